"""Plots as figures for print."""

import io
import textwrap
import threading
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import NEUTRAL, Plot, Series
from engine.report.drawing import COLOURS, NEUTRAL_BARS, bar_width, category_ticks, floats, x_range, y_range
from engine.report.text import printable

WIDTHS = {"One column (85 mm)": 85, "One and a half columns (130 mm)": 130, "Two columns (175 mm)": 175}
FORMATS = ("png", "svg", "pdf")
_GREYS = ("#000000", "#8A8A8A", "#505050", "#B0B0B0")
_BAR_GREYS = ("#606060", "#C8C8C8")
_MARKERS = "os^Dv<>P"
_DASHES = ("-", "--", ":", "-.")
_UNDATED: Any = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}  # so that the same plot gives the same bytes
_MM_PER_INCH = 25.4
_MANY_POINTS = 200
_SETTINGS: Any = {
    "font.size": 8,
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "annuli",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_LETTER = 0.19  # mm of width for each point of size, in ordinary words
_DRAWING = threading.Lock()  # matplotlib's settings are global


@dataclass(frozen=True)
class Style:
    width: float = 130  # mm
    greyscale: bool = False
    dpi: int = 600


def _drawable(text: str) -> str:
    """Text without a byte-order mark, on which matplotlib's PDF writer fails, and which nobody can see anyway."""
    return printable(text).replace("\ufeff", "")


def _wrapped(text: str, room: float, points: float) -> str:
    """Text wrapped to `room` mm. matplotlib's own wrapping reads what stands between dollar signs as a formula."""
    letters = int(room / (_LETTER * points))
    return "\n".join(textwrap.fill(line, letters) for line in _drawable(text).split("\n"))


def figure(plot: Plot, kind: str, style: Style) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    width = style.width / _MM_PER_INCH
    height = min(max(0.6 * width, 2.5) * plot.height, 60)
    stream = io.BytesIO()
    with _DRAWING, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a missing glyph is drawn as a box
        page = Figure((width, height), layout="constrained")
        axes = page.add_subplot()
        artists = [_draw(axes, plot, series, style) for series in plot.series]
        _label_axes(axes, plot, style, page.get_figheight())
        _add_legend(page, artists, plot, style)
        page.savefig(stream, format=kind, dpi=style.dpi, metadata=_UNDATED.get(kind))
    return stream.getvalue()


def _label_axes(axes: Any, plot: Plot, style: Style, inches_high: float) -> None:
    axes.set(xlim=x_range(plot), ylim=y_range(plot))
    axes.set_xlabel(_wrapped(plot.x_label, style.width - 15, 8))
    axes.set_ylabel(_wrapped(plot.y_label, 0.65 * _MM_PER_INCH * inches_high, 8))
    axes.set_title(_wrapped(plot.heading, style.width - 27, 9), loc="left", fontsize=9)
    if plot.x_names:
        ticks = category_ticks(plot, (style.width - 15) / 1.75)
        axes.set_xticks([at for at, _ in ticks], [_drawable(name) for _, name in ticks])
    if plot.diagram:
        axes.set_axis_off()


def _add_legend(page: Any, artists: list[Any], plot: Plot, style: Style) -> None:
    named = [artist for artist, series in zip(artists, plot.series, strict=True) if series.name]
    names = [_wrapped(series.name, style.width - 15, 8) for series in plot.series if series.name]
    if names:
        entry_width = 14 + 1.7 * max(map(len, names))
        columns = max(1, int(style.width / entry_width))
        page.legend(named, names, loc="outside lower center", ncols=columns, frameon=False)


def _draw(axes: Any, plot: Plot, series: Series, style: Style) -> Any:
    """Draw one series, and give what stands for it in the legend."""
    if series.style == "points":
        return _draw_points(axes, series, style)
    if series.style == "bars":
        return _draw_bars(axes, series, style, bar_width(plot))
    if series.style in ("text", "names"):
        _draw_words(axes, series, style)
        return None
    if series.style == "guide":
        return axes.plot(floats(series.x), floats(series.y), color="#808080", linewidth=0.7, linestyle="--")[0]
    return _draw_line(axes, series, style)


def _colour(series: Series, style: Style) -> str:
    palette = _GREYS if style.greyscale else COLOURS
    return "black" if series.colour < 0 else palette[series.colour % len(palette)]


def _whiskers(series: Series) -> Floats | None:
    if not series.lower:
        return None
    y = floats(series.y)
    return np.maximum([y - floats(series.lower), floats(series.upper) - y], 0)


def _draw_points(axes: Any, series: Series, style: Style) -> Any:
    colour = _colour(series, style)
    is_hollow = style.greyscale and series.colour % 2 == 1
    return axes.errorbar(
        floats(series.x),
        floats(series.y),
        _whiskers(series),
        linestyle="-" if series.joined else "none",
        color=colour,
        markerfacecolor="white" if is_hollow else colour,
        marker=_MARKERS[series.colour % len(_MARKERS)],
        markersize=4 if len(series.x) < _MANY_POINTS else 1.5,
        elinewidth=0.9,
    )


def _draw_bars(axes: Any, series: Series, style: Style, width: float) -> Any:
    x, y = floats(series.x), floats(series.y)
    colour = _BAR_GREYS[series.colour % len(_BAR_GREYS)] if style.greyscale else _colour(series, style)
    if series.colour == NEUTRAL:
        colour = NEUTRAL_BARS
    return axes.bar(x, y, width, yerr=_whiskers(series), color=colour, error_kw={"linewidth": 0.9})


def _draw_words(axes: Any, series: Series, style: Style) -> None:
    colour = _colour(series, style)
    alignment = "center" if series.style == "text" else "left"
    for x, y, label in zip(floats(series.x), floats(series.y), series.labels, strict=True):
        axes.text(x, y, _drawable(label), color=colour, fontsize=7, va="center", ha=alignment)


def _draw_line(axes: Any, series: Series, style: Style) -> Any:
    x, y = floats(series.x), floats(series.y)
    colour = _colour(series, style)
    if series.lower:
        band = axes.fill_between(x, floats(series.lower), floats(series.upper), color=colour, alpha=0.18, linewidth=0)
        if series.style == "band":
            return band
    if series.style == "thread":
        return axes.plot(x, y, color=colour, linewidth=0.5, alpha=0.3)[0]
    dashes = _DASHES[series.colour % len(_DASHES)] if style.greyscale and series.colour >= 0 else "-"
    return axes.plot(
        x, y, color=colour, linewidth=1.3, linestyle=dashes, marker="o" if series.joined else "", markersize=4
    )[0]
