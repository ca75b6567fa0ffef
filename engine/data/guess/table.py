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
    """The sheet as a table of histories or as a wide sheet; None where it has the columns of neither."""
    free = [column for column in sheet.columns if column not in map(sheet.find, given.columns())]
    history, occasions = _capture_columns(sheet, free, given)
    free = [own for own in free if own is not history and own not in occasions and own.name != ADDED[1]]
    if history:
        return _with_roles(sheet, {"history": history.name}, _history_codes(history), free, given)
    if not occasions:
        return None
    totals = total_rows(occasions) & ~_tagged(sheet.columns)
    if totals.any() and not given.leave_out:
        found = guess_table(sheet.take(~totals), given)
        if found is None:
            return None
        return replace(found, keys=found.keys | {"leave_out": sheet.rows[totals].tolist()})
    if not given.wide and counts_down([column.name for column in occasions]):
        occasions = occasions[::-1]
    codes = np.column_stack([column.each(is_capture, np.int8) for column in occasions])
    return _with_roles(sheet, _wide_keys(occasions, given), codes, free, given)


def _capture_columns(sheet: Sheet, free: list[Column], given: DataSpec) -> tuple[Column | None, list[Column]]:
    """The column of histories, if that is the one to read, and the columns of occasions."""
    if given.history:
        history: Column | None = sheet.column(given.history)
        occasions = [sheet.column(name) for name in given.wide]
    elif given.wide:
        return None, [sheet.column(name) for name in given.wide]
    else:
        history, occasions = _history_column(free), occasion_columns(free)
    if history and occasions and (_is_too_short(history, occasions) or "history" not in hints(history.name)):
        return None, occasions
    return history, occasions


def _wide_keys(occasions: list[Column], given: DataSpec) -> Keys:
    names = [column.name for column in occasions]
    keys: Keys = {"wide": names, "cells": guess_cells(occasions)}
    if not given.intervals:
        keys |= numbered_times(names)
    keys["pool_years"] = bool(years_in(names)) and not is_timed(names) and not given.intervals
    return keys


def _with_roles(sheet: Sheet, keys: Keys, codes: Ints, free: list[Column], given: DataSpec) -> Guess:
    """The guess that adds the roles of the `free` columns to the `keys` of the captures."""
    keys = keys | _counts(sheet, free, codes)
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
    if "wide" in keys and given.layout not in ("wide", "histories") and (doubt := _why_not_animals(sheet, keys, codes)):
        offers = [offer("Each row is an animal", "data", **{key: value for key, value in keys.items() if value})]
        words = f"Is each row an animal, and each of {quoted(keys['wide'], 3)} an occasion? {doubt}"
        return Guess({}, 0, question(sheet, words, "wide", offers))
    merit = 2 * SURE
    if keys["id"]:
        merit += 1
    if "history" in keys:
        merit += 1
    return Guess(keys, merit)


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
    histories = [text.rjust(width, "0")[:width] for text in column.texts]
    codes = [[0 if sign in "0." else ord(sign) for sign in history] for history in histories]
    found: Ints = np.array(codes)[column.codes]
    return found


def _counts(sheet: Sheet, free: list[Column], codes: Ints) -> Keys:
    released = (column for column in free if column.name.lower() == "freq" and set(column.texts) <= {"1", "-1"})
    one = count_column(sheet, free, codes) or next(released, None)
    several = [] if one else group_counts(sheet, free, codes)
    return {"frequency": one.name if one else None, "frequencies": [column.name for column in several]}


def _other_roles(sheet: Sheet, free: list[Column], codes: Ints, given: DataSpec) -> Keys:
    def claim(column: Column | None) -> str | None:
        if column not in free or column is None:
            return None
        free.remove(column)
        return column.name

    sex = claim(sex_column(sheet))
    species = species_column(sheet, given)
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


def _why_not_animals(sheet: Sheet, keys: Keys, codes: Ints) -> str:
    """Why the rows of a wide sheet may be no animals; or nothing.

    Counts by site and year, and the presence of species, are laid out just as captures are.
    """
    tag, headings, cells = keys["id"], keys["wide"], keys["cells"]
    caught = codes != 0
    if column := _names_other_things(sheet, tag, headings):
        return f'Each row has its own "{column.name}".'
    if cells != "seen" and not tag and not _is_sparse(caught, cells):
        return "The cells could as well be counts or measurements of something else."
    if not _look_like_times(headings):
        return "The headings do not look like times."
    if tag and unnumbered(tag) in sheet.repeated:
        return "The sheet seems to hold several tables side by side. Put them below each other."
    if sheet.header_row and headings[0].startswith("column "):
        return "These columns have no headings."
    if len(sheet) >= 10 and not (caught.sum(axis=1) > 1).any():
        return "No animal would ever have been caught again."
    if len(sheet) >= 10 and caught.mean() > 0.97 and not (tag and cells == "states"):
        return "Hardly any cell is a miss."
    return ""


def _names_other_things(sheet: Sheet, tag: str | None, occasions: list[str]) -> Column | None:
    """The column that makes each row a site, a species or the like, where no tag makes it an animal."""
    if tag and hints(tag) & {"tag", "animal"}:
        return None
    for column in sheet.columns:
        kinds = hints(column.name) & {"place", "species", "thing", "date", "year"}
        is_row_name = len(column.texts) > 0.9 * len(sheet) > 4 and not is_only(column.name, "count")
        may_be_of_animal = tag and kinds <= {"date", "thing"}
        if kinds and is_row_name and column.name not in occasions and not may_be_of_animal:
            return column
    return None


def _is_sparse(caught: Mask, cells: str) -> bool:
    if cells == "states":
        return bool(caught.mean() < 0.8)
    return len(caught) >= 100 and bool(caught.mean() < 0.5)


def _look_like_times(headings: list[str]) -> bool:
    inner = headings[1:-1] if len(headings) > 4 else headings  # the first may be "Marking"
    are_numbered = len({stem(name) for name in inner}) == 1 and re.search(r"\d", inner[0])
    return bool(are_numbered or is_timed(headings) or years_in(headings))


def inp_keys(sheet: Sheet) -> Keys:
    """The keys that say which numbers of an .inp are frequencies, and which covariates."""
    columns = sheet.columns[1:]
    if 1 < len(sheet.group_labels) <= len(columns):
        return inp_roles(len(sheet.group_labels), len(columns)) | {"groups": {"group": sheet.group_labels}}
    return inp_roles(max(_frequency_columns(columns), 1), len(columns))


def _frequency_columns(columns: list[Column]) -> int:
    """How many of the columns are frequencies.

    These come first, and are whole numbers unless the first are not. They end once every row has had an animal, except
    where rows pool several animals.
    """
    if not columns:
        return 0
    first = columns[0].each(to_number)
    is_weighted = any(to_number(text) % 1 > 0 for text in columns[0].texts)
    pools_animals = np.abs(first).max() > 1 and not is_weighted
    has_animals = np.zeros(len(first), bool)
    for at, column in enumerate(columns):
        values = column.each(lambda text: np.nan if is_missing(text) else to_number(text))
        fits = (values == np.round(values)).all() or (np.isfinite(values).all() and is_weighted)
        if not fits or (at > 0 and has_animals.all() and not pools_animals):
            return at
        has_animals |= values != 0
    return len(columns)


def inp_roles(frequencies: int, columns: int) -> dict[str, Any]:
    """Placeholder names for so many frequency columns among all."""
    groups = {"group": [str(level) for level in range(1, frequencies + 1)]} if frequencies > 1 else None
    return {"groups": groups, "covariates": [f"covariate{index}" for index in range(1, columns - frequencies + 1)]}
