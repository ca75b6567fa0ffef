"""Growth alone, and growth with survival by age: fit the model, choose its form, and rank the hazards."""

import itertools
from dataclasses import replace

from engine.context import Context
from engine.core import threads
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.results import Notice, Result
from engine.core.words import count, listing
from engine.data.wording import wording_of
from engine.growth.ages import oldest_seen
from engine.growth.checks import against_rivals
from engine.growth.choice import Search, choose, first_form
from engine.growth.fit import Peak, find_peak
from engine.growth.members import member_notices, shared_parameters
from engine.growth.model import Form, Model, assemble
from engine.growth.near import carried_over
from engine.growth.prepare import prepare
from engine.growth.present import present, scored
from engine.growth.rivals import Findings, choices_made
from engine.growth.sentences import model_name
from engine.growth.spec import Growth, GrowthSurvival
from engine.inference.comparing.ranking import ranked, ranking_table
from engine.inference.fitting.search import starts_plot


def run(spec: Growth, context: Context) -> Result:
    study, progress = context.study(spec), context.progress
    records, detection, notices = prepare(study, spec)
    notices += member_notices(study, spec)
    model = assemble(records, detection, first_form(spec), shared_parameters(study, spec), spec.fixed)
    joint = spec if isinstance(spec, GrowthSurvival) else None
    search = Search(_first_fit(model, spec, progress), spec.changed(checks=False), progress)
    choose(search)
    if spec.checks:
        if not spec.slow:
            context.first_answer(lambda: present(search, study, Findings(list(notices))))
        search.spec = spec
        choose(search)
    chosen = choices_made(search)
    if joint and spec.checks:
        notices += against_rivals(study, joint, wording_of(study), progress)
    forms = _forms(search.form, joint) if joint and joint.is_ranked else [search.form]
    used = {name for form in forms for _, name, _ in form.columns()}
    if unused := [name for name in spec.fixed if name not in used]:
        message = f"This model has no {listing(unused, last='or')}, so the fixed value is not used."
        notices.append(Notice(code="unused_setting", message=message))
    chosen.warnings += notices
    return _ranking(forms, search, chosen, context) if len(forms) > 1 else present(search, study, chosen)


def _forms(chosen: Form, spec: GrowthSurvival) -> list[Form]:
    """Siler's hazard has the deaths of the young in it, so by default it holds from age 0."""
    pairs = itertools.product(spec.hazard, spec.truncation_age or [None])
    forms = (
        replace(chosen, hazard=hazard, truncation=chosen.truncation * (hazard != "siler") if age is None else age)
        for hazard, age in pairs
    )
    return list(dict.fromkeys(forms))


def _first_fit(model: Model, spec: Growth, progress: Progress) -> Peak:
    """Of several truncation ages, the greatest that can be fitted is the safest one to choose the rest with."""
    *greater, least = sorted(getattr(spec, "truncation_age", ()) or [0], reverse=True)
    for age in greater:
        try:
            return _fitted(model.in_form(replace(model.form, truncation=age)), spec, progress)
        except InputError:
            continue
    return _fitted(model.in_form(replace(model.form, truncation=least)) if greater else model, spec, progress)


def _fitted(model: Model, spec: Growth, progress: Progress, near: Peak | None = None) -> Peak:
    def refuse_young(seen_older: float) -> None:
        if model.hazard and seen_older < 0.5:
            raise InputError(
                f"No animal was seen past the truncation age of {model.truncation}, so nothing tells the hazard.",
                "key truncation_age",
                "Lower it.",
                code="too_young",
            )

    def watch(values: list[float]) -> None:
        plot = starts_plot([-2 * value for value in values])
        progress.report(0.7 * len(values) / (spec.starts + 1), "Searching for the best fit", lambda: [plot])

    m = model.animals
    refuse_young(((m.age < 0) | (m.age + m.last - m.first > model.truncation)).sum())
    starts = [carried_over(near, model)] if near else []
    peak = find_peak(model, spec.starts, spec.seed, progress, watch=watch, also_from=starts)
    refuse_young(oldest_seen(peak.model, peak.theta)[1])
    return peak


def _ranking(forms: list[Form], search: Search, chosen: Findings, context: Context) -> Result:
    spec, progress = search.spec, context.progress

    def attempt(form: Form, own: Progress) -> Peak | InputError:
        try:
            return (
                search.peak if form == search.form else _fitted(search.peak.model.in_form(form), spec, own, search.peak)
            )
        except InputError as error:
            return error

    def report() -> None:
        progress.report(
            len(fits) / len(forms),
            f"Fitted {len(fits)} of {len(forms)} models",
            lambda: [ranking_table(list(fits.values()))] if fits else [],
        )

    peaks, failures = {}, {}
    fits: dict[int, Result] = {}
    for index, outcome in threads.each(attempt, forms, progress, report):
        if isinstance(outcome, InputError):
            failures[index] = outcome
        else:
            peaks[index], fits[index] = outcome, scored(outcome, spec)
    if not fits:
        raise failures[0]
    order = [fit for fit, _ in ranked([fits[index] for index in sorted(fits)])]
    chosen.warnings += [
        Notice(code="model_failed", message=f"{model_name(forms[index], spec)} could not be fitted. {failures[index]}")
        for index in sorted(failures)
    ]
    peak = next(peaks[index] for index in fits if fits[index] is order[0])
    best = present(search if peak is search.peak else Search(peak, spec, progress), context.study(spec), chosen)
    return best.but(
        summary=f"The best of {count(len(order), 'model')} is {order[0].name}. {best.summary}",
        tables=[ranking_table(order, "Ranking of hazards and truncation ages"), *best.tables],
        details=best.details.unranked(),
        members=order,
        leading_tables=1,
    )
