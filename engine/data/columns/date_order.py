"""Whether a column of dates has the day, the month or the year first."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from engine.core.errors import InputError
from engine.core.results import offer
from engine.data.columns.date_text import THREE_NUMBERS, Day, parse_day
from engine.data.sheet import Column, Sheet

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
MIXED = "mixed"


def style_of(text: str) -> str:
    """A date's marks and the length of its year: "//2" for 6/7/18."""
    match = THREE_NUMBERS.fullmatch(text)
    return re.sub(r"\d", "", text) + str(len(match[3])) if match else ""


def orders_by_style(column: Column) -> dict[str, str]:
    """The order of each style of date in a column; empty if all agree.

    Where 6/7/18 stands beside 26-06-2018, two programs wrote them, and each may have had its own order. A style that
    does not show its order takes the one that puts it in the months of the rest.
    """
    styles: defaultdict[str, list[str]] = defaultdict(list)
    for text in column.texts:
        styles[style_of(text)].append(text)
    styles.pop("", None)
    if len(styles) < 2:
        return {}
    months = {style: {order: _months(texts, order) for order in ("dmy", "mdy")} for style, texts in styles.items()}
    shown = {
        style: max(own, key=lambda order: len(own[order]))
        for style, own in months.items()
        if len(own["dmy"]) != len(own["mdy"])
    }
    if not shown or any(len(months[style][order]) < len(styles[style]) for style, order in shown.items()):
        return {}
    usual = {month for style, order in shown.items() for month in months[style][order]}
    common = next(iter(shown.values()))
    other = "mdy" if common == "dmy" else "dmy"
    orders = dict(shown)
    for style in styles.keys() - shown.keys():
        fit = {order: _share_among(own, usual) for order, own in months[style].items()}
        orders[style] = other if len(styles[style]) >= 3 and fit[other] > 0.8 and fit[common] < 0.5 else common
    return orders if len(set(orders.values())) > 1 else {}


def _months(texts: list[str], order: str) -> list[int]:
    """The months of those texts that are dates in this order."""
    return [int(re.findall(r"\d+", text)[order.index("m")]) for text in texts if parse_day(text, order).year >= 0]


def _share_among(months: list[int], usual: set[int]) -> float:
    return float(np.isin(months, list(usual)).mean()) if months else 0


def column_order(sheet: Sheet, column: Column) -> str:
    """The one order that fits a column, or nothing where no date needs one. Where several fit, the user is asked."""
    texts = [text for text in column.texts if THREE_NUMBERS.fullmatch(text)]
    if not texts:
        return ""
    read = {order: _readable(texts, order) for order in ORDERS}
    if len(read["ymd"]) > max(len(read["dmy"]), len(read["mdy"])):
        return "ymd"
    only_day = sorted(read["dmy"].keys() - read["mdy"].keys())
    only_month = sorted(read["mdy"].keys() - read["dmy"].keys())
    best = "mdy" if only_month else "dmy"
    # Days read as years scatter over decades, so a shorter study with the year first is a real rival.
    spans = {order: np.ptp([day.year for day in found.values()] or [0]) for order, found in read.items()}
    if len(read["ymd"]) == len(read[best]) and spans["ymd"] < spans[best]:
        raise _question(sheet, column, f'Dates such as "{texts[0]}" could have the year first or last.', list(ORDERS))
    if bool(only_day) != bool(only_month) or read["dmy"] == read["mdy"]:
        return best
    if only_day:
        what = f'Some dates have the day first ("{only_day[0]}") and some the month ("{only_month[0]}").'
        raise _question(sheet, column, what, ["dmy", "mdy"], odd=min(only_day, only_month, key=len))
    example = next(text for text in read["dmy"] if read["dmy"][text] != read["mdy"][text])
    raise _question(sheet, column, f'Dates such as "{example}" could have the day or the month first.', ["dmy", "mdy"])


def _readable(texts: list[str], order: str) -> dict[str, Day]:
    days = {text: parse_day(text, order) for text in texts}
    return {text: day for text, day in days.items() if day.year >= 0}


def _question(sheet: Sheet, column: Column, what: str, choices: list[str], odd: Sequence[str] = ()) -> InputError:
    """The error that asks for the order. `odd` are the dates that go against the others."""
    rows = sheet.rows[column.among(set(odd))]
    request = "Correct these dates, or say" if odd else "Say"
    values = ", or ".join(f'"{order}" for {ORDERS[order]}' for order in choices)
    return InputError(
        what,
        sheet.place(column.name, rows),
        f"{request} which: date_order = {values}.",
        code="date_order",
        rows=rows,
        offers=[offer(ORDERS[order].capitalize(), "data", date_order=order) for order in choices],
    )
