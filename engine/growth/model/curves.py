"""A model's growth curve, for arrays of parameters (... x column) and of ages or sizes that broadcast together."""

from collections.abc import Callable

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.growth.kernels.columns import L0, LI, LOGIT_K, SHAPE
from engine.growth.kernels.curves import ages_with_left, shares_left
from engine.growth.model.joint import Model


def _each(function: Callable[..., Floats], model: Model, own: Floats, at: Floats | Ints | float) -> Floats:
    with np.errstate(all="ignore"):
        ratio = np.clip(own[..., L0] / own[..., LI], 1e-6, 1 - 1e-6)  # a normal draw may stray outside
    k = np.logaddexp(0, -own[..., LOGIT_K])
    parts = np.broadcast_arrays(k, ratio, own[..., SHAPE], at)
    flat = [np.array(part, float).ravel() for part in parts]
    return function(model.animals.curve, *flat).reshape(parts[0].shape)


def share_left(model: Model, own: Floats, ages: Floats | Ints | float) -> Floats:
    return _each(shares_left, model, own, ages)


def age_with_left(model: Model, own: Floats, share: Floats | float) -> Floats:
    return _each(ages_with_left, model, own, share)


def size_at(model: Model, own: Floats, ages: Floats) -> Floats:
    return own[..., LI] + (own[..., L0] - own[..., LI]) * share_left(model, own, ages)


def age_at_size(model: Model, own: Floats, size: Floats | float) -> Floats:
    """The age at which the average animal reaches a size. It is infinite where it never does."""
    return age_with_left(model, own, (own[..., LI] - size) / (own[..., LI] - own[..., L0]))
