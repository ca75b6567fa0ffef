"""Reports, tables and figures as the contents of files."""

import hashlib
import importlib
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.project.files import on_disk, read_file, safe_stem, unused
from engine.project.outcome import Outcome
from engine.project.writing import Contents
from engine.report.document import Block, document
from engine.report.drawing import data_behind
from engine.report.figures import FORMATS, Style, figure
from engine.report.sheets import as_csv, as_workbook, sections

_WRITERS = {".html": "page", ".docx": "word", ".pdf": "pdf"}
_PAGE = "report.html"
REPORTS = (_PAGE, "report.docx", "report.pdf", "tables.xlsx")
_LIST = b"\n<!-- Digests of the files of this export: "
_END_OF_LIST = b" -->\n"


def report(outcome: Outcome, path: Path, progress: Progress) -> bytes:
    """The report as the kind of file that the path's ending names."""
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        return as_workbook(list(sections(outcome)))
    blocks = document(outcome)

    def counted() -> Iterator[Block]:
        for index, block in enumerate(blocks):
            progress.report(index / len(blocks), f"Writing {path.name}")
            yield block

    return importlib.import_module(f"engine.report.{_WRITERS[suffix]}").write(counted())


def folder_files(outcome: Outcome, folder: Path, progress: Progress) -> Contents:
    """The report in every form, each table as CSV, and each figure in every form with its data."""
    contents = {folder / name: report(outcome, folder / name, progress) for name in REPORTS}
    contents |= _table_files(outcome, folder / "tables")
    contents |= _figure_files(outcome, folder / "figures", progress)
    marks = [_mark(path.name, content) for path, content in contents.items()]
    contents[folder / _PAGE] += _LIST + b" ".join(marks) + _END_OF_LIST
    return contents


def _new_stem(section: str, title: str, taken: list[str]) -> str:
    """A file name, without its ending, which then joins those `taken`."""
    stem = unused(safe_stem(f"{section[:50]} - {title[:60]}".replace(".", " ")), taken)
    taken.append(stem)
    return stem


def _table_files(outcome: Outcome, folder: Path) -> dict[Path, bytes]:
    contents = {}
    stems: list[str] = []
    for section in sections(outcome):
        for table in section.tables:
            contents[folder / f"{_new_stem(section.name, table.title, stems)}.csv"] = as_csv(table)
    return contents


def _figure_files(outcome: Outcome, folder: Path, progress: Progress) -> dict[Path, bytes]:
    results = [*outcome.data.values(), *outcome.results.values()]
    plots = [(result.name, plot) for result in results for plot in result.plots]
    contents = {}
    stems: list[str] = []
    for index, (name, plot) in enumerate(plots):
        progress.report(index / len(plots), "Drawing the figures")
        stem = _new_stem(name, plot.title, stems)
        contents[folder / f"{stem}.csv"] = as_csv(data_behind(plot))
        for kind in FORMATS:
            contents[folder / f"{stem}.{kind}"] = figure(plot, kind, Style())
    return contents


def _mark(name: str, content: bytes) -> bytes:
    """A file's digest. It covers the name, as a copy that the user has named is theirs."""
    return hashlib.sha256(os.fsencode(name) + content).hexdigest()[:16].encode()


def own_files(folder: Path) -> set[Path] | None:
    """The files that are still as an earlier export wrote them. None where there is no web page that lists them."""
    try:
        page, is_listed, listed = read_file(folder / _PAGE).rpartition(_LIST)
    except InputError:
        return None
    if not is_listed:
        return None
    marks, _, added = listed.partition(_END_OF_LIST)
    found = {folder / _PAGE} if _mark(_PAGE, page + added) in marks.split() else set()
    paths = [folder / name for name in REPORTS if name != _PAGE]
    paths += [folder / part / path.name for part in ("tables", "figures") for path in on_disk(folder / part).glob("*")]
    for path in paths:
        with suppress(InputError):
            if _mark(path.name, read_file(path)) in marks.split():
                found.add(path)
    return found
