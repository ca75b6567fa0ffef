"""Names for array types, and grouping of rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[Any]
Mask = NDArray[np.bool_]


def distinct(columns: Sequence[NDArray[Any]], size: int) -> tuple[Ints, Ints]:
    """Group rows that agree in every column. Return each group's first row, in sorted order, and each row's group."""
    key, span = np.zeros(size, np.int64), 1
    for column in columns:
        if size == 0:
            break
        if column.dtype.kind not in "iub":
            column = np.unique(column, return_inverse=True)[1]
        codes = column.astype(np.int64) - int(column.min())
        width = int(codes.max()) + 1
        if span * width >= 2**62:
            key, span = np.unique(key, return_inverse=True)[1], size
        key, span = key * width + codes, span * width
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    return first, group
