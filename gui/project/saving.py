"""The one way in which the window writes: it asks for a name, asks before it replaces, and then writes as a task."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtWidgets import QMessageBox, QWidget

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.project.files import safe_stem
from engine.project.writing import Contents, InTheWay, Leave, exists, never, write_files
from gui.project.errors import show_error
from gui.project.file_dialogs import choose_place
from gui.project.sources import Sources
from gui.project.tasks import Tasks
from gui.widgets.messages import Answers, ask


@dataclass
class Output:
    """Something to be written, with the title, the filters and the name that its file dialog starts from.

    `make` gives the files for the chosen path, off the window's thread. `then` hears of them once they are written.
    """

    title: str
    filters: str
    name: str
    make: Callable[[Path, Progress], Contents]
    then: Callable[[Path, Contents], object] | None = None
    makes_folders: bool = False


class Writer:
    def __init__(self, parent: QWidget, tasks: Tasks, sources: Sources) -> None:
        self._parent = parent
        self._tasks = tasks
        self._sources = sources

    def export(self, title: str, filters: str, name: str, make: Callable[[Path, Progress], bytes]) -> None:
        """Ask where to put a single file, and write it."""
        self.choose(Output(title, filters, name, lambda path, progress: {path: make(path, progress)}))

    def choose(self, output: Output) -> None:
        """Ask where to put the output, and write it."""

        def chosen(path: Path) -> None:
            if exists(path):
                self._ask_to_replace(output, path, self._what_is_there(path))
            else:
                self.write(output, path)

        choose_place(self._parent, output.title, output.filters, safe_stem(output.name), chosen)

    def write(self, output: Output, path: Path, leave: Leave = never, if_refused: str = "") -> None:
        """Write to a known path. Should a file be there that `leave` does not cover, `if_refused` is the question."""

        def work(progress: Progress) -> Contents:
            contents = output.make(path, progress)
            write_files(contents, leave, progress, output.makes_folders)
            return contents

        def written(contents: Contents) -> None:
            if output.then:
                output.then(path, contents)

        def failed(error: InputError) -> None:
            if isinstance(error, InTheWay) and error.path == path:
                self._ask_to_replace(output, path, if_refused or self._what_is_there(path))
            else:
                show_error(self._parent, error)

        self._tasks.start(f"Writing {path.name}", work, written, f"Wrote {path}", failed, writes=True)

    def _what_is_there(self, path: Path) -> str:
        if self._sources.name_of(path):
            return (
                f"“{path.name}” is a file that this project's data came from. If you replace it, what it holds is lost."
            )
        return f"There is already a “{path.name}” in {path.parent}."

    def _ask_to_replace(self, output: Output, path: Path, text: str) -> None:
        answers: Answers = {"Choose another name": lambda: self.choose(output)}
        if not path.is_dir():  # a folder is never replaced
            answers["Replace it"] = lambda: self.write(output, path, leave=lambda target: target == path)
        answers["Cancel"] = None
        ask(self._parent, text, answers, QMessageBox.Icon.Warning)
