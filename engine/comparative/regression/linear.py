"""Ordinary least squares, and the tests that are made of it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.inference.tails import f_p, t_p


@dataclass(frozen=True)
class Line:
    """A least-squares fit: b = (X'X)^-1 X'y, with the covariance (X'X)^-1 RSS / df.

    Where X is aliased or leaves no df, `se` is NaN.
    """

    b: Floats
    se: Floats
    rss: float
    df: int

    @staticmethod
    def fit(design: Floats, y: Floats) -> "Line":
        scale = np.maximum(np.abs(design).max(axis=0, initial=0), 1e-300)
        scaled = design / scale
        b, _, rank, _ = np.linalg.lstsq(scaled, y, rcond=1e-10)
        rss = float(((y - scaled @ b) ** 2).sum())
        rss = rss if rss > 1e-24 * (y @ y) else 0.0  # mere rounding, whose ratios would pass for an F
        df = len(y) - int(rank)
        if rank < design.shape[1] or df < 1 or not rss:
            se = np.full(len(b), np.nan)
        else:
            se = np.linalg.norm(np.linalg.pinv(scaled), axis=1) * np.sqrt(rss / df) / scale
        return Line(b / scale, se, rss, df)

    def t(self, index: int) -> float:
        return float(self.b[index] / self.se[index])

    def p(self, index: int) -> float:
        return t_p(self.t(index), self.df)


def with_intercept(*columns: Floats) -> Floats:
    return np.column_stack([np.ones(len(columns[0])), *columns])


def dummies(codes: Ints) -> Floats:
    """A column for each level that occurs."""
    return (codes[:, None] == np.unique(codes)).astype(float)


class FTest(NamedTuple):
    f: float
    df: int
    residual_df: int
    p: float
    size: int


def f_test(simple: Line, general: Line, size: int) -> FTest:
    """The test of nested fits to `size` values: F = ((RSS0 - RSS1) / (df0 - df1)) / (RSS1 / df1)."""
    df = simple.df - general.df
    is_testable = min(df, general.df) > 0 and general.rss > 1e-20 * simple.rss > 0
    f = max(simple.rss - general.rss, 0) / df / (general.rss / general.df) if is_testable else np.nan
    return FTest(f, df, general.df, f_p(f, df, general.df), size)


def correlation(x: Floats, y: Floats) -> tuple[float, Line]:
    """Pearson's r, and the regression whose slope has the same P."""
    line = Line.fit(with_intercept(x), y)
    if len(x) > 2 and np.ptp(x) > 0 and np.ptp(y) > 0:
        return float(np.corrcoef(x, y)[0, 1]), line
    return np.nan, line
