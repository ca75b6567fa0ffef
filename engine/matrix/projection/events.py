"""One year in many futures at once: what is expected, and what happens by chance. Animals are stage x future."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.matrix.building.arithmetic import parse
from engine.matrix.building.cycle import Breeding, Cells, LifeCycle

MOST_ANIMALS = 1e15  # whole numbers stay exact up to here
Values = dict[tuple[int, int], Floats]
Generator = np.random.Generator


class Steps(NamedTuple):
    """The values of the steps of a `Breeding`."""

    breeds: Floats
    litters: Floats
    lasts: Floats
    size: Floats
    counts: Floats


@dataclass(frozen=True)
class Year:
    """A life cycle at one year's rates. With each way of breeding go the values of its steps."""

    survival: Values
    births: Values
    breeding: list[tuple[Breeding, Steps]]

    @staticmethod
    def of(cycle: LifeCycle, rates: dict[str, Any]) -> "Year":
        survival = _values(cycle.survival, rates)
        totals: dict[int, Any] = {}
        for (_, source), chance in survival.items():
            totals[source] = totals.get(source, 0.0) + chance
        survival = {(to, source): chance / np.maximum(totals[source], 1) for (to, source), chance in survival.items()}
        breeding = []
        for way in cycle.breeding:
            steps = Steps(*(np.fmax(parse(step).value(rates), 0) for step in way.steps))
            if steps.size.any():
                breeding.append((way, steps))
        return Year(survival, _values(cycle.births, rates), breeding)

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
    """Whole animals. Rounding the running sum down keeps their total too."""
    return np.diff(np.floor(animals.cumsum(axis=0) + nudge), axis=0, prepend=0)


def survivors(animals: Floats, survival: Values, rng: Generator) -> tuple[Floats, Floats]:
    """The survivors by the stage that they reach, and by the one that they left.

    A stage's fates are one binomial after another.
    """
    after = np.zeros_like(animals)
    left = animals.astype(np.int64)  # without a fate so far
    room = np.ones_like(animals)  # the chance of the fates still to come
    for (onward, source), chance in survival.items():
        moved = rng.binomial(left[source], np.minimum(chance / np.maximum(room[source], 1e-300), 1))
        after[onward] += moved
        left[source] -= moved
        room[source] -= chance
    return after, animals - left


def _poisson(mean: Floats, rng: Generator) -> Floats:
    return rng.poisson(np.minimum(mean, MOST_ANIMALS)).astype(float)


def _young(litters: Floats, size: Floats, sd: float, rng: Generator) -> Floats:
    """The young in all these litters.

    A litter is negative binomial or binomial, as it varies more or less than a Poisson count.
    """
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
    """The year's daughters. Only a living mother that breeds has litters, and each comes or fails whole.

    A catastrophe leaves a share of the litters `lasting`, and crowding multiplies their young by `fertility`.
    """
    born, poisson_mean = np.zeros((2, before.shape[1]))
    for way, steps in year.breeding:
        females = before if way.is_at_start else after
        mothers = some_of(females[way.mothers], steps.breeds, rng)
        litters = mothers * np.floor(steps.litters)
        if (chance_of_another := steps.litters % 1).any():
            litters = litters + some_of(mothers, chance_of_another, rng)
        litters = some_of(litters, steps.lasts * lasting, rng)
        if sd is None:  # the daughters in Poisson litters are Poisson, and so is their sum
            poisson_mean += litters * steps.size * steps.counts * fertility
        else:
            young = _young(litters, steps.size * np.maximum(fertility, 1), sd, rng)
            born += some_of(young, steps.counts * np.minimum(fertility, 1), rng)
    return _poisson(poisson_mean, rng) if sd is None else born


def bare_births(year: Year, before: Floats, lived: Floats | None, fertility: Floats | float, rng: Generator) -> Floats:
    """The births where the events are unknown: each female adds a Poisson number, whatever her own fate.

    Given those that `lived`, only they do, and so much more as keeps the mean.
    """
    mothers = before
    if lived is not None:
        chances = np.zeros_like(before)
        for (_, source), chance in year.survival.items():
            chances[source] += chance
        mothers = np.where(chances > 0, lived / np.maximum(chances, 1e-300), before)
    mean = fertility * _expected(mothers, year.births)
    born = np.zeros_like(before)
    for onward in sorted({onward for onward, _ in year.births}):
        born[onward] = _poisson(mean[onward], rng)
    return born
