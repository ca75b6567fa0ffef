"""What was checked, and what came of it."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QLayout, QSizePolicy, QWidget

from engine.core.results import Check
from gui.widgets import theme
from gui.widgets.basic import column, label, row
from gui.widgets.cards import Sign

TITLE = "What was checked"
_SIGNS = {
    "passed": ("sound", "sound", "passed"),
    "allowed_for": ("noted", "accent", "found, and allowed for"),
    "failed": ("caution", "caution", "found"),
    "untested": ("unknown", "faint", "not tested"),
}
_MOST_THAT_FIT = 9
_LEAST_HEIGHT = 140


def _line(check: Check) -> QWidget:
    words = column(label(check.finding, "heading"))
    words.setSpacing(1)
    if check.detail:
        words.addWidget(label(check.detail, "small"))
    line, sign = QWidget(), Sign(*_SIGNS[check.state])
    row(sign, words, on=line).setAlignment(sign, Qt.AlignmentFlag.AlignTop)
    return line


def checklist(checks: Sequence[Check], across: int = 1) -> QLayout:
    grid = QGridLayout()
    grid.setHorizontalSpacing(theme.MARGIN)
    grid.setVerticalSpacing(theme.PAD)
    for index, check in enumerate(checks):
        down, place = divmod(index, across)
        grid.addWidget(_line(check), down, place, Qt.AlignmentFlag.AlignTop)
        grid.setColumnStretch(place, 1)
    return grid


class FirstChecks(QWidget):
    """As many of the checks as there is room for. The way to `all_of_them` shows only if some are left out."""

    def __init__(self, checks: Sequence[Check], all_of_them: QWidget) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self._all_of_them = all_of_them
        self._has_more = len(checks) > _MOST_THAT_FIT
        self._lines = [_line(check) for check in checks[:_MOST_THAT_FIT]]
        for line in self._lines:
            line.setParent(self)

    def minimumSizeHint(self) -> QSize:
        return QSize(200, _LEAST_HEIGHT)

    def resizeEvent(self, event: QResizeEvent) -> None:
        top = 0
        for line in self._lines:
            height = line.heightForWidth(self.width())
            line.setGeometry(0, top, self.width(), height)
            line.setVisible(top + height <= self.height())
            top += height + theme.PAD - 2
        self._all_of_them.setVisible(self._has_more or any(line.isHidden() for line in self._lines))
