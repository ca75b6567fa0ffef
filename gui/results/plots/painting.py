"""A plot's shapes in the theme's colours."""

import math
from functools import cache

import numpy as np
import pyqtgraph as pg
from pyqtgraph.graphicsItems.ScatterPlotItem import Symbols
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath, QPen, QPixmap, QPolygonF, QTransform

from engine.core.arrays import Floats
from engine.core.results import INK
from engine.report.drawing import legible
from engine.report.plotting.shapes import Box, Dots, Ink, Page, Patch, Picture, Shape, Stroke, Words, runs
from gui.widgets import theme

_TYPE = 0.9  # of the window's
_SYMBOLS = (("o", 1.0), ("s", 0.88), ("t1", 1.1), ("d", 1.3), ("t", 1.1))  # with sizes at which they look alike
_PATTERNS: tuple[list[float], ...] = ([], [4.0, 4.0], [1.0, 3.0], [4.0, 3.0, 1.0, 3.0])
_INKS = {"faint": "faint", "grid": "line", "context": "edge", "highlight": "info"}
_GRID_ALPHA = 0.6
_UNCUT = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip
_ALIGN = {
    "left": Qt.AlignmentFlag.AlignLeft | _UNCUT,
    "center": Qt.AlignmentFlag.AlignHCenter | _UNCUT,
    "right": Qt.AlignmentFlag.AlignRight | _UNCUT,
}
_FEW_DOTS = 60


def _font(base: QFont, size: float = 1, is_bold: bool = False) -> QFont:
    font = QFont(base)
    font.setPointSizeF(base.pointSizeF() * _TYPE * size)
    font.setWeight(QFont.Weight.DemiBold if is_bold else QFont.Weight.Normal)
    return font


def page_of(width: float, height: float, base: QFont) -> Page:
    metrics = {is_bold: QFontMetricsF(_font(base, is_bold=is_bold)) for is_bold in (False, True)}

    @cache
    def measure(text: str, is_bold: bool) -> float:
        return metrics[is_bold].horizontalAdvance(text)

    return Page(width, height, metrics[False].height(), measure)


def colour_of(ink: Ink, alpha: float = 1) -> QColor:
    colour = theme.colour(_INKS[ink]) if isinstance(ink, str) else theme.series_colour(ink)
    colour.setAlphaF(alpha * _GRID_ALPHA if ink == "grid" else alpha)
    return colour


def rectangle(box: Box) -> QRectF:
    return QRectF(box.left, box.top, box.width, box.height)


def _polygon(x: Floats, y: Floats) -> QPolygonF:
    polygon: QPolygonF = pg.functions.arrayToQPolygonF(x, y)
    return polygon


class Brush:
    """Paints shapes on paper of the theme's colour of that name."""

    def __init__(self, painter: QPainter, page: Page, font: QFont, paper: str) -> None:
        self._painter = painter
        self._page = page
        self._font = font
        self._paper = theme.colour(paper)
        self._types: dict[tuple[Ink, float, bool], tuple[QFont, QPen]] = {}
        self._density = painter.device().devicePixelRatioF()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def picture(self, picture: Picture) -> None:
        self.shapes(picture.behind)
        self._painter.setClipRect(rectangle(picture.clip))
        self.shapes(picture.marks)
        self._painter.setClipping(False)
        self.shapes(picture.in_front)

    def shapes(self, shapes: list[Shape]) -> None:
        for shape in shapes:
            if isinstance(shape, Stroke):
                self._stroke(shape)
            elif isinstance(shape, Patch):
                self._patch(shape)
            elif isinstance(shape, Dots):
                self._dots(shape)
            else:
                self._words(shape)

    def _on_pixels(self, places: Floats, offset: float = 0) -> Floats:
        """Moved to the screen's own pixels, so that level and upright edges are sharp."""
        return (np.round(places * self._density - offset) + offset) / self._density

    def _stroke(self, stroke: Stroke) -> None:
        x, y = stroke.x, stroke.y
        if not np.isfinite(x + y).any():
            return
        pixels = stroke.width * self._density
        alpha = stroke.alpha
        is_square = not np.nansum(np.abs(np.diff(x) * np.diff(y)))
        if is_square:
            pixels = max(math.floor(pixels + 0.4), 1)
            x, y = (self._on_pixels(own, pixels % 2 / 2) for own in (x, y))
        elif stroke.width < 1:  # Qt draws hairlines many times faster, and darker they look as wide
            alpha, pixels = min(alpha * pixels, 1), 1
        pen = QPen(colour_of(stroke.ink, alpha), pixels)
        pen.setCosmetic(True)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap if is_square or stroke.pattern else Qt.PenCapStyle.RoundCap)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        if stroke.pattern:
            pen.setDashPattern(_PATTERNS[stroke.pattern])
        self._painter.setPen(pen)
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
        if pixels > 1 and not is_square:
            for run in runs(np.isfinite(x + y)):
                self._painter.drawPolyline(_polygon(x[run], y[run]))
        else:
            self._painter.setRenderHint(QPainter.RenderHint.Antialiasing, not is_square)  # needless there, and slow
            self._painter.drawPath(pg.arrayToQPath(x, y, connect="finite"))
            self._painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def _patch(self, patch: Patch) -> None:
        x, y = patch.x, patch.y
        if patch.alpha == 1:
            x, y = self._on_pixels(x), self._on_pixels(y)
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(colour_of(patch.ink, patch.alpha))
        for run in runs(np.isfinite(x + y)):
            self._painter.drawPolygon(_polygon(x[run], y[run]))

    def _dots(self, dots: Dots) -> None:
        if len(dots.x) <= _FEW_DOTS:
            path = self._ready_for(self._painter, dots)
            for x, y in zip(dots.x.tolist(), dots.y.tolist(), strict=True):
                self._painter.drawPath(path.translated(x, y))
            return
        reach = math.ceil(1.5 * dots.radius * self._density)
        stamp = QPixmap(2 * reach, 2 * reach)
        stamp.setDevicePixelRatio(self._density)
        stamp.fill(Qt.GlobalColor.transparent)
        middle = reach / self._density
        with QPainter(stamp) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.drawPath(self._ready_for(painter, dots).translated(middle, middle))
        corners = np.unique(self._on_pixels(dots.x - middle) + 1j * self._on_pixels(dots.y - middle))
        for corner in corners.tolist():
            self._painter.drawPixmap(QPointF(corner.real, corner.imag), stamp)

    def _ready_for(self, painter: QPainter, dots: Dots) -> QPainterPath:
        """Set the painter's pen and brush, and give the outline of one dot."""
        colour = colour_of(dots.ink, dots.alpha)
        painter.setPen(QPen(colour, 1.3) if dots.is_hollow else QPen(Qt.PenStyle.NoPen))
        painter.setBrush(self._paper if dots.is_hollow else colour)
        name, size = _SYMBOLS[dots.symbol]
        width = 2 * dots.radius * size
        path: QPainterPath = QTransform.fromScale(width, width).map(Symbols[name])
        return path

    def _words(self, words: Words) -> None:
        box = rectangle(self._page.box(words))
        if words.is_backed:
            self._painter.fillRect(box.adjusted(-2, 1, 2, -1), self._paper)
        look = (words.ink, words.size, words.is_bold)
        if look not in self._types:
            ink = QColor(legible(colour_of(words.ink).name(), self._paper.name()))
            self._types[look] = _font(self._font, words.size, words.is_bold), QPen(ink)
        font, pen = self._types[look]
        self._painter.setFont(font)
        self._painter.setPen(pen)
        self._painter.drawText(box, _ALIGN[words.align], words.text)

    def bubble(self, lines: list[str], x: float, y: float) -> None:
        """Lines of text in a frame, near that place but not over it, and within the page."""
        page, pad, aside = self._page, theme.GAP - 1, theme.PAD - 2
        text = "\n".join(page.cut(line, page.width - 2 * pad - 2, 2) for line in lines)
        width, height = page.width_of(text) + 2 * pad, page.height_of(text) + pad
        left = x + aside if x + aside + width < page.width else x - aside - width
        top = y - height - theme.TIGHT if y - height > theme.TIGHT else y + theme.GAP
        left, top = max(round(left), 0) + 0.5, max(round(min(top, page.height - height - 2)), 0) + 0.5
        self._painter.setPen(theme.colour("edge"))
        self._painter.setBrush(theme.colour("base"))
        self._painter.drawRoundedRect(QRectF(left, top, round(width), round(height)), 5, 5)
        self._words(Words(text, left + pad, top + height / 2, INK))
