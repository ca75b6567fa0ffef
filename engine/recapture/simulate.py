"""Histories drawn from a model, for the count of parameters and for the bootstrap."""

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.data.study import MISSED, NOT_SAMPLED
from engine.inference.designs.design import Design
from engine.inference.link_functions import expit


def simulate(design: Design, theta: Floats, origin: Ints, rng: np.random.Generator, first: Ints | None = None) -> Ints:
    """A new fate for an animal like each pooled history in `origin`, from the same first capture unless `first` is given."""
    m = design.arrays
    coef, fixed = np.vstack([*design.coefficients(theta), np.zeros(m.z.shape[1])]), np.append(m.fixed, np.nan)
    group, z, animals = m.group[origin], m.z[origin], np.arange(len(origin))
    state = m.codes[origin, m.first[origin]].astype(np.int64) - 1
    first = m.first[origin] if first is None else first
    codes = np.where(m.codes[origin] == NOT_SAMPLED, NOT_SAMPLED, MISSED).astype(np.int8)
    codes[animals, first] = state + 1

    def chance(rows: Ints) -> Floats:
        return np.where(np.isnan(fixed[rows]), expit((coef[rows] * z).sum(axis=1)), fixed[rows])

    alive = np.ones(len(origin), bool)
    for t, interval in enumerate(m.intervals):
        marked = first <= t
        alive &= ~marked | (rng.random(len(origin)) < chance(m.rows[group, t, state]) ** interval)
        if m.states > 1:
            rows = m.rows[group[:, None], t, (2 + state[:, None]) * m.states + np.arange(m.states)]
            odds = np.where(np.isnan(fixed[rows]), np.exp(np.minimum((coef[rows] * z[:, None]).sum(axis=2), 600)), 0)
            pinned = np.nan_to_num(fixed[rows])
            psi = pinned + (1 - pinned.sum(axis=1, keepdims=True)) * odds / odds.sum(axis=1, keepdims=True)
            moved = (psi.cumsum(axis=1) < rng.random((len(origin), 1)) * (1 - 1e-12)).sum(axis=1)
            state = np.where(marked, moved, state)
        slot = np.where(codes[:, t] > 0, state - m.states, m.states + state)
        caught = rng.random(len(origin)) < chance(m.rows[group, t + 1, slot])
        caught &= marked & alive & (codes[:, t + 1] != NOT_SAMPLED)
        codes[caught, t + 1] = state[caught] + 1
    return codes
