"""Whether two growth rates of one unit of time tell the same story, and whether survival allows one."""

import math
from collections.abc import Iterator

from engine.core.answers import as_change
from engine.core.estimates import has_limits
from engine.core.results import Row
from engine.core.words import per
from engine.data.study import Study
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
    """Whether a yearly rate lies so far outside a trend's limits that it would mislead, however wide its own are."""
    above = gap(growth, trend)
    return abs(above) > max(_FAR, _reach(trend, "upper" if above > 0 else "lower"))


def verdicts_differ(growth: Row, trend: Row) -> bool:
    """Whether a yearly rate gives a clear verdict that is not the trend's."""
    return abs(gap(growth, trend)) > WORTH_SAYING and trend_of(growth) not in ("unclear", trend_of(trend))


def under_survival(trend: Row, survival: Row, study: Study, whose: str = "") -> Iterator[str]:
    """The words for a trend whose limits lie wholly, and whose estimate far, under what survival alone keeps up.

    Losses on capture lower a trend and not survival, so the most that they could do is allowed for.
    """
    removed = study.count[study.lost].sum() / (study.count @ study.seen.sum(axis=1))
    least = {"estimate": survival["estimate"] * (1 - removed) ** (1 / study.occasions.intervals.mean())}
    if has_limits(trend) and gap(least, trend) > 0 and is_at_odds(least, trend):
        unit = per(study.spec.time_unit)
        change, _ = as_change(trend)
        yield (
            f"The trend of {change} {unit} does not go with a survival of {survival['estimate']:.2f}{whose}: "
            "even with no new animals, numbers could not fall that fast. At least one of the two is wrong."
        )
