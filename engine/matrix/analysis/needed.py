"""What it would take for lambda to be 1."""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import Notice
from engine.core.words import listing
from engine.matrix.building.arithmetic import Expression
from engine.matrix.building.cycle import LifeCycle, crossing, spectral_radius


def _survival_in_births(cycle: LifeCycle) -> list[str]:
    """A rate is a survival if its name says so, or if it is a factor of every cell out of a stage, as Sj or Sa are."""

    def is_factor(name: str, cell: Expression) -> bool:
        return math.isclose(cell.value(cycle.values | {name: cycle.values[name] / 2}), cell.value(cycle.values) / 2)

    found = {name for name in cycle.probabilities if "surv" in name.lower()}
    for stage in {source for _, source in cycle.survival}:
        cells = [cell for (_, source), cell in (*cycle.survival.items(), *cycle.births.items()) if source == stage]
        factors = [n for n in cells[0].names if n in cycle.probabilities and all(is_factor(n, cell) for cell in cells)]
        if found.isdisjoint(factors):
            found.update(factors[:1])
    # A plain number is named after its stages, whose names say nothing of it.
    named = {name for cell in cycle.births.values() for name in cell.names if cell.text != f"`{name}`"}
    return [name for name in cycle.values if name in found & named]


def survival_multiplier(cycle: LifeCycle) -> tuple[float | None, str, list[Notice]]:
    """With what it is applied to. Where every cell holds one survival rate, as in the templates, it is 1 / lambda."""
    survival = cycle.parts()[0]
    totals = survival.sum(axis=0)
    names = _survival_in_births(cycle)

    def growth(factors: Floats) -> Floats:
        births = cycle.parts({name: cycle.values[name] * factors for name in names})[1]
        return spectral_radius(survival * factors[:, None, None] + births)

    multiplier = crossing(growth, np.append(0, np.geomspace(1e-3, 1e3, 25)), 1.0)
    current = {f'survival of "{stage}"': total for stage, total in zip(cycle.stages, totals, strict=True)}
    current |= {
        cycle.words[name]: cycle.values[name] for name in names if not np.isclose(cycle.values[name], totals).any()
    }
    over = [name for name, value in current.items() if multiplier and value * multiplier > 1 + 1e-9]
    message = f"The survival multiplier would take {listing(over, 4)} above 1, so it cannot be reached."
    inside = listing(cycle.words[name] for name in names)
    return (
        multiplier,
        f"the survival of every stage, and within the births to {inside}" if names else "every cell but the births",
        [Notice(code="impossible_survival", message=message)] * bool(over),
    )


def needed_value(cycle: LifeCycle, name: str) -> float | None:
    """The value of this rate alone that gives lambda = 1, if any that is possible does."""
    value = cycle.values[name]
    grid = (
        np.linspace(0, 1, 21)
        if name in cycle.probabilities
        else np.append(0, np.geomspace(1e-4, 1e4, 17) * (value or 1))
    )
    grid = np.union1d(grid, [value])
    possible = ~np.isnan(cycle.growth_rate({name: grid}))
    for at in np.flatnonzero(possible[:-1] != possible[1:]):  # close in on the last value that is possible
        good, bad = (grid[at], grid[at + 1]) if possible[at] else (grid[at + 1], grid[at])
        for _ in range(4):
            steps = np.linspace(good, bad, 17)
            last = int(np.isnan(cycle.growth_rate({name: steps})).argmax())
            good, bad = steps[last - 1], steps[last]
        grid = np.append(grid, good)
    return crossing(lambda values: cycle.growth_rate({name: values}), np.sort(grid), value)
