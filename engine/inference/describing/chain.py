"""A model as a hidden Markov chain: how an animal's state changes, and what is then recorded of it.

The forward kernel and the simulator both run on this description, so a model that has one needs no code for either.
"""

import math
import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from engine.inference.describing.parameter import Parameter, Role


class Chance(NamedTuple):
    """One outcome of a parameter, in one of the study's states. Make it with `yes`, `no` or `moves`."""

    parameter: str
    state: int
    outcome: int  # YES or NO; for a move, its destination


YES, NO = 0, 1


def yes(parameter: Parameter, state: int = 0) -> Chance:
    return Chance(parameter.name, state, YES)


def no(parameter: Parameter, state: int = 0) -> Chance:
    return Chance(parameter.name, state, NO)


def moves(parameter: Parameter, state: int, destination: int) -> Chance:
    """The chance of this move. With the state itself as its destination, it is that of staying."""
    return Chance(parameter.name, state, destination)


class Step(NamedTuple):
    """Over an interval, an animal passes between these hidden states with the product of the chances."""

    origin: int
    goal: int
    chances: tuple[Chance, ...] = ()


class Sighting(NamedTuple):
    """On an occasion, an animal in this hidden state gets this code with the product of the chances."""

    state: int
    code: int
    chances: tuple[Chance, ...] = ()


@dataclass(frozen=True)
class Chain:
    """The steps out of each hidden state, and its sightings. The chances of each must add up to 1.

    Hidden states count from 0, and an animal that is first caught with the code c starts in the state c - 1.
    `ambiguous` lists sightings that the data may hold but the model does not explain, such as those in an unknown
    state. Each stands for the sum of the `sightings` that it may have been.
    """

    steps: tuple[Step, ...]
    sightings: tuple[Sighting, ...]
    ambiguous: tuple[Sighting, ...] = ()

    @property
    def states(self) -> int:
        return 1 + max(max(step.origin, step.goal) for step in self.steps)

    @property
    def parameters(self) -> list[str]:
        """In the order in which they act."""
        listed = [step.chances for step in self.steps] + [sighting.chances for sighting in self.sightings]
        return list(dict.fromkeys(chance.parameter for chances in listed for chance in chances))


def faults(chain: Chain, parameters: Mapping[str, Parameter], states: int) -> Iterator[str]:
    """What is wrong with a chain, for its author. A faulty one would still give numbers, and they would be wrong."""
    arcs: list[Step | Sighting] = [*chain.steps, *chain.sightings, *chain.ambiguous]
    chances = [chance for arc in arcs for chance in arc.chances]
    if strangers := [chance for chance in chances if not _exists(chance, parameters, states)]:
        yield f"the model has no {strangers[0]}"
        return
    yield from (f"it does not use {name}" for name in parameters if name not in chain.parameters)

    def add_up(arcs: Iterable[Step | Sighting]) -> bool:
        products = [math.prod(_some_value(own, parameters, states) for own in arc.chances) for arc in arcs]
        return math.isclose(sum(products), 1)

    for state in range(chain.states):
        if not add_up(step for step in chain.steps if step.origin == state):
            yield f"the steps out of state {state} do not add up to 1"
    for state in sorted({step.goal for step in chain.steps}):
        if not add_up(sighting for sighting in chain.sightings if sighting.state == state):
            yield f"the sightings of state {state} do not add up to 1"
    for step in chain.steps:
        moves_from = {own.state for own in step.chances if parameters[own.parameter].is_move}
        survives_in = {own.state for own in step.chances if _is_survival_by_state(parameters[own.parameter])}
        if moves_from and survives_in - moves_from:
            yield "an animal must survive in the state that it moves from, as the matrices that link to it assume"
            return


def _is_survival_by_state(parameter: Parameter) -> bool:
    return parameter.role is Role.SURVIVAL and parameter.by_state


def _exists(chance: Chance, parameters: Mapping[str, Parameter], states: int) -> bool:
    if chance.parameter not in parameters:
        return False
    parameter = parameters[chance.parameter]
    own_states, outcomes = states if parameter.by_state else 1, states if parameter.is_move else 2
    return parameter.is_probability and chance.state in range(own_states) and chance.outcome in range(outcomes)


def _some_value(chance: Chance, parameters: Mapping[str, Parameter], states: int) -> float:
    """A chance that differs from every other, so that no wrong sum comes to 1 by accident."""
    outcomes = states if parameters[chance.parameter].is_move else 2
    rng = random.Random(f"{chance.parameter} {chance.state}")
    weights = [0.5 + rng.random() for _ in range(outcomes)]
    return weights[chance.outcome] / sum(weights)
