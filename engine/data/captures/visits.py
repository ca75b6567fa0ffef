"""Which occasions suit the dates of a log: years, from which day on; or months, trips or days."""

import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.results import Notice, Offer, offer
from engine.core.words import count
from engine.data.captures.occasions import trip_starts
from engine.data.captures.wide_headings import years_in
from engine.data.columns.dates import Dates
from engine.data.columns.headings import hints
from engine.data.limits import LIMITS
from engine.data.mends import confirm
from engine.data.spec import DAYS
from engine.data.study import Fate, Study

_FEWEST = 3  # occasions, for survival to be told from capture
_MOST_GUESSED = 60
WITHIN_YEARS = 0.75  # a usual interval shorter than this is part of a year


def _days(dates: Dates | None) -> Floats:
    return np.zeros(0) if dates is None else np.unique(np.floor(dates.day[~np.isnan(dates.day)]))


def shorter_occasions(dates: Dates | None) -> dict[str, int]:
    """The kinds of occasion under a year that the dates give enough of, with their numbers; the best first."""
    days = _days(dates)
    if dates is None or len(days) < 2:
        return {}
    starts = trip_starts(days)
    lengths = days[np.append(np.searchsorted(days, starts[1:]), len(days)) - 1] - starts
    are_brief = len(starts) > 1 and lengths.max() <= 21 and np.median(lengths) <= np.median(np.diff(starts)) / 3
    kinds = {}
    if are_brief:
        kinds["trip"] = len(starts)
    kinds["month"] = len(np.unique((dates.year * 12 + dates.month_day()[0])[~np.isnan(dates.day)]))
    if len(days) > 4 and (len(days) > len(starts) or not are_brief):
        kinds["day"] = len(days)
    usable = [(kind, number) for kind, number in kinds.items() if _FEWEST <= number <= LIMITS["occasions"]]
    return dict(sorted(usable, key=lambda own: _is_poor(*own)))


def _is_poor(kind: str, occasions: int) -> bool:
    """Three or four months leave little to estimate from, and hundreds of days leave little in each."""
    return occasions > _MOST_GUESSED or (kind == "month" and occasions < 5)


def occasion_keys(kind: str, dates: Dates | None) -> dict[str, Any]:
    """The keys for such occasions, with a unit of time to suit: a few weeks give no rate for a whole year."""
    span = np.ptp(_days(dates))
    if span > 300:
        return {"occasions": kind}
    return {"occasions": kind, "time_unit": "month" if span > 45 else "day"}


def crossing_season(dates: Dates | None) -> dict[str, str] | None:
    """A year that starts in the longest break in the fieldwork, where the calendar's would cut the season in two."""
    if dates is None or len(_days(dates)) < 6:
        return None
    month = dates.month_day()[0][~np.isnan(dates.day)]
    share = np.bincount(month - 1, minlength=12) / len(month)
    # The share of the captures in the two months before each month's first day, and in the two from that day on.
    before, after = np.roll(share, 1) + np.roll(share, 2), share + np.roll(share, -1)
    around = before + after + (np.roll(share, 3) + np.roll(share, -2)) / 10
    start = int(around.argmin())
    if min(before[0], after[0]) < 0.05 or np.roll(share, 1)[start] + share[start] > 0.02:
        return None
    last = datetime.date(2000, start + 1, 1) - datetime.timedelta(1)
    return {"from": f"{start + 1:02}-01", "to": f"{last:%m-%d}"}


def shorter_offers(study: Study) -> list[Offer]:
    """For a log by years: the shorter occasions that would make more of it."""
    return [
        offer(f"Take each {kind} as an occasion", "data", **occasion_keys(kind, study.dates), intervals=None)
        for kind, number in shorter_occasions(study.dates).items()
        if study.occasions.noun == "year" and number > len(study.occasions)
    ]


def refuse_one_occasion(study: Study) -> None:
    if len(study.occasions) < 2:
        offers = shorter_offers(study)
        advice = "Check the dates and the occasions."
        if offers:
            advice = "Use shorter occasions, such as months or trips."
        what = "All the captures are on one occasion, and survival needs at least two."
        raise InputError(what, study.sheet.name, advice, offers=offers)


def check_years(study: Study) -> Iterator[Notice]:
    """The questions to ask where calendar years cut the seasons, or waste the visits."""
    if study.occasions.noun != "year" or study.dates is None:
        return
    if not study.spec.season and (season := crossing_season(study.dates)):
        message = (
            "The fieldwork runs over New Year, so each calendar year holds the end of one season and the start of the "
            "next. An animal caught in December and January then seems to have survived a year."
        )
        start = datetime.date(2000, int(season["from"][:2]), 1)
        offers = [
            offer(f"Start each year in {start:%B}", "data", season=season),
            offer("Keep calendar years", "data", season={"from": "01-01", "to": "12-31"}),
        ]
        yield Notice(code="split_season", message=message, offers=offers).asking("When does a season start?")
    years = len(study.occasions)
    repeats = int((study.fates == Fate.REPEAT_CAPTURES).sum())
    recaptures = study.seen.sum() - len(study)
    if years <= 4 and repeats >= max(recaptures / 2, 10) and (offers := shorter_offers(study)):
        message = (
            f"There were captures on {count(len(_days(study.dates)), 'day')} in only {count(years, 'year')}. "
            f"With a year as one occasion, {count(repeats, 'recapture')} within a year tell nothing. "
            "Shorter occasions would use them."
        )
        yield Notice(code="few_years", message=message, offers=offers).asking("Should the occasions be shorter?")


def years_assumed(study: Study) -> Iterator[Notice]:
    """The note where rates are by the year although neither the file nor the user has said so."""
    spec, occasions = study.spec, study.occasions
    if occasions.noun != "occasion" or occasions.is_dated or spec.intervals or spec.time_unit != "year":
        return
    names = spec.wide or spec.date
    if years_in(names) or any("year" in hints(name) for name in names):
        return
    message = (
        "The file gives no dates or years, so its occasions were taken as a year apart. "
        "If they are not, give the unit of time or the intervals."
    )
    offers = [
        confirm("A year", spec, "years_assumed"),
        *(offer(f"A {unit}", "data", time_unit=unit) for unit in DAYS if unit != "year"),
    ]
    yield Notice(code="years_assumed", message=message, offers=offers).asking("How far apart are the occasions?")


def is_within_years(study: Study) -> bool:
    return study.spec.time_unit in DAYS and bool(np.median(np.diff(study.years)) < WITHIN_YEARS)
