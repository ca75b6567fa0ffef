"""The Cormack-Jolly-Seber likelihood (Lebreton et al. 1992).

    P = chi_last x the product over t = first + 1 .. last of phi_{t-1} (p_t if seen, else 1 - p_t)
    chi_t = 1 - phi_t + phi_t (1 - p_{t+1}) chi_{t+1}

chi is the chance of never being seen again, and is left out for an animal that was lost on capture.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.compiled import step_kernel
from engine.data.study import MISSED, NOT_SAMPLED
from engine.inference.kernels.arrays import Histories, Rows, add_slope, chance_of, over_interval, was_caught
from engine.inference.kernels.likelihood import likelihood_of

_TINY = 1e-100  # long histories would underflow, so under this the product moves into a logarithm


class CjsTables(NamedTuple):
    intervals: Floats
    survival: Ints  # the rows, by class x occasion
    capture: Ints  # by class x occasion x just caught
    has_trap_response: bool


class _Work(NamedTuple):
    """A profile's rates by interval. Capture is that at the interval's end, with a second axis for just caught."""

    lives: Floats
    dies: Floats
    lives_slope: Floats  # d ln(lives) by the predictor
    by_lives: Floats  # d lnL by ln(lives)
    caught: Floats
    missed: Floats
    by_caught: Floats  # d lnL by logit(caught)

    # Of one history, after its last capture
    unseen: Floats  # the chance of that, if it is alive at the interval's end
    next_chi: Floats


def _work(tables: CjsTables) -> _Work:
    intervals = len(tables.intervals)
    return _Work(
        lives=np.empty(intervals),
        dies=np.empty(intervals),
        lives_slope=np.empty(intervals),
        by_lives=np.empty(intervals),
        caught=np.empty((intervals, 2)),
        missed=np.empty((intervals, 2)),
        by_caught=np.empty((intervals, 2)),
        unseen=np.empty(intervals),
        next_chi=np.empty(intervals),
    )


@step_kernel
def _set_rates(work: _Work, tables: CjsTables, histories: Histories, rows: Rows, history: int) -> None:
    group, z = histories.group[history], histories.z
    for t in range(histories.first[history], len(tables.intervals)):
        phi, complement = chance_of(rows, tables.survival[group, t], z, history)
        work.lives[t], work.dies[t] = over_interval(phi, complement, tables.intervals[t])
        work.lives_slope[t] = tables.intervals[t] * complement
        work.by_lives[t] = 0.0
        for just_caught in range(2 if tables.has_trap_response else 1):
            row = tables.capture[group, t + 1, just_caught]
            work.caught[t, just_caught], work.missed[t, just_caught] = chance_of(rows, row, z, history)
            work.by_caught[t, just_caught] = 0.0


@step_kernel
def _up_to_last_capture(work: _Work, tables: CjsTables, histories: Histories, history: int) -> tuple[float, float]:
    """The chance of this part of a history, and the logarithm of any factor that was taken out of it."""
    codes, weight = histories.codes, histories.weight[history]
    chance, taken_out = 1.0, 0.0
    for t in range(histories.first[history], histories.last[history]):
        code = codes[t + 1, history]
        just_caught = int(tables.has_trap_response and was_caught(codes[t, history]))
        chance *= work.lives[t]
        work.by_lives[t] += weight
        if code == MISSED:
            chance *= work.missed[t, just_caught]
            work.by_caught[t, just_caught] -= weight * work.caught[t, just_caught]
        elif code != NOT_SAMPLED:
            chance *= work.caught[t, just_caught]
            work.by_caught[t, just_caught] += weight * work.missed[t, just_caught]
        if chance < _TINY:
            taken_out += math.log(chance)
            chance = 1.0
    return chance, taken_out


@step_kernel
def _never_seen_again(work: _Work, tables: CjsTables, histories: Histories, history: int) -> float:
    """chi at the last capture."""
    codes, last, intervals = histories.codes, histories.last[history], len(tables.intervals)
    chi = 1.0
    for t in range(intervals - 1, last - 1, -1):
        just_caught = int(tables.has_trap_response and t == last)
        unseen = work.missed[t, just_caught] if codes[t + 1, history] == MISSED else 1.0
        work.unseen[t], work.next_chi[t] = unseen, chi
        chi = work.dies[t] + work.lives[t] * unseen * chi

    by_chi = histories.weight[history] / chi
    for t in range(last, intervals):
        lives = by_chi * work.lives[t]
        by_chi = lives * work.unseen[t]
        lives_unseen = by_chi * work.next_chi[t]
        work.by_lives[t] += lives_unseen - lives
        if codes[t + 1, history] == MISSED:
            just_caught = int(tables.has_trap_response and t == last)
            work.by_caught[t, just_caught] -= lives_unseen * work.caught[t, just_caught]
    return chi


@step_kernel
def _add_slopes(work: _Work, tables: CjsTables, histories: Histories, rows: Rows, history: int) -> None:
    group, z = histories.group[history], histories.z
    for t in range(histories.first[history], len(tables.intervals)):
        add_slope(rows, tables.survival[group, t], z, history, work.by_lives[t] * work.lives_slope[t])
        for just_caught in range(2 if tables.has_trap_response else 1):
            add_slope(rows, tables.capture[group, t + 1, just_caught], z, history, work.by_caught[t, just_caught])


@likelihood_of(CjsTables, _work)
def cjs(work: _Work, tables: CjsTables, histories: Histories, rows: Rows, start: int, stop: int) -> float:
    total = 0.0
    while start < stop:
        end = min(histories.profile_end[start], stop)
        _set_rates(work, tables, histories, rows, start)
        for history in range(start, end):
            chance, taken_out = _up_to_last_capture(work, tables, histories, history)
            if not histories.lost[history]:
                chance *= _never_seen_again(work, tables, histories, history)
            total += histories.weight[history] * (math.log(chance) + taken_out)
        _add_slopes(work, tables, histories, rows, start)
        start = end
    return total
