"""How well a column behaves as a tag. Each piece of evidence adds to its merit, or takes from it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.words import natural
from engine.data.captures.tags import tag_key
from engine.data.checks.placeholders import find_placeholders
from engine.data.checks.reuse import across_years, find_reuse, series_columns
from engine.data.checks.witnesses import Steps, Witnesses, steps_of
from engine.data.columns.headings import hints, is_only, plain_words
from engine.data.columns.numbers import is_missing, is_numeric, rough_number, to_number
from engine.data.columns.variables import label_codes
from engine.data.guess.when import Timing
from engine.data.sheet import Column, Sheet

NEVER = -20.0
CALLED_TAG = 2  # the merit from which a heading calls its column a tag
_CLOCK_OR_DATE = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?|(\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4})([ T].*)?")
_NOT_AN_ANIMAL = {"place", "group", "species", "sex", "age", "date", "year", "month", "dead", "recapture"}
_MEASURED = {"length", "mass", "measure", "limb"}


@dataclass(frozen=True, eq=False)
class Candidate:
    """A column that may be the tag.

    `animal` numbers each row's tag, with -1 for none. `within` are the columns that have series of their own.
    """

    column: Column
    animal: Ints
    steps: Steps
    within: tuple[str, ...] = ()
    merit: float = NEVER
    flaw: str = ""  # the strongest evidence against it, as the end of a sentence

    @property
    def names(self) -> list[str]:
        return [*self.within, self.column.name]

    @property
    def filled(self) -> float:
        return float((self.animal >= 0).mean())

    @property
    def is_coded(self) -> bool:
        """Whether it is called a tag, and has the long codes of transponders and rings."""
        texts = [text for text in self.column.texts[:100] if text]
        is_long = sum(sum(map(str.isdigit, text)) >= 5 for text in texts) > 0.8 * len(texts)
        return is_long and heading_merit(self.column.name) >= CALLED_TAG

    def is_crowded(self, when: Floats) -> bool:
        """Whether one value often has several rows at one time."""
        visits = len(np.unique(self.animal[self.animal >= 0])) + len(self.steps.before)
        return bool(((self.animal >= 0) & ~np.isnan(when)).sum() > 1.1 * visits)

    def agreement(self, other: "Candidate") -> float:
        """The share of this tag's recaptures that the other calls recaptures too."""
        before, after = other.animal[self.steps.before], other.animal[self.steps.after]
        known = (before >= 0) & (after >= 0)
        return float((before == after)[known].mean()) if known.any() else 0.0

    def is_like(self, other: "Candidate") -> bool:
        """Whether both are tags on the same animals, such as those of the left and the right ear."""
        low, high = sorted((self.agreement(other), other.agreement(self)))
        return low > 0.6 and high > 0.85


class _Evidence(NamedTuple):
    """What a finding adds to a candidate's merit. `flaw` says it as the end of a sentence, if it speaks against."""

    weight: float
    flaw: str = ""


def heading_merit(name: str) -> float:
    """What a heading alone says for its column being the tag."""
    hinted = hints(name)
    as_tag = 3.0 if "animal" in hinted else 2.5
    if is_only(name, "tag") or is_only(name, "animal"):
        return as_tag
    if hinted & {"tag", "animal"}:
        # "Toe number" and "left ear tag" are tags, but "tag date" and "ring size" are not.
        return as_tag - 3 if hinted & {"aspect", "date", "thing", "length", "mass"} else as_tag
    if hinted & _MEASURED:
        return -4
    if hinted & (_NOT_AN_ANIMAL | {"thing", "aspect"}):
        return -3
    if "number" in hinted:
        if plain_words(name) in ("id", "id no", "id code"):
            return 2.25
        # Every table of a database has an ID, so one of something unknown says little.
        return 2 if "creature" in hinted else 1
    return 1.5 if is_only(name, "creature") else 0


def could_be_tag(column: Column) -> bool:
    texts = [text for text in column.texts[:200] if text]
    return len(texts) > 1 and sum(bool(_CLOCK_OR_DATE.fullmatch(text)) for text in texts) < len(texts) / 2


def animals_of(column: Column, when: Floats, witnesses: Witnesses) -> Ints:
    none = {text for found in find_placeholders(column, when, witnesses) for text in found}
    return _codes(column.relabelled(lambda text: "" if text in none else tag_key(text)))


def _codes(column: Column) -> Ints:
    return np.where(column.each(bool, bool), column.codes, -1)


def weigh(sheet: Sheet, column: Column, animal: Ints, when: Floats, witnesses: Witnesses, sampled: float) -> Candidate:
    """A column as a candidate, with its merit. `sampled` is the share of the file's rows that `sheet` holds."""
    found = Candidate(column, animal, steps_of(animal, when))
    if not len(found.steps.before):
        return replace(found, flaw="no animal was ever caught again on another date")
    others = witnesses.besides([column.name])
    evidence = [
        *_form(column, animal),
        *_returns(found, when, sampled),
        *_timing(found, when),
        *_goes_with_size(sheet, column),
        *_at_one_time(animal, when, others),
        _coverage(found),
        _testimony(found.steps, others),
    ]
    merit = heading_merit(column.name) + sum(finding.weight for finding in evidence)
    worst = min(evidence)
    return replace(found, merit=merit, flaw=worst.flaw if worst.weight <= -1 else "")


def with_series(sheet: Sheet, tag: Candidate, timing: Timing, witnesses: Witnesses, sampled: float) -> Candidate:
    """The tag together with the species, sites or the like that each have their own series of it."""

    def parted(by: Ints, within: tuple[str, ...]) -> Candidate:
        animal = np.where(tag.animal < 0, -1, distinct([tag.animal, by], len(sheet))[1])
        found = weigh(sheet, tag.column, animal, timing.when, witnesses.besides(within), sampled)
        return replace(found, within=within, merit=found.merit - 0.5 * len(within))

    if timing.dates and across_years(timing.dates.year, tag.steps, witnesses):
        tag = parted(timing.dates.year, ())  # it is the tag, and the study will be asked about
    for _ in range(3):
        columns = series_columns(sheet, [sheet.column(name) for name in (*tag.names, *timing.names)], witnesses)
        reuse = find_reuse(columns, tag.column, timing.when, tag.steps, witnesses)
        if not (reuse and reuse.reason and reuse.is_sure):
            break
        tag = parted(label_codes(reuse.column), (reuse.column.name, *tag.within))
    return tag


def _coverage(tag: Candidate) -> _Evidence:
    """Many animals may go unmarked. But a column that is mostly empty, and is not called a tag, is seldom one."""
    lowest = -2 if heading_merit(tag.column.name) >= 2.5 else NEVER
    return _Evidence(float(max(3 * np.log(tag.filled), lowest)), "most rows have no tag")


def _form(column: Column, animal: Ints) -> list[_Evidence]:
    """What the texts look like."""
    uses = np.bincount(column.codes[animal >= 0], minlength=len(column.texts))
    texts = [text for text, rows in zip(column.texts[:1000], uses, strict=False) if rows and not is_missing(text)]
    texts = texts or [""]
    values = np.array([rough_number(text) for text in texts])
    lengths = np.array([len(text) for text in texts])
    is_even = np.bincount(lengths).max() > 0.8 * len(texts)
    if np.mean([text.count(" ") > 2 and not any(map(str.isdigit, text)) for text in texts]) > 0.3:
        return [_Evidence(-4, "it holds remarks")]
    if np.isfinite(values).mean() < 0.8:
        weight = 0.0
        if np.mean([any(map(str.isdigit, text)) for text in texts]) > 0.8:
            weight += 0.5
        if is_even and lengths.max() > 4:
            weight += 0.5
        return [_Evidence(weight)]
    is_long = is_even and np.median(lengths) > 8
    if is_long and not any(text.startswith("-") for text in texts) and np.nanmin(values) > 200:
        return [_Evidence(1)]
    if np.nanmean(values != np.round(values)) > 0.3 or (values < 0).mean() > 0.1:
        return [_Evidence(-3, "it holds measurements")]
    if _is_bell(column, uses):
        return [_Evidence(-2, "its numbers crowd around a middle, as measurements do")]
    return []


def _goes_with_size(sheet: Sheet, column: Column) -> list[_Evidence]:
    """An age in days, or a measurement in whole numbers, rises with the animal's length or mass."""
    if heading_merit(column.name) >= CALLED_TAG or not is_numeric(column):
        return []
    measures = [own for own in sheet.columns if own is not column and hints(own.name) & {"length", "mass"}]
    for other in measures[:2]:
        pairs = np.column_stack([own.each(rough_number) for own in (column, other)])
        pairs = pairs[np.isfinite(pairs).all(axis=1)]
        if len(pairs) >= 30 and np.ptp(pairs, axis=0).all() and np.corrcoef(pairs.T)[0, 1] > 0.7:
            return [_Evidence(-4.0, f'its numbers rise with "{other.name}", as measurements do')]
    return []


def _is_bell(column: Column, uses: Ints) -> bool:
    """Whether the values are commonest in the middle, as measurements are. Tags are used evenly along their range."""
    values = np.array([to_number(text) for text in column.texts])
    known = np.flatnonzero(np.isfinite(values) & (uses > 0))
    if len(known) < 15:
        return False
    low, *middle, high = (part.mean() for part in np.array_split(uses[known[np.argsort(values[known])]], 5))
    return bool(max(middle) > 2.5 * max(low, high))


def _returns(tag: Candidate, when: Floats, sampled: float) -> Iterator[_Evidence]:
    """How often the values come back, and how they share a day."""
    dated = (tag.animal >= 0) & ~np.isnan(when)
    days, time = np.unique(when[dated], return_inverse=True)
    rows = len(time)
    animals = len(np.unique(tag.animal[dated]))
    visits = animals + len(tag.steps.before)
    if len(np.unique(tag.animal[tag.steps.after])) < 0.02 * sampled * animals:
        yield _Evidence(-2.0, "hardly any animal was caught again")
    if len(tag.steps.before) < 0.1 * animals and rows > 3 * visits:
        yield _Evidence(-3.0, "each value has many rows on one date, and is then hardly seen again")
    if tag.is_coded:  # an antenna may read a few animals all day long
        return
    # Traps, sites and observers are few, and have several rows in a day.
    if animals < 8 and rows > 5 * animals:
        weight = -5.0 if tag.is_crowded(when) or animals < 4 else -1.0
        yield _Evidence(weight, f"there would be only {animals} animals")
    elif animals < 40 and visits > 8 * animals and "animal" not in hints(tag.column.name):
        weight = -3.0 if tag.is_crowded(when) else -1.0
        yield _Evidence(weight, f"there would be only {animals} animals, each caught very often")
    if _counts_each_day(tag.column, dated, time):
        yield _Evidence(-6.0, "it numbers the rows of each day")
    if len(days) >= 10 and visits < 1.1 * len(days):
        if rows > 1.5 * len(days):
            yield _Evidence(-5.0, "all the rows of a day have one value")
        elif np.bincount(np.diff(days).astype(int)).max() > 0.8 * len(days):
            yield _Evidence(-3.0, "there is one row for each of a run of evenly spaced dates")


def _counts_each_day(column: Column, rows: Mask, time: Ints) -> bool:
    number = column.each(to_number)[rows]
    starts_again = np.bincount(time, number == 1) > 0
    return bool(
        len(starts_again) >= 4 and starts_again.mean() > 0.9 and (number <= np.bincount(time)[time]).mean() > 0.98
    )


def _timing(tag: Candidate, when: Floats) -> list[_Evidence]:
    """How the values lie in time, against the same values shuffled.

    Animals come and go, and tags are given out in order. Traps and measurements turn up all through a study, and twice
    in a day as often as chance has it.
    """
    rows = np.flatnonzero((tag.animal >= 0) & ~np.isnan(when))
    if len(tag.steps.before) < 15 or len(np.unique(when[rows])) < 4:
        return []
    shuffled = np.full(len(when), -1)
    shuffled[rows] = np.random.default_rng(0).permutation(tag.animal[rows])
    by_chance = steps_of(shuffled, when)
    own, chance = ((when[steps.after] - when[steps.before]).sum() for steps in (tag.steps, by_chance))
    stay = own / max(chance, 1e-9)
    by_time = rows[np.argsort(when[rows], kind="stable")]
    firsts = by_time[np.unique(tag.animal[by_time], return_index=True)[1]]
    serial = _serial_order(tag.column, firsts, when)
    if serial > 0.85:
        worst = 0.0
    elif len(rows) < 4 * len(firsts):  # few animals die in a short study, so only very frequent values prove much
        worst = -0.5
    else:
        worst = -1.5
    twice, twice_by_chance = (len(rows) - len(firsts) - len(steps.before) for steps in (tag.steps, by_chance))
    is_once_a_day = twice_by_chance >= 5 and twice < twice_by_chance / 5 and len(rows) < 6 * len(firsts)
    return [
        _Evidence(float(np.interp(stay, [0.6, 0.85, 1], [1.5, 0, worst])), "its values turn up all through the study"),
        _Evidence(float(np.interp(serial, [0.6, 0.7, 0.9], [0, 1, 2]))),
        _Evidence(1.0 if is_once_a_day else 0.0),
    ]


def _serial_order(column: Column, firsts: Ints, when: Floats) -> float:
    """The correlation between the order of the values and the times of their first rows."""
    times = when[sorted(firsts[:2000], key=lambda row: natural(column[row]))]
    if len(times) < 15 or not np.ptp(times):
        return 0
    return float(np.corrcoef(times, np.arange(len(times)))[0, 1])


def _at_one_time(animal: Ints, when: Floats, witnesses: Witnesses) -> list[_Evidence]:
    """A survey or a trap has several animals in a day, of either sex and of any species."""
    rows = np.flatnonzero((animal >= 0) & ~np.isnan(when))
    rows = rows[np.lexsort((when[rows], animal[rows]))]
    same = (np.diff(animal[rows]) == 0) & (np.diff(when[rows]) == 0)
    before, after = rows[:-1][same], rows[1:][same]
    heard = witnesses.heard(Steps(before, after, np.random.default_rng(0).permutation(after)), ("sex", "species"))
    if heard and heard.strangeness > 0.5 and same.mean() > 0.3:
        return [_Evidence(-4.0, f"one animal would differ in {heard.about} on one day")]
    return []


def _testimony(steps: Steps, witnesses: Witnesses) -> _Evidence:
    """What the witnesses say. Sex tells most: a trap's catch is often of one species, and measurements go with size."""
    heard = witnesses.heard(steps) or witnesses.heard(steps, ["is_new"])
    if not heard:
        return _Evidence(0)
    best, worst = {"sex": (3, -3.5), "size": (2, -1.5), "species": (1, -3), "is_new": (2, -1)}[heard.about]
    flaws = {"size": "animals would often shrink", "is_new": "recaptured animals would be marked as new"}
    weight = float(np.interp(heard.strangeness, [0.1, 0.5, 0.9], [best, 0, worst]))
    return _Evidence(weight, flaws.get(heard.about, f"animals would often change their {heard.about}"))
