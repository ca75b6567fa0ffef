"""Hazards, each as its integral H from age 0. They take complex numbers, so a complex step gives exact derivatives."""

import cmath

import numpy as np

from engine.core.arrays import Floats
from engine.core.compiled import kernel

CONSTANT, GOMPERTZ, MAKEHAM, WEIBULL, LOGISTIC, SILER = range(6)
MOST_PARAMETERS = 5
_STEP = 1e-40


@kernel
def _exponential(level: complex, slope: complex, age: complex) -> complex:
    """The integral of exp(level + slope x) from 0 to `age`, also where the slope is 0."""
    x = slope * age
    if abs(x.real) < 1e-3:
        return cmath.exp(level) * age * (1 + x / 2 * (1 + x / 3 * (1 + x / 4 * (1 + x / 5))))
    return (cmath.exp(level + x if (level + x).real < 300 else 300 + x / 100) - cmath.exp(level)) / slope


@kernel
def integral(kind: int, p: np.ndarray, age: complex) -> complex:
    """With g = exp(beta0 + beta1 x) and G its integral, the hazards are: exp(beta0); g; c + g; b a^b x^(b-1);
    g / (1 + s G); and exp(a0 - a1 x) + c + g.
    """
    if age.real <= 0:
        return 0j
    if kind == CONSTANT:
        return cmath.exp(p[0]) * age
    if kind == WEIBULL:
        return cmath.exp(p[1] * cmath.log(p[0] * age))
    gompertz = _exponential(p[0], p[1], age)
    if kind == GOMPERTZ:
        return gompertz
    if kind == LOGISTIC:
        x = p[2] * gompertz
        return gompertz * (1 - x * (1 / 2 - x * (1 / 3 - x / 4))) if x.real < 1e-3 else cmath.log(1 + x) / p[2]
    return gompertz + p[2] * age + (_exponential(p[3], -p[4], age) if kind == SILER else 0j)


@kernel
def yearly(kind: int, parameters: Floats, count: int, ages: int) -> tuple[Floats, Floats]:
    """-ln phi(x) = H(x + 1) - H(x) for each age, and its derivatives by the first `count` parameters."""
    risk, slopes = np.empty(ages), np.zeros((count, ages))
    p = np.empty(MOST_PARAMETERS, np.complex128)
    for moved in range(count):
        for index in range(MOST_PARAMETERS):
            p[index] = complex(parameters[index], _STEP * (index == moved))
        before = 0j
        for age in range(ages):
            after = integral(kind, p, complex(age + 1))
            risk[age], before, change = 600.0, after, after - before
            if change.real < 600:  # beyond this nothing survives, and rounding would rule
                risk[age], slopes[moved, age] = max(change.real, 0.0), change.imag / _STEP
    return risk, slopes


@kernel
def curves(kind: int, parameters: Floats, ages: Floats) -> tuple[Floats, Floats]:
    """H and the hazard, for each row of parameters and each age."""
    total, hazard = np.empty((len(parameters), len(ages))), np.empty((len(parameters), len(ages)))
    p = np.empty(MOST_PARAMETERS, np.complex128)
    for row in range(len(parameters)):
        for index in range(MOST_PARAMETERS):
            p[index] = parameters[row, index]
        for at in range(len(ages)):
            value = integral(kind, p, complex(max(ages[at], 1e-9), _STEP))
            total[row, at], hazard[row, at] = value.real, value.imag / _STEP
    return total, hazard
