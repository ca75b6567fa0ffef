"""What follows from one matrix (Caswell 2001, chapters 4, 5 and 9)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Mask
from engine.matrix.building.cycle import spectral_radius


@dataclass(frozen=True)
class Eigen:
    """The eigenanalysis of a matrix. Whatever does not exist for it is NaN."""

    growth: float
    damping: float
    stable: Floats
    reproductive: Floats
    sensitivities: Floats
    elasticities: Floats
    r0: float
    generation: float
    life_expectancy: Floats


@dataclass(frozen=True)
class Structure:
    """How the stages lead to each other."""

    core: Mask  # the stages whose loops set lambda
    growth: float
    period: int  # of those loops
    immortal: Mask


class _Class(NamedTuple):
    """A set of stages that lead to each other, and its own growth rate."""

    growth: float
    stages: Mask


def _vector(matrix: Floats, growth: float) -> Floats:
    """The eigenvector of lambda itself, which in a periodic matrix shares its modulus with complex ones."""
    values, vectors = np.linalg.eig(matrix)
    vector = np.abs(vectors[:, np.abs(values - growth).argmin()])
    vector[vector < 1e-200] = 0
    return vector / vector.sum()


def _reach(matrix: Floats) -> Mask:
    """Which stages lead to which, in any number of years: [i, j] is whether j leads to i."""
    found = (matrix > 0) | np.eye(len(matrix), dtype=bool)
    for _ in range(len(matrix).bit_length()):
        found = found.astype(float) @ found > 0
    return found


def _classes(matrix: Floats) -> list[_Class]:
    """The classes of a matrix, the fastest first."""
    leads = _reach(matrix)
    sets = np.unique(leads & leads.T, axis=0)
    classes = [_Class(float(spectral_radius(matrix[stages][:, stages])), stages) for stages in sets]
    return sorted(classes, key=lambda own: -own.growth)


def analyse(survival: Floats, births: Floats) -> Eigen:
    """The eigenanalysis of A = U + F.

    s_ij = v_i w_j / <v, w>; N = (I - U)^-1; R0 is the dominant eigenvalue of F N.
    """
    matrix = survival + births
    nothing = np.full(len(matrix), np.nan)
    classes = _classes(matrix)
    growth, core = classes[0]
    stable = value = nothing
    is_simple = growth > 0 and (len(classes) == 1 or classes[1].growth < growth * (1 - 1e-9))
    if is_simple:
        leads = _reach(matrix)
        stable = _vector(matrix, growth) * leads[:, core].any(axis=1)
        value = _vector(matrix.T, growth) * leads[core].any(axis=0)
    sensitivities = np.outer(value, stable) / (value @ stable)
    r0, expectancy = math.nan, nothing
    if not _immortal(survival).any():
        fundamental = np.linalg.inv(np.eye(len(matrix)) - survival)
        r0 = float(spectral_radius(births @ fundamental))
        expectancy = fundamental.sum(axis=0)
    return Eigen(
        growth=growth,
        damping=_damping(matrix, growth),
        stable=stable,
        reproductive=value / value[0] if value[0] > 0 else nothing,
        sensitivities=sensitivities,
        elasticities=sensitivities * matrix / (growth or math.nan),
        r0=r0,
        generation=_generation_time(r0, growth, sensitivities, births),
        life_expectancy=expectancy,
    )


def _damping(matrix: Floats, growth: float) -> float:
    """Lambda over the second largest modulus."""
    moduli = np.sort(np.abs(np.linalg.eigvals(matrix)))
    return growth / moduli[-2] if len(matrix) > 1 and moduli[-2] > 1e-9 * growth else math.nan


def _generation_time(r0: float, growth: float, sensitivities: Floats, births: Floats) -> float:
    """T = ln R0 / ln lambda."""
    if not (r0 > 0 and growth > 0):
        return math.nan
    if abs(growth - 1) > 1e-7:
        return math.log(r0) / math.log(growth)
    return 1 / float((sensitivities * births).sum())  # the limit of that ratio at lambda = 1


def _immortal(survival: Floats) -> Mask:
    mortal = survival.sum(axis=0) < 1 - 1e-12
    never: Mask = ~_reach(survival)[mortal].any(axis=0)
    return never


def _period(matrix: Floats) -> int:
    """The greatest common divisor of the loops of a matrix in which every stage leads to every other."""
    depth = {0: 0}
    queue = [0]
    for stage in queue:
        for onward in np.flatnonzero(matrix[:, stage]).tolist():
            if onward not in depth:
                depth[onward] = depth[stage] + 1
                queue.append(onward)
    return math.gcd(*(depth[source] + 1 - depth[onward] for onward, source in np.argwhere(matrix).tolist()))


def structure_of(survival: Floats, births: Floats) -> Structure:
    matrix = survival + births
    growth, core = _classes(matrix)[0]
    return Structure(core, growth, _period(matrix[core][:, core]), _immortal(survival))
