"""Work is never lost."""

from gui import recovery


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
    assert summary in again.words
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
    again.window.documents.offer_recovery()
    again.click("Recover it")
    assert again.session.project == user.session.project
    again.go_to("Survival")
    assert user.status.result.summary in again.words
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
