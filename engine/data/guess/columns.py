"""The lesser roles in a log, once the tag and the date are known."""

import re

import numpy as np

from engine.core.arrays import Mask, distinct
from engine.core.words import fold, plain
from engine.data.captures.deaths import DEAD, DEAD_WORDS
from engine.data.captures.wide_headings import years_in
from engine.data.checks.species import species_column
from engine.data.checks.witnesses import Steps, Witnesses, size_column
from engine.data.columns.headings import hints, is_only, plain_words
from engine.data.columns.numbers import is_numeric, rough_number, to_number
from engine.data.columns.variables import label_codes
from engine.data.guess.found import Keys
from engine.data.guess.tag import Candidate
from engine.data.guess.when import Timing
from engine.data.sheet import Column, Sheet
from engine.data.spec import DataSpec

_MOST_GROUPS = 2  # besides sex and species; each multiplies the models to compare
_SURELY_DEAD = DEAD_WORDS - {"removed", "collected", "tot"}


def log_roles(
    sheet: Sheet, taken: list[str], tag: Candidate, timing: Timing, witnesses: Witnesses, given: DataSpec
) -> Keys:
    used = [sheet.find(name) for name in (*taken, *given.columns()) if name not in tag.within]
    free = [column for column in sheet.columns if column not in used]
    size = size_column(sheet)
    named = species_column(sheet, given.changed(id=tag.names))
    species = named.name if named else None
    kinds = [named.name] if named and len(set(label_codes(named)) - {-1}) > 1 else []
    masses = [
        own.name
        for own in free
        if "mass" in hints(own.name) and not hints(own.name) & {"young", "thing"} and is_numeric(own)
    ]
    return {
        "sex": witnesses.names.get("sex"),
        "size": size.name if size in free and size else None,
        "age": next((column.name for column in free if _is_known_age(column, tag.steps, timing)), None),
        "groups": kinds + _places([column for column in free if column.name != species], tag.steps),
        "covariates": masses[:1],
    } | _deaths(free, tag.steps)


def _is_known_age(column: Column, steps: Steps, timing: Timing) -> bool:
    """Years of age rise by one a year. Ringers' codes and age classes do not."""
    if "age" not in hints(column.name) or not is_numeric(column) or timing.dates is None:
        return False
    age = column.each(rough_number)
    dates = timing.dates
    years = np.where(np.isnan(dates.day), dates.year, dates.day / 365.25)
    passed = years[steps.after] - years[steps.before]
    aged = age[steps.after] - age[steps.before]
    telling = (passed > 0.75) & ~np.isnan(aged)
    if telling.sum() < 3:
        return bool(re.search(r"\b(known|true|years?|yrs?)\b", plain_words(column.name)))
    return bool((np.abs(aged - passed)[telling] < 0.75).mean() > 0.9)


def _places(columns: list[Column], steps: Steps) -> list[str]:
    """Sites and treatments in which the animals mostly stay, each of which divides them in another way."""
    found: list[Column] = []
    for column in sorted(columns, key=lambda own: not is_only(own.name, "place")):
        hinted = hints(column.name)
        if not hinted & {"place", "group"} or hinted & {"measure", "age", "sex", "aspect"} or len(column.texts) > 60:
            continue
        codes = label_codes(column)
        if years_in(column.texts):  # a sheet for each year
            continue
        known = (codes[steps.before] >= 0) & (codes[steps.after] >= 0)
        moves = (codes[steps.before] != codes[steps.after])[known]
        is_filled = (codes >= 0).mean() > 0.8 and np.bincount(codes + 1)[1:].max() < 0.98 * (codes >= 0).sum()
        if is_filled and moves.sum() <= max(len(moves) / 4, 2) and not any(_repeats(column, own) for own in found):
            found.append(column)
    return [column.name for column in found[:_MOST_GROUPS]]


def _repeats(one: Column, other: Column) -> bool:
    return _is_nested(one, other) or _names_same_places(one, other)


def _names_same_places(one: Column, other: Column) -> bool:
    """Whether two columns nearly always hold one label, as the sites of marking and capture do, and not by chance."""
    own, others = Column.end_to_end("", [one, other]).codes.reshape(2, -1)
    by_chance = np.bincount(own, minlength=others.max() + 1)[others].mean() / len(own)
    return bool((own != others).mean() < 0.1 * (1 - by_chance))


def _is_nested(one: Column, other: Column) -> bool:
    pairs = len(distinct([one.codes, other.codes], len(one.codes))[0])
    return pairs <= 1.2 * max(len(one.texts), len(other.texts))


def _deaths(columns: list[Column], steps: Steps) -> Keys:
    """The keys of the column that marks deaths. A death is an animal's last row, as the dead in a nest are not."""

    def is_final(dead: Mask) -> bool:
        return bool(dead.any() and dead[steps.before].sum() <= max(0.1 * dead.sum(), 1) and not dead.all())

    for column in sorted(columns, key=lambda own: "dead" not in hints(own.name)):
        hinted = hints(column.name)
        if hinted & {"young", "count", "date", "year", "number", "thing"} or len(column.texts) > 40:
            continue
        said = [text for text in column.texts if _says_dead(text, "dead" in hinted)]
        is_count = any(to_number(text) > 1 for text in column.texts)
        if said and not is_count and is_final(column.each(said.__contains__, bool)):
            is_usual = is_only(column.name, "dead") and all(fold(text) in DEAD for text in said)
            return {"dead": column.name, "dead_values": None if is_usual else sorted(said)}
    return {}


def _says_dead(text: str, is_named: bool) -> bool:
    words = plain(text).split()
    if is_named and fold(text) in DEAD:
        return True
    return 0 < len(words) <= 3 and bool(set(words) & _SURELY_DEAD) and "not" not in words
