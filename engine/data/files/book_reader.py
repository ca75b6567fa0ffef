"""A workbook to a Sheet: which of its sheets to read, and what to say of their cells."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.results import Notice, Offer, offer
from engine.core.words import count, heading_words, listing, quoted
from engine.data.files.books.survey import Place, cell_name
from engine.data.files.joined import ADDED, joined
from engine.data.files.table import as_sheet
from engine.data.files.workbook import Workbook
from engine.data.sheet import Column, Sheet
from engine.data.spec import DataSpec, TableSpec

_DATE_WORD = re.compile(r"\b(dates?|dato|datum|data|fecha|day|jour|dia|día|when|дата)\b|(date|datum|dato)$")
_SERIAL = re.compile(r"[1-5]\d{4}(\.\d+)?")


def read_book(book: Workbook, spec: TableSpec, expected: Sequence[str], progress: Progress) -> Sheet:
    if spec.sheets:
        own = [name for name in expected if name not in ADDED]
        names = dict.fromkeys(map(book.spelt, spec.sheets))
        return joined([_read_part(book, name, spec, own, progress) for name in names])
    if spec.sheet is not None:
        return _read_one(book, book.spelt(spec.sheet), spec, expected, progress)
    target = "data" if isinstance(spec, DataSpec) else "self"
    chosen, notices = _choose(book, expected, target)
    sheet = _read_one(book, chosen, spec, expected, progress)
    return replace(sheet, notices=sheet.notices + notices)


def _read_part(book: Workbook, name: str, spec: TableSpec, expected: Sequence[str], progress: Progress) -> Sheet:
    try:
        return _read_one(book, name, spec, expected, progress)
    except InputError as error:
        raise InputError(error.what, f'{book.name}, sheet "{name}"', error.advice, code=error.code) from None


def _read_one(book: Workbook, name: str, spec: TableSpec, expected: Sequence[str], progress: Progress) -> Sheet:
    sheet = as_sheet(book.grid(name, progress), book.name, spec.header_row, expected)
    strays = book.page(name).survey.strays
    sheet = replace(
        sheet,
        sheets=book.names,
        hidden_sheets=book.hidden,
        sheet=name,
        notices=sheet.notices + _stray_notices(strays),
        skipped=sheet.skipped + [row + 1 for row, _ in strays],
    )
    return _serials_as_dates(sheet) if book.counts_from_1904 else sheet


def _choose(book: Workbook, expected: Sequence[str], target: str) -> tuple[str, list[Notice]]:
    """The longest visible sheet that has the expected columns, or else the longest."""
    filled, refused = book.readable([name for name in book.names if name not in book.hidden])
    fitting = [name for name in filled if book.has_columns(name, expected)]
    if refused and not fitting:
        raise next(iter(refused.values()))
    if expected and not fitting:
        # Columns that no other sheet has name a hidden sheet as surely as its own name would.
        fitting = [name for name in book.readable(book.hidden)[0] if book.has_columns(name, expected)]
    if not (filled or fitting):
        advice = "Check that it was saved whole."
        if book.hidden:
            advice = f"Name a hidden sheet: {quoted(book.hidden, last='or')}."
        raise InputError("The workbook is empty, or has only a header.", book.name, advice)
    chosen = max(fitting or filled, key=lambda name: book.page(name).height)
    others = [name for name in fitting if name != chosen]
    if not others and not (refused and not expected):
        return chosen, []
    message = (
        f'Only the sheet "{chosen}" was read, not {quoted([*others, *refused])}. Choose the sheet if that is wrong.'
    )
    offers = _offers(chosen, fitting, target) if expected else []
    return chosen, [Notice(code="sheet_guessed", message=message, offers=offers)]


def _offers(chosen: str, alike: list[str], target: str) -> list[Offer]:
    # Mends go by row number, and only the first sheet keeps its numbers.
    mends = {} if chosen == alike[0] else {"leave_out": None, "corrections": None}
    return [
        offer(f"Read the {len(alike)} sheets together", target, sheets=alike, header_row=None, **mends),
        offer(f'Keep just "{chosen}"', target, sheet=chosen),
    ]


def _stray_notices(strays: list[Place]) -> list[Notice]:
    message = (
        f"Annuli skipped {count(len(strays), 'stray cell')} far from the table: {listing(map(cell_name, strays), 5)}."
    )
    return [Notice(code="stray_cells", message=message)] if strays else []


def _serials_as_dates(sheet: Sheet) -> Sheet:
    """Dates that show as plain numbers would be taken to count from 1900, and so come out four years early."""
    dated = [column for column in sheet.columns if _has_serials(column)]
    if not dated:
        return sheet
    names = quoted(column.name for column in dated)
    message = f"This workbook counts days from 1904, and the numbers in {names} were read so."
    return replace(
        sheet,
        columns=[column.relabelled(_from_1904) if column in dated else column for column in sheet.columns],
        notices=[*sheet.notices, Notice(code="dates_1904", message=f"{message} Check their years.")],
    )


def _has_serials(column: Column) -> bool:
    return bool(_DATE_WORD.search(heading_words(column.name))) and any(map(_SERIAL.fullmatch, column.texts))


def _from_1904(text: str) -> str:
    if not _SERIAL.fullmatch(text):
        return text
    moment = datetime.datetime(1904, 1, 1) + datetime.timedelta(seconds=round(float(text) * 86400))
    return moment.isoformat(" ").removesuffix(" 00:00:00")
