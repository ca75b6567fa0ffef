"""The likelihood of any hidden Markov chain, by the forward algorithm. It knows no model.

With a_t(s) the chance of a history so far and of the state s at t,

    a_{t+1}(r) = sum over s of a_t(s) G_t(s, r) e_{t+1}(r)        P = sum over s of a_final(s)

where G is the chance of a step and e that of the sighting recorded. The sum runs only over the paths that agree with
the codes at t and t + 1, which are listed beforehand. A backward pass gives the expected count of each outcome, such
as "survives" or "moves to B", and by Fisher's identity the gradient is the sum of count x d ln(chance).
"""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.core.compiled import step_kernel
from engine.inference.kernels.arrays import (
    NO_ROW,
    Histories,
    Rows,
    add_slope,
    chance_of,
    clear,
    over_interval,
    predictor,
)
from engine.inference.kernels.likelihood import likelihood_of

_TINY = 1e-100  # long histories would underflow, so under this they are scaled up


class Paths(NamedTuple):
    """A Chain as numbers, which hold for any study with the same states."""

    outcomes: int  # how many; one that nothing below sets is certain

    # Trials, each with two outcomes
    trial_yes: Ints
    trial_no: Ints
    trial_per_time: Mask

    # Choices among moves
    choice_outcome: Ints  # choice x destination

    # Outcomes that are two earlier ones together
    joint: Ints
    joint_first: Ints
    joint_second: Ints

    # The paths over an interval. Those between two codes are at begin[a, b] up to end[a, b], by code - lowest_code.
    origin: Ints
    goal: Ints
    step: Ints  # an outcome
    sighting: Ints  # another
    begin: Ints
    end: Ints
    lowest_code: int
    states: int


class ChainTables(NamedTuple):
    paths: Paths
    intervals: Floats
    trial_row: Ints  # class x interval x trial
    choice_row: Ints  # class x interval x choice x destination


class _Work(NamedTuple):
    # Of a profile, by interval
    chance: Floats  # of each outcome
    expected: Floats  # the count of each
    trial_slope: Floats  # d ln(yes) by the predictor
    free_share: Floats  # by outcome: a move's share of what the fixed moves leave; 0 if it is fixed itself

    # Of a history, by occasion
    before: Floats  # a_t by state, scaled
    after: Floats  # d lnL by `before`
    scale: Floats


def _work(tables: ChainTables) -> _Work:
    paths, intervals = tables.paths, len(tables.intervals)
    return _Work(
        chance=np.ones((intervals, paths.outcomes)),
        expected=np.zeros((intervals, paths.outcomes)),
        trial_slope=np.empty((intervals, len(paths.trial_yes))),
        free_share=np.empty((intervals, paths.outcomes)),
        before=np.zeros((intervals + 1, paths.states)),
        after=np.zeros((intervals + 1, paths.states)),
        scale=np.empty(intervals),
    )


@step_kernel
def _set_trials(work: _Work, tables: ChainTables, histories: Histories, rows: Rows, history: int, t: int) -> None:
    paths = tables.paths
    for trial in range(len(paths.trial_yes)):
        p, q = chance_of(rows, tables.trial_row[histories.group[history], t, trial], histories.z, history)
        length = tables.intervals[t] if paths.trial_per_time[trial] else 1.0
        yes, no = over_interval(p, q, length)
        work.chance[t, paths.trial_yes[trial]] = yes
        work.chance[t, paths.trial_no[trial]] = no
        work.trial_slope[t, trial] = length * q


@step_kernel
def _set_choices(work: _Work, tables: ChainTables, histories: Histories, rows: Rows, history: int, t: int) -> None:
    """The free moves and staying share what the fixed moves leave, by their odds against staying."""
    paths, group = tables.paths, histories.group[history]
    choices, destinations = paths.choice_outcome.shape
    for choice in range(choices):
        all_odds, left = 0.0, 1.0
        for destination in range(destinations):
            row, outcome = tables.choice_row[group, t, choice, destination], paths.choice_outcome[choice, destination]
            odds = fixed = 0.0
            if row == NO_ROW:  # staying
                odds = 1.0
            elif rows.varies[row]:
                odds = math.exp(predictor(rows, row, histories.z, history))
            elif math.isnan(rows.fixed[row]):
                odds = rows.yes[row] / rows.no[row]
            else:
                fixed = rows.fixed[row]
            work.chance[t, outcome], work.free_share[t, outcome] = fixed, odds
            all_odds += odds
            left -= fixed
        per_odds = 1.0 / all_odds
        for destination in range(destinations):
            outcome = paths.choice_outcome[choice, destination]
            work.free_share[t, outcome] *= per_odds
            work.chance[t, outcome] += max(left, 0.0) * work.free_share[t, outcome]


@step_kernel
def _set_joints(work: _Work, paths: Paths, t: int) -> None:
    for index in range(len(paths.joint)):
        first, second = paths.joint_first[index], paths.joint_second[index]
        work.chance[t, paths.joint[index]] = work.chance[t, first] * work.chance[t, second]


@step_kernel
def _paths_at(paths: Paths, histories: Histories, history: int, t: int) -> tuple[int, int]:
    """Where the paths that agree with a history over one interval begin and end."""
    now = histories.codes[t, history] - paths.lowest_code
    then = histories.codes[t + 1, history] - paths.lowest_code
    return paths.begin[now, then], paths.end[now, then]


@step_kernel
def _forwards(work: _Work, paths: Paths, histories: Histories, history: int, final: int) -> tuple[float, float]:
    """The history's chance as it was scaled, and the logarithm of what the scaling took out."""
    first = histories.first[history]
    work.before[first, histories.codes[first, history] - 1] = 1.0
    total, taken_out = 1.0, 0.0
    for t in range(first, final):
        work.scale[t] = 1.0
        if 0.0 < total < _TINY:
            work.scale[t] = 1.0 / total
            taken_out += math.log(total)
        scale, total = work.scale[t], 0.0
        begin, end = _paths_at(paths, histories, history, t)
        for path in range(begin, end):
            chance = scale * work.chance[t, paths.step[path]] * work.chance[t, paths.sighting[path]]
            reached = work.before[t, paths.origin[path]] * chance
            work.before[t + 1, paths.goal[path]] += reached
            total += reached
    return total, taken_out


@step_kernel
def _backwards(work: _Work, paths: Paths, histories: Histories, history: int, final: int, by_total: float) -> None:
    """Add the history's expected counts."""
    for state in range(paths.states):
        work.after[final, state] = by_total
    for t in range(final - 1, histories.first[history] - 1, -1):
        scale, (begin, end) = work.scale[t], _paths_at(paths, histories, history, t)
        for path in range(begin, end):
            origin, step, sighting = paths.origin[path], paths.step[path], paths.sighting[path]
            onward = scale * work.chance[t, step] * work.chance[t, sighting] * work.after[t + 1, paths.goal[path]]
            work.after[t, origin] += onward
            count = work.before[t, origin] * onward
            work.expected[t, step] += count
            work.expected[t, sighting] += count


@step_kernel
def _split_joints(work: _Work, paths: Paths, t: int) -> None:
    for index in range(len(paths.joint) - 1, -1, -1):
        count = work.expected[t, paths.joint[index]]
        work.expected[t, paths.joint_first[index]] += count
        work.expected[t, paths.joint_second[index]] += count


@step_kernel
def _add_slopes(work: _Work, tables: ChainTables, histories: Histories, rows: Rows, history: int, t: int) -> None:
    paths, group = tables.paths, histories.group[history]
    for trial in range(len(paths.trial_yes)):
        yes, no = paths.trial_yes[trial], paths.trial_no[trial]
        by_log_yes = work.expected[t, yes]
        if work.expected[t, no] != 0.0:
            by_log_yes -= work.expected[t, no] / work.chance[t, no] * work.chance[t, yes]
        add_slope(
            rows, tables.trial_row[group, t, trial], histories.z, history, by_log_yes * work.trial_slope[t, trial]
        )

    choices, destinations = paths.choice_outcome.shape
    for choice in range(choices):
        free_count = 0.0
        for destination in range(destinations):
            outcome = paths.choice_outcome[choice, destination]
            if work.free_share[t, outcome] > 0.0:
                free_count += work.expected[t, outcome]
        for destination in range(destinations):
            row, outcome = tables.choice_row[group, t, choice, destination], paths.choice_outcome[choice, destination]
            if row != NO_ROW:
                surplus = work.expected[t, outcome] - free_count * work.free_share[t, outcome]
                add_slope(rows, row, histories.z, history, surplus)


@likelihood_of(ChainTables, _work)
def forward(work: _Work, tables: ChainTables, histories: Histories, rows: Rows, start: int, stop: int) -> float:
    paths, intervals, log = tables.paths, len(tables.intervals), 0.0
    while start < stop:
        end, earliest = min(histories.profile_end[start], stop), histories.first[start]
        for t in range(earliest, intervals):
            _set_trials(work, tables, histories, rows, start, t)
            _set_choices(work, tables, histories, rows, start, t)
            _set_joints(work, paths, t)
        for history in range(start, end):
            weight = histories.weight[history]
            final = histories.last[history] if histories.lost[history] else intervals
            total, taken_out = _forwards(work, paths, histories, history, final)
            log += weight * (math.log(total) + taken_out)
            _backwards(work, paths, histories, history, final, weight / total)
            clear(work.before)
            clear(work.after)
        for t in range(earliest, intervals):
            _split_joints(work, paths, t)
            _add_slopes(work, tables, histories, rows, start, t)
        clear(work.expected)
        start = end
    return log
