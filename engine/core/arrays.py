"""Names for array types, and grouping of rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The names are for the reader: numpy's stubs lose track of the element type in most operations.
Floats = NDArray[Any]
Ints = NDArray[Any]
Mask = Any


def triangle(matrix: Floats) -> Floats:
    """A square root R of matrix' matrix, with no more rows than columns."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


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
