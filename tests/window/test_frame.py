"""The toolbar, the sidebar, the gallery of questions and the overview."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog

from engine.examples import simulated
from engine.project import runner
from gui.shell.sidebar import OVERVIEW, START, lines
from gui.widgets.cards import Tile


def questions(user):
    return [tile.accessibleName() for tile in user.all(Tile)]


def test_a_dropped_sheet_leads_to_its_verdict_without_a_click(user):
    user.drop("birds.csv", simulated.birds())
    (assessment,) = user.session.last.values()
    assert user.window.current == OVERVIEW
    assert assessment.headline in user.words
    assert "What was checked" in user.words
    assert "An animal is: Ring" in user.words
    user.click("Survival, a year: 0.54")
    assert user.spec.kind == "assessment"
    assert user.key_numbers["Survival, a year"][:2] == ["0.54", "0.48 to 0.59"]


def test_the_overview_asks_the_next_question(user):
    user.drop("birds.csv", simulated.birds())
    offer = user.window.panel.result.offers[0]
    assert offer.reason in user.words
    user.click(offer.label)
    assert user.spec.kind == offer.edits[0].changes["kind"]


def test_the_overview_drops_a_verdict_that_is_out_of_date(user, gate):
    user.drop("birds.csv", simulated.birds())
    verdict = user.window.panel.result.headline
    gate.shut()
    user.session.edit("a1", {"keep": {"sex": "F"}})
    user.until(gate.is_reached.is_set)
    assert "Working out the answer" in user.words
    user.click("Cancel", wait=False)
    assert verdict not in user.words
    assert not any(question.startswith("Survival, a year") for question in questions(user))


def test_the_overview_says_why_the_data_cannot_be_used(with_data):
    user = with_data
    user.drop("birds.csv", simulated.birds().replace("Mass", "Sex"))
    user.click("Update and run again")
    error = user.status.error
    user.go_to("Overview")
    assert error.what in user.words
    user.click("Go to “birds.csv”")
    assert "cannot be used yet" in user.words


def test_the_overview_says_why_the_assessment_has_no_result(with_fit, monkeypatch):
    user = with_fit
    user.go_to("Overview")
    with monkeypatch.context() as patch:
        patch.setattr(runner, "run_analysis", lambda *_: 1 / 0)
        user.session.edit("a1", {"keep": {"sex": "F"}})
        user.wait()
    assert "Your work is safe" in user.words
    user.click("Go to “Assessment”")
    user.menu("Run this analysis")
    user.go_to("Overview")
    assert "has no result" not in user.words


def test_every_command_that_the_overview_offers_works_there(user):
    user.drop("birds.csv", simulated.birds())
    for command in ("Capture histories", "Update data", "Report of the project", "Ask a question"):
        user.menu(command)
        user.dialog.reject()
        user.wait()
    user.menu("Run all")
    assert user.window.current == OVERVIEW
    greyed = {own.text().replace("&", "") for own in user.window.findChildren(QAction) if not own.isEnabled()}
    assert greyed >= {"Rename", "Duplicate", "Move up", "Delete", "Run this analysis", "Report of this analysis…"}


def test_the_gallery_finds_a_question_by_its_methods_name_and_asks_it_by_keys(with_data):
    user = with_data
    user.click("Ask a question")
    everything = questions(user)
    QTest.keyClicks(user.dialog.search, "cormack")
    assert 1 <= len(questions(user)) < len(everything) / 4
    QTest.keyClicks(user.dialog.search, " affects")
    QTest.keyClick(user.dialog.search, Qt.Key.Key_Return)
    user.wait()
    assert (user.dialog, user.spec.kind) == (None, "cjs")


def test_a_question_that_the_data_cannot_answer_says_why_and_adds_nothing(with_data):
    user, before = with_data, with_data.session.project
    user.click("Ask a question")
    user.type("Search the questions", "bertalanffy")
    tile = user.all(Tile)[0]
    assert "size" in tile.accessibleDescription()
    assert tile.focusPolicy() & Qt.FocusPolicy.TabFocus
    user.click(tile.accessibleName())
    QTest.keyClick(user.dialog.search, Qt.Key.Key_Return)
    assert user.session.project == before
    user.type("Search the questions", "occupancy of Mars")
    assert "No question has those words" in user.words


def test_a_question_asked_before_there_are_data_is_answered_once_they_come(user):
    user.add("Goodness of fit")
    assert isinstance(user.dialog, QFileDialog)
    user.name_file(user.write("birds.csv", simulated.birds()))
    user.click("Next: see the answer")
    assert user.spec.kind == "gof"


def test_the_sidebar_groups_by_question_and_its_keys_skip_the_headings(with_fit):
    user = with_fit
    names = [line.name for line in lines(user.session.project)]
    assert names == ["Overview", "Data", "birds.csv", "Survival", "Survival", "Numbers and trend", "Assessment"]
    QTest.keyClick(user.window.sidebar.list, Qt.Key.Key_Down)
    assert user.spec.kind == "assessment"
    user.go_to("Survival")
    user.menu("Duplicate")
    user.menu("Move up")
    assert [line.name for line in lines(user.session.project)][4:6] == ["Survival 2", "Survival"]


def test_the_toolbar_undoes_and_says_whether_the_project_is_saved(user):
    user.drop("birds.csv", simulated.birds())
    assert "Not saved" in user.words
    user.click("Undo")
    assert user.window.current == START
    assert not user.find("Export report").isEnabled()
    user.click("Redo")
    user.click("birds: title and notes")
    user.type("Title of the project", "Ringed birds")
    user.menu("Save as")
    user.name_file("ringed")
    assert "Saved" in user.words.splitlines()


def test_the_key_numbers_copy_as_a_table(with_fit):
    with_fit.go_to("Assessment")
    with_fit.click("Copy the key numbers")
    copied = QApplication.clipboard().mimeData()
    heading, first, *_ = copied.text().splitlines()
    name, figures = next(iter(with_fit.key_numbers.items()))
    assert heading == "Quantity\tEstimate\t95% limits\tNote"
    assert first == "\t".join([name, *figures, with_fit.status.result.key_numbers[0].remark])
    assert "<table" in copied.html()


def test_a_sheet_takes_the_place_of_an_example_that_was_only_looked_at(user):
    user.menu("Juvenile survival from")
    user.drop("birds.csv", simulated.birds())
    assert user.parts == ["birds.csv: sound", "Assessment: sound"]
    assert user.window.current == OVERVIEW


def test_undo_says_which_page_it_changed(with_fit):
    user = with_fit
    user.click("Apparent survival: sex")
    user.go_to("Overview")
    user.click("Undo")
    assert user.window.status.currentMessage() == "Undone in Survival"


def test_a_result_that_comes_after_saving_is_not_called_saved(with_fit, gate):
    user = with_fit
    user.menu("Save as")
    user.name_file("birds")
    gate.shut()
    user.click("Apparent survival: sex", wait=False)
    user.window.documents.save()
    user.until(lambda: not user.session.is_modified)
    gate.open()
    user.wait()
    assert "Not saved" in user.words


def test_the_next_question_on_survival_starts_from_the_assessments_best_model(user):
    user.drop("birds.csv", simulated.birds())
    user.click("What affects survival?")
    assert (user.spec.name, user.spec.phi, user.status.state) == ("Survival", "~time", "sound")
