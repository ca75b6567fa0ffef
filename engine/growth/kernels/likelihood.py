"""The marginal likelihood of sizes, ages and capture histories, with its gradient."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.compiled import kernel
from engine.growth.kernels.hazards import MOST_PARAMETERS, yearly
from engine.growth.kernels.sizes import BY_MEAN, BY_SD, LOG_WEIGHT, LOWEST, NODE_ROWS, add_size, integrate

# The columns of a group's parameters.
L0, LI, LOGIT_K, SD_L0, SD_LI, SD_K, SD_SIZE, AGE_MEAN, AGE_SIZE, HAZARD = range(10)
YOUNG = HAZARD + MOST_PARAMETERS
_NEGLIGIBLE = 1e-11


class Animals(NamedTuple):
    """Occasions are years. Animal i's sizes are those from `size_start[i]` up to the next animal's."""

    seen: Mask  # animal x year
    first: Ints
    last: Ints
    lost: Mask
    age: Ints  # at first capture; -1 if unknown
    kind: Ints  # each animal's class
    group: Ints  # each class's group
    p_row: Ints  # class x year x age, or x 1 where p does not depend on age
    size_start: Ints
    size: Floats
    size_years: Ints  # since first capture
    hazard: int  # -1 leaves survival out
    hazard_parameters: int
    ages: int  # ages at first capture run below this
    grid: Floats  # standard normal nodes


@kernel
def _first_ages(mean: float, size: float, ages: int) -> Floats:
    """The negative binomial's chances, and their logarithms' derivatives by its mean and its size."""
    table = np.empty((3, ages))
    log, harmonic = -size * math.log1p(mean / size), 0.0
    for age in range(ages):
        table[0, age] = math.exp(log)
        table[1, age] = age / mean - (age + size) / (mean + size)
        table[2, age] = harmonic - math.log1p(mean / size) + (mean - age) / (mean + size)
        log += math.log((age + size) / (age + 1) * mean / (mean + size))
        harmonic += 1 / (age + size)
    return table


@kernel
def _growth_nodes(own: Floats, grid: Floats, ages: int) -> tuple[Floats, Floats]:
    nodes, powers, total = np.zeros((NODE_ROWS, len(grid))), np.ones((ages, len(grid))), 0.0
    for z in grid:
        total += math.exp(-z * z / 2)
    for k, z in enumerate(grid):
        share = 1 / (1 + math.exp(-own[LOGIT_K] - own[SD_K] * z))
        nodes[LOG_WEIGHT, k], nodes[BY_MEAN, k], nodes[BY_SD, k] = (
            -z * z / 2 - math.log(total),
            1 - share,
            (1 - share) * z,
        )
        for age in range(1, ages):
            powers[age, k] = powers[age - 1, k] * share if powers[age - 1, k] > 1e-30 else 0.0
    return nodes, powers


@kernel
def _sizes(
    m: Animals,
    animal: int,
    own: Floats,
    nodes: Floats,
    powers: Floats,
    weight: Floats,
    low: int,
    high: int,
    work: Floats,
    kept: Floats,
    by: Floats,
) -> float:
    """Multiply the weights of ages low..high by the density of the sizes. Add its scores to `by`; return ln of its scale."""
    n = sum_y = sum_yy = 0.0
    for row in range(LOG_WEIGHT):
        for k in range(nodes.shape[1]):
            nodes[row, k] = 0.0
    for at in range(m.size_start[animal], m.size_start[animal + 1]):
        y = m.size[at] - own[LI]
        add_size(nodes, powers, m.size_years[at], y)
        n, sum_y, sum_yy = n + 1, sum_y + y, sum_yy + y * y
    variance = own[SD_SIZE] ** 2
    shape = (own[L0] - own[LI], own[SD_L0] ** 2 / variance, own[SD_LI] ** 2 / variance, 1 / variance)
    work[0, high] = 0.0
    for age in range(high - 1, low - 1, -1):
        work[0, age] = work[0, age + 1] + weight[age]  # the weight of this age and all later ones
    shift = 0.0
    for attempt in range(2):
        total = by_start = by_full = by_mean = by_sd = by_alpha = by_beta = by_scale = before = 0.0
        peak = -np.inf
        for age in range(low, high):
            work[1, age] = 0.0
            if weight[age] > 0:
                parts = integrate(nodes, powers, age, (n, sum_y, sum_yy), shape, shift, kept)
                w = weight[age]
                work[1, age], total = parts[0], total + w * parts[0]
                by_start, by_full, by_mean, by_sd = (
                    by_start + w * parts[1],
                    by_full + w * parts[2],
                    by_mean + w * parts[3],
                    by_sd + w * parts[4],
                )
                by_alpha, by_beta, by_scale = by_alpha + w * parts[5], by_beta + w * parts[6], by_scale + w * parts[7]
                if parts[0] < 1e-180:
                    for k in range(nodes.shape[1]):
                        peak = max(peak, kept[0, k])
                else:
                    peak = 0.0
                # Past the ages that suit the sizes, their density only falls: stop once all that is left is negligible.
                if parts[0] < before and parts[0] * work[0, age + 1] < _NEGLIGIBLE * total:
                    high = age + 1
                    break
                before = parts[0]
        if attempt or peak > LOWEST + 90:
            break
        shift = peak  # a wild size underflows at every node: start again from its own level
    for age in range(low, len(weight)):
        weight[age] = weight[age] * work[1, age] if age < high else 0.0
    by[L0] += by_start / total
    by[LI] += by_full / total
    by[LOGIT_K] += by_mean / total
    by[SD_K] += by_sd / total
    by[SD_L0] += by_alpha / total * 2 * own[SD_L0] / variance
    by[SD_LI] += by_beta / total * 2 * own[SD_LI] / variance
    by[SD_SIZE] += ((by_scale - 2 * shape[1] * by_alpha - 2 * shape[2] * by_beta) / total - n) / own[SD_SIZE]
    return shift - n / 2 * math.log(2 * math.pi * variance)


@kernel
def likelihood(
    m: Animals, parameters: Floats, p: Floats, age_chances: Floats, node_chances: Floats
) -> tuple[float, Floats, Floats]:
    """lnL, and its derivatives by each group's parameters and by logit p (Reinke et al. 2020).

    An animal's likelihood is the sum over its age A at first capture of NB(A) f(sizes | A) CJS(history | A). Where
    they have rows, `age_chances` receives each animal's posterior of A, and `node_chances` that of logit K's nodes
    for an animal of known age.
    """
    seen, p_row, firsts, lasts, lost, known, kinds = m.seen, m.p_row, m.first, m.last, m.lost, m.age, m.kind
    years, oldest, by_age = seen.shape[1], m.ages + seen.shape[1], p_row.shape[2] > 1
    by_parameter, by_p, value = np.zeros(parameters.shape), np.zeros(len(p)), 0.0
    weight, work, kept = np.empty(m.ages), np.empty((2, m.ages + 1)), np.empty((2, len(m.grid)))
    phi, dies, alive, chi = np.ones(oldest), np.zeros(oldest), np.ones((years, m.ages)), np.ones((years, oldest))
    for group in range(len(parameters)):
        own, by = parameters[group], by_parameter[group]
        first_ages = _first_ages(own[AGE_MEAN], own[AGE_SIZE], m.ages)
        nodes, powers = _growth_nodes(own, m.grid, oldest)
        risk, risk_slopes = yearly(max(m.hazard, 0), own[HAZARD:YOUNG], m.hazard_parameters, oldest)
        young = len(own) - YOUNG
        for age in range(oldest if m.hazard >= 0 else 0):
            phi[age], dies[age] = (
                (own[YOUNG + age], 1 - own[YOUNG + age])
                if age < young
                else (math.exp(-risk[age]), -math.expm1(-risk[age]))
            )
        for span in range(1, years):
            for age in range(m.ages):
                alive[span, age] = alive[span - 1, age] * phi[age + span - 1]
        # Animals that enter and leave each age alive, and then the derivative by ln phi there.
        through, by_log_phi = np.zeros(oldest), np.zeros(oldest)
        for kind in range(len(m.group)):
            if m.group[kind] != group:
                continue
            for t in range(years - 2, -1, -1):
                for age in range(oldest - 1):
                    chi[t, age] = (
                        dies[age] + phi[age] * (1 - p[p_row[kind, t + 1, (age + 1) * by_age]]) * chi[t + 1, age + 1]
                    )
            by_chi = np.zeros((years, oldest))
            for animal in range(len(kinds)):
                if kinds[animal] != kind:
                    continue
                first, last, span = firsts[animal], lasts[animal], lasts[animal] - firsts[animal]
                low, high = (0, m.ages) if known[animal] < 0 else (known[animal], known[animal] + 1)
                for age in range(low, high):
                    weight[age] = (
                        first_ages[0, age] * alive[span, age] * (1.0 if lost[animal] else chi[last, age + span])
                    )
                detected = 1.0
                for t in range(first + 1, last + 1 if m.hazard >= 0 else 0):
                    for age in range(low, high if by_age else low + 1):
                        chance = p[p_row[kind, t, (age + t - first) * by_age]]
                        if by_age:
                            weight[age] *= chance if seen[animal, t] else 1 - chance
                        else:
                            detected *= chance if seen[animal, t] else 1 - chance
                if m.size_start[animal + 1] > m.size_start[animal]:
                    value += _sizes(m, animal, own, nodes, powers, weight, low, high, work, kept, by)
                    for k in range(node_chances.shape[1]):
                        node_chances[animal, k] = kept[1, k]
                total = 0.0
                for age in range(low, high):
                    total += weight[age]
                if not total * detected > 0:
                    return -np.inf, by_parameter, by_p
                value += math.log(total * detected)
                for age in range(low, high):
                    weight[age] /= total
                    if weight[age] > 0:
                        by[AGE_MEAN] += weight[age] * first_ages[1, age]
                        by[AGE_SIZE] += weight[age] * first_ages[2, age]
                        through[age] += weight[age]
                        through[age + span] -= weight[age]
                        by_chi[last, age + span] += 0.0 if lost[animal] else weight[age] / chi[last, age + span]
                for age in range(low, high if len(age_chances) else 0):
                    age_chances[animal, age] = weight[age]
                for t in range(first + 1, last + 1):
                    for age in range(low, high if by_age else low + 1):
                        row = p_row[kind, t, (age + t - first) * by_age]
                        by_p[row] += (weight[age] if by_age else 1.0) * (seen[animal, t] - p[row])
            for t in range(years - 1):
                for age in range(oldest - 1):
                    row, reach = p_row[kind, t + 1, (age + 1) * by_age], by_chi[t, age] * phi[age]
                    by_log_phi[age] += reach * ((1 - p[row]) * chi[t + 1, age + 1] - 1)
                    by_p[row] -= reach * chi[t + 1, age + 1] * p[row] * (1 - p[row])
                    by_chi[t + 1, age + 1] += reach * (1 - p[row])
        living = 0.0
        for age in range(oldest if m.hazard >= 0 else 0):
            living += through[age]
            if age < young:
                by[YOUNG + age] = (by_log_phi[age] + living) / phi[age]
            else:
                for index in range(m.hazard_parameters):
                    by[HAZARD + index] -= (by_log_phi[age] + living) * risk_slopes[index, age]
    return value, by_parameter, by_p
