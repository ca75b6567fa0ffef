"""Survival by age: the curves of Reinke et al.'s Figure 2, the maximum life expectancy and the doubling time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.estimates import estimate_row, labels_of
from engine.core.results import Row
from engine.growth.estimates.limits import Band, Estimates
from engine.growth.estimates.quantities import hazard_curves
from engine.growth.model.joint import Model

_LONGEST = 300  # years past the truncation age
_CERTAIN_DEATH = 1e6  # a hazard, or its integral, that stands for all greater ones
_FEW_LEFT = 0.05  # the share still alive at the maximum life expectancy


class _Drawn(NamedTuple):
    """A group's curves: theta x age."""

    survival: Floats
    alive: Floats
    hazard: Floats


class Curves(NamedTuple):
    """A group's survival to the next age, share still alive, and hazard."""

    survival: Band
    alive: Band
    hazard: Band


@dataclass(frozen=True, eq=False)
class Mortality:
    rows: list[Row]
    ages: Floats
    curves: dict[int, Curves]  # of the groups whose hazard can be told
    is_beyond_data: bool  # whether a maximum life expectancy is past the oldest well-seen age


def _drawn(model: Model, thetas: Floats, group: int, ages: Floats) -> _Drawn:
    total, hazard = (
        np.nan_to_num(np.minimum(curve, _CERTAIN_DEATH), nan=_CERTAIN_DEATH)
        for curve in hazard_curves(model, thetas, group, ages)
    )
    survival = np.where(total[:, 1:] < _CERTAIN_DEATH, np.exp(np.minimum(-np.diff(total), 0)), 0)
    alive = np.exp(np.minimum(total[:, :1] - total, 0))
    return _Drawn(survival, alive, hazard)


def _life_expectancy(alive: Floats, ages: Floats, labels: Row, is_posterior: bool) -> Row:
    """Maximum life expectancy: the first age at which mean survival from the truncation age is under 0.05."""

    def first_age_under(shares: Floats) -> Floats:
        return np.append(ages, np.inf)[(shares >= _FEW_LEFT).sum(axis=-1)]

    at_centre, drawn = alive[0], alive[1:]
    span = first_age_under(drawn.mean(axis=0) if is_posterior else at_centre)
    if not np.isfinite(span):
        return estimate_row("max_life_expectancy", labels, "confounded")
    lower, upper = np.quantile(first_age_under(drawn), [0.025, 0.975], method="nearest")
    return estimate_row("max_life_expectancy", labels, "estimated", float(span), None, lower, upper)


def _years_to_double(rise: float | None) -> float | None:
    return math.log(2) / rise if rise and rise > 0 else None


def _doubling(ageing: Row) -> list[Row]:
    """The doubling time, ln 2 over the rise of the log hazard. It has no upper limit where that rise may be 0."""
    years = _years_to_double(ageing["estimate"])
    if not years:
        return []
    lower, upper = _years_to_double(ageing["upper"]), _years_to_double(ageing["lower"])
    return [estimate_row("doubling_time", labels_of(ageing), ageing["estimability"], years, None, lower, upper)]


def mortality(model: Model, estimates: Estimates, oldest: int) -> Mortality:
    thetas = estimates.centre_and_draws
    ages = np.arange(model.truncation, model.truncation + _LONGEST + 1.0)
    rows, drawn = [], {}
    for group, labels in enumerate(model.records.groups):
        of_hazard = {
            row["parameter"]: row
            for row in estimates.rows
            if row["parameter"] in ("adult_survival", "ageing") and labels_of(row) == labels
        }
        if any(row["estimability"] in ("confounded", "boundary") for row in of_hazard.values()):
            continue
        drawn[group] = _drawn(model, thetas, group, ages)
        rows.append(_life_expectancy(drawn[group].alive, ages, labels, estimates.is_posterior))
        if "ageing" in of_hazard:
            rows += _doubling(of_hazard["ageing"])
    spans = [row["estimate"] or math.inf for row in rows if row["parameter"] == "max_life_expectancy"]
    last_age = int(min(max([oldest, *spans]), 2 * oldest + 10))
    shown = max(last_age - model.truncation, 3) + 1
    curves = {group: Curves(*(estimates.band(curve[:, :shown]) for curve in own)) for group, own in drawn.items()}
    return Mortality(rows, ages[:shown], curves, is_beyond_data=any(span > oldest for span in spans))
