"""Life cycles that suit the animal, and matrices that contradict their own captures."""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from support import codes, row, run, warning
from viability_studies import COLUMNS, FIT, LINKS, Animal, capture_log

from engine.core.errors import InputError

RATES = {"litter_size": 6, "litters_per_year": 2, "juvenile_survival": 0.85, "adult_survival": 0.93}
YOUNG = {"egg_survival": 0.4, "survival_to_marking": 0.2}
TORTOISE = {"name": "m", "kind": "matrix", "template": "life_history", "young": "eggs"}
TORTOISE |= {"age_at_marking": 4, "age_at_maturity": 12}


def matrix(**keys):
    return run({}, None, {key: own for key, own in (TORTOISE | keys).items() if own is not None})[0]


def euler_lotka(survival_to, daughters=6, adult=0.93):
    """Lambda by the Euler-Lotka equation. `survival_to` is the chance of an egg to breed first at each age."""

    def gap(x):
        return sum(s * daughters / x**a / (1 - adult / x) for a, s in survival_to.items()) - 1

    return brentq(gap, adult + 1e-9, 9)


@pytest.mark.parametrize(
    ("keys", "survival_to"),
    [
        ({}, {12: 0.08 * 0.85**8}),
        ({"age_at_maturity": 12.25}, {12: 0.75 * 0.08 * 0.85**8, 13: 0.25 * 0.08 * 0.85**9}),
        ({"age_at_marking": 0.3}, {12: 0.08 * 0.85**12}),
        ({"age_at_marking": 15}, {12: 0.08}),
    ],
)
def test_lambda_solves_euler_and_lotka(keys, survival_to):
    assert matrix(rates=RATES | YOUNG, **keys).values["lambda"] == approx(euler_lotka(survival_to))


def test_live_young_marked_at_birth_are_whitings_snake():
    rates = {
        "juvenile_survival": 0.14,
        "adult_survival": 0.23,
        "maturation": 0.61,
        "breeding_share": 0.85,
        "litter_size": 11.1,
    }
    own = matrix(young="live", age_at_marking=0, age_at_maturity=None, rates=rates)
    assert own.values == approx(
        run({}, None, {"name": "m", "kind": "matrix", "template": "two_stage", "rates": rates})[0].values
    )


def test_unknown_survival_of_the_young_gives_pikes_figure_and_no_verdict():
    result = matrix(rates=RATES | {"adult_survival": {"value": 0.93, "se": 0.01}})
    needed = row(result, "needed_survival")
    assert (
        needed["estimate"] == approx((1 - 0.93) / 6 / 0.85**8)
        and needed["lower"] < needed["estimate"] < needed["upper"]
    )
    assert result.values["lambda"] is None and result.summary.startswith("There is no verdict")
    after_hatching = matrix(rates=RATES | {"egg_survival": 0.4}).values["needed_survival"]
    assert matrix(rates=RATES | YOUNG | {"survival_to_marking": after_hatching}).values["lambda"] == approx(1)
    with pytest.raises(InputError, match="give the share of eggs that hatch"):
        run({}, None, TORTOISE | {"rates": RATES}, {"name": "f", "kind": "projection", "of": "m"})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"young": None, "age_at_maturity": None}, "lays eggs or bears live young.*age at maturity"),
        ({"age_at_marking": None, "size_at_marking": 50}, "A growth curve is needed"),
        ({"size_at_marking": 50}, "not both"),
        ({"template": "two_stage"}, 'Only the template "life_history"'),
        ({"rates": {"clutch": 3}}, 'no rate "clutch"'),
    ],
)
def test_it_asks_what_the_animal_is_like(keys, words):
    with pytest.raises(InputError, match=words):
        matrix(**{"rates": RATES} | keys)


def test_a_chance_of_maturing_is_checked_against_the_age():
    assert "maturity_differs" in codes(matrix(rates=RATES | YOUNG | {"maturation": 0.5}))
    assert "maturity_differs" not in codes(matrix(rates=RATES | YOUNG | {"maturation": 0.07}))


@cache
def log_of(animal):
    return {"log.csv": capture_log(animal, 1)}


def linked(animal, *more, **keys):
    keys = (
        {"name": "m", "kind": "matrix"}
        | keys
        | {"rates": LINKS | {"litter_size": animal.litter} | keys.get("rates", {})}
    )
    return run(log_of(animal), COLUMNS, FIT, keys, *more)[1:]


SLOW = Animal(marked_from=3, maturation=0.15, juvenile=0.85, adult=0.9, litter=6)


def test_eggs_that_survive_like_marked_juveniles_give_no_verdict():
    (result,) = linked(SLOW, template="two_stage")
    assert result.trust == "unreliable" and {"young_unmarked", "contradicts_trend"} <= set(codes(result))
    needed = row(result, "needed_survival")
    assert needed["lower"] < SLOW.survival_to_marking < needed["upper"]
    (offered,) = warning(result, "young_unmarked").offers
    answers = {"young": "live", "age_at_marking": 3, "rates": {"survival_to_marking": SLOW.survival_to_marking}}
    (mended,) = linked(SLOW, **offered.edits[0].changes, **answers)
    assert mended.trust == "sound" and mended.values["lambda_lower"] < 1 < mended.values["lambda_upper"]


def test_the_captures_trend_checks_a_matrix_both_ways():
    quick = Animal()
    assert linked(quick, template="two_stage")[0].trust == "sound"
    (high,) = linked(quick, template="two_stage", rates={"litter_size": 4 * quick.litter})
    assert high.trust == "unreliable" and "eggs or young die" in warning(high, "contradicts_trend").message
    (low,) = linked(quick, template="two_stage", rates={"litter_size": quick.litter / 3})
    assert low.trust == "caution" and "The captures disagree" in low.summary
    assert "immigrants" in warning(low, "below_trend").message


@pytest.mark.parametrize(
    "more", [[], [{"name": "a", "kind": "assessment"}], [{"name": "n", "kind": "abundance", "of": "fit"}]]
)
def test_a_projection_starts_from_the_estimated_numbers(more):
    keys = {"template": "life_history", "young": "live", "age_at_marking": 3}
    keys["rates"] = {"survival_to_marking": SLOW.survival_to_marking}
    _, future, *_ = linked(SLOW, {"name": "f", "kind": "projection", "of": "m", "years": 5, "runs": 10}, *more, **keys)
    assert future.values["start"] == approx(SLOW.catchable / 2, rel=0.2) and "start_assumed" not in codes(future)
    assert all(f"according to {own['name']}" in future.methods for own in more)
    # The unmarked stages are filled too, or the numbers would dip until new young had grown up.
    assert future.values["final_deterministic"] == approx(
        future.values["start"] * future.values["lambda"] ** 5, rel=0.06
    )


def test_a_size_at_marking_is_turned_into_an_age():
    from ageing_studies import COLUMNS, Design, capture_log, size_at

    growth = {"name": "g", "kind": "growth", "checks": False}
    keys = {key: own for key, own in TORTOISE.items() if key != "age_at_marking"} | {"rates": RATES | YOUNG}
    keys["size_at_marking"] = float(size_at("von_bertalanffy", np.array(4.0)))
    _, result = run({"log.csv": capture_log(Design(births=8), 1)}, COLUMNS, growth, keys)
    assert result.values["lambda"] == approx(euler_lotka({12: 0.08 * 0.85**8}))


def bare(cells, **keys):
    return run({}, None, {"name": "m", "kind": "matrix", "matrix": cells} | keys)[0]


def test_a_first_cell_that_may_be_staying():
    stages = bare([[0.6, 0, 1.5], [0.2, 0.7, 0], [0, 0.1, 0.9]])
    assert (stages.values["r0"], stages.trust) == (approx(0.5 / 3 * 15), "sound")
    by_age = [[0.3, 1, 2], [0.5, 0, 0], [0, 0.5, 0]]
    guessed = bare(by_age)
    assert (row(guessed, "r0")["estimate"], row(guessed, "r0")["trust"]) == (approx(1.3), "caution")
    assert row(guessed, "lambda")["trust"] == "sound"
    staying, births = (bare(by_age, **own.edits[0].changes) for own in warning(guessed, "births_guessed").offers)
    assert (staying.values["r0"], births.values["r0"], births.trust) == (approx(1 / 0.7), approx(1.3), "sound")
    assert bare([[1.3, 2], [0.5, 0]]).trust == "sound"


@pytest.mark.parametrize("column", [[0.6667, 0.3334], [0.67, 0.34], ["a", 0.334]])
def test_a_column_over_one_by_rounding(column):
    rates = {"a": 0.667} if "a" in column else {}
    result = bare([[0, 0, 2], [0.3, column[0], 0.1], [0, column[1], 0.8]], rates=rates)
    assert result.values["lambda"] == approx(1.1875, abs=0.002) and codes(result) == ["column_rounded"]
    with pytest.raises(InputError, match=r"adds up to 1\.003"):
        bare([[0, 0, 2], [0.3, 0.667, 0.1], [0, 0.336, 0.8]])


def at_two_sites(*more, keep=None, **labels):
    """Site B has 100 females, and A 400."""
    logs = {"A": capture_log(Animal(catchable=800), 1), "B": capture_log(Animal(catchable=200), 2)}
    lines = [f"{site}{line},{site}" for site, log in logs.items() for line in log.splitlines()[1:]]
    fit = FIT | {"S": "~stratum * site", "p": "~site"} | ({"only_stage": keep} if keep else {})
    rates = (
        LINKS | {name: LINKS[name] | {"site": site} for name, site in labels.items()} | {"litter_size": Animal.litter}
    )
    analyses = [fit, *more, {"name": "m", "kind": "matrix", "template": "two_stage", "rates": rates}]
    analyses.append({"name": "f", "kind": "projection", "of": "m", "years": 2, "runs": 10})
    return run({"log.csv": "\n".join(["tag,date,size,site", *lines])}, COLUMNS | {"groups": ["site"]}, *analyses)[-1]


@pytest.mark.parametrize(
    "more", [[], [{"name": "n", "kind": "abundance", "of": "fit"}], [{"name": "a", "kind": "assessment"}]]
)
def test_a_matrix_of_one_site_starts_from_that_sites_animals(more):
    future = at_two_sites(*more, adult_survival="B", juvenile_survival="B")
    assert future.values["start"] == approx(100, rel=0.5) and "start_unsure" not in codes(future)


def test_with_a_borrowed_rate_the_start_is_where_the_adults_are():
    future = at_two_sites(adult_survival="B", juvenile_survival="A")
    assert future.values["start"] == approx(100, rel=0.5) and "start_unsure" in codes(future)


@pytest.mark.parametrize("has_juveniles", [True, False])
def test_a_count_of_adults_alone_gets_its_juveniles(has_juveniles):
    animal = Animal()
    lines = [line for line in capture_log(animal, 1).splitlines() if has_juveniles or not line.endswith(",10")]
    fit = {"name": "fit", "kind": "cjs"} | ({"only_stage": "A"} if has_juveniles else {})
    rates = {"juvenile_survival": 0.4, "maturation": 0.6, "litter_size": animal.litter}
    rates["adult_survival"] = {"from": "fit", "parameter": "phi"}
    analyses = [fit, {"name": "n", "kind": "abundance", "of": "fit"}]
    analyses += [
        {"name": "m", "kind": "matrix", "template": "two_stage", "rates": rates},
        {"name": "f", "kind": "projection", "of": "m", "runs": 10},
    ]
    assert run({"log.csv": "\n".join(lines)}, COLUMNS, *analyses)[-1].values["start"] == approx(200, rel=0.2)


def test_typed_rates_that_no_animal_has():
    rates = {"juvenile_survival": 0.6, "adult_survival": 0.8, "maturation": 0.35, "litter_size": 30}
    (result,) = run({}, None, {"name": "m", "kind": "matrix", "template": "two_stage", "rates": rates})
    assert result.trust == "unreliable" and {"young_unmarked", "fast_growth"} <= set(codes(result))
