"""A capture log, with a row for each capture, as histories."""

from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.errors import InputError
from engine.core.results import Notice, offer
from engine.core.words import count, fold, listing, quoted
from engine.data.captures.occasions import NO_DATE, OUTSIDE, assign
from engine.data.captures.tags import joined_tags, main_part, tag_parts
from engine.data.captures.traits import first_size, labels
from engine.data.checks import log_rows
from engine.data.checks.markings import marked_earlier
from engine.data.checks.other_tag import other_tag
from engine.data.checks.placeholders import without_placeholders
from engine.data.checks.searches import not_seen
from engine.data.checks.tag_checks import check_tags
from engine.data.checks.tagged import Tagged
from engine.data.checks.unnamed_species import unnamed_species
from engine.data.checks.witnesses import witnesses_of
from engine.data.columns.dates import MIXED, Dates, half_converted, read_dates
from engine.data.columns.numbers import is_missing, measurements
from engine.data.columns.sexes import SEX_LEVELS, sex_codes
from engine.data.columns.variables import UNKNOWN, Variable
from engine.data.limits import within_limit
from engine.data.sheet import Sheet, row_notice
from engine.data.spec import DataSpec
from engine.data.study import STATE_UNKNOWN, Captures, Fate, Study

DEAD_WORDS = {"dead", "died", "death", "mortality", "removed", "killed", "collected", "euthanised", "euthanized"}
DEAD_WORDS |= {"muerto", "muerta", "mort", "morte", "morto", "tot", "totfund", "dood"}
DEAD = {"1", "y", "yes", "true", "x", "d", *DEAD_WORDS}
_ALIVE = {"0", "n", "no", "false", "a", "alive", "live", "released"}


def read_log(whole: Sheet, spec: DataSpec, kept: Mask) -> Study:
    if not spec.id or not (spec.date or spec.trip):
        raise InputError(
            "A capture log needs a tag and a date.",
            whole.name,
            "Give one column the role of tag (id), and one that of date.",
        )
    notices: list[Notice] = []
    position = np.flatnonzero(kept)
    sheet = whole if kept.all() else whole.take(kept)
    parts, witnesses = tag_parts(sheet, spec, notices), witnesses_of(sheet, spec)
    dates = _dates(whole, sheet, spec, kept) if spec.date else None
    occasion, occasions = assign(sheet, dates, spec, notices)
    if dates is not None and len(spec.date) == 1:
        if dates.order == MIXED:
            message = "The dates are written in two styles, one with the day first and one with the month. Each was read its own way."
            notices.append(Notice(code="date_styles", message=message))
        notices += half_converted(sheet, spec.date[0])
        notices += log_rows.year_conflicts(sheet, spec, dates.year)
    when = dates.when if dates and not spec.trip else np.where(occasion >= 0, occasion, np.nan)
    main = main_part(parts)
    was_blank = ~parts[main].each(bool, bool)
    parts = without_placeholders(sheet, parts, when, witnesses, spec, notices)
    tags = joined_tags(sheet, parts, spec, notices)
    untagged, unseen = ~tags.each(bool, bool), not_seen(sheet, tags, when, occasion, spec, notices)
    notices += other_tag(sheet, untagged, spec)
    lacks_tag = untagged & (was_blank | parts[main].each(bool, bool))  # placeholders have a note of their own
    for code, rows, what in (
        ("missing_tag", lacks_tag, "no tag" if len(spec.id) == 1 else f"no {listing(spec.id, last='or')} in the tag"),
        ("missing_date", occasion == NO_DATE, "no trip" if spec.trip else "no readable date"),
    ):
        if rows.any():
            message = f"{count(rows.sum(), 'row')} with {what} could not be used"
            notices.append(row_notice(code, message, sheet.rows[rows], "Correct the cells if you can."))
    notices += log_rows.many_undated(sheet, ~untagged & (occasion == NO_DATE), ~untagged, spec)
    notices += log_rows.sheets_without(sheet, spec)
    fates = np.full(len(whole), Fate.FILTERED_OUT, np.int8)
    fates[position] = np.select(
        [unseen, untagged | (occasion == NO_DATE), occasion == OUTSIDE],
        [Fate.NOT_SEEN, Fate.UNUSABLE, Fate.OUT_OF_SEASON],
        Fate.REPEAT_CAPTURES,
    )
    notices += log_rows.duplicate_rows(sheet)
    usable = np.flatnonzero(fates[position] == Fate.REPEAT_CAPTURES)
    if not len(usable):
        raise InputError(
            "No row has both a tag and a date within an occasion.",
            whole.name,
            "Check the columns' roles and the occasions.",
        )
    moment = np.nan_to_num(dates.day[usable], nan=np.inf) if dates else np.zeros(len(usable))
    # From here on the rows are in order of animal and time.
    tag_rank = np.argsort(sorted(range(len(tags.texts)), key=tags.texts.__getitem__))
    order = usable[np.lexsort((moment, occasion[usable], tag_rank[tags.codes[usable]]))]
    sheet, position, occasion, tags = sheet.take(order), position[order], occasion[order], tags.take(order)
    animal, dates = tags.codes, dates and dates.take(order)
    year = dates.year if dates else np.zeros(len(sheet), int)
    # Doubts about the tags come first: they cause many of the other warnings.
    tagged = Tagged(sheet, tags, when[order], occasion, year, witnesses.take(order).besides(spec.id))
    if all(notice.code != "placeholder_tag" for notice in notices):  # which would raise them all
        notices[:0] = [*check_tags(tagged, spec), *marked_earlier(tagged, spec), *unnamed_species(tagged, spec)]
    within_limit(
        "animal-occasions", len(tags.texts) * len(occasions), whole.name, "Use longer occasions or filter the rows."
    )
    starts, capture = distinct([animal, occasion], len(sheet))
    fates[position[starts]] = Fate.USED
    first_capture = np.searchsorted(animal[starts], np.arange(len(tags.texts)))

    size, size_row = _first_known(_positive(sheet, spec.size, notices, zero=False), capture, starts)
    age, _ = _first_known(_positive(sheet, spec.age, notices, zero=True), capture, starts)
    captures = Captures(animal[starts], occasion[starts], position[size_row], size, age)
    sex, sexed_later = _sex(sheet, spec, animal, capture == first_capture[animal], tags.texts, notices)
    states, state = _states(sheet, spec, captures, capture, starts, sex, notices)
    codes = np.zeros((len(tags.texts), len(occasions)), np.int8)
    codes[captures.animal, captures.occasion] = state
    row_animal = np.full(len(whole), -1)
    row_animal[position] = animal
    study = Study(
        spec,
        whole,
        fates,
        codes,
        count=np.ones(len(codes)),
        lost=_lost(sheet, spec, animal, occasion, notices),
        origin=position[starts[first_capture]],
        occasions=occasions,
        states=states,
        traits={"sex": Variable(sex, SEX_LEVELS)} if spec.sex else {},
        tags=tags.texts,
        captures=captures,
        sexed_later=sexed_later,
        row_animal=row_animal,
        dates=dates,
        notices=notices,
    )
    return measured(study)


def _dates(whole: Sheet, sheet: Sheet, spec: DataSpec, kept: Mask) -> Dates:
    try:
        return read_dates(sheet, spec.date, spec.date_order)
    except InputError:  # the rows that were filtered out may tell day from month
        if kept.all():
            raise
        return read_dates(whole, spec.date, spec.date_order).take(kept)


def measured(study: Study) -> Study:
    """Add what the captures' sizes and ages say of each animal."""
    assert study.captures is not None
    captures, spec = study.captures, study.spec
    if not np.isnan(captures.size).all():
        study = replace(study, traits=study.traits | {"size": first_size(study)})
    if spec.age:
        known = np.flatnonzero(~np.isnan(captures.age))[::-1]  # so that the earliest known age stands
        birth = np.full(len(study), np.nan)
        birth[captures.animal[known]] = (study.years[captures.occasion] - captures.age)[known]
        study = replace(study, birth=birth)
    return study


def _positive(sheet: Sheet, name: str | None, notices: list[Notice], zero: bool) -> Floats:
    if name is None:
        return np.full(len(sheet), np.nan)
    values = measurements(sheet, name, notices)
    if (wrong := values < 0 if zero else values <= 0).any():
        message = f'"{name}" is {"negative" if zero else "zero or negative"} in {count(wrong.sum(), "row")}'
        notices.append(
            row_notice("impossible_value", message, sheet.rows[wrong], "That counts as missing until corrected.")
        )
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
    animals = len(tags)
    if spec.sex is None:
        return np.full(animals, 2), np.zeros(animals, bool)
    recorded = sex_codes(sheet, spec, notices)
    counted = (recorded < 2) & (at_first if spec.sex_at_first_capture else True)
    female, male = (np.bincount(animal[counted & (recorded == code)], minlength=animals) for code in (0, 1))
    latest = np.full(animals, 2)
    latest[animal[counted]] = recorded[counted]
    sex = np.select([female > male, male > female], [0, 1], latest)
    both = np.logical_and(*(np.bincount(animal[recorded == code], minlength=animals) for code in (0, 1)))
    if both.any():
        used = listing((f'{SEX_LEVELS[sex[a]]} for "{tags[a]}"' for a in np.flatnonzero(both)), 5)
        rule = "the sex at first capture" if spec.sex_at_first_capture else "the sex recorded most often, or else last"
        message = f"Recorded as both female and male: {count(both.sum(), 'animal')}"
        notices.append(row_notice("sex_conflict", message, sheet.rows[both[animal]], f"Annuli used {rule}: {used}."))
    return sex, (sex < 2) & (np.bincount(animal[at_first & (recorded < 2)], minlength=animals) == 0)


def _states(
    sheet: Sheet, spec: DataSpec, captures: Captures, capture: Ints, starts: Ints, sex: Ints, notices: list[Notice]
) -> tuple[list[str], Ints]:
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


def stages(spec: DataSpec, captures: Captures, sex: Ints) -> tuple[list[str], Ints]:
    """Each capture's stage. Without a sex, it is known only where the limits of both sexes agree on it."""
    if not spec.stages:
        return ["1"], np.ones(len(captures.size), np.int8)
    within_limit("states", len(spec.stages), "key stages", "Use fewer stages.")
    if not spec.sex and any(isinstance(stage.up_to, dict) for stage in spec.stages):
        raise InputError("The stage limits differ by sex, but there is no sex.", spec.file, "Name the sex column.")
    female, male = (np.searchsorted([s.limit(x) for s in spec.stages], captures.size) + 1 for x in "FM")
    own = sex[captures.animal]
    stage = np.select([np.isnan(captures.size), own == 0, (own == 1) | (female == male)], [0, female, male], 0)
    if spec.forward_stages:
        base = captures.animal.astype(np.int64) * 100
        stage = np.where(stage > 0, np.maximum.accumulate(base + stage) - base, 0)
    return [s.name for s in spec.stages], np.where(stage > 0, stage, STATE_UNKNOWN)


def dead_rows(sheet: Sheet, spec: DataSpec, notices: list[Notice]) -> Mask:
    if spec.dead is None:
        return np.zeros(len(sheet), bool)
    column = sheet.column(spec.dead)
    marks = {fold(value) for value in spec.dead_values} or DEAD
    dead: Mask = column.each(lambda text: fold(text) in marks, bool)
    unclear = ~dead & column.each(lambda text: not is_missing(text) and fold(text) not in _ALIVE, bool)
    if unclear.any() and not spec.dead_values:
        message = f'In "{column.name}", {quoted(column.take(unclear).texts, 5)} counted as released alive'
        notices.append(
            row_notice("dead_unclear", message, sheet.rows[unclear], "List the values that mean dead or removed.")
        )
    return dead


def _lost(sheet: Sheet, spec: DataSpec, animal: Ints, occasion: Ints, notices: list[Notice]) -> Mask:
    """An animal is lost on capture if it is marked dead on its last occasion."""
    dead = dead_rows(sheet, spec, notices)
    last, died = np.zeros(animal[-1] + 1, int), np.full(animal[-1] + 1, len(sheet))
    last[animal] = occasion
    np.minimum.at(died, animal[dead], np.flatnonzero(dead))
    same_occasion = occasion == np.append(occasion, -1)[died[animal]]
    if (after := (np.arange(len(sheet)) > died[animal]) & ~(dead & same_occasion)).any():
        rows = sheet.rows[after]
        offers = [offer("Leave the later captures out", "data", leave_out=[*spec.leave_out, *rows])]
        advice = "The captures count, and a death on an earlier occasion does not. Check the tags."
        notices.append(
            row_notice(
                "capture_after_death", "Some animals were caught after their recorded death", rows, advice, offers
            )
        )
    lost = np.zeros(len(last), bool)
    lost[animal[dead & (occasion == last[animal])]] = True
    return lost
