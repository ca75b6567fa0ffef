"""Whether a parameter's estimates differ by more than chance."""

import math
from statistics import NormalDist

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import Row

_SIGNIFICANT = 0.05


def differ(rows: list[Row], roots: Floats, is_probability: bool) -> bool:
    """A Wald test, on the logit or log scale, of the surest low estimate against the surest high one.

    `roots` are their rows of a square root of the covariance. The pair is picked after the fact, so the level is shared
    among all the pairs of as many estimates as vary freely (Bonferroni).
    """
    values = np.array([row["estimate"] for row in rows])
    rest = 1 - values if is_probability else np.ones(len(rows))
    links, link_roots = np.log(values / rest), roots / (values * rest)[:, None]
    low = int(np.argmin([row["upper"] for row in rows]))
    high = int(np.argmax([row["lower"] for row in rows]))
    if low == high:  # its limits lie within all the others'
        low, high = int(values.argmin()), int(values.argmax())
    pairs = max(math.comb(int(np.linalg.matrix_rank(link_roots)), 2), 1)
    needed = NormalDist().inv_cdf(1 - _SIGNIFICANT / pairs / 2)
    error = np.linalg.norm(link_roots[high] - link_roots[low])
    return bool(error > 0 and abs(links[high] - links[low]) > needed * error)
