"""The chance of each age at first capture, with the derivatives of its logarithm."""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.core.compiled import kernel

_MEAN, _SIZE, _LATE_MEAN, _LATE_SIZE, _LATE_SHARE, _ONSET = range(6)
_RISE = 0.2  # years over which the young become catchable


@kernel
def _negative_binomial(mean: float, size: float, chances: Floats, by_mean: Floats, by_size: Floats) -> None:
    log_chance = -size * math.log1p(mean / size)
    harmonic = 0.0
    for age in range(len(chances)):
        chances[age] = math.exp(log_chance)
        by_mean[age] = age / mean - (age + size) / (mean + size)
        by_size[age] = harmonic - math.log1p(mean / size) + (mean - age) / (mean + size)
        log_chance += math.log((age + size) / (age + 1) * mean / (mean + size))
        harmonic += 1 / (age + size)


@kernel
def _add_late_wave(own: Floats, chances: Floats, slopes: Floats) -> None:
    """Mix in a second negative binomial, and multiply by a logistic curve that rises at the onset."""
    late = np.empty(len(chances))
    _negative_binomial(own[_LATE_MEAN], own[_LATE_SIZE], late, slopes[_LATE_MEAN], slopes[_LATE_SIZE])
    share = own[_LATE_SHARE]
    for age in range(len(chances)):
        of_early, of_late = (1 - share) * chances[age], share * late[age]
        mixed = max(of_early + of_late, 1e-300)
        caught = 1 / (1 + math.exp(min((own[_ONSET] - age) / _RISE, 300.0)))
        slopes[_MEAN, age] *= of_early / mixed
        slopes[_SIZE, age] *= of_early / mixed
        slopes[_LATE_MEAN, age] *= of_late / mixed
        slopes[_LATE_SIZE, age] *= of_late / mixed
        slopes[_LATE_SHARE, age] = (late[age] - chances[age]) / mixed
        slopes[_ONSET, age] = (caught - 1) / _RISE
        chances[age] = mixed * caught


@kernel
def _scale_to_one(chances: Floats, slopes: Floats) -> None:
    ages = len(chances)
    total = 0.0
    for age in range(ages):
        total += chances[age]
    for age in range(ages):
        chances[age] /= total
    for parameter in range(len(slopes)):
        mean = 0.0
        for age in range(ages):
            mean += chances[age] * slopes[parameter, age]
        for age in range(ages):
            slopes[parameter, age] -= mean


@kernel
def first_age_chances(own: Floats, has_waves: bool, ages: int) -> tuple[Floats, Floats]:
    """A negative binomial, or two waves of them from an onset. The derivatives are parameter x age."""
    chances = np.empty(ages)
    slopes = np.zeros((len(own), ages))
    _negative_binomial(own[_MEAN], own[_SIZE], chances, slopes[_MEAN], slopes[_SIZE])
    if has_waves:
        _add_late_wave(own, chances, slopes)
        _scale_to_one(chances, slopes)
    return chances, slopes
