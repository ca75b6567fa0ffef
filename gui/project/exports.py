"""The exports of the File menu. The engine's writers are slow to load, so each is imported when it is first used."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.words import listing
from engine.project.outcome import Outcome
from engine.project.recipe import recipe_files
from engine.project.writing import Contents
from gui.project.saving import Output, Writer
from gui.project.session import DATA, Session
from gui.project.sources import Sources
from gui.project.updating import Updater
from gui.widgets.basic import Action
from gui.widgets.messages import Answers, ask

_REPORTS = "Web page (*.html);;Word (*.docx);;PDF (*.pdf)"
_WORKBOOK = "Workbook (*.xlsx)"
_HISTORIES = "MARK (*.inp);;CSV (*.csv)"


def _report(outcome: Outcome, path: Path, progress: Progress) -> bytes:
    from engine.report.export import report

    return report(outcome, path, progress)


def _folder(outcome: Outcome, path: Path, progress: Progress) -> Contents:
    from engine.report.export import folder_files

    return folder_files(outcome, path, progress)


class Exports:
    def __init__(
        self,
        parent: QWidget,
        session: Session,
        sources: Sources,
        writer: Writer,
        updater: Updater,
        project_name: Callable[[], str],
    ) -> None:
        self._parent = parent
        self._session = session
        self._sources = sources
        self._writer = writer
        self._updater = updater
        self._project_name = project_name

    def report(self, only: str = "") -> None:
        """Export a report of the project, or of one analysis."""
        name = self._session.spec(only).name if only else self._project_name()
        self._export_report(self._session.outcome(only), _REPORTS, name)

    def workbook(self) -> None:
        self._export_report(self._session.outcome(), _WORKBOOK, f"{self._project_name()} tables")

    def folder(self) -> None:
        outcome = self._session.outcome()
        name = f"{self._project_name()} results"
        output = Output("Export", "A new folder (*)", name, partial(_folder, outcome), makes_folders=True)
        self._unless_behind(outcome, lambda: self._writer.choose(output))

    def recipe(self) -> None:
        project = self._session.project

        def make(path: Path, _: Progress) -> Contents:
            return recipe_files(project, path)

        title = "Export a recipe with its data"
        self._writer.choose(Output(title, "Recipe (*.toml)", self._project_name(), make, makes_folders=True))

    def histories(self, key: str) -> None:
        """Export the capture histories of the data set that this part is about."""
        from engine.report.other_programs import histories_csv, histories_inp

        dataset = self._session.dataset_of(key)
        study = self._session.view(dataset).study
        if not study or not self._session.status(DATA + dataset).is_current:
            raise InputError(
                "There are no capture histories yet.", advice="Open capture data, and mend what the data panel lists."
            )

        def make(path: Path, _: Progress) -> bytes:
            return histories_csv(study) if path.suffix.lower() == ".csv" else histories_inp(study)

        self._writer.export("Export the histories", _HISTORIES, f"{self._project_name()} histories", make)

    def blank_sheet(self) -> None:
        from engine.report.other_programs import blank_sheet

        self._writer.export("Save a blank capture sheet", _WORKBOOK, "captures", lambda *_: blank_sheet())

    def _export_report(self, outcome: Outcome, filters: str, name: str) -> None:
        self._unless_behind(outcome, lambda: self._writer.export("Export", filters, name, partial(_report, outcome)))

    def _unless_behind(self, outcome: Outcome, then: Action) -> None:
        """Go on, but ask first if a file has changed on the disk, and if some results are not up to date."""
        if newer := self._sources.newer():
            text = f"{newer.path.name} has changed on the disk. The results are from the project's earlier copy of it."
            answers: Answers = {
                "Update first": partial(self._updater.take_changed, newer.name, newer.path),
                "Export them as they are": partial(self._unless_left_out, outcome, then),
                "Cancel": None,
            }
            ask(self._parent, text, answers)
        else:
            self._unless_left_out(outcome, then)

    def _unless_left_out(self, outcome: Outcome, then: Action) -> None:
        if outcome.left_out:
            text = f"These have no up-to-date result, and will be left out: {listing(outcome.left_out)}."
            ask(self._parent, text, {"Export the rest": then, "Cancel": None})
        else:
            then()
