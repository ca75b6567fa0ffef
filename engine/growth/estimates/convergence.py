"""How well the chains of a posterior have mixed."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.growth.estimates.quantities import Quantity, capture_probabilities, free_parameters
from engine.growth.fitting.posterior import Posterior
from engine.growth.model.joint import Model
from engine.inference.sampler.chains import bulk_ess, rhat

GOOD_RHAT, GOOD_ESS = 1.02, 400


class Mixing(NamedTuple):
    quantity: Quantity  # its values are chain x draw
    rhat: float
    ess: float

    @property
    def is_poor(self) -> bool:
        return self.rhat > GOOD_RHAT or self.ess < GOOD_ESS


def sampled(model: Model, thetas: Floats) -> list[Quantity]:
    """Every parameter as it is reported."""
    return [*free_parameters(model, thetas), *capture_probabilities(model, thetas)]


def mixing(posterior: Posterior) -> list[Mixing]:
    """The figures of each parameter that moves."""
    moving = [own for own in sampled(posterior.model, posterior.draws) if np.ptp(own.values)]
    return [Mixing(own, rhat(own.values), bulk_ess(own.values)) for own in moving]
