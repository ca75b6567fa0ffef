"""The name of each row's species, whether one column holds it or several."""

import re

from engine.comparative.spec import NAME_COLUMNS
from engine.comparative.table.columns import guess_columns
from engine.core.words import fold, heading_words
from engine.data.columns.numbers import is_missing, is_numeric
from engine.data.sheet import Column, Sheet

_HIGHER_RANK = re.compile(r"\b(sub|super|infra)?(kingdom|phylum|class|order|family|tribe|genus|group|clade)$")
_ENDING_OF_A_RANK = re.compile(r"(idae|inae|aceae|formes|oidea)$")
_BRACKETS = re.compile(r"\([^)]*\)")


def key(name: str) -> str:
    """A name without its letter case, spacing and underscores."""
    spaced = name.replace("_", " ")
    return " ".join(spaced.lower().split()) if name.isascii() else fold(spaced.replace("’", "'"))


def species_column(sheet: Sheet) -> str:
    """The column of species names.

    It is known by its heading; or else it is the first of text, unless that is a higher rank and another has the names.
    """
    if guessed := guess_columns(sheet.names, {}).get("species"):
        return guessed
    texts = [column.name for column in sheet.columns if not is_numeric(column)] or sheet.names
    if _HIGHER_RANK.search(heading_words(texts[0])):
        for pattern in (r"\b(binomial|scientific|latin)\b", r"\b(species|epithet|sp)\b"):
            if named := [name for name in texts if re.search(pattern, heading_words(name))]:
                return named[0]
    return texts[0]


def name_columns(sheet: Sheet, guessed: dict[str, str], chosen: dict[str, str]) -> dict[str, str]:
    """The columns that make up a species' name. A choice of "" means that there is none."""
    named = guessed | chosen
    found = {role: sheet.column(named[role]).name for role in NAME_COLUMNS if named.get(role)}
    if "species" not in found:
        return {}
    at = sheet.names.index(found["species"])
    if "genus" not in named and at and _hold_binomials(sheet.columns[at - 1], sheet.columns[at]):
        found["genus"] = sheet.names[at - 1]
    return {role: name for role, name in found.items() if role == "species" or name != found["species"]}


def _hold_binomials(first: Column, second: Column) -> bool:
    """Whether two columns hold single words with a capital and then single words without, whatever their headings."""
    genera = [text for text in first.texts if not is_missing(text)]
    epithets = [text for text in second.texts if not is_missing(text)]
    are_genera = all(re.fullmatch("[A-Z][a-z]+", text) and not _ENDING_OF_A_RANK.search(text) for text in genera)
    are_epithets = all(re.fullmatch("[a-z-]{3,}", text) for text in epithets)
    is_other_rank = _HIGHER_RANK.search(heading_words(first.name))
    return are_genera and are_epithets and len(genera) > 2 and not is_other_rank


def binomial(genus: str, species: str) -> str:
    """A species' whole name. The genus goes before an epithet or spells out its initial; a whole name stays."""
    words = species.replace("_", " ").split()
    if is_missing(genus) or not words or key(species).startswith(key(genus) + " ") or species == genus:
        return species
    if len(words) > 1 and words[0].rstrip(".") == genus[0]:
        return " ".join([genus, *words[1:]])
    is_epithet = len(words) == 1 or words[0].islower()
    return f"{_BRACKETS.sub('', genus).strip()} {species}" if is_epithet else species


def trinomial(species: str, subspecies: str) -> str:
    words, own = subspecies.replace("_", " ").split(), key(species).split()
    if is_missing(subspecies) or not words or key(words[-1]) in own[2:]:
        return species
    repeats_species = len(words) > 2 and key(words[0])[0] == own[0][0]
    return " ".join([species, *(words[2:] if repeats_species else words)])
