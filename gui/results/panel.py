"""Shows any result, without knowing its kind."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from engine.core.results import Plot, Result, Table
from engine.inference.comparing.ranking import ranking_around
from engine.report.drawing import data_behind
from gui.project.jobs import Jobs
from gui.project.saving import Writer
from gui.project.session import Session, Status
from gui.results.figure_dialog import save_figure
from gui.results.notices import Responses, trust_line
from gui.results.plots import PlotCard
from gui.results.tables import TableCard, save_table
from gui.widgets import theme
from gui.widgets.basic import Bar, Flow, button, clear, column, configured, label, row, scrolled, show_new


class Page(QWidget):
    """Words, then plots, then tables. Its plots are kept from one result to the next, as they are slow to make."""

    def __init__(self, jobs: Jobs, writer: Writer) -> None:
        super().__init__()
        self.setObjectName("paper")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self._jobs = jobs
        self._writer = writer
        self.cards: list[PlotCard] = []
        self.words, self._plots, self.tables = column(), column(), column()
        for layout in (self._plots, self.tables):
            layout.setSpacing(16)
        column(self.words, self._plots, self.tables, None, on=self, margin=16).setSpacing(14)

    def fill(self, plots: list[Plot], tables: list[Table]) -> None:
        while len(self.cards) < len(plots):
            self.cards.append(PlotCard(links={"Save figure…": self._save_figure, "Data…": self._save_data}))
            self._plots.addWidget(self.cards[-1])
        for index, card in enumerate(self.cards):
            card.setVisible(index < len(plots))
            if index < len(plots):
                card.draw(plots[index])
        clear(self.tables)
        for table in tables:
            self.tables.addWidget(TableCard(table, self._writer))
        show_new(self)

    def _save_figure(self, plot: Plot) -> None:
        save_figure(self, self._jobs, self._writer, plot)

    def _save_data(self, plot: Plot) -> None:
        save_table(self._writer, data_behind(plot))


def _status_words(status: Status) -> str:
    if status.state == "running":
        return status.update.message if status.update else "Working…"
    if status.state == "outdated":
        return "Out of date: what is shown is from other settings or data." if status.result else "Not run yet."
    if status.state == "unchecked":
        return "Not yet checked."
    if status.state == "failed":
        return "Waiting for your input." if status.needs_input else "Cannot run yet."
    return "Up to date."


class RunBar(QWidget):
    """Progress with Cancel, or the mark of a result that is out of date with Run."""

    def __init__(self, session: Session, key: str) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self._message = label()
        self._progress = configured(QProgressBar(), textVisible=False, accessibleName="Progress")
        self._progress.setFixedWidth(140)
        self._run = button("Run", lambda: session.run(key), "primary")
        self._cancel = button("Cancel", lambda: session.cancel(key))
        row(self._message, self._progress, self._cancel, self._run, on=self).setContentsMargins(16, 3, 8, 3)
        self.setMinimumHeight(self._cancel.sizeHint().height() + 8)

    def show_status(self, status: Status) -> None:
        is_running = status.state == "running"
        waits = status.state in ("outdated", "unchecked")
        share = status.update.share if status.update else 0
        self._message.setText(_status_words(status))
        self._run.setText("Check now" if status.state == "unchecked" else "Run")
        self._set_look("outdated" if waits and status.result else "")
        self._progress.setRange(0, 100 if share else 0)  # with no range, it only shows that work goes on
        self._progress.setValue(round(100 * share))
        self._progress.setVisible(is_running)
        self._cancel.setVisible(is_running)
        self._run.setVisible(waits)

    def _set_look(self, look: str) -> None:
        if self.objectName() != look:
            self.setObjectName(look)
            self.style().unpolish(self)
            self.style().polish(self)


class ResultsPanel(QWidget):
    def __init__(self, session: Session, writer: Writer, key: str, responses: Responses) -> None:
        super().__init__()
        self._session = session
        self._writer = writer
        self._key = key
        self._responses = responses
        self._shown: tuple[object, ...] = ()
        self._is_settled = False
        self.bar = RunBar(session, key)
        self.page = Page(session.jobs, writer)
        self.area = scrolled(self.page)
        self.area.setAccessibleName("Results")
        self.area.setObjectName("results")
        self.area.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._grace = QTimer(self, singleShot=True, interval=400)
        self._grace.timeout.connect(self._show_status)
        column(self.bar, self.area, on=self).setSpacing(0)

    def refresh(self) -> None:
        """Show how the part stands. A new run is shown only after a moment, so that a quick one does not flicker."""
        if self._session.status(self._key).state != "running" or not self._is_settled:
            self._show_status()
        elif not self._grace.isActive():
            self._grace.start()

    def _show_status(self) -> None:
        status = self._session.status(self._key)
        self._grace.stop()
        self._is_settled = status.is_current or status.state == "failed"
        self.bar.show_status(status)
        preview = status.update.preview if status.update else []
        first_answer = status.update.answer if status.update else None
        result = first_answer
        if not (first_answer or status.error or preview):
            result = status.result
        ranking = None
        if result and status.is_current:
            ranking = ranking_around(result, self._session.outcome().results.values())
        # Greyed out while it is not up to date, so that nobody quotes or copies it.
        self.page.setEnabled(status.is_current or result is first_answer)
        state = status.state if result is None else None  # a result looks the same in every state
        shown = (result, status.error, preview, ranking, theme.colours["base"], state)
        if shown == self._shown:
            return
        self._shown = shown
        clear(self.page.words)
        if result:
            self._show(result, ranking)
        else:
            self._show_instead(status, preview)
        show_new(self.page)

    def _show_instead(self, status: Status, preview: list[Plot | Table]) -> None:
        if status.error:
            self.page.words.addWidget(self._responses.error(status.error))
        elif status.state == "outdated":
            self.page.words.addWidget(
                Bar("info", "This may take a while, so it waits for you. Choose its options, then press Run.")
            )
        plots = [part for part in preview if isinstance(part, Plot)]
        tables = [part for part in preview if isinstance(part, Table)]
        self.page.fill(plots, tables)

    def _show(self, result: Result, ranking: Table | None) -> None:
        words = self.page.words
        words.addWidget(label(result.summary, "headline"))
        for widget in (trust_line(result), *self._responses.warnings(result.warnings, result.notes)):
            words.addWidget(widget)
        if buttons := self._responses.buttons([], result.offers) + self._responses.models(result):
            words.addLayout(Flow(buttons))
        leading = [table for table in result.tables if table.place == "answer"]
        for table in leading:
            words.addWidget(TableCard(table, self._writer))
        tables = [table for table in result.tables if table.place != "answer"]
        if ranking:
            tables = [ranking, *tables]
        self.page.fill(result.plots, tables)
        citations = [label(text, "faint") for text in result.citations]
        self.page.tables.addLayout(column(label("Methods", "heading"), label(result.methods), *citations))
