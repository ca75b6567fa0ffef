"""The one way in for every table: text or workbook to a Sheet, with its header found."""

import csv
import gc
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from engine.data import inp, workbook
from engine.data.limits import within_limit
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import TableSpec
from engine.data.text import decode
from engine.errors import InputError
from engine.progress import Progress
from engine.results import Notice
from engine.words import fold

_HEAD = 200
_CHUNK = 10_000
_SPLIT = "Split the file, or keep only what the study needs."
# Differences that cannot be seen in a cell: invisible marks, no-break spaces and full-width digits.
_PLAIN: dict[int, int | None] = {
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\xad")),
    **dict.fromkeys(map(ord, "\xa0\u202f"), ord(" ")),
    **{code: code - 0xFEE0 for code in map(ord, "０１２３４５６７８９．－")},
}
_TOTAL = re.compile(r"(grand )?(totals?|sum)( caught| captures| animals)?:?", re.IGNORECASE)
_VALUES = [re.compile(form) for form in (r"\d{1,4}[-/.]\w+[-/.]\d\d.*", r"[01]{3,}", r"(19|20)\d\d")]


def read_sheet(
    content: bytes, name: str, spec: TableSpec, expected: Sequence[str] = (), progress: Progress | None = None
) -> Sheet:
    """`expected` are column names that help to find the sheet and the header."""
    within_limit("bytes in a file", len(content), name, _SPLIT)
    progress = progress or Progress()
    if workbook.is_workbook(content):
        book = workbook.Workbook(content, name)
        chosen = book.choose(spec.sheet, expected)
        sheet = _assemble(name, book.rows(chosen), spec, expected, progress)
        return replace(sheet, sheets=book.names, sheet=chosen, notices=sheet.notices + book.notices)
    text, guessed = decode(content, name, spec.encoding)
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text, re.IGNORECASE):
        raise InputError("This is a web page, not a table.", name, "Open it in a spreadsheet and save it as .xlsx.")
    if not expected and inp.is_inp(name, text):
        return inp.read_inp(text, name)
    separator = _separator(text)
    sheet = _assemble(name, _records(text, separator, name), spec, expected, progress, separator)
    notices = list(sheet.notices)
    if guessed:
        message = f"{name} does not say how its accents are stored; it was read as {guessed}."
        notices.append(Notice(code="encoding_guessed", message=f"{message} If names look wrong, choose the encoding."))
    return replace(sheet, notices=notices)


def _separator(text: str) -> str:
    if declared := re.match(r'"?sep=(.)', text, re.IGNORECASE):
        return declared[1]
    lines = [re.sub(r'"[^"]*"', "q", line) for line in text[:200_000].split("\n")[:_HEAD] if line.strip()]

    def evenness(separator: str) -> float:
        # Commas may be decimal marks, so they win only where they split more lines alike.
        counts = Counter(line.count(separator) for line in lines if separator in line)
        share = max(counts.values(), default=0) / len(lines)
        ragged = 0.5 * counts.total() / len(lines)
        return (share + ragged) * (0.8 if separator == "," else 1.0)

    best = max("\t;|,", key=evenness)
    if evenness(best) > 0.4:
        return best
    spaced = sum(len(line.split()) > 1 for line in lines) > len(lines) / 2
    return " " if spaced else ","


def _records(text: str, separator: str, name: str) -> Iterator[list[str]]:
    if separator == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    advice = 'Look there for a stray ", or check that the file was copied whole.'
    start = 1
    try:
        for record in reader:
            if reader.line_num > start:
                # A note may span lines, but a stray quotation mark swallows whole rows.
                for cell in record:
                    counts = [line.count(separator) for line in cell.split("\n")[1:]]
                    if separator != " " and sum(n for n in counts if n >= len(record) - 1) >= 2:
                        raise csv.Error
            start = reader.line_num + 1
            yield record
    except csv.Error:
        raise InputError("A quotation mark opens and does not close.", f"{name}, line {start}", advice) from None


def _clean(text: str) -> str:
    text = text.strip() if text.isascii() else text.translate(_PLAIN).strip()
    if text.startswith('="') and text.endswith('"'):  # how exports protect leading zeros
        return text[2:-1]
    return text[1:] if text[:1] == "'" and re.fullmatch(r"'[\d.]+", text) else text


def _header_row(head: list[list[str]], expected: Sequence[str]) -> int:
    """The first row with the expected names, or else the first that is about as full as the table below it."""
    wanted = {fold(name) for name in expected}
    found = [len(wanted & {fold(_clean(cell)) for cell in row}) for row in head]
    if max(found) > len(wanted) / 2:
        return found.index(max(found)) + 1
    filled = [sum(bool(cell.strip()) for cell in row) for row in head]
    usual = np.median([number for number in filled if number] or [1])
    for index, number in enumerate(filled):
        is_remark = "".join(head[index][:1]).lower().startswith(("# ", "sep="))
        if number >= max(min(usual, 2), usual - 1) and not is_remark:
            return index + 1
    return 1


def _holds_values(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row is no header: it has a date, a history or a year where every row below has one too."""
    below = [other for other in below if any(other)]
    return len(below) > 1 and any(
        all(form.fullmatch("".join(other[at : at + 1]).strip()) for other in [row, *below])
        for at in range(len(row))
        for form in _VALUES
    )


def _uneven_rows(lengths: np.ndarray, rows: np.ndarray, width: int, separator: str) -> Iterator[Notice]:
    """Some programs drop the empty cells at the end of each row, so short rows are suspect only where they are rare."""
    short = lengths < width
    if len(rows) > 1 and short[-1] and short.sum() == 1:
        message = "The last row is shorter than all the others: the file may be cut short"
        yield row_notice("truncated", message, rows[-1:], "Check that it was copied whole.")
    elif short.any() and (separator == " " or short.mean() <= 0.1):
        message = "Some rows have fewer cells than the header, so their values may be in the wrong columns"
        yield row_notice("short_rows", message, rows[short], "Check them.")


def _assemble(
    name: str,
    records: Iterator[list[str]],
    spec: TableSpec,
    expected: Sequence[str],
    progress: Progress,
    separator: str = "",
) -> Sheet:
    head = list(itertools.islice(records, max(_HEAD, spec.header_row or 0)))
    if not head or (spec.header_row or 0) > len(head):
        raise InputError("There is no table here.", name, "Check the sheet and the header row.")
    header_row = _header_row(head, expected) if spec.header_row is None else spec.header_row
    header = [" ".join(_clean(cell).split()) for cell in head[header_row - 1]] if header_row else []
    above = header_row
    if spec.header_row is None and not set(expected) & set(header) and _holds_values(header, head[header_row:]):
        header, header_row, above = [], 0, header_row - 1
    columns, lengths = _columns(name, itertools.chain(head[above:], records), len(header), progress)
    rows = np.arange(len(lengths)) + above + 1
    filled = [column.each(bool, bool) for column in columns]
    used = np.any(filled, axis=0) if filled else np.zeros(0, bool)
    notices = []
    for last in np.flatnonzero(used)[-1:] if header else ():
        if _TOTAL.fullmatch(next(column[last] for column in columns if column[last])):
            used[last] = False
            notices.append(row_notice("total_row", "The row of totals is no part of the table", rows[last : last + 1]))
    if separator and header and used.any():
        if (lengths[used] == len(header) + 1).all() and filled[-1].any() and len(columns[0].texts) >= used.sum():
            header.insert(0, "")  # R's write.table gives row names no heading
        elif len(columns) > len(header) and (spilled := np.any(filled[len(header) :], axis=0)).any():
            raise InputError(
                f"There are more cells than the {len(header)} column names, so the values may be in the wrong columns.",
                Sheet(name, [], rows).place(rows=rows[spilled]),
                f'Look for a "{separator}" inside a value and put that value in quotes, or name the extra column.',
            )
        notices += _uneven_rows(lengths[used], rows[used], len(header), separator)
    header = [*header, *[""] * len(columns)][: len(columns)]
    named = [
        replace(column, name=title or f"column {index + 1}")
        for index, (column, title) in enumerate(zip(columns, header, strict=True))
        if title or filled[index].any()
    ]
    if header_row and used.any():  # files joined end to end repeat their header
        used &= ~np.all([c.each(t.__eq__, bool) for c, t in zip(columns, header, strict=True)], axis=0)
    if not used.any():
        raise InputError("The table has no rows under its header.", name, "Check that it was saved and copied whole.")
    sheet = Sheet(name, named, rows, separator, header_row=header_row, notices=notices)
    return sheet if used.all() else sheet.take(used)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A million short-lived rows would set Python's cycle collector off thousands of times, for nothing."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def _columns(
    name: str, records: Iterator[list[str]], width: int, progress: Progress
) -> tuple[list[Column], np.ndarray]:
    """Read in chunks, so that the cells are never all held as separate strings."""
    seen: list[dict[str, int]] = []
    parts: list[list[np.ndarray]] = []
    lengths: list[int] = []
    while chunk := list(itertools.islice(records, _CHUNK)):
        done = len(lengths)
        lengths += map(len, chunk)
        width = max(width, *lengths[done:])
        within_limit("rows", len(lengths), name, _SPLIT)
        within_limit("columns", width, name, _SPLIT)
        within_limit("cells", width * len(lengths), name, _SPLIT)
        while len(seen) < width:
            seen.append({"": 0} if done else {})
            parts.append([np.zeros(done, np.int32)])
        cells = itertools.zip_longest([""] * width, *chunk, fillvalue="")
        for known, part, texts in zip(seen, parts, cells, strict=True):
            column = Column.of("", texts[1:])
            codes = np.array([known.setdefault(text, len(known)) for text in column.texts], np.int32)
            part.append(codes[column.codes])
        progress.report(0.0, f"Reading row {len(lengths):,}")
    columns = [Column("", np.concatenate(p), list(k)).relabelled(_clean) for k, p in zip(seen, parts, strict=True)]
    return columns, np.array(lengths)
