"""Simulated futures of a population, many side by side.

A year has, in this order: any catastrophe and crowding, survival, births, harvest and release, the ceiling, the count.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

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


class Batch(NamedTuple):
    """Some futures to simulate side by side."""

    runs: int
    seed: np.random.SeedSequence


@dataclass(frozen=True)
class Futures:
    """The outcome of a batch."""

    totals: Floats  # run x year
    log_growth: Floats  # each run's mean ln lambda, from the rates and catastrophes alone


@dataclass(frozen=True)
class Simulator:
    """A life cycle with its start and its conditions, from which futures are simulated.

    `changes` are a scenario's rates, and `harmful` the rates of which more is worse.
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

    @property
    def overrides_decline(self) -> bool:
        """Whether a lambda for when animals are few makes a population grow whose own rates make it fall."""
        return self.crowding is not None and float(self.cycle.growth_rate()) < 1

    def run(self, batch: Batch, progress: Progress) -> Futures:
        spec, runs = self.spec, batch.runs
        rng = np.random.default_rng(batch.seed)
        means = self._mean_rates(runs, rng)
        animals = self._first_animals(runs, rng)
        totals = np.empty((spec.years + 1, runs))
        totals[0] = self._count(animals)
        # Lambda is measured on the stages' expected shares, once they have had some years to settle.
        shares = np.tile(self.stable[:, None], runs)
        settling = spec.years // 5
        log_growth = np.zeros(runs)
        for year in range(spec.years):
            progress.check()
            if year == 0 or self.variances:
                rates = Year.of(self.cycle, self._this_year(means, runs, rng))
            spared, lasting = self._catastrophes(runs, rng)
            animals = self._a_year_on(animals, rates, spared, lasting, rng)
            animals = self._under_ceiling(self._managed(animals, year + 1, rng))
            totals[year + 1] = self._count(animals)
            shares = rates.expected(shares, lasting)
            growth = np.maximum(shares.sum(axis=0), 1e-300)
            shares /= growth
            if year >= settling:
                log_growth += np.log(np.maximum(growth * spared, 1e-300))
        return Futures(totals.T, log_growth / (spec.years - settling))

    def _mean_rates(self, runs: int, rng: Generator) -> dict[str, Any]:
        """The rates of an average year: a number, or one for each future where a rate is uncertain."""
        uncertain = {name: rate for name, rate in self.quantities.items() if self.spec.uncertainty and rate.se}
        return self.cycle.values | draw(uncertain, runs, rng) | self.changes

    def _first_animals(self, runs: int, rng: Generator) -> Floats:
        """The start of each future. Its error is lognormal, and the stages err together."""
        errors = self.start_se if self.spec.uncertainty else np.zeros_like(self.start_se)
        spread = np.sqrt(np.log1p((errors / np.maximum(self.start, 1e-12)) ** 2))
        animals = self.start[:, None] * np.exp(spread[:, None] * rng.standard_normal(runs))
        return whole(animals, rng.random(runs)) if self.spec.demographic else animals

    def _this_year(self, means: Mapping[str, Any], runs: int, rng: Generator) -> dict[str, Floats]:
        """The rates of one year.

        They share their bad years through one normal deviate, which sets the quantile of each (a Gaussian copula).
        """
        rates = dict(means)
        shared = self.spec.correlation
        weather = rng.standard_normal(runs) if shared else 0.0
        for name in self.variances:
            quantile = None
            if shared:
                normal = np.sqrt(shared) * weather + np.sqrt(1 - shared) * rng.standard_normal(runs)
                quantile = special.ndtr(-normal if name in self.harmful else normal)
            rates[name] = self._varied(name, np.maximum(means[name], 1e-12), quantile, runs, rng)
        return rates

    def _varied(self, name: str, mean: Floats, quantile: Floats | None, runs: int, rng: Generator) -> Floats:
        """One rate in one year, at these quantiles or else at random.

        Probabilities are beta and other rates gamma. A drawn mean keeps the relative variance.
        """
        value, variance = self.cycle.values[name], self.variances[name]
        if name in self.cycle.probabilities:
            size = value * (1 - value) / variance - 1
            a, b = mean * size, np.maximum(1 - mean, 1e-12) * size
            return rng.beta(a, b, runs) if quantile is None else special.betaincinv(a, b, quantile)
        shape = value**2 / variance
        gamma = rng.standard_gamma(shape, runs) if quantile is None else special.gammaincinv(shape, quantile)
        return gamma * mean / shape

    def _count(self, animals: Floats) -> Floats:
        return animals.sum(axis=0) if self.counted.all() else animals[self.counted].sum(axis=0)

    def _catastrophes(self, runs: int, rng: Generator) -> tuple[Floats, Floats]:
        """The shares of the animals and of the litters that they leave."""
        spared, lasting = np.ones(runs), np.ones(runs)
        for own in self.spec.catastrophes:
            strikes = rng.random(runs) < own.chance
            spared = spared * (1 - own.deaths * strikes)
            lasting = lasting * (1 - own.lost_births * strikes)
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
        """The animals after this year's harvests and releases."""
        for transfer in self.spec.harvest:
            if transfer.applies_in(year):
                animals = self._harvested(animals, transfer, rng)
        for transfer in self.spec.release:
            if transfer.applies_in(year):
                animals = self._released(animals, transfer, rng)
        return animals

    def _harvested(self, animals: Floats, transfer: Transfer, rng: Generator) -> Floats:
        """The animals that a harvest leaves. It takes no more than there are."""
        stages = self.stages_of(transfer, "harvest")[:, None]
        if transfer.share is None:
            return np.maximum(animals - self._moved(transfer, stages * animals, rng), 0)
        left = 1 - transfer.share * stages
        return some_of(animals, left, rng) if self.spec.demographic else animals * left

    def _released(self, animals: Floats, transfer: Transfer, rng: Generator) -> Floats:
        """The animals with a release. One without a stage is shared out by the stable stages."""
        stages = self.stages_of(transfer, "release")[:, None]
        shares = np.tile(self.stable[:, None] + 1e-12, animals.shape[1])
        return animals + self._moved(transfer, stages * shares, rng)

    def _moved(self, transfer: Transfer, weights: Floats, rng: Generator) -> Floats:
        """A transfer's number, shared among the stages by these weights."""
        moved = (transfer.number or 0) * weights / np.maximum(weights.sum(axis=0), 1e-300)
        return whole(moved, rng.random(weights.shape[1])) if self.spec.demographic else moved

    def _under_ceiling(self, animals: Floats) -> Floats:
        """The animals that the ceiling leaves. All stages are thinned alike."""
        kept = np.minimum(
            (self.spec.ceiling or np.inf) / np.maximum(self._count(animals), 1e-200),
            MOST_ANIMALS / np.maximum(animals.sum(axis=0), 1e-200),
        )
        over = kept < 1
        if over.any():
            thinned = animals[:, over] * kept[over]
            if self.spec.demographic:
                for part in (self.counted, ~self.counted):
                    thinned[part] = whole(thinned[part], 1e-9)
            animals[:, over] = thinned
        return animals
