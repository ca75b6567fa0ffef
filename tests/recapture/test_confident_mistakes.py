"""Ways in which a right likelihood can give a wrong answer that looks sure."""

import numpy as np
import pytest
from field_studies import study_of
from simulators import as_table, histories, population, table_of
from support import codes, row, rows, run, warning

from engine.recapture.trend.verdict import trend_of

FIT, ABUNDANCE = {"name": "fit", "kind": "cjs"}, {"kind": "abundance", "of": "fit"}


def inp(text, *analyses):
    return run({"a.inp": text}, {"file": "a.inp"}, *analyses)


NEVER_MISSED = "1100 2;\n0110 2;\n0011 2;\n1000 20;\n0100 20;\n0010 20;\n0001 20;\n"


def test_abundance_carries_the_profile_limit_of_a_capture_probability_of_1():
    fit, abundance = inp(NEVER_MISSED, FIT, ABUNDANCE)
    p, number = row(fit, "p"), row(abundance, "N", time=4)
    assert (p["estimability"], number["estimate"]) == ("boundary", pytest.approx(22, abs=0.1))
    assert number["upper"] == pytest.approx(22 / p["lower"], rel=0.02)
    assert number["upper"] > 60


def test_mean_lambda_is_not_made_exact_by_a_boundary():
    keys = {"kind": "pradel", "p": "~Time"}
    free, fixed = inp(NEVER_MISSED, keys, keys | {"fix": [{"parameter": "p", "value": 1}]})
    widths = [own.values["mean_lambda_upper"] - own.values["mean_lambda_lower"] for own in (free, fixed)]
    assert widths[0] > 1.2 * widths[1]


@pytest.mark.parametrize("seed", range(8))
def test_a_confounded_pair_is_never_shown_wherever_its_ridge_ends(seed):
    files, data, _ = study_of(seed, years=5)
    fit, abundance = run(files, data, FIT | {"phi": "~sex + time", "p": "~time"}, ABUNDANCE)
    for own in rows(fit, "p", time=2005):
        assert own["estimate"] is None or own["upper"] - own["lower"] > 0.3
    for own in rows(abundance, "N", time=2005):
        assert own["estimate"] is None or own["upper"] > 1.5 * own["lower"]


def test_the_fit_test_finds_transients_however_many_sites_split_it():
    files, data, _ = study_of(sites=25, visitors=0.8, survival=0.85)
    (test,) = run(files, data, {"kind": "gof"})
    assert "transients" in codes(test)
    assert "no sign" not in test.summary.lower()
    (table,) = [own for own in test.tables if "Expected" in own.columns]
    words, _, observed, expected, _ = next(line for line in table.rows if line[1] == "All")
    assert "never seen again" in words
    assert observed > 1.1 * expected


def test_a_fit_test_without_power_says_so():
    (test,) = inp(NEVER_MISSED, {"kind": "gof"})
    assert (test.trust, codes(test)) == ("caution", ["too_few_to_check"])


def test_each_group_is_quoted_at_its_own_covariate():
    rng = np.random.default_rng(1)
    is_female = rng.random(3000) < 0.5
    usual = np.where(is_female, 120, 50)
    mass = rng.normal(usual, 10).round(1)
    found = histories(rng, 3000, 6, (1 / (1 + np.exp(-0.4 - 0.04 * (mass - usual))))[:, None, None], 0.6)
    data = {"file": "h.csv", "history": "ch", "groups": ["sex"], "covariates": ["mass"]}
    table = as_table(found, sex=np.where(is_female, "F", "M"), mass=mass)
    (fit,) = run({"h.csv": table}, data, FIT | {"phi": "~sex + mass"})
    assert [own["estimate"] for own in rows(fit, "phi")] == pytest.approx([0.6, 0.6], abs=0.03)
    assert [own["mass"] for own in rows(fit, "phi")] == pytest.approx([120, 50], abs=1)


def sexed_at_recapture():
    """Two in three animals are first caught too young to sex."""
    files, data, truth = study_of(animals=600, survival=0.5)
    head, *lines = files["log.csv"].splitlines()
    seen, kept = set(), []
    for tag, year, sex, site in (line.split(",") for line in lines):
        kept.append(",".join([tag, year, sex if tag in seen or int(tag[1:]) % 3 == 0 else "", site]))
        seen.add(tag)
    return {"log.csv": "\n".join([head, *kept, ""])}, data, truth


@pytest.mark.parametrize("keys", [{"keep": {"sex": "F"}}, {"phi": "~sex"}])
def test_a_sex_learnt_at_recapture_keeps_the_survivors(keys):
    files, data, truth = sexed_at_recapture()
    (fit,) = run(files, data, FIT | keys)
    assert fit.trust == "unreliable"
    (mended,) = run(files, data | warning(fit, "survivors_only").offers[0].edits[0].changes, FIT | keys)
    assert rows(mended, "phi")[0]["lower"] < truth.survival < rows(mended, "phi")[0]["upper"]


def test_an_assessment_takes_sex_as_known_at_first_capture():
    files, data, truth = sexed_at_recapture()
    (result,) = run(files, data, {"kind": "assessment"})
    assert all(own["lower"] < truth.survival < own["upper"] for own in rows(result, "survival"))


@pytest.mark.parametrize("declared", [[], [{"site": "S1", "time": [2005]}]])
def test_a_total_without_a_site_is_no_total(declared):
    files, data, _ = study_of(sites=2, unsearched=((1, 4),))
    _, abundance = run(files, data | {"unsampled": declared}, FIT, ABUNDANCE)
    assert row(abundance, "N", time=2005)["trust"] == "unreliable"
    assert [own["time"] for own in warning(abundance, "incomplete_total").concerns] == [2005]
    assert "at site S1" in warning(abundance, "incomplete_total").message


def test_growth_beyond_nature_is_no_finding():
    found, _ = population(np.random.default_rng(1), 200, 6, 0.7, 0.6, 0.5)
    (fit,) = run(*table_of(found, intervals=[1 / 365] * 5), {"kind": "pradel"})
    assert (fit.trust, fit.values["trend"]) == ("unreliable", "unclear")
    assert "implausible_growth" in codes(fit)


@pytest.mark.parametrize(
    ("lower", "upper", "unit", "trend"),
    [
        (0.99, 1.02, "year", "stable"),
        (0.99, 1.02, "month", "unclear"),
        (0.9, 1.02, "year", "unclear"),
        (1.001, 1.02, "year", "growing"),
        (0.8, 0.99, "year", "declining"),
    ],
)
def test_the_trend_follows_from_its_limits(lower, upper, unit, trend):
    assert trend_of({"lower": lower, "upper": upper}, unit) == trend


def test_a_lambda_of_some_animals_is_not_called_the_population():
    (fit,) = run(*study_of()[:2], {"kind": "pradel", "keep": {"sex": "F"}})
    assert "population" not in fit.summary
    assert "whose sex is F" in fit.summary


def test_no_model_explains_a_last_catch_that_fell_away_unless_it_knows_the_effort():
    files, data, _ = study_of(animals=600, crash=(7, 0.3))
    effort = {"p": "~nights", "occasion_covariates": {"nights": [10, 12, 9, 10, 11, 10, 9, 3]}}
    fit, abundance, trend, told = run(
        files, data, FIT | {"p": "~time"}, ABUNDANCE, {"kind": "pradel", "p": "~time"}, {"kind": "pradel"} | effort
    )
    assert (row(fit, "phi")["trust"], trend.trust, trend.values["trend"]) == ("caution", "unreliable", "unclear")
    assert [row(abundance, "N", time=year)["trust"] for year in (2007, 2008)] == ["sound", "unreliable"]
    assert "only if nights measures the effort" in warning(told, "last_catch_low").message


def test_a_lambda_that_leaves_out_the_removals_is_no_verdict():
    files, data, truth = study_of(animals=600, removed=0.2, growth=0.95)
    (fit,) = run(files, data, {"kind": "pradel"})
    assert (fit.trust, fit.values["trend"]) == ("unreliable", "unclear")
    (mended,) = run(files, data, {"kind": "pradel"} | warning(fit, "removals_ignored").offers[0].edits[0].changes)
    assert mended.values["mean_lambda_lower"] < truth.growth < mended.values["mean_lambda_upper"] < 1


@pytest.mark.parametrize("form", ["lambda", "f"])
def test_a_constant_trend_over_a_crash_says_so(form):
    (fit,) = run(*study_of(animals=600, crash=(4, 0.4))[:2], {"kind": "pradel", "p": "~time", form: "~1"})
    assert "after 2004" in warning(fit, "trend_differs").message


def test_deaths_that_a_model_takes_for_misses_spoil_its_numbers():
    files, data, truth = study_of(animals=900, crash=(4, 0.25))
    keys = FIT | {"p": "~time"}
    _, abundance = run(files, data, keys, ABUNDANCE)
    assert row(abundance, "N", time=2005)["trust"] == "unreliable"
    _, mended = run(files, data, keys | warning(abundance, "survival_varies").offers[0].edits[0].changes, ABUNDANCE)
    assert row(mended, "N", time=2005)["lower"] < truth.numbers[2005] < row(mended, "N", time=2005)["upper"]
