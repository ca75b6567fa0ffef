"""Any model as a function of theta: its value, gradient, scores and Hessian.

Each function here is compiled once for each kernel, which the class of a design's tables picks.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba.extending import overload

from engine.core.arrays import Floats, Ints
from engine.core.compiled import fast_kernel, kernel, step_kernel
from engine.inference.kernels.arrays import Arrays, Formulas, Histories, Rows, expit

Kernel = TypeVar("Kernel", bound=Callable[..., float])
_KERNELS: dict[type, Callable[..., float]] = {}
_WORK: dict[type, Callable[[Any], Any]] = {}
_HESSIAN_STEP = 2e-5


def likelihood_of(tables: type, work: Callable[[Any], Any]) -> Callable[[Kernel], Kernel]:
    """Declare the kernel for designs with this class of tables, and the function that makes its working arrays."""

    def register(function: Kernel) -> Kernel:
        _KERNELS[tables], _WORK[tables] = step_kernel(function), work
        return function

    return register


def _work_for(tables: Any) -> Any:
    return _WORK[type(tables)](tables)


def _log_likelihood(work: Any, tables: Any, histories: Histories, rows: Rows, start: int, stop: int) -> float:
    """lnL of the histories from `start` to before `stop`. Its derivative is added to `rows.slope`."""
    return _KERNELS[type(tables)](work, tables, histories, rows, start, stop)


# In compiled code, those two choices are made once, as it is compiled.


@overload(_work_for, inline="always")
def _compiled_work_for(tables):  # type: ignore[no-untyped-def]
    own = _WORK[tables.instance_class]
    return lambda tables: own(tables)


@overload(_log_likelihood, inline="always")
def _compiled_log_likelihood(work, tables, histories, rows, start, stop):  # type: ignore[no-untyped-def]
    own = _KERNELS[tables.instance_class]
    return lambda work, tables, histories, rows, start, stop: own(work, tables, histories, rows, start, stop)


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
def _rows_at(formulas: Formulas, theta: Floats, products: int) -> Rows:
    beta, size = times(formulas.basis, theta), len(formulas.fixed)
    coefficients, yes, no = np.zeros((size, products)), np.empty(size), np.empty(size)
    for entry in range(len(formulas.entry_row)):
        row, product = formulas.entry_row[entry], formulas.entry_product[entry]
        coefficients[row, product] += formulas.entry_value[entry] * beta[formulas.entry_column[entry]]
    for row in range(size):
        fixed = formulas.fixed[row]
        yes[row], no[row] = expit(coefficients[row, 0]) if math.isnan(fixed) else (fixed, 1.0 - fixed)
    return Rows(coefficients, yes, no, formulas.fixed, formulas.varies, np.zeros((size, products)))


@kernel
def _by_theta(formulas: Formulas, slope: Floats, value: float, gradient: Floats) -> float:
    """From lnL and its `slope`, which is then cleared, to -lnL and its gradient. Infinity if either is not finite."""
    size = len(gradient)
    by_beta = np.zeros(size)
    for entry in range(len(formulas.entry_row)):
        row, product = formulas.entry_row[entry], formulas.entry_product[entry]
        by_beta[formulas.entry_column[entry]] += formulas.entry_value[entry] * slope[row, product]
    slope.fill(0.0)
    gradient.fill(0.0)
    basis = formulas.basis
    for column in range(size):
        if by_beta[column] != 0.0:
            for index in range(size):
                gradient[index] -= basis[column, index] * by_beta[column]
    return -value if math.isfinite(value) and math.isfinite(dot(gradient, gradient)) else np.inf


@kernel
def objective(arrays: Arrays, theta: Floats, gradient: Floats) -> float:
    """-lnL, or infinity where a history is impossible."""
    histories = arrays.histories
    rows = _rows_at(arrays.formulas, theta, len(histories.z))
    start: Any = np.int64(0)  # a literal would compile the kernel twice
    value = _log_likelihood(_work_for(arrays.tables), arrays.tables, histories, rows, start, len(histories.weight))
    return _by_theta(arrays.formulas, rows.slope, value, gradient)


@kernel
def scores(arrays: Arrays, theta: Floats, chosen: Ints) -> tuple[Floats, Floats]:
    """-lnL and its gradient for each of the chosen histories, times its weight."""
    histories, formulas, tables = arrays.histories, arrays.formulas, arrays.tables
    rows, work = _rows_at(formulas, theta, len(histories.z)), _work_for(tables)
    values, gradients = np.empty(len(chosen)), np.empty((len(chosen), len(theta)))
    for index in range(len(chosen)):
        value = _log_likelihood(work, tables, histories, rows, chosen[index], chosen[index] + 1)
        values[index] = _by_theta(formulas, rows.slope, value, gradients[index])
    return values, gradients


@kernel
def hessian_rows(arrays: Arrays, theta: Floats, hessian: Floats, start: int, stop: int) -> None:
    """Fill in some rows of the Hessian, by central differences of the analytic gradient."""
    moved, below = theta.copy(), np.empty(len(theta))
    for index in range(start, stop):
        moved[index] = theta[index] + _HESSIAN_STEP
        objective(arrays, moved, hessian[index])
        moved[index] = theta[index] - _HESSIAN_STEP
        objective(arrays, moved, below)
        moved[index] = theta[index]
        for column in range(len(theta)):
            hessian[index, column] = (hessian[index, column] - below[column]) / (2 * _HESSIAN_STEP)
