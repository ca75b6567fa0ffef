"""Crowding: a factor on the births or on survival that falls as the counted females grow in number."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.words import number
from engine.matrix.building.cycle import LifeCycle, crossing, spectral_radius
from engine.matrix.spec import Conditions


@dataclass(frozen=True)
class Crowding:
    """With x = N / capacity and r = sparse / full, the factor is sparse r^-x (Ricker) or sparse / (1 + (r - 1) x).

    `sparse` gives the matrix its greatest lambda, and `full` a lambda of 1.
    """

    is_ricker: bool
    on_births: bool
    capacity: float
    sparse: float
    full: float

    def factor(self, females: Floats) -> Floats:
        filled, ratio = females / self.capacity, self.sparse / self.full
        return self.sparse * (np.exp(-filled * np.log(ratio)) if self.is_ricker else 1 / (1 + (ratio - 1) * filled))


def crowding_of(spec: Conditions, cycle: LifeCycle) -> Crowding | None:
    if spec.density == "none":
        return None
    if spec.capacity is None:
        raise InputError("Density dependence needs a capacity.", "key capacity", "Give it.", code="incomplete")
    (survival, births), now = cycle.parts(), float(cycle.growth_rate())
    on_births, greatest = spec.density_acts_on == "births", spec.max_growth or now

    def factor_for(growth: float) -> float | None:
        def growths(factors: Floats) -> Floats:
            return spectral_radius(survival + births * factors[:, None, None]) / growth

        return crossing(growths, np.geomspace(1e-9, 1e9, 73), 1.0) if on_births else growth / max(now, 1e-300)

    if greatest <= 1:
        raise InputError(
            f"Lambda is {number(now, 3)}, so this population would never reach a capacity.",
            "key max_growth",
            "If the rates were measured in a crowded population, give its lambda when animals are few.",
            code="incomplete",
        )
    sparse, full = factor_for(greatest) if spec.max_growth else 1.0, factor_for(1.0)
    if not (sparse and full) or (not on_births and sparse > 1 + 1e-9):
        raise InputError(
            f"No change of {spec.density_acts_on} alone takes lambda from {number(greatest, 3)} down to 1."
            if on_births
            else f"Crowding can only lower survival, so it cannot raise lambda from {number(now, 3)} to {greatest:g}.",
            "key density_acts_on",
            f"Let it act on {'survival' if on_births else 'births'}.",
        )
    return Crowding(spec.density == "ricker", on_births, spec.capacity, sparse, full)
