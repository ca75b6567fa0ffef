"""BFGS, compiled so that whole fits run side by side without Python's lock."""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.compiled import inner_kernel, kernel
from engine.inference.kernels.arrays import Arrays
from engine.inference.kernels.likelihood import dot, objective, times

RUNNING, CONVERGED, STALLED = range(3)
_LONGEST_STEP = 3.0  # on the link scale, so that no step lands where the likelihood is flat


class Pin(NamedTuple):
    """A penalty weight (g - target)^2 / 2 that holds one estimate near a value, for its profile likelihood.

    The estimate's link is g = x_0 - ln(1 + sum of exp x_j), with x = rows @ theta; the x_j are a move's rivals.
    """

    rows: Floats
    target: float
    weight: float


@kernel
def link(rows: Floats, theta: Floats, gradient: Floats) -> float:
    """The link g of a Pin's estimate. Its gradient is filled in."""
    x = times(rows, theta)
    top = 0.0
    for rival in range(1, len(x)):
        top = max(top, x[rival])
    odds = math.exp(-top)
    for rival in range(1, len(x)):
        odds += math.exp(x[rival] - top)
    for index in range(len(theta)):
        gradient[index] = rows[0, index]
        for rival in range(1, len(x)):
            gradient[index] -= math.exp(x[rival] - top) / odds * rows[rival, index]
    return x[0] - top - math.log(odds)


@inner_kernel
def _penalty(pin: Pin, theta: Floats, gradient: Floats) -> float:
    """The pin's penalty. Its slope is added to the gradient."""
    if not pin.weight > 0:
        return 0.0
    slope = np.empty(len(theta))
    gap = link(pin.rows, theta, slope) - pin.target
    for index in range(len(theta)):
        gradient[index] += pin.weight * gap * slope[index]
    return pin.weight * gap * gap / 2


@inner_kernel
def _largest(vector: Floats) -> float:
    size = 0.0
    for value in vector:
        size = max(size, abs(value))
    return size


@inner_kernel
def _update(inverse: Floats, step: Floats, change: Floats, curvature: float) -> None:
    """The BFGS update of the inverse Hessian, for a step that made this change in the gradient."""
    bent = times(inverse, change)
    gain = (1 + dot(change, bent) / curvature) / curvature
    for row in range(len(step)):
        own, other = gain * step[row] - bent[row] / curvature, step[row] / curvature
        for column in range(len(step)):
            inverse[row, column] += own * step[column] - other * bent[column]


@kernel
def descend(
    arrays: Arrays, pin: Pin, theta: Floats, inverse: Floats, tolerance: float, steps: int
) -> tuple[float, float, int]:
    """Move theta and its inverse Hessian on by some steps. Return the value, the largest slope and the state.

    The line search takes the approximate Wolfe conditions of Hager and Zhang (2005), which go by the slope once
    differences in the value are lost in rounding.
    """
    size = len(theta)
    gradient, trial, reached = np.empty(size), np.empty(size), np.empty(size)
    step, change = np.empty(size), np.empty(size)
    value = objective(arrays, theta, gradient) + _penalty(pin, theta, gradient)
    if not math.isfinite(value):
        return value, np.inf, STALLED
    for _ in range(steps):
        if _largest(gradient) < tolerance:
            return value, _largest(gradient), CONVERGED
        uphill = times(inverse, gradient)
        fall = dot(uphill, gradient)
        if not fall > 0:
            return value, _largest(gradient), STALLED

        longest = _LONGEST_STEP / _largest(uphill)
        length, too_short, too_long = min(1.0, longest), 0.0, np.inf
        is_found, new = False, value
        for attempt in range(40):
            for index in range(size):
                trial[index] = theta[index] - length * uphill[index]
            new = objective(arrays, trial, reached) + _penalty(pin, trial, reached)
            still = dot(uphill, reached)
            is_rounding = new <= value + 1e-13 * abs(value) and still > -0.8 * fall
            if not (new <= value - 1e-4 * length * fall or is_rounding):
                too_long = length
                if too_short > 0:
                    length = (too_short + too_long) / 2
                else:
                    parabola = fall * length * length / (2 * (new - value + fall * length))
                    length = min(max(parabola, 0.1 * length), 0.5 * length)
            elif still > 0.9 * fall and length < longest and attempt < 20:
                too_short = length
                length = min(4 * length, longest) if too_long == np.inf else (too_short + too_long) / 2
            else:
                is_found = True
                break
        if not is_found or length < 1e-8 * min(1.0, longest):  # such a step passes only by rounding
            return value, _largest(gradient), STALLED

        for index in range(size):
            step[index], change[index] = -length * uphill[index], reached[index] - gradient[index]
            theta[index], gradient[index] = trial[index], reached[index]
        value, curvature = new, dot(step, change)
        if curvature > 1e-12 * length * fall:
            _update(inverse, step, change, curvature)
    return value, _largest(gradient), RUNNING
