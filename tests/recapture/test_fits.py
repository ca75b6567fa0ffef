"""Estimates, their errors and their diagnostics."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from simulators import as_table, birds, histories, population, table_of
from support import codes, row, rows, run, study, warning

from engine.core.errors import InputError
from engine.data.overview.summary import m_array
from engine.inference.comparing.ranking import families

FILES, DATA = birds()
MOVES = np.array([[0.7, 0.3], [0.2, 0.8]])


def cjs(files=FILES, data=DATA, **keys):
    return run(files, data, {"kind": "cjs"} | keys)[0]


def inp(text, kind="cjs", **keys):
    return run({"h.inp": text}, {"file": "h.inp"}, {"kind": kind} | keys)[0]


def test_time_specific_estimates_equal_their_closed_form():
    result = cjs(phi="~time", p="~time")
    released, caught = m_array(study(FILES["birds.csv"], history="ch"))
    marked = caught.sum(axis=0)
    missed = np.array([caught[:t, t + 1 :].sum() for t in range(6)])
    alive = marked[:5] + released[:5] * missed[:5] / caught.sum(axis=1)[:5]
    assert [own["estimate"] for own in rows(result, "phi")[:4]] == pytest.approx(
        alive[1:] / (alive - marked[:5] + released[:5])[:4], abs=1e-6
    )
    assert [own["estimate"] for own in rows(result, "p")[:4]] == pytest.approx(marked[1:5] / alive[1:], abs=1e-6)


def test_the_last_survival_and_capture_are_named_and_not_shown():
    result = cjs(phi="~time", p="~time")
    assert result.values["k"] == 9
    assert [
        (own["parameter"], own["time"]) for own in result.estimates if own["estimate"] is None and "time" in own
    ] == [("phi", 5), ("p", 6)]
    assert "survival (occasion 5) and capture probability (occasion 6)" in warning(result, "confounded").message


def test_with_certain_capture_survival_is_binomial():
    result = inp("11 30;\n10 70;", fix=[{"parameter": "p", "value": 1}], c_hat=2)
    found = row(result, "phi")
    assert (found["estimate"], found["se"]) == pytest.approx((0.3, np.sqrt(2 * 0.3 * 0.7 / 100)))
    assert result.values["deviance"] == pytest.approx(0, abs=1e-8)
    assert result.values["qaicc"] == pytest.approx(-(30 * np.log(0.3) + 70 * np.log(0.7)) + 2 + 4 / 98)


@pytest.mark.parametrize(
    ("text", "limits"),
    [("11 20;", (np.exp(-3.8415 / 40), 1)), ("110 9;\n010 11;\n001 1;", (0, 1 - np.exp(-3.8415 / 40)))],
)
def test_boundary_limits_equal_the_binomial_profile(text, limits):
    result = inp(text, phi="~time", fix=[{"parameter": "p", "value": 1}])
    last = rows(result, "phi")[-1]
    assert "boundary" in codes(result)
    assert (last["lower"], last["upper"]) == pytest.approx(limits, abs=1e-4)


def test_a_profile_limit_is_where_the_refitted_model_is_worse_by_the_critical_value():
    text = "1111 9;\n1110 6;\n1100 9;\n1000 14;\n1011 4;\n1010 3;\n0111 5;\n0100 6;"
    result = inp(text, p="~time")
    edge = row(result, "p", time=3)
    refit = inp(
        text,
        p="~time",
        fix=[{"parameter": "p", "where": {"time": 3}, "value": edge["lower"]}],
    )
    assert edge["estimability"] == "boundary"
    assert refit.values["neg2lnl"] - result.values["neg2lnl"] == pytest.approx(3.8415, abs=0.01)


def test_a_covariate_of_occasions_and_a_pooled_factor_can_spell_the_same_model():
    pooled = cjs(phi="~wet", factors={"wet": {"yes": {"time": [2, 4]}}})
    measured = cjs(phi="~rain", occasion_covariates={"rain": [10, 900, 10, 900, 10]})
    assert measured.values["neg2lnl"] == pytest.approx(pooled.values["neg2lnl"])
    assert row(measured, "phi", time=4)["se"] == pytest.approx(row(pooled, "phi", wet="yes")["se"], rel=1e-4)


def test_aliased_columns_are_dropped():
    assert cjs(phi="~time + Time + sex + sex:time").values == pytest.approx(cjs(phi="~sex * time").values)


def test_order_of_rows_and_scale_of_covariates_change_nothing():
    header, *lines = FILES["birds.csv"].splitlines()
    shifted = [f"{line.rpartition(',')[0]},{4_500_000 + 1000 * float(line.rpartition(',')[2])}" for line in lines[::-1]]
    first = cjs(phi="~sex * mass", p="~time")
    second = cjs({"birds.csv": "\n".join([header, *shifted])}, phi="~mass * sex", p="~time")
    assert second.values == pytest.approx(first.values)
    for key in ("estimate", "se"):
        assert row(second, "phi", sex="M")[key] == pytest.approx(row(first, "phi", sex="M")[key], rel=1e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {"kind": "cjs"},
        {"kind": "cjs", "phi": "~time", "p": "~time"},
        {"kind": "pradel"},
        {"kind": "pradel", "phi": "~time", "lambda": "~time"},
    ],
)
@pytest.mark.parametrize("interval", [12, 365, 1 / 12])
def test_the_unit_of_time_changes_nothing(keys, interval):
    found, _ = population(np.random.default_rng(3), 400, 5, 0.6, 0.45, 0.5)
    gaps = np.array([1, 2, 1, 0.5])
    years, other = (run(*table_of(found, intervals=list(gaps * scale)), keys)[0] for scale in (1, interval))
    assert other.values["neg2lnl"] == pytest.approx(years.values["neg2lnl"], abs=1e-5)
    # The same changes within a fortnight are, as a rate for a year, beyond nature.
    too_fast = ["implausible_growth"] * (interval < 1 and "lambda" in keys)
    assert (other.values["k"], codes(other)) == (years.values["k"], too_fast + codes(years))
    assert rows(other, "phi")[0]["estimate"] ** interval == pytest.approx(rows(years, "phi")[0]["estimate"], rel=1e-4)


def test_multistate_recovers_its_rates():
    found = histories(np.random.default_rng(4), 6000, 6, [0.5, 0.8], [0.7, 0.4], MOVES)
    (result,) = run(*table_of(found), {"kind": "multistate"})
    truth = [0.5, 0.8, 0.7, 0.4, 0.3, 0.2]
    assert all(
        abs(own["estimate"] - true) < 3 * own["se"] < 0.1 for own, true in zip(result.estimates, truth, strict=False)
    )
    assert (result.values["k"], codes(result)) == (6, [])


def test_unknown_states_are_counted_and_a_history_starts_at_its_first_known_one():
    base = "AAB0 20;\nAB0B 12;\nBA00 9;\nA000 30;\nB0B0 14;\nBBAA 5;\nA?B0 3;\n"
    with_unknown, trimmed = inp(base + "?A0A 4;\n?000 2;", "multistate"), inp(base + "0A0A 4;", "multistate")
    assert with_unknown.values["neg2lnl"] == pytest.approx(trimmed.values["neg2lnl"])
    assert all(part in with_unknown.warnings[-1].message for part in ("3 recaptures", "6 animals", "2 animals"))


def test_rival_optima_are_reported_and_the_best_is_kept():
    """With every other occasion hardly sampled, little but psi squared is seen, and that has two roots."""
    found = histories(
        np.random.default_rng(5), 300, 7, 0.95, [[0.9], [0.01]] * 3 + [[0.9]], np.array([[0.2, 0.8], [0.9, 0.1]])
    )
    found = found[found[:, ::2].any(axis=1) & ((found > 0).argmax(axis=1) % 2 == 0)]
    keys = {"kind": "multistate", "S": "~1", "p": "~odd", "factors": {"odd": {"yes": {"time": [3, 5, 7]}}}}
    (result,) = run(*table_of(found), keys)
    assert "rival_optima" in codes(result)
    assert (
        result.values["neg2lnl"]
        <= min(run(*table_of(found), keys | {"starts": 2, "seed": seed})[0].values["neg2lnl"] for seed in range(4))
        + 1e-6
    )


def test_an_unsettled_search_is_reported(monkeypatch):
    monkeypatch.setattr("engine.inference.fitting.search.descend", lambda *_: (500.0, 3.0, 2))
    assert "not_converged" in codes(cjs())


def test_thin_data_keep_the_models_own_count():
    result = inp("11010 1;\n10000 2;\n01100 1;\n00001 1;", phi="~time", p="~time")
    assert result.values["k"] == 7
    assert result.values["aicc"] is None
    assert "thin_data" in codes(result)


def test_the_three_forms_of_pradel_agree_and_find_the_growth():
    found, sizes = population(np.random.default_rng(6), 1500, 7, 0.7, 0.4, 0.5)
    fits = run(*table_of(found), *({"kind": "pradel", form: "~1"} for form in ("lambda", "gamma", "f")))
    for fit in fits:
        assert fit.values["neg2lnl"] == pytest.approx(fits[0].values["neg2lnl"])
        for name in ("lambda", "gamma", "f", "mean_lambda"):
            assert (row(fit, name)["estimate"], row(fit, name)["se"]) == pytest.approx(
                (row(fits[0], name)["estimate"], row(fits[0], name)["se"]), rel=1e-4
            )
    assert fits[0].values["mean_lambda"] == pytest.approx((sizes[-1] / sizes[0]) ** (1 / 6), abs=0.02)
    assert fits[0].summary.startswith("The population is growing")


def test_mean_lambda_leaves_out_the_confounded_intervals():
    found, _ = population(np.random.default_rng(7), 1500, 7, 0.7, 0.15, 0.5)
    (fit,) = run(*table_of(found), {"kind": "pradel", "phi": "~time", "p": "~time", "lambda": "~time"})
    inner = [own["estimate"] for own in rows(fit, "lambda")]
    assert (inner[0], inner[-1]) == (None, None)
    assert fit.values["mean_lambda"] == pytest.approx(np.exp(np.log(inner[1:-1]).mean()))
    assert "declining" in fit.summary
    assert "intervals_left_out" in codes(fit)


def test_a_year_without_captures_is_an_interval_twice_as_long():
    found = histories(np.random.default_rng(8), 400, 5, 0.7, 0.6, intervals=[1, 2, 1, 1])
    gap = run(*table_of(np.insert(found, 2, 0, axis=1)), {"kind": "cjs"})[0]
    long = run(*table_of(found, intervals=[1, 2, 1, 1]), {"kind": "cjs"})[0]
    assert gap.values == pytest.approx(long.values)


def test_survival_with_a_covariate_equals_logistic_regression():
    rng = np.random.default_rng(9)
    x = rng.normal(size=300).round(2)
    lived = rng.random(300) < 1 / (1 + np.exp(-x))
    files = {"birds.csv": as_table(np.column_stack([np.ones(300, int), lived]), sex=["F"] * 300, mass=x)}
    result = cjs(files, phi="~-1 + mass", fix=[{"parameter": "p", "value": 1}])
    slope = minimize_scalar(lambda b: np.logaddexp(0, np.where(lived, -b, b) * x).sum()).x
    assert row(result, "coefficient")["estimate"] == pytest.approx(slope, abs=1e-5)
    assert row(result, "coefficient")["se"] == pytest.approx(
        (x**2 / (2 + 2 * np.cosh(slope * x))).sum() ** -0.5, rel=1e-4
    )


def test_only_fits_of_the_same_data_are_ranked_together_and_each_model_once():
    fits = run(
        FILES,
        DATA,
        {"kind": "cjs"},
        {"kind": "cjs"},
        {"kind": "cjs", "phi": "~sex"},
        {"kind": "cjs", "keep": {"sex": "F"}},
        {"kind": "pradel"},
        {"kind": "cjs", "c_hat": 2},
    )
    assert [[fit.name for fit in family] for family in families(fits)] == [["Survival", "Survival 3"]]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"phi": "~sxe"}, 'Did you mean "sex"'),
        ({"phi": "~log(mass)"}, "never run as code"),
        ({"phi": "~stratum"}, "multistate"),
        ({"ph": "~1"}, 'Did you mean "phi"'),
        ({"fix": [{"parameter": "p", "value": 1}]}, "impossible"),
        ({"fix": [{"parameter": "p", "value": 2}]}, "probability"),
        ({"fix": [{"parameter": "p", "where": {"time": 9}, "value": 0}]}, 'never "9"'),
        ({"phi": "~rain", "occasion_covariates": {"rain": [1, 2]}}, "6 occasions"),
        ({"p": "~rain", "occasion_covariates": {"rain": [1, 2, 3, 4, 5]}}, "no value for occasion 6"),
        ({"kind": "pradel", "phi": "~mass"}, "never caught"),
        ({"kind": "multistate"}, "two states"),
        ({"kind": "multistate", "only_stage": "1"}, "every stage"),
        ({"kind": "gof", "by": "mass"}, "not a group"),
        ({"phi": "~se", "factors": {"se": {"yes": {"time": 1}}}}, "already in use"),
        ({"phi": "~rain", "occasion_covariates": {"rain": [1e300, 2, 3, 4, 5]}}, "too large"),
        ({"span": {"from": 6}}, "fewer than two"),
    ],
)
def test_bad_models_get_a_clear_error(keys, words):
    with pytest.raises(InputError, match=words) as error:
        cjs(**keys)
    assert "analysis" in error.value.where


def test_no_recaptures_is_an_error():
    with pytest.raises(InputError, match="more than one occasion"):
        inp("100 5;\n010 7;\n001 2;")


def test_a_pradel_likelihood_without_a_bound_is_never_reported_as_a_fit():
    for seed in range(12):
        found, _ = population(np.random.default_rng(seed), 14, 7, 0.7, 0.08, 0.6)
        try:
            (fit,) = run(*table_of(found), {"kind": "pradel", "phi": "~time", "p": "~time", "lambda": "~time"})
        except InputError as error:
            assert error.offers[0].edits[0].changes["f"] == "~time"
        else:
            assert fit.values["deviance"] > 0 or "lambda_below_phi" in codes(fit)
