"""Crowding: a factor on the births or on survival that falls as the counted females grow in number."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.words import number
from engine.matrix.building.cycle import JUST_OVER_ONE, LifeCycle, crossing, spectral_radius
from engine.matrix.spec import Conditions


@dataclass(frozen=True)
class Crowding:
    """The factor at each number of females.

    With x = N / capacity and r = sparse / full, it is sparse r^-x (Ricker) or sparse / (1 + (r - 1) x).
    `sparse` gives the matrix its greatest lambda, and `full` a lambda of 1.
    """

    is_ricker: bool
    on_births: bool
    capacity: float
    sparse: float
    full: float

    def factor(self, females: Floats) -> Floats:
        filled = females / self.capacity
        ratio = self.sparse / self.full
        if self.is_ricker:
            return self.sparse * np.exp(-filled * np.log(ratio))
        return self.sparse * (1 / (1 + (ratio - 1) * filled))


def crowding_of(spec: Conditions, cycle: LifeCycle) -> Crowding | None:
    if spec.density == "none":
        return None
    if spec.capacity is None:
        raise InputError(
            "Give the capacity: the number of females at which growth stops.", "key capacity", code="incomplete"
        )
    now = float(cycle.growth_rate())
    greatest = spec.max_growth or now
    on_births = spec.density_acts_on == "births"
    if greatest <= 1:
        raise InputError(
            f"Lambda is {number(now, 3)}, so this population would never reach a capacity.",
            "key max_growth",
            "If the rates were measured in a crowded population, give its lambda when animals are few.",
            code="incomplete",
        )
    sparse = _factor_for(greatest, cycle, on_births) if spec.max_growth else 1.0
    full = _factor_for(1.0, cycle, on_births)
    if not (sparse and full) or (not on_births and sparse > JUST_OVER_ONE):
        raise _out_of_reach(now, greatest, on_births)
    return Crowding(spec.density == "ricker", on_births, spec.capacity, sparse, full)


def _factor_for(growth: float, cycle: LifeCycle, on_births: bool) -> float | None:
    """The factor that gives this lambda, if any does."""
    if not on_births:  # those that die have no young either, so the whole matrix is scaled
        return growth / max(float(cycle.growth_rate()), 1e-300)
    survival, births = cycle.parts()

    def relative_growth(factors: Floats) -> Floats:
        return spectral_radius(survival + births * factors[:, None, None]) / growth

    return crossing(relative_growth, np.geomspace(1e-9, 1e9, 73), 1.0)


def _out_of_reach(now: float, greatest: float, on_births: bool) -> InputError:
    if on_births:
        what = f"No change of births alone takes lambda from {number(greatest, 3)} down to 1."
        return InputError(what, "key density_acts_on", "Let it act on survival.")
    what = f"Crowding can only lower survival, so it cannot raise lambda from {number(now, 3)} to {greatest:g}."
    return InputError(what, "key density_acts_on", "Let it act on births.")
