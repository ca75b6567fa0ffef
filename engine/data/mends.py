"""The user's mends and filters, applied to a sheet. The file itself is never touched."""

from dataclasses import replace

import numpy as np

from engine.core.arrays import Mask
from engine.core.errors import InputError
from engine.core.results import Offer, offer
from engine.core.spec import Condition, Range, condition_words
from engine.core.words import fold, listing, quoted, row_list
from engine.data.columns.numbers import is_missing, is_numeric, numbers
from engine.data.columns.variables import SEXES, Variable
from engine.data.sheet import Column, Sheet
from engine.data.spec import CONFIRMATIONS, DataSpec, TableSpec


def mended(sheet: Sheet, spec: TableSpec) -> Sheet:
    columns = {id(column): column for column in sheet.columns}
    for fix in spec.corrections:
        original = sheet.column(fix.column)
        column, at = columns[id(original)], np.flatnonzero(sheet.rows == fix.row)
        if not len(at) or fix.was not in (None, original[at[0]]):
            raise InputError(
                f'A correction is for a cell that held "{fix.was}", which is not there.'
                if len(at)
                else "A correction is for a row that is not there.",
                sheet.place(fix.column, [fix.row]),
                "The file has changed since: remove that correction.",
            )
        codes = column.codes.copy()
        codes[at] = len(column.texts)
        columns[id(original)] = Column(column.name, codes, [*column.texts, fix.value.strip()])
    for name, labels in spec.merge.items():
        key, folded = id(sheet.column(name)), {fold(old): new for old, new in labels.items()}
        columns[key] = columns[key].relabelled(lambda text, new=folded: new.get(fold(text), text))  # type: ignore[misc]
    for original in {id(c): c for c in map(sheet.column, {fix.column for fix in spec.corrections})}.values():
        columns[id(original)] = columns[id(original)].relabelled(str).take(np.arange(len(sheet)))
    sheet = replace(sheet, columns=list(columns.values()), decimal=spec.decimal)
    return _filled_in(sheet, spec) if isinstance(spec, DataSpec) else sheet


def lacks_own(column: Column) -> Mask:
    """The cells that are empty, or point to the one above."""
    return column.each(
        lambda text: fold(text).strip(".") in ("", "do", "dito", "ditto", "idem", "same", "as above"), bool
    )


def is_void(column: Column) -> Mask:
    """The cells without a tag or a date. Of two columns that take turns, the idle one often has a 0."""
    return column.each(lambda text: is_missing(text) or text == "0", bool)


def _filled_in(sheet: Sheet, spec: DataSpec) -> Sheet:
    filled, rows = {}, np.arange(len(sheet))
    for column in map(sheet.column, spec.fill_down):
        filled[column] = column.filled_down(lacks_own(column))
    for name, source in spec.fill_from.items():
        column = filled.get(sheet.column(name), sheet.column(name))
        other = filled.get(sheet.column(source), sheet.column(source))
        both = Column.end_to_end(column.name, [column, other])
        filled[sheet.column(name)] = both.take(rows + len(rows) * (is_void(column) & ~is_void(other)))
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


def mend_list(spec: DataSpec) -> list[tuple[str, dict[str, object]]]:
    """Each mend in words, with the change of keys that takes it back."""
    written = spec.written()

    def without(key: str, item: object) -> dict[str, object]:
        held = written[key]
        if isinstance(held, dict):
            return {key: {name: value for name, value in held.items() if name != item}}
        return {key: [value for index, value in enumerate(held) if index != item]}

    found: list[tuple[str, dict[str, object]]] = []
    if spec.leave_out:
        found.append((f"Left out {row_list(spec.leave_out)}.", {"leave_out": None}))
    for index, fix in enumerate(spec.corrections):
        was = "" if fix.was is None else f' instead of "{fix.was}"'
        found.append((f'Read {fix.column} in row {fix.row} as "{fix.value}"{was}.', without("corrections", index)))
    for column, labels in spec.merge.items():
        pairs = listing(f'"{old}" as "{new}"' for old, new in labels.items())
        found.append((f"In {column}, read {pairs}.", without("merge", column)))
    joins = [(f'Joined tag "{old}" to "{new}".', without("retag", old)) for old, new in spec.retag.items()]
    found += joins if len(joins) <= 20 else [(f"{joins[0][0][:-1]}, and {len(joins) - 1:,} more.", {"retag": None})]
    found += [(f"Kept only rows where {condition_words({c: m})}.", without("keep", c)) for c, m in spec.keep.items()]
    for name, treatment in spec.missing.items():
        action = "Left out" if treatment == "leave_out" else "Gave the mean to"
        found.append((f"{action} the animals without {name}.", without("missing", name)))
    for index, condition in enumerate(spec.unsampled):
        found.append((f"Took p as 0 where {condition_words(condition)}.", without("unsampled", index)))
    found += [
        (f"Confirmed that {CONFIRMATIONS[code]}.", without("confirmed", at)) for at, code in enumerate(spec.confirmed)
    ]
    for column, source in spec.fill_from.items():
        found.append((f"Where {column} is empty, read {source}.", without("fill_from", column)))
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
    return found + [(words, {key: None}) for key, words in switches.items() if key in written]
