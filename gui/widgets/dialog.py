"""The frame of every dialog."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLayout,
    QWidget,
)

from engine.core.errors import InputError
from gui.widgets.basic import Action, Bar, column, configured, label, order_tabs
from gui.widgets.theme import MARGIN, PAD, TIGHT


class Dialog(QDialog):
    """A dialog that opens at once and never blocks. It stays open with the reason while `commit` raises InputError.

    Without `commit` there is nothing to cancel.
    """

    def __init__(
        self,
        parent: QWidget,
        title: str,
        intro: str,
        content: QWidget | QLayout,
        commit: Action | None,
        accept: str = "OK",
        size: tuple[int, int] | None = None,
    ) -> None:
        super().__init__(parent.window(), modal=True)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setObjectName("paper")
        self.setMinimumWidth(460)
        self._commit = commit or (lambda: None)
        self.problem = Bar("error")
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.button(QDialogButtonBox.StandardButton.Cancel).setVisible(commit is not None)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        head = column(label(title, "question"), label(intro, "faint"))
        head.setSpacing(TIGHT)
        layout = column(head, content, self.problem, self.buttons, on=self, margin=MARGIN)
        layout.setSpacing(PAD)
        layout.setStretch(1, 1)
        ok = self.buttons.button(QDialogButtonBox.StandardButton.Ok)
        configured(ok, text=accept, default=True, objectName="primary")
        self.style().unpolish(ok)  # the box has given it a look already
        width = max(self.minimumWidth(), self.sizeHint().width())
        self.resize(*size or (width, layout.heightForWidth(width)))  # before it opens, or it would be off centre
        self.open()

    def focusNextPrevChild(self, is_next: bool) -> bool:
        order_tabs(self)
        return super().focusNextPrevChild(is_next)

    def accept(self) -> None:
        try:
            self._commit()
        except InputError as error:
            self.problem.say(f"{error.what} {error.advice}")
        else:
            super().accept()
