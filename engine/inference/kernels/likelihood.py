"""Any model as a function of theta: its value, gradient and scores.

Each function here is compiled once for each kernel, which the class of a design's tables picks.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba.extending import overload

from engine.core.arrays import Floats, Ints
from engine.core.compiled import INNER, NO_NEW_ARRAYS, fast_kernel, inline_kernel, inner_kernel, kernel
from engine.inference.kernels.arrays import Arrays, Formulas, Histories, Rows, clear, expit

Kernel = TypeVar("Kernel", bound=Callable[..., float])
_KERNELS: dict[type, Callable[..., float]] = {}
_WORK: dict[type, Callable[[Any], Any]] = {}


def likelihood_of(tables: type, work: Callable[[Any], Any]) -> Callable[[Kernel], Kernel]:
    """Declare the kernel for designs with this class of tables, and the function that makes its working arrays.

    Both are plain functions, which are compiled when a design first needs them. The kernel may make no arrays.
    """

    def register(function: Kernel) -> Kernel:
        _KERNELS[tables], _WORK[tables] = function, work
        return function

    return register


def _work_for(tables: Any) -> Any:
    return _WORK[type(tables)](tables)


def _log_likelihood(work: Any, tables: Any, histories: Histories, rows: Rows, start: int, stop: int) -> float:
    """lnL of the histories from `start` to before `stop`. Its derivative is added to `rows.slope`."""
    return _KERNELS[type(tables)](work, tables, histories, rows, start, stop)


# In compiled code, those two choices are made once, as it is compiled.


@overload(_work_for, jit_options=INNER, strict=False)
def _compiled_work_for(tables: Any) -> Any:
    return _WORK[tables.instance_class]


@overload(_log_likelihood, jit_options=INNER | NO_NEW_ARRAYS, strict=False)
def _compiled_log_likelihood(work: Any, tables: Any, histories: Any, rows: Any, start: Any, stop: Any) -> Any:
    return _KERNELS[tables.instance_class]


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


@inner_kernel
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


@inner_kernel
def _by_theta(formulas: Formulas, slope: Floats, value: float, gradient: Floats) -> float:
    """From lnL and its `slope`, which is then cleared, to -lnL and its gradient. Infinity if either is not finite."""
    size = len(gradient)
    by_beta = np.zeros(size)
    for entry in range(len(formulas.entry_row)):
        row, product = formulas.entry_row[entry], formulas.entry_product[entry]
        by_beta[formulas.entry_column[entry]] += formulas.entry_value[entry] * slope[row, product]
    clear(slope)
    clear(gradient)
    basis = formulas.basis
    for column in range(size):
        if by_beta[column] != 0.0:
            for index in range(size):
                gradient[index] -= basis[column, index] * by_beta[column]
    return -value if math.isfinite(value) and math.isfinite(dot(gradient, gradient)) else np.inf


@inline_kernel
def objective(arrays: Arrays, theta: Floats, gradient: Floats) -> float:
    """-lnL, or infinity where a history is impossible."""
    histories = arrays.histories
    rows = _rows_at(arrays.formulas, theta, len(histories.z))
    start: Any = np.uint32(0)
    stop: Any = np.uint32(len(histories.weight))
    value = _log_likelihood(_work_for(arrays.tables), arrays.tables, histories, rows, start, stop)
    return _by_theta(arrays.formulas, rows.slope, value, gradient)


@kernel
def scores(arrays: Arrays, theta: Floats, chosen: Ints) -> tuple[Floats, Floats]:
    """-lnL and its gradient for each of the chosen histories, times its weight."""
    histories, formulas, tables = arrays.histories, arrays.formulas, arrays.tables
    rows, work = _rows_at(formulas, theta, len(histories.z)), _work_for(tables)
    values, gradients = np.empty(len(chosen)), np.empty((len(chosen), len(theta)))
    for index in range(len(chosen)):
        start: Any = np.uint32(chosen[index])
        stop: Any = np.uint32(start + 1)
        value = _log_likelihood(work, tables, histories, rows, start, stop)
        values[index] = _by_theta(formulas, rows.slope, value, gradients[index])
    return values, gradients


@kernel
def objectives(arrays: Arrays, thetas: Floats) -> tuple[Floats, Floats]:
    """The objective and its gradient at each of several thetas."""
    values, gradients = np.empty(len(thetas)), np.empty(thetas.shape)
    for index in range(len(thetas)):
        values[index] = objective(arrays, thetas[index], gradients[index])
    return values, gradients
