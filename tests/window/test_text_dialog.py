"""The choice of encoding and separator."""

from PySide6.QtWidgets import QTableWidget

from gui.forms.form import Form
from gui.forms.text_dialog import text_dialog

LOG = "Tag,Year,Site\nA,2001,Река\nB,2001,Река\nA,2002,Река\nC,2002,Болото\nB,2003,Река\nC,2003,Болото\n"


def shown(user, at):
    table = user.find("Preview", QTableWidget)
    return [table.item(at, across).text() for across in range(table.columnCount())]


def open_dialog(user):
    text_dialog(user.all(Form)[-1])
    user.wait()


def test_the_preview_follows_the_choices_and_ok_keeps_them(user):
    user.drop("log.csv", LOG.encode("iso8859_5"))
    user.go_to("log.csv")
    user.click("More options")
    user.click("Encoding and separator…")
    user.choose("Encoding", "Another…")
    user.type("Another encoding", "iso8859_5")
    assert shown(user, 1) == ["A", "2001", "Река"]
    user.choose("Separator", "Semicolon")
    assert shown(user, 1) == ["A,2001,Река"]
    user.choose("Separator", "Comma")
    user.click("OK")
    assert (user.spec.encoding, user.spec.separator) == ("iso8859_5", ",")
    assert user.session.view("data").raw.column("Site").texts == ["Река", "Болото"]


def test_a_file_that_could_not_be_read_is_mended_here(user):
    user.drop("log.csv", LOG.encode("cp1251"))
    user.go_to("log.csv")
    user.session.edit(user.window.current, {"encoding": "utf-8"})
    user.wait()
    assert user.session.view("data").raw is None
    open_dialog(user)
    user.click("OK")
    assert user.dialog and "not whole utf-8 text" in user.words
    user.choose("Encoding", "Automatic")
    assert "Cyrillic (Windows)" in user.words
    user.click("OK")
    assert len(user.session.view("data").study) == 3


def test_a_table_of_traits_is_read_again_with_its_separator(user):
    user.drop("traits.csv", "species,mass,clutch\nA a,1,2\nB b,2,5\nC c,4,3\n")
    open_dialog(user)
    user.choose("Separator", "Another…")
    user.type("Another separator", "ab")
    assert "Give one character" in user.words
    user.type("Another separator", ":")
    user.click("OK")
    user.until(lambda: user.session.table(user.spec.file, user.spec))
    assert user.session.table(user.spec.file, user.spec).names == ["species,mass,clutch"]
