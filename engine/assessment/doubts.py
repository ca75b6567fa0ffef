"""The warnings of an assessment."""

from collections.abc import Iterator

from engine.assessment import consistency, findings
from engine.assessment.answers import Answers, Trends
from engine.assessment.candidates import CHANGING_TREND, Candidates
from engine.assessment.plan import Plan
from engine.assessment.scope import Scope
from engine.core.estimates import Wording, alone, has_limits, labels_of, quote
from engine.core.results import Notice, Row, offer
from engine.core.trust import is_about
from engine.core.words import count, listing, p_value, per
from engine.data.captures.visits import shorter_offers
from engine.data.checks.gaps import gap_places
from engine.data.study import Fate, Study
from engine.inference.comparing.selection import CLEARLY_BETTER
from engine.inference.comparing.terms import model_keys
from engine.inference.designs import histories
from engine.recapture.checks import last_catch
from engine.recapture.checks.heterogeneity import unknown_capture
from engine.recapture.checks.nature import certain_survival, implausible_growth, long_occasions
from engine.recapture.checks.of_fit import too_few_to_check
from engine.recapture.checks.precision import TOO_WIDE, WIDEST_LAMBDA, WIDEST_SHARE
from engine.recapture.trend.agreement import under_survival
from engine.recapture.trend.checks import unsteady_words
from engine.recapture.trend.growth_rate import NEGATIVE_RECRUITMENT, derive, has_negative_recruitment

_LARGE_C_HAT = 3
_WIDEST_NUMBER = 10  # upper limit over lower
_MOST_IMPOSSIBLE = 0.25  # the weight of the models of the trend whose recruitment is negative
_MOST_NUMBERS_NAMED = 2
_MOST_SPECIES_OFFERED = 8


def about(
    answers: Answers, scope: Scope, plan: Plan, survival: Candidates, trend: Candidates, wording: Wording
) -> list[Notice]:
    """Every warning, in order."""
    study = plan.study
    best_catch = answers.catches[0]
    is_by_state = all("stratum" in catch.solution.design.bases("p") for catch in answers.catches)
    warnings = [
        *several_species(scope),
        *certain_survival(answers.survival, study, wording),
        *_of_trends(answers, plan, trend, wording),
        *best_catch.incomplete(answers.numbers, wording),
        *too_few_to_check(study),
        *_of_models(plan, survival, wording),
        *_unsearched(plan),
        *_wide_limits(answers.rows, wording),
        *unknown_capture(study, answers.numbers, wording, is_by_state),
        *long_occasions(answers.survival[:1], study, answers.numbers),
        *_late_fall(scope, study, answers.rows),
        *study.notices,
    ]
    warnings = [*consistency.doubts(answers, warnings, scope.asked, trend, wording), *warnings]
    warnings += list(_unfollowed(answers.numbers, warnings))
    if all(notice.code != "first_capture_unknown" for notice in warnings):
        warnings += best_catch.uneven(answers.numbers)
    return warnings


def too_few(reason: str, study: Study) -> Notice:
    """Why there is no answer, with the offer of shorter occasions where they would give more recaptures."""
    repeats = int((study.fates == Fate.REPEAT_CAPTURES).sum())
    if repeats >= histories.FEWEST_RECAPTURES and (offers := shorter_offers(study)):
        message = f"{reason} But {count(repeats, 'recapture')} fell within the same year, and so were not used."
        return Notice(code="occasions_too_long", message=message, offers=offers)
    advice = "If you expected more recaptures, check the tag column and the occasions."
    return Notice(code="too_few_data", message=f"{reason} {advice}")


def several_species(scope: Scope) -> Iterator[Notice]:
    species = scope.species
    if species is None:
        return
    animals = count(species.animals[species.commonest], "animal")
    message = (
        f"The data hold {len(species.animals)} species. This is {species.commonest} alone, "
        f"the commonest with {animals}; the others are {listing(species.others)}."
    )
    offers = []
    for other in species.others[:_MOST_SPECIES_OFFERED]:
        subset = species.only(other, scope.asked).subset_keys()
        offers.append(offer(f"Assess {other}", "new", kind="assessment", name=f"Assessment of {other}", **subset))
    yield Notice(code="several_species", message=message, offers=offers)


def _on_lambda(code: str, message: str) -> Notice:
    return Notice(code=code, message=message, concerns=[{"parameter": "lambda"}])


def _of_trends(answers: Answers, plan: Plan, trend: Candidates, wording: Wording) -> Iterator[Notice]:
    trends, survival = answers.trends, answers.survival[0]
    if trends is None:
        yield Notice(code="model_failed", message="No model of the trend could be fitted.", concerns=[])
        return
    yield from _groups_differ(trends, wording)
    if findings.is_trend_unsteady(plan, trend) and (message := _unsteady_trend_words(trend, wording)):
        yield _on_lambda("trend_differs", message)
    yield from implausible_growth(trends.rows, wording)
    for message in under_survival(trends.overall, survival, plan.study):
        yield _on_lambda("trend_under_survival", message)
    yield from _without_recruits(trends.overall, survival, trend, wording)


def _without_recruits(growth: Row, survival: Row, trend: Candidates, wording: Wording) -> Iterator[Notice]:
    weight = sum(share for fitted, share in trend.leaders() if has_negative_recruitment(derive(fitted, wording).rows))
    if weight <= _MOST_IMPOSSIBLE:
        return
    if growth["lower"] > survival["upper"]:  # new animals clearly do arrive, so it is only in a crash
        message = (
            "At times the numbers fell faster than the usual survival can explain, as in a crash. "
            "The models of the trend follow that poorly, so its mean may be off."
        )
        yield _on_lambda("trend_at_risk", message)
    else:
        keys = model_keys(trend.base) | {"lambda": None, "f": "~1"}
        yield Notice(
            code="negative_recruitment",
            message=NEGATIVE_RECRUITMENT,
            concerns=[{"parameter": "lambda"}],
            offers=[offer("Fit the recruitment form", "new", **keys)],
        )


def _groups_differ(trends: Trends, wording: Wording) -> Iterator[Notice]:
    overall = trends.overall["estimate"]
    of_all = {"parameter": "lambda"} | dict.fromkeys(own.group.label for own in trends.by_group)
    for own in trends.by_group:
        apart = [row for row in own.rows if not row["lower"] <= overall <= row["upper"]]
        if apart and own.gain >= CLEARLY_BETTER:
            parts = listing((f"{quote(row)} {wording.whose(labels_of(row))}" for row in apart), 3)
            message = f"The trend differs by {own.group.label}, so the overall one hides something: lambda is {parts}."
            yield Notice(code="trend_differs", message=message, concerns=[of_all])


def _unsteady_trend_words(trend: Candidates, wording: Wording) -> str:
    """What the best model says of a lambda that changes, or nothing if it cannot be fitted in full."""
    best = trend.trials[0]
    fitted = trend.in_full(best)
    if fitted is None:
        return ""
    rows = [row for row in fitted.rows if row["parameter"] == "lambda" and has_limits(row)]
    if rows and CHANGING_TREND in best.terms:
        return (
            "The trend has changed, so its mean says little of the present. "
            f"By the last interval, lambda was {quote(rows[-1], per(wording.time_unit))}."
        )
    return unsteady_words(fitted, wording)


def _of_models(plan: Plan, survival: Candidates, wording: Wording) -> Iterator[Notice]:
    """What the models cannot make up for."""
    if plan.c_hat > _LARGE_C_HAT:
        message = (
            f"The captures vary far more than any of the models expects (c-hat {plan.c_hat:.1f}). "
            "The limits are wider for it, but the estimates may be biased too."
        )
        yield Notice(code="large_c_hat", message=message)
    if findings.has_trap_response(plan, survival):
        yield _trap_response(plan, survival)
    if findings.may_have_crashed_at_start(plan, survival):
        start = wording.when(plan.odd_start)
        message = (
            "The first catch was far above the next, and many of its animals were never seen again. "
            f"So there may have been a crash after {start}, which the trend leaves out."
        )
        yield _on_lambda("trend_at_risk", message)


def _trap_response(plan: Plan, survival: Candidates) -> Notice:
    if findings.is_trap_response_clear(plan, survival):
        message = (
            "Do not quote the population size: being caught changes the chance of being caught next time, "
            "or some animals are always easier to catch. Survival allows for that, and it seldom sways the trend."
        )
        return Notice(code="first_capture_unknown", message=message, concerns=[{"parameter": "N"}])
    message = (
        f"There are weak signs that one capture changes the chance of the next ({p_value(plan.trap.p)}). "
        "If so, the population size may be wrong. Survival allows for it, and it seldom sways the trend."
    )
    return Notice(code="trap_response", message=message, concerns=[{"parameter": "N"}])


def _unsearched(plan: Plan) -> Iterator[Notice]:
    if not plan.gaps:
        return
    places = gap_places(plan.gaps, plan.study)
    if any(gap.name == "stratum" for gap in plan.gaps):
        message = (
            "The trend follows all animals together, "
            f"so it takes the lack of a search at {places} for a change in numbers."
        )
        yield _on_lambda("incomplete_total", message)
    elif not all(_is_declared_unsampled(gap.name, plan.study) for gap in plan.gaps):
        message = (
            f"At times nothing was caught at {places}, which is taken to mean that nobody searched. "
            "If you did search, the animals were gone, and the trend and survival are too high."
        )
        yield _on_lambda("trend_at_risk", message)


def _is_declared_unsampled(name: str, study: Study) -> bool:
    return any(name.casefold() == key.casefold() for condition in study.spec.unsampled for key in condition)


def _wide_limits(rows: list[Row], wording: Wording) -> Iterator[Notice]:
    wide = [row for row in rows if _is_vague(row)]
    if not wide:
        return
    numbers = sum(row["parameter"] == "N" for row in wide)
    all_numbers = sum(row["parameter"] == "N" for row in rows)
    if numbers <= _MOST_NUMBERS_NAMED:
        names = [wording.name(row) for row in wide]
    else:
        names = [wording.name(row) for row in wide if row["parameter"] != "N"]
        names.append("most of the numbers of animals" if 2 * numbers > all_numbers else "some numbers of animals")
    message = f"For {listing(names, 3)}, {TOO_WIDE}"
    yield Notice(code="wide_limits", message=message, concerns=alone(wide, rows))


def _is_vague(row: Row) -> bool:
    if row["parameter"] == "survival":
        return bool(row["upper"] - row["lower"] > WIDEST_SHARE)
    widest = _WIDEST_NUMBER if row["parameter"] == "N" else WIDEST_LAMBDA
    return bool(row["upper"] > row["lower"] * widest)


def _late_fall(scope: Scope, study: Study, rows: list[Row]) -> Iterator[Notice]:
    """The doubts from a fall in the last catch.

    It may hide a crash. That undoes any verdict but a decline, which it could only steepen.
    """
    declines = any(row["parameter"] == "lambda" and not labels_of(row) and row["upper"] < 1 for row in rows)
    survival = {"parameter": "survival"}
    trend = {"parameter": "lambda"}
    if left_out := scope.left_out:
        advice = (
            f"So {left_out.when(left_out.last)} is left out. "
            "If you searched as hard as before, the population may have crashed."
        )
        doubted = [survival] if declines else [survival, trend]
        yield from left_out.doubt(last_catch.LOW, doubted, advice, [left_out.leave_out(scope.spec.span, "self")])
    elif fall := last_catch.last_fall(study):
        doubted = [survival, trend] if declines else [survival]
        spoilt = [row for row in rows if {"parameter": row["parameter"]} not in doubted and fall.touches(row)]
        advice = "Another occasion of fieldwork would tell."
        yield from fall.doubt(last_catch.UNEXPLAINED, alone(spoilt, rows), advice, [])
        rates = "rates" if declines else "survival"
        advice = f"The {rates} may be too high, or too low if you searched less."
        yield from fall.doubt(last_catch.LOW, doubted, advice, [])


def _unfollowed(numbers: list[Row], warnings: list[Notice]) -> Iterator[Notice]:
    """The doubt about the trend of a total that lacks a known p."""
    unknown = [notice for notice in warnings if notice.code == "capture_unknown"]
    totals = [row for row in numbers if set(labels_of(row)) == {"time"}]
    if any(is_about(notice, row) for notice in unknown for row in totals):
        message = (
            "The trend takes in animals that were hardly ever recaptured, so it assumes that they fared like the rest."
        )
        yield _on_lambda("trend_at_risk", message)
