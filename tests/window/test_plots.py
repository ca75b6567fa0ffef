"""Reading a plot by pointer and keys, copying it, and finding one's way in a tree."""

import pyqtgraph as pg
import pytest
from drawn_trees import tree_plot
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QLineEdit, QMenu

from engine.core.results import Plot, Series
from gui.results.plots import PlotCard
from gui.widgets import theme

CAPTURE = Plot(
    title="Chance of capture",
    x_names=["2010", "2011"],
    series=[
        Series(style="points", x=[0, 1], y=[0.361, 0.4], lower=[0.28, 0.3], upper=[0.452, 0.5], name="females"),
        Series(style="line", x=[0, 1], y=[0.2, 0.125], name="males", colour=1),
    ],
)
CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def card(themed, qtbot):
    qtbot.addWidget(card := PlotCard(height=None, links={"Data": lambda plot: None}))
    card.draw(CAPTURE)
    card.resize(600, 400)
    card.show()
    return card


def test_the_pointer_and_the_keys_read_values(card):
    canvas = card.canvas
    QTest.mouseMove(canvas.viewport(), QPoint(*(round(float(own)) for own in canvas.picture.frame.place(0, 0.36))))
    assert canvas.reading == ["females", "2010", "0.36 (0.28 to 0.45)"]
    for key in (Qt.Key.Key_Right, Qt.Key.Key_Right, Qt.Key.Key_Down):
        QTest.keyClick(canvas, key)
    assert canvas.accessibleName() == "Chance of capture"
    assert canvas.accessibleDescription().startswith("males. 2011. 0.125. Values, for females and males: 4 values.")
    QTest.keyClick(canvas, Qt.Key.Key_Escape)
    assert canvas.reading == []


def test_a_plot_copies_on_white_at_a_size_for_a_page(card, qtbot, qapp, monkeypatch):
    monkeypatch.setitem(theme.colours, "base", "#22252b")
    QTest.keyClick(card.canvas, Qt.Key.Key_C, CONTROL)
    qtbot.waitUntil(lambda: card.canvas.news == "Copied", timeout=60_000)
    image = QApplication.clipboard().image()
    assert image.pixelColor(1, 1).name() == "#ffffff"
    assert image.width() > 1500
    assert image.width() / image.dotsPerMeterX() == pytest.approx(0.15, abs=0.001)
    QApplication.clipboard().clear()

    place = QPoint(50, 50)
    qapp.sendEvent(card.canvas.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, place, place))
    menu = card.findChild(QMenu)
    assert [action.text() for action in menu.actions()] == ["Copy", "Data"]
    menu.close()


def test_a_line_over_a_plot_is_dragged_in_its_units_at_any_size(card, qapp):
    card.canvas.addItem(line := pg.InfiniteLine(pos=1, movable=True))
    card.resize(400, 300)
    qapp.processEvents()
    card.grab()
    view = card.canvas.viewport()
    start, end = (QPoint(round(float(card.canvas.picture.frame.place(x, 0)[0])), 100) for x in (1, 0))
    QTest.mouseMove(view, start)
    QTest.mousePress(view, Qt.MouseButton.LeftButton, pos=start)
    QTest.qWait(20)  # pyqtgraph skips moves that follow too closely
    QTest.mouseMove(view, end)
    QTest.mouseRelease(view, Qt.MouseButton.LeftButton, pos=end)
    assert line.value() == pytest.approx(0, abs=0.02)


def test_a_tree_is_searched_and_zoomed(card, qapp):
    card.draw(tree_plot(200))
    qapp.processEvents()
    canvas, search = card.tree.canvas, card.findChild(QLineEdit)

    def names():
        return [shape.text for shape in canvas.picture.marks if hasattr(shape, "text")]

    assert not card.canvas.isVisible()
    assert names()[:2] == ["Species 0000", "Species 0001"]
    QTest.keyClicks(search, "species 015")
    QTest.keyClick(search, Qt.Key.Key_Return)
    assert "2 of 10" in [label.text() for label in card.findChildren(QLabel)]
    assert "Species 0151" in names()
    QTest.keyClick(canvas, Qt.Key.Key_Down)
    assert canvas.accessibleDescription().startswith("Species 0152. Mass: 152.")

    readable = canvas.row_height
    QTest.keyClick(canvas, Qt.Key.Key_0)
    assert 200 * canvas.row_height < canvas.height()
    place, buttons, phase = QPointF(100, 200), Qt.MouseButton.NoButton, Qt.ScrollPhase.NoScrollPhase
    qapp.sendEvent(
        canvas.viewport(), QWheelEvent(place, place, QPoint(), QPoint(0, 1200), buttons, CONTROL, phase, False)
    )
    assert canvas.row_height > readable
    card.draw(CAPTURE)
    assert card.canvas.isVisible()
    assert not card.tree.isVisible()
