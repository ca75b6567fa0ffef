"""The multistate (Arnason-Schwarz) model: survival, capture and moves by state (Brownie et al. 1993)."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

from engine.core.analysis import Keys, Obstacle, Question, SoFar
from engine.core.results import Offer, offer
from engine.core.spec import about
from engine.core.words import listing
from engine.data.study import MISSED, STATE_UNKNOWN, Study
from engine.inference.describing.chain import Chain, Sighting, Step, moves, no, yes
from engine.inference.describing.model import Model
from engine.inference.describing.parameter import (
    APPARENT,
    CAPTURE,
    CAPTURE_HELP,
    PHI,
    SURVIVAL_HELP,
    Link,
    Parameter,
)
from engine.inference.designs.spec import FormulaText
from engine.recapture.checks import rivals
from engine.recapture.fits.description import fit_description

SURVIVAL = replace(PHI, name="S", by_state=True)
CAPTURE_BY_STATE = replace(CAPTURE, by_state=True)
MOVE = Parameter(
    "psi",
    "chance of moving",
    link=Link.MOVES,
    by_state=True,
    short="movement",
    note="The chance of staying is what remains.",
    typical=-1.0,
    start=-0.5,
)


class Multistate(Model):
    description = fit_description(
        "Survival by stage or state",
        Question(
            "Who survives and moves, by stage or site?",
            needs="Survival in each stage or place, and the moves between them.",
            methods=("Multistate", "Arnason-Schwarz", "multistrata", "Brownie", "transitions", "dispersal", "psi"),
        ),
        page="survival",
    )
    full_name = "a multistate capture-recapture model (Brownie et al. 1993)"
    citation = "brownie"
    parameters = (SURVIVAL, CAPTURE_BY_STATE, MOVE)
    usual_starts = 10
    rivals = rivals.OF_MARKED_ANIMALS
    leads_to = ("gof", "abundance")
    caveats = (APPARENT,)

    kind: Literal["multistate"] = "multistate"
    S: FormulaText = about(SURVIVAL_HELP, "~stratum")
    p: FormulaText = about(CAPTURE_HELP, "~stratum")
    psi: FormulaText = about("The chance that a survivor moves to another state.", "~-1 + stratum:tostratum")

    @classmethod
    def usual_fixes(cls, stage_names: list[str]) -> list[Keys]:
        """An animal cannot return to a smaller size stage."""
        return [
            {"parameter": "psi", "where": {"stratum": name, "tostratum": stage_names[:index]}, "value": 0}
            for index, name in enumerate(stage_names)
            if index > 0
        ]

    @classmethod
    def obstacle(cls, so_far: SoFar) -> Obstacle | None:
        of_captures = super().obstacle(so_far)
        if of_captures or so_far.choices.states:
            return of_captures
        if so_far.choices.measured:
            return Obstacle("Your data have no stages or states. Divide the sizes into stages, on the data's page.")
        return Obstacle("Your data have no stages or states. Give a column, such as the site, the role State.")

    @classmethod
    def reason(cls, so_far: SoFar) -> str:
        return f"Your data have the {so_far.choices.state}s {listing(so_far.choices.states, 3)}."

    def chain(self, states: int) -> Chain:
        """An animal survives in the state that it was in, then moves, and is caught in the state that it reaches."""
        dead = states
        steps, sightings, ambiguous = [], [], []
        for state in range(states):
            steps += [Step(state, goal, (yes(SURVIVAL, state), moves(MOVE, state, goal))) for goal in range(states)]
            steps.append(Step(state, dead, (no(SURVIVAL, state),)))
            sightings.append(Sighting(state, state + 1, (yes(CAPTURE, state),)))
            sightings.append(Sighting(state, MISSED, (no(CAPTURE, state),)))
            ambiguous.append(Sighting(state, STATE_UNKNOWN, (yes(CAPTURE, state),)))
        return Chain((*steps, Step(dead, dead)), (*sightings, Sighting(dead, MISSED)), tuple(ambiguous))

    def own_offers(self, study: Study, varies_by_time: bool) -> list[Offer]:
        """Steady rates of two size stages are what a matrix needs."""
        if study.spec.stages and len(study.states) == 2 and not varies_by_time:
            return [offer("Is this population viable?", "new", kind="matrix", of=self.id)]
        return []
