"""Model sets, averages, variance components, abundance and subsets side by side."""

import numpy as np
import pytest
from scipy import stats
from simulators import birds, histories, population, table_of
from support import codes, row, rows, run, study, warning

from engine.core.errors import InputError
from engine.recapture.models.cjs import Cjs
from engine.recapture.sets import fitting
from engine.recapture.sets.nesting import is_nested
from engine.recapture.variance.moments import components

FILES, DATA = birds()
SET = {
    "name": "set",
    "kind": "model_set",
    "candidates": {"phi": ["~1", "~sex", "~time", "~sex * time"], "p": ["~1", "~time"]},
}


def test_a_set_holds_every_combination_as_fitted_alone():
    (result,) = run(FILES, DATA, SET)
    alone = run(
        FILES,
        DATA,
        *({"kind": "cjs", "phi": phi, "p": p} for phi in SET["candidates"]["phi"] for p in SET["candidates"]["p"]),
    )
    assert [fit.values["aicc"] for fit in result.members] == pytest.approx(sorted(fit.values["aicc"] for fit in alone))
    ranking, tests = result.tables[0], result.tables[-1]
    assert sum(line[ranking.columns.index("Weight")] for line in ranking.rows) == pytest.approx(1)
    chi2 = alone[0].values["neg2lnl"] - alone[2].values["neg2lnl"]
    assert next(line[2:] for line in tests.rows if line[:2] == ["phi(.) p(.)", "phi(sex) p(.)"]) == pytest.approx(
        [chi2, 1, stats.chi2.sf(chi2, 1)]
    )


def test_the_number_of_threads_changes_nothing(monkeypatch):
    two = run(FILES, DATA, SET)[0]
    monkeypatch.setenv("ANNULI_THREADS", "1")
    assert run(FILES, DATA, SET)[0].members == two.members


def test_a_model_that_fails_is_marked_and_the_rest_go_on():
    (result,) = run(FILES, DATA, SET | {"candidates": {"phi": ["~1", "~sex", "~stratum"]}})
    assert (result.values["models"], result.values["failed"], result.tables[0].rows[-1][-1]) == (2, 1, "failed")
    assert "model_failed" in codes(result)


def test_a_parent_that_fits_worse_than_its_child_is_fitted_again(monkeypatch):
    real, calls = fitting.present, []

    def stuck_once(fitted):
        result = real(fitted)
        calls.append(result.details.notation)
        is_stuck = calls[-1] == "phi(sex*t) p(.)" and calls.count(calls[-1]) == 1
        if not is_stuck:
            return result
        return result.but(values=result.values | {"neg2lnl": result.values["neg2lnl"] + 100})

    monkeypatch.setattr(fitting, "present", stuck_once)
    (result,) = run(FILES, DATA, SET | {"candidates": {"phi": ["~1", "~sex", "~sex * time"]}})
    assert calls.count("phi(sex*t) p(.)") == 2
    assert min(result.members, key=lambda fit: fit.values["neg2lnl"]).name == "phi(sex*t) p(.)"


@pytest.mark.parametrize(
    ("simple", "general", "expected"),
    [
        ("~Time", "~time", True),
        ("~time", "~Time", False),
        ("~sex + time", "~-1 + sex:time", True),
        ("~sex", "~sex:mass", False),
        ("~wet", "~time", True),
        ("~1", "~-1 + mass", False),
    ],
)
def test_nesting(simple, general, expected):
    specs = (Cjs.read({"phi": text, "factors": {"wet": {"yes": {"time": 2}}}}) for text in (simple, general))
    assert is_nested(*specs, study(FILES["birds.csv"], history="ch", groups=["sex"], covariates=["mass"])) == expected


def test_an_average_follows_its_equation():
    *fits, average = run(
        FILES,
        DATA,
        {"name": "a", "kind": "cjs", "phi": "~sex"},
        {"name": "b", "kind": "cjs", "phi": "~Time"},
        {"kind": "average", "of": ["a", "b"]},
    )
    weights = np.exp(-np.array([fit.values["aicc"] - fits[0].values["aicc"] for fit in fits]) / 2)
    x, se = np.array(
        [(own["estimate"], own["se"]) for own in (row(fits[0], "phi", sex="M"), row(fits[1], "phi", time=2))]
    ).T
    mean, found = np.average(x, weights=weights), row(average, "phi", sex="M", time=2)
    assert (found["estimate"], found["se"]) == pytest.approx(
        (mean, np.sqrt(np.average(se**2 + (x - mean) ** 2, weights=weights)))
    )
    assert 0 < found["lower"] < mean < found["upper"] < 1
    assert np.linalg.norm(average.details.factor[average.estimates.index(found)]) == pytest.approx(found["se"])


def test_an_average_passes_over_models_that_cannot_estimate_a_parameter():
    a, _, average = run(
        FILES,
        DATA,
        {"name": "a", "kind": "cjs", "phi": "~time"},
        {"name": "b", "kind": "cjs", "phi": "~time", "p": "~time"},
        {"kind": "average", "of": ["a", "b"]},
    )
    assert row(average, "phi", time=5)["estimate"] == pytest.approx(row(a, "phi", time=5)["estimate"])
    assert "weight_left_out" in codes(average)


def test_fits_of_different_data_are_not_averaged():
    with pytest.raises(InputError, match="cannot be averaged"):
        run(
            FILES,
            DATA,
            {"name": "a", "kind": "cjs"},
            {"name": "b", "kind": "cjs", "keep": {"sex": "F"}},
            {"kind": "average", "of": ["a", "b"]},
        )


def test_components_with_equal_sampling_variances_have_a_closed_form():
    y = np.random.default_rng(1).normal(0.5, 0.1, 15)
    found = components(y, 0.002 * np.eye(15), np.ones((15, 1)))
    assert found.sigma2 == pytest.approx(y.var(ddof=1) - 0.002)
    assert (found.lower, found.upper) == pytest.approx(14 * y.var(ddof=1) / stats.chi2.ppf([0.975, 0.025], 14) - 0.002)
    assert found.shrinking @ y == pytest.approx(y.mean() + np.sqrt(found.sigma2 / y.var(ddof=1)) * (y - y.mean()))
    assert components(y, np.eye(15), np.ones((15, 1))).sigma2 == 0


def test_process_variance_is_recovered_and_its_model_is_ranked():
    rng = np.random.default_rng(2)
    survival = rng.normal(0.6, 0.1, 22)
    found = histories(rng, 8000, 22, survival[:, None], 0.6)
    fit, variance = run(
        *table_of(found),
        {"name": "t", "kind": "cjs", "phi": "~time", "p": "~time"},
        {"kind": "variance", "of": "t", "parameter": "phi"},
    )
    assert variance.values["sigma2"] == pytest.approx(survival[:20].var(ddof=1), rel=0.3)
    assert "apparent survival (occasion 21)" in warning(variance, "confounded").message
    assert variance.members[0].details.signature == fit.details.signature
    assert fit.values["k"] - 19 < variance.members[0].values["k"] < fit.values["k"]


@pytest.mark.parametrize(
    ("phi", "keys", "words"),
    [
        ("~time", {"where": {"time": [1, 2]}}, "at least 3"),
        ("~1", {}, "does not vary"),
        ("~time", {"parameter": "Phi"}, "Did you mean"),
    ],
)
def test_variance_components_say_what_they_need(phi, keys, words):
    with pytest.raises(InputError, match=words):
        run(
            FILES,
            DATA,
            {"name": "t", "kind": "cjs", "phi": phi},
            {"kind": "variance", "of": "t", "parameter": "phi"} | keys,
        )


def test_abundance_is_the_catch_over_p_with_both_errors():
    found, sizes = population(np.random.default_rng(3), 900, 6, 0.7, 0.3, 0.4)
    fit, abundance = run(*table_of(found), {"name": "f", "kind": "cjs"}, {"kind": "abundance", "of": "f"})
    p, caught = row(fit, "p"), found.sum(axis=0)
    estimates = rows(abundance, "N")
    assert [own["estimate"] for own in estimates] == pytest.approx(caught / p["estimate"])
    variances = caught * (1 - p["estimate"]) / p["estimate"] ** 2 + (caught * p["se"] / p["estimate"] ** 2) ** 2
    assert [own["se"] for own in estimates] == pytest.approx(np.sqrt(variances))
    assert all(abs(own["estimate"] - size) < 3 * own["se"] for own, size in zip(estimates, sizes, strict=True))


def test_abundance_by_group_adds_up_and_is_absent_without_a_p():
    _, abundance = run(
        FILES, DATA, {"name": "f", "kind": "cjs", "p": "~sex + time + mass"}, {"kind": "abundance", "of": "f"}
    )
    assert row(abundance, "N", time=1)["estimate"] is None
    assert sum(own["estimate"] for own in rows(abundance, "N_part", time=3)) == pytest.approx(
        row(abundance, "N", time=3)["estimate"]
    )
    with pytest.raises(InputError, match="unmarked"):
        run(FILES, DATA, {"name": "f", "kind": "cjs", "p": "~just_caught"}, {"kind": "abundance", "of": "f"})


def test_subsets_side_by_side_equal_the_same_fits_alone():
    subsets = {"females": {"keep": {"sex": "F"}}, "early": {"span": {"to": 4}}, "none": {"span": {"from": 6}}}
    _, side, *alone = run(
        FILES,
        DATA,
        {"name": "f", "kind": "cjs"},
        {"kind": "compare", "of": "f", "subsets": subsets},
        *({"kind": "cjs"} | subsets[name] for name in ("females", "early")),
    )
    assert [own["estimate"] for own in rows(side, "phi")] == [row(fit, "phi")["estimate"] for fit in alone]
    assert side.tables[0].rows[0][-1] == "failed"
