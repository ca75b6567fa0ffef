"""The assessment, on simulated studies of known truth."""

import json
import re
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from field_studies import all_year, study_of
from simulators import histories, population, table_of
from support import ROOT, codes, rows, run, warning

import engine
from engine.core.estimates import labels_of
from engine.recapture.trend.agreement import under_survival

ASSESS = {"kind": "assessment"}


def overall(result, parameter):
    return [own for own in rows(result, parameter) if set(labels_of(own)) <= {"time"}][-1]


def holds(row, true):
    """Within three standard errors, so that no seed needs luck."""
    return abs(row["estimate"] - true) < 3 * row["se"] < 0.6 * true


@pytest.mark.parametrize(
    "troubles",
    [
        {},
        {"effort_change": -2.0},
        {"effort_sd": 0.7, "missed": (3,)},
        {"males": 1.5},
        {"visitors": 0.6},
        {"sites": 3, "site_effort_sd": 0.8},
        {"sites": 3, "unsearched": ((2, 0), (2, 1), (2, 2))},
    ],
    ids=str,
)
def test_a_steady_population_is_found_so_despite_troubles(troubles):
    files, data, truth = study_of(animals=800, **troubles)
    (result,) = run(files, data, ASSESS)
    assert holds(overall(result, "survival"), truth.survival)
    assert holds(overall(result, "lambda"), 1)
    assert holds(overall(result, "N"), truth.numbers[result.values["time"]])
    assert overall(result, "survival")["trust"] == "sound"


def test_a_decline_is_found_though_effort_rises():
    (result,) = run(*study_of(animals=900, growth=0.88, effort_change=1.5)[:2], ASSESS)
    assert (result.trust, result.values["trend"]) == ("sound", "declining")
    assert result.headline.startswith("The population is declining")
    assert [(own.words, own.scale) for own in result.key_numbers] == [
        ("Survival of residents", "share"),  # by chance, it finds transients
        ("Trend", "change"),
        ("Animals in 2008", "count"),
    ]
    assert [(check.state, check.finding) for check in result.checks[:2]] == [
        ("passed", "Enough recaptures"),
        ("allowed_for", "Capture varied by year"),
    ]
    (plot,) = result.plots
    assert (plot.place, [series.style for series in plot.series]) == ("answer", ["bars", "line"])


def test_after_a_trap_response_survival_is_sound_and_numbers_are_not():
    files, data, truth = study_of(animals=800, after_capture=1.5, capture=0.3)
    (result,) = run(files, data, ASSESS)
    assert holds(overall(result, "survival"), truth.survival)
    assert overall(result, "survival")["trust"] == "sound"
    assert {own["trust"] for own in rows(result, "N")} == {"unreliable"}
    assert "There were about" not in result.summary
    assert "about" not in result.headline
    assert result.key_numbers[-1].remark.startswith("Animals respond to capture")
    assert result.checks[1].state == "failed"
    assert overall(result, "lambda")["trust"] == "sound"
    assert "Quote survival only" not in result.key_numbers[-1].remark
    assert warning(result, "first_capture_unknown").message.startswith("Do not quote the population size")


def test_weak_signs_of_a_trap_response_are_a_caution_on_the_numbers():
    (result,) = run(*study_of(after_capture=0.4, years=6)[:2], ASSESS)
    assert "first_capture_unknown" not in codes(result)
    assert warning(result, "trap_response").concerns == [{"parameter": "N"}]
    assert overall(result, "N")["trust"] == "caution"
    assert "There may be a trap response" in [check.finding for check in result.checks]
    assert result.gloss.startswith("Anything from −5% to +7% a year would fit the captures.")


def test_a_trend_that_neither_the_best_models_nor_the_numbers_bear_out_is_withheld():
    files, data, _ = study_of(3, animals=30, years=12, growth=0.75, capture=0.7, crash=(7, 150))  # a boom in 2008
    (result,) = run(files, data, ASSESS)
    doubt = warning(result, "trend_contradicted")
    assert "from one that fits far worse. The numbers from 2001 to 2012 change by" in doubt.message
    assert (overall(result, "lambda")["trust"], result.values["trend"]) == ("unreliable", "unclear")
    (later,) = doubt.offers
    assert (later.label, later.edits[0].changes) == ("Assess from 2008 on", {"span": {"from": 2008}})


def test_after_a_pilot_year_the_trend_says_what_it_covers_and_the_plot_has_every_catch():
    (result,) = run(*study_of(effort_in=((0, -1.8),), years=6)[:2], ASSESS)
    assert result.key_numbers[1].remark.startswith("It covers only 2002 to 2006.")
    assert "It covers only 2002 to 2006." in result.summary
    caught, estimated = result.plots[0].series
    assert (list(caught.x), list(estimated.x)) == ([0, 1, 2, 3, 4, 5], [1, 2, 3, 4, 5])


def test_an_unsteady_trend_rules_out_no_decline():
    (result,) = run(*study_of(animals=400, growth=1.3, crash=(5, 0.4))[:2], ASSESS)
    assert result.summary.startswith("The population seems to be growing")
    assert "ruled out" not in result.summary + result.key_numbers[1].remark
    assert result.gloss.startswith("The trend was not steady")


def test_small_sites_that_join_late_are_no_growth():
    turns = tuple((site, year) for site in range(4) for year in (2 + site, 3 + site))
    files, data, _ = study_of(animals=600, sites=4, years=10, unsearched=turns)
    late = "".join(f"L{n},{2009 + n // 2 % 2},F,late {n // 2}\n" for n in range(80))
    (result,) = run({"log.csv": files["log.csv"] + late}, data, ASSESS)
    assert result.values["trend"] == "stable"
    assert "There is no total to quote, but numbers are given by site." in result.summary
    assert re.fullmatch(
        r"There is no total for \d+ years from 200[12] to 20\d\d\. Nothing was caught at some places [^.]{,90}\.",
        warning(result, "incomplete_total").message,
    )


def test_states_and_unequal_intervals():
    gaps = [1, 2, 1, 0.5, 1]
    moves = [[0.6, 0.4], [0, 1]]
    found = histories(np.random.default_rng(1), 3000, 6, [0.5, 0.8], [0.4, 0.6], moves, gaps)
    (result,) = run(*table_of(found, intervals=gaps), ASSESS)
    by_state = [own for own in rows(result, "survival") if "stratum" in own]
    assert [holds(own, true) for own, true in zip(by_state, (0.5, 0.8), strict=True)] == [True, True]


def test_of_several_species_it_takes_the_commonest_and_offers_the_others():
    lines = []
    for name, animals, survival in (("newt", 250, 0.4), ("toad", 500, 0.8)):
        log = study_of(animals=animals, survival=survival)[0]["log.csv"]
        lines += [f"{name[0]}{line},{name}" for line in log.splitlines()[1:]]
    files = {"log.csv": "\n".join(["tag,year,sex,site,species", *lines, ""])}
    data = {"file": "log.csv", "id": "tag", "date": "year", "groups": ["species"]}
    (result,) = run(files, data, ASSESS)
    assert result.summary.startswith("This is for toad")
    assert result.gloss.startswith("This is for toad alone")
    assert holds(overall(result, "survival"), 0.8)
    (other,) = run(files, data, warning(result, "several_species").offers[0].edits[0].changes)
    assert holds(overall(other, "survival"), 0.4)


@pytest.mark.parametrize(
    ("text", "missing"),
    [("11 40;\n10 60;\n01 50;\n", "occasion"), ("1100 2;\n0101 1;\n1000 50;\n0010 50;\n", "there are 3")],
)
def test_too_few_data_get_no_answer_and_no_model_to_try(text, missing):
    (result,) = run({"a.inp": text}, {"file": "a.inp"}, ASSESS)
    assert (result.trust, codes(result), result.estimates, result.offers) == ("unreliable", ["too_few_data"], [], [])
    assert missing in result.warnings[0].message


def test_a_sheet_alone_is_guessed_and_assessed(tmp_path):
    files, data, _ = study_of()
    (tmp_path / "log.csv").write_text(files["log.csv"])
    done = subprocess.run(
        [sys.executable, ROOT / "main.py", "run", tmp_path / "log.csv", "--json"], capture_output=True
    )
    found = json.loads(done.stdout)
    (expected,) = run(files, data, ASSESS)
    assert found["analyses"][0]["summary"] == expected.summary
    assert found["data"]["warnings"][0]["code"] == "roles_guessed"


def test_a_guess_keeps_what_was_given_and_asks_when_it_is_weak(tmp_path):
    log = study_of()[0]["log.csv"]
    path = tmp_path / "log.csv"
    # Two columns of tags that both look right, and do not agree.
    header, *lines = log.replace("tag,", "x1,").splitlines()
    other = [f"{line.split(',')[0]}-{int(line.split(',')[1]) % 2}" for line in lines]
    path.write_text("\n".join([f"{header},x2", *map(",".join, zip(lines, other, strict=True))]))
    with pytest.raises(engine.InputError, match=r"Which column has (the|each animal's) tag"):
        engine.run(path)
    results = engine.run({"data": {"file": str(path), "guess": True, "id": "x1"}, "analysis": [ASSESS | {"name": "a"}]})
    assert results["a"].trust == "sound"


@pytest.mark.parametrize(
    "troubles",
    [
        {"crash": (7, 0.3)},
        {"effort_in": ((7, -1.5),)},
        {"crash": (7, 0.3), "effort_in": ((4, -2),)},
        {"crash": (7, 0.4), "growth": 1.2},
    ],
    ids=str,
)
def test_a_last_catch_that_falls_away_is_left_out_and_named(troubles):
    files, data, truth = study_of(animals=600, **troubles)
    (result,) = run(files, data, ASSESS)
    assert result.summary.startswith("The catch fell sharply in 2008")
    assert result.headline.startswith("Up to 2007, ")
    assert result.gloss.startswith("The catch fell sharply in 2008")
    assert (overall(result, "lambda")["trust"], result.values["time"]) == ("caution", 2007)
    assert overall(result, "N")["lower"] < truth.numbers[2007] < overall(result, "N")["upper"]
    (confirmed,) = run(files, data, ASSESS | warning(result, "last_catch_low").offers[0].edits[0].changes)
    assert (confirmed.trust, confirmed.values) == ("sound", result.values)


def test_a_steady_fall_in_the_catch_keeps_its_last_year():
    (result,) = run(*study_of(animals=3000, growth=0.6, survival=0.5, years=6)[:2], ASSESS)
    assert (result.values["trend"], result.values["time"]) == ("declining", 2006)


def test_a_last_catch_that_cannot_be_left_out_gives_no_verdict():
    (result,) = run(*study_of(animals=600, years=3, crash=(2, 0.3))[:2], ASSESS)
    assert "last_catch_unexplained" in codes(result)
    assert "stable" not in result.summary
    assert overall(result, "N")["trust"] == "unreliable"


@pytest.mark.parametrize(
    "troubles", [{"crash": (4, 0.4)}, {"crash": (6, 0.4)}, {"crash": (4, 0.4), "missed": (4,)}], ids=str
)
def test_a_crash_is_not_taken_for_low_effort_or_a_steady_decline(troubles):
    files, data, truth = study_of(animals=1200, **troubles)
    (result,) = run(files, data, ASSESS)
    assert holds(overall(result, "lambda"), truth.growth)
    assert overall(result, "N")["lower"] < truth.numbers[2008] < overall(result, "N")["upper"] < truth.numbers[2001]
    assert (result.values["trend"], overall(result, "lambda")["trust"]) == ("declining", "caution")
    assert "trend_differs" in codes(result)
    assert result.headline == "On average, the population seems to be declining."


def test_removals_count_against_the_trend_and_not_against_survival():
    files, data, truth = study_of(animals=1200, removed=0.2, growth=0.93)
    (result,) = run(files, data, ASSESS)
    assert holds(overall(result, "lambda"), truth.growth)
    assert holds(overall(result, "survival"), truth.survival)
    assert result.values["trend"] == "declining"


def test_young_that_are_never_recaptured_as_young_are_not_counted():
    found = histories(np.random.default_rng(1), 2000, 6, [0.5, 0.8], [0.1, 0.5], [[0, 1], [0, 1]])
    files, data = table_of(found)
    fit = {"name": "fit", "kind": "multistate", "p": "~1"}
    assessed, _, counted = run(files, data, ASSESS, fit, {"kind": "abundance", "of": "fit"})
    for result in (assessed, counted):
        trust = {own.get("stratum"): own["trust"] for own in result.estimates if own.get("time") == 4}
        assert [trust[None], *(trust[state] for state in result.details.states)] == [
            "unreliable",
            "unreliable",
            "sound",
        ]


@pytest.mark.parametrize(("survival", "trust"), [(0.9, "sound"), (0.6, "caution"), (0.25, "unreliable")])
def test_numbers_from_trapping_all_year_depend_on_the_turnover(survival, trust):
    (result,) = run(*all_year(6, survival), ASSESS)
    assert overall(result, "N")["trust"] == trust
    assert holds(overall(result, "survival"), survival)


def test_a_last_catch_that_falls_at_one_site_is_left_out_too():
    files, data, _ = study_of(animals=900, sites=3)
    head, *lines = files["log.csv"].splitlines()
    kept = [line for at, line in enumerate(lines) if not (",2008," in line and line.endswith("S1") and at % 5)]
    (result,) = run({"log.csv": "\n".join([head, *kept, ""])}, data, ASSESS)
    assert result.summary.startswith("The catch at site S1 fell sharply in 2008")


@pytest.mark.parametrize("shift", [-1.8, 1.8])
def test_another_effort_in_the_first_year_gives_no_number_and_no_trend(shift):
    files, data, _ = study_of(animals=1200, capture=0.3, effort_in=((0, shift),))
    fit = {"name": "fit", "kind": "cjs"}
    result, _, counted = run(files, data, ASSESS, fit, {"kind": "abundance", "of": "fit"})
    assert (rows(result, "N", time=2001), result.values["trend"]) == ([], "stable")
    assert re.fullmatch(r"The population is stable(, at about 1,\d\d0 animals)?\.", result.headline)
    assert ("about" in result.headline) == (result.key_numbers[0].words == "Survival")  # with no visitors in them
    assert [own["time"] for own in rows(counted, "N") if own["trust"] == "unreliable"] == [2001]


def test_two_last_years_of_low_effort_are_no_crash():
    files, data, truth = study_of(animals=1200, effort_in=((6, -1.5), (7, -1.5)))
    (result,) = run(files, data, ASSESS)
    assert result.values["trend"] != "declining"
    assert overall(result, "N")["lower"] < truth.numbers[2008] < overall(result, "N")["upper"]


def test_the_best_model_of_the_trend_opens_as_it_was_fitted():
    files, data, _ = study_of(animals=900, removed=0.2, effort_in=((0, -1.5),))
    (result,) = run(files, data, ASSESS)
    (opened,) = run(files, data, result.offers[1].edits[0].changes)
    assert opened.values["mean_lambda"] == pytest.approx(result.values["lambda"], abs=0.02)


def test_a_population_without_recruits_gets_no_verdict_from_a_lambda_under_survival():
    found, _ = population(np.random.default_rng(1), 120, 8, 0.97, 0, 0.9)
    assessed, fit = run(*table_of(found), {"kind": "assessment"}, {"kind": "pradel"})
    assert assessed.values["lambda_upper"] < 0.95  # well under the truth
    assert (assessed.values["trend"], fit.trust) == ("unclear", "unreliable")
    assert [number.trust for number in assessed.key_numbers[:2]] == ["sound", "unreliable"]
    (edit,) = warning(assessed, "negative_recruitment").offers[0].edits
    (mended,) = run(*table_of(found), {key: value for key, value in edit.changes.items() if value is not None})
    assert mended.trust != "unreliable"
    assert mended.values["mean_lambda"] == pytest.approx(0.97, abs=0.02)


def test_a_trend_far_under_survival_is_withheld_unless_removals_explain_it():
    trend = {"parameter": "lambda", "estimate": 0.6, "lower": 0.5, "upper": 0.7}
    found, _ = population(np.random.default_rng(1), 120, 8, 0.97, 0, 0.9)
    (result,) = run(*table_of(found), ASSESS)
    assert warning(result, "trend_under_survival").severity == "grave"
    kept = SimpleNamespace(
        count=np.ones(4),
        seen=np.ones((4, 1)),
        lost=np.zeros(4, bool),
        occasions=SimpleNamespace(intervals=np.ones(1)),
        spec=SimpleNamespace(time_unit="year"),
    )
    removed = SimpleNamespace(**vars(kept) | {"lost": np.arange(4) == 0})
    assert "−40% a year does not go with a survival of 0.90" in next(under_survival(trend, {"estimate": 0.9}, kept))
    assert not list(under_survival(trend, {"estimate": 0.68}, kept))
    assert not list(under_survival(trend, {"estimate": 0.9}, removed))


def test_the_recruitment_form_does_not_hide_a_trend_far_under_survival():
    files, data, _ = study_of(2, animals=150, years=6, survival=0.95, visitors=1, effort_change=-2.5)
    (fit,) = run(files, data, {"kind": "pradel", "f": "~1"})
    assert "which a better model gives" in warning(fit, "trend_under_survival").message
    assert fit.values["trend"] == "unclear"


def test_a_fall_under_survival_is_only_a_caution_where_new_animals_clearly_arrive(monkeypatch):
    monkeypatch.setattr("engine.assessment.doubts.has_negative_recruitment", lambda rows: True)
    (result,) = run(*study_of(years=5, survival=0.5)[:2], ASSESS)
    assert "as in a crash" in warning(result, "trend_at_risk").message
    assert overall(result, "lambda")["trust"] == "caution"


def with_releases():
    """A simulated log in which releases grow faster than the wild animals dwindle."""
    rng = np.random.default_rng(1)
    lines, alive, born = ["tag,year,origin"], [], 0
    for year in range(10):
        arrivals = {"wild": 300 if year == 0 else round(24 * 0.88**year), "captive release": 12 + 15 * year}
        for origin, number in arrivals.items():
            alive += [(f"T{born + at}", origin) for at in range(number)]
            born += number
        lines += [f"{tag},{2012 + year},{origin}" for tag, origin in alive if rng.random() < 0.5]
        alive = [animal for animal in alive if rng.random() < 0.8]
    return {"log.csv": "\n".join(lines)}, {"file": "log.csv", "id": "tag", "date": "year"}


def test_a_doubt_about_the_data_hedges_the_verdict():
    files, data, _ = study_of(animals=400, growth=1.12)
    heading, *lines = files["log.csv"].splitlines()
    marked = [f"{line},{'captive release' if line.split(',')[0].endswith('1') else 'wild'}" for line in lines]
    (plain,) = run(files, data, ASSESS)
    (doubted,) = run({"log.csv": "\n".join([f"{heading},origin", *marked])}, data, ASSESS)
    assert plain.headline.startswith("The population is growing")
    assert doubted.headline.startswith("The population seems to be growing")


def test_a_trend_that_is_the_reverse_of_the_numbers_is_withheld():
    files, data = with_releases()
    (result,) = run(files, data | {"groups": ["origin"]}, ASSESS)
    assert "trend_contradicted" in codes(result)
    assert (overall(result, "lambda")["trust"], result.values["trend"]) == ("unreliable", "unclear")
