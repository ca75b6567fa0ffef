"""Small widgets that every panel uses. All show the user's text as text, never as markup."""

from collections.abc import Callable, Iterable, Iterator
from html import escape
from itertools import pairwise
from typing import TypeVar

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLayoutItem,
    QLineEdit,
    QMenu,
    QPushButton,
    QScrollArea,
    QSplitter,
    QTableView,
    QTabWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from gui.widgets.theme import GAP, PAD

Action = Callable[[], object]
W = TypeVar("W", bound=QWidget)
_FLOW_GAP = 6


def configured(widget: W, **properties: object) -> W:
    """The widget with these Qt properties set."""
    for name, value in properties.items():
        if not widget.setProperty(name, value):
            raise AttributeError(f"{type(widget).__name__} has no property {name}")
    return widget


def label(text: str = "", look: str = "", wrap: bool = True) -> QLabel:
    """Plain text that can be selected. `look` names a style of the theme."""
    found = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    found.setText(text)
    found.setObjectName(look)
    found.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    if wrap:
        found.setMinimumWidth(40)
    return found


def tip(text: str) -> str:
    return f"<qt>{escape(text)}</qt>" if text else ""


def caption(text: str, longest: int = 70) -> str:
    """Text made fit for a button or a menu, where & would mark a shortcut."""
    text = " ".join(text.split())
    if len(text) > longest:
        text = text[: longest - 1] + "…"
    return text.replace("&", "&&")


def button(text: str, action: Action, look: str = "") -> QPushButton:
    found = QPushButton(caption(text), autoDefault=True)  # so that Enter presses it, as Space does
    found.setObjectName(look)
    found.clicked.connect(lambda: action())
    if look == "link":
        found.setCursor(Qt.CursorShape.PointingHandCursor)
    return found


def chip(text: str, name: str) -> QPushButton:
    """A pill that is on or off."""
    found = configured(QPushButton(caption(text, 30)), checkable=True, accessibleName=name, autoDefault=False)
    found.setObjectName("chip")
    return found


def line_edit(name: str, text: str = "", hint: str = "") -> QLineEdit:
    """A field of text, with the name by which a screen reader calls it."""
    return configured(QLineEdit(text), accessibleName=name, placeholderText=hint)


def small_button(sign: str, name: str, action: Action) -> QToolButton:
    found = configured(QToolButton(), text=sign, autoRaise=True, toolTip=tip(name), accessibleName=name)
    found.clicked.connect(lambda: action())
    return found


def add_action(menu: QMenu, text: str, action: Action) -> QAction:
    found = menu.addAction(caption(text))
    found.triggered.connect(lambda: action())
    return found


def _fill(layout: QBoxLayout, items: Iterable[QWidget | QLayout | None], margin: int) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(GAP)
    for item in items:
        if item is None:
            layout.addStretch()
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        elif isinstance(item, QLabel) and item.wordWrap() and isinstance(layout, QHBoxLayout):
            layout.addWidget(item, 1)  # text that wraps takes the rest of its row
        else:
            layout.addWidget(item)


def row(*items: QWidget | QLayout | None, on: QWidget | None = None, margin: int = 0) -> QHBoxLayout:
    """A row of items, in which None is a stretch."""
    layout = QHBoxLayout(on) if on else QHBoxLayout()
    _fill(layout, items, margin)
    return layout


def column(*items: QWidget | QLayout | None, on: QWidget | None = None, margin: int = 0) -> QVBoxLayout:
    layout = QVBoxLayout(on) if on else QVBoxLayout()
    _fill(layout, items, margin)
    return layout


def clear(layout: QLayout) -> None:
    while layout.count() and (item := layout.takeAt(0)):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            clear(inner)


def show_new(parent: QWidget) -> None:
    """Show new children at once.

    Qt shows them a turn later. In between the page is short, so it would blink and scroll to its top.
    """
    for child in parent.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly):
        if not (child.isWindow() or child.testAttribute(Qt.WidgetAttribute.WA_WState_ExplicitShowHide)):
            child.show()


def reading_order(part: QWidget | QLayout) -> Iterator[QWidget]:
    """The widgets as they are laid out. Left alone, Tab follows the order in which they were made."""
    inner: list[QWidget | QLayout | None]
    if isinstance(part, QLayout):
        inner = [item.widget() or item.layout() for at in range(part.count()) if (item := part.itemAt(at))]
    elif isinstance(part, QSplitter):
        inner = [part.widget(at) for at in range(part.count())]
    elif isinstance(part, QTabWidget):
        inner = [part.tabBar(), part.currentWidget()]
    elif isinstance(part, QTableView):
        yield from sorted(part.horizontalHeader().findChildren(QComboBox), key=QComboBox.x)
        yield part
        inner = []
    else:
        yield part
        inner = [part.widget() if isinstance(part, QScrollArea) else part.layout()]
    for child in inner:
        if child is not None:
            yield from reading_order(child)


def _is_stop(widget: QWidget) -> bool:
    return bool(widget.focusPolicy() & Qt.FocusPolicy.TabFocus) or widget.hasFocus()


def order_tabs(root: QWidget) -> None:
    stops = [widget for widget in reading_order(root) if _is_stop(widget)]
    for first, second in pairwise(stops):
        QWidget.setTabOrder(first, second)


def finish_typing(window: QWidget) -> None:
    """Make the field that has the focus hand over what was typed in it."""
    focus = window.focusWidget()
    if isinstance(focus, QLineEdit):
        focus.editingFinished.emit()


def side_by_side(splitter: QSplitter, left: QWidget, right: QWidget) -> None:
    """Fill a splitter so that only its right side grows with the window."""
    splitter.setHandleWidth(1)
    splitter.addWidget(left)
    splitter.setStretchFactor(0, 0)
    splitter.addWidget(right)
    splitter.setStretchFactor(1, 1)


def scrolled(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    for layer in (content, area.viewport()):  # so that the surface behind shows through
        layer.setAutoFillBackground(False)
    return area


class Flow(QLayout):
    """A row that wraps."""

    def __init__(self, widgets: Iterable[QWidget] = ()) -> None:
        super().__init__()
        self._items: list[QLayoutItem] = []
        self._sizes: list[tuple[int, int]] = []  # kept, as Qt asks for the height many times over
        self.setContentsMargins(0, 0, 0, 0)
        for widget in widgets:
            self.addWidget(widget)

    def addItem(self, item: QLayoutItem) -> None:
        self._items.append(item)

    def count(self) -> int:
        return len(self._items)

    def itemAt(self, index: int) -> QLayoutItem | None:
        return self._items[index] if 0 <= index < len(self._items) else None

    def takeAt(self, index: int) -> QLayoutItem | None:
        return self._items.pop(index) if 0 <= index < len(self._items) else None

    def invalidate(self) -> None:
        self._sizes = []
        super().invalidate()

    def expandingDirections(self) -> Qt.Orientation:
        return Qt.Orientation.Horizontal

    def hasHeightForWidth(self) -> bool:
        return True

    def heightForWidth(self, width: int) -> int:
        return max((top + height for _, top, _, height in self._places(width)), default=0)

    def sizeHint(self) -> QSize:
        return QSize(60, max((item.sizeHint().height() for item in self._items), default=0))

    def setGeometry(self, area: QRect) -> None:
        super().setGeometry(area)
        for item, place in zip(self._items, self._places(area.width()), strict=True):
            item.setGeometry(QRect(*place).translated(area.topLeft()))

    def _places(self, room: int) -> list[tuple[int, int, int, int]]:
        """Each item's left, top, width and height."""
        if len(self._sizes) != len(self._items):
            self._sizes = [(size.width(), size.height()) for size in (item.sizeHint() for item in self._items)]
        places = []
        left = top = bottom = 0
        for width, height in self._sizes:
            if left and left + width > room:
                left, top = 0, bottom + _FLOW_GAP
            places.append((left, top, min(width, room), height))
            left += width + _FLOW_GAP
            bottom = max(bottom, top + height)
        return places


class Bar(QFrame):
    """A message with its buttons. `look` is "warning", "error" or "info"."""

    def __init__(self, look: str, text: str = "", buttons: Iterable[QWidget] = (), title: str = "") -> None:
        super().__init__()
        self.setObjectName(look)
        self.message = label(text)
        layout = column(self.message, on=self, margin=PAD - 4)
        if title:
            layout.insertWidget(0, label(title, "heading"))
        if listed := list(buttons):
            layout.addLayout(Flow(listed))
        if not text:
            self.hide()

    def say(self, text: str) -> None:
        self.message.setText(text)
        self.setVisible(bool(text))
