"""A report as a list of blocks, which the HTML, Word and PDF writers set in their own ways."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from engine.core.results import Plot, Result, Table
from engine.core.trust import SEVERITY_WORDS, trust_sentence
from engine.core.words import listing
from engine.overview import overview
from engine.project.outcome import Outcome
from engine.report.cells import is_numeric, texts
from engine.report.opening import checks_table, leading_words, numbers_table
from engine.report.text import printable
from engine.version import VERSION

_MOST_ROWS = 120
_MOST_COLUMNS = 13
# In letters: a cell this short is kept on one line, and a longer word or heading than these may be broken.
_SHORT_CELL = 8
_LONGEST_WORD = 22
_LONGEST_HEADING = 12
Look = Literal["title", "heading", "caption", "summary", "grave", "warning", "body", "note"]
_LOOKS: dict[str, Look] = {"grave": "grave", "caution": "warning", "note": "note"}


class Words(NamedTuple):
    style: Look
    text: str


class Grid(NamedTuple):
    """A table's cells as text. The first row is the header."""

    rows: list[list[str]]
    is_right: list[bool]

    def widths(self, page: float, letter: float, margin: float) -> list[float]:
        """Each column's width. On a full page, columns of long text give way down to their longest word."""
        columns = list(zip(*self.rows, strict=True))
        least = [margin + letter * _fewest_letters(column) for column in columns]
        unbroken = [margin + letter * _wanted_letters(column) for column in columns]
        wanted = list(map(max, least, unbroken))
        room, asked = page - sum(least), sum(wanted) - sum(least)
        share = min(max(room / (asked or 1), 0), 1)
        squeeze = min(page / sum(least), 1)
        return [(low + share * (high - low)) * squeeze for low, high in zip(least, wanted, strict=True)]


def _fewest_letters(column: Sequence[str]) -> int:
    pieces = []
    for text in column:
        pieces += text.split() if len(text) > _SHORT_CELL else [text]
    return min(max(map(len, pieces), default=1), _LONGEST_WORD)


def _wanted_letters(column: Sequence[str]) -> int:
    heading, *cells = column
    return max([min(len(heading), _LONGEST_HEADING), *map(len, cells)])


Block = Words | Grid | Plot


def _table(table: Table) -> Iterator[Block]:
    """A wide table is cut into several, each of which starts with its first column."""
    rows = [table.columns, *texts(table.model_copy(update={"rows": table.rows[:_MOST_ROWS]}))]
    right = is_numeric(table)
    yield Words("caption", table.heading)
    for start in range(1, max(len(table.columns), 2), _MOST_COLUMNS - 1):
        chosen = [0, *range(start, min(start + _MOST_COLUMNS - 1, len(table.columns)))]
        yield Grid([[printable(row[index]) for index in chosen] for row in rows], [right[index] for index in chosen])
    note = table.note
    if len(table.rows) > _MOST_ROWS:
        note += f" These are the first {_MOST_ROWS} of {len(table.rows):,} rows; the workbook has them all."
    yield Words("note", note.strip())


def _trust(result: Result) -> Iterator[Block]:
    yield Words("caption", trust_sentence(result))
    for warning in result.warnings:
        yield Words(_LOOKS[warning.severity], f"{SEVERITY_WORDS[warning.severity]}: {warning.message}")


def _overview(result: Result) -> Iterator[Block]:
    yield Words("heading", result.name)
    yield Words("summary", result.headline)
    yield Words("body", result.gloss)
    if result.key_numbers:
        yield from _table(numbers_table(result))
    yield from _trust(result)
    yield from result.plots
    if result.checks:
        yield from _table(checks_table(result.checks))


def _section(title: str, result: Result, own_notes: str = "") -> Iterator[Block]:
    yield Words("heading", title)
    first, *rest = leading_words(result)
    yield Words("summary", first)
    yield from (Words("body", text) for text in rest)
    yield from _trust(result)
    yield from (Words("body", text) for text in (*own_notes.split("\n"), *result.notes))
    if result.methods:
        yield Words("caption", "Methods")
        yield Words("body", f"{result.methods} We used Annuli {result.version}.")
    yield from result.plots
    for table in result.tables:
        yield from _table(table)


def _blocks(outcome: Outcome) -> Iterator[Block]:
    project = outcome.project
    yield Words("title", project.title or "Annuli report")
    yield Words("note", f"Written by Annuli {VERSION} on {datetime.date.today().isoformat()}.")
    yield from (Words("body", text) for text in project.notes.split("\n"))
    if outcome.left_out:
        yield Words(
            "warning", f"Not in this report, as they have no up-to-date result: {listing(outcome.left_out, 50)}."
        )
    if outcome.is_whole:
        yield from _overview(overview(outcome))
    for name, result in outcome.data.items():
        yield from _section(f"Data: {project.datasets[name].file}", result)
    for link, result in outcome.results.items():
        yield from _section(result.name, result, project.analysis(link).notes)
    if rankings := outcome.rankings():
        yield Words("heading", "Models compared")
        yield from (block for table in rankings for block in _table(table))
    if citations := sorted({citation for result in outcome.results.values() for citation in result.citations}):
        yield Words("heading", "References")
        yield from (Words("body", citation) for citation in citations)


def document(outcome: Outcome) -> list[Block]:
    blocks: list[Block] = []
    for block in _blocks(outcome):
        if not isinstance(block, Words):
            blocks.append(block)
        elif block.text.strip():
            blocks.append(Words(block.style, printable(block.text)))
    return blocks
