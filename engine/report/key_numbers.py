"""Key numbers as a table, and the axes on which their limits are drawn."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from engine.core.answers import shown
from engine.core.results import KeyNumber, Table, table
from engine.core.trust import TRUST_WORDS
from engine.report.plotting.axes import round_axis, span_of

_FARTHEST_LIMIT = 8  # times the largest estimate; a limit beyond that runs off the axis
_LEAST_CHANGE = 0.02
_MOST_STEPS = 4


class Axis(NamedTuple):
    """The ticks of an axis with their words, from its start to its end. `guide` is where there is no effect."""

    ticks: dict[float, str]
    guide: float | None = None

    def share(self, value: float) -> float:
        """How far along the axis a value lies, from 0 to 1."""
        low, high = min(self.ticks), max(self.ticks)
        return (value - low) / (high - low)


def _is_rate(number: KeyNumber) -> bool:
    return number.unit.startswith(("a ", "per "))


def name_of(number: KeyNumber) -> str:
    """Such as "Survival, a year". Any other unit goes with the figure."""
    return f"{number.words}, {number.unit}" if _is_rate(number) else number.words


def figures_of(number: KeyNumber) -> tuple[str, str]:
    """The estimate with its unit, and its limits."""
    estimate, limits = shown(number)
    has_unit = number.unit and not _is_rate(number) and number.estimate is not None
    return f"{estimate} {number.unit}" if has_unit else estimate, limits


def unsaid_remarks(numbers: Sequence[KeyNumber], said: str = "") -> list[str]:
    """Each number's remark, without the sentences that have been said before it."""
    remarks = []
    for number in numbers:
        sentences = [own for own in re.split(r"(?<=\.) ", number.remark) if own.casefold() not in said.casefold()]
        remarks.append(" ".join(sentences))
        said += f" {number.remark}"
    return remarks


def as_table(numbers: Sequence[KeyNumber], with_remarks: bool = False) -> Table:
    has_limits = any(number.lower is not None for number in numbers)
    has_doubts = any(number.trust != "sound" for number in numbers)
    lines = []
    for number in numbers:
        estimate, limits = figures_of(number)
        line = {"Quantity": name_of(number), "Estimate": estimate}
        if has_limits:
            line["95% limits"] = limits
        if has_doubts:
            line["Trust"] = TRUST_WORDS[number.trust]
        if with_remarks and number.remark:
            line["Note"] = number.remark
        lines.append(line)
    return table("Key numbers", lines)


def axes(numbers: Sequence[KeyNumber]) -> list[Axis | None]:
    """Each number's axis. Neighbours that can be compared share one, and a lone number without limits has none."""
    found: list[Axis | None] = []
    for _, run in groupby(numbers, _measure):
        alike = list(run)
        is_bare = len(alike) == 1 and alike[0].lower is None and alike[0].scale != "percent"
        found += [None if is_bare else _axis(alike)] * len(alike)
    return found


def _measure(number: KeyNumber) -> tuple[str, str]:
    return number.scale, "" if number.scale in ("share", "percent") else number.unit


def _axis(numbers: list[KeyNumber]) -> Axis:
    scale = numbers[0].scale
    if scale == "share":
        return Axis({0: "0", 0.5: "0.5", 1: "1"})
    if scale == "percent":
        return Axis({0: "0", 0.5: "50%", 1: "100%"})
    values = _values(numbers)
    if scale in ("ratio", "change"):
        changes = _round_ticks([-_LEAST_CHANGE, _LEAST_CHANGE, *(value - 1 for value in values)])
        if scale == "ratio":
            return Axis({1 + change: _text(1 + change) for change in changes}, guide=1)
        return Axis({1 + change: _signed(100 * change) for change in changes}, guide=1)
    ticks = _round_ticks([0, *values])
    return Axis({tick: _text(tick) for tick in ticks}, guide=0 if ticks[0] < 0 else None)


def _values(numbers: list[KeyNumber]) -> list[float]:
    estimates = [number.estimate for number in numbers if number.estimate is not None]
    limits = [limit for number in numbers for limit in (number.lower, number.upper) if limit is not None]
    if limits and min(limits) > 0:
        farthest = _FARTHEST_LIMIT * max(estimates, default=1)
        limits = [min(limit, farthest) for limit in limits]
    return estimates + limits


def _round_ticks(values: list[float]) -> list[float]:
    return [tick for tick, _ in round_axis(span_of((min(values), max(values))), _MOST_STEPS, widen=True).ticks]


def _text(value: float) -> str:
    return f"{round(value, 10):,.10g}".replace("-", "−")


def _signed(percent: float) -> str:
    if percent == 0:
        return "0"
    return f"+{_text(percent)}%" if percent > 0 else f"{_text(percent)}%"
