"""Whether some animals are always easier to catch than others, which makes numbers too low."""

from collections.abc import Iterator

import numpy as np

from engine.arrays import distinct
from engine.data.study import NOT_SAMPLED, Study, first_and_last
from engine.estimates import known
from engine.inference.links import Z95
from engine.results import Notice, Row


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
