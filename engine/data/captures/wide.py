"""A wide sheet, with a row for each animal and a column for each occasion, as histories."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Mask
from engine.core.errors import InputError
from engine.core.results import Notice, offer
from engine.core.words import count, fold, quoted
from engine.data.captures.counts import counted_groups, row_counts
from engine.data.captures.history_rows import own_rows
from engine.data.captures.log import dead_rows, measured, stages
from engine.data.captures.traits import labels
from engine.data.captures.wide_headings import wide_occasions
from engine.data.checks.cell_labels import odd_label
from engine.data.columns.numbers import is_missing, is_numeric, measurements, rough_number, to_number
from engine.data.columns.sexes import SEX_LEVELS, sex_codes
from engine.data.columns.variables import UNKNOWN, Variable
from engine.data.columns.yes_no import is_no, is_yes
from engine.data.limits import within_limit
from engine.data.mends import confirm
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DataSpec
from engine.data.study import NOT_SAMPLED, STATE_UNKNOWN, Captures, Fate, Study, is_seen

_BLANKS = {"missed": "The animal was missed", "not_sampled": "Nobody looked"}


def _are_answers(texts: set[str], has_zeros: bool) -> bool:
    """Where misses are zeros, letters such as N and S, or J and F, are states."""
    if has_zeros and texts & set("fjst"):
        return False
    return all(is_yes(text) or is_no(text) for text in texts) and any(map(is_yes, texts)) and texts != {"j"}


def guess_cells(columns: list[Column]) -> str:
    texts = {text.lower() for column in columns for text in column.texts if not is_missing(text)} - {"0"}
    has_zeros = any(text in column.texts for column in columns for text in ("0", ""))
    if _are_answers(texts, has_zeros) or all(to_number(text) in (0, 1) for text in texts):
        return "seen"
    if len(texts) > 5 and {"1", "2", "3"} <= texts and all(map(str.isdecimal, texts)):
        times = np.concatenate(
            [column.each(lambda text: min(int(text), 99) if text.isdecimal() else 0, int) for column in columns]
        )
        uses = np.bincount(times)[1:]
        # Most animals are seen once, and ever fewer more often.
        if uses[0] > uses[1] > uses[2] >= uses[3:].max(initial=0):
            return "counts"
    ones, filled = (sum(int(own.among(which).sum()) for own in columns) for which in (["1"], texts))
    is_code = all(len(text) == 1 for text in texts) or (ones > filled / 4 and len(texts) <= 5)
    return "sizes" if is_numeric(Column("", np.zeros(0, int), sorted(texts))) and not is_code else "states"


def _not_sampled(
    sheet: Sheet, cells: Column, caught: Mask, at: list[int], spec: DataSpec, notices: list[Notice]
) -> Mask:
    """The cells in which nobody looked. Where misses are written as 0, an NA or an empty cell is something else."""

    def grid(found: Mask) -> Mask:
        return found.reshape(len(at), -1).T[:, np.argsort(at, kind="stable")]

    dots, empty = cells.each(".".__eq__, bool), cells.each("".__eq__, bool)
    gaps = cells.each(is_missing, bool) & ~caught & ~dots
    if spec.blanks:
        return dots | (gaps & (spec.blanks == "not_sampled"))
    seen, zeros = grid(caught), grid(~caught & ~gaps & ~dots)
    before, after = ~np.logical_or.accumulate(seen, axis=1), ~np.logical_or.accumulate(seen[:, ::-1], axis=1)[:, ::-1]
    # Some sheets write zeros only from an animal's first capture on, or only up to its last.
    telling = np.full(seen.shape, zeros.any())
    for part in (before, after):
        telling &= ~part | (zeros & part).any()
    gaps &= telling[:, np.argsort(np.argsort(at, kind="stable"))].T.ravel()
    rows = np.tile(sheet.rows, len(at))
    missed, unsampled = (offer(words, "data", blanks=way) for way, words in _BLANKS.items())
    if (named := gaps & ~empty).any():
        message = f"Beside the zeros, {quoted(cells.take(named).texts, 3)} was read as not sampled, in {count(named.sum(), 'cell')}"
        notices.append(row_notice("not_sampled", message, rows[named], offers=[missed]))
    blank = (gaps & empty).reshape(len(at), -1) & caught.reshape(len(at), -1).any(axis=1)[:, None]
    if blank.sum() > 0.02 * zeros.sum():
        message = f"Misses are written as 0, but {count(blank.sum(), 'empty cell')} also count as misses"
        advice = "If nobody looked there, capture probability is too low."
        notice = row_notice("empty_cells", message, rows[blank.ravel()], advice, [unsampled, missed])
        notices.append(notice.asking("What does an empty cell mean?"))
    return dots | named


def _marked_apart(sheet: Sheet, empty: Mask, spec: DataSpec) -> Iterator[Notice]:
    """Where the columns have only the recaptures, the animals that never came back have no capture at all."""
    if empty.sum() >= max(10, 0.15 * len(sheet)):
        notice = row_notice(
            "recaptures_only",
            f"{empty.sum():,} of {count(len(sheet), 'row')} have no capture, as if the markings were not among the occasions",
            sheet.rows[empty],
            "Each animal counts from its first capture in these columns, which suits survival. Numbers and trend are "
            "then those of marked animals that came back. To have the population's, enter each marking as a capture.",
            [
                confirm("The markings are missing", spec, "recaptures_only"),
                offer("They were not caught in this study", "data", leave_out=[*spec.leave_out, *sheet.rows[empty]]),
            ],
        )
        yield notice.asking("Are the first captures missing?")


def read_wide(whole: Sheet, spec: DataSpec, kept: Mask) -> Study:
    notices: list[Notice] = []
    sheet = whole.take(kept)
    missed = set(map(fold, spec.missed))
    columns = [sheet.column(name).relabelled(lambda text: "0" if fold(text) in missed else text) for name in spec.wide]
    occasions, at = wide_occasions(spec, sheet, notices)
    within_limit("occasions", len(occasions), sheet.name, "Pool the occasions.")
    within_limit("animal-occasions", len(occasions) * len(sheet), sheet.name, "Pool the occasions or filter the rows.")
    held = spec.cells or guess_cells(columns)
    if spec.stages and held != "sizes":
        raise InputError("Stages need sizes.", sheet.name, 'Set cells = "sizes", or remove the stages.')
    # The columns end to end, so that all of them are read by one rule.
    stacked = Column.of("the occasions", np.concatenate([column.each(str, object) for column in columns]).tolist())
    long = Sheet(sheet.name, [stacked], np.tile(sheet.rows, len(columns)), sheet.separator, sheet.decimal)
    caught: Mask = stacked.each(lambda t: (t == "?" or not is_missing(t)) and rough_number(t) != 0, bool)
    state, size, states = np.ones(len(long), int), np.full(len(long), np.nan), ["1"]
    if held == "seen":
        caught &= ~stacked.each(is_no, bool)
        if (odd := caught & stacked.each(lambda t: not is_yes(t) and to_number(t) != 1, bool)).any():
            raise InputError(
                f'"{stacked[int(odd.argmax())]}" is neither 0 nor 1.',
                sheet.place(rows=long.rows[odd]),
                "Correct it, or say that the cells hold states or sizes.",
                rows=long.rows[odd],
            )
    elif held == "sizes":
        size = measurements(long, stacked.name, notices)
        size[size <= 0] = np.nan
    elif held == "states":
        found = labels(long.take(caught), stacked.take(caught), None, notices)
        states = [name for name in found.levels if name != UNKNOWN]
        within_limit("states", len(states), sheet.name, 'If the cells hold sizes, set cells = "sizes".')
        state[caught] = np.where(found.codes < len(states), found.codes + 1, STATE_UNKNOWN)
    notices += odd_label(sheet, stacked.take(caught), spec, held)
    codes = np.zeros((len(sheet), len(occasions)), np.int8)
    sizes = np.full(codes.shape, np.nan)
    each = np.where(caught, state, _not_sampled(sheet, stacked, caught, at, spec, notices) * NOT_SAMPLED)
    codes[:, at] = NOT_SAMPLED
    for place, own, measure in zip(at, each.reshape(len(at), -1), size.reshape(len(at), -1), strict=True):
        # Of several columns for one occasion, the first capture counts.
        codes[:, place] = np.where(is_seen(codes[:, place]) | (own == NOT_SAMPLED), codes[:, place], own)
        sizes[:, place] = np.where(np.isnan(sizes[:, place]), measure, sizes[:, place])
    frequencies = row_counts(sheet, codes, spec, notices)
    usable = is_seen(codes).any(axis=1)
    row, group = np.nonzero(frequencies * usable[:, None])
    if not len(row):
        raise InputError("No animal was ever caught.", sheet.name, "Check which columns are the occasions.")
    if not usable.all():
        message = f"{count((~usable).sum(), 'row')} without any capture could not be used"
        notices.append(row_notice("empty_history", message, sheet.rows[~usable]))
        notices += _marked_apart(sheet, ~usable & frequencies.any(axis=1), spec)
    fates = np.where(kept, Fate.UNUSABLE, Fate.FILTERED_OUT).astype(np.int8)
    origin = np.flatnonzero(kept)[row]
    fates[origin] = Fate.USED
    sheet, codes, sizes = sheet.take(row), codes[row], sizes[row]
    animal, occasion = np.nonzero(is_seen(codes))
    ages = np.full(len(animal), np.nan)
    if spec.age:  # the age at first capture
        ages[np.unique(animal, return_index=True)[1]] = measurements(sheet, spec.age, notices)
    captures = Captures(animal, occasion, origin[animal], sizes[animal, occasion], ages)
    sex = sex_codes(sheet, spec, notices) if spec.sex else np.full(len(sheet), 2)
    if spec.stages:
        states, codes[animal, occasion] = stages(spec, captures, sex)
    row_animal = np.full(len(whole), -1)
    row_animal[origin] = np.arange(len(origin))
    study = Study(
        spec,
        whole,
        fates,
        codes,
        count=np.abs(frequencies[row, group]),
        lost=dead_rows(sheet, spec, notices) | (frequencies[row, group] < 0),
        origin=origin,
        occasions=occasions,
        states=states,
        traits=counted_groups(spec, group) | ({"sex": Variable(sex, SEX_LEVELS)} if spec.sex else {}),
        tags=own_rows(sheet, spec, notices),
        captures=captures,
        row_animal=row_animal,
        notices=notices,
    )
    return measured(study)
