"""Columns as properties of animals: sex, groups and covariates."""

import math
import re
import unicodedata
from collections import defaultdict
from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.results import Notice, offer
from engine.core.words import count, fold, natural, quoted
from engine.data.columns.numbers import is_numeric, measurements, to_number
from engine.data.columns.sexes import SEX_LEVELS
from engine.data.columns.variables import SEXES, UNKNOWN, Variable, unknown_texts
from engine.data.mends import with_merges
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DataSpec
from engine.data.study import Fate, Study, first_and_last

FIRST_SEX = "first_sex"
FORMULA_WORDS = ("time", "Time", "age", "Age", "cohort", "stratum", "tostratum", "true_age", "just_caught")
# With the keys of a row of estimates.
RESERVED = {*FORMULA_WORDS, "parameter", "estimate", "se", "lower", "upper", "estimability", "trust"}


def labels(sheet: Sheet, column: Column, spec: DataSpec | None, notices: list[Notice]) -> Variable:
    """A column as a factor. Spellings that differ only in case or spacing are one level, spelt as most rows have it."""
    uses = np.bincount(column.codes, minlength=len(column.texts))
    spellings = _spellings(column, uses)
    names = {key: " ".join(column.texts[codes[0]].split()) for key, codes in spellings.items()}
    if UNKNOWN in names:
        names[UNKNOWN] = UNKNOWN
    order = sorted(names, key=lambda key: (key == UNKNOWN, natural(key), key))
    level = np.zeros(len(column.texts), np.int32)
    for index, key in enumerate(order):
        level[spellings[key]] = index
    variable = Variable(level[column.codes], [names[key] for key in order])
    if rare := [code for key, codes in spellings.items() if key != UNKNOWN for code in codes[1:]]:
        pairs = ", ".join(f'"{column.texts[code]}" as "{variable.levels[level[code]]}"' for code in rare[:4])
        rows = sheet.rows[np.isin(column.codes, rare)]
        notices.append(row_notice("similar_labels", f"In {column.name}, read {pairs}", rows))
    alike: defaultdict[str, list[str]] = defaultdict(list)
    for key in sorted(names, key=lambda key: -uses[spellings[key]].sum()):
        alike[_gist(key)].append(names[key])
    if merges := {name: same[0] for key, same in alike.items() if key for name in same[1:]}:
        notices.append(_look_alike(sheet, column.name, variable, merges, spec))
    return variable


def _spellings(column: Column, uses: Ints) -> dict[str, list[int]]:
    """For each folded label, the codes of its spellings, from the most used down."""
    spellings: defaultdict[str, list[int]] = defaultdict(list)
    unknown = unknown_texts(column)
    for code in sorted(np.flatnonzero(uses).tolist(), key=lambda code: (-uses[code], column.texts[code])):
        text = column.texts[code]
        key = UNKNOWN if text in unknown else fold(text)
        spellings[key].append(code)
    return spellings


def _look_alike(sheet: Sheet, name: str, variable: Variable, merges: dict[str, str], spec: DataSpec | None) -> Notice:
    pairs = ", ".join(f'"{old}" and "{new}"' for old, new in list(merges.items())[:4])
    message = f"In {name}, {pairs} look alike but count as different"
    rows = sheet.rows[np.isin(variable.codes, [variable.levels.index(level) for level in merges])]
    offers = [offer("Merge them", "data", merge=with_merges(spec, name, merges))] if spec else []
    return row_notice("similar_labels", message, rows, "Merge them if they are the same.", offers, name)


def _gist(label: str) -> str:
    """What is left of a label without accents, punctuation, spare zeros or the spelling of a sex."""
    if math.isfinite(number := to_number(label)):
        return repr(number)
    bare = re.sub(r"[\W_]+(?!\d)|(?<!\d)[\W_]+", "", unicodedata.normalize("NFKD", label))
    return SEXES.get(label) or SEXES.get(bare, bare)


def _missing_codes(sheet: Sheet, column: Column, values: Floats, spec: DataSpec, notices: list[Notice]) -> None:
    """Older files write -999 or 9999 for a value that was not measured."""
    coded = np.isin(values, (-9, -99, -999, -9999, 999, 9999, 99999))
    if not coded.any():
        return
    others = values[~coded & ~np.isnan(values)]
    if len(others) < 3:
        return
    coded &= (
        (values < others.min() - np.ptp(others))
        | (values > others.max() + np.ptp(others))
        | ((values < 0) & (others.min() >= 0))
    )
    if coded.any():
        texts = column.take(coded).texts
        merge = with_merges(spec, column.name, dict.fromkeys(texts, ""))
        message = f"In {column.name}, {quoted(texts)} counts as a measurement but looks like a code for a missing one"
        offers = [offer("Read it as missing", "data", merge=merge)]
        notices.append(row_notice("missing_code", message, sheet.rows[coded], offers=offers, column=column.name))


def trait_name(name: str) -> str:
    return f"{name}_column" if name in RESERVED else name


def label_name(name: str) -> str:
    """A variable's name among an estimate's labels. A recipe may call one "trust", a field of every estimate."""
    return trait_name(name) if name == "trust" else name


def with_trait(study: Study, name: str, numeric: bool | None) -> Study:
    """Add a column at each animal's first-capture value; `numeric` None goes by what the column holds."""
    notices = list(study.notices)
    counted = study.fates <= Fate.REPEAT_CAPTURES
    sheet = study.sheet if counted.all() else replace(study.sheet, columns=[study.sheet.column(name)]).take(counted)
    column = sheet.column(name)
    if numeric is None:
        numeric = is_numeric(column)
    if numeric:
        variable = Variable.of(measurements(sheet, name, notices), numeric=True)
        known = ~np.isnan(variable.values())
        _missing_codes(sheet, column, variable.values(), study.spec, notices)
    else:
        variable = labels(sheet, column, study.spec, notices)
        known = ~lacking(variable)
    position = np.cumsum(counted) - 1
    trait = variable.take(position[study.origin])
    if study.row_animal is not None and study.spec.layout == "log":
        animal = study.row_animal[counted]
        changes = known & known[position[study.origin]][animal] & (variable.codes != trait.codes[animal])
        if changes.any():
            message = f"{column.name} changes between the captures of {count(len(set(animal[changes])), 'animal')}"
            advice = "Models use its value at first capture."
            if not trait.numeric:
                advice += " To follow moves, make it the state."
            notices.append(row_notice("covariate_changes", message, sheet.rows[changes], advice))
    if trait_name(name) != name:
        message = f'"{name}" has its own meaning in formulas, so they call this column "{trait_name(name)}".'
        notices.append(Notice(code="column_renamed", message=message))
    return replace(study, traits=study.traits | {trait_name(name): trait}, notices=notices)


def with_first_sex(study: Study) -> Study:
    """Add sex as it was known at first capture, where that differs. Unlike sex, it tells nothing of survival."""
    if study.sexed_later is None or not study.sexed_later.any() or FIRST_SEX in study.traits:
        return study
    codes = np.where(study.sexed_later, SEX_LEVELS.index(UNKNOWN), study.traits["sex"].codes)
    return replace(study, traits=study.traits | {FIRST_SEX: Variable(codes, SEX_LEVELS)})


def groups_at_marking(study: Study) -> list[str]:
    """The groups of a study `with_first_sex`, less a sex that some animals had to survive to be given."""
    return [name for name in study.groups if not (name == "sex" and FIRST_SEX in study.traits)]


def lacking(trait: Variable) -> Mask:
    if trait.numeric:
        return np.isnan(trait.values())
    return np.array([level == UNKNOWN for level in trait.levels])[trait.codes]


def first_size(study: Study) -> Variable:
    assert study.captures is not None
    captures = study.captures
    sizes = np.full(len(study), np.nan)
    at_first = captures.occasion == first_and_last(study.codes)[0][captures.animal]
    sizes[captures.animal[at_first]] = captures.size[at_first]
    return Variable.of(sizes, numeric=True)
