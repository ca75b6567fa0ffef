"""The forms that a model could take instead, and the choice among them wherever the user made none.

There are five questions: the known ages, the ages at first capture, the truncation age, the curve and transients. Each
is put to the best model so far, until no answer changes.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import special

from engine.core import threads
from engine.core.arrays import Floats
from engine.core.progress import Progress
from engine.core.results import Row
from engine.growth import curves
from engine.growth.ages import known_ages_test, oldest_seen, seen_at_age
from engine.growth.fit import Optimum, Peak, settled, with_errors
from engine.growth.kernels.columns import LI
from engine.growth.model import Form
from engine.growth.near import fit_near
from engine.growth.quantities import at_peak
from engine.growth.spec import CURVES, FIRST_AGE, Growth, GrowthSurvival
from engine.inference.comparing.selection import CLEARLY_BETTER, aicc

NOT_RANDOM = 0.001  # the P under which the known ages are taken for no random sample
FAR_BETTER = 10.0  # in AICc. It takes this much to leave the paper's curve or ages, as there are several to choose from
GROWN = 0.8  # of the full size, by which most reptiles and amphibians have matured
LATEST_FLOOR = 15  # each younger age costs a parameter
_ENOUGH_YEARS = 60  # of marked animals' lives, for a hazard
_TELLING = 0.02  # the share of growth left, under which size says nothing more of age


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
