"""xlsx, xls and ods sheets as rows of text."""

import datetime
import functools
import io
import itertools
import threading
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.words import fold, nearest
from engine.data.files.books import ods, xls, xlsx
from engine.data.files.books.survey import Place, Survey
from engine.data.files.grid import Grid, chunks_of, stacked
from engine.data.limits import within_limit, within_table_limits

_TOP = 50


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


@functools.lru_cache(maxsize=1)
def open_workbook(content: bytes, name: str) -> "Workbook":
    """The last workbook stays open, since its sheets are often read one after another."""
    return Workbook(content, name)


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, (int, float)):
        # A spreadsheet keeps 15 digits. Longer numbers stay in E notation, where a rounded tag is recognised.
        return f"{cell:.15G}"
    return cell.isoformat(" ") if isinstance(cell, datetime.datetime) else str(cell)


def _calamine(content: bytes) -> Any:
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(io.BytesIO(content))


@dataclass
class Page:
    """One sheet. `top` has the folded texts of its first rows. The `grid`, once made, replaces calamine's `cells`."""

    survey: Survey
    cells: Any
    height: int
    top: set[str]
    grid: Grid | None = None


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        self.counts_from_1904 = False
        self._pages: dict[str, Page] = {}
        self._surveys: dict[str, Survey] = {}
        self._paths: dict[str, str] = {}
        self._lock = threading.RLock()
        with self._undamaged():
            self._book = self._open_archive(content) if content.startswith(b"PK") else self._open_xls(content)
        self.names: list[str] = list(self._book.sheet_names)
        kinds = self._book.sheets_metadata
        self.hidden: list[str] = [own.name for own in kinds if own.visible != type(own.visible).Visible]

    def _open_archive(self, content: bytes) -> Any:
        self._archive = archive = zipfile.ZipFile(io.BytesIO(content))
        # The sheets of an .xlsx are unpacked one at a time, and so are measured then.
        self._shared_size = sum(own.file_size for own in archive.infolist() if not xlsx.is_sheet(own.filename))
        self._within_unpacked_limit(0)
        if xlsx.MAIN in archive.namelist():
            self._paths = xlsx.sheet_paths(archive)
            self.counts_from_1904 = xlsx.counts_from_1904(archive)
        elif ods.MAIN in archive.namelist():
            self._surveys, trimmed = ods.survey_sheets(archive)
            content = trimmed or content
            self.counts_from_1904 = ods.counts_from_1904(archive)
        return _calamine(content)

    def _open_xls(self, content: bytes) -> Any:
        book = _calamine(content)
        surveys, self.counts_from_1904 = xls.survey_sheets(content)
        self._surveys = dict(zip(book.sheet_names, surveys, strict=False))
        return book

    def _within_unpacked_limit(self, sheet_size: int) -> None:
        size = self._shared_size + sheet_size
        within_limit("bytes in an unpacked workbook", size, self.name, "Save the one sheet that you need as CSV.")

    @contextmanager
    def _undamaged(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException:  # calamine's panics are no Exception
            raise InputError(
                "This is not a whole workbook: it is damaged, cut short, locked by a password or another kind of file.",
                self.name,
                "Open it in your spreadsheet and save it again as .xlsx or CSV.",
            ) from None

    def spelt(self, wanted: str) -> str:
        """A sheet's name as the workbook has it."""
        for name in self.names:
            if fold(name) == fold(wanted):
                return name
        raise InputError(f'There is no sheet "{wanted}".', self.name, nearest(wanted, self.names))

    def page(self, name: str) -> Page:
        with self._lock, self._undamaged():
            if name not in self._pages:
                self._pages[name] = self._read_page(name)
            return self._pages[name]

    def _read_page(self, name: str) -> Page:
        survey = self._surveys.get(name, Survey())
        trimmed = None
        if path := self._paths.get(name):
            self._within_unpacked_limit(self._archive.getinfo(path).file_size)
            survey, trimmed = xlsx.survey_sheet(self._archive, path)
        within_table_limits(survey.size[0] - 1, survey.size[1], f'{self.name}, sheet "{name}"')
        book = _calamine(trimmed) if trimmed else self._book
        cells = book.get_sheet_by_name(name)
        top = {fold(text) for row in itertools.islice(_rows(cells, survey), _TOP) for text in row}
        height = survey.size[0] if survey.strays else cells.height
        return Page(survey, cells, height, top)

    def grid(self, name: str, progress: Progress) -> Grid:
        with self._lock:
            page = self.page(name)
            if page.grid is None:
                merged = page.survey.merged
                if page.height and not merged:
                    merged = page.cells.merged_cell_ranges or []
                _, left = page.cells.start or (0, 0)
                rows = _merges_filled(_rows(page.cells, page.survey), merged, left)
                page.grid = stacked(chunks_of(rows, self.name), self.name, progress)
                page.cells = None
            return page.grid

    def readable(self, names: Sequence[str]) -> tuple[list[str], dict[str, InputError]]:
        """The sheets that have more than a header, and why each of those that cannot be read cannot."""
        filled, refused = [], {}
        for name in names:
            try:
                if self.page(name).height > 1:
                    filled.append(name)
            except InputError as error:
                refused[name] = error
        return filled, refused

    def has_columns(self, name: str, expected: Sequence[str]) -> bool:
        """Whether a sheet has all these names near its top."""
        return {fold(column) for column in expected} <= self.page(name).top

    def with_columns(self, expected: Sequence[str], besides: str = "") -> list[str]:
        """The visible sheets that have all these names near their top."""
        filled, _ = self.readable([name for name in self.names if name != besides and name not in self.hidden])
        return [name for name in filled if self.has_columns(name, expected)]


def _rows(cells: Any, survey: Survey) -> Iterator[list[str]]:
    """A sheet's rows of text: with the errors, which calamine gives as empty cells, and without the strays."""
    if not cells.height:
        return
    left = cells.start[1]
    last_row, last_column = survey.end if survey.strays and survey.end else cells.end
    changes: dict[int, dict[int, str]] = defaultdict(dict)
    for (down, across), text in (survey.errors | dict.fromkeys(survey.strays, "")).items():
        if left <= across <= last_column:
            changes[down][across - left] = text
    # calamine yields the empty rows above a table, so row numbers are the spreadsheet's.
    for at, values in enumerate(itertools.islice(cells.iter_rows(), last_row + 1)):
        row = [_text(value) for value in values[: last_column + 1 - left]]
        for across, text in changes.get(at, {}).items():
            row[across : across + 1] = [text]
        yield row


def _merges_filled(rows: Iterator[list[str]], merged: list[tuple[Place, Place]], left: int) -> Iterator[list[str]]:
    """The rows, with a merged cell's text in all the cells that it covers. `left` is the column of each row's first."""
    starting: dict[int, list[tuple[int, range]]] = defaultdict(list)
    for (top, first), (bottom, last) in merged:
        if first >= left:
            starting[top].append((bottom, range(first - left, last + 1 - left)))
    reaching: list[tuple[int, range, str]] = []
    for at, row in enumerate(rows):
        if reaching or at in starting:
            reaching = [merge for merge in reaching if merge[0] >= at]
            is_lone = sum(map(bool, row)) == 1 and not reaching
            for bottom, columns in starting.get(at, ()):
                is_title = is_lone and len(columns) > 1
                if columns.start < len(row) and row[columns.start] and not is_title:
                    reaching.append((bottom, columns, row[columns.start]))
            for _, columns, text in reaching:
                for across in range(columns.start, min(columns.stop, len(row))):
                    row[across] = row[across] or text
        yield row
