"""Plots as figures for print."""

import io
import threading
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from engine.core.results import INK, Plot
from engine.report.drawing import COLOURS, legible
from engine.report.plotting.layout import lay_out
from engine.report.plotting.shapes import Dots, Ink, Page, Patch, Picture, Shape, Stroke, Words, runs
from engine.report.plotting.tree import Tree, is_tree
from engine.report.plotting.values import values_of
from engine.report.text import printable

WIDTHS = {"One column (85 mm)": 85, "One and a half columns (130 mm)": 130, "Two columns (175 mm)": 175}
FORMATS = ("png", "svg", "pdf")
_GREYS = ("#000000", "#8A8A8A", "#505050")  # three, so that with four patterns they tell twelve lines apart
_AREA_GREYS = ("#606060", "#B8B8B8", "#303030", "#909090")
_INKS: dict[Ink, str] = {INK: "#000000", "faint": "#595959", "grid": "#E0E0E0", "context": "#C8C8C8"}
_MARKERS = (("o", 1.0), ("s", 0.88), ("^", 1.1), ("D", 0.85), ("v", 1.1))  # with sizes at which they look alike
_PATTERNS = ("-", (0, (2.7, 1.6)), (0, (1, 1.2)), (0, (3.6, 1, 1, 1)))  # short enough to show in a legend
_UNDATED: Any = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}  # so that the same plot gives the same bytes
_SETTINGS: Any = {"text.parse_math": False, "pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "annuli"}
_MM_PER_INCH = 25.4
_PER_INCH = 108  # of the lengths in which plots are laid out
_POINTS = 72 / _PER_INCH
_TYPE, _LINE, _MARGIN = 12, 15, 4  # in those lengths, so that type is of 8 points
_TITLE_SIZE = 1.15
_DRAWING = threading.Lock()  # matplotlib's settings are global


@dataclass(frozen=True)
class Style:
    width: float = 130  # mm
    greyscale: bool = False
    dpi: int = 600


def _drawable(text: str) -> str:
    """Text without a byte-order mark, on which matplotlib's PDF writer fails, and which nobody can see anyway."""
    return printable(text).replace("\ufeff", "")


def _with_drawable_words(plot: Plot) -> Plot:
    series = [
        own.model_copy(update={"name": _drawable(own.name), "labels": list(map(_drawable, own.labels))})
        for own in plot.series
    ]
    titles = {key: _drawable(getattr(plot, key)) for key in ("title", "x_label", "y_label")}
    return plot.model_copy(update=titles | {"series": series, "x_names": list(map(_drawable, plot.x_names))})


@cache
def _letter_width(letter: str) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=_TYPE)

    def width(text: str) -> float:
        return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])

    return width(f"|{letter}|") - width("||")  # alone, a letter is measured without the space around it


def _measure(text: str, is_bold: bool) -> float:
    """Nothing is bold in print: a second font would double the time that a PDF takes."""
    return sum(map(_letter_width, text))


def _picture(plot: Plot, page: Page) -> Picture:
    if is_tree(plot):
        return Tree.of(plot).printed(page)
    return lay_out(plot, values_of(plot), page)


def figure(plot: Plot, kind: str, style: Style) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.transforms import Bbox, TransformedBbox

    plot = _with_drawable_words(plot)
    width = _PER_INCH * style.width / _MM_PER_INCH
    height = min(max(0.6 * width, 2.5 * _PER_INCH) * plot.height, 60 * _PER_INCH)
    page = Page(width - 2 * _MARGIN, height - 2 * _LINE, _LINE, _measure, is_print=True, is_grey=style.greyscale)
    stream = io.BytesIO()
    with _DRAWING, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a missing glyph is drawn as a box
        picture = _picture(plot, page)
        heading = page.wrapped(plot.heading, page.width / _TITLE_SIZE)
        above = _TITLE_SIZE * page.height_of(heading) + _MARGIN
        title = Words(heading, 0, -(above + _MARGIN) / 2, INK, size=_TITLE_SIZE)

        sheet = Figure((width / _PER_INCH, (above + picture.height + 2 * _MARGIN) / _PER_INCH))
        axes = sheet.add_axes((0, 0, 1, 1))
        axes.set(xlim=(-_MARGIN, width - _MARGIN), ylim=(picture.height + _MARGIN, -above - _MARGIN))
        axes.set_axis_off()
        clip = TransformedBbox(Bbox.from_extents(*picture.clip), axes.transData)
        layers = [(picture.behind, None), (picture.marks, clip), ([title, *picture.in_front], None)]
        for shapes, box in layers:
            for shape in shapes:
                artist = _draw(axes, shape, style)
                artist.set(zorder=1, clip_box=box)  # each over the last
        sheet.savefig(stream, format=kind, dpi=style.dpi, metadata=_UNDATED.get(kind))
    return stream.getvalue()


def _colour(shape: Shape, style: Style) -> str:
    if isinstance(shape.ink, str) or shape.ink == INK:
        return _INKS[shape.ink]
    palette: tuple[str, ...] = COLOURS
    if style.greyscale:
        palette = _AREA_GREYS if isinstance(shape, Patch) else _GREYS
    return palette[shape.ink % len(palette)]


def _draw(axes: Any, shape: Shape, style: Style) -> Any:
    colour = _colour(shape, style)
    if isinstance(shape, Stroke):
        look = {"linewidth": _POINTS * shape.width, "linestyle": _PATTERNS[shape.pattern], "solid_capstyle": "round"}
        return axes.plot(shape.x, shape.y, color=colour, alpha=shape.alpha, **look)[0]
    if isinstance(shape, Patch):
        return _draw_patch(axes, shape, colour)
    if isinstance(shape, Dots):
        return _draw_dots(axes, shape, colour)
    return _draw_words(axes, shape, legible(colour, "#FFFFFF"))


def _draw_patch(axes: Any, patch: Patch, colour: str) -> Any:
    from matplotlib.collections import PolyCollection

    corners = np.column_stack([patch.x, patch.y])
    outlines = [corners[run] for run in runs(np.isfinite(patch.x + patch.y))]
    return axes.add_collection(PolyCollection(outlines, facecolors=colour, alpha=patch.alpha, linewidths=0), False)


def _draw_dots(axes: Any, dots: Dots, colour: str) -> Any:
    marker, size = _MARKERS[dots.symbol]
    return axes.plot(
        dots.x,
        dots.y,
        linestyle="none",
        marker=marker,
        markersize=2 * _POINTS * size * dots.radius,
        color=colour,
        alpha=dots.alpha,
        markerfacecolor="white" if dots.is_hollow else colour,
        markeredgewidth=0.8 if dots.is_hollow else 0,
    )[0]


def _draw_words(axes: Any, words: Words, colour: str) -> Any:
    return axes.text(
        words.x,
        words.y,
        words.text,
        color=colour,
        fontsize=_POINTS * _TYPE * words.size,
        ha=words.align,
        va="center",
        rotation=90 if words.is_turned else 0,
        bbox={"facecolor": "white", "linewidth": 0, "pad": 1} if words.is_backed else None,
    )
