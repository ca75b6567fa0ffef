"""The table of what an assessment checked."""

import math
from collections.abc import Iterator

from engine.assessment import findings
from engine.assessment.candidates import Candidates, by_group, by_time, own_effort
from engine.assessment.outcome import Outcome
from engine.assessment.plan import SIGNIFICANT, Plan
from engine.core.results import Table, table
from engine.core.words import capital, count, p_value
from engine.data.wording import state_noun
from engine.inference.comparing.selection import BETTER
from engine.inference.comparing.terms import Term
from engine.inference.designs import histories
from engine.recapture.checks import explanations
from engine.recapture.checks.explanations import capture_by_state
from engine.recapture.gof.components import Lean

_YES, _NO, _TOO_FEW = "Yes, and allowed for", "No sign of it", "Too few to test"
_CLOSE_BEHIND = -1  # a gain in QAICc
_LEAST_C_HAT_SHOWN = 1.005  # less would read as 1.00

Check = tuple[str, str]  # a question and its finding


def checked(outcome: Outcome) -> Table:
    plan, survival = outcome.plan, outcome.survival
    recaptured = count(histories.recaptured(plan.study), "animal")
    found = {"Enough recaptures?": f"{recaptured} of {plan.study.count.sum():,.0f} were caught again"}
    found.update(_over_time(plan, survival))
    found.update(_among_states(outcome))
    found.update(_among_groups(plan, survival))
    found.update(_lack_of_fit(plan, survival))
    lines = [{"Check": question, "Finding": capital(finding)} for question, finding in found.items()]
    return table("What was checked", lines)


def _over_time(plan: Plan, survival: Candidates) -> Iterator[Check]:
    study, name = plan.study, survival.base.survival
    noun = study.occasions.noun
    of_capture = [*explanations.capture_over_time(noun), *(own_effort(group, study) for group in plan.groups)]
    if plan.sharp_fall:
        of_capture.append(explanations.lower_effort(plan.sharp_fall))
    of_survival = [by_time(name, study), explanations.crash(name, plan.sharp_fall)]
    yield f"Does capture vary by {noun}?", _by_ranking(survival, *of_capture)
    yield f"Does survival vary by {noun}?", _by_ranking(survival, *of_survival)


def _among_states(outcome: Outcome) -> Iterator[Check]:
    if not outcome.plan.has_states:
        return
    study = outcome.plan.study
    is_unknown = any(notice.code == "capture_unknown" for notice in outcome.warnings)
    finding = _TOO_FEW if is_unknown else _by_ranking(outcome.survival, capture_by_state(study))
    yield f"Does capture differ by {state_noun(study)}?", finding


def _among_groups(plan: Plan, survival: Candidates) -> Iterator[Check]:
    for group in plan.groups:
        effort = own_effort(group, plan.study)
        yield f"Does capture differ by {group.label}?", _by_ranking(survival, by_group("p", group), effort)
        if group.has_own_effort:
            yield f"Does the difference by {group.label} change over time?", _by_ranking(survival, effort)
        yield f"Does survival differ by {group.label}?", _by_ranking(survival, by_group(survival.base.survival, group))


def _lack_of_fit(plan: Plan, survival: Candidates) -> Iterator[Check]:
    def by_test(lean: Lean, is_found: bool, term: Term) -> str:
        figure = f" ({p_value(lean.p)})" if lean.variance else ""
        if is_found:
            return _YES + figure if lean.p < SIGNIFICANT else _YES
        if lean.has_power:
            return _NO + figure
        if plan.has_states and not lean.variance:
            return _by_ranking(survival, term)
        return _TOO_FEW

    transients = explanations.transients(survival.base.survival)
    yield "Are there transients?", by_test(plan.transients, findings.has_transients(plan, survival), transients)
    has_trap_response = findings.has_trap_response(plan, survival)
    yield "Is there a trap response?", by_test(plan.trap, has_trap_response, explanations.TRAP_RESPONSE)
    if plan.gaps:
        yield "Was everywhere searched?", f"No: p is 0 where nothing was caught, at {count(len(plan.gaps), 'place')}"
    other = f"The limits allow for c-hat {plan.c_hat:.2f}" if plan.c_hat >= _LEAST_C_HAT_SHOWN else "None found"
    yield "Any other lack of fit?", other


def _by_ranking(candidates: Candidates, *terms: Term) -> str:
    """The finding on these terms, from how the models with any of them rank."""
    gain = candidates.gain(*terms)
    if gain >= BETTER:
        return _YES
    if gain > _CLOSE_BEHIND:
        return "Perhaps; the limits allow for it"
    return _NO if math.isfinite(gain) else _TOO_FEW
