"""What follows from one matrix (Caswell 2001, chapters 4, 5 and 9)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Mask
from engine.core.results import Notice
from engine.core.words import quoted
from engine.matrix.building.cycle import spectral_radius


@dataclass(frozen=True)
class Eigen:
    """Whatever does not exist for this matrix is NaN."""

    growth: float
    damping: float
    stable: Floats
    reproductive: Floats
    sensitivities: Floats
    elasticities: Floats
    r0: float
    generation: float
    life_expectancy: Floats


def _vector(matrix: Floats, growth: float) -> Floats:
    """The eigenvector of lambda itself, which in a periodic matrix shares its modulus with complex ones."""
    values, vectors = np.linalg.eig(matrix)
    vector = np.abs(vectors[:, np.abs(values - growth).argmin()])
    vector[vector < 1e-200] = 0
    return vector / vector.sum()


def reach(matrix: Floats) -> Mask:
    """[i, j] is whether stage j leads to stage i, in any number of years."""
    found = (matrix > 0) | np.eye(len(matrix), dtype=bool)
    for _ in range(len(matrix).bit_length()):
        found = found.astype(float) @ found > 0
    return found


def _classes(matrix: Floats) -> list[tuple[float, Mask]]:
    """The sets of stages that lead to each other, each with its own growth rate, the fastest first."""
    leads = reach(matrix)
    sets = np.unique(leads & leads.T, axis=0)
    return sorted(((float(spectral_radius(matrix[own][:, own])), own) for own in sets), key=lambda pair: -pair[0])


def analyse(survival: Floats, births: Floats) -> Eigen:
    """s_ij = v_i w_j / <v, w>; N = (I - U)^-1; R0 is the dominant eigenvalue of F N; T = ln R0 / ln lambda."""
    matrix, size = survival + births, len(survival)
    classes = _classes(matrix)
    growth, nothing = classes[0][0], np.full(size, np.nan)
    is_simple = growth > 0 and (len(classes) == 1 or classes[1][0] < growth * (1 - 1e-9))
    stable, value = (_vector(matrix, growth), _vector(matrix.T, growth)) if is_simple else (nothing, nothing)
    leads, core = reach(matrix), classes[0][1]
    stable, value = stable * leads[:, core].any(axis=1), value * leads[core].any(axis=0)
    moduli = np.sort(np.abs(np.linalg.eigvals(matrix)))
    sensitivities = np.outer(value, stable) / (value @ stable)
    r0, generation, expectancy = math.nan, math.nan, nothing
    if not immortal(survival).any():
        fundamental = np.linalg.inv(np.eye(size) - survival)
        r0, expectancy = float(spectral_radius(births @ fundamental)), fundamental.sum(axis=0)
        if r0 > 0 and growth > 0:  # at lambda = 1 the ratio of logarithms has this limit
            generation = (
                math.log(r0) / math.log(growth) if abs(growth - 1) > 1e-7 else 1 / float((sensitivities * births).sum())
            )
    return Eigen(
        growth,
        growth / moduli[-2] if size > 1 and moduli[-2] > 1e-9 * growth else math.nan,
        stable,
        value / value[0] if value[0] > 0 else nothing,
        sensitivities,
        sensitivities * matrix / (growth or math.nan),
        r0,
        generation,
        expectancy,
    )


def immortal(survival: Floats) -> Mask:
    mortal = survival.sum(axis=0) < 1 - 1e-12
    never: Mask = ~reach(survival)[mortal].any(axis=0)
    return never


def _period(matrix: Floats) -> int:
    """The greatest common divisor of the loops of a matrix in which every stage leads to every other."""
    depth, queue = {0: 0}, [0]
    for stage in queue:
        for onward in np.flatnonzero(matrix[:, stage]).tolist():
            if onward not in depth:
                depth[onward] = depth[stage] + 1
                queue.append(onward)
    return math.gcd(*(depth[source] + 1 - depth[onward] for onward, source in np.argwhere(matrix).tolist()))


def structure_warnings(survival: Floats, births: Floats, stages: list[str]) -> Iterator[Notice]:
    def named(which: Mask) -> str:
        return quoted(np.array(stages)[which])

    matrix = survival + births
    growth, core = _classes(matrix)[0]
    if not core.all() or growth == 0:
        what = (
            f"lambda describes {named(core)} alone, as no loop of the life cycle joins that to {named(~core)}"
            if growth
            else f"No stage among {named(core | ~core)} ever replaces itself, so lambda is 0"
        )
        yield Notice(
            code="reducible",
            message=f"{what}. That is right for a stage past breeding; otherwise look for a missing cell.",
        )
    if (period := _period(matrix[core][:, core])) > 1:
        message = f"Every loop through {named(core)} takes a multiple of {period} years, so the numbers go round in cycles and never settle. lambda is their long-run average growth, and the stable stages an average over a cycle."
        yield Notice(code="periodic", message=message)
    if (never := immortal(survival)).any():
        yield Notice(
            code="immortal",
            message=f"No animal in {named(never)} ever dies, so there is no R0, generation time or life expectancy. Check their survival.",
        )
