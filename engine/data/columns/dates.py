"""Columns of text as dates. Day or month first is decided from the whole column, never cell by cell."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.results import Notice
from engine.data.columns.date_order import MIXED, column_order, orders_by_style, style_of
from engine.data.columns.date_text import (
    MID_MONTH,
    NO_DAY,
    THREE_NUMBERS,
    Day,
    calendar_day,
    month_number,
    parse_day,
    split_clock,
)
from engine.data.columns.headings import hints, is_only, plain_words
from engine.data.columns.numbers import is_missing
from engine.data.sheet import Column, Sheet, row_notice

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SEASON = re.compile(r"((?:19|20)\d\d) ?[-/_–] ?(?:19|20)?(\d\d)")


@dataclass(frozen=True)
class Dates:
    """A date for each row.

    `year` is -1 where there is none. `day` is the ordinal day with its fraction, and NaN for a year alone.
    """

    year: Ints
    day: Floats
    order: str = ""

    def take(self, chosen: Ints | Mask) -> "Dates":
        return Dates(self.year[chosen], self.day[chosen], self.order)

    @property
    def when(self) -> Floats:
        """The whole day; or the year, where most rows have no more than that."""
        has_days = 2 * np.isfinite(self.day).sum() > (self.year >= 0).sum()
        return np.floor(self.day) if has_days else np.where(self.year >= 0, self.year, np.nan)

    def month_day(self) -> tuple[Ints, Ints]:
        days = (np.nan_to_num(self.day, nan=_EPOCH).astype(np.int64) - _EPOCH).astype("datetime64[D]")
        months = days.astype("datetime64[M]")
        return months.astype(np.int64) % 12 + 1, (days - months).astype(np.int64) + 1


def read_dates(sheet: Sheet, names: tuple[str, ...], order: str | None = None) -> Dates:
    """The dates in one column; or in those of year and month, or of year, month and day."""
    columns = [sheet.column(name) for name in names]
    if len(columns) == 3:
        return _from_parts([sheet.column(name) for name in date_parts(names) or names])
    if len(columns) == 2:
        return _from_year_and(*columns)
    return _with_plain_years(_from_one(sheet, columns[0], order))


def _from_one(sheet: Sheet, column: Column, order: str | None) -> Dates:
    pairs = [split_clock(text) for text in _season_starts(column.texts)]
    days = Column.of(column.name, [day for day, _ in pairs])
    days = Column(days.name, days.codes[column.codes], days.texts)
    time_of_day = np.array([clock for _, clock in pairs])[column.codes]
    by_style = {} if order else orders_by_style(days)
    if by_style:
        order = MIXED
        parsed = days.each(lambda text: parse_day(text, by_style.get(style_of(text), "dmy")))
    else:
        order = order or column_order(sheet, days)
        parsed = days.each(partial(parse_day, order=order or "dmy"))
    year, day = parsed.reshape(-1, 2).T
    return Dates(year.astype(np.int64), day + time_of_day, order)


def _with_plain_years(dates: Dates) -> Dates:
    """Settle what small whole numbers mean: among dates they are slips, and alone occasions or years of two digits."""
    year = dates.year
    if 2 * (year >= 1000).sum() > (year >= 0).sum():
        return Dates(np.where(year < 1000, -1, year), np.where(year < 1000, np.nan, dates.day), dates.order)
    used = np.unique(year[year >= 0])
    if len(used) > 1 and 90 <= used[-1] <= 99 and np.diff(used).max() > 40:  # 98, 99, 00, 01
        century = np.where(year > 60, 1900, 2000)
        return replace(dates, year=np.where(year < 0, -1, year + century))
    return dates


def _season_starts(texts: list[str]) -> list[str]:
    """A column of seasons such as 2019/20 gives the years in which they start."""
    seasons = [_SEASON.fullmatch(text) for text in texts[:200] if not is_missing(text)]
    if all(match and int(match[2]) == (int(match[1]) + 1) % 100 for match in seasons):
        return [text[:4] for text in texts]
    return texts


def half_converted(sheet: Sheet, name: str) -> Iterator[Notice]:
    """A spreadsheet of another country swaps day and month where it can, and leaves the other dates as text."""
    column = sheet.column(name)
    if any(re.match(r"\d{4}-\d\d-(1[3-9]|[23])", text) for text in column.texts):
        return
    days = {text: split_clock(text)[0] for text in column.texts}
    converted = {text for text, day in days.items() if re.fullmatch(r"\d{4}-\d\d-\d\d", day)}
    left = [max(int(match[1]), int(match[2])) for day in days.values() if (match := THREE_NUMBERS.fullmatch(day))]
    if len(converted) >= 3 and len(left) >= 3 and min(left) > 12:
        message = "Only the dates up to the 12th of a month are spreadsheet dates: their day and month may be swapped"
        rows = sheet.rows[column.each(converted.__contains__, bool)]
        yield row_notice("dates_swapped", message, rows, "Check them against the field notes.")


def date_parts(names: Sequence[str]) -> list[str]:
    """The names that say year, month and day, in that order; none unless there are all three."""
    found = [date_part(names, part) for part in ("year", "month", "day")]
    return found if all(found) and len(set(found)) == 3 else []


def date_part(names: Sequence[str], part: str) -> str:
    """The name that says "year", "month", "day" or "day_of_year", and not that of a birth or a marking."""
    fitting = [name for name in names if part in hints(name) or plain_words(name) == part[0]]
    fitting = [name for name in fitting if not hints(name) & {"length", "mass", "limb", "age"}]
    if not any(plain_words(name) == "monat" for name in names):  # only in German is "Tag" the day
        fitting = [name for name in fitting if "tag" not in hints(name)]
    return min(fitting, key=lambda name: ("other_date" in hints(name), not is_only(name, part)), default="")


def _from_year_and(years: Column, within: Column) -> Dates:
    """Dates from a year and a month, or a day of the year where the heading says so."""
    rows = len(years.codes)
    if "day_of_year" not in hints(within.name):
        return _from_parts([years, within, Column.of_one("", str(MID_MONTH), rows)])
    first = Column.of_one("", "1", rows)
    new_year = _from_parts([years, first, first])
    return Dates(new_year.year, new_year.day + within.each(_day_of_year) - 1)


def _day_of_year(text: str) -> float:
    return int(text) if text.isdecimal() and 0 < int(text) <= 366 else np.nan


def _from_parts(columns: list[Column]) -> Dates:
    """Year, month and day, in that order."""
    first, inverse = distinct([column.codes for column in columns], len(columns[0].codes))
    parsed = []
    for row in first:
        year, month, day = (re.sub(r"\.0*$", "", column[row].lower()) for column in columns)
        month = str(month_number(month) or month)
        if re.fullmatch(r"(\d\d?|\d{4}) \d\d? \d\d?", f"{year} {month} {day}", re.ASCII):
            parsed.append(calendar_day(year, int(month), int(day)))
        elif re.fullmatch("[0-9]{4}", year) and is_missing(day):
            parsed.append(Day(int(year), np.nan))
        else:
            parsed.append(NO_DAY)
    table = np.array(parsed)[inverse]
    return Dates(table[:, 0].astype(np.int64), table[:, 1])
