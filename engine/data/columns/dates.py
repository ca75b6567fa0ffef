"""Columns of text as dates. Day or month first is decided from the whole column, never cell by cell."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.errors import InputError
from engine.core.results import Notice, offer
from engine.core.words import unaccented
from engine.data.columns.headings import hints, is_only, plain_words
from engine.data.columns.numbers import is_missing
from engine.data.sheet import Column, Sheet, row_notice

_NAMES = [
    "january february march april may june july august september october november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
]
_MONTHS = {
    name[:length]: number
    for names in _NAMES
    for number, name in enumerate(names.split(), 1)
    for length in range(3, 11)
    if name[:length] != "jui"  # June or July
} | {"mrz": 3, "mrt": 3, "maj": 5}
_CLOCK = re.compile(r"[ T,]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap])?\.?m?\.?\s*(z|utc|[-+]\d\d:?\d*)?$", re.I)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_THREE = re.compile(r"(\d\d?)[-/._ ]+(\d\d?)[-/._ ]+(\d\d|\d{4})\.?", re.ASCII)
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_EPOCH = datetime.date(1970, 1, 1).toordinal()
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
MIXED = "mixed"
_NONE = (-1, np.nan)
_SEASON = re.compile(r"((?:19|20)\d\d) ?[-/_–] ?(?:19|20)?(\d\d)")
_MID_MONTH = 15


@dataclass(frozen=True)
class Dates:
    """`year` is -1 where there is no date. `day` is the ordinal day with its fraction, and NaN for a year alone."""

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


def month_number(name: str) -> int | None:
    return _MONTHS.get(unaccented(name.lower()).rstrip("."))


def _date(year: str, month: int, day: int) -> tuple[int, float]:
    number = int(year)
    if len(year) <= 2:  # captures lie in the past
        number += 2000 if 2000 + number <= datetime.date.today().year + 1 else 1900
    try:
        return number, datetime.date(number, month, day).toordinal()
    except (ValueError, OverflowError):
        return _NONE


def _parse(text: str, order: str) -> tuple[int, float]:
    if match := re.fullmatch(r"(\d{4})[-/._ ]+(\d\d?)[-/._ ]+(\d\d?)\.?|(\d{4})(\d\d)(\d\d)", text, re.ASCII):
        year, month, day = filter(None, match.groups())
        return _date(year, int(month), int(day))
    if match := _THREE.fullmatch(text):
        part = dict(zip(order, match.groups(), strict=True))
        return _date(part["y"], int(part["m"]), int(part["d"]))
    if match := re.fullmatch(r"(\d{1,4})(?:[.,]0+)?", text, re.ASCII):
        return int(match[1]), np.nan
    if re.fullmatch(r"\d{5}([.,]\d+)?", text, re.ASCII):
        serial = _SERIAL_ZERO + float(text.replace(",", "."))
        return datetime.date.fromordinal(int(serial)).year, serial
    bare = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b", "", _WEEKDAY.sub("", unaccented(text.lower())))
    words = re.findall(r"[0-9]{1,4}|[^\W\d_]+", bare)
    digits = [word for word in words if word.isascii() and word.isdigit()]
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    if len(words) == 3 and len(digits) == 2 and months:
        day, year = digits[::-1] if len(digits[0]) == 4 or order == "ymd" else digits
        return _date(year, months[0], int(day))
    if len(words) == 2 and len(digits) == 1 and months and len(digits[0]) == 4:
        return _date(digits[0], months[0], _MID_MONTH)
    if match := re.fullmatch(r"((?:19|20)\d\d)[-/](\d\d?)|(\d\d?)[-/]((?:19|20)\d\d)", text):
        return _date(match[1] or match[4], int(match[2] or match[3]), _MID_MONTH)
    return _NONE


def _split_clock(text: str) -> tuple[str, float]:
    if ":" not in text or not (match := _CLOCK.search(text)):
        return text, 0.0
    hour = int(match[1])
    if match[4]:
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    return text[: match.start()], min((hour * 3600 + int(match[2]) * 60 + int(match[3] or 0)) / 86400, 0.99999)


def _style(text: str) -> str:
    """Its marks and the length of its year: "//2" for 6/7/18."""
    return re.sub(r"\d", "", text) + str(len(match[3])) if (match := _THREE.fullmatch(text)) else ""


def _orders_by_style(column: Column) -> dict[str, str]:
    """Where 6/7/18 stands beside 26-06-2018, two programs wrote them, and each may have had its own order.

    A style that does not show its order takes the one that puts it in the months of the rest. Empty if all agree.
    """
    styles: defaultdict[str, list[str]] = defaultdict(list)
    for text in column.texts:
        styles[_style(text)].append(text)
    styles.pop("", None)
    if len(styles) < 2:
        return {}

    def months(texts: list[str], order: str) -> list[int]:
        return [int(re.findall(r"\d+", text)[order.index("m")]) for text in texts if _parse(text, order)[0] >= 0]

    read = {style: {order: months(texts, order) for order in ("dmy", "mdy")} for style, texts in styles.items()}
    shown = {
        style: max(own, key=lambda order: len(own[order]))
        for style, own in read.items()
        if len(own["dmy"]) != len(own["mdy"])
    }
    if not shown or any(len(read[style][order]) < len(styles[style]) for style, order in shown.items()):
        return {}
    usual = {month for style, order in shown.items() for month in read[style][order]}
    orders, common = dict(shown), next(iter(shown.values()))
    for style in styles.keys() - shown.keys():
        fit = {order: np.isin(own, list(usual)).mean() if own else 0 for order, own in read[style].items()}
        other = "mdy" if common == "dmy" else "dmy"
        orders[style] = other if len(styles[style]) >= 3 and fit[other] > 0.8 and fit[common] < 0.5 else common
    return orders if len(set(orders.values())) > 1 else {}


def _order(sheet: Sheet, column: Column) -> str:
    texts = [text for text in column.texts if _THREE.fullmatch(text)]
    if not texts:
        return ""
    read = {order: {t: d for t in texts if (d := _parse(t, order))[0] >= 0} for order in ORDERS}
    only_day, only_month = (sorted(read[a].keys() - read[b].keys()) for a, b in (("dmy", "mdy"), ("mdy", "dmy")))
    if len(read["ymd"]) > max(len(read["dmy"]), len(read["mdy"])):
        return "ymd"
    best, choices = "mdy" if only_month else "dmy", ["dmy", "mdy"]
    odd: set[str] = set()
    # Days read as years scatter over decades, so a shorter study with the year first is a real rival.
    spans = {order: np.ptp([year for year, _ in found.values()] or [0]) for order, found in read.items()}
    if len(read["ymd"]) == len(read[best]) and spans["ymd"] < spans[best]:
        what, choices = f'Dates such as "{texts[0]}" could have the year first or last.', list(ORDERS)
    elif bool(only_day) != bool(only_month) or read["dmy"] == read["mdy"]:
        return best
    elif only_day:
        what = f'Some dates have the day first ("{only_day[0]}") and some the month ("{only_month[0]}").'
        odd = set(only_day if len(only_day) <= len(only_month) else only_month)
    else:
        example = next(text for text in read["dmy"] if read["dmy"][text] != read["mdy"][text])
        what = f'Dates such as "{example}" could have the day or the month first.'
    rows = sheet.rows[column.each(odd.__contains__, bool)]
    raise InputError(
        what,
        sheet.place(column.name, rows),
        ("Correct these dates, or say" if odd else "Say")
        + " which: date_order = "
        + ", or ".join(f'"{order}" for {ORDERS[order]}' for order in choices)
        + ".",
        code="date_order",
        rows=rows,
        offers=[offer(ORDERS[order].capitalize(), "data", date_order=order) for order in choices],
    )


def read_dates(sheet: Sheet, names: tuple[str, ...], order: str | None = None) -> Dates:
    columns = [sheet.column(name) for name in names]
    if len(columns) == 3:
        return _from_parts([sheet.column(name) for name in date_parts(names) or names])
    if len(columns) == 2:
        return _from_year_and(*columns)
    pairs = [_split_clock(text) for text in _season_starts(columns[0].texts)]
    days = Column.of(columns[0].name, [day for day, _ in pairs])
    days = Column(days.name, days.codes[columns[0].codes], days.texts)
    by_style = {} if order else _orders_by_style(days)
    order = MIXED if by_style else order or _order(sheet, days)
    parsed = days.each(lambda text: _parse(text, by_style.get(_style(text), "dmy") if by_style else order or "dmy"))
    parsed = parsed.reshape(-1, 2)
    year, day = parsed[:, 0].astype(np.int64), parsed[:, 1] + np.array([clock for _, clock in pairs])[columns[0].codes]
    # Small whole numbers number the occasions where the whole column has them; among dates they are slips.
    if 2 * (year >= 1000).sum() > (year >= 0).sum():
        day[year < 1000] = np.nan
        year[year < 1000] = -1
    elif len(used := np.unique(year[year >= 0])) > 1 and 90 <= used[-1] <= 99 and np.diff(used).max() > 40:
        year = np.where(year < 0, -1, year + np.where(year > 60, 1900, 2000))  # 98, 99, 00, 01
    return Dates(year, day, order)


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
    days = {text: _split_clock(text)[0] for text in column.texts}
    converted = {text for text, day in days.items() if re.fullmatch(r"\d{4}-\d\d-\d\d", day)}
    left = [max(int(match[1]), int(match[2])) for day in days.values() if (match := _THREE.fullmatch(day))]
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
    """With a month, or a day of the year where the heading says so."""
    if "day_of_year" not in hints(within.name):
        return _from_parts([years, within, Column("", np.zeros(len(years.codes), np.int32), [str(_MID_MONTH)])])
    start = _from_parts([years, *[Column("", np.zeros(len(years.codes), np.int32), ["1"])] * 2])
    day = within.each(lambda text: int(text) if text.isdecimal() and 0 < int(text) <= 366 else np.nan)
    return Dates(start.year, start.day + day - 1)


def _from_parts(columns: list[Column]) -> Dates:
    """Year, month and day, in that order."""
    first, inverse = distinct([column.codes for column in columns], len(columns[0].codes))
    parsed = []
    for row in first:
        year, month, day = (re.sub(r"\.0*$", "", column[row].lower()) for column in columns)
        month = str(month_number(month) or month)
        if re.fullmatch(r"(\d\d?|\d{4}) \d\d? \d\d?", f"{year} {month} {day}", re.ASCII):
            parsed.append(_date(year, int(month), int(day)))
        else:
            parsed.append((int(year), np.nan) if re.fullmatch("[0-9]{4}", year) and is_missing(day) else _NONE)
    table = np.array(parsed)[inverse]
    return Dates(table[:, 0].astype(np.int64), table[:, 1])
