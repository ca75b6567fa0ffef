"""Ask a question: all that Annuli can answer, in the user's words."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QGridLayout, QLabel, QLineEdit, QWidget

from engine.core.analysis import TOPICS
from engine.project.questions import Asked, matches, nearest_questions
from gui.widgets import theme
from gui.widgets.basic import button, column, configured, label, line_edit, order_tabs, row, scrolled
from gui.widgets.cards import Tile, question_tile

_ACROSS = 4
_HINT = "Search by a word or a method, such as trend, CJS or von Bertalanffy"


def _method(asked: Asked) -> str:
    method = asked.question.methods[0]
    return f"{method}, in this project" if asked.is_answered else method


def _is_barred(asked: Asked) -> bool:
    """Whether there is an obstacle that choosing a file would not lift."""
    return bool(asked.obstacle) and not asked.wants


class Gallery(QDialog):
    def __init__(self, parent: QWidget, questions: list[Asked], ask: Callable[[Asked], None]) -> None:
        super().__init__(parent, modal=True)
        self.setWindowTitle("Ask a question")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._ask = ask
        self.search = configured(line_edit("Search the questions", hint=_HINT), clearButtonEnabled=True)
        self.search.addAction(theme.icon("search"), QLineEdit.ActionPosition.LeadingPosition).setText("Search")
        self._nothing = label("No question has those words. These are the nearest that Annuli can answer.", "faint")
        self._headings: dict[str, QLabel] = {topic: label(topic, "question") for topic in TOPICS}
        self._grids = {topic: QGridLayout() for topic in TOPICS}
        self.tiles = {asked: self._tile(asked) for asked in questions}
        self._lay_out()
        self._filter("")
        self.search.textChanged.connect(self._filter)
        self.resize(min(1260, parent.width() - 2 * theme.MARGIN), parent.height() - 3 * theme.MARGIN)
        self.open()
        self.search.setFocus()

    def _tile(self, asked: Asked) -> Tile:
        is_barred = _is_barred(asked)
        about = asked.obstacle if is_barred else asked.question.needs
        return question_tile(asked.question.words, about, partial(self._choose, asked), _method(asked), is_barred)

    def _lay_out(self) -> None:
        self._content = QWidget()
        rows = column(self._nothing, on=self._content)
        for topic, grid in self._grids.items():
            grid.setSpacing(theme.GAP)
            for across in range(_ACROSS):
                grid.setColumnStretch(across, 1)
                grid.setColumnMinimumWidth(across, 1)
            self._headings[topic].setContentsMargins(0, theme.GAP, 0, 0)
            rows.addWidget(self._headings[topic])
            rows.addLayout(grid)
        rows.addStretch(1)
        top = row(label("What would you like to know?", "headline"), button("Close", self.reject))
        column(top, self.search, scrolled(self._content), on=self, margin=theme.MARGIN)

    def _filter(self, text: str) -> None:
        self._found = [asked for asked in self.tiles if matches(asked, text)]
        self._nothing.setVisible(not self._found)
        self._found = self._found or nearest_questions(list(self.tiles), text)
        for asked, tile in self.tiles.items():
            self._grids[asked.topic].removeWidget(tile)
            tile.setParent(self._content)
        for topic, grid in self._grids.items():
            own = [self.tiles[asked] for asked in self._found if asked.topic == topic]
            self._headings[topic].setVisible(bool(own))
            for index, tile in enumerate(own):
                grid.addWidget(tile, *divmod(index, _ACROSS))
        for asked, tile in self.tiles.items():
            tile.setVisible(asked in self._found)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter in the search asks the one question that is left, or else goes to the first of them."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif len(self._found) == 1 and self._nothing.isHidden():
            self._choose(self._found[0])
        elif self._found:
            self.tiles[self._found[0]].setFocus(Qt.FocusReason.TabFocusReason)

    def _choose(self, asked: Asked) -> None:
        if not _is_barred(asked):
            self.accept()
            self._ask(asked)

    def focusNextPrevChild(self, is_next: bool) -> bool:
        order_tabs(self)
        return super().focusNextPrevChild(is_next)
