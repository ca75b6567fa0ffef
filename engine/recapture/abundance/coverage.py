"""Warnings that the numbers leave animals out: those that were not sampled, and those that are hard to catch."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Ints
from engine.core.estimates import Wording, identity
from engine.core.results import Notice, Row
from engine.core.words import count, listing
from engine.data.checks.gaps import gap_places, gaps
from engine.data.study import Study
from engine.inference.designs.design import Design, fixes
from engine.recapture.abundance.capture import all_cells, capture_bases, capture_name
from engine.recapture.checks.heterogeneity import uneven_capture

_MOST_TIMES_NAMED = 4


class _Unsampled(NamedTuple):
    """A variable of which some level could not be caught, and the occasions when that was so."""

    name: str
    occasions: Ints


def incomplete(design: Design, study: Study, rows: list[Row], wording: Wording) -> Iterator[Notice]:
    """A warning where a number lacks a part of the population: one that went unsearched, or whose p is fixed at 0."""
    unsearched = gaps(study)
    parts = [_Unsampled(gap.name, gap.occasions) for gap in unsearched]
    parts += _fixed_at_zero(design)
    short = [row for row in rows if row["estimate"] is not None and _lacks_any(row, parts, study)]
    if not short:
        return
    times = sorted({row["time"] for row in short})
    when = listing(map(wording.when, times))
    if len(times) > _MOST_TIMES_NAMED:
        when = f"{count(len(times), wording.occasion)} from {wording.when(times[0])} to {wording.when(times[-1])}"
    why = f"Nothing was caught at {gap_places(unsearched, study)}" if unsearched else "Some groups were not sampled"
    yield Notice(
        code="incomplete_total",
        message=f"There is no total for {when}. {why} then, so the numbers leave out the animals there.",
        concerns=[identity(row) | dict.fromkeys(part.name for part in parts if part.name not in row) for row in short],
    )


def _fixed_at_zero(design: Design) -> Iterator[_Unsampled]:
    cells = all_cells(design)
    for condition, value in fixes(design.study, design.spec, cells.parameter):
        names = [base for name in condition for base in design.classes.bases(name) if base != "time"]
        if names and value == 0:
            yield _Unsampled(names[0], np.unique(cells.occasion[cells.matching(condition)]))


def _lacks_any(row: Row, parts: list[_Unsampled], study: Study) -> bool:
    return any(part.name not in row and row["time"] in study.occasions.numbers[part.occasions] for part in parts)


def uneven(design: Design, study: Study, rows: list[Row]) -> Iterator[Notice]:
    """A warning where some animals are caught more readily than others.

    A covariate in p is there to explain the differences among animals, and the test cannot allow for it.
    """
    if set(design.block(capture_name(design)).formula.variables) & set(design.covariates.means):
        return
    names = {*capture_bases(design), *(gap.name for gap in gaps(study))}
    groups = [name for name in study.groups if name in names]
    yield from uneven_capture(study, groups, "stratum" in names, rows)
