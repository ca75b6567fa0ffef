"""What fits, and the analyses that build on them, say first."""

import re

import numpy as np
import pytest
from field_studies import study_of
from simulators import as_table, population
from support import codes, rows, run

from engine.core.answers import key_number, shown
from engine.core.estimates import Wording, estimate_row
from engine.core.results import Notice
from engine.inference.comparing.verdict import changes
from engine.inference.describing.parameter import PHI
from engine.recapture.fits.headline import headline_of, overruled
from engine.recapture.trend.growth_rate import has_negative_recruitment
from engine.recapture.trend.verdict import only_a_mean, ruled_out


def said(*estimates):
    """The headline and gloss of independent estimates, each given as its labels, value and standard error."""
    rows = [
        estimate_row("phi", labels, "estimated", value, se, *PHI.limits(value, se))
        if se
        else estimate_row("phi", labels, "boundary", value, None, 0.9, 1.0)
        for labels, value, se in estimates
    ]
    roots = np.diag([se or 0.0 for *_, se in estimates])
    sentence, gloss = headline_of(PHI, rows, roots, Wording(occasion="year", state="stage"), "animals")
    return " ".join([sentence, *gloss])


def by_year(*estimates):
    return said(*(({"time": year}, value, se) for year, (value, se) in enumerate(estimates, 2001)))


@pytest.mark.parametrize(
    ("value", "se", "sentence"),
    [
        (0.26, 0.04, "About one animal in four survives a year."),
        (0.262, 0.002, "About 26.2% of animals survive a year."),
        (0.5, 0.2, "The data do not pin down survival."),
        (1.0, None, "Survival is at least 90% a year."),
    ],
)
def test_one_estimate_is_no_surer_than_its_limits(value, se, sentence):
    assert said(({}, value, se)) == sentence


def test_groups_are_said_to_differ_only_where_the_data_show_it():
    assert "is more than chance" in said(({"sex": "F"}, 0.5, 0.02), ({"sex": "M"}, 0.6, 0.02))
    assert "may be only chance" in said(({"sex": "F"}, 0.5, 0.05), ({"sex": "M"}, 0.6, 0.05))


def test_the_ends_of_a_long_series_need_a_wider_gap():
    ends = [(0.5, 0.03), (0.6, 0.03)]
    assert "is more than chance" in by_year(*ends)
    assert by_year(*ends, *[(0.55, 0.03)] * 10).endswith(
        "range from 50% to 60% a year. That spread may be only chance."
    )


def test_a_range_is_not_made_of_the_few_firm_estimates():
    assert by_year((0.4, 0.05), (0.5, 0.05), *[(1.0, None)] * 4).startswith("The data are too thin for 6 estimates")


def test_an_estimate_that_is_not_to_be_quoted_stays_out_of_the_headline():
    rows = [estimate_row("phi", {"sex": sex}, "estimated", 0.7, 0.02, 0.66, 0.74) for sex in "FM"]
    rows[0] |= {"estimate": 0.68, "trust": "unreliable"}
    sentence, gloss = headline_of(PHI, rows, np.eye(2), Wording(), "animals")
    assert (sentence, gloss) == ("Survival of males is about 70% a year.", ["That leaves out 1 doubtful estimate."])


@pytest.fixture(scope="module")
def results():
    files, data, _ = study_of(animals=900, survival_sd=0.7, males=1.0)
    found = run(
        files,
        data,
        {"name": "fit", "kind": "cjs", "phi": "~time", "p": "~sex"},
        {"name": "set", "kind": "model_set", "candidates": {"phi": ["~1", "~time"], "p": ["~sex"]}},
        {"kind": "average", "of": "set"},
        {"kind": "gof"},
        {"kind": "variance", "of": "fit", "parameter": "phi"},
        {"kind": "abundance", "of": "fit"},
        {"name": "trend", "kind": "pradel", "checks": False},
        {
            "kind": "compare",
            "of": "trend",
            "subsets": {"Hens": {"keep": {"sex": "F"}}, "Cocks": {"keep": {"sex": "M"}}},
        },
    )
    return {result.kind: result for result in found}


def test_every_answer_is_short_and_has_no_code(results):
    for result in results.values():
        assert 0 < len(result.headline) <= 75 and 0 < len(result.gloss) <= 170 and 1 <= len(result.key_numbers) <= 6
        assert sum(part.place == "answer" for part in (*result.plots, *result.tables)) <= 2
        words = [result.headline, result.gloss, result.summary, *(number.words for number in result.key_numbers)]
        assert not re.search(r'phi|~|"|_|year 20', " ".join(words))


def test_a_series_is_a_joined_plot_and_a_few_estimates_are_key_numbers(results):
    fit = results["cjs"]
    (plot,) = fit.plots
    assert (plot.title, plot.place, plot.series[0].joined) == ("Apparent survival", "answer", True)
    assert [number.words for number in fit.key_numbers[2:]] == ["Capture of females", "Capture of males"]
    assert fit.checks[0].finding == "Enough recaptures"


def test_a_set_names_its_models_in_words(results):
    assert results["model_set"].headline == "In the best model, survival varies by year, and capture by sex."
    ranking = results["model_set"].tables[0]
    assert ranking.rows[1][ranking.columns.index("In words")] == "Constant survival; capture by sex"


def test_later_analyses_give_their_own_verdicts(results):
    assert results["variance"].headline == "Survival truly varies from year to year."
    assert re.fullmatch(r"There were about [\d,]+0 animals in 2008\.", results["abundance"].headline)
    assert len(results["gof"].checks) == 4
    assert [number.words for number in results["compare"].key_numbers] == ["Hens: Trend", "Cocks: Trend"]


def test_the_decline_that_is_ruled_out_is_the_limit_as_it_is_shown():
    trend = estimate_row("lambda", {}, "estimated", 0.932, 0.018, 0.898, 0.97)
    assert shown(key_number("", trend, "change"))[1].startswith("−10.2%")
    assert ruled_out(trend, "year") == "A decline of over 10.2% a year is ruled out."


def test_a_span_that_has_ended_does_not_pass_for_the_present():
    files, data, _ = study_of(growth=1.2, years=6)
    kinds = ("assessment", "pradel", "cjs")
    assessed, trend, fit = run(files, data, *({"kind": kind, "span": {"to": 2005}} for kind in kinds))
    assert assessed.headline == trend.headline == "From 2001 to 2005, the population was growing."
    assert fit.gloss.startswith("This is for 2001 to 2005.")


def test_an_unchecked_trend_only_seems_so():
    files, data, _ = study_of(growth=1.2, years=5)
    (trend,) = run(files, data, {"kind": "pradel", "checks": False})
    assert trend.headline == "The population seems to be growing."
    assert trend.gloss.startswith("Any decline seems ruled out.")


def test_a_group_that_declines_is_named_beside_the_trend_of_all():
    rng = np.random.default_rng(1)
    falling, rising = (population(rng, 250, 6, 0.7, recruitment, 0.6)[0] for recruitment in (0.15, 0.4))
    sheet = as_table([*falling, *rising], site=["A"] * len(falling) + ["B"] * len(rising))
    (assessed,) = run({"s.csv": sheet}, {"file": "s.csv", "history": "ch", "groups": ["site"]}, {"kind": "assessment"})
    assert "with a decline at site A." in assessed.gloss
    assert "ruled out" not in assessed.key_numbers[1].remark


def test_a_fixed_trend_is_no_finding():
    files, data, _ = study_of(years=4)
    (fit,) = run(files, data, {"kind": "pradel", "fix": [{"parameter": "lambda", "value": 1}], "checks": False})
    assert fit.headline == "The growth of the population is fixed."
    assert "Trend" not in [number.words for number in fit.key_numbers]


def test_a_comparison_says_which_estimate_it_compares():
    files, data, _ = study_of(years=4)
    fit = {"name": "fit", "kind": "cjs", "checks": False}
    subsets = {"all": {}, "females": {"keep": {"sex": "F"}}}
    _, compared = run(files, data, fit, {"kind": "compare", "of": ["fit"], "subsets": subsets})
    assert compared.headline == "Survival: the subsets' limits overlap."


def test_two_percentages_in_a_headline_have_the_same_digits():
    low, high = ({"site": "A"}, 0.958, 0.027), ({"site": "B"}, 0.979, 0.017)
    assert said(low, high).startswith("Survival is 96% a year at site A and 98% at site B.")


def test_a_vague_estimate_has_a_caution_of_its_own_which_is_not_passed_on():
    files, data, _ = study_of(animals=150, effort_in=((2, -1.5),))
    by_time = {"name": "fit", "kind": "cjs", "phi": "~time", "p": "~time"}
    fit, variance = run(files, data, by_time, {"kind": "variance", "of": "fit", "parameter": "phi"})
    rates = [own for own in rows(fit, "phi") if own["estimability"] == "estimated"]
    trusts = {(own["upper"] - own["lower"] > 0.5, own["trust"]) for own in rates}
    assert trusts == {(True, "caution"), (False, "sound")}
    assert "vague_estimates" not in codes(variance)
    assert "cannot be estimated: many values fit equally well" in fit.tables[0].rows[-1]


def test_estimates_that_a_better_model_overturns_in_part_make_no_headline():
    survival = [estimate_row("phi", {"site": site}, "estimated", 0.6, 0.05, 0.5, 0.7) for site in "ABC"]
    doubt = Notice(code="capture_varies", message="", concerns=[{"parameter": "phi", "site": "A"}])
    assert overruled(PHI, survival, [doubt]).sentence == "A better model gives other estimates of survival."
    assert overruled(PHI, survival, [doubt.model_copy(update={"code": "close_rival"})]) is None


def test_a_rival_names_one_change_and_counts_the_rest():
    number = estimate_row("N", {}, "estimated", 120, 10, 100, 140)
    assert changes([(number, np.nan)] * 5, lambda _: "the number") == "the number and 4 other estimates are unknown"
    assert changes([(number, np.nan), (number, 80)], lambda _: "it") == (
        "it is 80 instead of 120, with changes in 1 other estimate too"
    )


@pytest.mark.parametrize(("others", "is_found"), [(10, True), (100, False)])
def test_one_negative_recruitment_among_very_many_is_chance(others, is_found):
    negative = estimate_row("f", {}, "estimated", -0.2, 0.05, -0.3, -0.1)
    usual = estimate_row("f", {}, "estimated", 0.4, 0.05, 0.3, 0.5)
    assert has_negative_recruitment([negative, *[usual] * others]) is is_found


def test_a_mean_that_is_a_decline_is_not_said_to_hide_one():
    assert "hide a decline" in only_a_mean({"estimate": 1.02})
    assert "hide a decline" not in only_a_mean({"estimate": 0.8})
