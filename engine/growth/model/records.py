"""The data as the joint model takes them: each animal's captures and sizes by year, and the design of capture."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Detection:
    """The design of the capture probability.

    p of each row is expit(slopes @ theta), unless it is `fixed`. The last row is 0, for years that do not count.
    """

    rows: Ints  # class x year x age
    slopes: Floats
    fixed: Floats
    labels: list[dict[str, Any]]

    @staticmethod
    def constant(classes: int, years: int) -> "Detection":
        """One p for all."""
        return Detection(np.full((classes, years, 1), 0), np.array([[1.0], [0.0]]), np.array([np.nan, 0]), [{}])

    @staticmethod
    def left_out(classes: int, years: int) -> "Detection":
        """No p at all, for growth alone."""
        return Detection(np.full((classes, years, 1), 1), np.zeros((2, 0)), np.array([0, 0]), [])


@dataclass(frozen=True, eq=False)
class Records:
    """What is known of each animal, by year. `sizes` is NaN where there is none, and `age` -1 where it is unknown.

    An `animal` of unknown group has a record for each group that it may be in, with the `chance` of that beforehand.
    """

    seen: Mask
    sizes: Floats
    lost: Mask
    age: Ints
    kind: Ints  # each record's class
    group: Ints  # of each class
    groups: list[dict[str, Any]]
    animal: Ints
    chance: Floats

    @staticmethod
    def of_one_group(seen: Mask, sizes: Floats, ages: Ints) -> "Records":
        count = len(ages)
        return Records(
            seen,
            sizes,
            lost=np.zeros(count, bool),
            age=ages,
            kind=np.zeros(count, int),
            group=np.zeros(1, int),
            groups=[{}],
            animal=np.arange(count),
            chance=np.ones(count),
        )

    @cached_property
    def starts(self) -> Ints:
        """Each animal's first record."""
        return np.flatnonzero(np.diff(self.animal, prepend=-1))

    @property
    def has_unknown_groups(self) -> bool:
        return len(self.starts) < len(self.animal)

    @property
    def has_known_ages(self) -> bool:
        return bool((self.age >= 0).any())

    @property
    def has_unknown_ages(self) -> bool:
        return bool((self.age < 0).any())

    @property
    def full_size(self) -> float:
        """A rough full size, which sets the scale of starting values and priors."""
        return float(np.nanquantile(self.sizes, 0.95)) if np.isfinite(self.sizes).any() else 1.0

    def are_in(self, groups: list[int] | tuple[int, ...]) -> Mask:
        return np.isin(self.group[self.kind], groups)

    def take(self, chosen: Ints) -> "Records":
        """The chosen records, one for each animal."""
        each = {name: getattr(self, name)[chosen] for name in ("seen", "sizes", "lost", "age", "kind", "animal")}
        return replace(self, **each, chance=np.ones(len(chosen)))
