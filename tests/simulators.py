"""Simulated capture histories, written apart from the product's own simulator."""

import numpy as np


def histories(rng, animals, occasions, survival, p, psi=None, intervals=None):
    """Animal x occasion: 0 or a state from 1. `survival` and `p` broadcast to animal x occasion x state."""
    states = 1 if psi is None else len(psi)
    survival, p = (np.broadcast_to(rate, (animals, occasions, states)) for rate in (survival, p))
    first, state = rng.integers(0, occasions - 1, animals), rng.integers(0, states, animals)
    codes, alive, each = np.zeros((animals, occasions), int), np.ones(animals, bool), np.arange(animals)
    codes[each, first] = state + 1
    for t in range(occasions - 1):
        marked = first <= t
        alive &= ~marked | (rng.random(animals) < survival[each, t, state] ** (intervals[t] if intervals else 1))
        if psi is not None:
            state = np.where(marked, (np.cumsum(psi, axis=1)[state] < rng.random((animals, 1))).sum(axis=1), state)
        caught = marked & alive & (rng.random(animals) < p[each, t + 1, state])
        codes[caught, t + 1] = state[caught] + 1
    return codes


def population(rng, start, occasions, survival, recruitment, p, by_parents=True):
    """The histories of all that were caught in an open population, and its size on each occasion.

    Recruits follow the animals that are there or, as in Pradel's model, the number expected to be.
    """
    alive = np.zeros((start if by_parents else rng.poisson(start), occasions), bool)
    alive[:, 0] = True
    for t in range(1, occasions):
        alive[:, t] = alive[:, t - 1] & (rng.random(len(alive)) < survival)
        parents = alive[:, t - 1].sum() if by_parents else start * (survival + recruitment) ** (t - 1)
        born = np.zeros((rng.poisson(recruitment * parents), occasions), bool)
        born[:, t] = True
        alive = np.vstack([alive, born])
    codes = (alive & (rng.random(alive.shape) < p)).astype(int)
    return codes[codes.any(axis=1)], alive.sum(axis=0)


def as_table(codes, **columns):
    lines = zip(("".join(map(str, history)) for history in codes), *columns.values(), strict=True)
    return "\n".join([",".join(["ch", *columns]), *(",".join(map(str, line)) for line in lines)]) + "\n"


def birds(seed=1, animals=500, occasions=6):
    """The files and [data] of a study with sex and mass. Survival is 0.6 for females and 0.7 for males; p is 0.6."""
    rng = np.random.default_rng(seed)
    sex, mass = rng.choice(["F", "M"], animals), rng.normal(20, 2, animals).round(1)
    codes = histories(rng, animals, occasions, np.where(sex == "F", 0.6, 0.7)[:, None, None], 0.6)
    return {"birds.csv": as_table(codes, sex=sex, mass=mass)}, {
        "file": "birds.csv",
        "history": "ch",
        "groups": ["sex"],
        "covariates": ["mass"],
    }


def table_of(codes, **keys):
    return {"study.csv": as_table(codes)}, {"file": "study.csv", "history": "ch"} | keys
