"""What people write in place of a tag. Taken as a tag, it makes one long-lived animal out of many."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.results import Notice, offer
from engine.core.words import count, fold, quoted
from engine.data.captures.tags import main_part
from engine.data.checks.witnesses import Witnesses
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DataSpec

_SAYS_NONE = re.compile(
    r"[-–—?._*/ ]+|#?n/?a|(?-i:nan|NaN)|none|null|unk(n|nown)?( \w+)?|unident\w*|missing|lost|(sub)?totals?|escaped?|unread(able)?|#[a-z/0]+[!?]"
    r"|(un|not[ _]?)(mark|tagg|band|ring)ed|no[ _-]?(tag|mark|band|ring|id|pit|number|capture)s?"
    r"|(sin|sans|sem|senza|ohne|geen) \w+",
    re.IGNORECASE,
)
_MAY_SAY_NONE = re.compile(r"0+(\.0+)?|-\d{1,4}|9{3,}|x+|no?|u|nd|nil|new|recap\w*|dead|juv\w*", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_TO_COMPARE = 10  # other tags, before their form or their number of rows says anything


class Placeholders(NamedTuple):
    """The texts that mean no tag, and those that may, each with the reason."""

    certain: dict[str, str]
    doubtful: dict[str, str]


def find_placeholders(tags: Column, when: Floats, witnesses: Witnesses, series: Ints | None = None) -> Placeholders:
    """Where each site or species has its own tags, `series` numbers them: a tag is then one animal only within each."""
    rows = np.bincount(tags.codes, minlength=len(tags.texts))
    forms = Counter(_form(text) for text in tags.texts[:2000] if text)
    has_digits = sum(number for form, number in forms.items() if form[0]) > 0.9 * forms.total()
    listed = {
        code
        for code, text in enumerate(tags.texts)
        if text and (_SAYS_NONE.fullmatch(text) or _MAY_SAY_NONE.fullmatch(text))
    }
    others = np.delete(rows, [*listed, *([tags.texts.index("")] if "" in tags.texts else [])])
    can_compare = len(others) >= _TO_COMPARE
    usual, most = np.quantile(others, [0.95, 0.99]) if can_compare else (np.inf, np.inf)
    commonest = [int(code) for code in np.argsort(-rows)[:30] if rows[code] >= 3 and tags.texts[code]]
    found = Placeholders({}, {})
    for code in sorted({*listed, *commonest}, key=lambda code: -rows[code])[:80]:
        text = tags.texts[code]
        is_word = has_digits and can_compare and not _DIGIT.search(text)
        if not (code in listed or is_word or (series is None and rows[code] > max(2 * most, 7))):
            continue
        own = tags.codes == code
        mixed = _mixture(own if series is None else own & (series == np.bincount(series[own]).argmax()), witnesses)
        if code not in listed:
            if mixed:
                (found.certain if is_word else found.doubtful)[text] = mixed
            elif is_word and series is None and rows[code] > usual:
                is_plain = rows[code] > 2 * most and _is_crowded(tags, code, when)
                (found.certain if is_plain else found.doubtful)[text] = "and is a word among numbered tags"
        elif mixed or (rows[code] > 2 * most and _is_crowded(tags, code, when)):
            found.certain[text] = mixed or "far more than any animal has"
        elif (rows[code] == 1 and not (can_compare and _SAYS_NONE.fullmatch(text))) or (
            text == "0" and rows[code] <= usual and {"1", "2"} <= set(tags.texts)
        ):
            continue
        elif can_compare and forms[_form(text)] <= max(0.02 * forms.total(), len(listed)):
            is_plain = _SAYS_NONE.fullmatch(text) or rows[code] < 0.003 * rows.sum()  # or too rare to ask about
            (found.certain if is_plain else found.doubtful)[text] = "and is unlike the other tags"
        elif rows[code] > max(usual, 2) or (not can_compare and _SAYS_NONE.fullmatch(text)):
            found.doubtful[text] = "and looks like a word for no tag"
    return found


def _form(text: str) -> tuple[bool, bool, bool]:
    """Whether it has digits, whether it has anything else, and whether it is short."""
    return bool(_DIGIT.search(text)), not text.isdigit(), len(text) <= 2 + any(map(str.isdigit, text))


def _mixture(rows: Mask, witnesses: Witnesses) -> str:
    """Why these rows cannot all be one animal."""
    for values, words in ((witnesses.sex, "of both sexes"), (witnesses.species, "of several species")):
        uses = np.bincount(values[rows & (values >= 0)], minlength=1)
        if uses.sum() - uses.max() >= max(2, 0.2 * uses.sum()):
            return words
    if (witnesses.is_new[rows] == 1).sum() >= max(3, 0.6 * rows.sum()):
        return "most of them marked as new animals"
    return ""


def _is_crowded(tags: Column, code: int, when: Floats) -> bool:
    """One animal may be caught very often, but seldom several times at once, and never through the whole study."""
    own, dated = when[(tags.codes == code) & ~np.isnan(when)], when[~np.isnan(when)]
    return len(own) > 0 and bool(len(own) > 1.2 * len(np.unique(own)) or np.ptp(own) >= 0.8 * np.ptp(dated))


def without_placeholders(
    sheet: Sheet, parts: list[Column], when: Floats, witnesses: Witnesses, spec: DataSpec, notices: list[Notice]
) -> list[Column]:
    """The parts of the tag, with nothing where the text means no tag."""
    tags = parts[main_part(parts)]
    others = [part.codes for part in parts if part is not tags]
    series = distinct(others, len(sheet))[1] if others else None
    decided = {fold(text) for text in (*spec.no_tag, *spec.real_tags)}
    certain, doubtful = (
        {text: why for text, why in found.items() if fold(text) not in decided}
        for found in find_placeholders(tags, when, witnesses, series)
    )
    for text, why in list(doubtful.items())[:5]:
        rows = sheet.rows[tags.codes == tags.texts.index(text)]
        offers = [
            offer("It means no tag", "data", no_tag=[*spec.no_tag, text]),
            offer("It is one animal", "data", real_tags=[*spec.real_tags, text]),
        ]
        message = f'The tag "{text}" is in {count(len(rows), "row")}, {why}'
        advice = "Taken as one animal, it makes survival look higher than it is."
        notice = row_notice("placeholder_tag", message, rows, advice, offers)
        notices.append(notice.asking(f'Is "{text}" a tag?', tags.name))
    if not certain:
        return parts
    rows = sheet.rows[tags.among(certain)]
    first = next(iter(certain))
    message = (
        f'{quoted(certain, 5)} counted as no tag. "{first}" is in '
        f"{count((tags.codes == tags.texts.index(first)).sum(), 'row')}, {certain[first]}"
    )
    offers = [offer(f'"{text}" is one animal', "data", real_tags=[*spec.real_tags, text]) for text in list(certain)[:3]]
    notices.append(row_notice("no_tag", message, rows, "Animals without a tag are left out.", offers))
    return [part.relabelled(lambda text: "" if text in certain else text) if part is tags else part for part in parts]
