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
    r"[-–—?._*/ ]+|#?n/?a|(?-i:nan|NaN)|none|null|unk(n|nown)?( \w+)?|unident\w*|missing|lost"
    r"|(sub)?totals?|escaped?|unread(able)?|#[a-z/0]+[!?]"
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


class _Form(NamedTuple):
    has_digits: bool
    has_others: bool
    is_short: bool


def _form(text: str) -> _Form:
    longest_short = 3 if any(map(str.isdigit, text)) else 2
    return _Form(bool(_DIGIT.search(text)), not text.isdigit(), len(text) <= longest_short)


class _Verdict(NamedTuple):
    """That a text is or may be a placeholder. `why` ends a sentence about it."""

    is_certain: bool
    why: str


class _TagColumn:
    """What the tags of a column are usually like, to judge each text by.

    `listed` are the codes of the texts that read like a word for no tag. `usual` and `most` are the numbers of rows
    that 95% and 99% of the other tags keep within.
    """

    def __init__(self, tags: Column, when: Floats, witnesses: Witnesses, series: Ints | None) -> None:
        self.tags, self.when, self.witnesses, self.series = tags, when, witnesses, series
        self.rows = np.bincount(tags.codes, minlength=len(tags.texts))
        self.forms = Counter(_form(text) for text in tags.texts[:2000] if text)
        with_digits = sum(number for form, number in self.forms.items() if form.has_digits)
        self.is_numbered = with_digits > 0.9 * self.forms.total()
        self.listed = {
            code
            for code, text in enumerate(tags.texts)
            if text and (_SAYS_NONE.fullmatch(text) or _MAY_SAY_NONE.fullmatch(text))
        }
        blank = [tags.texts.index("")] if "" in tags.texts else []
        others = np.delete(self.rows, [*self.listed, *blank])
        self.can_compare = len(others) >= _TO_COMPARE
        self.usual = self.most = np.inf
        if self.can_compare:
            self.usual, self.most = np.quantile(others, [0.95, 0.99])

    def suspects(self) -> list[int]:
        """The codes of the listed texts and of the commonest, from the most used down."""
        rows = self.rows
        commonest = [int(code) for code in np.argsort(-rows)[:30] if rows[code] >= 3 and self.tags.texts[code]]
        return sorted({*self.listed, *commonest}, key=lambda code: -rows[code])[:80]

    def verdict(self, code: int) -> _Verdict | None:
        return self._of_listed(code) if code in self.listed else self._of_common(code)

    def _of_common(self, code: int) -> _Verdict | None:
        is_word = self.is_numbered and self.can_compare and not _DIGIT.search(self.tags.texts[code])
        is_outlier = self.series is None and self.rows[code] > max(2 * self.most, 7)
        if not (is_word or is_outlier):
            return None
        if mixed := self._mixed(code):
            return _Verdict(is_word, mixed)
        if is_word and self.series is None and self.rows[code] > self.usual:
            return _Verdict(self._is_too_common(code), "and is a word among numbered tags")
        return None

    def _of_listed(self, code: int) -> _Verdict | None:
        if mixed := self._mixed(code):
            return _Verdict(True, mixed)
        if self._is_too_common(code):
            return _Verdict(True, "far more than any animal has")
        text, rows = self.tags.texts[code], self.rows[code]
        says_none = bool(_SAYS_NONE.fullmatch(text))
        if rows == 1 and not (self.can_compare and says_none):
            return None
        if text == "0" and rows <= self.usual and {"1", "2"} <= set(self.tags.texts):  # the tags count from 0
            return None
        if self.can_compare and self.forms[_form(text)] <= max(0.02 * self.forms.total(), len(self.listed)):
            is_too_rare_to_ask = rows < 0.003 * self.rows.sum()
            return _Verdict(says_none or is_too_rare_to_ask, "and is unlike the other tags")
        if rows > max(self.usual, 2) or (not self.can_compare and says_none):
            return _Verdict(False, "and looks like a word for no tag")
        return None

    def _mixed(self, code: int) -> str:
        """Why the rows of a text, in the series that has most of them, cannot all be one animal."""
        rows = self.tags.codes == code
        if self.series is not None:
            rows &= self.series == np.bincount(self.series[rows]).argmax()
        return _mixture(rows, self.witnesses)

    def _is_too_common(self, code: int) -> bool:
        return bool(self.rows[code] > 2 * self.most) and _is_crowded(self.tags, code, self.when)


def find_placeholders(tags: Column, when: Floats, witnesses: Witnesses, series: Ints | None = None) -> Placeholders:
    """The placeholders among a column's tags.

    Where each site or species has its own tags, `series` numbers them: a tag is then one animal only within each.
    """
    column = _TagColumn(tags, when, witnesses, series)
    found = Placeholders({}, {})
    for code in column.suspects():
        verdict = column.verdict(code)
        if verdict and verdict.is_certain:
            found.certain[tags.texts[code]] = verdict.why
        elif verdict:
            found.doubtful[tags.texts[code]] = verdict.why
    return found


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
    dated = when[~np.isnan(when)]
    own = when[(tags.codes == code) & ~np.isnan(when)]
    return len(own) > 0 and bool(len(own) > 1.2 * len(np.unique(own)) or np.ptp(own) >= 0.8 * np.ptp(dated))


def without_placeholders(
    sheet: Sheet, parts: list[Column], when: Floats, witnesses: Witnesses, spec: DataSpec, notices: list[Notice]
) -> list[Column]:
    """The parts of the tag, with nothing where the text means no tag."""
    tags = parts[main_part(parts)]
    others = [part.codes for part in parts if part is not tags]
    series = distinct(others, len(sheet))[1] if others else None
    decided = {fold(text) for text in (*spec.no_tag, *spec.real_tags)}
    found = find_placeholders(tags, when, witnesses, series)
    certain = {text: why for text, why in found.certain.items() if fold(text) not in decided}
    doubtful = [(text, why) for text, why in found.doubtful.items() if fold(text) not in decided]
    notices += [_question(sheet, tags, text, why, spec) for text, why in doubtful[:5]]
    if not certain:
        return parts
    notices.append(_left_out(sheet, tags, certain, spec))
    blanked = tags.relabelled(lambda text: "" if text in certain else text)
    return [blanked if part is tags else part for part in parts]


def _question(sheet: Sheet, tags: Column, text: str, why: str, spec: DataSpec) -> Notice:
    rows = sheet.rows[tags.codes == tags.texts.index(text)]
    offers = [
        offer("It means no tag", "data", no_tag=[*spec.no_tag, text]),
        offer("It is one animal", "data", real_tags=[*spec.real_tags, text]),
    ]
    message = f'The tag "{text}" is in {count(len(rows), "row")}, {why}'
    advice = "Taken as one animal, it makes survival look higher than it is."
    return row_notice("placeholder_tag", message, rows, advice, offers).asking(f'Is "{text}" a tag?', tags.name)


def _left_out(sheet: Sheet, tags: Column, certain: dict[str, str], spec: DataSpec) -> Notice:
    first = next(iter(certain))
    message = (
        f'{quoted(certain, 5)} counted as no tag. "{first}" is in '
        f"{count((tags.codes == tags.texts.index(first)).sum(), 'row')}, {certain[first]}"
    )
    offers = [offer(f'"{text}" is one animal', "data", real_tags=[*spec.real_tags, text]) for text in list(certain)[:3]]
    return row_notice("no_tag", message, sheet.rows[tags.among(certain)], "Animals without a tag are left out.", offers)
