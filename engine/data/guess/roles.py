"""The guess at one sheet: which layout makes most sense of it, and the keys that the user has not given."""

from dataclasses import replace

from engine.core.errors import InputError
from engine.data.guess.found import SURE, Guess, Keys
from engine.data.guess.log import guess_log
from engine.data.guess.pairs import fill_offers, split_columns
from engine.data.guess.table import guess_table, inp_keys
from engine.data.mends import kept_rows, mended
from engine.data.sheet import Sheet
from engine.data.spec import DataSpec

_OWN_ROWS = 0.97  # tags for each row, from which a row is an animal


def guess_roles(sheet: Sheet, given: DataSpec) -> Guess:
    if sheet.is_inp:
        return _guess_inp(sheet, given)
    shown = mended(sheet, given)
    joins = split_columns(shown, given) if given.layout in ("inp", "log") else {}
    if joins:
        given = given.changed(**joins)
        shown = mended(sheet, given)
    shown = _as_used(shown, given)
    found = _likelier(shown, given)
    if found.question and not given.fill_down:
        found.question.offers += fill_offers(shown, "date" in found.keys)
    return replace(found, keys=_not_given(found.keys, given, shown) | joins)


def _guess_inp(sheet: Sheet, given: DataSpec) -> Guess:
    keys = inp_keys(sheet) | sheet.stated_keys
    for together in (("groups", "covariates"), ("intervals", "time_unit")):
        if given.written().keys() & together:
            keys = {key: value for key, value in keys.items() if key not in together}
    return Guess({key: value for key, value in keys.items() if value}, 2 * SURE)


def _as_used(sheet: Sheet, given: DataSpec) -> Sheet:
    """The sheet without the columns that only fill another's gaps, and without the rows that are filtered out."""
    columns = [own for own in sheet.columns if own not in map(sheet.find, given.fill_from.values())]
    sheet = replace(sheet, columns=columns)
    try:
        kept = kept_rows(sheet, given, given.keep)
    except InputError:  # a filter that needs the roles, or is wrong, has its turn when the data are read
        return sheet
    return sheet if kept.all() else sheet.take(kept)


def _likelier(sheet: Sheet, given: DataSpec) -> Guess:
    """The sheet as a log or as a table of animals, whichever is likelier.

    A log may have a run of yes-or-no columns, and a wide sheet a date of marking. Only in a log do tags come back.
    """
    table = None if given.date or given.trip else guess_table(sheet, given)
    if table is None:
        return guess_log(sheet, given)
    if given.history or given.wide:
        return table
    tag = table.keys.get("id")
    if tag and not table.question and len(sheet.column(tag).texts) > _OWN_ROWS * len(sheet) and "history" in table.keys:
        return table
    log = guess_log(sheet, given)
    if table.question and "date" in log.keys:
        return log
    needed = 2 * SURE + 1 if tag else 2 * SURE
    is_log = not log.question and log.merit >= needed
    if is_log and (not given.id or len(sheet.column(given.id[-1]).texts) < _OWN_ROWS * len(sheet)):
        return log
    return table


def _not_given(keys: Keys, given: DataSpec, sheet: Sheet) -> Keys:
    """The guessed keys that are left to guess. What the user gave stands, and no guess takes their columns."""
    written = given.written()
    taken = [sheet.find(name) for name in given.columns() if name not in given.id[:-1]]
    found: Keys = {}
    for key, value in keys.items():
        if key in ("sex", "size", "age", "dead", "frequency") and value and sheet.find(value) in taken:
            continue
        if key in ("groups", "covariates"):
            value = [name for name in value if sheet.find(name) not in taken]
        if value and key not in written:
            found[key] = value
    if "frequency" in written:
        found.pop("frequencies", None)
    if "dead" not in found:
        found.pop("dead_values", None)
    return found
