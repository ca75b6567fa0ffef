"""The range, the ticks and the title of each axis."""

import math
import re
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import Plot
from engine.report.plotting.shapes import GAP, Page
from engine.report.plotting.values import Values, bar_gap, finite

Span = tuple[float, float]
_YEARS = (1500, 2500)
_MOST_DODGE = 0.26  # by which groups stand aside from their common x
_LETTERS_ACROSS = 40  # of all the names that stand side by side under a narrow plot
_MOST_ROWS = 40
_MOST_WIDENED = 1.2  # a range that was asked for, so that it ends at a tick
_ROUNDING = 1e-9


class Axis(NamedTuple):
    span: Span
    ticks: list[tuple[float, str]]


def is_whole(numbers: Floats) -> bool:
    return bool((numbers == np.round(numbers)).all())


def has_whole_x(plot: Plot, values: list[Values]) -> bool:
    """Whether x counts something, such as years, even if groups stand a little aside from it."""
    data = [own for own in values if own.style not in ("guide", "text")]
    x = finite([own.x for own in data])
    if len(data) > 1 and all(own.style == "points" and own.is_limited.any() for own in data):
        return bool((np.abs(x - np.round(x)) < _MOST_DODGE).all()) and np.ptp(x) >= 1
    if not len(x) or not is_whole(x):
        return False
    # A line from 0 to 1 may be of shares.
    return x.max() > 1 or any(own.has_dots for own in data) or "year" in plot.x_label.lower()


def are_years(span: Span) -> bool:
    return _YEARS[0] < span[0] and span[1] < _YEARS[1]


def _step(span: Span, most: int, is_counted: bool, widen: bool) -> float:
    """The smallest round step that covers the span in at most so many."""
    low, high = span
    power = math.floor(math.log10((high - low) / most))
    steps = [digits * 10.0**own for own in range(power, power + 3) for digits in (1, 2, 2.5, 5)]
    steps = [step for step in steps if step >= 25 or step == 0.25 or not f"{step:e}".startswith("2.5")]
    if is_counted:
        steps = [step for step in steps if step >= 1] or [1]

    def needed(step: float) -> float:
        return _above(high, step) - _below(low, step) if widen else (high - low) / step - _ROUNDING

    return next((step for step in steps if needed(step) <= most), steps[-1])


def _below(value: float, step: float) -> int:
    return math.floor(value / step + _ROUNDING)


def _above(value: float, step: float) -> int:
    return math.ceil(value / step - _ROUNDING)


def _tick_text(value: float, step: float, is_year: bool) -> str:
    if not 1e-6 < step < 1e9:
        return f"{value:.6g}".replace("-", "−")
    decimals = len(f"{step:.8f}".rstrip("0").partition(".")[2])
    text = f"{value:.{decimals}f}" if is_year else f"{value:,.{decimals}f}"
    return text.replace("-", "−") if value else "0"


def round_axis(span: Span, most: int, is_counted: bool = False, widen: bool = False, is_year: bool = False) -> Axis:
    """An axis of at most so many round steps. With `widen`, it begins and ends at a tick."""
    step = _step(span, max(most, 2), is_counted, widen)
    if widen:
        span = _below(span[0], step) * step, _above(span[1], step) * step
    places = [at * step for at in range(_above(span[0], step), _below(span[1], step) + 1)]
    if len(places) < 2 and most < 8:  # one tick is no scale
        return round_axis(span, most + 1, is_counted, widen, is_year)
    return Axis(span, [(place, _tick_text(place, step, is_year)) for place in places])


def span_of(numbers: Floats | Span) -> Span:
    """From the least to the greatest, and never of no length."""
    if not len(numbers):
        return 0, 1
    low, high = float(np.min(numbers)), float(np.max(numbers))
    if high - low > _ROUNDING * max(abs(low), abs(high)):
        return low, high
    if low == 0:
        return 0, 1
    reach = 1 if low == round(low) and abs(low) < 1e6 else abs(low) / 10
    return low - reach, high + reach


def _starts_at_zero(plot: Plot, values: list[Values], span: Span) -> bool:
    """Bars and amounts do, but not what is read against another level, such as a ratio against 1."""
    low, high = span
    if any(own.style == "bars" for own in values):
        return True
    if low < 0:
        return False
    is_count = re.match(r"(animals|females|males|adults|captures|number)\b", plot.y_label.lower())
    has_limits = any(own.is_limited.any() for own in values)
    has_level = any(own.style == "guide" for own in values)
    return bool(is_count) or (has_limits and not has_level) or low < high / 4


def y_axis(plot: Plot, values: list[Values], most: int) -> Axis:
    data = finite([own.y for own in values if own.style not in ("guide", "text")])
    is_counted = len(data) > 0 and is_whole(data) and np.abs(data).max() > 1
    if all(own.style == "bars" for own in values):
        is_counted = is_whole(data)
    if plot.y_range:
        given = round_axis(span_of(plot.y_range), most, is_counted)
        widened = round_axis(given.span, most, is_counted, widen=True)
        is_close = widened.span[0] == given.span[0] and np.ptp(widened.span) < _MOST_WIDENED * np.ptp(given.span)
        return widened if is_close else given
    heights = finite([part for own in values for part in (own.top, own.lower, own.upper)])
    if _starts_at_zero(plot, values, span_of(heights)):
        heights = np.append(heights, 0)
    return round_axis(span_of(heights), most, is_counted, widen=True)


def x_span(plot: Plot, values: list[Values]) -> Span:
    if plot.x_range:
        return span_of(plot.x_range)
    if plot.x_names:
        return -0.5, len(plot.x_names) - 0.5
    low, high = span_of(finite([own.x for own in values]))
    room = 0.0
    if any(own.style == "bars" for own in values):
        room = bar_gap(values) / 2
    elif any(own.style == "points" for own in values):
        room = 0.03 * (high - low)
    return low - room, high + room


def x_axis(plot: Plot, values: list[Values], page: Page, room: float) -> Axis:
    span = x_span(plot, values)
    if plot.x_names:
        return Axis(span, _name_ticks(plot.x_names, page, room / (span[1] - span[0])))
    is_year = are_years(span)
    is_counted = has_whole_x(plot, values) or (is_year and span[1] - span[0] > 2)
    return round_axis(span, min(int(room / (4.5 * page.line)) + 1, 8), is_counted, is_year=is_year)


def _name_ticks(names: list[str], page: Page, slot: float) -> list[tuple[float, str]]:
    """Long names wrap, and crowded ones thin out, to round numbers if they are years."""
    longest = max((word for name in names for word in name.split()), key=len, default="")
    needed = min(page.width_of(longest), 7 * page.line) + 1.5 * GAP
    step = math.ceil(needed / slot)
    first = 0
    if all(name.isdecimal() and len(name) < 5 for name in names):
        step = next((own for own in (1, 2, 5, 10, 20, 50, 100) if own >= step), step)
        first = next((at for at, name in enumerate(names[:step]) if int(name) % step == 0), 0)
    room = min(step, len(names)) * slot - GAP
    return [(at, page.cut(names[at], room, 3)) for at in range(first, len(names), step)]


def is_sideways(plot: Plot) -> bool:
    """Whether its categories are better as rows: they have long names, and are no steps in time."""
    names = plot.x_names
    if not 0 < len(names) <= _MOST_ROWS:
        return False
    if any(own.joined or own.style in ("line", "band", "thread") for own in plot.series):
        return False
    longest = max(map(len, names))
    is_dated = all(re.search(r"\d", name) and not re.search(r"[^\W\d]{4}", name) for name in names)
    return not is_dated and longest > 8 and longest * len(names) > _LETTERS_ACROSS


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text.lower()))


def axis_titles(plot: Plot, page: Page, x: Span) -> tuple[str, str]:
    """The titles of x and y. On screen they must say something new; in print, journals ask for both."""
    if page.is_print:
        return plot.x_label, plot.y_label
    shows_years = all(re.match(r"[12]\d{3}\b", name) for name in plot.x_names) if plot.x_names else are_years(x)
    is_x_plain = (shows_years and _words(plot.x_label) <= {"year", "years"}) or is_sideways(plot)
    # Where the title names both axes, it does not say which is which.
    is_y_plain = _words(plot.y_label) <= _words(plot.title) and (
        bool(plot.x_names) or not _words(plot.x_label) <= _words(plot.title)
    )
    return "" if is_x_plain else plot.x_label, "" if is_y_plain else plot.y_label
