"""The cells and the stages' names of a matrix in a file, or on the clipboard."""

import itertools
import math
import re
from collections.abc import Callable, Collection

from engine.core.errors import InputError
from engine.core.words import fold
from engine.data.columns.numbers import to_number
from engine.data.sheet import Sheet

Lines = list[list[str]]
_PRINTED_INDEX = re.compile(r"\[(,\d+|\d+,)\]")
_AUTOMATIC_NAME = re.compile(r"[VX]\d+")


def _lines(sheet: Sheet) -> Lines:
    rows = [[column[index] for column in sheet.columns] for index in range(len(sheet))]
    texts = [(sheet.separator or " ").join(row).strip(",") for row in rows]
    if any(_PRINTED_INDEX.search(text) for text in texts):
        return _printed(texts)
    while len(rows) > 2 and sum(map(bool, rows[0])) == 1 < len(rows[0]) - 1:  # a title
        rows.pop(0)
    return rows


def _printed(texts: list[str]) -> Lines:
    """A matrix copied from R's console, where the commas of [1,] and [,1] separate nothing."""
    rows = [_PRINTED_INDEX.sub(" ", text).split() for text in texts if not text.startswith(">")]
    rows = [row for row in rows if row] or [[""]]
    width = max(map(len, rows))
    return [row + [""] * (width - len(row)) for row in rows]


def _are_row_numbers(texts: list[str]) -> bool:
    """Rows picked from a larger table keep their numbers, so these need not start at 1."""
    return all(text.isdecimal() for text in texts) and all(int(a) < int(b) for a, b in itertools.pairwise(texts))


def _with_corner(rows: Lines, are_names: Callable[[list[str]], bool]) -> Lines:
    """R's write.table gives the rows' names no heading, which shifts the others to the left."""
    top, side = rows[0][:-1], [row[0] for row in rows[1:]]
    if not side or rows[0][-1]:
        return rows
    is_shifted = all(top) and are_names(top) and all(row[-1] for row in rows[1:])
    return [["", *top], *rows[1:]] if top == side or is_shifted else rows


def _without_row_numbers(rows: Lines, are_names: Callable[[list[str]], bool]) -> Lines:
    first, spare_columns = [row[0] for row in rows], len(rows[0]) - len(rows)
    if len(rows) < 2 or len(rows[0]) < 2:
        return rows
    if are_names(rows[0][1:]):
        is_numbered = _are_row_numbers(first[1:]) and (not first[0] or spare_columns >= 0)
    else:
        is_numbered = spare_columns == 1 and first == [str(number) for number in range(1, len(rows) + 1)]
    return [row[1:] for row in rows] if is_numbered else rows


def _readings(text: str) -> dict[str, float]:
    """The number that a text is with each decimal mark."""
    return {mark: value for mark in ".," if math.isfinite(value := to_number(text, mark))}


def cells_of(sheet: Sheet, rates: Collection[str], renames: bool = False) -> tuple[list[str], list[list[float | str]]]:
    """The stages' names may head the columns, the rows, both or neither.

    With `renames`, the rows' names replace R's V1, V2. A recipe's births and scenarios may go by those.
    """
    rows = _lines(sheet)
    marks = {next(iter(own)) for row in rows for text in row if len(own := _readings(text)) == 1}

    def read(text: str) -> float | str:
        readings = _readings(text)
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), text)
        # 1,200 may be a clutch of over a thousand eggs: only the other cells can tell.
        if marks == {"."} or (marks, "," in text) in ((set(), False), ({","}, True)):
            return readings[next(iter(marks), ".")]
        raise InputError(
            f'"{text}" could have a decimal mark or a thousands separator.',
            sheet.name,
            "Write thousands without a separator, and use one decimal mark throughout.",
            code="decimal_mark",
        )

    def are_names(texts: list[str]) -> bool:
        is_words = all(
            isinstance(read(text), str) and text not in rates and not re.search(r"[*^/%]", text) for text in texts
        )
        return is_words and any(texts)

    rows = _without_row_numbers(_with_corner(rows, are_names), are_names)
    across, down = rows[0][1:], [row[0] for row in rows[1:]]
    numbered = len(rows) > 1 and across == down and (not rows[0][0] or are_names(rows[0][:1]))
    has_top, has_side = numbered or are_names(across or rows[0]), numbered or are_names(down or [rows[0][0]])
    if not (has_top or has_side):  # a spare line without numbers holds names, even such as "egg/hatchling"
        has_top = len(rows) == len(rows[0]) + 1 and not any(map(_readings, rows[0]))
        has_side = len(rows) == len(rows[0]) - 1 and not any(_readings(row[0]) for row in rows)
    top, side = rows[0][has_side:] if has_top else [], [row[0] for row in rows[has_top:]] if has_side else []
    cells = [[read(text) for text in row[has_side:]] for row in rows[has_top:]]
    if top and side and sorted(map(fold, top)) == sorted(map(fold, side)):
        cells = [cells[list(map(fold, side)).index(fold(name))] for name in top]
    elif moved := [a for a, b in zip(top, side, strict=False) if fold(a) != fold(b) and fold(a) in map(fold, side)]:
        raise InputError(
            f'The rows and the columns name different stages, and "{moved[0]}" is not at the same place in both.',
            sheet.name,
            "Give both the same names.",
        )
    if renames and side and all(map(_AUTOMATIC_NAME.fullmatch, top)):
        return side, cells
    return top or side, cells
