"""The sheet as it was read, with a role above each column."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QSize, Qt
from PySide6.QtGui import QColor, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QWidget

from engine.core.arrays import Ints
from engine.data.overview.roles import ROLES
from engine.data.study import Fate
from engine.project.runner import DataView
from gui.forms.inputs import Choice, mark
from gui.results.tables import ROOT, CopyingView, Index, Role
from gui.widgets import theme

_MEASURED = 60  # texts of a column, for its width
_BOLD = 1.15  # how much wider a heading is
_WIDEST_COLUMN = 320


class SheetModel(QAbstractTableModel):
    """The cells of a sheet.

    `shown` are the positions of the rows in view. An edit goes to `correct` with its row, column and text.
    """

    def __init__(self, parent: QWidget, correct: Callable[[int, int, str], None]) -> None:
        super().__init__(parent)
        self.view = DataView()
        self.shown = np.zeros(0, int)
        self._correct = correct
        self.marked = ""  # the column that a question is about

    def show_rows(self, view: DataView, rows: Ints | None) -> None:
        self.beginResetModel()
        numbers = view.sheet.rows if view.sheet else np.zeros(0, int)
        self.view = view
        self.shown = np.arange(len(numbers)) if rows is None else np.flatnonzero(np.isin(numbers, rows))
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.shown)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.view.sheet.columns) if self.view.sheet else 0

    def flags(self, index: Index) -> Qt.ItemFlag:
        return Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        sheet, raw, study = self.view.sheet, self.view.raw, self.view.study
        if not (sheet and raw):
            return None
        at = self.shown[index.row()]
        if role in (Role.DisplayRole, Role.EditRole):
            return sheet.columns[index.column()][at]
        if role == Role.BackgroundRole:
            cells = sheet.columns[index.column()]
            if cells[at] != raw.columns[index.column()][at]:
                return QColor(theme.colours["warning"])
            if cells.name == self.marked:
                return QColor(theme.colours["error"])
        if role in (Role.ForegroundRole, Role.ToolTipRole) and study and study.fates[at] != Fate.USED:
            if role == Role.ForegroundRole:
                return QColor(theme.GREY)
            return f"Counted among the {Fate(study.fates[at]).words}"
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if value != self.data(index):
            self._correct(int(self.shown[index.row()]), index.column(), str(value))
        return False

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role != Role.DisplayRole or not self.view.sheet:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return self.view.sheet.names[section]
        return str(self.view.sheet.rows[self.shown[section]])


class RoleHeader(QHeaderView):
    """A header with a choice of role for each column. Only those in view are made, as there may be a thousand."""

    def __init__(self, choose: Callable[[int, str], None]) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._choose = choose
        self.roles: list[str] = []
        self.boxes: dict[int, Choice] = {}
        self.setDefaultAlignment(Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignLeft)
        self.setSectionsClickable(True)
        self.sectionResized.connect(self.place)

    def sizeHint(self) -> QSize:
        room = self.fontMetrics().height() + theme.GAP if self.roles else 0
        return super().sizeHint() + QSize(0, room)

    def show_roles(self, roles: list[str]) -> None:
        self.roles = roles
        self.geometriesChanged.emit()
        self.place()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.place()

    def _chosen(self, section: int, _: int) -> None:
        self._choose(section, self.boxes[section].value)

    def place(self) -> None:
        for section in range(max(len(self.roles), *self.boxes, 0) + 1):
            left = self.sectionViewportPosition(section)
            is_shown = section < len(self.roles) and -self.sectionSize(section) < left < self.width()
            if is_shown:
                self._show_box(section, left)
            elif section in self.boxes:
                self.boxes[section].hide()

    def _show_box(self, section: int, left: int) -> None:
        if section not in self.boxes:
            self.boxes[section] = self._new_box(section)
        box = self.boxes[section]
        box.setGeometry(left, 0, self.sectionSize(section) - 2, self.fontMetrics().height() + theme.GAP)
        box.setAccessibleName(f"Role of {self.model().headerData(section, Qt.Orientation.Horizontal)}")
        box.show_value(self.roles[section])
        mark(box, "unused", not self.roles[section])
        box.show()

    def _new_box(self, section: int) -> Choice:
        box = Choice(ROLES)
        box.setObjectName("role")
        box.setParent(self.viewport())
        box.setMaxVisibleItems(len(ROLES))
        box.activated.connect(partial(self._chosen, section))
        return box


class _RowNumbers(QHeaderView):
    def __init__(self, cells: SheetModel) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._cells = cells
        self.setSectionsClickable(True)
        self.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.setDefaultSectionSize(self.fontMetrics().height() + theme.GAP)

    def sizeHint(self) -> QSize:
        """As wide as the last number. Qt would measure hundreds."""
        sheet = self._cells.view.sheet
        last = sheet.rows.max(initial=0) if sheet else 0
        return QSize(self.fontMetrics().horizontalAdvance(str(last)) + theme.PAD, 0)


class SheetView(CopyingView):
    def __init__(self, correct: Callable[[int, int, str], None], choose: Callable[[int, str], None]) -> None:
        super().__init__()
        self.cells = SheetModel(self, correct)
        self.header = RoleHeader(choose)
        self.setAccessibleName("The sheet")
        self.setObjectName("sheet")
        self.setHorizontalHeader(self.header)
        self.setVerticalHeader(_RowNumbers(self.cells))
        self.header.setMinimumSectionSize(15 * self.fontMetrics().horizontalAdvance("0"))
        self.setModel(self.cells)
        self.horizontalScrollBar().valueChanged.connect(self.header.place)

    def fit_columns(self) -> None:
        """Make each column as wide as its heading and its first cells. Qt's own way asks the model far too often."""
        sheet, metrics = self.cells.view.sheet, self.fontMetrics()
        for section, cells in enumerate(sheet.columns if sheet else []):
            longest = max([cells.name, *cells.texts[:_MEASURED]], key=len)
            self.header.resizeSection(
                section, min(round(_BOLD * metrics.horizontalAdvance(longest)) + theme.PAD, _WIDEST_COLUMN)
            )

    def selected_rows(self) -> list[int]:
        """The selected rows, as the file numbers them."""
        sheet = self.cells.view.sheet
        spans = [self.cells.shown[block.top() : block.bottom() + 1] for block in self.selectionModel().selection()]  # type: ignore[attr-defined]
        return np.unique(sheet.rows[np.concatenate(spans)]).tolist() if sheet and spans else []
