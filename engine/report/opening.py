"""What opens a report, and each result in it."""

from engine.core.results import Check, Result, Table, table
from engine.overview.present import in_full
from engine.report.key_numbers import as_table

_STATES = {"passed": "Passed", "allowed_for": "Allowed for", "failed": "Failed", "untested": "Not tested"}


def leading_words(result: Result) -> list[str]:
    """A result's headline and its summary. Where the summary opens with the headline, that is said once."""
    if result.summary.startswith(result.headline.removesuffix(".")):
        return [result.summary]
    return [result.headline, result.summary]


def overview_words(overview: Result) -> list[str]:
    """Its summary, with a line for each number."""
    return list(filter(None, [overview.headline, overview.gloss, *map(in_full, overview.key_numbers)]))


def numbers_table(overview: Result) -> Table:
    numbers = as_table(overview.key_numbers)
    rows = [[*row, number.remark] for row, number in zip(numbers.rows, overview.key_numbers, strict=True)]
    return Table(title=numbers.title, columns=[*numbers.columns, "Remark"], rows=rows)


def checks_table(checks: list[Check]) -> Table:
    lines = ({"Finding": own.finding, "Check": _STATES[own.state], "Detail": own.detail} for own in checks)
    return table("What was checked", lines)
