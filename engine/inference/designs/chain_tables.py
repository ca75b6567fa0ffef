"""A model's chain as the tables of the forward kernel."""

from collections.abc import Sequence

import numpy as np

from engine.core.arrays import Ints
from engine.data.study import NOT_SAMPLED, STATE_UNKNOWN
from engine.inference.describing.chain import NO, YES, Chain, Chance, Sighting
from engine.inference.designs.design import Layout
from engine.inference.kernels.forward import ChainTables

_CERTAIN = 0  # the outcome that fills up a short product
_INDEX = np.uint32  # unsigned, which spares the kernel a test for counting from the end


class _Outcomes:
    """Numbers the trials, the choices and their outcomes, as the arcs come to need them."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._numbers: dict[tuple[str, int, int], list[int]] = {}
        self.count = _CERTAIN + 1
        self.trial_rows: list[Ints] = []
        self.trial_outcomes: list[list[int]] = []
        self.trial_per_time: list[bool] = []
        self.choice_rows: list[Ints] = []
        self.choice_outcomes: list[list[int]] = []

    def number(self, chance: Chance, just_caught: int) -> int:
        if not self._layout.parameters[chance.parameter].is_capture:
            just_caught = 0
        key = (chance.parameter, chance.state, just_caught)
        if key not in self._numbers:
            self._numbers[key] = self._added(*key)
        return self._numbers[key][chance.outcome]

    def _added(self, name: str, state: int, just_caught: int) -> list[int]:
        parameter = self._layout.parameters[name]
        rows = self._layout.by_interval(name)[:, :, just_caught, state]
        outcomes = list(range(self.count, self.count + (self._layout.states if parameter.is_move else 2)))
        self.count += len(outcomes)
        if parameter.is_move:
            self.choice_rows.append(rows)
            self.choice_outcomes.append(outcomes)
        else:
            self.trial_rows.append(rows[:, :, 0])
            self.trial_outcomes.append(outcomes)
            self.trial_per_time.append(parameter.per_time)
        return outcomes


def chain_tables(chain: Chain, layout: Layout) -> ChainTables:
    outcomes = _Outcomes(layout)
    arc_states: list[int] = []
    arc_outcomes: list[list[int]] = []

    def add_arc(state: int, chances: Sequence[Chance], just_caught: int = 0) -> None:
        arc_states.append(state)
        arc_outcomes.append([outcomes.number(chance, just_caught) for chance in chances])

    first_step = [0]
    for state in range(chain.states):
        for step in chain.steps:
            if step.origin == state:
                add_arc(step.goal, step.chances)
        first_step.append(len(arc_states))

    # Where nobody looked, an animal in any state is certain to be recorded so.
    unsampled = [Sighting(state, NOT_SAMPLED) for state in range(chain.states)]
    sightings = [*chain.sightings, *chain.ambiguous, *unsampled]
    codes = range(STATE_UNKNOWN, max(layout.states, *(sighting.code for sighting in sightings)) + 1)
    record_of, first_sighting = np.zeros((2, len(codes)), _INDEX), [len(arc_states)]
    for just_caught in (0, 1) if layout.has_trap_response else (0,):
        for column, code in enumerate(codes):
            record_of[just_caught:, column] = len(first_sighting) - 1
            for sighting in sightings:
                if sighting.code == code:
                    add_arc(sighting.state, sighting.chances, just_caught)
            first_sighting.append(len(arc_states))

    factors = max(map(len, arc_outcomes))
    trials = np.array(outcomes.trial_outcomes, _INDEX).reshape(-1, 2)
    return ChainTables(
        intervals=layout.intervals,
        outcomes=outcomes.count,
        trial_row=_side_by_side(outcomes.trial_rows, layout),
        trial_per_time=np.array(outcomes.trial_per_time, bool),
        trial_yes=trials[:, YES].copy(),
        trial_no=trials[:, NO].copy(),
        choice_row=_side_by_side(outcomes.choice_rows, layout, layout.states),
        choice_outcome=np.array(outcomes.choice_outcomes, _INDEX).reshape(-1, layout.states),
        arc_outcomes=np.array([own + [_CERTAIN] * (factors - len(own)) for own in arc_outcomes], _INDEX),
        arc_state=np.array(arc_states, _INDEX),
        first_step=np.array(first_step, _INDEX),
        first_sighting=np.array(first_sighting, _INDEX),
        record_of=record_of,
        lowest_code=codes[0],
    )


def _side_by_side(tables: list[Ints], layout: Layout, *further_axes: int) -> Ints:
    """Tables of rows by class and interval as one, with a third axis for which table it is."""
    joined = np.empty((layout.classes, len(layout.intervals), len(tables), *further_axes), np.int32)
    for index, table in enumerate(tables):
        joined[:, :, index] = table
    return joined
