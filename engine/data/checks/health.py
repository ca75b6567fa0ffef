"""The health check: what looks wrong in a study. Nothing here changes the data."""

import re
from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.results import Notice, offer
from engine.core.words import count, fold, listing, quoted
from engine.data.captures.traits import lacking
from engine.data.checks.cell_labels import never_missed
from engine.data.checks.gaps import catches
from engine.data.columns.headings import hints
from engine.data.columns.numbers import is_missing
from engine.data.columns.variables import UNKNOWN, Variable, find_name
from engine.data.mends import confirm, lacks_own
from engine.data.sheet import Sheet, row_notice
from engine.data.spec import DataSpec
from engine.data.study import MISSED, NOT_SAMPLED, STATE_UNKNOWN, Captures, Fate, Study

_ERROR = re.compile(r"#(REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)|Err:\d+")


def duplicate_rows(sheet: Sheet, notices: list[Notice]) -> None:
    first, group = distinct([column.codes for column in sheet.columns], len(sheet))
    if (copies := first[group] != np.arange(len(sheet))).any():
        message = f"Exact copies of an earlier row: {count(copies.sum(), 'row')}"
        notices.append(
            row_notice(
                "duplicate_rows", message, sheet.rows[copies], "They count as repeat captures and change no estimate."
            )
        )


def year_conflicts(sheet: Sheet, spec: DataSpec, year: Ints) -> Iterator[Notice]:
    """A year column beside the dates is a second witness. Many differences mean that it names seasons instead."""
    for column in sheet.columns:
        if fold(column.name) == "year" and column is not sheet.column(spec.date[0]):
            written = column.each(lambda text: int(text) if len(text) == 4 and text.isdecimal() else -1, int)
            differs = (written > 0) & (year > 0) & (written != year)
            if 0 < differs.mean() <= 0.1:
                message = f"The date is not in the year that {column.name} gives, in {count(differs.sum(), 'row')}"
                yield row_notice("year_conflict", message, sheet.rows[differs], "Annuli goes by the date.")


def many_undated(sheet: Sheet, undated: Mask, tagged: Mask, spec: DataSpec) -> Iterator[Notice]:
    """A few lost rows bias nothing. Many are seldom lost at random: they are a year's, or all but each day's first."""
    if undated.sum() < max(10, 0.1 * tagged.sum()):
        return
    name = spec.trip or spec.date[0]
    others = [own for own in sheet.columns if hints(own.name) & {"date", "year"} and own is not sheet.column(name)]
    offers = [
        offer(f'Use "{own.name}" there', "data", fill_from=spec.fill_from | {name: own.name})
        for own in others
        if (~own.each(is_missing, bool))[undated].mean() > 0.5
    ]
    if lacks_own(sheet.column(name))[undated].mean() > 0.5:
        offers.append(offer("They have the date above", "data", fill_down=[*spec.fill_down, *(spec.date or [name])]))
    offers.append(confirm("Leave them out", spec, "many_undated"))
    message = f"{undated.sum():,} of the {count(tagged.sum(), 'row')} with a tag have no date that can be read, and are left out"
    yield row_notice("many_undated", message, sheet.rows[undated], offers=offers).asking(
        "When were these caught?", name
    )


def sheets_without(sheet: Sheet, spec: DataSpec) -> Iterator[Notice]:
    """Of several sheets read together, one may have another heading for the tag or the date."""
    if not sheet.joined:
        return
    names = next(filter(sheet.names_sheets, reversed(sheet.columns)))
    for column in map(sheet.column, (spec.id[-1], *spec.date[:1])):
        empty = np.bincount(names.codes, column.each(bool, bool))[names.codes] == 0
        if empty.any():
            lacking = quoted(names.take(empty).texts, 4)
            only_there = [
                own for own in sheet.columns if any(own.take(empty).texts) and not any(own.take(~empty).texts)
            ]
            offers = [
                offer(f'It is "{own.name}" there', "data", fill_from=spec.fill_from | {column.name: own.name})
                for own in only_there[:4]
            ]
            notice = row_notice(
                "sheet_lacks",
                f'There is no "{column.name}" in {lacking}, whose rows are left out',
                sheet.rows[empty],
                offers=offers,
            )
            yield notice.asking(f'Which column is "{column.name}" in {lacking}?', column.name)


def check(study: Study) -> Iterator[Notice]:
    yield from _few_recaptures(study)
    yield from _found_dead(study)
    yield from never_missed(study)
    yield from _error_cells(study)
    yield from _unsampled(study)
    if not study.marks_unsampled:
        yield from _empty_groups(study)
    yield from _missing(study)
    yield from _unknown_states(study)
    yield from _odd_signs(study)
    if study.captures is not None:
        yield from _sizes(study, study.captures.take(~np.isnan(study.captures.size)))
        yield from _backwards(study, study.captures)
        yield from _ages(study, study.captures)


def _few_recaptures(study: Study) -> Iterator[Notice]:
    animals, again = study.count.sum(), study.count[study.seen.sum(axis=1) > 1].sum()
    if study.spec.layout != "log" or animals < 20 or again >= 0.02 * animals or again >= 30:
        return
    message = (
        f"By {quoted(study.spec.id)} and {quoted(study.spec.date or [study.spec.trip])}, {again:,.0f} of "
        f"{count(animals, 'animal')} were caught on a later occasion. So few recaptures mean a wrong tag or date, "
        "occasions that are too long, or that these are not captures of marked animals."
    )
    offers = [confirm("So few were caught again", study.spec, "few_recaptures")]
    yield Notice(code="few_recaptures", message=message, offers=offers).asking("Are the tag and the date right?")


def _found_dead(study: Study) -> Iterator[Notice]:
    """Few animals die in the hand. Where very many rows are deaths, they are reports of animals found dead."""
    dead, captures = study.count[study.lost].sum(), (study.count @ study.seen).sum()
    if study.spec.layout == "log" and dead >= max(10, 0.15 * captures):
        offers = [confirm("They were caught alive", study.spec, "found_dead")]
        message = f'By "{study.spec.dead}", {dead:,.0f} of {count(captures, "capture")} are deaths, and each counts as caught alive'
        advice = "If they were found dead or hunted, leave these rows out: they are no live captures."
        notice = row_notice("found_dead", message, study.rows_of(study.lost), advice, offers)
        yield notice.asking("Were these animals found dead?", study.spec.dead or "")


def _error_cells(study: Study) -> Iterator[Notice]:
    """A broken formula leaves a text such as #REF!, which would pass for a label or a state."""
    spec = study.spec
    for column in map(
        study.sheet.column, [] if study.sheet.is_inp else [*spec.wide, *spec.groups, *filter(None, [spec.state])]
    ):
        if (broken := column.each(_ERROR.fullmatch, bool) & (study.fates <= Fate.REPEAT_CAPTURES)).any():
            message = f'"{column.name}" has a spreadsheet\'s error, such as {column[int(broken.argmax())]}, in {count(broken.sum(), "cell")}'
            own = "" if column.name in spec.wide else column.name
            yield row_notice(
                "error_cells", message, study.sheet.rows[broken], "Mend the formula, or correct the cells.", column=own
            )


def _ages(study: Study, captures: Captures) -> Iterator[Notice]:
    if not (wrong := age_conflicts(study)).any():
        return
    aged = np.bincount(captures.animal[~np.isnan(captures.age)], minlength=len(study)) > 1
    if wrong.sum() < max(5, 0.3 * aged.sum()):
        message = "Some known ages do not agree with the time between an animal's captures"
        yield row_notice("age_conflict", message, study.rows_of(wrong), "Correct them; until then the earliest counts.")
        return
    name = study.spec.age or ""
    offers = [
        offer("They are codes", "data", age=None),
        confirm("They are years", study.spec, "age_codes"),
    ]
    message = f'"{name}" does not rise by one a year in {wrong.sum():,} of the {count(aged.sum(), "animal")} aged twice'
    notice = row_notice("age_codes", message, study.rows_of(wrong), "A code for an age class is no age.", offers, name)
    yield notice.asking(f'Is "{name}" the age in years?', name)


def _unsampled(study: Study) -> Iterator[Notice]:
    looked = (study.codes != NOT_SAMPLED).any(axis=0)
    if empty := np.flatnonzero(np.isin(study.occasions.numbers, study.unsampled) & looked).tolist():
        yield Notice(
            code="unsampled_occasions",
            message=f"Nothing was caught in {study.occasions.noun} {listing((study.occasions.labels[at] for at in empty), 12)}. "
            "Annuli takes it that nobody looked, and fixes capture probability there at 0. If you did sample, say so.",
            offers=[offer("They were sampled", "data", sampled=[*study.spec.sampled, *study.occasions.numbers[empty]])],
        )


def _empty_groups(study: Study) -> Iterator[Notice]:
    """Sites or groups with no capture on an occasion when others had some."""
    seen, numbers = study.seen, study.occasions.numbers
    sampled = study.count @ seen > 0
    for name, by_level in catches(study).items():
        gaps = {}
        for level, caught in by_level.items():
            empty = sampled & (caught == 0)
            for condition in study.spec.unsampled:
                own = {key: match for key, match in condition.items() if key != "time"}
                key = find_name(name, own)
                if (
                    key
                    and len(own) == 1
                    and Variable(np.zeros(1, int), [level]).matches(own[key], name, list(by_level))[0]
                ):
                    empty &= ~Variable.of(numbers).matches(condition["time"], "time") if "time" in condition else False
            if level != UNKNOWN and caught.any() and empty.any():
                gaps[level] = np.flatnonzero(empty)
        if gaps:
            words = listing(
                (
                    f'"{level}" ({listing((study.occasions.labels[at] for at in when), 5)})'
                    for level, when in gaps.items()
                ),
                4,
            )
            more = [{name: level, "time": numbers[when]} for level, when in gaps.items()]
            yield Notice(
                code="empty_group",
                message=f"On some occasions with captures, there were none for {'state' if name == 'stratum' else name} {words}. "
                "If you did not look, say so: capture probability there should be 0.",
                offers=[offer("These were not sampled", "data", unsampled=[*study.spec.get("unsampled"), *more])],
            )


def _missing(study: Study) -> Iterator[Notice]:
    for name in study.covariates:
        missing = lacking(study.traits[name])
        if missing.any() and name != "size" and not find_name(name, study.spec.missing):
            yield missing_notice(study, name, missing)


def missing_notice(study: Study, name: str, missing: Mask) -> Notice:
    offers = [
        offer(label, "data", missing=study.spec.missing | {name: treatment})
        for label, treatment in (("Leave these animals out", "leave_out"), ("Keep the mean", "mean"))
    ]
    message = f"{name} at first capture is missing for {count(study.count[missing].sum(), 'animal')}"
    advice = "Models give them the mean of the others, which weakens the effect."
    return row_notice("missing_covariate", message, study.rows[missing], advice, offers)


def _unknown_states(study: Study) -> Iterator[Notice]:
    unknown = study.codes == STATE_UNKNOWN
    if unknown.any() and len(study.states) > 1:
        rows = study.rows[unknown.any(axis=1)]
        if study.captures is not None:
            rows = study.sheet.rows[study.captures.index[unknown[study.captures.animal, study.captures.occasion]]]
        message = f"The {'stage' if study.spec.stages else 'state'} is unknown at {count(study.count @ unknown.sum(axis=1), 'capture')}"
        yield row_notice("unknown_state", message, rows, "They still count as captures.")


def _odd_signs(study: Study) -> Iterator[Notice]:
    """Any sign is a state and so a capture, even the letter O typed for a zero."""
    if len(study.states) > 1 and not study.spec.stages:
        uses = np.array([study.count @ (study.codes == code).sum(axis=1) for code in range(1, len(study.states) + 1)])
        slips = np.isin(study.states, ["O", "o", "l"]) & ("1" in study.states)
        if len(rare := np.flatnonzero(slips | ((uses > 0) & (uses <= 2) & (uses < uses.max() / 10)))):
            message = (
                f"The state {quoted(study.states[at] for at in rare)} may be a typing slip, but counts as a capture"
            )
            rows = study.rows_of(np.isin(study.codes, rare + 1).any(axis=1))
            yield row_notice("rare_state", message, rows, "Correct it if it is one.")
    if (dots := (study.codes == NOT_SAMPLED).any(axis=1)).any() and not (study.codes == MISSED).any():
        message = 'No animal was ever missed, because "." means that nobody looked'
        yield row_notice("dots_for_zeros", message, study.rows[dots], "Write 0 where you looked and did not catch it.")


def _pairs(study: Study, captures: Captures, wrong: Mask) -> Ints:
    """The rows of the steps, from one capture to the same animal's next, that are wrong."""
    wrong = wrong & (np.diff(captures.animal) == 0)
    return study.sheet.rows[np.concatenate([captures.index[:-1][wrong], captures.index[1:][wrong]])]


def _sizes(study: Study, captures: Captures) -> Iterator[Notice]:
    size: Floats = captures.size
    if len(size) < 2:
        return
    low, high = np.quantile(size, [0.05, 0.95])
    ratio = size[1:] / size[:-1]
    odd = (size < low / 5) | (size > high * 5)
    # A whole year in another unit is too many rows to be outliers, but its median stands out.
    medians = np.array([np.median(size[captures.occasion == at]) for at in np.unique(captures.occasion)])
    shifted = np.abs(np.log(medians / np.median(medians))) > np.log(7)
    odd |= np.isin(captures.occasion, np.unique(captures.occasion)[shifted])
    if odd.any():
        message = f"Sizes such as {size[odd][0]:g} lie far from the usual {np.median(size):g}, as if in another unit"
        rows = study.sheet.rows[captures.index[odd]]
        yield row_notice("size_unit", message, rows, "Correct them.", column=study.spec.size or "")
    share = study.spec.shrink_share
    if len(rows := _pairs(study, captures, ratio < 1 - share - 1e-12)):
        message = f"An animal measured over {share * 100:g}% smaller than before, {count(len(rows) // 2, 'time')}"
        yield row_notice("size_shrinks", message, rows, "Check the sizes and the tags.")
    own = np.diff(captures.animal) == 0
    rate = np.diff(size) / np.where(own, np.diff(study.occasions.elapsed[captures.occasion]), 1)
    growing = rate[own & (rate > 0)]
    if len(growing) >= 10 and len(
        rows := _pairs(study, captures, (rate > 4 * np.quantile(growing, 0.9)) & (ratio > 1.25))
    ):
        message = f"An animal grew over four times as fast as nine in ten others, {count(len(rows) // 2, 'time')}"
        yield row_notice("impossible_growth", message, rows, "Check the sizes and the tags.")


def _backwards(study: Study, captures: Captures) -> Iterator[Notice]:
    if study.spec.stages:
        captures = captures.take(study.codes[captures.animal, captures.occasion] > 0)
        stage = study.codes[captures.animal, captures.occasion]
        if len(rows := _pairs(study, captures, np.diff(stage) < 0)):
            offers = [offer("Let stages move only forward", "data", forward_stages=True)]
            message = f"An animal went back to an earlier stage, {count(len(rows) // 2, 'time')}"
            yield row_notice("stage_backwards", message, rows, "A model that forbids this cannot be fitted.", offers)


def age_conflicts(study: Study) -> Mask:
    """The animals whose known ages differ by a year or more from the time that passed, or precede their birth."""
    wrong = np.zeros(len(study), bool)
    if study.birth is not None and study.captures is not None:
        captures = study.captures
        implied = study.years[captures.occasion] - study.birth[captures.animal]
        wrong[captures.animal[(np.abs(implied - captures.age) >= 1) | (implied <= -1)]] = True
    return wrong
