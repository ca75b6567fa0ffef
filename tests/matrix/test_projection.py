import numpy as np
import pytest
from pytest import approx
from scipy import special, stats
from support import codes, rows, run

from engine.core.errors import InputError

CELLS = [[0, 2], [0.3, 0.5]]
DYING = {"matrix": [["s"]], "rates": {"s": 0.8}, "births": []}


def future(matrix=None, **keys):
    matrix = {"name": "m", "kind": "matrix", "draws": 100} | (matrix or {"matrix": CELLS})
    return run({}, None, matrix, {"name": "f", "kind": "projection", "of": "m"} | keys)[1]


def test_without_chance_it_is_the_matrix_power():
    result = future(start=[10, 30], years=12, runs=10, demographic=False)
    expected = [(np.linalg.matrix_power(CELLS, year) @ [10, 30]).sum() for year in range(13)]
    assert [row["estimate"] for row in rows(result, "population")] == approx(expected)
    assert result.values["stochastic_lambda"] == approx(0.25 + np.sqrt(0.6625))


def test_a_total_is_shared_out_by_the_stable_stages():
    values = future(start=50, years=7, runs=10).values
    assert values["final_deterministic"] == approx(50 * values["lambda"] ** 7)


def test_survival_is_binomial():
    result = future(DYING, start=40, years=8, threshold=10, runs=20_000)
    expected = stats.binom.cdf(9, 40, 0.8 ** np.arange(9))
    assert [row["estimate"] for row in rows(result, "risk")] == approx(expected, abs=0.012)
    assert result.values["median_time"] == (expected >= 0.5).argmax()


def test_fates_out_of_one_stage_exclude_each_other():
    values = future({"matrix": [[0.5, 0], [0.5, 1]], "births": []}, start=[30, 0], years=5, runs=200).values
    assert values["final_lower"] == values["final_upper"] == 30


def test_births_are_poisson():
    extinct = 0
    for _ in range(10):
        extinct = np.exp(1.2 * (extinct - 1))
    result = future({"matrix": [[1.2]]}, start=2, years=10, threshold=1, runs=20_000)
    assert result.values["risk"] == approx(extinct**2, abs=0.012)


def test_stochastic_lambda_is_the_geometric_mean():
    gamma = future({"matrix": [["f"]], "rates": {"f": 1.2}}, variance={"f": 0.36}).values
    assert gamma["stochastic_lambda"] == approx(np.exp(special.digamma(4)) * 0.3, rel=0.006)
    beta = future(DYING, variance={"s": 0.16 / 6}).values
    assert beta["stochastic_lambda"] == approx(np.exp(special.digamma(4) - special.digamma(5)), rel=0.003)


def test_each_future_keeps_its_own_drawn_rates():
    matrix = DYING | {"rates": {"s": {"value": 0.8, "se": 0.04}}}
    values = future(matrix, years=5, runs=20_000, demographic=False).values
    ends = 100 * special.expit(np.log(4) + np.array([-1.96, 1.96]) / 4) ** 5
    assert [values["final_lower"], values["final_upper"]] == approx(ends, rel=0.02)
    values = future(matrix, years=5, runs=10, demographic=False, uncertainty=False).values
    assert values["final_lower"] == approx(values["final_upper"])


@pytest.mark.parametrize("demographic", [True, False])
def test_ceiling(demographic):
    result = future({"matrix": [[0, 6], [0.5, 0.7]]}, ceiling=300, years=20, runs=100, demographic=demographic)
    assert max(row["upper"] for row in rows(result, "population")) == approx(300) == result.values["final_median"]
    assert result.values["stochastic_lambda"] == approx(result.values["lambda"])


def test_extremes_stay_finite():
    assert "unbounded_growth" in codes(future({"matrix": [[50]]}, runs=10))
    values = future({"matrix": [[0, 0], [0.5, 0]]}, runs=10).values
    assert (values["risk"], values["stochastic_lambda"]) == approx((1, 0))


def test_seeded():
    first, again, other = (future(runs=6000, years=10, start=20, seed=seed).estimates for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"variance": {"s": 0.2}}, "too large for a probability"),
        ({"variance": {"s": -0.1}}, "0 or more"),
        ({"variance": {"x": 0.01}}, 'no rate "x"'),
        ({"start": [1, 2]}, "2 numbers"),
        ({"start": 0}, "above 0"),
        ({"start": {"from": "m"}}, "no abundance"),
    ],
)
def test_bad_input(keys, words):
    with pytest.raises(InputError, match=words):
        future(DYING, **keys)
