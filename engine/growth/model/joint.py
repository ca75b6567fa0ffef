"""The joint model as a function of theta."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.data.study import first_and_last
from engine.growth.kernels.columns import L0, LI, YOUNG
from engine.growth.kernels.curves import VON_BERTALANFFY
from engine.growth.kernels.hazards import NO_HAZARD
from engine.growth.kernels.likelihood import Animals, likelihood
from engine.growth.model.coordinates import Coordinates
from engine.growth.model.form import Form, Parameter
from engine.growth.model.records import Detection, Records
from engine.growth.spec import CURVES, FIRST_AGE, HAZARDS, Prior
from engine.inference.link_functions import expit

_NOTHING = np.zeros((0, 0))
_S_SHAPED = ("gompertz", "logistic")  # these exist only for a size at age 0 between nothing and the full size
_FIRST_NODES = 32
_STEEPEST = 1e100  # a slope beyond this has overflowed


@dataclass(frozen=True, eq=False)
class Model:
    """One form of the model, with its records.

    theta holds the `free` parameters and then p's. With x the free ones on their natural scale, `place` gives each
    group's parameters in [x, constants].
    """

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
        """The length of theta."""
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

    @property
    def nodes(self) -> int:
        """How many values of logit K the likelihood is summed over."""
        return len(self.animals.grid)

    @property
    def group_of_record(self) -> Ints:
        return self.animals.group[self.animals.kind]

    @property
    def record_of_size(self) -> Ints:
        return np.repeat(np.arange(len(self.animals.age)), np.diff(self.animals.size_start))

    @property
    def spans(self) -> Ints:
        """The years from each record's first capture to its last."""
        return self.animals.last - self.animals.first

    def in_form(self, form: Form) -> "Model":
        """The model in another form, on the same grid."""
        other = assemble(self.records, self.detection, form, self.shared, self.fixed)
        return other.with_grid(self.nodes, max(self.animals.ages, other.animals.ages))

    def with_records(self, chosen: Ints) -> "Model":
        """The same parameters, for one record of each animal."""
        records = self.records.take(chosen)
        return replace(self, records=records, animals=self.animals._replace(**_for_the_kernel(records, self.form)))

    def with_grid(self, nodes: int, ages: int) -> "Model":
        """The model summed over this many nodes and first ages. Beyond its design's ages, p is that of the oldest."""
        rows = self.detection.rows
        _, years, p_ages = rows.shape
        if p_ages > 1:
            rows = rows[:, :, np.minimum(np.arange(ages + years), p_ages - 1)]
        reach = 5 if nodes < 64 else 6.5  # in SDs
        grid = np.linspace(-reach, reach, nodes)
        animals = self.animals._replace(grid=grid, ages=ages, p_row=np.ascontiguousarray(rows, np.int64))
        return replace(self, animals=animals)

    def holding(self, names: tuple[str, ...], theta: Floats) -> "Model":
        """The model with these parameters constant at their values in theta."""
        is_held = np.array([own.name in names for own in self.free], bool)
        order = np.concatenate([np.argsort(is_held, kind="stable"), len(is_held) + np.arange(len(self.constants))])
        free = [own for own in self.free if own.name not in names]
        return replace(
            self,
            free=free,
            place=np.argsort(order)[self.place],
            constants=np.concatenate([self.natural(theta)[is_held], self.constants]),
            coordinates=_coordinates(free, self.records, {}),
        )

    def with_priors(self, priors: dict[str, Prior]) -> "Model":
        return replace(self, coordinates=_coordinates(self.free, self.records, priors))

    def natural(self, theta: Floats) -> Floats:
        """The free parameters on their natural scale."""
        x, _ = self.coordinates.natural(theta[..., : len(self.free)])
        return x

    def parameters(self, theta: Floats) -> Floats:
        """Each group's parameters, free or constant: ... x group x column."""
        x = self.natural(theta)
        constants = np.broadcast_to(self.constants, (*x.shape[:-1], len(self.constants)))
        return np.concatenate([x, constants], axis=-1)[..., self.place]

    def p(self, theta: Floats) -> Floats:
        fixed = self.detection.fixed
        return np.where(np.isnan(fixed), expit(theta[..., len(self.free) :] @ self.detection.slopes.T), fixed)

    def log_density(self, theta: Floats, with_prior: bool = False) -> tuple[float, Floats]:
        """lnL, or the log posterior, and its gradient. p's prior makes each of its free values uniform."""
        own, slopes = theta[: len(self.free)], self.detection.slopes
        x, slope = self.coordinates.natural(own)
        p = self.p(theta)
        parameters = np.concatenate([x, self.constants])[self.place]
        if self.form.curve in _S_SHAPED and not _grows_from_above_zero(parameters):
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
                gradient = gradient + by_prior
                by_p = by_p + share * (1 - 2 * p)
            gradient = np.concatenate([gradient, by_p @ slopes])
        if np.isfinite(value) and np.abs(gradient).max(initial=0) < _STEEPEST:
            return value, gradient
        return -np.inf, np.zeros(len(theta))

    def _memberships(self, parameters: Floats, p: Floats) -> Floats:
        """The chance that each record is the animal's true one, given its sizes and captures."""
        records = self.records
        if not records.has_unknown_groups:
            return records.chance
        doubtful = (records.chance < 1).astype(float)
        logs, _, _ = likelihood(self.animals, parameters, p, doubtful, _NOTHING, _NOTHING)
        logs = logs + np.log(records.chance)
        shares: Floats = np.exp(logs - np.maximum.reduceat(logs, records.starts)[records.animal])
        return shares / np.add.reduceat(shares, records.starts)[records.animal]

    def age_chances(self, theta: Floats) -> Floats:
        """The posterior of the age at first capture: record x age. It adds up to 1 over an animal's records."""
        chances = np.zeros((len(self.records.age), self.animals.ages))
        parameters = np.ascontiguousarray(self.parameters(theta))
        p = self.p(theta)
        with np.errstate(all="ignore"):
            likelihood(self.animals, parameters, p, self._memberships(parameters, p), chances, _NOTHING)
        return chances

    def node_chances(self, theta: Floats, ages: Ints) -> Floats:
        """The posterior of logit K, given these ages: record x node. It is not normalised."""
        logs = np.tile(-(self.animals.grid**2) / 2, (len(ages), 1))
        parameters = np.ascontiguousarray(self.parameters(theta))
        likelihood(self.animals._replace(age=ages), parameters, self.p(theta), np.ones(len(ages)), _NOTHING, logs)
        return np.exp(logs - logs.max(axis=1, keepdims=True))


def _grows_from_above_zero(parameters: Floats) -> bool:
    return bool(((parameters[:, L0] > 0) & (parameters[:, L0] < parameters[:, LI])).all())


def _coordinates(free: list[Parameter], records: Records, priors: dict[str, Prior]) -> Coordinates:
    return Coordinates.of([own.name for own in free], records.full_size, priors)


def _for_the_kernel(records: Records, form: Form) -> dict[str, Any]:
    """The fields of `Animals` that come from each record."""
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
    """Whether these groups' ages at first capture have a distribution to estimate.

    Known ages that are all alike, as when every animal is marked at birth, have none.
    """
    ages = records.age[records.are_in(groups)]
    return bool((ages < 0).any() or (not form.is_conditioned and np.ptp(ages) > 0))


def _free_parameters(records: Records, form: Form, shared: tuple[str, ...], fixed: dict[str, float]) -> list[Parameter]:
    everyone = list(range(len(records.groups)))
    free = []
    for column, name, labels in form.columns():
        if name in fixed:
            continue
        if name in shared:
            free.append(Parameter(name, labels, everyone, column))
        else:
            free += [Parameter(name, records.groups[group] | labels, [group], column) for group in everyone]
    return [own for own in free if own.name not in FIRST_AGE or _has_ages_to_draw(records, form, own.groups)]


def _animals(records: Records, detection: Detection, form: Form, free: list[Parameter]) -> Animals:
    """What the kernel takes, as yet without a grid."""
    has_ages = np.array([_has_ages_to_draw(records, form, [group]) for group in range(len(records.groups))])
    has_ages |= any(own.name in FIRST_AGE and len(own.groups) > 1 for own in free)
    return Animals(
        **_for_the_kernel(records, form),
        group=records.group.astype(np.int64),
        p_row=detection.rows,
        hazard=list(HAZARDS).index(form.hazard) if form.hazard else NO_HAZARD,
        hazard_parameters=len(HAZARDS[form.hazard]) if form.hazard else 0,
        curve=list(CURVES).index(form.curve) if form.curve else VON_BERTALANFFY,
        is_conditioned=form.is_conditioned | ~has_ages,
        has_waves=form.has_waves,
        transients_from=form.transients_from,
        ages=0,
        grid=np.zeros(0),
    )


def assemble(
    records: Records,
    detection: Detection,
    form: Form,
    shared: tuple[str, ...] = (),
    fixed: dict[str, float] | None = None,
) -> Model:
    """The model on a first, coarse grid."""
    fixed = fixed or {}
    free = _free_parameters(records, form, shared, fixed)
    constants = np.ones(YOUNG.start + form.truncation)
    for column in form.columns():
        if column.name in fixed:
            constants[column.place] = fixed[column.name]
    place = np.tile(len(free) + np.arange(len(constants)), (len(records.groups), 1))
    for index, own in enumerate(free):
        place[own.groups, own.column] = index
    animals = _animals(records, detection, form, free)
    coordinates = _coordinates(free, records, form.bounds)
    model = Model(records, detection, form, shared, fixed, free, place, constants, coordinates, animals)
    ages = max(50, form.truncation + 20, int(records.age.max()) + 10)
    return model.with_grid(_FIRST_NODES, ages)
