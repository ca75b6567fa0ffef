"""The forms that the joint model can take, and the parameters of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from engine.growth.kernels.columns import FIRST_AGES, HAZARD, L0, RESIDENTS, SHAPE, YOUNG
from engine.growth.spec import CURVES, FIRST_AGE, GROWTH, HAZARDS, Prior

ONE_WAVE = ("age_mean", "age_size")  # the parameters of the ages at first capture, in a form without waves
_NEVER = 10**6
_WAVE_SIZES = (1.5, 200.0)


class Column(NamedTuple):
    """A parameter of a form, and its place among a group's."""

    place: int
    name: str
    labels: dict[str, Any]


def _columns_from(start: int, names: Sequence[str]) -> list[Column]:
    return [Column(place, name, {}) for place, name in enumerate(names, start)]


@dataclass(frozen=True)
class Form:
    """Which model is fitted. Without a `hazard` it is of growth alone, and without a `curve` it leaves the sizes out.

    `transients` are found among "all" newly marked animals, or among the "adults" past the truncation age. With waves,
    the ages at first capture follow two negative binomials from an onset, with means under `waves_up_to`.
    """

    hazard: str | None = None
    truncation: int = 0
    curve: str | None = "von_bertalanffy"
    is_conditioned: bool = False
    waves_up_to: int = 0
    transients: str | None = None

    @property
    def has_waves(self) -> bool:
        return self.waves_up_to > 0

    @property
    def bounds(self) -> dict[str, Prior]:
        """The ranges of the waves' parameters. Unbounded, a thin wave can drift to ages that no grid reaches."""
        if not self.has_waves:
            return {}
        means = Prior(uniform=(0.0, float(self.waves_up_to)))
        sizes = Prior(uniform=_WAVE_SIZES)
        return {"age_mean": means, "late_mean": means, "age_size": sizes, "late_size": sizes}

    @property
    def transients_from(self) -> int:
        """The least age at which a newly marked animal may be passing through.

        A free survival at age 0 takes in that age's transients, as all of that age are newly marked.
        """
        return {None: _NEVER, "adults": self.truncation, "all": min(self.truncation, 1)}[self.transients]

    def columns(self) -> list[Column]:
        found = []
        if self.curve:
            found += _columns_from(L0, GROWTH)
            found += _columns_from(SHAPE, CURVES[self.curve])
        found += _columns_from(FIRST_AGES.start, FIRST_AGE if self.has_waves else ONE_WAVE)
        if self.hazard:
            found += _columns_from(HAZARD.start, HAZARDS[self.hazard])
        if self.transients:
            found.append(Column(RESIDENTS, "residents", {}))
        return found + [Column(YOUNG.start + age, "phi", {"true_age": age}) for age in range(self.truncation)]

    def names(self) -> set[str]:
        """The names of its parameters."""
        return {column.name for column in self.columns()}


@dataclass(frozen=True)
class Parameter:
    """A free parameter, with the `groups` that share it and its `column` among a group's parameters."""

    name: str
    labels: dict[str, Any]
    groups: list[int]
    column: int

    @property
    def key(self) -> tuple[str | int, ...]:
        """What tells it from the others. It is the same in every form that has the parameter."""
        return self.name, self.column, *self.groups
