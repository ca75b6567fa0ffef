"""The colours of plots, and the numbers behind one."""

from functools import cache

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import Plot, Series, Table

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C6D31", "#7F7F7F")
_LEAST_CONTRAST = 4.5  # for small type, by the Web Content Accessibility Guidelines


def floats(values: list[float | None]) -> Floats:
    return np.array(values, float)


def _channels(colour: str) -> Floats:
    return np.array(list(bytes.fromhex(colour[1:]))) / 255


def _luminance(channels: Floats) -> float:
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    return float(linear @ [0.2126, 0.7152, 0.0722])


@cache
def legible(colour: str, paper: str) -> str:
    """The colour, made darker or lighter until words in it can be read on that paper."""
    channels, behind = _channels(colour), _luminance(_channels(paper))
    towards = 0 if behind > 0.18 else 1
    while True:
        darker, lighter = sorted([_luminance(channels), behind])
        if (lighter + 0.05) / (darker + 0.05) >= _LEAST_CONTRAST:
            return "#" + bytes(round(255 * part) for part in channels).hex()
        channels += 0.04 * (towards - channels)


def _traits_behind(plot: Plot, tips: Series) -> Table:
    traits = [series for series in plot.series if series.style == "points"]
    rows = [[name, *(trait.y[at] for trait in traits)] for at, name in enumerate(tips.labels)]
    columns = ["Tip", *(trait.name for trait in traits)]
    return Table(title=plot.title, is_quotable=plot.is_quotable, columns=columns, rows=rows)


def _arrows_behind(plot: Plot) -> Table:
    rows = [
        [series.name, plot.x_names[round(source or 0)], plot.x_names[round(onward or 0)], label]
        for series in plot.series
        for source, onward, label in zip(series.x, series.y, series.labels, strict=True)
    ]
    return Table(title=plot.title, is_quotable=plot.is_quotable, columns=["Series", "From", "To", "Rate"], rows=rows)


def data_behind(plot: Plot) -> Table:
    for series in plot.series:
        if series.style == "names":
            return _traits_behind(plot, series)
        if series.style == "arrows":
            return _arrows_behind(plot)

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
