"""A wide sheet, with a row for each animal and a column for each occasion, as histories."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.errors import InputError
from engine.core.results import Notice, offer
from engine.core.words import count
from engine.data.captures.counts import counted_groups, row_counts
from engine.data.captures.deaths import dead_rows
from engine.data.captures.history_rows import empty_histories, own_rows, row_fates
from engine.data.captures.sizes import measured, stages
from engine.data.captures.wide_cells import Cells, read_cells
from engine.data.captures.wide_headings import wide_occasions
from engine.data.columns.numbers import measurements
from engine.data.columns.sexes import SEX_LEVELS, UNSEXED, sex_codes
from engine.data.columns.variables import Variable
from engine.data.limits import within_limit
from engine.data.mends import confirm
from engine.data.sheet import Sheet, row_notice
from engine.data.spec import DataSpec
from engine.data.study import NOT_SAMPLED, Captures, Study, is_seen


def read_wide(whole: Sheet, spec: DataSpec, kept: Mask) -> Study:
    notices: list[Notice] = []
    sheet = whole.take(kept)
    columns = [sheet.column(name) for name in spec.wide]
    occasions, at = wide_occasions(spec, sheet, notices)
    within_limit("occasions", len(occasions), sheet.name, "Pool the occasions.")
    within_limit("animal-occasions", len(occasions) * len(sheet), sheet.name, "Pool the occasions or filter the rows.")
    cells = read_cells(sheet, columns, at, spec, notices)
    codes, sizes = _by_occasion(cells, at, len(occasions))
    frequencies = row_counts(sheet, codes, spec, notices)
    row, group = _animals(sheet, codes, frequencies, spec, notices)
    frequency = frequencies[row, group]  # negative for animals that were not released

    origin = np.flatnonzero(kept)[row]
    sheet, codes, sizes = sheet.take(row), codes[row], sizes[row]
    captures = _captures(sheet, codes, sizes, origin, spec, notices)
    sex = sex_codes(sheet, spec, notices) if spec.sex else np.full(len(sheet), UNSEXED)
    states = cells.states
    if spec.stages:
        states, stage = stages(spec, captures, sex)
        codes[captures.animal, captures.occasion] = stage
    traits = counted_groups(spec, group)
    if spec.sex:
        traits["sex"] = Variable(sex, SEX_LEVELS)
    row_animal = np.full(len(whole), -1)
    row_animal[origin] = np.arange(len(origin))
    study = Study(
        spec,
        whole,
        row_fates(kept, origin),
        codes,
        count=np.abs(frequency),
        lost=dead_rows(sheet, spec, notices) | (frequency < 0),
        origin=origin,
        occasions=occasions,
        states=states,
        traits=traits,
        tags=own_rows(sheet, spec, notices),
        captures=captures,
        row_animal=row_animal,
        notices=notices,
    )
    return measured(study)


def _by_occasion(cells: Cells, at: list[int], occasions: int) -> tuple[Ints, Floats]:
    """Each row's history and sizes. Of several columns for one occasion, the first capture counts."""
    codes = np.zeros((cells.codes.shape[1], occasions), np.int8)
    sizes = np.full(codes.shape, np.nan)
    codes[:, at] = NOT_SAMPLED
    for occasion, code, size in zip(at, cells.codes, cells.sizes, strict=True):
        codes[:, occasion] = np.where(is_seen(codes[:, occasion]) | (code == NOT_SAMPLED), codes[:, occasion], code)
        sizes[:, occasion] = np.where(np.isnan(sizes[:, occasion]), size, sizes[:, occasion])
    return codes, sizes


def _animals(
    sheet: Sheet, codes: Ints, frequencies: Floats, spec: DataSpec, notices: list[Notice]
) -> tuple[Ints, Ints]:
    """The row and the group of each count of animals that were caught."""
    usable = is_seen(codes).any(axis=1)
    row, group = np.nonzero(frequencies * usable[:, None])
    if not len(row):
        raise InputError("No animal was ever caught.", sheet.name, "Check which columns are the occasions.")
    notices += empty_histories(sheet, usable)
    notices += _marked_apart(sheet, ~usable & frequencies.any(axis=1), spec)
    return row, group


def _marked_apart(sheet: Sheet, empty: Mask, spec: DataSpec) -> Iterator[Notice]:
    """Where the columns have only the recaptures, the animals that never came back have no capture at all."""
    if empty.sum() < max(10, 0.15 * len(sheet)):
        return
    message = (
        f"{empty.sum():,} of {count(len(sheet), 'row')} have no capture, "
        "as if the markings were not among the occasions"
    )
    advice = (
        "Each animal counts from its first capture in these columns, which suits survival. Numbers and trend are "
        "then those of marked animals that came back. To have the population's, enter each marking as a capture."
    )
    offers = [
        confirm("The markings are missing", spec, "recaptures_only"),
        offer("They were not caught in this study", "data", leave_out=[*spec.leave_out, *sheet.rows[empty]]),
    ]
    notice = row_notice("recaptures_only", message, sheet.rows[empty], advice, offers)
    yield notice.asking("Are the first captures missing?")


def _captures(
    sheet: Sheet, codes: Ints, sizes: Floats, origin: Ints, spec: DataSpec, notices: list[Notice]
) -> Captures:
    animal, occasion = np.nonzero(is_seen(codes))
    ages = np.full(len(animal), np.nan)
    if spec.age:  # the age at first capture
        ages[np.unique(animal, return_index=True)[1]] = measurements(sheet, spec.age, notices)
    return Captures(animal, occasion, origin[animal], sizes[animal, occasion], ages)
