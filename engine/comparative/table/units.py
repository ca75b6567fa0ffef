"""The units of a table's columns: ages in years, and shares from 0 to 1, however the file gives them."""

import re
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import Notice, Offer, offer
from engine.core.words import heading_words, number
from engine.data.columns.numbers import numbers
from engine.data.sheet import Column, Sheet

PER_YEAR = {"years": 1.0, "months": 12.0, "weeks": 365.25 / 7, "days": 365.25}
_TIME_WORDS = {
    "years": r"\b(years?|yrs?|jahren?|ans|années|años|anos|anni|jaar|år)\b| y$",
    "months": r"\b(months?|mos?|mons?|mn?ths?|monaten?|mois|meses|mesi|maanden)\b",
    "weeks": r"\b(weeks?|wks?|wochen|semaines|semanas|settimane|weken)\b| w$",
    "days": r"\b(days?|tagen?|jours|d[ií]as|giorni|dagen)\b| d$",
}
_PERCENT = re.compile(r"%|(?<![a-z])(per ?cent(age)?|pct|perc)(?![a-z])", re.IGNORECASE)
_MEASURE = re.compile(r" (mg|g|kg|mm|cm|m|km|km2|m2|ha|ml)$")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]{1,12})[)\]]")
# Age at maturity times adult mortality is about 0.5 to 3 in most animals, and twelve times that if it is in months.
_DOUBTFUL_PACE, _IMPOSSIBLE_PACE = 3.5, 5.0


class Unit(NamedTuple):
    """A column's unit in the file, and how that is known."""

    name: str
    source: str


def time_unit(heading: str) -> str | None:
    texts = [heading_words(text) for text in (heading, *(f"in {own}" for own in _BRACKETED.findall(heading)))]
    return next((unit for unit, form in _TIME_WORDS.items() if any(re.search(form, text) for text in texts)), None)


def stated_unit(heading: str) -> Unit:
    """The unit that any trait's heading gives."""
    words = heading_words(heading)
    if found := _BRACKETED.search(heading) or _MEASURE.search(words):
        return Unit(found[1], "its heading")
    if (time := time_unit(heading)) and " per " not in words:
        return Unit(time, "its heading")
    return Unit("not stated", "")


def in_years(sheet: Sheet, column: Column, chosen: str | None) -> tuple[Floats, Unit]:
    stated = time_unit(column.name)
    if chosen:
        unit = Unit(chosen, "your choice")
    elif stated:
        unit = Unit(stated, "its heading")
    else:
        unit = Unit("years", "assumed")
    return numbers(sheet, column)[0] / PER_YEAR[unit.name], unit


def as_shares(sheet: Sheet, column: Column, chosen: str | None) -> tuple[Floats, Unit]:
    """A column as shares from 0 to 1, and its unit. A cell with its own % is a percentage, whatever the rest are."""
    has_sign = column.each(lambda text: text.endswith("%"), bool)
    values = numbers(sheet, column.relabelled(lambda text: text.removesuffix("%").strip()))[0]
    plain = values[np.isfinite(values) & ~has_sign]
    middle = float(np.median(plain)) if len(plain) else 0.0
    if chosen:
        unit = Unit(chosen, "your choice")
    elif middle > 1 and _PERCENT.search(column.name):
        unit = Unit("percent", "its heading")
    elif 10 < middle <= 100 or (has_sign.any() and not len(plain)):
        unit = Unit("percent", "its values")
    else:
        unit = Unit("share", "its values")
    is_percent = has_sign | (unit.name == "percent")
    if not chosen:
        is_percent &= has_sign | (values > 1)  # among percentages, 0.85 was surely typed as a share
    return np.where(is_percent, values / 100, values), unit


def conversion_notice(heading: str, unit: Unit) -> list[Notice]:
    if unit.name in ("years", "share"):
        return []
    done = "divided by 100" if unit.name == "percent" else "turned into years"
    if unit.name == "percent" and unit.source != "your choice":
        done += " where it is above 1"
    message = f'"{heading}" is in {unit.name}, going by {unit.source}, and was {done}.'
    return [Notice(code="unit_converted", message=message, column=heading)]


def maturity_offers(target: str) -> list[Offer]:
    return [offer(f"It is in {unit}", target, maturity_unit=unit) for unit in ("months", "weeks", "days", "years")]


def maturity_doubt(heading: str, unit: Unit, ages: Floats, survival: Floats, target: str) -> list[Notice]:
    """A warning about ages that the animals could hardly live to, if they were years."""
    known = (ages > 0) & (survival >= 0) & (survival < 1)
    if unit.name != "years" or unit.source == "your choice" or not known.any():
        return []
    ages, survival = ages[known], survival[known]
    middle = float(np.median(ages))
    pace = float(np.median(ages * (1 - survival))) if middle >= 6 else 0.0
    if middle > 40 or ages.max() > 200 or pace > _IMPOSSIBLE_PACE:
        code = "implausible_maturity"
    elif pace > _DOUBTFUL_PACE and unit.source == "assumed":
        code = "late_maturity"
    else:
        return []
    message = (
        f'"{heading}" was read as years, but then these animals mature at about {number(middle)} years, and at up to '
        f"{number(ages.max())}, while {np.median(survival):.0%} of adults survive a year. Say which unit it is in, "
        "or correct the rows that are in another."
    )
    return [Notice(code=code, message=message, offers=maturity_offers(target), column=heading)]
