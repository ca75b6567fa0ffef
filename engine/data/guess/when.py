"""The columns that could say when each capture was made."""

import datetime
import re
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.data.captures.traits import labels
from engine.data.captures.wide_headings import years_in
from engine.data.columns.dates import Dates, date_part, date_parts, read_dates
from engine.data.columns.headings import hints, is_only
from engine.data.columns.numbers import is_missing
from engine.data.columns.variables import UNKNOWN
from engine.data.guess.found import Keys
from engine.data.sheet import Column, Sheet
from engine.data.spec import DataSpec

_MOST = 5


class Timing(NamedTuple):
    """One way to tell when each capture was made.

    `merit` is what the headings and the cells say for it, before any tag is known.
    """

    keys: Keys
    dates: Dates | None
    when: Floats
    merit: float

    @property
    def names(self) -> list[str]:
        named = self.keys.get("date") or self.keys.get("trip") or []
        return [named] if isinstance(named, str) else list(named)


def timings(sheet: Sheet, given: DataSpec) -> list[Timing]:
    """The ways to tell when each capture was made, the likeliest first."""
    if given.trip:
        return [_trips(sheet, sheet.column(given.trip))._replace(merit=0)]
    if given.date:
        dates = _read(sheet, given.date, given)
        return [Timing({"date": list(given.date)}, dates, dates.when, 0)]
    free = [column for column in sheet.columns if column not in map(sheet.find, given.columns())]
    found = [timing for column in free if (timing := _one_column(sheet, column, given))]
    found += _several_columns(sheet, [column.name for column in free], given)
    if all(timing.merit < -2 for timing in found):  # no dates, and no years
        numbered = [name for timing in found for name in timing.names]
        named = [own for own in free if own.name not in numbered and (_names_occasions(own) or _is_sheet(sheet, own))]
        found += [_trips(sheet, column) for column in named]
        found = [_below_outer(timing, found) for timing in found]
    return sorted(found, key=lambda timing: -timing.merit)[:_MOST]


def _read(sheet: Sheet, names: tuple[str, ...], given: DataSpec) -> Dates:
    return _read_anyhow(sheet, names, given)[0]


def _read_anyhow(sheet: Sheet, names: tuple[str, ...], given: DataSpec) -> tuple[Dates, bool]:
    """The dates, and whether day or month first is still to be asked."""
    try:
        return read_dates(sheet, names, given.date_order), False
    except InputError:
        either = [read_dates(sheet, names, order) for order in ("dmy", "mdy")]
        return max(either, key=lambda dates: (dates.year >= 0).sum()), True


def _share_dated(dates: Dates) -> float:
    return float(((dates.year >= 1900) & (dates.year <= datetime.date.today().year + 1)).mean())


def _one_column(sheet: Sheet, column: Column, given: DataSpec) -> Timing | None:
    texts = [text for text in column.texts[:60] if not is_missing(text)]
    few = Sheet(sheet.name, [Column.of(column.name, texts)], np.arange(len(texts)))
    if not texts or (_read(few, (column.name,), given).year >= 0).mean() < 0.5:
        return None
    dates, is_open = _read_anyhow(sheet, (column.name,), given)
    hinted = hints(column.name)
    share = _share_dated(dates)
    is_number = sum(bool(re.fullmatch(r"\d+([.,]\d+)?", text)) for text in texts) > len(texts) / 2
    if share < 0.3:
        return _numbered_occasions(column, dates) if is_number else None
    has_days = bool(np.isfinite(dates.day).any())
    is_named = bool(hinted & {"date", "year"})
    # Tags, masses and running numbers may lie among the years, or among a spreadsheet's serial dates.
    could_be_year = not hinted - {"occasion"} or _is_sheet(sheet, column)
    is_plain_year = not has_days and could_be_year and share > 0.95 and len(column.texts) <= 60
    is_compact = all(len(text) == 8 for text in texts) and share > 0.95 and not hinted & {"tag", "animal", "number"}
    if is_number and not (is_named or is_plain_year or is_compact):
        return None
    merit = _points(
        (1, has_days),
        (0.5, is_named),
        (0.25, is_only(column.name, "date")),
        (-0.5, is_open),
        (-0.25, is_number and has_days),
    )
    merit += 3 * np.log(share) - _penalty(column.name)
    return Timing({"date": column.name}, dates, dates.when, merit)


def _numbered_occasions(column: Column, dates: Dates) -> Timing | None:
    """A column of numbers as occasions 1, 2, 3, or as years of two digits."""
    hinted = hints(column.name)
    is_named = bool(hinted & {"occasion", "year", "date"} or column.name.lower() in ("time", "t"))
    if not (is_named and len(column.texts) > 1 and dates.year.max() < 400):
        return None
    merit = -3 + _points((0.5, "year" in hinted), (0.25, "occasion" in hinted), (-0.5, "day" in hinted))
    return Timing({"date": column.name}, dates, dates.when, merit + 3 * np.log((dates.year >= 0).mean()))


def _penalty(name: str) -> float:
    """What a heading loses for naming another date, such as a birth's, less what it gains for naming the capture."""
    is_capture = bool(re.search("(?i)capt|seen|sight|obs|enc|recov|trap", name))
    return _points((1.5, "other_date" in hints(name)), (-0.125, is_capture))


def _points(*signs: tuple[float, bool]) -> float:
    """The sum of the weights of the signs that are there."""
    return sum(weight for weight, is_there in signs if is_there)


def _several_columns(sheet: Sheet, names: list[str], given: DataSpec) -> list[Timing]:
    year = date_part(names, "year")
    found = []
    options = [
        (date_parts(names), 1.4),
        ([year, date_part(names, "day_of_year")], 1.2),
        ([year, date_part(names, "month")], 0.8),
    ]
    for parts, merit in options:
        if parts and all(parts) and len(set(parts)) == len(parts):
            dates = _read(sheet, tuple(parts), given)
            share = min(_share_dated(dates), np.isfinite(dates.day).mean())
            if share > 0.3:
                found.append(Timing({"date": parts}, dates, dates.when, merit + 3 * np.log(share) - _penalty(year)))
    return found


def _is_sheet(sheet: Sheet, column: Column) -> bool:
    """Whether it is the column that names each row's sheet, where each year has a sheet of its own."""
    return sheet.names_sheets(column) and bool(years_in(column.texts))


def _names_occasions(column: Column) -> bool:
    hinted = hints(column.name)
    is_named = bool(hinted & {"occasion", "year", "month"}) and not hinted & {"length", "mass", "aspect", "count"}
    return is_named and 1 < len(column.texts) <= 400


def _below_outer(timing: Timing, rivals: list[Timing]) -> Timing:
    """The timing, with less merit if it only counts within the occasions of a rival."""
    if any(_restarts(timing, rival) for rival in rivals):
        return timing._replace(merit=timing.merit - 1)
    return timing


def _restarts(inner: Timing, outer: Timing) -> bool:
    """Whether the first counts from 1 again in each of the second, as nights do in sessions."""
    known = ~np.isnan(inner.when + outer.when)
    if inner is outer or inner.dates is None or not known.any():
        return False
    firsts = [inner.when[known & (outer.when == own)].min() for own in np.unique(outer.when[known])]
    is_finer = not re.search("(?i)session|primary|year|season|period|trip", inner.names[0])
    return is_finer and bool(np.median(firsts) <= 2)


def _trips(sheet: Sheet, column: Column) -> Timing:
    trips = labels(sheet, column, None, [])
    when = np.array([np.nan if name == UNKNOWN else at for at, name in enumerate(trips.levels)])[trips.codes]
    return Timing({"trip": column.name}, None, when, -3)
