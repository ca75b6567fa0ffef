"""What a growth rate and its limits say of a population."""

from typing import Annotated

from pydantic import Field

from engine.core.estimates import Wording, quote
from engine.core.results import Row
from engine.core.spec import condition_words
from engine.core.trust import is_quotable
from engine.core.words import capital, number, per
from engine.data.spec import DAYS, CaptureAnalysis
from engine.data.study import Study

STABLE_WITHIN = 0.05
StableWithin = Annotated[
    float,
    Field(gt=0, lt=1, description="The trend is stable if its limits include 1 and lie this near to it, in a year."),
]
SAME_AREA = (
    "lambda describes the animals in the area that you searched. If that area changed during the study, it means "
    "nothing."
)


def trend_of(row: Row, time_unit: str = "year", stable_within: float = STABLE_WITHIN) -> str:
    """`stable_within` is a change in a year, or in one unit of time where the unit has no known length."""
    if None in (row["lower"], row["upper"]) or not is_quotable(row):
        return "unclear"
    if row["lower"] > 1 or row["upper"] < 1:
        return "growing" if row["lower"] > 1 else "declining"
    return "stable" if all(_near_one(row, time_unit, stable_within)) else "unclear"


def _near_one(row: Row, time_unit: str, stable_within: float) -> tuple[bool, bool]:
    """Whether the lower limit, and the upper, would count as stable."""
    years = DAYS.get(time_unit, DAYS["year"]) / DAYS["year"]
    return max(1 - stable_within, 0) ** years <= row["lower"], row["upper"] <= (1 + stable_within) ** years


def ruled_out(row: Row, time_unit: str) -> str:
    if row["lower"] >= 1:
        return "Any decline is ruled out."
    if row["lower"] < 0.01:
        return "No decline can be ruled out."
    percent = 100 * (1 - row["lower"])
    shown = f"{percent:.1f}" if 1 <= percent < 2 else number(percent)
    return f"A decline of over {shown}% {per(time_unit)} is ruled out."


def counted(spec: CaptureAnalysis, study: Study, wording: Wording, labels: Row | None = None) -> str:
    """The animals that an analysis takes, if they are not all: "adults", or "animals whose site is A"."""
    part = wording.describe(({"stratum": spec.only_stage} if spec.only_stage else {}) | (labels or {}))
    noun = part if part in ("adults", "juveniles", "females", "males") else f"animals ({part})" if part else "animals"
    if keep := study.spec.keep | spec.keep:
        noun += f" whose {condition_words(keep)}"
    return noun + " of known age" * spec.known_age_only


def trend_sentence(row: Row, animals: str, time_unit: str, stable_within: float, name: str = "lambda") -> str:
    who = "the population" if animals == "animals" else f"the number of {animals}"
    if row["lower"] is None:
        return f"The growth of {who} {'is fixed' if row['estimability'] == 'fixed' else 'cannot be estimated'}."
    if not is_quotable(row):
        return f"No verdict can be drawn on whether {who} is growing or declining."
    trend = trend_of(row, time_unit, stable_within)
    no_decline, no_growth = _near_one(row, time_unit, stable_within)
    options = "stable or growing" if no_decline else "stable or declining" if no_growth else "growing or declining"
    start = f"The data cannot tell whether {who} is {options}" if trend == "unclear" else f"{capital(who)} is {trend}"
    return f"{start}: {name} is {quote(row, per(time_unit))}. {ruled_out(row, time_unit)}"
