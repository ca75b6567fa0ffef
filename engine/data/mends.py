"""The user's mends and filters, applied to a sheet. The file itself is never touched."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import Ints, Mask
from engine.core.errors import InputError
from engine.core.results import Offer, offer
from engine.core.spec import Condition, Range, condition_words
from engine.core.words import fold, listing, quoted, row_list
from engine.data.columns.numbers import is_missing, is_numeric, numbers
from engine.data.columns.variables import SEXES, Variable
from engine.data.sheet import Column, Sheet
from engine.data.spec import CONFIRMATIONS, Correction, DataSpec, TableSpec

_AS_ABOVE = ("", "do", "dito", "ditto", "idem", "same", "as above")
_MOST_JOINS = 20  # of tags, to be listed one by one


def mended(sheet: Sheet, spec: TableSpec) -> Sheet:
    """The sheet with its cells corrected, its labels merged and its gaps filled."""
    columns = {column: column for column in sheet.columns}
    for fix in spec.corrections:
        original = sheet.column(fix.column)
        columns[original] = _with_cell(columns[original], _row_to_correct(sheet, fix), fix.value.strip())
    for name, labels in spec.merge.items():
        original = sheet.column(name)
        columns[original] = _merged(columns[original], labels)
    for original in {sheet.column(fix.column) for fix in spec.corrections}:
        # A correction may repeat a text, or leave one unused.
        columns[original] = columns[original].relabelled(str).take(np.arange(len(sheet)))
    sheet = replace(sheet, columns=list(columns.values()), decimal=spec.decimal)
    return _filled_in(sheet, spec) if isinstance(spec, DataSpec) else sheet


def _row_to_correct(sheet: Sheet, fix: Correction) -> Ints:
    """The position of a correction's row, provided that its cell still holds what it did."""
    at = np.flatnonzero(sheet.rows == fix.row)
    if not len(at):
        what = "A correction is for a row that is not there."
    elif fix.was not in (None, sheet.column(fix.column)[at[0]]):
        what = f'A correction is for a cell that held "{fix.was}", which is not there.'
    else:
        return at
    raise InputError(what, sheet.place(fix.column, [fix.row]), "The file has changed since: remove that correction.")


def _with_cell(column: Column, at: Ints, text: str) -> Column:
    codes = column.codes.copy()
    codes[at] = len(column.texts)
    return Column(column.name, codes, [*column.texts, text])


def _merged(column: Column, labels: dict[str, str]) -> Column:
    folded = {fold(old): new for old, new in labels.items()}
    return column.relabelled(lambda text: folded.get(fold(text), text))


def lacks_own(column: Column) -> Mask:
    """The cells that are empty, or point to the one above."""
    return column.each(lambda text: fold(text).strip(".") in _AS_ABOVE, bool)


def is_void(column: Column) -> Mask:
    """The cells without a tag or a date. Of two columns that take turns, the idle one often has a 0."""
    return column.each(lambda text: is_missing(text) or text == "0", bool)


def _filled_in(sheet: Sheet, spec: DataSpec) -> Sheet:
    filled = {}
    rows = np.arange(len(sheet))
    for column in map(sheet.column, spec.fill_down):
        filled[column] = column.filled_down(lacks_own(column))
    for name, source in spec.fill_from.items():
        column = filled.get(sheet.column(name), sheet.column(name))
        other = filled.get(sheet.column(source), sheet.column(source))
        both = Column.end_to_end(column.name, [column, other])
        from_other = is_void(column) & ~is_void(other)
        filled[sheet.column(name)] = both.take(np.where(from_other, rows + len(rows), rows))
    return replace(sheet, columns=[filled.get(column, column) for column in sheet.columns]) if filled else sheet


def kept_rows(sheet: Sheet, spec: TableSpec, keep: Condition) -> Mask:
    if spec.leave_out and (absent := np.setdiff1d(spec.leave_out, np.append(sheet.rows, sheet.skipped)).tolist()):
        raise InputError(
            "A row to leave out is not in the table.", sheet.place(rows=absent), "Remove it from leave_out."
        )
    kept = ~np.isin(sheet.rows, spec.leave_out)
    for name, match in keep.items():
        column = sheet.column(name)
        if isinstance(match, Range) and is_numeric(column):
            variable = Variable.of(numbers(sheet, column)[0], numeric=True)
        else:
            variable = Variable(column.codes, column.texts)
        try:
            kept &= variable.matches(match, column.name, [*column.texts, *SEXES.values()])
        except InputError as error:
            raise error.within(f"{sheet.name}, key keep") from None
    if not kept.any():
        raise InputError("The filters leave no rows.", sheet.name, "Keep more rows.")
    return kept


def confirm(label: str, spec: DataSpec, code: str) -> Offer:
    """The answer that the sheet is right as it stands."""
    return offer(label, "data", confirmed=[*spec.confirmed, code])


def with_merges(spec: TableSpec, column: str, labels: dict[str, str]) -> dict[str, dict[str, str]]:
    """The key `merge`, with more labels of one column to read as others."""
    return spec.merge | {column: spec.merge.get(column, {}) | labels}


class Mend(NamedTuple):
    """A mend in words, with the change of keys that takes it back."""

    words: str
    undo: dict[str, object]


def mend_list(spec: DataSpec) -> list[Mend]:
    written = spec.written()
    return [*_of_cells(spec, written), *_of_tags(spec, written), *_of_meaning(spec, written), *_switches(spec, written)]


def _without(written: dict[str, Any], key: str, item: object) -> dict[str, object]:
    """The change that takes one item, by its name or its position, out of a key."""
    held = written[key]
    if isinstance(held, dict):
        return {key: {name: value for name, value in held.items() if name != item}}
    return {key: [value for index, value in enumerate(held) if index != item]}


def _of_cells(spec: DataSpec, written: dict[str, Any]) -> Iterator[Mend]:
    if spec.leave_out:
        yield Mend(f"Left out {row_list(spec.leave_out)}.", {"leave_out": None})
    for index, fix in enumerate(spec.corrections):
        was = "" if fix.was is None else f' instead of "{fix.was}"'
        words = f'Read {fix.column} in row {fix.row} as "{fix.value}"{was}.'
        yield Mend(words, _without(written, "corrections", index))
    for column, labels in spec.merge.items():
        pairs = listing(f'"{old}" as "{new}"' for old, new in labels.items())
        yield Mend(f"In {column}, read {pairs}.", _without(written, "merge", column))


def _of_tags(spec: DataSpec, written: dict[str, Any]) -> Iterator[Mend]:
    if len(spec.retag) > _MOST_JOINS:
        old, new = next(iter(spec.retag.items()))
        yield Mend(f'Joined tag "{old}" to "{new}", and {len(spec.retag) - 1:,} more.', {"retag": None})
        return
    for old, new in spec.retag.items():
        yield Mend(f'Joined tag "{old}" to "{new}".', _without(written, "retag", old))


def _of_meaning(spec: DataSpec, written: dict[str, Any]) -> Iterator[Mend]:
    for column, match in spec.keep.items():
        yield Mend(f"Kept only rows where {condition_words({column: match})}.", _without(written, "keep", column))
    for name, treatment in spec.missing.items():
        action = "Left out" if treatment == "leave_out" else "Gave the mean to"
        yield Mend(f"{action} the animals without {name}.", _without(written, "missing", name))
    for index, condition in enumerate(spec.unsampled):
        yield Mend(f"Counted as not sampled where {condition_words(condition)}.", _without(written, "unsampled", index))
    for index, code in enumerate(spec.confirmed):
        yield Mend(f"Confirmed that {CONFIRMATIONS[code]}.", _without(written, "confirmed", index))
    for column, source in spec.fill_from.items():
        yield Mend(f"Where {column} is empty, read {source}.", _without(written, "fill_from", column))


def _switches(spec: DataSpec, written: dict[str, Any]) -> list[Mend]:
    """The mends that are taken back as a whole key."""
    switches = {
        "fill_down": f"Filled the gaps in {listing(spec.fill_down)} from the rows above.",
        "missed": f"Read {quoted(text or '(empty)' for text in spec.missed)} as not found.",
        "no_tag": f"Read {quoted(spec.no_tag)} as no tag.",
        "real_tags": f"Read {quoted(spec.real_tags)} as a tag.",
        "sampled": f"Counted {quoted(spec.sampled)} as sampled, although nothing was caught.",
        "forward_stages": "Let stages move only forward.",
        "sex_at_first_capture": "Used sex as known at first capture.",
        "pad_histories": "Put back the leading zeros of short histories.",
        "tag_case": "Told tags apart by letter case.",
    }
    return [Mend(words, {key: None}) for key, words in switches.items() if key in written]
