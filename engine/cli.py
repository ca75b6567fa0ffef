"""The command line."""

import argparse
import json
import os
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from engine.version import VERSION

if TYPE_CHECKING:
    from engine.progress import Update


def parse(words: list[str]) -> argparse.Namespace:
    if words[:1] == ["run"]:
        parser = argparse.ArgumentParser(
            "annuli run", description="Run a recipe or a project, or assess a capture file, without a window."
        )
        parser.add_argument("file", type=Path, metavar="RECIPE|PROJECT|SHEET")
        parser.add_argument("--json", action="store_true", help="print the results as JSON")
        parser.add_argument(
            "--data", type=Path, metavar="FILE", help="use this capture file instead, such as next season's"
        )
        parser.add_argument("--out", type=Path, metavar="DIR", help="write the report, tables and figures there")
        parser.add_argument("--save", type=Path, metavar="FILE.annuli", help="write a project file")
        return parser.parse_args(words[1:], argparse.Namespace(command="run"))
    parser = argparse.ArgumentParser(
        "annuli", description="Open the window.", epilog="annuli run --help tells how to run without one."
    )
    parser.add_argument("file", type=Path, nargs="?", metavar="FILE", help="a project, recipe or data file")
    parser.add_argument(
        "--self-test", action="store_true", help="run every example through the window, and exit 0 or 1"
    )
    parser.add_argument("--warm-up", choices=("recapture", "growth"), help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"Annuli {VERSION}")
    return parser.parse_args(words, argparse.Namespace(command="window"))


def _bar(update: "Update") -> None:
    filled = round(20 * min(update.share, 1))
    line = f"[{'#' * filled}{'.' * (20 - filled)}] {' '.join(update.message.split())}"
    width = shutil.get_terminal_size().columns - 1
    print(f"\r{''.join(filter(str.isprintable, line))[:width]:{width}}\r", end="", file=sys.stderr, flush=True)


def run(arguments: argparse.Namespace) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        print("\nStopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _run(arguments: argparse.Namespace) -> int:
    from engine.errors import InputError
    from engine.progress import Progress
    from engine.project import archive
    from engine.project.outcome import run_file
    from engine.report import text

    progress = Progress(_bar if sys.stderr.isatty() else None)
    try:
        try:
            if arguments.save and not archive.is_project(arguments.save):
                raise InputError(
                    f"A project's name must end in {archive.SUFFIX}.", str(arguments.save), "Add that ending."
                )
            outcome = run_file(arguments.file, arguments.data, progress)
            if arguments.save:
                archive.save(archive.Stored(outcome.project, outcome.results), arguments.save)
            if arguments.out:
                from engine.report.export import write_folder

                write_folder(outcome, arguments.out, progress)
        finally:
            if sys.stderr.isatty():
                print(f"\r{' ' * (shutil.get_terminal_size().columns - 1)}\r", end="", file=sys.stderr)
    except InputError as error:
        print(text.printable(f"annuli: {error}"), file=sys.stderr)
        return 2
    print(json.dumps(text.as_json(outcome), allow_nan=False) if arguments.json else text.as_text(outcome), flush=True)
    return 0
