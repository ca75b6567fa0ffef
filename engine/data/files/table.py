"""A grid of cells as a Sheet: its columns named, and the rows that are no data set aside."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.core.arrays import Ints, Mask
from engine.core.errors import InputError
from engine.core.results import Notice
from engine.data.columns.numbers import to_number
from engine.data.files.grid import Grid
from engine.data.files.header import Header, find_header, given_header, is_comment, is_units
from engine.data.sheet import Column, Sheet, numbered, row_notice

_HEAD = 200
_TOTAL = re.compile(r"(grand )?(totals?|sum)( caught| captures| animals)?:?", re.IGNORECASE)
_RULE = re.compile(r":?-{3,}:?|:-+:?|-+:|={3,}")
_DITTOS = frozenset(['"', "“", "”", "〃", "''"])


def as_sheet(grid: Grid, name: str, header_row: int | None, expected: Sequence[str], separator: str = "") -> Sheet:
    """The table in a grid. Only a text file has a `separator`."""
    head = grid.head(_HEAD + (header_row or 0))
    if not grid.columns or (header_row or 0) > len(head):
        raise InputError("There is no table here.", name, "Check the sheet and the header row.")
    header = find_header(head, expected, separator) if header_row is None else given_header(head, header_row, separator)
    titles = [" ".join(title.split()) for title in header.names]
    rows = np.arange(len(grid)) + 1
    filled = np.array([~column.among({""}) for column in grid.columns])
    below_header = filled.any(axis=0) & (rows > header.above)
    used, notices = _data_rows(grid, filled, below_header, head, header, separator)
    skipped = rows[below_header & ~used].tolist()
    filled &= used
    if separator and titles and used.any():
        if _has_row_names(grid, filled, used, len(titles)):
            titles.insert(0, "")
        else:
            _refuse_spilled(name, filled, len(titles), separator)
        notices += _uneven_rows(grid.lengths[used], rows[used], len(titles), separator)
    if header.row:  # files joined end to end repeat their header
        used &= ~_rows_like(grid, head[header.row - 1])
    if not used.any():
        raise InputError("The table has no rows under its header.", name, "Check that it was saved and copied whole.")
    if not separator:
        titles, filled = _without_merged_copies(grid, titles, filled, used)
    columns, repeated = _named(grid, titles, filled, used)
    sheet = Sheet(
        name, columns, rows[used], separator, header_row=header.row, notices=notices, repeated=repeated, skipped=skipped
    )
    return _dittos_filled(sheet)


def _refuse_spilled(name: str, filled: Mask, width: int, separator: str) -> None:
    spilled = np.flatnonzero(filled[width:].any(axis=0)) + 1
    if len(spilled):
        raise InputError(
            f"There are more cells than the {width} column names, so the values may be in the wrong columns.",
            Sheet(name, [], spilled).place(rows=spilled),
            f'Look for a "{separator}" inside a value and put that value in quotes, or name the extra column.',
        )


def _data_rows(
    grid: Grid, filled: Mask, used: Mask, head: list[list[str]], header: Header, separator: str
) -> tuple[Mask, list[Notice]]:
    """The `used` rows without comments, a rule or units under the header, and totals; and the notes that say so."""
    used = used.copy()
    notices = []

    def set_aside(code: str, message: str, places: Ints) -> None:
        used[places] = False
        notices.append(row_notice(code, message, places + 1))

    if separator:
        lone = np.flatnonzero(used & ~filled[1:].any(axis=0))
        comments = lone[grid.columns[0].take(lone).each(lambda text: is_comment([text]), bool)]
        if len(comments):
            set_aside("comment_rows", "Lines that start with # were skipped as comments", comments)
    if not header.names:
        return used, notices
    top = np.flatnonzero(used[: len(head)])
    if len(top) and all(_RULE.fullmatch(cell) for cell in head[top[0]] if cell):
        used[top[0]] = False
        top = top[1:]
    if len(top) and is_units(head[top[0]], head[top[0] + 1 :]):
        set_aside("units_row", "The row of units is no part of the table", top[:1])
    last = np.flatnonzero(used)[-1:]
    if len(last) and _is_total(grid, used, last[0]):
        set_aside("total_row", "The row of totals is no part of the table", last)
    return used, notices


def _is_total(grid: Grid, used: Mask, last: int) -> bool:
    """Whether the last row is one of totals: by its word, or as three of its numbers are the sums of their columns."""
    if _TOTAL.fullmatch(next(column[last] for column in grid.columns if column[last])):
        return True
    numbered = [own for own in grid.columns if own[last].isdecimal() and int(own[last]) > 1 and len(own.texts) < 100]
    sums = [np.nansum(own.each(to_number)[used]) == 2 * int(own[last]) for own in numbered]
    return bool(sum(sums) >= 3 and used.sum() > 5)


def _has_row_names(grid: Grid, filled: Mask, used: Mask, width: int) -> bool:
    """R's write.table gives row names no heading."""
    if not (grid.lengths[used] == width + 1).all() or not filled[width].any():
        return False
    return len(grid.columns[0].take(used).texts) == used.sum()


def _uneven_rows(lengths: Ints, rows: Ints, width: int, separator: str) -> Iterator[Notice]:
    """Some programs drop the empty cells at the end of each row, so short rows are suspect only where they are rare."""
    short = lengths < width
    if len(rows) > 1 and short[-1] and short.sum() == 1:
        message = "The last row is shorter than all the others: the file may be cut short"
        yield row_notice("truncated", message, rows[-1:], "Check that it was copied whole.")
    elif short.any() and (separator == " " or short.mean() <= 0.1):
        message = "Some rows have fewer cells than the header, so their values may be in the wrong columns"
        yield row_notice("short_rows", message, rows[short], "Check them.")


def _rows_like(grid: Grid, cells: list[str]) -> Mask:
    alike = np.ones(len(grid), bool)
    for column, cell in zip(grid.columns, cells, strict=False):
        alike &= column.codes == column.texts.index(cell)
    return alike


def _without_merged_copies(grid: Grid, titles: list[str], filled: Mask, used: Mask) -> tuple[list[str], Mask]:
    """A heading that was merged over two columns only to make room still names one column."""
    own = list(titles)
    filled = filled.copy()
    for at in range(1, len(titles)):
        if not titles[at] or titles[at] != titles[at - 1] or re.search(r"\d", titles[at]):  # occasions all count
            continue
        left, right = (grid.columns[place].take(used) for place in (at - 1, at))
        is_copy = left.texts == right.texts and np.array_equal(left.codes, right.codes)
        if is_copy or not filled[at].any():
            own[at] = ""
            filled[at] = False
    return own, filled


def _named(grid: Grid, titles: list[str], filled: Mask, used: Mask) -> tuple[list[Column], list[str]]:
    """The columns that have a heading or a value, and the headings that several of them share."""
    titles = [*titles, *[""] * len(grid.columns)]
    kept = [at for at in range(len(grid.columns)) if titles[at] or filled[at].any()]
    headings = [titles[at] or f"column {at + 1}" for at in kept]
    names = numbered(headings)
    columns = [replace(grid.columns[at].take(used), name=name) for at, name in zip(kept, names, strict=True)]
    return columns, sorted({heading for heading, name in zip(headings, names, strict=True) if heading != name})


def _dittos_filled(sheet: Sheet) -> Sheet:
    marked = [column for column in sheet.columns if not _DITTOS.isdisjoint(column.texts)]
    if not marked:
        return sheet
    # Where other cells stand in single quotes, '' is an empty one.
    has_quoted = any(re.fullmatch("'.+'", text) for column in sheet.columns for text in column.texts[:20])
    marks = _DITTOS - {"''"} if has_quoted else _DITTOS
    columns = []
    changed = np.zeros(len(sheet), bool)
    for column in sheet.columns:
        if column in marked:
            dittos = column.among(marks)
            column = column.filled_down(dittos)
            changed |= dittos & ~column.among(marks)
        columns.append(column)
    notices = list(sheet.notices)
    if changed.any():
        notices.append(row_notice("ditto_marks", "Ditto marks were read as the cell above", sheet.rows[changed]))
    return replace(sheet, columns=columns, notices=notices)
