"""Severity, trust, and how doubt is passed on."""

import json
import re

import pytest
from field_studies import study_of
from support import ROOT, codes, project, row, rows, run, warning

import engine
from engine.core.estimates import Wording
from engine.core.progress import Progress
from engine.core.severity import SEVERITIES
from engine.project.outcome import run_project
from engine.project.runner import Runner
from engine.recapture.checks.best_rival import Rival
from engine.recapture.models.cjs import Cjs
from engine.report.outputs import write_folder
from engine.report.text import as_json

TIDY, VISITED = study_of()[:2], study_of(visitors=1.0, survival=0.85)[:2]
FIT = {"name": "fit", "kind": "cjs"}
LINK = {"from": "fit", "parameter": "phi"}
RATES = {"juvenile_survival": 0.4, "adult_survival": LINK, "maturation": 0.5, "litter_size": 2.4}
BUILT_ON_IT = (
    {"kind": "juvenile", "adult_survival": LINK, "clutch_size": 6, "age_at_maturity": 3},
    {"name": "matrix", "kind": "matrix", "template": "two_stage", "rates": RATES},
    {"kind": "projection", "of": "matrix", "runs": 100},
)


def test_every_code_in_the_source_has_a_severity_and_none_is_left_over():
    files = [path for path in (ROOT / "engine").rglob("*.py") if path.name != "severity.py"]
    source = "".join(path.read_text(encoding="utf-8") for path in files)
    raised = set(re.findall(r'(?:Notice\(\s*code=|row_notice\(\s*)"(\w+)"', source))
    assert raised - set(SEVERITIES) == set()
    assert [code for code in SEVERITIES if f'"{code}"' not in source] == []


def test_a_tidy_study_is_sound_throughout():
    results = run(*TIDY, FIT, {"kind": "abundance", "of": "fit"}, {"kind": "pradel"}, *BUILT_ON_IT)
    assert (
        {own.trust for own in results} == {own["trust"] for result in results for own in result.estimates} == {"sound"}
    )


@pytest.mark.parametrize(
    ("troubles", "kind", "code"),
    [
        ({"effort_change": -2.5}, "pradel", "capture_varies"),
        ({"visitors": 1.0, "survival": 0.85}, "cjs", "hidden_transients"),
        ({"after_capture": 2.5, "capture": 0.2, "animals": 3000}, "cjs", "hidden_trap_response"),
        ({"sites": 2, "unsearched": ((1, 0), (1, 1), (1, 2))}, "pradel", "unsearched"),
    ],
)
def test_a_fit_names_the_rival_that_moves_it_and_is_not_swapped(troubles, kind, code):
    files, data, truth = study_of(**troubles)
    checked, unchecked = run(files, data, {"kind": kind}, {"kind": kind, "checks": False})
    assert (checked.trust, codes(checked)[0]) == ("unreliable", code)
    assert checked.summary.startswith("Do not quote")
    assert checked.values.get("trend", "unclear") == "unclear"
    assert checked.values["neg2lnl"] == unchecked.values["neg2lnl"]
    assert (unchecked.trust, codes(unchecked)) == ("caution", ["checks_skipped"])
    (better,) = run(files, data, {"kind": kind} | warning(checked, code).offers[0].edits[0].changes)
    name, true = ("mean_lambda", truth.growth) if kind == "pradel" else ("phi", truth.survival)
    assert better.trust != "unreliable"
    residents = rows(better, name)[-1]
    assert abs(residents["estimate"] - true) < 3 * residents["se"]


def test_a_rival_that_moves_an_estimate_far_towards_its_limit_earns_a_caution():
    rival, phi = Rival(Cjs(), "transients", "hidden_transients", 10), {"parameter": "phi", "estimate": 0.6}
    found = {
        value: [own.code for own in rival.verdict([(phi | {"lower": 0.5, "upper": 0.7}, value)], Wording(), [])]
        for value in (0.64, 0.66, 0.71)
    }
    assert found == {0.64: ["rival_agrees"], 0.66: ["close_rival"], 0.71: ["hidden_transients"]}


def test_doubt_about_a_fit_passes_through_every_link():
    for result in run(*VISITED, FIT, *BUILT_ON_IT):
        assert (result.trust, codes(result)[0]) == ("unreliable", "hidden_transients")
        assert result.summary.startswith("Do not quote")


def test_doubt_about_the_data_passes_to_all_that_is_built_on_them():
    files, data = TIDY
    log = files["log.csv"] + "".join(f"8888,{year},{sex},S0\n" for year in range(2001, 2009) for sex in "FM")
    results = run({"log.csv": log}, data, FIT, {"kind": "abundance", "of": "fit"}, {"kind": "assessment"}, *BUILT_ON_IT)
    assert {(own.trust, codes(own)[0]) for own in results} == {("unreliable", "placeholder_tag")}


def test_a_warning_about_some_rows_leaves_the_rest_sound():
    (result,) = run(*TIDY, {"kind": "cjs", "phi": "~time", "p": "~time"})
    assert row(result, "phi", time=2007)["trust"] == "unreliable"
    assert row(result, "phi", time=2003)["trust"] == "sound"


def test_an_unreliable_result_is_marked_wherever_it_goes(tmp_path):
    outcome = run_project(project(*VISITED, FIT), Runner(), Progress())
    (section,) = json.loads(json.dumps(as_json(outcome)))["analyses"]
    assert (section["trust"], section["warnings"][0]["severity"]) == ("unreliable", "grave")
    write_folder(outcome, tmp_path, Progress())
    pages = [*tmp_path.rglob("*.html"), *(own for own in tmp_path.rglob("*.csv") if "urvival" in own.name)]
    assert len(pages) > 1
    assert [own.name for own in pages if "do not quote" not in own.read_text(encoding="utf-8").lower()] == []
    (tmp_path / "log.csv").write_text(VISITED[0]["log.csv"])
    fit = engine.run({"data": VISITED[1] | {"file": str(tmp_path / "log.csv")}, "analysis": [FIT]})["fit"]
    assert (fit.trust, fit.estimates.trust[0], fit.warnings.severity[0]) == ("unreliable", "unreliable", "grave")


@pytest.mark.parametrize("kind", ["cjs", "pradel"])
@pytest.mark.parametrize("is_column", [True, False])
def test_a_users_own_variable_may_be_called_trust(kind, is_column):
    files, data, _ = study_of(sites=2)
    factor = {"factors": {"trust": {"S0": {"site": "S0"}}}}
    keys = {"name": "fit", "kind": kind, "phi": "~trust"} | ({} if is_column else factor)
    rates = {"juvenile_survival": 0.4, "maturation": 0.5, "litter_size": 3.0}
    rates["adult_survival"] = {"from": "fit", "parameter": "phi", "trust": "S0"}
    (expected,) = run(files, data, {"kind": kind, "phi": "~site"})
    if is_column:
        files, data = {"log.csv": files["log.csv"].replace("site", "trust")}, data | {"groups": ["trust"]}
    fit, matrix = run(files, data, keys, {"kind": "matrix", "template": "two_stage", "rates": rates})
    own = row(fit, "phi", trust_column="S0")
    assert (own["estimate"], own["trust"]) == (pytest.approx(row(expected, "phi", site="S0")["estimate"]), "sound")
    assert matrix.values["lambda"] > 0


@pytest.mark.parametrize(
    ("name", "troubles"),
    [
        ("newly_marked", {"visitors": 1.0, "survival": 0.85}),
        ("crash", {"crash": (4, 0.3)}),
        ("first_occasion", {"effort_in": ((0, -1.8),)}),
    ],
)
def test_a_column_named_like_a_rivals_factor_changes_nothing(name, troubles):
    files, data, _ = study_of(animals=700, sites=2, **troubles)
    renamed = {"log.csv": files["log.csv"].replace("site", name)}, data | {"groups": [name]}
    expected, found = (run(*own, {"kind": "assessment"}, FIT) for own in ((files, data), renamed))
    assert found[0].values == pytest.approx(expected[0].values)
    assert [codes(own) for own in found] == [codes(own) for own in expected]


def test_a_factor_of_transients_that_no_formula_uses_hides_none():
    (fit,) = run(*VISITED, FIT | {"factors": {"newly_marked": {"yes": {"age": 0}}}})
    assert (fit.trust, codes(fit)[0]) == ("unreliable", "hidden_transients")


def test_a_rival_leaves_the_users_own_factor_as_it_is():
    keys = {"kind": "pradel", "lambda": "~crash", "factors": {"crash": {"yes": {"time": ["2002"]}}}}
    (fit,) = run(*study_of(animals=700, crash=(4, 0.3))[:2], keys)
    offered = warning(fit, "survival_varies").offers[0].edits[0].changes
    assert offered["factors"] == keys["factors"] | {"crash_2": {"yes": {"time": ["2004"]}}}
    assert "after 2004" in warning(fit, "trend_differs").message
