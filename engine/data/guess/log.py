"""The guess at a capture log: tag and date are weighed together, by the study that they would make."""

import re
from typing import NamedTuple

import numpy as np

from engine.core.errors import InputError
from engine.core.results import offer
from engine.core.words import quoted
from engine.data.captures.tags import joined_tags, rounded_tags
from engine.data.captures.visits import crossing_season, occasion_keys, shorter_occasions
from engine.data.checks.witnesses import Witnesses, steps_of, witnesses_of
from engine.data.columns.headings import hints
from engine.data.columns.numbers import is_missing, is_numeric
from engine.data.columns.variables import label_codes
from engine.data.guess.columns import log_roles
from engine.data.guess.found import SURE, Guess, Keys, question
from engine.data.guess.tag import NEVER, Candidate, animals_of, could_be_tag, heading_merit, weigh, with_series
from engine.data.guess.when import Timing, timings
from engine.data.sheet import Column, Sheet, unnumbered
from engine.data.spec import DataSpec

_ROWS = 40_000  # enough to tell a tag by
_CLEAR_LEAD = 1.5
_DAYS_APART = {"day": 0, "trip": 7, "month": 20}
_NO_TAG = "No column follows animals from capture to recapture, so these may not be captures of marked animals."


class _Reading(NamedTuple):
    timing: Timing
    tags: list[Candidate]  # the best first


def guess_log(whole: Sheet, given: DataSpec) -> Guess:
    sheet = whole
    if len(whole) > _ROWS:
        sheet = whole.take(np.sort(np.random.default_rng(0).choice(len(whole), _ROWS, replace=False)))
    if not (options := timings(sheet, given)):
        return Guess({}, NEVER, question(sheet, "Which column has the date or year of each capture?", "date", []))
    witnesses, sampled = witnesses_of(sheet, given), len(sheet) / len(whole)
    if given.id:
        tags = [_given_tag(sheet, given, options[0])]
        timing = _best_timing(options, tags[0])
    else:
        timing, tags = _weighed(sheet, given, options, witnesses, sampled)
    if not given.trip and timing.dates is None and not _are_in_order(trips := sheet.column(timing.names[0])):
        words = f'Which column has the date or year of each capture? "{trips.name}" does not say in which order its values came.'
        return Guess(
            {}, NEVER, question(sheet, words, "date", [offer("In the order of the alphabet", "data", trip=trips.name)])
        )
    keys = dict(timing.keys)
    if asked := None if given.id else _doubt(sheet, tags, timing):
        return Guess(keys, tags[0].merit - 5 if tags else NEVER, asked)
    tag = tags[0]
    keys = {"id": tag.names if tag.within else tag.column.name} | keys
    roles = log_roles(sheet, [*tag.names, *timing.names, *given.id], tag, timing, witnesses, given)
    roles["no_tag"] = _few_rounded(whole.column(tag.column.name))
    return Guess(keys | roles | _occasions(timing, tag, given), tag.merit)


def _are_in_order(trips: Column) -> bool:
    """Whether names such as T1 and T2, or A and B, sort as the trips came."""
    names = [text for text in trips.texts if not is_missing(text)]
    return len({re.sub(r"\d+", "", name) for name in names}) == 1 or all(len(name) == 1 for name in names)


def _few_rounded(tags: Column) -> list[str]:
    """A stray tag that a spreadsheet rounded is no reason to refuse a large file."""
    rounded = rounded_tags(tags)
    return sorted(rounded) if tags.each(rounded.__contains__, bool).mean() < 0.005 else []


def _given_tag(sheet: Sheet, given: DataSpec, timing: Timing) -> Candidate:
    parts = [sheet.column(name) for name in given.id]
    animal = label_codes(joined_tags(sheet, parts, given.changed(retag=None), []))
    return Candidate(parts[-1], animal, steps_of(animal, timing.when), tuple(given.id[:-1]), 2 * SURE)


def _best_timing(options: list[Timing], tag: Candidate) -> Timing:
    """A date of capture differs among an animal's rows. A date of marking or of birth does not."""
    returns = [len(steps_of(tag.animal, own.when).before) for own in options]
    merits = [
        own.merit + min(np.log((steps + 0.1) / (max(returns) + 0.1)) + 1, 0) * 2
        for own, steps in zip(options, returns, strict=True)
    ]
    return options[int(np.argmax(merits))]


def _weighed(sheet: Sheet, given: DataSpec, options: list[Timing], witnesses: Witnesses, sampled: float) -> _Reading:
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


def _are_alike(one: Candidate, other: Candidate) -> bool:
    """Two tags on the same animals, such as those of the left and the right ear."""
    low, high = sorted((one.agreement(other), other.agreement(one)))
    return low > 0.6 and high > 0.85


def _follows_further(tag: Candidate, other: Candidate, witnesses: Witnesses) -> bool:
    """A tag that was replaced, or that small animals lack, loses recaptures. One that is used again invents them."""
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
    alike = [tag for tag in tags[1:] if tag.merit > max(tags[0].merit - 4, 0) and _are_alike(tags[0], tag)]
    fuller = [tag for tag in alike if _follows_further(tag, tags[0], witnesses)]
    best = max(fuller, key=lambda tag: len(tag.steps.before), default=tags[0])
    return [best, *(tag for tag in tags if tag is not best)]


def _doubt(sheet: Sheet, tags: list[Candidate], timing: Timing) -> InputError | None:
    """The question to ask, unless one column is clearly the tag."""
    ask = "Which column has the tag?"
    offers = [offer(quoted(tag.names), "data", id=tag.names) for tag in tags[:4] if tag.merit > -3]
    if not tags:
        return question(sheet, f"{ask} {_NO_TAG}", "id", [])
    best = tags[0]
    rivals = [tag for tag in tags[1:] if tag.merit > best.merit - _CLEAR_LEAD and not _are_alike(best, tag)]
    # In a small study the evidence is thin. A column will do if nothing else could, and it is no trap or measurement.
    if heading_merit(best.column.name) >= 2:
        is_passable = best.merit >= -0.5 and (best.is_coded or not best.is_crowded(timing.when) or best.merit >= 1.5)
    else:
        is_passable = best.merit >= 0 and not is_numeric(best.column)
    is_alone = is_passable and all(tag.merit < min(best.merit - 3, -1) for tag in tags[1:])
    # The column that is called the tag must have its failure explained, before another is trusted in its place.
    named = max(tags, key=lambda tag: heading_merit(tag.column.name))
    is_outranked = heading_merit(named.column.name) >= 2 > heading_merit(best.column.name) and best.merit < SURE + 2
    is_sure = best.merit >= SURE or is_alone
    if timing.dates is None:  # without so much as a year, little shows that this is a log at all
        is_sure = best.merit >= 2 * SURE or (is_sure and heading_merit(best.column.name) >= 2)
    if (heading := unnumbered(best.column.name)) in sheet.repeated and not any(
        _are_alike(best, tag) for tag in tags[1:]
    ):
        words = f'{ask} Several are called "{heading}". If these are tables side by side, put them below each other.'
        return question(sheet, words, "id", [])
    if is_sure and not rivals and not (is_outranked and not _are_alike(best, named)):
        return None
    if is_sure and rivals:
        return question(sheet, f"{ask} It could be {quoted(best.names)} or {quoted(rivals[0].names)}.", "id", offers)
    shown = dict.fromkeys(
        tag for tag in (named, best) if hints(tag.column.name) & {"tag", "animal", "number"} or tag.merit >= 0.5
    )
    reasons = [
        f"By {quoted(tag.names)}, {tag.flaw}." if tag.flaw else f"It may be {quoted(tag.names)}, but little shows that."
        for tag in shown
    ]
    if best.merit < -1:
        reasons.append(_NO_TAG)
    elif not reasons:
        reasons.append("No column clearly follows animals from capture to recapture.")
    return question(sheet, " ".join([ask, *reasons]), "id", offers)


def _occasions(timing: Timing, tag: Candidate, given: DataSpec) -> Keys:
    """Years, where there are three or more."""
    if timing.dates is None or given.written().keys() & {"occasions", "season", "trip", "periods", "intervals"}:
        return {}
    dates = timing.dates.take(tag.animal >= 0)
    season = crossing_season(dates)
    years = dates.year[dates.year >= 0]
    if season:
        years = (dates.year - (dates.month_day()[0] < int(season["from"][:2])))[dates.year >= 0]
    uses = np.unique(years, return_counts=True)[1]
    if (uses > 0.002 * uses.sum()).sum() < 3 and (kinds := shorter_occasions(dates)):
        # Where each site had one trip, the recaptures are all within trips.
        gaps = timing.when[tag.steps.after] - timing.when[tag.steps.before]
        crossing = [kind for kind in kinds if (gaps > _DAYS_APART[kind]).sum() >= min(20, 0.2 * len(gaps))]
        return occasion_keys([*crossing, *kinds][0], dates)
    return {"season": season} if season else {}
