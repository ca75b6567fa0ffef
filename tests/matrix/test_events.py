"""Projections against a plain simulation of individuals, and against what theory gives."""

import random

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import codes, export_recipe, project, row, rows, run

from engine.core.errors import InputError
from engine.matrix.projection import events
from engine.project.recipe import read_recipe

SNAKE = {
    "juvenile_survival": 0.22,
    "adult_survival": 0.36,
    "maturation": 0.61,
    "breeding_share": 0.85,
    "litter_size": 11,
}
WHITING = {"template": "two_stage", "rates": SNAKE}
GROWING = {"template": "two_stage", "rates": SNAKE | {"adult_survival": 0.6}}
LASTING = {"matrix": [["s"]], "rates": {"s": 0.9}, "births": []}


def analyses(matrix, **keys):
    return {"name": "m", "kind": "matrix", "draws": 100} | matrix, {"name": "f", "kind": "projection", "of": "m"} | keys


def future(matrix, **keys):
    return run({}, None, *analyses(matrix, **keys))[1]


def medians(result):
    return np.array([own["estimate"] for own in rows(result, "population")])


def risk_of_individuals(start, a_year_of, years, threshold, counts=lambda animal: True, runs=3000):
    """The risk, animal by animal. `a_year_of` one gives those that it leaves: itself if alive, and its daughters."""
    random.seed(1)
    fallen = 0
    for _ in range(runs):
        animals = start
        for _ in range(years):
            animals = [left for animal in animals for left in a_year_of(animal)]
            if (number := sum(map(counts, animals))) < threshold or number > 300:
                break
        fallen += number < threshold
    return fallen / runs


def daughters(young, rng=np.random.default_rng(1)):  # noqa: B008
    return sum(random.random() < 0.5 for _ in range(rng.poisson(young)))


@pytest.mark.parametrize("litter_sd", [None, 0])
def test_whitings_snakes_one_by_one(litter_sd):
    def a_year_of(stage):
        if random.random() > (0.22 if stage == "J" else 0.36):
            return []
        if stage == "J" and random.random() > 0.61:
            return ["J"]
        litter = daughters(11) if litter_sd is None else sum(random.random() < 0.5 for _ in range(11))
        breeds = random.random() < 0.85
        return ["A"] + ["J"] * litter if breeds else ["A"]

    expected = risk_of_individuals(["J"] * 30 + ["A"] * 6, a_year_of, 8, 10)
    keys = {"start": [30, 6], "years": 8, "runs": 20_000} | ({} if litter_sd is None else {"litter_sd": litter_sd})
    assert future(WHITING, **keys).values["risk"] == approx(expected, abs=0.025)


def test_tortoises_one_by_one():
    survival_of_young = {0: 0.5, 1: 0.5, 2: 0.7, 3: 0.7}

    def a_year_of(age):
        if random.random() > survival_of_young.get(age, 0.8):
            return []
        clutches = 2 if random.random() < 0.5 else 1
        if not (age >= 3 and random.random() < 0.8):
            return [age + 1]
        return [age + 1] + [0] * sum(daughters(8) for _ in range(clutches) if random.random() < 0.3)

    rates = {"litter_size": 8, "litters_per_year": 1.5, "breeding_share": 0.8, "egg_survival": 0.3}
    rates |= {"survival_to_marking": 0.25, "juvenile_survival": 0.7, "adult_survival": 0.8}
    matrix = {"template": "life_history", "young": "eggs", "age_at_marking": 2, "age_at_maturity": 4, "rates": rates}
    expected = risk_of_individuals([0] * 8 + [1] * 4 + [2, 2, 3] + [4] * 8, a_year_of, 12, 5, lambda age: age >= 2)
    result = future(matrix, start=[8, 4, 2, 1, 8], years=12, threshold=5, runs=20_000)
    assert 0.2 < result.values["risk"] == approx(expected, abs=0.025)
    assert result.values["start"] == 11


@pytest.mark.parametrize("template", ["leslie", "stage"])
@pytest.mark.parametrize("census", ["after", "before"])
def test_the_events_of_every_template_have_the_matrixs_mean(template, census):
    rates = {
        "survival_1": 0.3,
        "survival_2": 0.6,
        "survival_3": 0.7,
        "offspring_2": 2,
        "offspring_3": 5,
        "breeding_share": 0.7,
    }
    rates |= {"growth_1": 0.6, "growth_2": 0.4, "offspring_1": 0.5} if template == "stage" else {}
    rates |= {"first_year_survival": 0.4} if census == "before" else {}
    values = future({"template": template, "census": census, "rates": rates}, start=1e7, years=5, runs=50).values
    assert values["final_median"] == approx(values["final_deterministic"], rel=0.002)


@pytest.mark.parametrize("sd", [0, 1.5, 6**0.5, 5])
def test_a_litter_has_its_mean_and_spread(sd):
    young = events._young(np.full(100_000, 3.0), np.array(6.0), sd, np.random.default_rng(1))
    assert (young.mean(), young.std()) == approx((18, sd * 3**0.5), rel=0.03)


def test_a_bare_matrix_says_what_it_assumes_and_whether_that_matters():
    bare = {
        "matrix": [[0.7132, 1.683], [0.1342, 0.36]],
        "births": [{"stage": f"stage {n}", "tostage": "stage 1"} for n in (1, 2)],
    }
    assert "births_matter" in codes(future(bare, start=[83, 17]))
    large = future(bare, start=1e6)
    assert "births_assumed" in codes(large) and large.trust == "sound"


def test_without_numbers_the_start_is_said_to_be_made_up():
    result = future(WHITING, runs=10)
    assert result.summary.startswith("From an assumed 100 females") and row(result, "final_risk")["trust"] == "caution"
    assert future(WHITING, runs=10, start=100).trust == "sound"


def test_shared_bad_years_add_their_variances_in_full():
    matrix = {
        "matrix": [["a * b * (1 - harm)"]],
        "rates": {"a": 1.5, "b": 1.5, "harm": 0.5},
        "births": [{"stage": "stage 1", "tostage": "stage 1"}],
    }
    keys = {"start": 1, "years": 1, "runs": 40_000, "demographic": False}
    keys["variance"] = {"a": 0.15**2 / 100, "b": 0.15**2 / 100, "harm": 0.05**2 / 100}
    for shared in (0, 0.5, 1):
        values = future(matrix, **keys, correlation=shared).values
        spread = np.log(values["final_upper"] / values["final_lower"]) / 3.92
        assert spread == approx(0.01 * np.sqrt(3 + 6 * shared), rel=0.03)


def test_catastrophes():
    fire = {"name": "fire", "chance": 0.1, "deaths": 0.95}
    result = future(LASTING, start=1000, threshold=100, years=10, runs=20_000, catastrophes=[fire])
    assert result.values["risk"] == approx(1 - 0.9**10, abs=0.012)
    assert result.values["stochastic_lambda"] == approx(0.9 * 0.05**0.1, rel=0.01)
    barren = future(WHITING, start=[0, 1e6], years=1, runs=10, catastrophes=[{"chance": 1, "lost_births": 1}])
    assert barren.values["final_median"] == approx(0.36e6, rel=0.01)


@pytest.mark.parametrize("density", ["ricker", "beverton_holt"])
@pytest.mark.parametrize("keys", [{}, {"density_acts_on": "survival"}, {"max_growth": 1.5}])
@pytest.mark.parametrize("demographic", [True, False])
def test_a_crowded_population_grows_when_few_and_settles_at_its_capacity(density, keys, demographic):
    result = future(
        GROWING, start=1e5, years=150, runs=10, density=density, capacity=1e9, demographic=demographic, **keys
    )
    numbers = medians(result)
    assert numbers[9] / numbers[8] == approx(keys.get("max_growth", result.values["lambda"]), rel=0.01)
    assert numbers[-1] == approx(1e9, rel=0.002)


@pytest.mark.parametrize(("density", "after"), [("ricker", 300 * 2 ** (1 - 3)), ("beverton_holt", 600 / (1 + 3))])
def test_one_stage_follows_the_textbook_equation(density, after):
    result = future({"matrix": [[2]]}, start=300, years=1, runs=10, density=density, capacity=100, demographic=False)
    assert result.values["final_median"] == approx(after)


def test_harvest_and_release():
    keys = {"start": 100, "years": 4, "runs": 10, "demographic": False}
    taken = future(LASTING, **keys, harvest=[{"number": 40, "first_year": 2}])
    assert medians(taken) == approx([100, 90, 41, 0, 0])
    both = future(LASTING, **keys, harvest={"share": 0.5}, release={"number": 5, "last_year": 2})
    assert medians(both) == approx([100, 50, 27.5, 12.375, 5.56875])
    by_chance = future(LASTING, start=40, years=3, runs=20_000, harvest={"share": 0.3})
    assert by_chance.values["risk"] == approx(stats.binom.cdf(9, 40, 0.63**3), abs=0.012)
    adults = future(WHITING, start=[1e6, 0], years=1, runs=10, harvest={"stage": "Adult", "share": 1}, counted="adult")
    assert adults.values["final_median"] == 0


def test_scenarios_are_the_same_projections_side_by_side(tmp_path):
    keys = {"start": 60, "years": 15, "runs": 500, "harvest": {"number": 2}, "ceiling": 80}
    scenarios = {
        "no harvest": {"harvest": []},
        "room": {"ceiling": "none"},
        "safer": {"rates": {"adult_survival": 0.6}},
    }
    matrix = WHITING | {"scenarios": {"the matrix's": {"adult_survival": 0.6}}}
    export_recipe(project({}, None, *analyses(matrix, **keys, scenarios=scenarios)), tmp_path / "again.toml")
    assert read_recipe(tmp_path / "again.toml").analyses[1].get("scenarios") == scenarios
    result = future(matrix, **keys, scenarios=scenarios)
    risks = {own["scenario"]: own["estimate"] for own in rows(result, "scenario_risk")}
    assert risks["no harvest"] == future(WHITING, **keys | {"harvest": []}).values["risk"] < result.values["risk"]
    assert risks["room"] == future(WHITING, **keys | {"ceiling": None}).values["risk"] < result.values["risk"]
    assert risks["safer"] == risks["the matrix's"] < result.values["risk"] - 0.2
    assert [own.y[-1] for own in result.plots[1].series] == [result.values["risk"], *risks.values()]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"density": "ricker"}, "Give the capacity"),
        ({"density": "ricker", "capacity": 50, "max_growth": 2, "density_acts_on": "survival"}, "can only lower"),
        ({"harvest": {"stage": "adlut", "number": 1}}, 'no stage "adlut"'),
        ({"harvest": {"number": 1, "share": 0.1}}, "either a number"),
        ({"release": {"share": 0.1}}, "not a share"),
        ({"catastrophes": {"chance": 5}}, "less than or equal to 1"),
        ({"scenarios": {"a": {"rates": {"adult_survival": 36}}}}, 'scenario "a"'),
        ({"counted": "egg"}, 'no stage "egg"'),
    ],
)
def test_bad_input(keys, words):
    with pytest.raises(InputError, match=words):
        future(WHITING, **keys)


def test_a_guessed_first_cell_is_a_doubt_about_the_risk():
    assert "births_guessed" in codes(future({"matrix": [[0.5, 0.8], [0.15, 0.7]]}, start=20))
    assert "births_guessed" not in codes(future({"matrix": [[0.5, 0.8], [0.15, 0.7]]}, start=20, demographic=False))


def test_a_reintroduction_starts_under_the_threshold():
    result = future(GROWING, start=0, release={"stage": "adult", "number": 20, "last_year": 5}, years=20)
    assert "starts_below" in codes(result) and result.values["final_below"] < 0.01
    with pytest.raises(InputError, match="Count the years from now"):
        future(GROWING, start=50, harvest={"share": 0.5, "first_year": 2026})
