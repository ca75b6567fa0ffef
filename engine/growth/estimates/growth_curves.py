"""The size of an average animal by age."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Mask
from engine.growth.estimates.limits import Band, Estimates
from engine.growth.model.curves import size_at
from engine.growth.model.joint import Model


class GrowthCurves(NamedTuple):
    ages: Floats
    sizes: list[Band]  # by group


def growth_curves(model: Model, estimates: Estimates, oldest: int) -> GrowthCurves:
    ages = np.linspace(0, max(oldest, 2), 60)
    parameters = model.parameters(estimates.centre_and_draws)
    groups = range(len(model.records.groups))
    return GrowthCurves(ages, [estimates.band(size_at(model, parameters[:, group, None], ages)) for group in groups])


def female_sizes(model: Model, estimates: Estimates, is_aged: Mask) -> Floats | None:
    """An average female's sizes at the ages 0 to 100, for a life cycle that knows only the size at first marking."""
    group = next((at for at, labels in enumerate(model.records.groups) if labels.get("sex") == "F"), 0)
    if not is_aged[group]:
        return None
    return size_at(model, model.parameters(estimates.centre)[group], np.arange(101.0))
