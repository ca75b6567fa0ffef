"""Information criteria and their weights (Burnham and Anderson 2002)."""

from collections.abc import Sequence

import numpy as np

from engine.core.arrays import Floats
from engine.inference.link_functions import Z95

# By how much a rival's QAICc must be lower. One needless parameter gains that much 5% and 1.4% of the time.
BETTER, CLEARLY_BETTER = 2.0, 4.0


def aicc(neg2lnl: float, k: float, sample: float, c_hat: float = 1.0) -> float | None:
    """-2lnL / c-hat + 2k + 2k(k + 1) / (n - k - 1); there is none unless n exceeds k + 1."""
    return neg2lnl / c_hat + 2 * k + 2 * k * (k + 1) / (sample - k - 1) if sample > k + 1 else None


def weights(criteria: Sequence[float]) -> Floats:
    support = np.exp(-(np.array(criteria) - min(criteria)) / 2)
    return support / support.sum()


def tail_limits(estimates: Floats, shares: Floats) -> tuple[float, float]:
    """Where the models' tail areas, averaged by their weights, are 2.5% (Fletcher and Turek 2012).

    Each row is a model's lower limit, estimate and upper limit. Each of its tails is taken as half of a normal curve,
    so a lopsided interval stays lopsided, and one model alone keeps its own limits.
    """
    from scipy import special  # which the window, in ranking fits, must not wait for

    lower, centre, upper = estimates.T
    if not upper.max() > lower.min():
        return float(lower.min()), float(upper.max())
    grid = np.linspace(lower.min(), upper.max(), 400)
    x = np.unique(np.concatenate([grid, np.linspace(lower, upper, 50).ravel()]))[:, None]
    reach = np.maximum(np.where(x < centre, centre - lower, upper - centre), 1e-12)
    below = special.ndtr(Z95 * (x - centre) / reach) @ (shares / shares.sum())
    low, high = np.interp([0.025, 0.975], below, x[:, 0])
    return float(low), float(high)
