"""One tag written in two ways, such as A-1201 and A1201, which makes two animals of one."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from engine.core.arrays import Floats
from engine.core.words import fold
from engine.data.checks.witnesses import Witnesses, steps_of
from engine.data.sheet import Column

_MOST_FORMS = 20
_LONG = 10  # digits, from which a tag is a transponder's and is often cut to its last six


def _form_and_number(tag: str) -> tuple[str, str]:
    """A tag's form and its number: "A-#" and "1201" for A-1201.

    Short runs of digits stay apart, as the toes 1-12 are not 11-2.
    """
    runs = re.findall(r"\d+", tag)
    if len(digits := "".join(runs)) >= _LONG:
        return re.sub(r"\d+", "##", tag), digits[-6:]
    return re.sub(r"\d+", "#", tag), " ".join(runs)


def _letters(form: str) -> str:
    return re.sub(r"[\W_]", "", fold(form))


def second_spellings(tags: Column, when: Floats, witnesses: Witnesses) -> dict[str, str]:
    """Each tag that seems to be another's second spelling, with that other."""
    if "".join(tags.texts).isdigit() and len(set(map(len, tags.texts))) == 1:
        return {}
    forms: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for code, tag in enumerate(tags.texts):
        form, number = _form_and_number(tag)
        if number:
            forms[form][number] = code
    commonest = sorted(forms, key=lambda form: -len(forms[form]))[:_MOST_FORMS]
    found: dict[str, str] = {}
    for usual, other in _alike(commonest):
        twins = {code: forms[usual][number] for number, code in forms[other].items() if number in forms[usual]}
        is_plain = _letters(usual) == _letters(other) or not (_letters(usual) and _letters(other))
        if len(twins) >= 5 and _are_one_animal(tags, twins, when, witnesses, is_plain):
            found = {tags.texts[code]: tags.texts[twin] for code, twin in twins.items()} | found
    return found


def _alike(forms: list[str]) -> Iterator[tuple[str, str]]:
    """The pairs in which one is the other cut short, or with other marks. A101 and B101 are two series."""
    for one, other in combinations(forms, 2):
        short, long = sorted((_letters(one), _letters(other)), key=len)
        if short in long:
            yield one, other


def _are_one_animal(tags: Column, twins: dict[int, int], when: Floats, witnesses: Witnesses, is_plain: bool) -> bool:
    joined = np.full(len(tags.texts), -1)
    joined[list(twins)] = joined[list(twins.values())] = list(twins.values())
    steps = steps_of(joined[tags.codes], when)
    across = steps.take(tags.codes[steps.before] != tags.codes[steps.after])
    if len(across.before) < 0.8 * len(twins):  # litter mates, such as 12 and 12a, are caught together
        return False
    heard = witnesses.heard(across)
    return heard.strangeness < 0.25 if heard else is_plain
