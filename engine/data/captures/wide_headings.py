"""The occasions of a wide sheet, from its headings: years, dates, months, or mere names."""

import datetime
import re
from collections.abc import Iterator, Sequence

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import Notice, offer
from engine.core.words import quoted
from engine.data.captures.occasions import given_intervals, in_unit
from engine.data.columns.date_text import month_number
from engine.data.columns.dates import read_dates
from engine.data.sheet import Column, Sheet, unnumbered
from engine.data.spec import DAYS, DataSpec
from engine.data.study import Occasions

_DATE = re.compile(
    r"(?:[^\W\d]+[ ._]?)??(\d{1,4}[-/._ ]\w+[-/._ ]\d{2,4}|[^\W\d]{3,}[ .]\d\d?,?[ .]+\d{4}|\d{8})([ .T][\d:.]+)?"
)


def year_of(name: str) -> int | None:
    """The year of a heading such as "X2019" or "SVL 2019", or the first of the season "2019/20"."""
    if season := re.fullmatch(r"\D*((?:19|20)\d\d)[-/._](?:19|20)?(\d\d)\D*", name):
        return int(season[1]) if int(season[2]) == (int(season[1]) + 1) % 100 else None
    match = re.fullmatch(r"\D*((?:19|20)\d\d)\D*", name)
    return int(match[1]) if match else None


def date_in(name: str) -> str:
    """The date in a heading, as text; or nothing.

    R writes the heading 2019-05-01 as X2019.05.01, and a spreadsheet may leave it as the serial number 43586.
    """
    if serial := re.fullmatch(r"X?([34]\d{4})", name):
        return serial[1]
    match = _DATE.fullmatch(name)
    return match[1].replace("_", "-") if match else ""


def month_in(name: str) -> tuple[int | None, int] | None:
    """The year, if it is there, and the month: of "May", "May-19", "2019-05" or "X2019.05"."""
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"^X(?=\d)", "", unnumbered(name)))
    named = [month for part in parts if (month := month_number(part))]
    digits = [part for part in parts if part.isdecimal()]
    if len(named) == 1 and len(parts) == 1 + len(digits) <= 2:
        if digits and len(digits[0]) in (2, 4):
            return _full_year(digits[0]), named[0]
        return None, named[0]  # R numbers a second "May" as May.1
    both = re.fullmatch(r"((?:19|20)\d\d) (0[1-9]|1[012])", " ".join(sorted(parts, key=len, reverse=True)))
    return (int(both[1]), int(both[2])) if both else None


def _full_year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 4:
        return year
    return 1900 + year if year > 60 else 2000 + year


def _months(names: Sequence[str]) -> Floats | None:
    """The time of each heading, in months. Where there is no year, each is the next month of that name."""
    initials = "".join(unnumbered(name).upper() for name in names)
    if len(initials) == len(names) >= 6 and (start := ("JFMAMJJASOND" * 40).find(initials)) >= 0:
        return np.arange(len(names)) + start
    found = _numbered_months(names) or [month_in(name) for name in names]
    if not all(found):
        return None
    years, months = map(list, zip(*filter(None, found), strict=True))
    if None not in years:
        return _dated_months(names, years, months)
    if _days_of_months(names) is not None and not all(re.search(r"\D\.\d$", name) for name in names):
        return None
    return np.cumsum([0, *((np.diff(months) - 1) % 12 + 1)])


def _numbered_months(names: Sequence[str]) -> list[tuple[int | None, int] | None]:
    """The months, as `month_in` gives them, of headings that run from 1 to 12 several times over; or none."""
    numbers = [re.fullmatch(r"X?(\d\d?)(\.\d+)?", unnumbered(name)) for name in names]
    months = [int(match[1]) for match in numbers if match]
    if len(months) == len(names) > 12 and set(months) == set(range(1, 13)):
        return [(None, month) for month in months]
    return []


def _dated_months(names: Sequence[str], years: list[int], months: list[int]) -> Floats | None:
    """The time of each heading in months, unless what seem to be its years are more likely days."""
    times = 12 * np.array(years) + months
    # "May 12" and "May 19" are days, and not years, if the study would otherwise have had years without a visit.
    is_plausible = len(set(times)) == len(times) and (len(set(months)) == 1 or np.diff(np.sort(times)).max() <= 24)
    if _days_of_months(names) is not None:
        is_plausible &= (np.diff(times) > 0).all() and max(years) <= datetime.date.today().year
        is_plausible &= all(name[0].isalpha() for name in names)  # a spreadsheet shows days as 12-May
    return times if is_plausible else None


def _days(spec: DataSpec, sheet: Sheet) -> Floats | None:
    """The time of each heading, in days."""
    dates = [date_in(name) for name in spec.wide]
    if all(dates):
        heads = Sheet(sheet.name, [Column.of("header", dates)], np.full(len(dates), sheet.header_row))
        days = read_dates(heads, ("header",), spec.date_order or _rising_order(heads)).day
        return days if (np.diff(np.sort(days)) > 0).all() else None
    months = _months(spec.wide)
    if months is None or (_could_be_either(spec.wide) and not all("-" in name for name in spec.wide)):
        return _days_of_months(spec.wide)
    return months * DAYS["month"]


def _could_be_either(names: Sequence[str]) -> bool:
    """Whether the numbers of "May 12" and "May 13" could be days or years, and it matters which."""
    months, days = _months(names), _days_of_months(names)
    return months is not None and days is not None and bool(np.ptp(months) * DAYS["month"] > np.ptp(days) + 200)


def _days_or_years(spec: DataSpec) -> Iterator[Notice]:
    months, days = _months(spec.wide), _days_of_months(spec.wide)
    if months is not None and days is not None and _could_be_either(spec.wide) and not spec.intervals:
        readings = {"Days of the month": np.diff(days), "Years": np.diff(months) * DAYS["month"]}
        offers = [offer(words, "data", intervals=in_unit(gaps, spec).tolist()) for words, gaps in readings.items()]
        message = f"The numbers in {quoted(spec.wide, 3)} could be days or years. Every rate depends on which."
        yield Notice(code="days_or_years", message=message, offers=offers).asking("How far apart are the occasions?")


def _days_of_months(names: Sequence[str]) -> Floats | None:
    """The time in days of headings such as "Oct 8" and "8-Oct". With no year, each is the next day of that name."""
    days = []
    for name in names:
        month = month_in(name)
        numbers = re.findall(r"\d+", unnumbered(name))
        if not month or len(numbers) != 1 or not 1 <= int(numbers[0]) <= 31:
            return None
        days.append(datetime.date(2001, month[1], 1).toordinal() + int(numbers[0]))
    return np.cumsum([0, *((np.diff(days) - 1) % 365 + 1)])


def _rising_order(heads: Sheet) -> str | None:
    """Headings go in order of time, which often tells day from month."""
    rising = [order for order in ("dmy", "mdy") if (np.diff(read_dates(heads, ("header",), order).day) > 0).all()]
    return rising[0] if len(rising) == 1 else None


def is_timed(names: Sequence[str]) -> bool:
    """Whether the headings give each column a time of its own."""
    years = {year_of(name) for name in names} - {None}
    return (
        len(years) == len(names)
        or all(map(date_in, names))
        or _months(names) is not None
        or _days_of_months(names) is not None
    )


def years_in(names: Sequence[str]) -> list[int]:
    """The year in each heading; none unless all have one."""
    found = [re.search(r"(?<!\d)(19|20)\d\d(?!\d)", name) for name in names]
    return [int(match[0]) for match in found if match] if all(found) else []


def wide_occasions(spec: DataSpec, sheet: Sheet, notices: list[Notice]) -> tuple[Occasions, list[int]]:
    """The occasions, and that of each column. A year without a column stays as an occasion."""
    years = [year for name in spec.wide if (year := year_of(name))]
    is_by_year = len(set(years)) == len(spec.wide)
    days = None if is_by_year and _months(spec.wide) is None else _days(spec, sheet)
    if spec.pool_years and years_in(spec.wide):
        return _by_year(years_in(spec.wide), spec)
    if is_by_year and (days is None or spec.pool_years or len(set(np.diff(np.sort(days)) % DAYS["year"])) == 1):
        return _by_year(years, spec)
    if days is not None and spec.time_unit in DAYS:
        notices += _days_or_years(spec)
        return _by_day(days, spec)
    if years_in(spec.wide) and not spec.intervals and spec.time_unit == "year":
        notices.append(_same_year(spec))
    numbers = np.arange(1, len(spec.wide) + 1)
    has_no_headings = all(re.fullmatch(r"column \d+", name) for name in spec.wide)
    labels = list(map(str, numbers)) if has_no_headings else list(spec.wide)
    return Occasions(numbers, labels, given_intervals(spec, len(numbers))), list(range(len(numbers)))


def _by_year(years: list[int], spec: DataSpec) -> tuple[Occasions, list[int]]:
    numbers = np.arange(min(years), max(years) + 1)
    gaps = given_intervals(spec, len(numbers), in_unit(np.diff(numbers) * DAYS["year"], spec))
    return Occasions(numbers, [str(year) for year in numbers], gaps, "year"), [year - min(years) for year in years]


def _by_day(days: Floats, spec: DataSpec) -> tuple[Occasions, list[int]]:
    order = np.argsort(days)
    gaps = given_intervals(spec, len(days), in_unit(np.diff(days[order]), spec))
    occasions = Occasions(np.arange(1, len(days) + 1), [spec.wide[at] for at in order], gaps, is_dated=True)
    return occasions, np.argsort(order).tolist()


def _same_year(spec: DataSpec) -> Notice:
    message = (
        f"Several columns belong to one year, such as {quoted(spec.wide[:3])}, but each is taken as a year after "
        "the one before. Pool them, or give the intervals."
    )
    offers = [offer("Make each year one occasion", "data", pool_years=True)]
    return Notice(code="same_year", message=message, offers=offers).asking("How far apart are the occasions?")
