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
    """The verdict on a growth rate: "growing", "declining", "stable" or "unclear".

    `stable_within` is a change in a year, or in one unit of time where the unit has no known length.
    """
    if None in (row["lower"], row["upper"]) or not is_quotable(row):
        return "unclear"
    if row["lower"] > 1:
        return "growing"
    if row["upper"] < 1:
        return "declining"
    return "stable" if all(_near_one(row, time_unit, stable_within)) else "unclear"


def _near_one(row: Row, time_unit: str, stable_within: float) -> tuple[bool, bool]:
    """Whether the lower limit, and the upper, would count as stable."""
    years = DAYS.get(time_unit, DAYS["year"]) / DAYS["year"]
    lowest = max(1 - stable_within, 0) ** years
    highest = (1 + stable_within) ** years
    return lowest <= row["lower"], row["upper"] <= highest


def ruled_out(row: Row, time_unit: str) -> str:
    """The sentence on how steep a decline the lower limit rules out."""
    if row["lower"] >= 1:
        return "Any decline is ruled out."
    if row["lower"] < 0.01:
        return "No decline can be ruled out."
    percent = 100 * (1 - row["lower"])
    shown = f"{percent:.1f}" if 1 <= percent < 2 else number(percent)
    return f"A decline of over {shown}% {per(time_unit)} is ruled out."


def counted(spec: CaptureAnalysis, study: Study, wording: Wording, labels: Row | None = None) -> str:
    """The animals that an analysis takes, if they are not all: "adults", or "animals whose site is A"."""
    stage = {"stratum": spec.only_stage} if spec.only_stage else {}
    part = wording.describe(stage | (labels or {}))
    if not part:
        noun = "animals"
    elif part in ("adults", "juveniles", "females", "males"):
        noun = part
    else:
        noun = f"animals ({part})"
    if keep := study.spec.keep | spec.keep:
        noun += f" whose {condition_words(keep)}"
    if spec.known_age_only:
        noun += " of known age"
    return noun


def trend_sentence(row: Row, animals: str, time_unit: str, stable_within: float, name: str = "lambda") -> str:
    who = "the population" if animals == "animals" else f"the number of {animals}"
    if row["lower"] is None:
        reason = "is fixed" if row["estimability"] == "fixed" else "cannot be estimated"
        return f"The growth of {who} {reason}."
    if not is_quotable(row):
        return f"No verdict can be drawn on whether {who} is growing or declining."
    trend = trend_of(row, time_unit, stable_within)
    if trend == "unclear":
        verdict = f"The data cannot tell whether {who} is {_open_verdicts(row, time_unit, stable_within)}"
    else:
        verdict = f"{capital(who)} is {trend}"
    return f"{verdict}: {name} is {quote(row, per(time_unit))}. {ruled_out(row, time_unit)}"


def _open_verdicts(row: Row, time_unit: str, stable_within: float) -> str:
    """The two between which an unclear trend lies."""
    no_decline, no_growth = _near_one(row, time_unit, stable_within)
    if no_decline:
        return "stable or growing"
    if no_growth:
        return "stable or declining"
    return "growing or declining"


def trend_headline(row: Row, animals: str, time_unit: str, stable_within: float, verb: str = "is") -> str:
    """The verdict without its figures or a full stop. One that rests on a doubted estimate only "seems" so."""
    who = "the population" if animals == "animals" else f"the number of {animals}"
    if row["lower"] is None:
        reason = "is fixed" if row["estimability"] == "fixed" else "cannot be estimated"
        return f"the growth of {who} {reason}"
    if not is_quotable(row):
        return f"there is no verdict on whether {who} {verb} growing"
    trend = trend_of(row, time_unit, stable_within)
    if trend == "unclear":
        direction = _open_verdicts(row, time_unit, stable_within).removeprefix("stable or ")
        return f"the data cannot tell whether {who} {verb} {direction}"
    if verb == "is" and row.get("trust") == "caution":
        verb = "seems to be"
    return f"{who} {verb} {trend}"
