"""A fit checks itself: do the rival explanations fit better, and if so, which estimates do they move?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from engine.core.answers import most_telling_first
from engine.core.estimates import Wording
from engine.core.progress import Progress
from engine.core.results import Check, Notice, Row, Table, table
from engine.core.words import count, listing
from engine.data.captures.traits import with_first_sex
from engine.data.study import Study
from engine.inference.comparing.selection import BETTER, CLEARLY_BETTER
from engine.inference.comparing.trials import Climb, Findings, Trial
from engine.inference.designs import histories
from engine.inference.fitting.fit import Fitted
from engine.recapture.checks import explanations, last_catch
from engine.recapture.checks.best_rival import Rival
from engine.recapture.checks.counterparts import derived_pairs, side_by_side
from engine.recapture.gof.battery import of_test
from engine.recapture.gof.components import Lean, by_groups

_FEW_RECAPTURES, _FEW_OCCASIONS = 30, 4
CODES = (
    "capture_varies",
    "capture_by_group",
    "survival_varies",
    "unsearched",
    "hidden_transients",
    "hidden_trap_response",
    "close_rival",
)


@dataclass(frozen=True)
class Checks:
    """What the checks of a fit found. `rival` is the best one of the fit's own kind, if it is better than the fit."""

    warnings: list[Notice] = field(default_factory=list)
    climbs: list[Climb] = field(default_factory=list)
    rival: Rival | None = None
    recaptures: Check | None = None
    untestable: list[str] = field(default_factory=list)  # the words of rivals that these data could hardly show

    @property
    def checklist(self) -> list[Check]:
        if self.recaptures is None:
            return []
        is_moved = any(notice.code in (*CODES, "trend_differs", "trend_at_risk") for notice in self.warnings)
        has_power = self.recaptures.state == "passed"
        gains = {line["With"]: line["Gain in AICc"] for line in self._lines()}
        rivals = [
            _rival_check(words, gain, is_moved, has_power and words not in self.untestable)
            for words, gain in gains.items()
        ]
        return [self.recaptures, *most_telling_first(rivals)]

    @property
    def tables(self) -> list[Table]:
        lines = list(self._lines())
        note = (
            f"Each adds one thing to this model. A gain over {CLEARLY_BETTER:g} is a clearly better fit; then more are "
            "added to it."
        )
        return [table("Rival explanations", lines, note, {"Gain in AICc": ".1f"}).at("checks")] if lines else []

    @property
    def methods(self) -> list[str]:
        tried = [line["With"] for line in self._lines()]
        return [f"We checked the estimates against models with {listing(tried)}."] if tried else []

    def _lines(self) -> Iterator[Row]:
        for climb in self.climbs:
            for trial in climb.singles:
                gain = climb.path[0].score - trial.score
                yield {"With": trial.terms[-1].words, "Model": trial.design.spec.notation, "Gain in AICc": gain}


def check(study: Study, fitted: Fitted, wording: Wording, progress: Progress) -> Checks:
    """Test a fit against the rivals that its model names. `study` is the one that the fit was built from."""
    design, spec, progress = fitted.design, fitted.design.spec, progress.silent()
    warnings, recaptures = list(too_few_to_check(design.study)), enough_recaptures(design.study)
    if not histories.are_enough(design.study):
        return Checks(warnings, recaptures=recaptures)
    rows = fitted.rows + spec.derive(fitted, wording).rows
    warnings += last_catch.of_fit(study, spec, rows, is_grave=not spec.is_conditional)

    study = with_first_sex(study)
    terms = [term for lacking in spec.rivals for term in lacking(design, study)]
    climb = Climb.up_from(Trial.of(fitted), study, terms, progress)
    rival = None
    if climb.best:
        rival = Rival.of(climb)
        pairs = side_by_side(fitted, climb.best) + derived_pairs(fitted, climb.best, wording)
        offers = [rival.instead_of("self"), rival.beside()] if spec.id else [rival.beside()]
        warnings += rival.verdict(pairs, wording, offers)
    further = spec.further_checks(fitted, climb, wording, progress) or Findings()
    return Checks(warnings + further.warnings, [climb, *further.climbs], rival, recaptures, _untestable(design.study))


def _untestable(study: Study) -> list[str]:
    """Transients and a trap response show only in certain histories, of which even a large study may have few."""
    _, parts = next(by_groups(histories.without_states(study), []))
    terms = {"3.SR": explanations.transients(""), "2.CT": explanations.TRAP_RESPONSE}
    return [term.words for test, term in terms.items() if not Lean.of(of_test(parts, test)).has_power]


def _rival_check(words: str, gain: float, is_moved: bool, has_power: bool) -> Check:
    """`is_moved` says whether the best of all the rivals changes any estimate enough for a warning."""
    if gain >= BETTER:
        better = f"A model with it fits better (AICc lower by {gain:.1f})"
        if is_moved:
            return Check(state="failed", finding=f"Signs of {words}", detail=f"{better}, and this one ignores it.")
        detail = f"{better}, but the best such model moves no estimate outside its limits."
        return Check(state="passed", finding=f"Signs of {words}, but little harm", detail=detail)
    if has_power and math.isfinite(gain):
        return Check(
            state="passed", finding=f"No sign of {words}", detail="A model with it is hardly better, if at all."
        )
    return Check(
        state="untested", finding=f"Too few data to test for {words}", detail="Even a large effect could be missed."
    )


def enough_recaptures(study: Study) -> Check:
    detail = f"{histories.recaptured(study):,.0f} of {count(study.count.sum(), 'animal')} were caught again."
    if any(too_few_to_check(study)):
        return Check(state="failed", finding="Too few data for the checks to be sure", detail=detail)
    return Check(state="passed", finding="Enough recaptures", detail=detail)


def too_few_to_check(study: Study) -> Iterator[Notice]:
    recaptured, sampled = histories.recaptured(study), histories.sampled(study)
    if recaptured < _FEW_RECAPTURES or sampled < _FEW_OCCASIONS:
        message = (
            f"With {count(recaptured, 'animal')} recaptured over {count(sampled, 'occasion')}, the checks could miss "
            f"even a large fault. They need about {_FEW_RECAPTURES} animals and {_FEW_OCCASIONS} occasions."
        )
        yield Notice(code="too_few_to_check", message=message)
