"""The best model so far, and its fits in the forms that it could take instead."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.core import threads
from engine.core.arrays import Floats
from engine.core.progress import Progress
from engine.core.results import Row
from engine.growth.estimates.ages import oldest_seen, seen_at_age
from engine.growth.estimates.limits import at_peak
from engine.growth.fitting.fit import Optimum, Peak, settled, with_errors
from engine.growth.fitting.known_ages import KnownAges, known_ages_test
from engine.growth.fitting.near import fit_near
from engine.growth.kernels.columns import LI
from engine.growth.model import curves
from engine.growth.model.form import ONE_WAVE, Form
from engine.growth.spec import CURVES, Growth, GrowthSurvival
from engine.inference.comparing.selection import aicc

GROWN = 0.8  # of the full size, by which most reptiles and amphibians have matured
_LATEST_FLOOR = 15  # each younger age costs a parameter
_ENOUGH_YEARS = 60  # of marked animals' lives, for a hazard
_TELLING = 0.02  # the share of growth left, under which size says nothing more of age


class AgeRange(NamedTuple):
    earliest: int
    latest: int


@dataclass
class Search:
    """A search among the forms of a model."""

    peak: Peak  # the best model so far
    spec: Growth
    progress: Progress
    tried: dict[Form, Optimum] = field(default_factory=dict)  # every form that has been fitted on its grid
    errors: dict[Optimum, Peak] = field(default_factory=dict)  # the fits whose curvature has been worked out

    @property
    def form(self) -> Form:
        return self.peak.model.form

    @cached_property
    def seen(self) -> Floats:
        """How many marked animals are known to have been alive at each age."""
        return seen_at_age(self.peak.model, self.peak.theta)

    def fitted(self, forms: list[Form]) -> list[Optimum]:
        """The fits of those forms that could be fitted, with the present model among them."""
        self.tried[self.form] = self.peak
        new = [form for form in dict.fromkeys(forms) if form not in self.tried]

        def attempt(form: Form, progress: Progress) -> Optimum:
            return fit_near(self.peak, self.peak.model.in_form(form), progress)

        def report() -> None:
            self.progress.report(0.85, "Trying other forms of the model")

        for index, found in threads.each(attempt, new, self.progress, report):
            self.tried[new[index]] = found
        fits = [self.tried[form] for form in dict.fromkeys([*forms, self.form])]
        return [own for own in fits if np.isfinite(own.log_density)]

    def adopt(self, better: Optimum) -> None:
        self.peak = settled(better, self.progress)
        vars(self).pop("seen", None)
        if self.peak.model is not better.model:  # the grid is finer, and the other fits cannot be compared
            self.tried.clear()

    def rows_of(self, fit: Optimum, progress: Progress | None = None) -> list[Row]:
        """A fit's estimates, with plain limits."""
        if fit not in self.errors:
            self.errors[fit] = fit if isinstance(fit, Peak) else with_errors(fit, progress or self.progress.silent())
        oldest = oldest_seen(self.peak.model, self.peak.theta)
        return at_peak(self.errors[fit], oldest, self.spec.at_size, self.spec.seed).rows

    def score(self, fit: Optimum) -> float:
        """A fit's AICc. Survival at an age at which no animal was seen is no parameter."""
        model = fit.model
        counted = [own for own in model.free if own.name != "phi" or self.seen[own.labels["true_age"]] >= 1]
        of_p = model.size - len(model.free)
        sample = int(model.records.seen[model.records.starts].sum())
        found = aicc(-2 * fit.log_density, len(counted) + of_p, sample)
        return np.inf if found is None else found

    def gain(self, fit: Optimum) -> float:
        """How much lower a fit's AICc is than the present model's."""
        return self.score(self.peak) - self.score(fit)

    def of_known_ages(self) -> KnownAges | None:
        """The fits with the known ages shared and conditioned on, where that is a question."""
        model = self.peak.model
        is_mixed = model.records.has_known_ages and model.records.has_unknown_ages
        if not is_mixed or self.spec.known_ages == "conditioned" or set(ONE_WAVE) <= set(model.fixed):
            return None
        fits = self.fitted([replace(self.form, is_conditioned=own) for own in (False, True)])
        return known_ages_test(*fits) if len(fits) == 2 else None

    def of_first_ages(self) -> list[Optimum]:
        """The fits without and with waves. Only sizes can show those, and they matter only for unknown ages.

        A wave must lie where size still tells age. Further out nothing holds it, and it could flatten any hazard.
        """
        model = self.peak.model
        if not (model.uses_growth and model.records.has_unknown_ages):
            return [self.peak]
        telling = curves.age_with_left(model, model.parameters(self.peak.theta), _TELLING).max()
        limit = self.form.waves_up_to or int(np.clip(np.ceil(telling), 2, 80))
        return self.fitted([replace(self.form, waves_up_to=own) for own in (0, limit)])

    def of_curves(self) -> list[Optimum]:
        return self.fitted([replace(self.form, curve=curve) for curve in CURVES] if self.form.curve else [])

    def of_transients(self) -> list[Optimum]:
        kinds: list[str | None] = []
        if self.form.hazard:
            kinds = [None, "all"]
            if self.form.truncation > 1:
                kinds.append("adults")
        return self.fitted([replace(self.form, transients=kind) for kind in kinds])

    def truncation_range(self) -> AgeRange:
        """The ages that may be chosen: from that near which most animals mature, to the last with enough beyond it."""
        model, theta = self.peak.model, self.peak.theta
        later = self.seen[::-1].cumsum()[::-1]
        enough = int((later >= min(_ENOUGH_YEARS, later[0] / 3)).sum()) - 1
        latest = max(min(enough, oldest_seen(model, theta) - 2), 0)
        own = model.parameters(theta)
        grown = curves.age_at_size(model, own, GROWN * own[:, LI]).max() if model.uses_growth else 1
        return AgeRange(int(min(np.ceil(min(grown, _LATEST_FLOOR)), latest)), latest)

    def of_truncations(self, with_lower: bool = False) -> list[Optimum]:
        """The fits at some truncation ages. The steps grow with the age, as the animals' lives do."""
        if not self.form.hazard:
            return [self.peak]
        earliest, latest = self.truncation_range()
        least = earliest if self.is_truncation_open else self.form.truncation
        stride = 1 + max(least, earliest) // 8
        ages = {self.form.truncation, least, max(earliest, least)}
        ages |= {max(min(least + stride * step, latest), least) for step in (1, 2, 3, 5)}
        if with_lower:
            ages |= {0, least // 2, max(least - 1, 0)}
        return self.fitted([replace(self.form, truncation=age) for age in sorted(ages)])

    @property
    def is_truncation_open(self) -> bool:
        """Whether the data choose the truncation age. Siler's hazard has the deaths of the young in it."""
        return isinstance(self.spec, GrowthSurvival) and not self.spec.truncation_age and self.form.hazard != "siler"
