"""A plot's series as arrays."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Mask
from engine.core.results import Plot, Series
from engine.report.drawing import floats


@dataclass(frozen=True, eq=False)
class Values:
    """A series' numbers, with NaN for what it lacks. A bar stands on its `base`."""

    series: Series
    x: Floats
    y: Floats
    lower: Floats
    upper: Floats
    base: Floats

    @property
    def style(self) -> str:
        return self.series.style

    @property
    def top(self) -> Floats:
        """Where each value is drawn; for a band, its middle."""
        return (self.lower + self.upper) / 2 if self.style == "band" else self.base + self.y

    @property
    def is_drawn(self) -> Mask:
        return np.isfinite(self.x + self.top)

    @property
    def is_limited(self) -> Mask:
        return np.isfinite(self.x + self.lower + self.upper)

    @property
    def has_line(self) -> bool:
        return self.style in ("line", "thread", "guide", "arrows") or self.series.joined

    @property
    def has_dots(self) -> bool:
        return self.style == "points" or self.series.joined


def values_of(plot: Plot) -> list[Values]:
    """The series that have anything to draw."""
    found: list[Values] = []
    for series in plot.series:
        x = floats(series.x)
        y, lower, upper = (
            floats(own) if own else np.full(len(x), np.nan) for own in (series.y, series.lower, series.upper)
        )
        base = np.zeros(len(x))
        if series.stacked and found:
            base = found[-1].base + np.nan_to_num(found[-1].y)
        found.append(Values(series, x, y, lower, upper, base))
    return [own for own in found if own.is_drawn.any()]


def finite(arrays: list[Floats]) -> Floats:
    joined = np.concatenate([np.empty(0), *arrays])
    return joined[np.isfinite(joined)]


def bar_gap(values: list[Values]) -> float:
    """The smallest step in x from one bar to the next."""
    x = np.unique(finite([own.x for own in values if own.style == "bars"]))
    return float(np.diff(x).min()) if len(x) > 1 else 1.0
