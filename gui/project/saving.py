"""The one way in which the window writes: it asks for a name, asks before it replaces, and then writes as a task."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMessageBox

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.project.files import safe_stem
from engine.project.writing import Contents, InTheWay, Leave, exists, never, write_files
from gui.project.file_dialogs import choose_place
from gui.widgets.messages import ask, show_error

if TYPE_CHECKING:
    from gui.shell.window import Window


@dataclass
class Output:
    """`make` gives the files for the chosen path, off the window's thread. `then` hears of them once they are written."""

    window: Window
    title: str
    filters: str
    name: str
    make: Callable[[Path, Progress], Contents]
    then: Callable[[Path, Contents], object] | None = None
    makes_folders: bool = False

    def choose(self) -> None:
        choose_place(self.window, self.title, self.filters, safe_stem(self.name), self._chosen)

    def _chosen(self, path: Path) -> None:
        if exists(path):
            self._ask(path, self._what_is_there(path))
        else:
            self.write(path)

    def _what_is_there(self, path: Path) -> str:
        if self.window.sources.name_of(path):
            return (
                f"“{path.name}” is a file that this project's data came from. If you replace it, what it holds is lost."
            )
        return f"There is already a “{path.name}” in {path.parent}."

    def _ask(self, path: Path, text: str) -> None:
        """A folder is never replaced."""
        replace = {} if path.is_dir() else {"Replace it": lambda: self.write(path, lambda own: own == path)}
        ask(
            self.window, text, {"Choose another name": self.choose, **replace, "Cancel": None}, QMessageBox.Icon.Warning
        )

    def write(self, path: Path, leave: Leave = never, if_refused: str = "") -> None:
        """`if_refused` is the question, should the file at that path be one that `leave` does not cover."""

        def work(progress: Progress) -> Contents:
            write_files(contents := self.make(path, progress), leave, progress, self.makes_folders)
            return contents

        def written(contents: Contents) -> None:
            if self.then:
                self.then(path, contents)

        def failed(error: InputError) -> None:
            if isinstance(error, InTheWay) and error.path == path:
                self._ask(path, if_refused or self._what_is_there(path))
            else:
                show_error(self.window, error)

        self.window.tasks.start(f"Writing {path.name}", work, written, f"Wrote {path}", failed, writes=True)


def export(window: Window, title: str, filters: str, name: str, make: Callable[[Path, Progress], bytes]) -> None:
    """Of a single file."""
    Output(window, title, filters, name, lambda path, progress: {path: make(path, progress)}).choose()
