"""Input widgets that forms and dialogs share."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QPushButton,
    QSizePolicy,
    QSlider,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QToolButton,
    QWidget,
    QWidgetAction,
)

from gui.widgets import theme
from gui.widgets.basic import Action, caption, configured, tip

_MOST_PICKS_IN_VIEW = 12
FIELD_DIGITS = 14  # the width of a field that stands beside its words
_ARROW = 32  # the room for the arrow and the margins of a list that drops down


def mark(widget: QWidget, state: str, is_on: bool) -> None:
    """Put a widget in or out of a state that the theme knows, such as "asked"."""
    if bool(widget.property(state)) != is_on:
        widget.setProperty(state, is_on)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


class NumberEdit(QLineEdit):
    """A field for a number, with its unit at the right. The unit makes way for a hint or a long number."""

    def __init__(self, name: str = "", unit: str = "", hint: str = "", digits: int = FIELD_DIGITS) -> None:
        super().__init__()
        configured(self, accessibleName=name, placeholderText=hint)
        self.unit = unit
        self.setFixedWidth(digits * self.fontMetrics().horizontalAdvance("0"))
        if unit:
            self.textChanged.connect(self._make_room)
            self._make_room()

    def _shown_unit(self) -> str:
        if self.placeholderText() and not self.text():
            return ""
        needed = self.fontMetrics().horizontalAdvance(self.text() + self.unit) + theme.MARGIN
        return self.unit if needed <= self.width() else ""

    def _make_room(self) -> None:
        self.setTextMargins(0, 0, self.fontMetrics().horizontalAdvance(self._shown_unit()), 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setPen(theme.colour("faint"))
            side = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(self.rect().adjusted(0, 0, -theme.GAP, 0), side, self._shown_unit())


class IconButton(QToolButton):
    """A quiet button that is an icon alone, and follows the theme."""

    def __init__(self, icon: str, name: str, action: Action) -> None:
        super().__init__()
        configured(self, accessibleName=name, toolTip=tip(name))
        self._icon = icon
        self.setFixedSize(QSize(1, 1) * (theme.ICON + theme.GAP))
        self.clicked.connect(lambda: action())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            theme.paint_icon(painter, self._icon, "faint", QRectF(theme.TIGHT, theme.TIGHT, theme.ICON, theme.ICON))


class MenuLink(QToolButton):
    """A word in the accent that opens a menu, which `fill` fills each time."""

    def __init__(self, words: str, name: str, fill: Callable[[QMenu], None]) -> None:
        super().__init__()
        configured(self, text=words, accessibleName=name, objectName="link")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        menu = QMenu(self)
        menu.aboutToShow.connect(menu.clear)
        menu.aboutToShow.connect(lambda: fill(menu))
        self.setMenu(menu)


class Choice(QComboBox):
    """One of some values, each with its words. The wheel scrolls the form, never the choice."""

    def __init__(self, options: Mapping[Any, str], value: Any = None, name: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._values = list(options)
        self.addItems(list(options.values()))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(min(max(map(len, options.values()), default=4), 12))
        self.setPlaceholderText("Choose…")
        if self._values and value not in self._values:
            value = self._values[0]
        self.show_value(value)

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def show_value(self, value: Any) -> None:
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def fits(self, width: int) -> bool:
        """Whether every option could be read in full at that width."""
        metrics = self.fontMetrics()
        return all(metrics.horizontalAdvance(self.itemText(at)) + _ARROW <= width for at in range(self.count()))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + _ARROW, 500))
        super().showPopup()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Words that are too long end in dots, where Qt would cut through a letter."""
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        words = self.currentText() if self.currentIndex() >= 0 else self.placeholderText()
        option.currentText = self.fontMetrics().elidedText(words, Qt.TextElideMode.ElideRight, self.width() - _ARROW)
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Slider(QSlider):
    STEPS = 200

    def __init__(self, name: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        configured(self, maximum=self.STEPS, accessibleName=name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def show_position(self, position: int) -> None:
        """Move the handle without telling anyone."""
        self.blockSignals(True)
        self.setValue(position)
        self.blockSignals(False)


class Picker(QPushButton):
    """Any number of some values, ticked in a list that drops down."""

    picked = Signal()

    def __init__(
        self, options: Mapping[Any, str], values: Iterable[Any] = (), name: str = "", nothing: str = "any"
    ) -> None:
        super().__init__(autoDefault=False)
        configured(self, accessibleName=name, objectName="picker")
        self._options = dict(options)
        self._nothing = nothing
        self.values: list[Any] = []
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(150)
        self.setMenu(QMenu(self))
        self.menu().aboutToShow.connect(self._open)
        self.show_values(values)

    @cached_property
    def listed(self) -> QListWidget:
        """The list in its menu, which is made only when it is wanted."""
        listed = QListWidget()
        listed.setAccessibleName(self.accessibleName())
        for words in self._options.values():
            QListWidgetItem(words, listed).setFlags(Qt.ItemFlag.ItemIsEnabled)
        row_height = max(listed.sizeHintForRow(0), self.fontMetrics().height() + 6)
        listed.setFixedHeight(min(listed.count(), _MOST_PICKS_IN_VIEW) * row_height + 4)
        listed.itemClicked.connect(self._toggle)
        listed.keyPressEvent = self._on_key  # type: ignore[method-assign]
        action = QWidgetAction(self.menu())
        action.setDefaultWidget(listed)
        self.menu().addAction(action)
        return listed

    def _open(self) -> None:
        self._tick()
        self.listed.setFocus()

    def _tick(self) -> None:
        for index, value in enumerate(self._options):
            state = Qt.CheckState.Checked if value in self.values else Qt.CheckState.Unchecked
            self.listed.item(index).setCheckState(state)

    def show_values(self, values: Iterable[Any]) -> None:
        self.values = list(values)
        self._name_values()

    def _name_values(self) -> None:
        words = ", ".join(self._options.get(value, str(value)) for value in self.values) or self._nothing
        fitted = self.fontMetrics().elidedText(words, Qt.TextElideMode.ElideRight, self.width() - _ARROW)
        self.setText(" " + caption(fitted, 200))  # a button with a menu ignores its padding

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._name_values()

    def _toggle(self, item: QListWidgetItem) -> None:
        value = list(self._options)[self.listed.row(item)]
        if value in self.values:
            self.show_values([other for other in self.values if other != value])
        else:
            self.show_values([*self.values, value])
        self._tick()
        self.picked.emit()

    def _on_key(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Space and self.listed.currentItem():
            self._toggle(self.listed.currentItem())
        else:
            QListWidget.keyPressEvent(self.listed, event)
