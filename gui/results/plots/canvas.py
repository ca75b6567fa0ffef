"""A plot on screen, whose values the pointer and the arrow keys read."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QPen, QResizeEvent

from engine.core.results import Plot
from engine.report.plotting import readings
from engine.report.plotting.layout import lay_out
from engine.report.plotting.readings import Spot
from engine.report.plotting.shapes import Page, Picture
from engine.report.plotting.values import Values, values_of
from gui.results.plots.painting import Brush, rectangle
from gui.results.plots.surface import Surface
from gui.widgets import theme

_RING = 6
_ALL_THE_WAY = 10**9
_STEPS: dict[int, tuple[int, int]] = {  # along a series, and from one series to another
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
    Qt.Key.Key_PageUp: (-10, 0),
    Qt.Key.Key_PageDown: (10, 0),
    Qt.Key.Key_Home: (-_ALL_THE_WAY, 0),
    Qt.Key.Key_End: (_ALL_THE_WAY, 0),
}


class Canvas(Surface):
    def __init__(self, paper: str = "base") -> None:
        self.shown: Plot | None = None
        self._values: list[Values] = []
        self._spot: Spot | None = None
        self._overlay: Any = None
        super().__init__(paper)

    def draw(self, plot: Plot) -> None:
        self.shown = plot
        self._values = values_of(plot)
        self._spot = None
        self.describe(plot.heading, readings.description(plot, self._values))
        self.redraw()
        self._fit_overlay()

    def lay_out(self, page: Page) -> Picture | None:
        return lay_out(self.shown, self._values, page) if self.shown else None

    def addItem(self, item: Any) -> None:
        """Put an item of pyqtgraph's over the plot, in the plot's own units, such as a line to drag."""
        if self._overlay is None:
            self._overlay = pg.ViewBox(enableMouse=False, enableMenu=False)
            self.scene().addItem(self._overlay)
            self._fit_overlay()
        self._overlay.addItem(item, ignoreBounds=True)

    def _fit_overlay(self) -> None:
        if self._overlay is not None and self.picture:
            frame = self.picture.frame
            self._overlay.setGeometry(rectangle(frame.box))
            self._overlay.setRange(xRange=frame.x, yRange=frame.y, padding=0)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._fit_overlay()

    @property
    def reading(self) -> list[str]:
        """The value that the pointer or the keyboard is at."""
        return readings.reading(self.shown, self._values, self._spot) if self.shown and self._spot else []

    def _point_at(self, spot: Spot | None) -> None:
        if spot != self._spot:
            self._spot = spot
            self.viewport().update()

    def paint_reading(self, painter: QPainter, brush: Brush) -> None:
        if not (self._spot and self.picture):
            return
        x, y = self._spot.place(self.picture.frame)
        room = self.picture.clip
        x, y = min(max(x, room.left), room.right), min(max(y, room.top), room.bottom)
        painter.setPen(QPen(theme.colour("text"), 1.5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(QPointF(x, y), _RING, _RING)
        brush.bubble(self.reading, x, y)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        spot = None
        if self.shown and self.picture and not event.buttons():
            place = event.position()
            spot = readings.nearest(self.shown, self._values, self.picture.frame, place.x(), place.y())
        self._point_at(spot)

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._point_at(None)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self._point_at(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self._spot:
            self._point_at(None)
        elif event.key() in _STEPS and self.shown and self.picture:
            along, between = _STEPS[event.key()]
            if self.picture.frame.is_sideways and abs(along + between) == 1:  # its series run down the page
                along, between = between, along
            series = readings.readable(self.shown, self._values)
            self._point_at(readings.stepped(series, self._spot, along, between))
        else:
            event.ignore()
            return
        self.read_out(self.reading)
