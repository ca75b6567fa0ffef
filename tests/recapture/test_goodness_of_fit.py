import numpy as np
import pytest
from scipy import stats
from simulators import histories, table_of
from support import codes, row, run

from engine.core.errors import InputError
from engine.recapture.gof.contingency import independence, mixture

GOF = {"kind": "gof"}


def test_a_full_table_takes_pearsons_chi_square():
    counts = np.array([[30.0, 10, 20], [15, 25, 9]])
    assert independence(counts)[:2] == pytest.approx((stats.chi2_contingency(counts).statistic, 2))


def test_a_sparse_table_is_pooled_and_then_takes_fishers_p():
    found = independence(np.array([[5.0, 0, 1], [0, 2, 0]]))
    assert found[:2] == pytest.approx((stats.chi2.isf(stats.fisher_exact([[5, 1], [0, 2]]).pvalue, 1), 1))
    assert independence(np.array([[5.0, 3], [0, 0]])).df == 0


def test_an_exact_mixture_fits_and_another_row_does_not():
    caught = np.array([[400.0, 300, 200, 100], [100, 100, 300, 500]])
    assert mixture(np.array([0.3 * caught[0] + 0.2 * caught[1]]), caught)[:2] == pytest.approx((0, 2), abs=1e-4)
    assert mixture(np.array([[10.0, 300, 10, 200]]), caught).chi2 > 100


@pytest.mark.parametrize("psi", [None, np.array([[0.7, 0.3], [0.4, 0.6]])])
def test_data_from_the_model_pass(psi):
    (result,) = run(*table_of(histories(np.random.default_rng(1), 5000, 7, 0.75, 0.5, psi)), GOF)
    assert result.values["p"] > 0.05
    assert all("by chance" in warning.message for warning in result.warnings)
    assert 0.5 < result.values["c_hat"] < 1.5


def test_transients_are_found_and_the_offered_model_answers_them():
    rng = np.random.default_rng(2)
    data = table_of(histories(rng, 3000, 7, np.where(rng.random(3000) < 0.4, 0, 0.8)[:, None, None], 0.6))
    (result,) = run(*data, GOF)
    (fit,) = run(*data, result.warnings[0].offers[0].edits[0].changes)
    assert codes(result)[0] == "transients"
    assert row(fit, "phi", newly_marked="other")["estimate"] == pytest.approx(0.8, abs=0.04)


def test_a_trap_response_is_found_and_the_offered_model_answers_it():
    rng = np.random.default_rng(3)
    found = histories(rng, 3000, 7, 0.8, 1.0)
    first = found.argmax(axis=1)
    for t in range(1, 7):
        found[:, t] *= (first == t) | (rng.random(3000) < np.where(found[:, t - 1], 0.7, 0.3))
    (result,) = run(*table_of(found), GOF)
    warning = next(warning for warning in result.warnings if warning.code == "trap_response")
    (fit,) = run(*table_of(found), warning.offers[0].edits[0].changes)
    assert "trap-happy" in warning.message
    assert [row(fit, "p", just_caught=level)["estimate"] for level in ("no", "yes")] == pytest.approx(
        [0.3, 0.7], abs=0.06
    )


def test_animals_that_go_in_threes_give_a_c_hat_near_three():
    found = np.repeat(histories(np.random.default_rng(4), 1500, 7, 0.75, 0.6), 3, axis=0)
    _, result = run(*table_of(found), {"name": "f", "kind": "cjs"}, GOF | {"of": "f", "simulations": 30})
    assert result.values["bootstrap_c_hat"] == pytest.approx(3, abs=0.8)
    assert result.offers[-1].edits[0].changes == {"c_hat": round(result.values["bootstrap_c_hat"], 3)}


def test_sparse_data_are_not_testable():
    (result,) = run({"h.inp": "1100 2;\n0011 1;"}, {"file": "h.inp"}, GOF)
    assert (result.values["c_hat"], result.values["chi2"]) == (None, None)
    assert "not testable" in result.summary
    with pytest.raises(InputError, match="at least 3"):
        run({"h.inp": "11 2;\n10 1;"}, {"file": "h.inp"}, GOF)
