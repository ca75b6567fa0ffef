"""Tables that sort, and that copy as tables into spreadsheets and word processors."""

import textwrap
from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QMimeData, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QTableView, QWidget

from engine.core.results import Table
from engine.core.trust import with_trust_column
from engine.core.words import natural
from engine.report.cells import as_text, cell_text, is_numeric
from gui.project.saving import Writer
from gui.widgets.basic import button, column, label, row, tip

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()
Role = Qt.ItemDataRole
_MOST_ROWS = 25  # in view at once
_MOST_COPIED = 100_000
_LONGEST_WITHOUT_TIP = 30


def copy_cells(rows: list[list[str]], is_right: list[bool]) -> None:
    from engine.report.document import Grid
    from engine.report.page import html_table

    rows = [[as_text(" ".join(text.split())) for text in cells] for cells in rows]
    data = QMimeData()
    data.setText("".join("\t".join(cells) + "\n" for cells in rows))
    data.setHtml('<meta charset="utf-8">' + html_table(Grid(rows, is_right)))
    QApplication.clipboard().setMimeData(data)


class CopyingView(QTableView):
    def __init__(self) -> None:
        super().__init__(wordWrap=False, cornerButtonEnabled=False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setResizeContentsPrecision(60)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def copy(self, everything: bool = False) -> None:
        """Copy the selection, or everything if there is none. Several rows come with their header."""
        model = self.model()
        ranges = [] if everything else list(self.selectionModel().selection())  # type: ignore[call-overload]
        if ranges:
            rows = sorted({at for block in ranges for at in range(block.top(), block.bottom() + 1)})
            columns = sorted({at for block in ranges for at in range(block.left(), block.right() + 1)})
        else:
            rows = list(range(model.rowCount()))
            columns = list(range(model.columnCount()))
        cells = [[str(model.data(model.index(line, at))) for at in columns] for line in rows[:_MOST_COPIED]]
        if len(rows) > 1 or not ranges:
            cells.insert(0, [str(model.headerData(at, Qt.Orientation.Horizontal)) for at in columns])
        is_right = [bool(model.data(model.index(0, at), Role.TextAlignmentRole)) for at in columns]
        copy_cells(cells, is_right)


class _Model(QAbstractTableModel):
    def __init__(self, table: Table, parent: QWidget) -> None:
        super().__init__(parent)
        self.table = table
        self.rows = table.rows
        self.is_right = is_numeric(table)

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.table.columns)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole:
            return self._text(index)
        if role == Role.ToolTipRole:
            text = self._text(index)
            return tip(text) if len(text) > _LONGEST_WITHOUT_TIP else None
        if role == Role.TextAlignmentRole and self.is_right[index.column()]:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return None

    def _text(self, index: Index) -> str:
        name = self.table.columns[index.column()]
        return cell_text(self.rows[index.row()][index.column()], self.table.formats.get(name, ""))

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Role.TextAlignmentRole:
            side = Qt.AlignmentFlag.AlignRight if self.is_right[section] else Qt.AlignmentFlag.AlignLeft
            return side | Qt.AlignmentFlag.AlignBottom
        if role == Role.DisplayRole:  # a long heading would push the last columns out of sight
            name = self.table.columns[section]
            width = max(14, len(name) // 2 + 3) if self.is_right[section] else 30
            return textwrap.fill(name, width, break_long_words=False, break_on_hyphens=False)
        return None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        def numbers_first(cells: list[Any]) -> tuple[int, Any]:
            cell = cells[column]
            return (0, cell) if isinstance(cell, (int, float)) else (1, natural(cell))

        self.beginResetModel()
        if column < 0:
            self.rows = self.table.rows
        else:
            self.rows = sorted(self.table.rows, key=numbers_first, reverse=order == Qt.SortOrder.DescendingOrder)
        self.endResetModel()


class TableCard(QWidget):
    def __init__(self, table: Table, writer: Writer) -> None:
        super().__init__()
        self.table = table = with_trust_column(table)
        self.view = view = CopyingView()
        view.setAccessibleName(table.title)
        view.setObjectName("result")
        view.setShowGrid(False)
        view.horizontalHeader().setHighlightSections(False)
        view.setModel(_Model(table, view))
        view.verticalHeader().hide()
        view.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        view.horizontalHeader().setSortIndicatorClearable(True)
        view.horizontalHeader().setMaximumSectionSize(420)
        view.setSortingEnabled(True)
        view.resizeColumnsToContents()
        view.horizontalScrollBar().rangeChanged.connect(self._fit)
        view.horizontalHeader().sectionResized.connect(self._fit)
        self._fit()
        heading = row(
            label(table.heading, "heading"),
            button("Copy", lambda: view.copy(True), "link"),
            button("Save…", lambda: save_table(writer, table), "link"),
        )
        layout = column(heading, view, on=self)
        layout.setSpacing(2)
        if table.note:
            layout.addWidget(label(table.note, "faint"))

    def _fit(self) -> None:
        """Make the view as large as its cells, with room for whichever scroll bars it needs."""
        view = self.view
        frame = 2 * view.frameWidth()
        rows = min(len(self.table.rows), _MOST_ROWS) * view.verticalHeader().defaultSectionSize()
        height = view.horizontalHeader().sizeHint().height() + rows + frame
        if view.horizontalScrollBar().maximum():
            height += view.horizontalScrollBar().sizeHint().height()
        view.setFixedHeight(height)
        width = view.horizontalHeader().length() + frame
        if len(self.table.rows) > _MOST_ROWS:
            width += view.verticalScrollBar().sizeHint().width()
        view.setMaximumWidth(width)


def save_table(writer: Writer, table: Table) -> None:
    from engine.report.sheets import as_csv, as_workbook

    def make(path: Path, _: object) -> bytes:
        if path.suffix.lower() == ".xlsx":
            return as_workbook([(table.title, [], [table])])
        return as_csv(table)

    writer.export("Save the table", "CSV (*.csv);;Workbook (*.xlsx)", table.title, make)
