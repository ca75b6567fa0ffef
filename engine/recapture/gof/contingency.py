"""The chi-square tests that goodness of fit is made of, with sparse tables pooled."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from engine.core.arrays import Floats
from engine.inference.tails import chi2_exceeded


class Chi2(NamedTuple):
    """`signed` is the root of a 2 x 2 table's chi-square, positive where its diagonal is in excess.

    Such a table's first cell is `observed`, and has this `expected` value and `variance` given the margins.
    """

    chi2: float = 0.0
    df: int = 0
    signed: float = 0.0
    observed: float = 0.0
    expected: float = 0.0
    variance: float = 0.0


def _expected(counts: Floats) -> Floats:
    return np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()


def _merge_rows(counts: Floats) -> Floats:
    order = np.argsort(counts.sum(axis=1), kind="stable")
    merged = counts.copy()
    merged[order[1]] += counts[order[0]]
    return np.delete(merged, order[0], axis=0)


def _fisher(counts: Floats) -> float:
    """The two-sided exact P of a 2 x 2 table, to the nearest whole animals."""
    counts = np.round(counts)
    (top, _), left, total = counts.sum(axis=1), counts[:, 0].sum(), counts.sum()
    corner = np.arange(max(0, top + left - total), min(top, left) + 1)
    log = -sum(special.gammaln(cell + 1) for cell in (corner, top - corner, left - corner, total - top - left + corner))
    chances = special.softmax(log)
    return min(1.0, float(chances[chances <= chances[corner == counts[0, 0]] * (1 + 1e-7)].sum()))


def independence(counts: Floats) -> Chi2:
    """Pearson's chi-square, after merging the thinnest rows or columns until every expected count reaches 2."""
    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    if min(counts.shape) < 2:
        return Chi2()
    while _expected(counts).min() < 2 and counts.size > 4:
        rows, columns = counts.shape
        thin_row, thin_column = counts.sum(axis=1).min() / columns, counts.sum(axis=0).min() / rows
        counts = (
            _merge_rows(counts) if columns == 2 or (rows > 2 and thin_row < thin_column) else _merge_rows(counts.T).T
        )
    expected = _expected(counts)
    chi2 = (
        float(((counts - expected) ** 2 / expected).sum())
        if expected.min() >= 2
        else chi2_exceeded(max(_fisher(counts), 1e-300), 1)
    )
    df, signed = (
        (len(counts) - 1) * (counts.shape[1] - 1),
        math.copysign(math.sqrt(chi2), counts[0, 0] - expected[0, 0]),
    )
    return Chi2(chi2, df, signed, counts[0, 0], expected[0, 0], expected[0, 0] * expected[1, 1] / (counts.sum() - 1))


def mixture(missed: Floats, caught: Floats) -> Chi2:
    """Whether each row of `missed` is a mixture of the rows of `caught` (Yantis, Meyer and Smith 1991), fitted by EM."""
    missed, caught = missed[missed.any(axis=1)], caught[caught.any(axis=1)]
    counts, bases = np.vstack([caught, missed]), len(caught)
    counts = counts[:, counts.any(axis=0)]
    if not len(missed) or not bases or counts.shape[1] <= bases:
        return Chi2()
    while _expected(counts).min() < 2 and counts.shape[1] > bases + 1:
        counts = _merge_rows(counts.T).T
    while _expected(counts)[bases:].min() < 2 and len(counts) > bases + 1:
        counts = np.vstack([counts[:bases], _merge_rows(counts[bases:])])
    if _expected(counts).min() < 1:
        return Chi2()
    caught, missed = counts[:bases], counts[bases:]
    shares = np.random.default_rng(0).dirichlet(np.ones(bases), (5, len(missed)))  # five starts at once
    cells = np.tile((caught + 0.5) / (caught + 0.5).sum(axis=1, keepdims=True), (5, 1, 1))
    for _ in range(3000):
        ratio = missed / np.maximum(shares @ cells, 1e-300)
        new_shares, cells = (
            shares * (ratio @ cells.transpose(0, 2, 1)),
            caught + cells * (shares.transpose(0, 2, 1) @ ratio),
        )
        new_shares, cells = new_shares / new_shares.sum(axis=2, keepdims=True), cells / cells.sum(axis=2, keepdims=True)
        moved, shares = np.abs(new_shares - shares).max(), new_shares
        if moved < 1e-8:
            break
    expected = np.maximum(np.concatenate([cells, shares @ cells], axis=1) * counts.sum(axis=1, keepdims=True), 1e-300)
    best = expected[(counts * np.log(expected)).sum(axis=(1, 2)).argmax()]
    return Chi2(float(((counts - best) ** 2 / best).sum()), len(missed) * (counts.shape[1] - bases))
