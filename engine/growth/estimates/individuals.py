"""What a fit says of each animal: its age, and how well its sizes suit its own growth curve."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from engine.core.arrays import Floats, Ints
from engine.core.progress import Progress
from engine.data.study import Study
from engine.growth.estimates.limits import Estimates
from engine.growth.kernels.columns import L0, LI, LOGIT_K, SD_K, SD_L0, SD_LI, SD_SIZE
from engine.growth.model import curves
from engine.growth.model.joint import Model

_DRAWS = 40


class _Residuals(NamedTuple):
    """Sizes less their true values, in measurement SDs, with the age at each size."""

    values: Floats
    ages: Ints


def _pick(chances: Floats, rng: np.random.Generator) -> Ints:
    """A column for each row, drawn by these chances."""
    total = chances.cumsum(axis=1)
    return (total < rng.random((len(total), 1)) * total[:, -1:]).sum(axis=1)


def _likeliest(model: Model, scores: Floats) -> Ints:
    """Each animal's record with the highest score."""
    return np.lexsort((-scores, model.records.animal))[model.records.starts]


def _draw_effects(design: Floats, residuals: Floats, animal: Ints, animals: int, rng: np.random.Generator) -> Floats:
    """Each animal's own L0 and LI in SDs from the mean, drawn from their normal posterior."""
    precision = np.tile(np.eye(2), (animals, 1, 1))
    np.add.at(precision, animal, design[:, :, None] * design[:, None, :])
    pull = np.zeros((animals, 2, 1))
    np.add.at(pull, animal, (design * residuals[:, None])[:, :, None])
    noise = np.linalg.cholesky(precision) @ rng.standard_normal(pull.shape)
    return np.linalg.solve(precision, pull + noise)[:, :, 0]


def _draw_residuals(model: Model, theta: Floats, chances: Floats, rng: np.random.Generator) -> _Residuals:
    """The residuals for one draw of each animal's group, age, K, L0 and LI."""
    if model.records.has_unknown_groups:
        chosen = _likeliest(model, np.log(chances.sum(axis=1) + 1e-300) + rng.gumbel(size=len(chances)))
        model, chances = model.with_records(chosen), chances[chosen]
    animals, animal = model.animals, model.record_of_size
    first_ages = _pick(chances, rng)
    of_animal = model.parameters(theta)[model.group_of_record]
    of_animal[:, LOGIT_K] += of_animal[:, SD_K] * animals.grid[_pick(model.node_chances(theta, first_ages), rng)]
    own = of_animal[animal]
    ages = first_ages[animal] + animals.size_years
    left = curves.share_left(model, own, ages)
    design = np.column_stack([left * own[:, SD_L0], (1 - left) * own[:, SD_LI]]) / own[:, SD_SIZE, None]
    residuals = (animals.size - left * own[:, L0] - (1 - left) * own[:, LI]) / own[:, SD_SIZE]
    effects = _draw_effects(design, residuals, animal, len(first_ages), rng)
    return _Residuals(residuals - (design * effects[animal]).sum(axis=1), ages)


def _tail_p(residuals: Floats, rng: np.random.Generator) -> float:
    """The predictive check: are the fourth powers, which wild sizes swell, larger than in new data?"""
    in_new_data = (rng.standard_normal(residuals.shape) ** 4).sum(axis=1)
    return float((in_new_data[:, None] >= (residuals**4).sum(axis=1)).mean())


def _shape_p(residuals: Floats, ages: Ints) -> float:
    """The mean P of a chi-square test that the residuals of each class of ages average 0, as on the right curve."""
    edges = np.unique(np.quantile(ages, np.linspace(0, 1, 11)[1:-1]))
    chances = []
    for own, classes in zip(residuals, np.searchsorted(edges, ages), strict=True):
        sums, counts = np.bincount(classes, own), np.bincount(classes)
        chances.append(special.chdtrc((counts > 0).sum(), (sums**2 / np.maximum(counts, 1)).sum()))
    return float(np.mean(chances))


@dataclass(frozen=True, eq=False)
class Individuals:
    """Each animal's age and residuals, which allow for the parameters' errors."""

    model: Model  # with each animal in its likeliest group
    study: Study
    chances: Floats  # animal x age at first capture
    residuals: Floats  # draw x size
    tail_p: float | None = None
    shape_p: float | None = None

    @staticmethod
    def of(model: Model, study: Study, estimates: Estimates, seed: int, progress: Progress) -> "Individuals":
        rng = np.random.default_rng(seed)
        starts = model.records.starts
        by_record = np.zeros((len(model.records.age), model.animals.ages))
        drawn = []
        for theta in estimates.thetas[:: max(len(estimates.thetas) // _DRAWS, 1)]:
            progress.report(0.9, "Estimating each animal's age")
            chances = model.age_chances(theta)
            if not np.add.reduceat(chances.sum(axis=1), starts).min() > 0.99:  # a normal draw that the data rule out
                theta = estimates.centre
                chances = model.age_chances(theta)
            by_record += chances
            if model.uses_growth:
                drawn.append(_draw_residuals(model, theta, chances, rng))
        likeliest = model.with_records(_likeliest(model, by_record.sum(axis=1)))
        by_animal = np.add.reduceat(by_record, starts)
        chances = by_animal / by_animal.sum(axis=1, keepdims=True)
        if not drawn:
            return Individuals(likeliest, study, chances, np.zeros((1, 0)))
        residuals = np.array([own.values for own in drawn])
        ages = np.array([own.ages for own in drawn])
        return Individuals(likeliest, study, chances, residuals, _tail_p(residuals, rng), _shape_p(residuals, ages))

    @property
    def ages(self) -> Floats:
        """The mean age at first capture."""
        return self.chances @ np.arange(self.chances.shape[1])

    def age_quantile(self, share: float) -> Ints:
        return (self.chances.cumsum(axis=1) < share).sum(axis=1)

    @property
    def mean_residuals(self) -> Floats:
        return self.residuals.mean(axis=0)

    @property
    def size_rows(self) -> Ints:
        """The row of the data file that each size is from."""
        assert self.study.captures is not None
        return self.study.sheet.rows[self.study.captures.index[np.isfinite(self.study.captures.size)]]

    @property
    def wild(self) -> float:
        """The residual that chance alone exceeds in one study in twenty."""
        return float(-special.ndtri(0.025 / max(self.residuals.shape[1], 20)))
