"""Tables as a workbook and as CSV, with their numbers in full."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from engine.core.results import Result, Table
from engine.core.trust import SEVERITY_WORDS, trust_sentence, with_trust_column
from engine.overview import overview
from engine.project.files import unused
from engine.project.outcome import Outcome
from engine.report.cells import ROWS_SAMPLED, as_text
from engine.report.opening import leading_words, overview_words
from engine.report.text import printable


class Section(NamedTuple):
    """A part of a report: its tables, and the sentences that must go with their numbers."""

    name: str
    sentences: list[str]
    tables: list[Table]


def _section(name: str, result: Result, opening: list[str]) -> Section:
    warnings = (f"{SEVERITY_WORDS[warning.severity]}: {warning.message}" for warning in result.warnings)
    return Section(name, [*opening, trust_sentence(result), *warnings, *result.notes], result.tables)


def sections(outcome: Outcome) -> Iterator[Section]:
    if outcome.is_whole:
        whole = overview(outcome)
        yield _section(whole.name, whole, overview_words(whole))
    named = [(f"Data {outcome.project.datasets[name].file}", result) for name, result in outcome.data.items()]
    named += [(result.name, result) for result in outcome.results.values()]
    for name, result in named:
        yield _section(name, result, leading_words(result))
    if rankings := outcome.rankings():
        yield Section("Models compared", [], rankings)


def as_csv(table: Table) -> bytes:
    """A table as CSV, with the byte-order mark by which Excel knows UTF-8.

    The file has no title to say "do not quote", so each row does.
    """
    stream = io.StringIO()
    table = with_trust_column(table)
    csv.writer(stream).writerows([as_text(cell) for cell in row] for row in [table.columns, *table.rows])
    return stream.getvalue().encode("utf-8-sig")


def _sheet_name(name: str) -> str:
    """A name that Excel takes: 31 units of UTF-16, of which an emoji needs two. Four are left for a number."""
    allowed = re.sub(r"[\[\]:*?/\\'\s]+", " ", printable(name))
    return allowed.encode("utf-16-le")[: 2 * 27].decode("utf-16-le", "ignore").strip() or "Sheet"


def as_workbook(parts: Sequence[tuple[str, list[str], list[Table]]]) -> bytes:
    """A workbook with a sheet for each part, which is a Section or a tuple like one."""
    import xlsxwriter

    stream = io.BytesIO()
    names = ["History"]  # Excel keeps that name for itself
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        head = book.add_format({"bold": True, "bottom": 1})
        for section in map(Section._make, parts):
            names.append(unused(_sheet_name(section.name), names))
            sheet = book.add_worksheet(names[-1])
            sheet.set_column(0, 0, _first_column_width(section.tables))
            sheet.set_column(1, 30, 17)
            for row, (cells, look) in enumerate(_lines(section, bold, head)):
                _write_row(sheet, row, cells, look)
    return stream.getvalue()


def _first_column_width(tables: list[Table]) -> int:
    lengths = [len(str(row[0])) for table in tables for row in table.rows[:ROWS_SAMPLED]]
    return min(max([12, *lengths]) + 2, 60)


def _lines(section: Section, bold: Any, head: Any) -> Iterator[tuple[Sequence[object], Any]]:
    """The cells of each row of a sheet, and their format."""
    yield [section.name], bold
    for sentence in section.sentences:
        yield [sentence], None
    for table in section.tables:
        yield [], None
        yield [table.heading], bold
        yield table.columns, head
        for row in table.rows:
            yield row, None
        yield [table.note], None


def _write_row(sheet: Any, row: int, cells: Sequence[object], look: Any) -> None:
    for column, cell in enumerate(cells):
        if isinstance(cell, (int, float)):
            sheet.write_number(row, column, cell, look)
        elif cell:
            sheet.write_string(row, column, printable(str(cell)), look)
