"""Capture histories with all that is known of the animals: what every file format becomes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.results import Notice
from engine.data.columns.dates import Dates
from engine.data.columns.variables import Variable
from engine.data.sheet import Sheet
from engine.data.spec import DAYS, DataSpec

# In a history, states count from 1.
MISSED, NOT_SAMPLED, STATE_UNKNOWN = 0, -1, -2


class Fate(IntEnum):
    """What became of a row of the file. Every row has exactly one."""

    USED = 0
    REPEAT_CAPTURES = 1
    OUT_OF_SEASON = 2
    FILTERED_OUT = 3
    UNUSABLE = 4
    NOT_SEEN = 5

    @property
    def words(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True, eq=False)
class Occasions:
    """The sampling occasions. `numbers` are what formulas call `time`; `intervals` are in the data's unit of time.

    So is `length`: how long the captures of a usual occasion went on, where their dates say.
    """

    numbers: Ints
    labels: list[str]
    intervals: Floats
    noun: str = "occasion"
    length: float = 0.0
    is_dated: bool = False  # of occasions that have no other noun

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def elapsed(self) -> Floats:
        return np.round(np.concatenate([[0.0], np.cumsum(self.intervals)]), 9)

    def between(self, start: int, stop: int) -> "Occasions":
        numbers, labels = self.numbers[start:stop], self.labels[start:stop]
        return replace(self, numbers=numbers, labels=labels, intervals=self.intervals[start : stop - 1])


@dataclass(frozen=True, eq=False)
class Captures:
    """One entry for each animal and occasion of capture, in that order. `index` is the position in the sheet."""

    animal: Ints
    occasion: Ints
    index: Ints
    size: Floats
    age: Floats

    def take(self, chosen: Ints | Mask) -> "Captures":
        return Captures(*(getattr(self, name)[chosen] for name in ("animal", "occasion", "index", "size", "age")))


@dataclass(frozen=True, eq=False)
class Study:
    """The capture histories of a data set, and what is known of their animals.

    A row of `codes` is the history of `count` animals; `origin` is its first position in the sheet. `birth` is the time
    of age 0, counted from the first occasion. `row_animal` gives each row of the sheet its animal in the whole study,
    or -1. `dates` are those of a log's captures.
    """

    spec: DataSpec
    sheet: Sheet
    fates: Ints
    codes: Ints
    count: Floats
    lost: Mask
    origin: Ints
    occasions: Occasions
    states: list[str]
    traits: dict[str, Variable]
    tags: Sequence[str] | None = None
    captures: Captures | None = None
    birth: Floats | None = None
    sexed_later: Mask | None = None
    row_animal: Ints | None = None
    dates: Dates | None = None
    unsampled: Sequence[int] = ()
    all_occasions: Sequence[int] = ()
    notices: list[Notice] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def seen(self) -> Mask:
        return is_seen(self.codes)

    @property
    def marks_unsampled(self) -> bool:
        """Whether the file itself says where nobody looked: for many animals at once, and beside its zeros."""
        dots = self.codes == NOT_SAMPLED
        return bool(dots.any() and (self.count @ dots).max() > self.count.sum() / 10 and (self.codes == MISSED).any())

    @property
    def years(self) -> Floats:
        """The years from the first occasion to each. A unit of time that has no known length counts as a year."""
        return self.occasions.elapsed * DAYS.get(self.spec.time_unit, DAYS["year"]) / DAYS["year"]

    @property
    def rows(self) -> Ints:
        return self.sheet.rows[self.origin]

    @property
    def groups(self) -> list[str]:
        return [name for name, trait in self.traits.items() if not trait.numeric]

    @property
    def covariates(self) -> list[str]:
        return [name for name, trait in self.traits.items() if trait.numeric]

    def take(self, chosen: Mask) -> "Study":
        """Some of the animals."""
        if chosen.all():
            return self
        captures = self.captures
        if captures is not None:
            captures = captures.take(chosen[captures.animal])
            captures = replace(captures, animal=(np.cumsum(chosen) - 1)[captures.animal])
        each = ("codes", "count", "lost", "origin", "birth", "sexed_later")
        return replace(
            self,
            **{name: getattr(self, name)[chosen] for name in each if getattr(self, name) is not None},
            traits={name: trait.take(chosen) for name, trait in self.traits.items()},
            tags=None if self.tags is None else [self.tags[index] for index in np.flatnonzero(chosen).tolist()],
            captures=captures,
        )

    def history(self, animal: int) -> str:
        letters = {MISSED: "0", NOT_SAMPLED: ".", STATE_UNKNOWN: "?"} | dict(enumerate(self.states, 1))
        gap = " " if any(len(state) > 1 for state in self.states) else ""
        return gap.join(letters[code] for code in self.codes[animal].tolist())

    def animal_name(self, animal: int) -> str:
        tag = "" if self.tags is None else f'animal "{self.tags[animal]}", '
        return f"{tag}history {self.history(animal)}"

    def rows_of(self, animals: Mask) -> Ints:
        """The rows of the file with these animals' captures."""
        if self.captures is None:
            return self.rows[animals]
        return self.sheet.rows[self.captures.index[animals[self.captures.animal]]]


def is_seen(codes: Ints) -> Mask:
    seen: Mask = (codes > 0) | (codes == STATE_UNKNOWN)
    return seen


def first_and_last(codes: Ints) -> tuple[Ints, Ints]:
    seen = is_seen(codes)
    return seen.argmax(axis=1), seen.shape[1] - 1 - seen[:, ::-1].argmax(axis=1)
