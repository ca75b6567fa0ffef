"""Sheets that hold several species."""

import re

import numpy as np

from engine.data.study import Study
from engine.data.traits import with_trait
from engine.data.variables import UNKNOWN
from engine.words import heading_words

SPECIES = r"^(species|sp|spp|taxon|espece|especie|scientific name|common name)( (name|code|id))?$"


def species_of(study: Study) -> tuple[str, dict[str, int]]:
    """The column of species, declared or not, and the animals of each, from the commonest down."""
    names = [*study.groups, *([] if study.sheet.is_inp else study.sheet.names)]
    if (name := next((name for name in names if re.search(SPECIES, heading_words(name))), None)) is None:
        return "", {}
    trait = (study if name in study.traits else with_trait(study, name, numeric=False)).traits[name]
    animals = np.bincount(trait.codes, study.count, len(trait.levels))
    order = [code for code in np.argsort(-animals, kind="stable") if animals[code] and trait.levels[code] != UNKNOWN]
    return name, {str(trait.levels[code]): int(animals[code]) for code in order}
