"""The Cormack-Jolly-Seber likelihood."""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.core.compiled import kernel
from engine.data.study import MISSED, NOT_SAMPLED
from engine.inference.kernels.arrays import Arrays, expit, over_interval, was_caught


@kernel
def cjs(m: Arrays, coef: Floats, chance: Floats, slope: Floats, start: int, stop: int) -> float:
    """lnL of histories start..stop, with its derivative by `coef` added to `slope` (Lebreton et al. 1992).

    P = product over t = first+1..last of phi_{t-1} (p_t if seen, else 1 - p_t), times chi_last unless lost, where
    chi_t = 1 - phi_t + phi_t (1 - p_{t+1}) chi_{t+1}. `chance` holds p and 1 - p of the rows without covariates.
    """
    codes, rows, z, varies, intervals = m.codes, m.rows, m.z, m.varies, m.intervals
    firsts, lasts, lost, weights, groups, profile_end = m.first, m.last, m.lost, m.weight, m.group, m.profile_end
    occasions, products, trap = codes.shape[1], z.shape[1], m.trap
    # Along the second axis: survival over interval t, capture at its end, and capture after a capture at t.
    yes, no = np.empty((occasions, 3)), np.empty((occasions, 3))
    rate, by = np.empty((occasions, 3)), np.empty((occasions, 3))
    chi = np.empty(occasions)
    total = 0.0
    while start < stop:
        end, group, earliest = min(profile_end[start], stop), groups[start], firsts[start]
        for t in range(earliest, occasions - 1):
            for which in range(2 + trap):
                row = rows[group, t + (which > 0), which + (which > 1)]
                p, q = chance[row, 0], chance[row, 1]
                if varies[row]:
                    eta = 0.0
                    for product in range(products):
                        eta += coef[row, product] * z[start, product]
                    p, q = expit(eta)
                interval = 1.0 if which else intervals[t]
                yes[t, which], no[t, which] = over_interval(p, q, interval)
                rate[t, which], by[t, which] = yes[t, which] * interval * q, 0.0
        for history in range(start, end):
            weight, last, probability = weights[history], lasts[history], 1.0
            for t in range(firsts[history], last):
                code, catch = codes[history, t + 1], 1 + (trap and was_caught(codes[history, t]))
                probability *= yes[t, 0]
                by[t, 0] += weight / yes[t, 0]
                if code == MISSED:
                    probability *= no[t, catch]
                    by[t, catch] -= weight / no[t, catch]
                elif code != NOT_SAMPLED:
                    probability *= yes[t, catch]
                    by[t, catch] += weight / yes[t, catch]
                if probability < 1e-100:
                    total += weight * math.log(probability)
                    probability = 1.0
            if not lost[history]:
                chi[occasions - 1] = 1.0
                for t in range(occasions - 2, last - 1, -1):
                    missed = no[t, 1 + (trap and t == last)] if codes[history, t + 1] == MISSED else 1.0
                    chi[t] = no[t, 0] + yes[t, 0] * missed * chi[t + 1]
                probability *= chi[last]
                reach = weight / chi[last]
                for t in range(last, occasions - 1):
                    missed, catch = 1.0, 1 + (trap and t == last)
                    if codes[history, t + 1] == MISSED:
                        missed = no[t, catch]
                        by[t, catch] -= reach * yes[t, 0] * chi[t + 1]
                    by[t, 0] += reach * (missed * chi[t + 1] - 1.0)
                    reach *= yes[t, 0] * missed
            total += weight * math.log(probability)
        for t in range(earliest, occasions - 1):
            for which in range(2 + trap):
                row, by_eta = rows[group, t + (which > 0), which + (which > 1)], by[t, which] * rate[t, which]
                for product in range(products):
                    slope[row, product] += by_eta * z[start, product]
        start = end
    return total
