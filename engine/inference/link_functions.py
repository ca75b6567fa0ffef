"""Link functions, and 95% limits that stay in range."""

import math
from typing import Any

import numpy as np

from engine.core.arrays import Floats

Z95 = 1.959963984540054
CHI2_95 = Z95**2
_NO_ERROR = 1e-9  # a smaller standard error is rounding


def expit(x: Any) -> Any:
    return np.exp(-np.logaddexp(0, -np.asarray(x, float)))


def logit(p: Any) -> Any:
    with np.errstate(divide="ignore"):
        return np.log(p) - np.log1p(-np.asarray(p, float))


def logit_limits(value: float, se: float) -> tuple[float, float]:
    """expit(logit x ± 1.96 SE / (x (1 - x))). As x with an error nears 0 or 1, that comes to span the whole range."""
    if not 0 < value < 1:
        return (min(value, 0.0), max(value, 1.0)) if se > _NO_ERROR else (value, value)
    reach = Z95 * se / (value * (1 - value))
    return float(expit(logit(value) - reach)), float(expit(logit(value) + reach))


def log_limits(value: float, se: float) -> tuple[float, float]:
    """x / C to x C, with C = exp(1.96 sqrt(ln(1 + (SE / x)^2))) (Burnham et al. 1987)."""
    if value <= 0:
        return value, value
    factor = math.exp(Z95 * math.sqrt(math.log1p(min(se / value, 1e150) ** 2)))
    return value / factor, value * factor


def limits(draws: Floats) -> tuple[float, float, float]:
    """The standard deviation and the equal-tailed 95% limits."""
    lower, upper = np.quantile(draws, [0.025, 0.975])
    return float(np.std(draws, ddof=1)), float(lower), float(upper)
