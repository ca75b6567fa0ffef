"""An assessment's outcome as a result, with its tables, plots, notes and next steps."""

from collections.abc import Iterator

from engine.assessment import checklist, doubts, headline, methods, summary
from engine.assessment.candidates import Candidates
from engine.assessment.outcome import Outcome
from engine.assessment.scope import Scope
from engine.assessment.spec import AssessmentDetails, Compared
from engine.core.estimates import Wording, labels_of
from engine.core.results import Offer, Plot, Result, Row, Table, offer, table
from engine.core.words import capital, per
from engine.data.captures.traits import FIRST_SEX
from engine.data.study import Study
from engine.inference.comparing.selection import weights
from engine.inference.comparing.terms import model_keys
from engine.inference.describing.parameter import APPARENT
from engine.recapture.abundance.picture import numbers_plot
from engine.recapture.abundance.run import ASSUMPTION
from engine.recapture.trend.verdict import SAME_AREA

_WORDS = {"survival": "apparent survival", "lambda": "trend (lambda)", "N": "animals"}


def result(outcome: Outcome) -> Result:
    return Result(
        kind="assessment",
        summary=summary.summary(outcome),
        headline=headline.headline(outcome),
        gloss=headline.gloss(outcome),
        key_numbers=list(headline.key_numbers(outcome)),
        checks=checklist.checks(outcome),
        values=outcome.values(),
        estimates=outcome.rows,
        warnings=outcome.warnings,
        plots=list(_plots(outcome)),
        tables=list(_tables(outcome)),
        notes=list(_notes(outcome)),
        offers=list(_next_steps(outcome)),
        methods=methods.text(outcome),
        citations=methods.citations(outcome),
        details=_details(outcome),
    )


def no_answer(reason: str, scope: Scope, study: Study) -> Result:
    warnings = [doubts.too_few(reason, study), *doubts.several_species(scope)]
    return Result(kind="assessment", summary="", values={"trend": "unclear"}, warnings=warnings)


def _names(wording: Wording) -> dict[str, str]:
    """The words for each parameter, with the unit of those that are rates."""
    unit = per(wording.time_unit)
    return _WORDS | {rate: f"{_WORDS[rate]} {unit}" for rate in ("survival", "lambda")}


def _plots(outcome: Outcome) -> Iterator[Plot]:
    if totals := [row for row in outcome.rows_of("N") if set(labels_of(row)) == {"time"}]:
        yield numbers_plot("Animals present", totals, outcome.plan.study, outcome.wording).at("answer")


def _tables(outcome: Outcome) -> Iterator[Table]:
    wording = outcome.wording
    yield wording.table("The answer", list(outcome.main.values()), names=_names(wording))
    yield checklist.checked(outcome)
    if rates := [row for row in outcome.rows if row["parameter"] != "N" and labels_of(row)]:
        note = "Each is from the models in which that group has its own rate."
        yield wording.table("By group", rates, note, _names(wording))
    yield from _numbers_tables(outcome.rows_of("N"), wording)
    yield _ranking("Models of survival and numbers", outcome.survival, wording)
    if outcome.trend.trials:
        yield _ranking("Models of the trend", outcome.trend, wording)


def _numbers_tables(numbers: list[Row], wording: Wording) -> Iterator[Table]:
    if totals := [row for row in numbers if len(labels_of(row)) <= 1]:
        note = (
            f"A {wording.occasion} is left out where its capture probability cannot be estimated, "
            "as is usual for the first."
        )
        yield wording.table("Numbers", totals, note)
    if parts := [row for row in numbers if len(labels_of(row)) > 1]:
        yield wording.table("Numbers by group", parts)


def _ranking(title: str, candidates: Candidates, wording: Wording) -> Table:
    scores = [trial.score for trial in candidates.trials]
    lines = [
        {
            "Model": trial.design.spec.notation,
            "In words": capital(trial.design.spec.in_words(wording)),
            "QAICc": trial.score,
            "ΔQAICc": trial.score - scores[0],
            "Weight": share,
            "k": trial.k,
            "-2lnL": trial.neg2lnl,
        }
        for trial, share in zip(candidates.trials, weights(scores), strict=True)
    ]
    return table(title, lines, formats={"QAICc": ".2f", "ΔQAICc": ".2f", "-2lnL": ".2f", "Weight": ".3f"})


def _notes(outcome: Outcome) -> Iterator[str]:
    plan, study = outcome.plan, outcome.plan.study
    yield APPARENT
    if outcome.has_transients:
        yield (
            "Newly marked animals are seen again at another rate than the rest: they include visitors, "
            "or young that die more often. Survival is that of the residents, from one interval after marking; "
            "the trend and the numbers count all that were there."
        )
    if study.lost.any():
        yield "Animals that died or were removed at capture count against the trend, but not against survival."
    if plan.has_states:
        yield "The survival of all is the mean over the animals caught, so it leans to those that are easier to catch."
    if study.spec.size and not study.spec.stages:
        yield "Animals of all sizes are taken together. To part juveniles from adults, set size stages in the data."
    if any(group.trait == FIRST_SEX for group in plan.groups):
        yield "Sex is as known at first capture, since animals that were sexed later had to survive for it."
    if len(study.states) > 1 and not plan.has_states:
        yield "The states are not told apart here."
    yield SAME_AREA
    yield ASSUMPTION


def _next_steps(outcome: Outcome) -> Iterator[Offer]:
    for candidates, words in ((outcome.survival, "survival"), (outcome.trend, "the trend")):
        if candidates.trials:
            yield offer(f"Open the best model of {words}", "new", **model_keys(candidates.trials[0].design.spec))
    yield offer("Show the fit tests", "new", kind="gof", **outcome.scope.spec.subset_keys())


def _details(outcome: Outcome) -> AssessmentDetails:
    models = [trial.design.spec for trial in (*outcome.survival.trials, *outcome.trend.trials)]
    return AssessmentDetails(
        wording=outcome.wording.stored(),
        states=outcome.plan.study.states,
        words=_WORDS,
        headline=["survival", "lambda"],
        factor=outcome.roots,
        models=[Compared(notation=model.notation, keys=model_keys(model)) for model in models],
        subset=outcome.scope.spec.subset_keys(),
    )
