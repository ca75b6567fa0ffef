"""Testing a fit's answer against nature."""

from collections.abc import Iterator

import numpy as np

from engine.core.estimates import Wording, identity, known, labels_of
from engine.core.results import Notice, Row
from engine.core.words import capital, listing, number, per
from engine.data.captures.visits import shorter_offers
from engine.data.study import Study, first_and_last

MOST_GROWTH = 10.0
_CERTAIN = 0.9995  # a survival that reads as 1
_SOME_TURNOVER, _MOST_TURNOVER = 0.25, 0.5


def implausible_growth(rows: list[Row], wording: Wording) -> Iterator[Notice]:
    wild = [row for row in known(rows) if _is_wild(row)]
    if not wild:
        return
    worst = max(wild, key=lambda row: row["estimate"])
    message = (
        f"{capital(wording.name(worst))} is {number(worst['estimate'])} {per(wording.time_unit)}, "
        "a change of over tenfold. That comes of short intervals with few captures, of seasons that differ, "
        "or of wrong dates."
    )
    yield Notice(code="implausible_growth", message=message, concerns=[identity(row) for row in wild])


def _is_wild(row: Row) -> bool:
    """Whether an estimate is a growth rate beyond belief.

    One interval may see a crash, but no study sees a tenfold change in every unit of time.
    """
    if row["parameter"] not in ("lambda", "mean_lambda"):
        return False
    return bool(row["estimate"] > MOST_GROWTH or ("time" not in row and row["estimate"] < 1 / MOST_GROWTH))


def certain_survival(rows: list[Row], study: Study, wording: Wording) -> Iterator[Notice]:
    """The doubt about any of these estimates of survival that come out as 1."""
    certain = [row for row in known(rows) if row["estimate"] > _CERTAIN]
    if not certain:
        return
    others = [row["estimate"] for row in known(rows) if row not in certain]
    if _are_short_lived(study, others):
        code = "implausible_survival"
        advice = "These animals are too short-lived for that: it comes of too few recaptures."
    else:
        code = "certain_survival"
        advice = "Some always die, so quote the lower limit."
    whose = listing(filter(None, (wording.whose(labels_of(row)) for row in certain)), 4)
    message = f"Survival comes out as 1 {whose}".strip() + f". {advice}"
    yield Notice(code=code, message=message, concerns=[identity(row) for row in certain])


def _are_short_lived(study: Study, survivals: list[float]) -> bool:
    """Whether no animal was known for over half of the study, or most of these survival rates are under a half."""
    first, last = first_and_last(study.codes)
    elapsed = study.occasions.elapsed
    none_stayed = len(elapsed) > 4 and (elapsed[last] - elapsed[first]).max() <= elapsed[-1] / 2
    most_die = len(survivals) > 2 and np.median(survivals) < 0.5
    return bool(none_stayed or most_die)


def long_occasions(survival: list[Row], study: Study, numbers: list[Row]) -> Iterator[Notice]:
    """The doubt about numbers where many animals come and go within an occasion.

    The models take an occasion as an instant, though a share 1 - S^length is replaced in it. Survival bears that well.
    """
    rates = [row["estimate"] for row in known(survival)]
    if not rates:
        return
    lost = 1 - float(np.median(rates)) ** study.occasions.length
    if lost > _SOME_TURNOVER and numbers:
        message = (
            f"About {lost:.0%} of the animals die or leave while the captures of one {study.occasions.noun} go on. "
            "So the numbers count more than were there at any one time."
        )
        yield Notice(
            code="occasions_too_long" if lost > _MOST_TURNOVER else "numbers_over_season",
            message=message,
            concerns=[{"parameter": name} for name in dict.fromkeys(row["parameter"] for row in numbers)],
            offers=shorter_offers(study),
        )
