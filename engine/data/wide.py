"""A wide sheet, with a row for each animal and a column for each occasion, as histories."""

import re

import numpy as np

from engine.arrays import Mask
from engine.data.dates import read_dates
from engine.data.histories import own_rows
from engine.data.limits import within_limit
from engine.data.log import dead_rows, measured, stages
from engine.data.numbers import is_missing, is_numeric, measurements, to_number
from engine.data.occasions import given_intervals, in_unit
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DAYS, DataSpec
from engine.data.study import NOT_SAMPLED, STATE_UNKNOWN, Captures, Fate, Occasions, Study, is_seen
from engine.data.traits import SEX_LEVELS, labels, sex_codes
from engine.data.variables import UNKNOWN, Variable
from engine.errors import InputError
from engine.results import Notice
from engine.words import count

_YES = {"1", "x", "y", "yes", "true"}
_NO = {"0", "n", "no", "false"}


def year_of(name: str) -> int | None:
    match = re.fullmatch(r"\D*((?:19|20)\d\d)\D*", name)
    return int(match[1]) if match else None


def is_date(name: str) -> bool:
    return bool(re.fullmatch(r"\d{1,4}[-/. ]\w+[-/. ]\d{2,4}( [\d:]+)?", name))


def guess_cells(columns: list[Column]) -> str:
    texts = {text.lower() for column in columns for text in column.texts if not is_missing(text)} - {"0"}
    if (texts <= _YES | _NO and texts & _YES) or all(to_number(text) in (0, 1) for text in texts):
        return "seen"
    is_code = all(len(text) == 1 for text in texts)
    return "sizes" if is_numeric(Column("", np.zeros(0, int), sorted(texts))) and not is_code else "states"


def _occasions(spec: DataSpec, sheet: Sheet) -> tuple[Occasions, list[int]]:
    """Columns named after years or dates go in order of time, and a year without a column stays as an occasion."""
    years = [year for name in spec.wide if (year := year_of(name))]
    if len(set(years)) == len(spec.wide):
        numbers = np.arange(min(years), max(years) + 1)
        gaps = given_intervals(spec, len(numbers), in_unit(np.diff(numbers) * DAYS["year"], spec))
        return Occasions(numbers, [str(n) for n in numbers], gaps, "year"), [year - min(years) for year in years]
    numbers = np.arange(1, len(spec.wide) + 1)
    if all(map(is_date, spec.wide)):
        heads = Sheet(sheet.name, [Column.of("header", spec.wide)], np.full(len(numbers), sheet.header_row))
        days = read_dates(heads, ("header",), spec.date_order).day
        if (np.diff(np.sort(days)) > 0).all():
            order = np.argsort(days)
            gaps = given_intervals(spec, len(days), in_unit(np.diff(days[order]), spec))
            return Occasions(numbers, [spec.wide[at] for at in order], gaps), np.argsort(order).tolist()
    return Occasions(numbers, list(spec.wide), given_intervals(spec, len(numbers))), list(range(len(numbers)))


def read_wide(whole: Sheet, spec: DataSpec, kept: Mask) -> Study:
    notices: list[Notice] = []
    sheet = whole.take(kept)
    columns = [sheet.column(name) for name in spec.wide]
    occasions, at = _occasions(spec, sheet)
    within_limit("occasions", len(occasions), sheet.name, "Pool the occasions.")
    within_limit("animal-occasions", len(occasions) * len(sheet), sheet.name, "Pool the occasions or filter the rows.")
    held = spec.cells or guess_cells(columns)
    if spec.stages and held != "sizes":
        raise InputError("Stages need sizes.", sheet.name, 'Set cells = "sizes", or remove the stages.')
    # The columns end to end, so that all of them are read by one rule.
    stacked = Column.of("the occasions", np.concatenate([column.each(str, object) for column in columns]).tolist())
    long = Sheet(sheet.name, [stacked], np.tile(sheet.rows, len(columns)), sheet.separator, sheet.decimal)
    caught: Mask = stacked.each(lambda t: (t == "?" or not is_missing(t)) and to_number(t.replace(",", ".")) != 0, bool)
    state, size, states = np.ones(len(long), int), np.full(len(long), np.nan), ["1"]
    if held == "seen":
        caught &= stacked.each(lambda text: text.lower() not in _NO, bool)
        if (odd := caught & stacked.each(lambda t: t.lower() not in _YES and to_number(t) != 1, bool)).any():
            raise InputError(
                f'"{stacked[int(odd.argmax())]}" is neither 0 nor 1.',
                sheet.place(rows=long.rows[odd]),
                "Correct it, or say that the cells hold states or sizes.",
                rows=long.rows[odd],
            )
    elif held == "sizes":
        size = measurements(long, stacked.name, notices)
        size[size <= 0] = np.nan
    else:
        found = labels(long.take(caught), stacked.take(caught), None, notices)
        states = [name for name in found.levels if name != UNKNOWN]
        within_limit("states", len(states), sheet.name, 'If the cells hold sizes, set cells = "sizes".')
        state[caught] = np.where(found.codes < len(states), found.codes + 1, STATE_UNKNOWN)
    codes = np.zeros((len(sheet), len(occasions)), np.int8)
    sizes = np.full(codes.shape, np.nan)
    codes[:, at] = np.where(caught, state, stacked.each(".".__eq__, bool) * NOT_SAMPLED).reshape(len(columns), -1).T
    sizes[:, at] = size.reshape(len(columns), -1).T
    usable = is_seen(codes).any(axis=1)
    if not usable.any():
        raise InputError("No animal was ever caught.", sheet.name, "Check which columns are the occasions.")
    if not usable.all():
        message = f"{count((~usable).sum(), 'row')} without any capture could not be used"
        notices.append(row_notice("empty_history", message, sheet.rows[~usable]))
    fates = np.where(kept, Fate.UNUSABLE, Fate.FILTERED_OUT).astype(np.int8)
    origin = np.flatnonzero(kept)[usable]
    fates[origin] = Fate.USED
    sheet, codes, sizes = sheet.take(usable), codes[usable], sizes[usable]
    animal, occasion = np.nonzero(is_seen(codes))
    ages = np.full(len(animal), np.nan)
    if spec.age:  # the age at first capture
        ages[np.unique(animal, return_index=True)[1]] = measurements(sheet, spec.age, notices)
    captures = Captures(animal, occasion, origin[animal], sizes[animal, occasion], ages)
    sex = sex_codes(sheet, spec.sex, notices) if spec.sex else np.full(len(sheet), 2)
    if spec.stages:
        states, codes[animal, occasion] = stages(spec, captures, sex)
    row_animal = np.full(len(whole), -1)
    row_animal[origin] = np.arange(len(origin))
    study = Study(
        spec,
        whole,
        fates,
        codes,
        count=np.ones(len(codes)),
        lost=dead_rows(sheet, spec, notices),
        origin=origin,
        occasions=occasions,
        states=states,
        traits={"sex": Variable(sex, SEX_LEVELS)} if spec.sex else {},
        tags=own_rows(sheet, spec, notices),
        captures=captures,
        row_animal=row_animal,
        notices=notices,
    )
    return measured(study)
