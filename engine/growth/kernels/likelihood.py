"""The marginal likelihood of sizes, ages and capture histories, with its gradient."""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.compiled import kernel
from engine.growth.kernels.first_ages import first_age_chances
from engine.growth.kernels.hazards import MOST_PARAMETERS, yearly
from engine.growth.kernels.sizes import (
    FIRST_AGES,
    HAZARD,
    RESIDENTS,
    SHAPE,
    add_curve_scores,
    growth_nodes,
    node_logs,
    weigh_ages,
)

YOUNG = HAZARD + MOST_PARAMETERS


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
    curve: int
    is_conditioned: Mask  # by group: on the known ages, which then say nothing of the others
    has_waves: bool
    transients_from: int  # the least age at first capture at which an animal may be passing through
    ages: int  # ages at first capture run below this
    grid: Floats  # standard normal nodes


@kernel
def likelihood(
    m: Animals, parameters: Floats, p: Floats, counts: Floats, age_chances: Floats, node_chances: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each animal's lnL, and the derivatives of counts . lnL by each group's parameters and by logit p.

    An animal's likelihood is the sum over its age A at first capture of NB(A) f(sizes | A) CJS(history | A) (Reinke et
    al. 2020). A share of the newly marked are residents, and the rest are never seen again (Pradel et al. 1997). Where
    they have rows, `age_chances` receives each animal's posterior of A, and `node_chances` the log of that of logit K's nodes,
    for an animal of known age.
    """
    seen, p_row, firsts, lasts, lost, known, kinds = m.seen, m.p_row, m.first, m.last, m.lost, m.age, m.kind
    years, oldest, by_age = seen.shape[1], m.ages + seen.shape[1], p_row.shape[2] > 1
    by_parameter, by_p, logs = np.zeros(parameters.shape), np.zeros(len(p)), np.zeros(len(kinds))
    sizes, size_years, size_start = m.size, m.size_years, m.size_start
    weight, ending, stays = np.empty(m.ages), np.empty(m.ages), np.ones(m.ages)
    phi, dies, alive, chi = np.ones(oldest), np.zeros(oldest), np.ones((years, m.ages)), np.ones((years, oldest))
    for group in range(len(parameters)):
        own, by = parameters[group], by_parameter[group]
        first_ages, age_slopes = first_age_chances(own[FIRST_AGES:SHAPE], m.has_waves, m.ages)
        drawn = np.zeros(m.ages)
        nodes = growth_nodes(m.curve, own, m.grid, oldest if len(sizes) else 0)
        for age in range(m.transients_from, m.ages):
            stays[age] = own[RESIDENTS]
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
                if kinds[animal] != kind or counts[animal] == 0:
                    continue
                first, last, span = firsts[animal], lasts[animal], lasts[animal] - firsts[animal]
                low, high = (0, m.ages) if known[animal] < 0 else (known[animal], known[animal] + 1)
                count, is_drawn = counts[animal], known[animal] < 0 or not m.is_conditioned[group]
                for age in range(low, high):
                    unseen = 1.0 if lost[animal] else chi[last, age + span]
                    ending[age] = stays[age] * unseen + (0.0 if span else 1 - stays[age])
                    weight[age] = (first_ages[age] if is_drawn else 1.0) * alive[span, age] * ending[age]
                detected = 1.0
                for t in range(first + 1, last + 1 if m.hazard >= 0 else 0):
                    for age in range(low, high if by_age else low + 1):
                        chance = p[p_row[kind, t, (age + t - first) * by_age]]
                        if by_age:
                            weight[age] *= chance if seen[animal, t] else 1 - chance
                        else:
                            detected *= chance if seen[animal, t] else 1 - chance
                if size_start[animal + 1] > size_start[animal]:
                    its = slice(size_start[animal], size_start[animal + 1])
                    logs[animal] = weigh_ages(nodes, sizes[its], size_years[its], own, weight, low, high, count, by)
                    if len(node_chances):
                        node_logs(nodes, sizes[its], size_years[its], own, low, node_chances[animal])
                total = 0.0
                for age in range(low, high):
                    total += weight[age]
                if not total * detected > 0:
                    logs[animal] = -np.inf
                    return logs, by_parameter, by_p
                logs[animal] += math.log(total * detected)
                for age in range(low, high):
                    weight[age] *= count / total
                    if weight[age] > 0:
                        drawn[age] += weight[age] * is_drawn
                        if age >= m.transients_from:
                            by[RESIDENTS] += weight[age] / stays[age] * (1.0 if span else 1 - 1 / ending[age])
                        through[age] += weight[age]
                        through[age + span] -= weight[age]
                        by_chi[last, age + span] += 0.0 if lost[animal] else weight[age] * stays[age] / ending[age]
                for age in range(low, high if len(age_chances) else 0):
                    age_chances[animal, age] = weight[age]
                for t in range(first + 1, last + 1):
                    for age in range(low, high if by_age else low + 1):
                        row = p_row[kind, t, (age + t - first) * by_age]
                        by_p[row] += (weight[age] if by_age else count) * (seen[animal, t] - p[row])
            for t in range(years - 1):
                for age in range(oldest - 1):
                    row, reach = p_row[kind, t + 1, (age + 1) * by_age], by_chi[t, age] * phi[age]
                    by_log_phi[age] += reach * ((1 - p[row]) * chi[t + 1, age + 1] - 1)
                    by_p[row] -= reach * chi[t + 1, age + 1] * p[row] * (1 - p[row])
                    by_chi[t + 1, age + 1] += reach * (1 - p[row])
        for index in range(len(age_slopes)):
            for age in range(m.ages):
                by[FIRST_AGES + index] += drawn[age] * age_slopes[index, age]
        add_curve_scores(nodes, own, m.grid, by)
        living = 0.0
        for age in range(oldest if m.hazard >= 0 else 0):
            living += through[age]
            if age < young:
                by[YOUNG + age] = (by_log_phi[age] + living) / phi[age]
            else:
                for index in range(m.hazard_parameters):
                    by[HAZARD + index] -= (by_log_phi[age] + living) * risk_slopes[index, age]
    return logs, by_parameter, by_p
