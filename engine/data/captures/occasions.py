"""From the dates of a log to sampling occasions: by season, month, trip or period."""

import datetime
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.errors import InputError
from engine.core.results import Notice, offer
from engine.core.words import listing
from engine.data.captures.traits import labels
from engine.data.columns.dates import Dates
from engine.data.columns.variables import UNKNOWN
from engine.data.limits import LIMITS, within_limit
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DAYS, DataSpec, Season
from engine.data.study import Occasions

OUTSIDE, NO_DATE = -1, -2
_LONG_SEASON = 1 / 3  # of the time from one occasion to the next
_PAUSE = 4  # days without a capture that end a trip


def given_intervals(spec: DataSpec, occasions: int, default: Floats | None = None) -> Floats:
    if not spec.intervals:
        return np.ones(occasions - 1) if default is None else default
    if len(spec.intervals) != occasions - 1:
        raise InputError(
            f"There are {len(spec.intervals)} intervals, but {occasions} occasions have {occasions - 1}.",
            f"{spec.file}, key intervals",
            "Give one number for each gap between occasions.",
        )
    return np.array(spec.intervals)


def in_unit(days: Floats, spec: DataSpec) -> Floats:
    if spec.time_unit not in DAYS:
        raise InputError(
            f'Dates cannot be counted in "{spec.time_unit}".', "key time_unit", f"Choose {listing(DAYS, last='or')}."
        )
    return days / DAYS[spec.time_unit]


def assign(sheet: Sheet, dates: Dates | None, spec: DataSpec, notices: list[Notice]) -> tuple[Ints, Occasions]:
    """Each row's occasion, from 0, or OUTSIDE or NO_DATE."""
    if spec.season and (spec.trip or spec.periods):
        raise InputError(
            "A season does not apply where trips or periods are the occasions.",
            f"{spec.file}, key season",
            "Remove it.",
            offers=[offer("Remove the season", "data", season=None)],
        )
    if spec.trip:
        return _by_trip(sheet, dates, spec, notices)
    assert dates is not None
    needs_days = spec.season or spec.periods or spec.occasions != "year"
    dated = ~np.isnan(dates.day) if needs_days else dates.year >= 0
    if not dated.any():
        raise _no_dates(sheet, sheet.column(spec.date[0]), dates)
    if spec.periods:
        index, occasions = _by_period(dates, spec)
    else:
        _far_dates(sheet, dates.year, dated, spec, notices)
        by_kind = _by_calendar if spec.occasions in ("year", "month") else _by_visit
        index, occasions = by_kind(sheet, dates, dated, spec)
    index[~dated] = NO_DATE
    occasions = replace(occasions, length=_length(index, dates, spec))
    notices += _long_season(occasions)
    return index, occasions


def _no_dates(sheet: Sheet, column: Column, dates: Dates) -> InputError:
    if dates.year.max() >= 0:
        what = "holds years alone, so it cannot give a season, months, trips or periods"
    else:
        what = f'holds no dates, only texts such as "{column[0]}"'
    return InputError(f"This column {what}.", sheet.place(column.name), "Choose a column of dates such as 2021-06-19.")


def _in_season(month: Ints, day: Ints, season: Season) -> tuple[Ints, Ints]:
    """Whether each day is in the season, and whether that season began the year before."""
    start, end = (int(text.replace("-", "")) for text in (season.start, season.to))
    at = month * 100 + day
    if start <= end:
        return (at >= start) & (at <= end), np.zeros(len(at), int)
    return (at >= start) | (at <= end), (at <= end).astype(int)


def _inside(sheet: Sheet, dates: Dates, dated: Ints, season: Season) -> tuple[Ints, Ints]:
    inside, began_before = _in_season(*dates.month_day(), season)
    inside &= dated
    if not inside.any():
        raise InputError(
            f"No capture falls in the season from {season.start} to {season.to}.",
            sheet.name,
            "Widen the season; its days are written month-day.",
        )
    return inside, began_before


def trip_starts(days: Floats) -> Floats:
    """The first day of each run of days with captures. `days` are whole, distinct and in order."""
    return days[np.diff(days, prepend=-np.inf) > _PAUSE]


def _by_visit(sheet: Sheet, dates: Dates, dated: Ints, spec: DataSpec) -> tuple[Ints, Occasions]:
    """Each day with a capture, or each run of such days, at its median date."""
    inside = _inside(sheet, dates, dated, spec.season)[0] if spec.season else dated
    day = np.floor(dates.day)
    starts = np.unique(day[inside]) if spec.occasions == "day" else trip_starts(np.unique(day[inside]))
    within_limit("occasions", len(starts), sheet.name, "Use months or years as the occasions.")
    index = np.where(inside, np.searchsorted(starts, day, "right") - 1, OUTSIDE)
    middles = np.array([np.median(day[index == at]) for at in range(len(starts))])
    gaps = given_intervals(spec, len(starts), in_unit(np.diff(middles), spec))
    names = [str(datetime.date.fromordinal(int(start))) for start in starts]
    return index, Occasions(np.arange(1, len(starts) + 1), names, gaps, spec.occasions)


def _by_calendar(sheet: Sheet, dates: Dates, dated: Ints, spec: DataSpec) -> tuple[Ints, Occasions]:
    """Every year or month from the first capture to the last, whether or not it has any."""
    season = spec.season or Season.read({"from": "01-01", "to": "12-31"})
    inside, began_before = _inside(sheet, dates, dated, season)
    monthly = spec.occasions == "month"
    step = dates.year * 12 + dates.month_day()[0] - 1 if monthly else dates.year - began_before
    steps = np.arange(step[inside].min(), step[inside].max() + 1)
    if monthly:
        steps = steps[np.isin(steps % 12, _open_months(season))]
    within_limit("occasions", len(steps), sheet.name, "Look for a mistyped date, or use longer occasions.")
    occasions = _months(steps, spec) if monthly else _years(steps, spec)
    return np.where(inside, np.searchsorted(steps, step), OUTSIDE), occasions


def _open_months(season: Season) -> Ints:
    """The month, from 0, of each day of the season."""
    month, day = np.divmod(np.arange(12 * 31), 31)
    inside, _ = _in_season(month + 1, day + 1, season)
    return month[inside]


def _months(months: Ints, spec: DataSpec) -> Occasions:
    """The occasions of months that are counted from January of the year 0."""
    intervals = given_intervals(spec, len(months), in_unit(np.diff(months) * DAYS["month"], spec))
    names = [f"{month // 12}-{month % 12 + 1:02}" for month in months.tolist()]
    return Occasions(np.arange(1, len(months) + 1), names, intervals, "month")


def _years(years: Ints, spec: DataSpec) -> Occasions:
    names = [str(year) for year in years.tolist()]
    if years[-1] < 1000:  # occasions numbered 1, 2, 3 are one unit of time apart
        return Occasions(years, names, given_intervals(spec, len(years)))
    intervals = given_intervals(spec, len(years), in_unit(np.diff(years) * DAYS["year"], spec))
    return Occasions(years, names, intervals, "year")


def _by_period(dates: Dates, spec: DataSpec) -> tuple[Ints, Occasions]:
    starts = np.array([period.start.toordinal() for period in spec.periods])
    ends = np.array([period.to.toordinal() + 1 for period in spec.periods])
    within_limit("occasions", len(starts), "key periods", "Use longer periods.")
    index = np.searchsorted(starts, dates.day, "right") - 1
    gaps = given_intervals(spec, len(starts), in_unit(np.diff(starts + ends) / 2, spec))
    occasions = Occasions(np.arange(1, len(starts) + 1), [str(period.start) for period in spec.periods], gaps, "period")
    return np.where((index >= 0) & (dates.day < ends[index]), index, OUTSIDE), occasions


def _by_trip(sheet: Sheet, dates: Dates | None, spec: DataSpec, notices: list[Notice]) -> tuple[Ints, Occasions]:
    """Trips follow each other by their median dates, or without dates by their names."""
    assert spec.trip
    trips = labels(sheet, sheet.column(spec.trip), spec, notices)
    names = [name for name in trips.levels if name != UNKNOWN]
    place = sheet.place(spec.trip)
    within_limit("occasions", len(names), place, "Choose the column that names the trips.")
    if not names:
        raise InputError("No row names a trip.", place, "Choose the column that names the trips.")
    if dates is not None and not np.isnan(dates.day).all():
        middles = np.array([_median_day(dates.day[trips.codes == code]) for code in range(len(names))])
        order = np.argsort(middles)
        gaps = in_unit(np.diff(middles[order]), spec)
        if not (gaps > 0).all():
            name = names[order[1:][~(gaps > 0)][0]]
            raise InputError(
                f'Trip "{name}" has no date, or the same as another trip.', place, "Give it dates, or merge the trips."
            )
    else:
        order = np.arange(len(names))
        gaps = None
        notices += _order_of_names(names, spec)
    index = np.append(np.argsort(order), NO_DATE)[trips.codes]
    intervals = given_intervals(spec, len(names), gaps)
    return index, Occasions(np.arange(1, len(names) + 1), [names[code] for code in order], intervals, "trip")


def _median_day(days: Floats) -> float:
    known = days[~np.isnan(days)]
    return float(np.median(np.floor(known))) if len(known) else np.nan


def _order_of_names(names: list[str], spec: DataSpec) -> Iterator[Notice]:
    taken = f"Without dates, the trips are taken in the order {listing(names)}"
    if not spec.intervals:
        message = f"{taken}, one {spec.time_unit} apart. Name the date column or give the intervals."
        yield Notice(code="trip_order", message=message)
    elif not all(name.isdigit() for name in names):
        yield Notice(code="trip_order", message=f"{taken}. Name the date column if that is wrong.")


def _far_dates(sheet: Sheet, year: Ints, dated: Ints, spec: DataSpec, notices: list[Notice]) -> None:
    """A few captures that lie many years from all the others, or in the future, are likely slips of the pen."""
    years, rows = np.unique(year[dated], return_counts=True)
    run = np.concatenate([[0], np.cumsum(np.diff(years) > 5)])
    rows_in_run = np.bincount(run, rows)[run]
    far = (rows_in_run <= max(2, 0.01 * rows.sum())) & (rows_in_run < rows_in_run.max())
    far |= years > datetime.date.today().year
    if not far.any():
        return
    found = sheet.rows[dated & np.isin(year, years[far])]
    offers = [offer("Leave these rows out", "data", leave_out=[*spec.leave_out, *found])]
    message = f"Some captures are dated {listing(years[far])}, far from the rest of the study"
    advice = "Correct the dates or leave the rows out."
    per_year = 12 if spec.occasions == "month" else 1
    if (years[-1] - years[0] + 1) * per_year > LIMITS["occasions"]:
        raise InputError(
            f"{message}.", sheet.place(spec.date[0], found), advice, code="date_outlier", rows=found, offers=offers
        )
    notices.append(row_notice("date_outlier", message, found, advice, offers))


def _length(index: Ints, dates: Dates, spec: DataSpec) -> float:
    """How long the middle 95% of a usual occasion's captures went on, in the data's unit of time."""
    inside = (index >= 0) & ~np.isnan(dates.day)
    if not inside.any() or spec.time_unit not in DAYS:
        return 0.0
    days = [np.ptp(np.quantile(dates.day[inside & (index == at)], [0.025, 0.975])) for at in np.unique(index[inside])]
    return float(np.median(days) / DAYS[spec.time_unit])


def _long_season(occasions: Occasions) -> Iterator[Notice]:
    if len(occasions) < 2:
        return
    share = occasions.length / np.median(occasions.intervals)
    if share > _LONG_SEASON:
        message = (
            f"The captures of one occasion are spread over {share:.0%} of the time from one occasion to the next. "
            "The models take an occasion as brief, so animals caught early have longer to die than those caught late, "
            "which can bias survival. Try a shorter season."
        )
        yield Notice(code="long_season", message=message)
