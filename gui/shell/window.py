"""The main window: the sidebar, and the panel of the part in view."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, cast

from PySide6.QtCore import QEvent, QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QApplication, QLineEdit, QMainWindow, QSplitter, QWidget

from engine.core.analysis import Question
from engine.core.errors import InputError
from engine.core.results import Offer
from engine.core.words import quoted
from engine.project.archive import Stored
from engine.project.kinds import KINDS
from engine.project.project import Project
from engine.project.suggest import suggest, take_offer
from gui.project import exports, home
from gui.project.documents import Documents
from gui.project.file_dialogs import TABLES, choose_file
from gui.project.recovery import Autosave
from gui.project.session import DATA, Session
from gui.project.sources import Sources
from gui.project.tasks import Tasks
from gui.project.updating import NewerFile
from gui.results.notices import Responses
from gui.shell.manual import Manual
from gui.shell.menus import Menus
from gui.shell.sidebar import NOTES, START, Sidebar
from gui.shell.start_page import FIRST_QUESTION, QUESTIONS, StartPage
from gui.widgets.basic import clear, column, order_tabs
from gui.widgets.messages import ask, show_error
from gui.widgets.theme import apply_theme
from resources import FOLDER


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.session, self.current, self.question = Session(self), START, FIRST_QUESTION
        self.tasks, self.sources = Tasks(self, self.session.jobs), Sources(self.session)
        self.documents, self.autosave = Documents(self), Autosave(self.session, lambda: self.documents.name)
        self.menus, self._may_close = Menus(self), False
        self.manual: Manual | None = None
        self.panel: Any = None
        self.sidebar, holder, splitter = (
            Sidebar(self.session, self.menus.add, self.menus.part),
            QWidget(),
            QSplitter(childrenCollapsible=False),
        )
        self._holder, self.newer_file = column(), NewerFile(self)
        column(self.newer_file, on=holder).addLayout(self._holder, 1)
        for index, widget in enumerate((self.sidebar, holder)):
            splitter.addWidget(widget)
            splitter.setStretchFactor(index, index)
        splitter.setSizes([1, 10_000])
        self.setCentralWidget(splitter)
        self.setAcceptDrops(True)
        self.setWindowIcon(QIcon(str(FOLDER / "annuli.png")))
        self.setMinimumSize(1000, 480)  # else each panel's own needs could make the window grow
        self.resize(self.screen().availableSize().boundedTo(QSize(1500, 900)) * 0.95)
        self.sidebar.chosen.connect(self.show_part)
        self.session.changed.connect(self._refresh)
        self.session.progressed.connect(self._progressed)
        self.show_part(START)

    def _make_panel(self, key: str) -> QWidget:
        if key == START:
            return StartPage(
                self.ask_question, self.documents.open_example, self.documents.open, partial(exports.blank_sheet, self)
            )
        # These load the plotting and table libraries, which the start page can do without.
        from gui.data.panel import DataPanel
        from gui.shell.panels import AnalysisPanel, NotesPanel

        if key == NOTES:
            return NotesPanel(self.session)
        if key.startswith(DATA):
            return DataPanel(
                self.session,
                key,
                self._take,
                (self.question.onward, partial(self._answer, self.question)),
            )
        dataset = self.session.dataset_of(key)
        has_rows = bool(self.session.spec(key).datasets())
        return AnalysisPanel(
            self.session, key, Responses(self._take, (lambda rows: self.show_data(dataset, rows)) if has_rows else None)
        )

    def finish_typing(self) -> None:
        if isinstance(focus := self.focusWidget(), QLineEdit):
            focus.editingFinished.emit()

    def show_part(self, key: str) -> None:
        if key != self.current or self.panel is None:
            self.finish_typing()
            panel, self.panel = self._make_panel(key), None
            clear(self._holder)
            self.current, self.panel = key, panel
            self._holder.addWidget(panel)
        self._refresh()
        self.panel.show()  # now, and not after a blank frame

    def _refresh(self) -> None:
        session = self.session
        if self.current not in (START, NOTES) and session.spec(self.current) is None:
            self.show_part(self._keys()[-1] if session.project else START)
        elif self.panel is not None:
            self.sidebar.setVisible(bool(session.project))
            self.sidebar.refresh(self.current)
            self.panel.refresh()
            self.menus.refresh()
            self.newer_file.refresh()
            self.setWindowTitle(
                f"{self.documents.name.replace('[*]', '')}[*] – Annuli" if session.project else "Annuli[*]"
            )
            self.setWindowModified(session.is_modified)

    def _progressed(self, key: str) -> None:
        if key == self.current:
            self.panel.refresh()

    def _keys(self) -> list[str]:
        project = self.session.project
        return [
            START,
            NOTES,
            *(DATA + name for name in project.datasets),
            *(analysis.id for analysis in project.analyses),
        ]

    def step(self, by: int) -> None:
        keys = self._keys()
        self.show_part(keys[(keys.index(self.current) + by) % len(keys)] if self.session.project else START)

    def show_project(self, stored: Stored, path: Path | None, run_all: bool = False, kind: str = "") -> None:
        """It opens at its first analysis of this kind, or else at its first."""
        self.show_part(START)
        self.session.open(stored, path, run_all)
        self.sources.opened()
        analyses = sorted(stored.project.analyses, key=lambda own: own.kind != kind)
        self.show_part(analyses[0].id if analyses else self._keys()[-1] if stored.project else START)

    def show_data(self, dataset: str, rows: list[int] | None = None, is_new: bool = False) -> None:
        self.show_part(DATA + dataset)
        self.panel.asks_columns = is_new
        if rows is not None:
            self.panel.show_rows(rows)

    def ask_question(self, question: Question) -> None:
        """With the project's data if it has some, or else with a file."""
        self.question = question if question.onward else FIRST_QUESTION
        if question.onward and not (self.session.project.datasets and (self.session.path or self.session.is_modified)):
            self._afresh(
                lambda: choose_file(
                    self, "Open your capture data", TABLES, partial(self.documents.open, wanted="captures")
                )
            )
        else:
            self._afresh(lambda: self._answer(question))

    def _answer(self, question: Question) -> None:
        """A data set needs only the one assessment that it got on arrival."""
        dataset = self.session.dataset_of(self.current)
        assessments = [own for own in self.session.project.dependents(dataset, True) if own.kind == "assessment"]
        if QUESTIONS[question] == "assessment" and assessments:
            self.show_part(assessments[0].id)
        else:
            self.add_analysis({"kind": QUESTIONS[question]})

    def _afresh(self, then: Callable[[], None]) -> None:
        """An example that was only looked at makes way for the user's own work."""
        if self.session.project and not (self.session.path or self.session.is_modified):
            self.show_project(Stored(Project()), None)
        then()

    def add_analysis(self, keys: dict[str, Any], project: Project | None = None) -> None:
        try:
            keys = suggest(keys, self.session.situation(self.current))
            self.session.apply((self.session.project if project is None else project).with_new(keys), "new analysis")
        except InputError as error:
            if error.code == "needs_table":
                choose_file(self, "Open a table of traits", TABLES, partial(self.documents.open, wanted="traits"))
            elif error.code == "needs_captures":
                self.ask_question(next(iter(KINDS[keys["kind"]].description.questions), FIRST_QUESTION))
            else:
                show_error(self, error)
        else:
            self.show_part(self._keys()[-1])

    def _take(self, offer: Offer) -> None:
        before = self._keys()
        self.session.apply(take_offer(offer, self.session.situation(self.current)), f"choice “{offer.label}”")
        if self._keys() != before:
            self.show_part(self._keys()[-1])
        else:
            self.statusBar().showMessage(f"Done: {offer.label}", 5000)

    def rename(self) -> None:
        name = self.panel.findChild(QLineEdit)
        name.setFocus()
        name.selectAll()

    def duplicate(self) -> None:
        self.session.apply(self.session.project.with_new(self.session.spec(self.current).written()), "duplicate")
        self.show_part(self._keys()[-1])

    def move_part(self, by: int) -> None:
        project = self.session.project
        self.session.apply(
            project.moved(self.current, project.analyses.index(project.analysis(self.current)) + by), "move"
        )

    def delete(self) -> None:
        project, is_data, name = self.session.project, self.current.startswith(DATA), self.current.removeprefix(DATA)
        remove = partial(
            self.session.apply, project.without_dataset(name) if is_data else project.without(name), "deletion"
        )
        if dependents := project.dependents(name, is_data):
            ask(
                self,
                f"These build on it, and cannot run without it: {quoted(own.name for own in dependents)}.",
                {"Delete it anyway": remove, "Cancel": None},
            )
        else:
            remove()

    def set_theme(self, choice: str) -> None:
        home.settings().setValue("theme", choice)
        apply_theme(cast(QApplication, QApplication.instance()), choice)
        self._refresh()

    def show_help(self, page: str = "") -> None:
        analysis = self.session.project.find(self.current)
        own = (
            KINDS[analysis.kind].description.page
            if analysis
            else {START: "README", NOTES: "projects"}.get(self.current, "data")
        )
        self.manual = self.manual or Manual(self)
        self.manual.show_page(page or own)

    def focusNextPrevChild(self, is_next: bool) -> bool:
        order_tabs(cast(QWidget, self.centralWidget()))
        return super().focusNextPrevChild(is_next)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.sources.look()  # the user may come straight from saving the sheet
        super().changeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        for url in (url for url in event.mimeData().urls() if url.isLocalFile()):
            self.documents.open(Path(url.toLocalFile()))

    def close_now(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.finish_typing()
        if self.tasks.is_writing:
            event.ignore()
            self._may_close = False
            self.tasks.close_after_writing()
        elif self._may_close or not (self.session.is_modified and self.session.project):
            self.sources.close()
            self.session.close()
            self.autosave.close()
        else:
            event.ignore()
            self.documents.unless_unsaved(self.close_now)
