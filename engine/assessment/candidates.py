"""The models that an assessment compares."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from engine.assessment.plan import Group, Plan
from engine.assessment.spec import Assessment
from engine.core.progress import Progress
from engine.data.study import Study
from engine.inference.comparing.selection import weights
from engine.inference.comparing.terms import Term, plus
from engine.inference.comparing.trials import Trial, fit_trial, in_full
from engine.inference.describing.model import Model
from engine.inference.designs.histories import any_goes_back
from engine.inference.fitting.fit import Fitted
from engine.recapture.checks import explanations
from engine.recapture.models.cjs import Cjs
from engine.recapture.models.multistate import Multistate
from engine.recapture.models.pradel import Pradel

CHANGING_TREND = Term("lambda", "Time", "a trend that changes")
FAR_BEHIND = 7.0  # in QAICc: such a model has under a thirtieth of the best one's weight
_MOST_AVERAGED = 12
_LEAST_STEP = 1e-3  # in QAICc, for the search to go on
_SAME_FIT = 1e-4  # in -2lnL


@dataclass
class Candidates:
    """The models that were fitted, from the best down. All add terms to `base`."""

    base: Model
    study: Study
    progress: Progress
    trials: list[Trial] = field(default_factory=list)
    _full: dict[Trial, Fitted | None] = field(default_factory=dict)

    def explore(self, first: tuple[Term, ...], terms: list[Term], leaps: Sequence[tuple[Term, ...]] = ()) -> None:
        """Fit every model that is one term away from the best so far, until the best stays the same.

        `leaps` are sets of terms that help only together. Each is added, and is also tried in place of the terms of
        time.
        """
        tried: dict[frozenset[Term], Trial | None] = {}
        for start in (first, ()):
            best = fit_trial(self.study, self.base, start, None, self.progress)
            tried[frozenset(start)] = best
            if best:
                break
        while best:
            for near in _neighbours(best.terms, terms, leaps):
                if frozenset(near) not in tried:
                    tried[frozenset(near)] = fit_trial(self.study, self.base, near, best, self.progress)
            self.trials = _distinct([trial for trial in tried.values() if trial and np.isfinite(trial.score)])
            has_improved = bool(self.trials) and self.trials[0].score < best.score - _LEAST_STEP
            best = self.trials[0] if has_improved else None

    def in_full(self, trial: Trial) -> Fitted | None:
        if trial not in self._full:
            self._full[trial] = in_full(trial, self.progress, limits_of_moves=False)
        return self._full[trial]

    def leaders(self, trials: list[Trial] | None = None) -> list[tuple[Fitted, float]]:
        """The fits worth averaging, among these or all, each with its weight."""
        trials = self.trials if trials is None else trials
        near = [trial for trial in trials if trial.score <= trials[0].score + FAR_BEHIND][:_MOST_AVERAGED]
        fits = [(fitted, trial.score) for trial in near if (fitted := self.in_full(trial))]
        if not fits:
            return []
        shares = weights([score for _, score in fits])
        return [(fitted, float(share)) for (fitted, _), share in zip(fits, shares, strict=True)]

    def behind(self, fitted: Fitted) -> float:
        """By how much one of these fits trails the best."""
        trial = next(trial for trial, own in self._full.items() if own is fitted)
        return trial.score - self.trials[0].score

    def loss_without(self, term: Term) -> float:
        """By how much the best model is worse without a term, which the search may never have left out."""
        best = self.trials[0]
        others = tuple(own for own in best.terms if own != term)
        without = fit_trial(self.study, self.base, others, best, self.progress)
        return without.score - best.score if without else np.inf

    def having(self, term: Term) -> list[Trial]:
        return [trial for trial in self.trials if term in trial.terms]

    def gain(self, *terms: Term) -> float:
        """By how much the best model with any of these terms beats the best with none: -inf if no model has any."""
        wanted = set(terms)
        best_with = min((trial.score for trial in self.trials if wanted & set(trial.terms)), default=np.inf)
        best_without = min((trial.score for trial in self.trials if not wanted & set(trial.terms)), default=np.inf)
        return best_without - best_with if np.isfinite(best_with) else -np.inf


def _neighbours(
    own: tuple[Term, ...], terms: list[Term], leaps: Sequence[tuple[Term, ...]]
) -> Iterator[tuple[Term, ...]]:
    for term in terms:
        if term in own:
            yield tuple(other for other in own if other != term)
        else:
            yield plus(own, term)
    for leap in leaps:
        yield reduce(plus, leap, own)
        yield (*(term for term in own if not term.is_of_time), *leap)


def _distinct(trials: list[Trial]) -> list[Trial]:
    """The different models among these, best first.

    A term that the data cannot estimate gives the same model again, whose weight must count once.
    """
    kept: list[Trial] = []
    for trial in sorted(trials, key=lambda trial: (round(trial.score, 3), len(trial.terms))):
        if not any(trial.k == other.k and abs(trial.neg2lnl - other.neg2lnl) < _SAME_FIT for other in kept):
            kept.append(trial)
    return kept


def by_group(parameter: str, group: Group) -> Term:
    noun = {"p": "capture", "lambda": "a trend"}.get(parameter, "survival")
    return Term(parameter, group.variable, f"{noun} that differs by {group.label}", factors=group.factors)


def by_time(parameter: str, study: Study) -> Term:
    if parameter == "lambda":
        return Term(parameter, "time", f"growth that varies by {study.occasions.noun}")
    return explanations.survival_over_time(parameter, study.occasions.noun)


def own_effort(group: Group, study: Study) -> Term:
    return explanations.capture_over_time_by(group.variable, group.label, study.occasions.noun, group.factors)


def _shared_terms(plan: Plan, survival: str) -> Iterator[Term]:
    """The terms that both searches try."""
    yield from explanations.capture_over_time(plan.study.occasions.noun)
    yield from (by_group(parameter, group) for group in plan.groups for parameter in ("p", survival))
    yield from (own_effort(group, plan.study) for group in plan.groups if group.has_own_effort)
    yield by_time(survival, plan.study)
    if plan.sharp_fall:
        yield explanations.lower_effort(plan.sharp_fall)


def _keys(spec: Assessment, plan: Plan, has_states: bool) -> dict[str, Any]:
    """The keys that every model of a search has."""
    fixes = [gap.fix(plan.study) for gap in plan.gaps if has_states or gap.name != "stratum"]
    return spec.subset_keys() | {"c_hat": plan.c_hat, "fix": fixes}


def _survival_base(spec: Assessment, plan: Plan) -> Model:
    keys = _keys(spec, plan, plan.has_states)
    if not plan.has_states:
        return Cjs.read(keys)
    if not any_goes_back(plan.study.codes):
        keys["fix"] += Multistate.usual_fixes(plan.study.spec.stage_names)
    return Multistate.read(keys | {"p": "~1"})


def of_survival(spec: Assessment, plan: Plan, progress: Progress) -> Candidates:
    """The models of survival and capture.

    What the fit tests found is in every model. What they did not find may still win on QAICc.
    """
    base = _survival_base(spec, plan)
    tested = {
        explanations.transients(base.survival): plan.has_transients,
        explanations.TRAP_RESPONSE: plan.has_trap_response,
    }
    first = tuple(term for term, is_found in tested.items() if is_found)
    terms = [explanations.capture_by_state(plan.study)] if plan.has_states else []
    terms += _shared_terms(plan, base.survival)
    terms += [term for term, is_found in tested.items() if not is_found]
    if plan.sharp_fall:
        terms.append(explanations.crash(base.survival, plan.sharp_fall))
    found = Candidates(base, plan.study, progress)
    found.explore(first, terms)
    return found


def of_trend(spec: Assessment, plan: Plan, survival: Candidates, progress: Progress) -> Candidates:
    """The models of the trend. The search starts from the capture that the best model of survival has.

    A crash passes for a poor catch unless survival and lambda may fall together. Where capture varies too, a rate for
    every interval costs more than one crash can gain, so the sharpest fall in the catch gets a term of its own.
    An odd first catch has its own p in every model, and so says nothing of the trend.
    """
    keys = _keys(spec, plan, has_states=False)
    if plan.study.lost.any():
        keys["removals_as_deaths"] = True
    base = Pradel.read(keys)
    terms = [*_shared_terms(plan, base.survival), CHANGING_TREND, by_time("lambda", plan.study)]

    rates = (base.survival, "lambda")
    leaps = [tuple(by_time(rate, plan.study) for rate in rates)]
    if plan.sharp_fall:
        leaps.append(tuple(explanations.crash(rate, plan.sharp_fall) for rate in rates))

    first = tuple(term for term in survival.trials[0].terms if term in terms and term.parameter == "p")
    if plan.odd_start is not None:
        first = (*first, _own_first_capture(plan.odd_start))

    found = Candidates(base, plan.study, progress)
    found.explore(first, terms, leaps)
    return found


def _own_first_capture(time: int) -> Term:
    factors = {"first_occasion": {"yes": {"time": time}}}
    return Term("p", "first_occasion", "its own capture at the start", factors=factors)
