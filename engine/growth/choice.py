"""The forms that a model could take instead, and the choice among them wherever the user made none.

There are five questions: the known ages, the ages at first capture, the curve, transients and the truncation age. Each is put to the best model so
far, until no answer changes.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import special

from engine import threads
from engine.arrays import Floats
from engine.growth import curves
from engine.growth.ages import known_ages_test, oldest_seen, seen_at_age
from engine.growth.coordinates import SHARES, SIGNED
from engine.growth.fit import Optimum, Peak, climb, first_guess, settled, with_errors
from engine.growth.kernels.sizes import L0, LI
from engine.growth.model import Form, Model
from engine.growth.quantities import at_peak
from engine.growth.spec import CURVES, FIRST_AGE, Growth, GrowthSurvival
from engine.inference.links import logit
from engine.inference.selection import aicc
from engine.progress import Progress
from engine.recapture.rivals import CLEARLY_BETTER
from engine.results import Row

NOT_RANDOM = 0.001  # the P under which the known ages are taken for no random sample
FAR_BETTER = 10.0  # in AICc. A curve that is wrong gains this much in under one study in a thousand
GROWN = 0.8  # of the full size, by which most reptiles and amphibians have matured
LATEST_FLOOR = 15  # each younger age costs a parameter
_ENOUGH_YEARS = 60  # of marked animals' lives, for a hazard
_TELLING = 0.02  # the share of growth left, under which size says nothing more of age
_QUICK = 0.01  # the slope at which a rival's climb may stop


def first_form(spec: Growth) -> Form:
    joint = spec if isinstance(spec, GrowthSurvival) else None
    form = Form(curve=spec.curve or "von_bertalanffy", is_conditioned=spec.known_ages == "conditioned")
    if not joint:
        return form
    return replace(
        form,
        hazard="gompertz" if "gompertz" in joint.hazard else joint.hazard[0],
        truncation=max(joint.truncation_age, default=0),
        curve=form.curve if joint.use_growth else None,
        transients="all" if joint.transients else None,
    )


def carried_over(near: Optimum, model: Model, changes: dict[str, Floats] | None = None) -> Floats:
    """A start for `model` with the values of a near fit. `changes` has other values by name, one for each group."""
    values = {(own.name, own.key): x for own, x in zip(near.model.free, near.model.natural(near.theta), strict=True)}
    x = model.natural(first_guess(model))
    for index, own in enumerate(model.free):
        guess, x[index] = x[index], values.get((own.name, own.key), x[index])
        if changes and own.name in changes:
            x[index] = changes[own.name][own.groups].mean()
        elif own.name in SIGNED:  # at 0 it has no slope, and would stay
            x[index] = max(abs(x[index]), guess / 4)
        elif own.name in ("age_size", "late_size"):
            x[index] = min(x[index], 30)
        elif own.name in SHARES:
            x[index] = np.clip(x[index], 0.1, 0.95)
    of_p = np.append(near.theta[len(near.model.free) :], np.zeros(model.size))[: model.size - len(x)]
    return np.append(model.coordinates.theta(x), of_p)


def _curve_starts(near: Optimum, model: Model) -> list[Floats]:
    """Each curve has its own pace, so try some that have done half of the growing near the same age."""
    own = near.model.parameters(near.theta)
    half, most = (np.clip(curves.age_with_left(near.model, own, share), 0.5, 200) for share in (0.5, 0.1))
    start, full = own[:, L0], own[:, LI]
    found = []
    for pace in (0.3, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0):
        changes = {"mean_logit_K": logit(np.exp(-pace / half)), "mean_L0": np.clip(start, full / 20, 0.9 * full)}
        for stop in (most * 0.8, most, most * 1.5) if model.form.curve == "stopping" else (most,):
            found.append(carried_over(near, model, changes | {"stop_age": stop}))
    return found


def _wave_starts(near: Optimum, model: Model) -> list[Floats]:
    """The ages that the near fit finds, parted in a few places, with and without an onset just under the youngest."""
    chances = near.model.age_chances(near.theta)[(model.records.age < 0) | (not model.form.is_conditioned)].sum(axis=0)
    younger, each = chances.cumsum() / chances.sum(), np.ones(len(model.records.groups))
    found = []
    for early in (0.4, 0.8):
        middles = np.searchsorted(younger, (early / 2, (1 + early) / 2)) + 0.3
        waves = {
            "age_mean": middles[0],
            "age_size": 5,
            "late_mean": middles[1],
            "late_size": 10,
            "late_share": 1 - early,
        }
        for onset in sorted({-1.0, *(np.searchsorted(younger, (0.02, 0.1)) - 0.5)}):
            found.append(
                carried_over(near, model, {name: x * each for name, x in (waves | {"age_onset": onset}).items()})
            )
    return found


def _hessian_near(near: Peak, model: Model, start: Floats) -> Floats:
    """The near fit's curvature, with that of each new parameter worked out."""
    places = {(own.name, own.key): index for index, own in enumerate(near.model.free)}
    of_p = [at if at < near.model.size else -1 for at in len(places) + np.arange(model.size - len(model.free))]
    old = np.array([places.get((own.name, own.key), -1) for own in model.free] + of_p)
    hessian, gradient = near.hessian[np.ix_(old, old)], model.log_density(start)[1]
    for index in np.flatnonzero(old < 0):
        hessian[index] = hessian[:, index] = (
            gradient - model.log_density(start + 1e-4 * (np.arange(len(old)) == index))[1]
        ) / 1e-4
    return hessian


def fit_near(near: Peak, model: Model, progress: Progress) -> Optimum:
    form, starts = model.form, [carried_over(near, model)]
    if form.curve != near.model.form.curve:
        starts = _curve_starts(near, model)
    elif form.has_waves and not near.model.form.has_waves:
        starts = _wave_starts(near, model)
    start = max(starts, key=lambda theta: model.log_density(theta)[0])
    found = [climb(model, start, progress, hessian=_hessian_near(near, model, start), tolerance=_QUICK)]
    # The known ages shift all the others, and the way from one set of ages to the other can be uphill.
    if form.is_conditioned != near.model.form.is_conditioned or found[0].slope > 10 * _QUICK:
        found.append(climb(model, first_guess(model), progress, tolerance=_QUICK))
    return max(found, key=lambda own: own.log_density)


@dataclass
class Search:
    """`peak` is the best model so far, and `tried` holds every form that has been fitted on its grid."""

    peak: Peak
    spec: Growth
    progress: Progress
    tried: dict[Form, Optimum] = field(default_factory=dict)
    errors: dict[Optimum, Peak] = field(default_factory=dict)

    @property
    def form(self) -> Form:
        return self.peak.model.form

    @cached_property
    def seen(self) -> Floats:
        return seen_at_age(self.peak.model, self.peak.theta)

    def fitted(self, forms: list[Form]) -> list[Optimum]:
        """Those that could be fitted, with the present model among them."""
        self.tried[self.form] = self.peak
        new = [form for form in dict.fromkeys(forms) if form not in self.tried]

        def report() -> None:
            self.progress.report(0.85, "Trying other forms of the model")

        for index, found in threads.each(
            lambda form, own: fit_near(self.peak, self.peak.model.in_form(form), own), new, self.progress, report
        ):
            self.tried[new[index]] = found
        fits = [self.tried[form] for form in dict.fromkeys([*forms, self.form])]
        return [own for own in fits if np.isfinite(own.log_density)]

    def adopt(self, better: Optimum) -> None:
        self.peak = settled(better, self.progress)
        vars(self).pop("seen", None)
        if self.peak.model is not better.model:
            self.tried.clear()

    def rows_of(self, fit: Optimum, progress: Progress | None = None) -> list[Row]:
        """Its estimates, with plain limits."""
        if fit not in self.errors:
            self.errors[fit] = fit if isinstance(fit, Peak) else with_errors(fit, progress or self.progress.silent())
        peak = self.errors[fit]
        return at_peak(peak, oldest_seen(self.peak.model, self.peak.theta)[0], self.spec.at_size, self.spec.seed).rows

    def score(self, fit: Optimum) -> float:
        """AICc. Survival at an age at which no animal was seen is no parameter."""
        model = fit.model
        k = sum(own.name != "phi" or self.seen[own.labels["true_age"]] >= 1 for own in model.free)
        sample = int(model.records.seen[model.records.starts].sum())
        found = aicc(-2 * fit.log_density, k + model.size - len(model.free), sample)
        return np.inf if found is None else found

    def of_known_ages(self) -> tuple[Optimum, Optimum] | None:
        """The fits with the known ages shared and conditioned on, where that is a question."""
        model = self.peak.model
        is_mixed = (model.records.age >= 0).any() and (model.records.age < 0).any()
        if not is_mixed or self.spec.known_ages == "conditioned" or set(FIRST_AGE[:2]) <= set(model.fixed):
            return None
        fits = self.fitted([replace(self.form, is_conditioned=own) for own in (False, True)])
        return (fits[0], fits[1]) if len(fits) == 2 else None

    def of_first_ages(self) -> list[Optimum]:
        """Only sizes can show their shape, and it matters only for ages that are unknown.

        A wave must lie where size still tells age. Further out nothing holds it, and it could flatten any hazard.
        """
        model = self.peak.model
        if not (model.uses_growth and (model.records.age < 0).any()):
            return [self.peak]
        telling = curves.age_with_left(model, model.parameters(self.peak.theta), _TELLING).max()
        limit = self.form.waves_up_to or int(np.clip(np.ceil(telling), 2, 80))
        return self.fitted([replace(self.form, waves_up_to=own) for own in (0, limit)])

    def of_curves(self) -> list[Optimum]:
        return self.fitted([replace(self.form, curve=curve) for curve in CURVES] if self.form.curve else [])

    def of_transients(self) -> list[Optimum]:
        kinds = (None, "all", "adults")[: 2 + (self.form.truncation > 1)] if self.form.hazard else ()
        return self.fitted([replace(self.form, transients=kind) for kind in kinds])

    def truncation_range(self) -> tuple[int, int]:
        """The ages that may be chosen: from that near which most animals mature, to the last with enough beyond it."""
        model, theta = self.peak.model, self.peak.theta
        later = self.seen[::-1].cumsum()[::-1]
        enough = int((later >= min(_ENOUGH_YEARS, later[0] / 3)).sum()) - 1
        latest = max(min(enough, oldest_seen(model, theta)[0] - 2), 0)
        own = model.parameters(theta)
        grown = curves.age_at_size(model, own, GROWN * own[:, LI]).max() if model.uses_growth else 1
        return int(min(np.ceil(min(grown, LATEST_FLOOR)), latest)), latest

    def of_truncations(self, with_lower: bool = False) -> list[Optimum]:
        """The steps grow with the age, as the animals' lives do."""
        if not self.form.hazard:
            return [self.peak]
        (earliest, latest), now = self.truncation_range(), self.form.truncation
        least = earliest if self.is_truncation_open else now
        stride = 1 + max(least, earliest) // 8
        ages = {now, least} | {max(min(least + stride * step, latest), least) for step in (1, 2, 3, 5)}
        ages |= {earliest} if earliest > least else set()
        ages |= {0, least // 2, max(least - 1, 0)} if with_lower else set()
        return self.fitted([replace(self.form, truncation=age) for age in sorted(ages)])

    @property
    def is_truncation_open(self) -> bool:
        """Siler's hazard has the deaths of the young in it."""
        return isinstance(self.spec, GrowthSurvival) and not self.spec.truncation_age and self.form.hazard != "siler"


def is_falling(row: Row) -> bool:
    return row["parameter"] == "ageing" and row["estimability"] == "estimated" and row["upper"] < 0


def _tells_the_hazard(rows: list[Row]) -> bool:
    return all(row["estimability"] != "confounded" for row in rows if row["parameter"] in ("adult_survival", "ageing"))


def _known_ages(search: Search) -> Optimum:
    if search.spec.known_ages or not (fits := search.of_known_ages()):
        return search.peak
    ratio, df = known_ages_test(*fits)
    return fits[bool(special.chdtrc(df, ratio) < NOT_RANDOM)]


def _plainest_unless(search: Search, fits: list[Optimum], gain: float) -> Optimum:
    best = min(fits, key=search.score)
    return best if search.score(fits[0]) - search.score(best) >= gain else fits[0]


def _first_ages(search: Search) -> Optimum:
    if search.spec.first_ages == "flexible":
        return search.of_first_ages()[-1]
    if search.spec.first_ages or not search.spec.checks:
        return search.peak
    return _plainest_unless(search, search.of_first_ages(), FAR_BETTER)


def _curve(search: Search) -> Optimum:
    if search.spec.curve or not search.spec.checks:
        return search.peak
    return _plainest_unless(search, search.of_curves(), FAR_BETTER)


def _transients(search: Search) -> Optimum:
    wanted = getattr(search.spec, "transients", False)
    if wanted:
        return min((own for own in search.of_transients() if own.model.form.transients), key=search.score)
    if wanted is False or not search.spec.checks:
        return search.peak
    return _plainest_unless(search, search.of_transients(), CLEARLY_BETTER)


def _truncation(search: Search) -> Optimum:
    if not search.is_truncation_open:
        return search.peak
    earliest = search.truncation_range()[0]
    fits = [own for own in search.of_truncations() if own.model.truncation >= earliest]
    fits = [own for own in fits if own.model.truncation == earliest or _tells_the_hazard(search.rows_of(own))]
    lowest = min(map(search.score, fits), default=np.inf)
    best = next((own for own in fits if search.score(own) < lowest + CLEARLY_BETTER), search.peak)
    # Ageing starts where mortality is lowest. While that still falls, the young are not yet left out.
    later = (own for own in fits if own.model.truncation >= best.model.truncation)
    return next((own for own in later if not any(map(is_falling, search.rows_of(own)))), best)


_QUESTIONS: tuple[Callable[[Search], Optimum], ...] = (_known_ages, _first_ages, _truncation, _curve, _transients)


def choose(search: Search) -> None:
    taken, is_changing = {search.form}, True
    while is_changing:
        is_changing = False
        for question in _QUESTIONS:
            if (answer := question(search)).model.form not in taken:
                taken.add(answer.model.form)
                search.adopt(answer)
                is_changing = True
