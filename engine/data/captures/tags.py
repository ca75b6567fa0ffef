"""Which rows belong to one animal. Tags are text, and are never read as numbers."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Ints, distinct
from engine.core.errors import InputError
from engine.core.results import Notice, offer
from engine.core.words import fold, nearest
from engine.data.columns.variables import unknown_texts
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DataSpec

ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+|\d[.,]\d+(e\+\d+|[eE]\d\d)")
JOINT = " / "


def rounded_tags(column: Column) -> set[str]:
    rounded = {text for text in column.texts if ("E" in text or "e" in text) and ROUNDED.fullmatch(text)}
    long = [text for text in column.texts if len(text) >= 12 and text.isdigit()]
    if long and all(text.endswith("000000") for text in long):  # rounded, and then formatted as a number again
        rounded.update(long)
    # Only some of the years may have gone that way. A true round number has neighbours in its series.
    series = {text[:-3] for text in long if not text.endswith("000")}
    rounded.update(text for text in long if text.endswith("00000000") and text[:-3] not in series)
    return rounded


def _refuse_rounded(sheet: Sheet, column: Column, spec: DataSpec) -> None:
    if rounded := rounded_tags(column):
        rows = sheet.rows[column.among(rounded)]
        offers = []
        if len(rounded) < len(column.texts) / 2:
            offers.append(offer("Leave these animals out", "data", no_tag=[*spec.no_tag, *sorted(rounded)]))
        raise InputError(
            f'A spreadsheet has rounded tags such as "{min(rounded)}", so different animals would be merged.',
            sheet.place(column.name, rows),
            "Go back to the original file, format this column as text before the tags go in, and save it again.",
            code="rounded_tags",
            rows=rows,
            offers=offers,
        )


def tag_key(text: str) -> str:
    """A tag without letter case and spaces; but "1 23" and "12 3" are two toe codes."""
    if text.isascii() and text.isalnum():
        return text.lower()
    return re.sub(r"(?<!\d) | (?!\d)", "", fold(text))


def _one_spelling(sheet: Sheet, column: Column, notices: list[Notice]) -> Column:
    if "".join(column.texts).isdigit():
        return column
    if len(set(map(tag_key, column.texts))) == len(column.texts):
        return column
    spelling: dict[str, str] = {}
    for text in sorted(column.texts):
        spelling.setdefault(tag_key(text), text)
    changed = column.each(lambda text: spelling[tag_key(text)] != text, bool)
    example = column[int(changed.argmax())]
    message = (
        f'Tags that differ only in letter case or spacing, such as "{example}" and "{spelling[tag_key(example)]}", '
        "count as one animal"
    )
    offers = [offer("They are different animals", "data", tag_case=True)]
    notices.append(row_notice("tag_case", message, sheet.rows[changed], offers=offers))
    return column.relabelled(lambda text: spelling[tag_key(text)])


def _successors(tags: Column, spec: DataSpec, sheet: Sheet) -> Column:
    """The tags, with each replaced one read as the last in its line of successors."""
    key = str if spec.tag_case else fold
    known = {key(tag): tag for tag in tags.texts}
    successor = {key(old): known.get(key(new), new) for old, new in spec.retag.items()}
    if absent := [old for old in spec.retag if key(old) not in known]:
        raise InputError(
            f'There is no tag "{absent[0]}" to join.', f"{sheet.name}, key retag", nearest(absent[0], tags.texts[:5000])
        )

    def latest(tag: str) -> str:
        for _ in range(len(successor) + 1):
            if key(tag) not in successor:
                return tag
            tag = successor[key(tag)]
        raise InputError(f'Tag "{tag}" is its own successor.', f"{sheet.name}, key retag", "Remove one of the joins.")

    return tags.relabelled(latest)


def tag_parts(sheet: Sheet, spec: DataSpec, notices: list[Notice]) -> list[Column]:
    """The columns that name the animal, each text in one spelling."""
    parts = [sheet.column(name) for name in spec.id]
    none = {fold(text) for text in spec.no_tag}
    if none:
        main = main_part(parts)
        parts[main] = parts[main].relabelled(lambda text: "" if fold(text) in none else text)
    for part in parts:
        _refuse_rounded(sheet, part, spec)
    return parts if spec.tag_case else [_one_spelling(sheet, part, notices) for part in parts]


def main_part(parts: list[Column]) -> int:
    """The position of the tag itself, beside the site or species within which it is unique."""
    if len(parts) == 1:
        return 0
    return max(reversed(range(len(parts))), key=lambda at: len(parts[at].texts) - len(unknown_texts(parts[at])))


def joined_tags(sheet: Sheet, parts: list[Column], spec: DataSpec, notices: list[Notice]) -> Column:
    """Each row's tag; empty where it has none, or could be either of two animals."""
    tags = parts[0]
    if len(parts) > 1:
        first, codes = distinct([part.codes for part in parts], len(sheet))
        pieces = list(zip(*([part.texts[code] for code in part.codes[first].tolist()] for part in parts), strict=True))
        tags = Column("tag", codes, [JOINT.join(piece) for piece in _completed(pieces, parts)]).relabelled(str)
    if spec.retag:
        tags = _successors(tags, spec, sheet)
    _look_alike(sheet, tags, notices)
    return tags


def _completed(pieces: list[tuple[str, ...]], parts: list[Column]) -> Iterator[tuple[str, ...]]:
    """The parts of each tag with their blanks filled in; none where the animal cannot be told.

    A tag whose site is blank belongs to the one site that has that tag, or else is an animal of its own.
    """
    main = main_part(parts)
    unknown = [{""} if at == main else unknown_texts(part) for at, part in enumerate(parts)]
    bare = [tuple("" if text in none else text for text, none in zip(piece, unknown, strict=True)) for piece in pieces]
    whole: defaultdict[str, list[tuple[str, ...]]] = defaultdict(list)
    for piece in filter(all, bare):
        whole[piece[main]].append(piece)
    for piece in bare:
        fitting = [piece] if all(piece) else whole[piece[main]]
        fitting = [other for other in fitting if all(own in ("", text) for own, text in zip(piece, other, strict=True))]
        if not piece[main] or len(fitting) > 1:
            yield ()
        else:
            yield fitting[0] if fitting else tuple(text or "?" for text in piece)


def _as_number(tag: str) -> str:
    """A tag without the zeros that a spreadsheet would drop."""
    head, joint, last = tag.rpartition(JOINT)
    if not last.replace(".", "", 1).isdigit():
        return tag
    if "." in last:
        last = last.rstrip("0").rstrip(".")
    return head + joint + (last.lstrip("0") or "0")


def _look_alike(sheet: Sheet, tags: Column, notices: list[Notice]) -> None:
    """Warn of tags that would be one if a spreadsheet read them as numbers."""
    same = Column.of("", [_as_number(tag) for tag in tags.texts]).codes
    twins = (np.bincount(same)[same] > 1) & np.array([tag != "" for tag in tags.texts], bool)
    if twins.any():
        first, second = (tags.texts[code] for code in np.flatnonzero(same == same[twins.argmax()])[:2])
        rows: Ints = sheet.rows[twins[tags.codes]]
        message = f'Tags that differ only by zeros, such as "{first}" and "{second}", count as different animals'
        notices.append(row_notice("similar_tags", message, rows, "If a spreadsheet dropped the zeros, join the tags."))
