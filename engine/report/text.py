"""Results for a terminal, and as JSON."""

import re
import textwrap
from collections.abc import Iterator
from typing import Any

from engine.core.results import Result, Table
from engine.core.trust import SEVERITY_WORDS, trust_sentence
from engine.data.spec import DEFAULT
from engine.overview import overview
from engine.project.outcome import Outcome
from engine.report.cells import is_numeric, texts
from engine.report.opening import leading_words, overview_words
from engine.version import VERSION

_MOST_ROWS = 200
_LINE_WIDTH = 100
_JSON_FIELDS = ("name", "kind", "seconds", "trust", "summary", "values", "estimates", "notes", "headline", "gloss")
_JSON_WARNING_FIELDS = ("code", "severity", "message", "rows", "concerns")


def printable(text: str) -> str:
    """Text without the control characters by which a name could steer a terminal or break a document."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def _padded(text: str, width: int, is_right: bool) -> str:
    return text.rjust(width) if is_right else text.ljust(width)


def _table(table: Table) -> Iterator[str]:
    rows = [table.columns, *texts(table)[:_MOST_ROWS]]
    widths = [max(len(row[index]) for row in rows) for index in range(len(table.columns))]
    right = is_numeric(table)
    yield f"\n{table.heading}"
    for row in rows:
        cells = [_padded(text, width, is_right) for text, width, is_right in zip(row, widths, right, strict=True)]
        yield "  " + "  ".join(cells).rstrip()
    if len(table.rows) > _MOST_ROWS:
        yield f"  and {len(table.rows) - _MOST_ROWS:,} more rows, which --out and --json give"
    yield from textwrap.wrap(table.note, _LINE_WIDTH, initial_indent="  ", subsequent_indent="  ")


def _lines(title: str, result: Result, opening: list[str]) -> Iterator[str]:
    yield f"\n{title}\n{'=' * len(title)}"
    warnings = (f"{SEVERITY_WORDS[notice.severity]} ({notice.code}): {notice.message}" for notice in result.warnings)
    for paragraph in (*opening, trust_sentence(result), *warnings, *result.notes):
        yield textwrap.fill(paragraph, _LINE_WIDTH, subsequent_indent="  ")
    for table in result.tables:
        yield from _table(table)


def as_text(outcome: Outcome) -> str:
    whole = overview(outcome)
    lines = list(_lines(whole.name, whole, overview_words(whole)))
    for name, summary in outcome.data.items():
        lines += _lines(f"Data: {outcome.project.datasets[name].file}", summary, leading_words(summary))
    for result in outcome.results.values():
        lines += _lines(result.name, result, leading_words(result))
    for table in outcome.rankings():
        lines += _table(table)
    return printable("\n".join(lines).strip("\n"))


def _as_json(table: Table) -> dict[str, Any]:
    return table.model_dump(include={"title", "columns", "rows", "note"})


def _section(result: Result, with_tables: bool = True) -> dict[str, Any]:
    section = {key: getattr(result, key) for key in _JSON_FIELDS}
    section["warnings"] = [{key: getattr(warning, key) for key in _JSON_WARNING_FIELDS} for warning in result.warnings]
    section["key_numbers"] = [number.model_dump(exclude={"about"}) for number in result.key_numbers]
    section["checks"] = [check.model_dump() for check in result.checks]
    if with_tables:
        section["tables"] = list(map(_as_json, result.tables))
    if result.members:
        section["models"] = [_section(member, with_tables=False) for member in result.members]
    return section


def as_json(outcome: Outcome) -> dict[str, Any]:
    data = {name: _section(result) for name, result in outcome.data.items()}
    return {
        "version": VERSION,
        "data": data.pop(DEFAULT, None),
        "datasets": data,
        "analyses": [_section(result) | {"id": link} for link, result in outcome.results.items()],
        "rankings": list(map(_as_json, outcome.rankings())),
        "overview": _section(overview(outcome)),
    }
