"""The one way in for every table: text or workbook to a Sheet. The content tells which it is, whatever its name."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.results import Notice
from engine.data.files import delimited, headed, inp, separators
from engine.data.files.book_reader import read_book
from engine.data.files.grid import stacked
from engine.data.files.table import as_sheet
from engine.data.files.text import decode, start_of
from engine.data.files.workbook import is_workbook, open_workbook
from engine.data.limits import SPLIT, within_limit, within_table_limits
from engine.data.sheet import Sheet
from engine.data.spec import TableSpec

_PREVIEW_BYTES, _PREVIEW_ROWS = 200_000, 30


def read_sheet(
    content: bytes, name: str, spec: TableSpec, expected: Sequence[str] = (), progress: Progress | None = None
) -> Sheet:
    """The table in a file. `expected` are column names that help to find the sheet and the header."""
    within_limit("bytes in a file", len(content), name, SPLIT)
    progress = progress or Progress()
    if is_workbook(content):
        sheet = read_book(open_workbook(content, name), spec, expected, progress)
    else:
        sheet = _read_text(content, name, spec, expected, progress)
    return headed.as_histories(sheet) if headed.is_headed(sheet, expected) else sheet


def _read_text(content: bytes, name: str, spec: TableSpec, expected: Sequence[str], progress: Progress) -> Sheet:
    text, guessed = _table_text(content, name, spec)
    headed_row = headed.header_line(text)
    may_be_inp = not expected and not headed_row and spec.separator in (None, *separators.NAMED)
    if may_be_inp and inp.is_inp(name, text):
        return inp.read_inp(text, name)
    separator = _separator(text, spec)
    within_table_limits(_rows_in(text), separators.usual_width(separators.first_lines(text), separator), name)
    grid = stacked(delimited.text_chunks(text, separator, name), name, progress)
    header_row = headed_row if spec.header_row is None else spec.header_row
    sheet = as_sheet(grid, name, header_row, expected, separator)
    if not guessed:
        return sheet
    message = f"{name} does not say how its accents are stored; it was read as {guessed}."
    notice = Notice(code="encoding_guessed", message=f"{message} If names look wrong, choose the encoding.")
    return replace(sheet, notices=[*sheet.notices, notice])


def _table_text(content: bytes, name: str, spec: TableSpec) -> tuple[str, str]:
    """The text without what is wrapped around its table, and the code page if it had to be guessed."""
    text, guessed = decode(content, name, spec.encoding)
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text, re.IGNORECASE):
        raise InputError("This is a web page, not a table.", name, "Open it in a spreadsheet and save it as .xlsx.")
    within_limit("rows", _rows_in(text), name, SPLIT)
    text = delimited.unfenced(text)
    if headed.header_line(text):
        text = inp.without_comments(text)
    return text, guessed


def _rows_in(text: str) -> int:
    """The lines below the header. They are counted in a moment, where parsing them could take minutes."""
    line_ends = text.count("\n")
    return line_ends - 1 if text.endswith("\n") else line_ends


def _separator(text: str, spec: TableSpec) -> str:
    if spec.separator is None:
        return separators.guess_separator(text)
    return separators.NAMED.get(spec.separator, spec.separator)


@dataclass(frozen=True)
class Preview:
    """The first rows of a text file as they stand, with the separator, and the code page if it had to be guessed."""

    rows: list[list[str]]
    separator: str
    guessed_encoding: str


def preview(content: bytes, name: str, spec: TableSpec) -> Preview:
    """A text file's first rows. Only its start is read, so this is quick whatever the size."""
    if is_workbook(content):
        raise InputError("A workbook has no encoding or separator to choose.", name, "They are for text files.")
    text, guessed = _table_text(start_of(content, _PREVIEW_BYTES), name, spec)
    separator = _separator(text, spec)
    width = separators.usual_width(separators.first_lines(text), separator)
    rows = itertools.islice(delimited.records(text, separator, name, width), _PREVIEW_ROWS)
    return Preview(list(rows), separator, guessed)
