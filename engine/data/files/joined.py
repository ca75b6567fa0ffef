"""Several sheets of one layout as one table."""

from collections import Counter
from dataclasses import replace

import numpy as np

from engine.core.errors import InputError
from engine.core.results import Notice
from engine.core.words import fold, listing, quoted
from engine.data.limits import within_table_limits
from engine.data.sheet import Column, Sheet

ADDED = ("Sheet", "Row in sheet")


def joined(parts: list[Sheet]) -> Sheet:
    """The sheets below one another. Each one's row numbers run on from the last row of the one before."""
    keyed = [_by_key(part) for part in parts]
    names = _all_names(parts, keyed)
    within_table_limits(sum(map(len, parts)), len(names), parts[0].name)
    rows, skipped = [], []
    notices = _differences(parts, keyed, names)
    start = 0
    for part in parts:
        rows.append(part.rows + start)
        skipped += [row + start for row in part.skipped]
        for notice in part.notices:
            message = f'In the sheet "{part.sheet}": {notice.message}'
            notices.append(notice.model_copy(update={"message": message, "rows": [row + start for row in notice.rows]}))
        start += int(part.rows[-1])
    return replace(
        parts[0],
        columns=_columns(parts, keyed, names),
        rows=np.concatenate(rows),
        skipped=skipped,
        notices=notices,
        joined=[part.sheet for part in parts],
        repeated=sorted({heading for part in parts for heading in part.repeated}),
    )


def _all_names(parts: list[Sheet], keyed: list[dict[str, Column]]) -> dict[str, str]:
    """The name of each column that any sheet has, as the first to have it spells it."""
    names: dict[str, str] = {}
    for part, own in zip(parts, keyed, strict=True):
        if names and not own.keys() & names.keys():
            raise InputError(
                f'The sheet "{part.sheet}" has none of the columns of "{parts[0].sheet}".',
                f"{parts[0].name}, key sheets",
                "Read only sheets of one layout together.",
            )
        names |= {key: column.name for key, column in own.items() if key not in names}
    return names


def _columns(parts: list[Sheet], keyed: list[dict[str, Column]], names: dict[str, str]) -> list[Column]:
    """The sheets' own columns, and then those that say where each row came from."""
    columns = []
    for key, name in names.items():
        pieces = [own.get(key) or Column.of_one("", "", len(part)) for part, own in zip(parts, keyed, strict=True)]
        columns.append(Column.end_to_end(name, pieces))
    sheet_name, row_name = (f"{name} (of the workbook)" if fold(name) in names else name for name in ADDED)
    columns.append(Column.end_to_end(sheet_name, [Column.of_one("", part.sheet, len(part)) for part in parts]))
    columns.append(Column.of(row_name, [str(row) for part in parts for row in part.rows.tolist()]))
    return columns


def _by_key(sheet: Sheet) -> dict[str, Column]:
    """The columns by their folded names. Letter case matters only between those that differ in nothing else."""
    copies = Counter(map(fold, sheet.names))
    columns = {}
    for column in sheet.columns:
        folded = fold(column.name)
        key = folded if copies[folded] == 1 else column.name
        columns[key] = column
    return columns


def _differences(parts: list[Sheet], keyed: list[dict[str, Column]], names: dict[str, str]) -> list[Notice]:
    gaps = [
        f'"{part.sheet}" has no {quoted(lacking, 4, "or")}'
        for part, own in zip(parts, keyed, strict=True)
        if (lacking := [name for key, name in names.items() if key not in own])
    ]
    if not gaps:
        return []
    message = (
        f"The sheets differ in their columns: {listing(gaps, 4)}. Those cells are blank. "
        "If a column only has another name, rename it."
    )
    return [Notice(code="columns_differ", message=message)]
