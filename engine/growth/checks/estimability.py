"""What the data cannot tell, and why."""

from collections.abc import Iterator

from engine.core.estimates import Wording, has_limits, identity
from engine.core.results import Notice, Row
from engine.core.trust import is_about
from engine.core.words import listing, number
from engine.growth.answer import Answer
from engine.growth.estimates.ages import AGES, Ageless
from engine.growth.estimates.ridges import OpenRidge
from engine.growth.model.joint import Model
from engine.growth.spec import FIRST_AGE
from engine.growth.wording.names import SPOKEN

_MESSAGES = {
    "confounded": "These data give no value for {}. Try a simpler model, more known ages, or the posterior.",
    "boundary": "On the edge of what is possible: {}. That usually means few animals.",
}
_FEW_MARKED = 3


def _of_no_ages(ageless: Ageless, model: Model, wording: Wording) -> Iterator[Notice]:
    who = f" among {listing(map(wording.describe, ageless.groups))}" if ageless.groups else ""
    if model.uses_growth:
        advice = "Give the size at hatching or birth, or name a column of known ages."
    else:
        advice = "Give some known ages."
    yield Notice(
        code="no_known_ages",
        message=f"No animal's age is known{who}, so no age can be given: all could be too low by the same amount. "
        f"The shape of the curves hardly depends on that. {advice}",
        concerns=None if model.hazard else ageless.withheld,
    )
    if ageless.shifted:
        yield Notice(
            code="ages_unknown",
            message="Do not quote the hazard at age 0, or the survival at an age: "
            "with no known age, those count from the smallest animals caught and not from birth.",
            concerns=ageless.shifted,
        )


def _no_plateau(ridge: OpenRidge, wording: Wording) -> Notice:
    who = f" of {wording.describe(ridge.labels)}" if ridge.labels else ""
    if ridge.greatest_k is None:
        message = (
            f"Too few growing animals{who} were measured to tell the pace of growth. "
            "Measure animals of more sizes, or give the size at hatching or birth."
        )
    else:
        message = (
            f"The sizes{who} do not show growth slowing down, so any slow pace fits with a full size to match. "
            f"All they say is that the growth constant is under {number(ridge.greatest_k)} a year. "
            "Measure older animals, or fix the full size."
        )
    return Notice(code="no_plateau", message=message, concerns=ridge.sliding)


def _is_asked_for(row: Row, answer: Answer) -> bool:
    """Nobody asked for the spread of the first ages, or for survival at an age at which hardly any were marked."""
    if row["parameter"] == "phi":
        return not answer.seen_at_age[row["true_age"]] < _FEW_MARKED
    return row["parameter"] not in (*FIRST_AGE, "max_life_expectancy")


def _without_a_value(rows: list[Row], wording: Wording) -> Iterator[Notice]:
    for code, message in _MESSAGES.items():
        if names := [wording.name(row, SPOKEN[row["parameter"]]) for row in rows if row["estimability"] == code]:
            yield Notice(code=code, message=message.format(listing(names, 5)))
    if bounded := [identity(row) for row in rows if row["estimability"] == "boundary" and not has_limits(row)]:
        yield Notice(
            code="no_limits",
            message="An estimate on a boundary is not exact, and this fit cannot say how far off it may be. "
            "The posterior can.",
            concerns=bounded,
        )


def of_estimability(answer: Answer, wording: Wording) -> Iterator[Notice]:
    """The warnings that give a reason, and then those about any other estimates that lack a value or limits."""
    rows = [row for row in answer.rows if _is_asked_for(row, answer)]
    if answer.ageless:
        yield from _of_no_ages(answer.ageless, answer.model, wording)
        rows = [row for row in rows if row["parameter"] not in AGES]
    for ridge in answer.open_ridges:
        notice = _no_plateau(ridge, wording)
        yield notice
        rows = [row for row in rows if not is_about(notice, row)]
    yield from _without_a_value(rows, wording)
