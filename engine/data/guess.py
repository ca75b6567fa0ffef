"""A first guess at what the columns of a sheet mean. The window shows it, and the user can change all of it."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from engine.data.dates import date_parts, read_dates
from engine.data.numbers import is_missing, is_numeric, to_number
from engine.data.sheet import Column, Sheet
from engine.data.species import SPECIES
from engine.data.variables import SEXES
from engine.data.wide import guess_cells, is_date, year_of
from engine.errors import InputError
from engine.words import fold, heading_words

_NAMES = {
    "history": r"^(ch|eh|((capture|encounter|enc) ?)?hist(ory|ories)?)$",
    "tag": r"\b(pit|tag|ring|band|individual|animal)( (id|no|number|code))?$",
    "id": r"\b(pit|tag|ring|band|id|individual|animal|mark|code|number|no)\b",
    "date": r"\b(date|datum|fecha|day|when)\b",
    "year": r"\b(year|yr|season|occasion)\b",
    "sex": r"^(sex|gender|sexo|sexe)\b",
    "size": r"\b(svl|sul|scl|cl|clmax|length|size|carapace|plastron|tl)\b",
    "age": r"^(known |true )?age\b",
    "dead": r"^(dead|died|removed|fate)\b",
    "frequency": r"^(freq|frequency|count|n)$",
    "group": r"\b(site|colony|population|location|locality|area|plot|pond|group|treatment|habitat)\b",
    "species": SPECIES,
    "covariate": r"\b(mass|weight|condition)\b",
}


def _is_history(column: Column) -> bool:
    """Zeros and ones of any length, as leading zeros get lost; or letters and many zeros, all of one length."""
    texts = [text for text in column.texts[:500] if text]
    signs = "".join(texts)
    if len(texts) < 3 or max(map(len, texts)) < 3:
        return False
    if len(set(map(len, texts))) > 1:
        return set(signs) <= set("01")
    return set(signs) <= set("01.") or (bool(re.fullmatch("[A-Z0.]+", signs)) and signs.count("0") > len(signs) / 5)


def _occasion_columns(columns: list[Column]) -> list[Column]:
    """The longest series such as 2015, 2016 or t1, t2. Of "SVL 2015" and "Mass 2015", only one is the occasion."""
    series: defaultdict[str, list[Column]] = defaultdict(list)
    for column in columns:
        if is_date(column.name) or year_of(column.name):
            series["dates" if is_date(column.name) else heading_words(re.sub(r"\d", "", column.name))].append(column)
        elif (match := re.fullmatch(r"(\D*)\d{1,3}", column.name)) and guess_cells([column]) == "seen":
            series[f"{match[1]}1"].append(column)
    return max(series.values(), key=len, default=[])


def _has_dates(sheet: Sheet, column: Column) -> bool:
    try:
        sample = Sheet(sheet.name, [column.take(np.arange(min(len(sheet), 200)))], sheet.rows[:200])
        return bool(np.isfinite(read_dates(sample, (column.name,)).day).mean() > 0.6)
    except InputError:  # day or month first is still to be asked
        return True


def _has_years(column: Column) -> bool:
    return all(re.fullmatch(r"(19|20)\d\d", text) for text in column.texts[:200])


def guess_roles(sheet: Sheet) -> dict[str, Any]:
    """Keys of a DataSpec."""
    if sheet.is_inp:
        return _inp_columns(sheet)
    free = [column for column in sheet.columns if sheet.names.count(column.name) == 1]

    def claim(role: str, test: Any = None, by_name: bool = True) -> Column | None:
        for column in free:
            if (not by_name or re.search(_NAMES[role], heading_words(column.name))) and (test is None or test(column)):
                free.remove(column)
                return column
        return None

    roles: dict[str, Any] = {}
    years = _occasion_columns(free)
    is_dated = any(re.search(r"^(year|(capture )?date)$", heading_words(column.name)) for column in free)
    history = claim("history", lambda c: not is_dated or _is_history(c) or len(set(map(len, c.texts))) == 1)
    if history := history or (None if is_dated or len(years) >= 3 else claim("history", _is_history, by_name=False)):
        roles |= {"history": history, "frequency": claim("frequency", is_numeric)}
    elif len(years) >= 3:
        # What was measured in a later year exists only for survivors, so it is no covariate.
        free[:] = [column for column in free if column not in years and not year_of(column.name)]
        roles |= {"wide": [column.name for column in years], "cells": guess_cells(years)}
    else:
        parts = date_parts([column.name for column in free])
        date = claim("date", lambda c: _has_dates(sheet, c)) or claim(
            "date", lambda c: not is_numeric(c) and _has_dates(sheet, c), False
        )
        if date is None and parts:
            roles["date"] = parts
            free[:] = [column for column in free if column.name not in parts]
        else:
            roles["date"] = date or claim("year") or claim("date") or claim("year", _has_years, by_name=False)
        roles |= {
            "size": claim(
                "size", lambda c: is_numeric(c) and not re.search("clutch|litter|brood|tail", heading_words(c.name))
            ),
            "age": claim("age", is_numeric),
            "dead": claim("dead"),
        }
    roles["sex"] = claim("sex") or claim(
        "sex", lambda c: {SEXES.get(fold(t)) for t in c.texts[:50]} >= {"F", "M"} and len(c.texts) < 12, False
    )
    species = claim("species", lambda c: len(c.texts) > 1)
    groups = ([species] if species else []) + list(iter(lambda: claim("group", lambda c: 1 < len(c.texts) <= 60), None))
    most = max((len(column.texts) for column in free), default=0)
    # A tag by name comes before "Capture no" or "Record ID", which number the rows.
    roles["id"] = (
        claim("tag", lambda c: 2 < len(c.texts) < len(sheet) and len(c.texts) > most / 50)
        or claim("id", lambda c: most / 4 < len(c.texts) < len(sheet))
        or claim("id", lambda c: len(c.texts) > most / 4)
    )
    if "date" in roles and roles["id"] is None:
        labels = [column for column in free if not any("." in text for text in column.texts[:50])] or free
        if labels:  # the most varied column that holds no measurements
            best = max(labels, key=lambda column: len(column.texts))
            roles["id"] = claim("id", lambda c: c is best, by_name=False)
    if "date" in roles:
        covariates = list(iter(lambda: claim("covariate", is_numeric), None))
    else:
        covariates = [column for column in free if is_numeric(column) and not column.name.startswith("column ")]
        groups += [column for column in free if not is_numeric(column) and 1 < len(column.texts) <= 12]
    roles |= {"groups": [column.name for column in groups], "covariates": [column.name for column in covariates]}
    return {key: value.name if isinstance(value, Column) else value for key, value in roles.items() if value}


def tag_is_named(heading: str) -> bool:
    return any(re.search(_NAMES[role], heading_words(heading)) for role in ("tag", "id"))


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
