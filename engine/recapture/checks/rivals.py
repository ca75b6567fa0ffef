"""Rival explanations of the captures: terms that a model may lack, and quick fits with them."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.data.checks.gaps import Gap, gap_words
from engine.data.columns.variables import free_name
from engine.data.study import Study
from engine.inference.comparing.selection import aicc
from engine.inference.designs import histories
from engine.inference.designs.design import Design, build, carried_over
from engine.inference.fitting.fit import Fitted, fit
from engine.inference.fitting.identify import structure
from engine.inference.fitting.search import Search
from engine.recapture.spec import Fit

NEWLY_MARKED, CRASH, AFTER_FALL = "newly_marked", "crash", "after_fall"
MOST_CELLS = 200  # of a group's levels by the occasions, for each to have its own p


@dataclass(frozen=True)
class Term:
    """An addition to a model: a `variable` in the formula of a `parameter`, with any factors and fixes that it needs.

    `words` say what it allows for, and `code` is the warning for a model that should have had it. The parameter
    `also` gets the variable too.
    """

    parameter: str
    variable: str
    words: str
    code: str = ""
    factors: dict[str, Any] = field(default_factory=dict, compare=False)
    fixes: list[dict[str, Any]] = field(default_factory=list, compare=False)
    also: str = ""

    @property
    def is_of_time(self) -> bool:
        return self.variable.split(" * ")[0] in ("time", "Time") or CRASH in self.factors or AFTER_FALL in self.factors


def capture_over_time(occasion: str) -> list[Term]:
    return [
        Term("p", "Time", "a trend in capture", "capture_varies"),
        Term("p", "time", f"capture that varies by {occasion}", "capture_varies"),
    ]


def capture_by(variable: str, words: str = "", factors: dict[str, Any] | None = None) -> Term:
    return Term("p", variable, f"capture that differs by {words or variable}", "capture_by_group", factors or {})


def capture_over_time_by(variable: str, words: str, occasion: str, factors: dict[str, Any] | None = None) -> Term:
    words = f"capture that varies by {occasion} in its own way for each {words}"
    return Term("p", f"time * {variable}", words, "capture_varies", factors or {})


def survival_over_time(survival: str, occasion: str, growth: str = "") -> Term:
    """In Pradel's model, deaths need `growth` to fall with them, or recruits would have to make them good."""
    words = f"survival and growth that vary by {occasion}" if growth else f"survival that varies by {occasion}"
    return Term(survival, "time", words, "survival_varies", also=growth)


def crash(parameter: str, times: list[int], growth: str = "") -> Term:
    return Term(parameter, CRASH, "a crash", "survival_varies", {CRASH: {"yes": {"time": times}}}, also=growth)


def lower_effort(times: list[int]) -> Term:
    """The other reading of a sharp fall in the catch, at the same price of one parameter."""
    later = {AFTER_FALL: {"yes": {"time": {"from": times[-1] + 1}}}}
    return Term("p", AFTER_FALL, "a lasting fall in capture", "capture_varies", later)


def transients(survival: str) -> Term:
    return Term(survival, NEWLY_MARKED, "transients", "hidden_transients", {NEWLY_MARKED: {"yes": {"age": 0}}})


def unsearched(found: list[Gap], study: Study) -> Term:
    words = f"no search at {gap_words(found, study, 2)}"
    return Term("p", "", words, "unsearched", fixes=[gap.fix(study) for gap in found])


TRAP_RESPONSE = Term("p", "just_caught", "a response to capture", "hidden_trap_response")


def with_terms(study: Study, spec: Fit, terms: Iterable[Term]) -> Fit:
    """A term's factor is numbered where the user has a column, factor or covariate of its name."""
    formulas, factors, fixes = spec.formulas, spec.get("factors"), spec.get("fix")
    taken = [*study.traits, *spec.factors, *spec.occasion_covariates]
    for term in terms:
        names = {name: free_name(name, taken) for name in term.factors}
        variable = " * ".join(names.get(part, part) for part in term.variable.split(" * "))
        for name in filter(None, (term.parameter, term.also)) if variable else ():
            text = formulas[name]
            is_constant = text.replace(" ", "") in ("~1", "1")
            formulas[name] = f"~{variable}" if is_constant else f"{text} + {variable}"
        factors = factors | {names[name]: levels for name, levels in term.factors.items()}
        fixes = [*term.fixes, *fixes]
    return spec.changed(**formulas, factors=factors, fix=fixes)


def added_factor(spec: Fit, name: str, given: Collection[str] = ()) -> str:
    """What `with_terms` called this factor, or "" if it added none to those `given` by the user."""
    return next((own for own in spec.factors if own not in given and re.fullmatch(rf"{name}(_\d+)?", own)), "")


def plus(terms: tuple[Term, ...], term: Term) -> tuple[Term, ...]:
    """A parameter follows time in one way only."""
    kept = [own for own in terms if not (own.is_of_time and term.is_of_time and own.parameter == term.parameter)]
    return (*kept, term)


def model_keys(spec: Fit) -> dict[str, Any]:
    """The keys of a new analysis of just this model, which takes no suggestions."""
    keys = {key: value for key, value in spec.written().items() if key not in ("id", "name", "notes", "checks")}
    return {"data": spec.data, "fix": [], "only_stage": None} | keys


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
        design = self.design
        sample, k = histories.sample_size(design.study, design.conditional), self.k
        found = aicc(self.neg2lnl, k + sum(len(term.fixes) for term in self.terms), sample, max(design.spec.c_hat, 1))
        return np.inf if found is None else found


def trial(study: Study, base: Fit, terms: tuple[Term, ...], near: Trial | None, progress: Progress) -> Trial | None:
    """From the optimum of a model that is `near`, or else from the usual starts. None if it cannot be fitted."""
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


def in_full(trial: Trial, progress: Progress, no_limits_for: str = "") -> Fitted | None:
    """With standard errors and limits. None if it cannot be fitted."""
    try:
        return fit(trial.design, progress, [trial.theta], 0, no_limits_for)
    except InputError:
        return None


def steps(study: Study, base: Fit, start: Trial, terms: list[Term], progress: Progress) -> Iterator[Trial]:
    """The fits with each one of these terms added."""
    for term in terms:
        if term not in start.terms and (found := trial(study, base, plus(start.terms, term), start, progress)):
            yield found
