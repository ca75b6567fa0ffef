"""What a look at a sheet's stored cells tells, before calamine lays them all out in memory."""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.core.arrays import Ints, Mask

Place = tuple[int, int]  # row and column, from 0
_FAR_ROWS, _FAR_COLUMNS = 1000, 50


@dataclass
class Survey:
    """What one sheet holds besides its values.

    `end` is the last row and column that hold more than `strays`, and `size` the height and width, where known.
    """

    errors: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    strays: list[Place] = field(default_factory=list)
    end: Place | None = None
    size: tuple[int, int] = (0, 0)

    def measure(self, places: list[Place]) -> Mask:
        """Take in the places of all filled cells, and say which are strays."""
        if not places:
            return np.zeros(0, bool)
        rows, columns = np.array(places).T
        is_stray = _lone_and_far(columns, _FAR_COLUMNS)
        if np.ptp(columns[~is_stray]):  # in a single column, a lone cell is a whole row
            is_stray[~is_stray] = _lone_and_far(rows[~is_stray], _FAR_ROWS)
        self.strays = [places[at] for at in np.flatnonzero(is_stray)]
        rows, columns = rows[~is_stray], columns[~is_stray]
        self.end = int(rows.max()), int(columns.max())
        self.size = int(np.ptp(rows)) + 1, int(np.ptp(columns)) + 1
        return is_stray


def _lone_and_far(lines: Ints, far: int) -> Mask:
    """The cells that are alone in their row or column, beyond a wide gap after the bulk of the others."""
    used, counts = np.unique(lines, return_counts=True)
    ends_bulk = (np.diff(used) > far) & (np.cumsum(counts)[:-1] > len(lines) / 2)
    if not ends_bulk.any():
        return np.zeros(len(lines), bool)
    return np.isin(lines, used[(used > used[ends_bulk.argmax()]) & (counts == 1)])


def cell_name(place: Place) -> str:
    """A cell's name as a spreadsheet shows it, such as B7."""
    letters = ""
    number = place[1] + 1
    while number:
        number, rest = divmod(number - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return f"{letters}{place[0] + 1}"


def replaced(content: bytes, changes: list[tuple[int, int, bytes]]) -> bytes:
    """The content with each span, from a start to an end, replaced. A span inside another goes with it."""
    parts = []
    done = 0
    for start, end, new in sorted(changes):
        if start >= done:
            parts += [content[done:start], new]
            done = end
    return b"".join([*parts, content[done:]])


def repacked(archive: zipfile.ZipFile, changed: Mapping[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for path in archive.namelist():
            copy.writestr(path, changed[path] if path in changed else archive.read(path))
    return stream.getvalue()
