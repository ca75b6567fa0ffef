"""Whether two growth rates of one unit of time tell the same story."""

import math

from engine.core.results import Row
from engine.recapture.trend.verdict import trend_of

WORTH_SAYING = 0.02  # a gap in ln lambda
_FAR = 0.1  # a gap that compounds to a factor of 2 in 7 years


def _ln(value: float) -> float:
    return math.log(max(value, 1e-9))


def gap(one: Row, other: Row) -> float:
    """How far the one lies above the other, in ln lambda."""
    return _ln(one["estimate"]) - _ln(other["estimate"])


def _reach(row: Row, limit: str) -> float:
    return 0.0 if row[limit] is None else abs(_ln(row[limit]) - _ln(row["estimate"]))


def are_apart(one: Row, other: Row) -> bool:
    """Whether they differ beyond chance, by the limits that face each other."""
    low, high = sorted((one, other), key=lambda row: row["estimate"])
    return gap(high, low) > max(math.hypot(_reach(low, "upper"), _reach(high, "lower")), WORTH_SAYING)


def is_at_odds(growth: Row, trend: Row) -> bool:
    """Whether a yearly rate would mislead beside a trend, even if its own limits are wide enough to reach that.

    So it is where it lies far outside the trend's limits, or where the two give different verdicts.
    """
    size = abs(gap(growth, trend))
    verdicts = {trend_of(growth), trend_of(trend)}
    if size > WORTH_SAYING and len(verdicts) > 1 and "unclear" not in verdicts:
        return True
    return size > max(_FAR, _reach(trend, "upper" if gap(growth, trend) > 0 else "lower"))
