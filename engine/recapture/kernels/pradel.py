"""Pradel's likelihood for survival and population growth (Pradel 1996).

    P = U_first M chi_last / sum of U        U_t = lambda_1 ... lambda_{t-1} xi_t p_t
    xi_{t+1} = 1 - gamma_t + gamma_t (1 - p_t) xi_t        gamma_t = phi_t / lambda_t

xi is the chance of not having been caught before. M, the part from the first capture to the last, and chi are as in
the CJS model. As in MARK, lambda may lie under phi, and a loss on capture drops chi and ends the sum at `last`.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.compiled import step_kernel
from engine.data.study import NOT_SAMPLED
from engine.inference.kernels.arrays import NO_ROW, Histories, Rows, log_of, over_interval, was_caught
from engine.inference.kernels.likelihood import likelihood_of

_TINY = 1e-100  # long histories would underflow, so under this the product moves into a logarithm


class PradelTables(NamedTuple):
    """The rows of each parameter, by class x occasion. Of the last three a model has one, and NO_ROW for the rest."""

    intervals: Floats
    survival: Ints
    capture: Ints
    growth: Ints
    seniority: Ints
    recruitment: Ints


class _Growth(NamedTuple):
    """ln lambda for a unit of time, with its slopes by the predictors of survival and of its own row."""

    row: int
    log: float
    survival_slope: float
    own_slope: float


class _Work(NamedTuple):
    """Each is by occasion, or by the interval that starts there."""

    # Of a class
    phi: Floats
    dies: Floats
    gamma: Floats
    size: Floats  # the population's, over its size at the start
    phi_slope: Floats  # d ln phi by its predictor
    growth_row: Ints
    growth_survival_slope: Floats  # as in _Growth, over the interval
    growth_own_slope: Floats

    # Of a history
    p: Floats
    q: Floats
    xi: Floats
    chi: Floats
    by_phi: Floats  # d ln P by ln phi
    by_lambda: Floats  # by ln lambda
    by_p: Floats  # by logit p


def _work(tables: PradelTables) -> _Work:
    occasions = len(tables.intervals) + 1
    return _Work(
        phi=np.empty(occasions),
        dies=np.empty(occasions),
        gamma=np.empty(occasions),
        size=np.empty(occasions),
        phi_slope=np.empty(occasions),
        growth_row=np.empty(occasions, tables.growth.dtype),
        growth_survival_slope=np.empty(occasions),
        growth_own_slope=np.empty(occasions),
        p=np.empty(occasions),
        q=np.empty(occasions),
        xi=np.empty(occasions),
        chi=np.empty(occasions),
        by_phi=np.empty(occasions),
        by_lambda=np.empty(occasions),
        by_p=np.empty(occasions),
    )


@step_kernel
def _on_log_link(rows: Rows, row: int) -> float:
    return math.exp(rows.coefficients[row, 0]) if math.isnan(rows.fixed[row]) else rows.fixed[row]


@step_kernel
def _growth(tables: PradelTables, rows: Rows, group: int, t: int) -> _Growth:
    """lambda = phi / gamma = phi + f."""
    survival = tables.survival[group, t]
    phi, dies = rows.yes[survival], rows.no[survival]
    growth, seniority, recruitment = tables.growth[group, t], tables.seniority[group, t], tables.recruitment[group, t]
    if growth != NO_ROW:
        return _Growth(growth, math.log(_on_log_link(rows, growth)), 0.0, 1.0)
    if seniority != NO_ROW:
        gamma, is_new = rows.yes[seniority], rows.no[seniority]
        return _Growth(seniority, log_of(phi, dies) - log_of(gamma, is_new), dies, -is_new)
    f = _on_log_link(rows, recruitment)
    return _Growth(recruitment, math.log(phi + f), phi * dies / (phi + f), f / (phi + f))


@step_kernel
def _set_rates(work: _Work, tables: PradelTables, rows: Rows, group: int) -> None:
    work.size[0] = 1.0
    for t in range(len(tables.intervals)):
        survival, interval, growth = tables.survival[group, t], tables.intervals[t], _growth(tables, rows, group, t)
        work.phi[t], work.dies[t] = over_interval(rows.yes[survival], rows.no[survival], interval)
        change = math.exp(interval * growth.log)
        work.gamma[t] = work.phi[t] / change
        work.size[t + 1] = work.size[t] * change
        work.phi_slope[t] = interval * rows.no[survival]
        work.growth_row[t] = growth.row
        work.growth_survival_slope[t] = interval * growth.survival_slope
        work.growth_own_slope[t] = interval * growth.own_slope


@step_kernel
def _first_captures(
    work: _Work, tables: PradelTables, histories: Histories, rows: Rows, history: int, final: int
) -> float:
    """Set p and xi, clear the derivatives, and give the sum of U."""
    p, q, xi, gamma = work.p, work.q, work.xi, work.gamma
    xi[0], total = 1.0, 0.0
    for t in range(final + 1):
        row = tables.capture[histories.group[history], t]
        p[t], q[t] = (0.0, 1.0) if histories.codes[t, history] == NOT_SAMPLED else (rows.yes[row], rows.no[row])
        if t > 0:
            xi[t] = 1.0 - gamma[t - 1] + gamma[t - 1] * q[t - 1] * xi[t - 1]
        total += work.size[t] * xi[t] * p[t]
        work.by_phi[t] = work.by_lambda[t] = work.by_p[t] = 0.0
    return total


@step_kernel
def _never_seen_again(work: _Work, last: int, final: int) -> float:
    """chi at the last capture."""
    phi, q, chi = work.phi, work.q, work.chi
    chi[final] = 1.0
    for t in range(final - 1, last - 1, -1):
        chi[t] = work.dies[t] + phi[t] * q[t + 1] * chi[t + 1]
    by_chi = 1.0 / chi[last]
    for t in range(last, final):
        work.by_phi[t] += by_chi * phi[t] * (q[t + 1] * chi[t + 1] - 1.0)
        by_chi *= phi[t] * q[t + 1]
        work.by_p[t + 1] -= by_chi * work.p[t + 1] * chi[t + 1]
    return chi[last]


@step_kernel
def _log_with_recaptures(work: _Work, histories: Histories, history: int, chance: float) -> float:
    """ln(chance x M)."""
    taken_out = 0.0
    for t in range(histories.first[history], histories.last[history]):
        work.by_phi[t] += 1.0
        if was_caught(histories.codes[t + 1, history]):
            chance *= work.phi[t] * work.p[t + 1]
            work.by_p[t + 1] += work.q[t + 1]
        else:
            chance *= work.phi[t] * work.q[t + 1]
            work.by_p[t + 1] -= work.p[t + 1]
        if chance < _TINY:
            taken_out += math.log(chance)
            chance = 1.0
    return math.log(chance) + taken_out


@step_kernel
def _by_first_capture(work: _Work, first: int, final: int, all_first_captures: float) -> None:
    """Add the derivatives of ln(U_first / sum of U), working back through xi."""
    p, q, xi, gamma = work.p, work.q, work.xi, work.gamma
    work.by_p[first] += q[first]
    by_xi, by_log_size = 0.0, 0.0
    for t in range(final, -1, -1):
        if t < final:
            by_log_gamma = by_xi * gamma[t] * (q[t] * xi[t] - 1.0)
            work.by_phi[t] += by_log_gamma
            work.by_lambda[t] = by_log_size - by_log_gamma
            by_xi *= gamma[t] * q[t]
            work.by_p[t] -= by_xi * xi[t] * p[t]
        share = work.size[t] * p[t] / all_first_captures
        if t == first:
            by_xi += 1.0 / xi[t] - share
            by_log_size += 1.0 - share * xi[t]
        else:
            by_xi -= share
            by_log_size -= share * xi[t]
        work.by_p[t] -= share * xi[t] * q[t]


@step_kernel
def _add_slopes(work: _Work, tables: PradelTables, rows: Rows, group: int, final: int, weight: float) -> None:
    for t in range(final + 1):
        rows.slope[tables.capture[group, t], 0] += weight * work.by_p[t]
    for t in range(final):
        by_survival = work.by_phi[t] * work.phi_slope[t] + work.by_lambda[t] * work.growth_survival_slope[t]
        rows.slope[tables.survival[group, t], 0] += weight * by_survival
        rows.slope[work.growth_row[t], 0] += weight * work.by_lambda[t] * work.growth_own_slope[t]


@likelihood_of(PradelTables, _work)
def pradel(work: _Work, tables: PradelTables, histories: Histories, rows: Rows, start: int, stop: int) -> float:
    occasions = len(histories.codes)
    total, group = 0.0, -1
    for history in range(start, stop):
        if histories.group[history] != group:
            group = histories.group[history]
            _set_rates(work, tables, rows, group)
        weight, first, last = histories.weight[history], histories.first[history], histories.last[history]
        final = last if histories.lost[history] else occasions - 1
        all_first_captures = _first_captures(work, tables, histories, rows, history, final)
        first_capture = work.size[first] * work.xi[first] * work.p[first]
        chance = first_capture * _never_seen_again(work, last, final) / all_first_captures
        if not (chance > 0 and all_first_captures > 0):
            return -np.inf
        total += weight * _log_with_recaptures(work, histories, history, chance)
        _by_first_capture(work, first, final, all_first_captures)
        _add_slopes(work, tables, rows, group, final, weight)
    return total
