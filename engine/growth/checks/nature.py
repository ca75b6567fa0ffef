"""Estimates that go against nature, or beyond the animals that were caught."""

from collections.abc import Iterator

import numpy as np

from engine.core.estimates import Wording, identity, known, labels_of
from engine.core.results import Notice, Row
from engine.core.words import count, number
from engine.data.study import Study, first_and_last
from engine.growth.fitting.choice import is_falling
from engine.growth.model.records import Records
from engine.growth.spec import OF_SURVIVAL


def against_nature(rows: list[Row], study: Study, wording: Wording) -> Iterator[Notice]:
    for row in known(rows):
        if row["parameter"] == "mean_L0" and row["estimate"] < 0:
            yield Notice(
                code="implausible_size",
                message=f"{wording.name(row, 'The size at age 0')} is {number(row['estimate'])}. "
                "The ages are then too low, and so is the age at any size. "
                "Fix it at the size at hatching or birth.",
                concerns=[identity(row), {"parameter": "age_at_size", **labels_of(row)}],
            )
        if is_falling(row):
            yield Notice(
                code="falling_mortality",
                message="Mortality that falls with age is rare among adults. The deaths of the young look the same, "
                "and so do animals that differ in how well they survive or how easily they are caught.",
                concerns=[{"parameter": name, **labels_of(row)} for name in ("ageing", "beta1", "max_life_expectancy")],
            )
        if row["parameter"] == "max_life_expectancy" and (older := _outliving(row, study)):
            yield Notice(
                code="implausible_life",
                message=f"{wording.name(row, 'The maximum life expectancy')} is {row['estimate']:g} years, "
                f"but {count(older, 'animal')} were caught over a longer time than that.",
                concerns=[{"parameter": name} for name in OF_SURVIVAL],
            )


def _outliving(row: Row, study: Study) -> float:
    """How many animals outlived a maximum life expectancy, or 0 if they are not too many.

    One in twenty should. The time between captures alone shows a least age.
    """
    own = np.ones(len(study), bool)
    for name, level in labels_of(row).items():
        own &= study.traits[name].matches((str(level),), name)
    first, last = first_and_last(study.codes)
    least = study.years[last] - study.years[first]
    older = study.count[own & (least > (row["upper"] or np.inf))].sum()
    return older if older >= 5 and older > 0.1 * study.count[own].sum() else 0


def _largest_size(records: Records, labels: Row) -> float:
    groups = [at for at, own in enumerate(records.groups) if labels.items() <= own.items()]
    sizes = records.sizes[records.are_in(groups)]
    return float(np.nanquantile(sizes, 0.98)) if np.isfinite(sizes).any() else 0.0


def beyond_the_sizes(rows: list[Row], records: Records, at_size: float | None, wording: Wording) -> Iterator[Notice]:
    """Full sizes well past the largest animals, where a curve follows its formula and not the data."""
    for row in known(rows):
        if row["parameter"] != "mean_LI":
            continue
        largest = _largest_size(records, labels_of(row))
        if largest < 0.9 * row["estimate"]:
            names = ["mean_LI", "mean_logit_K", "K", "k"]
            if (at_size or 0) > largest:
                names.append("age_at_size")
            yield Notice(
                code="full_size_unseen",
                message=f"{wording.name(row, 'The full size')} lies well beyond the largest animals, "
                f"of about {number(largest, 3)}. "
                "It rests on the shape of the curve, and the pace of growth slides with it.",
                concerns=[{"parameter": name, **labels_of(row)} for name in names],
            )
