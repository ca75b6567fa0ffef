"""The start page: the user's questions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QLayout, QWidget

from engine.core.analysis import Question
from engine.examples import EXAMPLES
from engine.project.kinds import KINDS
from gui.project import home
from gui.widgets import theme
from gui.widgets.basic import Action, button, clear, column, label, row, scrolled, tip
from gui.widgets.cards import card
from resources import FOLDER

# Each question, with the kind of analysis that answers it.
QUESTIONS = {question: kind for kind, analysis in KINDS.items() for question in analysis.description.questions}
_CARDS = [question for question in QUESTIONS if question.example]
FIRST_QUESTION = _CARDS[0]
_CARDS_ACROSS = 3
_MOST_RECENT = 5
_LOGO = 52
_WIDEST = 1080


@dataclass(frozen=True)
class Ways:
    """Where the start page leads."""

    own_data: Callable[[Question], None]
    example: Callable[[str, str], None]  # its name, and the kind of analysis to open it at
    open_file: Callable[[Path], None]
    choose_file: Action
    all_questions: Action
    blank_sheet: Action
    tutorial: Action


def _welcome() -> QLayout:
    logo = QLabel()
    logo.setPixmap(QIcon(str(FOLDER / "annuli.png")).pixmap(_LOGO))
    aim = "From a capture spreadsheet to survival, growth and a verdict on the population."
    words = column(label("Annuli", "title"), label(aim, "faint"))
    words.setSpacing(0)
    layout = row(logo, words)
    layout.setSpacing(theme.PAD)
    layout.setStretch(1, 1)
    return layout


def _drop_zone(choose_file: Action) -> QFrame:
    words = column(
        label("Drop your capture sheet anywhere in this window", "question"),
        label("A workbook, a CSV file or a MARK file, just as you keep it. It never leaves this computer.", "faint"),
    )
    words.setSpacing(theme.TIGHT)
    zone = QFrame()
    zone.setObjectName("drop")
    row(words, button("Choose a file…", choose_file, "primary"), on=zone, margin=theme.MARGIN).setStretch(0, 1)
    return zone


def _card(question: Question, ways: Ways) -> QFrame:
    buttons = [
        button("Use my data", partial(ways.own_data, question)),
        button("Try an example", partial(ways.example, question.example, QUESTIONS[question]), "link"),
    ]
    for choice in buttons:
        choice.setAccessibleName(f"{question.words} {choice.text()}")
    return card(label(question.words, "heading"), label(question.needs, "small"), None, row(*buttons, None))


def _list(title: str, links: list[QWidget]) -> QLayout:
    heading = label(title, "heading")
    heading.setContentsMargins(theme.TIGHT, 0, 0, theme.TIGHT)
    layout = column(heading, *links, None)
    layout.setSpacing(2)
    for link in links:
        layout.setAlignment(link, Qt.AlignmentFlag.AlignLeft)
    return layout


class StartPage(QWidget):
    def __init__(self, ways: Ways) -> None:
        super().__init__()
        self._ways = ways
        grid = QGridLayout()
        grid.setSpacing(theme.PAD - 2)
        for index, question in enumerate(_CARDS):
            down, across = divmod(index, _CARDS_ACROSS)
            grid.addWidget(_card(question, ways), down, across)
            grid.setColumnStretch(across, 1)
        asking = row(label("Or start from a question", "question"), button("All questions", ways.all_questions, "link"))
        content = QWidget()
        content.setMaximumWidth(_WIDEST)
        parts = (_welcome(), _drop_zone(ways.choose_file), asking, grid, self._lists())
        column(*parts, None, on=content, margin=theme.PAD).setSpacing(theme.PAD)
        page = QWidget()
        row(content, on=page, margin=theme.GAP)
        column(scrolled(page), on=self)

    def _lists(self) -> QLayout:
        ways = self._ways
        on_cards = {question.example for question in _CARDS}
        examples: list[QWidget] = [
            button(title, partial(ways.example, name, ""), "link")
            for name, title in EXAMPLES.items()
            if name not in on_cards
        ]
        examples.append(label(" The examples' captures and species are simulated.", "small", wrap=False))
        helps: list[QWidget] = [
            button("The tutorial", ways.tutorial, "link"),
            button("A blank capture sheet for a new study", ways.blank_sheet, "link"),
        ]
        self._recent = column()
        layout = row(self._recent, _list("More examples", examples), _list("New to Annuli?", helps))
        layout.setSpacing(theme.PAD - 2)
        for across in range(layout.count()):
            layout.setStretch(across, 1)
        return layout

    def refresh(self) -> None:
        links: list[QWidget] = []
        for path in home.recent_files()[:_MOST_RECENT]:
            links.append(button(path.name, partial(self._ways.open_file, path), "link"))
            links[-1].setToolTip(tip(str(path)))
        clear(self._recent)
        self._recent.addLayout(_list("Recent projects", links or [label(" None yet.", "small", wrap=False)]))
