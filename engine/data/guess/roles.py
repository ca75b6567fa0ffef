"""The guess at one sheet: which layout makes most sense of it, and the keys that the user has not given."""

from contextlib import suppress
from dataclasses import replace

from engine.core.errors import InputError
from engine.data.guess.found import SURE, Guess, Keys
from engine.data.guess.log import guess_log
from engine.data.guess.pairs import fill_offers, split_columns
from engine.data.guess.table import guess_table, inp_keys
from engine.data.mends import kept_rows, mended
from engine.data.sheet import Sheet
from engine.data.spec import DataSpec


def guess_roles(sheet: Sheet, given: DataSpec) -> Guess:
    if sheet.is_inp:
        keys = inp_keys(sheet) | sheet.stated_keys
        for together in (("groups", "covariates"), ("intervals", "time_unit")):
            if given.written().keys() & together:
                keys = {key: value for key, value in keys.items() if key not in together}
        return Guess({key: value for key, value in keys.items() if value}, 2 * SURE)
    raw, sheet = sheet, mended(sheet, given)
    if joins := split_columns(sheet, given) if given.layout in ("inp", "log") else {}:
        given = given.changed(**joins)
        sheet = mended(raw, given)
    sheet = replace(
        sheet, columns=[own for own in sheet.columns if own not in map(sheet.find, given.fill_from.values())]
    )
    with suppress(InputError):  # a filter that needs the roles, or is wrong, has its turn when the data are read
        sheet = sheet.take(kept) if not (kept := kept_rows(sheet, given, given.keep)).all() else sheet
    found = _likelier(sheet, given)
    if found.question and not given.fill_down:
        found.question.offers += fill_offers(sheet, "date" in found.keys)
    return replace(found, keys=_not_given(found.keys, given, sheet) | joins)


def _likelier(sheet: Sheet, given: DataSpec) -> Guess:
    """A log may have a run of yes-or-no columns, and a wide sheet a date of marking. Only in a log do tags come back."""
    table = None if given.date or given.trip else guess_table(sheet, given)
    if table and (given.history or given.wide or (table.keys.get("id") and not table.question)):
        has_own_rows = not table.keys.get("id") or len(sheet.column(table.keys["id"]).texts) > 0.97 * len(sheet)
        if given.history or given.wide or (has_own_rows and "history" in table.keys):
            return table
    log = guess_log(sheet, given)
    if table is None:
        return log
    if table.question and "date" in log.keys:
        return log
    is_log = not log.question and log.merit >= 2 * SURE + bool(table.keys.get("id"))
    comes_back = not (given.id and not log.question) or len(sheet.column(given.id[-1]).texts) < 0.97 * len(sheet)
    return log if is_log and comes_back else table


def _not_given(keys: Keys, given: DataSpec, sheet: Sheet) -> Keys:
    """What the user gave stands, and no guess takes their columns."""
    written, taken = given.written(), [sheet.find(name) for name in given.columns() if name not in given.id[:-1]]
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
