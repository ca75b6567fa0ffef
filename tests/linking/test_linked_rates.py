"""Rates and starting numbers that come from a fit."""

import numpy as np
import pytest
from pytest import approx
from simulators import as_table, histories, population, table_of
from support import codes, row, rows, run

from engine.core.errors import InputError
from engine.linking.meanings import can_mean
from engine.linking.quantities import Quantity, draw

CODES = histories(np.random.default_rng(1), 600, 7, 0.6, 0.5)
FIT = {"name": "fit", "kind": "cjs"}


def link(parameter, source="fit", **labels):
    return {"from": source, "parameter": parameter} | labels


def matrix(survival, **keys):
    return {"name": "m", "kind": "matrix", "matrix": [[0, 1], [0.3, "s"]], "rates": {"s": survival}} | keys


def test_a_link_follows_the_fit():
    found = []
    for own in (CODES, CODES[:200]):
        fit, result = run(*table_of(own), FIT, matrix(link("phi")))
        phi, rate = row(fit, "phi"), row(result, "s")
        assert (rate["estimate"], rate["se"]) == approx((phi["estimate"], phi["se"]))
        assert (rate["lower"], rate["upper"]) == approx((phi["lower"], phi["upper"]), abs=0.005)
        found.append(result.values["lambda"])
        assert found[-1] == approx(phi["estimate"] / 2 + np.sqrt(phi["estimate"] ** 2 / 4 + 0.3))
    assert found[0] != found[1]


def test_the_fits_covariance_reaches_lambda():
    keys = {"matrix": [["a + b"]], "rates": {"a": link("phi"), "b": link("p")}, "draws": 100_000}
    fit, result = run(*table_of(CODES), FIT, matrix(0) | keys)
    roots = np.array(fit.details.factor)[:2]
    assert result.values["lambda_se"] == approx(np.linalg.norm(roots.sum(axis=0)), rel=0.02)
    assert result.values["lambda_se"] < 0.85 * np.linalg.norm(roots)


def test_draws_are_correlated_within_a_source_only():
    quantities = {
        "a": Quantity(0.9, np.array([0.1, 0]), "fit", is_probability=True),
        "b": Quantity(5.0, np.array([-0.6, 0.8]), "fit"),
        "c": Quantity(5.0, np.array([1.0, 0]), "other"),
    }
    a, b, c = draw(quantities, 50_000, np.random.default_rng(1)).values()
    assert 0 < a.min() < a.max() < 1
    assert np.corrcoef([np.log(a / (1 - a)), np.log(b), np.log(c)])[0, 1:] == approx([-0.6, 0], abs=0.02)


def test_monthly_survival_becomes_annual():
    own = histories(np.random.default_rng(2), 600, 7, 0.92, 0.7)
    fit, result = run(*table_of(own, time_unit="month"), FIT, matrix(link("phi")))
    phi, rate = row(fit, "phi"), row(result, "s")
    assert rate["estimate"] == approx(phi["estimate"] ** 12, rel=1e-3)
    assert rate["se"] == approx(12 * phi["estimate"] ** 11 * phi["se"], rel=1e-3)


@pytest.mark.parametrize("keys", [{"time_unit": "month"}, {"intervals": [2] * 4}, {"intervals": [1, 2, 1, 1]}])
def test_psi_must_be_annual(keys):
    own = histories(np.random.default_rng(3), 300, 5, 0.8, 0.7, np.array([[0.7, 0.3], [0.2, 0.8]]))
    with pytest.raises(InputError, match="not annual"):
        run(
            *table_of(own, **keys),
            {"name": "fit", "kind": "multistate"},
            matrix(link("psi", stratum="1", tostratum="2")),
        )


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        (link("phi", time=6), "confounded"),
        (link("phi"), "has 6 estimates"),
        (link("phi", time=40), "has no estimate"),
        (link("psi"), 'no estimate of "psi"'),
        (link("phi", "gone"), "gone"),
    ],
)
def test_broken_links(rate, words):
    with pytest.raises(InputError, match=words):
        run(*table_of(CODES), FIT | {"phi": "~time", "p": "~time"}, matrix(rate))


def test_a_link_to_an_average():
    fits = [FIT, FIT | {"name": "other", "p": "~Time"}, {"name": "mean", "kind": "average", "of": ["fit", "other"]}]
    *_, average, result = run(*table_of(CODES), *fits, matrix(link("phi", "mean")))
    phi, rate = row(average, "phi"), row(result, "s")
    assert (rate["estimate"], rate["se"]) == approx((phi["estimate"], phi["se"]))


def test_links_to_a_process_mean_and_variance():
    own = histories(np.random.default_rng(4), 1500, 9, np.resize([0.4, 0.8, 0.6], 9)[:, None], 0.7)
    variance = {"name": "v", "kind": "variance", "of": "fit", "parameter": "phi"}
    future = {"name": "f", "kind": "projection", "of": "m", "runs": 100, "years": 10}
    analyses = [FIT | {"phi": "~time"}, variance, matrix(link("mean", "v"))]
    _, parts, result, linked = run(*table_of(own), *analyses, future | {"variance": {"s": link("sigma2", "v")}})
    mean, rate = row(parts, "annual_mean"), row(result, "s")
    assert (rate["estimate"], rate["se"]) == approx((mean["estimate"], mean["se"]))
    typed = run(*table_of(own), *analyses, future | {"variance": {"s": row(parts, "sigma2")["estimate"]}})[-1]
    assert linked.values == typed.values


def test_pradels_lambda_is_set_beside_it():
    own = population(np.random.default_rng(5), 300, 6, 0.6, 0.45, 0.6)[0]
    _, pradel, result = run(*table_of(own), FIT, {"name": "pradel", "kind": "pradel"}, matrix(link("phi")))
    assert result.values["pradel_lambda"] == approx(row(pradel, "mean_lambda")["estimate"])
    assert "emigrants" in next(table.note for table in result.tables if table.title == "Lambda two ways")


def start_from_abundance(fit=(), free=False, **counted):
    sex = np.resize(["F", "M", "M"], len(CODES))
    rates = {"juvenile_survival": 0.3, "adult_survival": 0.4, "maturation": 0.2, "litter_size": 10}
    _, abundance, _, future = run(
        {"study.csv": as_table(CODES, sex=sex)},
        {"file": "study.csv", "history": "ch", "groups": ["sex"]},
        FIT | dict(fit),
        {"name": "n", "kind": "abundance", "of": "fit"},
        matrix(0.5) if free else {"name": "m", "kind": "matrix", "template": "two_stage", "rates": rates},
        {"name": "f", "kind": "projection", "of": "m", "start": {"from": "n"} | counted, "runs": 10, "years": 2},
    )
    return abundance, future


def test_the_start_is_the_females_of_the_last_occasion():
    abundance, future = start_from_abundance()
    assert future.values["start"] == approx(rows(abundance, "N")[-1]["estimate"] / 2)
    abundance, future = start_from_abundance({"p": "~sex"}, time=4)
    assert future.values["start"] == approx(row(abundance, "N_part", time=4, sex="F")["estimate"])
    with pytest.raises(InputError, match="no abundance for 40"):
        start_from_abundance(time=40)


def test_a_count_of_females_alone_is_not_halved():
    abundance, future = start_from_abundance({"keep": {"sex": "F"}})
    assert future.values["start"] == approx(rows(abundance, "N")[-1]["estimate"])
    with pytest.raises(InputError, match="males only"):
        start_from_abundance({"keep": {"sex": "M"}})


def test_a_start_of_both_sexes_is_pointed_out():
    assert "both_sexes" in codes(start_from_abundance(free=True)[1])


def test_a_count_of_one_stage_is_not_shared_out_among_all():
    sizes = np.resize([10, 50, 50, 50], len(CODES))
    lines = [f"{i},{2000 + t},{sizes[i]}" for i, t in np.argwhere(CODES)]
    data = {
        "file": "log.csv",
        "id": "id",
        "date": "year",
        "size": "size",
        "stages": [{"name": "J", "up_to": 20}, {"name": "A"}],
    }
    with pytest.raises(InputError, match='only the stage "A"'):
        run(
            {"log.csv": "\n".join(["id,year,size", *lines])},
            data,
            FIT | {"only_stage": "A"},
            {"name": "n", "kind": "abundance", "of": "fit"},
            matrix(0.5),
            {"name": "f", "kind": "projection", "of": "m", "start": {"from": "n"}},
        )


def by_sex(rate, **fit):
    files = {"study.csv": as_table(CODES, sex=np.resize(["F", "M"], len(CODES)))}
    return run(files, {"file": "study.csv", "history": "ch", "groups": ["sex"]}, FIT | fit, matrix(rate))[1]


@pytest.mark.parametrize(
    ("labels", "fit", "code"),
    [
        ({"sex": "F"}, {"phi": "~sex"}, None),
        ({"sex": "F"}, {"keep": {"sex": "F"}}, None),
        ({"sex": "F"}, {}, "pooled_link"),
        ({"time": 3}, {}, "pooled_link"),
        ({"sex": "F"}, {"keep": {"sex": "M"}}, "link_mismatch"),
        ({"sxe": "F"}, {}, "link_mismatch"),
        ({"stratum": "adult"}, {}, "link_mismatch"),
        ({"time": 30}, {}, "link_mismatch"),
    ],
)
def test_a_label_that_the_estimate_lacks_is_never_passed_over(labels, fit, code):
    found = set(codes(by_sex(link("phi", **labels), **fit))) & {"pooled_link", "link_mismatch"}
    assert found == ({code} if code else set())


@pytest.mark.parametrize(
    ("labels", "fit", "is_doubted"),
    [
        ({"sex": "M"}, {"phi": "~sex"}, True),
        ({}, {"keep": {"sex": "M"}}, True),
        ({"sex": "F"}, {"phi": "~sex"}, False),
        ({}, {}, False),
    ],
)
def test_the_males_estimate_is_a_caution_in_a_model_of_females(labels, fit, is_doubted):
    assert ("male_rate" in codes(by_sex(link("phi", **labels), checks=False, **fit))) is is_doubted


@pytest.mark.parametrize(("parameter", "is_wrong"), [("p", True), ("phi", False)])
def test_only_a_survival_can_be_adult_survival(parameter, is_wrong):
    juvenile = {"kind": "juvenile", "adult_survival": link(parameter), "clutch_size": 9, "age_at_maturity": 2}
    _, result = run(*table_of(CODES), FIT | {"checks": False}, juvenile)
    assert ("link_mismatch" in codes(result)) is is_wrong


def test_each_rate_takes_its_own_kind_of_estimate():
    estimates = ("phi", "survival", "psi", "f", "lambda")
    kinds = {"survival_2": ["phi", "survival"], "maturation": ["psi"], "offspring_1": ["f"], "growth_rate": ["lambda"]}
    for rate, wanted in (kinds | {"own_name": list(estimates)}).items():
        assert [name for name in estimates if can_mean(rate, name)] == wanted


def test_the_linked_mean_is_not_dragged_down_by_sparse_data():
    variance = {"name": "v", "kind": "variance", "of": "fit", "parameter": "phi"}
    marks, linked = [], []
    for seed in range(20):
        own = histories(np.random.default_rng(seed), 900, 10, 0.25, 0.2)
        _, parts, result = run(
            *table_of(own), FIT | {"phi": "~time", "checks": False}, variance, matrix(link("mean", "v"), draws=100)
        )
        marks.append(row(parts, "mean")["estimate"])
        linked.append(row(result, "s")["estimate"])
    assert np.mean(marks) < 0.21 and np.mean(linked) == approx(0.25, abs=0.03)


def months(count=37):
    """Each year's survival is 0.8^3 x 0.98^9, or 0.427."""
    return table_of(
        histories(np.random.default_rng(6), 2500, count, np.resize([0.8] * 3 + [0.98] * 9, count)[:, None], 0.7),
        time_unit="month",
    )


def test_a_years_survival_is_the_product_of_its_months():
    fit, variance = (
        FIT | {"phi": "~time", "checks": False},
        {"name": "v", "kind": "variance", "of": "fit", "parameter": "phi"},
    )
    future = {
        "name": "f",
        "kind": "projection",
        "of": "m",
        "start": 50,
        "runs": 10,
        "variance": {"s": link("sigma2", "v")},
    }
    one_month = matrix(link("phi", time=5), name="one")
    fitted, parts, result, _, month = run(*months(), fit, variance, matrix(link("mean", "v")), future, one_month)
    years = np.reshape([own["estimate"] for own in rows(fitted, "phi")], (3, 12)).prod(axis=1)
    assert row(result, "s")["estimate"] == approx(years.mean(), rel=1e-3) == approx(0.427, abs=0.03)
    assert row(parts, "annual_sigma2")["estimate"] < 0.002
    assert month.trust == "unreliable" and "part_of_year" in codes(month)
    with pytest.raises(InputError, match="too few whole years"):
        run(*months(8), fit, variance, matrix(link("mean", "v")))
    assert "one_season" in codes(run(*months(8), FIT | {"checks": False}, matrix(link("phi")))[1])


def test_rates_of_one_fit_keep_their_covariance_through_a_variance_analysis():
    variance = {"name": "v", "kind": "variance", "of": "fit", "parameter": "phi"}
    keys = {"matrix": [["a + b"]], "rates": {"a": link("mean", "v"), "b": link("p")}, "draws": 100_000}
    fit, parts, result = run(*table_of(CODES), FIT | {"phi": "~time"}, variance, matrix(0) | keys)
    roots = np.array(fit.details.factor)
    mean, p = roots[:6].mean(axis=0), roots[6]
    expected = row(parts, "annual_mean")["se"] ** 2 + p @ p + 2 * mean @ p
    assert result.values["lambda_se"] ** 2 == approx(expected, rel=0.04) and expected < 0.75 * (expected - 2 * mean @ p)


def test_an_assessments_rates_can_be_linked_and_go_together():
    files = {"study.csv": as_table(CODES, sex=np.resize(["F", "M"], len(CODES)))}
    rates = {"a": link("survival", "all"), "b": link("survival", "all", sex="F")}
    data = {"file": "study.csv", "history": "ch", "groups": ["sex"]}
    _, result = run(files, data, {"name": "all", "kind": "assessment"}, matrix(0, matrix=[["a + b"]], rates=rates))
    assert result.values["lambda_se"] > 1.15 * np.hypot(row(result, "a")["se"], row(result, "b")["se"])
