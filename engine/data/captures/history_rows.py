"""Tables and .inp files with a capture history in each row."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.errors import InputError
from engine.core.results import Notice, offer
from engine.core.words import count, listing
from engine.data.captures import counts
from engine.data.captures.occasions import given_intervals
from engine.data.captures.tags import ROUNDED, joined_tags, tag_parts
from engine.data.captures.traits import trait_name
from engine.data.columns.sexes import SEX_LEVELS, sex_codes
from engine.data.columns.variables import Variable
from engine.data.files.inp import HISTORY
from engine.data.files.inp_heading import disagreements
from engine.data.limits import within_limit
from engine.data.sheet import Column, Sheet, row_notice
from engine.data.spec import DataSpec
from engine.data.study import MISSED, NOT_SAMPLED, STATE_UNKNOWN, Fate, Occasions, Study, is_seen


def name_columns(sheet: Sheet, spec: DataSpec) -> Sheet:
    """Give the numbers of an .inp file the names that the specification has for them."""
    groups = spec.groups if isinstance(spec.groups, dict) else {}
    levels = list(zip(*groups.values(), strict=False))
    if (spec.groups and not groups) or len({len(each) for each in groups.values()}) > 1:
        raise InputError(
            "Each group variable needs a level for every frequency column.",
            f"{sheet.name}, key groups",
            'Write groups = { sex = ["M", "F"] }.',
        )
    names = [f"frequency {index} ({' '.join(level)})" for index, level in enumerate(levels, 1)] or ["frequency"]
    names = [HISTORY, *names, *spec.covariates]
    if len(sheet.columns) == 1 and len(names) == 2:  # bare histories, each of one animal
        return sheet
    if len(names) != len(sheet.columns):
        raise InputError(
            f"Each history is followed by {count(len(sheet.columns) - 1, 'number')}, but {len(names) - 1} are named: "
            f"{count(max(len(levels), 1), 'frequency', 'frequencies')} and {count(len(spec.covariates), 'covariate')}.",
            sheet.name,
            'Say what the columns are, such as groups = { sex = ["M", "F"] } and covariates = ["mass"].',
            code="inp_columns",
        )
    return sheet.renamed(names)


def read_histories(whole: Sheet, spec: DataSpec, kept: Mask) -> Study:
    notices: list[Notice] = []
    sheet = whole.take(kept)
    codes, states = _codes(sheet, sheet.column(spec.history or HISTORY), spec, notices)
    if sheet.is_inp:
        notices += disagreements(sheet, spec)
        frequencies = _inp_frequencies(sheet, spec, notices)
    else:
        frequencies = counts.row_counts(sheet, codes, spec, notices)
    usable = is_seen(codes).any(axis=1)
    notices += empty_histories(sheet, usable)
    row, group = np.nonzero(frequencies * usable[:, None])
    if not len(row):
        raise InputError("No animal was ever caught.", sheet.name, "Check the histories and their frequencies.")
    frequency = frequencies[row, group]  # negative for animals that were not released
    if not spec.live_recaptures and len(states) == 1:
        _refuse_live_dead(codes[row], np.abs(frequency), sheet.name)
    traits = counts.counted_groups(spec, group) | _inp_groups(sheet, spec, group)
    if spec.sex:
        traits["sex"] = Variable(sex_codes(sheet, spec, notices)[row], SEX_LEVELS)
    origin = np.flatnonzero(kept)[row]
    times = np.arange(1, codes.shape[1] + 1)
    return Study(
        spec,
        whole,
        row_fates(kept, origin),
        codes[row],
        count=np.abs(frequency),
        lost=frequency < 0,
        origin=origin,
        occasions=Occasions(times, [str(time) for time in times], given_intervals(spec, len(times))),
        states=states,
        traits=traits,
        tags=own_rows(sheet.take(row), spec, notices),
        notices=notices,
    )


def _inp_frequencies(sheet: Sheet, spec: DataSpec, notices: list[Notice]) -> Floats:
    names = sheet.names[1 : len(sheet.names) - len(spec.covariates)]
    if not names:
        return np.ones((len(sheet), 1))
    return np.column_stack([counts.frequencies(sheet, sheet.column(name), notices) for name in names])


def _inp_groups(sheet: Sheet, spec: DataSpec, group: Ints) -> dict[str, Variable]:
    """The variables that the frequency columns of an .inp stand for. `group` is each history's column."""
    if not isinstance(spec.groups, dict):
        return {}
    traits = {}
    for name, by_column in spec.groups.items():
        if not sheet.is_inp:
            raise InputError(
                "In a table, groups are columns.", f"{sheet.name}, key groups", f'Write groups = ["{name}"].'
            )
        levels = list(dict.fromkeys(by_column))
        traits[trait_name(name)] = Variable(np.array([levels.index(level) for level in by_column])[group], levels)
    return traits


def empty_histories(sheet: Sheet, usable: Mask) -> Iterator[Notice]:
    if not usable.all():
        message = f"{count((~usable).sum(), 'row')} without any capture could not be used"
        yield row_notice("empty_history", message, sheet.rows[~usable])


def row_fates(kept: Mask, used: Ints) -> Ints:
    """What became of each row of a sheet in which a row is a history."""
    fates = np.where(kept, Fate.UNUSABLE, Fate.FILTERED_OUT).astype(np.int8)
    fates[used] = Fate.USED
    return fates


def own_rows(sheet: Sheet, spec: DataSpec, notices: list[Notice]) -> list[str] | None:
    """The tags of a sheet in which each row is an animal."""
    if not spec.id:
        return None
    tags = joined_tags(sheet, tag_parts(sheet, spec, notices), spec, notices)
    if (twice := (np.bincount(tags.codes)[tags.codes] > 1) & tags.each(bool, bool)).any():
        message = f'Some tags, such as "{tags[int(twice.argmax())]}", have more than one row'
        notices.append(row_notice("duplicate_rows", message, sheet.rows[twice], "Each row counts as its own animal."))
    return list(tags.each(str, object))


def _codes(sheet: Sheet, column: Column, spec: DataSpec, notices: list[Notice]) -> tuple[Ints, list[str]]:
    """The histories with a code for each occasion, and the names of their states."""
    _refuse_odd_signs(sheet, column)
    histories = column.relabelled(lambda text: text.replace(" ", ""))
    occasions = _history_length(sheet, histories, spec)
    within_limit("occasions", occasions, sheet.place(column.name), "Pool the occasions.")
    within_limit("animal-occasions", occasions * len(sheet), sheet.name, "Pool identical histories with a frequency.")
    signs = "".join(text.rjust(occasions, "0") for text in histories.texts)
    if both := sorted(letter for letter in set(signs) if letter.islower() and letter.upper() in signs):
        message = f"The states {listing(both)} are written in both small and capital letters; each counts as one state."
        notices.append(Notice(code="similar_labels", message=message))
        signs = signs.upper()
    special = {"0": MISSED, ".": NOT_SAMPLED, "?": STATE_UNKNOWN, spec.unknown_state or "?": STATE_UNKNOWN}
    states = sorted(set(signs) - set(special))
    within_limit("states", len(states), sheet.place(column.name), "Check that this column holds the histories.")
    lookup = np.zeros(128, np.int8)
    for letter in set(signs):
        lookup[ord(letter)] = special[letter] if letter in special else states.index(letter) + 1
    codes = lookup[np.frombuffer(signs.encode(), np.uint8)].reshape(len(histories.texts), occasions)
    return codes[histories.codes], states or ["1"]


def _refuse_odd_signs(sheet: Sheet, column: Column) -> None:
    if (rounded := column.each(ROUNDED.fullmatch, bool)).any():
        advice = "Go back to the original, and format this column as text."
        raise _refusal(sheet, column, rounded, "was rounded by a spreadsheet", advice)
    if (odd := ~column.each(re.compile(r"[A-Za-z0-9.? ]*").fullmatch, bool)).any():
        advice = 'Use 0 for missed, "." for not sampled, and letters or digits.'
        raise _refusal(sheet, column, odd, "holds a sign that is no state", advice)


def _history_length(sheet: Sheet, column: Column, spec: DataSpec) -> int:
    """The number of occasions. Shorter histories are refused, unless their leading zeros are to be put back."""
    lengths: Ints = column.each(len, int)
    occasions = int(lengths.max())
    short = (lengths != occasions) & (lengths > 0)
    if not short.any():
        return occasions
    could_pad = all(
        (text.isdigit() and text[0] != "0") or text in ("", "0") for text in column.texts if len(text) < occasions
    )
    if could_pad and spec.pad_histories:
        return occasions
    if could_pad and not any(text.startswith("0") and len(text) > 1 for text in column.texts):
        what = f"is shorter than the {occasions} occasions of others"
        advice = "If a spreadsheet dropped the leading zeros, put them back with pad_histories = true."
        offers = [offer("Put the leading zeros back", "data", pad_histories=True)]
        raise _refusal(sheet, column, short, what, advice, code="ragged", offers=offers)
    usual = int(np.bincount(lengths[lengths > 0]).argmax())
    what = f"does not have the {usual} occasions of the others"
    advice = "Give every history one character for each occasion."
    raise _refusal(sheet, column, (lengths != usual) & (lengths > 0), what, advice, code="ragged")


def _refusal(sheet: Sheet, column: Column, wrong: Mask, what: str, advice: str, **more: Any) -> InputError:
    example = column[int(wrong.argmax())][:50]
    rows = sheet.rows[wrong]
    return InputError(f'The history "{example}" {what}.', sheet.place(column.name, rows), advice, rows=rows, **more)


def _refuse_live_dead(codes: Ints, animals: Floats, name: str) -> None:
    """Known-fate and recovery files hold a live and a dead column for each occasion, which no CJS data imitate."""
    seen = is_seen(codes)
    occasions = seen.shape[1]
    first = seen.argmax(axis=1)
    dead = seen[:, 1::2]
    if occasions % 2 or occasions < 6 or (first % 2).any() or not dead.any() or animals.sum() < 20:
        return
    after_death = np.arange(occasions) > np.where(dead.any(axis=1), 2 * dead.argmax(axis=1) + 1, occasions)[:, None]
    if not (seen & after_death).any():
        raise InputError(
            "These histories look like MARK's live-dead (LDLD) format for known fate or dead recoveries, which Annuli "
            "does not analyse.",
            name,
            "If each character really is one occasion of live capture, set live_recaptures = true.",
            code="other_format",
            offers=[offer("They are live recaptures", "data", live_recaptures=True)],
        )
