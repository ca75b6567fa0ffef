"""Labels in the cells of a wide sheet. Each counts as a capture, even one that means "no" or "nobody looked"."""

from collections.abc import Iterator

import numpy as np

from engine.core.results import Notice, offer
from engine.core.words import count, fold, quoted
from engine.data.checks.searches import miss_offers
from engine.data.columns.numbers import is_missing, to_number
from engine.data.columns.yes_no import is_no, is_yes
from engine.data.mends import confirm
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DataSpec
from engine.data.study import MISSED, Study


def odd_label(sheet: Sheet, cells: Column, spec: DataSpec, held: str) -> Iterator[Notice]:
    """The question about a label such as "ns" or -9, which beside 1 or yes is seldom a state.

    `cells` are those that count as captures.
    """
    labels = [text for text in cells.commonest() if not is_missing(text)]
    plain = _plain_capture(labels)
    if not plain or held == "sizes" or cells.among([plain]).mean() < 0.15:
        return
    odd = [text for text in labels if not (fold(text) == fold(plain) or _is_plain_yes(text) or _is_usual(text, held))]
    if len(plain) == 1 and plain.isalpha() and _has_zeros(sheet, spec):  # Y is the young as well
        odd = [text for text in odd if len(text) > 1]
    if odd:
        yield _question(sheet, cells, spec, odd, plain)


def _plain_capture(labels: list[str]) -> str | None:
    """The label that simply says "caught"."""
    letters = ("x", "p") if set(map(fold, labels)) == {"p", "a"} else ("x",)  # present and absent
    return next(filter(_is_plain_yes, labels), None) or next((text for text in labels if fold(text) in letters), None)


def _question(sheet: Sheet, cells: Column, spec: DataSpec, odd: list[str], plain: str) -> Notice:
    label = next(filter(is_no, odd), odd[0])
    columns = [column for column in map(sheet.column, spec.wide) if label in column.texts]

    def read_as(text: str) -> dict[str, dict[str, str]]:
        return spec.merge | {own.name: spec.merge.get(own.name, {}) | {label: text} for own in columns}

    as_states = "A state" if len(odd) == 1 else f"{quoted(odd, 3)} are states"
    offers = [
        offer("Not found alive", "data", missed=[*spec.missed, label]),
        offer("Nobody looked", "data", merge=read_as(".")),
        offer(f'The same as "{plain}"', "data", merge=read_as(plain)),
        confirm(as_states, spec, "odd_label"),
    ]
    message = f'"{label}" stands in {count(cells.among([label]).sum(), "cell")}, and counts as a capture like "{plain}"'
    rows = sheet.rows[np.any([column.among([label]) for column in columns], axis=0)]
    return row_notice("odd_label", message, rows, offers=offers).asking(f'What does "{label}" mean?', columns[0].name)


def _has_zeros(sheet: Sheet, spec: DataSpec) -> bool:
    return any("0" in sheet.column(name).texts for name in spec.wide)


def _is_plain_yes(text: str) -> bool:
    """Whether a text is 1 or a word for yes, other than J, S, T and X, which are states as often."""
    return to_number(text) == 1 or (is_yes(text) and fold(text) not in ("j", "s", "t", "x"))


def _is_usual(text: str, held: str) -> bool:
    """A number of times seen, a numbered state, or another word for yes."""
    return held == "counts" or 0 < to_number(text) <= 20 or (held == "seen" and fold(text) != "x")


def never_missed(study: Study) -> Iterator[Notice]:
    """The question to ask where hardly any cell between an animal's captures is a miss.

    Cells before the marking and after the last year of searching may be empty, whatever a miss is written as.
    """
    if not study.spec.wide or len(study.states) < 2 or study.spec.stages:
        return
    if any(notice.code == "odd_label" for notice in study.notices):
        return
    seen = study.seen
    seen_before = np.cumsum(seen, axis=1) > seen
    seen_after = np.cumsum(seen[:, ::-1], axis=1)[:, ::-1] > seen
    misses = study.codes[seen_before & seen_after & seen.any(axis=0)] == MISSED
    if len(misses) >= 15 and misses.mean() < 0.02 and not (misses.any() and _has_zeros(study.sheet, study.spec)):
        offers = [
            *miss_offers(study.states),
            confirm("All are captures", study.spec, "never_missed"),
        ]
        message = f"The cells hold {quoted(study.states, 4)}. Each counts as a capture, so no animal was ever missed."
        yield Notice(code="never_missed", message=message, offers=offers).asking("Which means that it was not found?")
