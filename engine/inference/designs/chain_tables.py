"""A model's chain as the tables of the forward kernel."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Ints
from engine.data.study import MISSED, NOT_SAMPLED, STATE_UNKNOWN
from engine.inference.describing.chain import NO, YES, Chain, Chance, Sighting, faults
from engine.inference.describing.parameter import Parameter
from engine.inference.designs.design import Layout
from engine.inference.kernels.arrays import INDEX
from engine.inference.kernels.forward import ChainTables, Paths

_CERTAIN = 0  # the outcome of an empty product


class _Lot(NamedTuple):
    """A trial or a choice: one parameter in one state, for animals that were just caught (1) or not (0)."""

    parameter: Parameter
    state: int
    just_caught: int


class _Outcomes:
    """Numbers the outcomes of the lots, and their products, as the paths come to need them."""

    def __init__(self, parameters: Sequence[Parameter], states: int) -> None:
        self._parameters, self._states = {parameter.name: parameter for parameter in parameters}, states
        self.count = _CERTAIN + 1
        self.of_lot: dict[_Lot, list[int]] = {}
        self.of_pair: dict[tuple[int, int], int] = {}

    def of(self, chances: Sequence[Chance], just_caught: bool) -> int:
        """The outcome that all these chances come true."""
        product = _CERTAIN
        for chance in chances:
            parameter = self._parameters[chance.parameter]
            lot = _Lot(parameter, chance.state, int(just_caught and parameter.is_capture))
            if lot not in self.of_lot:
                self.of_lot[lot] = self._new(self._states if parameter.is_move else 2)
            outcome = self.of_lot[lot][chance.outcome]
            product = outcome if product == _CERTAIN else self._both(product, outcome)
        return product

    def _both(self, first: int, second: int) -> int:
        if (first, second) not in self.of_pair:
            (self.of_pair[first, second],) = self._new(1)
        return self.of_pair[first, second]

    def _new(self, many: int) -> list[int]:
        self.count += many
        return list(range(self.count - many, self.count))


def _paths_between(
    chain: Chain, code: int, next_code: int
) -> Iterator[tuple[int, int, Sequence[Chance], Sequence[Chance]]]:
    """The origin and goal of each path that can give these two codes, with the chances of its step and its sighting."""
    # Where nobody looked, an animal in any state is certain to be recorded so.
    unsampled = [Sighting(state, NOT_SAMPLED) for state in range(chain.states)]
    sightings = [*chain.sightings, *chain.ambiguous, *unsampled]
    origins = {sighting.state for sighting in sightings if sighting.code == code}
    if code > 0:  # it may be a first capture
        origins.add(code - 1)
    steps = [step for step in chain.steps if step.origin in origins]
    for sighting in (own for own in sightings if own.code == next_code):
        for step in (own for own in steps if own.goal == sighting.state):
            yield step.origin, step.goal, step.chances, sighting.chances


@lru_cache(32)
def _numbered(
    chain: Chain, parameters: tuple[Parameter, ...], states: int, has_trap_response: bool
) -> tuple[Paths, list[_Lot], list[_Lot]]:
    """A chain's paths, with its trials and its choices in the order in which the paths number them."""
    if found := list(faults(chain, {parameter.name: parameter for parameter in parameters}, states)):
        raise ValueError(f"The model's chain is faulty: {'; '.join(found)}.")
    outcomes = _Outcomes(parameters, states)
    paths: list[tuple[int, int, int, int]] = []
    codes = range(STATE_UNKNOWN, max(states, *(sighting.code for sighting in chain.sightings)) + 1)
    begin, end = np.zeros((2, len(codes), len(codes)), INDEX)
    for now, code in enumerate(codes):
        just_caught = has_trap_response and code not in (MISSED, NOT_SAMPLED)
        for then, next_code in enumerate(codes):
            begin[now, then] = len(paths)
            for origin, goal, step, sighting in _paths_between(chain, code, next_code):
                paths.append((origin, goal, outcomes.of(step, just_caught), outcomes.of(sighting, just_caught)))
            end[now, then] = len(paths)

    trials = [lot for lot in outcomes.of_lot if not lot.parameter.is_move]
    choices = [lot for lot in outcomes.of_lot if lot.parameter.is_move]
    origins, goals, steps, sightings = np.array(paths, INDEX).T.copy()
    numbered = Paths(
        outcomes=outcomes.count,
        trial_yes=np.array([outcomes.of_lot[lot][YES] for lot in trials], INDEX),
        trial_no=np.array([outcomes.of_lot[lot][NO] for lot in trials], INDEX),
        trial_per_time=np.array([lot.parameter.per_time for lot in trials], bool),
        choice_outcome=np.array([outcomes.of_lot[lot] for lot in choices], INDEX).reshape(-1, states),
        joint=np.array(list(outcomes.of_pair.values()), INDEX),
        joint_first=np.array([first for first, _ in outcomes.of_pair], INDEX),
        joint_second=np.array([second for _, second in outcomes.of_pair], INDEX),
        origin=origins,
        goal=goals,
        step=steps,
        sighting=sightings,
        begin=begin,
        end=end,
        lowest_code=codes[0],
        states=chain.states,
    )
    return numbered, trials, choices


def chain_tables(chain: Chain, layout: Layout) -> ChainTables:
    paths, trials, choices = _numbered(
        chain, tuple(layout.parameters.values()), layout.states, layout.has_trap_response
    )
    trial_rows = _rows(trials, layout, 1)[:, :, :, 0]
    return ChainTables(paths, layout.intervals, trial_rows, _rows(choices, layout, layout.states))


def _rows(lots: list[_Lot], layout: Layout, destinations: int) -> Ints:
    """The rows of the design, by class x interval x lot x destination."""
    rows = np.empty((layout.classes, len(layout.intervals), len(lots), destinations), INDEX)
    for index, lot in enumerate(lots):
        rows[:, :, index] = layout.by_interval(lot.parameter.name)[:, :, lot.just_caught, lot.state]
    return rows
