"""The regression of one trait's contrasts on another's, and the check of their standardisation."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.comparative.regression.coding import Term
from engine.comparative.regression.linear import Line, correlation
from engine.comparative.regression.sisters import Slope
from engine.comparative.trees.tree import Sample
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.words import capital
from engine.inference.tails import t_95, t_p


class Figures(NamedTuple):
    """What a regression comes to. The fields' names are those of the result's values."""

    slope: float
    se: float
    lower: float
    upper: float
    r2: float
    t: float
    df: int
    p: float
    df_min: int
    p_df_min: float
    contrasts: int


class Standardisation(NamedTuple):
    """The correlation of the size of a trait's contrasts with their standard deviation (Garland et al. 1992)."""

    tree: str
    trait: Term
    contrasts: int
    r: float
    p: float


@dataclass(frozen=True, eq=False)
class Regression:
    """The contrasts in y on those in x, on one tree."""

    predictor: str  # as the recipe names it
    x: Term
    y: Term
    sample: Sample
    standardised: Floats  # the contrasts, with a column for x and one for y
    spread: Floats  # the standard deviation of each
    line: Line
    fewest_df: int  # if each polytomy counts as one contrast

    @property
    def tree_title(self) -> str:
        return self.sample.tree.title

    @property
    def has_polytomies(self) -> bool:
        return self.fewest_df < self.line.df

    @cached_property
    def figures(self) -> Figures:
        line = self.line
        slope, se = line.b[0], line.se[0]
        reach = t_95(line.df) * se
        return Figures(
            slope=slope,
            se=se,
            lower=slope - reach,
            upper=slope + reach,
            r2=1 - line.rss / (self.standardised[:, 1] ** 2).sum(),
            t=line.t(0),
            df=line.df,
            p=line.p(0),
            df_min=self.fewest_df,
            p_df_min=t_p(line.t(0), self.fewest_df),
            contrasts=len(self.spread),
        )

    @property
    def slopes(self) -> list[Slope]:
        return [Slope(self.x.words, self.figures.slope, self.figures.lower, self.figures.upper)]

    def standardisation(self) -> list[Standardisation]:
        checks = []
        for trait, column in zip((self.x, self.y), self.standardised.T, strict=True):
            r, line = correlation(self.spread, np.abs(column))
            checks.append(Standardisation(self.tree_title, trait, len(column), r, line.p(1)))
        return checks


def through_origin(predictor: str, x: Term, y: Term, sample: Sample) -> Regression:
    """The regression through the origin, with df = contrasts - 1 and an uncentred R squared."""
    tree = sample.tree
    for term, column in zip((x, y), sample.values.T, strict=True):
        if np.ptp(column) == 0:
            raise InputError(
                f"{capital(term.trait)} is the same for every tip.",
                tree.title,
                "Choose a trait that varies.",
                code="too_few",
            )
    contrasts, variances, _ = sample.contrasts()
    contrasts = contrasts * np.where(contrasts[:, :1] < 0, -1, 1)  # their direction is arbitrary, so x's is positive
    line = Line.fit(contrasts[:, :1], contrasts[:, 1])
    is_resolved = (tree.children > 0) & (tree.length > 0)  # a branch of length 0 only resolves a polytomy
    fewest_df = int(is_resolved[1:].sum())
    return Regression(predictor, x, y, sample, contrasts, np.sqrt(variances), line, fewest_df)
