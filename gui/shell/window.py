"""The main window: the toolbar, the sidebar, and the panel of the part in view."""

from functools import partial
from pathlib import Path
from typing import Any, cast

from PySide6.QtCore import QEvent, QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QApplication, QMainWindow, QSplitter, QStatusBar, QWidget

from engine.assessment.spec import Assessment
from engine.core.analysis import Question
from engine.core.errors import InputError
from engine.core.results import Offer
from engine.core.words import listing, quoted
from engine.project.archive import Stored
from engine.project.kinds import KINDS
from engine.project.project import Project
from engine.project.questions import Asked, questions
from engine.project.suggest import suggest, take_offer
from gui.project import home, recovery
from gui.project.documents import Documents
from gui.project.errors import show_error
from gui.project.exports import Exports
from gui.project.file_dialogs import TABLES, choose_file
from gui.project.importing import Importer
from gui.project.recovery_offer import RecoveryOffer
from gui.project.saving import Writer
from gui.project.session import DATA, Session
from gui.project.sources import Sources
from gui.project.tasks import Tasks
from gui.project.updating import NewerFile, Updater
from gui.shell.gallery import Gallery
from gui.shell.manual import Manual
from gui.shell.menus import Commands, Menus
from gui.shell.pages import Pages, Wiring
from gui.shell.sidebar import NOTES, OVERVIEW, START, Sidebar, lines
from gui.shell.start_page import FIRST_QUESTION, QUESTIONS, Ways
from gui.shell.toolbar import Toolbar
from gui.widgets.basic import Action, button, column, finish_typing, order_tabs, side_by_side
from gui.widgets.messages import ask
from gui.widgets.theme import apply_theme
from resources import FOLDER

_HELP_PAGES = {START: "README", NOTES: "projects", OVERVIEW: "overview"}
_DONE_MILLISECONDS = 5000
_ONWARD = "Next: see the answer"


class Window(QMainWindow):
    """The window makes the program's other parts, gives each what it needs, and decides what is in view."""

    def __init__(self) -> None:
        super().__init__()
        self.current = START  # the key of the part in view
        self.question = FIRST_QUESTION  # the one that the user came with
        self.panel: Any = None
        self.manual: Manual | None = None
        self._may_close = False
        self.session = Session(self)
        self.status = QStatusBar()
        self._make_file_handlers()
        self._make_menus()
        self._lay_out()
        self.sidebar.chosen.connect(self.show_part)
        self.session.changed.connect(self._refresh)
        self.session.progressed.connect(self._progressed)
        self.show_part(START)
        self.pages.setFocus()

    def _make_file_handlers(self) -> None:
        session = self.session
        self.tasks = Tasks(self, self.status, session.jobs)
        self.sources = Sources(session)
        self.writer = Writer(self, self.tasks, self.sources)
        self.updater = Updater(self, session, self.tasks, self.sources, self.show_data)
        self.importer = Importer(
            session,
            self.tasks,
            self.sources,
            self.updater,
            current=lambda: self.current,
            make_way=lambda: self.documents.put_example_away(),
            show_captures=self._show_captures,
            add_analysis=self.add_analysis,
        )
        self.documents = Documents(
            self, session, self.tasks, self.sources, self.writer, self.importer, self.show_project
        )
        self.exports = Exports(self, session, self.sources, self.writer, self.updater, lambda: self.documents.name)
        self.autosave = recovery.Autosave(session, lambda: self.documents.name)

    def _make_menus(self) -> None:
        commands = Commands(
            current=lambda: self.current,
            paste=self.importer.paste,
            choose_newer=lambda: self.updater.choose_newer(self.current),
            ask=self.show_gallery,
            show_part=self.show_part,
            rename=self.rename,
            duplicate=self.duplicate,
            move_part=self.move_part,
            delete=self.delete,
            undo=partial(self._retrace, self.session.undo, "Undone"),
            redo=partial(self._retrace, self.session.redo, "Redone"),
            step=self.step,
            set_theme=self.set_theme,
            show_help=self.show_help,
        )
        self.menus = Menus(self, self.session, self.documents, self.exports, commands)

    def _lay_out(self) -> None:
        self.toolbar = Toolbar(self.menus, self.status)
        self.sidebar = Sidebar(self.session, self.menus.part)
        self.newer_file = NewerFile(self.sources, self.updater)
        self.pages = Pages(self.session, self.sources, self.writer, self._wiring())
        right = QWidget()
        column(self.newer_file, self.pages, on=right).setStretchFactor(self.pages, 1)
        splitter = QSplitter(childrenCollapsible=False)
        side_by_side(splitter, self.sidebar, right)
        splitter.setSizes([1, 10_000])  # the sidebar starts as narrow as it can be
        whole = QWidget()
        layout = column(self.toolbar, splitter, on=whole)
        layout.setSpacing(0)
        layout.setStretchFactor(splitter, 1)
        self.setCentralWidget(whole)
        self.setAcceptDrops(True)
        self.setWindowIcon(QIcon(str(FOLDER / "annuli.png")))
        self.setMinimumSize(1000, 480)  # else each panel's own needs could make the window grow
        self.resize(self.screen().availableSize().boundedTo(QSize(1500, 900)) * 0.95)

    def start(self, file: Path | None = None) -> None:
        """Offer any unsaved work first, however Annuli was started, and then open the file."""
        RecoveryOffer(self, self.tasks, self.documents, self.autosave, recovery.orphans(), file).go_on()

    def _wiring(self) -> Wiring:
        return Wiring(
            ways=self._ways(),
            take=self._take,
            show_part=self.show_part,
            show_rows=lambda rows: self.show_data(self.session.dataset_of(self.current), rows),
            onward=lambda: button(self.question.onward or _ONWARD, partial(self._answer, self.question), "primary"),
        )

    def _ways(self) -> Ways:
        return Ways(
            own_data=self.ask_question,
            example=self.documents.open_example,
            open_file=self.documents.open,
            choose_file=self.menus.open.trigger,
            all_questions=self.show_gallery,
            blank_sheet=self.exports.blank_sheet,
            tutorial=partial(self.show_help, "tutorial"),
        )

    def show_part(self, key: str) -> None:
        if key != self.current or self.panel is None:
            finish_typing(self)
            self.panel = None  # so that the old one is not refreshed as it goes
            self.current = key
            self.panel = self.pages.turn_to(key)
        self._refresh()
        self.panel.show()  # now, and not after a blank frame

    def _refresh(self) -> None:
        session = self.session
        if self.current != START and not session.project:
            self.show_part(START)
        elif self.current not in (START, NOTES, OVERVIEW) and session.spec(self.current) is None:
            self.show_part(OVERVIEW)
        elif self.panel is not None:
            self.sidebar.setVisible(bool(session.project))
            self.sidebar.refresh(self.current)
            self.panel.refresh()
            self.menus.refresh()
            self.toolbar.refresh(self.documents.name if session.project else "Annuli", self._saving_state())
            self.newer_file.refresh()
            self.setWindowTitle(self._title())
            self.setWindowModified(session.is_modified)

    def _title(self) -> str:
        """The window's title, in which Qt shows [*] as the mark of unsaved changes."""
        if not self.session.project:
            return "Annuli[*]"
        return f"{self.documents.name.replace('[*]', '')}[*] – Annuli"

    def _saving_state(self) -> str:
        if self.session.is_modified:
            return "Not saved"
        return "Saved" if self.session.path else ""

    def _progressed(self, key: str) -> None:
        if self.current in (key, OVERVIEW):
            self.panel.refresh()

    def _keys(self) -> list[str]:
        """In the order of the sidebar."""
        return [line.key for line in lines(self.session.project) if line.key]

    def _last_key(self) -> str:
        """That of the part that was added last."""
        return self.session.part_keys()[-1]

    def step(self, by: int) -> None:
        keys = self._keys()
        if self.current in keys:
            self.show_part(keys[(keys.index(self.current) + by) % len(keys)])
        elif self.session.project:
            self.show_part(OVERVIEW)

    def show_project(self, stored: Stored, path: Path | None, run_all: bool = False, kind: str = "") -> None:
        """Open a project at its first analysis of this kind, or else at its overview, which shows its assessment."""
        self.show_part(START)
        self.pages.forget_data()
        self.session.open(stored, path, run_all)
        self.sources.opened()
        asked = [analysis.id for analysis in stored.project.analyses if analysis.kind == kind]
        if asked and kind != Assessment.kind_name():
            self.show_part(asked[0])
        elif stored.project:
            self.show_part(OVERVIEW)

    def show_data(self, dataset: str, rows: list[int] | None = None, is_new: bool = False) -> None:
        self.show_part(DATA + dataset)
        self.panel.asks_columns = is_new
        if rows is not None:
            self.panel.show_rows(rows)

    def _show_captures(self, dataset: str, needs_no_help: bool) -> None:
        """Show new data, or go straight to their assessment if nothing is in doubt and it answers the question."""
        if needs_no_help and self.question in Assessment.description.questions:
            self._show_assessment(self._last_key())
        else:
            self.show_data(dataset, is_new=True)

    def _show_assessment(self, key: str) -> None:
        """Show the overview, unless that may be of another data set."""
        self.show_part(OVERVIEW if len(self.session.project.datasets) == 1 else key)

    def show_gallery(self) -> None:
        Gallery(self, questions(self.session.situation(self.current)), self._ask)

    def _ask(self, asked: Asked) -> None:
        if asked.wants == "captures":
            self._ask_for_captures(asked.question)
        else:
            self._answer(asked.question)

    def ask_question(self, question: Question) -> None:
        """Answer a question of the start page with the project's data if it has some, or else ask for a file."""
        self.documents.put_example_away()
        if question.onward and not self.session.project.datasets:
            self._ask_for_captures(question)
        else:
            self._answer(question)

    def _ask_for_captures(self, question: Question) -> None:
        self.question = question
        self.documents.put_example_away()
        choose_file(self, "Open your capture data", TABLES, partial(self.documents.open, wanted="captures"))

    def _answer(self, question: Question) -> None:
        """Add the analysis that answers a question. A data set needs only the assessment that it got on arrival."""
        dependents = self.session.project.dependents(self.session.dataset_of(self.current), True)
        assessments = [analysis for analysis in dependents if analysis.kind == "assessment"]
        if QUESTIONS[question] == "assessment" and assessments:
            self._show_assessment(assessments[0].id)
        else:
            self.add_analysis({"kind": QUESTIONS[question]})

    def add_analysis(self, keys: dict[str, Any], project: Project | None = None) -> None:
        if project is None:
            project = self.session.project
        try:
            keys = suggest(keys, self.session.situation(self.current))
            self.session.apply(project.with_new(keys), "new analysis")
        except InputError as error:
            if error.code == "needs_table":
                choose_file(self, "Open a table of traits", TABLES, partial(self.documents.open, wanted="traits"))
            elif error.code == "needs_captures":
                self._ask_for_captures(KINDS[keys["kind"]].description.questions[0])
            else:
                show_error(self, error)
        else:
            self.show_part(self._last_key())

    def _take(self, offer: Offer) -> None:
        before = self._keys()
        self.pages.setFocus()  # the button is about to go
        self.session.apply(take_offer(offer, self.session.situation(self.current)), f"choice “{offer.label}”")
        if self._keys() != before:
            self.show_part(self._last_key())
        else:
            self.status.showMessage(f"Done: {offer.label}", _DONE_MILLISECONDS)

    def _retrace(self, step: Action, verb: str) -> None:
        """Undo or redo, and say where that changed something, as it may be on another page."""
        session = self.session
        before = {key: session.spec(key) for key in session.part_keys()}
        step()
        changed = [key for key in session.part_keys() if session.spec(key) != before.get(key)]
        names = [line.name for line in lines(session.project) if line.key in changed]
        self.status.showMessage(f"{verb} in {listing(names, 2)}" if names else verb, _DONE_MILLISECONDS)

    def rename(self) -> None:
        self.panel.form.start_renaming()

    def duplicate(self) -> None:
        self.session.apply(self.session.project.with_new(self.session.spec(self.current).written()), "duplicate")
        self.show_part(self._last_key())

    def move_part(self, by: int) -> None:
        project = self.session.project
        moved = project.analysis(self.current)
        group = [analysis for analysis in project.analyses if analysis.description.topic == moved.description.topic]
        place = group.index(moved) + by
        if 0 <= place < len(group):
            self.session.apply(project.moved(self.current, project.analyses.index(group[place])), "move")

    def delete(self) -> None:
        project = self.session.project
        is_data = self.current.startswith(DATA)
        name = self.current.removeprefix(DATA)
        remaining = project.without_dataset(name) if is_data else project.without(name)
        remove = partial(self.session.apply, remaining, "deletion")
        if dependents := project.dependents(name, is_data):
            names = quoted(analysis.name for analysis in dependents)
            text = f"These build on it, and cannot run without it: {names}."
            ask(self, text, {"Delete it anyway": remove, "Cancel": None})
        else:
            remove()

    def set_theme(self, choice: str) -> None:
        home.remember_theme(choice)
        apply_theme(cast(QApplication, QApplication.instance()), choice)
        self._refresh()

    def show_help(self, page: str = "") -> None:
        """Show a page of the manual; by default, that of the part in view."""
        self.manual = self.manual or Manual(self)
        self.manual.show_page(page or self._help_page())

    def _help_page(self) -> str:
        if analysis := self.session.project.find(self.current):
            return KINDS[analysis.kind].description.page
        return _HELP_PAGES.get(self.current, "data")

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
        for url in event.mimeData().urls():
            if url.isLocalFile():
                self.documents.open(Path(url.toLocalFile()))

    def close_now(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)

    def closeEvent(self, event: QCloseEvent) -> None:
        finish_typing(self)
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
