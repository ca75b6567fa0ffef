"""The likelihood of the regression, the best Pagel's lambda, and the coefficients there.

Throughout, the columns of a sample's values are the intercept, the predictors and the response.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from engine.comparative.kernels import passes
from engine.comparative.regression.coding import Term
from engine.comparative.regression.linear import Line
from engine.comparative.regression.sisters import Slope
from engine.comparative.trees.tree import Sample
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.inference.comparing.selection import aicc
from engine.inference.link_functions import CHI2_95
from engine.inference.tails import t_95

_GRID = np.append(np.linspace(0, 0.95, 20), [0.98, 0.995, 1])


class Gls(NamedTuple):
    """The least squares at one value of lambda."""

    loglik: float
    line: Line
    whitened: Floats


class Profile(NamedTuple):
    """The profile likelihood of lambda: its peak, its 95% limits, and lnL less the peak's over a grid."""

    best: float
    lower: float
    upper: float
    grid: Floats
    support: Floats


class Figures(NamedTuple):
    """What a fit comes to, with the first predictor's slope. The fields' names are those of the result's values."""

    slope: float
    se: float
    p: float
    df: int
    intercept: float
    r2: float
    tips: int
    pagel_lambda: float
    pagel_lambda_lower: float | None
    pagel_lambda_upper: float | None
    loglik: float
    k: int
    aicc: float | None


@dataclass(frozen=True, eq=False)
class Fit:
    """The regression on one tree. It has a `profile` unless lambda was fixed."""

    sample: Sample
    predictors: list[Term]
    response: Term
    pagel: float
    profile: Profile | None
    gls: Gls

    @property
    def coefficients(self) -> list[Slope]:
        line = self.gls.line
        reach = t_95(line.df) * line.se
        terms = ["intercept", *(term.symbol for term in self.predictors)]
        return [Slope(*parts) for parts in zip(terms, line.b, line.b - reach, line.b + reach, strict=True)]

    @property
    def slopes(self) -> list[Slope]:
        pairs = zip(self.predictors, self.coefficients[1:], strict=True)
        return [Slope(term.words, *slope[1:]) for term, slope in pairs]

    @cached_property
    def figures(self) -> Figures:
        loglik, line, whitened = self.gls
        tips = len(self.sample.tips)
        parameters = len(line.b) + 1  # with the variance
        if self.profile:
            parameters += 1
        intercept_only = Line.fit(whitened[:, :1], whitened[:, -1])
        return Figures(
            slope=line.b[1],
            se=line.se[1],
            p=line.p(1),
            df=line.df,
            intercept=line.b[0],
            r2=1 - line.rss / intercept_only.rss,
            tips=tips,
            pagel_lambda=self.pagel,
            pagel_lambda_lower=self.profile.lower if self.profile else None,
            pagel_lambda_upper=self.profile.upper if self.profile else None,
            loglik=loglik,
            k=parameters,
            aicc=aicc(-2 * loglik, parameters, tips),
        )


def fit_pgls(predictors: list[Term], response: Term, fixed_pagel: float | None, sample: Sample) -> Fit:
    if np.isnan(_gls(sample, 1.0).line.se).any():
        raise InputError("A trait does not vary, or follows exactly from the others.", "key x", "Remove it.")
    if fixed_pagel is not None:
        return Fit(sample, predictors, response, fixed_pagel, None, _gls(sample, fixed_pagel))
    profile = _profile(sample)
    return Fit(sample, predictors, response, profile.best, profile, _gls(sample, profile.best))


def _gls(sample: Sample, pagel: float) -> Gls:
    """Generalised least squares, with lnL = -(n ln(2 pi RSS / n) + ln |V| + n) / 2.

    Lambda scales the shared part of V and keeps its diagonal (Pagel 1999): inner branches shrink and tips grow to
    make up for it. The contrasts then whiten the data, and their variances multiply to |V|, with no matrix formed.
    """
    tree, tips = sample.tree, sample.tips
    length = pagel * tree.length
    length[tips] += (1 - pagel) * passes.depths(tree.parent, tree.length)[tips]
    whitened, variances, _ = passes.contrasts(tree.parent, length, tips, sample.values)
    if variances[-1] <= 0:
        raise InputError(
            "A tip lies at distance zero from the root.", tree.title, "Use other branch lengths.", code="zero_branches"
        )
    line = Line.fit(whitened[:, :-1], whitened[:, -1])
    n = len(tips)
    loglik = -(n * math.log(2 * math.pi * max(line.rss, 1e-300) / n) + np.log(variances).sum() + n) / 2
    return Gls(loglik, line, whitened)


def _profile(sample: Sample) -> Profile:
    logliks = np.array([_gls(sample, pagel).loglik for pagel in _GRID])
    best, peak = _peak(sample, logliks)
    at = int(np.searchsorted(_GRID, best))
    grid, logliks = np.insert(_GRID, at, best), np.insert(logliks, at, peak)
    level = peak - CHI2_95 / 2

    def above_level(pagel: float) -> float:
        return _gls(sample, pagel).loglik - level

    first, last = np.flatnonzero(logliks >= level)[[0, -1]]
    lower = brentq(above_level, grid[first - 1], grid[first], xtol=1e-7) if first > 0 else 0.0
    upper = brentq(above_level, grid[last], grid[last + 1], xtol=1e-7) if last < len(grid) - 1 else 1.0
    return Profile(float(best), lower, upper, grid, logliks - peak)


def _peak(sample: Sample, logliks: Floats) -> tuple[float, float]:
    """The best lambda and its lnL. The search is around the grid's highest point, as there may be two peaks."""
    top = int(logliks.argmax())
    bounds = (_GRID[max(top - 1, 0)], _GRID[min(top + 1, len(_GRID) - 1)])
    found = minimize_scalar(
        lambda pagel: -_gls(sample, pagel).loglik, bounds=bounds, method="bounded", options={"xatol": 1e-8}
    )
    if -found.fun > logliks[top]:
        return found.x, -found.fun
    return _GRID[top], logliks[top]
