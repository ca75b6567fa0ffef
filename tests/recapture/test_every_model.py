"""The contract of a model. Each one in MODELS is put through all of it, with nothing to add here."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats
from simulators import as_table, histories, table_of
from support import rows, run, study

from engine.core.citations import WORKS
from engine.core.progress import Progress
from engine.data.study import MISSED, NOT_SAMPLED
from engine.inference.describing.chain import YES, faults
from engine.inference.describing.parameter import Role
from engine.inference.designs.design import build, with_histories
from engine.inference.designs.reals import reals_of
from engine.inference.fitting.fit import fit
from engine.inference.kernels.likelihood import objective, scores
from engine.recapture.models import MODELS

INTERVALS = [1, 0.5, 2, 1]
OCCASIONS = len(INTERVALS) + 1
DATA = {"history": "ch", "groups": ["sex"], "covariates": ["mass"], "intervals": INTERVALS}
FORMS = [(kind, form) for kind, model in MODELS.items() for form in model.alternatives or [None]]
every_model = pytest.mark.parametrize(("kind", "form"), FORMS)


def sheet(model):
    """Simulated captures that only set out the classes of animals, their first captures and their states."""
    rng, moves = np.random.default_rng(1), np.full((3, 3), 1 / 3) if model.has_states() else None
    codes = histories(rng, 400, OCCASIONS, 0.8, 0.6, moves)
    return as_table(codes, sex=rng.choice(["F", "M"], len(codes)), mass=rng.choice([-1.0, 0.5], len(codes)))


def designed(kind, form):
    """The model with every sort of variable that it allows in each formula."""
    model = MODELS[kind]
    formulas = model.read({form: "~1"} if form else {}).formulas
    for name in formulas:
        formulas[name] += " + sex + Time"
        if model.is_conditional:
            formulas[name] += " + mass + just_caught" if model.parameter(name).is_capture else " + mass"
    return build(study(sheet(model), **DATA), model.read(formulas))


def some_theta(design, seed=1):
    """Well inside every range, but with every coefficient at work."""
    rng, wanted = np.random.default_rng(seed), []
    for block in design.blocks:
        parameter = block.parameter
        coefficients = 0.3 * parameter.spread * rng.normal(size=(len(block.fixed), len(design.covariates.products)))
        coefficients[:, 0] += parameter.typical
        wanted.append(coefficients)
    return design.nearest_theta(wanted)


def every_history(design, origin, further_codes=()):
    """All that could be written down for an animal like this pooled history."""
    first = int(design.histories.first[origin])
    marked_as = design.histories.codes[first, origin]
    codes = sorted({sighting.code for sighting in design.spec.chain(design.states).sightings} | set(further_codes))
    firsts = [first] if design.spec.is_conditional else range(OCCASIONS)
    rests = ((first, rest) for first in firsts for rest in itertools.product(codes, repeat=OCCASIONS - 1 - first))
    return np.array([[MISSED] * first + [marked_as, *rest] for first, rest in rests], np.int8)


def on_histories(design, origin, codes, lost=False):
    return with_histories(design, np.full(len(codes), origin), codes, np.broadcast_to(lost, len(codes)))


def chances(design, theta):
    """By the kernel, each history's chance."""
    values, _ = scores(design.arrays, theta, np.arange(len(design.histories.weight)))
    return dict(zip(map(tuple, design.histories.codes.T.tolist()), np.exp(-values), strict=True))


def outcome_chances(design, theta, origin):
    """A function that gives an outcome's chance from the estimates that a user would see, and not from a kernel."""
    group, mass = design.histories.group[origin], design.study.traits["mass"].values()[design.example[origin]]
    tables = {}
    for block in design.blocks:
        reals = reals_of(design, block)
        values = np.append(block.parameter.inverse(reals.links(theta, {"mass": mass})[0]), 0)
        tables[block.parameter.name] = values[block.cells.table(reals.of_cell)[group]]

    def chance(outcome, t, just_caught):
        parameter = design.spec.parameter(outcome.parameter)
        values = tables[parameter.name][t + parameter.on_occasions, int(just_caught and parameter.is_capture)]
        values = values[outcome.state]
        if parameter.is_move:
            return 1 - values.sum() if outcome.outcome == outcome.state else values[outcome.outcome]
        value = values[0] ** INTERVALS[t] if parameter.per_time else values[0]
        return value if outcome.outcome == YES else 1 - value

    return chance


def by_enumeration(chain, chance, codes):
    """The chance of all after the first capture, as a sum over every hidden path."""

    def onward(state, t):
        if t == OCCASIONS - 1:
            return 1.0
        total, just_caught = 0.0, codes[t] not in (MISSED, NOT_SAMPLED)
        for step in (step for step in chain.steps if step.origin == state):
            ways = [own.chances for own in chain.sightings + chain.ambiguous if own[:2] == (step.goal, codes[t + 1])]
            for sighted in [()] if codes[t + 1] == NOT_SAMPLED else ways:
                here = np.prod([chance(outcome, t, just_caught) for outcome in step.chances + sighted])
                total += here * onward(step.goal, t + 1)
        return total

    first = next(t for t, code in enumerate(codes) if code > 0)
    return onward(codes[first] - 1, first)


def some_origins(design):
    """Pooled histories of different classes, states and first captures."""
    earliest = np.flatnonzero(design.histories.first == 0)
    return [earliest[0], earliest[-1], np.flatnonzero(design.histories.first == 2)[0]]


@every_model
def test_the_chances_of_all_histories_add_up_to_one(kind, form):
    design = designed(kind, form)
    for origin in some_origins(design):
        found = chances(on_histories(design, origin, every_history(design, origin)), some_theta(design))
        assert sum(found.values()) == pytest.approx(1, abs=1e-12)


@every_model
def test_the_kernel_gives_the_sum_over_hidden_paths(kind, form):
    design, rng = designed(kind, form), np.random.default_rng(2)
    theta, chain = some_theta(design), design.spec.chain(design.states)
    odd_codes = [NOT_SAMPLED, *(own.code for own in chain.ambiguous)] if design.spec.is_conditional else []
    for origin in some_origins(design):
        found = chances(on_histories(design, origin, every_history(design, origin, odd_codes)), theta)
        by_first = Counter()
        for codes, value in found.items():
            by_first[np.flatnonzero(codes)[0]] += value
        chance = outcome_chances(design, theta, origin)
        for codes in map(tuple, rng.permutation(list(found))[:60].tolist()):
            of_first_capture = 1 if design.spec.is_conditional else by_first[np.flatnonzero(codes)[0]]
            assert found[codes] == pytest.approx(of_first_capture * by_enumeration(chain, chance, codes), rel=1e-10)


@every_model
def test_the_gradient_matches_finite_differences(kind, form):
    design, rng = designed(kind, form), np.random.default_rng(3)
    theta, origin = some_theta(design), rng.integers(len(design.histories.weight), size=300)
    codes = design.spec.simulate(design, theta, origin, rng)
    codes[(codes == MISSED) & (rng.random(codes.shape) < 0.1)] = NOT_SAMPLED
    arrays = with_histories(design, origin, codes, rng.random(len(codes)) < 0.1).arrays

    def value(at):
        return objective(arrays, at, np.empty(design.size))

    gradient = np.empty(design.size)
    assert np.isfinite(objective(arrays, theta, gradient))
    differences = [(value(theta + step) - value(theta - step)) / 2e-6 for step in 1e-6 * np.eye(design.size)]
    assert gradient == pytest.approx(differences, abs=1e-5, rel=1e-5)
    assert scores(arrays, theta, np.arange(len(arrays.histories.weight)))[1].sum(axis=0) == pytest.approx(gradient)


@every_model
def test_the_simulator_draws_each_history_as_often_as_the_kernel_says(kind, form):
    design, animals = designed(kind, form), 40_000
    theta = some_theta(design)
    for seed, origin in enumerate(some_origins(design)):
        found = chances(on_histories(design, origin, every_history(design, origin)), theta)
        drawn = design.spec.simulate(design, theta, np.full(animals, origin), np.random.default_rng(seed))
        counts = Counter(map(tuple, drawn.tolist()))
        assert all(found[codes] > 0 for codes in counts)
        expected, observed = animals * np.array(list(found.values())), np.array([counts[codes] for codes in found])
        common = expected >= 5
        chi2 = ((observed - expected)[common] ** 2 / expected[common]).sum()
        assert stats.chi2.sf(chi2, common.sum()) > 1e-4


@every_model
def test_a_fit_recovers_the_truth(kind, form):
    design, rng = designed(kind, form), np.random.default_rng(4)
    truth, origin = some_theta(design), rng.integers(len(design.histories.weight), size=30_000)
    codes = design.spec.simulate(design, truth, origin, rng)
    fitted = fit(with_histories(design, origin, codes, np.zeros(len(codes), bool)), Progress(), starts=2)
    assert fitted.best.converged and fitted.structure.k == design.size
    ratio = 2 * objective(fitted.design.arrays, truth, np.empty(design.size)) - fitted.best.neg2lnl
    assert 1e-4 < stats.chi2.sf(ratio, design.size) < 1 - 1e-4
    estimates, errors = (np.array([row[key] for row in fitted.rows], float) for key in ("estimate", "se"))
    assert (np.abs(estimates - fitted.values_at(truth)) < 4.5 * errors).all()


@every_model
def test_it_runs_alone_in_a_set_and_in_an_average(kind, form):
    model = MODELS[kind]
    formulas = model.read({form: "~1"} if form else {}).formulas
    first, default = next(iter(formulas.items()))
    candidates = {name: [text] for name, text in formulas.items()} | {first: [default, f"{default} + sex"]}
    alone, together, average = run(
        {"captures.csv": sheet(model)},
        DATA | {"file": "captures.csv"},
        {"kind": kind, **formulas},
        {"kind": "model_set", "name": "set", "model": kind, "candidates": candidates, "checks": False},
        {"kind": "average", "of": "set"},
    )
    assert model.full_name in alone.methods and WORKS[model.citation] in alone.citations
    assert alone.values["aicc"] in [pytest.approx(member.values["aicc"]) for member in together.members]
    for result in (alone, together, average):
        assert set(formulas) <= {row["parameter"] for row in result.estimates}
        assert result.headline and 1 <= len(result.key_numbers) <= 6
        assert all(any(f"({name})" in table.title for table in result.tables) for name in formulas)


@every_model
def test_its_chain_has_no_fault(kind, form):
    design = designed(kind, form)
    chain = design.spec.chain(design.states)
    parameters = {name: own for name, own in design.layout.parameters.items() if own.role is not Role.GROWTH}
    assert list(faults(chain, parameters, design.states)) == []


@every_model
@pytest.mark.parametrize("trouble", ["trap response", "capture by year"])
def test_survival_that_uneven_capture_has_biased_is_never_sound(kind, form, trouble):
    model, rng = MODELS[kind], np.random.default_rng(5)
    if "p" not in model.recipe_keys():
        pytest.skip("the model has no capture probability")
    moves = np.full((2, 2), 0.5) if model.has_states() else None
    codes = histories(rng, 4000, 7, 0.8, 0.9, moves)
    for t in range(1, 7):  # thin the recaptures out
        is_again = codes[:, :t].any(axis=1)
        is_hard = codes[:, t - 1] == 0 if trouble == "trap response" else t % 2 == 0
        codes[is_again & is_hard & (rng.random(len(codes)) < 0.7), t] = MISSED
    (result,) = run(*table_of(codes), {"kind": kind} | ({form: "~1"} if form else {}))
    survival = rows(result, model.read({form: "~1"} if form else {}).survival)
    assert result.trust != "sound" or all(abs(row["estimate"] - 0.8) < 3 * row["se"] for row in survival)
