"""Plots as figures for print."""

import io
import textwrap
import threading
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.results import Plot, Series
from engine.report.drawing import COLOURS, bar_width, category_ticks, floats, x_range, y_range
from engine.report.text import printable

WIDTHS = {"One column (85 mm)": 85, "One and a half columns (130 mm)": 130, "Two columns (175 mm)": 175}
FORMATS = ("png", "svg", "pdf")
_GREYS = ("#000000", "#8A8A8A", "#505050", "#B0B0B0")
_MARKERS, _DASHES = "os^Dv<>P", ("-", "--", ":", "-.")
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
    """matplotlib's PDF writer fails on a byte-order mark, which nobody can see anyway."""
    return printable(text).replace("\ufeff", "")


def _wrapped(text: str, room: float, points: float) -> str:
    """To `room` mm. matplotlib's own wrapping reads what stands between dollar signs as a formula."""
    letters = int(room / (_LETTER * points))
    return "\n".join(textwrap.fill(line, letters) for line in _drawable(text).split("\n"))


def figure(plot: Plot, kind: str, style: Style) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    inches, stream = style.width / 25.4, io.BytesIO()
    with _DRAWING, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a missing glyph is drawn as a box
        page = Figure((inches, min(max(0.6 * inches, 2.5) * plot.height, 60)), layout="constrained")
        axes = page.add_subplot()
        named = [(_draw(axes, plot, series, style), series.name) for series in plot.series]
        axes.set(xlim=x_range(plot), ylim=y_range(plot))
        axes.set_xlabel(_wrapped(plot.x_label, style.width - 15, 8))
        axes.set_ylabel(_wrapped(plot.y_label, 0.65 * 25.4 * page.get_figheight(), 8))
        axes.set_title(_wrapped(plot.heading, style.width - 27, 9), loc="left", fontsize=9)
        if plot.x_names:
            ticks = category_ticks(plot, (style.width - 15) / 1.75)
            axes.set_xticks([at for at, _ in ticks], [_drawable(name) for _, name in ticks])
        if plot.diagram:
            axes.set_axis_off()
        if named := [(artist, _wrapped(name, style.width - 15, 8)) for artist, name in named if name]:
            columns = max(1, int(style.width / (14 + 1.7 * max(len(name) for _, name in named))))
            page.legend(*zip(*named, strict=True), loc="outside lower center", ncols=columns, frameon=False)
        page.savefig(
            stream,
            format=kind,
            dpi=style.dpi,
            metadata={"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind),
        )
    return stream.getvalue()


def _draw(axes: Any, plot: Plot, series: Series, style: Style) -> Any:
    x, y, index = floats(series.x), floats(series.y), series.colour
    palette = _GREYS if style.greyscale else COLOURS
    colour = "black" if index < 0 else palette[index % len(palette)]
    whiskers = np.maximum([y - floats(series.lower), floats(series.upper) - y], 0) if series.lower else None
    if series.style == "points":
        look = {"marker": _MARKERS[index % len(_MARKERS)], "markersize": 4 if len(x) < 200 else 1.5, "elinewidth": 0.9}
        return axes.errorbar(
            x,
            y,
            whiskers,
            linestyle="none",
            color=colour,
            markerfacecolor="white" if style.greyscale and index % 2 else colour,
            **look,
        )
    if series.style == "bars":
        return axes.bar(
            x,
            y,
            bar_width(plot),
            yerr=whiskers,
            color=("#606060", "#C8C8C8")[index % 2] if style.greyscale else colour,
            error_kw={"linewidth": 0.9},
        )
    if series.style in ("text", "names"):
        for at, up, label in zip(x, y, series.labels, strict=True):
            axes.text(
                at,
                up,
                _drawable(label),
                color=colour,
                fontsize=7,
                va="center",
                ha="center" if series.style == "text" else "left",
            )
        return None
    if series.style == "guide":
        return axes.plot(x, y, color="#808080", linewidth=0.7, linestyle="--")[0]
    if series.lower:
        axes.fill_between(x, floats(series.lower), floats(series.upper), color=colour, alpha=0.18, linewidth=0)
    dashes = _DASHES[index % len(_DASHES)] if style.greyscale and index >= 0 else "-"
    return axes.plot(
        x,
        y,
        color=colour,
        **({"linewidth": 0.5, "alpha": 0.3} if series.style == "thread" else {"linewidth": 1.3, "linestyle": dashes}),
    )[0]
