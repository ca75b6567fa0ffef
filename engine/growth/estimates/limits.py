"""The estimates with their limits, by the delta method or from the posterior."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, triangle
from engine.core.estimates import estimate_row
from engine.core.results import Row
from engine.growth.estimates.quantities import Quantity, quantities
from engine.growth.fitting.fit import LEANING, Peak
from engine.growth.fitting.posterior import Posterior
from engine.growth.model.coordinates import MAY_VANISH, POSITIVE, SHARES, SIGNED
from engine.inference.curvature import leans_on
from engine.inference.link_functions import Z95, limits, log_limits, logit_limits

BAND_DRAWS = 1000
_PROBABILITIES = (*SHARES, "p", "K", "adult_survival")
_POISSON = 1e4  # a negative binomial of this size has reached its limit
_STEP = 1e-5
_EDGE = 1e-3  # how near to the end of its range an estimate is on it


class Band(NamedTuple):
    """A curve with its 95% limits."""

    line: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class Estimates:
    rows: list[Row]
    factor: Floats  # a square root of the rows' covariance
    thetas: Floats  # draws, for bands
    centre: Floats  # the best theta
    is_posterior: bool

    @property
    def centre_and_draws(self) -> Floats:
        return np.vstack([self.centre, self.thetas])

    def band(self, curves: Floats) -> Band:
        """The band of a curve for each of `centre_and_draws`. Its line is the centre's, or the posterior mean."""
        at_centre, drawn = curves[0], curves[1:]
        lower, upper = np.quantile(drawn, [0.025, 0.975], axis=0)
        return Band(drawn.mean(axis=0) if self.is_posterior else at_centre, lower, upper)


def _limits(name: str, value: float, se: float) -> tuple[float, float]:
    if name in _PROBABILITIES:
        return logit_limits(value, se)
    if name in (*POSITIVE, "k"):
        return log_limits(value, se)
    least = 0 if name in (*SIGNED, "age_at_size") else -np.inf
    return max(value - Z95 * se, least), value + Z95 * se


def _is_held(quantity: Quantity) -> bool:
    """Whether fixed parameters alone decide a quantity. The rate of ageing then still differs by rounding."""
    rounding = 1e-13 if quantity.name.startswith("ageing") else 0.0
    return bool(np.isfinite(quantity.values).all() and np.ptp(quantity.values) <= rounding)


def _is_at_edge(name: str, value: float) -> bool:
    if name in _PROBABILITIES:
        return value < _EDGE or value > 1 - _EDGE
    return name in MAY_VANISH and value < _EDGE


def _has_both_rates(rows: list[Row]) -> bool:
    """Whether the rates of ageing are known in both groups of the difference that comes after these rows."""
    first, *others = (row["estimate"] for row in rows if row["parameter"] == "ageing")
    differences = [row for row in rows if row["parameter"] == "ageing_difference"]
    return None not in (first, others[len(differences)])


def _gradient(quantity: Quantity) -> Floats:
    """Central differences, from the values at theta, a step above it in each element, and a step below."""
    above, below = quantity.values[1:].reshape(2, -1)
    if not np.isfinite(quantity.values).all():
        return np.zeros(len(above))
    gradient = (above - below) / (2 * _STEP)
    return 0 * gradient if _is_held(quantity) else gradient


def _delta_row(quantity: Quantity, se: float, is_flat: bool) -> Row:
    name, labels, value = quantity.name, quantity.labels, quantity.values[0]
    if _is_at_edge(name, value) and (is_flat or se > 5 * min(value, 1 - value) or not se):
        return estimate_row(name, labels, "boundary", float(round(value)))
    if is_flat:
        return estimate_row(name, labels, "confounded")
    if not se:
        return estimate_row(name, labels, "fixed", value)
    return estimate_row(name, labels, "estimated", value, se, *_limits(name, value, se))


def at_peak(peak: Peak, oldest: int, at_size: float | None, seed: int) -> Estimates:
    """The estimates at the maximum likelihood, with limits by the delta method."""
    theta, root = peak.theta, peak.curvature.factor
    size = len(theta)
    around = theta + _STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    rows: list[Row] = []
    factor = []
    for quantity in quantities(peak.model, around, oldest, at_size):
        gradient = _gradient(quantity)
        is_flat = (
            not np.isfinite(quantity.values).all()
            or leans_on(gradient, peak.curvature.flat, LEANING)
            or (quantity.name == "age_size" and quantity.values[0] > _POISSON)
            or (quantity.name == "ageing_difference" and not _has_both_rates(rows))
        )
        loadings = gradient @ root
        row = _delta_row(quantity, float(np.linalg.norm(loadings)), is_flat)
        rows.append(row)
        factor.append(loadings if row["estimability"] == "estimated" else 0 * loadings)
    draws = np.random.default_rng(seed).standard_normal((BAND_DRAWS // 2, root.shape[1])) @ root.T
    return Estimates(rows, np.array(factor), theta + np.vstack([draws, -draws]), theta, is_posterior=False)


def _posterior_row(quantity: Quantity) -> Row:
    name, labels, values = quantity
    if _is_held(quantity):
        return estimate_row(name, labels, "fixed", values[0])
    if np.isfinite(values).all():
        return estimate_row(name, labels, "estimated", values.mean(), *limits(values))
    # There is no mean, as some draws never reach the size.
    values = np.nan_to_num(values, nan=np.inf, posinf=np.inf)
    median, lower, upper = np.quantile(values, [0.5, 0.025, 0.975], method="nearest")
    if np.isfinite(median):
        return estimate_row(name, labels, "estimated", median, None, lower, upper)
    return estimate_row(name, labels, "confounded")


def of_posterior(posterior: Posterior, oldest: int, at_size: float | None) -> Estimates:
    """Means, standard deviations and equal-tailed limits."""
    thetas = posterior.thetas
    rows, centred = [], []
    for quantity in quantities(posterior.model, thetas, oldest, at_size):
        rows.append(_posterior_row(quantity))
        values = quantity.values
        centred.append(values - values.mean() if np.isfinite(values).all() else np.zeros(len(values)))
    factor = triangle(np.array(centred).T / np.sqrt(len(thetas) - 1)).T
    thinned = thetas[np.linspace(0, len(thetas) - 1, min(len(thetas), BAND_DRAWS)).astype(int)]
    return Estimates(rows, factor, thinned, posterior.mode, is_posterior=True)
