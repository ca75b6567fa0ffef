"""The chance of each age at first capture, with the derivatives of its logarithm."""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.core.compiled import kernel

_RISE = 0.2  # years over which the young become catchable


@kernel
def _negative_binomial(mean: float, size: float, chances: Floats, slopes: Floats) -> None:
    log, harmonic = -size * math.log1p(mean / size), 0.0
    for age in range(len(chances)):
        chances[age] = math.exp(log)
        slopes[0, age] = age / mean - (age + size) / (mean + size)
        slopes[1, age] = harmonic - math.log1p(mean / size) + (mean - age) / (mean + size)
        log += math.log((age + size) / (age + 1) * mean / (mean + size))
        harmonic += 1 / (age + size)


@kernel
def first_age_chances(own: Floats, has_waves: bool, ages: int) -> tuple[Floats, Floats]:
    """A negative binomial. With waves it is mixed with a second, times a logistic curve that rises at the onset, and
    scaled to add up to 1. `own` holds each one's mean and size, the second's share, and the onset.
    """
    chances, slopes = np.empty(ages), np.zeros((len(own), ages))
    _negative_binomial(own[0], own[1], chances, slopes[:2])
    if not has_waves:
        return chances, slopes
    late, share, total = np.empty(ages), own[4], 0.0
    _negative_binomial(own[2], own[3], late, slopes[2:4])
    for age in range(ages):
        mixed = max((1 - share) * chances[age] + share * late[age], 1e-300)
        caught = 1 / (1 + math.exp(min((own[5] - age) / _RISE, 300.0)))
        for row in range(4):
            slopes[row, age] *= ((1 - share) * chances[age] if row < 2 else share * late[age]) / mixed
        slopes[4, age], slopes[5, age] = (late[age] - chances[age]) / mixed, (caught - 1) / _RISE
        chances[age] = mixed * caught
        total += chances[age]
    for age in range(ages):
        chances[age] /= total
    for row in range(len(own)):
        mean = 0.0
        for age in range(ages):
            mean += chances[age] * slopes[row, age]
        for age in range(ages):
            slopes[row, age] -= mean
    return chances, slopes
