"""What a log has in two places or leaves to be understood: markings beside recaptures, and a date for several rows."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from engine.core.results import Offer, offer
from engine.core.words import listing
from engine.data.columns.dates import date_part, read_dates
from engine.data.columns.headings import hints, is_only, plain_words
from engine.data.guess.found import Keys
from engine.data.guess.tag import CALLED_TAG, could_be_tag, heading_merit
from engine.data.mends import is_void, lacks_own
from engine.data.sheet import Column, Sheet
from engine.data.spec import DataSpec

_NO_CAPTURE = re.compile("recover|enter|entry|modif|updat")  # ringers recover the dead
_OF_TAGS = {"tag", "animal", "number", "creature", "limb", "new", "recapture", "other_date"}


def split_columns(sheet: Sheet, given: DataSpec) -> Keys:
    """The keys that put such columns together again."""
    pairs = []
    if not given.date:
        pairs += [pair for pair in _taking_turns(_capture_dates(sheet)) if _are_complete(*pair)][:1]
    if not given.id:
        pairs += [pair for pair in _taking_turns(_partial_tags(sheet)) if _share_tags(*pair, bool(sheet.joined))][:1]
    keys: Keys = {"fill_from": {one.name: other.name for one, other in pairs}}
    if not pairs:
        keys = {"fill_down": _written_once(sheet)}
    return {key: value for key, value in keys.items() if value and key not in given.written()}


def _capture_dates(sheet: Sheet) -> list[Column]:
    dated = [own for own in sheet.columns if "date" in hints(own.name) and not hints(own.name) & {"dead", "young"}]
    return [own for own in dated if not _NO_CAPTURE.search(plain_words(own.name))]


def _taking_turns(columns: list[Column]) -> Iterator[tuple[Column, Column]]:
    """The pairs of which hardly any row has both."""
    filled = {column: ~is_void(column) for column in columns} if len(columns) > 1 else {}
    for one, other in combinations(filled, 2):
        fewer = min(filled[one].sum(), filled[other].sum())
        if fewer > 0.03 * len(one.codes) and (filled[one] & filled[other]).sum() < 0.1 * fewer:
            yield one, other


def _are_complete(one: Column, other: Column) -> bool:
    return bool((is_void(one) & is_void(other)).mean() < 0.1)


def _partial_tags(sheet: Sheet) -> list[Column]:
    columns = [own for own in sheet.columns if heading_merit(own.name) > 0 or not hints(own.name) - _OF_TAGS]
    columns = [
        own for own in columns if len(own.texts) > 5 and {"", "0", "-", "NA"} & set(own.texts) and could_be_tag(own)
    ]
    return sorted(columns, key=lambda column: -heading_merit(column.name))[:12]


def _share_tags(one: Column, other: Column, in_sheets: bool) -> bool:
    """Whether two columns hold the same tags. Unless both are called tags, one must have each once, as markings do."""
    if all(re.search(r"\b(fe)?male", plain_words(column.name)) for column in (one, other)):
        return False  # each sex may have its own numbers
    named = min(heading_merit(one.name), heading_merit(other.name))
    if in_sheets and named >= CALLED_TAG:
        return True  # each sheet has its own heading, and may have its own animals
    has_markings = any(len(own.texts) > 0.9 * (~is_void(own)).sum() for own in (one, other))
    shared = len(set(one.texts) & set(other.texts))
    return (named > 0 or has_markings) and shared > max(0.5 * min(len(one.texts), len(other.texts)), 3)


def _is_gappy(column: Column) -> bool:
    lacking = lacks_own(column)
    return bool(lacking.mean() > 0.3 and not lacking[0])


def _gappy_times(sheet: Sheet) -> list[Column]:
    """The dates, years and months that are in the first row, and then often empty."""
    parts = [date_part(sheet.names, part) for part in ("year", "month", "day")]
    named = [own for own in sheet.columns if own.name in parts and len(plain_words(own.name).split()) == 1]
    dated = [own for own in sheet.columns if "date" in hints(own.name) and own not in named]
    times = named + dated if len(dated) == 1 else named
    return list(filter(_is_gappy, times))


def _with_their_blocks(sheet: Sheet, times: list[Column]) -> list[str]:
    """These columns, and the other times and places that are written whenever they are."""
    if not times:
        return []
    starts = np.all([~lacks_own(column) for column in times], axis=0)
    places = [own for own in sheet.columns if "place" in hints(own.name) and _is_gappy(own)]
    alike = [own for own in (*_gappy_times(sheet), *places) if own in times or not lacks_own(own)[starts].any()]
    return list(dict.fromkeys(column.name for column in alike))


def _is_in_order(sheet: Sheet, column: Column) -> bool:
    """Dates that head their rows follow each other. Those of eggs or samples, which few rows have, do not."""
    written = replace(sheet, columns=[column]).take(~lacks_own(column))
    steps = [np.diff(read_dates(written, (column.name,), order).day) for order in ("dmy", "mdy")]
    most = max(np.isfinite(own).sum() for own in steps)
    return any(
        min((own < 0).sum(), (own > 0).sum()) <= 0.15 * np.isfinite(own).sum()
        for own in steps
        if np.isfinite(own).sum() == most
    )


def _written_once(sheet: Sheet) -> list[str]:
    """The columns whose values stand only in the first of their rows, unless a full column of years says no."""
    gappy = _gappy_times(sheet)
    years = [own for own in sheet.columns if is_only(own.name, "year") and own not in gappy]
    found = []
    for column in gappy:
        lacking = lacks_own(column)
        written = column.codes[~lacking]
        runs_on = any(((np.diff(own.codes) != 0) & lacking[1:]).any() for own in years)
        if len(written) > 2 and (np.diff(written) == 0).mean() < 0.1 and not runs_on and _is_in_order(sheet, column):
            found.append(column)
    return _with_their_blocks(sheet, found)


def fill_offers(sheet: Sheet, has_dates: bool) -> list[Offer]:
    """The offer to fill the gaps of a sheet that made no sense.

    An empty tag is more often an unmarked animal, so it is never filled unasked.
    """
    tags = [own.name for own in sheet.columns if heading_merit(own.name) >= CALLED_TAG and _is_gappy(own)]
    names = _with_their_blocks(sheet, _gappy_times(sheet))
    if not names and has_dates and len(tags) == 1:
        names = tags
    if not names:
        return []
    return [offer(f"An empty {listing(names, last='or')} means the one above", "data", fill_down=names)]
