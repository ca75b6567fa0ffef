"""Variance components by the method of moments (Burnham and White 2002)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from engine.core.arrays import Floats
from engine.inference.tails import chi2_exceeded


@dataclass(frozen=True)
class Components:
    """The process variance with its limits.

    `fitting` turns the estimates into the coefficients b, and `shrinking` (G) into the shrunk estimates.
    """

    sigma2: float
    lower: float
    upper: float
    fitting: Floats
    shrinking: Floats


def components(y: Floats, sampling: Floats, design: Floats) -> Components:
    """The process variance s2 of the estimates y, with the sampling covariance W, about the design X.

    With D = s2 I + W, s2 solves (y - Xb)' D^-1 (y - Xb) = k - r, and its limits the 2.5% points of that chi-square.
    G = H + (I - H) X (X' D^-1 X)^-1 X' D^-1, where H = sqrt(s2) D^(-1/2).
    """
    variances, axes = np.linalg.eigh(sampling)
    variances = np.maximum(variances, 1e-10 * max(variances.max(), y.var(), 1e-6))

    def fitting_at(sigma2: float) -> Floats:
        root = (axes / np.sqrt(variances + sigma2)).T
        return np.linalg.pinv(root @ design) @ root

    def excess(sigma2: float, target: float) -> float:
        residuals = axes.T @ (y - design @ fitting_at(sigma2) @ y)
        return float(residuals**2 @ (1 / (variances + sigma2)) - target)

    def solve(target: float) -> float:
        if excess(0, target) <= 0:
            return 0.0
        too_large = 2 * len(y) * y.var() / target + 1e-12
        return float(brentq(excess, 0, too_large, args=(target,), xtol=1e-14))

    df = len(y) - design.shape[1]
    sigma2 = solve(df)
    fitting = fitting_at(sigma2)
    pull = (axes * np.sqrt(sigma2 / (variances + sigma2))) @ axes.T
    return Components(
        sigma2=sigma2,
        lower=solve(chi2_exceeded(0.025, df)),
        upper=solve(chi2_exceeded(0.975, df)),
        fitting=fitting,
        shrinking=pull + (np.eye(len(y)) - pull) @ design @ fitting,
    )
