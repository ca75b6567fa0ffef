"""Columns of text as numbers, with decimal points or commas."""

import math
import re

import numpy as np

from engine.core.arrays import Floats, Mask
from engine.core.errors import InputError
from engine.core.results import Notice, offer
from engine.core.words import count, quoted
from engine.data.sheet import Column, Sheet, row_notice

MISSING = {"", "na", "n/a", "n.a.", "nan", "null", "none", "-", "--", "–", "—", "?", ".", "#n/a", "nd", "missing"}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_FORMS = {
    point: re.compile(rf"[-+]?(\d+|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)?([{point}]\d*)?([eE][-+]?\d+)?", re.ASCII)
    for point, group in ((".", ","), (",", "."))
}


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


def to_number(text: str, decimal: str = ".") -> float:
    """A text as a finite number, or else NaN."""
    if text.isascii() and len(text) < 99 and text.removeprefix("-").replace(decimal, "", 1).isdigit():  # the usual case
        return float(text.replace(",", "."))
    if not text.isascii():
        text = re.sub(r"\s", " ", text.replace("−", "-"))
    if not _FORMS[decimal].fullmatch(text):
        return math.nan
    grouping = "[, '’]" if decimal == "." else "[. '’]"
    try:
        value = float(re.sub(grouping, "", text).replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def rough_number(text: str) -> float:
    """A number with either decimal mark. Good enough as evidence, before the column's own mark is known."""
    return to_number(text.replace(",", "."))


def _evidence(texts: list[str]) -> str | None:
    """The decimal mark that more of the unambiguous values use."""
    lead = 0  # of the point over the comma
    for text in texts[:5000]:
        if "," in text or "." in text:
            if abs(lead) > 200:
                break
            if math.isfinite(to_number(text, ".")):
                lead += 1
            if math.isfinite(to_number(text, ",")):
                lead -= 1
    if lead == 0:
        return None
    return "." if lead > 0 else ","


def _decimal(sheet: Sheet, column: Column) -> str:
    """A column's decimal mark. Where values such as 1,234 leave it open, the rest of the sheet may tell."""
    if mark := sheet.decimal or _evidence(column.texts):
        return mark
    doubtful = [match for text in column.texts if (match := _EITHER.fullmatch(text))]
    if not doubtful:
        return "."
    marks = {_evidence(other.texts) for other in sheet.columns} - {None}
    used = doubtful[0][1]
    has_hundreds = any(text.isdigit() and len(text) == 3 for text in column.texts)
    if sheet.separator in ("", ",") and (used == "." or has_hundreds):
        return "."
    if len(marks) == 1:
        return str(marks.pop())
    if not has_hundreds and (used == "." or sheet.separator == ";"):
        return used
    raise InputError(
        f'"{doubtful[0][0]}" could have a decimal mark or a thousands separator.',
        sheet.place(column.name),
        'Say which is the decimal mark: decimal = "," or decimal = ".".',
        code="decimal_mark",
        offers=[offer("Decimal comma", "data", decimal=","), offer("Decimal point", "data", decimal=".")],
    )


def numbers(sheet: Sheet, column: Column) -> tuple[Floats, Mask]:
    """The column's values, NaN where there is none, and the rows that hold something else than a number."""
    decimal = _decimal(sheet, column)
    other_mark = "," if decimal == "." else "."

    def read(text: str) -> float:
        value = to_number(text, decimal)
        # One value typed with the other mark is clear enough, unless it could be in the thousands.
        return to_number(text, other_mark) if math.isnan(value) else value

    values: Floats = column.each(read)
    return values, np.isnan(values) & ~column.each(is_missing, bool)


def is_numeric(column: Column) -> bool:
    """Whether most of what the column holds are numbers."""
    texts = [text for text in column.texts[:2000] if not is_missing(text)]
    numeric = sum(math.isfinite(to_number(text)) or math.isfinite(to_number(text, ",")) for text in texts)
    return 2 * numeric > len(texts)


def measurements(sheet: Sheet, name: str, notices: list[Notice]) -> Floats:
    """A numeric column. Stray text counts as missing, and is reported by row."""
    column = sheet.column(name)
    values, stray = numbers(sheet, column)
    if stray.any():
        texts = quoted(column.take(stray).texts, 4)
        if np.isnan(values).all():
            raise InputError(
                f"There are no numbers here, only {texts}.",
                sheet.place(column.name),
                "Choose another column, or take the units out of its cells.",
            )
        message = f'"{column.name}" has {count(stray.sum(), "cell")} with no plain number: {texts}'
        notices.append(row_notice("not_a_number", message, sheet.rows[stray], "They count as missing until corrected."))
    return values
