"""Tables as a workbook and as CSV, with their numbers in full."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

from engine.core.results import Table
from engine.core.trust import SEVERITY_WORDS, trust_sentence, with_trust_column
from engine.project.files import unused
from engine.project.outcome import Outcome
from engine.report.cells import as_text
from engine.report.text import printable


def sections(outcome: Outcome) -> Iterator[tuple[str, list[str], list[Table]]]:
    """Each part's name, the sentences that must go with its numbers, and its tables."""
    named = [(f"Data {outcome.project.datasets[name].file}", result) for name, result in outcome.data.items()]
    for name, result in named + [(result.name, result) for result in outcome.results.values()]:
        warnings = (f"{SEVERITY_WORDS[warning.severity]}: {warning.message}" for warning in result.warnings)
        yield name, [result.summary, trust_sentence(result), *warnings, *result.notes], result.tables
    if rankings := outcome.rankings():
        yield "Models compared", [], rankings


def as_csv(table: Table) -> bytes:
    """With the byte-order mark by which Excel knows UTF-8. The file has no title to say "do not quote", so each row does."""
    stream = io.StringIO()
    table = with_trust_column(table)
    csv.writer(stream).writerows([as_text(cell) for cell in row] for row in [table.columns, *table.rows])
    return stream.getvalue().encode("utf-8-sig")


def _sheet_name(name: str) -> str:
    """Excel takes 31 units of UTF-16, of which an emoji needs two. Four are left for a number."""
    allowed = re.sub(r"[\[\]:*?/\\'\s]+", " ", printable(name))
    return allowed.encode("utf-16-le")[: 2 * 27].decode("utf-16-le", "ignore").strip() or "Sheet"


def as_workbook(parts: Sequence[tuple[str, list[str], list[Table]]]) -> bytes:
    import xlsxwriter

    stream, names = io.BytesIO(), ["History"]  # Excel keeps that name for itself
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        bold, head = book.add_format({"bold": True}), book.add_format({"bold": True, "bottom": 1})
        for name, sentences, tables in parts:
            names.append(unused(_sheet_name(name), names))
            sheet = book.add_worksheet(names[-1])
            sheet.set_column(
                0, 0, min(max([12, *(len(str(row[0])) for table in tables for row in table.rows[:200])]) + 2, 60)
            )
            sheet.set_column(1, 30, 17)
            lines: list[tuple[Sequence[object], object]] = [([name], bold), *(([text], None) for text in sentences)]
            for table in tables:
                lines += [
                    ([], None),
                    ([table.heading], bold),
                    (table.columns, head),
                    *((row, None) for row in table.rows),
                    ([table.note], None),
                ]
            for row, (cells, look) in enumerate(lines):
                for column, cell in enumerate(cells):
                    if isinstance(cell, (int, float)):
                        sheet.write_number(row, column, cell, look)
                    elif cell:
                        sheet.write_string(row, column, printable(str(cell)), look)
    return stream.getvalue()
