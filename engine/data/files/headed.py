"""E-SURGE's headed format as a table of histories."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.core.arrays import Mask
from engine.core.errors import InputError
from engine.data.columns.numbers import to_number
from engine.data.files.inp import HISTORY, without_comments
from engine.data.sheet import Column, Sheet, numbered

FREQUENCY = "freq"
_LABEL = re.compile(r"(H|S|RC|LC|\$?COV):\s*(.*)", re.IGNORECASE)


def header_line(text: str) -> int | None:
    """The number of the line with the headings, if the text is in this format."""
    for number, line in enumerate(without_comments(text[:200_000]).split("\n"), 1):
        if line.strip():
            return number if _are_headed(re.split(r'[\s,;"]+', line.strip(' \t,;"'))) else None
    return None


def is_headed(sheet: Sheet, expected: Sequence[str]) -> bool:
    """Whether to read a sheet in this format. A recipe that names the file's own headings gets it as it stands."""
    names_its_own = any(_kind(name) in ("H", "S") or name.upper() in ("H", "S") for name in expected)
    return _are_headed(sheet.names) and (HISTORY in expected or not names_its_own)


def _kind(name: str) -> str:
    label = _LABEL.match(name)
    return label[1].upper().lstrip("$") if label else ""


def _are_headed(names: list[str]) -> bool:
    kinds = [_kind(name) for name in names]
    return "H" in kinds and 2 * kinds.count("") <= len(kinds)


def as_histories(sheet: Sheet) -> Sheet:
    def of_kind(*kinds: str) -> list[Column]:
        return [column for column in sheet.columns if _kind(column.name) in kinds]

    for column in of_kind("LC"):
        if (censored := _is_censored(sheet, column)).any():
            where = sheet.place(column.name, sheet.rows[censored])
            raise InputError("Annuli has no model of left censoring.", where, "Remove the column, or these rows.")
    columns = [_history(sheet, of_kind("H")), _frequency(sheet, of_kind("S"), of_kind("RC")), *of_kind("COV", "")]
    names = numbered([re.sub(r"(?i)^\$?COV:\s*(?=\w)", "", column.name) for column in columns])
    return replace(sheet, columns=columns, repeated=[]).renamed(names)


def _history(sheet: Sheet, columns: list[Column]) -> Column:
    if len(columns) == 1:
        return replace(columns[0], name=HISTORY)
    for column in columns:
        if (odd := column.each(len, int) != 1).any():
            raise InputError(
                f'Each occasion needs a code of one character, and "{column[int(odd.argmax())]}" is not.',
                sheet.place(column.name, sheet.rows[odd]),
                "Write 0 for a miss, and letters for the codes above 9.",
            )
    by_occasion = [column.each(str, object) for column in columns]
    return Column.of(HISTORY, ["".join(codes) for codes in zip(*by_occasion, strict=True)])


def _frequency(sheet: Sheet, counts: list[Column], censoring: list[Column]) -> Column:
    if len(counts) > 1:
        raise InputError(
            f"There are {len(counts)} S: columns, and Annuli reads one.",
            sheet.name,
            "Give each group its own rows, and name the group in a $COV: column.",
        )
    texts = counts[0].each(str, object) if counts else np.full(len(sheet), "1", object)
    for column in censoring:
        lost = _is_censored(sheet, column)
        texts[lost] = ["-" + text.lstrip("+-") for text in texts[lost]]
    return Column.of(FREQUENCY, texts.tolist())


def _is_censored(sheet: Sheet, column: Column) -> Mask:
    values = column.each(to_number)
    if (odd := ~np.isin(values, (-1, 0, 1))).any():
        raise InputError(
            f'"{column[int(odd.argmax())]}" does not say whether the animals were censored.',
            sheet.place(column.name, sheet.rows[odd]),
            "Write 0 where they were not, and -1 or 1 where they were.",
        )
    return values != 0
