"""Sampling the posterior of the joint model."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.core.arrays import Floats
from engine.core.progress import Progress
from engine.growth.fitting.fit import Peak, find_peak, finer, is_affordable
from engine.growth.fitting.starts import carried_over
from engine.growth.model.coordinates import default_priors
from engine.growth.model.joint import Model
from engine.growth.spec import FIRST_AGE, Growth, Prior
from engine.inference.sampler.chains import sample
from engine.inference.sampler.nuts import Chain

Watch = Callable[[Model, list[Chain]], None]
_FEWEST_DRAWS = 20  # in a chain
_TOLERANCE = 0.1  # a tenth in lnL changes no weight by more than a tenth


@dataclass(frozen=True, eq=False)
class Posterior:
    model: Model
    mode: Floats
    draws: Floats  # chain x draw x element of theta
    divergences: int
    is_resolved: bool  # whether the grid and the ages suffice

    @property
    def thetas(self) -> Floats:
        """The draws of all chains together."""
        return self.draws.reshape(-1, self.model.size)


def priors_of(model: Model, spec: Growth) -> dict[str, Prior]:
    return default_priors(model.records.full_size) | spec.priors


def draws_per_chain(spec: Growth) -> int:
    return max(math.ceil(spec.draws / spec.chains), _FEWEST_DRAWS)


def _mode(peak: Peak, spec: Growth, progress: Progress) -> Peak:
    held = FIRST_AGE if peak.model.form.has_waves else ()  # the chains would swap the waves
    model = peak.model.holding(held, peak.theta).with_priors(priors_of(peak.model, spec))
    start = carried_over(peak.model, peak.theta, model)
    return find_peak(model, spec.starts, spec.seed, progress, with_prior=True, also_from=[start])


def draw_posterior(peak: Peak, spec: Growth, progress: Progress, watch: Watch) -> Posterior:
    """The posterior of the form that has this maximum likelihood.

    A grid that suits the mode may not suit the tails, and then the chains are run once more on a finer one.
    """
    mode = _mode(peak, spec, progress)
    values, vectors = np.linalg.eigh(np.nan_to_num(mode.hessian))
    root = vectors / np.sqrt(np.maximum(np.abs(values), 0.2))
    model = mode.model
    for is_last in (False, True):
        drawn = sample(
            partial(model.log_density, with_prior=True),
            mode.theta,
            root,
            chains=spec.chains,
            draws=draws_per_chain(spec),
            warmup=spec.warmup,
            seed=spec.seed,
            progress=progress,
            acceptance=spec.acceptance,
            watch=partial(watch, model),
        )
        thetas = drawn.draws.reshape(-1, model.size)
        refined = finer(model, thetas[:: len(thetas) // 10], _TOLERANCE)
        if refined is None or is_last or not is_affordable(refined):
            break
        model = refined
    return Posterior(model, mode.theta, drawn.draws, drawn.divergences, is_resolved=refined is None)
