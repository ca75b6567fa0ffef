"""Tables and .inp files with a capture history in each row."""

import re
from dataclasses import replace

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
    if len(sheet.columns) == 1 == len(names) - 1:
        return sheet
    if len(names) != len(sheet.columns):
        raise InputError(
            f"Each history is followed by {count(len(sheet.columns) - 1, 'number')}, but {len(names) - 1} are named: "
            f"{count(max(len(levels), 1), 'frequency', 'frequencies')} and {count(len(spec.covariates), 'covariate')}.",
            sheet.name,
            'Say what the columns are, such as groups = { sex = ["M", "F"] } and covariates = ["mass"].',
            code="inp_columns",
        )
    return replace(sheet, columns=[replace(c, name=name) for c, name in zip(sheet.columns, names, strict=True)])


def read_histories(whole: Sheet, spec: DataSpec, kept: Mask) -> Study:
    notices: list[Notice] = []
    sheet = whole.take(kept)
    column = sheet.column(spec.history or HISTORY)
    codes, states = _codes(sheet, column, spec, notices)
    if sheet.is_inp:
        notices += disagreements(sheet, spec)
        counted = sheet.names[1 : len(sheet.names) - len(spec.covariates)]
        frequencies = np.column_stack(
            [counts.frequencies(sheet, sheet.column(name), notices) for name in counted] or [np.ones(len(sheet))]
        )
    else:
        frequencies = counts.row_counts(sheet, codes, spec, notices)
    usable = is_seen(codes).any(axis=1)
    if not usable.all():
        message = f"{count((~usable).sum(), 'row')} without any capture could not be used"
        notices.append(row_notice("empty_history", message, sheet.rows[~usable]))
    row, group = np.nonzero(frequencies * usable[:, None])
    if not len(row):
        raise InputError("No animal was ever caught.", sheet.name, "Check the histories and their frequencies.")
    if not spec.live_recaptures and len(states) == 1:
        _refuse_live_dead(codes[row], np.abs(frequencies[row, group]), sheet.name)
    traits = counts.counted_groups(spec, group)
    for name, levels in spec.groups.items() if isinstance(spec.groups, dict) else ():
        if not sheet.is_inp:
            raise InputError(
                "In a table, groups are columns.", f"{sheet.name}, key groups", f'Write groups = ["{name}"].'
            )
        distinct = list(dict.fromkeys(levels))
        traits[trait_name(name)] = Variable(np.array([distinct.index(level) for level in levels])[group], distinct)
    if spec.sex:
        traits["sex"] = Variable(sex_codes(sheet, spec, notices)[row], SEX_LEVELS)
    position = np.flatnonzero(kept)
    fates = np.where(kept, Fate.UNUSABLE, Fate.FILTERED_OUT).astype(np.int8)
    fates[position[row]] = Fate.USED
    occasions = np.arange(1, codes.shape[1] + 1)
    return Study(
        spec,
        whole,
        fates,
        codes[row],
        count=np.abs(frequencies[row, group]),
        lost=frequencies[row, group] < 0,
        origin=position[row],
        occasions=Occasions(occasions, [str(n) for n in occasions], given_intervals(spec, len(occasions))),
        states=states,
        traits=traits,
        tags=own_rows(sheet.take(row), spec, notices),
        notices=notices,
    )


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
    def refuse(what: str, wrong: Mask, advice: str, **more: object) -> InputError:
        example = column[int(wrong.argmax())][:50]
        rows = sheet.rows[wrong]
        return InputError(f'The history "{example}" {what}.', sheet.place(column.name, rows), advice, rows=rows, **more)  # type: ignore[arg-type]

    if (wrong := column.each(ROUNDED.fullmatch, bool)).any():
        raise refuse("was rounded by a spreadsheet", wrong, "Go back to the original, and format this column as text.")
    if (wrong := ~column.each(re.compile(r"[A-Za-z0-9.? ]*").fullmatch, bool)).any():
        raise refuse(
            "holds a sign that is no state", wrong, 'Use 0 for missed, "." for not sampled, and letters or digits.'
        )
    column = column.relabelled(lambda text: text.replace(" ", ""))
    lengths: Ints = column.each(len, int)
    occasions = int(lengths.max())
    if (ragged := (lengths != occasions) & (lengths > 0)).any():
        could_pad = all(
            (text.isdigit() and text[0] != "0") or text in ("", "0") for text in column.texts if len(text) < occasions
        )
        if not (could_pad and spec.pad_histories):
            usual = int(np.bincount(lengths[lengths > 0]).argmax())
            if could_pad and not any(text.startswith("0") and len(text) > 1 for text in column.texts):
                advice = "If a spreadsheet dropped the leading zeros, put them back with pad_histories = true."
                offers = [offer("Put the leading zeros back", "data", pad_histories=True)]
                raise refuse(
                    f"is shorter than the {occasions} occasions of others", ragged, advice, code="ragged", offers=offers
                )
            advice = "Give every history one character for each occasion."
            raise refuse(
                f"does not have the {usual} occasions of the others",
                (lengths != usual) & (lengths > 0),
                advice,
                code="ragged",
            )
    within_limit("occasions", occasions, sheet.place(column.name), "Pool the occasions.")
    within_limit("animal-occasions", occasions * len(sheet), sheet.name, "Pool identical histories with a frequency.")
    text = "".join(text.rjust(occasions, "0") for text in column.texts)
    if both := sorted(letter for letter in set(text) if letter.islower() and letter.upper() in text):
        message = f"The states {listing(both)} are written in both small and capital letters; each counts as one state."
        notices.append(Notice(code="similar_labels", message=message))
        text = text.upper()
    special = {"0": MISSED, ".": NOT_SAMPLED, "?": STATE_UNKNOWN, spec.unknown_state or "?": STATE_UNKNOWN}
    states = sorted(set(text) - set(special))
    within_limit("states", len(states), sheet.place(column.name), "Check that this column holds the histories.")
    lookup = np.zeros(128, np.int8)
    for letter in set(text):
        lookup[ord(letter)] = special[letter] if letter in special else states.index(letter) + 1
    codes = lookup[np.frombuffer(text.encode(), np.uint8)].reshape(len(column.texts), occasions)
    return codes[column.codes], states or ["1"]


def _refuse_live_dead(codes: Ints, animals: Floats, name: str) -> None:
    """Known-fate and recovery files hold a live and a dead column for each occasion, which no CJS data imitate."""
    seen = is_seen(codes)
    occasions, first, dead = seen.shape[1], seen.argmax(axis=1), seen[:, 1::2]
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
