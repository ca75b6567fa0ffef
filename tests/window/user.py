"""A user at the real window, who finds things by their words and works with the mouse and the keys."""

from unittest import mock

from PySide6.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QAction, QDropEvent, QPainter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QLabel,
    QLineEdit,
    QWidget,
)

from engine.project.kinds import KINDS
from gui.forms.inputs import Picker
from gui.results.key_table import KeyTable
from gui.results.plots import PlotCard
from gui.results.tables import TableCard
from gui.shell.self_test import settle
from gui.shell.window import Window

PATIENCE = 300_000  # milliseconds; the first fit may have to compile its kernel


class User:
    def __init__(self, qtbot, folder):
        self.qtbot, self.folder, self.window = qtbot, folder, Window()
        self.session = self.window.session
        self.window.resize(1340, 720)
        self.window.show()
        self.activate()

    def activate(self):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)

    def leave(self):
        for dialog in self.window.findChildren(QDialog):
            dialog.close()
        self.window.sources.close()
        self.session.close()
        self.window.autosave.close()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def wait(self):
        settle(self.window)
        QApplication.processEvents()

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    @property
    def dialog(self):
        return next((own for own in self.window.findChildren(QDialog)[::-1] if own.isVisible()), None)

    @property
    def spec(self):
        return self.session.spec(self.window.current)

    @property
    def status(self):
        return self.session.status(self.window.current)

    def all(self, kind, name=None, within=None):
        """What is shown in the open dialog, or else in the window."""
        return [
            own
            for own in (within or self.dialog or self.window).findChildren(kind)
            if own.isVisible()
            and name in (None, own.accessibleName(), own.text() if isinstance(own, QAbstractButton) else None)
        ]

    def find(self, name, kind=QWidget, within=None):
        found = self.all(kind, name, within)
        assert found, f"“{name}” is not shown"
        return found[-1]

    @property
    def words(self):
        return "\n".join(own.text() for own in self.all(QLabel))

    @property
    def parts(self):
        """The sidebar's data sets and analyses, as a screen reader says them, in the order in which they were added."""
        listed = self.window.sidebar.list
        items = {item.data(Qt.ItemDataRole.UserRole): item for item in map(listed.item, range(listed.count()))}
        return [items[key].data(Qt.ItemDataRole.AccessibleTextRole) for key in self.session.part_keys()]

    def table(self, title):
        """A table in view, or else on whichever tab of the result has it."""
        for tab in ("", "All estimates", "Checks", "Answer"):
            if tab:
                self.tab(tab)
            if found := [card for card in self.all(TableCard) if card.table.title.startswith(title)]:
                return found[0]
        raise AssertionError(f"No table is called “{title}”")

    def plot(self):
        """The first plot in view, or else in the answer."""
        if not self.all(PlotCard):
            self.tab("Answer")
        return self.all(PlotCard)[0]

    @property
    def plot_words(self):
        """What that plot paints, all of which is plain text."""
        canvas = self.plot().canvas
        with mock.patch.object(QPainter, "drawText") as drawn:
            canvas.redraw()
            canvas.grab()
        return "\n".join(call.args[-1] for call in drawn.call_args_list)

    def click(self, name, wait=True, within=None):
        button = self.find(name, QAbstractButton, within)
        assert button.isEnabled(), f"“{name}” is greyed out"
        QTest.mouseClick(button, Qt.MouseButton.LeftButton, pos=QPoint(8, button.height() // 2))
        if wait:
            self.wait()

    def unfold(self, title):
        if not self.find(title, QAbstractButton).isChecked():
            self.click(title)

    def type(self, name, text, enter=True):
        edit = self.find(name, QLineEdit)
        edit.setFocus()
        edit.selectAll()
        QTest.keyClicks(edit, text)
        if enter and not self.dialog:
            QTest.keyClick(edit, Qt.Key.Key_Return)
            self.wait()

    def choose(self, name, words):
        box = self.find(name, QComboBox)
        index = box.findText(words)
        assert index >= 0
        box.setCurrentIndex(index)
        box.activated.emit(index)
        self.wait()

    def pick(self, name, *values):
        listed = self.find(name, Picker).listed
        for value in values:
            (item,) = listed.findItems(value, Qt.MatchFlag.MatchExactly)
            listed.itemClicked.emit(item)

    def menu(self, start):
        action = next(
            own
            for own in self.window.findChildren(QAction)
            if own.text().replace("&", "").startswith(start) and not own.menu()
        )
        assert action.isEnabled(), f"“{start}” is greyed out"
        action.trigger()
        self.wait()

    def add(self, title):
        """Ask the question that the analysis of this title answers."""
        kind = next(kind for kind, own in KINDS.items() if own.description.title.startswith(title))
        self.click("Ask a question")
        self.click(KINDS[kind].description.questions[0].words)

    def tab(self, name):
        tabs = self.window.panel.results.tabs
        index = next(at for at in range(tabs.count()) if tabs.tabText(at).startswith(name))
        QTest.mouseClick(tabs, Qt.MouseButton.LeftButton, pos=tabs.tabRect(index).center())
        self.wait()

    def read(self, tab):
        """The words on a tab of the result."""
        before = self.window.panel.results.tabs.currentIndex()
        self.tab(tab)
        words = self.words
        self.window.panel.results.tabs.setCurrentIndex(before)
        return words

    @property
    def key_numbers(self):
        """The rows of the table of key numbers, by their names."""
        return {name: rest for view in self.all(KeyTable) for name, *rest in view.cells.table.rows}

    def go_to(self, name):
        listed = self.window.sidebar.list
        (item,) = [own for own in listed.findItems(name, Qt.MatchFlag.MatchExactly) if own.flags()]
        QTest.mouseClick(listed.viewport(), Qt.MouseButton.LeftButton, pos=listed.visualItemRect(item).center())
        self.wait()

    def write(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return self.folder / name

    def drop(self, name, content):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(self.write(name, content))])
        keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        self.window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, *keys))
        self.wait()

    def name_file(self, path, kind=None, wait=True):
        """Answer the open file dialog: type the name, and then perhaps choose a kind of file."""
        dialog = self.dialog
        assert isinstance(dialog, QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(self.folder / path))
        if kind:
            box = dialog.findChild(QComboBox, "fileTypeCombo")
            box.setCurrentIndex(box.findText(kind, Qt.MatchFlag.MatchStartsWith))
            box.activated.emit(box.currentIndex())
            box.textActivated.emit(box.currentText())
        dialog.accept()
        if wait:
            self.wait()
