"""What the screen and the exported figures share in drawing a plot."""

import math
import textwrap

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import Plot, Series, Table

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C6D31", "#7F7F7F")
NEUTRAL_BARS = "#C3C9D2"


def floats(values: list[float | None]) -> Floats:
    return np.array(values, float)


def bar_width(plot: Plot) -> float:
    """Most of the smallest gap between bars."""
    x = np.unique(np.concatenate([floats(series.x) for series in plot.series if series.style == "bars"]))
    return 0.85 * float(np.diff(x).min()) if len(x) > 1 else 0.6


def category_ticks(plot: Plot, characters: float) -> list[tuple[int, str]]:
    """Names along an axis that is so many characters wide: long ones wrap, and crowded ones thin out."""
    names = plot.x_names
    longest = min(max((len(word) for name in names for word in name.split()), default=1), 14)
    step = max(1, math.ceil(len(names) * (longest + 1) / characters))
    width = max(longest, int(characters * step / len(names)) - 1)
    return [(at, textwrap.fill(names[at], width, max_lines=4, placeholder="…")) for at in range(0, len(names), step)]


def x_range(plot: Plot) -> tuple[float, float] | None:
    if plot.x_range is None and plot.x_names:
        return -0.6, len(plot.x_names) - 0.4
    return plot.x_range


def y_range(plot: Plot) -> tuple[float, float] | None:
    """The plot's range with a little room, so that a point on the edge shows whole."""
    if plot.y_range is None:
        return None
    low, high = plot.y_range
    return low - 0.02 * (high - low), high + 0.02 * (high - low)


def data_behind(plot: Plot) -> Table:
    def place(x: float | None) -> object:
        """The category at x, or else x itself."""
        if plot.x_names and x is not None and 0 <= round(x) < len(plot.x_names):
            return plot.x_names[round(x)]
        return x

    def line(series: Series, at: int) -> list[object]:
        optional = [own[at] if own else "" for own in (series.y, series.lower, series.upper, series.labels)]
        return [series.name, place(series.x[at]), *optional]

    rows = [
        line(series, at)
        for series in plot.series
        if series.style != "guide"
        for at, y in enumerate(series.y or series.lower)
        if y is not None
    ]
    return Table(
        title=plot.title,
        is_quotable=plot.is_quotable,
        columns=["Series", plot.x_label or "x", plot.y_label or "y", "Lower", "Upper", "Label"],
        rows=rows,
    )
