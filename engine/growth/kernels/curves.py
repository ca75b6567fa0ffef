"""Growth curves, each as the share u of growth that is left at an age: size = LI + (L0 - LI) u."""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.compiled import kernel

VON_BERTALANFFY, GOMPERTZ, LOGISTIC, STOPPING, WEIBULL = range(5)
_FADING = 0.25  # years over which growth stops, which keeps the likelihood smooth
_LONGEST = 1e4  # years
_HALVINGS = 64


class Left(NamedTuple):
    """The share of growth left, u, and its derivatives."""

    share: float
    by_k: float
    by_ratio: float
    by_shape: float


@kernel
def left(curve: int, k: float, ratio: float, shape: float, age: float) -> Left:
    """The share left at an age. With w = exp(-k age), r the `ratio` of mean L0 to mean LI, and c the `shape`, it is:

    von Bertalanffy   w
    Gompertz          (1 - r^w) / (1 - r)
    logistic          w / (r + (1 - r) w)
    stopping          (w - e) / (1 - e) up to age c and 0 after it, where e = exp(-k c)
    Weibull           exp(-k age^c)
    """
    time = age
    time_by_shape = 0.0
    if curve == WEIBULL and age > 0:
        time = min(age**shape, 1e100)
        time_by_shape = time * math.log(age)
    elif curve == STOPPING and age > 0:
        gap = (shape - age) / _FADING
        time = min(age, shape) - _FADING * math.log1p(math.exp(-abs(gap)))
        time_by_shape = 1 / (1 + math.exp(min(gap, 100.0)))
    w = math.exp(-k * time) if k * time < 69 else 0.0  # smaller numbers would only slow the processor
    if curve == GOMPERTZ:
        grown = ratio**w
        u = (1 - grown) / (1 - ratio)
        return Left(u, time * w * grown * math.log(ratio) / (1 - ratio), (u - w * grown / ratio) / (1 - ratio), 0.0)
    if curve == LOGISTIC:
        below = ratio + (1 - ratio) * w
        return Left(w / below, -time * w * ratio / below**2, -w * (1 - w) / below**2, 0.0)
    if curve == STOPPING:
        end, whole = math.exp(-k * shape), -math.expm1(-k * shape)
        u = (w - end) / whole
        by_k = (shape * end * (1 - u) - time * w) / whole
        return Left(u, by_k, 0.0, k * (end * (1 - u) - time_by_shape * w) / whole)
    return Left(w, -time * w, 0.0, -k * time_by_shape * w)


@kernel
def shares_left(curve: int, k: Floats, ratio: Floats, shape: Floats, ages: Floats) -> Floats:
    """The shares left, for arrays of one length."""
    found = np.empty(len(ages))
    for at in range(len(ages)):
        found[at] = left(curve, k[at], ratio[at], shape[at], ages[at]).share
    return found


@kernel
def ages_with_left(curve: int, k: Floats, ratio: Floats, shape: Floats, shares: Floats) -> Floats:
    """The age at which each share is left, by halving. It is infinite for a share of 0 or less."""
    found = np.empty(len(shares))
    for at, share in enumerate(shares):
        young, old = 0.0, _LONGEST
        for _ in range(_HALVINGS):
            middle = (young + old) / 2
            if left(curve, k[at], ratio[at], shape[at], middle).share > share:
                young = middle
            else:
                old = middle
        if share >= 1:
            found[at] = 0.0
        elif share > 0 and old < _LONGEST:
            found[at] = young
        else:
            found[at] = np.inf
    return found
