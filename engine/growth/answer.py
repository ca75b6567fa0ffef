"""All the numbers that are reported of the chosen model."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from engine.core.arrays import Floats, Mask
from engine.core.progress import Progress
from engine.core.results import Row
from engine.data.study import Study
from engine.growth.estimates.ages import Ageless, aged_groups, oldest_seen, seen_at_age, without_ages
from engine.growth.estimates.convergence import Mixing, mixing
from engine.growth.estimates.growth_curves import GrowthCurves, female_sizes, growth_curves
from engine.growth.estimates.individuals import Individuals
from engine.growth.estimates.limits import Estimates, at_peak, of_posterior
from engine.growth.estimates.mortality import Mortality, mortality
from engine.growth.estimates.profile import with_ageing_limits, with_boundaries
from engine.growth.estimates.ridges import OF_THE_CURVE, OpenRidge, along_ridge, ridges
from engine.growth.fitting.fit import Peak
from engine.growth.fitting.posterior import Posterior, Watch, draw_posterior
from engine.growth.fitting.rivals import Rivals, try_rivals
from engine.growth.fitting.score import Score, score_of
from engine.growth.fitting.search import Search
from engine.growth.model.joint import Model
from engine.growth.spec import Growth


@dataclass(frozen=True, eq=False)
class Answer:
    """The numbers of a fit. A part is None where the model or the method lacks it."""

    spec: Growth
    study: Study
    peak: Peak  # the maximum likelihood, whichever the method
    score: Score
    model: Model  # that of the estimates
    posterior: Posterior | None
    mixing: list[Mixing]
    estimates: Estimates
    rows: list[Row]  # all that is reported, which is more than `estimates` has
    open_ridges: list[OpenRidge]
    oldest: int  # the greatest well-seen age
    seen_at_age: Floats
    is_aged: Mask  # the groups whose ages can be told
    ageless: Ageless | None
    mortality: Mortality | None
    growth: GrowthCurves | None  # also None where the data leave the curve open
    female_sizes: Floats | None
    individuals: Individuals
    rivals: Rivals

    @property
    def is_resolved(self) -> bool:
        """Whether the grid and the ages suffice."""
        return (self.posterior or self.peak).is_resolved


class _Estimated(NamedTuple):
    estimates: Estimates
    open_ridges: list[OpenRidge]


def _by_likelihood(peak: Peak, spec: Growth, oldest: int, progress: Progress) -> _Estimated:
    estimates = at_peak(peak, oldest, spec.at_size, spec.seed)
    estimates = with_boundaries(peak, estimates, progress)
    estimates = with_ageing_limits(peak, estimates, oldest, progress)
    open_ridges = []
    for ridge in ridges(peak, progress):
        rows, found = along_ridge(peak, ridge, estimates.rows, oldest, spec.at_size)
        estimates = replace(estimates, rows=rows)
        if found:
            open_ridges.append(found)
    return _Estimated(estimates, open_ridges)


def _by_posterior(posterior: Posterior, peak: Peak, spec: Growth, oldest: int, progress: Progress) -> _Estimated:
    """The posterior's own limits stand, but a ridge that only the default prior ends is still an open one."""
    estimates = of_posterior(posterior, oldest, spec.at_size)
    open_ridges = []
    if "mean_LI" not in spec.priors and "mean_logit_K" not in spec.priors:
        for ridge in ridges(peak, progress):
            _, found = along_ridge(peak, ridge, estimates.rows, oldest, spec.at_size)
            if found:
                open_ridges.append(found)
    return _Estimated(estimates, open_ridges)


def work_out(search: Search, study: Study, watch: Watch) -> Answer:
    """The answer of the search's best model. `watch` follows the chains of a posterior."""
    peak, spec, progress = search.peak, search.spec, search.progress
    oldest = oldest_seen(peak.model, peak.theta)
    if spec.method == "bayes":
        posterior = draw_posterior(peak, spec, progress, watch)
        model = posterior.model
        estimates, open_ridges = _by_posterior(posterior, peak, spec, oldest, progress)
    else:
        posterior = None
        model = peak.model
        estimates, open_ridges = _by_likelihood(peak, spec, oldest, progress)
    by_age = mortality(model, estimates, oldest) if model.hazard else None
    individuals = Individuals.of(model, study, estimates, spec.seed, progress)
    rows, ageless = without_ages(estimates.rows + (by_age.rows if by_age else []), model)
    is_aged = aged_groups(model)
    of_the_curve = [row["estimate"] for row in estimates.rows if row["parameter"] in OF_THE_CURVE]
    has_curve = model.uses_growth and None not in of_the_curve
    return Answer(
        spec=spec,
        study=study,
        peak=peak,
        score=score_of(peak, spec.kind),
        model=model,
        posterior=posterior,
        mixing=mixing(posterior) if posterior else [],
        estimates=estimates,
        rows=rows,
        open_ridges=open_ridges,
        oldest=oldest,
        seen_at_age=seen_at_age(peak.model, peak.theta),
        is_aged=is_aged,
        ageless=ageless,
        mortality=by_age,
        growth=growth_curves(model, estimates, oldest) if has_curve else None,
        female_sizes=female_sizes(model, estimates, is_aged) if has_curve else None,
        individuals=individuals,
        rivals=try_rivals(search, study, rows) if spec.checks and peak.is_resolved else Rivals(),
    )
