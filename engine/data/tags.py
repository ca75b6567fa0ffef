"""Which rows belong to one animal. Tags are text, and are never read as numbers."""

import re

import numpy as np

from engine.arrays import Ints, distinct
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DataSpec
from engine.errors import InputError
from engine.results import Notice, offer
from engine.words import fold, nearest, quoted

ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+|\d[.,]\d+(e\+\d+|[eE]\d\d)")
_PLACEHOLDER = re.compile(
    r"[-–—?.]+|n/?a|#n/a|none|null|unk(nown)?|(un|not )(mark|tagg|band|ring)ed|no (tag|mark|band|ring|id)",
    re.IGNORECASE,
)
JOINT = " / "


def _refuse_rounded(sheet: Sheet, column: Column) -> None:
    rounded = {text for text in column.texts if not text.isdigit() and ROUNDED.fullmatch(text)}
    long = [text for text in column.texts if len(text) >= 12 and text.isdigit()]
    if long and all(text.endswith("000000") for text in long):  # rounded, and then formatted as a number again
        rounded.update(long)
    # Only some of the years may have gone that way. A true round number has neighbours in its series.
    series = {text[:-3] for text in long if not text.endswith("000")}
    rounded.update(text for text in long if text.endswith("00000000") and text[:-3] not in series)
    if rounded:
        rows = sheet.rows[column.each(rounded.__contains__, bool)]
        raise InputError(
            f'A spreadsheet has rounded tags such as "{min(rounded)}", so different animals would be merged.',
            sheet.place(column.name, rows),
            "Go back to the original file, format this column as text before the tags go in, and save it again.",
            code="rounded_tags",
            rows=rows,
        )


def _one_spelling(sheet: Sheet, column: Column, notices: list[Notice]) -> Column:
    if "".join(column.texts).isdigit():
        return column
    spelling: dict[str, str] = {}
    for text in sorted(column.texts):
        spelling.setdefault(fold(text), text)
    if len(spelling) == len(column.texts):
        return column
    changed = column.each(lambda text: spelling[fold(text)] != text, bool)
    example = column[int(changed.argmax())]
    message = f'Tags that differ only in letter case or spacing, such as "{example}" and "{spelling[fold(example)]}", count as one animal'
    offers = [offer("They are different animals", "data", tag_case=True)]
    notices.append(row_notice("tag_case", message, sheet.rows[changed], offers=offers))
    return column.relabelled(lambda text: spelling[fold(text)])


def _successors(tags: Column, spec: DataSpec, sheet: Sheet) -> Column:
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


def read_tags(sheet: Sheet, spec: DataSpec, notices: list[Notice]) -> Column:
    """Each row's tag; empty where any part of it is missing."""
    parts = [sheet.column(name) for name in spec.id]
    for part in parts:
        _refuse_rounded(sheet, part)
    if not spec.tag_case:
        parts = [_one_spelling(sheet, part, notices) for part in parts]
    tags = parts[0]
    if len(parts) > 1:
        first, codes = distinct([part.codes for part in parts], len(sheet))
        pieces = zip(*([part.texts[code] for code in part.codes[first].tolist()] for part in parts), strict=True)
        tags = Column("tag", codes, [JOINT.join(piece) if all(piece) else "" for piece in pieces])
    if spec.retag:
        tags = _successors(tags, spec, sheet)
    _look_alike(sheet, tags, notices)
    _placeholders(sheet, parts[-1], spec, notices)
    return tags


def _placeholders(sheet: Sheet, column: Column, spec: DataSpec, notices: list[Notice]) -> None:
    """Any text is a tag, so all the animals written down as "unmarked" would be one that is caught very often."""
    found = column.each(lambda text: bool(_PLACEHOLDER.fullmatch(text)), bool)
    found &= np.bincount(column.codes)[column.codes] > 1
    if found.any() and spec.layout == "log":
        message = f"Rows tagged {quoted(column.take(found).texts, 4)} count as captures of an animal with that tag"
        offers = [offer("Leave these rows out", "data", leave_out=[*spec.leave_out, *sheet.rows[found]])]
        advice = "If these animals had no tag, leave the rows out."
        notices.append(row_notice("placeholder_tag", message, sheet.rows[found], advice, offers))


def _look_alike(sheet: Sheet, tags: Column, notices: list[Notice]) -> None:
    """Tags that would be one if a spreadsheet read them as numbers."""

    def as_number(tag: str) -> str:
        head, joint, last = tag.rpartition(JOINT)
        if not last.replace(".", "", 1).isdigit():
            return tag
        return head + joint + ((last.rstrip("0").rstrip(".") if "." in last else last).lstrip("0") or "0")

    same = Column.of("", [as_number(tag) for tag in tags.texts]).codes
    if (twins := (np.bincount(same)[same] > 1) & np.array([tag != "" for tag in tags.texts], bool)).any():
        first, second = (tags.texts[code] for code in np.flatnonzero(same == same[twins.argmax()])[:2])
        rows: Ints = sheet.rows[twins[tags.codes]]
        message = f'Tags that differ only by zeros, such as "{first}" and "{second}", count as different animals'
        notices.append(row_notice("similar_tags", message, rows, "If a spreadsheet dropped the zeros, join the tags."))
