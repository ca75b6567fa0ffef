"""The forms that a specification asks for: the first to fit, and those to rank."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from engine.core import threads
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.growth.estimates.ages import seen_past_truncation
from engine.growth.fitting.fit import Peak, find_peak
from engine.growth.fitting.search import Search
from engine.growth.fitting.starts import carried_over
from engine.growth.model.form import Form
from engine.growth.model.joint import Model
from engine.growth.spec import Growth, GrowthSurvival
from engine.inference.fitting.search import starts_plot


def first_form(spec: Growth) -> Form:
    form = Form(curve=spec.curve or "von_bertalanffy", is_conditioned=spec.known_ages == "conditioned")
    if not isinstance(spec, GrowthSurvival):
        return form
    return replace(
        form,
        hazard="gompertz" if "gompertz" in spec.hazard else spec.hazard[0],
        truncation=max(spec.truncation_age, default=0),
        curve=form.curve if spec.use_growth else None,
        transients="all" if spec.transients else None,
    )


def forms_to_rank(chosen: Form, spec: Growth) -> list[Form]:
    """The chosen form with each hazard and truncation age.

    Siler's hazard has the deaths of the young in it, so by default it holds from age 0.
    """
    if not isinstance(spec, GrowthSurvival) or not spec.is_ranked:
        return [chosen]
    forms = []
    for hazard in spec.hazard:
        default = 0 if hazard == "siler" else chosen.truncation
        forms += [replace(chosen, hazard=hazard, truncation=age) for age in spec.truncation_age or [default]]
    return list(dict.fromkeys(forms))


def _refuse_young(model: Model, seen_older: float) -> None:
    if model.hazard and seen_older < 0.5:
        raise InputError(
            f"No animal was seen past the truncation age of {model.truncation}, so nothing tells the hazard.",
            "key truncation_age",
            "Lower it.",
            code="too_young",
        )


def _fitted(model: Model, spec: Growth, progress: Progress, near: Peak | None = None) -> Peak:
    def watch(values: list[float]) -> None:
        plot = starts_plot([-2 * value for value in values])
        progress.report(0.7 * len(values) / (spec.starts + 1), "Searching for the best fit", lambda: [plot])

    first_age = model.animals.age
    may_be_older = (first_age < 0) | (first_age + model.spans > model.truncation)
    _refuse_young(model, may_be_older.sum())
    starts = [carried_over(near.model, near.theta, model)] if near else []
    peak = find_peak(model, spec.starts, spec.seed, progress, watch=watch, also_from=starts)
    _refuse_young(model, seen_past_truncation(peak.model, peak.theta))
    return peak


def first_fit(model: Model, spec: Growth, progress: Progress) -> Peak:
    """The fit to choose the rest with. Of several truncation ages, the greatest that can be fitted is the safest."""
    if not isinstance(spec, GrowthSurvival) or len(spec.truncation_age) < 2:
        return _fitted(model, spec, progress)
    *greater, least = sorted(spec.truncation_age, reverse=True)
    for age in greater:
        try:
            return _fitted(model.in_form(replace(model.form, truncation=age)), spec, progress)
        except InputError:
            continue
    return _fitted(model.in_form(replace(model.form, truncation=least)), spec, progress)


def fit_each(forms: list[Form], search: Search, report: Callable[[], None]) -> Iterator[tuple[int, Peak | InputError]]:
    """Each form's place in the list, with its fit or the reason why it has none, as they finish."""

    def attempt(form: Form, progress: Progress) -> Peak | InputError:
        if form == search.form:
            return search.peak
        try:
            return _fitted(search.peak.model.in_form(form), search.spec, progress, search.peak)
        except InputError as error:
            return error

    return threads.each(attempt, forms, search.progress, report)
