"""Tail areas of the usual distributions. scipy.special loads several times faster than scipy.stats."""

import math

from scipy import special


def chi2_p(chi2: float, df: float) -> float:
    return float(special.chdtrc(df, chi2)) if df > 0 else math.nan


def chi2_exceeded(p: float, df: float) -> float:
    """The value that is exceeded with this chance."""
    return float(special.chdtri(df, p))


def t_p(t: float, df: float) -> float:
    """Two-sided."""
    return float(2 * special.stdtr(df, -abs(t))) if df > 0 else math.nan


def t_95(df: float) -> float:
    return float(special.stdtrit(df, 0.975)) if df > 0 else math.nan


def f_p(f: float, df: float, residual_df: float) -> float:
    return float(special.fdtrc(df, residual_df, f)) if min(df, residual_df) > 0 else math.nan
