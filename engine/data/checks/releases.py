"""A column that tells released, translocated or captive-bred animals from wild ones. Releases look like births."""

import re
from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Mask
from engine.core.results import Notice, Offer, Row, offer
from engine.core.words import count, quoted
from engine.data.columns.headings import hints, plain_words
from engine.data.columns.variables import find_name
from engine.data.columns.yes_no import NO, YES
from engine.data.mends import confirm
from engine.data.sheet import Column, row_notice
from engine.data.study import Study

RELEASED = "released_animals"
_BROUGHT = re.compile(
    r"\b(captive ?(bred|born|rear|rais|releas|origin)|(hand|zoo|hatchery|farm) ?(bred|born|rear|rais)|head ?start"
    r"|transloca|trasloca|re ?introdu|restock|nachzucht|ausgewildert)"
)
# These say so only of an origin: most animals are "released" after each capture, and "Hatchery" may be a site.
_MAYBE_BROUGHT = re.compile(r"\b(releas|captiv|cautiv|hatchery|zoo\b|farmed|stocked|reared|relocated|liberad|relach)")
_WILD = re.compile(r"(wild|resident|natural|sauvage|silvestre|salvaje|selvatic)\w*( (born|bred|caught|origin|\w+ed))?")
_OF_ORIGIN = re.compile(r"\b(origin|origine|origen|source|provenance|herkunft|rearing)\b")
_DENIED = re.compile(r"\b(not?|non|never)\b")
_LETTERS = {"c", "cb", "h", "hs", "r", "t"}  # beside W: captive, hatchery, head-started, released, translocated
_MOST_LABELS = 30
_FEWEST, _TRIFLE = 5, 0.02  # animals, and their share
_OF_TREND = ("mean_lambda", "lambda", "f", "gamma")


def releases_to_ask_about(study: Study) -> Iterator[Notice]:
    """The question of the data page. Once the column is a group, only the analyses that pool it are in doubt."""
    yield from (notice for notice in releases(study) if not find_name(notice.column, study.groups))


def releases(study: Study) -> Iterator[Notice]:
    """The doubt about the trend where some of these animals, by their first rows, were brought in."""
    if study.sheet.is_inp or RELEASED in study.spec.confirmed:
        return
    animals = study.count.sum()
    for column in study.sheet.columns:
        if labels := _labels_of_released(column):
            released = column.among(labels)[study.origin]
            if max(_FEWEST, _TRIFLE * animals) <= study.count[released].sum() < animals:
                yield _question(study, column, released)
                return


def _labels_of_released(column: Column) -> list[str]:
    hinted, heading = hints(column.name), plain_words(column.name)
    if len(column.texts) > _MOST_LABELS or hinted & {"thing", "date", "year", "count"}:
        return []
    words = {text: plain_words(text) for text in column.texts}
    if _BROUGHT.search(heading) and (marked := [text for text in words if words[text] in YES]):
        return marked
    if _WILD.fullmatch(heading) and heading.startswith("wild"):
        return [text for text in words if words[text] in NO]
    is_of_origin = bool(_OF_ORIGIN.search(heading))
    if is_of_origin and "w" in words.values() and "place" not in hinted:
        return [text for text in words if words[text] in _LETTERS]
    has_wild = any(_WILD.fullmatch(own) and not _MAYBE_BROUGHT.search(own) for own in words.values())
    is_clear = has_wild or (is_of_origin and not re.search(r"\bdata\b", heading))
    return [text for text in words if _says_brought(words[text], is_clear)]


def _says_brought(label: str, is_of_origin: bool) -> bool:
    is_said = _BROUGHT.search(label) or (is_of_origin and _MAYBE_BROUGHT.search(label))
    return bool(is_said) and not _DENIED.search(label)


def _question(study: Study, column: Column, released: Mask) -> Notice:
    spec, name = study.spec, column.name
    labels = column.take(study.origin[released]).commonest()
    offers = [_wild_alone(study, column, released), confirm("The trend of all is wanted", spec, RELEASED)]
    if not find_name(name, study.groups):
        offers.insert(1, offer("Take it as a group", "data", groups=[*spec.groups, name]))
    notice = row_notice(
        RELEASED,
        f'By "{name}", {study.count[released].sum():,.0f} of {count(study.count.sum(), "animal")} were brought in, '
        f"as {quoted(labels, 3, 'or')}",
        study.rows[released],
        "The trend counts each release as a birth, so it can rise while the wild animals decline.",
        offers,
        name,
    )
    notice = notice.model_copy(update={"concerns": _trends(name, labels)})
    return notice.asking("Were animals released into this population?", name)


def _trends(name: str, labels: list[str]) -> list[Row]:
    """The trend of all the animals and those of the released, but not that of the wild."""
    return [{"parameter": parameter, name: label} for parameter in _OF_TREND for label in (None, *labels)]


def _wild_alone(study: Study, column: Column, released: Mask) -> Offer:
    """A filter, which also suits next year's sheet; or the rows themselves, where recaptures lack the label."""
    spec, words = study.spec, "Keep the wild alone"
    theirs = np.isin(np.arange(len(study.sheet)), study.origin[released])
    others = np.isin(np.arange(len(study.sheet)), study.origin[~released])
    if study.row_animal is not None:
        theirs = np.isin(study.row_animal, study.row_animal[theirs])
        others = np.isin(study.row_animal, study.row_animal[others])
    wild = column.take(others).texts
    if all(wild) and not column.among(wild)[theirs].any():
        return offer(words, "data", keep=spec.written().get("keep", {}) | {column.name: wild})
    return offer(words, "data", leave_out=[*spec.leave_out, *study.sheet.rows[theirs]])
