"""Taking in a newer file: one that the user chooses, or one that has changed on the disk."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.project.files import Inputs
from engine.project.project import Project
from gui.project.file_dialogs import TABLES, choose_file
from gui.widgets.basic import Bar, button
from gui.widgets.messages import Answers, ask

if TYPE_CHECKING:
    from gui.shell.window import Window


class NewerFile(Bar):
    """Above every panel, while a file on the disk differs from the project's copy."""

    def __init__(self, window: Window) -> None:
        super().__init__(
            "warning", "", [button("Update…", self._update), button("Keep the earlier copy", self._decline)]
        )
        self._window = window
        window.sources.changed.connect(self.refresh)

    def refresh(self) -> None:
        newer = self._window.sources.newer()
        self.say(
            f"{newer[1]} has changed. The results here are from the project's earlier copy of it." if newer else ""
        )

    def _update(self) -> None:
        if newer := self._window.sources.newer():
            take_changed(self._window, *newer)

    def _decline(self) -> None:
        if newer := self._window.sources.newer():
            self._window.sources.decline(newer[1])


def choose_newer(window: Window) -> None:
    session = window.session
    name = session.project.dataset(session.dataset_of(window.current)).file
    choose_file(window, "Choose the newer file", TABLES, partial(take_changed, window, name))


def take_changed(window: Window, name: str, path: Path) -> None:
    """Say what is new at `path`, and then put it in the place of the project's file of that name, at one click."""
    session, inputs, before = window.session, Inputs(), window.session.project
    datasets = [key for key, spec in before.datasets.items() if spec.file == name]

    def news(after: Project, dataset: str, progress: Progress) -> str:
        from engine.project.update import what_changed

        try:
            words = what_changed(before, after, dataset, session.runner, progress)
        except InputError as error:
            words = f"The data need attention before they can be compared. {error}"
        return f"{dataset}: {words}" if len(datasets) > 1 else words

    def read(progress: Progress) -> tuple[Project, str]:
        from engine.project.update import with_changed_file

        after, notices = with_changed_file(before, name, path.name, inputs.read(path), session.runner, progress)
        paragraphs = [news(after, dataset, progress) for dataset in datasets]
        paragraphs = paragraphs or ["The analyses that read it will be out of date until they are run again."]
        return after, "\n\n".join([f"Update from {path.name}?", *paragraphs, *(notice.message for notice in notices)])

    def accept(after: Project, run: bool) -> None:
        session.apply(window.sources.traced(after, inputs), "update of the data", hold=True)
        if datasets:
            window.show_data(datasets[0])
        if run:
            session.run()

    def offer(found: tuple[Project, str]) -> None:
        if session.project != before:  # the update would undo that edit
            raise InputError("The project was edited while the file was read.", path.name, "Update it again.")
        answers: Answers = {
            "Update and run again": lambda: accept(found[0], True),
            "Update only": lambda: accept(found[0], False),
            "Cancel": None,
        }
        ask(window, found[1], answers)

    window.tasks.start(f"Reading {path.name}", read, offer)
