"""How the cells of a table read, on screen and on paper."""

from typing import Any

from engine.core.results import Table
from engine.core.words import number

ROWS_SAMPLED = 200  # to judge a column by


def cell_text(value: Any, style: str = "") -> str:
    if value is None:
        return "–"
    if isinstance(value, str):
        return value
    if style == "p":
        return "< 0.001" if value < 0.001 else f"{value:.3f}"
    if isinstance(value, int) and not style:
        return f"{value:,}" if abs(value) >= 10_000 else str(value)
    try:
        text = format(value, style) if style else _usual_text(value)
    except ValueError:
        text = str(value)
    is_negative_zero = text.startswith("-") and not text.strip("-0.")
    return text[1:] if is_negative_zero else text


def _usual_text(value: float) -> str:
    """A share to three decimals, unless that would make it 1; any other number by significant digits."""
    size = abs(value)
    if 0.01 <= size < 0.9995:
        return f"{value:.3f}"
    return number(value, 3 if size < 1 else 4)


def texts(table: Table) -> list[list[str]]:
    styles = [table.formats.get(column, "") for column in table.columns]
    return [[cell_text(value, style) for value, style in zip(row, styles, strict=False)] for row in table.rows]


def is_numeric(table: Table) -> list[bool]:
    """The columns that are set to the right."""
    sample = table.rows[:ROWS_SAMPLED]
    return [any(not isinstance(row[index], str) for row in sample) for index in range(len(table.columns))]


def as_text(value: Any) -> Any:
    """Guard text that a spreadsheet would run as a formula when it opens a CSV file or takes a paste."""
    if not isinstance(value, str) or not value.lstrip().startswith(("=", "+", "-", "@")):
        return value
    try:
        float(value.replace(",", ""))
    except ValueError:
        return f"'{value}"
    return value
