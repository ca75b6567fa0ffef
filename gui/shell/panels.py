"""The panel of an analysis, and that of the project's title and notes."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QSplitter, QWidget

from engine.core.results import Offer
from gui.forms import build
from gui.forms.form import Form
from gui.project.saving import Writer
from gui.project.session import Session
from gui.project.sources import Sources
from gui.results.notices import Responses
from gui.results.panel import ResultsPanel
from gui.widgets.basic import clear, column, configured, label, side_by_side
from gui.widgets.cards import paper
from gui.widgets.theme import MARGIN


class AnalysisPanel(QSplitter):
    """A form beside its result. The one panel shows each analysis in turn."""

    def __init__(self, session: Session, sources: Sources, writer: Writer, take: Callable[[Offer], None]) -> None:
        super().__init__(childrenCollapsible=False)
        self._session = session
        self._sources = sources
        self._responses = Responses(take, None)
        left = paper(QWidget())
        self._place_of_form = column(on=left)
        self.results = ResultsPanel(session, writer, self._responses)
        side_by_side(self, left, self.results)
        self.setSizes([1, 10_000])  # the form starts as narrow as it can be

    def turn_to(self, key: str, show_rows: Callable[[list[int]], None] | None) -> None:
        clear(self._place_of_form)
        self.form = Form(self._session, self._sources, key, build)
        self._place_of_form.addWidget(self.form)
        self._responses.show_rows = show_rows
        self.results.turn_to(key)

    def refresh(self) -> None:
        self.form.refresh()
        self.results.refresh()


class NotesPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._title = configured(QLineEdit(), accessibleName="Title of the project")
        self._notes = configured(
            QPlainTextEdit(),
            accessibleName="Notes on the project",
            tabChangesFocus=True,
            placeholderText="Anything that a reader, or you in five years, should know.",
        )
        self._title.textEdited.connect(self._take_title)
        self._notes.textChanged.connect(self._take_notes)
        column(
            label("Title", "heading"),
            self._title,
            label("Notes", "heading"),
            self._notes,
            label("Both go at the top of the report.", "faint"),
            on=self,
            margin=MARGIN,
        )

    def _take_title(self, title: str) -> None:
        self._session.apply(replace(self._session.project, title=title), "typing of the title", continues=True)

    def _take_notes(self) -> None:
        notes = self._notes.toPlainText()
        if notes != self._session.project.notes:
            self._session.apply(replace(self._session.project, notes=notes), "typing of notes", continues=True)

    def refresh(self) -> None:
        project = self._session.project
        if self._title.text() != project.title:
            self._title.setText(project.title)
        if self._notes.toPlainText() != project.notes:
            self._notes.setPlainText(project.notes)
