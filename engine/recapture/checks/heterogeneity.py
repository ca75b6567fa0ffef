"""Animals whose chance of capture is not the model's, which makes numbers wrong."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Mask, distinct
from engine.core.estimates import Wording, alone, known
from engine.core.results import Notice, Row
from engine.data.captures.traits import FIRST_SEX, groups_at_marking, with_first_sex
from engine.data.study import NOT_SAMPLED, Study, first_and_last
from engine.inference.link_functions import Z95

_FEWEST_CAPTURES = 20
_MOST_LEVELS = 100


def capture_spread(study: Study, groups: list[str], by_state: bool) -> tuple[float, float]:
    """The squared coefficient of variation of capture among animals, and its z score.

    Between its first and last capture an animal is known to be alive. If all are alike, its residuals y - p on two such
    occasions are independent. Otherwise their product has the mean p p' CV^2.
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
    caught, count = study.seen[animal, at], study.count[animal]
    p = (np.bincount(cell, count * caught) / np.bincount(cell, count))[cell]

    def over_pairs(x: np.ndarray) -> float:
        sums, squares = (np.bincount(animal, own, len(study)) for own in (x, x**2))
        return float(study.count @ (sums**2 - squares) / 2)

    products, variance = over_pairs(caught - p), over_pairs(p * (1 - p))
    return (products / over_pairs(p), products / np.sqrt(variance)) if variance > 1 else (0.0, 0.0)


def uneven_capture(study: Study, groups: list[str], by_state: bool, rows: list[Row]) -> Iterator[Notice]:
    """`rows` are numbers whose p allows for these groups. The sum of 1/p falls short by a factor of about 1 + CV^2."""
    spread, z = capture_spread(study, groups, by_state)
    if z < Z95:
        return
    numbers = known(rows)
    is_grave = sum(row["estimate"] * (1 + spread) > row["upper"] for row in numbers) > len(numbers) / 2
    yield Notice(
        code="numbers_too_low" if is_grave else "uneven_capture",
        message=f"Some animals are always easier to catch than others, so the shy ones are undercounted: there may be {spread:.0%} more animals than estimated, or more. Take the numbers as a minimum.",
        concerns=[{"parameter": name} for name in dict.fromkeys(row["parameter"] for row in numbers)],
    )


def unknown_capture(study: Study, rows: list[Row], wording: Wording, is_by_state: bool) -> Iterator[Notice]:
    """Only recaptures measure p. A stage or group with next to none, as of young that mature in a year, borrows the rest's.

    A model with one p for all states, not `is_by_state`, also needs enough recaptures to have shown a difference.
    """
    first, _ = first_and_last(study.codes)
    is_again, caught = np.arange(len(study.occasions)) > first[:, None], study.count @ study.seen
    for label, level, captures in _parts(study):
        own, again, is_state = (
            study.count @ captures,
            study.count @ (captures & is_again).sum(axis=1),
            label == "stratum",
        )
        if again >= (10 if is_state and not is_by_state else 3) or own[:-1].sum() < _FEWEST_CAPTURES:
            continue
        # The young are often a small part of the catch just because they are hard to catch.
        is_large = (own.sum() > 0.03 * caught.sum()) & (caught > 0) if is_state else own > 0.1 * caught
        when = study.occasions.numbers[is_large]
        short = [row for row in known(rows) if row.get(label) == level or (label not in row and row["time"] in when)]
        if not short:
            continue
        start = f"Of {own.sum():,.0f} captures of {wording.describe({label: level})}, {f'only {again:.0f}' if again else 'none'} had been caught before."
        message = f"{start} So their chance of capture is unknown, and with it any number that includes them."
        yield Notice(code="capture_unknown", message=message, concerns=alone(short, rows))


def _parts(study: Study) -> Iterator[tuple[str, str, Mask]]:
    """Each state, and each level of each group, with its captures. Sex is as known at first capture."""
    for code, state in enumerate(study.states if len(study.states) > 1 else (), 1):
        yield "stratum", state, study.codes == code
    study = with_first_sex(study)
    seen = study.seen
    for name in groups_at_marking(study):
        trait = study.traits[name]
        if len(trait.levels) <= _MOST_LEVELS:
            for code, level in enumerate(trait.levels):
                yield name.replace(FIRST_SEX, "sex"), level, seen & (trait.codes == code)[:, None]
