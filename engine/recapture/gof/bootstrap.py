"""The parametric bootstrap of a model's deviance."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.core import threads
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.data.study import MISSED, Study, first_and_last
from engine.inference.designs.design import Design, with_histories
from engine.inference.designs.histories import saturated
from engine.inference.fitting.search import Search
from engine.recapture.fits.restore import Restored

_NO_DEVIANCE = 1e-6  # a mean below this is of a model that fits any data exactly


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """A model's deviance, and those of the data sets simulated from it."""

    notation: str
    observed: float
    deviances: Floats

    @property
    def c_hat(self) -> float | None:
        mean = self.deviances.mean()
        return self.observed / mean if mean > _NO_DEVIANCE else None

    @property
    def p(self) -> float:
        return (1 + (self.deviances >= self.observed).sum()) / (1 + len(self.deviances))


def bootstrap(
    fit: Restored, simulations: int, seed: int, progress: Progress, report: Callable[[Bootstrap], None]
) -> Bootstrap:
    """Simulate so many data sets, and fit each. Meanwhile `report` is given those that are done."""
    _refuse_unless_possible(fit.design)
    simulator = _Simulator(fit, progress)
    deviances = np.full(simulations, np.nan)

    def so_far() -> Bootstrap:
        return Bootstrap(fit.result.details.notation, fit.result.values["deviance"], deviances[np.isfinite(deviances)])

    streams = np.random.SeedSequence(seed).spawn(simulations)
    for index, deviance in threads.each(simulator.deviance, streams, progress, lambda: report(so_far())):
        deviances[index] = deviance
    return so_far()


def _refuse_unless_possible(design: Design) -> None:
    if design.covariates.means or "gof" not in design.spec.leads_to:
        raise InputError(
            "A bootstrap c-hat needs a CJS or multistate fit without individual covariates.",
            "key of",
            "Choose such a fit.",
        )
    if (design.study.count != np.round(design.study.count)).any():
        raise InputError(
            "A bootstrap c-hat needs whole animals, and some frequencies are not.", advice="Use another c-hat."
        )


class _Simulator:
    """Data sets that keep the animals' first captures, and lose animals on capture at each occasion's own rate."""

    def __init__(self, fit: Restored, progress: Progress) -> None:
        self.design, self.theta = fit.design, fit.theta
        study = fit.design.study
        animals = np.repeat(np.arange(len(study)), study.count.astype(int))
        self.origin = fit.design.pooled[animals]
        self.loss_rates = _loss_rates(study)
        groups = {name: study.traits[name].take(animals) for name in study.groups}
        self.one_by_one = replace(study, count=np.ones(len(animals)), traits=groups)
        inside = Search(fit.design, progress).inside(fit.theta, 0.03)
        self.start = fit.theta if inside is None else inside

    def deviance(self, stream: np.random.SeedSequence, progress: Progress) -> float:
        rng = np.random.default_rng(stream)
        codes = self.design.spec.simulate(self.design, self.theta, self.origin, rng)
        removed = (codes > 0) & (rng.random(codes.shape) < self.loss_rates)
        is_after_removal = np.cumsum(removed, axis=1) > removed
        codes[is_after_removal & (codes > 0)] = MISSED
        lost = removed.any(axis=1)
        best = Search(with_histories(self.design, self.origin, codes, lost), progress).settle(self.start)
        return best.neg2lnl - saturated(replace(self.one_by_one, codes=codes, lost=lost), conditional=True)


def _loss_rates(study: Study) -> Floats:
    """The share of each occasion's catch that was not released."""
    _, last = first_and_last(study.codes)
    losses = np.bincount(last, study.count * study.lost, len(study.occasions))
    return losses / np.maximum(study.count @ study.seen, 1)
