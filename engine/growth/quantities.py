"""The estimates of a joint fit: its parameters and what follows from them, by either method."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import Floats, triangle
from engine.core.estimates import estimate_row
from engine.core.results import Row
from engine.growth import curves
from engine.growth.coordinates import POSITIVE, SHARES, SIGNED
from engine.growth.fit import Peak
from engine.growth.kernels import hazards
from engine.growth.kernels.columns import HAZARD
from engine.growth.model import Model
from engine.growth.spec import WORDS
from engine.inference.curvature import leans_on
from engine.inference.link_functions import Z95, expit, limits, log_limits, logit_limits

NAMES = WORDS | {
    "K": "share of growth left after a year (K)",
    "k": "growth constant (k = -ln K)",
    "age_at_size": "age at the chosen size",
    "p": "capture probability",
    "adult_survival": "survival at the truncation age",
    "ageing": "mean rise of log hazard a year",
    "ageing_difference": "difference in that rise",
    "doubling_time": "years for mortality to double",
    "max_life_expectancy": "maximum life expectancy",
}
_PROBABILITIES = (*SHARES, "p", "K", "adult_survival")
_POISSON = 1e4  # a negative binomial of this size has reached its limit


class Quantity(NamedTuple):
    name: str
    labels: dict[str, Any]
    values: Floats  # one for each theta


def hazard_curves(model: Model, thetas: Floats, group: int, ages: Floats) -> tuple[Floats, Floats]:
    """The hazard's integral and the hazard: theta x age."""
    own = np.ascontiguousarray(model.parameters(thetas)[:, group, HAZARD])
    return hazards.curves(model.animals.hazard, own, np.asarray(ages, float))


def quantities(model: Model, thetas: Floats, oldest: int, at_size: float | None) -> Iterator[Quantity]:
    """`oldest` is the greatest age that the data reach."""
    x, parameters, groups = model.natural(thetas), model.parameters(thetas), model.records.groups
    for index, own in enumerate(model.free):
        yield Quantity(own.name, own.labels, np.abs(x[:, index]) if own.name in SIGNED else x[:, index])
        if own.name == "mean_logit_K":
            yield Quantity("K", own.labels, expit(x[:, index]))
            yield Quantity("k", own.labels, np.logaddexp(0, -x[:, index]))
    for labels, values in zip(model.detection.labels, model.p(thetas).T, strict=False):
        if labels.get("true_age", 0) <= oldest:
            yield Quantity("p", labels, values)
    rises = []
    for group, labels in enumerate(groups):
        with np.errstate(all="ignore"):
            if at_size and model.uses_growth:
                yield Quantity("age_at_size", labels, curves.age_at_size(model, parameters[:, group], at_size))
            if model.hazard:
                ages = np.array([0, 1, 0.5, max(oldest - model.truncation, 1.5)]) + model.truncation
                total, hazard = hazard_curves(model, thetas, group, ages)
                yield Quantity("adult_survival", labels, np.exp(total[:, 0] - total[:, 1]))
                rises.append(np.log(hazard[:, 3] / hazard[:, 2]) / (ages[3] - ages[2]))
    if model.hazard not in (None, "constant"):
        yield from (Quantity("ageing", labels, rise) for labels, rise in zip(groups, rises, strict=True))
        for labels, rise in list(zip(groups, rises, strict=True))[1:]:
            yield Quantity(
                "ageing_difference",
                {name: f"{level} − {groups[0][name]}" for name, level in labels.items()},
                rise - rises[0],
            )


@dataclass(frozen=True, eq=False)
class Estimates:
    """`factor` is a square root of the rows' covariance. `thetas` are draws, for bands; `centre` is the best theta."""

    rows: list[Row]
    factor: Floats
    thetas: Floats
    centre: Floats
    is_posterior: bool


def _limits(name: str, value: float, se: float) -> tuple[float, float]:
    if name in _PROBABILITIES:
        return logit_limits(value, se)
    if name in (*POSITIVE, "k"):
        return log_limits(value, se)
    return max(value - Z95 * se, 0 if name in (*SIGNED, "age_at_size") else -np.inf), value + Z95 * se


def _is_held(name: str, values: Floats) -> bool:
    """Whether fixed parameters alone decide a quantity. The rate of ageing then still differs by rounding."""
    return bool(np.isfinite(values).all() and np.ptp(values) <= 1e-13 * name.startswith("ageing"))


def at_peak(peak: Peak, oldest: int, at_size: float | None, seed: int) -> Estimates:
    """By the delta method."""
    theta, root, size = peak.theta, peak.curvature.factor, len(peak.theta)
    rows: list[Row] = []
    factor = []
    for name, labels, values in quantities(
        peak.model, theta + 1e-5 * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]), oldest, at_size
    ):
        is_finite = np.isfinite(values).all()
        value, gradient = values[0], (values[1 : size + 1] - values[size + 1 :]) / 2e-5 if is_finite else np.zeros(size)
        gradient *= not _is_held(name, values)
        se, is_flat = (
            float(np.linalg.norm(gradient @ root)),
            not is_finite or leans_on(gradient, peak.curvature.flat, 0.02),
        )
        is_flat = is_flat or (name == "age_size" and value > _POISSON)
        if name == "ageing_difference":  # it is known only where both its groups' rates are
            rises = [row["estimate"] for row in rows if row["parameter"] == "ageing"]
            is_flat = is_flat or None in (rises[0], rises[1 + sum(row["parameter"] == name for row in rows)])
        at_edge = (name in (*_PROBABILITIES, "c", "s") and value < 1e-3) or (
            name in _PROBABILITIES and value > 1 - 1e-3
        )
        if at_edge and (is_flat or se > 5 * min(value, 1 - value) or not se):
            rows.append(estimate_row(name, labels, "boundary", float(round(value))))
        elif is_flat:
            rows.append(estimate_row(name, labels, "confounded"))
        else:
            rows.append(
                estimate_row(name, labels, "estimated", value, se, *_limits(name, value, se))
                if se
                else estimate_row(name, labels, "fixed", value)
            )
        factor.append(gradient @ root * (rows[-1]["estimability"] == "estimated"))
    draws = np.random.default_rng(seed).standard_normal((500, root.shape[1])) @ root.T
    return Estimates(rows, np.array(factor), theta + np.vstack([draws, -draws]), theta, False)


def of_posterior(model: Model, thetas: Floats, mode: Floats, oldest: int, at_size: float | None) -> Estimates:
    """Means, standard deviations and equal-tailed limits."""
    rows, centred = [], []
    for name, labels, values in quantities(model, thetas, oldest, at_size):
        is_finite = np.isfinite(values).all()
        if _is_held(name, values):
            rows.append(estimate_row(name, labels, "fixed", values[0]))
        elif is_finite:
            rows.append(estimate_row(name, labels, "estimated", values.mean(), *limits(values)))
        else:  # there is no mean, as some draws never reach the size
            ends = np.quantile(np.nan_to_num(values, nan=np.inf, posinf=np.inf), [0.5, 0.025, 0.975], method="nearest")
            rows.append(
                estimate_row(name, labels, "estimated", ends[0], None, *ends[1:])
                if np.isfinite(ends[0])
                else estimate_row(name, labels, "confounded")
            )
        centred.append(values - values.mean() if is_finite else np.zeros(len(values)))
    factor = triangle(np.array(centred).T / np.sqrt(len(thetas) - 1)).T
    return Estimates(
        rows, factor, thetas[np.linspace(0, len(thetas) - 1, min(len(thetas), 1000)).astype(int)], mode, True
    )
