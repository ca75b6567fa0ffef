"""A study's histories for other programs, and a blank sheet for a new study."""

import io
import math
import re
import string
import textwrap
from typing import Any

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.errors import InputError
from engine.core.results import Table
from engine.core.words import listing
from engine.data.captures.load import trait
from engine.data.columns.variables import Variable, find_name
from engine.data.files.inp_heading import CONTINUED, COVARIATES, FREQUENCIES
from engine.data.study import MISSED, NOT_SAMPLED, STATE_UNKNOWN, Study
from engine.project.files import unused
from engine.report.sheets import as_csv
from engine.report.text import printable

_MARK_LINE = 240  # characters
_MOST_GROUPS = 500


def _not_sampled(study: Study) -> Mask:
    """Where p is fixed at 0 for an animal's group. A dot cannot say that only one state went unsampled."""
    numbers = study.occasions.numbers
    found = np.tile(np.isin(numbers, study.unsampled), (len(study), 1))
    for condition in study.spec.unsampled:
        if all(name == "time" or find_name(name, study.traits) for name in condition):
            cells = np.ones_like(found)
            for name, match in condition.items():
                if name == "time":
                    cells &= Variable.of(numbers).matches(match, name)
                else:
                    cells &= trait(study, name).matches(match, name)[:, None]
            found |= cells
    return found


def _state_letters(study: Study) -> dict[str, str]:
    """Each state's initial, or A, B, C... where the initials are alike or are signs that a history cannot hold."""
    initials = [state[0] for state in study.states]
    are_distinct = len({letter.upper() for letter in initials}) == len(initials)
    if are_distinct and re.fullmatch("[A-Za-z1-9]+", "".join(initials)):
        return dict(zip(study.states, initials, strict=True))
    return dict(zip(study.states, string.ascii_uppercase, strict=False))


def _histories(study: Study) -> list[str]:
    """The histories with one character an occasion: a state's letter, 0, or a dot where nobody looked."""
    letters = _state_letters(study)
    signs = {MISSED: "0", NOT_SAMPLED: ".", STATE_UNKNOWN: "?"} | dict(enumerate(letters.values(), 1))
    in_order = np.array([signs[code] for code in range(STATE_UNKNOWN, len(letters) + 1)], "S1")
    codes = np.where(_not_sampled(study) & ~study.seen, NOT_SAMPLED, study.codes)
    return [row.tobytes().decode() for row in in_order[codes - STATE_UNKNOWN]]


def _frequencies(study: Study) -> list[float]:
    signed = np.where(study.lost, -study.count, study.count).tolist()
    return [int(number) if number.is_integer() else number for number in signed]


def histories_csv(study: Study) -> bytes:
    columns: dict[str, list[Any]] = {"tag": list(study.tags)} if study.tags else {}
    columns["ch"] = _histories(study)
    columns["freq"] = _frequencies(study)
    for name, own in study.traits.items():
        levels = ["" if own.numeric and math.isnan(level) else level for level in own.levels]
        columns[unused(name, columns)] = np.array(levels, object)[own.codes].tolist()
    return as_csv(Table(title="", columns=list(columns), rows=list(zip(*columns.values(), strict=True))))


def _comments(text: str) -> list[str]:
    """Text as MARK's comments, each closed on its own line.

    Bytes are counted, to be safe, and a letter outside ASCII has up to four.
    """
    text = " ".join(printable(text).replace("*/", "* /").replace("/*", "/ *").replace(";", ",").split())
    room = _MARK_LINE - len(f"/* {CONTINUED} */")
    if len(text.encode()) <= room:
        return [f"/* {text} */"]
    letters = room if text.isascii() else room // 4
    first, *rest = textwrap.wrap(text, letters, break_on_hyphens=False)
    return [f"/* {first} */", *(f"/* {CONTINUED}{part} */" for part in rest)]


def _with_tag(record: str, tag: list[str]) -> list[str]:
    """A record after its tag, on one line if they fit.

    A record runs on to its semicolon, so a long one is broken between its numbers.
    """
    line = " ".join([*tag, record])
    if len(line.encode()) <= _MARK_LINE:
        return [line]
    return [*tag, *textwrap.wrap(record, _MARK_LINE, break_on_hyphens=False)]


def _covariates(study: Study) -> dict[str, Floats]:
    """The covariates that have any values, with the mean in each gap, as MARK takes none."""
    filled = {}
    for name in study.covariates:
        values = study.traits[name].values()
        known = np.isfinite(values)
        if known.any():
            mean = np.average(values[known], weights=study.count[known])
            filled[name] = np.where(np.isnan(values), mean, values)
    return filled


def _inp_heading(study: Study, examples: Ints, covariates: list[str], histories: list[str]) -> list[str]:
    """The comments that start the file. `examples` has one animal of each group."""
    groups = [" ".join(f"{name}={study.traits[name][animal]}" for name in study.groups) or "all" for animal in examples]
    intervals = " ".join(f"{gap:.6g}" for gap in study.occasions.intervals)
    lines = [
        f"Occasions: {' '.join(study.occasions.labels)}",
        f"Intervals ({study.spec.time_unit}): {intervals}",
        f"{FREQUENCIES} {' | '.join(groups)}",
    ]
    if covariates:
        lines.append(f"{COVARIATES} {' | '.join(covariates)}")
    states = [f"{letter} = {state}" for state, letter in _state_letters(study).items()]
    if len(states) > 1:
        lines.append(f"States: {listing(states, 30)}")
    if any("?" in history for history in histories):
        lines.append("A ? is a capture in an unknown state, which MARK does not read")
    return [comment for line in lines for comment in _comments(line)]


def histories_inp(study: Study) -> bytes:
    """The study as MARK's input. A covariate's missing value is written as the mean, and the heading says so."""
    if len(study.occasions.labels) > _MARK_LINE:
        what = f"MARK reads {_MARK_LINE} characters a line, and these histories have {len(study.occasions.labels)}."
        raise InputError(what, advice="Pool the occasions, or export CSV.")
    histories = _histories(study)
    examples, group = distinct([study.traits[name].codes for name in study.groups], len(study))
    if len(examples) > _MOST_GROUPS:
        raise InputError(
            f"{len(examples):,} groups are too many for an .inp file.", advice="Use fewer group columns, or export CSV."
        )
    covariates = _covariates(study)
    frequencies = _frequencies(study)
    lines = _inp_heading(study, examples, list(covariates), histories)
    for animal, history in enumerate(histories):
        counts = ["0"] * len(examples)
        counts[group[animal]] = str(frequencies[animal])
        numbers = [f"{values[animal]:.12g}" for values in covariates.values()]
        record = " ".join([history, *counts, *numbers]) + ";"
        tag = _comments(study.tags[animal]) if study.tags else []
        lines += _with_tag(record, tag)
    return "\r\n".join([*lines, ""]).encode()


def blank_sheet() -> bytes:
    """A workbook for a new study. Tags are formatted as text, which keeps a spreadsheet from rounding them."""
    import xlsxwriter

    columns = {
        "Tag": ("@", "The animal's mark, exactly as read. One row for each capture."),
        "Date": ("yyyy-mm-dd", "The day of capture."),
        "Sex": ("@", "F or M; leave it empty if unknown."),
        "Size": ("General", "One number, always in the same unit, without the unit."),
        "Known age": ("General", "In years, only where it is known for certain; 0 in the year of birth."),
        "Mass": ("General", "One number. Add further columns as you need."),
        "Site": ("@", "Spell each site the same way every time."),
        "Dead": ("@", "yes if the animal died at this capture or was removed."),
        "Notes": ("@", "Anything else."),
    }
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet("Captures"), book.add_format({"bold": True, "bottom": 1})
        sheet.freeze_panes(1, 0)
        for index, (name, (style, advice)) in enumerate(columns.items()):
            sheet.set_column(index, index, 16, book.add_format({"num_format": style}))
            sheet.write_string(0, index, name, bold)
            sheet.data_validation(
                0, index, 100_000, index, {"validate": "any", "input_title": name, "input_message": advice}
            )
    return stream.getvalue()
