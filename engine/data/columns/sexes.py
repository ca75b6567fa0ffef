"""Sex, as people write it."""

from itertools import permutations

import numpy as np

from engine.core.arrays import Ints
from engine.core.results import Notice, Offer, offer
from engine.core.words import count, plain, quoted
from engine.data.columns.numbers import is_missing
from engine.data.columns.variables import UNKNOWN
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DataSpec

SEX_LEVELS = ["F", "M", UNKNOWN]
FEMALE, MALE, UNSEXED, UNREADABLE = range(4)
_WORDS = {
    FEMALE: "f female females fem ♀ hembra femelle femmina femea weiblich weibchen vrouw vrouwtje hona hun hunn samica "
    "samice naaras самка",
    MALE: "m male males ♂ macho maschio mannlich maennlich mannchen man mannetje hane han hann samiec samec "
    "koiras самец",
    UNSEXED: "u j unk unknown juv juvenile i imm immature ind indet undetermined unsexed indeterminado indefinido "
    "desconocido inconnu indetermine unbekannt onbekend",
}
_CODES = {word: code for code, words in _WORDS.items() for word in words.split()}
# Hembra, weiblich and vrouw. Beside an F they are something else, such as a hatchling.
_FEMALE_LETTERS = ("h", "w", "v")


def read_sexes(column: Column) -> Ints:
    """FEMALE, MALE, UNSEXED or UNREADABLE for each row."""
    words = [plain(text).strip(".\ufe0e\ufe0f") for text in column.texts]
    known = dict(_CODES)
    letters = [letter for letter in _FEMALE_LETTERS if letter in words]
    if "m" in words and "f" not in words and len(letters) == 1:
        known[letters[0]] = FEMALE
    codes = [known.get(word, UNSEXED if is_missing(word) else UNREADABLE) for word in words]
    found: Ints = np.array(codes, np.int8)[column.codes]
    return found


def sex_codes(sheet: Sheet, spec: DataSpec, notices: list[Notice]) -> Ints:
    """An index into SEX_LEVELS for each row."""
    assert spec.sex
    column = sheet.column(spec.sex)
    codes = read_sexes(column)
    if (strange := codes == UNREADABLE).any():
        labels = column.take(strange).commonest()
        message = f"Sex is written as {quoted(labels, 5)} in {count(strange.sum(), 'row')}"
        advice = "That counts as unknown. Merge these labels into F or M if they mean one."
        offers = _meanings(spec, column.name, labels, is_pair=not (codes < UNSEXED).any())
        notice = row_notice("sex_unreadable", message, sheet.rows[strange], advice, offers)
        notices.append(notice.asking("Which are females, and which males?") if strange.mean() > 0.1 else notice)
    return np.minimum(codes, UNSEXED)


def _meanings(spec: DataSpec, name: str, labels: list[str], is_pair: bool) -> list[Offer]:
    def meaning(sexes: dict[str, str]) -> Offer:
        words = ", ".join(f'"{label}" is {sex}' for label, sex in sexes.items())
        merged = spec.merge.get(name, {}) | {label: sex[0].upper() for label, sex in sexes.items()}
        return offer(words, "data", merge=spec.merge | {name: merged})

    if is_pair and len(labels) > 1:
        pair = ["1", "2"] if {"1", "2"} <= set(labels) else labels[:2]
        return [meaning({female: "female", male: "male"}) for female, male in permutations(pair)]
    return [meaning({label: sex}) for label in labels[:3] for sex in ("female", "male")]
