"""Quick fits of a model with more terms, which go only as far as is needed to rank them."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.results import Notice
from engine.data.study import Study
from engine.inference.comparing.selection import BETTER, aicc
from engine.inference.comparing.terms import Term, plus, with_terms
from engine.inference.describing.model import Model
from engine.inference.designs.design import Design, build, carried_over
from engine.inference.fitting.fit import Fitted, fit
from engine.inference.fitting.identify import structure
from engine.inference.fitting.search import Search


@dataclass(frozen=True, eq=False)
class Trial:
    """A model at its optimum, which is enough to rank it. `terms` are what it adds to the model it came from."""

    design: Design
    theta: Floats
    neg2lnl: float
    k: int
    terms: tuple[Term, ...] = ()

    @staticmethod
    def of(fitted: Fitted) -> "Trial":
        return Trial(fitted.design, fitted.best.theta, fitted.best.neg2lnl, fitted.structure.k)

    @cached_property
    def score(self) -> float:
        """QAICc, in which a fix that the data suggested counts as a parameter."""
        k = self.k + sum(len(term.fixes) for term in self.terms)
        found = aicc(self.neg2lnl, k, self.design.sample_size, max(self.design.spec.c_hat, 1))
        return np.inf if found is None else found


def fit_trial(
    study: Study, base: Model, terms: tuple[Term, ...], near: Trial | None, progress: Progress
) -> Trial | None:
    """The model with these terms, or None if it cannot be fitted. It starts from the optimum of one that is `near`."""
    try:
        design = build(study, with_terms(study, base, terms))
        k, search = structure(design).k, Search(design, progress)
    except InputError:
        return None
    best = search.run([carried_over(near.design, near.theta, design)], 0) if near else search.run()
    if near and not best.converged:
        best = search.run(starts=2)
    is_fitted = np.isfinite(best.neg2lnl) and best.slope < 0.05 and not search.ran_away(best)
    return Trial(design, best.theta, best.neg2lnl, k, terms) if is_fitted else None


def in_full(trial: Trial, progress: Progress, limits_of_moves: bool = True) -> Fitted | None:
    """A trial's fit with standard errors and limits, or None if it cannot be fitted."""
    try:
        return fit(trial.design, progress, [trial.theta], 0, limits_of_moves)
    except InputError:
        return None


def _steps(study: Study, base: Model, start: Trial, terms: list[Term], progress: Progress) -> Iterator[Trial]:
    """The fits with each one of these terms added."""
    for term in terms:
        if term not in start.terms and (found := fit_trial(study, base, plus(start.terms, term), start, progress)):
            yield found


@dataclass(frozen=True)
class Climb:
    """A search among the rivals of a model, which adds the best term for as long as that fits better."""

    study: Study
    singles: list[Trial]  # the fits with each term alone
    path: list[Trial]  # from the model itself to the best
    best: Fitted | None  # the end of the path in full, unless that is the model itself

    @staticmethod
    def up_from(start: Trial, study: Study, terms: list[Term], progress: Progress) -> "Climb":
        base, path = start.design.spec, [start]
        singles = found = list(_steps(study, base, start, terms, progress))
        while found:
            leader = min(found, key=lambda own: own.score)
            if not path[-1].score - leader.score >= BETTER:
                break
            path.append(leader)
            found = list(_steps(study, base, leader, terms, progress))
        return Climb(study, singles, path, in_full(path[-1], progress) if len(path) > 1 else None)

    @property
    def gains(self) -> dict[Term, float]:
        """By how much each term on the path lowered the QAICc."""
        return {after.terms[-1]: before.score - after.score for before, after in itertools.pairwise(self.path)}


@dataclass(frozen=True)
class Findings:
    """What some checks found: their warnings, and the further climbs that they made."""

    warnings: list[Notice] = field(default_factory=list)
    climbs: list[Climb] = field(default_factory=list)
