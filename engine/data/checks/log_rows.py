"""Checks of the rows of a log, before they become histories: copies, and dates or tags that are lacking."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Ints, Mask, distinct
from engine.core.results import Notice, offer
from engine.core.words import count, fold, listing, quoted
from engine.data.columns.headings import hints
from engine.data.columns.numbers import is_missing
from engine.data.mends import confirm, lacks_own
from engine.data.sheet import Sheet, row_notice
from engine.data.spec import DataSpec

_MOST_YEAR_CONFLICTS = 0.1  # of the rows; with more, a year column names seasons


def duplicate_rows(sheet: Sheet) -> Iterator[Notice]:
    first, group = distinct([column.codes for column in sheet.columns], len(sheet))
    copies = first[group] != np.arange(len(sheet))
    if copies.any():
        message = f"Exact copies of an earlier row: {count(copies.sum(), 'row')}"
        advice = "They count as repeat captures and change no estimate."
        yield row_notice("duplicate_rows", message, sheet.rows[copies], advice)


def year_conflicts(sheet: Sheet, spec: DataSpec, year: Ints) -> Iterator[Notice]:
    """The rows whose date disagrees with a year column beside it, which is a second witness."""
    for column in sheet.columns:
        if fold(column.name) == "year" and column is not sheet.column(spec.date[0]):
            written = column.each(_written_year, int)
            differs = (written > 0) & (year > 0) & (written != year)
            if 0 < differs.mean() <= _MOST_YEAR_CONFLICTS:
                message = f"The date is not in the year that {column.name} gives, in {count(differs.sum(), 'row')}"
                yield row_notice("year_conflict", message, sheet.rows[differs], "Annuli goes by the date.")


def _written_year(text: str) -> int:
    return int(text) if len(text) == 4 and text.isdecimal() else -1


def unusable_rows(sheet: Sheet, untagged: Mask, undated: Mask, spec: DataSpec) -> Iterator[Notice]:
    no_tag = "no tag" if len(spec.id) == 1 else f"no {listing(spec.id, last='or')} in the tag"
    no_date = "no trip" if spec.trip else "no readable date"
    for code, rows, what in (("missing_tag", untagged, no_tag), ("missing_date", undated, no_date)):
        if rows.any():
            message = f"{count(rows.sum(), 'row')} with {what} could not be used"
            yield row_notice(code, message, sheet.rows[rows], "Correct the cells if you can.")


def many_undated(sheet: Sheet, undated: Mask, tagged: Mask, spec: DataSpec) -> Iterator[Notice]:
    """The question to ask where many rows have no date.

    A few lost rows bias nothing. Many are seldom lost at random: they are a year's, or all but each day's first.
    """
    if undated.sum() < max(10, 0.1 * tagged.sum()):
        return
    name = spec.trip or spec.date[0]
    others = [own for own in sheet.columns if hints(own.name) & {"date", "year"} and own is not sheet.column(name)]
    offers = [
        offer(f'Use "{own.name}" there', "data", fill_from=spec.fill_from | {name: own.name})
        for own in others
        if (~own.each(is_missing, bool))[undated].mean() > 0.5
    ]
    if lacks_own(sheet.column(name))[undated].mean() > 0.5:
        offers.append(offer("They have the date above", "data", fill_down=[*spec.fill_down, *(spec.date or [name])]))
    offers.append(confirm("Leave them out", spec, "many_undated"))
    message = (
        f"{undated.sum():,} of the {count(tagged.sum(), 'row')} with a tag have no date that can be read, "
        "and are left out"
    )
    notice = row_notice("many_undated", message, sheet.rows[undated], offers=offers)
    yield notice.asking("When were these caught?", name)


def sheets_without(sheet: Sheet, spec: DataSpec) -> Iterator[Notice]:
    """The sheets, of several read together, that have no tag or no date. They may have another heading for it."""
    sheet_names = next(filter(sheet.names_sheets, reversed(sheet.columns)), None)
    if sheet_names is None:  # there is one sheet, or the user has renamed them
        return
    for column in map(sheet.column, (spec.id[-1], *spec.date[:1])):
        filled_by_sheet = np.bincount(sheet_names.codes, column.each(bool, bool))
        empty = filled_by_sheet[sheet_names.codes] == 0
        if not empty.any():
            continue
        lacking = quoted(sheet_names.take(empty).texts, 4)
        only_there = [own for own in sheet.columns if any(own.take(empty).texts) and not any(own.take(~empty).texts)]
        offers = [
            offer(f'It is "{own.name}" there', "data", fill_from=spec.fill_from | {column.name: own.name})
            for own in only_there[:4]
        ]
        message = f'There is no "{column.name}" in {lacking}, whose rows are left out'
        notice = row_notice("sheet_lacks", message, sheet.rows[empty], offers=offers)
        yield notice.asking(f'Which column is "{column.name}" in {lacking}?', column.name)
