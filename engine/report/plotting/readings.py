"""A plot's values one at a time, for the pointer, the keyboard and a screen reader."""

from typing import NamedTuple

import numpy as np

from engine.core.answers import decimals_for, rounded
from engine.core.results import Plot
from engine.core.words import count, listing
from engine.report.plotting.axes import are_years, has_whole_x, is_whole
from engine.report.plotting.marks import bar_reach
from engine.report.plotting.shapes import Frame
from engine.report.plotting.values import Values, bar_gap

_REACH = 24  # how near the pointer must come
_WITHIN = 14  # as near as a place anywhere within a bar or between limits counts


class Spot(NamedTuple):
    """One value of one series."""

    values: Values
    at: int

    def place(self, frame: Frame) -> tuple[float, float]:
        across, down = frame.place(self.values.x[self.at], self.values.top[self.at])
        return float(across), float(down)


def readable(plot: Plot, values: list[Values]) -> list[Values]:
    """The series whose values mean something one at a time."""
    if plot.diagram:
        return [own for own in values if own.style in ("text", "arrows")]
    return [own for own in values if own.style in ("points", "line", "band", "bars")]


def nearest(plot: Plot, values: list[Values], frame: Frame, across: float, down: float) -> Spot | None:
    """The value that the pointer is at."""
    if plot.diagram:  # whose words are there to be read
        return None
    reach = bar_reach(values, frame, bool(plot.x_names)) * frame.unit
    found, least = None, float(_REACH)
    for own in readable(plot, values):
        at, distance = _nearest_of(own, frame, (across, down), reach)
        if distance <= least:
            found, least = Spot(own, at), distance
    return found


def _nearest_of(own: Values, frame: Frame, pointer: tuple[float, float], bar_reach: float) -> tuple[int, float]:
    order = slice(None, None, -1 if frame.is_sideways else 1)  # so that places are along x, then along y
    pointer_x, pointer_y = list(pointer)[order]
    x, y = frame.place(own.x, own.top)[order]
    ends = (own.base, own.top) if own.style == "bars" else (own.lower, own.upper)
    one_end, other_end = (frame.place(own.x, end)[order][1] for end in ends)
    aside = np.abs(x - pointer_x)
    if own.style == "bars":
        aside = np.maximum(aside - bar_reach, 0)
    is_between = (one_end - pointer_y) * (other_end - pointer_y) <= 0
    apart = np.abs(y - pointer_y)
    if own.style == "bars":  # a stack's parts do not answer for each other
        apart = np.where(is_between, _WITHIN / 2, apart + _WITHIN)
    else:
        apart = np.where(is_between, np.minimum(apart, _WITHIN + apart / 100), apart)
    distances = np.where(own.is_drawn, np.hypot(aside, apart), np.inf)
    at = int(distances.argmin())

    is_curve = (own.has_line or own.style == "band") and own.is_drawn.all() and (np.diff(x) > 0).all()
    if is_curve and x[0] <= pointer_x <= x[-1]:  # between two of its values, the nearer answers
        closest = int(aside.argmin())
        from_line = abs(float(np.interp(pointer_x, x, y)) - pointer_y)
        if is_between[closest]:
            from_line = min(from_line, _WITHIN + from_line / 100)
        if from_line + 3 < distances[at]:
            return closest, from_line + 3
    return at, float(distances[at])


def stepped(series: list[Values], spot: Spot | None, along: int, between: int) -> Spot | None:
    """The value so many steps along the series, or at the same x so many series further on."""
    if not series:
        return None
    if spot is None:
        return Spot(series[0], _in_order(series[0])[0])
    if between:
        own = series[(series.index(spot.values) + between) % len(series)]
        apart = np.where(own.is_drawn, np.abs(own.x - spot.values.x[spot.at]), np.inf)
        return Spot(own, int(apart.argmin()))
    order = _in_order(spot.values)
    return Spot(spot.values, order[min(max(order.index(spot.at) + along, 0), len(order) - 1)])


def _in_order(own: Values) -> list[int]:
    order = np.argsort(own.x, kind="stable")
    return order[own.is_drawn[order]].tolist()


def _plain_number(value: float) -> str:
    decimals = 0 if value == round(value) else max(decimals_for(value, None, None), 0)
    return rounded(value, decimals)


def _x_words(plot: Plot, values: list[Values], spot: Spot) -> str:
    x = float(spot.values.x[spot.at])
    if plot.x_names:
        return plot.x_names[min(max(round(x), 0), len(plot.x_names) - 1)]
    gap = bar_gap(values)
    if spot.values.style == "bars" and gap != 1:  # a histogram's
        decimals = max(decimals_for(gap, None, None) - 1, 0)
        text = f"{rounded(x - gap / 2, decimals)} to {rounded(x + gap / 2, decimals)}"
    elif has_whole_x(plot, values):
        text = str(round(x)) if are_years((x, x)) else rounded(x, 0)
    else:
        text = _plain_number(x)
    return f"{plot.x_label}: {text}" if plot.x_label else text


def value_words(own: Values, at: int) -> str:
    """A value and its limits, with digits to suit them."""
    y, lower, upper = (float(part[at]) for part in (own.top if own.style == "band" else own.y, own.lower, own.upper))
    is_counted = is_whole(own.y[np.isfinite(own.y)]) and own.style != "band"
    if not own.is_limited[at]:
        if is_counted:
            return rounded(y, 0)
        # Enough digits to tell it from the series' other values, and from 1.
        spread = float(np.nanmax(own.y) - np.nanmin(own.y))
        decimals = decimals_for(y, None, None)
        if spread:
            decimals = max(min(decimals, decimals_for(spread, None, None) + 1), decimals_for(spread, None, None) - 1)
        return rounded(y, max(decimals, 0), (0, 1))
    decimals = max(decimals_for(y, lower, upper), 0)
    limits = f"{rounded(lower, decimals, (0, 1))} to {rounded(upper, decimals, (0, 1))}"
    return limits if own.style == "band" else f"{rounded(y, decimals, (0, 1))} ({limits})"


def reading(plot: Plot, values: list[Values], spot: Spot) -> list[str]:
    """Lines that say whose value it is, where, and what."""
    own, at = spot
    label = own.series.labels[at] if at < len(own.series.labels) else ""
    if own.style == "arrows":
        return [f"{plot.x_names[round(own.x[at])]} to {plot.x_names[round(own.y[at])]}", label]
    if own.style == "text":
        return [" ".join(label.split())]
    if own.is_limited[at] and "CI" in label:  # it only gives the value again
        label = ""
    value = value_words(own, at)
    lines = [
        ", ".join(words for words in (label, own.series.name) if words),
        _x_words(plot, values, spot),
        f"{plot.y_label}: {value}" if plot.y_label else value,
    ]
    if not plot.is_quotable:
        lines.append("Do not quote")
    return [line for line in lines if line]


def description(plot: Plot, values: list[Values]) -> str:
    """What the plot shows, for someone who cannot see it."""
    series = readable(plot, values)
    if plot.diagram:
        return "A diagram. The arrow keys step through its words."
    subject = plot.y_label or "Values"
    if plot.x_label:
        subject += f" by {plot.x_label}"
    if names := list(dict.fromkeys(own.series.name for own in series if own.series.name)):
        subject += f", for {listing(names)}"
    total = sum(int(own.is_drawn.sum()) for own in series)
    return f"{subject}: {count(total, 'value')}. The arrow keys step through them."
