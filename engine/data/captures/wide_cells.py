"""What the cells of a wide sheet hold: captures, misses, states or sizes, or that nobody looked."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.errors import InputError
from engine.core.results import Notice, offer
from engine.core.words import count, fold, quoted
from engine.data.captures.traits import labels
from engine.data.checks.cell_labels import odd_label
from engine.data.columns.numbers import is_missing, is_numeric, measurements, rough_number, to_number
from engine.data.columns.variables import UNKNOWN
from engine.data.columns.yes_no import is_no, is_yes
from engine.data.limits import within_limit
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DataSpec
from engine.data.study import NOT_SAMPLED, STATE_UNKNOWN


class Cells(NamedTuple):
    """A code and a size for each cell, with a row for each of the sheet's occasion columns."""

    codes: Ints
    sizes: Floats
    states: list[str]


def _are_answers(texts: set[str], has_zeros: bool) -> bool:
    """Whether the texts are yes and no. Where misses are zeros, letters such as N and S, or J and F, are states."""
    if has_zeros and texts & set("fjst"):
        return False
    return all(is_yes(text) or is_no(text) for text in texts) and any(map(is_yes, texts)) and texts != {"j"}


def _are_times_seen(columns: list[Column], texts: set[str]) -> bool:
    if not (len(texts) > 5 and {"1", "2", "3"} <= texts and all(map(str.isdecimal, texts))):
        return False
    uses = np.bincount(np.concatenate([column.each(_times_seen, int) for column in columns]))[1:]
    # Most animals are seen once, and ever fewer more often.
    return bool(uses[0] > uses[1] > uses[2] >= uses[3:].max(initial=0))


def _times_seen(text: str) -> int:
    return min(int(text), 99) if text.isdecimal() else 0


def guess_cells(columns: list[Column]) -> str:
    """The likeliest value of the key `cells`."""
    texts = {text.lower() for column in columns for text in column.texts if not is_missing(text)} - {"0"}
    has_zeros = any(text in column.texts for column in columns for text in ("0", ""))
    if _are_answers(texts, has_zeros) or all(to_number(text) in (0, 1) for text in texts):
        return "seen"
    if _are_times_seen(columns, texts):
        return "counts"
    ones = sum(int(column.among(["1"]).sum()) for column in columns)
    filled = sum(int(column.among(texts).sum()) for column in columns)
    is_code = all(len(text) == 1 for text in texts) or (ones > filled / 4 and len(texts) <= 5)
    return "sizes" if is_numeric(Column("", np.zeros(0, int), sorted(texts))) and not is_code else "states"


def read_cells(sheet: Sheet, columns: list[Column], at: list[int], spec: DataSpec, notices: list[Notice]) -> Cells:
    """The cells of the occasion columns, each of which belongs to the occasion that `at` gives it."""
    missed = set(map(fold, spec.missed))
    columns = [column.relabelled(lambda text: "0" if fold(text) in missed else text) for column in columns]
    held = spec.cells or guess_cells(columns)
    if spec.stages and held != "sizes":
        raise InputError("Stages need sizes.", sheet.name, 'Set cells = "sizes", or remove the stages.')
    # The columns end to end, so that all of them are read by one rule.
    stacked = Column.of("the occasions", np.concatenate([column.each(str, object) for column in columns]).tolist())
    long = Sheet(sheet.name, [stacked], np.tile(sheet.rows, len(columns)), sheet.separator, sheet.decimal)
    caught: Mask = stacked.each(_is_filled, bool)
    states = ["1"]
    state = np.ones(len(long), int)
    size = np.full(len(long), np.nan)
    if held == "seen":
        caught &= ~stacked.each(is_no, bool)
        _refuse_other_signs(long, stacked, caught)
    elif held == "sizes":
        size = measurements(long, stacked.name, notices)
        size[size <= 0] = np.nan
    elif held == "states":
        found = labels(long.take(caught), stacked.take(caught), None, notices)
        states = [name for name in found.levels if name != UNKNOWN]
        within_limit("states", len(states), sheet.name, 'If the cells hold sizes, set cells = "sizes".')
        state[caught] = np.where(found.codes < len(states), found.codes + 1, STATE_UNKNOWN)
    notices += odd_label(sheet, stacked.take(caught), spec, held)
    unsampled = _not_sampled(sheet, stacked, caught, at, spec, notices)
    codes = np.where(caught, state, unsampled * NOT_SAMPLED)
    return Cells(codes.reshape(len(at), -1), size.reshape(len(at), -1), states)


def _is_filled(text: str) -> bool:
    """Whether a cell holds more than a blank or a zero. "?" is a capture in an unknown state."""
    return (text == "?" or not is_missing(text)) and rough_number(text) != 0


def _refuse_other_signs(long: Sheet, cells: Column, caught: Mask) -> None:
    odd = caught & cells.each(lambda text: not is_yes(text) and to_number(text) != 1, bool)
    if odd.any():
        raise InputError(
            f'"{cells[int(odd.argmax())]}" is neither 0 nor 1.',
            long.place(rows=long.rows[odd]),
            "Correct it, or say that the cells hold states or sizes.",
            rows=long.rows[odd],
        )


def _not_sampled(
    sheet: Sheet, cells: Column, caught: Mask, at: list[int], spec: DataSpec, notices: list[Notice]
) -> Mask:
    """The cells in which nobody looked. Where misses are written as 0, an NA or an empty cell is something else."""
    dots, empty = cells.among({"."}), cells.among({""})
    gaps = cells.each(is_missing, bool) & ~caught & ~dots
    if spec.blanks:
        return dots | gaps if spec.blanks == "not_sampled" else dots
    zeros = ~caught & ~gaps & ~dots
    gaps &= _where_zeros_are_written(caught, zeros, at)
    rows = np.tile(sheet.rows, len(at))
    as_missed = offer("The animal was missed", "data", blanks="missed")
    as_unsampled = offer("Nobody looked", "data", blanks="not_sampled")
    named = gaps & ~empty
    if named.any():
        message = (
            f"Beside the zeros, {quoted(cells.take(named).texts, 3)} was read as not sampled, "
            f"in {count(named.sum(), 'cell')}"
        )
        notices.append(row_notice("not_sampled", message, rows[named], offers=[as_missed]))
    has_captures = caught.reshape(len(at), -1).any(axis=1)
    blank = gaps & empty & np.repeat(has_captures, len(sheet))
    if blank.sum() > 0.02 * zeros.sum():
        message = f"Misses are written as 0, but {count(blank.sum(), 'empty cell')} also count as misses"
        advice = "If nobody looked there, capture probability is too low."
        notice = row_notice("empty_cells", message, rows[blank], advice, [as_unsampled, as_missed])
        notices.append(notice.asking("What does an empty cell mean?"))
    return dots | named


def _where_zeros_are_written(caught: Mask, zeros: Mask, at: list[int]) -> Mask:
    """The cells in which a miss would be written as 0, of columns that lie end to end.

    Some sheets write zeros only from an animal's first capture on, or only up to its last.
    """
    in_time = np.argsort(at, kind="stable")
    seen = caught.reshape(len(at), -1).T[:, in_time]
    has_zero = zeros.reshape(len(at), -1).T[:, in_time]
    before_first = ~np.logical_or.accumulate(seen, axis=1)
    after_last = ~np.logical_or.accumulate(seen[:, ::-1], axis=1)[:, ::-1]
    written = np.full(seen.shape, has_zero.any())
    for part in (before_first, after_last):
        if not (has_zero & part).any():
            written &= ~part
    return written[:, np.argsort(in_time)].T.ravel()
