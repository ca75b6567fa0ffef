"""Simulated futures of a population, many side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.links import Quantity, draw
from engine.matrix.cycle import Cells, LifeCycle
from engine.matrix.spec import Projection
from engine.progress import Progress

MOST_ANIMALS = 1e15  # whole numbers stay exact up to here


@dataclass(frozen=True)
class Futures:
    """`totals` is run x year. `log_growth` is each run's mean ln lambda without a ceiling or demographic chance."""

    totals: Floats
    log_growth: Floats


@dataclass(frozen=True)
class Simulator:
    spec: Projection
    cycle: LifeCycle
    quantities: dict[str, Quantity]
    variances: dict[str, float]
    start: Floats
    start_se: Floats
    stable: Floats

    def this_year(self, means: Mapping[str, Any], runs: int, rng: np.random.Generator) -> dict[str, Floats]:
        """Probabilities are beta and other rates gamma, each on its own. A drawn mean keeps the relative variance."""
        rates = dict(means)
        for name, variance in self.variances.items():
            value, mean = self.cycle.values[name], np.maximum(means[name], 1e-12)
            if name in self.cycle.probabilities:
                size = value * (1 - value) / variance - 1
                rates[name] = rng.beta(mean * size, np.maximum(1 - mean, 1e-12) * size, runs)
            else:
                rates[name] = rng.standard_gamma(value**2 / variance, runs) * mean * variance / value**2
        return rates

    def run(self, job: tuple[int, np.random.SeedSequence], progress: Progress) -> Futures:
        spec, runs, rng = self.spec, job[0], np.random.default_rng(job[1])
        errors = {name: q for name, q in self.quantities.items() if spec.uncertainty and q.se}
        means = self.cycle.values | draw(errors, runs, rng)
        spread = np.sqrt(np.log1p((self.start_se / np.maximum(self.start, 1e-12)) ** 2)) * spec.uncertainty
        animals = self.start[:, None] * np.exp(spread[:, None] * rng.standard_normal(runs))
        if spec.demographic:
            animals = _whole(animals, rng.random(runs))
        shares, totals = np.tile(self.stable[:, None], runs), np.empty((spec.years + 1, runs))
        totals[0], log_growth, settling = animals.sum(axis=0), np.zeros(runs), spec.years // 5
        for year in range(spec.years):
            progress.check()
            if year == 0 or self.variances:
                rates = self.this_year(means, runs, rng)
                survival, births = (
                    self._within_one(_cells(self.cycle.survival, rates)),
                    _cells(self.cycle.births, rates),
                )
            animals = (
                _by_chance(animals, survival, births, rng) if spec.demographic else _expected(animals, survival, births)
            )
            limit = min(spec.ceiling or MOST_ANIMALS, MOST_ANIMALS)
            if (over := (total := animals.sum(axis=0)) > limit).any():
                thinned = animals[:, over] * (limit / total[over])
                animals[:, over] = _whole(thinned, 1e-9) if spec.demographic else thinned
            totals[year + 1] = animals.sum(axis=0)
            shares = _expected(shares, survival, births)
            growth = np.maximum(shares.sum(axis=0), 1e-300)
            shares /= growth
            log_growth += np.log(growth) * (year >= settling)
        return Futures(totals.T, log_growth / (spec.years - settling))

    def _within_one(self, survival: dict[tuple[int, int], Floats]) -> dict[tuple[int, int], Floats]:
        totals: dict[int, Floats] = {}
        for (_, source), chance in survival.items():
            totals[source] = totals.get(source, 0) + chance
        return {place: chance / np.maximum(totals[place[1]], 1) for place, chance in survival.items()}


def _whole(animals: Floats, nudge: Floats | float) -> Floats:
    """Rounding the running sum down keeps the total as well as whole animals."""
    return np.diff(np.floor(animals.cumsum(axis=0) + nudge), axis=0, prepend=0)


def _cells(cells: Cells, rates: dict[str, Floats]) -> dict[tuple[int, int], Floats]:
    values = {place: np.fmax(cell.value(rates), 0) for place, cell in cells.items()}
    return {place: value for place, value in values.items() if value.any()}


def _expected(animals: Floats, *parts: dict[tuple[int, int], Floats]) -> Floats:
    after = np.zeros_like(animals)
    for part in parts:
        for (onward, source), rate in part.items():
            after[onward] += rate * animals[source]
    return after


def _by_chance(
    animals: Floats,
    survival: dict[tuple[int, int], Floats],
    births: dict[tuple[int, int], Floats],
    rng: np.random.Generator,
) -> Floats:
    """Each stage's fates are multinomial, drawn as one binomial after another, and the births are Poisson."""
    after, born = np.zeros_like(animals), _expected(animals, births)
    for onward in sorted({onward for onward, _ in births}):
        after[onward] = rng.poisson(np.minimum(born[onward], MOST_ANIMALS))
    left, room = animals.astype(np.int64), np.ones_like(animals)
    for (onward, source), chance in survival.items():
        moved = rng.binomial(left[source], np.minimum(chance / np.maximum(room[source], 1e-300), 1))
        after[onward] += moved
        left[source] -= moved
        room[source] -= chance
    return after
