"""What the data say of age: which ages they reach, and whether any can be given."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.estimates import estimate_row, identity, labels_of
from engine.core.results import Row
from engine.growth.model.joint import Model
from engine.growth.spec import FIRST_AGE

# The estimates that are ages or belong to age 0, and those that count from it.
AGES = ("age_at_size", "max_life_expectancy", "stop_age", *FIRST_AGE, "mean_L0", "sd_L0")
_BY_AGE = ("beta0", "a", "b", "s", "a0", "a1", "phi", "bend")
_WELL_SEEN = 5  # animals


def _reaching(chances: Floats, years: Ints) -> Floats:
    """How many animals are expected to be of each age or more, these years after their first capture."""
    ages = np.arange(chances.shape[1]) + years[:, None]
    reached: Floats = np.bincount(ages.ravel(), chances.ravel(), 2 * chances.shape[1])[::-1].cumsum()[::-1]
    return reached


def oldest_seen(model: Model, theta: Floats) -> int:
    """The greatest age at which five animals, or a tenth of them, are expected to have been seen."""
    reached = _reaching(model.age_chances(theta), model.spans)
    return max(int((reached >= min(_WELL_SEEN, reached[0] / 10)).sum()) - 1, 1)


def seen_past_truncation(model: Model, theta: Floats) -> float:
    """How many animals are expected to have been seen past the truncation age."""
    return float(_reaching(model.age_chances(theta), model.spans)[model.truncation + 1])


def seen_at_age(model: Model, theta: Floats) -> Floats:
    """How many marked animals are known to have been alive at each age."""
    chances = model.age_chances(theta)
    by_last = _reaching(chances, model.spans)
    by_first = np.append(_reaching(chances, np.zeros_like(model.spans))[1:], np.zeros(len(by_last)))
    return by_last - by_first[: len(by_last)]


def aged_groups(model: Model) -> Mask:
    """The groups whose ages can be told: from known ages, or from a size at age 0 that is given or shared."""
    records = model.records
    if (model.uses_growth and "mean_L0" in model.fixed) or "age_mean" in model.fixed:
        return np.ones(len(records.groups), bool)
    is_aged = np.isin(np.arange(len(records.groups)), records.group[records.kind[records.age >= 0]])
    anchor = "mean_L0" if model.uses_growth else "age_mean"
    return is_aged | (is_aged.any() and anchor in model.shared)


class Ageless(NamedTuple):
    """What follows where nothing says how old a small animal is, so that all ages could be shifted alike."""

    groups: list[Row]  # those without ages; empty if that is all of them
    withheld: list[Row]  # the estimates that are not given
    shifted: list[Row]  # those that count from the smallest animals caught


def without_ages(rows: list[Row], model: Model) -> tuple[list[Row], Ageless | None]:
    """The estimates, with no value for the ages that cannot be told."""
    is_aged = aged_groups(model)
    if is_aged.all():
        return rows, None
    lacking = [labels for labels, own in zip(model.records.groups, is_aged, strict=True) if not own]
    found = Ageless(lacking if is_aged.any() else [], withheld=[], shifted=[])
    kept = []
    for row in rows:
        is_of_them = not is_aged.any() or any(labels.items() <= row.items() for labels in lacking)
        if is_of_them and model.hazard != "constant" and (row["parameter"] in _BY_AGE or "true_age" in row):
            found.shifted.append(identity(row))
        if is_of_them and row["parameter"] in AGES:
            found.withheld.append(identity(row))
            row = estimate_row(row["parameter"], labels_of(row), "confounded")
        kept.append(row)
    return kept, found
