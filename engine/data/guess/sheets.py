"""The guess at a whole file: in a workbook, which sheet holds the captures, or which several do together."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.core.errors import InputError
from engine.core.results import offer
from engine.core.words import fold, listing, quoted
from engine.data.captures.tags import tag_key
from engine.data.captures.wide_headings import years_in
from engine.data.columns.headings import plain_words
from engine.data.guess.found import SURE, Guess
from engine.data.guess.roles import guess_roles
from engine.data.guess.tag import CALLED_TAG, heading_merit
from engine.data.guess.when import timings
from engine.data.mends import mended
from engine.data.sheet import Column, Sheet
from engine.data.spec import DataSpec

Read = Callable[[DataSpec], Sheet]
_MOST_SHEETS = 60
_COPY = re.compile(
    r"\b(copy|copie|kopie|copia|backup|template|example|ejemplo|exemple|beispiel|vorlage|recover(y|ies))\b"
)
# These also begin the names of places, such as Old Wood, so they count only among plain words.
_ASIDE = re.compile(r"\b(blank|sample|test|old|dead|deaths?|mortalit\w+|carcass\w*|road ?kills?)\b")
_PLAIN = re.compile(r"\b(data|sheet|entry|form|version|captures?|animals|found|list|\d+)\b")


class _Option(NamedTuple):
    sheet: Sheet
    guess: Guess

    @property
    def rank(self) -> tuple[bool, float]:
        """Among readings that make sense, the one with most data. A summary or an extract is often the tidier."""
        return self.guess.question is None, min(self.guess.merit, 2 * SURE) + math.log(len(self.sheet))

    @property
    def read(self) -> list[str]:
        return self.sheet.joined or [self.sheet.sheet]


def guess_file(given: DataSpec, read: Read) -> Guess:
    first = read(given)
    if given.sheet or given.sheets or len(first.sheets) < 2:
        return guess_roles(first, given)
    sheets, options = _options(first, given, read)
    if not options:
        return guess_roles(first, given)
    best = max(options, key=lambda option: option.rank)
    sheet, guess = best
    unread = [own for own in sheets if own.sheet not in best.read]
    if not guess.question:
        sound = [own for own in options if not own.guess.question]
        studies = [own for own in sound if own.sheet in unread and not _is_aside(own.sheet)]
        if question := _what_is_left_out(best, unread, given) or _other_captures(best, studies, given):
            return Guess({}, guess.merit, question)
    if sheet.joined:
        return replace(guess, keys={"sheets": sheet.joined} | guess.keys)
    # Naming the sheet would silence the warning that another, such as a corrected copy, has the same columns.
    has_twin = any(_are_alike(sheet, own) and not _is_aside(own) and not _is_extract(own, sheet) for own in unread)
    if has_twin and not guess.question and read(given.changed(**guess.keys)).sheet == sheet.sheet:
        return guess
    return replace(guess, keys={"sheet": sheet.sheet} | guess.keys)


def _options(first: Sheet, given: DataSpec, read: Read) -> tuple[list[Sheet], list[_Option]]:
    """A workbook's readable sheets, and a guess at each visible one and at each family of them read together."""
    sheets, options = [], []
    for name in first.sheets[:_MOST_SHEETS]:
        with suppress(InputError):  # notes, charts and sheets without the user's columns
            sheet = read(given.changed(sheet=name))
            sheets.append(sheet)
            if name not in first.hidden_sheets:
                options.append(_Option(sheet, guess_roles(sheet, given)))
    for family in _families([option.sheet for option in options if not _is_aside(option.sheet)]):
        with suppress(InputError):
            joined = read(given.changed(sheets=[sheet.sheet for sheet in family]))
            options.append(_Option(joined, guess_roles(joined, given)))
    return sheets, options


def _is_aside(sheet: Sheet) -> bool:
    """Whether a sheet is named as an example, a copy or a list of the dead, which may have the captures' columns."""
    name = plain_words(sheet.sheet)
    return bool(_COPY.search(name) or (_ASIDE.search(name) and not _PLAIN.sub("", _ASIDE.sub("", name)).strip()))


def _what_is_left_out(best: _Option, unread: list[Sheet], given: DataSpec) -> InputError | None:
    """The question to ask where other sheets have the same tags: with those never seen again, or in other years."""
    spec = given.changed(**best.guess.keys)
    if not (spec.id and spec.date):
        return None
    tags = best.sheet.column(spec.id[-1])
    years = years_of(best.sheet, spec)
    marked, later = [], []
    for other in (own for own in unread if not _is_aside(own)):
        column = _same_tags(tags, other)
        if not column:
            continue
        its_years = years_of(other, DataSpec(file=given.file))
        if not its_years:
            continue
        is_list = len(column.texts) > max(1.15 * len(tags.texts), 0.9 * len(other))
        if is_list and len(set(tags.texts) & set(column.texts)) > 0.8 * len(tags.texts):
            marked.append(other.sheet)
        elif len(its_years - years) > len(its_years) / 2:
            later.append(other.sheet)
    if not (marked or later):
        return None
    if marked:
        why = f"{quoted(marked)} has the same tags and more, as if it held the first captures."
    else:
        why = f"The same tags are in {quoted(later)}, in other years."
    return _whole_study(best, [*marked, *later], why)


def _other_captures(best: _Option, studies: list[_Option], given: DataSpec) -> InputError | None:
    """The question to ask where another sheet is a study too, and is no extract or summary of this one."""
    if not (studies and (known := _captures(best, given))):
        return None
    others = [other.sheet.sheet for other in studies if (own := _captures(other, given)) and _is_new(own, known)]
    return _whole_study(best, others, f"There are other captures in {quoted(others, 4)}.") if others else None


class _Captures(NamedTuple):
    """The tags of a sheet. `days` pairs each with the days of a log, or with the headings of a wide sheet."""

    tags: set[str]
    days: set[tuple[str, object]]
    is_log: bool


def _captures(option: _Option, given: DataSpec) -> _Captures | None:
    spec = given.changed(**option.guess.keys)
    if not spec.id or option.sheet.is_inp:
        return None
    sheet = mended(option.sheet, spec)
    tags = sheet.column(spec.id[-1]).each(tag_key, object).tolist()
    days: set[tuple[str, object]] = {(tag, fold(name)) for tag in set(tags) for name in spec.wide}
    if spec.date and (dates := timings(sheet, spec)[0].dates) and np.isfinite(dates.day).any():
        days = set(zip(tags, np.nan_to_num(dates.when).tolist(), strict=True))
    return _Captures(set(tags), days, spec.layout == "log")


def _is_new(own: _Captures, known: _Captures) -> bool:
    if own.is_log == known.is_log and own.days and known.days:
        return len(own.days - known.days) > len(own.days) / 2
    return len(own.tags - known.tags) > len(own.tags) / 2


def _whole_study(best: _Option, others: list[str], why: str) -> InputError:
    together = [own for own in best.sheet.sheets if own in (*best.read, *others)]
    alone = {"sheets": best.read} if best.sheet.joined else {"sheet": best.read[0]}
    offers = [offer(f"Read {listing(best.read, 2)} alone", "data", **alone)]
    if "wide" in best.guess.keys and len(years_in(together)) > 1:  # each animal would have a row for each year
        why += " To read them together, give each animal one row with all its occasions."
    else:
        offers.insert(0, offer("Read them together", "data", sheets=together))
        why += " Sheets that are read together have their columns matched by heading."
    words = f"Is the whole study in {quoted(best.read, 4)}? {why}"
    advice = "Answer in a recipe, under [data]: sheets = [...], or sheet."
    return InputError(words, best.sheet.name, advice, code="weak_guess", offers=offers)


def _same_tags(tags: Column, other: Sheet) -> Column | None:
    """The column of another sheet that has a fair share of these tags."""
    known = set(tags.texts) - {""}
    named = [own for own in other.columns if fold(own.name) == fold(tags.name) or heading_merit(own.name) >= CALLED_TAG]
    for column in named:
        if len(known & set(column.texts)) >= max(3, 0.15 * min(len(column.texts), len(known))):
            return column
    return None


def years_of(sheet: Sheet, spec: DataSpec) -> set[int]:
    """The years of a sheet's captures: from its dates, unless those are of births, or else from its name."""
    found = timings(sheet, spec)
    if not found or found[0].dates is None or re.search("(?i)birth|born|hatch|dob", " ".join(found[0].names)):
        return set(years_in([sheet.sheet]))
    return set(found[0].dates.year[found[0].dates.year > 1000].tolist())


def _headings(sheet: Sheet) -> set[str]:
    return {fold(name) for name in sheet.names}


def _are_alike(one: Sheet, other: Sheet) -> bool:
    """Whether two sheets have one layout.

    Columns are added over the years. So sheets that are named after years need only have those of the smaller.
    """
    own, others = _headings(one), _headings(other)
    if years_in([one.sheet, other.sheet]) and (own <= others or others <= own):
        return True
    return len(own & others) >= 0.6 * len(own | others)


def _families(sheets: list[Sheet]) -> list[list[Sheet]]:
    """Sheets of one layout, less those that repeat the rows of a longer one."""
    families: list[list[Sheet]] = []
    for sheet in sorted(sheets, key=len, reverse=True):
        family = next((own for own in families if any(_are_alike(other, sheet) for other in own)), None)
        if family is None:
            families.append([sheet])
        elif not any(_share_repeated(sheet, other) > 0.5 for other in family):
            family.append(sheet)
    return [sorted(family, key=sheets.index) for family in families if len(family) > 1]


def _is_extract(sheet: Sheet, longer: Sheet) -> bool:
    """Whether a sheet is a part of another, such as its females. One with nearly all the rows may be the clean one."""
    return 10 <= len(sheet) < 0.8 * len(longer) and _share_repeated(sheet, longer) == 1


def _share_repeated(sheet: Sheet, longer: Sheet) -> float:
    """The share of a sheet's rows that a longer one has too.

    Only the three most varied columns count, so that a copy with corrections is still known. Years apart are no copies.
    """
    if len(set(years_in([sheet.sheet, longer.sheet]))) == 2:
        return 0
    shared = [column for column in sheet.columns if fold(column.name) in _headings(longer)]
    names = [column.name for column in sorted(shared, key=lambda column: -len(column.texts))[:3]]
    own, others = (
        set(zip(*(each.column(name).each(str, object) for name in names), strict=True)) for each in (sheet, longer)
    )
    return len(own & others) / max(len(own), 1)
