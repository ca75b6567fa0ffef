"""Tags that are unique only within a site. Read as one animal, they would invent recaptures."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.arrays import Ints, Mask
from engine.data.numbers import is_missing, numbers
from engine.data.sheet import Sheet, row_notice
from engine.data.species import SPECIES
from engine.data.study import Study
from engine.data.traits import sex_codes
from engine.results import Notice, offer
from engine.words import count, fold, heading_words

_PLACE = re.compile(r"site|colony|population|location|locality|area|plot|pond|grid|island|species")


class _Sharing(NamedTuple):
    """The animals that turn up under several values of a column. `is_odd` if they change sex or shrink as they do."""

    column: str
    animals: Ints
    is_odd: bool


def shared_tags(study: Study) -> Iterator[Notice]:
    for name, animals, is_odd in _sharing(study):
        assert study.row_animal is not None
        yield row_notice(
            "shared_tags",
            f"The same tag turns up under more than one {name}: {count(len(animals), 'tag')}"
            + (", often with another sex or a smaller size" if is_odd else ""),
            study.sheet.rows[np.isin(study.row_animal, animals)],
            f"Each counts as one animal. If each {name} has its own series of tags, survival comes out wrong "
            "until you say so.",
            [offer(f"Tags are unique only within a {name}", "data", id=[name, *study.spec.id])],
        )


def reused_within(study: Study) -> list[str]:
    """The column within which alone a tag is unique, where moving animals cannot be the explanation."""
    return [own.column for own in _sharing(study) if own.is_odd or re.search(SPECIES, heading_words(own.column))][:1]


def _sharing(study: Study) -> Iterator[_Sharing]:
    """Animals do move, so only where they would move very often, or change sex or shrink as they do."""
    spec = study.spec
    if spec.layout != "log" or study.row_animal is None or study.captures is None:
        return
    taken = [study.sheet.column(name) for name in (*spec.id, *filter(None, [spec.state, spec.trip]))]
    groups = [study.sheet.column(name) for name in spec.groups]
    places = [c for c in study.sheet.columns if c not in taken and (c in groups or _PLACE.search(fold(c.name)))]
    for column in places:
        column = column.relabelled(lambda text: "" if is_missing(text) else fold(text))
        known = column.each(bool, bool)[study.captures.index]
        index, animal = study.captures.index[known], study.captures.animal[known]
        own = np.diff(animal) == 0
        moves = own & (np.diff(column.codes[index]) != 0)
        if moves.sum() < 3 or len(column.texts) > 200:
            continue
        odd = _contradictions(study, study.sheet.take(index))
        is_frequent = bool(_PLACE.search(fold(column.name))) and moves.sum() > own.sum() / 3
        is_frequent |= bool(re.search(SPECIES, heading_words(column.name))) and moves.sum() > own.sum() / 20
        odd_at_home = odd[own & ~moves].sum() / max((own & ~moves).sum(), 1)
        is_odd = bool(odd[moves].sum() >= 2 and odd[moves].mean() > 3 * odd_at_home)
        if is_frequent or is_odd:
            yield _Sharing(column.name, np.unique(animal[1:][moves]), is_odd)


def _contradictions(study: Study, captures: Sheet) -> Mask:
    """The steps from one row to the next that no single animal could take."""
    odd = np.zeros(len(captures) - 1, bool)
    if study.spec.sex:
        sex = sex_codes(captures, study.spec.sex, [])
        odd |= (sex[1:] + sex[:-1]) == 1
    if study.spec.size:
        size = numbers(captures, captures.column(study.spec.size))[0]
        odd |= size[1:] < size[:-1] * (1 - study.spec.shrink_share)
    return odd
