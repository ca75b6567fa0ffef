"""Tables and plots, on screen and on their way out."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine.core.results import Table
from gui.results.tables import TableCard
from gui.widgets import theme

TABLE = Table(
    title="Counts",
    columns=["Site", "Animals caught on the first day"],
    rows=[["=1+1", 10], ["<b>x</b>", 9], ["north", 100]],
)


def test_a_table_copies_as_text_and_as_a_table(user, qtbot):
    qtbot.addWidget(card := TableCard(TABLE, user.window.writer))
    card.view.copy(everything=True)
    copied = QApplication.clipboard().mimeData()
    assert copied.text().splitlines() == [
        "Site\tAnimals caught on the first day",
        "'=1+1\t10",
        "<b>x</b>\t9",
        "north\t100",
    ]
    assert "<table" in copied.html()
    assert "&lt;b&gt;x" in copied.html()


def test_numbers_sort_as_numbers_and_a_selection_copies_by_its_keys(user, qtbot):
    qtbot.addWidget(card := TableCard(TABLE, user.window.writer))
    card.view.sortByColumn(1, Qt.SortOrder.DescendingOrder)
    assert [card.view.model().index(at, 1).data() for at in range(3)] == ["100", "10", "9"]
    card.view.selectRow(0)
    QTest.keyClick(card.view, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QApplication.clipboard().text() == "north\t100\n"


def test_a_new_result_keeps_the_place_on_the_page(with_fit):
    user = with_fit
    user.click("Apparent survival: year")
    user.tab("All estimates")
    bar = user.window.panel.results.area.verticalScrollBar()
    bar.setValue(place := bar.maximum() - 50)
    user.click("Apparent survival: sex")
    user.wait()
    assert bar.isVisible()
    assert bar.value() == place > 100


def test_a_figure_and_its_data_are_saved(with_fit):
    user = with_fit
    user.click("Apparent survival: year")
    user.click("Save…", within=user.plot())
    user.type("Title", "My own title")
    user.click("Save…")
    user.name_file("figure.svg")
    assert "My own title" in (user.folder / "figure.svg").read_text(encoding="utf-8")
    user.click("Data")
    user.name_file("behind")
    assert "Lower,Upper" in (user.folder / "behind.csv").read_text(encoding="utf-8")


def test_a_report_says_what_it_leaves_out(with_fit):
    user = with_fit
    user.add("Model set")
    user.menu("Report of the project")
    assert "will be left out: Model set" in user.words
    user.click("Export the rest")
    user.name_file("report")
    assert "Apparent survival is" in (user.folder / "report.html").read_text(encoding="utf-8")


def painted_colour(user, widget):
    return user.window.grab().toImage().pixelColor(widget.mapTo(user.window, QPoint(0, 0))).name()


def test_the_page_and_its_plots_follow_the_theme(with_fit):
    user = with_fit
    user.click("Apparent survival: year")
    for choice, colour in (("Dark", "#22252b"), ("Light", "#ffffff")):
        user.menu(choice)
        plot, page = user.plot(), user.window.panel.results
        assert theme.colours["base"] == colour
        assert painted_colour(user, plot) == painted_colour(user, plot.canvas) == colour
        assert painted_colour(user, page) == theme.colours["window"] != colour
