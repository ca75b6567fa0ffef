"""What a sheet says about whether two rows are one animal: sex, species, size, and "new" or "recapture"."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.words import fold, plain
from engine.data.checks.species import species_column
from engine.data.columns.headings import hints, is_only, plain_words
from engine.data.columns.numbers import is_numeric, rough_number
from engine.data.columns.sexes import UNREADABLE, UNSEXED, read_sexes
from engine.data.columns.variables import label_codes
from engine.data.columns.yes_no import NO, YES
from engine.data.sheet import Column, Sheet
from engine.data.spec import DataSpec

ENOUGH = 4.0  # contradictions to be expected among strangers, before a witness is heard
_NEW = re.compile(r"(new|initial|first|nuev|nouv|neu|nuov|nov|nieuw|erstfang)\w*( \w+)?|marked|banded|ringed|tagged")
_AGAIN = re.compile(r"(re[- ]?(cap|trap|sight|catch|catt)|ricatt|wiederfang|control|terugv)\w*( \w+)?|old|r|rc")


class Steps(NamedTuple):
    """The rows of each capture and of the same tag's next. `stranger` is another tag's, at about the later time."""

    before: Ints
    after: Ints
    stranger: Ints

    def take(self, chosen: Mask) -> "Steps":
        return Steps(self.before[chosen], self.after[chosen], self.stranger[chosen])


def steps_of(tag: Ints, when: Floats) -> Steps:
    """The steps from each capture to the same tag's next.

    Rows whose tag is -1, or whose time is NaN, take no part. Of a tag's rows at one time, the first stands for all.
    """
    rows = np.flatnonzero((tag >= 0) & ~np.isnan(when))
    rows = rows[np.lexsort((when[rows], tag[rows]))]
    rows = rows[(np.diff(tag[rows], prepend=-1) != 0) | (np.diff(when[rows], prepend=np.nan) != 0)]
    own = np.diff(tag[rows]) == 0
    before, after = rows[:-1][own], rows[1:][own]
    in_time = np.argsort(when[after] + np.random.default_rng(0).random(len(after)) / 2)
    stranger = after.copy()
    stranger[in_time] = after[np.roll(in_time, 1)]
    return Steps(before, after, stranger)


class Testimony(NamedTuple):
    """The steps that no one animal could take, and how many there would be if each went to a stranger."""

    about: str
    odd: Mask
    tested: int
    expected: float

    @property
    def strangeness(self) -> float:
        """Near 0 where a tag is one animal, and near 1 where it tells nothing of the animal."""
        return float(self.odd.sum() / self.expected)


@dataclass(frozen=True)
class Witnesses:
    """What each row says of its animal: -1 or NaN where the sheet is silent.

    `is_new` is 1 for a new animal and 0 for a recapture. `names` has the column of each witness that may be heard.
    """

    sex: Ints
    species: Ints
    size: Floats
    is_new: Ints
    names: dict[str, str]

    def take(self, chosen: Ints | Mask) -> "Witnesses":
        return Witnesses(self.sex[chosen], self.species[chosen], self.size[chosen], self.is_new[chosen], self.names)

    def besides(self, columns: Iterable[str]) -> "Witnesses":
        """Without these columns, as a column that is part of the tag cannot speak for it."""
        barred = set(map(fold, columns))
        return replace(self, names={about: name for about, name in self.names.items() if fold(name) not in barred})

    def testimony(self, about: str, steps: Steps) -> Testimony:
        if about == "is_new":
            return self._on_marking(steps)
        if about == "size":
            return self._on_size(steps)
        first, own, other = (getattr(self, about)[rows] for rows in steps)
        known = (first >= 0) & (own >= 0)
        other_known = (first >= 0) & (other >= 0)
        return _compared(about, known, known & (first != own), other_known, other_known & (first != other))

    def _on_marking(self, steps: Steps) -> Testimony:
        said = self.is_new[self.is_new >= 0]
        tested = int((self.is_new[steps.after] >= 0).sum())
        return Testimony("is_new", self.is_new[steps.after] == 1, tested, tested * said.sum() / max(len(said), 1))

    def _on_size(self, steps: Steps) -> Testimony:
        own = np.log(self.size[steps.after] / self.size[steps.before])
        other = np.log(self.size[steps.stranger] / self.size[steps.before])
        # Animals grow, so only shrinking tells; by as much as strangers commonly differ.
        usual = max(np.median(np.abs(other[~np.isnan(other)])), 0.03) if np.isfinite(other).any() else np.inf
        return _compared("size", ~np.isnan(own), own < -usual, ~np.isnan(other), other < -usual)

    def heard(self, steps: Steps, order: Iterable[str] = ("sex", "size", "species")) -> Testimony | None:
        """The first of these witnesses that has enough to say."""
        testimonies = (self.testimony(about, steps) for about in order if about in self.names)
        return next((own for own in testimonies if own.expected >= ENOUGH), None)


def _compared(about: str, known: Mask, odd: Mask, strangers_known: Mask, strangers_odd: Mask) -> Testimony:
    expected = known.sum() * strangers_odd.sum() / max(strangers_known.sum(), 1)
    return Testimony(about, odd, int(known.sum()), expected)


def witnesses_of(sheet: Sheet, spec: DataSpec) -> Witnesses:
    """The witnesses in the columns that have these roles, or else in those that seem to."""
    sex = sheet.column(spec.sex) if spec.sex else sex_column(sheet)
    species = species_column(sheet, spec)
    size = sheet.column(spec.size) if spec.size else size_column(sheet) or _limb_column(sheet)
    flag = next((column for column in sheet.columns if new_or_not(column) is not None), None)
    columns = {"sex": sex, "species": species, "size": size, "is_new": flag}
    silent = np.full(len(sheet), -1, np.int8)
    sizes = size.each(rough_number) if size else np.full(len(sheet), np.nan)
    is_new = new_or_not(flag) if flag else None
    return Witnesses(
        sex=_two_sexes(sex) if sex else silent,
        species=label_codes(species) if species else silent,
        size=np.where(sizes > 0, sizes, np.nan),
        is_new=silent if is_new is None else is_new,
        names={about: column.name for about, column in columns.items() if column},
    )


def _two_sexes(column: Column) -> Ints:
    """Each row's sex as 0 or 1, or else -1. Codes such as 1 and 2 tell the sexes apart, whichever is which."""
    sexes = read_sexes(column)
    if (sexes < UNSEXED).any():
        return np.where(sexes < UNSEXED, sexes, -1)
    labels = column.take(sexes == UNREADABLE).commonest()
    pair = ["1", "2"] if {"1", "2"} <= set(labels) else labels[:2]
    codes: Ints = column.each(lambda text: pair.index(text) if text in pair else -1, np.int8)
    return codes


def sex_column(sheet: Sheet) -> Column | None:
    """The column that sexes most rows, a plain "sex" before one such as "sex_stage"."""
    merits = {column: _sex_merit(column) for column in sheet.columns if len(column.texts) <= 40 and any(column.texts)}
    return max((column for column in merits if merits[column]), key=merits.__getitem__, default=None)


def _sex_merit(column: Column) -> float:
    sexes = read_sexes(column)
    sexed = sexes < UNSEXED
    readable = sexed.sum() / max((sexes != UNSEXED).sum(), 1)
    has_both = len(np.unique(sexes[sexed])) == 2
    is_named, is_plain = "sex" in hints(column.name), is_only(column.name, "sex")
    if not (is_plain or (is_named and readable > 0.5) or (has_both and readable > 0.9)):
        return 0
    heading = 1 if is_named else 0
    if is_plain:
        heading += 1
    return float(heading + 1.5 * readable + sexed.mean() / 4)


def size_column(sheet: Sheet) -> Column | None:
    """The first length of the whole body, unless another was measured far more often."""
    others = {"limb", "young", "thing", "date", "tag", "measure", "place", "group", "mass"}
    columns = [
        column
        for column in sheet.columns
        if "length" in hints(column.name) and not hints(column.name) & others and _is_measurement(column)
    ]
    columns.sort(key=_may_be_of_a_part)
    measured = [column.each(lambda text: text[:1].isdigit(), bool).sum() for column in columns]
    return next((column for column, rows in zip(columns, measured, strict=True) if rows > max(measured) / 2), None)


def _may_be_of_a_part(length: Column) -> bool:
    """TL is the total length to some, and the tail's to others."""
    return bool(re.search(r"\b(tl|pl|plastron)\b", plain_words(length.name)))


def _limb_column(sheet: Sheet) -> Column | None:
    named = (column for column in sheet.columns if re.search(r"\b(wing|tars|forearm)", plain_words(column.name)))
    return next((column for column in named if _is_measurement(column) and len(column.texts) > 8), None)


def _is_measurement(column: Column) -> bool:
    """Whether a column holds measurements, and neither classes such as 1, 2 and 3 nor standardised scores."""
    texts = column.texts[:200]
    is_scaled = sum(text.startswith("-") for text in texts) > 0.1 * len(texts) + 2
    return not is_scaled and is_numeric(column) and any(len(text) > 1 and text[0].isdigit() for text in texts)


def new_or_not(column: Column) -> Ints | None:
    """For a column that tells new animals from recaptures: 1, 0, or -1 where it says neither."""
    if len(column.texts) > 30:
        return None
    words = [plain(text) for text in column.texts]
    hinted = hints(column.name)
    if hinted & {"date", "year", "count", "place", "young"}:
        return None
    again = {word for word in words if _AGAIN.fullmatch(word)}
    new = {word for word in words if _NEW.fullmatch(word) or (word == "n" and again)}
    if again == {"r"} and "1" in words and "tag" in hinted:  # a bander's "band status" is 1 for a new band
        new.add("1")
    is_letters = again == {"r"} and new == {"n"}  # which could as well be north and right
    if not (new and again) or (is_letters and len(words) > 6 and not hinted & {"recapture", "new", "aspect"}):
        if "recapture" in hinted:
            new, again = NO | new, YES | again
        elif "new" in hinted and not hinted & {"tag", "number"}:
            new, again = YES | new, NO | again
        else:
            return None
        if any(word.isdigit() and int(word) > 1 for word in words):  # a count, or a code
            return None
    meanings = dict.fromkeys(again, 0) | dict.fromkeys(new, 1)
    codes: Ints = np.array([meanings.get(word, -1) for word in words], np.int8)[column.codes]
    return codes if (codes >= 0).mean() > 0.2 else None
