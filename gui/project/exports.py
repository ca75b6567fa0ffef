"""The exports of the File menu."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.words import listing
from engine.project.outcome import Outcome
from engine.project.recipe import recipe_files
from engine.project.writing import Contents
from gui.project.saving import Output, export
from gui.project.session import DATA
from gui.project.updating import take_changed
from gui.widgets.basic import Action
from gui.widgets.messages import ask

if TYPE_CHECKING:
    from gui.shell.window import Window

_REPORTS = "Web page (*.html);;Word (*.docx);;PDF (*.pdf)"


def _report(outcome: Outcome, path: Path, progress: Progress) -> bytes:
    from engine.report.export import report

    return report(outcome, path, progress)


def _folder(outcome: Outcome, path: Path, progress: Progress) -> Contents:
    from engine.report.export import folder_files

    return folder_files(outcome, path, progress)


def _unless_behind(window: Window, outcome: Outcome, then: Action) -> None:
    def unless_left_out() -> None:
        if outcome.left_out:
            text = f"These have no up-to-date result, and will be left out: {listing(outcome.left_out)}."
            ask(window, text, {"Export the rest": then, "Cancel": None})
        else:
            then()

    if newer := window.sources.newer():
        text = f"{newer[1].name} has changed on the disk. The results are from the project's earlier copy of it."
        update = partial(take_changed, window, *newer)
        ask(window, text, {"Update first": update, "Export them as they are": unless_left_out, "Cancel": None})
    else:
        unless_left_out()


def report(window: Window, only: str = "") -> None:
    """Of the project, or of one analysis."""
    outcome = window.session.outcome(only)
    name = window.session.spec(only).name if only else window.documents.name
    _unless_behind(window, outcome, lambda: export(window, "Export", _REPORTS, name, partial(_report, outcome)))


def workbook(window: Window) -> None:
    outcome, name = window.session.outcome(), f"{window.documents.name} tables"
    _unless_behind(
        window, outcome, lambda: export(window, "Export", "Workbook (*.xlsx)", name, partial(_report, outcome))
    )


def folder(window: Window) -> None:
    outcome, name = window.session.outcome(), f"{window.documents.name} results"
    output = Output(window, "Export", "A new folder (*)", name, partial(_folder, outcome), makes_folders=True)
    _unless_behind(window, outcome, output.choose)


def recipe(window: Window) -> None:
    project, title = window.session.project, "Export a recipe with its data"
    Output(
        window,
        title,
        "Recipe (*.toml)",
        window.documents.name,
        lambda path, _: recipe_files(project, path),
        makes_folders=True,
    ).choose()


def histories(window: Window) -> None:
    from engine.report.other_programs import histories_csv, histories_inp

    session = window.session
    dataset = session.dataset_of(window.current)
    if not (study := session.view(dataset).study) or not session.status(DATA + dataset).is_current:
        raise InputError(
            "There are no capture histories yet.", advice="Open capture data, and mend what the data panel lists."
        )

    def make(path: Path, _: Progress) -> bytes:
        return histories_csv(study) if path.suffix.lower() == ".csv" else histories_inp(study)

    export(window, "Export the histories", "MARK (*.inp);;CSV (*.csv)", f"{window.documents.name} histories", make)


def blank_sheet(window: Window) -> None:
    from engine.report.other_programs import blank_sheet

    export(window, "Save a blank capture sheet", "Workbook (*.xlsx)", "captures", lambda *_: blank_sheet())
