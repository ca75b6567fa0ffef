"""What an assessment checked, as a checklist and as a table."""

import math
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from engine.assessment import findings
from engine.assessment.candidates import Candidates, by_group, by_time, own_effort
from engine.assessment.outcome import Outcome
from engine.assessment.plan import SIGNIFICANT, Plan
from engine.core.answers import most_telling_first
from engine.core.results import Check, Table, table
from engine.core.words import capital, count, p_value
from engine.data.wording import state_noun
from engine.inference.comparing.selection import BETTER
from engine.inference.comparing.terms import Term
from engine.inference.designs import histories
from engine.recapture.checks import explanations
from engine.recapture.checks.explanations import capture_by_state
from engine.recapture.checks.of_fit import enough_recaptures
from engine.recapture.gof.components import Lean

_CLOSE_BEHIND = -1  # a gain in QAICc
_LEAST_C_HAT_SHOWN = 1.005  # less would read as 1.00


class Found(Enum):
    YES = "Yes, and allowed for"
    PERHAPS = "Perhaps; the limits allow for it"
    NO = "No sign of it"
    TOO_FEW = "Too few to test"


class Item(NamedTuple):
    """A row of the table, and the same for the checklist."""

    question: str
    answer: str
    check: Check


def checks(outcome: Outcome) -> list[Check]:
    """The recaptures, on which all else rests, and then the most telling. A mere "perhaps" tells little."""
    recaptures, *others = _items(outcome)
    sure = [item.check for item in others if item.answer != Found.PERHAPS.value]
    unsure = [item.check for item in others if item.answer == Found.PERHAPS.value]
    return [recaptures.check, *most_telling_first(sure + unsure)]


def checked(outcome: Outcome) -> Table:
    lines = [{"Check": item.question, "Finding": capital(item.answer)} for item in _items(outcome)]
    return table("What was checked", lines).at("checks")


def _items(outcome: Outcome) -> Iterator[Item]:
    yield _recaptures(outcome)
    yield from _over_time(outcome.plan, outcome.survival)
    yield from _among_states(outcome)
    yield from _among_groups(outcome.plan, outcome.survival)
    yield from _lack_of_fit(outcome)


def _recaptures(outcome: Outcome) -> Item:
    study = outcome.plan.study
    answer = f"{count(histories.recaptured(study), 'animal')} of {study.count.sum():,.0f} were caught again"
    return Item("Enough recaptures?", answer, enough_recaptures(study))


def _difference(question: str, found: Found, rate: str, verb: str, how: str) -> Item:
    """The finding on whether "capture" or "survival" does, say, "vary" "by year"."""
    past = {"vary": "varied", "differ": "differed"}[verb]
    if found is Found.YES:
        harm = "Ignored, it would bias the numbers." if rate == "capture" else "The survival given is a mean."
        check = Check(state="allowed_for", finding=f"{capital(rate)} {past} {how}", detail=f"Allowed for. {harm}")
    elif found is Found.PERHAPS:
        check = Check(
            state="allowed_for", finding=f"{capital(rate)} may {verb} {how}", detail="The limits allow for it."
        )
    elif found is Found.NO:
        check = Check(
            state="passed", finding=f"No sign that {rate} {past} {how}", detail="Models with it fit no better."
        )
    else:
        check = Check(
            state="untested", finding=f"{capital(rate)} {how}: too few to test", detail="The data cannot show it."
        )
    return Item(question, found.value, check)


def _over_time(plan: Plan, survival: Candidates) -> Iterator[Item]:
    study, name = plan.study, survival.base.survival
    noun = study.occasions.noun
    of_capture = [*explanations.capture_over_time(noun), *(own_effort(group, study) for group in plan.groups)]
    if plan.sharp_fall:
        of_capture.append(explanations.lower_effort(plan.sharp_fall))
    of_survival = [by_time(name, study), explanations.crash(name, plan.sharp_fall)]
    for rate, terms in (("capture", of_capture), ("survival", of_survival)):
        yield _difference(f"Does {rate} vary by {noun}?", _by_ranking(survival, *terms), rate, "vary", f"by {noun}")


def _differs(rate: str, label: str, found: Found) -> Item:
    return _difference(f"Does {rate} differ by {label}?", found, rate, "differ", f"by {label}")


def _among_states(outcome: Outcome) -> Iterator[Item]:
    if not outcome.plan.has_states:
        return
    study = outcome.plan.study
    is_unknown = outcome.has_warning("capture_unknown")
    found = Found.TOO_FEW if is_unknown else _by_ranking(outcome.survival, capture_by_state(study))
    yield _differs("capture", state_noun(study), found)


def _among_groups(plan: Plan, survival: Candidates) -> Iterator[Item]:
    for group in plan.groups:
        effort = own_effort(group, plan.study)
        yield _differs("capture", group.label, _by_ranking(survival, by_group("p", group), effort))
        if group.has_own_effort:
            question = f"Does the difference by {group.label} change over time?"
            how = f"over time for each {group.label}"
            yield _difference(question, _by_ranking(survival, effort), "capture", "vary", how)
        yield _differs("survival", group.label, _by_ranking(survival, by_group(survival.base.survival, group)))


def _lack_of_fit(outcome: Outcome) -> Iterator[Item]:
    plan, survival = outcome.plan, outcome.survival

    def by_test(lean: Lean, is_found: bool, term: Term) -> tuple[Found, str]:
        """The finding, and the table's words for it."""
        figure = f" ({p_value(lean.p)})" if lean.variance else ""
        if is_found:
            return Found.YES, Found.YES.value + (figure if lean.p < SIGNIFICANT else "")
        if lean.has_power:
            return Found.NO, Found.NO.value + figure
        found = _by_ranking(survival, term) if plan.has_states and not lean.variance else Found.TOO_FEW
        return found, found.value

    found, answer = by_test(plan.transients, outcome.has_transients, explanations.transients(survival.base.survival))
    yield Item("Are there transients?", answer, _TRANSIENTS[found])
    found, answer = by_test(plan.trap, findings.has_trap_response(plan, survival), explanations.TRAP_RESPONSE)
    if found is Found.YES and not outcome.has_warning("first_capture_unknown"):
        found, answer = Found.PERHAPS, f"{Found.PERHAPS.value} ({p_value(plan.trap.p)})"
    yield Item("Is there a trap response?", answer, _TRAP_RESPONSE[found])
    if plan.gaps:
        places = count(len(plan.gaps), "place")
        detail = f"Nothing was caught at {places} at times, which is taken as no search."
        check = Check(state="allowed_for", finding="Not everywhere was searched", detail=detail)
        yield Item("Was everywhere searched?", f"No: capture is 0 where nothing was caught, at {places}", check)
    yield _other_misfit(outcome)


_TRANSIENTS = {
    Found.YES: Check(
        state="allowed_for",
        finding="New animals return at another rate",
        detail="They may be visitors, so survival is that of residents.",
    ),
    Found.PERHAPS: Check(state="allowed_for", finding="There may be transients", detail="The limits allow for them."),
    Found.NO: Check(state="passed", finding="No sign of transients", detail="New animals return as often as the rest."),
    Found.TOO_FEW: Check(
        state="untested", finding="Transients: too few data to test", detail="They would make survival seem too low."
    ),
}
_TRAP_RESPONSE = {
    Found.YES: Check(
        state="failed", finding="Animals respond to capture", detail="Survival allows for it, but the numbers cannot."
    ),
    Found.PERHAPS: Check(
        state="allowed_for", finding="There may be a trap response", detail="The limits of survival allow for it."
    ),
    Found.NO: Check(
        state="passed", finding="No sign of a trap response", detail="One capture does not seem to sway the next."
    ),
    Found.TOO_FEW: Check(
        state="untested", finding="Trap response: too few data to test", detail="It would bias the numbers most."
    ),
}


def _other_misfit(outcome: Outcome) -> Item:
    question, c_hat = "Any other lack of fit?", outcome.plan.c_hat
    if not outcome.plan.has_c_hat:
        check = Check(
            state="untested", finding="Other misfit: too few data to test", detail="It would widen the limits."
        )
        return Item(question, Found.TOO_FEW.value, check)
    if c_hat < _LEAST_C_HAT_SHOWN:
        detail = "The captures vary no more than expected."
        return Item(question, "None found", Check(state="passed", finding="No other lack of fit found", detail=detail))
    detail = f"The limits are wider for it (c-hat {c_hat:.2f})."
    check = Check(state="allowed_for", finding="Captures vary more than expected", detail=detail)
    if outcome.has_warning("large_c_hat"):
        detail = f"The estimates may be biased (c-hat {c_hat:.1f})."
        check = Check(state="failed", finding="Captures vary far more than expected", detail=detail)
    return Item(question, f"The limits allow for c-hat {c_hat:.2f}", check)


def _by_ranking(candidates: Candidates, *terms: Term) -> Found:
    """The finding on these terms, from how the models with any of them rank."""
    gain = candidates.gain(*terms)
    if gain >= BETTER:
        return Found.YES
    if gain > _CLOSE_BEHIND:
        return Found.PERHAPS
    return Found.NO if math.isfinite(gain) else Found.TOO_FEW
