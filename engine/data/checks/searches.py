"""Logs with a row for every search, in which some rows say that the animal was not found."""

import re
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.errors import InputError
from engine.core.results import Notice, Offer, offer
from engine.core.words import count, fold, quoted
from engine.data.checks.witnesses import steps_of
from engine.data.columns.headings import hints
from engine.data.columns.numbers import is_missing
from engine.data.columns.yes_no import is_no, is_yes, says_not_found
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DataSpec

_OF_SOMETHING_ELSE = {"sex", "age", "place", "species", "mass", "length", "date", "year", "month"}


class _Searches:
    """How the rows of a log lie in time."""

    def __init__(self, tags: Column, when: Floats, occasion: Ints) -> None:
        animal = np.where(tags.each(bool, bool) & ~np.isnan(when), tags.codes, -1)
        self.steps = steps_of(animal, when)
        rows = np.flatnonzero(animal >= 0)
        by_time = rows[np.argsort(when[rows], kind="stable")]
        self.first: Ints = by_time[np.unique(animal[by_time], return_index=True)[1]]
        time = np.searchsorted(np.unique(when[rows]), when)
        self._has_every_time = self._has_no_gaps(time)
        self._start_together = len(rows) > 0 and bool((time[self.first] == 0).mean() > 0.95)
        self._has_every_occasion = self._has_no_gaps(np.searchsorted(np.unique(occasion[rows]), occasion))
        visit = distinct([tags.codes, occasion - occasion.min()], len(occasion))[1]
        self._is_alone: Mask = np.bincount(visit)[visit] == 1

    def _has_no_gaps(self, time: Ints) -> bool:
        """No trap catches nearly every animal at every time between its first row and its last."""
        gaps = time[self.steps.after] - time[self.steps.before]
        return bool((gaps > 0).sum() >= 10 and (gaps[gaps > 0] == 1).mean() > 0.95)

    def has_every_search(self, misses: Mask) -> bool:
        """Whether an animal has a row for each date, or one of these rows for each occasion without another."""
        return self._has_every_time or bool(self._has_every_occasion and self._is_alone[misses].mean() > 0.95)

    def could_be_misses(self, rows: Mask) -> bool:
        """An animal is not searched for before it is marked, unless every animal has a row for every time.

        A test for disease is "not detected" at first capture as often as later.
        """
        is_after_marking = rows[self.first].mean() < 0.25 * rows[self.steps.after].mean()
        return bool(is_after_marking or (self._has_every_time and self._start_together))

    def fills_the_gaps(self, rows: Mask) -> bool:
        """Whether these rows lie just where a study would have its misses."""
        return bool(
            rows.mean() > 0.1 and self.has_every_search(rows) and self.could_be_misses(rows) and self._come_back(rows)
        )

    def _come_back(self, rows: Mask) -> bool:
        """Whether animals return from these rows to the others, as they do not from "recapture" or "adult"."""
        return bool((rows[self.steps.before] & ~rows[self.steps.after]).sum() >= max(3, 0.02 * rows.sum()))


def not_seen(sheet: Sheet, tags: Column, when: Floats, occasion: Ints, spec: DataSpec, notices: list[Notice]) -> Mask:
    """The rows that are no captures."""
    if spec.seen:
        return _as_given(sheet, sheet.column(spec.seen), spec)
    misses = _find_misses(sheet, tags, when, occasion, spec) if spec.seen is None else None
    if misses and misses.is_sure:
        message = f"{_where(misses)} were not counted as captures"
        offers = [offer("They are captures", "data", seen="")]
        notices.append(row_notice("not_seen", message, sheet.rows[misses.rows], offers=offers))
        return misses.rows
    if misses:
        notices.append(_question(sheet, misses))
    return np.zeros(len(sheet), bool)


class _Misses(NamedTuple):
    """The rows in which a column seems to say that the animal was not found."""

    column: Column
    rows: Mask
    has_every_search: bool
    is_sure: bool = False


def _find_misses(sheet: Sheet, tags: Column, when: Floats, occasion: Ints, spec: DataSpec) -> _Misses | None:
    taken = [sheet.column(name) for name in spec.columns() if name not in (spec.dead, *spec.groups)]
    suspects = [own for own in sheet.columns if own not in taken and _may_tell_misses(own)]
    measured = [
        own for own in sheet.columns if hints(own.name) & {"length", "mass"} and any(map(is_missing, own.texts))
    ]
    if not (suspects or measured):
        return None
    log = _Searches(tags, when, occasion)
    if not len(log.steps.before):
        return None
    for column in sorted(suspects, key=lambda own: ("seen" not in hints(own.name), not any(map(is_no, own.texts)))):
        says_no = column.each(is_no, bool)
        if misses := _by_words(column, says_no, log) or _by_pattern(column, says_no, log):
            return misses
    for column in measured:  # a row for each animal and year, in which only those caught were weighed
        unmeasured = column.each(is_missing, bool)
        if log.fills_the_gaps(unmeasured):
            return _Misses(column, unmeasured, has_every_search=True)
    return None


def _by_words(column: Column, says_no: Mask, log: _Searches) -> _Misses | None:
    """The misses that a column's heading or texts speak of."""
    is_of_animal = _is_of_animal(column.name)
    is_named = "seen" in hints(column.name) and is_of_animal
    is_spelt_out = any(map(says_not_found, column.texts))
    is_said = is_spelt_out or any(is_yes(own) and len(own) > 4 for own in column.texts)
    if not (says_no.any() and not says_no.all() and (is_named or is_said) and log.could_be_misses(says_no)):
        return None
    may_have_been_seen = re.search("(?i)capt|caught", " ".join(column.take(says_no).texts))
    is_status = is_of_animal and column.each(bool, bool).mean() > 0.8 and not may_have_been_seen
    has_every_search = log.has_every_search(says_no)
    if ((is_of_animal or is_spelt_out) and has_every_search) or (is_status and is_spelt_out):
        return _Misses(column, says_no, has_every_search, is_sure=True)
    if is_named or (is_of_animal and is_spelt_out):
        return _Misses(column, says_no, has_every_search)
    return None


def _by_pattern(column: Column, says_no: Mask, log: _Searches) -> _Misses | None:
    """The misses that show by where they lie in time."""
    # Whatever its words are, the first row of an animal has the one for a capture.
    found = column.take(log.first).commonest()[0]
    unseen = says_no if says_no.any() else ~column.among([found])
    is_simple = len(column.texts) <= 4 or any(map(is_no, column.texts))
    if is_simple and log.fills_the_gaps(unseen):
        return _Misses(column, unseen, has_every_search=True)
    return None


def _may_tell_misses(column: Column) -> bool:
    if not 1 < len(column.texts) <= 20:
        return len(column.texts) < 2000 and _is_of_animal(column.name) and any(map(says_not_found, column.texts))
    hinted = hints(column.name)
    is_of_thing = "thing" in hinted and not any(map(is_no, column.texts))  # a trap or an observer, but not "Obs: no"
    return "seen" in hinted or not (is_of_thing or hinted & _OF_SOMETHING_ELSE)


def _as_given(sheet: Sheet, column: Column, spec: DataSpec) -> Mask:
    missed = set(map(fold, spec.missed))
    unseen: Mask = column.each(lambda text: fold(text) in missed if missed else is_no(text), bool)
    if unseen.all():
        raise InputError("No row says that the animal was seen.", sheet.place(column.name), "Choose another column.")
    if not (unseen.any() or missed or all(map(is_yes, column.texts))):
        raise InputError(
            f"Which of {quoted(column.commonest(), 4, 'or')} means that the animal was not found?",
            sheet.place(column.name),
            "Say so (missed).",
            offers=miss_offers(column.commonest()),
        )
    return unseen


def miss_offers(labels: list[str]) -> list[Offer]:
    return [offer(f'"{label}" is not found', "data", missed=[label]) for label in labels[:4]]


def _is_of_animal(heading: str) -> bool:
    """Whether a heading could be about the animal as a whole, as "Status" is and "Ticks present" is not."""
    about = (
        "status|state|result|outcome|fate|event|type|code|was|is|animal|bird|re|y|n|yes|no|and|or|note|comment|remark|"
        "capture|encounter|sighting|observation|column"
    )
    words = [word for word in re.split(r"[\W\d_]+|(?<=[a-z])(?=[A-Z])", heading) if word]
    return all(re.fullmatch(f"({about})s?", word.lower()) or "seen" in hints(word) for word in words)


def _where(misses: _Misses) -> str:
    texts = misses.column.take(misses.rows).texts
    held = "empty" if texts == [""] else quoted(texts, 3, "or")
    return f'{count(misses.rows.sum(), "row")} in which "{misses.column.name}" is {held}'


def _question(sheet: Sheet, misses: _Misses) -> Notice:
    column = misses.column
    advice = "If the animal was not found in these rows, survival and capture are too high."
    if misses.has_every_search:
        advice = f"No animal is ever missed, as if the log had a row for every search. {advice}"
    offers = [
        offer("The animal was not found", "data", seen=column.name, missed=column.take(misses.rows).texts),
        offer("They are captures", "data", seen=""),
    ]
    message = f"{_where(misses)} count as captures"
    notice = row_notice("maybe_not_seen", message, sheet.rows[misses.rows], advice, offers)
    return notice.asking("Are these rows captures?", column.name)
