"""What an assessment checked, and the doubts that it is left with."""

from collections.abc import Iterator

from engine.assessment.candidates import CHANGING_TREND, Candidates, by_group, by_time, own_effort
from engine.assessment.plan import Plan
from engine.assessment.spec import Assessment
from engine.core.estimates import Wording, alone, has_limits, labels_of, quote
from engine.core.results import Notice, Row, Table, table
from engine.core.trust import is_about
from engine.core.words import capital, count, listing, p_value, per
from engine.data.checks.gaps import gap_words
from engine.data.study import Study
from engine.inference.comparing.selection import BETTER, CLEARLY_BETTER
from engine.inference.comparing.terms import Term
from engine.inference.designs import histories
from engine.recapture.checks import explanations, last_catch
from engine.recapture.checks.last_catch import Fall
from engine.recapture.checks.of_fit import too_few_to_check
from engine.recapture.gof.components import Lean
from engine.recapture.trend.checks import unsteady_words


def has_trap_response(plan: Plan, candidates: Candidates) -> bool:
    return plan.has_trap_response or candidates.gain(explanations.TRAP_RESPONSE) >= CLEARLY_BETTER


def has_transients(plan: Plan, candidates: Candidates) -> bool:
    return plan.has_transients or candidates.gain(explanations.transients(candidates.base.survival)) >= BETTER


def survival_differs(plan: Plan, candidates: Candidates) -> list[str]:
    """The labels by which it is worth quoting apart: the states, and then the groups that clearly differ."""
    gains = {group.label: candidates.gain(by_group(candidates.base.survival, group)) for group in plan.groups}
    clear = [label for label in sorted(gains, key=gains.__getitem__, reverse=True) if gains[label] >= CLEARLY_BETTER]
    return ["stratum"] * plan.has_states + clear


def doubts(plan: Plan, candidates: Candidates, rows: list[Row], wording: Wording) -> Iterator[Notice]:
    survival = candidates.base.survival
    yield from too_few_to_check(plan.study)
    if plan.c_hat > 3:
        message = f"The captures vary far more than any of the models expects (c-hat {plan.c_hat:.1f}). The limits are wider for it, but the estimates may be biased too."
        yield Notice(code="large_c_hat", message=message)
    if has_trap_response(plan, candidates):
        message = "Whether an animal is caught depends on whether it was caught the time before, or some animals are always easier to catch. Survival allows for that. But the chance of a first capture is then unknown, and the numbers rest on it."
        yield Notice(code="first_capture_unknown", message=message, concerns=[{"parameter": "N"}])
    if plan.odd_start in plan.sharp_fall and candidates.gain(explanations.crash(survival, plan.sharp_fall)) >= BETTER:
        message = f"The first catch was far above the next, and many of its animals were never seen again. So there may have been a crash after {wording.describe({'time': plan.odd_start})}, which the trend leaves out."
        yield Notice(code="trend_at_risk", message=message, concerns=[{"parameter": "lambda"}])
    if any(gap.name == "stratum" for gap in plan.gaps):
        message = f"The trend follows all animals together, so it takes the lack of a search at {gap_words(plan.gaps, plan.study)} for a change in numbers."
        yield Notice(code="incomplete_total", message=message, concerns=[{"parameter": "lambda"}])
    elif plan.gaps:
        message = f"Nothing was caught at {gap_words(plan.gaps, plan.study)}, which is taken to mean that nobody searched. The trend is that within each, while it was searched. If you did search, the animals were gone, and the trend and survival are too high."
        declared = all(_is_declared(plan, gap.name) for gap in plan.gaps)
        if not declared:
            yield Notice(code="trend_at_risk", message=message, concerns=[{"parameter": "lambda"}])
    if wide := [row for row in rows if _is_vague(row)]:
        numbers = [row for row in wide if row["parameter"] == "N"]
        names = [wording.name(row) for row in wide if row["parameter"] != "N" or len(numbers) < 3]
        names += [f"{len(numbers)} of the numbers"] * (len(numbers) >= 3)
        message = f"The limits are too far apart for the estimate to mean much: {listing(names, 5)}. Quote the limits."
        yield Notice(code="wide_limits", message=message, concerns=alone(wide, rows))


def unfollowed(numbers: list[Row], warnings: list[Notice]) -> Iterator[Notice]:
    """Where a total lacks a known p, so does its trend."""
    unknown = [notice for notice in warnings if notice.code == "capture_unknown"]
    if any(is_about(notice, row) for notice in unknown for row in numbers if set(labels_of(row)) == {"time"}):
        message = (
            "The trend takes in animals that were hardly ever recaptured, so it assumes that they fared like the rest."
        )
        yield Notice(code="trend_at_risk", message=message, concerns=[{"parameter": "lambda"}])


def unsteady_trend(plan: Plan, trend: Candidates, wording: Wording) -> str:
    """What the best model says of a lambda that clearly changes, or else nothing."""
    terms = (CHANGING_TREND, by_time("lambda", plan.study), explanations.crash("lambda", plan.sharp_fall))
    if trend.gain(*terms) < CLEARLY_BETTER or not (fitted := trend.in_full(best := trend.trials[0])):
        return ""
    rows = [row for row in fitted.rows if row["parameter"] == "lambda" and has_limits(row)]
    unit = per(wording.time_unit)
    if rows and CHANGING_TREND in best.terms:
        return f"The trend has changed, so its mean says little of the present. By the last interval, lambda was {quote(rows[-1], unit)}."
    return unsteady_words(fitted, wording)


def late_fall(spec: Assessment, study: Study, left_out: Fall | None, rows: list[Row]) -> Iterator[Notice]:
    """A fall in the last catch may hide a crash. That undoes any verdict but a decline, which it could only steepen."""
    declines = any(row["parameter"] == "lambda" and not labels_of(row) and row["upper"] < 1 for row in rows)
    survival, trend = {"parameter": "survival"}, {"parameter": "lambda"}
    if left_out:
        advice = f"So {left_out.when(left_out.last)} is left out. If you searched as hard as before, the population may have crashed."
        doubted = [survival] if declines else [survival, trend]
        yield from left_out.doubt(last_catch.LOW, doubted, advice, [left_out.leave_out(spec.span, "self")])
    elif fall := last_catch.last_fall(study):
        doubted = [survival, trend] if declines else [survival]
        spoilt = [row for row in rows if {"parameter": row["parameter"]} not in doubted and fall.touches(row)]
        advice = "Another occasion of fieldwork would tell."
        yield from fall.doubt(last_catch.UNEXPLAINED, alone(spoilt, rows), advice, [])
        advice = f"The {'rates' if declines else 'survival'} may be too high, or too low if you searched less."
        yield from fall.doubt(last_catch.LOW, doubted, advice, [])


def _is_declared(plan: Plan, name: str) -> bool:
    return any(name.casefold() == key.casefold() for condition in plan.study.spec.unsampled for key in condition)


def _is_vague(row: Row) -> bool:
    if row["parameter"] == "survival":
        return bool(row["upper"] - row["lower"] > 0.5)
    return bool(row["upper"] > row["lower"] * (10 if row["parameter"] == "N" else 3))


def checked(plan: Plan, candidates: Candidates, warnings: list[Notice]) -> Table:
    study, noun, survival = plan.study, plan.study.occasions.noun, candidates.base.survival

    def differs(*terms: Term) -> str:
        gain = candidates.gain(*terms)
        return (
            "Yes, and allowed for"
            if gain >= BETTER
            else "Perhaps; the limits allow for it"
            if gain > -1
            else "No sign of it"
            if gain > -1e9
            else "Too few to test"
        )

    def tested(lean: Lean, is_found: bool, term: Term) -> str:
        figure = f" ({p_value(lean.p)})" * bool(lean.variance)
        if is_found:
            return f"Yes, and allowed for{figure * (lean.p < 0.05)}"
        return (
            f"No sign of it{figure}"
            if lean.has_power
            else differs(term)
            if plan.has_states and not lean.variance
            else "Too few to test"
        )

    efforts = {group.label: own_effort(group, study) for group in plan.groups}
    over_time = explanations.capture_over_time(noun) + (
        [explanations.lower_effort(plan.sharp_fall)] if plan.sharp_fall else []
    )
    found = {
        "Enough recaptures?": f"{count(histories.recaptured(study), 'animal')} of {study.count.sum():,.0f} were caught again",
        f"Does capture vary by {noun}?": differs(*over_time, *efforts.values()),
        f"Does survival vary by {noun}?": differs(
            by_time(survival, study), explanations.crash(survival, plan.sharp_fall)
        ),
    }
    if plan.has_states:
        is_unknown = any(notice.code == "capture_unknown" for notice in warnings)
        by_state = explanations.capture_by("stratum", state := "stage" if study.spec.stages else "state")
        found[f"Does capture differ by {state}?"] = "Too few to test" if is_unknown else differs(by_state)
    for group in plan.groups:
        found[f"Does capture differ by {group.label}?"] = differs(by_group("p", group), efforts[group.label])
        if group.has_own_effort:
            found[f"Does the difference by {group.label} change over time?"] = differs(efforts[group.label])
        found[f"Does survival differ by {group.label}?"] = differs(by_group(survival, group))
    found["Are there transients?"] = tested(
        plan.transients, has_transients(plan, candidates), explanations.transients(survival)
    )
    found["Is there a trap response?"] = tested(
        plan.trap, has_trap_response(plan, candidates), explanations.TRAP_RESPONSE
    )
    if plan.gaps:
        found["Was everywhere searched?"] = f"No: p is 0 where nothing was caught, at {count(len(plan.gaps), 'place')}"
    found["Any other lack of fit?"] = (
        f"The limits allow for c-hat {plan.c_hat:.2f}" if plan.c_hat >= 1.005 else "None found"
    )
    return table(
        "What was checked", [{"Check": question, "Finding": capital(answer)} for question, answer in found.items()]
    )
