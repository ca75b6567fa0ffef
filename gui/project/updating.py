"""Taking in a newer file: one that the user chooses, or one that has changed on the disk."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.project.files import Inputs
from engine.project.project import Project
from gui.project.file_dialogs import TABLES, choose_file
from gui.project.session import Session
from gui.project.sources import Sources
from gui.project.tasks import Tasks
from gui.widgets.basic import Bar, button
from gui.widgets.messages import Answers, ask


class _Proposal(NamedTuple):
    """The project as it would be with the newer file, and the question that says what would change."""

    project: Project
    question: str


class Updater:
    def __init__(
        self, parent: QWidget, session: Session, tasks: Tasks, sources: Sources, show_data: Callable[[str], None]
    ) -> None:
        self._parent = parent
        self._session = session
        self._tasks = tasks
        self._sources = sources
        self._show_data = show_data

    def choose_newer(self, key: str) -> None:
        """Ask for a newer file of the data set that this part is about."""
        name = self._session.project.dataset(self._session.dataset_of(key)).file
        choose_file(self._parent, "Choose the newer file", TABLES, partial(self.take_changed, name))

    def take_changed(self, name: str, path: Path) -> None:
        """Say what is new at `path`, and then put it in the place of the project's file of that name, at one click."""
        session = self._session
        before = session.project
        inputs = Inputs()
        datasets = [dataset for dataset, spec in before.datasets.items() if spec.file == name]

        def read(progress: Progress) -> _Proposal:
            from engine.project.update import with_changed_file

            after, notices = with_changed_file(before, name, path.name, inputs.read(path), session.runner, progress)
            news = self._news(before, after, datasets, progress)
            paragraphs = [f"Update from {path.name}?", *news, *(notice.message for notice in notices)]
            return _Proposal(after, "\n\n".join(paragraphs))

        def accept(after: Project, run: bool) -> None:
            session.apply(self._sources.traced(after, inputs), "update of the data", hold=True)
            if datasets:
                self._show_data(datasets[0])
            if run:
                session.run()

        def offer(proposal: _Proposal) -> None:
            if session.project != before:  # the update would undo that edit
                raise InputError("The project was edited while the file was read.", path.name, "Update it again.")
            answers: Answers = {
                "Update and run again": lambda: accept(proposal.project, run=True),
                "Update only": lambda: accept(proposal.project, run=False),
                "Cancel": None,
            }
            ask(self._parent, proposal.question, answers)

        self._tasks.start(f"Reading {path.name}", read, offer)

    def _news(self, before: Project, after: Project, datasets: list[str], progress: Progress) -> list[str]:
        """A paragraph on what is new in each data set that reads the file."""
        from engine.project.update import what_changed

        paragraphs = []
        for dataset in datasets:
            try:
                words = what_changed(before, after, dataset, self._session.runner, progress)
            except InputError as error:
                words = f"The data need attention before they can be compared. {error}"
            paragraphs.append(f"{dataset}: {words}" if len(datasets) > 1 else words)
        return paragraphs or ["The analyses that read it will be out of date until they are run again."]


class NewerFile(Bar):
    """The bar above every panel, while a file on the disk differs from the project's copy."""

    def __init__(self, sources: Sources, updater: Updater) -> None:
        buttons = [button("Update…", self._update), button("Keep the earlier copy", self._decline)]
        super().__init__("warning", "", buttons)
        self._sources = sources
        self._updater = updater
        sources.changed.connect(self.refresh)

    def refresh(self) -> None:
        if newer := self._sources.newer():
            self.say(f"{newer.path} has changed. The results here are from the project's earlier copy of it.")
        else:
            self.say("")

    def _update(self) -> None:
        if newer := self._sources.newer():
            self._updater.take_changed(newer.name, newer.path)

    def _decline(self) -> None:
        if newer := self._sources.newer():
            self._sources.decline(newer.path)
