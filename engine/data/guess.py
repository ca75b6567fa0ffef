"""A first guess at what the columns of a sheet mean. The window shows it, and the user can change all of it."""

import re
from typing import Any

import numpy as np

from engine.data.dates import read_dates
from engine.data.numbers import is_missing, is_numeric, to_number
from engine.data.sheet import Column, Sheet
from engine.data.variables import SEXES
from engine.data.wide import guess_cells, year_of
from engine.errors import InputError
from engine.words import fold

_NAMES = {
    "id": r"\b(pit|tag|ring|band|id|individual|animal|mark|code|number|no)\b",
    "date": r"\b(date|datum|fecha|day|when)\b",
    "year": r"\b(year|yr|season|occasion)\b",
    "sex": r"^(sex|gender|sexo|sexe)\b",
    "size": r"\b(svl|sul|scl|cl|clmax|length|size|carapace|plastron|tl)\b",
    "age": r"^(known |true )?age\b",
    "dead": r"^(dead|died|removed|fate)\b",
    "frequency": r"^(freq|frequency|count|n)$",
    "group": r"\b(site|colony|population|location|locality|area|plot|pond|group|treatment|habitat)\b",
    "covariate": r"\b(mass|weight|condition)\b",
}


def _words(name: str) -> str:
    return fold(re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", name))


def _is_history(column: Column) -> bool:
    texts = [text for text in column.texts[:500] if text]
    if _words(column.name) in ("ch", "history", "histories", "capture history", "encounter history"):
        return True
    return len(texts) > 2 and all(re.fullmatch(r"[01.]+", text) for text in texts) and max(map(len, texts)) > 2


def _has_dates(sheet: Sheet, column: Column) -> bool:
    try:
        sample = Sheet(sheet.name, [column.take(np.arange(min(len(sheet), 200)))], sheet.rows[:200])
        return bool(np.isfinite(read_dates(sample, (column.name,)).day).mean() > 0.6)
    except InputError:  # day or month first is still to be asked
        return True


def guess_roles(sheet: Sheet) -> dict[str, Any]:
    """Keys of a DataSpec."""
    if sheet.is_inp:
        return _inp_columns(sheet)
    free = [column for column in sheet.columns if sheet.names.count(column.name) == 1]

    def claim(role: str, test: Any = None, by_name: bool = True) -> Column | None:
        for column in free:
            if (not by_name or re.search(_NAMES[role], _words(column.name))) and (test is None or test(column)):
                free.remove(column)
                return column
        return None

    roles: dict[str, Any] = {}
    years = [column for column in free if year_of(column.name)]
    if history := claim("history", _is_history, by_name=False):
        roles |= {"history": history, "frequency": claim("frequency", is_numeric)}
    elif len(years) >= 3:
        free[:] = [column for column in free if column not in years]
        roles |= {"wide": [column.name for column in years], "cells": guess_cells(years)}
    else:
        parts = {_words(column.name): column for column in free}
        date = claim("date", lambda c: _has_dates(sheet, c)) or claim(
            "date", lambda c: not is_numeric(c) and _has_dates(sheet, c), False
        )
        if date is None and {"year", "month", "day"} <= parts.keys():
            roles["date"] = [parts[part].name for part in ("year", "month", "day")]
        else:
            roles["date"] = date or claim("year") or claim("date")
        roles |= {"size": claim("size", is_numeric), "age": claim("age", is_numeric), "dead": claim("dead")}
    roles["sex"] = claim("sex") or claim(
        "sex", lambda c: {SEXES.get(fold(t)) for t in c.texts[:50]} >= {"F", "M"} and len(c.texts) < 12, False
    )
    groups = list(iter(lambda: claim("group", lambda c: 1 < len(c.texts) <= 60), None))
    most = max((len(column.texts) for column in free), default=0)
    roles["id"] = claim("id", lambda c: len(c.texts) > most / 4)
    if "date" in roles and roles["id"] is None:
        roles["id"] = claim("id", lambda c: len(c.texts) == most, by_name=False)
    if "date" in roles:
        covariates = list(iter(lambda: claim("covariate", is_numeric), None))
    else:
        covariates = [column for column in free if is_numeric(column) and not column.name.startswith("column ")]
        groups += [column for column in free if not is_numeric(column) and 1 < len(column.texts) <= 12]
    roles |= {"groups": [column.name for column in groups], "covariates": [column.name for column in covariates]}
    return {key: value.name if isinstance(value, Column) else value for key, value in roles.items() if value}


def _inp_columns(sheet: Sheet) -> dict[str, Any]:
    """Frequencies are whole numbers, come first, and end once every row has had an animal."""
    columns = sheet.columns[1:]
    frequencies = 0
    has_animals = np.zeros(len(sheet), bool)
    for column in columns:
        values = column.each(lambda text: np.nan if is_missing(text) else to_number(text))
        pooled = frequencies and np.abs(columns[0].each(to_number)).max() > 1
        if not (values == np.round(values)).all() or (frequencies and has_animals.all() and not pooled):
            break
        frequencies += 1
        has_animals |= values != 0
    return inp_roles(max(frequencies, 1), len(columns))


def inp_roles(frequencies: int, columns: int) -> dict[str, Any]:
    """Placeholder names for so many frequency columns among all."""
    groups = {"group": [str(level) for level in range(1, frequencies + 1)]} if frequencies > 1 else None
    return {"groups": groups, "covariates": [f"covariate{index}" for index in range(1, columns - frequencies + 1)]}
