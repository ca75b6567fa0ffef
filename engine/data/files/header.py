"""Finding the row that names a table's columns, or that none does."""

import itertools
import re
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from engine.core.words import fold
from engine.data.columns.numbers import is_missing

Row = list[str]
_MOST_NOTES = 40  # rows that may stand between a note that is as wide as the table and the header
_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_DATE = re.compile(r"\d{1,4}[-/.]\w+[-/.]\d\d.*")
_HISTORY = re.compile(r"[01]{3,}")
_YEAR = re.compile(r"(19|20)\d\d")
_UNIT = re.compile(
    r"[(\[].*[)\]]|(in )?([mckµμun]?[mgl][23²³]?(/\w+)?|ha|%|°[cf]?|deg(rees)?( ?[cf])?|s|sec|min|h|hrs?|d|yrs?|oz|lbs?"
    r"|(milli|centi|kilo)?(gram|met(er|re))s?|(day|week|month|year|hour|unit|count)s?|([ymd]+[-/. ]?){2,}|h+:m+(:s+)?)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    """The names of a table's columns. `row` is their row's number, or 0, and `above` counts the rows over the data."""

    names: Row
    row: int
    above: int


def given_header(head: list[Row], row: int, separator: str) -> Header:
    if not row:
        return Header([], 0, 0)
    names = head[row - 1]
    if separator and is_comment(names):
        names = _comment_names(names[0], _table_rows(head[row:]), separator)
    return Header(names, row, row)


def find_header(head: list[Row], expected: Sequence[str], separator: str) -> Header:
    """The header among a table's first rows. `expected` are names that it should have."""
    at = _row_with(head, expected)
    if at is None:
        at = _likeliest_row(head)
        if holds_values(head[at], _table_rows(head[at + 1 :])):
            return _above_values(head, at, expected, separator)
    return Header(_names(head, at, separator), at + 1, at + 1)


def is_comment(row: Row) -> bool:
    return bool(row) and not any(row[1:]) and bool(re.match(r"#(?!\d+$|N/A$|[A-Z/0]+[!?]$)", row[0]))


def is_units(row: Row, below: list[Row]) -> bool:
    """Whether the row under a header gives the columns' units."""
    filled = [(cell, cells) for cell, cells in _with_columns(row, _table_rows(below)) if not is_missing(cell)]
    if any(_is_value(cell) for cell, _ in filled):
        return False
    units = [cells for cell, cells in filled if _UNIT.fullmatch(cell) and cell not in cells]
    return 2 * len(units) >= len(filled) and any(_mostly(cells, _is_value) for cells in units)


def holds_values(row: Row, below: list[Row]) -> bool:
    """Whether a row is one of the table's own: its cells are of the kinds that stand below them."""
    below = [other for other in below if other != row] or below  # files joined end to end repeat their header
    if not below or _are_occasions(row, below):
        return False
    pairs = _with_columns(row, below)
    if len(below) > 1 and any(len(cells) == len(below) and _are_of_one_form([cell, *cells]) for cell, cells in pairs):
        return True
    if _names_values(row, below):
        return False
    has_value = any(_is_value(cell) and _mostly(cells, _is_value) for cell, cells in pairs)
    return has_value or (any(row) and all(cell in cells for cell, cells in pairs if cell))


def _are_of_one_form(cells: list[str]) -> bool:
    return any(all(map(form.fullmatch, cells)) for form in (_DATE, _HISTORY, _YEAR))


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _DATE.fullmatch(cell))


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    return bool(cells) and sum(bool(test(cell)) for cell in cells) >= 0.8 * len(cells)


def _table_rows(rows: list[Row]) -> list[Row]:
    return [row for row in rows if any(row) and not is_comment(row)][:60]


def _with_columns(row: Row, below: list[Row]) -> list[tuple[str, list[str]]]:
    """Each cell with the values below it."""
    columns = itertools.chain(itertools.zip_longest(*below, fillvalue=""), itertools.repeat(()))
    return [(cell, [own for own in cells if not is_missing(own)]) for cell, cells in zip(row, columns, strict=False)]


def _names_values(row: Row, below: list[Row]) -> bool:
    """Whether a word stands above numbers, dates, tags or one-letter codes."""
    for cell, cells in _with_columns(row, below):
        if is_missing(cell) or _is_value(cell) or cell in cells:
            continue
        if _mostly(cells, _is_value) or (not _has_digit(cell) and _mostly(cells, _has_digit)):
            return True
        if len(cell) > 2 and _mostly(cells, lambda own: len(own) == 1):
            return True
    return False


def _are_occasions(row: Row, below: list[Row]) -> bool:
    """Whether the row has years, dates or a rising series above cells of another kind."""
    pairs = _with_columns(row, below)
    for form in (_YEAR, _DATE):
        if sum(bool(form.fullmatch(cell)) and not any(map(form.fullmatch, cells)) for cell, cells in pairs) > 1:
            return True
    are_marks = [all(own in ("0", "1") or not _is_value(own) for own in cells) for _, cells in pairs]
    above_marks = [int(cell) for cell, is_mark in zip(row, are_marks, strict=True) if is_mark and _is_count(cell)]
    starts_rising = len(above_marks) > 1 and above_marks[0] < above_marks[1]
    if starts_rising and 0 not in above_marks[1:] and max(above_marks) > 1:
        return True
    # Three cells may count up by chance, so there the row's words must be unlike those below too.
    has_data_word = any(cell in cells or _has_digit(cell) for cell, cells in pairs if not _is_value(cell))
    least = 4 if has_data_word else 3
    return _longest_count(row) >= least and 2 * sum(_longest_count(other) >= least for other in below) < len(below)


def _is_count(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 10


def _longest_count(row: Row) -> int:
    """The most neighbouring cells that count up by one, from 1 or more."""
    longest = length = 1
    for left, right in itertools.pairwise(row):
        follows = _is_count(left) and _is_count(right) and int(right) == int(left) + 1 > 1
        length = length + 1 if follows else 1
        longest = max(longest, length)
    return longest


def _fullness(row: Row) -> int:
    """The filled cells. A merged cell, which repeats its text, counts once."""
    return sum(bool(cell) for cell, _ in itertools.groupby(row))


def _row_with(head: list[Row], expected: Sequence[str]) -> int | None:
    """The position of the row that has most of the expected names, if it has over half."""
    wanted = {fold(name) for name in expected}
    found = [len(wanted & {fold(cell) for cell in row}) for row in head]
    if max(found) <= len(wanted) / 2:
        return None
    at = found.index(max(found))
    # Headings that are merged down beside a band stand in both rows.
    while found[at + 1 : at + 2] == [found[at]] and _fullness(head[at + 1]) > _fullness(head[at]):
        at += 1
    return at


def _likeliest_row(head: list[Row]) -> int:
    """The first row that is about as full as the table, unless it turns out to be a note above a better one."""
    rows = [
        at for at, row in enumerate(head) if any(row) and not is_comment(row) and not row[0].lower().startswith("sep=")
    ]
    if not rows:
        return 0
    filled = {at: sum(map(bool, head[at])) for at in rows}
    usual = statistics.median(filled.values())
    length = Counter(len(head[at]) for at in reversed(rows)).most_common(1)[0][0]
    best = next(at for at in rows if filled[at] >= max(min(usual, 2), usual - 1))
    values = 0
    for at in [own for own in rows if own > best][:_MOST_NOTES]:
        row, below = head[at], _table_rows(head[at + 1 :])
        if holds_values(row, below):
            values += 1
        elif row != head[best] and _is_heading_row(row, below):
            is_set_apart = not any(head[at - 1])
            is_fuller = _fullness(row) > _fullness(head[best])
            follows_note = is_set_apart or head[best][0].endswith(":") or len(head[best]) != length
            fits_as_well = len(row) == length and _fullness(row) >= min(_fullness(head[best]), length)
            if (is_fuller and (is_set_apart or not values)) or (follows_note and fits_as_well and not values):
                best, values = at, 0
        if values > 3:
            break
    return best


def _is_heading_row(row: Row, below: list[Row]) -> bool:
    """A stricter test than not holding values, for a row that would take the place of another."""
    below = [other for other in below if other != row]
    if not below or is_units(row, below):
        return False
    if any(map(_is_value, row)):
        return len(below) > 1 and _are_occasions(row, below)
    return _names_values(row, below) and not any(cell in cells for cell, cells in _with_columns(row, below))


def _above_values(head: list[Row], first: int, expected: Sequence[str], separator: str) -> Header:
    """The header of a table whose row `first` holds values.

    Above that are emptier rows, and perhaps a header with gaps or behind #.
    """
    below = _table_rows(head[first:])
    width = max(sum(map(bool, row)) for row in below)
    for at in reversed(range(first)):
        row = head[at]
        if not any(row) or is_comment(row):
            continue
        if holds_values(row, below):
            first = at
        elif _fullness(row) >= max(2, width / 2) and _is_heading_row(row, below):
            return Header(_names(head, at, separator), at + 1, at + 1)
    if not separator:
        return Header([], 0, first)
    return _in_comment(head[:first], below, expected, separator)


def _in_comment(above: list[Row], below: list[Row], expected: Sequence[str], separator: str) -> Header:
    """The header in the last of the comments above a table that has names for its columns, if any does."""
    length = Counter(map(len, below)).most_common(1)[0][0]
    for at in reversed(range(len(above))):
        if is_comment(above[at]):
            names = _comment_names(above[at][0], below, separator)
            # secr names its own four columns, and not always the covariates after them.
            is_known = bool({"session", *map(fold, expected)} & set(map(fold, names[:4])))
            if 1 < len(names) == length or (is_known and 2 < len(names) < length):
                unnamed = [""] * (length - len(names))
                return Header(names + unnamed, at + 1, len(above))
    return Header([], 0, len(above))


def _comment_names(comment: str, below: list[Row], separator: str) -> Row:
    text = comment.lstrip("#").strip()
    names = [name.strip(' "') for name in text.split(None if separator == " " else separator)]
    counts_rows = all(row[0] == str(number) for number, row in enumerate(below, 1))
    return ["#", *names] if below and counts_rows and len(below[0]) == len(names) + 1 else names


def _names(head: list[Row], at: int, separator: str) -> Row:
    names = list(head[at])
    below = _table_rows(head[at + 1 :])
    if separator and names and re.match(r"#+ *[^\W\d]", names[0]):
        is_count = _mostly(_with_columns(names, below)[0][1], _is_value)  # as in "# eggs"
        if not is_count:
            names[0] = names[0].lstrip("# ")
    band = head[at - 1] if at else []
    if len(band) == len(names) and _fullness(band) > 1 and not names[0]:
        # Beside a band over some columns, the others are often named in the band's row.
        names = [name or above for name, above in zip(names, band, strict=True)]
    return names
