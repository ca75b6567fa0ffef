"""Bad input gets a message and keeps the work, and users' text stays text."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QLabel

from engine.core.errors import InputError
from engine.examples import simulated
from gui.forms.typed import read_number, split_list
from gui.results.panel import TABS

MARKUP = "<b>x</b>"
CONSTANT = "About 54% of animals survive a year."


@pytest.mark.parametrize(
    ("name", "content"),
    [("empty.csv", b""), ("picture.csv", b"\x89PNG\r\n\x1a\n" + bytes(range(256))), ("cut.annuli", b"PK\x03")],
)
def test_a_bad_file_is_named_and_the_project_stays(with_fit, name, content):
    user, before = with_fit, with_fit.session.project
    user.drop(name, content)
    if name.endswith(".annuli"):
        user.click("Discard them")
    assert name in user.words
    user.click("OK")
    assert user.session.project == before
    assert CONSTANT in user.words


def test_a_refused_formula_stays_in_its_field_to_be_mended(with_fit):
    user = with_fit
    user.unfold("Formulas")
    user.type("Formula of phi", "~log(Mass)")
    assert "Not changed" in user.words
    assert (user.spec.phi, user.find("Formula of phi").text()) == ("~1", "~log(Mass)")
    user.type("Formula of phi", "~Mass")
    assert "Not changed" not in user.words
    assert user.spec.phi == "~Mass"


def test_an_unknown_variable_takes_the_place_of_the_result(with_fit):
    with_fit.unfold("Formulas")
    with_fit.type("Formula of phi", "~sxe")
    assert "sxe" in with_fit.words
    assert CONSTANT not in with_fit.words
    assert not with_fit.key_numbers
    assert with_fit.parts[-1] == "Survival: cannot run"


def test_words_for_a_number(user):
    user.click("How many juveniles must survive? Use my data")
    before = user.spec
    user.type("Clutch or litter size", "many")
    assert '"many" is not a number' in user.words
    assert user.spec == before


def test_deleting_what_others_build_on_asks_first(with_fit):
    user = with_fit
    user.click("How many are there?")
    user.go_to("Survival")
    user.menu("Delete")
    assert "Abundance" in user.words
    user.click("Delete it anyway")
    user.go_to("Abundance")
    assert "has been deleted" in user.words
    user.menu("Undo")
    assert user.status.is_current


def as_shown(label):
    is_plain = label.textFormat() == Qt.TextFormat.PlainText
    return label.text() if is_plain else QTextDocumentFragment.fromHtml(label.text()).toPlainText()


def test_markup_in_the_data_and_in_names_stays_text(user):
    log = simulated.birds().replace("Sex", "Colony").replace(",F,", f",{MARKUP},").replace(",M,", ",R&D,")
    user.drop("birds.csv", log)
    user.go_to("birds.csv")
    user.choose("Role of Colony", "Group")
    user.add("Survival")
    user.click("Apparent survival: Colony")
    user.click("Apparent survival: year")
    user.unfold("Your notes")
    user.type("Name of the analysis", MARKUP)
    legend = user.plot_words
    assert MARKUP in legend and "R&D" in legend
    for tab in TABS:
        user.tab(tab)
        assert all(MARKUP in as_shown(own) for own in user.all(QLabel) if MARKUP in own.text())
    assert MARKUP in user.words
    assert MARKUP in QTextDocumentFragment.fromHtml(user.window.sidebar.list.currentItem().toolTip()).toPlainText()


@pytest.mark.parametrize(("text", "numbers"), [("0,5 1,5", [0.5, 1.5]), ("1, 2.5;3,", [1, 2.5, 3]), ("0,125", [0.125])])
def test_typed_lists_keep_their_decimal_commas(text, numbers):
    assert list(map(read_number, split_list(text, of_numbers=True))) == numbers


@pytest.mark.parametrize(("text", "whole"), [("1,000", False), ("6,8", True), ("5 1", False)])
def test_a_typed_number_that_could_be_misread_is_refused(text, whole):
    with pytest.raises(InputError):
        read_number(text, whole)
    assert read_number("10,000", whole=True) == 10_000
