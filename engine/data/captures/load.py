"""From a sheet and its specification to a checked Study, and from that to the part that an analysis takes."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.core.arrays import Ints, Mask
from engine.core.errors import InputError
from engine.core.results import Notice
from engine.core.spec import Condition
from engine.core.words import count, fold, nearest
from engine.data.captures.history_rows import name_columns, read_histories
from engine.data.captures.log import read_log
from engine.data.captures.traits import (
    FIRST_SEX,
    FORMULA_WORDS,
    first_size,
    lacking,
    trait_name,
    with_first_sex,
    with_trait,
)
from engine.data.captures.visits import check_years, refuse_one_occasion, years_assumed
from engine.data.captures.wide import read_wide
from engine.data.checks import health
from engine.data.columns.numbers import is_missing
from engine.data.columns.variables import SEXES, Variable, find_name, same_level
from engine.data.mends import kept_rows, mended
from engine.data.sheet import Column, Sheet
from engine.data.spec import OF_HISTORIES, OF_LOG, OF_WIDE, CaptureAnalysis, DataSpec
from engine.data.study import MISSED, NOT_SAMPLED, STATE_UNKNOWN, Fate, Study, first_and_last, is_seen

_RETURNERS_ONLY = Notice(
    code="returners_only",
    message="The markings are missing. "
    "Survival holds, but numbers and trend are only those of marked animals that came back.",
    concerns=[{"parameter": name} for name in ("N", "mean_lambda", "lambda", "f", "gamma")],
)


def shown_sheet(sheet: Sheet, spec: DataSpec) -> Sheet:
    """The sheet with its columns named and its cells corrected."""
    return mended(name_columns(sheet, spec) if sheet.is_inp else sheet, spec)


def load_study(raw: Sheet, spec: DataSpec) -> Study:
    """The study that a sheet holds, with all its warnings."""
    if spec.layout == "inp" and not raw.is_inp:
        raise InputError(
            "The columns have no roles yet.",
            raw.name,
            "Name the tag and date columns (id, date), the column of histories (history) "
            "or the occasions' columns (wide).",
        )
    _refuse_unused(spec)
    sheet = shown_sheet(raw, spec)
    of_animals = {name: match for name, match in spec.keep.items() if _picks_animals(sheet, spec, name)}
    of_rows = {name: match for name, match in spec.keep.items() if name not in of_animals}
    read = {"log": read_log, "wide": read_wide}.get(spec.layout, read_histories)
    study = read(sheet, spec, kept_rows(sheet, spec, of_rows))
    refuse_one_occasion(study)
    study = _with_declared_traits(study)
    study = _without_animals(study, _kept_animals(study, of_animals))
    return _checked(_with_unsampled(study))


def _with_declared_traits(study: Study) -> Study:
    spec = study.spec
    if not isinstance(spec.groups, dict):  # the groups of an .inp come with its frequencies
        for name in spec.groups:
            if fold(name) != "sex" or not spec.sex:
                study = with_trait(study, name, numeric=False)
    if spec.species and not find_name(spec.species, study.traits):
        study = with_trait(study, spec.species, numeric=False)
    for name in spec.covariates:
        numeric = True if _is_measured(study.sheet.column(name)) else None
        study = with_trait(study, name, numeric)
    return study


def _kept_animals(study: Study, keep: Condition) -> Mask:
    wanted = np.ones(len(study), bool)
    for name, match in keep.items():
        wanted &= trait(study, name if study.sheet.is_inp else "sex").matches(match, name)
    for name, treatment in study.spec.missing.items():
        wanted &= ~lacking(trait(study, name)) | (treatment == "mean")
    return wanted


def _with_unsampled(study: Study) -> Study:
    """Add the occasions on which nobody looked: those without a capture, unless the user or the file says otherwise."""
    sampled = study.spec.sampled
    numbers = study.occasions.numbers.tolist()
    Variable.of(numbers).matches(tuple(map(str, sampled)), "time")  # refuses an occasion that the study lacks
    empty = study.occasions.numbers[~study.seen.any(axis=0) & ~_said_sampled(study)].tolist()
    return replace(study, all_occasions=numbers, unsampled=[time for time in empty if time not in sampled])


def _checked(study: Study) -> Study:
    """Add the warnings of the sheet and of the health check, and drop the doubts that the user has lifted."""
    confirmed = study.spec.confirmed
    notices = [*study.notices, *study.sheet.notices, *health.check(study), *check_years(study), *years_assumed(study)]
    standing = [notice for notice in notices if notice.code not in confirmed]
    if "recaptures_only" in confirmed and any(notice.code == "recaptures_only" for notice in notices):
        standing.append(_RETURNERS_ONLY)
    return replace(study, notices=standing)


def _said_sampled(study: Study) -> Mask:
    """A file that marks whole occasions as not sampled says by its zeros that the others were."""
    said: Mask = (study.codes == MISSED).any(axis=0) & study.marks_unsampled
    return said & (study.occasions.noun != "year")  # a year without a column has zeros that the file never wrote


def _picks_animals(sheet: Sheet, spec: DataSpec, name: str) -> bool:
    """Whether a filter picks whole animals, and not rows.

    Keeping the rows that say "F" would lose the captures at which a female's sex was not written down.
    """
    if sheet.is_inp:
        return sheet.find(name) is None
    match = spec.keep[name]
    is_sex = spec.sex is not None and sheet.find(name) is sheet.column(spec.sex)
    return is_sex and isinstance(match, tuple) and all(fold(level) in SEXES for level in match)


def _is_measured(column: Column) -> bool:
    """A covariate written as "25 g" is a measurement to correct, not a factor with a level for each mass."""
    numbers = column.each(lambda text: bool(re.match(r"[-+~<>]?\d", text)), bool)
    return bool(2 * numbers.sum() > (~column.each(is_missing, bool)).sum())


def _refuse_unused(spec: DataSpec) -> None:
    """A key that this layout would ignore is a misunderstanding, not a detail."""
    if spec.layout == "log":
        layout = "a capture log"
        unused = [*OF_HISTORIES, *OF_WIDE, "frequency", "frequencies"]
    elif spec.layout == "wide":
        layout = "a wide sheet"
        unused = [*OF_LOG, *OF_HISTORIES, "retag"]
    else:
        layout = "a file of histories"
        unused = [*OF_LOG, "stages", "age", "dead", *OF_WIDE, "retag"]
    for key in unused:
        if key in spec.written():
            raise InputError(f'"{key}" does not apply to {layout}.', f"{spec.file}, key {key}", "Remove it.")


def _without_animals(study: Study, wanted: Mask) -> Study:
    if wanted.all():
        return study
    if not wanted.any():
        raise InputError("The filters leave no animals.", study.sheet.name, "Keep more of them.")
    fates = study.fates.copy()
    row_animal = study.row_animal
    if row_animal is None:
        fates[np.setdiff1d(study.origin, study.origin[wanted])] = Fate.FILTERED_OUT
    else:
        fates[(row_animal >= 0) & ~wanted[row_animal]] = Fate.FILTERED_OUT
        row_animal = np.where((row_animal >= 0) & wanted[row_animal], (np.cumsum(wanted) - 1)[row_animal], -1)
    return replace(study.take(wanted), fates=fates, row_animal=row_animal)


def trait(study: Study, name: str) -> Variable:
    found = find_name(name, study.traits) or find_name(trait_name(name), study.traits)
    if found is None:
        raise InputError(f'There is no group or covariate "{name}".', advice=nearest(name, study.traits))
    return study.traits[found]


def select(study: Study, spec: CaptureAnalysis) -> Study:
    """The animals, occasions and columns of one analysis. Its notices are only those that this adds."""
    whole = _with_variables(replace(study, notices=[]), spec)
    part = whole.take(_selected_animals(whole, spec))
    if spec.span or spec.only_stage:
        part = _cut(part, spec)
    if not len(part):
        raise InputError("The filters leave no animals.", advice="Keep more animals or occasions.")
    if part is whole or whole.marks_unsampled:
        return part
    return replace(part, notices=[*part.notices, *_emptied_occasions(part)])


def _with_variables(study: Study, spec: CaptureAnalysis) -> Study:
    """Add the columns that an analysis names, although the data set gave them no role."""
    for name in [*spec.variables(), *(name for condition in study.spec.unsampled for name in condition)]:
        if name not in FORMULA_WORDS and not find_name(trait_name(name), study.traits) and study.sheet.find(name):
            study = _undeclared(study, name, is_filter=name in spec.keep)
    if FIRST_SEX in spec.variables() and "sex" in study.traits:
        study = with_first_sex(study)
        study = replace(study, traits={FIRST_SEX: study.traits["sex"]} | study.traits)
    return study


def _selected_animals(study: Study, spec: CaptureAnalysis) -> Mask:
    wanted = np.ones(len(study), bool)
    for name, match in spec.keep.items():
        try:
            wanted &= trait(study, name).matches(match, name)
        except InputError as error:
            raise error.within("key keep") from None
    if spec.known_age_only:
        wanted &= False if study.birth is None else ~np.isnan(study.birth)
    return wanted


def _emptied_occasions(part: Study) -> Iterator[Notice]:
    empty = part.occasions.numbers[~part.seen.any(axis=0)].tolist()
    if emptied := [time for time in empty if time not in part.unsampled and time not in part.spec.sampled]:
        message = (
            f"This part of the data has no captures on {count(len(emptied), 'occasion')} when the rest has: "
            f"{', '.join(map(str, emptied))}. Annuli takes it that you looked. If you did not, fix p there at 0."
        )
        yield Notice(code="empty_group", message=message)


def _undeclared(study: Study, name: str, is_filter: bool) -> Study:
    if study.spec.sex and study.sheet.column(name) is study.sheet.column(study.spec.sex):
        return replace(study, traits=study.traits | {name: study.traits["sex"]})
    study = with_trait(study, name, numeric=None)
    if study.traits[trait_name(name)].numeric and not is_filter:
        message = (
            f'"{name}" holds numbers, so it was taken as a measurement with a slope. '
            "If they are codes, make it a group."
        )
        study = replace(study, notices=[*study.notices, Notice(code="column_guessed", message=message)])
    return study


def _cut(study: Study, spec: CaptureAnalysis) -> Study:
    """Drop the captures outside the span or the stage."""
    start, stop = _span(study, spec)
    codes = study.codes[:, start:stop]
    if spec.only_stage:
        codes = _in_stage(study, spec.only_stage)[:, start:stop].copy()
    same_end = first_and_last(codes)[1] + start == first_and_last(study.codes)[1]
    captures = study.captures
    if captures is not None:
        captures = captures.take((captures.occasion >= start) & (captures.occasion < stop))
        captures = replace(captures, occasion=captures.occasion - start)
        captures = captures.take(is_seen(codes[captures.animal, captures.occasion]))
    study = replace(
        study,
        codes=codes,
        lost=study.lost & same_end,
        occasions=study.occasions.between(start, stop),
        captures=captures,
        birth=None if study.birth is None else study.birth - study.years[start],
    )
    study = study.take(study.seen.any(axis=1))
    if "size" in study.traits and captures is not None and len(study):
        study = replace(study, traits=study.traits | {"size": first_size(study)})
    return study


def _span(study: Study, spec: CaptureAnalysis) -> tuple[int, int]:
    """The start and the stop of the occasions that an analysis takes, as in a slice."""
    numbers = study.occasions.numbers
    inside = np.flatnonzero([spec.span is None or spec.span.holds(time) for time in numbers])
    if len(inside) < 2:
        raise InputError(
            "The span holds fewer than two occasions.",
            "key span",
            f"The study runs from {numbers[0]} to {numbers[-1]}.",
        )
    return int(inside[0]), int(inside[-1]) + 1


def _in_stage(study: Study, wanted: str) -> Ints:
    """The histories, with a miss for each capture in another stage."""
    stage = next((code for code, name in enumerate(study.states, 1) if same_level(wanted, name)), None)
    if stage is None:
        raise InputError(f'There is no stage "{wanted}".', "key only_stage", nearest(wanted, study.states))
    codes = study.codes
    in_stage = codes == stage
    if study.spec.stages and stage == len(study.states):
        # A capture without a size is in the last stage for certain once the animal has been seen in it.
        in_stage |= np.maximum.accumulate(in_stage, axis=1) & (codes == STATE_UNKNOWN)
    return np.where(in_stage, stage, np.where(codes == NOT_SAMPLED, NOT_SAMPLED, MISSED)).astype(np.int8)
