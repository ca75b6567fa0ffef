"""A few estimates as a table, with their limits drawn beside them."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QLineF, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from engine.core.results import KeyNumber, Result
from engine.report.key_numbers import Axis, as_table, axes, unsaid_remarks
from gui.results.tables import ROOT, CopyingView, Index, Role, copy_table
from gui.widgets import theme
from gui.widgets.basic import button, tip
from gui.widgets.cards import MARKS

_NAME, _ESTIMATE = 0, 1
_INSET = 26  # room for the words of the ticks at either end
_LEAST_DRAWING, _LEAST_NAME = 180, 300  # in a narrower window the drawing goes
_DOT = 4.5
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class _Model(QAbstractTableModel):
    """The table of the numbers, with one more column in which they are drawn."""

    def __init__(self, result: Result, parent: QWidget) -> None:
        super().__init__(parent)
        self.numbers = numbers = result.key_numbers
        self.remarks = unsaid_remarks(numbers, f"{result.headline} {result.gloss}")
        self.table = as_table(numbers)
        self.axes = axes(numbers)
        self.drawn = len(self.table.columns)

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.numbers)

    def columnCount(self, parent: Index = ROOT) -> int:
        return self.drawn + 1

    def starts_axis(self, row: int) -> bool:
        """Whether a row has ticks of its own above it. Those of the first row are in the header."""
        return row > 0 and self.axes[row] is not None and self.axes[row] is not self.axes[row - 1]

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        cells = self.table.rows[index.row()]
        if role == Role.DisplayRole:
            return cells[index.column()] if index.column() < self.drawn else ""
        if role == Role.AccessibleDescriptionRole:
            return self.numbers[index.row()].remark
        if role == Role.ToolTipRole:
            return tip(f"{'   '.join(cells)}. {self.numbers[index.row()].remark}")
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Horizontal and role == Role.DisplayRole:
            return self.table.columns[section] if section < self.drawn else ""
        return None


def _across(axis: Axis, value: float, area: QRectF) -> float:
    share = min(max(axis.share(value), -0.08), 1.08)  # a limit that runs off the axis is seen to do so
    return area.left() + _INSET + share * (area.width() - 2 * _INSET)


def _paint_ticks(painter: QPainter, axis: Axis, area: QRectF) -> None:
    painter.setPen(theme.colour("faint"))
    widest = max(painter.fontMetrics().horizontalAdvance(words) for words in axis.ticks.values())
    is_crowded = (widest + theme.GAP) * (len(axis.ticks) - 1) > area.width() - 2 * _INSET
    for tick, words in axis.ticks.items():
        if not is_crowded or tick in (min(axis.ticks), max(axis.ticks)):
            place = QRectF(_across(axis, tick, area) - 50, area.top(), 100, area.height())
            painter.drawText(place, Qt.AlignmentFlag.AlignCenter, words)


def _paint_limits(painter: QPainter, number: KeyNumber, axis: Axis, area: QRectF, is_live: bool) -> None:
    for tick in axis.ticks:
        x = round(_across(axis, tick, area)) + 0.5
        painter.setPen(theme.colour("faint" if tick == axis.guide else "line"))
        painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
    if number.estimate is None:
        return
    ink = theme.series_colour(0) if is_live and number.trust != "unreliable" else theme.colour("edge")
    middle = area.center().y()
    if number.lower is not None and number.upper is not None:
        painter.setPen(QPen(ink, 2))
        painter.drawLine(QLineF(_across(axis, number.lower, area), middle, _across(axis, number.upper, area), middle))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(ink)
    painter.drawEllipse(QPointF(_across(axis, number.estimate, area), middle), _DOT, _DOT)


class _Cells(QStyledItemDelegate):
    def __init__(self, view: "KeyTable") -> None:
        super().__init__(view)
        self._view = view

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        view, model = self._view, self._view.cells
        number, axis = model.numbers[index.row()], model.axes[index.row()]
        whole = QRectF(option.rect)
        top = whole.top() + view.room_for_ticks(index.row())
        line = QRectF(whole.left(), top, whole.width(), view.line_height)
        painter.save()
        if view.room_for_ticks(index.row()):
            painter.fillRect(whole.adjusted(0, 2, 0, 3 - whole.height()), theme.colour("line"))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if option.state & QStyle.StateFlag.State_Selected and view.hasFocus():
            painter.fillRect(line, theme.colour("info"))
        if index.column() != model.drawn:
            self._paint_words(painter, index, number, line)
        elif axis and view.has_drawing:
            if model.starts_axis(index.row()):
                painter.setFont(view.small)
                _paint_ticks(painter, axis, QRectF(whole.topLeft() + QPointF(0, theme.TIGHT + 2), line.topRight()))
            _paint_limits(painter, number, axis, line, view.isEnabled())
        painter.restore()

    def _paint_words(self, painter: QPainter, index: Index, number: KeyNumber, line: QRectF) -> None:
        view, column = self._view, index.column()
        ink = "text" if column in (_NAME, _ESTIMATE) and number.trust != "unreliable" else "faint"
        if view.cells.table.columns[column] == "Trust":
            ink = MARKS[number.trust].ink
        painter.setFont(view.bold if column == _ESTIMATE else view.font())
        painter.setPen(theme.colour(ink) if view.isEnabled() else theme.GREY)
        words = painter.fontMetrics().elidedText(index.data(), Qt.TextElideMode.ElideMiddle, round(line.width()) - 4)
        painter.drawText(line, _LEFT, words)


class _Header(QHeaderView):
    def __init__(self, view: "KeyTable") -> None:
        super().__init__(Qt.Orientation.Horizontal, view)
        self._view = view

    def paintSection(self, painter: QPainter, area: QRect, section: int) -> None:
        model = self._view.cells
        painter.fillRect(area, theme.colour("base"))
        painter.setFont(self._view.small)
        painter.setPen(theme.colour("faint"))
        if section == model.drawn and model.axes[0] and self._view.has_drawing:
            _paint_ticks(painter, model.axes[0], QRectF(area))
        elif _NAME < section < model.drawn:
            painter.drawText(area, _LEFT, model.table.columns[section])


class KeyTable(CopyingView):
    def __init__(self, result: Result) -> None:
        super().__init__()
        self.cells = _Model(result, self)
        self.has_drawing = True
        self.bold, self.small = QFont(self.font()), theme.small_font()
        self.bold.setWeight(QFont.Weight.DemiBold)
        self.line_height = self.fontMetrics().height() + 12
        self.ticks_height = self.fontMetrics().height() + theme.TIGHT
        self._remark_height = self.fontMetrics().height() - 2
        self.setAccessibleName("Key numbers")
        self.setObjectName("result")
        self.setSelectionBehavior(CopyingView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.setHorizontalHeader(_Header(self))
        self.setItemDelegate(_Cells(self))
        self.setModel(self.cells)
        self._fit_rows()
        if {number.trust for number in result.key_numbers} == {"caution"}:  # the badge says it of them all
            self.hideColumn(self.cells.drawn - 1)
        link = button("Copy", self.copy, "link")
        link.setAccessibleName("Copy the key numbers")
        link.setFont(self.small)
        link.setParent(self)
        link.move(-2, 1)

    def room_for_ticks(self, row: int) -> int:
        return self.ticks_height if self.has_drawing and self.cells.starts_axis(row) else 0

    def _fit_rows(self) -> None:
        self.horizontalHeader().setFixedHeight(self.ticks_height + 2)
        for row, remark in enumerate(self.cells.remarks):
            below = self._remark_height if remark else 0
            self.setRowHeight(row, self.room_for_ticks(row) + self.line_height + below)
        self.setFixedHeight(self.ticks_height + 4 + self.verticalHeader().length())

    def paintEvent(self, event: QPaintEvent) -> None:
        """The cells, and then each remark, which runs under all those of its row."""
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            painter.setFont(self.small)
            painter.setPen(theme.colour("faint") if self.isEnabled() else theme.GREY)
            for row, remark in enumerate(self.cells.remarks):
                top = self.rowViewportPosition(row) + self.rowHeight(row) - self._remark_height - theme.TIGHT
                place = QRect(0, top, self.viewport().width(), self._remark_height + 2)
                words = painter.fontMetrics().elidedText(remark, Qt.TextElideMode.ElideRight, place.width())
                painter.drawText(place, _LEFT, words)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Give the figures what they need, and the names what the drawing can spare."""
        table, metrics = self.cells.table, self.fontMetrics()
        widths = [
            max(metrics.horizontalAdvance(text) for text in texts) + theme.MARGIN + theme.GAP
            for texts in zip(table.columns, *table.rows, strict=True)
        ]
        widths = [0 if self.isColumnHidden(column) else width for column, width in enumerate(widths)]
        room = self.viewport().width() - sum(widths[1:])
        self.has_drawing = room - min(widths[_NAME], _LEAST_NAME) >= _LEAST_DRAWING
        widths[_NAME] = min(widths[_NAME], room - _LEAST_DRAWING if self.has_drawing else room)
        self._fit_rows()
        for column, width in enumerate([*widths, room - widths[_NAME]]):
            if not self.isColumnHidden(column):
                self.setColumnWidth(column, width)
        super().resizeEvent(event)

    def copy(self, everything: bool = True) -> None:
        copy_table(as_table(self.cells.numbers, with_remarks=True), self)
