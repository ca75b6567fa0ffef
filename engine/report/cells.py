"""How the cells of a table read, on screen and on paper."""

import math
import re
from typing import Any

from engine.core.answers import rounded
from engine.core.results import Table
from engine.core.words import number

ROWS_SAMPLED = 200  # to judge a column by
_ERROR = "SE"
_BY_ERROR = ("Estimate", _ERROR, "Lower 95%", "Upper 95%")
_MOST_DECIMALS = 5
_PERCENTAGES = re.compile(r"\+[\d.,]+%( to \+[\d.,]+%)?")  # which can run nothing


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


def row_texts(table: Table, cells: list[Any]) -> list[str]:
    """A row as text. An estimate and its limits go as far as the second digit of their standard error."""
    error = cells[table.columns.index(_ERROR)] if _ERROR in table.columns else None
    decimals = _decimals_of(error) if isinstance(error, float) and error > 0 else None

    def text(column: str, value: Any) -> str:
        style = table.formats.get(column, "")
        if style or decimals is None or column not in _BY_ERROR or not _suits(value, decimals):
            return cell_text(value, style)
        return rounded(value, decimals, landmarks=(0, 1)).replace("−", "-")  # a sign that spreadsheets read

    return [text(column, value) for column, value in zip(table.columns, cells, strict=False)]


def _decimals_of(error: float) -> int:
    return max(1 - math.floor(math.log10(error)), 0)


def _suits(value: Any, decimals: int) -> bool:
    """Whether these decimals neither lose a number that is far smaller than its error, nor drag a long one out."""
    return isinstance(value, float) and decimals <= _MOST_DECIMALS and 10**-decimals <= abs(value) < 1e9


def texts(table: Table) -> list[list[str]]:
    return [row_texts(table, cells) for cells in table.rows]


def is_numeric(table: Table) -> list[bool]:
    """The columns that are set to the right."""
    sample = table.rows[:ROWS_SAMPLED]
    return [any(not isinstance(row[index], str) for row in sample) for index in range(len(table.columns))]


def as_text(value: Any) -> Any:
    """Guard text that a spreadsheet would run as a formula when it opens a CSV file or takes a paste."""
    if not isinstance(value, str) or not value.lstrip().startswith(("=", "+", "-", "@")):
        return value
    if _PERCENTAGES.fullmatch(value):
        return value
    try:
        float(value.replace(",", ""))
    except ValueError:
        return f"'{value}"
    return value
