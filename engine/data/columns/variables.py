"""A variable of a model: groups of animals, their measurements, occasions, states."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.errors import InputError
from engine.core.spec import Match, Range
from engine.core.words import fold, nearest
from engine.data.columns.headings import hints
from engine.data.columns.numbers import to_number
from engine.data.sheet import Column

UNKNOWN = "unknown"
SEXES = {"f": "F", "female": "F", "fem": "F", "♀": "F", "m": "M", "male": "M", "♂": "M"}


@dataclass(frozen=True, eq=False)
class Variable:
    """A level for each item. A `numeric` variable enters a formula as a slope, any other as a factor."""

    codes: Ints
    levels: Sequence[Any]
    numeric: bool = False

    @staticmethod
    def of(values: Any, numeric: bool = False) -> "Variable":
        levels, codes = np.unique(values, return_inverse=True)
        whole = [int(level) if isinstance(level, float) and level.is_integer() else level for level in levels.tolist()]
        return Variable(codes, whole, numeric)

    def __getitem__(self, index: int) -> Any:
        return self.levels[self.codes[index]]

    def take(self, chosen: Ints | Mask) -> "Variable":
        return replace(self, codes=self.codes[chosen])

    def values(self) -> Floats:
        return np.asarray(self.levels, float)[self.codes]

    def present(self) -> list[Any]:
        return [self.levels[code] for code in np.unique(self.codes)]

    def matches(self, match: Match, name: str, allowed: Sequence[Any] | None = None) -> Mask:
        """The items that a condition picks. A value outside `allowed` (by default the levels) is refused as a slip."""
        if isinstance(match, Range):
            values = [to_number(level) if isinstance(level, str) else level for level in self.levels]
            chosen = [match.holds(value) for value in values]
            if not self.numeric and not any(math.isfinite(to_number(str(level))) for level in self.levels):
                raise InputError(f'"{name}" holds no numbers, so it has no range.', advice="List its levels instead.")
            return np.array(chosen, bool)[self.codes]
        allowed = self.levels if allowed is None else allowed
        chosen = [False] * len(self.levels)
        for wanted in match:
            if not self.numeric and not any(same_level(wanted, level) for level in allowed):
                raise InputError(f'"{name}" is never "{wanted}".', advice=nearest(wanted, allowed))
            chosen = [was or same_level(wanted, level) for was, level in zip(chosen, self.levels, strict=True)]
        return np.array(chosen, bool)[self.codes]


@lru_cache(maxsize=1 << 14, typed=True)  # every fix of every candidate model asks again
def same_level(wanted: Any, level: Any) -> bool:
    if isinstance(level, str):
        return fold(wanted) == fold(level) or SEXES.get(fold(wanted), wanted) == SEXES.get(fold(level), level)
    return level is not None and math.isclose(to_number(str(wanted)), level, rel_tol=1e-9, abs_tol=1e-9)


def unknown_texts(column: Column) -> set[str]:
    """The texts that are no label. Among codes of two capitals "NA" is one, if they name species or gaps are blank."""
    unknown = {text for text in column.texts if text.lower() in ("", "na", "n/a", "?", "-", "#n/a")}
    others = [text for text in column.texts[:200] if text not in unknown]
    is_coded = 2 * sum(len(text) == 2 and text.isalpha() and text.isupper() for text in others) > len(others)
    return unknown - {"NA"} if is_coded and ("" in unknown or "species" in hints(column.name)) else unknown


def label_codes(column: Column) -> Ints:
    """A number for each row's label, whatever its letter case; -1 where there is none."""
    unknown = unknown_texts(column)
    labels = Column.of("", [fold(text) for text in column.texts])
    codes: Ints = np.where([text in unknown for text in column.texts], -1, labels.codes)[column.codes]
    return codes


def find_name(name: str, names: Any) -> str | None:
    """The one of `names` that is meant, whatever its letter case."""
    return name if name in names else next((known for known in names if fold(known) == fold(name)), None)


def free_name(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name}_{number}" for number in range(2, len(taken) + 2))
    return next(own for own in (name, *numbered) if not find_name(own, taken))
