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


def species_column(sheet: Sheet, spec: DataSpec) -> Column | None:
    """The one that has the role; or else the best of those that are called so, or that hold Latin names."""
    if spec.species is not None or sheet.is_inp:
        return sheet.column(spec.species) if spec.species else None
    others = {"thing", "young", "place", "sex", "measure", "mass", "length", "date", "tag", "animal", "count"}
    taken = [sheet.find(name) for name in spec.id[-1:]]

    def is_species(column: Column) -> bool:
        hinted, is_sheet = hints(column.name), sheet.names_sheets(column)
        if column in taken or (hinted & others and not is_sheet) or len(column.texts) > max(len(sheet) / 2, 10):
            return False
        if "species" in hinted and plain_words(column.name) != "art":  # which is any kind of kind
            return True
        latin = column.each(lambda text: bool(_BINOMIAL.fullmatch(text) and re.search("[ _.]", text)), bool)
        is_kind = "species" in hinted or (
            (is_only(column.name, "creature") or is_only(column.name, "animal"))
            and not re.search(r"\d", "".join(column.texts))
            and len(column.texts) < 30
            and bool(spec.id)
        )
        is_likely = is_kind or (not hinted & {"aspect", "group"} and latin.mean() > 0.8)
        return bool(is_likely and len(column.texts) > 1 and (is_sheet or _is_for_life(sheet, column, spec)))

    found = [column for column in sheet.columns if len(column.texts) <= 1000 and is_species(column)]
    return max(found, key=lambda own: (is_only(own.name, "species"), "species" in hints(own.name)), default=None)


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
    elif not (name := next((own for own in study.groups if study.sheet.is_inp and is_only(own, "species")), "")):
        return "", {}
    trait = (study if name in study.traits else with_trait(study, name, numeric=False)).traits[name]
    animals = np.bincount(trait.codes, study.count, len(trait.levels))
    order = [code for code in np.argsort(-animals, kind="stable") if animals[code] and trait.levels[code] != UNKNOWN]
    return name, {str(trait.levels[code]): round(animals[code]) for code in order}
