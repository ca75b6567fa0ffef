"""Where the rows of a table lie in a newer file, and the mends that go with them."""

import re
from collections import defaultdict
from typing import Any, NamedTuple, TypeVar

from engine.core.results import Notice
from engine.core.words import row_list
from engine.data.sheet import Column, Sheet
from engine.data.spec import Correction, TableSpec

T = TypeVar("T", bound=TableSpec)
_DATE = re.compile(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})(?:[ T]0?0:00(?::00)?)?")
_FEWEST_RESTYLED = 3


def meaning(text: str) -> object:
    """What a number or a date comes to, however a spreadsheet has written it. 6 July and 7 June come to the same."""
    if date := _DATE.fullmatch(text):
        return tuple(sorted(int(part) % 100 for part in date.groups()))
    if re.fullmatch(r"-?\d{1,15}([.,]\d+)?", text):
        return float(text.replace(",", "."))
    return text


def _is_restyled(old: Column, new: Column) -> bool:
    """Whether the file was saved anew: several cells that differ only in style show that; one or two are edits."""
    meanings = set(map(meaning, set(new.texts) - set(old.texts)))
    return sum(meaning(text) in meanings for text in set(old.texts) - set(new.texts)) >= _FEWEST_RESTYLED


def _by_cells(columns: list[Column], restyled: list[bool]) -> dict[tuple[object, ...], list[int]]:
    """The positions of the rows that come to the same."""
    cells = []
    for column, is_restyled in zip(columns, restyled, strict=True):
        values = [meaning(text) if is_restyled else text for text in column.texts]
        cells.append([values[code] for code in column.codes.tolist()])
    found = defaultdict(list)
    for at, row in enumerate(zip(*cells, strict=True)):
        found[row].append(at)
    return found


class Moves(NamedTuple):
    """What became of the old file's rows."""

    kept: int  # how many are unchanged
    places: dict[int, int]  # the new position of each that can be told for certain


def moves(old: Sheet, new: Sheet) -> Moves:
    own = old.columns[:-1] if old.joined else old.columns  # the last only numbers the rows of each sheet
    pairs = [(column, twin) for column in own if (twin := new.only(column.name))]
    columns = [column for column, _ in pairs]
    twins = [twin for _, twin in pairs]
    restyled = [_is_restyled(column, twin) for column, twin in pairs]
    after = _by_cells(twins, restyled)
    rows = old.rows.tolist()
    kept = 0
    places: dict[int, int] = {}
    for cells, before in _by_cells(columns, restyled).items():
        now = after.get(cells, [])
        kept += min(len(before), len(now))
        # Where one of two copies has gone, it may be the very one that was left out.
        if len(now) >= len(before) and _are_copies(columns, before) and _are_copies(twins, now):
            places |= {rows[at]: onward for at, onward in zip(before, now, strict=False)}
    return Moves(kept, places)


def _are_copies(columns: list[Column], positions: list[int]) -> bool:
    return len(positions) == 1 or all(len({column[at] for at in positions}) == 1 for column in columns)


def with_mends_moved(spec: T, old: Sheet, new: Sheet) -> tuple[T, list[Notice]]:
    """The specification for the new file, and a warning of any mends that were dropped.

    A mend follows its row by the row's content, as the new file may be in another order.
    """
    places = moves(old, new).places
    mended_rows = [*spec.leave_out, *(fix.row for fix in spec.corrections)]
    notices = []
    if gone := [row for row in mended_rows if row not in places]:
        message = (
            f"The mends to {row_list(gone)} of the old file were dropped, as those rows have changed or gone. "
            "If they still need mending, mend them again."
        )
        notices.append(Notice(code="mends_dropped", message=message))
    leave_out = [int(new.rows[places[row]]) for row in spec.leave_out if row in places]
    corrections = [_moved(fix, new, places[fix.row]) for fix in spec.corrections if fix.row in places]
    return spec.changed(leave_out=leave_out, corrections=corrections), notices


def _moved(fix: Correction, new: Sheet, at: int) -> dict[str, Any]:
    """A correction's keys for its row's new position, with the cell that it expects in the new file's style."""
    column, was = new.only(fix.column), fix.was
    if column and was is not None and meaning(column[at]) == meaning(was):
        was = column[at]
    return fix.changed(row=int(new.rows[at]), was=was).written()
