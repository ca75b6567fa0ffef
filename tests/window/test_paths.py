"""From a file to an answer, as a user goes."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog
from support import row, run

from engine.examples import example, simulated
from gui.shell.sidebar import OVERVIEW

INP = "1110 12 9;\n1010 5 6;\n1100 14 12;\n1000 20 25;\n0110 11 9;\n0111 8 7;\n0101 3 4;\n0011 15 13;\n0010 12 16;\n"


def test_a_question_leads_from_a_file_to_the_engines_own_answer(user):
    user.click("How many survive? Use my data")
    user.name_file(user.write("birds.csv", simulated.birds()))
    data = {"file": "birds.csv", "id": "Ring", "date": "Year", "sex": "Sex"}
    (expected,) = run({"birds.csv": simulated.birds()}, data, {"kind": "assessment"})
    assert expected.headline in user.words
    user.go_to("Assessment")
    assert expected.summary in user.read("Methods text")
    user.unfold("How your file was read")
    assert "An animal is: Ring" in user.words
    assert row(user.status.result, "lambda", sex="F") == pytest.approx(row(expected, "lambda", sex="F"))
    user.go_to("birds.csv")
    assert "560 animals were caught on 8 occasions" in user.words
    user.click("Next: see the verdict")
    assert expected.headline in user.words
    assert [own.kind for own in user.session.project.analyses] == ["assessment"]


def test_an_inp_file_asks_what_its_columns_are(user):
    user.drop("birds.inp", INP)
    user.type("The groups differ in (such as sex)", "colony")
    user.click("OK")
    user.add("Survival")
    user.click("Apparent survival: colony")
    assert user.spec.phi == "~colony"
    assert len(user.table("Apparent survival").table.rows) == 2


def test_from_captures_to_viability_side_by_side(user):
    user.drop("snakes.csv", simulated.snakes())
    user.go_to("snakes.csv")
    user.unfold("Stages by size")
    user.click("Split into juveniles and adults")
    user.click("The limits differ by sex")
    user.type("Limit 1 F", "510")
    user.type("Limit 1 M", "420")
    user.add("Survival by stage or state")
    user.unfold("Fixed values")
    assert "Chance of moving is 0\nStage adult, moving to juvenile" in user.words
    user.click("Is this population viable?")
    assert user.parts[-1].endswith("waiting for your input")
    user.choose("The animal", "bears live young")
    user.type("Age when first marked", "0")
    assert "still needs litter size." in user.words
    user.type("Litter size", "11.1")
    assert "Lambda is 0." in user.words
    user.add("Side by side")
    table = user.table("Viability").table
    assert table.columns[1:] == ["Lower river", "Reservoir", "Upper river"]
    assert table.rows[0][0] == "Lambda"


def test_a_tree_dropped_on_a_comparison_joins_it(user):
    files = example("reptiles").files
    user.drop("traits.csv", files["simulated reptiles.csv"].content)
    user.click("Allow for relatedness")
    assert "Add a tree" in user.words
    user.drop("tree.nwk", files["simulated tree A.nwk"].content)
    user.unfold("Branches and tips")
    user.choose("Branches", "all 1")
    assert "That allows for relatedness" in user.words


def test_an_example_opens_at_the_answer_to_its_question(user):
    user.click("Is the population growing? Try an example", wait=False)
    user.until(lambda: user.session.project)
    assert user.window.current == OVERVIEW
    assert "assessment" in [own.kind for own in user.session.project.analyses]


def test_an_analysis_without_data_asks_for_a_file(user):
    user.add("Body growth")
    assert isinstance(user.dialog, QFileDialog)


def test_a_new_matrix_gives_no_verdict_from_made_up_rates(with_fit):
    with_fit.add("Viability")
    assert with_fit.status.needs_input
    assert "Lambda is" not in with_fit.words
    assert not with_fit.key_numbers


def test_a_new_juvenile_analysis_asks_for_the_animals_traits(user):
    user.click("How many juveniles must survive? Use my data")
    for name, value in (("Adult survival", "0.9"), ("Clutch or litter size", "8"), ("Age at maturity", "1")):
        assert user.status.needs_input
        assert "This still needs" in user.words
        assert not user.key_numbers
        user.type(name, value)
    assert "of the young must survive" in user.words
    assert user.status.result.values["juvenile_survival"] == pytest.approx((1 - 0.9) / (8 / 2))


def tab_stops(user, number):
    for _ in range(number):
        QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
        yield QApplication.focusWidget().accessibleName()


def test_tab_follows_the_layout_even_after_the_form_is_rebuilt(with_fit):
    user = with_fit
    user.activate()
    user.unfold("Formulas")
    user.type("Formula of p", "~Time")  # which adds a chip
    user.find("Apparent survival: sex").setFocus()
    stops = list(tab_stops(user, 20))
    assert stops[:4] == [*(f"Apparent survival: {own}" for own in ("year", "Mass", "more")), "Capture probability: sex"]
    assert stops.index("Capture probability: trend over time") < stops.index("Which animals")
    assert stops[stops.index("Formulas") :][1:5] == ["Formula of phi", "Formula of p", "Fit and search", "Your notes"]


def test_tab_goes_once_round_the_data_page_and_is_not_trapped_in_its_sheet(with_data):
    with_data.window.sidebar.list.setFocus()
    stops = list(tab_stops(with_data, 40))
    assert stops[: stops.index("Parts of the project")].count("The sheet") == 1


def press(user, words, most_stops):
    """Tab to the button with these words, and press Return."""
    next(_ for _ in tab_stops(user, most_stops) if QApplication.focusWidget() in user.all(QAbstractButton, words))
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
    user.wait()


def test_a_fit_by_keys_alone(with_data):
    user = with_data
    user.window.sidebar.list.setFocus()
    press(user, "Next: see the verdict", 5)
    press(user, "Survival, a year: 0.54", 5)
    press(user, "Open the best model of survival", 20)
    next(name for name in tab_stops(user, 6) if name == "Apparent survival: sex")
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Space)
    user.wait()
    assert "sex" in user.spec.phi
    assert "females" in user.plot_words
