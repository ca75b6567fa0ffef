"""The bar above every page: the project's name, the commonest commands, and what is being read or written."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QPushButton, QSizePolicy, QStatusBar, QWidget

from gui.shell.menus import Menus
from gui.shell.sidebar import WIDTH
from gui.widgets import theme
from gui.widgets.basic import button, caption, label, row, tip

_WIDEST_NAME = 380


class Toolbar(QWidget):
    def __init__(self, menus: Menus, status: QStatusBar) -> None:
        super().__init__()
        self.setObjectName("toolbar")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setAccessibleName("Toolbar")
        self._commands: dict[QPushButton, tuple[QAction, str]] = {}
        self._name = button("", menus.notes.trigger, "name")
        self._name.setToolTip(tip("Edit the title and notes"))
        self._state = label(look="small", wrap=False)
        project = QWidget()
        project.setMinimumWidth(WIDTH - theme.GAP)
        project.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Preferred)
        row(self._name, self._state, None, on=project).setSpacing(theme.TIGHT)
        status.setSizeGripEnabled(False)
        layout = row(
            project,
            self._command("Open…", menus.open, "open"),
            self._command("Ask a question", menus.ask, "add"),
            self._command("Undo", menus.undo, "undo"),
            self._command("Redo", menus.redo, "redo"),
            status,
            self._command("Help", menus.help),
            self._command("Export report", menus.report, look="primary"),
            on=self,
        )
        layout.setContentsMargins(theme.GAP, theme.TIGHT + 2, theme.PAD, theme.TIGHT + 3)
        layout.setStretchFactor(status, 1)

    def _command(self, words: str, action: QAction, icon: str = "", look: str = "") -> QPushButton:
        found = button(words, action.trigger, look)
        found.setAccessibleName(words)
        if icon:
            found.setText(f" {words}")  # a style sheet cannot part the icon from the words
        found.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        found.setIconSize(QSize(theme.ICON, theme.ICON))
        self._commands[found] = action, icon
        return found

    def refresh(self, name: str, state: str) -> None:
        """`state` says whether the project is saved."""
        short = self._name.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, _WIDEST_NAME)
        self._name.setText(caption(short))
        self._name.setAccessibleName(f"{name}: title and notes")
        self._state.setText(state)
        for command, (action, icon) in self._commands.items():
            keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            command.setEnabled(action.isEnabled())
            command.setToolTip(tip(f"{action.iconText()} ({keys})"))
            if icon:
                command.setIcon(theme.icon(icon))
