"""Adding a table or a tree to the open project. It is read and recognised off the window's thread."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtWidgets import QApplication

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.project.files import Inputs, digest_of
from engine.project.project import Project
from engine.project.runner import Runner
from gui.project.session import Session
from gui.project.sources import Sources
from gui.project.tasks import Tasks
from gui.project.updating import Updater


class _Recognised(NamedTuple):
    """A file and the guess of what it holds. `kind` is "tree", "data", or the kind of analysis that reads it."""

    name: str
    content: bytes
    kind: str
    keys: dict[str, Any]
    needs_no_help: bool = False


def _recognise(name: str, content: bytes, wanted: str, runner: Runner, progress: Progress) -> _Recognised:
    from engine.project.importing import guess_table, is_plain, is_tree

    if is_tree(name, content):
        return _Recognised(name, content, "tree", {})
    kind, keys = guess_table(name, content, wanted, runner, progress)
    needs_no_help = kind == "data" and is_plain(name, content, keys, runner, progress)
    return _Recognised(name, content, kind, keys, needs_no_help)


@dataclass
class Importer:
    session: Session
    tasks: Tasks
    sources: Sources
    updater: Updater
    current: Callable[[], str]  # the key of the part in view
    make_way: Callable[[], None]  # for new captures, which must not be mixed up with an example's
    show_captures: Callable[[str, bool], None]  # a new data set, and whether it was read without any doubt
    add_analysis: Callable[[dict[str, Any], Project], None]

    def add_file(self, path: Path, wanted: str = "") -> None:
        """Add a file, or offer an update: whoever opens a file again after editing it wants no second data set."""
        name = self.sources.name_of(path)
        if not name:
            self._import_file(path, wanted)
            return

        def compare(digest: str | None) -> None:
            files = self.session.project.files
            if name in files and digest not in (None, files[name].digest):
                self.updater.take_changed(name, path)
            else:
                self._import_file(path, wanted)

        self.tasks.start(f"Opening {path.name}", lambda _: digest_of(path), compare)

    def paste(self) -> None:
        text = QApplication.clipboard().text()
        self._import("pasted table.txt", text.encode, "", Inputs())

    def _import_file(self, path: Path, wanted: str) -> None:
        inputs = Inputs()
        self._import(path.name, lambda: inputs.read(path), wanted, inputs)

    def _import(self, name: str, read: Callable[[], bytes], wanted: str, inputs: Inputs) -> None:
        def work(progress: Progress) -> _Recognised:
            return _recognise(name, read(), wanted, self.session.runner, progress)

        def add(found: _Recognised) -> None:
            if found.kind == "data":
                self._add_captures(found, inputs)
            elif found.kind == "tree":
                self._add_tree(found, inputs)
            else:
                self._add_traits(found, inputs)

        self.tasks.start(f"Reading {name}", work, add)

    def _add_captures(self, found: _Recognised, inputs: Inputs) -> None:
        from engine.project.importing import with_data

        self.make_way()
        project, dataset = with_data(self.session.project, found.name, found.content, found.keys)
        project = self.sources.traced(project, inputs)
        self.session.apply(project.with_new({"kind": "assessment", "data": dataset}), f"import of {found.name}")
        self.show_captures(dataset, found.needs_no_help)

    def _add_traits(self, found: _Recognised, inputs: Inputs) -> None:
        project, file = self.session.project.with_file(found.name, found.content)
        project = self.sources.traced(project, inputs)
        self.add_analysis(found.keys | {"kind": found.kind, "file": file}, project)

    def _add_tree(self, found: _Recognised, inputs: Inputs) -> None:
        """Give a tree to the analysis in view if that takes trees, or else to a new one."""
        project, file = self.session.project.with_file(found.name, found.content)
        project = self.sources.traced(project, inputs)
        viewed = self.session.spec(self.current())
        if hasattr(viewed, "tree"):
            project = project.with_changed(viewed.id, {"tree": [*viewed.tree, file]})
            self.session.apply(project, f"import of {found.name}")
        elif any(analysis.kind == "life_history" for analysis in project.analyses):
            self.add_analysis({"kind": "contrasts", "tree": file}, project)
        else:
            advice = "Open the table of traits first, and then add the tree to its analysis."
            raise InputError("This is a tree.", found.name, advice)
