"""Which column of a table of traits holds what, going by the headings."""

import re

from engine.comparative.spec import COLUMNS
from engine.core.words import heading_words

_NO_SIZE = r"(?!.*\b(size|svl|length|mass|weight|mm|cm|g|kg)\b)"
# A role's patterns are tried in turn, until one fits a single column.
_GUESSES = {
    "species": [r"^(species|taxon|binomial|scientific name|name|tip( label)?|sp)$|^species", r"\bepithet$"],
    "genus": [r"^(\w+ )?(?<!sub )(genus|gattung|g[eé]nero|genere)( name)?$"],
    "subspecies": [r"^(\w+ )?(sub ?species|ssp|subsp|infraspecific epithet)( name)?$"],
    "group": [r"^(group|taxonomic group|order|clade|type)$"],
    "adult_survival": [r"adult.*surv|surv.*adult|^sa$|^(annual )?survival$"],
    "age_at_maturity": [
        r"age.*(matur|repro)|matur.*age",
        rf"^{_NO_SIZE}(?=.*\bfemales?\b).*\bmaturity\b",
        rf"^{_NO_SIZE}(?!.*\bmales?\b).*\bmaturity\b",
    ],
    "clutches_per_year": [r"clutches|litters|(clutch|litter) freq"],
    "clutch_size": [r"(clutch|litter) size|^(clutch|litter)$"],
    "female_share": [r"female share|proportion female"],
    "offspring_size": [r"(offspring|hatchling|neonate).*(size|svl|length)"],
    "female_size": [r"female.*(size|svl|length)"],
    "mode": [r"\b(mode|parity)\b"],
}
_NO_TRAIT = re.compile(r"\b(se|sd|juvenile|source|ref)\b")


def guess_columns(names: list[str], chosen: dict[str, str]) -> dict[str, str]:
    """The column of each standard trait: as chosen, by its standard name, or by a name that is usual for it."""
    words = {name: heading_words(name) for name in names}
    found = {role: name for role in COLUMNS for name in names if words[name] == role.replace("_", " ")} | chosen
    for role, patterns in _GUESSES.items():
        free = [name for name in names if name not in found.values() and not _NO_TRAIT.search(words[name])]
        for pattern in patterns:
            matches = [name for name in free if re.search(pattern, words[name])]
            if role not in found and len(matches) == 1:
                found[role] = matches[0]
    return {role: found[role] for role in COLUMNS if found.get(role)}
