"""Options that fold away."""

from collections.abc import Callable

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import (
    QSizePolicy,
    QToolButton,
    QWidget,
)

from gui.widgets.basic import caption, column, configured
from gui.widgets.theme import GAP, ICON, TIGHT, colour, paint_icon


class _FoldHead(QToolButton):
    """The line of a fold: an arrow, its title, and at the right what it holds."""

    def __init__(self, title: str, inset: int) -> None:
        super().__init__()
        configured(self, text=caption(title), checkable=True, accessibleName=title, objectName="section")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._inset = inset

    def sizeHint(self) -> QSize:
        return QSize(100, self.fontMetrics().height() + GAP + max(self._inset, GAP))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        metrics, middle = self.fontMetrics(), Qt.AlignmentFlag.AlignVCenter
        arrow = QRectF(max(self._inset - TIGHT, 0), (self.height() - ICON) / 2, ICON, ICON)
        line = self.rect().adjusted(round(arrow.right()) + TIGHT, 0, -self._inset, 0)
        title = metrics.elidedText(self.accessibleName(), Qt.TextElideMode.ElideRight, line.width())
        room = line.width() - metrics.horizontalAdvance(title) - GAP
        summary = metrics.elidedText(self.accessibleDescription(), Qt.TextElideMode.ElideRight, room)
        with QPainter(self) as painter:
            if self.underMouse():
                painter.fillRect(self.rect(), colour("stripe"))
            if self.hasFocus():
                painter.setPen(QPen(colour("accent"), 2))
                painter.drawRect(self.rect().adjusted(1, 1, -1, -1))
            paint_icon(painter, "unfolded" if self.isChecked() else "folded", "faint", arrow)
            painter.setPen(colour("text"))
            painter.drawText(line, middle, title)
            painter.setPen(colour("faint"))
            painter.drawText(line, middle | Qt.AlignmentFlag.AlignRight, summary)


class Fold(QWidget):
    """A heading that shows or hides what is put in `rows`. Call `set_open` once they are there.

    `on_toggle` hears before they show, so it may fill them. `inset` is the margin at the sides.
    """

    def __init__(self, title: str, on_toggle: Callable[[bool], object], inset: int = 0) -> None:
        super().__init__()
        self.head = _FoldHead(title, inset)
        self._body = QWidget()
        self.rows = column(on=self._body)
        self.rows.setContentsMargins(inset, TIGHT, inset, inset)
        column(self.head, self._body, on=self).setSpacing(0)
        self.head.toggled.connect(lambda is_open: on_toggle(is_open))
        self.head.toggled.connect(self.set_open)

    def set_open(self, is_open: bool) -> None:
        self.head.setChecked(is_open)
        self._body.setVisible(is_open)

    def summarise(self, words: str) -> None:
        """Say at the right of the heading what is set."""
        self.head.setAccessibleDescription(words)
        self.head.update()
