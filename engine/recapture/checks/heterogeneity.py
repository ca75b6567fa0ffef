"""Animals whose chance of capture is not the model's, which makes numbers wrong."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.estimates import Wording, alone, known
from engine.core.results import Notice, Row
from engine.data.captures.traits import FIRST_SEX, groups_at_marking, with_first_sex
from engine.data.study import NOT_SAMPLED, Study, first_and_last
from engine.inference.link_functions import Z95

_FEWEST_CAPTURES = 20  # before the last occasion, for a lack of recaptures to mean anything
_FEWEST_RECAPTURES = 3  # to measure p
_FEWEST_TO_DIFFER = 10  # recaptures, to have shown that a state's p differs
_MOST_LEVELS = 100
# The shares of the catch above which a part bears on the total. The young are often a small part of the catch just
# because they are hard to catch.
_LARGE_STATE, _LARGE_GROUP = 0.03, 0.1


class _Part(NamedTuple):
    """A state, or a level of a group, with its captures (animal x occasion)."""

    label: str
    level: str
    captures: Mask


def capture_spread(study: Study, groups: list[str], by_state: bool) -> tuple[float, float]:
    """The squared coefficient of variation of capture among animals, and its z score.

    Between its first and last capture an animal is known to be alive. If all are alike, its residuals y - p on two
    such occasions are independent. Otherwise their product has the mean p p' CV^2.
    """
    first, last = first_and_last(study.codes)
    times = np.arange(len(study.occasions))
    animal, at = np.nonzero((times > first[:, None]) & (times < last[:, None]) & (study.codes != NOT_SAMPLED))
    if not len(animal):
        return 0.0, 0.0
    keys = [at, *(study.traits[name].codes[animal] for name in groups)]
    if by_state:  # that of the capture before, as a missed animal's is unknown
        latest = np.maximum.accumulate(np.where(study.seen, times, 0), axis=1)
        keys.append(study.codes[animal, latest[animal, at - 1]])
    _, cell = distinct(keys, len(animal))
    caught = study.seen[animal, at]
    count = study.count[animal]
    p = (np.bincount(cell, count * caught) / np.bincount(cell, count))[cell]

    products = _over_pairs(caught - p, animal, study)
    variance = _over_pairs(p * (1 - p), animal, study)
    if variance > 1:
        return products / _over_pairs(p, animal, study), products / np.sqrt(variance)
    return 0.0, 0.0


def _over_pairs(values: Floats, animal: Ints, study: Study) -> float:
    """The sum of the products of every two values of the same animal."""
    sums = np.bincount(animal, values, len(study))
    squares = np.bincount(animal, values**2, len(study))
    return float(study.count @ (sums**2 - squares) / 2)


def uneven_capture(study: Study, groups: list[str], by_state: bool, rows: list[Row]) -> Iterator[Notice]:
    """The doubt about numbers, whose p allows for these groups, where animals differ in capture beyond that.

    The sum of 1/p falls short by a factor of about 1 + CV^2.
    """
    spread, z = capture_spread(study, groups, by_state)
    if z < Z95:
        return
    numbers = known(rows)
    beyond_limits = sum(row["estimate"] * (1 + spread) > row["upper"] for row in numbers)
    yield Notice(
        code="numbers_too_low" if beyond_limits > len(numbers) / 2 else "uneven_capture",
        message="Some animals are always easier to catch than others, so the shy ones are undercounted: "
        f"there may be {spread:.0%} more animals than estimated, or more. Take the numbers as a minimum.",
        concerns=[{"parameter": name} for name in dict.fromkeys(row["parameter"] for row in numbers)],
    )


def unknown_capture(study: Study, rows: list[Row], wording: Wording, is_by_state: bool) -> Iterator[Notice]:
    """The doubts about numbers that include a stage or group with next to no recaptures.

    Only recaptures measure p, so such a part, as of young that mature in a year, borrows the rest's. A model with one p
    for all states, not `is_by_state`, also needs enough recaptures to have shown a difference.
    """
    first, _ = first_and_last(study.codes)
    is_marked = np.arange(len(study.occasions)) > first[:, None]
    whole_catch = study.count @ study.seen
    for part in _parts(study):
        catch = study.count @ part.captures
        recaptures = study.count @ (part.captures & is_marked).sum(axis=1)
        needed = _FEWEST_TO_DIFFER if part.label == "stratum" and not is_by_state else _FEWEST_RECAPTURES
        if recaptures >= needed or catch[:-1].sum() < _FEWEST_CAPTURES:
            continue
        times = study.occasions.numbers[_is_large(part, catch, whole_catch)]
        if short := [row for row in known(rows) if _includes(row, part, times)]:
            message = _unknown_words(wording.describe({part.label: part.level}), catch.sum(), recaptures)
            yield Notice(code="capture_unknown", message=message, concerns=alone(short, rows))


def _parts(study: Study) -> Iterator[_Part]:
    """Each state, and each level of each group. Sex is as known at first capture."""
    if len(study.states) > 1:
        for code, state in enumerate(study.states, 1):
            yield _Part("stratum", state, study.codes == code)
    study = with_first_sex(study)
    seen = study.seen
    for name in groups_at_marking(study):
        trait = study.traits[name]
        if len(trait.levels) <= _MOST_LEVELS:
            for code, level in enumerate(trait.levels):
                yield _Part(name.replace(FIRST_SEX, "sex"), level, seen & (trait.codes == code)[:, None])


def _is_large(part: _Part, catch: Floats, whole_catch: Floats) -> Mask:
    """On which occasions a part with this catch bears on the total."""
    if part.label == "stratum":
        return np.logical_and(catch.sum() > _LARGE_STATE * whole_catch.sum(), whole_catch > 0)
    return catch > _LARGE_GROUP * whole_catch


def _includes(row: Row, part: _Part, times: Ints) -> bool:
    """Whether a number is the part's own, or a total that takes it in at one of these times."""
    return row.get(part.label) == part.level or (part.label not in row and row["time"] in times)


def _unknown_words(animals: str, captures: float, recaptures: float) -> str:
    few = f"only {recaptures:.0f}" if recaptures else "none"
    return (
        f"Of {captures:,.0f} captures of {animals}, {few} had been caught before. "
        "So their chance of capture is unknown, and with it any number that includes them."
    )
