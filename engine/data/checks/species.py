"""Sheets that hold several species."""

import re

import numpy as np

from engine.core.arrays import distinct
from engine.data.captures.traits import with_trait
from engine.data.columns.headings import hints, is_only, plain_words
from engine.data.columns.variables import UNKNOWN, find_name
from engine.data.sheet import Column, Sheet
from engine.data.spec import DataSpec
from engine.data.study import Study

_BINOMIAL = re.compile(r"[A-Z](\.|[a-z]{2,})[ _.]?[a-z]+(us|a|um|is|ii?|ae|ens|ans|or|es|x)([ _][a-z]+)?")
_OF_SOMETHING_ELSE = {"thing", "young", "place", "sex", "measure", "mass", "length", "date", "tag", "animal", "count"}


def species_column(sheet: Sheet, spec: DataSpec) -> Column | None:
    """The column that has the role of species; or else the best of those that are called so, or hold Latin names."""
    if spec.species is not None or sheet.is_inp:
        return sheet.column(spec.species) if spec.species else None
    taken = [sheet.find(name) for name in spec.id[-1:]]
    free = [column for column in sheet.columns if len(column.texts) <= 1000 and column not in taken]
    found = [column for column in free if _is_species(sheet, column, spec)]
    return max(found, key=lambda own: (is_only(own.name, "species"), "species" in hints(own.name)), default=None)


def _is_species(sheet: Sheet, column: Column, spec: DataSpec) -> bool:
    hinted = hints(column.name)
    names_sheets = sheet.names_sheets(column)
    if (hinted & _OF_SOMETHING_ELSE and not names_sheets) or len(column.texts) > max(len(sheet) / 2, 10):
        return False
    if "species" in hinted and plain_words(column.name) != "art":  # which is any kind of kind
        return True
    is_kind = "species" in hinted or (bool(spec.id) and _names_kinds_of_animal(column))
    is_likely = is_kind or (not hinted & {"aspect", "group"} and column.each(_is_binomial, bool).mean() > 0.8)
    return bool(is_likely and len(column.texts) > 1 and (names_sheets or _is_for_life(sheet, column, spec)))


def _is_binomial(text: str) -> bool:
    return bool(_BINOMIAL.fullmatch(text) and re.search("[ _.]", text))


def _names_kinds_of_animal(column: Column) -> bool:
    """Whether a column such as "Animal" or "Turtle" holds a few words, and no numbers."""
    is_named = is_only(column.name, "creature") or is_only(column.name, "animal")
    return is_named and not re.search(r"\d", "".join(column.texts)) and len(column.texts) < 30


def _is_for_life(sheet: Sheet, column: Column, spec: DataSpec) -> bool:
    """Where the heading leaves a doubt, a species is what an animal keeps, as it does not the plant that it sat on."""
    if spec.history or spec.wide:
        return True
    if not spec.id:
        return False
    first, animal = distinct([sheet.column(name).codes for name in spec.id], len(sheet))
    later = (first[animal] != np.arange(len(sheet))) & sheet.column(spec.id[-1]).each(bool, bool)
    return bool((column.codes != column.codes[first[animal]])[later].sum() <= 0.15 * later.sum())


def species_of(study: Study) -> tuple[str, dict[str, int]]:
    """The column of species, declared or not, and the animals of each, from the commonest down."""
    if column := species_column(study.sheet, study.spec):
        name = find_name(column.name, study.traits) or column.name
    else:
        name = next((own for own in study.groups if study.sheet.is_inp and is_only(own, "species")), "")
        if not name:
            return "", {}
    if name not in study.traits:
        study = with_trait(study, name, numeric=False)
    trait = study.traits[name]
    animals = np.bincount(trait.codes, study.count, len(trait.levels))
    order = [code for code in np.argsort(-animals, kind="stable") if animals[code] and trait.levels[code] != UNKNOWN]
    return name, {str(trait.levels[code]): round(animals[code]) for code in order}
