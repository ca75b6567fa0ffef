"""The joint model as a function of theta."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.growth.coordinates import Coordinates
from engine.growth.kernels.likelihood import YOUNG, Animals, likelihood
from engine.growth.kernels.sizes import HAZARD
from engine.growth.spec import FIRST_AGE, GROWTH, HAZARDS, Prior
from engine.inference.links import expit

_NOTHING = np.zeros((0, 0))


@dataclass(frozen=True, eq=False)
class Detection:
    """p of each row is expit(slopes @ theta), unless it is `fixed`. The last row is 0, for years that do not count."""

    rows: Ints  # class x year x age
    slopes: Floats
    fixed: Floats
    labels: list[dict[str, Any]]

    @staticmethod
    def constant(classes: int, years: int, is_free: bool = True) -> "Detection":
        return Detection(
            np.full((classes, years, 1), 1 - is_free),
            np.array([[1.0], [0.0]])[:, : int(is_free)],
            np.array([np.nan if is_free else 0, 0]),
            [{}] * is_free,
        )


@dataclass(frozen=True, eq=False)
class Records:
    """What is known of each animal, by year. `sizes` is NaN where there is none, and `age` -1 where it is unknown."""

    seen: Mask
    sizes: Floats
    lost: Mask
    age: Ints
    kind: Ints
    group: Ints  # of each class
    groups: list[dict[str, Any]]

    @property
    def full_size(self) -> float:
        return float(np.nanquantile(self.sizes, 0.95)) if np.isfinite(self.sizes).any() else 1.0


@dataclass(frozen=True)
class Parameter:
    """`groups` are those that share it, and `column` its place among a group's parameters."""

    name: str
    labels: dict[str, Any]
    groups: list[int]
    column: int


@dataclass(frozen=True, eq=False)
class Model:
    """theta holds the `free` parameters and then p's. `place` gives each group's parameters in [x, constants]."""

    records: Records
    detection: Detection
    hazard: str | None
    truncation: int
    free: list[Parameter]
    place: Ints
    constants: Floats
    coordinates: Coordinates
    animals: Animals

    @property
    def size(self) -> int:
        return len(self.free) + self.detection.slopes.shape[1]

    @property
    def uses_growth(self) -> bool:
        return len(self.animals.size) > 0

    def with_grid(self, nodes: int, ages: int) -> "Model":
        """p beyond the ages that its design reaches is that of the oldest."""
        rows, reach = self.detection.rows, 5 if nodes < 64 else 6.5
        if rows.shape[2] > 1:
            rows = rows[:, :, np.minimum(np.arange(ages + rows.shape[1]), rows.shape[2] - 1)]
        return replace(
            self,
            animals=self.animals._replace(
                grid=np.linspace(-reach, reach, nodes), ages=ages, p_row=np.ascontiguousarray(rows, np.int64)
            ),
        )

    def with_priors(self, priors: dict[str, Prior]) -> "Model":
        return replace(
            self, coordinates=Coordinates.of([own.name for own in self.free], self.records.full_size, priors)
        )

    def natural(self, theta: Floats) -> Floats:
        return self.coordinates.natural(theta[..., : len(self.free)])[0]

    def parameters(self, theta: Floats) -> Floats:
        """... x group x column."""
        x = self.natural(theta)
        return np.concatenate([x, np.broadcast_to(self.constants, (*x.shape[:-1], len(self.constants)))], axis=-1)[
            ..., self.place
        ]

    def p(self, theta: Floats) -> Floats:
        fixed = self.detection.fixed
        return np.where(np.isnan(fixed), expit(theta[..., len(self.free) :] @ self.detection.slopes.T), fixed)

    def log_density(self, theta: Floats, with_prior: bool = False) -> tuple[float, Floats]:
        """lnL, or the log posterior, and its gradient. p's prior makes each of its free values uniform."""
        own, slopes = theta[: len(self.free)], self.detection.slopes
        x, slope = self.coordinates.natural(own)
        p = self.p(theta)
        value, by_parameter, by_p = likelihood(
            self.animals, np.concatenate([x, self.constants])[self.place], p, _NOTHING, _NOTHING
        )
        with np.errstate(all="ignore"):
            gradient = np.bincount(self.place.ravel(), by_parameter.ravel(), len(x))[: len(x)] * slope
            if with_prior:
                prior, by_prior = self.coordinates.log_prior(own, x, slope)
                free = np.isnan(self.detection.fixed)
                share = slopes.shape[1] / max(free.sum(), 1)
                value += prior + share * np.log(p[free] * (1 - p[free])).sum()
                gradient, by_p = gradient + by_prior, by_p + share * (1 - 2 * p)
            gradient = np.concatenate([gradient, by_p @ slopes])
        return (
            (value, gradient)
            if np.isfinite(value) and np.abs(gradient).max(initial=0) < 1e100
            else (-np.inf, np.zeros(len(theta)))
        )

    def age_chances(self, theta: Floats) -> Floats:
        """Animal x age at first capture."""
        chances = np.zeros((len(self.records.age), self.animals.ages))
        likelihood(self.animals, np.ascontiguousarray(self.parameters(theta)), self.p(theta), chances, _NOTHING)
        return chances

    def node_chances(self, theta: Floats, ages: Ints) -> Floats:
        """Animal x node of logit K, given these ages; not normalised."""
        chances = np.tile(-(self.animals.grid**2) / 2, (len(ages), 1))
        likelihood(
            self.animals._replace(age=ages),
            np.ascontiguousarray(self.parameters(theta)),
            self.p(theta),
            _NOTHING,
            chances,
        )
        return np.exp(chances - chances.max(axis=1, keepdims=True))


def assemble(
    records: Records,
    detection: Detection,
    hazard: str | None,
    truncation: int,
    use_growth: bool,
    shared: tuple[str, ...] = (),
    fixed: dict[str, float] | None = None,
) -> Model:
    """Without a `hazard`, the model is of growth alone."""
    columns: list[tuple[int, str, dict[str, Any]]] = [
        (column, name, {}) for column, name in enumerate((*GROWTH, *FIRST_AGE)) if use_growth or name in FIRST_AGE
    ]
    columns += [(HAZARD + index, name, {}) for index, name in enumerate(HAZARDS[hazard] if hazard else ())]
    columns += [(YOUNG + age, "phi", {"true_age": age}) for age in range(truncation)]
    everyone, fixed = list(range(len(records.groups))), fixed or {}
    free, constants = [], np.ones(YOUNG + truncation)
    for column, name, labels in columns:
        if name in fixed:
            constants[column] = fixed[name]
        elif name in shared:
            free.append(Parameter(name, labels, everyone, column))
        else:
            free += [Parameter(name, records.groups[group] | labels, [group], column) for group in everyone]
    place = np.tile(len(free) + np.arange(len(constants)), (len(everyone), 1))
    for index, own in enumerate(free):
        place[own.groups, own.column] = index
    first = records.seen.argmax(axis=1)
    animal, year = np.nonzero(np.isfinite(records.sizes) & use_growth)
    animals = Animals(
        seen=np.ascontiguousarray(records.seen),
        first=first,
        last=records.seen.shape[1] - 1 - records.seen[:, ::-1].argmax(axis=1),
        lost=records.lost | (hazard is None),
        age=records.age.astype(np.int64),
        kind=records.kind.astype(np.int64),
        group=records.group.astype(np.int64),
        p_row=detection.rows,
        size_start=np.searchsorted(animal, np.arange(len(first) + 1)),
        size=records.sizes[animal, year],
        size_years=year - first[animal],
        hazard=list(HAZARDS).index(hazard) if hazard else -1,
        hazard_parameters=len(HAZARDS[hazard]) if hazard else 0,
        ages=0,
        grid=np.zeros(0),
    )
    coordinates = Coordinates.of([own.name for own in free], records.full_size, {})
    model = Model(records, detection, hazard, truncation, free, place, constants, coordinates, animals)
    return model.with_grid(32, max(50, truncation + 20, int(records.age.max()) + 10))
