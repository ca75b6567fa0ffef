"""Testing a fit's answer against nature."""

from collections.abc import Iterator

import numpy as np

from engine.core.estimates import Wording, identity, known
from engine.core.results import Notice, Row
from engine.core.words import listing, number, per
from engine.data.captures.visits import shorter_offers
from engine.data.study import Study, first_and_last

MOST_GROWTH = 10.0
_SOME_TURNOVER, _MOST_TURNOVER = 0.25, 0.5


def implausible_growth(rows: list[Row], wording: Wording) -> Iterator[Notice]:
    """One interval may see a crash, but no study sees a tenfold change in every unit of time."""
    wild = [
        row
        for row in known(rows)
        if (row["parameter"] in ("lambda", "mean_lambda") and row["estimate"] > MOST_GROWTH)
        or (row["parameter"] in ("lambda", "mean_lambda") and "time" not in row and row["estimate"] < 1 / MOST_GROWTH)
    ]
    if wild:
        worst = max(wild, key=lambda row: row["estimate"])
        yield Notice(
            code="implausible_growth",
            message=f"{wording.name(worst)} is {number(worst['estimate'])} {per(wording.time_unit)}, a change of over tenfold. "
            "That comes of short intervals with few captures, of seasons that differ, or of wrong dates.",
            concerns=list(map(identity, wild)),
        )


def certain_survival(rows: list[Row], study: Study, wording: Wording) -> Iterator[Notice]:
    """`rows` are the estimates of survival."""
    if not (certain := [row for row in known(rows) if row["estimate"] > 0.9995]):
        return
    first, last = first_and_last(study.codes)
    elapsed, others = study.occasions.elapsed, [row["estimate"] for row in known(rows) if row not in certain]
    none_stayed = len(elapsed) > 4 and (elapsed[last] - elapsed[first]).max() <= elapsed[-1] / 2
    is_brief = none_stayed or (len(others) > 2 and np.median(others) < 0.5)
    advice = (
        "These animals are too short-lived for that: it comes of too few recaptures."
        if is_brief
        else "Some always die, so quote the lower limit."
    )
    yield Notice(
        code="implausible_survival" if is_brief else "certain_survival",
        message=f"Survival comes out as 1: {listing(map(wording.name, certain), 4)}. {advice}",
        concerns=list(map(identity, certain)),
    )


def long_occasions(survival: list[Row], study: Study, numbers: list[Row]) -> Iterator[Notice]:
    """The models take an occasion as an instant, though a share 1 - S^length is replaced in it. Survival bears that well."""
    if not (rates := [row["estimate"] for row in known(survival)]):
        return
    lost = 1 - float(np.median(rates)) ** study.occasions.length
    if lost > _SOME_TURNOVER and numbers:
        yield Notice(
            code="occasions_too_long" if lost > _MOST_TURNOVER else "numbers_over_season",
            message=f"About {lost:.0%} of the animals die or leave while the captures of one {study.occasions.noun} go on. So the numbers count more than were there at any one time.",
            concerns=[{"parameter": name} for name in dict.fromkeys(row["parameter"] for row in numbers)],
            offers=shorter_offers(study),
        )
