"""Folds, units, what a form asks for and refuses in place, and scenarios."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QLineEdit, QWidget
from pytest import approx, raises

from engine.core.errors import InputError
from gui.forms.typed import read_percent, show_percent


def summary(user, fold):
    return user.find(fold, QAbstractButton).accessibleDescription()


def asked(user):
    return [field.accessibleName() for field in user.all(QWidget) if field.property("asked")]


def test_a_fold_says_what_is_set_and_stays_as_it_was_left(with_fit):
    user = with_fit
    assert summary(user, "Which animals") == "all"
    assert not user.window.panel.form.findChildren(QLineEdit), "a closed fold was filled"
    user.unfold("Which animals")
    user.click("sex: F")
    user.choose("First year", "2013")
    assert (user.spec.get("keep"), summary(user, "Which animals")) == ({"sex": ["F"]}, "F, from 2013")
    user.go_to("birds.csv")
    user.go_to("Survival")
    for _ in range(2):
        user.click("sex: all")
        assert (user.spec.keep, user.find("sex: all").isChecked()) == ({}, True)
    user.window.panel.form.start_renaming()
    assert user.find("Name of the analysis").selectedText() == "Survival"


def test_what_is_missing_is_asked_for_and_a_refusal_stands_by_its_field(user):
    user.window.add_analysis({"kind": "matrix"})
    user.wait()
    assert asked(user)[:3] == ["The animal", "Age when first marked", "Age at maturity"]
    assert user.window.focusWidget() is user.find("The animal")
    user.type("Age when first marked", "0")
    assert "Age when first marked" not in asked(user)
    user.type("Age at maturity", "soon")
    field = user.find("Age at maturity")
    (reason,) = [own for own in user.all(QLabel) if own.text().startswith("Not changed")]
    assert reason.parent() is field.parent() and 0 < reason.y() - field.y() < 4 * field.height()
    user.type("Age at maturity", "2")
    assert "Not changed" not in user.words and not field.property("refused")
    user.type("Age at maturity", "500")
    user.type("Litter size", "9")
    assert (user.find("Age at maturity").text(), user.spec.age_at_maturity) == ("2", 2)


def test_a_percentage_is_held_as_a_share():
    assert (read_percent("7"), read_percent("2,5 %"), read_percent(""), show_percent(0.07)) == (0.07, 0.025, None, "7")
    with raises(InputError, match="from 0 to 100"):
        read_percent("120")


def test_a_scenario_shows_what_it_holds_and_is_edited(user):
    user.menu("Water snakes: a matrix")
    user.go_to("Projection")
    before = user.session.project
    user.unfold("Scenarios")
    releases = "Edit Releases: Release of 10 females (adult) a year up to year 10"
    user.click(releases)
    user.unfold("Crowding")
    user.type("Ceiling", "500")
    user.click("Cancel")
    assert user.session.project == before
    user.click(releases)
    user.type("Name", "Help")
    user.type("Adult survival", "0.5")
    user.unfold("Crowding")
    user.type("Ceiling", "many")
    user.click("OK")
    assert user.dialog and '"many" is not a number' in user.words
    user.type("Ceiling", "500")
    user.click("OK")
    release = [{"stage": "adult", "number": 10, "last_year": 10}]
    assert list(user.spec.scenarios) == ["Droughts", "Help"]
    assert user.spec.get("scenarios")["Help"] == {"ceiling": 500, "release": release, "rates": {"adult_survival": 0.5}}
    assert user.spec.ceiling is None and "Adult survival 0.5; ceiling 500; release of 10" in user.words
    user.go_to("Published rates")
    user.unfold("Scenarios")
    user.click("Edit More adults live: Adult survival 0.4")
    user.type("Litter size", "14")
    user.click("OK")
    assert user.spec.scenarios["More adults live"] == approx({"adult_survival": 0.4, "litter_size": 14})


def test_tab_reaches_all_of_the_data_page(with_data):
    user = with_data
    user.activate()
    user.find("An animal is").setFocus()
    stops = set()
    for _ in range(50):
        QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
        stops.add(QApplication.focusWidget().accessibleName())
    assert {"When", "Groups", "More options", "Find a tag", "The sheet", "Role of Sex"} <= stops
