"""Input widgets that forms and dialogs share."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QPushButton,
    QSizePolicy,
    QSlider,
    QWidgetAction,
)

from engine.core.errors import InputError
from gui.widgets.basic import caption, configured

_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([, ]\d{3})+")
_MOST_PICKS_IN_VIEW = 12


def read_number(text: str, whole: bool = False) -> float | int | None:
    """A typed number, or None for an empty field. A comma is a decimal mark, unless it could mark thousands."""
    plain = text.strip().replace("−", "-")
    if not plain:
        return None
    if _THOUSANDS.fullmatch(plain):
        if plain.count(",") == 1 and not whole:
            raise InputError(
                f'"{text}" could be read in two ways.',
                advice=f"Type {plain.replace(',', '')} or {plain.replace(',', '.')}.",
            )
        plain = re.sub("[, ]", "", plain)
    try:
        value = float(plain.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or (whole and not value.is_integer()):
        wanted, example = ("whole number", 12) if whole else ("number", 0.25)
        advice = f"Type one such as {example}. In a list, put a space after each comma."
        raise InputError(f'"{text}" is not a {wanted}.', advice=advice)
    return int(value) if whole else value


def split_list(text: str, of_numbers: bool) -> list[str]:
    """The items of a typed list. Among numbers, a comma with no space after it belongs to its number."""
    if of_numbers:
        parts = re.split(r"[;\s]+|,(?=\s|$)", text)
    else:
        separator = ";" if ";" in text else ","
        parts = text.split(separator)
    return [part.strip() for part in parts if part.strip()]


def show_number(value: float | None) -> str:
    return "" if value is None else f"{value:.10g}"


class Choice(QComboBox):
    """One of some values, each with its words. The wheel scrolls the form, never the choice."""

    def __init__(self, options: Mapping[Any, str], value: Any = None, name: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._values = list(options)
        self.addItems(list(options.values()))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(min(max(map(len, options.values()), default=4), 15))
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 500))
        self.setPlaceholderText("Choose…")
        if self._values and value not in self._values:
            value = self._values[0]
        self.show_value(value)

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def show_value(self, value: Any) -> None:
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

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
        self.setAccessibleName(name)
        self._options = dict(options)
        self._nothing = nothing
        self.list = QListWidget()
        self.values: list[Any] = []
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(150)
        for words in options.values():
            QListWidgetItem(words, self.list).setFlags(Qt.ItemFlag.ItemIsEnabled)
        row_height = max(self.list.sizeHintForRow(0), self.fontMetrics().height() + 6)
        self.list.setFixedHeight(min(len(options), _MOST_PICKS_IN_VIEW) * row_height + 4)
        self.list.itemClicked.connect(self._toggle)
        self.list.keyPressEvent = self._on_key  # type: ignore[method-assign]
        menu = QMenu(self)
        action = QWidgetAction(menu)
        action.setDefaultWidget(self.list)
        menu.addAction(action)
        menu.aboutToShow.connect(self.list.setFocus)
        self.setMenu(menu)
        self.show_values(values)

    def show_values(self, values: Iterable[Any]) -> None:
        self.values = list(values)
        for index, value in enumerate(self._options):
            state = Qt.CheckState.Checked if value in self.values else Qt.CheckState.Unchecked
            self.list.item(index).setCheckState(state)
        self._name_values()

    def _name_values(self) -> None:
        words = ", ".join(self._options.get(value, str(value)) for value in self.values) or self._nothing
        fitted = self.fontMetrics().elidedText(words, Qt.TextElideMode.ElideRight, self.width() - 36)
        self.setText(caption(fitted, 200))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._name_values()

    def _toggle(self, item: QListWidgetItem) -> None:
        value = list(self._options)[self.list.row(item)]
        if value in self.values:
            self.show_values([other for other in self.values if other != value])
        else:
            self.show_values([*self.values, value])
        self.picked.emit()

    def _on_key(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Space and self.list.currentItem():
            self._toggle(self.list.currentItem())
        else:
            QListWidget.keyPressEvent(self.list, event)
