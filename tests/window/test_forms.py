"""Tick boxes, typing and the editors."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit, QPushButton, QTableWidget
from support import row, rows

from engine.examples import simulated
from gui.forms.inputs import Picker


def ticked(user):
    return [chip.accessibleName() for chip in user.all(QPushButton) if chip.isChecked()]


def test_ticks_write_the_formula(with_fit):
    user = with_fit
    user.click("Apparent survival: sex")
    user.click("Apparent survival: year")
    user.unfold("Formulas")
    assert user.find("Formula of phi").text() == "~sex + time"
    user.click("Apparent survival: each combination")
    assert user.find("Formula of phi").text() == "~sex * time"
    assert len({own["estimate"] for own in rows(user.status.result, "phi")}) == 14


def test_a_typed_formula_sets_the_ticks_and_undo_takes_both_back(with_fit):
    user = with_fit
    user.unfold("Formulas")
    user.type("Formula of p", "~sex + Time")
    assert ticked(user) == ["Capture probability: sex", "Capture probability: trend over time"]
    user.menu("Undo")
    assert (ticked(user), user.find("Formula of p").text()) == ([], "~1")
    user.menu("Redo")
    assert user.find("Formula of p").text() == "~sex + Time"


def test_a_pooled_factor(with_fit):
    user = with_fit
    user.unfold("Pools and covariates")
    user.click("Add a pooled factor…")
    user.click("OK")
    assert "Each level needs its own values" in user.words
    user.type("Name of the factor", "cold_winter")
    user.type("Name of the level", "hard")
    user.pick("year", "2013", "2016")
    user.click("Use it for apparent survival")
    user.click("OK")
    assert ticked(user) == ["Apparent survival: cold winter"]
    hard, other = (row(user.status.result, "phi", cold_winter=level)["estimate"] for level in ("hard", "other"))
    assert hard < other - 0.15
    user.click("Remove cold_winter: hard")
    assert user.spec.phi == "~1"


def test_a_fixed_value(with_fit):
    user = with_fit
    user.click("Fixed values")
    user.click("Fix a value…")
    user.type("Value", "0,7")
    user.click("OK")
    assert "Capture probability is 0.7" in user.words
    assert row(user.status.result, "p")["estimate"] == 0.7


def test_only_a_move_is_asked_where_it_goes(user):
    user.drop("snakes.csv", simulated.snakes())
    user.go_to("snakes.csv")
    user.unfold("Stages by size")
    user.click("Split into juveniles and adults")
    user.add("Survival by stage or state")
    user.unfold("Fixed values")
    user.click("Fix a value…")
    assert not user.all(Picker, "moving to")
    user.choose("Parameter", "Chance of moving")
    assert user.all(Picker, "moving to")
    user.click("Cancel")
    more = user.find("Capture probability: more").menu()
    more.aboutToShow.emit()
    more.actions()[-1].trigger()
    assert user.all(Picker, "stage")
    assert not user.all(Picker, "moving to")


def test_a_pasted_column_fills_a_covariate_of_occasions(with_fit):
    user = with_fit
    user.unfold("Pools and covariates")
    user.click("Add a covariate…")
    user.type("Name of the covariate", "frost")
    QApplication.clipboard().setText("1\n2\n9\n1\n0\n8\n2\n3")
    user.find("2011", QLineEdit).paste()
    user.click("OK")
    user.click("Apparent survival: frost")
    assert list(user.spec.get("occasion_covariates")["frost"].values()) == [1, 2, 9, 1, 0, 8, 2, 3]
    assert user.status.state == "sound"


def test_a_pasted_matrix(user):
    user.add("Viability")
    user.choose("Life cycle", "Your own matrix…")
    QApplication.clipboard().setText("0\t2\t1\n0.5\t0\t0\n")
    user.click("Paste")
    assert "square" in user.words
    QApplication.clipboard().setText("0\t2\n0.5\t0.5\n")
    user.click("Paste")
    assert user.find("The matrix", QTableWidget).rowCount() == 2
    user.click("OK")
    assert row(user.status.result, "lambda")["estimate"] == pytest.approx((0.5 + 4.25**0.5) / 2)


def test_what_if_changes_nothing_until_it_is_kept(user):
    user.menu("Water snakes: a matrix")
    user.go_to("Published rates")
    before = user.session.project
    user.click("What if?")
    user.find("What if: Adult survival").setValue(160)
    assert "a year (lambda 1." in user.words
    assert user.session.project == before
    user.click("Keep as a scenario")
    assert user.spec.scenarios["Adult survival 0.8"] == {"adult_survival": 0.8}


def test_typing_goes_on_when_the_first_result_rebuilds_the_form(user):
    user.add("Viability")
    user.choose("Life cycle", "Juveniles and adults (Whiting)")
    user.activate()
    for name, value in (("Juvenile survival", "0.2"), ("Adult survival", "0.5"), ("Chance of maturing", "0.5")):
        user.type(name, value)
    user.unfold("What if?")
    user.type("Litter size", "11", enter=False)
    first = user.find("Litter size")
    user.until(lambda: "Lambda is" in user.words)
    assert QApplication.focusWidget() is user.find("Litter size") is not first
    QTest.keyClicks(QApplication.focusWidget(), ".5")
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
    assert user.spec.rates["litter_size"] == 11.5


def test_a_menu_acts_on_what_has_been_typed(with_fit):
    with_fit.unfold("Formulas")
    with_fit.type("Formula of phi", "~sex", enter=False)
    with_fit.menu("Duplicate")
    assert [own.phi for own in with_fit.session.project.analyses[1:]] == ["~sex", "~sex"]


def test_a_drag_of_a_slider_is_one_step_of_undo(user):
    user.click("How many juveniles must survive? Use my data")
    slider, before = user.find("Slider of Clutch or litter size"), user.spec
    slider.setSliderDown(True)
    for position in (30, 40, 50):
        slider.setValue(position)
    slider.setSliderDown(False)
    assert user.find("Clutch or litter size").text() == "26"
    user.menu("Undo")
    assert user.spec == before
