"""The marginal likelihood of sizes, ages and capture histories, with its gradient.

Here `own` is a group's parameters, `by` the derivatives of lnL by them, and `by_x` the derivative by x.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.compiled import inline_kernel, kernel
from engine.growth.kernels.columns import FIRST_AGES, RESIDENTS
from engine.growth.kernels.first_ages import first_age_chances
from engine.growth.kernels.hazards import NO_HAZARD
from engine.growth.kernels.sizes import Nodes, add_curve_scores, growth_nodes, node_logs, weigh_ages
from engine.growth.kernels.survival import Survival, add_chi_scores, add_survival_scores, fill_chi, survival_by_age


class Animals(NamedTuple):
    """The records and the form of the model, as the kernel takes them.

    Occasions are years. Animal i's sizes are those from `size_start[i]` up to the next animal's.
    """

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
    hazard: int  # one of those in `hazards`, or NO_HAZARD
    hazard_parameters: int
    curve: int  # one of those in `curves`
    is_conditioned: Mask  # by group: on the known ages, which then say nothing of the others
    has_waves: bool
    transients_from: int  # the least age at first capture at which an animal may be passing through
    ages: int  # ages at first capture run below this
    grid: Floats  # standard normal nodes


class Group(NamedTuple):
    """What the animals of a group share, and the sums over them that the derivatives need."""

    own: Floats
    by: Floats
    first_ages: Floats  # the chance of each age at first capture
    nodes: Nodes
    survival: Survival
    drawn: Floats  # the animals at each age at first capture, but for those whose age is conditioned on
    through: Floats  # the animals first caught at each age, less those last caught at it


class History(NamedTuple):
    """One animal's first and last capture, and the ages from `low` to under `high` that it may have had at first."""

    animal: int
    first: int
    last: int
    low: int
    high: int


class Output(NamedTuple):
    """The arrays that `likelihood` fills in, animal by animal."""

    logs: Floats
    by_p: Floats
    age_chances: Floats
    node_chances: Floats


@inline_kernel
def _weigh_captures(history: History, seen: Mask, p: Floats, p_row: Ints, weight: Floats) -> float:
    """The chance of the captures and misses up to the last capture. If p depends on age, it goes into the weights."""
    animal, first, last, low, high = history
    by_age = p_row.shape[1] > 1
    detected = 1.0
    for year in range(first + 1, last + 1):
        if by_age:
            for age in range(low, high):
                chance = p[p_row[year, age + year - first]]
                weight[age] *= chance if seen[animal, year] else 1 - chance
        else:
            chance = p[p_row[year, 0]]
            detected *= chance if seen[animal, year] else 1 - chance
    return detected


@inline_kernel
def _add_capture_scores(
    history: History, seen: Mask, p: Floats, p_row: Ints, weight: Floats, count: float, by_p: Floats
) -> None:
    animal, first, last, low, high = history
    by_age = p_row.shape[1] > 1
    for year in range(first + 1, last + 1):
        caught = 1.0 if seen[animal, year] else 0.0
        if by_age:
            for age in range(low, high):
                row = p_row[year, age + year - first]
                by_p[row] += weight[age] * (caught - p[row])
        else:
            row = p_row[year, 0]
            by_p[row] += count * (caught - p[row])


@kernel
def _add_class(
    animals: Animals, kind: int, group: Group, p: Floats, counts: Floats, chi: Floats, by_chi: Floats, output: Output
) -> bool:
    """Add the animals of one class. Stop and return False at one whose history has no chance."""
    own, by, first_ages, nodes, survival, drawn, through = group
    logs, by_p, age_chances, node_chances = output
    alive, stays = survival.alive, survival.stays
    seen, p_row = animals.seen, animals.p_row[kind]
    is_conditioned = animals.is_conditioned[animals.group[kind]]
    # By age at first capture: the likelihood of one animal, and the part of it from the last capture on.
    weight, ending = np.empty(animals.ages), np.empty(animals.ages)
    for animal in range(len(counts)):
        count = counts[animal]
        if animals.kind[animal] != kind or count == 0:
            continue
        first, last, lost = animals.first[animal], animals.last[animal], animals.lost[animal]
        span = last - first
        known = animals.age[animal]
        low, high = (0, animals.ages) if known < 0 else (known, known + 1)
        is_drawn = known < 0 or not is_conditioned
        history = History(animal, first, last, low, high)

        for age in range(low, high):
            unseen = 1.0 if lost else chi[last, age + span]
            passed_through = 0.0 if span else 1 - stays[age]
            ending[age] = stays[age] * unseen + passed_through
            prior = first_ages[age] if is_drawn else 1.0
            weight[age] = prior * alive[span, age] * ending[age]
        detected = _weigh_captures(history, seen, p, p_row, weight) if animals.hazard != NO_HAZARD else 1.0
        start, end = animals.size_start[animal], animals.size_start[animal + 1]
        if end > start:
            sizes, years = animals.size[start:end], animals.size_years[start:end]
            logs[animal] = weigh_ages(nodes, sizes, years, own, weight, low, high, count, by)
            if len(node_chances):
                node_logs(nodes, sizes, years, own, low, node_chances[animal])
        total = 0.0
        for age in range(low, high):
            total += weight[age]
        if not total * detected > 0:
            logs[animal] = -np.inf
            return False
        logs[animal] += math.log(total * detected)

        # The weights become the posterior of the age, and each age adds that share of its scores.
        for age in range(low, high):
            weight[age] *= count / total
            if weight[age] > 0:
                if is_drawn:
                    drawn[age] += weight[age]
                if age >= animals.transients_from:
                    by[RESIDENTS] += weight[age] / stays[age] * (1.0 if span else 1 - 1 / ending[age])
                through[age] += weight[age]
                through[age + span] -= weight[age]
                if not lost:
                    by_chi[last, age + span] += weight[age] * stays[age] / ending[age]
        _add_capture_scores(history, seen, p, p_row, weight, count, by_p)
        if len(age_chances):
            for age in range(low, high):
                age_chances[animal, age] = weight[age]
    return True


@kernel
def likelihood(
    animals: Animals, parameters: Floats, p: Floats, counts: Floats, age_chances: Floats, node_chances: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each animal's lnL, and the derivatives of counts . lnL by each group's parameters and by logit p.

    An animal's likelihood is the sum over its age A at first capture of NB(A) f(sizes | A) CJS(history | A) (Reinke et
    al. 2020). A share of the newly marked are residents, and the rest are never seen again (Pradel et al. 1997). Where
    they have rows, `age_chances` receives each animal's posterior of A, and `node_chances` the log of that of logit K's
    nodes, for an animal of known age.
    """
    years, ages = animals.seen.shape[1], animals.ages
    oldest = ages + years
    logs, by_parameter, by_p = np.zeros(len(counts)), np.zeros(parameters.shape), np.zeros(len(p))
    output = Output(logs, by_p, age_chances, node_chances)
    chi = np.ones((years, oldest))
    for index in range(len(parameters)):
        own, by = parameters[index], by_parameter[index]
        first_ages, age_slopes = first_age_chances(own[FIRST_AGES], animals.has_waves, ages)
        nodes = growth_nodes(animals.curve, own, animals.grid, oldest if len(animals.size) else 0)
        survival = survival_by_age(animals.hazard, animals.hazard_parameters, own, animals.transients_from, years, ages)
        drawn, through, by_log_phi = np.zeros(ages), np.zeros(oldest), np.zeros(oldest)
        group = Group(own, by, first_ages, nodes, survival, drawn, through)
        for kind in range(len(animals.group)):
            if animals.group[kind] != index:
                continue
            fill_chi(survival, p, animals.p_row[kind], chi)
            by_chi = np.zeros((years, oldest))
            if not _add_class(animals, kind, group, p, counts, chi, by_chi, output):
                return logs, by_parameter, by_p
            add_chi_scores(survival.phi, p, animals.p_row[kind], chi, by_chi, by_log_phi, by_p)
        by_first_ages = by[FIRST_AGES]
        for parameter in range(len(age_slopes)):
            for age in range(ages):
                by_first_ages[parameter] += drawn[age] * age_slopes[parameter, age]
        add_curve_scores(nodes, own, animals.grid, by)
        if animals.hazard != NO_HAZARD:
            add_survival_scores(survival, through, by_log_phi, by)
    return logs, by_parameter, by_p
