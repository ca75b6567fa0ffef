"""How the cells of a table read, on screen and on paper."""

from typing import Any

from engine.core.results import Table
from engine.core.words import number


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
        text = (
            format(value, style)
            if style
            else f"{value:.3f}"
            if 0.01 <= abs(value) < 1 and abs(value) < 0.9995
            else number(value, 3 if abs(value) < 1 else 4)
        )
    except ValueError:
        text = str(value)
    return text[1:] if text.startswith("-") and not text.strip("-0.") else text


def texts(table: Table) -> list[list[str]]:
    styles = [table.formats.get(column, "") for column in table.columns]
    return [[cell_text(value, style) for value, style in zip(row, styles, strict=False)] for row in table.rows]


def is_numeric(table: Table) -> list[bool]:
    """The columns that are set to the right."""
    return [any(not isinstance(row[index], str) for row in table.rows[:200]) for index in range(len(table.columns))]


def as_text(value: Any) -> Any:
    """Guard text that a spreadsheet would run as a formula when it opens a CSV file or takes a paste."""
    if not isinstance(value, str) or not value.lstrip().startswith(("=", "+", "-", "@")):
        return value
    try:
        float(value.replace(",", ""))
    except ValueError:
        return f"'{value}"
    return value
