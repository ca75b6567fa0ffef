"""The likelihood of any hidden Markov chain, by the forward algorithm. It knows no model.

With a_t(s) the chance of a history so far and of the state s at t,

    a_{t+1}(r) = e_{t+1}(r) sum over s of a_t(s) G_t(s, r)        P = sum over s of a_final(s)

where G holds the steps and e the sightings that agree with the record. Both are lists of arcs, and an arc's chance
is a product of outcomes, such as "survives" and "moves to B". A backward pass gives the expected count of each
outcome, and the gradient is the sum of count x d ln(chance), by Fisher's identity.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.compiled import step_kernel
from engine.inference.kernels.arrays import Histories, Rows, add_slope, chance_of, over_interval, predictor, was_caught
from engine.inference.kernels.likelihood import likelihood_of

STAYS = -1  # the row of the move that is none
_TINY = 1e-100  # long histories would underflow, so under this they are scaled up


class ChainTables(NamedTuple):
    """A Chain, as numbers."""

    intervals: Floats
    outcomes: int  # how many; those that no parameter sets are certain

    # Trials, each with a yes and a no
    trial_row: Ints  # class x interval x trial
    trial_per_time: Mask
    trial_yes: Ints  # its outcomes
    trial_no: Ints

    # Choices among moves
    choice_row: Ints  # class x interval x choice x destination
    choice_outcome: Ints  # choice x destination

    # Arcs. Those of state s are first_step[s] up to first_step[s + 1], and likewise those of a record.
    arc_outcomes: Ints  # arc x factor
    arc_state: Ints  # a step's goal, or the state that a sighting is of
    first_step: Ints
    first_sighting: Ints
    record_of: Ints  # just caught x (code - lowest_code)
    lowest_code: int


class _Work(NamedTuple):
    # Of a profile, by interval
    outcome_chance: Floats
    outcome_count: Floats
    trial_slope: Floats  # d ln(yes) by the predictor
    left_to_free: Floats  # what a choice's fixed moves leave to the others
    arc_chance: Floats
    by_arc: Floats  # d lnL by the arc's chance

    # Of a history, by occasion
    before: Floats  # a_t, scaled
    arrived: Floats  # the same after the next step, but before its sighting
    record: Ints
    scale: Floats

    # By state: the chance of the rest of the history, after a sighting and before it
    after: Floats
    onward: Floats


@step_kernel
def _set_trials(work: _Work, tables: ChainTables, histories: Histories, rows: Rows, history: int, t: int) -> None:
    for trial in range(len(tables.trial_yes)):
        p, q = chance_of(rows, tables.trial_row[histories.group[history], t, trial], histories.z, history)
        length = tables.intervals[t] if tables.trial_per_time[trial] else 1.0
        yes, no = over_interval(p, q, length)
        work.outcome_chance[t, tables.trial_yes[trial]] = yes
        work.outcome_chance[t, tables.trial_no[trial]] = no
        work.trial_slope[t, trial] = length * q


@step_kernel
def _is_free(rows: Rows, row: int) -> bool:
    return row == STAYS or math.isnan(rows.fixed[row])


@step_kernel
def _set_choices(work: _Work, tables: ChainTables, histories: Histories, rows: Rows, history: int, t: int) -> None:
    """The free moves and staying share what the fixed moves leave, by their odds against staying."""
    group, (choices, destinations) = histories.group[history], tables.choice_outcome.shape
    for choice in range(choices):
        all_odds, left = 0.0, 1.0
        for destination in range(destinations):
            row = tables.choice_row[group, t, choice, destination]
            if row == STAYS:
                value = 1.0
            elif rows.varies[row]:
                value = math.exp(predictor(rows, row, histories.z, history))
            elif _is_free(rows, row):
                value = rows.yes[row] / rows.no[row]
            else:
                value = rows.fixed[row]
            if _is_free(rows, row):
                all_odds += value
            else:
                left -= value
            work.outcome_chance[t, tables.choice_outcome[choice, destination]] = value
        work.left_to_free[t, choice] = max(left, 0.0)
        share = max(left, 0.0) / all_odds
        for destination in range(destinations):
            if _is_free(rows, tables.choice_row[group, t, choice, destination]):
                work.outcome_chance[t, tables.choice_outcome[choice, destination]] *= share


@step_kernel
def _set_arcs(work: _Work, tables: ChainTables, t: int) -> None:
    arcs, factors = tables.arc_outcomes.shape
    for arc in range(arcs):
        chance = 1.0
        for factor in range(factors):
            chance *= work.outcome_chance[t, tables.arc_outcomes[arc, factor]]
        work.arc_chance[t, arc] = chance
        work.by_arc[t, arc] = 0.0


@step_kernel
def _forwards(work: _Work, tables: ChainTables, histories: Histories, history: int, final: int) -> tuple[float, float]:
    """The history's chance as it was scaled, and the logarithm of what the scaling took out."""
    codes, first, states = histories.codes, histories.first[history], len(work.after)
    for state in range(states):
        work.before[first, state] = 0.0
    work.before[first, codes[first, history] - 1] = 1.0
    chance, taken_out = 1.0, 0.0
    for t in range(first, final):
        for state in range(states):
            work.arrived[t, state] = work.before[t + 1, state] = 0.0
        for state in range(states):
            here = work.before[t, state]
            if here != 0.0:
                for arc in range(tables.first_step[state], tables.first_step[state + 1]):
                    work.arrived[t, tables.arc_state[arc]] += here * work.arc_chance[t, arc]

        just_caught = int(was_caught(codes[t, history]))
        record = work.record[t] = tables.record_of[just_caught, codes[t + 1, history] - tables.lowest_code]
        chance = 0.0
        for arc in range(tables.first_sighting[record], tables.first_sighting[record + 1]):
            seen = work.arrived[t, tables.arc_state[arc]] * work.arc_chance[t, arc]
            work.before[t + 1, tables.arc_state[arc]] += seen
            chance += seen

        work.scale[t] = 1.0
        if 0.0 < chance < _TINY:
            work.scale[t] = 1.0 / chance
            for state in range(states):
                work.before[t + 1, state] /= chance
            taken_out += math.log(chance)
            chance = 1.0
    return chance, taken_out


@step_kernel
def _backwards(work: _Work, tables: ChainTables, first: int, final: int, by_chance: float) -> None:
    """Add the history's part to `by_arc`. A state that the animal cannot have been in adds nothing, and is skipped."""
    states = len(work.after)
    for state in range(states):
        work.after[state] = by_chance
    for t in range(final - 1, first - 1, -1):
        for state in range(states):
            work.onward[state] = 0.0
        record = work.record[t]
        for arc in range(tables.first_sighting[record], tables.first_sighting[record + 1]):
            seen_in = tables.arc_state[arc]
            rest = work.after[seen_in] * work.scale[t]
            work.by_arc[t, arc] += work.arrived[t, seen_in] * rest
            work.onward[seen_in] += work.arc_chance[t, arc] * rest
        for state in range(states):
            here, rest = work.before[t, state], 0.0
            if here != 0.0:
                for arc in range(tables.first_step[state], tables.first_step[state + 1]):
                    onward = work.onward[tables.arc_state[arc]]
                    work.by_arc[t, arc] += here * onward
                    rest += work.arc_chance[t, arc] * onward
            work.after[state] = rest


@step_kernel
def _count_outcomes(work: _Work, tables: ChainTables, t: int) -> None:
    arcs, factors = tables.arc_outcomes.shape
    for outcome in range(tables.outcomes):
        work.outcome_count[outcome] = 0.0
    for arc in range(arcs):
        count = work.by_arc[t, arc] * work.arc_chance[t, arc]
        if count != 0.0:
            for factor in range(factors):
                work.outcome_count[tables.arc_outcomes[arc, factor]] += count


@step_kernel
def _add_slopes(work: _Work, tables: ChainTables, histories: Histories, rows: Rows, history: int, t: int) -> None:
    group, count = histories.group[history], work.outcome_count
    for trial in range(len(tables.trial_yes)):
        yes, no = tables.trial_yes[trial], tables.trial_no[trial]
        by_log_yes = count[yes]
        if count[no] != 0.0:
            by_log_yes -= count[no] / work.outcome_chance[t, no] * work.outcome_chance[t, yes]
        add_slope(
            rows, tables.trial_row[group, t, trial], histories.z, history, by_log_yes * work.trial_slope[t, trial]
        )

    choices, destinations = tables.choice_outcome.shape
    for choice in range(choices):
        free_count = 0.0
        for destination in range(destinations):
            if _is_free(rows, tables.choice_row[group, t, choice, destination]):
                free_count += count[tables.choice_outcome[choice, destination]]
        if free_count != 0.0:
            for destination in range(destinations):
                row, outcome = (
                    tables.choice_row[group, t, choice, destination],
                    tables.choice_outcome[choice, destination],
                )
                if row != STAYS:
                    expected = free_count * work.outcome_chance[t, outcome] / work.left_to_free[t, choice]
                    add_slope(rows, row, histories.z, history, count[outcome] - expected)


@likelihood_of(ChainTables)
def forward(tables: ChainTables, histories: Histories, rows: Rows, start: int, stop: int) -> float:
    intervals, states, arcs = len(tables.intervals), len(tables.first_step) - 1, len(tables.arc_state)
    work = _Work(
        outcome_chance=np.ones((intervals, tables.outcomes)),
        outcome_count=np.empty(tables.outcomes),
        trial_slope=np.empty((intervals, len(tables.trial_yes))),
        left_to_free=np.empty((intervals, len(tables.choice_outcome))),
        arc_chance=np.empty((intervals, arcs)),
        by_arc=np.empty((intervals, arcs)),
        before=np.empty((intervals + 1, states)),
        arrived=np.empty((intervals, states)),
        record=np.empty(intervals, tables.record_of.dtype),
        scale=np.empty(intervals),
        after=np.empty(states),
        onward=np.empty(states),
    )
    total = 0.0
    while start < stop:
        end, earliest = min(histories.profile_end[start], stop), histories.first[start]
        for t in range(earliest, intervals):
            _set_trials(work, tables, histories, rows, start, t)
            _set_choices(work, tables, histories, rows, start, t)
            _set_arcs(work, tables, t)
        for history in range(start, end):
            weight = histories.weight[history]
            final = histories.last[history] if histories.lost[history] else intervals
            chance, taken_out = _forwards(work, tables, histories, history, final)
            total += weight * (math.log(chance) + taken_out)
            _backwards(work, tables, histories.first[history], final, weight / chance)
        for t in range(earliest, intervals):
            _count_outcomes(work, tables, t)
            _add_slopes(work, tables, histories, rows, start, t)
        start = end
    return total
