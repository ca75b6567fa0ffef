"""What is running, cancelled or out of date never passes for a result."""

import threading

from engine.examples import simulated
from engine.project import runner


def jobs_alive():
    return [thread for thread in threading.enumerate() if thread.name == "annuli job"]


def start_held_fit(user, gate):
    gate.shut()
    user.click("Apparent survival: sex", wait=False)
    user.until(gate.is_reached.is_set)
    user.until(lambda: "being checked" in user.words)


def let_it_end(user, gate):
    gate.open()
    user.until(lambda: not jobs_alive())
    user.wait()


def test_a_cancelled_job_never_shows_its_result(with_fit, gate):
    user, constant = with_fit, with_fit.status.result
    start_held_fit(user, gate)
    user.click("Cancel")
    let_it_end(user, gate)
    user.unfold("Your notes")
    user.type("Name of the analysis", "Survival ")  # any edit makes the window look again
    assert user.parts[-1] == "Survival: out of date"
    assert constant.headline in user.words
    assert constant.summary in user.read("Methods text")
    assert "for females" not in user.words + user.read("Methods text")
    user.click("Run")
    assert "for females" in user.words


def test_a_job_that_an_edit_overtook_never_shows_its_result(with_fit, gate):
    user, seen = with_fit, []
    start_held_fit(user, gate)
    user.session.changed.connect(lambda: seen.append(user.words))
    user.click("Apparent survival: sex", wait=False)
    user.click("Apparent survival: year", wait=False)
    let_it_end(user, gate)
    assert "Survival ranges from 37% to 69%" in user.words
    assert not any("females" in words for words in seen)


def test_the_window_works_during_a_job(with_fit, gate):
    user = with_fit
    start_held_fit(user, gate)
    assert user.parts[-1] == "Survival: running"
    user.window.step(-2)
    assert "560 animals were caught" in user.words
    let_it_end(user, gate)
    assert user.parts[-1] == "Survival: sound"


def test_closing_during_a_job_stops_it(with_fit, monkeypatch):
    user, started = with_fit, threading.Event()

    def endless(spec, context):
        started.set()
        while True:
            context.progress.report(0.5, "Working")

    monkeypatch.setattr(runner, "run_analysis", endless)
    user.click("Apparent survival: sex", wait=False)
    user.until(started.is_set)
    user.window.close()
    user.click("Discard them", wait=False)
    user.until(lambda: not user.window.isVisible())
    assert jobs_alive() == []


def test_a_slow_analysis_waits_for_run_and_is_marked_when_its_options_change(with_fit):
    user = with_fit
    user.add("Model set")
    assert "Not run yet" in user.words
    assert "4 models to fit" in user.words
    user.click("Run")
    assert "It is the best of 4" in user.words
    user.click("Apparent survival: sex")
    assert "Out of date" in user.words
    assert user.parts[-1] == "Model set: out of date"
    assert not user.table("Ranking of the models").isEnabled()
    user.menu("Undo")
    assert "Out of date" not in user.words
    assert user.parts[-1] == "Model set: sound"
    assert user.table("Ranking of the models").isEnabled()


def test_newer_data_mark_what_builds_on_them(user):
    lines = simulated.birds().splitlines(keepends=True)
    user.drop("birds.csv", "".join(line for line in lines if ",2018," not in line))
    user.add("Survival")
    user.click("How many are there?")
    user.menu("Update data")
    user.name_file(user.write("longer.csv", "".join(lines)))
    assert "2018" in user.words
    user.click("Update only")
    assert user.parts[1:] == ["Assessment: out of date", "Survival: out of date", "Abundance: out of date"]
    user.click("Run all that is out of date")
    user.go_to("Abundance")
    assert "2018" in user.status.result.summary


def test_a_fault_of_ours_is_reported_and_keeps_the_work(with_fit, monkeypatch):
    user = with_fit
    with monkeypatch.context() as patch:
        patch.setattr(runner, "run_analysis", lambda *_: 1 / 0)
        user.click("Apparent survival: sex")
    assert "Your work is safe" in user.words
    assert user.find("Copy the details")
    user.menu("Run this analysis")
    assert "for females" in user.words
