"""The cells and the stages' names of a matrix in a file, or on the clipboard."""

import itertools
import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from engine.core.errors import InputError
from engine.core.words import fold
from engine.data.columns.numbers import to_number
from engine.data.sheet import Sheet

Lines = list[list[str]]
Grid = list[list[float | str]]
_PRINTED_INDEX = re.compile(r"\[(,\d+|\d+,)\]")
_AUTOMATIC_NAME = re.compile(r"[VX]\d+")


class Written(NamedTuple):
    """A matrix as it was written. It has no `stages` if it does not name them."""

    stages: list[str]
    cells: Grid


def _readings(text: str) -> dict[str, float]:
    """The number that a text is with each decimal mark."""
    return {mark: value for mark in ".," if math.isfinite(value := to_number(text, mark))}


def _decimal_marks(rows: Lines) -> set[str]:
    """The decimal marks of the cells that are a number with only one of them."""
    readings = (_readings(text) for row in rows for text in row)
    return {mark for own in readings if len(own) == 1 for mark in own}


@dataclass(frozen=True)
class _Reader:
    """What it takes to read one file's texts: the decimal `marks` that it uses, and the names of the `rates`."""

    file: str
    marks: set[str]
    rates: Collection[str]

    def cell(self, text: str) -> float | str:
        readings = _readings(text)
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), text)
        # 1,200 may be a clutch of over a thousand eggs: only the other cells can tell.
        if self.marks == {"."} or (not self.marks and "," not in text):
            return readings["."]
        if self.marks == {","} and "," in text:
            return readings[","]
        raise InputError(
            f'"{text}" could have a decimal mark or a thousands separator.',
            self.file,
            "Write thousands without a separator, and use one decimal mark throughout.",
            code="decimal_mark",
        )

    def are_names(self, texts: list[str]) -> bool:
        return all(map(self._could_be_name, texts)) and any(texts)

    def _could_be_name(self, text: str) -> bool:
        return isinstance(self.cell(text), str) and text not in self.rates and not re.search(r"[*^/%]", text)


def _is_title(row: list[str]) -> bool:
    filled = [text for text in row if text]
    return len(filled) == 1 and len(row) > 2


def _lines(sheet: Sheet) -> Lines:
    rows = [[column[index] for column in sheet.columns] for index in range(len(sheet))]
    texts = [(sheet.separator or " ").join(row).strip(",") for row in rows]
    if any(_PRINTED_INDEX.search(text) for text in texts):
        return _printed(texts)
    while len(rows) > 2 and _is_title(rows[0]):
        rows.pop(0)
    return rows


def _printed(texts: list[str]) -> Lines:
    """A matrix copied from R's console, where the commas of [1,] and [,1] separate nothing."""
    rows = [_PRINTED_INDEX.sub(" ", text).split() for text in texts if not text.startswith(">")]
    rows = [row for row in rows if row] or [[""]]
    width = max(map(len, rows))
    return [row + [""] * (width - len(row)) for row in rows]


def _are_row_numbers(texts: list[str]) -> bool:
    """Whether they are rising numbers. Rows picked from a larger table keep theirs, so they need not start at 1."""
    if not all(text.isdecimal() for text in texts):
        return False
    return all(int(above) < int(below) for above, below in itertools.pairwise(texts))


def _with_corner(rows: Lines, reader: _Reader) -> Lines:
    """The lines with a blank heading over the rows' names. R's write.table gives none, which shifts the others."""
    top, side = rows[0][:-1], [row[0] for row in rows[1:]]
    if not side or rows[0][-1]:
        return rows
    is_shifted = all(top) and reader.are_names(top) and all(row[-1] for row in rows[1:])
    return [["", *top], *rows[1:]] if top == side or is_shifted else rows


def _without_row_numbers(rows: Lines, reader: _Reader) -> Lines:
    first = [row[0] for row in rows]
    spare_columns = len(rows[0]) - len(rows)
    if len(rows) < 2 or len(rows[0]) < 2:
        return rows
    if reader.are_names(rows[0][1:]):
        is_numbered = _are_row_numbers(first[1:]) and (not first[0] or spare_columns >= 0)
    else:
        is_numbered = spare_columns == 1 and first == [str(number) for number in range(1, len(rows) + 1)]
    return [row[1:] for row in rows] if is_numbered else rows


def _has_names(rows: Lines, reader: _Reader) -> tuple[bool, bool]:
    """Whether the stages' names are along the top, and whether they are down the side."""
    corner, across, down = rows[0][0], rows[0][1:], [row[0] for row in rows[1:]]
    if len(rows) > 1 and across == down and (not corner or reader.are_names([corner])):  # even if they are numbers
        return True, True
    has_top = reader.are_names(across or [corner])
    has_side = reader.are_names(down or [corner])
    if not (has_top or has_side):  # a spare line without numbers holds names, even such as "egg/hatchling"
        has_top = len(rows) == len(rows[0]) + 1 and not any(map(_readings, rows[0]))
        has_side = len(rows) == len(rows[0]) - 1 and not any(_readings(row[0]) for row in rows)
    return has_top, has_side


def _in_order_of_columns(cells: Grid, top: list[str], side: list[str], file: str) -> Grid:
    """The rows in the order of the columns, where both name the same stages."""
    columns, rows = list(map(fold, top)), list(map(fold, side))
    if top and sorted(columns) == sorted(rows):
        return [cells[rows.index(name)] for name in columns]
    for name, column, row in zip(top, columns, rows, strict=False):
        if column != row and column in rows:
            raise InputError(
                f'The rows and the columns name different stages, and "{name}" is not at the same place in both.',
                file,
                "Give both the same names.",
            )
    return cells


def cells_of(sheet: Sheet, rates: Collection[str], renames: bool = False) -> Written:
    """The matrix in a sheet. The stages' names may head the columns, the rows, both or neither.

    With `renames`, the rows' names replace R's V1, V2. A recipe's births and scenarios may go by those.
    """
    rows = _lines(sheet)
    reader = _Reader(sheet.name, _decimal_marks(rows), rates)
    rows = _without_row_numbers(_with_corner(rows, reader), reader)
    has_top, has_side = _has_names(rows, reader)
    body = rows[1:] if has_top else rows
    first_column = 1 if has_side else 0
    top = rows[0][first_column:] if has_top else []
    side = [row[0] for row in body] if has_side else []
    cells = [[reader.cell(text) for text in row[first_column:]] for row in body]
    cells = _in_order_of_columns(cells, top, side, sheet.name)
    if renames and side and all(map(_AUTOMATIC_NAME.fullmatch, top)):
        return Written(side, cells)
    return Written(top or side, cells)
