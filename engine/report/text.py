"""Results for a terminal, and as JSON."""

import re
import textwrap
from collections.abc import Iterator
from typing import Any

from engine.core.results import Result, Table
from engine.core.trust import SEVERITY_WORDS, trust_sentence
from engine.data.spec import DEFAULT
from engine.project.outcome import Outcome
from engine.report.cells import is_numeric, texts
from engine.version import VERSION

_MOST_ROWS = 200


def printable(text: str) -> str:
    """Without the control characters by which a name could steer a terminal or break a document."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def _table(table: Table) -> Iterator[str]:
    rows = [table.columns, *texts(table)[:_MOST_ROWS]]
    widths = [max(len(row[index]) for row in rows) for index in range(len(table.columns))]
    right = is_numeric(table)
    yield f"\n{table.heading}"
    for row in rows:
        yield (
            "  "
            + "  ".join(t.rjust(w) if r else t.ljust(w) for t, w, r in zip(row, widths, right, strict=True)).rstrip()
        )
    if len(table.rows) > _MOST_ROWS:
        yield f"  and {len(table.rows) - _MOST_ROWS:,} more rows, which --out and --json give"
    yield from textwrap.wrap(table.note, 100, initial_indent="  ", subsequent_indent="  ")


def _lines(title: str, result: Result) -> Iterator[str]:
    yield f"\n{title}\n{'=' * len(title)}"
    warnings = (f"{SEVERITY_WORDS[w.severity]} ({w.code}): {w.message}" for w in result.warnings)
    for paragraph in (result.summary, trust_sentence(result), *warnings, *result.notes):
        yield textwrap.fill(paragraph, 100, subsequent_indent="  ")
    for table in result.tables:
        yield from _table(table)


def as_text(outcome: Outcome) -> str:
    lines = [
        line
        for name, result in outcome.data.items()
        for line in _lines(f"Data: {outcome.project.datasets[name].file}", result)
    ]
    lines += [line for result in outcome.results.values() for line in _lines(result.name, result)]
    lines += [line for table in outcome.rankings() for line in _table(table)]
    return printable("\n".join(lines).strip("\n"))


def _as_json(table: Table) -> dict[str, Any]:
    return table.model_dump(include={"title", "columns", "rows", "note"})


def _section(result: Result, with_tables: bool = True) -> dict[str, Any]:
    section = {
        key: getattr(result, key)
        for key in ("name", "kind", "seconds", "trust", "summary", "values", "estimates", "notes")
    }
    section["warnings"] = [
        {key: getattr(warning, key) for key in ("code", "severity", "message", "rows", "concerns")}
        for warning in result.warnings
    ]
    if with_tables:
        section["tables"] = list(map(_as_json, result.tables))
    return section | ({"models": [_section(member, False) for member in result.members]} if result.members else {})


def as_json(outcome: Outcome) -> dict[str, Any]:
    data = {name: _section(result) for name, result in outcome.data.items()}
    return {
        "version": VERSION,
        "data": data.pop(DEFAULT, None),
        "datasets": data,
        "analyses": [_section(result) for result in outcome.results.values()],
        "rankings": list(map(_as_json, outcome.rankings())),
    }
