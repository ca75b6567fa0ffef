"""The mistakes of a model's author are stopped, and named."""

from dataclasses import replace
from typing import Literal

import pytest
from simulators import birds
from support import study

from engine.data.study import MISSED
from engine.inference.describing.chain import Chain, Sighting, Step, faults, moves, no, yes
from engine.inference.describing.model import Model
from engine.inference.describing.parameter import CAPTURE, PHI, Parameter
from engine.inference.designs.design import build
from engine.recapture.models import _by_name
from engine.recapture.models.cjs import ALIVE, DEAD, LIVE_RECAPTURES, Cjs
from engine.recapture.models.multistate import CAPTURE_BY_STATE, MOVE, SURVIVAL, Multistate

STEPS, SIGHTINGS = LIVE_RECAPTURES.steps, LIVE_RECAPTURES.sightings


@pytest.mark.parametrize(
    ("chain", "words"),
    [
        (Chain(STEPS[:2], SIGHTINGS), "the steps out of state 1"),
        (Chain((STEPS[0], Step(ALIVE, DEAD, (no(CAPTURE),)), STEPS[2]), SIGHTINGS), "the steps out of state 0"),
        (Chain(STEPS, SIGHTINGS[:2]), "the sightings of state 1"),
        (Chain(STEPS, (Sighting(ALIVE, 1), Sighting(DEAD, MISSED))), "it does not use p"),
        (
            Chain((*STEPS, Step(ALIVE, DEAD, (yes(PHI, 1),))), SIGHTINGS),
            "the model has no Chance(parameter='phi'",
        ),
        (Chain((*STEPS, Step(ALIVE, DEAD, (yes(SURVIVAL),))), SIGHTINGS), "the model has no Chance(parameter='S'"),
    ],
)
def test_a_faulty_chain(chain, words):
    (fault,) = faults(chain, {"phi": PHI, "p": CAPTURE}, 1)
    assert fault.startswith(words)


def test_a_chain_that_moves_before_it_survives():
    steps = [Step(2, 2)]
    for state in range(2):
        for goal in range(2):
            steps.append(Step(state, goal, (moves(MOVE, state, goal), yes(SURVIVAL, goal))))
            steps.append(Step(state, 2, (moves(MOVE, state, goal), no(SURVIVAL, goal))))
    chain = replace(Multistate().chain(2), steps=tuple(steps))
    (fault,) = faults(chain, {"S": SURVIVAL, "p": CAPTURE_BY_STATE, "psi": MOVE}, 2)
    assert "must survive in the state that it moves from" in fault


def test_a_faulty_chain_is_never_fitted():
    class Faulty(Cjs):
        kernel_tables = Model.kernel_tables

        def chain(self, states):
            return Chain(STEPS[:2], SIGHTINGS)

    files, data = birds()
    with pytest.raises(ValueError, match="the steps out of state 1"):
        build(study(files["birds.csv"], **data), Faulty())


def test_a_model_that_is_half_described():
    with pytest.raises(TypeError, match="must declare its description"):

        class Bare(Model):
            kind: Literal["bare"] = "bare"

    with pytest.raises(TypeError, match="needs a formula key for tau"):

        class Keyless(Cjs):
            parameters = (PHI, CAPTURE, Parameter("tau", "share of residents"))

    with pytest.raises(TypeError, match="must call its capture probability p"):

        class Renamed(Cjs):
            parameters = (PHI, replace(CAPTURE, name="seen"))
            seen: str = "~1"


def test_a_name_with_two_meanings():
    assert _by_name([CAPTURE, CAPTURE_BY_STATE]) == {"p": CAPTURE}
    with pytest.raises(TypeError, match="different things by phi"):
        _by_name([PHI, replace(PHI, per_time=False)])
