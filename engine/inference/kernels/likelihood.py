"""Any of the models as a function of theta: its value, gradient, scores and Hessian."""

import math
from typing import Any

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.compiled import fast_kernel, kernel
from engine.inference.kernels.arrays import CJS, MULTISTATE, Arrays, expit
from engine.recapture.kernels.cjs import cjs
from engine.recapture.kernels.multistate import multistate
from engine.recapture.kernels.pradel import pradel


@fast_kernel
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for index in range(len(a)):
        total += a[index] * b[index]
    return total


@fast_kernel
def times(matrix: Floats, vector: Floats) -> Floats:
    product = np.empty(len(matrix))
    for row in range(len(matrix)):
        total = 0.0
        for column in range(len(vector)):
            total += matrix[row, column] * vector[column]
        product[row] = total
    return product


@kernel
def coefficients(m: Arrays, theta: Floats) -> tuple[Floats, Floats]:
    """Each row's coefficients, and its p and 1 - p where it has no covariates."""
    beta = times(m.basis, theta)
    coef, chance = np.zeros((len(m.fixed), m.z.shape[1])), np.empty((len(m.fixed), 2))
    for entry in range(len(m.entry_row)):
        coef[m.entry_row[entry], m.entry_product[entry]] += m.entry_value[entry] * beta[m.entry_column[entry]]
    for row in range(len(m.fixed)):
        value = m.fixed[row]
        chance[row, 0], chance[row, 1] = expit(coef[row, 0]) if math.isnan(value) else (value, 1.0 - value)
    return coef, chance


@kernel
def _part(m: Arrays, coef: Floats, chance: Floats, gradient: Floats, start: int, stop: int) -> float:
    """-lnL of some histories, and its gradient by theta."""
    slope = np.zeros(coef.shape)
    if m.kind == CJS:
        value = cjs(m, coef, chance, slope, start, stop)
    elif m.kind == MULTISTATE:
        value = multistate(m, coef, chance, slope, start, stop)
    else:
        value = pradel(m, coef, chance, slope, start, stop)
    basis, size = m.basis, len(gradient)
    by_beta = np.zeros(size)
    for entry in range(len(m.entry_row)):
        by_beta[m.entry_column[entry]] += m.entry_value[entry] * slope[m.entry_row[entry], m.entry_product[entry]]
    for index in range(size):
        gradient[index] = 0.0
    for column in range(size):
        if by_beta[column] != 0.0:
            for index in range(size):
                gradient[index] -= basis[column, index] * by_beta[column]
    return -value if math.isfinite(value) and math.isfinite(dot(gradient, gradient)) else np.inf


@kernel
def objective(m: Arrays, theta: Floats, gradient: Floats) -> float:
    """-lnL, or infinity where a history is impossible."""
    coef, chance = coefficients(m, theta)
    start: Any = np.int64(0)  # a literal would compile everything twice
    return _part(m, coef, chance, gradient, start, len(m.weight))


@kernel
def scores(m: Arrays, theta: Floats, histories: Ints) -> tuple[Floats, Floats]:
    """-lnL and its gradient for each of these histories, times its weight."""
    coef, chance = coefficients(m, theta)
    values, gradients = np.empty(len(histories)), np.empty((len(histories), len(theta)))
    for index in range(len(histories)):
        values[index] = _part(m, coef, chance, gradients[index], histories[index], histories[index] + 1)
    return values, gradients


@kernel
def hessian_rows(m: Arrays, theta: Floats, hessian: Floats, start: int, stop: int) -> None:
    """Central differences of the analytic gradient."""
    step, moved, below = 2e-5, theta.copy(), np.empty(len(theta))
    for index in range(start, stop):
        moved[index] = theta[index] + step
        objective(m, moved, hessian[index])
        moved[index] = theta[index] - step
        objective(m, moved, below)
        moved[index] = theta[index]
        for column in range(len(theta)):
            hessian[index, column] = (hessian[index, column] - below[column]) / (2 * step)
