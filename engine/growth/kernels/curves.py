"""Growth curves, each as the share u of growth that is left at an age: size = LI + (L0 - LI) u."""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.core.compiled import kernel

VON_BERTALANFFY, GOMPERTZ, LOGISTIC, STOPPING, WEIBULL = range(5)
_FADING = 0.25  # years over which growth stops, which keeps the likelihood smooth
_LONGEST = 1e4


@kernel
def left(curve: int, k: float, ratio: float, shape: float, age: float) -> tuple[float, float, float, float]:
    """u, and its derivatives by k, by `ratio` (r, mean L0 over mean LI) and by `shape` (c).

    With w = exp(-k age), u is: w; (1 - r^w) / (1 - r); w / (r + (1 - r) w); (w - e) / (1 - e) up to age c and 0 after
    it, where e = exp(-k c); and exp(-k age^c).
    """
    time, by_shape = age, 0.0
    if curve == WEIBULL and age > 0:
        time = min(age**shape, 1e100)
        by_shape = time * math.log(age)
    elif curve == STOPPING and age > 0:
        gap = (shape - age) / _FADING
        time = min(age, shape) - _FADING * math.log1p(math.exp(-abs(gap)))
        by_shape = 1 / (1 + math.exp(min(gap, 100.0)))
    w = math.exp(-k * time) if k * time < 69 else 0.0  # smaller numbers would only slow the processor
    if curve == GOMPERTZ:
        grown = ratio**w
        u = (1 - grown) / (1 - ratio)
        return u, time * w * grown * math.log(ratio) / (1 - ratio), (u - w * grown / ratio) / (1 - ratio), 0.0
    if curve == LOGISTIC:
        below = ratio + (1 - ratio) * w
        return w / below, -time * w * ratio / below**2, -w * (1 - w) / below**2, 0.0
    if curve == STOPPING:
        end, whole = math.exp(-k * shape), -math.expm1(-k * shape)
        u = (w - end) / whole
        return u, (shape * end * (1 - u) - time * w) / whole, 0.0, k * (end * (1 - u) - by_shape * w) / whole
    return w, -time * w, 0.0, -k * by_shape * w


@kernel
def shares_left(curve: int, k: Floats, ratio: Floats, shape: Floats, ages: Floats) -> Floats:
    """u for arrays of one length."""
    found = np.empty(len(ages))
    for at in range(len(ages)):
        found[at] = left(curve, k[at], ratio[at], shape[at], ages[at])[0]
    return found


@kernel
def ages_with_left(curve: int, k: Floats, ratio: Floats, shape: Floats, shares: Floats) -> Floats:
    """The age at which each share is left, by halving. It is infinite for a share of 0 or less."""
    found = np.empty(len(shares))
    for at, share in enumerate(shares):
        young, old = 0.0, _LONGEST
        for _ in range(64):
            middle = (young + old) / 2
            if left(curve, k[at], ratio[at], shape[at], middle)[0] > share:
                young = middle
            else:
                old = middle
        found[at] = 0.0 if share >= 1 else young if share > 0 and old < _LONGEST else np.inf
    return found
