"""A life cycle: a stage matrix as a function of its rates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np

from engine.core.arrays import Floats, Mask
from engine.core.results import Details, Notice, Plain
from engine.matrix.building.arithmetic import Expression, parse

Cells = dict[tuple[int, int], Expression]  # by (stage moved to, stage moved from)
JUST_OVER_ONE = 1 + 1e-9  # the most that chances may add up to, with the rounding of floats
_CELLS_IN_A_BATCH = 200_000


def spectral_radius(matrices: Floats) -> Any:
    """The lambda of each matrix. By Perron and Frobenius, the largest modulus is itself a real eigenvalue."""
    finite = np.asarray(np.isfinite(matrices).all(axis=(-2, -1)))
    eigenvalues = np.linalg.eigvals(np.where(finite[..., None, None], matrices, 0))
    return np.where(finite, np.abs(eigenvalues).max(axis=-1), np.nan)


def within_one(survival: Floats) -> Floats:
    """Survival scaled back to 1 where it adds up to more out of a stage, as rates that are drawn apart can."""
    survival = np.maximum(survival, 0)
    return survival / np.maximum(survival.sum(axis=-2, keepdims=True), 1)


@dataclass(frozen=True, kw_only=True)
class Breeding:
    """How the mothers of one stage breed, as arithmetic on the rates.

    A share `breeds`; each has some `litters`, of which a share `lasts`; of a litter's `size`, a share `counts` as
    daughters in the first stage. The mothers are those in the stage at the year's end, unless they breed at its start.
    """

    mothers: int
    is_at_start: bool = False
    breeds: str = "breeding_share"
    litters: str = "1"
    lasts: str = "1"
    size: str
    counts: str

    @property
    def steps(self) -> tuple[str, ...]:
        return self.breeds, self.litters, self.lasts, self.size, self.counts

    @property
    def daughters(self) -> str:
        """The mean for one mother."""
        return " * ".join(step for step in self.steps if step != "1")


@dataclass(frozen=True)
class LifeCycle:
    """A stage matrix A = U + F, with U the `survival` cells and F the `births`. `words` name the rates for people.

    A template knows the `breeding` behind F, and how many of the first stages are `unmarked`: too young to be caught.
    """

    stages: list[str]
    survival: Cells
    births: Cells
    values: dict[str, float]
    probabilities: list[str]
    words: dict[str, str]
    breeding: tuple[Breeding, ...] = ()
    unmarked: int = 0

    @property
    def markable(self) -> Mask:
        return np.arange(len(self.stages)) >= self.unmarked

    def parts(self, changes: Mapping[str, Any] | None = None) -> tuple[Floats, Floats]:
        """U and F. Rates that are arrays give arrays of matrices."""
        rates = self.values | dict(changes or {})
        shape = (*np.broadcast_shapes(*map(np.shape, (changes or {}).values())), len(self.stages), len(self.stages))
        survival, births = np.zeros(shape), np.zeros(shape)
        for matrix, cells in ((survival, self.survival), (births, self.births)):
            for (row, column), cell in cells.items():
                matrix[..., row, column] = cell.value(rates)
        return survival, births

    def growth_rate(self, changes: Mapping[str, Any] | None = None) -> Any:
        """Lambda, or NaN where the changes make a cell negative or let more than all of a stage survive."""
        survival, births = self.parts(changes)
        none_negative = (np.minimum(survival, births) >= -1e-12).all(axis=(-2, -1))
        none_over_one = (survival.sum(axis=-2) <= JUST_OVER_ONE).all(axis=-1)
        return np.where(none_negative & none_over_one, spectral_radius(survival + births), np.nan)

    def in_batches(self, drawn: Mapping[str, Floats]) -> list[dict[str, Floats]]:
        """Draws of the rates, in as many at a time as their matrices have room for."""
        draws = len(next(iter(drawn.values()), []))
        step = max(1, _CELLS_IN_A_BATCH // len(self.stages) ** 2)
        return [{name: own[start : start + step] for name, own in drawn.items()} for start in range(0, draws, step)]

    def r0(self, changes: Mapping[str, Any] | None = None) -> Any:
        """The daughters in a lifetime: the dominant eigenvalue of F (I - U)^-1."""
        survival, births = self.parts(changes)
        return spectral_radius(births @ np.linalg.inv(np.eye(len(self.stages)) * (1 + 1e-12) - within_one(survival)))

    def slopes(self, sensitivities: Floats) -> dict[str, float]:
        """d lambda / d rate = sum of s_ij d a_ij / d rate, the latter exact by a complex step."""
        slopes = dict.fromkeys(self.values, 0.0)
        for place, cell in (*self.survival.items(), *self.births.items()):
            rates = {name: self.values[name] for name in cell.names}
            for name, value in rates.items():
                slopes[name] += float(sensitivities[place] * np.imag(cell.value(rates | {name: value + 1e-30j})) * 1e30)
        return slopes

    def span(self, name: str) -> tuple[float, float]:
        """The values of a rate that are worth exploring."""
        if name in self.probabilities:
            return 0.0, 1.0
        return 0.0, 3 * self.values[name] or 1.0

    def stored(self) -> dict[str, Any]:
        return {
            "stages": self.stages,
            "values": self.values,
            "probabilities": self.probabilities,
            "words": self.words,
            "survival": [[*place, cell.text] for place, cell in self.survival.items()],
            "births": [[*place, cell.text] for place, cell in self.births.items()],
        }

    @staticmethod
    def restored(stored: dict[str, Any]) -> "LifeCycle":
        cells: dict[str, Any] = {
            key: {(row, column): parse(text) for row, column, text in stored[key]} for key in ("survival", "births")
        }
        return LifeCycle(**stored | cells)


@dataclass(frozen=True)
class Draft:
    """A life cycle that is yet to be checked, with how it was made in words."""

    cycle: LifeCycle
    explanation: str
    warnings: list[Notice] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)  # rates that were not given, and stand at 1


def crossing(growth: Callable[[Floats], Floats], grid: Floats, near: float) -> float | None:
    """Where lambda is 1, nearest to a value; lambda need not be monotonic."""
    gaps = growth(grid) - 1
    found = np.flatnonzero(gaps[:-1] * gaps[1:] <= 0)
    if not len(found):
        return None
    at = found[np.abs(grid[found] + grid[found + 1] - 2 * near).argmin()]
    low, high = grid[at], grid[at + 1]
    below, above = gaps[at], gaps[at + 1]
    for _ in range(60):  # the Illinois method
        if above == below or abs(above) < 1e-13:
            break
        middle = high - above * (high - low) / (above - below)
        gap = float(growth(np.array([middle]))[0]) - 1
        if gap * above < 0:
            low, below = high, above
        else:
            below = below / 2
        high, above = middle, gap
    return float(high)


class MatrixDetails(Details):
    cycle: Annotated[dict[str, Any], Plain]  # a stored LifeCycle
    leading: list[str] = []  # the rates that the window gives a slider

    @property
    def life_cycle(self) -> LifeCycle:
        return LifeCycle.restored(self.cycle)
