"""A level of a variable as a part of a sentence, in the user's own labels: "of small females", "in hard winters"."""

import re
from collections.abc import Collection
from typing import NamedTuple

_ANIMALS = ("male", "female", "adult", "subadult", "juvenile", "yearling", "hatchling", "neonate", "breeder")
_TIMES = ("year", "season", "month", "period", "winter", "spring", "summer", "autumn")
_PLACES = ("site", "pond", "plot", "location", "station")
_SEXES = {"F": "females", "M": "males", "unknown": "unsexed animals", "M − F": "males less females"}


class Phrase(NamedTuple):
    """Words that stand alone in a legend, and the preposition that joins them to a noun such as "survival"."""

    preposition: str
    words: str

    @property
    def joined(self) -> str:
        return f"{self.preposition} {self.words}".strip()


# The two levels of the factors that the checks add to a model, with "yes" first
_ADDED = {
    "newly_marked": (Phrase("of", "the newly marked"), Phrase("of", "residents")),
    "crash": (Phrase("in", "the crash"), Phrase("at", "other times")),
    "after_fall": (Phrase("", "after the fall in the catch"), Phrase("", "before the fall in the catch")),
    "first_occasion": (Phrase("on", "the first occasion"), Phrase("on", "later occasions")),
    "just_caught": (Phrase("of", "those just caught"), Phrase("of", "those just missed")),
}
_ADDED_WORDS = {
    "newly_marked": "newly marked or not",
    "crash": "a crash",
    "after_fall": "a fall in effort",
    "just_caught": "trap response",
    "first_sex": "sex",
}


def _own_name(name: str) -> str:
    """A factor's name without what was added to keep it apart from the variable that it is made from."""
    unnumbered = re.sub(r"_\d+$", "", name)
    return unnumbered if unnumbered in _ADDED else name.removesuffix("_pooled")


def variable_words(name: str) -> str:
    """What a rate differs by."""
    own = _own_name(name)
    return _ADDED_WORDS.get(own, own.replace("_", " "))


def _are_animals(level: str) -> bool:
    """Whether a level names animals by itself, as "small female" does."""
    return re.split(r"[ -]", level.casefold())[-1].removesuffix("s") in _ANIMALS


def _plural(noun: str) -> str:
    return noun if noun.endswith("s") else f"{noun}s"


def of_group(name: str, level: str) -> Phrase:
    """A level of a column of the data, or a state: "females", "adults" or "site A"."""
    if name in ("sex", "first_sex") and level in _SEXES:
        return Phrase("of", _SEXES[level])
    if name in ("stage", "state") and _are_animals(level):
        return Phrase("of", _plural(level))
    if name.casefold() in _PLACES:
        is_named = level.casefold().startswith(name.casefold())
        return Phrase("at", level if is_named else f"{name} {level}")
    return Phrase("in" if name in ("stage", "state") else "for", f"{name} {level}")


def of_factor(name: str, level: str, flags: Collection[str] = ()) -> Phrase:
    """A level of a factor that pools others. Among the `flags` are those whose one named level is "yes"."""
    own, words = _own_name(name), variable_words(name)
    if own in _ADDED and level in ("yes", "no", "other"):
        yes, no = _ADDED[own]
        return yes if level == "yes" else no
    if level in ("yes", "no") or name in flags:
        return Phrase("with", words if level == "yes" else f"no {words}")
    if _are_animals(level):
        return Phrase("of", _plural(level))
    if own != name and level != "other":
        return of_group(own, level)
    is_adjective = level.replace(" ", "").isalpha() and level.islower() and len(level) > 1
    if not is_adjective:
        return of_group(words, level)
    if words.casefold() in _TIMES:
        return Phrase("in", f"{level} {_plural(words)}")
    if words.casefold() in _PLACES:
        return Phrase("at", f"{level} {_plural(words)}")
    return Phrase("for", f"{level} {words}")


def of_both(stage: Phrase, sex: Phrase) -> Phrase | None:
    """A stage and a sex as one, such as "adult females", where both name animals."""
    if stage.preposition == sex.preposition == "of":
        return Phrase("of", f"{stage.words.removesuffix('s')} {sex.words}")
    return None


def in_a_row(phrases: list[Phrase]) -> str:
    """Phrases with their prepositions. The animals come first, and any further ones are what those are "among"."""
    animals = " among ".join(phrase.words for phrase in phrases if phrase.preposition == "of")
    others = [phrase.joined for phrase in phrases if phrase.preposition != "of"]
    return " ".join([f"of {animals}", *others] if animals else others)
