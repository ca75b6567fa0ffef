"""Hazards, each as its integral H from age 0. They take complex numbers, so a complex step gives exact derivatives."""

import cmath

import numpy as np

from engine.core.arrays import Floats
from engine.core.compiled import kernel

CONSTANT, GOMPERTZ, MAKEHAM, WEIBULL, LOGISTIC, SILER = range(6)
NO_HAZARD = -1  # survival is left out
_MOST_PARAMETERS = 5
_BETA0, _BETA1, _C, _A0, _A1 = range(_MOST_PARAMETERS)
_A, _B = range(2)  # Weibull's hazard has only these
_S = 2  # the logistic hazard has it instead of c
_STEP = 1e-40
_SERIES_BELOW = 1e-3
_GREATEST_EXPONENT = 300
_GREATEST_RISK = 600.0  # beyond this nothing survives, and rounding would rule


@kernel
def _exponential(level: complex, slope: complex, age: complex) -> complex:
    """The integral of exp(level + slope x) from 0 to `age`, also where the slope is 0."""
    x = slope * age
    if abs(x.real) < _SERIES_BELOW:
        return cmath.exp(level) * age * (1 + x / 2 * (1 + x / 3 * (1 + x / 4 * (1 + x / 5))))
    exponent = level + x if (level + x).real < _GREATEST_EXPONENT else _GREATEST_EXPONENT + x / 100
    return (cmath.exp(exponent) - cmath.exp(level)) / slope


@kernel
def integral(kind: int, own: np.ndarray, age: complex) -> complex:
    """H at an age. With g = exp(beta0 + beta1 x) and G its integral, the hazards are:

    constant   exp(beta0)
    Gompertz   g
    Makeham    c + g
    Weibull    b a^b x^(b-1)
    logistic   g / (1 + s G)
    Siler      exp(a0 - a1 x) + c + g
    """
    if age.real <= 0:
        return 0j
    if kind == CONSTANT:
        return cmath.exp(own[_BETA0]) * age
    if kind == WEIBULL:
        return cmath.exp(own[_B] * cmath.log(own[_A] * age))
    gompertz = _exponential(own[_BETA0], own[_BETA1], age)
    if kind == GOMPERTZ:
        return gompertz
    if kind == LOGISTIC:
        x = own[_S] * gompertz
        if x.real < _SERIES_BELOW:
            return gompertz * (1 - x * (1 / 2 - x * (1 / 3 - x / 4)))
        return cmath.log(1 + x) / own[_S]
    infant = _exponential(own[_A0], -own[_A1], age) if kind == SILER else 0j
    return gompertz + own[_C] * age + infant


@kernel
def yearly(kind: int, parameters: Floats, count: int, ages: int) -> tuple[Floats, Floats]:
    """The risk at each age, -ln phi(x) = H(x + 1) - H(x), and its derivatives by the first `count` parameters."""
    risk = np.empty(ages)
    slopes = np.zeros((count, ages))
    own = np.empty(_MOST_PARAMETERS, np.complex128)
    for moved in range(count):
        for index in range(_MOST_PARAMETERS):
            own[index] = complex(parameters[index], _STEP if index == moved else 0.0)
        before = 0j
        for age in range(ages):
            after = integral(kind, own, complex(age + 1))
            change = after - before
            before = after
            if change.real < _GREATEST_RISK:
                risk[age] = max(change.real, 0.0)
                slopes[moved, age] = change.imag / _STEP
            else:
                risk[age] = _GREATEST_RISK
    return risk, slopes


@kernel
def curves(kind: int, parameters: Floats, ages: Floats) -> tuple[Floats, Floats]:
    """H and the hazard, for each row of parameters and each age."""
    total = np.empty((len(parameters), len(ages)))
    hazard = np.empty((len(parameters), len(ages)))
    own = np.empty(_MOST_PARAMETERS, np.complex128)
    for row in range(len(parameters)):
        for index in range(_MOST_PARAMETERS):
            own[index] = parameters[row, index]
        for at in range(len(ages)):
            value = integral(kind, own, complex(max(ages[at], 1e-9), _STEP))
            total[row, at] = value.real
            hazard[row, at] = value.imag / _STEP
    return total, hazard
