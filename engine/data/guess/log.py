"""The guess at a capture log: tag and date are weighed together, by the study that they would make."""

import re
from typing import NamedTuple

import numpy as np

from engine.core.errors import InputError
from engine.core.results import offer
from engine.data.captures.tags import joined_tags, rounded_tags
from engine.data.captures.visits import crossing_season, occasion_keys, shorter_occasions
from engine.data.checks.witnesses import Witnesses, steps_of, witnesses_of
from engine.data.columns.numbers import is_missing
from engine.data.columns.variables import label_codes
from engine.data.guess.columns import log_roles
from engine.data.guess.doubt import tag_question
from engine.data.guess.found import SURE, Guess, Keys, question
from engine.data.guess.tag import NEVER, Candidate, animals_of, could_be_tag, heading_merit, weigh, with_series
from engine.data.guess.when import Timing, timings
from engine.data.sheet import Column, Sheet
from engine.data.spec import DataSpec

_ROWS = 40_000  # enough to tell a tag by
_DAYS_APART = {"day": 0, "trip": 7, "month": 20}
_ASK_DATE = "Which column has the date or year of each capture?"


class _Reading(NamedTuple):
    timing: Timing
    tags: list[Candidate]  # the best first


def guess_log(whole: Sheet, given: DataSpec) -> Guess:
    sheet = whole
    if len(whole) > _ROWS:
        sheet = whole.take(np.sort(np.random.default_rng(0).choice(len(whole), _ROWS, replace=False)))
    options = timings(sheet, given)
    if not options:
        return Guess({}, NEVER, question(sheet, _ASK_DATE, "date", []))
    witnesses = witnesses_of(sheet, given)
    if given.id:
        tags = [_given_tag(sheet, given, options[0])]
        timing = _best_timing(options, tags[0])
    else:
        timing, tags = _weighed(sheet, given, options, witnesses, sampled=len(sheet) / len(whole))
    if not given.trip and timing.dates is None and (asked := _order_question(sheet, sheet.column(timing.names[0]))):
        return Guess({}, NEVER, asked)
    if not given.id and (asked := tag_question(sheet, tags, timing)):
        merit = tags[0].merit - 5 if tags else NEVER
        return Guess(dict(timing.keys), merit, asked)
    tag = tags[0]
    keys: Keys = {"id": tag.names if tag.within else tag.column.name}
    keys |= timing.keys
    keys |= log_roles(sheet, [*tag.names, *timing.names, *given.id], tag, timing, witnesses, given)
    keys["no_tag"] = _few_rounded(whole.column(tag.column.name))
    return Guess(keys | _occasions(timing, tag, given), tag.merit)


def _order_question(sheet: Sheet, trips: Column) -> InputError | None:
    if _are_in_order(trips):
        return None
    words = f'{_ASK_DATE} "{trips.name}" does not say in which order its values came.'
    return question(sheet, words, "date", [offer("In the order of the alphabet", "data", trip=trips.name)])


def _are_in_order(trips: Column) -> bool:
    """Whether names such as T1 and T2, or A and B, sort as the trips came."""
    names = [text for text in trips.texts if not is_missing(text)]
    return len({re.sub(r"\d+", "", name) for name in names}) == 1 or all(len(name) == 1 for name in names)


def _few_rounded(tags: Column) -> list[str]:
    """A stray tag that a spreadsheet rounded is no reason to refuse a large file."""
    rounded = rounded_tags(tags)
    return sorted(rounded) if tags.among(rounded).mean() < 0.005 else []


def _given_tag(sheet: Sheet, given: DataSpec, timing: Timing) -> Candidate:
    parts = [sheet.column(name) for name in given.id]
    animal = label_codes(joined_tags(sheet, parts, given.changed(retag=None), []))
    return Candidate(parts[-1], animal, steps_of(animal, timing.when), tuple(given.id[:-1]), 2 * SURE)


def _best_timing(options: list[Timing], tag: Candidate) -> Timing:
    """The timing by which a tag comes back most, with regard to its own merit.

    A date of capture differs among an animal's rows. A date of marking or of birth does not.
    """
    returns = [len(steps_of(tag.animal, own.when).before) for own in options]
    merits = [
        own.merit + min(np.log((steps + 0.1) / (max(returns) + 0.1)) + 1, 0) * 2
        for own, steps in zip(options, returns, strict=True)
    ]
    return options[int(np.argmax(merits))]


def _weighed(sheet: Sheet, given: DataSpec, options: list[Timing], witnesses: Witnesses, sampled: float) -> _Reading:
    """The likeliest timing, with the candidates for the tag as it ranks them."""
    taken = [sheet.find(name) for name in (*given.columns(), *options[0].names)]
    columns = [column for column in sheet.columns if column not in taken and could_be_tag(column)]
    columns = sorted(columns, key=lambda column: -heading_merit(column.name))[:40]
    animals = {column: animals_of(column, options[0].when, witnesses) for column in columns}

    def ranked(timing: Timing) -> list[Candidate]:
        others = [column for column in columns if column.name not in timing.names]
        tags = [weigh(sheet, column, animals[column], timing.when, witnesses, sampled) for column in others]
        tags.sort(key=lambda tag: -tag.merit)
        # A tag that is used again at each site looks poor alone, so those that are called tags get their chance too.
        for at, tag in enumerate(tags):
            named = heading_merit(tag.column.name)
            if tag.merit > NEVER and (named > 0 or (named == 0 and at < 5)):
                tags[at] = with_series(sheet, tag, timing, witnesses, sampled)
        return _fullest_first(sorted(tags, key=lambda tag: -tag.merit), witnesses)

    readings = [_Reading(options[0], ranked(options[0]))]
    if not readings[0].tags:
        return readings[0]
    if readings[0].tags[0].merit < SURE:  # the first date may be that of marking, by which no tag comes back
        readings += [_Reading(timing, ranked(timing)) for timing in options[1:3]]
    best = max((own for own in readings if own.tags), key=lambda own: own.tags[0].merit + own.timing.merit)
    timing = _best_timing(options, best.tags[0])
    return best if timing is best.timing else _Reading(timing, ranked(timing))


def _follows_further(tag: Candidate, other: Candidate, witnesses: Witnesses) -> bool:
    """Whether a tag has more true recaptures than the other.

    A tag that was replaced, or that small animals lack, loses recaptures. One that is used again invents them.
    """
    if len(tag.steps.before) <= 1.02 * len(other.steps.before):
        return False
    before, after = other.animal[tag.steps.before], other.animal[tag.steps.after]
    if heard := witnesses.besides(tag.names).heard(tag.steps.take((before != after) | (before < 0))):
        return heard.strangeness < 0.35
    return tag.filled > 1.02 * other.filled or heading_merit(tag.column.name) >= heading_merit(other.column.name)


def _fullest_first(tags: list[Candidate], witnesses: Witnesses) -> list[Candidate]:
    """Of tags that tell the same story, the one that follows the animals through the most captures."""
    if not tags or tags[0].merit <= NEVER:
        return tags
    alike = [tag for tag in tags[1:] if tag.merit > max(tags[0].merit - 4, 0) and tags[0].is_like(tag)]
    fuller = [tag for tag in alike if _follows_further(tag, tags[0], witnesses)]
    best = max(fuller, key=lambda tag: len(tag.steps.before), default=tags[0])
    return [best, *(tag for tag in tags if tag is not best)]


def _occasions(timing: Timing, tag: Candidate, given: DataSpec) -> Keys:
    """The keys of the occasions: years where there are three or more, and otherwise something shorter."""
    if timing.dates is None or given.written().keys() & {"occasions", "season", "trip", "periods", "intervals"}:
        return {}
    dates = timing.dates.take(tag.animal >= 0)
    season = crossing_season(dates)
    years = dates.year
    if season:
        began_before = dates.month_day()[0] < int(season["from"][:2])
        years = np.where(began_before, years - 1, years)
    uses = np.unique(years[dates.year >= 0], return_counts=True)[1]
    if (uses > 0.002 * uses.sum()).sum() < 3 and (kinds := shorter_occasions(dates)):
        # Where each site had one trip, the recaptures are all within trips.
        gaps = timing.when[tag.steps.after] - timing.when[tag.steps.before]
        crossing = [kind for kind in kinds if (gaps > _DAYS_APART[kind]).sum() >= min(20, 0.2 * len(gaps))]
        return occasion_keys([*crossing, *kinds][0], dates)
    return {"season": season} if season else {}
