"""Templates, what follows from a matrix, and what it would take to change it."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from support import codes, row, rows, run

from engine.matrix.analysis.eigen import analyse

SNAKE = {"juvenile_survival": 0.3, "adult_survival": 0.4, "maturation": 0.2, "breeding_share": 0.8, "litter_size": 10}


def matrix(**keys):
    return run({}, None, {"name": "m", "kind": "matrix"} | keys)[0]


def snake_lambda(**changes):
    """The larger root of the characteristic quadratic."""
    sj, sa, psi, share, litter = (SNAKE | changes).values()
    m = share * litter / 2
    trace, determinant = sj * (1 - psi + psi * m) + sa, sj * sa * (1 - psi)
    return (trace + np.sqrt(trace**2 - 4 * determinant)) / 2


def column(result, parameter):
    return [own["estimate"] for own in rows(result, parameter)]


def warning(result, code):
    return next(own.message for own in result.warnings if own.code == code)


def test_two_stages_against_closed_forms():
    result, growth = matrix(template="two_stage", rates=SNAKE), snake_lambda()
    assert column(result, "matrix") == approx([0.48, 1.6, 0.06, 0.4])
    assert result.values["lambda"] == approx(growth)
    assert result.values["survival_multiplier"] == approx(1 / growth)
    assert result.values["damping_ratio"] == approx(growth / (0.88 - growth))
    adults = 0.06 / (growth - 0.4)
    assert column(result, "stable_stage") == approx([1 / (1 + adults), adults / (1 + adults)])
    assert column(result, "reproductive_value") == approx([1, 1.6 / (growth - 0.4)])
    as_juvenile, as_adult = 1 / 0.76, 0.06 / 0.76 / 0.6
    r0 = 0.24 * as_juvenile + 1.6 * as_adult
    assert result.values["life_expectancy"] == approx(as_juvenile + as_adult)
    assert result.values["r0"] == approx(r0)
    assert result.values["generation_time"] == approx(np.log(r0) / np.log(growth))
    assert result.values["lambda_lower"] is None


def test_rate_sensitivities_and_needed_values():
    result = matrix(template="two_stage", rates=SNAKE)
    for name, value in SNAKE.items():
        slope = (snake_lambda(**{name: value + 1e-6}) - snake_lambda(**{name: value - 1e-6})) / 2e-6
        assert row(result, "rate_sensitivity", rate=name)["estimate"] == approx(slope)
        assert row(result, "rate_elasticity", rate=name)["estimate"] == approx(slope * value / snake_lambda())
        needed = row(result, "needed", rate=name)["estimate"]
        if name == "breeding_share":
            assert needed is None and snake_lambda(breeding_share=1) < 1
        else:
            assert snake_lambda(**{name: needed}) == approx(1)


def test_cell_sensitivities_against_finite_differences():
    rng = np.random.default_rng(1)
    survival, births = rng.random((5, 5)) / 6, np.outer([1, 0, 0, 0, 0], rng.random(5) * 3)
    found = analyse(survival, births)
    for place in np.ndindex(5, 5):
        step = np.zeros((5, 5))
        step[place] = 1e-6
        up, down = (np.linalg.eigvals(survival + births + own).real.max() for own in (step, -step))
        assert found.sensitivities[place] == approx((up - down) / 2e-6, rel=1e-5)
    assert found.elasticities.sum() == approx(1)


def test_both_censuses_solve_euler_lotka():
    after = {
        "survival_1": 0.2,
        "survival_2": 0.5,
        "survival_3": 0.7,
        "survival_4": 0.8,
        "offspring_3": 4,
        "offspring_4": 6,
    }
    before = {
        "first_year_survival": 0.2,
        "survival_1": 0.5,
        "survival_2": 0.7,
        "survival_3": 0.8,
        "offspring_2": 4,
        "offspring_3": 6,
    }
    growth = brentq(lambda x: 0.1 * 2 / x**2 + 0.07 * 3 / x**3 / (1 - 0.8 / x) - 1, 0.81, 3)
    for census, rates in (("after", after), ("before", before)):
        values = matrix(template="leslie", census=census, rates=rates).values
        assert (values["lambda"], values["r0"]) == approx((growth, 0.2 + 0.21 / 0.2))
        assert values["survival_multiplier"] == approx(1 / growth)


def test_stage_templates_agree_across_censuses_and_with_the_two_stage_one():
    rates = {"survival_1": 0.3, "survival_2": 0.4, "growth_1": 0.2, "offspring_2": 8}
    assert matrix(template="stage", rates=rates).values["lambda"] == approx(snake_lambda())
    after = {"survival_1": 0.25, "growth_1": 1, "survival_2": 0.6, "growth_2": 0.3, "survival_3": 0.8, "offspring_3": 9}
    before = {"first_year_survival": 0.25, "survival_1": 0.6, "growth_1": 0.3, "survival_2": 0.8, "offspring_2": 9}
    assert matrix(template="stage", rates=after).values["lambda"] == approx(
        matrix(template="stage", census="before", rates=before).values["lambda"]
    )


def test_generation_time_is_continuous_at_lambda_one():
    times = [matrix(matrix=[[0, young], [0.25, 0.5]]).values["generation_time"] for young in (2, 2.0001)]
    assert times == approx([3, 3], rel=1e-4)


def test_periodic():
    result = matrix(matrix=[[0, 0, 12], [0.5, 0, 0], [0, 0.25, 0]], stages=["egg", "larva", "adult"])
    assert (result.values["lambda"], result.values["damping_ratio"]) == approx((1.5 ** (1 / 3), 1))
    assert result.values["generation_time"] == approx(3)
    assert "3 years" in warning(result, "periodic") and "larva" in warning(result, "periodic")


def test_a_stage_past_breeding():
    result = matrix(matrix=[[0, 4, 0], [0.3, 0.4, 0], [0, 0.2, 0.5]], stages=["young", "adult", "old"])
    assert result.values["lambda"] == approx(0.2 + np.sqrt(1.24))
    assert column(result, "reproductive_value")[2] == 0 < column(result, "stable_stage")[2]
    assert "joins that to old" in warning(result, "reducible")


def test_immortal():
    result = matrix(matrix=[[0, 2], [0.5, 1]], stages=["young", "adult"])
    assert result.values["lambda"] == approx((1 + np.sqrt(5)) / 2)
    assert result.values["r0"] is result.values["life_expectancy"] is None
    assert "the stage adult" in warning(result, "immortal")


@pytest.mark.parametrize("cells", [[[0, 0], [0.5, 0]], [[0, 0], [0, 0]], [[0]]])
def test_nilpotent(cells):
    result = matrix(matrix=cells)
    assert result.values["lambda"] == result.values["r0"] == 0
    assert result.values["survival_multiplier"] is None and "reducible" in codes(result)


def test_one_stage():
    values = matrix(matrix=[[1.2]]).values
    assert (values["lambda"], values["r0"], values["damping_ratio"]) == (1.2, 1.2, None)


def test_two_separate_populations_of_equal_growth_have_no_stable_stages():
    result = matrix(matrix=[[0.9, 0], [0, 0.9]])
    assert result.values["lambda"] == approx(0.9) and column(result, "stable_stage") == [None, None]


@pytest.mark.parametrize("young", [0.1, 0.3, 0.6, 3])
def test_births_into_two_stages(young):
    cells = [[0.1, 0, young], [0.3, 0.2, young], [0, 0.5, 0.6]]
    births = [{"stage": "c", "tostage": stage} for stage in "ab"]
    values = matrix(matrix=cells, stages=list("abc"), births=births).values
    as_adult = 0.5 / 0.8 / 0.4
    assert values["r0"] == approx(young * as_adult * (1 + 0.3 / 0.9))
    assert (values["r0"] > 1) == (values["lambda"] > 1)


@pytest.mark.parametrize("adult", ["Sa", "adult_survival"])
def test_the_multiplier_finds_survival_whatever_it_is_called(adult):
    cells = [["Sj * (1 - psi + psi * m)", f"{adult} * m"], ["Sj * psi", adult]]
    values = matrix(matrix=cells, rates={"Sj": 0.3, adult: 0.4, "psi": 0.2, "m": 4}).values
    assert values["survival_multiplier"] == approx(1 / snake_lambda())


def test_the_multiplier_of_a_plain_matrix_leaves_births_alone():
    assert matrix(matrix=[[0, 1], [0.2, 0.5]]).values["survival_multiplier"] == approx(1 / 0.7)


def test_a_multiplier_out_of_reach_is_called_so():
    result = matrix(matrix=[[0, 0.1], [0.9, 0.2]])
    assert "survival of stage 1" in warning(result, "impossible_survival") and "impossible" in result.summary


def test_a_needed_value_keeps_survival_within_one():
    result = matrix(
        matrix=[[0, 0, "f"], ["a", "stay", 0], [0, "go", 0.1]], rates={"f": 1, "a": 0.5, "stay": 0.5, "go": 0.4}
    )
    assert row(result, "needed", rate="stay")["estimate"] is None
    assert row(result, "needed", rate="f")["estimate"] == approx(0.5 * 0.9 / 0.2)


def test_scenarios():
    rates = SNAKE | {"adult_survival": {"value": 0.4, "se": 0.05}}
    result = matrix(
        template="two_stage", rates=rates, scenarios={"safe": {"adult_survival": 0.7}, "fed": {"litter_size": 14}}
    )
    safe, fed = rows(result, "scenario_lambda")
    assert (safe["estimate"], safe["se"]) == (approx(snake_lambda(adult_survival=0.7)), None)
    assert fed["lower"] < fed["estimate"] == approx(snake_lambda(litter_size=14))


def test_limits_are_those_of_the_rate_on_the_logit_scale():
    keys = {"template": "two_stage", "rates": SNAKE | {"adult_survival": {"value": 0.4, "se": 0.1}}, "draws": 100_000}
    values = matrix(**keys).values
    ends = 1 / (1 + 1.5 * np.exp(np.array([1.96, -1.96]) * 0.1 / 0.24))
    assert [values["lambda_lower"], values["lambda_upper"]] == approx(snake_lambda(adult_survival=ends), abs=0.003)
    assert values == matrix(**keys).values != matrix(**keys, seed=2).values
