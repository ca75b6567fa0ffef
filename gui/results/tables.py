"""Tables that sort, and that copy as tables into spreadsheets and word processors."""

import textwrap
from pathlib import Path
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QMimeData,
    QModelIndex,
    QPersistentModelIndex,
    QPoint,
    QRect,
    QSize,
    Qt,
)
from PySide6.QtGui import QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QApplication, QFrame, QTableView, QToolTip, QWidget

from engine.core.results import Table
from engine.core.trust import with_trust_column
from engine.core.words import natural
from engine.report.cells import as_text, is_numeric, row_texts, texts
from gui.project.saving import Writer
from gui.widgets import theme
from gui.widgets.basic import button, column, label, row, tip

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()
Role = Qt.ItemDataRole
_MOST_ROWS = 25  # in view at once
_FEWEST_ROWS = 3
_MOST_COPIED = 100_000
_LONGEST_WITHOUT_TIP = 30
_ROWS_MEASURED = 120
_WIDEST_COLUMN = 460
_SAID_MILLISECONDS = 1200


def copy_cells(rows: list[list[str]], is_right: list[bool]) -> None:
    from engine.report.document import Grid
    from engine.report.page import html_table

    rows = [[as_text(" ".join(text.split())) for text in cells] for cells in rows]
    data = QMimeData()
    data.setText("".join("\t".join(cells) + "\n" for cells in rows))
    data.setHtml('<meta charset="utf-8">' + html_table(Grid(rows, is_right)))
    QApplication.clipboard().setMimeData(data)


def copy_table(table: Table, view: QWidget) -> None:
    copy_cells([table.columns, *texts(table)], is_numeric(table))
    say_copied(view)


def say_copied(view: QWidget) -> None:
    QToolTip.showText(view.mapToGlobal(QPoint(view.width() // 2, 0)), "Copied", view, QRect(), _SAID_MILLISECONDS)


class CopyingView(QTableView):
    def __init__(self) -> None:
        super().__init__(wordWrap=False, cornerButtonEnabled=False)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)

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
        say_copied(self)


class _Model(QAbstractTableModel):
    def __init__(self, table: Table, parent: QWidget) -> None:
        super().__init__(parent)
        self.table = table
        self.rows = table.rows
        self.is_right = is_numeric(table)
        self._texts: dict[int, list[str]] = {}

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
        cells = self.rows[index.row()]
        if id(cells) not in self._texts:
            self._texts[id(cells)] = row_texts(self.table, cells)
        return self._texts[id(cells)][index.column()]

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


class _View(CopyingView):
    """A table that is as high as its rows, or that `gives_way` to what shares the screen with it."""

    def __init__(self, table: Table, gives_way: bool) -> None:
        super().__init__()
        self._rows = min(len(table.rows), _MOST_ROWS)
        self._least_rows = min(self._rows, _FEWEST_ROWS) if gives_way else self._rows
        self.setAccessibleName(table.title)
        self.setObjectName("result")
        self.verticalHeader().hide()
        self.setModel(_Model(table, self))
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        self.setSortingEnabled(True)
        self._fit_columns(table)
        self._wraps = len(table.rows) <= _MOST_ROWS and self.columnWidth(len(table.columns) - 1) == _WIDEST_COLUMN
        self.setWordWrap(self._wraps)
        if self._wraps:
            header.sortIndicatorChanged.connect(self.resizeRowsToContents)
        self._fit_rows()
        self.horizontalScrollBar().rangeChanged.connect(self._fit_rows)

    def _fit_columns(self, table: Table) -> None:
        """Measured here, as Qt would ask the model for eight things about each cell."""
        metrics, model = self.fontMetrics(), self.model()
        sample = [row_texts(table, cells) for cells in table.rows[:_ROWS_MEASURED]]
        for at in range(len(table.columns)):
            heading = model.headerData(at, Qt.Orientation.Horizontal).split("\n")
            widest = max(metrics.horizontalAdvance(text) for text in [*heading, *(cells[at] for cells in sample)])
            self.setColumnWidth(at, min(widest + theme.MARGIN + 2, _WIDEST_COLUMN))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A last column of sentences wraps in the width that is left, so that the table need not scroll sideways."""
        if self._wraps:
            last = self.model().columnCount() - 1
            left = self.viewport().width() - self.horizontalHeader().sectionPosition(last)
            self.setColumnWidth(last, max(left, _WIDEST_COLUMN // 2))
            self.resizeRowsToContents()
            self._fit_rows()
        super().resizeEvent(event)

    def _height(self, rows: int) -> int:
        height = self.horizontalHeader().sizeHint().height() + sum(map(self.rowHeight, range(rows))) + 2
        if self.horizontalScrollBar().maximum():
            height += self.horizontalScrollBar().sizeHint().height()
        return height

    def _fit_rows(self) -> None:
        self.setMinimumHeight(self._height(self._least_rows))
        self.setMaximumHeight(self._height(self._rows))

    def sizeHint(self) -> QSize:
        return QSize(_WIDEST_COLUMN // 2, self.minimumHeight())


class TableCard(QWidget):
    def __init__(self, table: Table, writer: Writer, gives_way: bool = False) -> None:
        super().__init__()
        self.table = table = with_trust_column(table)
        self.view = view = _View(table, gives_way)
        links = [
            button("Copy", lambda: view.copy(True), "link"),
            button("Save…", lambda: save_table(writer, table), "link"),
        ]
        for link in links:
            link.setAccessibleDescription(table.title)
        layout = column(row(label(table.heading, "heading"), *links), view, on=self)
        layout.setSpacing(theme.TIGHT)
        if table.note:
            layout.addWidget(label(table.note, "small"))


class YieldingCard(QFrame):
    """The card of a table that shares the screen. It shows as many rows as there is room for."""

    def __init__(self, table: Table, writer: Writer) -> None:
        super().__init__()
        self.setObjectName("card")
        self._content = TableCard(table, writer, gives_way=True)
        column(self._content, on=self, margin=theme.PAD)

    def event(self, event: QEvent) -> bool:
        is_handled = super().event(event)
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):  # rows may wrap once they have a width
            view = self._content.view
            self.setMaximumHeight(self.heightForWidth(self.width()) + view.maximumHeight() - view.minimumHeight())
        return is_handled


def save_table(writer: Writer, table: Table) -> None:
    from engine.report.sheets import as_csv, as_workbook

    def make(path: Path, _: object) -> bytes:
        if path.suffix.lower() == ".xlsx":
            return as_workbook([(table.title, [], [table])])
        return as_csv(table)

    writer.export("Save the table", "CSV (*.csv);;Workbook (*.xlsx)", table.title, make)
