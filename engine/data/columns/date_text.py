"""One cell's text as a date, in any of the ways that people and programs write them."""

import datetime
import re
from typing import NamedTuple

import numpy as np

from engine.core.words import unaccented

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
THREE_NUMBERS = re.compile(r"(\d\d?)[-/._ ]+(\d\d?)[-/._ ]+(\d\d|\d{4})\.?", re.ASCII)
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
MID_MONTH = 15  # the day of a date that gives only its month


class Day(NamedTuple):
    """A date as its year, or -1, and its ordinal day, which is NaN for a year alone."""

    year: int
    ordinal: float


NO_DAY = Day(-1, np.nan)


def month_number(name: str) -> int | None:
    return _MONTHS.get(unaccented(name.lower()).rstrip("."))


def calendar_day(year: str, month: int, day: int) -> Day:
    number = int(year)
    if len(year) <= 2:  # captures lie in the past
        number += 2000 if 2000 + number <= datetime.date.today().year + 1 else 1900
    try:
        return Day(number, datetime.date(number, month, day).toordinal())
    except (ValueError, OverflowError):
        return NO_DAY


def parse_day(text: str, order: str) -> Day:
    """The date in a text without a time of day. `order`, such as "dmy", settles what the text leaves open."""
    if match := re.fullmatch(r"(\d{4})[-/._ ]+(\d\d?)[-/._ ]+(\d\d?)\.?|(\d{4})(\d\d)(\d\d)", text, re.ASCII):
        year, month, day = filter(None, match.groups())
        return calendar_day(year, int(month), int(day))
    if match := THREE_NUMBERS.fullmatch(text):
        part = dict(zip(order, match.groups(), strict=True))
        return calendar_day(part["y"], int(part["m"]), int(part["d"]))
    if match := re.fullmatch(r"(\d{1,4})(?:[.,]0+)?", text, re.ASCII):
        return Day(int(match[1]), np.nan)
    if re.fullmatch(r"\d{5}([.,]\d+)?", text, re.ASCII):
        serial = _SERIAL_ZERO + float(text.replace(",", "."))
        return Day(datetime.date.fromordinal(int(serial)).year, serial)
    if match := re.fullmatch(r"((?:19|20)\d\d)[-/](\d\d?)|(\d\d?)[-/]((?:19|20)\d\d)", text):
        return calendar_day(match[1] or match[4], int(match[2] or match[3]), MID_MONTH)
    return _with_named_month(text, order)


def _with_named_month(text: str, order: str) -> Day:
    bare = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b", "", _WEEKDAY.sub("", unaccented(text.lower())))
    words = re.findall(r"[0-9]{1,4}|[^\W\d_]+", bare)
    digits = [word for word in words if word.isascii() and word.isdigit()]
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    if len(words) == 3 and len(digits) == 2 and months:
        if len(digits[0]) == 4 or order == "ymd":
            year, day = digits
        else:
            day, year = digits
        return calendar_day(year, months[0], int(day))
    if len(words) == 2 and len(digits) == 1 and months and len(digits[0]) == 4:
        return calendar_day(digits[0], months[0], MID_MONTH)
    return NO_DAY


def split_clock(text: str) -> tuple[str, float]:
    """The text without its time of day, and that time as a fraction of the day."""
    match = _CLOCK.search(text) if ":" in text else None
    if not match:
        return text, 0.0
    hour = int(match[1])
    if match[4]:
        hour %= 12
        if match[4].lower() == "p":
            hour += 12
    seconds = hour * 3600 + int(match[2]) * 60 + int(match[3] or 0)
    return text[: match.start()], min(seconds / 86400, 0.99999)
