"""The start page: the user's questions."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QWidget

from engine.core.analysis import Question
from engine.examples import EXAMPLES
from engine.project.kinds import KINDS
from gui.project import home
from gui.widgets.basic import Flow, button, clear, column, label, row, scrolled, tip

# Each question, with the kind of analysis that answers it.
QUESTIONS = {question: kind for kind, analysis in KINDS.items() for question in analysis.description.questions}
FIRST_QUESTION = next(iter(QUESTIONS))


class StartPage(QWidget):
    def __init__(
        self,
        own_data: Callable[[Question], None],
        example: Callable[[str, str], None],
        open_file: Callable[[Path], None],
        blank: Callable[[], None],
    ) -> None:
        super().__init__()
        self._open_file, grid = open_file, QGridLayout()
        grid.setSpacing(12)
        for index, question in enumerate(QUESTIONS):
            card = QFrame()
            card.setObjectName("card")
            buttons = (
                button("Use my data", partial(own_data, question), "primary"),
                button("Try an example", partial(example, question.example, QUESTIONS[question])),
            )
            for own in buttons:
                own.setAccessibleName(f"{question.words} {own.text()}")
            column(
                label(question.words, "question"),
                label(question.needs, "faint"),
                None,
                row(*buttons, None),
                on=card,
                margin=14,
            )
            grid.addWidget(card, *divmod(index, 3))
            grid.setColumnStretch(index % 3, 1)
        more = [
            button(title, partial(example, name, ""), "link")
            for name, title in EXAMPLES.items()
            if name not in (own.example for own in QUESTIONS)
        ]
        self._recent, content, page = column(), QWidget(), QWidget()
        content.setMaximumWidth(1080)
        intro = label(
            "Choose a question, or drop a file anywhere in this window. The examples' capture data and species are simulated."
        )
        links = Flow([*more, button("A blank capture sheet for a new study", blank, "link")])
        column(label("Annuli", "title"), intro, grid, links, self._recent, None, on=content, margin=24).setSpacing(12)
        QHBoxLayout(page).addWidget(content)
        column(scrolled(page), on=self)

    def refresh(self) -> None:
        clear(self._recent)
        if paths := home.recent_files():
            links = [button(path.name, partial(self._open_file, path), "link") for path in paths]
            for link, path in zip(links, paths, strict=True):
                link.setToolTip(tip(str(path)))
            self._recent.addLayout(column(label("Recent projects", "heading"), Flow(links)))
