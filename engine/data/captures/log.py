"""A capture log, with a row for each capture, as histories."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.errors import InputError
from engine.core.results import Notice
from engine.core.words import count, listing
from engine.data.captures.deaths import lost_on_capture
from engine.data.captures.occasions import NO_DATE, OUTSIDE, assign
from engine.data.captures.sizes import measured, stages
from engine.data.captures.tags import joined_tags, main_part, tag_parts
from engine.data.captures.traits import labels
from engine.data.checks import log_rows
from engine.data.checks.markings import marked_earlier
from engine.data.checks.other_tag import other_tag
from engine.data.checks.placeholders import without_placeholders
from engine.data.checks.searches import not_seen
from engine.data.checks.tag_checks import check_tags
from engine.data.checks.tagged import Tagged
from engine.data.checks.unnamed_species import unnamed_species
from engine.data.checks.witnesses import Witnesses, witnesses_of
from engine.data.columns.date_order import MIXED
from engine.data.columns.dates import Dates, half_converted, read_dates
from engine.data.columns.numbers import measurements
from engine.data.columns.sexes import FEMALE, MALE, SEX_LEVELS, UNSEXED, sex_codes
from engine.data.columns.variables import UNKNOWN, Variable
from engine.data.limits import within_limit
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DataSpec
from engine.data.study import STATE_UNKNOWN, Captures, Fate, Occasions, Study


@dataclass(frozen=True)
class _Rows:
    """Rows of a log, with what was read from each. `position` is a row's place in the whole sheet."""

    sheet: Sheet
    position: Ints
    tags: Column
    dates: Dates | None
    when: Floats
    occasion: Ints
    witnesses: Witnesses

    def take(self, chosen: Ints) -> "_Rows":
        return _Rows(
            self.sheet.take(chosen),
            self.position[chosen],
            self.tags.take(chosen),
            self.dates.take(chosen) if self.dates else None,
            self.when[chosen],
            self.occasion[chosen],
            self.witnesses.take(chosen),
        )


def read_log(whole: Sheet, spec: DataSpec, kept: Mask) -> Study:
    if not spec.id or not (spec.date or spec.trip):
        raise InputError(
            "A capture log needs a tag and a date.",
            whole.name,
            "Give one column the role of tag (id), and one that of date.",
        )
    notices: list[Notice] = []
    rows, occasions, fates = _read_rows(whole, spec, kept, notices)
    usable = np.flatnonzero(fates[rows.position] == Fate.REPEAT_CAPTURES)
    if not len(usable):
        raise InputError(
            "No row has both a tag and a date within an occasion.",
            whole.name,
            "Check the columns' roles and the occasions.",
        )
    rows = rows.take(_by_animal_and_time(rows, usable))
    if all(notice.code != "placeholder_tag" for notice in notices):  # which would raise all the doubts
        # Doubts about the tags come first: they cause many of the other warnings.
        notices = [*_doubts_about_tags(rows, spec), *notices]
    advice = "Use longer occasions or filter the rows."
    within_limit("animal-occasions", len(rows.tags.texts) * len(occasions), whole.name, advice)
    return measured(_as_study(whole, spec, rows, occasions, fates, notices))


def _read_rows(whole: Sheet, spec: DataSpec, kept: Mask, notices: list[Notice]) -> tuple[_Rows, Occasions, Ints]:
    """The kept rows, their occasions, and the fates of all rows. So far every usable row counts as a repeat capture."""
    sheet = whole if kept.all() else whole.take(kept)
    parts = tag_parts(sheet, spec, notices)
    witnesses = witnesses_of(sheet, spec)
    dates = _dates(whole, sheet, spec, kept) if spec.date else None
    occasion, occasions = assign(sheet, dates, spec, notices)
    if dates is not None and len(spec.date) == 1:
        notices += _date_warnings(sheet, dates, spec)
    when = dates.when if dates and not spec.trip else np.where(occasion >= 0, occasion, np.nan)

    main = main_part(parts)
    was_blank = ~parts[main].each(bool, bool)
    parts = without_placeholders(sheet, parts, when, witnesses, spec, notices)
    had_placeholder = ~was_blank & ~parts[main].each(bool, bool)
    tags = joined_tags(sheet, parts, spec, notices)

    untagged = ~tags.each(bool, bool)
    undated = occasion == NO_DATE
    unseen = not_seen(sheet, tags, when, occasion, spec, notices)
    notices += other_tag(sheet, untagged, spec)
    notices += log_rows.unusable_rows(sheet, untagged & ~had_placeholder, undated, spec)  # those have their own note
    notices += log_rows.many_undated(sheet, ~untagged & undated, ~untagged, spec)
    notices += log_rows.sheets_without(sheet, spec)
    notices += log_rows.duplicate_rows(sheet)

    position = np.flatnonzero(kept)
    fates = np.full(len(whole), Fate.FILTERED_OUT, np.int8)
    fates[position] = np.select(
        [unseen, untagged | undated, occasion == OUTSIDE],
        [Fate.NOT_SEEN, Fate.UNUSABLE, Fate.OUT_OF_SEASON],
        Fate.REPEAT_CAPTURES,
    )
    return _Rows(sheet, position, tags, dates, when, occasion, witnesses), occasions, fates


def _date_warnings(sheet: Sheet, dates: Dates, spec: DataSpec) -> Iterator[Notice]:
    if dates.order == MIXED:
        message = (
            "The dates are written in two styles, one with the day first and one with the month. "
            "Each was read its own way."
        )
        yield Notice(code="date_styles", message=message)
    yield from half_converted(sheet, spec.date[0])
    yield from log_rows.year_conflicts(sheet, spec, dates.year)


def _by_animal_and_time(rows: _Rows, chosen: Ints) -> Ints:
    tags = rows.tags
    moment = np.nan_to_num(rows.dates.day[chosen], nan=np.inf) if rows.dates else np.zeros(len(chosen))
    tag_rank = np.argsort(sorted(range(len(tags.texts)), key=tags.texts.__getitem__))
    return chosen[np.lexsort((moment, rows.occasion[chosen], tag_rank[tags.codes[chosen]]))]


def _doubts_about_tags(rows: _Rows, spec: DataSpec) -> list[Notice]:
    year = rows.dates.year if rows.dates else np.zeros(len(rows.sheet), int)
    tagged = Tagged(rows.sheet, rows.tags, rows.when, rows.occasion, year, rows.witnesses.besides(spec.id))
    return [*check_tags(tagged, spec), *marked_earlier(tagged, spec), *unnamed_species(tagged, spec)]


def _as_study(
    whole: Sheet, spec: DataSpec, rows: _Rows, occasions: Occasions, fates: Ints, notices: list[Notice]
) -> Study:
    """The histories of usable rows that are in order of animal and time.

    An animal's rows in one occasion are one capture, and the first of them counts as used.
    """
    sheet, position, occasion = rows.sheet, rows.position, rows.occasion
    animal, tags = rows.tags.codes, rows.tags.texts
    starts, capture = distinct([animal, occasion], len(sheet))
    fates[position[starts]] = Fate.USED
    first_capture = np.searchsorted(animal[starts], np.arange(len(tags)))

    size, size_row = _first_known(_positive(sheet, spec.size, notices, may_be_zero=False), capture, starts)
    age, _ = _first_known(_positive(sheet, spec.age, notices, may_be_zero=True), capture, starts)
    captures = Captures(animal[starts], occasion[starts], position[size_row], size, age)
    sex, sexed_later = _sex(sheet, spec, animal, capture == first_capture[animal], tags, notices)
    states, state = _states(sheet, spec, captures, capture, starts, sex, notices)
    codes = np.zeros((len(tags), len(occasions)), np.int8)
    codes[captures.animal, captures.occasion] = state
    row_animal = np.full(len(whole), -1)
    row_animal[position] = animal
    return Study(
        spec,
        whole,
        fates,
        codes,
        count=np.ones(len(codes)),
        lost=lost_on_capture(sheet, spec, animal, occasion, notices),
        origin=position[starts[first_capture]],
        occasions=occasions,
        states=states,
        traits={"sex": Variable(sex, SEX_LEVELS)} if spec.sex else {},
        tags=tags,
        captures=captures,
        sexed_later=sexed_later,
        row_animal=row_animal,
        dates=rows.dates,
        notices=notices,
    )


def _dates(whole: Sheet, sheet: Sheet, spec: DataSpec, kept: Mask) -> Dates:
    try:
        return read_dates(sheet, spec.date, spec.date_order)
    except InputError:  # the rows that were filtered out may tell day from month
        if kept.all():
            raise
        return read_dates(whole, spec.date, spec.date_order).take(kept)


def _positive(sheet: Sheet, name: str | None, notices: list[Notice], may_be_zero: bool) -> Floats:
    """A column of sizes or ages, with NaN for the values that cannot be."""
    if name is None:
        return np.full(len(sheet), np.nan)
    values = measurements(sheet, name, notices)
    wrong = values < 0 if may_be_zero else values <= 0
    if wrong.any():
        what = "negative" if may_be_zero else "zero or negative"
        message = f'"{name}" is {what} in {count(wrong.sum(), "row")}'
        advice = "That counts as missing until corrected."
        notices.append(row_notice("impossible_value", message, sheet.rows[wrong], advice))
    return np.where(wrong, np.nan, values)


def _first_known(values: Floats, capture: Ints, starts: Ints) -> tuple[Floats, Ints]:
    """For each animal and occasion, the first value that is there, and its row."""
    known = np.flatnonzero(~np.isnan(values))
    which, first = np.unique(capture[known], return_index=True)
    rows = starts.copy()
    rows[which] = known[first]
    return values[rows], rows


def _sex(
    sheet: Sheet, spec: DataSpec, animal: Ints, at_first: Mask, tags: list[str], notices: list[Notice]
) -> tuple[Ints, Mask]:
    """The sex recorded most often, the latest on a tie; and the animals that had none at first capture."""
    if spec.sex is None:
        return np.full(len(tags), UNSEXED), np.zeros(len(tags), bool)

    def by_animal(rows: Mask) -> Ints:
        return np.bincount(animal[rows], minlength=len(tags))

    recorded = sex_codes(sheet, spec, notices)
    sexed = recorded < UNSEXED
    counted = sexed & at_first if spec.sex_at_first_capture else sexed
    female, male = by_animal(counted & (recorded == FEMALE)), by_animal(counted & (recorded == MALE))
    latest = np.full(len(tags), UNSEXED)
    latest[animal[counted]] = recorded[counted]
    sex = np.select([female > male, male > female], [FEMALE, MALE], latest)
    both = (by_animal(recorded == FEMALE) > 0) & (by_animal(recorded == MALE) > 0)
    if both.any():
        used = listing((f'{SEX_LEVELS[sex[at]]} for "{tags[at]}"' for at in np.flatnonzero(both)), 5)
        rule = "the sex at first capture" if spec.sex_at_first_capture else "the sex recorded most often, or else last"
        message = f"Recorded as both female and male: {count(both.sum(), 'animal')}"
        notices.append(row_notice("sex_conflict", message, sheet.rows[both[animal]], f"Annuli used {rule}: {used}."))
    return sex, (sex < UNSEXED) & (by_animal(at_first & sexed) == 0)


def _states(
    sheet: Sheet, spec: DataSpec, captures: Captures, capture: Ints, starts: Ints, sex: Ints, notices: list[Notice]
) -> tuple[list[str], Ints]:
    """The names of the states, and each capture's."""
    if spec.stages and not spec.size:
        raise InputError("Stages need sizes.", sheet.name, "Name the size column.")
    if not spec.state:
        return stages(spec, captures, sex)
    states = labels(sheet, sheet.column(spec.state), spec, notices)
    names = [name for name in states.levels if name != UNKNOWN]
    within_limit("states", len(names), sheet.place(spec.state), "Merge labels, or choose another column.")
    recorded = np.where(states.codes < len(names), states.codes + 1.0, np.nan)
    state, _ = _first_known(recorded, capture, starts)
    if (differs := ~np.isnan(recorded) & (recorded != state[capture])).any():
        message = "Some animals were found in two states within one occasion"
        notices.append(row_notice("state_conflict", message, sheet.rows[differs], "The first of them counts."))
    return names, np.nan_to_num(state, nan=STATE_UNKNOWN)
