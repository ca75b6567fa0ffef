"""A study's histories for other programs, and a blank sheet for a new study."""

import io
import math
import re
import string
import textwrap

import numpy as np

from engine.core.arrays import Mask, distinct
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


def _not_sampled(study: Study) -> Mask:
    """Where p is fixed at 0 for an animal's group. A dot cannot say that only one state went unsampled."""
    numbers = study.occasions.numbers
    found = np.tile(np.isin(numbers, study.unsampled), (len(study), 1))
    for condition in study.spec.unsampled:
        if all(name == "time" or find_name(name, study.traits) for name in condition):
            cells = np.ones_like(found)
            for name, match in condition.items():
                cells &= (
                    Variable.of(numbers).matches(match, name)
                    if name == "time"
                    else trait(study, name).matches(match, name)[:, None]
                )
            found |= cells
    return found


def _histories(study: Study) -> tuple[list[str], dict[str, str]]:
    """One character an occasion, a dot where nobody looked, and the letter of each state."""
    initials = [state[0] for state in study.states]
    is_usable = len({letter.upper() for letter in initials}) == len(initials) and re.fullmatch(
        "[A-Za-z1-9]+", "".join(initials)
    )
    letters = dict(zip(study.states, initials if is_usable else string.ascii_uppercase, strict=False))
    signs = {MISSED: "0", NOT_SAMPLED: ".", STATE_UNKNOWN: "?"} | dict(enumerate(letters.values(), 1))
    codes = np.where(_not_sampled(study) & ~study.seen, NOT_SAMPLED, study.codes)
    text = np.array([signs[code] for code in range(STATE_UNKNOWN, len(letters) + 1)], "S1")[codes - STATE_UNKNOWN]
    return [row.tobytes().decode() for row in text], letters


def _frequencies(study: Study) -> list[float]:
    signed = np.where(study.lost, -study.count, study.count).tolist()
    return [int(number) if number.is_integer() else number for number in signed]


def histories_csv(study: Study) -> bytes:
    columns = ({"tag": list(study.tags)} if study.tags else {}) | {
        "ch": _histories(study)[0],
        "freq": _frequencies(study),
    }
    for name, own in study.traits.items():
        levels = ["" if own.numeric and math.isnan(level) else level for level in own.levels]
        columns[unused(name, columns)] = np.array(levels, object)[own.codes].tolist()
    return as_csv(Table(title="", columns=list(columns), rows=list(zip(*columns.values(), strict=True))))


def _comments(text: str) -> list[str]:
    """Each is closed on its own line. Bytes are counted, to be safe, and a letter outside ASCII has up to four."""
    text = " ".join(printable(text).replace("*/", "* /").replace("/*", "/ *").replace(";", ",").split())
    room = _MARK_LINE - len(f"/* {CONTINUED} */")
    letters = room if text.isascii() else room // 4
    first, *rest = [text] if len(text.encode()) <= room else textwrap.wrap(text, letters, break_on_hyphens=False)
    return [f"/* {first} */", *(f"/* {CONTINUED}{part} */" for part in rest)]


def _with_tag(record: str, tag: list[str]) -> list[str]:
    """On one line if it fits. A record runs on to its semicolon, so a long one is broken between its numbers."""
    if len((line := " ".join([*tag, record])).encode()) <= _MARK_LINE:
        return [line]
    return [*tag, *textwrap.wrap(record, _MARK_LINE, break_on_hyphens=False)]


def histories_inp(study: Study) -> bytes:
    """MARK takes no gap in a covariate, so a missing value is written as the mean, and the heading says so."""
    if len(study.occasions.labels) > _MARK_LINE:
        what = f"MARK reads {_MARK_LINE} characters a line, and these histories have {len(study.occasions.labels)}."
        raise InputError(what, advice="Pool the occasions, or export CSV.")
    histories, letters = _histories(study)
    examples, group = distinct([study.traits[name].codes for name in study.groups], len(study))
    if len(examples) > 500:
        raise InputError(
            f"{len(examples):,} groups are too many for an .inp file.", advice="Use fewer group columns, or export CSV."
        )
    names = [
        " ".join(f"{name}={study.traits[name][example]}" for name in study.groups) or "all" for example in examples
    ]
    values = {name: own for name in study.covariates if np.isfinite(own := study.traits[name].values()).any()}
    means = {
        name: np.average(own[np.isfinite(own)], weights=study.count[np.isfinite(own)]) for name, own in values.items()
    }
    lines = [
        f"Occasions: {' '.join(study.occasions.labels)}",
        f"Intervals ({study.spec.time_unit}): {' '.join(f'{gap:.6g}' for gap in study.occasions.intervals)}",
        f"{FREQUENCIES} {' | '.join(names)}",
        *[f"{COVARIATES} {' | '.join(values)}"] * bool(values),
        *[f"States: {listing((f'{letter} = {state}' for state, letter in letters.items()), 30)}"] * (len(letters) > 1),
        *["A ? is a capture in an unknown state, which MARK does not read"]
        * any("?" in history for history in histories),
    ]
    lines, frequencies = [line for text in lines for line in _comments(text)], _frequencies(study)
    for animal, history in enumerate(histories):
        counts = ["0"] * len(examples)
        counts[group[animal]] = str(frequencies[animal])
        numbers = [f"{means[name] if math.isnan(own[animal]) else own[animal]:.12g}" for name, own in values.items()]
        record = " ".join([history, *counts, *numbers]) + ";"
        lines += _with_tag(record, _comments(study.tags[animal]) if study.tags else [])
    return "\r\n".join([*lines, ""]).encode()


def blank_sheet() -> bytes:
    """Tags are formatted as text beforehand, which is what keeps a spreadsheet from rounding them."""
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
