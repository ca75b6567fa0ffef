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
REPORTS = ("report.html", "report.docx", "report.pdf", "tables.xlsx")
_LIST = b"\n<!-- Digests of the files of this export: "


def report(outcome: Outcome, path: Path, progress: Progress) -> bytes:
    """The file's ending says which kind."""
    if (suffix := path.suffix.lower()) == ".xlsx":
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
    stems: list[str] = []

    def stem(section: str, title: str) -> str:
        stems.append(unused(safe_stem(f"{section[:50]} - {title[:60]}".replace(".", " ")), stems))
        return stems[-1]

    for name, _, tables in sections(outcome):
        for table in tables:
            contents[folder / "tables" / f"{stem(name, table.title)}.csv"] = as_csv(table)
    plots = [
        (result.name, plot) for result in (*outcome.data.values(), *outcome.results.values()) for plot in result.plots
    ]
    stems.clear()
    for index, (name, plot) in enumerate(plots):
        progress.report(index / len(plots), "Drawing the figures")
        own = stem(name, plot.title)
        contents[folder / "figures" / f"{own}.csv"] = as_csv(data_behind(plot))
        for kind in FORMATS:
            contents[folder / "figures" / f"{own}.{kind}"] = figure(plot, kind, Style())
    marks = [_mark(path.name, content) for path, content in contents.items()]
    contents[folder / REPORTS[0]] += _LIST + b" ".join(marks) + b" -->\n"
    return contents


def _mark(name: str, content: bytes) -> bytes:
    """With the name, as a copy that the user has named is theirs."""
    return hashlib.sha256(os.fsencode(name) + content).hexdigest()[:16].encode()


def own_files(folder: Path) -> set[Path] | None:
    """The files that are still as an earlier export wrote them. None where there is no web page that lists them."""
    try:
        page, is_listed, listed = read_file(folder / REPORTS[0]).rpartition(_LIST)
    except InputError:
        return None
    if not is_listed:
        return None
    marks, _, added = listed.partition(b" -->\n")
    found = {folder / REPORTS[0]} if _mark(REPORTS[0], page + added) in marks.split() else set()
    paths = [folder / name for name in REPORTS[1:]]
    paths += [folder / part / path.name for part in ("tables", "figures") for path in on_disk(folder / part).glob("*")]
    for path in paths:
        with suppress(InputError):
            if _mark(path.name, read_file(path)) in marks.split():
                found.add(path)
    return found
