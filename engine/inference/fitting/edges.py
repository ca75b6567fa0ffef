"""Carrying the uncertainty of estimates on a boundary into whatever follows from them.

Such an estimate has no standard error, so the delta method takes it as exact. Its profile limit is a whole set of
parameters, an "edge", which fits the data just acceptably. How far a quantity moves at the edges is its missing error.
"""

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import Row
from engine.inference.link_functions import Z95


def widened(row: Row, shifts: Floats, ceiling: float = np.inf) -> Row:
    """The row with its `shifts` at the edges added, in squares, to each limit's reach (Zou and Donner 2008)."""
    value = row["estimate"]
    if value is None or not (np.abs(shifts) > 1e-4 * abs(value)).any():
        return row
    lower, upper = (value if row[end] is None else row[end] for end in ("lower", "upper"))
    down, up = np.linalg.norm(np.minimum(shifts, 0)), np.linalg.norm(np.maximum(shifts, 0))
    floor = 0.0 if value >= 0 else -np.inf
    return row | {
        "se": float(np.hypot(row["se"] or 0.0, np.linalg.norm(shifts) / Z95)),
        "lower": float(max(value - np.hypot(value - lower, down), floor)),
        "upper": float(min(value + np.hypot(upper - value, up), max(ceiling, value))),
    }


def reaching(row: Row, values: Floats) -> Row:
    """A fit's own estimate with limits that take in its `values` at the edges. Otherwise they stay MARK's."""
    if row["estimability"] != "estimated" or all(row["lower"] <= value <= row["upper"] for value in values):
        return row
    return row | {"lower": float(min(row["lower"], values.min())), "upper": float(max(row["upper"], values.max()))}
