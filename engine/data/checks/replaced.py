"""Notes such as "retagged, was A0012", which say that two tags of a log are one animal."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from engine.core.arrays import Ints
from engine.core.results import Notice, offer
from engine.core.words import count, plain
from engine.data.captures.tags import JOINT, tag_key
from engine.data.checks.tagged import Tagged
from engine.data.checks.witnesses import Steps
from engine.data.columns.headings import plain_words
from engine.data.mends import confirm
from engine.data.sheet import Column, row_notice
from engine.data.spec import DataSpec

_TAG = r"(tag|band|ring|pit|chip|mark|collar|transponder|id|number)s?\b"
_REPLACED = re.compile(
    r"\b(re-?(tag|band|ring|mark(ed|ing)|chip|pit|collar)|replac|rempla[cz]|reemplaz|ersetzt|umbering|vervang|sostitu"
    rf"|(old|prev\w*|former|orig\w*|new|lost|shed|changed)\.? (pit )?{_TAG}|{_TAG} (lost|loss|shed|changed|was))"
    r"|^(was|ex|formerly|previously)[ :#-]+\S+$"
)
_ANOTHER_ANIMAL = re.compile(r"\b(mother|father|parent|mate|mating|partner|pair|sibling|offspring|near|beside)")
_LEADS_TO_TAG = re.compile(rf"{_TAG}|was|ex|formerly|previously|old|no|replaces|by|from|as")
_UNITS = {"g", "kg", "mm", "cm", "m", "%", "days", "weeks", "months", "years", "times"}
_SHORT = 4  # digits, up to which a number in a note may well be no tag
_TRIFLE = 0.01  # of the recaptures


def replaced_tags(log: Tagged, steps: Steps, spec: DataSpec) -> Notice | None:
    """The question about the column whose notes link most tags."""
    taken = [log.sheet.column(name) for name in (*spec.id, *spec.date)]
    links = {column: _links(log, column) for column in log.sheet.columns if column not in taken}
    column = max(links, key=lambda own: len(links[own]), default=None)
    if column is None or not links[column]:
        return None
    joins = dict(links[column].values())
    recaptures = (log.occasion[steps.before] != log.occasion[steps.after]).sum()
    code = "replaced_tags" if len(joins) > _TRIFLE * recaptures else "few_replaced_tags"
    old, new = next(iter(joins.items()))
    notice = row_notice(
        code,
        f'"{column.name}" says that {count(len(joins), "tag")} gave way to another, as "{old}" did to "{new}"',
        log.sheet.rows[list(links[column])],
        "Each tag counts as an animal of its own, so survival is too low until you join them.",
        [offer("Join them", "data", retag=spec.retag | joins), confirm("They are different animals", spec, code)],
    )
    return notice.asking("Were tags replaced?", column.name)


def _links(log: Tagged, column: Column) -> dict[int, tuple[str, str]]:
    """The old tag and the new, for each row whose note names another tag that its animal could have had."""
    rows = _rows_of_replacement(column)
    if not len(rows):
        return {}
    tags = log.tags
    known = {tag_key(tag): code for code, tag in enumerate(tags.texts)}
    starts = np.flatnonzero(log.is_first)
    ends = np.append(starts[1:], len(log.when)) - 1
    spans = dict(zip(tags.codes[starts].tolist(), zip(log.when[starts], log.when[ends], strict=True), strict=True))
    links = {}
    for row in rows.tolist():
        own = int(tags.codes[row])
        series = "".join(tags[row].rpartition(JOINT)[:2])  # the site or species within which the tag is unique
        named = {known.get(tag_key(series + text), own) for text in _possible_tags(column[row])} - {own}
        if len(named) == 1:
            old, new = sorted((own, *named), key=lambda code: (spans[code], code))
            if spans[old][1] <= spans[new][0]:  # tags that were in use side by side are two animals
                links[row] = tags.texts[old], tags.texts[new]
    return links


def _rows_of_replacement(column: Column) -> Ints:
    """The rows whose note speaks of a replaced tag. A heading such as "Old tag" speaks for all its cells."""
    heading = plain_words(column.name)
    if _ANOTHER_ANIMAL.search(heading):
        return np.zeros(0, int)
    if _REPLACED.search(heading) and re.search(_TAG, heading):
        return np.flatnonzero(column.each(bool, bool))
    if not re.search("[a-zA-Z]{2}", "\n".join(column.texts)):  # spares the long columns of numbers
        return np.zeros(0, int)
    return np.flatnonzero(column.each(_speaks_of_replacement, bool))


def _speaks_of_replacement(note: str) -> bool:
    return " " in note and bool(_REPLACED.search(plain(note))) and not _ANOTHER_ANIMAL.search(plain(note))


def _possible_tags(note: str) -> Iterator[str]:
    """The words of a note, and its pairs of words, that could be a tag."""
    words = [word.strip(".-") for word in re.findall(r"[\w./%-]+", note.casefold())]
    for before, word, after in zip(["tag", *words], words, [*words[1:], ""], strict=False):
        if word.isdigit() and len(word) <= _SHORT:
            if _LEADS_TO_TAG.fullmatch(before) and after not in _UNITS:
                yield word
        elif not word.isalpha() or (len(word) > 1 and word.upper() in note):  # "AN" is a notch code, and "an" a word
            yield word
    yield from (f"{letters} {digits}" for letters, digits in pairwise(words) if letters.isalpha() and digits.isdigit())
