"""A fit checks itself: do the rival explanations fit better, and if so, which estimates do they move?"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from engine.core.estimates import Wording
from engine.core.progress import Progress
from engine.core.results import Notice, Row, Table, table
from engine.core.words import count, listing
from engine.data.captures.traits import with_first_sex
from engine.data.study import Study
from engine.inference.comparing.selection import CLEARLY_BETTER
from engine.inference.comparing.trials import Climb, Trial
from engine.inference.designs import histories
from engine.inference.fitting.fit import Fitted
from engine.recapture.checks import last_catch
from engine.recapture.checks.best_rival import Rival
from engine.recapture.checks.counterparts import derived_pairs, side_by_side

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

    @property
    def tables(self) -> list[Table]:
        lines = list(self._lines())
        note = (
            f"Each adds one thing to this model. A gain over {CLEARLY_BETTER:g} is a clearly better fit; then more are "
            "added to it."
        )
        return [table("Rival explanations", lines, note, {"Gain in AICc": ".1f"})] if lines else []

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
    warnings = list(too_few_to_check(design.study))
    if not histories.are_enough(design.study):
        return Checks(warnings)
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
    if further := spec.further_checks(fitted, climb, wording, progress):
        return Checks(warnings + further.warnings, [climb, *further.climbs], rival)
    return Checks(warnings, [climb], rival)


def too_few_to_check(study: Study) -> Iterator[Notice]:
    recaptured, sampled = histories.recaptured(study), histories.sampled(study)
    if recaptured < _FEW_RECAPTURES or sampled < _FEW_OCCASIONS:
        message = (
            f"With {count(recaptured, 'animal')} recaptured over {count(sampled, 'occasion')}, the checks could miss "
            f"even a large fault. They need about {_FEW_RECAPTURES} animals and {_FEW_OCCASIONS} occasions."
        )
        yield Notice(code="too_few_to_check", message=message)
