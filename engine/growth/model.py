"""The joint model as a function of theta."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.data.study import first_and_last
from engine.growth.coordinates import Coordinates
from engine.growth.kernels.columns import HAZARD, L0, LI, RESIDENTS, SHAPE, YOUNG
from engine.growth.kernels.likelihood import Animals, likelihood
from engine.growth.spec import CURVES, FIRST_AGE, GROWTH, HAZARDS, Prior
from engine.inference.link_functions import expit

_NOTHING = np.zeros((0, 0))
_NEVER = 10**6
_S_SHAPED = ("gompertz", "logistic")  # these exist only for a size at age 0 between nothing and the full size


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
    """What is known of each animal, by year. `sizes` is NaN where there is none, and `age` -1 where it is unknown.

    An `animal` of unknown group has a record for each group that it may be in, with the `chance` of that beforehand.
    """

    seen: Mask
    sizes: Floats
    lost: Mask
    age: Ints
    kind: Ints
    group: Ints  # of each class
    groups: list[dict[str, Any]]
    animal: Ints
    chance: Floats

    @staticmethod
    def of_one_group(seen: Mask, sizes: Floats, ages: Ints) -> "Records":
        zeros = np.zeros(len(ages), int)
        return Records(seen, sizes, zeros > 0, ages, zeros, zeros[:1], [{}], np.arange(len(ages)), zeros + 1.0)

    @cached_property
    def starts(self) -> Ints:
        """Each animal's first record."""
        return np.flatnonzero(np.diff(self.animal, prepend=-1))

    def take(self, chosen: Ints) -> "Records":
        """With one record for each animal."""
        each = {name: getattr(self, name)[chosen] for name in ("seen", "sizes", "lost", "age", "kind", "animal")}
        return replace(self, **each, chance=np.ones(len(chosen)))

    @property
    def full_size(self) -> float:
        return float(np.nanquantile(self.sizes, 0.95)) if np.isfinite(self.sizes).any() else 1.0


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
        """Unbounded, a thin wave can drift to ages that no grid reaches."""
        means, sizes = ("age_mean", "late_mean"), ("age_size", "late_size")
        ranges = dict.fromkeys(means, (0.0, float(self.waves_up_to))) | dict.fromkeys(sizes, (1.5, 200.0))
        return {name: Prior(uniform=own) for name, own in ranges.items()} if self.has_waves else {}

    @property
    def transients_from(self) -> int:
        """A free survival at age 0 takes in that age's transients, as all of that age are newly marked."""
        return {None: _NEVER, "adults": self.truncation, "all": min(self.truncation, 1)}[self.transients]

    def columns(self) -> list[tuple[int, str, dict[str, Any]]]:
        """Each parameter's place among a group's, its name and its labels."""
        found = [*enumerate(GROWTH), *((SHAPE, name) for name in CURVES[self.curve])] if self.curve else []
        found += enumerate(FIRST_AGE if self.has_waves else FIRST_AGE[:2], len(GROWTH))
        found += enumerate(HAZARDS[self.hazard] if self.hazard else (), HAZARD.start)
        found += [(RESIDENTS, "residents")] if self.transients else []
        young = [(YOUNG.start + age, "phi", {"true_age": age}) for age in range(self.truncation)]
        return [*((column, name, {}) for column, name in found), *young]


@dataclass(frozen=True)
class Parameter:
    """`groups` are those that share it, and `column` its place among a group's parameters."""

    name: str
    labels: dict[str, Any]
    groups: list[int]
    column: int

    @property
    def key(self) -> tuple[int, ...]:
        """The same in every form that has the parameter, so long as the hazard is the same."""
        return self.column, *self.groups


@dataclass(frozen=True, eq=False)
class Model:
    """theta holds the `free` parameters and then p's. `place` gives each group's parameters in [x, constants]."""

    records: Records
    detection: Detection
    form: Form
    shared: tuple[str, ...]
    fixed: dict[str, float]
    free: list[Parameter]
    place: Ints
    constants: Floats
    coordinates: Coordinates
    animals: Animals

    @property
    def size(self) -> int:
        return len(self.free) + self.detection.slopes.shape[1]

    @property
    def hazard(self) -> str | None:
        return self.form.hazard

    @property
    def truncation(self) -> int:
        return self.form.truncation

    @property
    def uses_growth(self) -> bool:
        return self.form.curve is not None

    def in_form(self, form: Form) -> "Model":
        """On the same grid."""
        other = assemble(self.records, self.detection, form, self.shared, self.fixed)
        return other.with_grid(len(self.animals.grid), max(self.animals.ages, other.animals.ages))

    def with_records(self, chosen: Ints) -> "Model":
        """The same parameters, for one record of each animal."""
        records = self.records.take(chosen)
        return replace(self, records=records, animals=self.animals._replace(**_columns(records, self.form)))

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

    def holding(self, names: tuple[str, ...], theta: Floats) -> "Model":
        """With these parameters constant at their values in theta."""
        is_held = np.array([own.name in names for own in self.free], bool)
        order = np.concatenate([np.argsort(is_held, kind="stable"), len(is_held) + np.arange(len(self.constants))])
        free = [own for own in self.free if own.name not in names]
        return replace(
            self,
            free=free,
            place=np.argsort(order)[self.place],
            constants=np.concatenate([self.natural(theta)[is_held], self.constants]),
            coordinates=Coordinates.of([own.name for own in free], self.records.full_size, {}),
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
        parameters = np.concatenate([x, self.constants])[self.place]
        if (
            self.form.curve in _S_SHAPED
            and not ((parameters[:, L0] > 0) & (parameters[:, L0] < parameters[:, LI])).all()
        ):
            return -np.inf, np.zeros(len(theta))
        with np.errstate(all="ignore"):
            counts = self._memberships(parameters, p)
            logs, by_parameter, by_p = likelihood(self.animals, parameters, p, counts, _NOTHING, _NOTHING)
            # ln(sum of chance x L) over an animal's records, written with their posterior shares.
            value = float(counts @ (logs + np.log(self.records.chance / np.maximum(counts, 1e-300))))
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

    def _memberships(self, parameters: Floats, p: Floats) -> Floats:
        """The chance that each record is the animal's true one, given its sizes and captures."""
        records = self.records
        if len(records.starts) == len(records.chance):
            return records.chance
        doubtful = (records.chance < 1).astype(float)
        logs = likelihood(self.animals, parameters, p, doubtful, _NOTHING, _NOTHING)[0] + np.log(records.chance)
        shares: Floats = np.exp(logs - np.maximum.reduceat(logs, records.starts)[records.animal])
        return shares / np.add.reduceat(shares, records.starts)[records.animal]

    def age_chances(self, theta: Floats) -> Floats:
        """Record x age at first capture. They add up to 1 over an animal's records."""
        chances = np.zeros((len(self.records.age), self.animals.ages))
        parameters, p = np.ascontiguousarray(self.parameters(theta)), self.p(theta)
        with np.errstate(all="ignore"):
            likelihood(self.animals, parameters, p, self._memberships(parameters, p), chances, _NOTHING)
        return chances

    def node_chances(self, theta: Floats, ages: Ints) -> Floats:
        """Record x node of logit K, given these ages; not normalised."""
        chances = np.tile(-(self.animals.grid**2) / 2, (len(ages), 1))
        parameters, animals = np.ascontiguousarray(self.parameters(theta)), self.animals._replace(age=ages)
        likelihood(animals, parameters, self.p(theta), np.ones(len(ages)), _NOTHING, chances)
        return np.exp(chances - chances.max(axis=1, keepdims=True))


def _columns(records: Records, form: Form) -> dict[str, Any]:
    """The records as the kernel takes them."""
    first, last = first_and_last(records.seen.astype(int))
    animal, year = np.nonzero(np.isfinite(records.sizes) & (form.curve is not None))
    return {
        "seen": np.ascontiguousarray(records.seen),
        "first": first,
        "last": last,
        "lost": records.lost | (form.hazard is None),
        "age": records.age.astype(np.int64),
        "kind": records.kind.astype(np.int64),
        "size_start": np.searchsorted(animal, np.arange(len(first) + 1)),
        "size": records.sizes[animal, year],
        "size_years": year - first[animal],
    }


def _has_ages_to_draw(records: Records, form: Form, groups: list[int]) -> bool:
    """Known ages that are all alike, as when every animal is marked at birth, have no distribution to estimate."""
    ages = records.age[np.isin(records.group[records.kind], groups)]
    return bool((ages < 0).any() or (not form.is_conditioned and np.ptp(ages) > 0))


def assemble(
    records: Records,
    detection: Detection,
    form: Form,
    shared: tuple[str, ...] = (),
    fixed: dict[str, float] | None = None,
) -> Model:
    hazard, truncation = form.hazard, form.truncation
    everyone, fixed = list(range(len(records.groups))), fixed or {}
    free, constants = [], np.ones(YOUNG.start + truncation)
    for column, name, labels in form.columns():
        if name in fixed:
            constants[column] = fixed[name]
        elif name in shared:
            free.append(Parameter(name, labels, everyone, column))
        else:
            free += [Parameter(name, records.groups[group] | labels, [group], column) for group in everyone]
    free = [own for own in free if own.name not in FIRST_AGE or _has_ages_to_draw(records, form, own.groups)]
    place = np.tile(len(free) + np.arange(len(constants)), (len(everyone), 1))
    for index, own in enumerate(free):
        place[own.groups, own.column] = index
    has_ages = np.array([_has_ages_to_draw(records, form, [group]) for group in everyone])
    has_ages |= any(own.name in FIRST_AGE and len(own.groups) > 1 for own in free)
    animals = Animals(
        **_columns(records, form),
        group=records.group.astype(np.int64),
        p_row=detection.rows,
        hazard=list(HAZARDS).index(hazard) if hazard else -1,
        hazard_parameters=len(HAZARDS[hazard]) if hazard else 0,
        curve=list(CURVES).index(form.curve) if form.curve else 0,
        is_conditioned=form.is_conditioned | ~has_ages,
        has_waves=form.has_waves,
        transients_from=form.transients_from,
        ages=0,
        grid=np.zeros(0),
    )
    coordinates = Coordinates.of([own.name for own in free], records.full_size, form.bounds)
    model = Model(records, detection, form, shared, fixed, free, place, constants, coordinates, animals)
    return model.with_grid(32, max(50, truncation + 20, int(records.age.max()) + 10))
