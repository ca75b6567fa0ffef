"""Writing reports, tables and figures to files."""

import importlib
from collections.abc import Iterator
from pathlib import Path

from engine.errors import InputError
from engine.progress import Progress
from engine.project.files import make_folder, safe_name, unused, write_file
from engine.project.outcome import Outcome
from engine.report.document import Block, document
from engine.report.drawing import data_behind
from engine.report.figures import FORMATS, Style, figure
from engine.report.sheets import as_csv, as_workbook, sections
from engine.words import listing

_WRITERS = {".html": "page", ".docx": "word", ".pdf": "pdf"}
SUFFIXES = (*_WRITERS, ".xlsx")


def write_report(outcome: Outcome, path: Path, progress: Progress) -> None:
    """The file's ending says which kind."""
    suffix, blocks = path.suffix.lower(), document(outcome)
    if suffix not in SUFFIXES:
        raise InputError(
            f'Annuli writes no "{suffix}" report.', path.name, f"End the name in {listing(SUFFIXES, last='or')}."
        )

    def counted() -> Iterator[Block]:
        for index, block in enumerate(blocks):
            progress.report(index / len(blocks), f"Writing {path.name}")
            yield block

    write_file(
        path,
        as_workbook(list(sections(outcome)))
        if suffix == ".xlsx"
        else importlib.import_module(f"engine.report.{_WRITERS[suffix]}").write(counted()),
    )


def write_folder(outcome: Outcome, folder: Path, progress: Progress) -> None:
    """The report in every form, each table as CSV, and each figure in every form with its data."""
    for suffix in SUFFIXES:
        write_report(outcome, make_folder(folder) / f"{'tables' if suffix == '.xlsx' else 'report'}{suffix}", progress)
    stems: list[str] = []

    def stem(section: str, title: str) -> str:
        stems.append(unused(safe_name(f"{section[:50]} - {title[:60]}".replace(".", " ")), stems))
        return stems[-1]

    for name, _, tables in sections(outcome):
        for table in tables:
            write_file(make_folder(folder / "tables") / f"{stem(name, table.title)}.csv", as_csv(table))
    plots = [
        (result.name, plot) for result in (*outcome.data.values(), *outcome.results.values()) for plot in result.plots
    ]
    stems.clear()
    for index, (name, plot) in enumerate(plots):
        progress.report(index / len(plots), "Drawing the figures")
        own = stem(name, plot.title)
        write_file(make_folder(folder / "figures") / f"{own}.csv", as_csv(data_behind(plot)))
        for kind in FORMATS:
            write_file(folder / "figures" / f"{own}.{kind}", figure(plot, kind, Style()))
