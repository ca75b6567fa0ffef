"""Growth alone, and growth with survival by age: fit the model, choose its form, and rank the hazards."""

from functools import partial
from typing import NamedTuple

from engine.context import Context
from engine.core.errors import InputError
from engine.core.results import Notice, Plot, Result, Table
from engine.data.study import Study
from engine.data.wording import wording_of
from engine.growth.answer import work_out
from engine.growth.checks.convergence import of_search
from engine.growth.checks.of_answer import warnings_of
from engine.growth.fitting.asked import first_fit, first_form, fit_each, forms_to_rank
from engine.growth.fitting.choice import choices_made, choose
from engine.growth.fitting.fit import Peak
from engine.growth.fitting.score import score_of
from engine.growth.fitting.search import Search
from engine.growth.model.form import Form
from engine.growth.model.joint import assemble
from engine.growth.model.members import member_notices, shared_parameters
from engine.growth.prepare import prepare
from engine.growth.spec import Growth, GrowthSurvival
from engine.growth.survival_alone import against_rivals
from engine.growth.wording.chains import report_chains
from engine.growth.wording.choices import choice_notices
from engine.growth.wording.present import failure_notice, present, scored, unused_settings, with_ranking
from engine.inference.comparing.ranking import ranked, ranking_table


def run(spec: Growth, context: Context) -> Result:
    study, progress = context.study(spec), context.progress
    records, detection, notices = prepare(study, spec)
    notices += member_notices(study, spec)
    model = assemble(records, detection, first_form(spec), shared_parameters(study, spec), spec.fixed)

    # The quick choices come first, so that there is an answer to show while the slow ones are made.
    search = Search(first_fit(model, spec, progress), spec.changed(checks=False), progress)
    choose(search)
    if spec.checks:
        if not spec.slow:
            context.first_answer(lambda: _result(search, study, notices))
        search.spec = spec
        choose(search)
    choices = choices_made(search)

    if isinstance(spec, GrowthSurvival) and spec.checks:
        notices += against_rivals(study, spec, wording_of(study), progress)
    forms = forms_to_rank(search.form, spec)
    notices = [*choice_notices(choices, spec), *notices, *unused_settings(spec, forms)]
    if len(forms) == 1:
        return _result(search, study, notices, choices.known_ages_p)
    best, order, failures = _rank(forms, search)
    if best is not search.peak:
        search = Search(best, search.spec, progress)
    return with_ranking(_result(search, study, notices + failures, choices.known_ages_p), order)


def _result(search: Search, study: Study, notices: list[Notice], known_ages_p: float | None = None) -> Result:
    """The search's best model: its numbers, then the warnings about them, then the words."""
    wording = wording_of(study)
    answer = work_out(search, study, partial(report_chains, search.spec, wording, search.progress))
    warnings = list(warnings_of(answer, notices, wording))
    return present(answer, warnings, wording, known_ages_p)


class _Ranking(NamedTuple):
    best: Peak
    order: list[Result]
    failures: list[Notice]


def _rank(forms: list[Form], search: Search) -> _Ranking:
    spec = search.spec
    peaks: dict[int, Peak] = {}
    fits: dict[int, Result] = {}
    errors: dict[int, InputError] = {}

    def preview() -> list[Plot | Table]:
        return [ranking_table(list(fits.values()))] if fits else []

    def report() -> None:
        search.progress.report(len(fits) / len(forms), f"Fitted {len(fits)} of {len(forms)} models", preview)

    for index, outcome in fit_each(forms, search, report):
        if isinstance(outcome, InputError):
            errors[index] = outcome
        else:
            peaks[index] = outcome
            fits[index] = scored(score_of(outcome, spec.kind), forms[index], spec, list(of_search(outcome, spec)))
    if not fits:
        raise errors[0]
    order = [fit for fit, _ in ranked([fits[index] for index in sorted(fits)])]
    best = next(peaks[index] for index in fits if fits[index] is order[0])
    return _Ranking(best, order, [failure_notice(forms[index], spec, errors[index]) for index in sorted(errors)])
