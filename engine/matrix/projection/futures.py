"""Simulated futures of a population, many side by side.

A year has, in this order: any catastrophe and crowding, survival, births, harvest and release, the ceiling, the count.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from engine.core.arrays import Floats, Mask
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.words import nearest
from engine.data.columns.variables import find_name
from engine.linking.quantities import Quantity, draw
from engine.matrix.building.cycle import LifeCycle
from engine.matrix.projection import events
from engine.matrix.projection.density import Crowding
from engine.matrix.projection.events import MOST_ANIMALS, Generator, Year, some_of, whole
from engine.matrix.spec import Projection, Transfer


@dataclass(frozen=True)
class Futures:
    """`totals` is run x year. `log_growth` is each run's mean ln lambda from the rates and catastrophes alone."""

    totals: Floats
    log_growth: Floats


@dataclass(frozen=True)
class Simulator:
    """`changes` are a scenario's rates, and `harmful` the rates of which more is worse.

    With `mothers_must_live`, a bare matrix's births are those of the survivors alone.
    """

    spec: Projection
    cycle: LifeCycle
    quantities: dict[str, Quantity]
    variances: dict[str, float]
    start: Floats
    start_se: Floats
    stable: Floats
    counted: Mask
    harmful: list[str]
    crowding: Crowding | None = None
    changes: dict[str, float] = field(default_factory=dict)
    mothers_must_live: bool = False

    def this_year(self, means: Mapping[str, Any], runs: int, rng: Generator) -> dict[str, Floats]:
        """Probabilities are beta and other rates gamma. A drawn mean keeps the relative variance.

        Rates share their bad years through one normal deviate, which sets the quantile of each (a Gaussian copula).
        """
        rates, shared = dict(means), self.spec.correlation
        weather = rng.standard_normal(runs) if shared else 0.0
        for name, variance in self.variances.items():
            value, mean, place = self.cycle.values[name], np.maximum(means[name], 1e-12), None
            if shared:
                normal = np.sqrt(shared) * weather + np.sqrt(1 - shared) * rng.standard_normal(runs)
                place = special.ndtr(-normal if name in self.harmful else normal)
            if name in self.cycle.probabilities:
                size = value * (1 - value) / variance - 1
                a, b = mean * size, np.maximum(1 - mean, 1e-12) * size
                rates[name] = rng.beta(a, b, runs) if place is None else special.betaincinv(a, b, place)
            else:
                shape = value**2 / variance
                gamma = rng.standard_gamma(shape, runs) if place is None else special.gammaincinv(shape, place)
                rates[name] = gamma * mean / shape
        return rates

    def run(self, job: tuple[int, np.random.SeedSequence], progress: Progress) -> Futures:
        spec, runs, rng = self.spec, job[0], np.random.default_rng(job[1])
        errors = {name: q for name, q in self.quantities.items() if spec.uncertainty and q.se}
        means = self.cycle.values | draw(errors, runs, rng) | self.changes
        spread = np.sqrt(np.log1p((self.start_se / np.maximum(self.start, 1e-12)) ** 2)) * spec.uncertainty
        animals = self.start[:, None] * np.exp(spread[:, None] * rng.standard_normal(runs))
        if spec.demographic:
            animals = whole(animals, rng.random(runs))
        shares, totals = np.tile(self.stable[:, None], runs), np.empty((spec.years + 1, runs))
        totals[0], log_growth, settling = self._count(animals), np.zeros(runs), spec.years // 5
        for year in range(spec.years):
            progress.check()
            if year == 0 or self.variances:
                rates = Year.of(self.cycle, self.this_year(means, runs, rng))
            spared, lasting = self._catastrophes(runs, rng)
            animals = self._a_year_on(animals, rates, spared, lasting, rng)
            animals = self._under_ceiling(self._managed(animals, year + 1, rng))
            totals[year + 1] = self._count(animals)
            shares = rates.expected(shares, lasting)
            growth = np.maximum(shares.sum(axis=0), 1e-300)
            shares /= growth
            log_growth += np.log(np.maximum(growth * spared, 1e-300)) * (year >= settling)
        return Futures(totals.T, log_growth / (spec.years - settling))

    def _count(self, animals: Floats) -> Floats:
        return animals.sum(axis=0) if self.counted.all() else animals[self.counted].sum(axis=0)

    def _catastrophes(self, runs: int, rng: Generator) -> tuple[Floats, Floats]:
        """The shares of the animals and of the litters that they leave."""
        spared, lasting = np.ones(runs), np.ones(runs)
        for own in self.spec.catastrophes:
            strikes = rng.random(runs) < own.chance
            spared, lasting = spared * (1 - own.deaths * strikes), lasting * (1 - own.lost_births * strikes)
        return spared, lasting

    def _a_year_on(self, animals: Floats, rates: Year, spared: Floats, lasting: Floats, rng: Generator) -> Floats:
        fertility = np.ones_like(spared)
        if self.crowding and self.crowding.on_births:
            fertility = self.crowding.factor(self._count(animals))
        elif self.crowding:
            spared = spared * self.crowding.factor(self._count(animals))
        if not self.spec.demographic:
            return rates.expected(animals * spared, lasting * fertility)
        animals = some_of(animals, spared, rng)
        after, lived = events.survivors(animals, rates.survival, rng)
        if self.cycle.breeding:
            after[0] += events.daughters(rates, animals, after, lasting, fertility, self.spec.litter_sd, rng)
            return after
        mothers = lived if self.mothers_must_live else None
        return after + events.bare_births(rates, animals, mothers, lasting * fertility, rng)

    def stages_of(self, transfer: Transfer, key: str) -> Mask:
        stages = self.cycle.stages
        if transfer.stage is None:
            return self.counted
        if not (name := find_name(transfer.stage, stages)):
            raise InputError(f'There is no stage "{transfer.stage}".', f"key {key}", nearest(transfer.stage, stages))
        return np.array([stage == name for stage in stages])

    def _managed(self, animals: Floats, year: int, rng: Generator) -> Floats:
        """A harvest takes no more than there are. A release without a stage is shared out by the stable stages."""
        for key, transfers in (("harvest", self.spec.harvest), ("release", self.spec.release)):
            for own in (own for own in transfers if own.first_year <= year <= (own.last_year or year)):
                stages = self.stages_of(own, key)[:, None]
                if own.share is not None:
                    left = 1 - own.share * stages
                    animals = some_of(animals, left, rng) if self.spec.demographic else animals * left
                    continue
                among = stages * (animals if key == "harvest" else self.stable[:, None] + 1e-12 + 0 * animals)
                moved = (own.number or 0) * among / np.maximum(among.sum(axis=0), 1e-300)
                moved = whole(moved, rng.random(animals.shape[1])) if self.spec.demographic else moved
                animals = np.maximum(animals - moved, 0) if key == "harvest" else animals + moved
        return animals

    def _under_ceiling(self, animals: Floats) -> Floats:
        """All stages are thinned alike."""
        kept = np.minimum(
            (self.spec.ceiling or np.inf) / np.maximum(self._count(animals), 1e-200),
            MOST_ANIMALS / np.maximum(animals.sum(axis=0), 1e-200),
        )
        if (over := kept < 1).any():
            thinned = animals[:, over] * kept[over]
            for part in (self.counted, ~self.counted) if self.spec.demographic else ():
                thinned[part] = whole(thinned[part], 1e-9)
            animals[:, over] = thinned
        return animals
