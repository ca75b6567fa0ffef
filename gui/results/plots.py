"""The one renderer of plots on screen."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QLabel, QWidget

from engine.core.results import Plot, Series
from engine.report.drawing import bar_width, category_ticks, floats, x_range, y_range
from gui.widgets import theme
from gui.widgets.basic import button, column, label, row, tip

_SYMBOLS = (("o", "●"), ("s", "■"), ("t1", "▲"), ("d", "◆"), ("t", "▼"))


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
        self.shown, item = plot, self.getPlotItem()
        item.clear()
        self.setBackground(theme.colours[background])
        self.setAccessibleName(plot.title)
        for side, words in (("bottom", plot.x_label), ("left", plot.y_label)):
            axis = item.getAxis(side)
            item.showAxis(side, not plot.diagram)
            axis.setStyle(
                maxTickLevel=0 if side == "bottom" and plot.x_names else 1,
                maxTextLevel=0 if side == "left" else 1,
                tickLength=4,
                hideOverlappingLabels=False,
            )
            axis.setPen(theme.colours["faint"])
            axis.setTextPen(theme.colours["text"])
            axis.setLabel(escape(words), color=theme.colours["text"])
            axis.showLabel(bool(words))
            axis.resizeEvent()  # pyqtgraph centres a label only then, and this one may be longer than the last
        for series in plot.series:
            for drawn in _items(plot, series, self.devicePixelRatioF()):
                item.addItem(drawn)
        item.enableAutoRange()
        for set_range, ends in ((item.setXRange, x_range(plot)), (item.setYRange, y_range(plot))):
            if ends:
                set_range(*ends, padding=0)
        self._ticks(plot)

    def _ticks(self, plot: Plot) -> None:
        axis, metrics = self.getAxis("bottom"), self.fontMetrics()
        ticks = (
            category_ticks(plot, max(self.width() - 86, 50) / metrics.horizontalAdvance("0")) if plot.x_names else []
        )
        axis.setTicks([ticks] if ticks else None)
        lines = max((name.count("\n") + 1 for _, name in ticks), default=1) + 1.0 * bool(plot.x_label)
        axis.setHeight(None if plot.diagram else lines * metrics.height() + 12)


def _faded(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


def _items(plot: Plot, series: Series, density: float) -> list[Any]:
    """Pens are measured in the screen's own pixels, `density` of them to a point."""
    x, y, lower, upper = map(floats, (series.x, series.y, series.lower, series.upper))
    colour, finite, items = theme.series_colour(series.colour), np.isfinite(x + y), []
    if not finite.any():
        return []
    if series.style in ("text", "names"):
        for at, up, words in zip(x, y, series.labels, strict=True):
            fill = None if plot.diagram else _faded(QColor(theme.colours["base"]), 220)  # it lies on its contour
            items.append(pg.TextItem(words, colour, anchor=(0.5 * (series.style == "text"), 0.5), fill=fill))
            items[-1].setPos(at, up)
        return items
    if series.style == "bars":
        items.append(
            pg.BarGraphItem(x=x[finite], height=y[finite], width=bar_width(plot), brush=colour, pen=pg.mkPen(None))
        )
    if len(lower) and (limited := finite & np.isfinite(lower + upper)).any():
        if series.style == "line":
            edges = (pg.PlotCurveItem(x[limited], edge[limited]) for edge in (lower, upper))
            items.append(pg.FillBetweenItem(*edges, brush=_faded(colour, 50)))
        else:
            pen = pg.mkPen(theme.colours["text"] if series.style == "bars" else colour, width=1.5 * density)
            items.append(
                pg.PlotCurveItem(
                    np.repeat(x[limited], 2),
                    np.column_stack([lower, upper])[limited].ravel(),
                    connect="pairs",
                    pen=pen,
                    antialias=True,
                )
            )
    if series.style == "points":
        names = [name for name, is_shown in zip(series.labels, finite, strict=False) if is_shown] or [
            f"{up:.4g}" for up in y[finite]
        ]
        look = {
            "symbol": _SYMBOLS[series.colour % len(_SYMBOLS)][0],
            "size": 9 if len(x) < 200 else 4,
            "brush": colour,
            "pen": pg.mkPen(None),
        }
        items.append(
            pg.ScatterPlotItem(
                x[finite], y[finite], data=names, hoverable=True, tip=lambda x, y, data: tip(data), **look
            )
        )
    elif series.style != "bars":
        pens = {
            "thread": pg.mkPen(_faded(colour, 60)),
            "guide": pg.mkPen(theme.colours["faint"], style=Qt.PenStyle.DashLine),
        }
        pen = pens.get(series.style) or pg.mkPen(
            colour, width=2 * density if len(x) < 200 or plot.diagram else 1
        )  # wide lines are slow
        items.append(pg.PlotCurveItem(x, y, connect="finite", pen=pen, antialias=True))
    return items


class PlotCard(QWidget):
    """A plot with its title and legend. Each of `links` is a button's words and what that does with the plot."""

    def __init__(
        self, height: int = 250, background: str = "base", links: Mapping[str, Callable[[Plot], None]] | None = None
    ) -> None:
        super().__init__()
        self._height = height
        self._background = background
        self._look = ""  # the theme that it was drawn in
        self.canvas = Canvas()
        self._title = label(look="heading")
        self._legend = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        buttons = [self._link(words, action) for words, action in (links or {}).items()]
        column(row(self._title, *buttons), self._legend, self.canvas, on=self).setSpacing(2)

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
        keys = []
        for series in (series for series in plot.series if series.name):
            sign = {"points": _SYMBOLS[series.colour % len(_SYMBOLS)][1], "bars": "■", "guide": "╌"}.get(
                series.style, "━"
            )
            colour = theme.colours["faint"] if series.style == "guide" else theme.series_colour(series.colour).name()
            keys.append(f'<span style="color:{colour}">{sign}</span>&nbsp;{escape(series.name).replace(" ", "&nbsp;")}')
        self._legend.setText(" &nbsp; ".join(keys))
        self._legend.setVisible(bool(keys))
        self.canvas.setFixedHeight(round(self._height * plot.height * (1.15 if plot.diagram else 1)))
        self.canvas.draw(plot, self._background)
