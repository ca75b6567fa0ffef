"""The start page: the user's questions."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QWidget

from engine.core.analysis import Question
from engine.examples import EXAMPLES
from engine.project.kinds import KINDS
from gui.project import home
from gui.widgets.basic import Action, Flow, button, clear, column, label, row, scrolled, tip

# Each question, with the kind of analysis that answers it.
QUESTIONS = {asked: kind for kind, own in KINDS.items() for asked in own.description.questions if asked.example}
FIRST_QUESTION = next(iter(QUESTIONS))
_CARDS_ACROSS = 3
_INTRO = (
    "Choose a question, or drop a file anywhere in this window. The examples' capture data and species are simulated."
)


def _card(question: Question, use_data: Action, try_example: Action) -> QFrame:
    card = QFrame()
    card.setObjectName("card")
    buttons = [button("Use my data", use_data, "primary"), button("Try an example", try_example)]
    for choice in buttons:
        choice.setAccessibleName(f"{question.words} {choice.text()}")
    words = [label(question.words, "question"), label(question.needs, "faint")]
    column(*words, None, row(*buttons, None), on=card, margin=14)
    return card


class StartPage(QWidget):
    def __init__(
        self,
        own_data: Callable[[Question], None],
        example: Callable[[str, str], None],
        open_file: Callable[[Path], None],
        blank: Callable[[], None],
    ) -> None:
        super().__init__()
        self._open_file = open_file
        grid = QGridLayout()
        grid.setSpacing(12)
        for index, (question, kind) in enumerate(QUESTIONS.items()):
            down, across = divmod(index, _CARDS_ACROSS)
            card = _card(question, partial(own_data, question), partial(example, question.example, kind))
            grid.addWidget(card, down, across)
            grid.setColumnStretch(across, 1)
        on_cards = {question.example for question in QUESTIONS}
        more = [
            button(title, partial(example, name, ""), "link")
            for name, title in EXAMPLES.items()
            if name not in on_cards
        ]
        links = Flow([*more, button("A blank capture sheet for a new study", blank, "link")])
        self._recent = column()
        content = QWidget()
        content.setMaximumWidth(1080)
        title = label("Annuli", "title")
        column(title, label(_INTRO), grid, links, self._recent, None, on=content, margin=24).setSpacing(12)
        page = QWidget()
        QHBoxLayout(page).addWidget(content)
        column(scrolled(page), on=self)

    def refresh(self) -> None:
        clear(self._recent)
        if paths := home.recent_files():
            links = [button(path.name, partial(self._open_file, path), "link") for path in paths]
            for link, path in zip(links, paths, strict=True):
                link.setToolTip(tip(str(path)))
            self._recent.addLayout(column(label("Recent projects", "heading"), Flow(links)))
