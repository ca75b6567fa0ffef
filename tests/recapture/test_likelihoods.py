"""The kernels against equations that are written out here, apart from the models' own chains."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import study

from engine.inference.designs.design import build
from engine.inference.designs.reals import reals_of
from engine.inference.kernels.likelihood import objective, scores
from engine.recapture.models import MODELS

INTERVALS = [1, 0.5, 2, 1]
ONE_STATE = "10110 3 1 0.3;\n11000 -2 4 -1.2;\n01.01 2 2 0.8;\n1000. 5 -1 2;\n00111 1 3 0;\n01000 2 0 1;\n00001 1 1 1;"
STATES = "A0BC0 3 1 0.3;\nAB000 -2 4 -1.2;\n0C.0A 2 2 0.8;\nB000. 5 -1 2;\nA?0BB 1 3 0;\n0B?00 2 1 1;\nCCA?0 1 1 1;"
CONDITIONAL = [
    (ONE_STATE, {"kind": "cjs", "phi": "~sex * Time + mass", "p": "~time + just_caught + mass:sex"}),
    (
        ONE_STATE,
        {
            "kind": "cjs",
            "phi": "~age + cohort",
            "p": "~sex",
            "fix": [{"parameter": "phi", "where": {"time": 2}, "value": 0.4}],
        },
    ),
    (
        STATES,
        {
            "kind": "multistate",
            "S": "~stratum + mass",
            "p": "~stratum * just_caught + time",
            "psi": "~stratum:tostratum + sex + mass",
        },
    ),
    (
        STATES,
        {
            "kind": "multistate",
            "psi": "~tostratum + Age",
            "fix": [{"parameter": "psi", "where": {"stratum": "A", "tostratum": "C"}, "value": 0.2}],
        },
    ),
]
PRADEL = [
    (ONE_STATE, {"kind": "pradel", "phi": "~sex + Time", "p": "~time", form: "~sex + time"})
    for form in ("lambda", "gamma", "f")
]


def designed(text, keys):
    data = study(text, "h.inp", groups={"sex": ["F", "M"]}, covariates=["mass"], intervals=INTERVALS)
    return build(data, MODELS[keys["kind"]].read(keys))


def rates(design, theta, history):
    """A function giving this history's real parameters, by way of the design and not the kernels."""
    m, mass = design.histories, design.study.traits["mass"].values()[design.example[history]]
    found = {}
    for block in design.blocks:
        reals, cells = reals_of(design, block), block.cells
        links = reals.links(theta, {"mass": mass})[0]
        values = np.where(np.isnan(reals.fixed), reals.ceiling * block.parameter.inverse(links), reals.fixed)
        for cell in np.flatnonzero(cells.group == m.group[history]):
            state, goal, trap = (
                0 if own is None else own[cell] for own in (cells.state, cells.destination, cells.just_caught)
            )
            for again in [trap] if cells.just_caught is not None else (0, 1):
                found[block.parameter.name.replace("phi", "S"), cells.occasion[cell], state, goal, again] = values[
                    reals.of_cell[cell]
                ]
    return lambda name, t, state=0, goal=0, again=0: found[name, t, state, goal, again]


def by_enumeration(design, theta, history):
    m, rate = design.histories, rates(design, theta, history)
    codes, first, states = m.codes[:, history], int(m.first[history]), range(design.states)
    end = int(m.last[history]) if m.lost[history] else len(codes) - 1
    total = 0
    for path in itertools.product([*states, None], repeat=end - first):
        chance, before = 1, codes[first] - 1
        for t, state in enumerate(path, first + 1):
            if before is None:
                chance *= state is None
            elif state is None:
                chance *= 1 - rate("S", t - 1, before) ** INTERVALS[t - 1]
            else:
                moves = {goal: rate("psi", t - 1, before, goal) for goal in states if goal != before}
                chance *= rate("S", t - 1, before) ** INTERVALS[t - 1] * moves.get(state, 1 - sum(moves.values()))
            p = 0 if state is None or codes[t] == -1 else rate("p", t, state, again=int(codes[t - 1] not in (0, -1)))
            chance *= 1 - p if codes[t] in (0, -1) else p * (codes[t] == -2 or codes[t] - 1 == state)
            before = state
        total += chance
    return total


@pytest.mark.parametrize(("text", "keys"), CONDITIONAL)
def test_likelihood_is_the_sum_over_hidden_paths(text, keys):
    design = designed(text, keys)
    theta, m = np.random.default_rng(1).normal(size=design.size), design.histories
    each = [-m.weight[h] * np.log(by_enumeration(design, theta, h)) for h in range(len(m.weight))]
    assert scores(design.arrays, theta, np.arange(len(each)))[0] == pytest.approx(each, abs=1e-10)
    assert objective(design.arrays, theta, np.empty(design.size)) == pytest.approx(sum(each))


def test_pradel_likelihood_is_each_historys_share_of_the_expected_catch():
    every = [history for history in itertools.product((0, 1), repeat=5) if any(history)]
    design = designed("\n".join(f"{''.join(map(str, history))} 1 0 0;" for history in every), PRADEL[2][1])
    theta, m = np.random.default_rng(2).normal(size=design.size), design.histories
    rate = rates(design, theta, 0)
    phi = [rate("S", t) ** dt for t, dt in enumerate(INTERVALS)] + [0]
    sizes = np.cumprod([1, *((rate("S", t) + rate("f", t)) ** dt for t, dt in enumerate(INTERVALS))])
    entries = sizes - np.append(0, (sizes * phi)[:-1])

    def expected(codes):
        stays = [(a, b) for a in range(5) for b in range(a, 5) if not codes[:a].any() and not codes[b + 1 :].any()]
        seen = [rate("p", t) if codes[t] else 1 - rate("p", t) for t in range(5)]
        return sum(entries[a] * np.prod(phi[a:b]) * (1 - phi[b]) * np.prod(seen[a : b + 1]) for a, b in stays)

    catch = np.array([expected(codes) for codes in m.codes.T])
    assert np.exp(-scores(design.arrays, theta, np.arange(len(catch)))[0]) == pytest.approx(catch / catch.sum())


@pytest.mark.parametrize(("text", "keys"), CONDITIONAL + PRADEL)
@given(seed=st.integers(0, 1000))
def test_gradient_matches_finite_differences(text, keys, seed):
    design = designed(text, keys)
    theta, gradient = (
        np.random.default_rng(seed).normal(0, 0.1 if "lambda" in keys else 1, design.size),
        np.empty(design.size),
    )
    assert np.isfinite(objective(design.arrays, theta, gradient))
    differences = [
        (
            objective(design.arrays, theta + step, gradient.copy())
            - objective(design.arrays, theta - step, gradient.copy())
        )
        / 2e-6
        for step in 1e-6 * np.eye(design.size)
    ]
    assert gradient == pytest.approx(differences, abs=1e-5, rel=1e-5)


@pytest.mark.parametrize(("kind", "history", "each"), [("cjs", "1" * 400, 1), ("multistate", "12" * 200, 0.5)])
def test_long_histories_do_not_underflow(kind, history, each):
    survival = "phi" if kind == "cjs" else "S"
    fixes = [{"parameter": name, "value": 0.01} for name in (survival, "p")]
    design = build(study(f"{history} 1;", "h.inp"), MODELS[kind].read({"kind": kind, "fix": fixes}))
    assert objective(design.arrays, np.zeros(design.size), np.empty(design.size)) == pytest.approx(
        -399 * np.log(1e-4 * each)
    )
