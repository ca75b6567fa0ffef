"""The young that nobody marks: the survival that they would need, by the reasoning of Pike et al. (2008).

Every daughter passes through that time once, so R0 is proportional to the survival of it. The population is steady
where that survival is 1 / R0, with R0 worked out as if none of them died.
"""

import numpy as np

from engine.core.arrays import Floats
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import Wording, estimate_row, quote
from engine.core.results import Notice, Result, Row, offer
from engine.core.words import listing, number
from engine.inference.link_functions import limits
from engine.matrix.analysis.present import rate_rows, rates_words
from engine.matrix.building.build import Built
from engine.matrix.building.cycle import OF_GROWTH, MatrixDetails
from engine.matrix.spec import Matrix

NEEDED = "needed_survival"
_SLOW = 0.3  # a chance of maturing under this means over three years as a juvenile
_TOO_MANY_DAUGHTERS = 4.0


def _needed(built: Built, drawn: dict[str, Floats]) -> Row:
    cycle = built.cycle
    if not cycle.r0() > 1e-12:
        raise InputError("At these rates no female ever has a daughter.", "key rates", "Look for a rate of 0.")
    draws = [1 / np.maximum(cycle.r0(batch), 1e-12) for batch in cycle.in_batches(drawn)]
    return estimate_row(
        NEEDED, {}, "estimated", 1 / float(cycle.r0()), *(limits(np.concatenate(draws)) if draws else ())
    )


def without_verdict(spec: Matrix, built: Built, drawn: dict[str, Floats]) -> Result:
    cycle, needed = built.cycle, _needed(built, drawn)
    start = "the egg" if "egg_survival" in built.unknown else "hatching" if spec.young == "eggs" else "birth"
    span = f"from {start} to {'first marking' if 'survival_to_marking' in built.unknown else 'hatching'}"
    summary = f"There is no verdict, as survival {span} is unknown. For the population to hold steady it would have to be {quote(needed)}"
    summary += ", which is impossible: the other rates alone make it decline." if needed["estimate"] > 1 else "."
    missing = listing(f"the {cycle.words[name]}" for name in built.unknown)
    message = f"Lambda needs {missing}. Without that, all that can be given is the survival that would be needed. Compare it with what is known of this species or its kin."
    known = {name: q for name, q in built.quantities.items() if name not in built.unknown}
    rows = [needed, *rate_rows(known, drawn)]
    words = cycle.words | {NEEDED: f"survival needed {span}"}
    ends = {
        NEEDED + suffix: needed[key] for key, suffix in (("estimate", ""), ("lower", "_lower"), ("upper", "_upper"))
    }
    return Result(
        kind="matrix",
        summary=summary,
        values={"lambda": None, "stages": len(cycle.stages)} | ends,
        estimates=rows,
        warnings=[Notice(code="no_verdict", message=message, concerns=[]), *built.warnings],
        tables=[Wording().table("The survival needed, and the rates behind it", rows, names=words)],
        notes=[built.explanation, "It is the survival that the other rates imply, and no measurement."],
        methods=f"Following Pike et al. (2008), we found the survival {span} at which a female-only matrix (Caswell 2001) has lambda = 1, with {rates_words(cycle, known)}."
        + f" Its limits are the 2.5% and 97.5% points of {spec.draws:,} draws of the rates (seed {spec.seed})."
        * bool(drawn),
        citations=cite("caswell", "pike"),
        details=MatrixDetails(cycle=cycle.stored(), leading=[], words=words, headline=[NEEDED], answer=[NEEDED]),
    )


def suitability(
    spec: Matrix, built: Built, drawn: dict[str, Floats], is_above_trend: bool
) -> tuple[list[Row], list[Notice]]:
    """Whiting's template gives the newborn the survival of marked juveniles. Does that suit this animal?"""
    if spec.template != "two_stage":
        return [], []
    rates, daughters = built.cycle.values, float(built.cycle.r0())
    is_measured, is_slow = bool(built.quantities["juvenile_survival"].fit), rates["maturation"] < _SLOW
    offers = [offer("Say what the animal is like", "self", template="life_history")]
    start = "This life cycle gives eggs and newborn the survival of the juveniles"
    is_absurd = daughters > 3 * _TOO_MANY_DAUGHTERS
    if is_absurd or (
        is_slow and daughters > 1 and (daughters > _TOO_MANY_DAUGHTERS or (is_measured and is_above_trend))
    ):
        needed = _needed(built, drawn)
        message = f"{start}, and a newborn female would then leave {number(daughters)} daughters. In such an animal, most of the young die before any can be marked. A steady population needs only {quote(needed)} of them to get that far."
        is_grave = is_measured or is_absurd
        code = "young_unmarked" if is_grave else "slow_to_mature"
        return [needed], [Notice(code=code, message=message, offers=offers, concerns=OF_GROWTH)]
    if is_measured and is_slow:
        message = f"{start} that were marked. It suits animals that mature in a year or two; these take longer. Unless they are marked at birth, lambda is too high."
        return [], [Notice(code="slow_to_mature", message=message, offers=offers, concerns=OF_GROWTH)]
    message = f"{start} that were marked. That suits live young that are marked soon after birth, and no others."
    return [], [Notice(code="marked_at_birth", message=message, offers=offers)] * is_measured
