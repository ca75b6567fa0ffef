"""The first tab of a result, which fits the screen."""

from collections.abc import Sequence

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QWidget

from engine.core.answers import MOST_PLOTS
from engine.core.results import Plot, Result, Table
from engine.core.trust import doubts
from gui.project.jobs import Jobs
from gui.project.saving import Writer
from gui.results.checklist import TITLE, checklist
from gui.results.key_table import KeyTable
from gui.results.notices import Responses
from gui.results.page import plot_view
from gui.results.plots import PlotCard
from gui.results.tables import YieldingCard
from gui.widgets import theme
from gui.widgets.basic import Action, Flow, clear, column, label, row, show_new
from gui.widgets.cards import card

_NARROW_WINDOW = 1200  # where two plots do not fit side by side
_TALLEST_PLOT = 480
_MOST_CHECKS = 4
_ROWS_BESIDE_CHECKS, _ROWS_OF_DOUBT = 7, 4  # the screen's room, in rows of a table


def answer_plots(result: Result) -> list[Plot]:
    return [plot for plot in result.plots if plot.place == "answer"][:MOST_PLOTS]


def _has_room_for_checks(result: Result, tables: list[Table]) -> bool:
    rows = len(result.key_numbers) + sum(len(table.rows) for table in tables)
    if doubts(result.warnings):
        rows += _ROWS_OF_DOUBT
    return rows <= _ROWS_BESIDE_CHECKS


class Answer(QWidget):
    """The worst doubt, the key numbers, the pictures, and what to do next.

    Its plots are kept from one result to the next, as they are slow to make.
    """

    def __init__(self, jobs: Jobs, writer: Writer, responses: Responses, show_checks: Action) -> None:
        super().__init__()
        self._jobs = jobs
        self._writer = writer
        self._responses = responses
        self._show_checks = show_checks
        self.views: list[PlotCard] = []
        self._frames: list[QWidget] = []
        self._above, self._tables, self._plots, self._below = column(), column(), row(), column()
        self._rows = column(self._above, self._tables, self._plots, self._below, on=self)
        self._rows.addStretch(1)
        self._rows.setContentsMargins(0, theme.PAD, 0, theme.GAP)
        for layout in (self._rows, self._above, self._tables, self._plots, self._below):
            layout.setSpacing(theme.PAD - 2)

    def show_result(self, result: Result) -> None:
        responses = self._responses
        above = responses.first_doubt(result.warnings, self._show_checks)
        if result.key_numbers:
            above.append(card(KeyTable(result), margin=theme.GAP + 2))
        tables, plots = [table for table in result.tables if table.place == "answer"], answer_plots(result)
        if result.checks and not plots and _has_room_for_checks(result, tables):
            above.append(card(label(TITLE, "heading"), checklist(result.checks[:_MOST_CHECKS], across=2)))
        buttons = responses.buttons([], result.offers) + responses.models(result)
        self.show_parts(above, [*tables, *plots], buttons)

    def show_parts(self, above: list[QWidget], parts: Sequence[Plot | Table], buttons: Sequence[QWidget] = ()) -> None:
        for layout in (self._above, self._tables, self._below):
            clear(layout)
        tables = [YieldingCard(part, self._writer) for part in parts if isinstance(part, Table)]
        for widget in above:
            self._above.addWidget(widget)
        for table in tables:
            self._tables.addWidget(table, 1)
        self._rows.setStretchFactor(self._tables, theme.ALL_SPARE_ROOM if tables else 0)
        plots = [part for part in parts if isinstance(part, Plot)][:MOST_PLOTS]
        self._draw(plots)
        if buttons:
            self._below.addLayout(Flow(buttons))
        self._rows.setStretchFactor(self._plots, theme.ALL_SPARE_ROOM if plots else 0)
        show_new(self)

    def resizeEvent(self, event: QResizeEvent) -> None:
        is_narrow = self.window().width() < _NARROW_WINDOW
        self._plots.setDirection(QBoxLayout.Direction.TopToBottom if is_narrow else QBoxLayout.Direction.LeftToRight)

    def prepare(self) -> None:
        """Make the views of the plots, if that has not been done."""
        while len(self.views) < MOST_PLOTS:
            self.views.append(plot_view(self._jobs, self._writer))
            self._frames.append(card(self.views[-1]))
            self._frames[-1].setMaximumHeight(_TALLEST_PLOT)
            self._plots.addWidget(self._frames[-1], 1)

    def _draw(self, plots: list[Plot]) -> None:
        self.prepare()
        for view, plot in zip(self.views, plots, strict=False):
            view.draw(plot)
        for index, frame in enumerate(self._frames):
            frame.setVisible(index < len(plots))
