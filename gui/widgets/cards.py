"""The surfaces and signs that pages are made of."""

from typing import NamedTuple

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QLabel, QLayout, QPushButton, QSizePolicy, QWidget

from gui.widgets import theme
from gui.widgets.basic import Action, column, label


class Mark(NamedTuple):
    """How a state looks. Its icon tells it as well as its colours do."""

    icon: str
    ink: str
    tint: str
    word: str
    words: str  # in full, for a screen reader


MARKS = {
    "sound": Mark("sound", "sound", "good", "Sound", "sound"),
    "caution": Mark("caution", "caution", "warning", "Caution", "usable, with caution"),
    "unreliable": Mark("unreliable", "unreliable", "error", "Do not quote", "unreliable, do not quote"),
    "unchecked": Mark("unknown", "faint", "stripe", "Not yet checked", "not yet checked"),
    "running": Mark("running", "faint", "stripe", "Working", "running"),
    "outdated": Mark("outdated", "faint", "stripe", "Out of date", "out of date"),
    "incomplete": Mark("unknown", "accent", "info", "Needs your input", "waiting for your input"),
    "failed": Mark("unreliable", "unreliable", "error", "Cannot run", "cannot run"),
}
_BADGE_ICON = 12


def card(*items: QWidget | QLayout | None, margin: int = theme.PAD) -> QFrame:
    """A column on a raised surface."""
    found = QFrame()
    found.setObjectName("card")
    column(*items, on=found, margin=margin)
    return found


def paper(widget: QWidget) -> QWidget:
    """The widget on the colour of cards, from edge to edge."""
    widget.setObjectName("paper")
    widget.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
    return widget


def rule() -> QFrame:
    found = QFrame()
    found.setObjectName("rule")
    found.setFixedHeight(1)
    return found


class Badge(QLabel):
    """A state of MARKS, as a pill with its icon and its word."""

    def __init__(self, state: str = "sound") -> None:
        super().__init__()
        self.setObjectName("small")
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.show_state(state)

    def show_state(self, state: str) -> None:
        self._mark = MARKS[state]
        self.setText(self._mark.word)

    def sizeHint(self) -> QSize:
        text = super().sizeHint()
        return QSize(text.width() + _BADGE_ICON + 2 * theme.GAP + theme.TIGHT, text.height() + 6)

    def paintEvent(self, event: QPaintEvent) -> None:
        area = QRectF(self.rect())
        sign = QRectF(theme.GAP, (area.height() - _BADGE_ICON) / 2, _BADGE_ICON, _BADGE_ICON)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour(self._mark.tint))
            painter.drawRoundedRect(area, area.height() / 2, area.height() / 2)
            theme.paint_icon(painter, self._mark.icon, self._mark.ink, sign)
            painter.setPen(theme.colour(self._mark.ink))
            painter.drawText(area.adjusted(sign.right() + 2, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, self.text())


class Sign(QWidget):
    """An icon alone, which follows the theme. `words` are what a screen reader says for it."""

    def __init__(self, icon: str, ink: str, words: str) -> None:
        super().__init__()
        self._icon, self._ink = icon, ink
        self.setAccessibleName(words)
        self.setFixedSize(theme.ICON, theme.ICON)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            theme.paint_icon(painter, self._icon, self._ink, QRectF(self.rect()))


class Tile(QPushButton):
    """A card that is a button."""

    def __init__(self, items: list[QWidget | QLayout | None], name: str, description: str, action: Action) -> None:
        super().__init__(autoDefault=True)
        self.setObjectName("tile")
        self.setAccessibleName(name)
        self.setAccessibleDescription(description)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.clicked.connect(lambda: action())
        self._rows = column(*items, on=self, margin=theme.PAD - 2)
        self._rows.setSpacing(theme.TIGHT)
        for words in self.findChildren(QLabel):
            words.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def sizeHint(self) -> QSize:  # a button would measure its own text, of which it has none
        return self._rows.sizeHint()

    def minimumSizeHint(self) -> QSize:
        return self._rows.minimumSize()


def question_tile(question: str, about: str, action: Action, method: str = "", is_barred: bool = False) -> Tile:
    """One that `is_barred` looks it, but still takes the focus, so that a screen reader can say why."""
    title = label(question, "heading" if is_barred else "lead")
    lines: list[QWidget | QLayout | None] = [title, label(about, "remark"), None]
    if method:
        lines.append(label(method, "small"))
    tile = Tile(lines, question, f"{about} {method}".strip(), action)
    if is_barred:
        title.setEnabled(False)
        tile.setProperty("barred", True)
        tile.unsetCursor()
    return tile
