"""Tags that are unique only within a site or a species. Read as one animal, they would invent recaptures."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.data.captures.wide_headings import years_in
from engine.data.checks.witnesses import Steps, Testimony, Witnesses, new_or_not
from engine.data.columns.headings import hints, plain_words
from engine.data.columns.numbers import is_numeric
from engine.data.columns.sexes import UNSEXED, read_sexes
from engine.data.columns.variables import label_codes
from engine.data.columns.yes_no import is_no
from engine.data.files.joined import ADDED
from engine.data.sheet import Column, Sheet

_CONTRADICTIONS = {
    "sex": "often with another sex",
    "size": "often with a smaller size",
    "is_new": "mostly marked as a new animal",
}
_OWN_RUNS = "and each has its own run of numbers"
_CHANGING = {"sex", "length", "limb", "mass", "measure", "date", "year", "month", "occasion", "age", "aspect", "tag"}
_COLOUR = "colou?r|farbe|couleur|colore|cor"


class Reuse(NamedTuple):
    """The steps in which a tag turns up under another value of `column`. Without a `reason`, animals may be moving."""

    column: Column
    moves: Steps
    reason: str
    is_sure: bool = True  # or else the user is asked, even by a guess


def across_years(year: Ints, steps: Steps, witnesses: Witnesses) -> tuple[Steps, Testimony] | None:
    """The steps from one year to another, if they join strangers although those within a year do not."""
    across = year[steps.before] != year[steps.after]
    between = witnesses.heard(steps.take(across), ("sex", "species"))
    within = witnesses.heard(steps.take(~across), ("sex", "species"))
    if between and within and between.strangeness > 0.6 and within.strangeness < 0.25:
        return steps.take(across), between
    return None


def _is_of_tag(column: Column) -> bool:
    """A tag's colour or prefix, which cannot change as a site can."""
    words = plain_words(column.name)
    return bool(
        (re.search(rf"\b({_COLOUR})\b", words) and "tag" in hints(column.name))
        or re.search(r"\b(prefix\w*|series|serie)\b", words)
    )


def _often_has_series(column: Column) -> bool:
    """A site, a colour that may be the tag's, or the year of marking."""
    is_named = re.fullmatch(f"{_COLOUR}|cohort\\w*", plain_words(column.name))
    return bool(is_named or "place" in hints(column.name) or hints(column.name) >= {"year", "other_date"})


def series_columns(sheet: Sheet, taken: list[Column], witnesses: Witnesses) -> list[Column]:
    """The columns that could each have a series of tags of their own: species first, then places, then the rest."""

    def could_be(column: Column) -> bool:
        if column in taken or not 1 < len(column.texts) <= 200 or column.name == ADDED[1]:
            return False
        if years_in(column.texts):
            return _often_has_series(column) and "place" not in hints(column.name)
        if (
            column.name in map(witnesses.names.get, ("species", "sex"))
            or _often_has_series(column)
            or _is_of_tag(column)
        ):
            return True
        is_of_animal = (read_sexes(column) < UNSEXED).any() or new_or_not(column) is not None
        return not (
            is_of_animal
            or any(map(is_no, column.texts))
            or hints(column.name) & _CHANGING
            or (is_numeric(column) and len(column.texts) > 30)
        )

    species = witnesses.names.get("species")
    found = [column for column in sheet.columns if could_be(column)]
    return sorted(found, key=lambda own: (own.name != species, "place" not in hints(own.name)))


def find_reuse(columns: list[Column], tags: Column, when: Floats, steps: Steps, witnesses: Witnesses) -> Reuse | None:
    """The one of these columns that most likely has a series of tags for each of its values.

    Animals do move and are misnamed, so a change of site or species is not enough: they must be strangers too.
    """
    found = [reuse for column in columns if (reuse := _reuse(column, tags, when, steps, witnesses))]
    proven = [reuse for reuse in found if reuse.reason]
    # Traps lie within sites, and change whenever the site does. The column that parts fewest rows is the series.
    if len(proven) > 1 and proven[0].column.name != witnesses.names.get("species"):
        return max(proven, key=lambda reuse: _explained(reuse, witnesses))
    return next(iter(proven or found), None)


def _explained(reuse: Reuse, witnesses: Witnesses) -> float:
    """The steps between strangers that it parts, less those of true animals that it parts too."""
    heard = witnesses.heard(reuse.moves, ("is_new", "sex", "size"))
    strangers = min(heard.strangeness, 1) if heard else 1
    return len(reuse.moves.before) * (2 * strangers - 1)


class _Moves(NamedTuple):
    """The steps that change their value of `column`, their `share` of all steps, and the steps that keep it.

    A column `is_fixed` if no animal can change it, and `is_named` if its heading suggests series of tags.
    """

    column: Column
    place: Ints
    away: Steps
    home: Steps
    share: float
    is_species: bool
    is_fixed: bool
    is_named: bool


def _moves(column: Column, steps: Steps, witnesses: Witnesses) -> _Moves:
    place = label_codes(column)
    known = (place[steps.before] >= 0) & (place[steps.after] >= 0)
    moved: Mask = known & (place[steps.before] != place[steps.after])
    is_species = column.name == witnesses.names.get("species")
    is_fixed = is_species or _is_of_tag(column)
    return _Moves(
        column,
        place,
        away=steps.take(moved),
        home=steps.take(known & ~moved),
        share=moved.sum() / max(known.sum(), 1),
        is_species=is_species,
        is_fixed=is_fixed,
        is_named=is_fixed or _often_has_series(column),
    )


def _reuse(column: Column, tags: Column, when: Floats, steps: Steps, witnesses: Witnesses) -> Reuse | None:
    moves = _moves(column, steps, witnesses)
    least_share = 0.01 if moves.is_named else 0.1
    if len(np.unique(tags.codes[moves.away.after])) < 3 or moves.share < least_share:
        return None
    if column.name == witnesses.names.get("sex"):
        # Animals are often sexed wrongly, so only the numbers can show that each sex has its own.
        is_apart = moves.share > 0.2 and _is_numbered_apart(tags, witnesses.sex, when)
        return Reuse(column, moves.away, _OWN_RUNS) if is_apart else None
    odd = expected = 0.0
    for about in (own for own in _CONTRADICTIONS if own in witnesses.names):
        away, home = witnesses.testimony(about, moves.away), witnesses.testimony(about, moves.home)
        are_strangers = away.odd.sum() >= 3 and away.odd.sum() > 0.5 * away.expected
        if are_strangers and _shows_series(moves, away, home):
            is_sure = moves.is_fixed or moves.share > 0.3 or _is_numbered_apart(tags, moves.place, when)
            return Reuse(column, moves.away, _CONTRADICTIONS[about], is_sure)
        if are_strangers and moves.is_species and moves.share > 0.15:  # the tags recur at several sites as well
            return Reuse(column, moves.away, _CONTRADICTIONS[about])
        odd += away.odd.sum()
        expected += away.expected
        if (away.expected >= 4 and not are_strangers) or (expected >= 1.5 and not odd):
            return None
    return _without_testimony(moves, tags, when, witnesses)


def _shows_series(moves: _Moves, away: Testimony, home: Testimony) -> bool:
    """Whether the strangers among the moves are too many, and too much bound to moving, to be mistakes."""
    odd_away = away.odd.sum() / max(away.tested, 1)
    odd_home = home.odd.sum() / max(home.tested, 1)
    # A misread tag is a stranger at another site too, but such moves are few, and lie among real ones.
    is_many = moves.share > 0.3 or (moves.share > 0.1 and away.odd.sum() > 0.8 * away.expected)
    # A stage changes one way only, and the young are often sexed wrongly.
    is_shown = moves.is_named or (home.tested >= 10 and away.odd.sum() >= 10 and _goes_both_ways(moves))
    return bool(odd_away > 2 * odd_home and is_many and is_shown)


def _without_testimony(moves: _Moves, tags: Column, when: Floats, witnesses: Witnesses) -> Reuse | None:
    """What the tags' numbers and the column itself say, where no witness settles it."""
    if _is_numbered_apart(tags, moves.place, when):
        return Reuse(moves.column, moves.away, _OWN_RUNS)
    # A species that was renamed, or is sometimes mistaken, changes for few animals, or in one direction only.
    if moves.is_fixed and moves.share > 0.2 and _goes_both_ways(moves):
        return Reuse(moves.column, moves.away, "which no animal changes")
    is_open = moves.share > 0.05 if moves.is_fixed else moves.share > 1 / 3 and not witnesses.heard(moves.home)
    return Reuse(moves.column, moves.away, "") if moves.is_named and is_open else None


def _goes_both_ways(moves: _Moves) -> bool:
    start, end = moves.place[moves.away.before], moves.place[moves.away.after]
    routes = Counter(zip(start.tolist(), end.tolist(), strict=True))
    return sum(min(number, routes[pair[::-1]]) for pair, number in routes.items()) > 0.3 * len(start)


def _last_number(tag: str) -> float:
    match = re.search(r"\d{1,9}$", tag)
    return float(match[0]) if match else np.nan


def _is_numbered_apart(tags: Column, place: Ints, when: Floats) -> bool:
    """Whether two places or more gave out the same numbers, each in order and with hardly a gap."""
    number = tags.each(_last_number)
    usable = ~np.isnan(number + when)
    starts = []  # the first number of each place, or NaN where its numbers are no run
    for code in np.unique(place[place >= 0]):
        rows = np.flatnonzero(usable & (place == code))
        rows = rows[np.argsort(when[rows], kind="stable")]
        numbers, first = np.unique(number[rows], return_index=True)
        if len(numbers) >= 5:
            is_in_order = (np.diff(when[rows[first]]) < 0).mean() < 0.05
            # The number of the visit rises in order too, but is on all of that day's rows.
            is_in_order &= len(set(zip(number[rows].tolist(), when[rows].tolist(), strict=True))) > 0.4 * len(rows)
            is_run = is_in_order and len(numbers) > 0.9 * (np.ptp(numbers) + 1)
            starts.append(numbers[0] if is_run else np.nan)
    return len(starts) > 1 and bool(np.ptp(starts) <= 2)
