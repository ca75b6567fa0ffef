"""The one renderer of plots on screen."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QLabel, QWidget

from engine.core.arrays import Floats, Mask
from engine.core.results import NEUTRAL, Plot, Series
from engine.report.drawing import bar_width, category_ticks, floats, x_range, y_range
from gui.widgets import theme
from gui.widgets.basic import button, column, label, row, tip

# pyqtgraph's name for each symbol, and its sign in a legend.
_SYMBOLS = {"o": "●", "s": "■", "t1": "▲", "d": "◆", "t": "▼"}
_SIGNS = {"bars": "■", "guide": "╌"}
_MANY_POINTS = 200
_AXIS_ROOM = 86  # the width that the left axis and the margins take


class Canvas(pg.PlotWidget):  # type: ignore[misc,unused-ignore]
    def __init__(self) -> None:
        self.shown: Plot | None = None
        super().__init__(enableMenu=False)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setAntialiasing(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumWidth(200)
        for side in ("bottom", "left"):  # only now: on an axis with a label, this call leaves its numbers scaled
            self.getAxis(side).enableAutoSIPrefix(False)
        self.getPlotItem().setContentsMargins(0, 6, 16, 0)  # room for the number of a tick at the very end

    def sizeHint(self) -> QSize:
        return QSize(360, 200)

    def drawForeground(self, painter: QPainter, area: QRectF) -> None:
        if not self.isEnabled():  # out of date, and greyed like the words around it
            painter.fillRect(area, _faded(QColor(theme.colours["base"]), 170))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # the page scrolls instead

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.shown:
            self._ticks(self.shown)

    def draw(self, plot: Plot, background: str = "base") -> None:
        self.shown = plot
        item = self.getPlotItem()
        item.clear()
        self.setBackground(theme.colours[background])
        self.setAccessibleName(plot.title)
        self._draw_axis(plot, "bottom", plot.x_label, tick_level=0 if plot.x_names else 1, text_level=1)
        self._draw_axis(plot, "left", plot.y_label, tick_level=1, text_level=0)
        for series in plot.series:
            for drawn in _items(plot, series, self.devicePixelRatioF()):
                item.addItem(drawn)
        item.enableAutoRange()
        for set_range, ends in ((item.setXRange, x_range(plot)), (item.setYRange, y_range(plot))):
            if ends:
                set_range(*ends, padding=0)
        self._ticks(plot)

    def _draw_axis(self, plot: Plot, side: str, words: str, tick_level: int, text_level: int) -> None:
        self.getPlotItem().showAxis(side, not plot.diagram)
        axis = self.getAxis(side)
        axis.setStyle(maxTickLevel=tick_level, maxTextLevel=text_level, tickLength=4, hideOverlappingLabels=False)
        axis.setPen(theme.colours["faint"])
        axis.setTextPen(theme.colours["text"])
        axis.setLabel(escape(words), color=theme.colours["text"])
        axis.showLabel(bool(words))
        axis.resizeEvent()  # pyqtgraph centres a label only then, and this one may be longer than the last

    def _ticks(self, plot: Plot) -> None:
        axis = self.getAxis("bottom")
        metrics = self.fontMetrics()
        ticks = []
        if plot.x_names:
            characters = max(self.width() - _AXIS_ROOM, 50) / metrics.horizontalAdvance("0")
            ticks = category_ticks(plot, characters)
        axis.setTicks([ticks] if ticks else None)
        lines = max((name.count("\n") + 1 for _, name in ticks), default=1)
        if plot.x_label:
            lines += 1
        axis.setHeight(None if plot.diagram else lines * metrics.height() + 12)


def _faded(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


def _symbol(series: Series) -> str:
    return list(_SYMBOLS)[series.colour % len(_SYMBOLS)]


def _items(plot: Plot, series: Series, density: float) -> list[Any]:
    """What draws a series, from the back to the front.

    Pens are measured in the screen's own pixels, `density` of them to a point.
    """
    x, y = floats(series.x), floats(series.y or series.lower)
    finite = np.isfinite(x + y)
    if not finite.any():
        return []
    colour = theme.series_colour(series.colour)
    if series.style in ("text", "names"):
        return _texts(plot, series, x, y, colour)
    limits = _limits(series, x, finite, colour, density)
    if series.style == "band":
        return limits
    if series.style == "bars":
        if series.colour == NEUTRAL:
            colour = theme.colour("edge")
        bars = pg.BarGraphItem(x=x[finite], height=y[finite], width=bar_width(plot), brush=colour, pen=pg.mkPen(None))
        return [bars, *limits]
    if series.style != "points" or series.joined:
        pen = _line_pen(plot, series, colour, density)
        limits.append(pg.PlotCurveItem(x, y, connect="finite", pen=pen, antialias=True))
    if series.style == "points" or series.joined:
        limits.append(_points(series, x, y, finite, colour))
    return limits


def _texts(plot: Plot, series: Series, x: Floats, y: Floats, colour: QColor) -> list[Any]:
    fill = None if plot.diagram else _faded(QColor(theme.colours["base"]), 220)  # it lies on its contour
    anchor = (0.5, 0.5) if series.style == "text" else (0.0, 0.5)
    items = []
    for across, up, words in zip(x, y, series.labels, strict=True):
        item = pg.TextItem(words, colour, anchor=anchor, fill=fill)
        item.setPos(across, up)
        items.append(item)
    return items


def _limits(series: Series, x: Floats, finite: Mask, colour: QColor, density: float) -> list[Any]:
    """A band around a line, or whiskers on anything else; nothing for a series without limits."""
    lower, upper = floats(series.lower), floats(series.upper)
    if not len(lower):
        return []
    limited = finite & np.isfinite(lower + upper)
    if not limited.any():
        return []
    if series.style in ("line", "band"):
        edges = [pg.PlotCurveItem(x[limited], edge[limited]) for edge in (lower, upper)]
        return [pg.FillBetweenItem(*edges, brush=_faded(colour, 50))]
    pen = pg.mkPen(theme.colours["text"] if series.style == "bars" else colour, width=1.5 * density)
    ends = np.column_stack([lower, upper])[limited].ravel()
    return [pg.PlotCurveItem(np.repeat(x[limited], 2), ends, connect="pairs", pen=pen, antialias=True)]


def _points(series: Series, x: Floats, y: Floats, finite: Mask, colour: QColor) -> Any:
    names = [name for name, is_shown in zip(series.labels, finite, strict=False) if is_shown]
    if not names:
        names = [f"{up:.4g}" for up in y[finite]]
    size = 9 if len(x) < _MANY_POINTS else 4
    return pg.ScatterPlotItem(
        x[finite],
        y[finite],
        data=names,
        hoverable=True,
        tip=lambda x, y, data: tip(data),
        symbol=_symbol(series),
        size=size,
        brush=colour,
        pen=pg.mkPen(None),
    )


def _line_pen(plot: Plot, series: Series, colour: QColor, density: float) -> Any:
    if series.style == "thread":
        return pg.mkPen(_faded(colour, 60))
    if series.style == "guide":
        return pg.mkPen(theme.colours["faint"], style=Qt.PenStyle.DashLine)
    if len(series.x) < _MANY_POINTS or plot.diagram:
        return pg.mkPen(colour, width=2 * density)
    return pg.mkPen(colour, width=1)  # wide lines are slow


def _legend_key(series: Series) -> str:
    sign = _SYMBOLS[_symbol(series)] if series.style == "points" else _SIGNS.get(series.style, "━")
    colour = theme.colours["faint"] if series.style == "guide" else theme.series_colour(series.colour).name()
    name = escape(series.name).replace(" ", "&nbsp;")
    return f'<span style="color:{colour}">{sign}</span>&nbsp;{name}'


class PlotCard(QWidget):
    """A plot with its title and legend. Each of `links` is a button's words and what that does with the plot."""

    def __init__(
        self,
        height: int | None = 250,
        background: str = "base",
        links: Mapping[str, Callable[[Plot], None]] | None = None,
    ) -> None:
        super().__init__()
        self._height = height
        self._background = background
        self._look = ""  # the theme that it was drawn in
        self.canvas = Canvas()
        self._title = label(look="heading")
        self._legend = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        buttons = [self._link(words, action) for words, action in (links or {}).items()]
        if buttons:
            buttons.insert(0, button("Copy", lambda: QApplication.clipboard().setPixmap(self.canvas.grab()), "link"))
        layout = column(row(self._title, *buttons), self._legend, self.canvas, on=self)
        layout.setSpacing(2)
        layout.setStretchFactor(self.canvas, 1)
        self.canvas.setMinimumSize(240, 105)

    def _link(self, words: str, action: Callable[[Plot], None]) -> QWidget:
        return button(words, lambda: action(self.plot), "link")

    @property
    def plot(self) -> Plot:
        assert self.canvas.shown
        return self.canvas.shown

    def draw(self, plot: Plot) -> None:
        if plot is self.canvas.shown and self._look == theme.colours["base"]:
            return
        self._look = theme.colours["base"]
        self._title.setText(plot.heading)
        keys = [_legend_key(series) for series in plot.series if series.name]
        self._legend.setText(" &nbsp; ".join(keys))
        self._legend.setVisible(bool(keys))
        stretch = 1.15 if plot.diagram else 1
        if self._height is not None:
            self.canvas.setFixedHeight(round(self._height * plot.height * stretch))
        self.canvas.draw(plot, self._background)
