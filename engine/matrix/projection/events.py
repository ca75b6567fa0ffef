"""One year in many futures at once: what is expected, and what happens by chance. Animals are stage x future."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.arrays import Floats
from engine.matrix.building.arithmetic import parse
from engine.matrix.building.cycle import Breeding, Cells, LifeCycle

MOST_ANIMALS = 1e15  # whole numbers stay exact up to here
Values = dict[tuple[int, int], Floats]
Generator = np.random.Generator


@dataclass(frozen=True)
class Year:
    """A life cycle at one year's rates. With each way of breeding go the values of its steps."""

    survival: Values
    births: Values
    breeding: list[tuple[Breeding, list[Floats]]]

    @staticmethod
    def of(cycle: LifeCycle, rates: dict[str, Any]) -> "Year":
        survival = _values(cycle.survival, rates)
        totals: dict[int, Any] = {}
        for (_, source), chance in survival.items():
            totals[source] = totals.get(source, 0.0) + chance
        survival = {place: chance / np.maximum(totals[place[1]], 1) for place, chance in survival.items()}
        breeding = [(own, [np.fmax(parse(step).value(rates), 0) for step in own.steps]) for own in cycle.breeding]
        return Year(survival, _values(cycle.births, rates), [pair for pair in breeding if pair[1][3].any()])

    def expected(self, animals: Floats, fertility: Floats | float = 1.0) -> Floats:
        births = {place: rate * fertility for place, rate in self.births.items()}
        return _expected(animals, self.survival, births)


def _values(cells: Cells, rates: dict[str, Any]) -> Values:
    values = {place: np.fmax(cell.value(rates), 0) for place, cell in cells.items()}
    return {place: value for place, value in values.items() if value.any()}


def _expected(animals: Floats, *parts: Values) -> Floats:
    after = np.zeros_like(animals)
    for cells in parts:
        for (onward, source), rate in cells.items():
            after[onward] += rate * animals[source]
    return after


def some_of(animals: Floats, share: Floats | float, rng: Generator) -> Floats:
    if np.all(share >= 1):
        return animals
    return rng.binomial(np.minimum(animals, MOST_ANIMALS).astype(np.int64), np.minimum(share, 1)).astype(float)


def whole(animals: Floats, nudge: Floats | float) -> Floats:
    """Rounding the running sum down keeps the total as well as whole animals."""
    return np.diff(np.floor(animals.cumsum(axis=0) + nudge), axis=0, prepend=0)


def survivors(animals: Floats, survival: Values, rng: Generator) -> tuple[Floats, Floats]:
    """By the stage that they reach, and by the one that they left. A stage's fates are one binomial after another."""
    after, left, room = np.zeros_like(animals), animals.astype(np.int64), np.ones_like(animals)
    for (onward, source), chance in survival.items():
        moved = rng.binomial(left[source], np.minimum(chance / np.maximum(room[source], 1e-300), 1))
        after[onward] += moved
        left[source] -= moved
        room[source] -= chance
    return after, animals - left


def _poisson(mean: Floats, rng: Generator) -> Floats:
    return rng.poisson(np.minimum(mean, MOST_ANIMALS)).astype(float)


def _young(litters: Floats, size: Floats, sd: float, rng: Generator) -> Floats:
    """In all these litters. A litter is negative binomial or binomial, as it varies more or less than a Poisson count."""
    size = np.maximum(size, 1e-12)
    spare = sd**2 / size - 1
    swollen = np.maximum(spare, 1e-9)
    wide = _poisson(rng.standard_gamma(litters * size / swollen) * swollen, rng)
    places = np.maximum(np.floor(size / np.maximum(-spare, 1e-3) + rng.random(len(litters))), np.ceil(size))
    return np.where(spare > -1e-3, wide, some_of(litters * places, size / places, rng))


def daughters(
    year: Year,
    before: Floats,
    after: Floats,
    lasting: Floats | float,
    fertility: Floats | float,
    sd: float | None,
    rng: Generator,
) -> Floats:
    """Only a living mother that breeds has litters, and each comes or fails whole.

    A catastrophe leaves a share of the litters `lasting`, and crowding multiplies their young by `fertility`.
    """
    born, poisson_mean = np.zeros((2, before.shape[1]))
    for own, (breeds, each, lasts, size, counts) in year.breeding:
        mothers = some_of((before if own.is_at_start else after)[own.mothers], breeds, rng)
        litters = mothers * np.floor(each) + (some_of(mothers, each % 1, rng) if (each % 1).any() else 0)
        litters = some_of(litters, lasts * lasting, rng)
        if sd is None:  # the daughters in Poisson litters are Poisson, and so is their sum
            poisson_mean += litters * size * counts * fertility
        else:
            young = _young(litters, size * np.maximum(fertility, 1), sd, rng)
            born += some_of(young, counts * np.minimum(fertility, 1), rng)
    return _poisson(poisson_mean, rng) if sd is None else born


def bare_births(year: Year, before: Floats, lived: Floats | None, fertility: Floats | float, rng: Generator) -> Floats:
    """Where the events are unknown, each female adds a Poisson number, whatever her own fate.

    Given those that `lived`, only they do, and so much more as keeps the mean.
    """
    mothers = before
    if lived is not None:
        chances = np.zeros_like(before)
        for (_, source), chance in year.survival.items():
            chances[source] += chance
        mothers = np.where(chances > 0, lived / np.maximum(chances, 1e-300), before)
    born, mean = np.zeros_like(before), fertility * _expected(mothers, year.births)
    for onward in sorted({onward for onward, _ in year.births}):
        born[onward] = _poisson(mean[onward], rng)
    return born
