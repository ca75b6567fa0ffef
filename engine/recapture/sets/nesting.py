"""Which models are special cases of others, and the likelihood-ratio tests between them."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.core.results import Result
from engine.core.words import fold
from engine.data.study import Study
from engine.inference.describing.model import Model
from engine.inference.designs.formula import parse
from engine.inference.fitting.search import SAME
from engine.inference.tails import chi2_p

MOST_FOR_ALL_PAIRS = 20  # in a larger set, only models that differ in one parameter are tested


def is_nested(simple: Model, general: Model, study: Study) -> bool:
    """Whether every term of one model lies within a term of the other. It may miss a nesting, but never invents one."""
    numeric = {"Time", "Age", "true_age", *map(fold, (*study.covariates, *general.occasion_covariates))}
    settled_by = _settled_by(general)

    def lies_within(term: set[str], other: set[str]) -> bool:
        factors = other - numeric
        has_its_slopes = other & numeric <= term
        return has_its_slopes and all(name in other or settled_by.get(name, {name}) <= factors for name in term)

    for parameter, formula in simple.formulas.items():
        others = _terms(general.formulas[parameter])
        for term in _terms(formula):
            if not any(lies_within(term, other) for other in others):
                return False
    return True


def _settled_by(model: Model) -> dict[str, set[str]]:
    """For each variable that follows from others, those others."""
    settled_by = {"Time": {"time"}, "Age": {"age"}}
    for name in model.occasion_covariates:
        settled_by[fold(name)] = {"time"}
    for name, levels in model.factors.items():
        settled_by[fold(name)] = {fold(key) for condition in levels.values() for key in condition}
    return settled_by


def _terms(formula: str) -> list[set[str]]:
    return [set(map(_folded, term)) for term in parse(formula).terms]


def _folded(name: str) -> str:
    """A name without its letter case, unless that tells a trend from a factor."""
    return name if name in ("Time", "Age") else fold(name)


class RatioTest(NamedTuple):
    """A test between two models, by name. `chi2` is NaN where the general one fits worse, as it should not."""

    simple: str
    general: str
    chi2: float
    df: int
    p: float


def ratio_tests(specs: Sequence[Model], fits: dict[int, Result], study: Study) -> Iterator[RatioTest]:
    """The tests between the nested pairs of these fits, which are keyed by their positions among the `specs`."""
    formulas = {index: specs[index].formula_texts() for index in fits}
    for simple, general in itertools.permutations(sorted(fits), 2):
        changes = sum(one != other for one, other in zip(formulas[simple], formulas[general], strict=True))
        is_wanted = changes == 1 or len(fits) <= MOST_FOR_ALL_PAIRS
        df = fits[general].values["k"] - fits[simple].values["k"]
        if df > 0 and is_wanted and is_nested(specs[simple], specs[general], study):
            gain = (fits[simple].values["neg2lnl"] - fits[general].values["neg2lnl"]) / fits[simple].values["c_hat"]
            chi2 = max(gain, 0.0) if gain > -SAME else math.nan
            yield RatioTest(fits[simple].name, fits[general].name, chi2, df, chi2_p(chi2, df))
