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
_MOST_ROWS = 25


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
        """Several rows come with their header."""
        model, ranges = self.model(), [] if everything else list(self.selectionModel().selection())  # type: ignore[call-overload]
        rows = sorted({at for own in ranges for at in range(own.top(), own.bottom() + 1)}) or range(model.rowCount())
        columns = sorted({at for own in ranges for at in range(own.left(), own.right() + 1)}) or range(
            model.columnCount()
        )
        head = [[str(model.headerData(at, Qt.Orientation.Horizontal)) for at in columns]] * (
            len(rows) > 1 or not ranges
        )
        cells = [[str(model.data(model.index(line, at))) for at in columns] for line in rows[:100_000]]
        copy_cells(head + cells, [bool(model.data(model.index(0, at), Role.TextAlignmentRole)) for at in columns])


class _Model(QAbstractTableModel):
    def __init__(self, table: Table, parent: QWidget) -> None:
        super().__init__(parent)
        self.table, self.rows, self.is_right = table, table.rows, is_numeric(table)

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.table.columns)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role in (Role.DisplayRole, Role.ToolTipRole):
            text = cell_text(
                self.rows[index.row()][index.column()], self.table.formats.get(self.table.columns[index.column()], "")
            )
            return text if role == Role.DisplayRole else tip(text) if len(text) > 30 else None
        if role == Role.TextAlignmentRole and self.is_right[index.column()]:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return None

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
        def key(cells: list[Any]) -> tuple[int, Any]:
            return (0, cells[column]) if isinstance(cells[column], (int, float)) else (1, natural(cells[column]))

        self.beginResetModel()
        self.rows = (
            self.table.rows
            if column < 0
            else sorted(self.table.rows, key=key, reverse=order == Qt.SortOrder.DescendingOrder)
        )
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
        column(heading, view, *[label(table.note, "faint")] if table.note else (), on=self).setSpacing(2)

    def _fit(self) -> None:
        view, bar = self.view, self.view.horizontalScrollBar()
        rows = min(len(self.table.rows), _MOST_ROWS) * view.verticalHeader().defaultSectionSize()
        view.setFixedHeight(
            view.horizontalHeader().sizeHint().height()
            + rows
            + 2 * view.frameWidth()
            + bar.sizeHint().height() * bool(bar.maximum())
        )
        scroll_bar = view.verticalScrollBar().sizeHint().width() * (len(self.table.rows) > _MOST_ROWS)
        view.setMaximumWidth(view.horizontalHeader().length() + 2 * view.frameWidth() + scroll_bar)


def save_table(writer: Writer, table: Table) -> None:
    from engine.report.sheets import as_csv, as_workbook

    def make(path: Path, _: object) -> bytes:
        return as_workbook([(table.title, [], [table])]) if path.suffix.lower() == ".xlsx" else as_csv(table)

    writer.export("Save the table", "CSV (*.csv);;Workbook (*.xlsx)", table.title, make)
