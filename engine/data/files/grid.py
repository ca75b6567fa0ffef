"""Every cell of a file or a workbook's sheet, before the header is known."""

import gc
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Ints
from engine.core.progress import Progress
from engine.data.limits import SPLIT, within_limit, within_table_limits
from engine.data.sheet import Column

_CHUNK = 10_000
# Differences that cannot be seen in a cell: invisible marks, no-break spaces and full-width digits.
_PLAIN: dict[int, int | None] = {
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\xad")),
    **dict.fromkeys(map(ord, "\xa0\u202f"), ord(" ")),
    **{code: code - 0xFEE0 for code in map(ord, "０１２３４５６７８９．－")},
}


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells without headings. `lengths` are the numbers of cells that the rows had before they were padded."""

    columns: list[Column]
    lengths: Ints

    def __len__(self) -> int:
        return len(self.lengths)

    def head(self, most: int) -> list[list[str]]:
        lengths = self.lengths[:most].tolist()
        return [[column[at] for column in self.columns[:length]] for at, length in enumerate(lengths)]


def chunks_of(records: Iterator[list[str]], name: str) -> Iterator[Grid]:
    """The records as grids of a few thousand rows, so that the cells are never all held as separate strings."""
    while chunk := list(itertools.islice(records, _CHUNK)):
        lengths = np.array([len(record) for record in chunk])
        within_limit("columns", int(lengths.max()), name, SPLIT)
        yield Grid([Column.of("", cells) for cells in itertools.zip_longest(*chunk, fillvalue="")], lengths)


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
def stacked(chunks: Iterable[Grid], name: str, progress: Progress) -> Grid:
    """The chunks below one another, with their cells cleaned."""
    parts: list[Grid] = []
    height = width = 0
    for chunk in chunks:
        parts.append(chunk)
        height += len(chunk)
        width = max(width, len(chunk.columns))
        within_table_limits(height - 1, width, name)  # the header is no row
        progress.report(0.0, f"Reading row {height:,}")
    columns = []
    for at in range(width):
        columns.append(_cleaned(Column.end_to_end("", [_column_at(part, at) for part in parts])))
    return Grid(columns, np.concatenate([part.lengths for part in parts] or [np.zeros(0, int)]))


def _column_at(grid: Grid, at: int) -> Column:
    """A grid's column, which is blank beyond its width."""
    return grid.columns[at] if at < len(grid.columns) else Column.of_one("", "", len(grid))


def _cleaned(column: Column) -> Column:
    whole = "".join(column.texts)
    is_plain = whole.isascii() and "'" not in whole and '="' not in whole
    return column if is_plain and list(map(str.strip, column.texts)) == column.texts else column.relabelled(_clean)


def _clean(text: str) -> str:
    text = text.strip() if text.isascii() else unicodedata.normalize("NFC", text.translate(_PLAIN)).strip()
    if text.startswith('="') and text.endswith('"'):  # how exports protect leading zeros
        return text[2:-1]
    return text[1:] if text[:1] == "'" and re.fullmatch(r"'[\d.]+", text) else text
