"""What a script writes. Nobody is there to ask, so it may replace its earlier outputs, and never an input."""

import os
from contextlib import suppress
from pathlib import Path

from engine.core.progress import Progress
from engine.project import archive
from engine.project.files import is_same_file, on_disk, read_file, unused
from engine.project.outcome import Outcome
from engine.project.writing import Contents, InTheWay, check_place, exists, write_files
from engine.report.export import REPORTS, folder_files, own_files

_IS_INPUT = "This file is an input of the run, and was not replaced."
_IS_FOREIGN = "This file does not seem to be from an earlier run, and was not replaced."


def save_project(outcome: Outcome, path: Path) -> None:
    """Write a project file. One that was run may be saved as itself, as in the window, unless it has since changed."""
    inputs = outcome.inputs
    content = archive.packed(archive.Stored(outcome.project, outcome.results), path)
    is_itself = path in inputs
    if is_itself and not _holds_project(path):
        raise InTheWay(path, _IS_INPUT)
    try:
        write_files({path: content}, lambda own: not is_itself or inputs.is_unchanged(own))
    except InTheWay:
        raise InTheWay(path, "This project has changed on the disk since it was read, and was not replaced.") from None
    if is_itself:
        inputs.note(path, content)


def _holds_project(path: Path) -> bool:
    return b"project.json" in read_file(path)[:100]


def _was_written_before(folder: Path) -> bool:
    signs = {folder / "report.html": b"Written by Annuli", folder / "report.pdf": b"Annuli report"}
    return any(exists(path) and sign in read_file(path) for path, sign in signs.items())


def check_folder(folder: Path) -> None:
    """Refuse a folder in which the reports cannot be written, or would replace someone's own files.

    A manuscript may well be called report.docx. It is an earlier output only beside a report that names Annuli.
    """
    paths = [folder / name for name in REPORTS]
    for path in paths:
        check_place(path, makes_folders=True)
    there = next(filter(exists, paths), None)
    if there and not _was_written_before(folder):
        raise InTheWay(there, _IS_FOREIGN)


def write_folder(outcome: Outcome, folder: Path, progress: Progress) -> None:
    """Write the reports, tables and figures.

    An earlier output that this run does not make again is removed, lest it pass for one of this run's.
    """
    check_folder(folder)
    contents = folder_files(outcome, folder, progress)
    own = own_files(folder)
    was_ours = _was_written_before(folder)
    # Without a list nobody can tell what was edited, and it is in Word and Excel that people do it.
    doubtful = [folder / "report.docx", folder / "tables.xlsx"] if own is None else contents.keys() - own
    edited = [path for path in doubtful if exists(path)]

    def may_replace(path: Path) -> bool:
        return was_ours and path not in outcome.inputs

    try:
        write_files({**_copies(edited), **contents}, may_replace, makes_folders=True)
    except InTheWay as error:
        raise InTheWay(error.path, _IS_INPUT if error.path in outcome.inputs else _IS_FOREIGN) from None
    for path in (own or set()) - contents.keys():
        if path not in outcome.inputs and not any(is_same_file(path, new) for new in contents):  # "a" may be "A"
            with suppress(OSError):
                on_disk(path).unlink()


def _copies(edited: list[Path]) -> Contents:
    """Copies of the outputs that someone may have worked on, such as the report in Word."""
    copies = {}
    for path in edited:
        name = unused(f"{path.stem} (kept){path.suffix}", os.listdir(on_disk(path.parent)), is_file=True)
        copies[path.with_name(name)] = read_file(path)
    return copies
