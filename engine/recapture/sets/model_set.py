"""Fitting every combination of candidate formulas."""

import itertools
import math
from collections.abc import Sequence

from engine.context import Context
from engine.core import threads
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.results import Notice, Result, Table, offer, table
from engine.core.words import count, fold, listing
from engine.data.study import Study
from engine.inference.comparing.ranking import distinct_fits, ranked, ranking_table
from engine.inference.describing.model import Model
from engine.inference.designs.design import build, carried_over
from engine.inference.designs.formula import Term, parse
from engine.inference.fitting.fit import fit
from engine.inference.fitting.search import SAME
from engine.inference.tails import chi2_p
from engine.recapture.checks.of_fit import check
from engine.recapture.fits.present import present, wording_for
from engine.recapture.fits.restore import Restored, restore
from engine.recapture.spec import ModelSet

_ONLY_THE_BEST = Notice(code="checks_skipped", message="Only the best model of a set is checked against its rivals.")


def is_nested(simple: Model, general: Model, study: Study) -> bool:
    """Whether every term of one model lies within a term of the other. It may miss a nesting, but never invents one."""
    numeric = {"Time", "Age", "true_age", *map(fold, (*study.covariates, *general.occasion_covariates))}
    follows = {"Time": {"time"}, "Age": {"age"}} | {fold(name): {"time"} for name in general.occasion_covariates}
    follows |= {
        fold(name): {fold(key) for c in levels.values() for key in c} for name, levels in general.factors.items()
    }

    def names(term: Term) -> set[str]:
        return {name if name in ("Time", "Age") else fold(name) for name in term}

    def within(a: set[str], b: set[str]) -> bool:
        return b & numeric <= a and all(name in b or follows.get(name, {name}) <= b - numeric for name in a)

    return all(
        any(within(names(term), names(other)) for other in parse(general.formulas[parameter]).terms)
        for parameter, text in simple.formulas.items()
        for term in parse(text).terms
    )


def fit_all(specs: Sequence[Model], study: Study, context: Context) -> tuple[dict[int, Result], dict[int, InputError]]:
    """The fits and the failures by position. The outcome does not depend on which thread finishes first."""
    fits: dict[int, Result] = {}
    failures: dict[int, InputError] = {}

    def one(job: tuple[int, list[Restored]], progress: Progress) -> Result | InputError:
        spec = specs[job[0]]
        try:
            design = build(study, spec)
            hints = [carried_over(old.design, old.theta, design) for old in job[1]]
            return present(fit(design, progress, hints)).but(name=spec.notation)
        except InputError as error:
            return error

    def report() -> None:
        done = len(fits) + len(failures)
        context.progress.report(
            done / len(specs),
            f"Fitted {done} of {len(specs)} models",
            lambda: [ranking_table(list(fits.values()))] if fits else [],
        )

    def run_all(jobs: list[tuple[int, list[Restored]]]) -> None:
        for position, outcome in threads.each(one, jobs, context.progress, report):
            if isinstance(outcome, InputError):
                failures[jobs[position][0]] = outcome
            else:
                fits[jobs[position][0]] = outcome

    def size(index: int) -> int:
        return sum(
            len(term) + 3 * ("time" in term) for text in specs[index].formula_texts() for term in parse(text).terms
        )

    order = sorted(range(len(specs)), key=size)
    run_all([(index, []) for index in order[:2]])
    simple = {index: restore(fits[index], context) for index in order[:2] if index in fits}
    # The largest go first, so that no core is left alone with one at the end.
    run_all(
        [
            (index, [old for at, old in simple.items() if is_nested(specs[at], specs[index], study)][-1:])
            for index in order[:1:-1]
        ]
    )
    for _ in range(3):  # a model that fits worse than one nested in it has stopped at a false optimum
        jobs = []
        for index in sorted(fits):
            better = [
                at
                for at in sorted(fits)
                if fits[at].values["neg2lnl"] < fits[index].values["neg2lnl"] - SAME
                and fits[at].values["k"] <= fits[index].values["k"]
                and is_nested(specs[at], specs[index], study)
            ]
            if better:
                jobs.append((index, [restore(fits[min(better, key=lambda at: fits[at].values["neg2lnl"])], context)]))
        run_all(jobs)
    return fits, failures


def run(spec: ModelSet, context: Context) -> Result:
    specs, study = spec.members(), context.study(spec)
    fits, failures = fit_all(specs, study, context)
    if not fits:
        raise failures[0]
    unique = distinct_fits(fits[index] for index in sorted(fits))
    order = ranked(unique)
    best = _checked(order[0][0], study, context) if spec.checks else order[0][0]
    ranking = ranking_table(unique, "Ranking of the models")
    failed = [[specs[index].notation, *[""] * (len(ranking.columns) - 2), "failed"] for index in sorted(failures)]
    warnings = [
        Notice(code="model_failed", message=f"{specs[index].notation} could not be fitted. {error}")
        for index, error in sorted(failures.items())
    ]
    if unsettled := [
        fit.name for fit in unique if any(w.code == "not_converged" for w in fit.warnings) and fit is not order[0][0]
    ]:
        warnings.append(
            Notice(
                code="not_converged",
                concerns=[],
                message=f"The search did not settle for {listing(unsettled, 4)}, so their ranks may be too low. Try more starts.",
            )
        )
    close = sum(place["delta"] is not None and place["delta"] < 2 for _, place in order) - 1
    share = f", with {weight:.0%} of the weight" if (weight := order[0][1]["weight"]) is not None else ""
    others = f"; {count(close, 'other')} {'is' if close == 1 else 'are'} nearly as good" if close > 0 else ""
    notes = [f"The plots and estimates are those of the best model, {best.name}.", *best.notes]
    if len(unique) < len(fits):
        notes.append(
            f"{count(len(fits) - len(unique), 'combination')} proved to be the same model as another, and count once."
        )
    candidates = listing(f"{name} as {listing(texts, 20, 'or')}" for name, texts in spec.candidates.items())
    return best.but(
        kind="model_set",
        leading_tables=1,
        summary=f"The best of {count(len(unique), 'model')} is {best.name}{share}{others}. {best.summary}",
        values=best.values | {"models": len(unique), "failed": len(failures), "best": best.name, "weight": weight},
        warnings=warnings + best.warnings,
        tables=[
            ranking.model_copy(update={"rows": ranking.rows + failed}),
            *best.tables,
            *_ratio_tests(specs, fits, study),
        ],
        notes=notes,
        offers=[offer("Average these models", "new", kind="average", of=[spec.id])] if spec.id else [],
        methods=f"We ranked {count(len(unique), 'model')} by {'Q' * (spec.c_hat > 1)}AICc (Burnham and Anderson 2002): every combination of {candidates or 'the defaults'}. For the best: {best.methods}",
        details=best.details.unranked(),
        members=[best, *(fit.but(warnings=[_ONLY_THE_BEST, *fit.warnings]) for fit, _ in order[1:])],
    )


def _checked(best: Result, study: Study, context: Context) -> Result:
    old = restore(best, context)
    fitted = fit(old.design, context.progress, [old.theta])
    checks = check(study, fitted, wording_for(old.design), context.progress)
    return present(fitted, checks).but(name=best.name)


def _ratio_tests(specs: Sequence[Model], fits: dict[int, Result], study: Study) -> list[Table]:
    rows = []
    for a, b in itertools.permutations(sorted(fits), 2):
        df = fits[b].values["k"] - fits[a].values["k"]
        changes = sum(x != y for x, y in zip(specs[a].formula_texts(), specs[b].formula_texts(), strict=True))
        if df > 0 and (changes == 1 or len(fits) <= 20) and is_nested(specs[a], specs[b], study):
            chi2 = (fits[a].values["neg2lnl"] - fits[b].values["neg2lnl"]) / fits[a].values["c_hat"]
            chi2 = max(chi2, 0.0) if chi2 > -SAME else math.nan
            rows.append(
                {
                    "Simpler model": fits[a].name,
                    "General model": fits[b].name,
                    "χ²": chi2,
                    "df": df,
                    "P": chi2_p(chi2, df),
                }
            )
    note = "A small P favours the general model." + (
        " Only pairs that differ in one parameter are shown." if len(fits) > 20 else ""
    )
    return [table("Likelihood-ratio tests", rows, note, {"χ²": ".2f", "P": "p"})] if rows else []
