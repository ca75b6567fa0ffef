"""Information criteria and their weights (Burnham and Anderson 2002)."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats


def aicc(neg2lnl: float, k: float, sample: float, c_hat: float = 1.0) -> float | None:
    """-2lnL / c-hat + 2k + 2k(k + 1) / (n - k - 1); there is none unless n exceeds k + 1."""
    return neg2lnl / c_hat + 2 * k + 2 * k * (k + 1) / (sample - k - 1) if sample > k + 1 else None


def weights(criteria: Sequence[float]) -> Floats:
    support = np.exp(-(np.array(criteria) - min(criteria)) / 2)
    return support / support.sum()
