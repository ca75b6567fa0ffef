"""The chi-square tests that goodness of fit is made of, with sparse tables pooled."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from engine.core.arrays import Floats
from engine.inference.tails import chi2_exceeded

_LEAST_EXPECTED = 2  # in each cell, for Pearson's chi-square to hold
_TINY = 1e-300  # in place of 0, before dividing or taking a logarithm
_EM_STARTS = 5
_EM_MOST_STEPS = 3000
_EM_TOLERANCE = 1e-8


class Chi2(NamedTuple):
    """The outcome of testing one table.

    `signed` is the root of a 2 x 2 table's chi-square, positive where its diagonal is in excess.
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
    """The table with its two thinnest rows as one."""
    order = np.argsort(counts.sum(axis=1), kind="stable")
    merged = counts.copy()
    merged[order[1]] += counts[order[0]]
    return np.delete(merged, order[0], axis=0)


def _merge_columns(counts: Floats) -> Floats:
    return _merge_rows(counts.T).T


def _merge_thinnest(counts: Floats) -> Floats:
    """The table with a row or a column fewer, whichever has the fewer animals in a cell. It keeps two of each."""
    rows, columns = counts.shape
    thin_row = counts.sum(axis=1).min() / columns
    thin_column = counts.sum(axis=0).min() / rows
    if columns == 2 or (rows > 2 and thin_row < thin_column):
        return _merge_rows(counts)
    return _merge_columns(counts)


def _fisher(counts: Floats) -> float:
    """The two-sided exact P of a 2 x 2 table, to the nearest whole animals."""
    counts = np.round(counts)
    top, left, total = counts[0].sum(), counts[:, 0].sum(), counts.sum()
    corner = np.arange(max(0, top + left - total), min(top, left) + 1)
    cells = (corner, top - corner, left - corner, total - top - left + corner)
    chances = special.softmax(-sum(special.gammaln(cell + 1) for cell in cells))
    is_as_rare = chances <= chances[corner == counts[0, 0]] * (1 + 1e-7)
    return min(1.0, float(chances[is_as_rare].sum()))


def _pearson(counts: Floats, expected: Floats) -> float:
    return float(((counts - expected) ** 2 / expected).sum())


def independence(counts: Floats) -> Chi2:
    """Pearson's chi-square, after merging the thinnest rows or columns until every expected count reaches 2.

    A table that is still too sparse at 2 x 2 takes the chi-square that has Fisher's exact P.
    """
    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    if min(counts.shape) < 2:
        return Chi2()
    while _expected(counts).min() < _LEAST_EXPECTED and counts.size > 4:
        counts = _merge_thinnest(counts)
    expected = _expected(counts)
    if expected.min() >= _LEAST_EXPECTED:
        chi2 = _pearson(counts, expected)
    else:
        chi2 = chi2_exceeded(max(_fisher(counts), _TINY), 1)
    rows, columns = counts.shape
    return Chi2(
        chi2=chi2,
        df=(rows - 1) * (columns - 1),
        signed=math.copysign(math.sqrt(chi2), counts[0, 0] - expected[0, 0]),
        observed=counts[0, 0],
        expected=expected[0, 0],
        variance=expected[0, 0] * expected[1, 1] / (counts.sum() - 1),
    )


def mixture(missed: Floats, caught: Floats) -> Chi2:
    """Whether each row of `missed` is a mixture of the rows of `caught` (Yantis, Meyer and Smith 1991)."""
    missed, caught = missed[missed.any(axis=1)], caught[caught.any(axis=1)]
    bases = len(caught)
    counts = np.vstack([caught, missed])
    counts = counts[:, counts.any(axis=0)]
    if not len(missed) or not bases or counts.shape[1] <= bases:
        return Chi2()
    while _expected(counts).min() < _LEAST_EXPECTED and counts.shape[1] > bases + 1:
        counts = _merge_columns(counts)
    while _expected(counts)[bases:].min() < _LEAST_EXPECTED and len(counts) > bases + 1:
        counts = np.vstack([counts[:bases], _merge_rows(counts[bases:])])
    if _expected(counts).min() < 1:
        return Chi2()
    rows, columns = counts.shape
    return Chi2(_pearson(counts, _expected_as_mixture(counts, bases)), (rows - bases) * (columns - bases))


def _expected_as_mixture(counts: Floats, bases: int) -> Floats:
    """The likeliest expected counts if the later rows are mixtures of the first `bases`, fitted by EM.

    Several starts run at once, along the first axis of the mixing `shares` and of the bases' chances, `cells`.
    """
    caught, missed = counts[:bases], counts[bases:]
    shares = np.random.default_rng(0).dirichlet(np.ones(bases), (_EM_STARTS, len(missed)))
    cells = np.tile((caught + 0.5) / (caught + 0.5).sum(axis=1, keepdims=True), (_EM_STARTS, 1, 1))
    for _ in range(_EM_MOST_STEPS):
        ratio = missed / np.maximum(shares @ cells, _TINY)
        from_each_base = shares * (ratio @ cells.transpose(0, 2, 1))
        in_each_cell = caught + cells * (shares.transpose(0, 2, 1) @ ratio)
        previous = shares
        shares = from_each_base / from_each_base.sum(axis=2, keepdims=True)
        cells = in_each_cell / in_each_cell.sum(axis=2, keepdims=True)
        if np.abs(shares - previous).max() < _EM_TOLERANCE:
            break
    chances = np.concatenate([cells, shares @ cells], axis=1)
    expected = np.maximum(chances * counts.sum(axis=1, keepdims=True), _TINY)
    log_likelihoods = (counts * np.log(expected)).sum(axis=(1, 2))
    return expected[log_likelihoods.argmax()]
