"""Cards for the parts of a result, and a page of them that scrolls."""

import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from engine.core.results import Plot, Table
from engine.report.drawing import data_behind
from gui.project.jobs import Jobs
from gui.project.saving import Writer
from gui.results.figure_dialog import save_figure
from gui.results.plots import PlotCard
from gui.results.tables import TableCard, save_table
from gui.widgets import theme
from gui.widgets.basic import clear, column, show_new
from gui.widgets.cards import card

Maker = Callable[[], QWidget]
_PLOT_HEIGHT = 240
_TURN_SECONDS = 0.02  # for making cards, before the window gets its turn


def plot_view(jobs: Jobs, writer: Writer, height: int | None = None) -> PlotCard:
    """An empty plot with the links that save it. Without a height, it takes the room that it is given."""
    links: dict[str, Callable[[Plot], None]] = {
        "Save…": lambda plot: save_figure(view, jobs, writer, plot),
        "Data": lambda plot: save_table(writer, data_behind(plot)),
    }
    view = PlotCard(height=height, links=links)
    return view


class Page(QWidget):
    """A column of cards. They are made a few at a time, so that a long page never holds the window up."""

    def __init__(self, jobs: Jobs, writer: Writer) -> None:
        super().__init__()
        self._jobs = jobs
        self._writer = writer
        self._waiting: list[Maker] = []
        self._cards = column()
        self._cards.setSpacing(theme.PAD)
        self._rows = column(self._cards, None, on=self)
        self._rows.setContentsMargins(0, theme.PAD, 0, theme.PAD)
        self._next_turn = QTimer(self, singleShot=True, interval=1)
        self._next_turn.timeout.connect(self._go_on)

    @property
    def is_filling(self) -> bool:
        return bool(self._waiting)

    def makers(self, parts: Iterable[Plot | Table]) -> list[Maker]:
        return [partial(self._card_of, part) for part in parts]

    def _card_of(self, part: Plot | Table) -> QWidget:
        if isinstance(part, Table):
            return card(TableCard(part, self._writer))
        view = plot_view(self._jobs, self._writer, _PLOT_HEIGHT)
        view.draw(part)
        return card(view)

    def filling_card(self, plot: Plot) -> QWidget:
        """One that takes all of the page."""
        view = plot_view(self._jobs, self._writer)
        view.draw(plot)
        self._rows.setStretchFactor(self._cards, 1)
        return card(view)

    def fill(self, plots: Sequence[Plot], tables: Sequence[Table]) -> None:
        self.make(self.makers([*plots, *tables]))

    def make(self, makers: Sequence[Maker]) -> None:
        self.setMinimumHeight(self.height())  # until it is full again, so that the reader keeps their place
        clear(self._cards)
        self._waiting = list(makers)
        self._go_on()

    def _go_on(self) -> None:
        until = time.perf_counter() + _TURN_SECONDS
        while self._waiting and time.perf_counter() < until:
            self._cards.addWidget(self._waiting.pop(0)())
            show_new(self)
        if self._waiting:
            self._next_turn.start()
        else:
            self.setMinimumHeight(0)
