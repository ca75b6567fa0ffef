"""A model as the kernels see it: arrays alone."""

import math
from typing import NamedTuple

from engine.core.arrays import Floats, Ints, Mask
from engine.core.compiled import inline_kernel
from engine.data.study import MISSED, NOT_SAMPLED

CJS, MULTISTATE, PRADEL_LAMBDA, PRADEL_GAMMA, PRADEL_F = range(5)


class Arrays(NamedTuple):
    """Histories are pooled, and sorted so that those of one profile (class and covariates) lie together.

    A row is one distinct line of the design. Its linear predictor is the sum over m of coef[row, m] z[history, m],
    where z[:, 0] is 1. Along the last axis of `rows` lie S by state, p by state, and psi by state and
    destination (or Pradel's third parameter), and p by state for an animal caught the occasion before, which differs
    only in a `trap` model. -1 marks a parameter that does not exist.
    """

    kind: int
    states: int
    trap: bool
    codes: Ints  # history x occasion
    weight: Floats
    first: Ints
    last: Ints
    lost: Mask
    group: Ints  # each history's class
    profile_end: Ints  # where the next profile starts
    z: Floats  # history x product of covariates
    intervals: Floats
    rows: Ints  # class x occasion x parameter
    fixed: Floats  # by row; NaN where free
    varies: Mask  # by row: whether it has individual covariates
    entry_row: Ints  # the design's entries that are not zero ...
    entry_product: Ints
    entry_column: Ints
    entry_value: Floats
    basis: Floats  # beta = basis @ theta


@inline_kernel
def expit(eta: float) -> tuple[float, float]:
    """p and 1 - p, each at full precision."""
    small = math.exp(-abs(eta))
    large = 1.0 / (1.0 + small)
    return (large, small * large) if eta >= 0 else (small * large, large)


@inline_kernel
def was_caught(code: int) -> bool:
    return code != MISSED and code != NOT_SAMPLED


@inline_kernel
def predictor(coef: Floats, row: int, z: Floats, history: int) -> float:
    eta = 0.0
    for product in range(coef.shape[1]):
        eta += coef[row, product] * z[history, product]
    return eta


@inline_kernel
def add_slope(slope: Floats, row: int, z: Floats, history: int, by_eta: float) -> None:
    for product in range(slope.shape[1]):
        slope[row, product] += by_eta * z[history, product]


@inline_kernel
def log_of(p: float, q: float) -> float:
    return math.log1p(-q) if q < 0.5 else math.log(p)


@inline_kernel
def over_interval(p: float, q: float, interval: float) -> tuple[float, float]:
    """Survival p^interval, and its complement."""
    if interval == 1.0:
        return p, q
    log = interval * log_of(p, q)
    return math.exp(log), -math.expm1(log)
