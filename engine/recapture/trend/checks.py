"""What Pradel's model takes for granted: a steady trend, no transients or trap response, and no animal removed."""

from collections.abc import Collection, Iterator

import numpy as np

from engine.core.errors import InputError
from engine.core.estimates import Wording, identity, known, quote
from engine.core.progress import Progress
from engine.core.results import Notice, Row, offer
from engine.core.words import count, number
from engine.data.study import Study
from engine.inference.comparing.selection import CLEARLY_BETTER
from engine.inference.comparing.terms import added_factor, model_keys
from engine.inference.comparing.trials import Climb, Findings, fit_trial
from engine.inference.comparing.verdict import is_within
from engine.inference.describing.model import Model
from engine.inference.designs.design import build, carried_over
from engine.inference.fitting.fit import Fitted, fit
from engine.recapture.checks import explanations
from engine.recapture.checks.best_rival import Rival
from engine.recapture.checks.counterparts import derived_pairs, side_by_side
from engine.recapture.models.cjs import Cjs
from engine.recapture.trend.agreement import under_survival

TREND = [{"parameter": name} for name in ("mean_lambda", "lambda", "f", "gamma")]


def check(fitted: Fitted, climb: Climb, wording: Wording, progress: Progress) -> Findings:
    warnings = list(_unsteady(fitted, climb, wording))
    of_marked = _marked_animals_alone(climb.study, climb.path[-1].design.spec, progress)
    if of_marked:
        warnings += _unmodelled(fitted, of_marked, climb.path[-1].design.spec, wording)
    warnings += _removals(climb.study, fitted, wording, progress)
    return Findings(warnings, [of_marked] if of_marked else [])


def _unsteady(fitted: Fitted, climb: Climb, wording: Wording) -> Iterator[Notice]:
    growth_changes = any(term.also and gain >= CLEARLY_BETTER for term, gain in climb.gains.items())
    if climb.best and growth_changes:
        message = unsteady_words(climb.best, wording, fitted.design.spec.factors)
        yield Notice(code="trend_differs", message=message, concerns=TREND)


def _marked_animals_alone(study: Study, spec: Model, progress: Progress) -> Climb | None:
    """Pradel's model has no transients or trap response. The CJS model with the same survival and capture has."""
    keys = {key: value for key, value in spec.written().items() if key in Cjs.recipe_keys() and key != "kind"}
    shared = [parameter.name for parameter in Cjs.parameters]
    base = Cjs.read(keys | {"fix": [fix for fix in spec.get("fix") if fix["parameter"] in shared]})
    start = fit_trial(study, base, (), None, progress)
    terms = [explanations.transients(base.survival), explanations.TRAP_RESPONSE]
    return Climb.up_from(start, study, terms, progress) if start else None


def _unmodelled(fitted: Fitted, of_marked: Climb, spec: Model, wording: Wording) -> Iterator[Notice]:
    if not of_marked.best:
        return
    rival = Rival.of(of_marked)
    yield from rival.verdict(side_by_side(fitted, of_marked.best), wording, [rival.beside()])
    if rival.gain >= CLEARLY_BETTER:
        message = (
            f"The recaptures show {rival.words}, which Pradel's model cannot allow for. That biases recruitment and "
            "seniority, and can bias lambda."
        )
        offers = [offer("Assess these data", "new", kind="assessment", **spec.subset_keys())]
        yield Notice(code="trend_at_risk", message=message, concerns=TREND, offers=offers)
        yield from _under_survival(fitted, of_marked.best, wording)


def _under_survival(fitted: Fitted, of_marked: Fitted, wording: Wording) -> Iterator[Notice]:
    """The doubt about a trend that lies far under even the lowest survival of residents in the better model."""
    newly_marked = added_factor(of_marked.design.spec, explanations.NEWLY_MARKED)
    residents = [row for row in known(of_marked.estimates["phi"]) if row.get(newly_marked) != "yes"]
    if not residents:
        return
    lowest = min(residents, key=lambda row: row["estimate"])
    for row in known(fitted.design.spec.derive(fitted, wording).rows):
        if row["parameter"] == "mean_lambda":
            concerns = [identity(row) | {"parameter": name} for name in ("mean_lambda", "lambda")]
            for message in under_survival(row, lowest, fitted.design.study, ", which a better model gives"):
                yield Notice(code="trend_under_survival", message=message, concerns=concerns)


def _removals(study: Study, fitted: Fitted, wording: Wording, progress: Progress) -> Iterator[Notice]:
    """MARK's treatment of losses on capture gives a lambda that is too high, by more than the losses themselves."""
    if not fitted.design.study.lost.any():
        return
    spec = fitted.design.spec
    counted = spec.changed(removals_as_deaths=True)
    try:
        design = build(study, counted)
        real = fit(design, progress, [carried_over(fitted.design, fitted.best.theta, design)], 0)
    except InputError:
        return
    if spec.id:
        mend = offer("Count them as deaths", "self", removals_as_deaths=True)
    else:
        mend = offer("Fit this model with them as deaths", "new", **model_keys(counted))
    for row, value in derived_pairs(fitted, real, wording):
        if row["parameter"] == "mean_lambda" and np.isfinite(value) and not is_within(row, value, 0.5):
            yield Notice(
                code="trend_at_risk" if is_within(row, value) else "removals_ignored",
                message=f"{count(study.count[study.lost].sum(), 'animal')} died or were removed at capture, which "
                f"makes this lambda too high. With them counted as deaths, {wording.name(row, 'mean lambda')} is "
                f"{number(value)} instead of {number(row['estimate'])}.",
                concerns=[identity(row) | {"parameter": name} for name in ("mean_lambda", "lambda")],
                offers=[mend],
            )


def unsteady_words(fitted: Fitted, wording: Wording, own_factors: Collection[str] = ()) -> str:
    """What a fit with a crash, or with a lambda for each interval, says of the interval that stands out."""
    spec = fitted.design.spec
    rows = known(fitted.rows + spec.derive(fitted, wording).rows)
    rows = [row for row in rows if row["parameter"] == "lambda" and row["se"] and row["estimate"] > 0]
    crash = added_factor(spec, explanations.CRASH, own_factors)
    by_crash = {row.get(crash): row for row in rows}
    if "yes" in by_crash and "other" in by_crash:
        when = wording.describe({"time": spec.get("factors")[crash]["yes"]["time"][0]})
        return (
            f"The catch fell sharply after {when}, and a crash explains that better than low effort. Lambda was "
            f"{quote(by_crash['yes'])} then, and {quote(by_crash['other'])} otherwise."
        )
    words = (
        f"A model in which survival or growth varies by {wording.occasion} fits clearly better, so one mean may hide "
        "a crash or a boom."
    )
    by_time = [row for row in rows if "time" in row]
    if not by_time:
        return words
    odd = _furthest_from_the_rest(by_time)
    return f"{words} In it, lambda is {quote(odd)} for the interval after {wording.describe({'time': odd['time']})}."


def _furthest_from_the_rest(rows: list[Row]) -> Row:
    """In standard errors, on the log scale."""
    usual = np.median([row["estimate"] for row in rows])
    return max(rows, key=lambda row: abs(np.log(row["estimate"] / usual)) * row["estimate"] / row["se"])
