"""The Cormack-Jolly-Seber model: survival and capture of marked animals (Lebreton et al. 1992)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from engine.core.analysis import Question, SoFar
from engine.core.spec import about
from engine.core.words import listing
from engine.data.study import MISSED
from engine.inference.describing.chain import Chain, Sighting, Step, no, yes
from engine.inference.describing.model import Model
from engine.inference.describing.parameter import (
    APPARENT,
    CAPTURE,
    CAPTURE_HELP,
    PHI,
    SURVIVAL_HELP,
)
from engine.inference.designs.spec import FormulaText
from engine.recapture.checks import rivals
from engine.recapture.fits.description import fit_description

if TYPE_CHECKING:
    from engine.inference.designs.design import Layout

ALIVE, DEAD = 0, 1
CAUGHT = 1
LIVE_RECAPTURES = Chain(
    steps=(
        Step(ALIVE, ALIVE, (yes(PHI),)),
        Step(ALIVE, DEAD, (no(PHI),)),
        Step(DEAD, DEAD),
    ),
    sightings=(
        Sighting(ALIVE, CAUGHT, (yes(CAPTURE),)),
        Sighting(ALIVE, MISSED, (no(CAPTURE),)),
        Sighting(DEAD, MISSED),
    ),
)


class Cjs(Model):
    description = fit_description(
        "Survival",
        Question(
            "What affects survival?",
            needs="Your own model of survival and capture, by year, group, age or a measurement.",
            methods=(
                "Cormack-Jolly-Seber",
                "CJS",
                "live recaptures",
                "MARK",
                "covariates",
                "transients",
                "phi",
                "detection",
            ),
        ),
        page="survival",
    )
    full_name = "a Cormack-Jolly-Seber model (Lebreton et al. 1992)"
    citation = "lebreton"
    parameters = (PHI, CAPTURE)
    rivals = rivals.OF_MARKED_ANIMALS
    leads_to = ("gof", "abundance")
    caveats = (APPARENT,)

    kind: Literal["cjs"] = "cjs"
    phi: FormulaText = about(SURVIVAL_HELP, "~1")
    p: FormulaText = about(CAPTURE_HELP, "~1")

    @classmethod
    def reason(cls, so_far: SoFar) -> str:
        traits = [*so_far.choices.covariates, *so_far.choices.groups]
        return f"Your sheet has {listing(traits, 3)} to test." if traits else ""

    def chain(self, states: int) -> Chain:
        return LIVE_RECAPTURES

    def kernel_tables(self, layout: Layout) -> Any:
        """It has a kernel of its own for speed alone: see `kernels` in tests/benchmarks/speed.py."""
        from engine.recapture.kernels.cjs import CjsTables

        return CjsTables(
            intervals=layout.intervals,
            survival=layout.by_occasion("phi"),
            capture=layout.by_occasion_and_trap("p"),
            has_trap_response=layout.has_trap_response,
        )
