"""xlsx, xls and ods sheets as rows of text."""

import datetime
import io
import itertools
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from engine.data.limits import within_limit
from engine.errors import InputError
from engine.results import Notice
from engine.words import fold, nearest, quoted


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, (int, float)):
        # A spreadsheet keeps 15 digits. Longer numbers stay in E notation, where a rounded tag is recognised.
        return f"{cell:.15G}"
    return cell.isoformat(" ") if isinstance(cell, datetime.datetime) else str(cell)


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook

        self.name = name
        self.notices: list[Notice] = []
        self._read: dict[str, Any] = {}
        with self._undamaged():
            if content.startswith(b"PK"):
                size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
                within_limit("bytes in an unpacked workbook", size, name, "Save the one sheet that you need as CSV.")
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.names: list[str] = list(self._book.sheet_names)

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

    def _sheet(self, name: str) -> Any:
        if name not in self._read:
            with self._undamaged():
                self._read[name] = self._book.get_sheet_by_name(name)
        return self._read[name]

    def rows(self, name: str) -> Iterator[list[str]]:
        sheet = self._sheet(name)
        if not sheet.height:
            return
        within_limit("columns", sheet.width, self.name, "Delete the unused columns.")
        # calamine yields the empty rows above a table, so row numbers are the spreadsheet's.
        for row in sheet.iter_rows():
            yield [_text(cell) for cell in row]

    def with_columns(self, expected: Sequence[str], besides: str = "") -> list[str]:
        """The sheets that have all these names near their top."""
        columns = {fold(column) for column in expected}
        filled = [name for name in self.names if name != besides and self._sheet(name).height > 1]
        return [n for n in filled if columns <= {fold(c) for row in itertools.islice(self.rows(n), 50) for c in row}]

    def choose(self, wanted: str | None, expected: Sequence[str]) -> str:
        """The named sheet, or else the one that has the expected columns, or else the longest."""
        if wanted is not None:
            for name in self.names:
                if fold(name) == fold(wanted):
                    return name
            raise InputError(f'There is no sheet "{wanted}".', self.name, nearest(wanted, self.names))
        filled, fitting = self.with_columns(()), self.with_columns(expected)
        if not filled:
            raise InputError(
                "The workbook is empty, or has only a header.", self.name, "Check that it was saved whole."
            )
        chosen = max(fitting or filled, key=lambda name: self._sheet(name).height)
        if others := [name for name in fitting if name != chosen]:
            message = f'Only the sheet "{chosen}" was read, not {quoted(others)}. Choose the sheet if that is wrong.'
            self.notices.append(Notice(code="sheet_guessed", message=message))
        return chosen
