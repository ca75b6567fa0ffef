"""Trust in the window."""

import threading

import pytest
from field_studies import all_year, study_of
from support import ROOT

from engine.recapture.fits import run as fitting

FALLING_EFFORT = study_of(effort_change=-2.5)[0]["log.csv"]


def test_an_unreliable_fit_draws_no_verdict_and_offers_the_better_model(user):
    user.drop("log.csv", FALLING_EFFORT)
    assert user.parts[-1] == "Assessment: sound"
    user.add("Population growth (Pradel)")
    assert user.parts[-1].endswith("unreliable, do not quote")
    assert "Do not quote this result." in user.words.splitlines()
    assert "Capture changed over time" in user.words
    assert "declining" not in user.words + user.read("Methods text")
    assert user.spec.p == "~1"
    user.click("Use that model")
    assert (user.status.state, user.spec.p) == ("sound", "~Time")


def test_notes_are_a_tab_away(user):
    user.drop("log.csv", FALLING_EFFORT)
    user.go_to("Assessment")
    assert "leaves the study area" not in user.words
    assert "leaves the study area" in user.read("Methods text")


def test_the_answer_comes_first_marked_as_being_checked(with_data, monkeypatch):
    user, may_check, check = with_data, threading.Event(), fitting.check
    monkeypatch.setattr(fitting, "check", lambda *arguments: may_check.wait(120) and check(*arguments))
    user.window.add_analysis({"kind": "cjs"})
    user.until(lambda: "being checked" in user.words)
    assert "About 54% of animals survive a year." in user.words
    assert user.parts[-1] == "Survival: running"
    may_check.set()
    user.wait()
    assert "being checked" not in user.words


def test_without_its_checks_a_fit_is_never_sound(with_fit):
    assert with_fit.status.state == "sound"
    with_fit.unfold("Fit and search")
    with_fit.click("Check rival explanations")
    assert with_fit.status.state == "caution"
    with_fit.click("Check it")
    assert with_fit.status.state == "sound"


def test_results_of_an_earlier_release_wait_to_be_checked(user):
    user.drop("old.annuli", (ROOT / "tests/project/format-1.annuli").read_bytes())
    assert all(part.endswith("not yet checked") for part in user.parts[1:])
    assert "This answer has not been checked yet." in user.words
    user.go_to(user.session.project.analyses[0].name)
    user.click("Check now")
    assert not user.parts[1].endswith("not yet checked")
    user.click("Check all")
    assert not any(part.endswith("not yet checked") for part in user.parts)


def test_any_model_of_an_assessment_opens_as_an_analysis(user):
    user.drop("log.csv", FALLING_EFFORT)
    user.go_to("Assessment")
    model = user.find("Other models").menu().actions()[2]
    notation, table = model.text(), user.table("Models of survival").table
    model.trigger()
    user.wait()
    assert user.status.result.details.notation == notation == table.rows[2][0]
    assert abs(user.status.result.values["neg2lnl"] - table.rows[2][-1]) < 1e-3


def test_a_recipe_that_guesses_opens_with_its_roles(user):
    user.write("log.csv", FALLING_EFFORT)
    user.drop("recipe.toml", '[data]\nfile = "log.csv"\nguess = true\n[[analysis]]\nkind = "assessment"\n')
    user.go_to("Assessment")
    assert user.status.state == "sound"
    user.unfold("How your file was read")
    assert "An animal is: tag" in user.words


@pytest.mark.parametrize("page", ["Overview", "Assessment"])
def test_one_click_says_that_the_last_season_was_short(user, page):
    user.drop("log.csv", study_of(animals=600, effort_in=((7, -1.5),))[0]["log.csv"])
    assert user.parts[-1] == "Assessment: usable, with caution"
    user.go_to(page)
    user.click("Effort was low: leave 2008 out")
    user.go_to("Assessment")
    assert (user.status.state, user.spec.span.to) == ("sound", 2007)


def test_two_years_of_monthly_trapping_are_offered_months(user):
    user.drop("log.csv", all_year(2, 0.1)[0]["log.csv"])
    user.go_to("Assessment")
    assert "Apparent survival is 0." in user.read("Methods text")  # the guess has taken shorter occasions
    user.go_to("log.csv")
    user.choose("One occasion is", "A year")
    assert "Should the occasions be shorter?" in user.words
    user.window.add_analysis({"kind": "assessment"})
    user.wait()
    assert "Do not quote this result." in user.words.splitlines()
    assert "Each occasion lasts too long" in user.words
    user.click("Take each month as an occasion")
    assert "Apparent survival is 0." in user.read("Methods text")
