"""Ordinary least squares, and the tests that are made of it."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.inference.tails import f_p, t_p


@dataclass(frozen=True)
class Line:
    """b = (X'X)^-1 X'y, with the covariance (X'X)^-1 RSS / df. Where X is aliased or leaves no df, `se` is NaN."""

    b: Floats
    se: Floats
    rss: float
    df: int

    @staticmethod
    def fit(design: Floats, y: Floats) -> "Line":
        scale = np.maximum(np.abs(design).max(axis=0, initial=0), 1e-300)
        b, _, rank, _ = np.linalg.lstsq(design / scale, y, rcond=1e-10)
        rss, df = float(((y - design / scale @ b) ** 2).sum()), len(y) - int(rank)
        rss = rss if rss > 1e-24 * (y @ y) else 0.0  # mere rounding, whose ratios would pass for an F
        if rank < design.shape[1] or df < 1 or not rss:
            return Line(b / scale, np.full(len(b), np.nan), rss, df)
        return Line(
            b / scale, np.linalg.norm(np.linalg.pinv(design / scale), axis=1) * np.sqrt(rss / df) / scale, rss, df
        )

    def t(self, index: int) -> float:
        return float(self.b[index] / self.se[index])

    def p(self, index: int) -> float:
        return t_p(self.t(index), self.df)


def with_intercept(*columns: Floats) -> Floats:
    return np.column_stack([np.ones(len(columns[0])), *columns])


def dummies(codes: Ints) -> Floats:
    """A column for each level that occurs."""
    return (codes[:, None] == np.unique(codes)).astype(float)


def f_test(simple: Line, general: Line) -> tuple[float, int, int, float]:
    """F = ((RSS0 - RSS1) / (df0 - df1)) / (RSS1 / df1), its two df, and P."""
    df = simple.df - general.df
    f = (
        max(simple.rss - general.rss, 0) / df / (general.rss / general.df)
        if min(df, general.df) > 0 and general.rss > 1e-20 * simple.rss > 0
        else np.nan
    )
    return f, df, general.df, f_p(f, df, general.df)


def correlation(x: Floats, y: Floats) -> tuple[float, Line]:
    """Pearson's r, and the regression whose slope has the same P."""
    line = Line.fit(with_intercept(x), y)
    return float(np.corrcoef(x, y)[0, 1]) if len(x) > 2 and np.ptp(x) > 0 and np.ptp(y) > 0 else np.nan, line
