"""The command line."""

import argparse
import json
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.core import streams
from engine.version import VERSION

if TYPE_CHECKING:
    from engine.core.progress import Update
    from engine.project.outcome import Outcome

_BAR_WIDTH = 20
_INTERRUPTED = 130  # the exit code that shells give for Ctrl+C


class _Parser(argparse.ArgumentParser):
    def _print_message(self, message: str, file: Any = None) -> None:
        """Print, and exit if that fails, which argparse itself passes over."""
        if file is not sys.stdout:
            streams.tell(message, end="")
        elif code := streams.show(message, end=""):
            sys.exit(code)


def parse(words: list[str]) -> argparse.Namespace:
    if words[:1] == ["run"]:
        return _run_parser().parse_args(words[1:], argparse.Namespace(command="run"))
    return _window_parser().parse_args(words, argparse.Namespace(command="window"))


def _run_parser() -> _Parser:
    parser = _Parser("annuli run", description="Run a recipe or a project, or assess a capture file, without a window.")
    parser.add_argument("file", type=Path, metavar="RECIPE|PROJECT|SHEET")
    parser.add_argument("--json", action="store_true", help="print the results as JSON")
    parser.add_argument(
        "--data", type=Path, metavar="FILE", help="use this capture file instead, such as next season's"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the report, tables and figures there")
    parser.add_argument("--save", type=Path, metavar="FILE.annuli", help="write a project file")
    return parser


def _window_parser() -> _Parser:
    parser = _Parser("annuli", description="Open the window.", epilog="annuli run --help tells how to run without one.")
    parser.add_argument("file", type=Path, nargs="?", metavar="FILE", help="a project, recipe or data file")
    parser.add_argument(
        "--self-test", action="store_true", help="run every example through the window, and exit 0 or 1"
    )
    parser.add_argument("--warm-up", choices=("recapture", "growth"), help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"Annuli {VERSION}")
    return parser


def _bar(update: "Update") -> None:
    filled = round(_BAR_WIDTH * min(update.share, 1))
    bar = "#" * filled + "." * (_BAR_WIDTH - filled)
    line = f"[{bar}] {' '.join(update.message.split())}"
    _show_line("".join(filter(str.isprintable, line)))


def _show_line(line: str) -> None:
    width = shutil.get_terminal_size().columns - 1
    streams.tell(f"\r{line[:width]:{width}}\r", end="")


def run(arguments: argparse.Namespace) -> int:
    try:
        return _run_and_print(arguments)
    except KeyboardInterrupt:
        streams.tell("\nStopped.")
        return _INTERRUPTED


def _run_and_print(arguments: argparse.Namespace) -> int:
    from engine.core.errors import InputError
    from engine.report import text

    try:
        outcome = _run(arguments)
        printed = json.dumps(text.as_json(outcome), allow_nan=False) if arguments.json else text.as_text(outcome)
        return streams.show(printed)
    except InputError as error:
        streams.tell(text.printable(f"annuli: {error}"))
        return 2


def _run(arguments: argparse.Namespace) -> "Outcome":
    from engine.core.errors import InputError
    from engine.core.progress import Progress
    from engine.project import archive
    from engine.project.outcome import run_file
    from engine.project.writing import check_place
    from engine.report import outputs

    # Before the run, which may be long.
    if arguments.save and not archive.is_project(arguments.save):
        raise InputError(f"A project's name must end in {archive.SUFFIX}.", str(arguments.save), "Add that ending.")
    if arguments.save:
        check_place(arguments.save)
    if arguments.out:
        outputs.check_folder(arguments.out)
    progress = Progress(_bar if sys.stderr.isatty() else None)
    try:
        outcome = run_file(arguments.file, arguments.data, progress)
        if arguments.save:
            outputs.save_project(outcome, arguments.save)
        if arguments.out:
            outputs.write_folder(outcome, arguments.out, progress)
    finally:
        if sys.stderr.isatty():
            _show_line("")
    return outcome
