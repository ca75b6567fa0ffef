"""The young that nobody marks: the survival that they would need, by the reasoning of Pike et al. (2008).

Every daughter passes through that time once, so R0 is proportional to the survival of it. The population is steady
where that survival is 1 / R0, with R0 worked out as if none of them died.
"""

from typing import NamedTuple

import numpy as np

from engine.core.answers import key_number, share_scale, shown
from engine.core.arrays import Floats
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import Wording, estimate_row, quote
from engine.core.results import KeyNumber, Notice, Result, Row, offer
from engine.core.words import listing, number
from engine.inference.link_functions import limits
from engine.matrix.analysis.doubts import OF_GROWTH
from engine.matrix.analysis.findings import rate_rows
from engine.matrix.analysis.sentences import limits_words, rates_words
from engine.matrix.building.build import Built
from engine.matrix.building.cycle import LifeCycle, MatrixDetails

NEEDED = "needed_survival"
_SLOW = 0.3  # a chance of maturing under this means over three years as a juvenile
_TOO_MANY_DAUGHTERS = 4.0
_ABSURDLY_MANY_DAUGHTERS = 3 * _TOO_MANY_DAUGHTERS
_NEWBORN_AS_JUVENILES = "This life cycle gives eggs and newborn the survival of the juveniles"
_DESCRIBE = offer("Say what the animal is like", "self", template="life_history")


class Suitability(NamedTuple):
    """Any doubt that a template suits the animal, and with it the survival that its young would need."""

    estimates: list[Row]
    warnings: list[Notice]


def needed_survival(cycle: LifeCycle, drawn: dict[str, Floats]) -> Row:
    """1 / R0, with its limits."""
    daughters = float(cycle.r0())
    if not daughters > 1e-12:
        raise InputError("At these rates no female ever has a daughter.", "key rates", "Look for a rate of 0.")
    draws = [1 / np.maximum(cycle.r0(batch), 1e-12) for batch in cycle.in_batches(drawn)]
    errors = limits(np.concatenate(draws)) if draws else ()
    return estimate_row(NEEDED, {}, "estimated", 1 / daughters, *errors)


def suitability(built: Built, drawn: dict[str, Floats], is_above_trend: bool) -> Suitability:
    """Whether Whiting's template suits this animal: it gives the newborn the survival of marked juveniles."""
    if built.spec.template != "two_stage":
        return Suitability([], [])
    daughters = float(built.cycle.r0())
    is_measured = bool(built.quantities["juvenile_survival"].fit)
    is_slow = built.cycle.values["maturation"] < _SLOW
    is_absurd = daughters > _ABSURDLY_MANY_DAUGHTERS
    has_too_many = daughters > _TOO_MANY_DAUGHTERS or (daughters > 1 and is_measured and is_above_trend)
    if is_absurd or (is_slow and has_too_many):
        needed = needed_survival(built.cycle, drawn)
        return Suitability([needed], [_of_too_many_daughters(daughters, needed, is_grave=is_measured or is_absurd)])
    return Suitability([], [_of_marked_juveniles(is_slow)] if is_measured else [])


def _of_too_many_daughters(daughters: float, needed: Row, is_grave: bool) -> Notice:
    message = (
        f"{_NEWBORN_AS_JUVENILES}, and a newborn female would then leave {number(daughters)} daughters. "
        "In such an animal, most of the young die before any can be marked. "
        f"A steady population needs only {quote(needed)} of them to get that far."
    )
    code = "young_unmarked" if is_grave else "slow_to_mature"
    return Notice(code=code, message=message, offers=[_DESCRIBE], concerns=OF_GROWTH)


def _of_marked_juveniles(is_slow: bool) -> Notice:
    start = f"{_NEWBORN_AS_JUVENILES} that were marked."
    if is_slow:
        message = (
            f"{start} It suits animals that mature in a year or two; these take longer. "
            "Unless they are marked at birth, lambda is too high."
        )
        return Notice(code="slow_to_mature", message=message, offers=[_DESCRIBE], concerns=OF_GROWTH)
    message = f"{start} That suits live young that are marked soon after birth, and no others."
    return Notice(code="marked_at_birth", message=message, offers=[_DESCRIBE])


def without_verdict(built: Built, needed: Row, drawn: dict[str, Floats]) -> Result:
    """The result of a matrix that lacks the survival of its young: the survival `needed`, instead of lambda."""
    cycle, span = built.cycle, _unknown_span(built)
    known = {name: quantity for name, quantity in built.quantities.items() if name not in built.unknown}
    rows = [needed, *rate_rows(known, drawn)]
    words = cycle.words | {NEEDED: f"survival needed {span}"}
    summary = (
        f"There is no verdict, as survival {span} is unknown. "
        f"For the population to hold steady it would have to be {quote(needed)}"
    )
    summary += ", which is impossible: the other rates alone make it decline." if needed["estimate"] > 1 else "."
    methods = (
        f"Following Pike et al. (2008), we found the survival {span} at which a female-only matrix (Caswell 2001) "
        f"has lambda = 1, with {rates_words(cycle, known)}."
    )
    if drawn:
        methods += f" {limits_words(built.spec)}."
    return Result(
        kind="matrix",
        summary=summary,
        headline="There is no verdict without the survival of the young.",
        gloss=_what_is_needed(needed, span),
        key_numbers=[_needed_number(needed, span)],
        values={
            "lambda": None,
            "stages": len(cycle.stages),
            NEEDED: needed["estimate"],
            f"{NEEDED}_lower": needed["lower"],
            f"{NEEDED}_upper": needed["upper"],
        },
        estimates=rows,
        warnings=[_of_unknown_rates(built), *built.warnings],
        tables=[Wording().table("The survival needed, and the rates behind it", rows, names=words).at("answer")],
        notes=[built.explanation, "It is the survival that the other rates imply, and no measurement."],
        methods=methods,
        citations=cite("caswell", "pike"),
        details=MatrixDetails(cycle=cycle.stored(), leading=[], words=words, headline=[NEEDED], answer=[NEEDED]),
    )


def _what_is_needed(needed: Row, span: str) -> str:
    if needed["estimate"] > 1:
        return f"But at the other rates the population would fall even if all lived {span}."
    share, _ = shown(key_number("", needed, "percent"))
    return f"For steady numbers, {share} must live {span}. That is what the other rates imply, not a measurement."


def _needed_number(needed: Row, span: str) -> KeyNumber:
    remark = "For steady numbers. It is what the other rates imply, not a measurement."
    return key_number(f"Survival needed {span}", needed, share_scale([needed]), remark=remark)


def _unknown_span(built: Built) -> str:
    """The time of life whose survival is unknown, in words."""
    start = "hatching" if built.spec.young == "eggs" else "birth"
    if "egg_survival" in built.unknown:
        start = "the egg"
    end = "first marking" if "survival_to_marking" in built.unknown else "hatching"
    return f"from {start} to {end}"


def _of_unknown_rates(built: Built) -> Notice:
    missing = listing(f"the {built.cycle.words[name]}" for name in built.unknown)
    message = (
        f"Lambda needs {missing}. Without that, all that can be given is the survival that would be needed. "
        "Compare it with what is known of this species or its kin."
    )
    return Notice(code="no_verdict", message=message, concerns=[])
