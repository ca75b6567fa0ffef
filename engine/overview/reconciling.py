"""What is said of a conflict: under a number, and in full."""

from engine.core.answers import as_change
from engine.core.results import Notice, Row
from engine.core.words import capital, per
from engine.overview.conflicts import Conflict, verdict_of

PROJECTED = "It rests on a life cycle that disagrees with the trend of the captures. It is no forecast."
CONTESTED = "The life cycle and the captures disagree on the trend."
TRENDS_DIFFER = "Another model of these captures gives another trend."


def _with_limits(row: Row, time_unit: str) -> str:
    estimate, limits = as_change(row)
    return f"{estimate} {per(time_unit)} ({limits})" if limits else f"{estimate} {per(time_unit)}"


def _why_matrix(conflict: Conflict) -> str:
    if not conflict.other.scope.dataset:
        return "Its rates were typed in, and may not suit these animals."
    if conflict.is_below:
        return "It counts emigrants as dead, and has no immigrants."
    return "Its births, or the survival of its young, may be too high."


def _why(conflict: Conflict) -> str:
    if conflict.is_of_matrix and conflict.is_doubt:
        chance = "" if conflict.is_beyond_chance else "The gap could be chance. "
        return f"{chance}The trend is the more direct measure; doubt any future drawn from the life cycle."
    if not (conflict.is_of_matrix or conflict.is_of_same_animals):
        return "The two are not of the same animals or years."
    if conflict.is_beyond_chance:
        return "Their models make different assumptions. Read the checks of each."
    return "The gap could be chance: a verdict turns on where the limits end."


def _other_trend(conflict: Conflict) -> str:
    """Such as "adults only: stable, +1% a year"."""
    other = conflict.other
    whose = "another model"
    if not conflict.is_of_same_animals:
        whose = f"{', '.join(other.scope.parts)} only" if other.scope.parts else "all animals"
    verdict = "" if verdict_of(other) == "unclear" else f"{verdict_of(other)}, "
    return f"{whose}: {verdict}{as_change(conflict.growth)[0]} {per(other.time_unit)}"


def remark(conflict: Conflict) -> str:
    """For the matrix's own number, or else for that of the trend."""
    if conflict.is_of_matrix and conflict.is_doubt:
        return f"It disagrees with the trend. {_why_matrix(conflict)}"
    if conflict.is_of_matrix:
        return "Its verdict is not the trend's, but the gap could be chance."
    return f"{capital(_other_trend(conflict))}."


def notice(conflict: Conflict) -> Notice:
    other = conflict.other
    time_unit = "year" if conflict.is_of_matrix else other.time_unit
    whose = f" for {', '.join(other.scope.parts)}" if other.scope.parts else ""
    message = (
        f"“{other.spec.name}” gives {_with_limits(conflict.growth, time_unit)}{whose}, "
        f"but “{conflict.shown.spec.name}” gives {_with_limits(conflict.trend, time_unit)}. {_why(conflict)}"
    )
    if conflict.is_doubt:
        return Notice(code="analyses_disagree", message=message)
    return Notice(code="verdicts_differ", message=message)
