"""A model as a hidden Markov chain: how an animal's state changes, and what is then recorded of it.

The forward kernel and the simulator both run on this description, so a model that has one needs no code for either.
"""

from dataclasses import dataclass
from typing import NamedTuple

from engine.inference.describing.parameter import Parameter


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
        return 1 + max(step.origin for step in self.steps)

    @property
    def parameters(self) -> list[str]:
        """In the order in which they act."""
        listed = [step.chances for step in self.steps] + [sighting.chances for sighting in self.sightings]
        return list(dict.fromkeys(chance.parameter for chances in listed for chance in chances))
