"""Roles, problems and mends."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit, QPushButton

LOG = """Tag,Year,Sex,Site
A,2001,F,North
B,2001,M,North
C,2001,F,South
A,2002,M,North
B,2002,M,North
D,2002,F,Suoth
A,2003,F,North
E,2003,F,South
"""


def test_a_problem_shows_its_rows_and_a_typed_cell_mends_it(user):
    user.drop("log.csv", LOG)
    user.click("3 smaller things")
    assert "both female and male" in user.words
    sheet = user.find("The sheet")
    user.click("Show the rows")
    assert 0 < sheet.cells.rowCount() < 8
    user.click("Show all rows")
    sheet.setCurrentIndex(sheet.cells.index(3, 2))
    QTest.keyClick(sheet, Qt.Key.Key_F2)
    editor = sheet.viewport().findChild(QLineEdit)
    QTest.keyClicks(editor, "F")
    QTest.keyClick(editor, Qt.Key.Key_Return)
    user.wait()
    assert "both female and male" not in user.words
    assert (sheet.currentIndex().row(), sheet.currentIndex().column()) == (3, 2)
    assert (user.folder / "log.csv").read_text() == LOG
    user.menu("Undo")
    assert "both female and male" in user.words


def test_rows_are_left_out_and_brought_back(user):
    user.drop("log.csv", LOG)
    user.find("The sheet").selectRow(7)
    user.click("Leave out the selected rows")
    assert list(user.spec.leave_out) == [9]
    assert "4 animals were caught" in user.words
    user.menu("Undo")
    assert "5 animals were caught" in user.words
    user.menu("Redo")
    assert "4 animals were caught" in user.words


def test_merged_labels_pass_the_filter(user):
    user.drop("log.csv", LOG)
    user.unfold("Mends and filters")
    user.click("Merge labels…")
    user.choose("Column", "Site")
    user.pick("Read these", "South", "Suoth")
    user.click("OK")
    user.click("Filter rows…")
    user.choose("Column", "Site")
    user.pick("Site", "South")
    user.click("OK")
    assert "3 animals were caught" in user.words


def test_a_replaced_tag_is_joined(user):
    user.drop("log.csv", LOG)
    user.unfold("Mends and filters")
    user.click("Join tags…")
    user.click("OK")
    assert "Both tags are needed" in user.words
    user.type("Old tag", "C")
    user.type("New tag", "E")
    user.click("OK")
    assert "4 animals were caught" in user.words


def test_a_role_is_changed_above_its_column(with_data):
    user = with_data
    user.choose("Role of Sex", "Not used")
    user.add("Survival")
    assert [chip.text() for chip in user.all(QPushButton) if chip.objectName() == "chip"] == ["year", "Mass"] * 2


def test_a_tag_is_found(user):
    user.drop("log.csv", LOG)
    user.type("Find a tag", "A", enter=False)
    user.until(lambda: "Showing 3 rows" in user.words)
    assert [user.find("The sheet").cells.index(at, 1).data() for at in range(3)] == ["2001", "2002", "2003"]
