"""The guess at a sheet with a row for each animal or history: a column of histories, or one for each occasion."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from engine.core.arrays import Ints, Mask
from engine.core.results import offer
from engine.core.words import quoted
from engine.data.captures.counts import count_column, group_counts, is_pooled, possible_counts
from engine.data.captures.wide_cells import guess_cells
from engine.data.captures.wide_headings import is_timed, years_in
from engine.data.checks.species import species_column
from engine.data.checks.witnesses import sex_column
from engine.data.columns.headings import hints, is_only
from engine.data.columns.numbers import is_missing, is_numeric, to_number
from engine.data.columns.variables import label_codes
from engine.data.files.joined import ADDED
from engine.data.guess.found import SURE, Guess, Keys, question
from engine.data.guess.occasions import (
    counts_down,
    is_capture,
    is_in_series,
    numbered_times,
    occasion_columns,
    stem,
    total_rows,
)
from engine.data.guess.tag import heading_merit
from engine.data.sheet import Column, Sheet, unnumbered
from engine.data.spec import DataSpec

# What is known only once the study is over, and would sort the animals by their own survival.
_OUTCOMES = {"dead", "recapture", "seen", "count", "date", "other_date", "aspect", "history"}


def guess_table(sheet: Sheet, given: DataSpec) -> Guess | None:
    free = [column for column in sheet.columns if column not in map(sheet.find, given.columns())]
    history = sheet.column(given.history) if given.history else None if given.wide else _history_column(free)
    occasions = [sheet.column(name) for name in given.wide] or ([] if given.history else occasion_columns(free))
    keys: Keys
    if history and not (occasions and (_is_too_short(history, occasions) or "history" not in hints(history.name))):
        keys, codes, used = {"history": history.name}, _history_codes(history), [history, *occasions]
    elif occasions:
        if (totals := total_rows(occasions) & ~_tagged(sheet.columns)).any() and not given.leave_out:
            found = guess_table(sheet.take(~totals), given)
            left_out = {"leave_out": sheet.rows[totals].tolist()}
            return found and replace(found, keys=found.keys | left_out)
        if not given.wide and counts_down([column.name for column in occasions]):
            occasions = occasions[::-1]
        names = [column.name for column in occasions]
        keys = {"wide": names, "cells": guess_cells(occasions)} | ({} if given.intervals else numbered_times(names))
        keys["pool_years"] = bool(years_in(names)) and not is_timed(names) and not given.intervals
        codes, used = np.column_stack([column.each(is_capture, np.int8) for column in occasions]), occasions
    else:
        return None
    free = [own for own in free if own not in used and own.name != ADDED[1]]
    keys |= _counts(sheet, free, codes)
    # Columns that only may be counts get no role, so that the reading asks about them.
    counting = [keys["frequency"], *keys["frequencies"], *(own.name for own in possible_counts(sheet, free, codes))]
    # What was measured in a later year exists only for survivors, so it is no covariate.
    free = [
        own
        for own in free
        if own.name not in counting and not years_in([own.name]) and not is_in_series(own, sheet.columns)
    ]
    keys |= _other_roles(sheet, free, codes, given)
    if any(counting) and is_pooled(codes):  # a row of many animals has no measurements of its own
        keys["covariates"] = []
    if given.layout not in ("wide", "histories") and (doubt := _why_not_animals(sheet, keys, free, codes)):
        offers = [offer("Each row is an animal", "data", **{key: value for key, value in keys.items() if value})]
        words = f"Is each row an animal, and each of {quoted(keys['wide'], 3)} an occasion? {doubt}"
        return Guess({}, 0, question(sheet, words, "wide", offers))
    return Guess(keys, 2 * SURE + bool(keys.get("id")) + ("history" in keys))


def _tagged(columns: list[Column]) -> Mask:
    """The rows with a number where the tags are: animals, however often they were caught."""
    tags = max(columns, key=lambda column: heading_merit(column.name))
    numbered: Mask = tags.each(lambda text: any(map(str.isdigit, text)), bool)
    return numbered & (heading_merit(tags.name) > 0)


def _history_column(columns: list[Column]) -> Column | None:
    def is_named(column: Column) -> bool:
        texts = [text.replace(" ", "") for text in column.texts[:500] if text]
        is_coded = all(re.fullmatch(r"[\w.?+]{2,}|\d", text) for text in texts) and "0" in "".join(texts)
        return "history" in hints(column.name) and is_coded and max(map(len, texts)) > 1

    return next(filter(is_named, columns), None) or next(filter(_is_history, columns), None)


def _is_too_short(history: Column, occasions: list[Column]) -> bool:
    """Beside a column for each year, "Ch" may be the number of chicks."""
    return 2 * max(map(len, history.texts)) < len(occasions) and len(set(map(len, history.texts))) > 1


def _is_history(column: Column) -> bool:
    """Zeros and ones of any length, as leading zeros get lost; or a few states and many zeros, all of one length."""
    texts = [text for text in column.texts[:500] if text]
    signs = "".join(texts)
    if len(texts) < 3 or max(map(len, texts)) < 3 or hints(column.name) & {"tag", "animal"}:
        return False
    if len(set(map(len, texts))) > 1:
        return set(signs) <= set("01")
    # Years and numbered tags have zeros too, but do not have them at both ends.
    has_misses = all(any(text[end] == "0" for text in texts) for end in (0, -1)) and signs.count("0") > len(signs) / 5
    are_states = re.fullmatch("[A-Z0.]+", signs) or (re.fullmatch("[0-4.]+", signs) and not hints(column.name))
    return set(signs) <= set("01.") or bool(are_states and has_misses)


def _history_codes(column: Column) -> Ints:
    width = min(max(map(len, column.texts)), 400)
    codes = [[ord(sign) * (sign not in "0.") for sign in text.rjust(width, "0")[:width]] for text in column.texts]
    found: Ints = np.array(codes)[column.codes]
    return found


def _counts(sheet: Sheet, free: list[Column], codes: Ints) -> Keys:
    released = (column for column in free if column.name.lower() == "freq" and set(column.texts) <= {"1", "-1"})
    one = count_column(sheet, free, codes) or next(released, None)
    several = [] if one else group_counts(sheet, free, codes)
    return {"frequency": one and one.name, "frequencies": [column.name for column in several]}


def _other_roles(sheet: Sheet, free: list[Column], codes: Ints, given: DataSpec) -> Keys:
    def claim(column: Column | None) -> str | None:
        if column not in free or column is None:
            return None
        free.remove(column)
        return column.name

    sex, species = claim(sex_column(sheet)), species_column(sheet, given)
    kinds = [claim(species)] if species in free and species and len(species.texts) > 1 else []
    tags = [own for own in free if len(own.texts) > 0.8 * len(sheet) and heading_merit(own.name) > 0]
    tag = claim(max(tags, key=lambda own: heading_merit(own.name), default=None))
    again = (codes != 0).sum(axis=1) > 1
    free = [own for own in free if not hints(own.name) & _OUTCOMES and not re.match(r"column \d", own.name)]
    groups = [own.name for own in free if _is_group(own) and not _foretells(own, again)]
    covariates = [
        own.name
        for own in free
        if is_numeric(own) and own.name not in groups and not hints(own.name) & {"number", "tag", "animal", "year"}
    ]
    return {
        "sex": sex,
        "id": tag,
        "groups": [*kinds, *groups[:3]],
        "covariates": covariates,
    }


def _is_group(column: Column) -> bool:
    if hints(column.name) & {"place", "group"} and not hints(column.name) & {"measure", "length"}:
        return 1 < len(column.texts) <= 60
    return not is_numeric(column) and 1 < len(column.texts) <= 12 and "sex" not in hints(column.name)


def _foretells(column: Column, again: Ints) -> bool:
    """Whether a label was given only to animals that came back."""
    codes = label_codes(column) + 1
    animals = np.bincount(codes)
    return bool(((np.bincount(codes, again) == animals) & (again.mean() ** animals < 1e-3)).any())


def _why_not_animals(sheet: Sheet, keys: Keys, free: list[Column], codes: Ints) -> str:
    """Counts by site and year, and the presence of species, are laid out just as captures are."""
    if "wide" not in keys:
        return ""
    is_tagged = bool(keys["id"] and hints(keys["id"]) & {"tag", "animal"})
    for column in () if is_tagged else sheet.columns:
        kinds = hints(column.name) & {"place", "species", "thing", "date", "year"}
        is_row_name = len(column.texts) > 0.9 * len(sheet) > 4 and not is_only(column.name, "count")
        if (
            kinds
            and is_row_name
            and column.name not in keys["wide"]
            and not (keys["id"] and kinds <= {"date", "thing"})
        ):
            return f'Each row has its own "{column.name}".'
    is_sparse = (codes != 0).mean() < (0.8 if keys["cells"] == "states" else 0.5 * (len(sheet) >= 100))
    if keys["cells"] != "seen" and not keys["id"] and not is_sparse:
        return "The cells could as well be counts or measurements of something else."
    inner = keys["wide"][1:-1] if len(keys["wide"]) > 4 else keys["wide"]  # the first may be "Marking"
    are_numbered = len({stem(name) for name in inner}) == 1 and re.search(r"\d", inner[0])
    if not (are_numbered or is_timed(keys["wide"]) or years_in(keys["wide"])):
        return "The headings do not look like times."
    if keys["id"] and unnumbered(keys["id"]) in sheet.repeated:
        return "The sheet seems to hold several tables side by side. Put them below each other."
    if sheet.header_row and keys["wide"][0].startswith("column "):
        return "These columns have no headings."
    if len(sheet) >= 10 and not ((codes != 0).sum(axis=1) > 1).any():
        return "No animal would ever have been caught again."
    if len(sheet) >= 10 and (codes != 0).mean() > 0.97 and not (keys["id"] and keys["cells"] == "states"):
        return "Hardly any cell is a miss."
    return ""


def inp_keys(sheet: Sheet) -> Keys:
    """Frequencies come first, are whole numbers unless the first are not, and end once every row has had an animal."""
    columns = sheet.columns[1:]
    frequencies = 0
    has_animals = np.zeros(len(sheet), bool)
    is_weighted = any(to_number(text) % 1 > 0 for column in columns[:1] for text in column.texts)
    for column in columns:
        values = column.each(lambda text: np.nan if is_missing(text) else to_number(text))
        pooled = frequencies and np.abs(columns[0].each(to_number)).max() > 1
        fits = (values == np.round(values)).all() or (np.isfinite(values).all() and is_weighted)
        if not fits or (frequencies and has_animals.all() and not (pooled and not is_weighted)):
            break
        frequencies += 1
        has_animals |= values != 0
    if 1 < len(sheet.group_labels) <= len(columns):
        return inp_roles(len(sheet.group_labels), len(columns)) | {"groups": {"group": sheet.group_labels}}
    return inp_roles(max(frequencies, 1), len(columns))


def inp_roles(frequencies: int, columns: int) -> dict[str, Any]:
    """Placeholder names for so many frequency columns among all."""
    groups = {"group": [str(level) for level in range(1, frequencies + 1)]} if frequencies > 1 else None
    return {"groups": groups, "covariates": [f"covariate{index}" for index in range(1, columns - frequencies + 1)]}
