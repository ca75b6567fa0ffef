"""Profile-likelihood limits, for estimates on a boundary, where a standard error means nothing."""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.inference.designs.reals import Reals
from engine.inference.fitting.search import SAME, Optimum, Search, inverted
from engine.inference.kernels.descent import Pin, link
from engine.inference.link_functions import CHI2_95


class BetterOptimum(Exception):
    """A profile has run under the optimum, which was therefore not the best."""

    def __init__(self, optimum: Optimum) -> None:
        self.optimum = optimum


class Limit(NamedTuple):
    """A profile limit, and the best fit with the estimate held there. It is infinite if any value fits as well."""

    link: float
    theta: Floats


def profile_limit(search: Search, best: Optimum, reals: Reals, index: int, at_top: bool) -> Limit | None:
    """The link at which -2lnL, minimised over all else, has risen by 3.84 c-hat (Venzon and Moolgavkar 1988).

    A penalty holds the link near a target, and whatever link results lies exactly on the profile. The logarithm of the
    rise is nearly straight in the link, so Newton's method takes few steps; the penalty's pull gives the slope.
    """
    search.share, search.message = 0.9, "Finding limits for the estimates on a boundary"
    design, sign = search.design, 1.0 if at_top else -1.0
    slopes = np.array([own[index] for own, row in zip(reals.slopes(), reals.rows[index], strict=True) if row >= 0])
    rise_wanted = CHI2_95 * max(design.spec.c_hat, 1.0)
    low, high = design.edges(reals.parameter, 0.1)
    unit, target = (high - low) / 4.4, high if at_top else low
    bottom, top = design.edges(reals.parameter, 1e-5)
    near, far = (top, bottom) if at_top else (bottom, top)
    weight = 100 / unit**2
    released = search.inside(best.theta, 0.01)
    theta, gradient, inverse = best.theta if released is None else released, np.empty(design.size), None
    under, over = near, None  # links known to give less, and more, than the wanted rise
    for _ in range(25):
        link(slopes, theta, gradient)
        if inverse is None:
            inverse = inverted(search.information(theta) + weight * np.outer(gradient, gradient))
        found = search.descend(theta, 1e-3, inverse, Pin(slopes, target, weight))
        theta, inverse = found.theta, found.inverse
        reached, rise = link(slopes, theta, gradient), search.neg2lnl(theta) - best.neg2lnl
        if rise < -5 * SAME:
            if search.ran_away(better := search.settle(theta)):
                return None
            raise BetterOptimum(better)
        if not math.isfinite(rise):
            return None
        pull = 2 * weight * sign * (reached - target)  # how fast the rise falls towards the boundary
        step = sign * math.log(rise / rise_wanted) * rise / pull if rise > 1e-6 and pull > 1e-9 else -sign * math.inf
        if abs(rise - rise_wanted) < 0.01 * rise_wanted and math.isfinite(step):
            return Limit(reached + step, theta)
        under, over = (reached, over) if rise < rise_wanted else (under, reached)
        if over is None and sign * (reached - far) < 0:
            return Limit(-sign * math.inf, theta)
        aim = reached + min(max(step, -3 * unit), 3 * unit)
        if over is not None and not min(under, over) < aim < max(under, over):
            aim = (under + over) / 2
        if over is not None and abs(under - over) < 1e-3 * unit:
            return Limit(aim, theta)
        overshoot = (target - reached) * min(rise_wanted / max(rise, 1e-6), 3)  # the penalty's give, at the wanted rise
        target = aim + overshoot if found.slope < 0.01 else aim
        is_stuck = abs(step) > unit or found.slope > 0.01 or np.abs(theta).max() > 40
        if is_stuck and (released := search.inside(theta, 0.003)) is not None:
            theta, inverse = released, None
    return None
