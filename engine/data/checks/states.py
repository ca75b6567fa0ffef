"""Checks of the states and other signs in the histories."""

import re
from collections.abc import Iterator

import numpy as np

from engine.core.results import Notice
from engine.core.words import count, quoted
from engine.data.sheet import row_notice
from engine.data.study import MISSED, NOT_SAMPLED, STATE_UNKNOWN, Fate, Study
from engine.data.wording import state_noun

_ERROR = re.compile(r"#(REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)|Err:\d+")


def error_cells(study: Study) -> Iterator[Notice]:
    """The cells in which a broken formula left a text such as #REF!, which would pass for a label or a state."""
    spec, sheet = study.spec, study.sheet
    if sheet.is_inp:
        return
    for column in map(sheet.column, [*spec.wide, *spec.groups, *filter(None, [spec.state])]):
        broken = column.each(_ERROR.fullmatch, bool) & (study.fates <= Fate.REPEAT_CAPTURES)
        if broken.any():
            message = (
                f'"{column.name}" has a spreadsheet\'s error, such as {column[int(broken.argmax())]}, '
                f"in {count(broken.sum(), 'cell')}"
            )
            advice = "Mend the formula, or correct the cells."
            concerned = "" if column.name in spec.wide else column.name
            yield row_notice("error_cells", message, sheet.rows[broken], advice, column=concerned)


def unknown_states(study: Study) -> Iterator[Notice]:
    unknown = study.codes == STATE_UNKNOWN
    if not unknown.any() or len(study.states) <= 1:
        return
    captures = study.captures
    if captures is None:
        rows = study.rows[unknown.any(axis=1)]
    else:
        rows = study.sheet.rows[captures.index[unknown[captures.animal, captures.occasion]]]
    noun = state_noun(study)
    message = f"The {noun} is unknown at {count(study.count @ unknown.sum(axis=1), 'capture')}"
    yield row_notice("unknown_state", message, rows, "They still count as captures.")


def rare_states(study: Study) -> Iterator[Notice]:
    """States that may be typing slips. Any sign is a state and so a capture, even the letter O typed for a zero."""
    if len(study.states) <= 1 or study.spec.stages:
        return
    uses = np.array([study.count @ (study.codes == code).sum(axis=1) for code in range(1, len(study.states) + 1)])
    looks_like_digit = np.isin(study.states, ["O", "o", "l"]) & ("1" in study.states)
    is_seldom = (uses > 0) & (uses <= 2) & (uses < uses.max() / 10)
    rare = np.flatnonzero(looks_like_digit | is_seldom)
    if len(rare):
        message = f"The state {quoted(study.states[at] for at in rare)} may be a typing slip, but counts as a capture"
        rows = study.rows_of(np.isin(study.codes, rare + 1).any(axis=1))
        yield row_notice("rare_state", message, rows, "Correct it if it is one.")


def dots_for_zeros(study: Study) -> Iterator[Notice]:
    has_dots = (study.codes == NOT_SAMPLED).any(axis=1)
    if has_dots.any() and not (study.codes == MISSED).any():
        message = 'No animal was ever missed, because "." means that nobody looked'
        advice = "Write 0 where you looked and did not catch it."
        yield row_notice("dots_for_zeros", message, study.rows[has_dots], advice)
