"""The multistate (Arnason-Schwarz) likelihood."""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.core.compiled import kernel
from engine.data.study import MISSED, NOT_SAMPLED, STATE_UNKNOWN
from engine.inference.kernels.arrays import Arrays, add_slope, expit, over_interval, predictor, was_caught


@kernel
def multistate(m: Arrays, coef: Floats, chance: Floats, slope: Floats, start: int, stop: int) -> float:
    """lnL of histories start..stop, with its derivative by `coef` added to `slope` (Brownie et al. 1993).

    With e_t(r) the chance of what was recorded at t for an animal in state r, the chance of the rest of a history is
    b_t(s) = [t >= last] (1 - S_t(s)) + S_t(s) sum over r of psi_t(s, r) e_{t+1}(r) b_{t+1}(r). A forward pass gives
    the derivatives.
    """
    codes, rows, z, varies, fixed, intervals = m.codes, m.rows, m.z, m.varies, m.fixed, m.intervals
    firsts, lasts, lost, weights, groups, profile_end = m.first, m.last, m.lost, m.weight, m.group, m.profile_end
    occasions, states, trap = codes.shape[1], m.states, m.trap
    # Along the second axis: survival over interval t, capture at its end, and capture after a capture at t.
    shape = (occasions, (2 + trap) * states)
    yes, no, rate, by = np.empty(shape), np.empty(shape), np.empty(shape), np.empty(shape)
    psi, by_psi = np.empty((occasions, states, states)), np.empty((occasions, states, states))
    shared = np.empty((occasions, states))  # what the fixed moves leave to the others
    back, record, scale = np.empty((occasions, states)), np.empty((occasions, states)), np.empty(occasions)
    here, there = np.empty(states), np.empty(states)
    total = 0.0
    while start < stop:
        end, group, earliest = min(profile_end[start], stop), groups[start], firsts[start]
        for t in range(earliest, occasions - 1):
            for slot in range(shape[1]):
                is_capture = slot >= states
                row = rows[group, t + is_capture, slot + (slot >= 2 * states) * states**2]
                p, q = chance[row, 0], chance[row, 1]
                if varies[row]:
                    p, q = expit(predictor(coef, row, z, start))
                interval = 1.0 if is_capture else intervals[t]
                yes[t, slot], no[t, slot] = over_interval(p, q, interval)
                rate[t, slot], by[t, slot] = yes[t, slot] * interval * q, 0.0
            for s in range(states):
                odds, left = 1.0, 1.0
                for r in range(states):
                    row, by_psi[t, s, r] = rows[group, t, (2 + s) * states + r], 0.0
                    if r == s:
                        psi[t, s, r] = 1.0
                    elif math.isnan(fixed[row]):
                        psi[t, s, r] = (
                            math.exp(predictor(coef, row, z, start)) if varies[row] else chance[row, 0] / chance[row, 1]
                        )
                        odds += psi[t, s, r]
                    else:
                        psi[t, s, r] = fixed[row]
                        left -= fixed[row]
                shared[t, s] = max(left, 0.0)
                for r in range(states):
                    if r == s or math.isnan(fixed[rows[group, t, (2 + s) * states + r]]):
                        psi[t, s, r] *= shared[t, s] / odds
        for history in range(start, end):
            weight, first, last = weights[history], firsts[history], lasts[history]
            final, probability = last if lost[history] else occasions - 1, 1.0
            for s in range(states):
                back[final, s] = 1.0
            for t in range(final - 1, first - 1, -1):
                code, size = codes[history, t + 1], 0.0
                catch = states * (1 + (trap and was_caught(codes[history, t])))
                for r in range(states):
                    if code == MISSED:
                        record[t, r] = no[t, catch + r]
                    elif code == r + 1 or code == STATE_UNKNOWN:
                        record[t, r] = yes[t, catch + r]
                    else:
                        record[t, r] = code == NOT_SAMPLED
                for s in range(states):
                    onward = 0.0
                    for r in range(states):
                        onward += psi[t, s, r] * record[t, r] * back[t + 1, r]
                    back[t, s] = yes[t, s] * onward + (no[t, s] if t >= last else 0.0)
                    size += back[t, s]
                scale[t] = 1.0
                if t < last and 0.0 < size < 1e-60:  # long histories would underflow
                    scale[t] = 1.0 / size
                    total += weight * math.log(size)
                    for s in range(states):
                        back[t, s] *= scale[t]
            state = codes[history, first] - 1
            probability = back[first, state]
            total += weight * math.log(probability)
            for s in range(states):
                here[s] = weight / probability if s == state else 0.0
            for t in range(first, final):
                code, catch = codes[history, t + 1], states * (1 + (trap and was_caught(codes[history, t])))
                for r in range(states):
                    there[r] = 0.0
                for s in range(states):
                    reach = here[s] * scale[t]
                    if reach != 0.0:
                        by[t, s] -= reach if t >= last else 0.0
                        for r in range(states):
                            onward = reach * record[t, r] * back[t + 1, r]
                            by[t, s] += onward * psi[t, s, r]
                            by_psi[t, s, r] += onward * yes[t, s]
                            there[r] += reach * yes[t, s] * psi[t, s, r]
                for r in range(states):
                    if code == MISSED:
                        by[t, catch + r] -= there[r] * back[t + 1, r]
                    elif code == r + 1 or code == STATE_UNKNOWN:
                        by[t, catch + r] += there[r] * back[t + 1, r]
                    here[r] = there[r] * record[t, r]
        for t in range(earliest, occasions - 1):
            for slot in range(shape[1]):
                row = rows[group, t + (slot >= states), slot + (slot >= 2 * states) * states**2]
                add_slope(slope, row, z, start, by[t, slot] * rate[t, slot])
            for s in range(states):
                mean = 0.0
                for r in range(states):
                    if shared[t, s] > 0 and (r == s or math.isnan(fixed[rows[group, t, (2 + s) * states + r]])):
                        mean += by_psi[t, s, r] * psi[t, s, r] / shared[t, s]
                for r in range(states):
                    if r != s:
                        add_slope(
                            slope,
                            rows[group, t, (2 + s) * states + r],
                            z,
                            start,
                            psi[t, s, r] * (by_psi[t, s, r] - mean),
                        )
        start = end
    return total
