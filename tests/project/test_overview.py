"""The overview: whose verdict it gives, and that it is never surer than what it rests on."""

import csv
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from field_studies import study_of
from support import ROOT, codes, project, warning

import engine
from engine.core.progress import Progress
from engine.core.results import Notice, offer
from engine.core.trust import judged, passed_on
from engine.overview import overview
from engine.project import archive
from engine.project.outcome import Outcome, run_project
from engine.project.project import Project
from engine.project.runner import Runner
from engine.project.suggest import Situation, take_offer
from engine.recapture.trend.agreement import are_apart, is_at_odds, verdicts_differ
from engine.report.document import Words, document
from engine.report.sheets import sections
from engine.report.text import as_json, as_text

LINK = {"from": "fit", "parameter": "phi"}
RATES = {"juvenile_survival": 0.4, "adult_survival": LINK, "maturation": 0.5, "litter_size": 2.4}


def matrix(name, **rates):
    return {"name": name, "kind": "matrix", "template": "two_stage", "rates": RATES | rates, "pradel": "all"}


@pytest.fixture(scope="module")
def everything():
    files, data, _ = study_of(sites=2)
    analyses = (
        {"name": "fit", "kind": "cjs"},
        {"name": "females", "kind": "pradel", "keep": {"sex": "F"}},
        {"name": "trend", "kind": "pradel"},
        {"name": "all", "kind": "assessment"},
        {"name": "other", "kind": "assessment", "data": "second", "span": {"to": 2005}},
        matrix("low", litter_size=0.6),
        matrix("vague", litter_size={"value": 1.0, "se": 2.0}),
        {key: own for key, own in matrix("typed", adult_survival=0.4).items() if key != "pradel"},
        {"name": "future", "kind": "projection", "of": "typed", "runs": 20, "start": [100], "years": 5},
    )
    own = project(
        files | {"second.csv": files["log.csv"]}, data, *analyses, datasets={"second": data | {"file": "second.csv"}}
    )
    return run_project(own, Runner(), Progress())


def only(outcome, *names, datasets=("data",)):
    analyses = tuple(spec for spec in outcome.project.analyses if spec.name in names)
    own = replace(outcome.project, analyses=analyses, datasets={key: outcome.project.datasets[key] for key in datasets})
    data = {key: outcome.data[key] for key in datasets}
    return Outcome(own, data, {spec.id: outcome.results[spec.id] for spec in analyses})


def named(outcome, name):
    return next((link, result) for link, result in outcome.results.items() if result.name == name)


def altered(outcome, name, **changes):
    link, result = named(outcome, name)
    return replace(outcome, results=outcome.results | {link: judged(result.but(**changes))})


def test_the_assessment_gives_the_verdict_before_any_bare_fit(everything):
    outcome = only(everything, "fit", "trend", "all")
    found, (link, assessment) = overview(outcome), named(outcome, "all")
    assert (found.headline, found.trust, found.values["source"]) == (assessment.headline, assessment.trust, link)
    assert [(own.about["parameter"], own.source) for own in found.key_numbers] == [
        (name, link) for name in ("survival", "lambda", "N")
    ]
    assert all(own.remark for own in found.key_numbers) and [plot.place for plot in found.plots] == ["answer"]
    assert found.values["lambda"] == assessment.values["lambda"] and found.checks == assessment.checks


def test_a_part_never_passes_for_the_whole(everything):
    assert overview(only(everything, "females", "trend")).values["source_name"] == "trend"
    part = overview(only(everything, "females"))
    assert part.headline.endswith("(females only).")
    mixed = overview(only(everything, "females", "fit"))  # whose headline is of all, so the number must say it
    assert "Trend (females)" in [own.words for own in mixed.key_numbers]
    other = overview(only(everything, "other", datasets=("data", "second")))
    assert other.headline.endswith(" (second.csv, up to 2005 only).")
    assert overview(only(everything, "other", "fit", datasets=("data", "second"))).values["source_name"] == "fit"


@pytest.mark.parametrize(("name", "why"), [("low", "emigrants"), ("vague", "emigrants"), ("typed", "typed in")])
def test_a_matrix_far_from_the_trend_is_doubted_with_a_reason(everything, name, why):
    found = overview(only(everything, "fit", "all", name))
    card = found.key_numbers[2]
    assert (card.source, card.trust, found.trust) == (named(everything, name)[0], "caution", "caution")
    assert why in card.remark and f"“{name}” gives −" in warning(found, "analyses_disagree").message
    assert {"below_trend", "far_from_trend"}.isdisjoint(codes(found))
    assert "Will the population last?" not in [own.label for own in found.offers]


def test_a_matrix_whose_wide_limits_reach_the_trend_says_so_itself(everything):
    _, vague = named(everything, "vague")
    assert vague.trust == "caution" and "could be chance" in warning(vague, "far_from_trend").message
    assert "disagree" in overview(only(everything, "fit", "vague")).headline


def test_a_doubt_that_was_passed_on_is_said_once(everything):
    outcome = only(everything, "typed", "future")
    doubt = Notice(code="fast_growth", message="Too fast.")
    outcome = altered(outcome, "typed", warnings=[doubt])
    link, doubted = named(outcome, "typed")
    assert codes(overview(altered(outcome, "future", warnings=passed_on(doubted, link, [])))) == ["fast_growth"]


def test_a_projection_of_such_a_matrix_is_not_shown_as_sound(everything):
    outcome = only(everything, "all", "typed", "future")
    trend_alone = named(outcome, "all")[1].key_numbers[1:2]
    risk = overview(altered(outcome, "all", key_numbers=trend_alone)).key_numbers[2]
    assert named(outcome, "future")[1].trust == "sound"
    assert (risk.about["parameter"], risk.trust) == ("final_risk", "caution") and "disagrees" in risk.remark


@pytest.mark.parametrize(
    ("name", "code", "trust"), [("trend", "analyses_disagree", "caution"), ("females", "verdicts_differ", "sound")]
)
def test_another_trend_is_a_doubt_only_if_it_is_of_the_same_animals(everything, name, code, trust):
    outcome = only(everything, "all", name)
    falling = {"estimate": 0.8, "lower": 0.78, "upper": 0.82}
    rows = [row | falling if row["parameter"] == "mean_lambda" else row for row in named(outcome, name)[1].estimates]
    found = overview(altered(outcome, name, estimates=rows, warnings=[], values={"trend": "declining"}))
    assert "−20" in warning(found, code).message
    assert found.key_numbers[1].trust == trust and "declining" in found.key_numbers[1].remark


def test_disagreement_is_judged_by_the_limits():
    def rate(estimate, lower, upper):
        return {"estimate": estimate, "lower": lower, "upper": upper}

    trend = rate(1.01, 0.99, 1.02)
    findings = {
        (0.75, 0.52, 1.06): (False, True, False),
        (0.90, 0.85, 0.95): (True, True, True),
        (0.97, 0.94, 0.9999): (True, False, True),
        (0.95, 0.80, 1.10): (False, False, False),
        (0.995, 0.994, 0.996): (False, False, False),
    }
    for figures, expected in findings.items():
        assert tuple(test(rate(*figures), trend) for test in (are_apart, is_at_odds, verdicts_differ)) == expected


def test_an_unreliable_assessment_is_not_passed_over_and_its_mend_is_aimed_at_it(everything):
    grave = Notice(code="too_few_data", message="Too few.", offers=[offer("Mend", "self", stable_within=0.2)])
    outcome = altered(only(everything, "all", "trend"), "all", warnings=[grave])
    found, (link, _) = overview(outcome), named(outcome, "all")
    assert (found.trust, found.values["trend"], found.offers) == ("unreliable", "unclear", [])
    assert "no verdict" in found.headline and "lambda" not in found.values
    assert {(own.trust, "too few data" in own.remark) for own in found.key_numbers} == {("unreliable", True)}
    now = Situation(outcome.project, outcome.results, outcome.data, "data")
    assert take_offer(found.warnings[0].offers[0], now).analysis(link).stable_within == 0.2


def test_no_bare_fit_fills_in_for_an_assessment_that_found_too_few_data(everything):
    too_few = [Notice(code="too_few_data", message="Too few.")]
    outcome = altered(only(everything, "all", "trend", "fit"), "all", warnings=too_few, key_numbers=[])
    assert overview(outcome).key_numbers == []


def test_a_missing_assessment_leaves_the_verdict_in_doubt(everything):
    outcome = only(everything, "all", "trend")
    found = overview(replace(outcome, results=dict([named(outcome, "trend")])))
    assert found.trust == "caution" and "“all”" in warning(found, "verdict_may_change").message
    assert found.gloss.startswith("The assessment is not up to date, so this is only from “trend”.")
    assert overview(replace(outcome, results={})).headline == "There is no answer yet."


def test_data_alone_invite_the_assessment_and_nothing_at_all_has_an_overview_too(everything):
    outcome = only(everything)
    found = overview(outcome)
    assert "2001 to 2008" in found.gloss and found.plots and not found.key_numbers
    taken = take_offer(found.offers[0], Situation(outcome.project, {}, outcome.data, "data"))
    assert taken.analyses[0].kind == "assessment" and all(own.reason for own in found.offers)
    assert overview(Outcome(Project(), {}, {})).values["source"] is None


@pytest.mark.parametrize("format", range(1, archive.FORMAT + 1))
def test_results_of_earlier_releases_have_an_overview(format):
    stored = archive.load(Path(__file__).parent / f"format-{format}.annuli")
    found = overview(Outcome(stored.project, {}, stored.results))
    assert found.headline.endswith(".") and "95%" not in found.headline and found.key_numbers
    assert format > 1 or found.trust != "sound"


def test_reports_open_with_it_unless_they_are_of_one_analysis(everything):
    outcome = only(everything, "all")
    headline = overview(outcome).headline
    assert as_text(outcome).splitlines()[:3] == ["Overview", "========", headline]
    assert as_json(outcome)["overview"]["key_numbers"][0]["source"] == as_json(outcome)["analyses"][0]["id"]
    assert engine.Results(outcome).overview.headline == next(sections(outcome)).sentences[0] == headline
    assert document(outcome)[2:4] == [Words("heading", "Overview"), Words("summary", headline)]
    one = replace(outcome, is_whole=False)
    assert Words("heading", "Overview") not in document(one) and next(sections(one)).name != "Overview"


def test_it_loads_nothing_that_the_window_must_not_wait_for():
    script = "import sys, engine.overview; print({'numba', 'scipy.special'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == ("set()", "")


def test_a_filter_on_the_data_is_in_the_headline():
    files, data, _ = study_of(years=4, sites=2)
    site = next(csv.DictReader(files["log.csv"].splitlines()))["site"]
    own = project(files, data | {"keep": {"site": site}}, {"kind": "cjs", "checks": False})
    assert overview(run_project(own, Runner(), Progress())).headline.endswith(f"{site} only).")


def test_typed_rates_do_not_pass_for_those_of_the_captures():
    files, data, _ = study_of(years=4)
    typed = {"kind": "matrix", "template": "two_stage", "rates": RATES | {"adult_survival": 0.9}}
    own = project(files, data, {"kind": "cjs", "checks": False}, typed)
    survival, growth, *_ = overview(run_project(own, Runner(), Progress())).key_numbers
    assert "typed in" in growth.remark and "typed in" not in survival.remark
