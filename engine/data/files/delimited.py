"""Text with separators as rows of cells."""

import csv
import io
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.core.arrays import Ints
from engine.core.errors import InputError
from engine.data.files.grid import Grid, chunks_of
from engine.data.files.separators import first_lines, usual_width
from engine.data.limits import LIMITS
from engine.data.sheet import Column

_BLOCK = 4_000_000  # characters
_LONGEST_CELL = 50  # lines
_FENCE = re.compile(r"^ {0,3}(?:```+|~~~(?!~))[\w ]*$", re.MULTILINE)
_QUOTE, _LINE_END = ord('"'), ord("\n")


def unfenced(text: str) -> str:
    """Only what stands inside Markdown fences, if there are any. The lines keep their numbers."""
    opening = _FENCE.search(text[:5000])
    if not opening:
        return text
    parts = _FENCE.split(text)
    if sum(map(len, parts[1::2])) < len(text) / 10:  # a rule or a remark in a table, and no fence around it
        return text
    return "".join(part if at % 2 else "\n" * part.count("\n") for at, part in enumerate(parts))


def text_chunks(text: str, separator: str, name: str) -> Iterator[Grid]:
    """The cells of a text, a block at a time. pandas splits a plain block as `records` does, several times as fast."""
    width = usual_width(first_lines(text), separator)
    start, line = 0, 1
    while start < len(text) and separator != " " and separator.isascii():
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        block = text[start:end]
        content = block.encode()
        if not block.endswith("\n"):
            content += b"\n"
        lengths = _row_lengths(content, separator)
        if lengths is None:
            break
        has_comment = block.startswith("#") or "\n#" in block
        if 1 < width <= LIMITS["columns"] and (lengths == width).all() and not has_comment:
            yield Grid(_plain_columns(content, separator), lengths)
        else:
            yield from chunks_of(records(block, separator, name, width, line), name)
        start = end
        line += len(lengths)
    yield from chunks_of(records(text[start:], separator, name, width, line), name)


def _row_lengths(content: bytes, separator: str) -> Ints | None:
    """The number of cells in each line; None unless all quotes stand in pairs around whole cells on one line."""
    codes = np.frombuffer(content, np.uint8)
    ends, marks = np.flatnonzero(codes == _LINE_END), np.flatnonzero(codes == ord(separator))
    if b'"' in content:
        quotes = np.flatnonzero(codes == _QUOTE)
        if (np.searchsorted(quotes, ends) % 2).any():
            return None
        opening, closing = quotes[::2], quotes[1::2]
        outside = np.append(codes[opening - 1], codes[closing + 1])
        may_be_ditto = codes[opening + 1] == ord(separator)
        if may_be_ditto.any() or not np.isin(outside, [ord(separator), _LINE_END, _QUOTE]).all():
            return None
        marks = marks[np.searchsorted(quotes, marks) % 2 == 0]
    return np.diff(np.searchsorted(marks, ends), prepend=0) + 1


def _plain_columns(content: bytes, separator: str) -> list[Column]:
    frame = pd.read_csv(
        io.BytesIO(content),
        sep=separator,
        header=None,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        engine="c",
        low_memory=False,
    )
    return [Column.of("", frame[at].to_numpy()) for at in frame]


def records(text: str, separator: str, name: str, width: int, first_line: int = 1) -> Iterator[list[str]]:
    """The rows of a text. `width` is their usual number of cells. A comment comes whole, as one cell."""
    if separator == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " ")
    lines = io.StringIO(text).readlines()
    start = 0  # the line on which the next record starts

    def fed() -> Iterator[str]:
        for at, line in enumerate(lines):
            if at == start and ('"' in line or "#" in line):
                yield _prepared(lines, at, separator, width)
            else:
                yield line

    reader = csv.reader(fed(), delimiter=separator, skipinitialspace=True)
    try:
        for record in reader:
            if reader.line_num > start + 1 and _swallows_rows(record, separator):
                raise csv.Error
            start = reader.line_num
            yield record
    except csv.Error:
        raise InputError(
            "A quotation mark opens and does not close.",
            f"{name}, line {first_line + start}",
            'Look there for a stray ", or check that the file was copied whole.',
        ) from None


def _swallows_rows(record: list[str], separator: str) -> bool:
    """A note may span lines, but a stray quotation mark swallows whole rows."""
    for cell in record:
        counts = [line.count(separator) for line in cell.split("\n")[1:]]
        if separator != " " and sum(number for number in counts if number >= len(record) - 1) >= 2:
            return True
    return False


def _prepared(lines: list[str], at: int, separator: str, width: int) -> str:
    """A record's first line, with a comment or a ditto mark put in quotes so that it parts and swallows nothing."""
    line = lines[at]
    if line.startswith("#") and _is_comment(line, separator, width):
        return '"' + line.rstrip().replace('"', '""') + '"\n'
    if separator == " ":
        before_comment = line.partition(" # ")[0].rstrip()
        if len(before_comment.split()) == width and '"' not in before_comment:
            return before_comment + "\n"
    mark = re.escape(separator)
    if not re.search(rf'(?:^|{mark}) *" *(?:{mark}|$)', line):
        return line
    cells = rf'(?:^|(?<={mark})) *(?:(")(?= *(?:{mark}|$))|"(?:[^"]|"")*")'
    with_dittos = re.sub(cells, lambda cell: '""""' if cell[1] else cell[0], line)
    if with_dittos == line or _opens_cell(lines[at : at + _LONGEST_CELL], with_dittos, separator, width):
        return line
    return with_dittos


def _is_comment(line: str, separator: str, width: int) -> bool:
    """Whether a line that starts with # is a comment.

    A tag such as #12 and a heading such as "# eggs" start rows that are as wide as the others.
    """
    is_spaced = bool(re.match(r"#+\s", line))
    if separator == " ":
        return is_spaced or (len(line.split()) != width and not line[1:2].isdigit())
    if line.startswith("#" + separator):
        return False
    length = len(_first_record([line], separator) or line.split(separator))
    is_prose = separator == "," and line.count(", ") == length - 1 and length != width
    return is_prose or (is_spaced and length < width) or (is_spaced and line.count('"') % 2 == 1)


def _opens_cell(lines: list[str], with_dittos: str, separator: str, width: int) -> bool:
    """Whether a lone quotation mark is the start of a cell that begins with a separator or a line end."""
    record = _first_record(lines, separator)
    if record is None:
        return False
    if spanning := [cell for cell in record if "\n" in cell]:
        # Between two ditto marks lie the end of one row and the start of another.
        has_row_parts = spanning[0].startswith(separator) or spanning[0].rstrip(" ").endswith(separator)
        return len(record) == width and not has_row_parts
    return len(record) == width or len(_first_record([with_dittos], separator) or ()) != width


def _first_record(lines: list[str], separator: str) -> list[str] | None:
    """The cells of the first record; None where the quotes are not as the rules of CSV have them."""
    try:
        return next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
