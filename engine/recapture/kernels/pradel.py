"""Pradel's likelihood for survival and population growth."""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.core.compiled import kernel
from engine.data.study import NOT_SAMPLED
from engine.inference.kernels.arrays import PRADEL_GAMMA, PRADEL_LAMBDA, Arrays, log_of, over_interval, was_caught


@kernel
def pradel(m: Arrays, coef: Floats, chance: Floats, slope: Floats, start: int, stop: int) -> float:
    """lnL of histories start..stop, with its derivative by `coef` added to `slope` (Pradel 1996).

    P = U_first M chi_last / sum of U, with U_t = lambda_1 ... lambda_{t-1} xi_t p_t, the chance of not having been
    caught before xi_{t+1} = 1 - gamma_t + gamma_t (1 - p_t) xi_t, and gamma_t = phi_t / lambda_t; M and chi are as in
    the CJS model. As in MARK, lambda may lie under phi, and a loss on capture drops chi and ends the sum at `last`.
    """
    codes, rows, fixed, intervals = m.codes, m.rows, m.fixed, m.intervals
    occasions = codes.shape[1]
    work = np.zeros((14, occasions))
    phi, dies, gamma, grown, p, q, xi, chi = work[0], work[1], work[2], work[3], work[4], work[5], work[6], work[7]
    by_phi, by_lambda, by_p = work[8], work[9], work[10]  # by ln phi, ln lambda and logit p
    phi_rate, lambda_by_phi, lambda_rate = work[11], work[12], work[13]  # of those logarithms by the predictors
    total, group = 0.0, -1
    for history in range(start, stop):
        if m.group[history] != group:
            group, grown[0] = m.group[history], 1.0
            for t in range(occasions - 1):
                survival, row, interval = rows[group, t, 0], rows[group, t, 2], intervals[t]
                yes, no = chance[survival, 0], chance[survival, 1]
                third = math.exp(coef[row, 0]) if math.isnan(fixed[row]) else fixed[row]
                if m.kind == PRADEL_LAMBDA:
                    log_lambda, from_phi, from_third = math.log(third), 0.0, 1.0
                elif m.kind == PRADEL_GAMMA:
                    log_lambda, from_phi, from_third = (
                        log_of(yes, no) - log_of(chance[row, 0], chance[row, 1]),
                        no,
                        -chance[row, 1],
                    )
                else:
                    log_lambda, from_phi, from_third = (
                        math.log(yes + third),
                        yes * no / (yes + third),
                        third / (yes + third),
                    )
                phi[t], dies[t] = over_interval(yes, no, interval)
                growth = math.exp(interval * log_lambda)
                gamma[t], grown[t + 1] = phi[t] / growth, grown[t] * growth
                phi_rate[t], lambda_by_phi[t], lambda_rate[t] = (
                    interval * no,
                    interval * from_phi,
                    interval * from_third,
                )
        weight, first, last = m.weight[history], m.first[history], m.last[history]
        final = last if m.lost[history] else occasions - 1
        xi[0], entries = 1.0, 0.0
        for t in range(occasions):
            row, by_phi[t], by_lambda[t], by_p[t] = rows[group, t, 1], 0.0, 0.0, 0.0
            p[t], q[t] = (0.0, 1.0) if codes[history, t] == NOT_SAMPLED else (chance[row, 0], chance[row, 1])
            if t:
                xi[t] = 1.0 - gamma[t - 1] + gamma[t - 1] * q[t - 1] * xi[t - 1]
            if t <= final:
                entries += grown[t] * xi[t] * p[t]
        chi[final] = 1.0
        for t in range(final - 1, last - 1, -1):
            chi[t] = dies[t] + phi[t] * q[t + 1] * chi[t + 1]
        probability = grown[first] * xi[first] * p[first] * chi[last] / entries
        if not (probability > 0 and entries > 0):
            return -np.inf
        by_p[first] = q[first]
        for t in range(first, last):
            seen = was_caught(codes[history, t + 1])
            probability *= phi[t] * (p[t + 1] if seen else q[t + 1])
            by_phi[t] += 1.0
            by_p[t + 1] += q[t + 1] if seen else -p[t + 1]
            if probability < 1e-100:
                total += weight * math.log(probability)
                probability = 1.0
        total += weight * math.log(probability)
        reach = 1.0 / chi[last]
        for t in range(last, final):
            by_phi[t] += reach * phi[t] * (q[t + 1] * chi[t + 1] - 1.0)
            reach *= phi[t] * q[t + 1]
            by_p[t + 1] -= reach * p[t + 1] * chi[t + 1]
        by_xi, by_grown = 0.0, 0.0
        for t in range(final, -1, -1):
            if t < final:
                by_gamma = by_xi * gamma[t] * (q[t] * xi[t] - 1.0)
                by_phi[t] += by_gamma
                by_lambda[t] = by_grown - by_gamma
                by_xi *= gamma[t] * q[t]
                by_p[t] -= by_xi * xi[t] * p[t]
            share = grown[t] * p[t] / entries
            by_xi += (1.0 / xi[t] if t == first else 0.0) - share
            by_grown += (t == first) - share * xi[t]
            by_p[t] -= share * xi[t] * q[t]
        for t in range(final + 1):
            slope[rows[group, t, 1], 0] += weight * by_p[t]
            if t < final:
                slope[rows[group, t, 0], 0] += weight * (by_phi[t] * phi_rate[t] + by_lambda[t] * lambda_by_phi[t])
                slope[rows[group, t, 2], 0] += weight * by_lambda[t] * lambda_rate[t]
    return total
