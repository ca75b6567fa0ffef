"""Small widgets that every panel uses. All show the user's text as text, never as markup."""

from collections.abc import Callable, Iterable, Iterator
from html import escape
from itertools import pairwise
from typing import TypeVar

from PySide6.QtCore import QRect, QRectF, QSize, Qt
from PySide6.QtGui import QAction, QKeyEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLayoutItem,
    QLineEdit,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QTableView,
    QTabWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from engine.core.errors import InputError
from gui.widgets.theme import GAP, ICON, MARGIN, PAD, TIGHT, colour, paint_icon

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
