"""What it would take for lambda to be 1."""

import math
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.matrix.building.arithmetic import Expression
from engine.matrix.building.cycle import JUST_OVER_ONE, LifeCycle, crossing, spectral_radius


@dataclass(frozen=True)
class Multiplier:
    """The factor on all survival that gives lambda = 1, if any does."""

    value: float | None
    in_births: list[str]  # the survival rates within the births, which it multiplies too
    stages_over_one: list[str]  # whose survival it would take above 1
    rates_over_one: list[str]  # likewise, of the rates that are not just a stage's survival

    @property
    def is_reachable(self) -> bool:
        return not (self.stages_over_one or self.rates_over_one)


def _survival_in_births(cycle: LifeCycle) -> list[str]:
    """The survival rates that the births hold.

    A rate is a survival if its name says so, or if it is a factor of every cell out of a stage, as Sj or Sa are.
    """

    def is_factor(name: str, cell: Expression) -> bool:
        return math.isclose(cell.value(cycle.values | {name: cycle.values[name] / 2}), cell.value(cycle.values) / 2)

    found = {name for name in cycle.probabilities if "surv" in name.lower()}
    for stage in {source for _, source in cycle.survival}:
        cells = [cell for (_, source), cell in (*cycle.survival.items(), *cycle.births.items()) if source == stage]
        candidates = [name for name in cells[0].names if name in cycle.probabilities]
        factors = [name for name in candidates if all(is_factor(name, cell) for cell in cells)]
        if found.isdisjoint(factors):
            found.update(factors[:1])
    # A plain number is named after its stages, whose names say nothing of it.
    named = {name for cell in cycle.births.values() for name in cell.names if cell.text != f"`{name}`"}
    return [name for name in cycle.values if name in found & named]


def survival_multiplier(cycle: LifeCycle) -> Multiplier:
    """The multiplier, which is 1 / lambda where every cell holds one survival rate, as in the templates."""
    survival, _ = cycle.parts()
    totals = survival.sum(axis=0)
    names = _survival_in_births(cycle)

    def growth(factors: Floats) -> Floats:
        _, births = cycle.parts({name: cycle.values[name] * factors for name in names})
        return spectral_radius(survival * factors[:, None, None] + births)

    multiplier = crossing(growth, np.append(0, np.geomspace(1e-3, 1e3, 25)), 1.0)
    if not multiplier:
        return Multiplier(multiplier, names, [], [])
    stages = [stage for stage, total in zip(cycle.stages, totals, strict=True) if total * multiplier > JUST_OVER_ONE]
    apart = [name for name in names if not np.isclose(cycle.values[name], totals).any()]
    rates = [name for name in apart if cycle.values[name] * multiplier > JUST_OVER_ONE]
    return Multiplier(multiplier, names, stages, rates)


def needed_value(cycle: LifeCycle, name: str) -> float | None:
    """The value of this rate alone that gives lambda = 1, if any that is possible does."""
    value = cycle.values[name]
    if name in cycle.probabilities:
        grid = np.linspace(0, 1, 21)
    else:
        grid = np.append(0, np.geomspace(1e-4, 1e4, 17) * (value or 1))
    grid = np.union1d(grid, [value])
    possible = ~np.isnan(cycle.growth_rate({name: grid}))
    for at in np.flatnonzero(possible[:-1] != possible[1:]):
        good, bad = (grid[at], grid[at + 1]) if possible[at] else (grid[at + 1], grid[at])
        grid = np.append(grid, _last_possible(cycle, name, good, bad))
    return crossing(lambda values: cycle.growth_rate({name: values}), np.sort(grid), value)


def _last_possible(cycle: LifeCycle, name: str, good: float, bad: float) -> float:
    """The last value of a rate that is possible, on the way from one that is to one that is not."""
    for _ in range(4):
        steps = np.linspace(good, bad, 17)
        first_bad = int(np.isnan(cycle.growth_rate({name: steps})).argmax())
        good, bad = steps[first_bad - 1], steps[first_bad]
    return good
