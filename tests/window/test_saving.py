"""Work is never lost."""

import os

from gui.project import recovery


def test_a_saved_project_reopens_without_its_source_and_without_refitting(with_fit, launch, gate):
    user = with_fit
    user.click("Apparent survival: sex")
    summary, runs = user.status.result.summary, gate.runs
    assert user.window.isWindowModified()
    user.menu("Save as")
    user.name_file("study")
    assert not user.window.isWindowModified()
    assert user.window.close()
    (user.folder / "birds.csv").unlink()
    again = launch()
    again.click("study.annuli")
    again.go_to("Survival")
    assert summary in again.read("Methods text")
    assert again.parts[-1] == "Survival: sound"
    assert gate.runs == runs


def test_closing_unsaved_work_asks(with_fit):
    user = with_fit
    assert not user.window.close()
    user.click("Cancel")
    assert user.window.isVisible()
    user.window.close()
    user.click("Save")
    user.name_file("study")
    user.until(lambda: not user.window.isVisible())
    assert (user.folder / "study.annuli").exists()


def test_an_example_asks_before_it_replaces_unsaved_work(with_fit):
    user, before = with_fit, with_fit.session.project
    user.menu("Water snakes: a matrix")
    user.click("Cancel")
    assert user.session.project == before


def test_a_save_that_fails_keeps_the_work_open(with_fit):
    user = with_fit
    user.session.path = user.write("a file", "") / "study.annuli"
    user.window.close()
    user.click("Save")
    assert "study.annuli" in user.words
    user.click("OK")
    assert user.window.isVisible()
    assert user.window.isWindowModified()


def test_autosaved_work_is_offered_after_a_crash(with_fit, launch):
    user = with_fit
    user.window.autosave.save()
    user.wait()
    assert recovery.orphans() == []  # its window still runs
    user.window.autosave._lock.unlock()  # as the end of its process would
    again = launch()
    again.window.start()
    again.wait()
    again.click("Recover it")
    assert again.session.project == user.session.project
    again.go_to("Survival")
    assert user.status.result.summary in again.read("Methods text")
    assert again.window.isWindowModified()


def test_a_clean_close_leaves_nothing_to_recover(with_fit):
    user = with_fit
    user.window.autosave.save()
    user.wait()
    assert user.window.autosave.path.exists()
    user.window.close()
    user.click("Discard them")
    user.until(lambda: not user.window.isVisible())
    assert recovery.orphans() == []


def crash(user):
    user.window.autosave.save_now()
    user.window.autosave._lock.unlock()


def test_recovery_is_offered_before_a_file_that_was_double_clicked(with_fit, launch):
    user = with_fit
    user.menu("Save as")
    user.name_file("study")
    user.menu("Duplicate")
    crash(user)
    for answer, is_recovered in (("Ask me next time", False), ("Recover it", True)):
        again = launch()
        again.window.start(user.session.path)
        again.wait()
        assert "work on “study”" in again.words
        again.click(answer)
        assert again.session.project == (user.session.project if is_recovered else user.session.saved.project)
        assert again.window.documents.name == "study"


def test_each_crash_is_offered_in_turn_even_after_one_that_cannot_be_read(with_fit, launch):
    crash(with_fit)
    broken = with_fit.window.autosave.path.with_name("broken.annuli")
    broken.write_bytes(b"")
    os.utime(with_fit.window.autosave.path, (1e9, 1e9))
    again = launch()
    again.window.start()
    again.wait()
    assert "cannot read it" in again.words
    again.click("Discard it")
    again.click("Recover it")
    assert again.session.project == with_fit.session.project
    assert not broken.exists()
