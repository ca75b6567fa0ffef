"""Animals that died at a capture, or were not released."""

import numpy as np

from engine.core.arrays import Ints, Mask
from engine.core.results import Notice, offer
from engine.core.words import fold, quoted
from engine.data.columns.numbers import is_missing
from engine.data.sheet import Sheet, row_notice
from engine.data.spec import DataSpec

DEAD_WORDS = {"dead", "died", "death", "mortality", "removed", "killed", "collected", "euthanised", "euthanized"}
DEAD_WORDS |= {"muerto", "muerta", "mort", "morte", "morto", "tot", "totfund", "dood"}
DEAD = {"1", "y", "yes", "true", "x", "d", *DEAD_WORDS}
_ALIVE = {"0", "n", "no", "false", "a", "alive", "live", "released"}


def dead_rows(sheet: Sheet, spec: DataSpec, notices: list[Notice]) -> Mask:
    if spec.dead is None:
        return np.zeros(len(sheet), bool)
    column = sheet.column(spec.dead)
    marks = {fold(value) for value in spec.dead_values} or DEAD
    dead: Mask = column.each(lambda text: fold(text) in marks, bool)
    unclear = ~dead & column.each(lambda text: not is_missing(text) and fold(text) not in _ALIVE, bool)
    if unclear.any() and not spec.dead_values:
        message = f'In "{column.name}", {quoted(column.take(unclear).texts, 5)} counted as released alive'
        notices.append(
            row_notice("dead_unclear", message, sheet.rows[unclear], "List the values that mean dead or removed.")
        )
    return dead


def lost_on_capture(sheet: Sheet, spec: DataSpec, animal: Ints, occasion: Ints, notices: list[Notice]) -> Mask:
    """The animals that are marked dead on their last occasion, in a log that is in order of animal and time."""
    dead = dead_rows(sheet, spec, notices)
    animals = animal[-1] + 1
    last_occasion = np.zeros(animals, int)
    last_occasion[animal] = occasion
    death_row = np.full(animals, len(sheet))  # past the end for those that never died
    np.minimum.at(death_row, animal[dead], np.flatnonzero(dead))
    same_occasion = occasion == np.append(occasion, -1)[death_row[animal]]
    after_death = (np.arange(len(sheet)) > death_row[animal]) & ~(dead & same_occasion)
    if after_death.any():
        rows = sheet.rows[after_death]
        message = "Some animals were caught after their recorded death"
        advice = "The captures count, and a death on an earlier occasion does not. Check the tags."
        offers = [offer("Leave the later captures out", "data", leave_out=[*spec.leave_out, *rows])]
        notices.append(row_notice("capture_after_death", message, rows, advice, offers))
    lost = np.zeros(animals, bool)
    lost[animal[dead & (occasion == last_occasion[animal])]] = True
    return lost
