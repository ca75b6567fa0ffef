"""Opening and saving projects. All reading and writing happens off the window's thread."""

from pathlib import Path
from typing import Protocol

from PySide6.QtWidgets import QMessageBox, QWidget

from engine.core.progress import Progress
from engine.core.words import listing
from engine.examples import example
from engine.project import archive
from engine.project.archive import Stored
from engine.project.files import Inputs
from engine.project.project import Project
from engine.project.recipe import read_recipe
from engine.project.undo import History
from engine.project.writing import Contents, clear_drafts
from gui.project import home
from gui.project.importing import Importer
from gui.project.saving import Output, Writer
from gui.project.session import Session
from gui.project.sources import Sources
from gui.project.tasks import Tasks
from gui.widgets.basic import Action, finish_typing
from gui.widgets.messages import Answers, ask


class ShowProject(Protocol):
    def __call__(self, stored: Stored, path: Path | None, run_all: bool = False, kind: str = "") -> None: ...


def name_of(project: Project) -> str:
    """What to call a project that has no file: its title, or else the name of its first data."""
    return project.title or next((Path(spec.file).stem for spec in project.datasets.values()), "Untitled")


class Documents:
    def __init__(
        self,
        parent: QWidget,
        session: Session,
        tasks: Tasks,
        sources: Sources,
        writer: Writer,
        importer: Importer,
        show_project: ShowProject,
    ) -> None:
        self._parent = parent
        self._session = session
        self._tasks = tasks
        self._sources = sources
        self._writer = writer
        self._importer = importer
        self._show_project = show_project
        self._as_read = Inputs()  # the project's file, as this window last read or wrote it
        # Recovered work keeps its name until another project is opened, which starts another history.
        self._recovered_history: History | None = None
        self._recovered_name = ""
        self._example_history: History | None = None

    @property
    def name(self) -> str:
        if self._session.path:
            return self._session.path.stem
        if self._recovered_name and self._recovered_history is self._session.history:
            return self._recovered_name
        return name_of(self._session.project)

    def put_example_away(self) -> None:
        """Close the project if it is an example that was only looked at."""
        session = self._session
        if self._example_history is session.history and not (session.path or session.is_modified):
            self._show_project(Stored(Project()), None)

    def unless_unsaved(self, then: Action) -> None:
        """Go on once any changes have been saved or discarded."""

        def go_on() -> None:
            if self._session.is_modified and self._session.project:
                answers: Answers = {
                    "Save": lambda: self.save(lambda: self.unless_unsaved(then)),
                    "Discard them": then,
                    "Cancel": None,
                }
                ask(self._parent, f"Save the changes to “{self.name}”?", answers)
            else:
                then()

        finish_typing(self._parent)
        self._tasks.after_writing(go_on)

    def new(self) -> None:
        self.unless_unsaved(lambda: self._show_project(Stored(Project()), None))

    def open_example(self, name: str, kind: str = "") -> None:
        def show(project: Project) -> None:
            self._show_project(Stored(project), None, run_all=True, kind=kind)
            self._example_history = self._session.history

        self.unless_unsaved(lambda: self._tasks.start("Opening the example", lambda _: example(name), show))

    def open(self, path: Path, wanted: str = "") -> None:
        """Open any file. A project or recipe takes the place of this project, and any other file joins it.

        `wanted` is as for guess_table.
        """
        if archive.is_project(path):
            self.unless_unsaved(lambda: self._open_project(path))
        elif path.suffix.lower() == ".toml":
            self.unless_unsaved(lambda: self._open_recipe(path))
        else:
            self._importer.add_file(path, wanted)

    def _open_project(self, path: Path) -> None:
        inputs = Inputs()

        def load(_: Progress) -> Stored:
            clear_drafts([path.parent])
            return archive.load(path, inputs)

        def show(stored: Stored) -> None:
            if stored.damage:
                self._offer_the_rest(stored, path)
            else:
                home.remember(path)
                self._as_read = inputs
                self._show_project(stored, path)

        self._tasks.start(f"Opening {path.name}", load, show)

    def _open_recipe(self, path: Path) -> None:
        inputs = Inputs()

        def show(project: Project) -> None:
            self._show_project(Stored(self._sources.traced(project, inputs)), None, run_all=True)

        self._tasks.start(f"Opening {path.name}", lambda _: read_recipe(path, inputs=inputs), show)

    def _offer_the_rest(self, stored: Stored, path: Path) -> None:
        text = (
            f"{path.name} is damaged, and has lost {listing(stored.damage)}. "
            "The rest can be opened and saved under a new name."
        )
        answers: Answers = {"Open the rest": lambda: self._show_as_unsaved(stored), "Cancel": None}
        ask(self._parent, text, answers, QMessageBox.Icon.Warning)

    def _show_as_unsaved(self, stored: Stored) -> None:
        self._show_project(stored, None)
        self._session.saved = Stored(Project())
        self._session.changed.emit()

    def show_recovered(self, stored: Stored, name: str) -> None:
        self._show_as_unsaved(stored)
        self._recovered_history = self._session.history
        self._recovered_name = name
        self._session.changed.emit()

    def save(self, then: Action | None = None, ask_name: bool = False) -> None:
        finish_typing(self._parent)
        self._tasks.after_writing(lambda: self._save(then, ask_name))

    def _save(self, then: Action | None, ask_name: bool) -> None:
        session = self._session
        history = session.history
        stored = session.stored()

        def make(path: Path, _: Progress) -> Contents:
            return {path: archive.packed(stored, path)}

        def saved(path: Path, contents: Contents) -> None:
            home.remember(path)
            if session.history is history:  # or else another project has been opened meanwhile
                session.path = path
                session.saved = stored
                self._as_read.note(path, contents[path])
                session.changed.emit()
            if then:
                then()

        output = Output("Save the project", "Annuli project (*.annuli)", self.name, make, saved)
        if session.path and not ask_name:
            if_changed = (
                f"“{session.path.name}” has changed on the disk since this window opened or saved it, "
                "perhaps in another window or through a synced folder. If you replace it, those changes are lost."
            )
            self._writer.write(output, session.path, self._as_read.is_unchanged, if_changed)
        else:
            self._writer.choose(output)
