"""From a study to the records that the joint model takes, with everything that would mislead it refused."""

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.errors import InputError
from engine.core.results import Notice, offer
from engine.core.words import count
from engine.data.columns.numbers import numbers
from engine.data.sheet import row_notice
from engine.data.study import NOT_SAMPLED, Fate, Study
from engine.data.whole_years import NEARLY_WHOLE, OLDEST, whole_years
from engine.growth.model.coordinates import is_possible
from engine.growth.model.members import Members
from engine.growth.model.records import Detection, Records
from engine.growth.spec import Growth, GrowthSurvival
from engine.inference.describing.parameter import CAPTURE
from engine.inference.designs.block import make_block
from engine.inference.designs.cells import Cells, Classes
from engine.inference.designs.covariates import Covariates
from engine.inference.designs.design import fixes, read_formula
from engine.inference.designs.histories import need_recaptures

_P_AGES = 100  # the ages at first capture for which p is laid out


def years_of(study: Study) -> Ints:
    """Each occasion's year, from 0."""
    whole = whole_years(study)
    if whole is None:
        raise InputError(
            "Age is counted in whole years here, and these occasions are not whole years apart.",
            study.sheet.name,
            "Use one occasion a year, with a season.",
        )
    return whole


def _refuse(study: Study, what: str, rows: Ints, advice: str, column: str = "") -> InputError:
    offers = [offer("Leave these rows out", "data", leave_out=[*study.spec.leave_out, *np.unique(rows)])]
    return InputError(what, study.sheet.place(column, rows), advice, code="impossible_value", rows=rows, offers=offers)


def _need_a_clue_to_age(study: Study, spec: Growth, use_growth: bool) -> None:
    if study.captures is None or (use_growth and np.isnan(study.captures.size).all()):
        raise InputError(
            "Growth needs sizes, and these data have none.",
            study.sheet.name,
            "Use a capture log, and name its size column (size).",
            code="no_sizes",
        )
    has_births = study.birth is not None and not np.isnan(study.birth).all()
    if not use_growth and not has_births and "age_mean" not in spec.fixed and study.spec.age is None:
        raise InputError(
            "Without sizes or known ages, nothing tells the animals' age.",
            study.sheet.name,
            "Name the age column, or use growth.",
        )


def _refuse_negative(study: Study, column: str | None, what: str) -> None:
    if not column:
        return
    assert study.row_animal is not None
    is_used = (study.fates <= Fate.REPEAT_CAPTURES) & np.isin(study.row_animal, study.row_animal[study.origin])
    wrong = is_used & (numbers(study.sheet, study.sheet.column(column))[0] < 0)
    if wrong.any():
        advice = "Correct it, or leave the cell empty."
        raise _refuse(study, f"A known {what} is negative.", study.sheet.rows[wrong], advice, column)


def _check(study: Study, spec: Growth, use_growth: bool) -> None:
    _need_a_clue_to_age(study, spec, use_growth)
    _refuse_negative(study, study.spec.age, "age")
    if use_growth:
        _refuse_negative(study, study.spec.size, "size")
    for name, value in spec.fixed.items():
        if not is_possible(name, value):
            raise InputError(f"{name} cannot be {value:g}.", "key fixed", "Give a value within its range.")


def _first_ages(study: Study, first_years: Floats, notices: list[Notice]) -> Ints:
    """The ages at first capture, in whole years; -1 where unknown. Any doubt about them joins `notices`."""
    if study.birth is None:
        return np.full(len(study), -1)
    ages = first_years - study.birth
    ages[ages <= -1] = np.nan  # caught before its birth: the data's own warning names it
    whole = np.maximum(np.floor(ages + 0.5), 0)
    if (wrong := whole > OLDEST).any():
        raise _refuse(study, f"A known age is over {OLDEST} years.", study.rows_of(wrong), "Give ages in years.")
    if (rounded := np.abs(ages - whole) > NEARLY_WHOLE).any():
        message = f"The known ages of {count(rounded.sum(), 'animal')} were rounded to whole years"
        notices.append(row_notice("ages_rounded", message, study.rows[rounded]))
    return np.nan_to_num(whole, nan=-1).astype(int)


def prepare(study: Study, spec: Growth) -> tuple[Records, Detection, list[Notice]]:
    joint = spec if isinstance(spec, GrowthSurvival) else None
    _check(study, spec, not joint or joint.use_growth)
    assert study.captures is not None
    years = years_of(study)
    seen = np.zeros((len(study), years[-1] + 1), bool)
    seen[:, years] = study.seen
    sizes = np.full(seen.shape, np.nan)
    sizes[study.captures.animal, years[study.captures.occasion]] = study.captures.size
    notices = list(study.notices)
    first = study.seen.argmax(axis=1)
    ages = _first_ages(study, study.years[first], notices)
    if joint or (ages < 0).all():
        need_recaptures(study)
    members = Members.of(study, spec.by)
    each = members.animal
    if joint:
        classes = Classes.of(members.study, joint, first[each], age_is_latent=True)
        kind, group, detection = classes.of_animal, members.group[classes.example], _detection(classes, joint, years)
    else:
        kind, group = members.group, np.arange(len(members.groups))
        detection = Detection.left_out(len(group), seen.shape[1])
    records = Records(
        seen[each], sizes[each], study.lost[each], ages[each], kind, group, members.groups, each, members.chance
    )
    return records, detection, notices


def _detection(classes: Classes, spec: GrowthSurvival, years: Ints) -> Detection:
    study, formula = classes.study, read_formula(classes, "p", spec.p)
    if ((study.codes == NOT_SAMPLED) & study.seen.any(axis=0)).any():
        raise InputError(
            "This model cannot take a year that was sampled for some animals only (dots).",
            study.sheet.name,
            "Name the groups that were not sampled instead (unsampled).",
        )
    if measured := [name for name in formula.variables if name in study.covariates]:
        raise InputError(
            f'Here p cannot depend on the measurement "{measured[0]}".',
            "key p",
            "Use time, groups and true_age, or pool it into a factor.",
        )
    cells = Cells.of(classes, CAPTURE, from_marking=True)
    ages = _P_AGES + years[-1] if "true_age" in spec.variables() else 1
    if cells.just_caught is not None:
        raise InputError("This model has no trap response.", "key p", "Remove just_caught.")
    cell, age = np.divmod(np.arange(len(cells) * ages), ages)
    cells = Cells(classes, CAPTURE, cells.group[cell], cells.occasion[cell], true_age=np.maximum(age, 1))
    try:
        block = make_block(formula, cells, fixes(study, spec, CAPTURE), Covariates([()], np.ones((1, 1)), {}))
    except InputError as error:
        raise error.within("key p") from None
    rows = np.full((len(classes.example), years[-1] + 1, ages), len(block.fixed))
    rows[cells.group, years[cells.occasion], age] = block.row_of_cell
    names = list(formula.variables)
    if any(cells.variable(name).numeric and classes.bases(name) == ["time"] for name in formula.variables):
        names.append("time")
    labels = [
        {name: cells.variable(name)[example] for name in names}
        for example in np.unique(block.row_of_cell, return_index=True)[1][block.free]
    ]
    slopes = block.slopes(np.arange(len(block.fixed)), np.ones((1, 1)))
    return Detection(rows, np.vstack([slopes, np.zeros(block.size)]), np.append(block.fixed, 0), labels)
