"""Numbers such as -999 that stand for a missing value."""

import math
import re
from dataclasses import replace

import numpy as np

from engine.comparative.spec import TraitTable
from engine.core.arrays import Floats
from engine.core.results import Notice, offer
from engine.core.words import count, heading_words, quoted
from engine.data.columns.numbers import to_number
from engine.data.sheet import Column, Sheet, row_notice

_CODE = re.compile(r"([-−]9+([.,]9+)?|[-−](1|8{3,}|7{3,})|99|9{3,}([.,]9+)?)([.,]0+)?|[-−]9+[.,]9+0+")
_SIGNED = re.compile(
    r"\b(l(n|og)\d*|lat(itude)?|lon(g|gitude)?|temp\w*|t ?(min|max|mean)|ct ?min|bio ?\d+|elev\w*|alt(itude)?|depth"
    r"|pca?\d*|resid\w*|score|index|trend|change|diff\w*|slope|delta|d\d+[a-z])\b"
)
_POSITIVE = re.compile(r"mass|weight|size|length|svl|clutch|litter|surviv|matur|longevity|\bage\b")


def _value(text: str) -> float:
    value = to_number(text)
    return to_number(text, ",") if math.isnan(value) else value


def _verdict(code: float, uses: int, others: Floats, heading: str) -> str:
    """Whether a number is a code: "sure", "likely", or "" for a real value.

    `others` are the column's values that look like no code.
    """
    if not len(others):
        return "sure" if code <= -99 else ""
    spread = np.ptp(others)
    is_far = code < others.min() - spread or code > others.max() + spread
    is_wrong_sign = code < 0 <= others.min() and not _SIGNED.search(heading)
    is_far_below = code < -180 and (is_far or code < 5 * others.min())  # down to -180 it could be a longitude
    if code <= -99 and (is_wrong_sign or is_far_below):
        return "sure"
    if len(np.unique(others)) <= 2:  # too few to tell what is unusual
        return ""
    if code == -1:
        is_code = is_wrong_sign and (bool(_POSITIVE.search(heading)) or (uses > 1 and others.min() > 0))
    elif code == 99:
        is_code = is_far and (uses > 1 or code > 5 * others.max())
    else:
        is_commonest = uses > 2 * np.unique(others, return_counts=True)[1].max()
        is_code = is_far or is_wrong_sign or (abs(code) >= 999 and is_commonest)
    return "likely" if is_code else ""


def _codes(column: Column, declared: set[float]) -> dict[str, str]:
    """The verdict on each text that is a code."""
    found = {text: "sure" for text in column.texts if _value(text) in declared} if declared else {}
    suspects = [text for text in column.texts if _CODE.fullmatch(text) and text not in found]
    if not suspects:
        return found
    values = column.each(_value)
    # Within the range of the rest, -1 and 99 are evidence about the other codes.
    unusual = {_value(text) for text in suspects} - {-1, 99}
    for text in suspects:
        code = _value(text)
        others = values[np.isfinite(values) & ~np.isin(values, [code, *unusual, *declared])]
        if verdict := _verdict(code, int((values == code).sum()), others, heading_words(column.name)):
            found[text] = verdict
    return found


def without_codes(sheet: Sheet, spec: TraitTable, target: str) -> tuple[Sheet, dict[str, Notice]]:
    """The sheet with its codes blank, and a warning for each column that had any. Its offers change `target`."""
    spared = {sheet.column(name).name for name in spec.no_codes}
    declared = {_value(text) for text in spec.missing_codes}
    words = {text for text in spec.missing_codes if math.isnan(_value(text))}
    columns, notices = [], {}
    for column in sheet.columns:
        codes = _codes(column, declared) | {text: "sure" for text in words if text in column.texts}
        if codes and column.name not in spared:
            notices[column.name] = _notice(sheet, column, codes, spec, target)
            column = _blanked(column, codes)
        columns.append(column)
    return replace(sheet, columns=columns), notices


def _blanked(column: Column, codes: dict[str, str]) -> Column:
    return column.relabelled(lambda text: "" if text in codes else text)


def _notice(sheet: Sheet, column: Column, codes: dict[str, str], spec: TraitTable, target: str) -> Notice:
    rows = sheet.rows[column.each(codes.__contains__, bool)]
    message = f"In {column.name}, {quoted(codes)} was read as a missing value in {count(len(rows), 'cell')}"
    offers = [offer("It is a real value", target, no_codes=[*spec.no_codes, column.name])]
    if doubtful := [text for text, verdict in codes.items() if verdict == "likely"]:
        offers.insert(0, offer("Yes, it is missing", target, missing_codes=[*spec.missing_codes, *doubtful]))
        advice = "It looks like a code, but could be a measurement. Say which it is."
        return row_notice("doubtful_code", message, rows, advice, offers, column.name)
    return row_notice("coded_missing", message, rows, "", offers, column.name)
