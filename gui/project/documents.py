"""Opening, importing, recovering and saving. All reading and writing happens off the window's thread."""

from __future__ import annotations

import datetime
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QApplication, QMessageBox

from engine.assessment.spec import Assessment
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.words import listing
from engine.examples import example
from engine.project import archive
from engine.project.archive import Stored
from engine.project.files import Inputs, digest_of
from engine.project.project import Project
from engine.project.recipe import read_recipe
from engine.project.undo import History
from engine.project.writing import Contents, clear_drafts
from gui.project import home, recovery
from gui.project.saving import Output
from gui.project.updating import take_changed
from gui.widgets.basic import Action
from gui.widgets.messages import Answers, ask

if TYPE_CHECKING:
    from gui.shell.window import Window


def _name_of(project: Project) -> str:
    return project.title or next((Path(spec.file).stem for spec in project.datasets.values()), "Untitled")


class Documents:
    def __init__(self, window: Window) -> None:
        self.window, self.session = window, window.session
        self._as_read = Inputs()  # the project's file, as this window last read or wrote it
        self._recovered: tuple[History | None, str] = (None, "")

    @property
    def _recovered_name(self) -> str:
        history, name = self._recovered
        return name if history is self.session.history else ""

    @property
    def name(self) -> str:
        return self.session.path.stem if self.session.path else self._recovered_name or _name_of(self.session.project)

    def unless_unsaved(self, then: Action) -> None:
        def go_on() -> None:
            if self.session.is_modified and self.session.project:
                answers = {
                    "Save": lambda: self.save(lambda: self.unless_unsaved(then)),
                    "Discard them": then,
                    "Cancel": None,
                }
                ask(self.window, f"Save the changes to “{self.name}”?", answers)
            else:
                then()

        self.window.finish_typing()
        self.window.tasks.after_writing(go_on)

    def new(self) -> None:
        self.unless_unsaved(lambda: self.window.show_project(Stored(Project()), None))

    def open_example(self, name: str, kind: str = "") -> None:
        def show(project: Project) -> None:
            self.window.show_project(Stored(project), None, run_all=True, kind=kind)

        self.unless_unsaved(lambda: self.window.tasks.start("Opening the example", lambda _: example(name), show))

    def open(self, path: Path, wanted: str = "") -> None:
        """A project or recipe takes the place of this one; any other file joins it. `wanted` is as for guess_table."""
        inputs = Inputs()

        def load(_: Progress) -> Stored:
            clear_drafts([path.parent])
            return archive.load(path, inputs)

        def show_recipe(project: Project) -> None:
            self.window.show_project(Stored(self.window.sources.traced(project, inputs)), None, run_all=True)

        start = partial(self.window.tasks.start, f"Opening {path.name}")
        if archive.is_project(path):
            self.unless_unsaved(lambda: start(load, lambda stored: self._opened(stored, path, inputs)))
        elif path.suffix.lower() == ".toml":
            self.unless_unsaved(lambda: start(lambda _: read_recipe(path, inputs=inputs), show_recipe))
        elif name := self.window.sources.name_of(path):
            start(lambda _: digest_of(path), partial(self._open_again, name, path, wanted))
        else:
            self._import_file(path, wanted)

    def _open_again(self, name: str, path: Path, wanted: str, digest: str | None) -> None:
        """Whoever opens a file again after editing it wants the update, and not a second data set."""
        if name in self.session.project.files and digest not in (None, self.session.project.files[name].digest):
            take_changed(self.window, name, path)
        else:
            self._import_file(path, wanted)

    def _import_file(self, path: Path, wanted: str) -> None:
        inputs = Inputs()
        self._import(path.name, lambda: inputs.read(path), wanted, inputs)

    def _opened(self, stored: Stored, path: Path, inputs: Inputs) -> None:
        if stored.damage:
            text = f"{path.name} is damaged, and has lost {listing(stored.damage)}. The rest can be opened and saved under a new name."
            ask(
                self.window,
                text,
                {"Open the rest": lambda: self._as_unsaved(stored), "Cancel": None},
                QMessageBox.Icon.Warning,
            )
        else:
            home.remember(path)
            self._as_read = inputs
            self.window.show_project(stored, path)

    def _as_unsaved(self, stored: Stored) -> None:
        self.window.show_project(stored, None)
        self.session.saved = Stored(Project())
        self.session.changed.emit()

    def start(self, file: Path | None = None) -> None:
        """Unsaved work is offered first, however Annuli was started."""
        self._offer_recovery(recovery.orphans(), file)

    def _offer_recovery(self, orphans: list[Path], file: Path | None) -> None:
        if not orphans:
            if file:
                self.open(file)
            return
        path, go_on = orphans[0], partial(self._offer_recovery, orphans[1:], file)

        def recover(stored: Stored, name: str) -> None:
            self._as_unsaved(stored)
            self._recovered = self.session.history, name
            self.session.changed.emit()
            self.window.autosave.take_over(path)

        def discard() -> None:
            recovery.remove(path)
            go_on()

        def offer(found: recovery.Kept) -> None:
            stored, when = found.stored, datetime.datetime.fromtimestamp(found.time)
            name = found.name or _name_of(stored.project)
            text = f"Annuli closed before some work on “{name}” was saved ({when:%d %B, %H:%M})."
            text += f" If you recover it, it opens instead of what was saved in {file.name}." if file else ""
            answers: Answers = {
                "Recover it": lambda: self.unless_unsaved(lambda: recover(stored, name)),
                "Discard it": discard,
                "Ask me next time": partial(self._offer_recovery, [], file),
            }
            ask(self.window, text, answers)

        def unreadable(error: InputError) -> None:
            text = f"Annuli closed before some work was saved, and cannot read it. {error}"
            ask(self.window, text, {"Ask me next time": go_on, "Discard it": discard, "Close": go_on})

        self.window.tasks.start("Looking at unsaved work", lambda _: recovery.read(path), offer, failed=unreadable)

    def paste(self) -> None:
        text = QApplication.clipboard().text()
        self._import("pasted table.txt", text.encode, "", Inputs())

    def _import(self, name: str, content: Callable[[], bytes], wanted: str, inputs: Inputs) -> None:
        session, window = self.session, self.window

        def read(progress: Progress) -> tuple[bytes, str, dict[str, Any], bool]:
            from engine.project.importing import guess_table, is_plain, is_tree

            data, runner = content(), session.runner
            kind, keys = ("tree", {}) if is_tree(name, data) else guess_table(name, data, wanted, runner, progress)
            return data, kind, keys, kind == "data" and is_plain(name, data, keys, runner, progress)

        def add(found: tuple[bytes, str, dict[str, Any], bool]) -> None:
            from engine.project.importing import with_data

            data, kind, keys, needs_no_help = found
            if kind == "data":
                project, dataset = with_data(session.project, name, data, keys)
                project = window.sources.traced(project, inputs)
                session.apply(project.with_new({"kind": "assessment", "data": dataset}), f"import of {name}")
                if needs_no_help and window.question in Assessment.description.questions:
                    window.show_part(session.project.analyses[-1].id)
                else:
                    window.show_data(dataset, is_new=True)
                return
            project, file = session.project.with_file(name, data)
            project = window.sources.traced(project, inputs)
            viewed = session.spec(window.current)
            if kind == "tree" and hasattr(viewed, "tree"):
                session.apply(project.with_changed(viewed.id, {"tree": [*viewed.tree, file]}), f"import of {name}")
            elif kind == "tree" and not any(own.kind == "life_history" for own in project.analyses):
                raise InputError(
                    "This is a tree.", name, "Open the table of traits first, and then add the tree to its analysis."
                )
            else:
                window.add_analysis(
                    {"kind": "contrasts", "tree": file} if kind == "tree" else keys | {"kind": kind, "file": file},
                    project,
                )

        window.tasks.start(f"Reading {name}", read, add)

    def save(self, then: Action | None = None, ask_name: bool = False) -> None:
        self.window.finish_typing()
        self.window.tasks.after_writing(lambda: self._save(then, ask_name))

    def _save(self, then: Action | None, ask_name: bool) -> None:
        session, history, stored = self.session, self.session.history, self.session.stored()

        def saved(path: Path, contents: Contents) -> None:
            home.remember(path)
            if session.history is history:
                session.path, session.saved = path, stored
                self._as_read.note(path, contents[path])
                session.changed.emit()
            if then:
                then()

        output = Output(
            self.window,
            "Save the project",
            "Annuli project (*.annuli)",
            self.name,
            lambda path, _: {path: archive.packed(stored, path)},
            saved,
        )
        if session.path and not ask_name:
            changed = f"“{session.path.name}” has changed on the disk since this window opened or saved it, perhaps in another window or through a synced folder. If you replace it, those changes are lost."
            output.write(session.path, self._as_read.is_unchanged, changed)
        else:
            output.choose()
