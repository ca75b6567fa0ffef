"""The tips that a name may mean, where the tree does not have it as it is spelt."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from engine.comparative.joining.vouchers import UNNAMED, words_of
from engine.comparative.table.taxa import key

SPELLING, OTHER_GENUS = "spelling", "another genus"
_SOUNDS = (("ae", "e"), ("oe", "e"), ("ph", "f"), ("y", "i"))
_GENDER = re.compile(r"(?<=\w{3})(us|um|is|a|e|os|on)$")
# Epithets that are one letter apart on purpose.
_OPPOSITES = [{"micr", "macr"}, {"inte", "intr"}, {"hipo", "hipe"}]


class Suggestion(NamedTuple):
    tip: str
    why: str


class _Name(NamedTuple):
    """A name in its parts.

    One of a single word has only an epithet. `numbers` tell such names as "Lizard 01" and "Lizard 02" apart.
    """

    genus: str
    epithet: str
    numbers: str

    @staticmethod
    def of(label: str) -> "_Name":
        words = [_plain(word) for word in words_of(re.sub(r"\([^)]*\)", " ", label))] or [""]
        if len(words) > 1 and words[1].isalpha() and words[1] not in UNNAMED:
            return _Name(words[0], words[1], "")
        return _Name("", "".join(words), " ".join(re.findall(r"\d+|\b\w\b", key(label))))

    @property
    def stem(self) -> str:
        """The epithet without its gender, so that niger, nigra and nigrum are alike."""
        return re.sub("er$", "r", _GENDER.sub("", _as_spoken(self.epithet)))

    @property
    def drawers(self) -> list[tuple[str, ...]]:
        """The keys to file it under. Like names share one, as a slip leaves the start or the end of a word."""
        own = (self.genus, self.numbers)
        return [(self.stem,), (*own, self.epithet[:2], ""), (*own, "", self.epithet[-2:])]


def _plain(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.casefold())
    return "".join(letter for letter in letters if letter.isalnum())


def _as_spoken(word: str) -> str:
    for written, spoken in _SOUNDS:
        word = word.replace(written, spoken)
    return re.sub(r"([a-z])\1", r"\1", word)


def _is_slip(name: str, other: str) -> bool:
    """Whether a letter was added, dropped, swapped with the next or changed.

    A change counts only in a longer word: alba and alta are two species.
    """
    if min(len(name), len(other)) < 3 or abs(len(name) - len(other)) > 1:
        return False
    if {_as_spoken(name)[:4], _as_spoken(other)[:4]} in _OPPOSITES:
        return False
    same = 0
    while same < min(len(name), len(other)) and name[same] == other[same]:
        same += 1
    longer, shorter = sorted((name[same:], other[same:]), key=len, reverse=True)
    if len(longer) > len(shorter):
        return longer[1:] == shorter and (same > 0 or len(shorter) > 5)
    is_swapped = longer[:2] == shorter[:2][::-1] and longer[2:] == shorter[2:]
    return is_swapped or (longer[1:] == shorter[1:] and len(name) > 4)


def _likeness(name: _Name, tip: _Name) -> str | None:
    if name.numbers != tip.numbers:
        return None
    if name.genus == tip.genus:
        return SPELLING if name.stem == tip.stem or _is_slip(name.epithet, tip.epithet) else None
    if name.stem != tip.stem:
        return None
    short, whole = sorted((name.genus, tip.genus), key=len)
    if len(short) == 1:
        return SPELLING if whole.startswith(short) else None
    return SPELLING if _is_slip(short, whole) or _as_spoken(short) == _as_spoken(whole) else OTHER_GENUS


def suggestions(names: Iterable[str], tips: Iterable[str]) -> dict[str, list[Suggestion]]:
    """For each name, the tips that differ in spelling; or else those with its epithet in another genus."""
    drawers = defaultdict(list)
    for label in tips:
        tip = _Name.of(label)
        for drawer in tip.drawers:
            drawers[drawer].append((label, tip))
    found = {}
    for label in names:
        name = _Name.of(label)
        near = {other: tip for drawer in name.drawers for other, tip in drawers.get(drawer, ())}
        alike = [Suggestion(other, why) for other, tip in near.items() if (why := _likeness(name, tip))]
        found[label] = [own for own in alike if own.why == SPELLING] or alike
    return found
