"""A design as the kernels see it, and the small steps that they share.

A row is one distinct line of a parameter's design. For a history, its linear predictor is the sum over products of
coefficients[row, product] z[product, history].
"""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.compiled import step_kernel
from engine.data.study import MISSED, NOT_SAMPLED

INDEX = np.uint32  # unsigned, which spares a kernel the test for counting from the end
NO_ROW = 2**32 - 1  # what -1 becomes as an INDEX


class Histories(NamedTuple):
    """Pooled histories, sorted by class, then covariates, then first occasion.

    Histories are the last axis of every array, so that a kernel can take neighbours side by side, an occasion at a
    time. A profile is a run of them with the same class and covariates, which therefore share their rates.
    """

    codes: Ints  # occasion x history
    weight: Floats
    first: Ints
    last: Ints
    lost: Mask
    group: Ints  # the class
    profile_end: Ints  # where the next profile starts
    z: Floats  # product of covariates x history; the first product is 1


class Formulas(NamedTuple):
    """All the parameters' design matrices, end to end, by their entries that are not zero."""

    fixed: Floats  # by row; NaN where free
    varies: Mask  # by row: whether it has individual covariates
    entry_row: Ints
    entry_product: Ints
    entry_column: Ints
    entry_value: Floats
    basis: Floats  # beta = basis @ theta


class Arrays(NamedTuple):
    """All that a likelihood needs. `tables` say which row holds where, in the terms of the model's own kernel."""

    histories: Histories
    formulas: Formulas
    tables: Any


class Rows(NamedTuple):
    """The rows at one theta. `yes` and `no` are a row's chance and its complement, if it has no covariates."""

    coefficients: Floats  # row x product
    yes: Floats
    no: Floats
    fixed: Floats
    varies: Mask
    slope: Floats  # row x product: a kernel adds to it the derivative of lnL by the coefficients


@step_kernel
def expit(eta: float) -> tuple[float, float]:
    """p and 1 - p, each at full precision."""
    small = math.exp(-abs(eta))
    large = 1.0 / (1.0 + small)
    if eta >= 0:
        return large, small * large
    return small * large, large


@step_kernel
def was_caught(code: int) -> bool:
    return code != MISSED and code != NOT_SAMPLED


@step_kernel
def predictor(rows: Rows, row: int, z: Floats, history: int) -> float:
    eta = rows.coefficients[row, 0]
    for product in range(1, len(z)):
        eta += rows.coefficients[row, product] * z[product, history]
    return eta


@step_kernel
def chance_of(rows: Rows, row: int, z: Floats, history: int) -> tuple[float, float]:
    """A row's chance for this history, and its complement."""
    if rows.varies[row]:
        return expit(predictor(rows, row, z, history))
    return rows.yes[row], rows.no[row]


@step_kernel
def add_slope(rows: Rows, row: int, z: Floats, history: int, by_predictor: float) -> None:
    rows.slope[row, 0] += by_predictor
    if rows.varies[row]:
        for product in range(1, len(z)):
            rows.slope[row, product] += by_predictor * z[product, history]


@step_kernel
def log_of(p: float, q: float) -> float:
    """ln p, where q is 1 - p."""
    return math.log1p(-q) if q < 0.5 else math.log(p)


@step_kernel
def over_interval(p: float, q: float, interval: float) -> tuple[float, float]:
    """p to the power of the interval, and the complement of that."""
    if interval == 1.0:
        return p, q
    log = interval * log_of(p, q)
    return math.exp(log), -math.expm1(log)


@step_kernel
def clear(table: Floats) -> None:
    cells = table.flat
    for index in range(table.size):
        cells[index] = 0.0
