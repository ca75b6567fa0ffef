"""Survival and capture by age: the parts of the CJS likelihood that all animals of a group or class share."""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.compiled import kernel
from engine.growth.kernels.columns import HAZARD, RESIDENTS, YOUNG
from engine.growth.kernels.hazards import NO_HAZARD, yearly


class Survival(NamedTuple):
    """A group's survival by age."""

    phi: Floats
    dies: Floats  # 1 - phi, without its rounding
    risk_slopes: Floats  # of -ln phi: parameter of the hazard x age
    alive: Floats  # years since first capture x age then
    stays: Floats  # the share of residents, by age at first capture


@kernel
def survival_by_age(hazard: int, count: int, own: Floats, transients_from: int, years: int, ages: int) -> Survival:
    """Survival from a hazard with `count` parameters. Ages at first capture run below `ages`."""
    oldest = ages + years
    phi, dies = np.ones(oldest), np.zeros(oldest)
    risk, risk_slopes = yearly(hazard, own[HAZARD], count, oldest)
    if hazard != NO_HAZARD:
        young = own[YOUNG]
        for age in range(oldest):
            if age < len(young):
                phi[age], dies[age] = young[age], 1 - young[age]
            else:
                phi[age], dies[age] = math.exp(-risk[age]), -math.expm1(-risk[age])
    alive = np.ones((years, ages))
    for span in range(1, years):
        for age in range(ages):
            alive[span, age] = alive[span - 1, age] * phi[age + span - 1]
    stays = np.ones(ages)
    for age in range(transients_from, ages):
        stays[age] = own[RESIDENTS]
    return Survival(phi, dies, risk_slopes, alive, stays)


@kernel
def fill_chi(survival: Survival, p: Floats, p_row: Ints, chi: Floats) -> None:
    """Work out chi, the chance of never being seen again: year x age. Its last year and age are left at 1."""
    phi, dies = survival.phi, survival.dies
    years, oldest = chi.shape
    by_age = p_row.shape[1] > 1
    for year in range(years - 2, -1, -1):
        for age in range(oldest - 1):
            row = p_row[year + 1, age + 1 if by_age else 0]
            chi[year, age] = dies[age] + phi[age] * (1 - p[row]) * chi[year + 1, age + 1]


@kernel
def add_chi_scores(
    phi: Floats, p: Floats, p_row: Ints, chi: Floats, by_chi: Floats, by_log_phi: Floats, by_p: Floats
) -> None:
    """Pass the derivatives by chi on to ln phi and logit p."""
    years, oldest = chi.shape
    by_age = p_row.shape[1] > 1
    for year in range(years - 1):
        for age in range(oldest - 1):
            row = p_row[year + 1, age + 1 if by_age else 0]
            reach = by_chi[year, age] * phi[age]
            by_log_phi[age] += reach * ((1 - p[row]) * chi[year + 1, age + 1] - 1)
            by_p[row] -= reach * chi[year + 1, age + 1] * p[row] * (1 - p[row])
            by_chi[year + 1, age + 1] += reach * (1 - p[row])


@kernel
def add_survival_scores(survival: Survival, through: Floats, by_log_phi: Floats, by: Floats) -> None:
    """Pass the derivatives by ln phi on to the hazard and the survival of the young.

    `through` counts the animals first caught at each age less those last caught at it, so its running sum is those
    known to have survived that age.
    """
    phi, risk_slopes = survival.phi, survival.risk_slopes
    by_young, by_hazard = by[YOUNG], by[HAZARD]
    living = 0.0
    for age in range(len(phi)):
        living += through[age]
        if age < len(by_young):
            by_young[age] = (by_log_phi[age] + living) / phi[age]
        else:
            for parameter in range(len(risk_slopes)):
                by_hazard[parameter] -= (by_log_phi[age] + living) * risk_slopes[parameter, age]
