"""Traits as the columns of numbers that a regression takes."""

from typing import NamedTuple

import numpy as np

from engine.comparative.joining.matching import Matched
from engine.comparative.spec import Phylogenetic
from engine.comparative.table.traits import Traits
from engine.core.arrays import Floats, Mask
from engine.core.errors import InputError
from engine.core.results import Notice
from engine.core.words import count, fold, listing
from engine.data.columns.variables import UNKNOWN, Variable

_MOST_LEVELS = 12


class Term(NamedTuple):
    """A column of a regression: a trait, its logarithm, or whether it has one `level` and not the `base` level."""

    trait: str
    is_logged: bool = False
    level: str = ""
    base: str = ""

    @property
    def symbol(self) -> str:
        """As the estimates, their tables and the methods text name it."""
        if self.level:
            return f"{self.trait} ({self.level} = 1)"
        return f"ln {self.trait}" if self.is_logged else self.trait

    @property
    def words(self) -> str:
        if self.level:
            return f"{self.trait} ({self.level})"
        return f"log {self.trait}" if self.is_logged else self.trait

    @property
    def subject(self) -> str:
        """What rises or falls, where it is the response."""
        return f"the share whose {self.trait} is {self.level}" if self.level else self.trait

    @property
    def axis(self) -> str:
        return f"{self.trait} (natural log)" if self.is_logged else self.words


def levels_of(variable: Variable) -> list[str]:
    return sorted((level for level in variable.present() if level != UNKNOWN), key=fold)


def coded(matched: Matched, name: str, axis: str, rows: Mask) -> dict[Term, Floats]:
    """A trait's columns, for these rows.

    Text is coded 0/1 against the rows' first level in the alphabet.
    """
    traits = matched.traits
    variable, words = traits.variable(name), traits.words(name)
    if not variable.numeric:
        levels = _levels_used(matched, name, variable, rows)
        return {
            Term(words, level=level, base=levels[0]): (variable.codes == variable.levels.index(level)).astype(float)
            for level in levels[1:]
        }
    values = np.where(rows, variable.values(), np.nan)
    logged = set(map(fold, matched.spec.log))
    if fold(axis) not in logged and fold(name) not in logged:
        return {Term(words): values}
    if (wrong := values <= 0).any():
        raise InputError(
            f'"{name}" is 0 or less, which has no logarithm.',
            traits.sheet.place(rows=traits.sheet.rows[wrong]),
            "Correct it, or take no logarithm.",
        )
    return {Term(words, is_logged=True): np.log(values)}


def _levels_used(matched: Matched, name: str, variable: Variable, rows: Mask) -> list[str]:
    levels = levels_of(variable.take(rows))
    if not 1 < len(levels) <= _MOST_LEVELS:
        raise InputError(
            f'"{name}" is text with {count(len(levels), "level")} among the species of {matched.tree.title}.',
            matched.traits.sheet.name,
            "Choose a trait with numbers, or with two levels.",
            code="too_few",
        )
    if dropped := [level for level in levels_of(variable) if level not in levels]:
        message = (
            f"No species whose {matched.traits.words(name)} is {listing(dropped, 5, 'or')} has both a tip in "
            f"{matched.tree.title} and the other traits, so that was dropped. The slopes compare with {levels[0]}."
        )
        matched.warnings.append(Notice(code="level_left_out", message=message))
    return levels


def one_column(matched: Matched, name: str, axis: str, rows: Mask) -> tuple[Term, Floats]:
    """The term and values of a trait that must take a single column."""
    columns = coded(matched, name, axis, rows)
    if len(columns) > 1:
        raise InputError(
            f'"{name}" has {len(columns) + 1} levels, and only two can be coded 0 and 1.',
            matched.traits.sheet.name,
            "Keep two of them, or use it as a predictor in PGLS.",
        )
    return next(iter(columns.items()))


def refuse_unknown_logs(spec: Phylogenetic, traits: Traits) -> None:
    for name in spec.log:
        if fold(name) not in ("x", "y"):
            traits.variable(name)
