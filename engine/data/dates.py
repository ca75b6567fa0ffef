"""Columns of text as dates. Day or month first is decided from the whole column, never cell by cell."""

import datetime
import re
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.data.sheet import Column, Sheet
from engine.errors import InputError
from engine.results import offer

_NAMES = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_MONTHS = {name[:length]: number for number, name in enumerate(_NAMES, 1) for length in range(3, 10)}
_CLOCK = re.compile(r"[ T,]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap])?\.?m?\.?\s*(z|utc|[-+]\d\d:?\d*)?$", re.I)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_THREE = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d\d|\d{4})\.?", re.ASCII)
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_EPOCH = datetime.date(1970, 1, 1).toordinal()
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_NONE = (-1, np.nan)


@dataclass(frozen=True)
class Dates:
    """`year` is -1 where there is no date. `day` is the ordinal day with its fraction, and NaN for a year alone."""

    year: Ints
    day: Floats
    order: str = ""

    def take(self, chosen: Ints | Mask) -> "Dates":
        return Dates(self.year[chosen], self.day[chosen], self.order)

    def month_day(self) -> tuple[Ints, Ints]:
        days = (np.nan_to_num(self.day, nan=_EPOCH).astype(np.int64) - _EPOCH).astype("datetime64[D]")
        months = days.astype("datetime64[M]")
        return months.astype(np.int64) % 12 + 1, (days - months).astype(np.int64) + 1


def _date(year: str, month: int, day: int) -> tuple[int, float]:
    number = int(year)
    if len(year) <= 2:  # captures lie in the past
        number += 2000 if 2000 + number <= datetime.date.today().year + 1 else 1900
    try:
        return number, datetime.date(number, month, day).toordinal()
    except (ValueError, OverflowError):
        return _NONE


def _parse(text: str, order: str) -> tuple[int, float]:
    if match := re.fullmatch(r"(\d{4})[-/. ]+(\d\d?)[-/. ]+(\d\d?)\.?|(\d{4})(\d\d)(\d\d)", text, re.ASCII):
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
    words = re.findall(
        r"[0-9]{1,4}|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b", "", _WEEKDAY.sub("", text.lower()))
    )
    digits = [word for word in words if word.isascii() and word.isdigit()]
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    if len(words) == 3 and len(digits) == 2 and months:
        day, year = digits[::-1] if len(digits[0]) == 4 or order == "ymd" else digits
        return _date(year, months[0], int(day))
    return _NONE


def _split_clock(text: str) -> tuple[str, float]:
    if ":" not in text or not (match := _CLOCK.search(text)):
        return text, 0.0
    hour = int(match[1])
    if match[4]:
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    return text[: match.start()], min((hour * 3600 + int(match[2]) * 60 + int(match[3] or 0)) / 86400, 0.99999)


def _order(sheet: Sheet, column: Column) -> str:
    texts = [text for text in column.texts if _THREE.fullmatch(text)]
    if not texts:
        return ""
    read = {order: {t: d for t in texts if (d := _parse(t, order))[0] >= 0} for order in ORDERS}
    only_day, only_month = (sorted(read[a].keys() - read[b].keys()) for a, b in (("dmy", "mdy"), ("mdy", "dmy")))
    if len(read["ymd"]) > max(len(read["dmy"]), len(read["mdy"])):
        return "ymd"
    if bool(only_day) != bool(only_month) or read["dmy"] == read["mdy"]:
        return "mdy" if only_month else "dmy"
    if only_day:
        what = f'Some dates have the day first ("{only_day[0]}") and some the month ("{only_month[0]}").'
        odd = set(only_day if len(only_day) <= len(only_month) else only_month)
    else:
        example = next(text for text in read["dmy"] if read["dmy"][text] != read["mdy"][text])
        what, odd = f'Dates such as "{example}" could have the day or the month first.', set()
    rows = sheet.rows[column.each(odd.__contains__, bool)]
    raise InputError(
        what,
        sheet.place(column.name, rows),
        'Say which: date_order = "dmy" for day first, or "mdy" for month first.',
        code="date_order",
        rows=rows,
        offers=[offer(ORDERS[order].capitalize(), "data", date_order=order) for order in ("dmy", "mdy")],
    )


def read_dates(sheet: Sheet, names: tuple[str, ...], order: str | None = None) -> Dates:
    columns = [sheet.column(name) for name in names]
    if len(columns) == 3:
        return _from_parts(columns)
    pairs = [_split_clock(text) for text in columns[0].texts]
    days = Column.of(columns[0].name, [day for day, _ in pairs])
    days = Column(days.name, days.codes[columns[0].codes], days.texts)
    order = order or _order(sheet, days)
    parsed = days.each(lambda text: _parse(text, order or "dmy")).reshape(-1, 2)
    year, day = parsed[:, 0].astype(np.int64), parsed[:, 1] + np.array([clock for _, clock in pairs])[columns[0].codes]
    # Small whole numbers number the occasions where the whole column has them; among dates they are slips.
    if 2 * (year >= 1000).sum() > (year >= 0).sum():
        year[year < 1000] = -1
    return Dates(year, day, order)


def _from_parts(columns: list[Column]) -> Dates:
    """Year, month and day, in that order unless their names say otherwise."""
    by_initial = {column.name[:1].lower(): column for column in columns}
    if set(by_initial) == set("ymd"):
        columns = [by_initial[initial] for initial in "ymd"]
    keys, inverse = np.unique(np.column_stack([column.codes for column in columns]), axis=0, return_inverse=True)
    parsed = []
    for key in keys:
        year, month, day = (re.sub(r"\.0*$", "", c.texts[code].lower()) for c, code in zip(columns, key, strict=True))
        month = str(_MONTHS.get(month, month))
        if re.fullmatch(r"\d{1,4} \d\d? \d\d?", f"{year} {month} {day}", re.ASCII):
            parsed.append(_date(year, int(month), int(day)))
        else:
            parsed.append((int(year), np.nan) if re.fullmatch("[0-9]{4}", year) and not day else _NONE)
    table = np.array(parsed)[inverse.ravel()]
    return Dates(table[:, 0].astype(np.int64), table[:, 1])
