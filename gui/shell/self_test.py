"""`annuli --self-test`: every example through the real window, then saved, reopened and exported."""

import sys
import tempfile
import time
import traceback
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QLabel

from engine.core import streams
from engine.core.progress import Progress
from engine.examples import EXAMPLES
from engine.project import archive
from engine.project.kinds import KINDS
from engine.project.writing import write_files
from engine.report.export import REPORTS, report
from gui.results.page import Page
from gui.shell.sidebar import OVERVIEW
from gui.shell.window import Window
from resources import MANUAL


def settle(window: Window, seconds: float = 600) -> None:
    """Let the window work until it has nothing left to do."""
    deadline = time.monotonic() + seconds
    loop = QEventLoop()
    while True:
        QTimer.singleShot(20, loop.quit)
        loop.exec()
        if not (window.session.is_busy or any(page.is_filling for page in window.findChildren(Page))):
            return
        if time.monotonic() > deadline:
            raise TimeoutError("The window is still busy.")


def check_example(window: Window, name: str, folder: Path) -> None:
    session = window.session
    window.documents.open_example(name)
    settle(window)
    if window.current != OVERVIEW or not window.panel.result.key_numbers:
        raise RuntimeError("The overview shows no numbers.")
    for key in session.part_keys():
        window.show_part(key)
        settle(window)
        status = session.status(key)
        texts = [label.text() for label in window.panel.findChildren(QLabel)]
        if not status.result or status.result.headline not in texts or status.error:
            raise RuntimeError(f"{key} shows no result: {status.error} {getattr(status.error, '__notes__', '')}")
        window.grab()
    path = folder / f"{name}{archive.SUFFIX}"
    archive.save(session.stored(), path)
    if not session.project or archive.load(path) != session.stored():
        raise RuntimeError("The saved project differs.")
    if name == "juveniles":
        write_files({folder / file: report(session.outcome(), folder / file, Progress()) for file in REPORTS})


def run_examples(window: Window) -> int:
    pages = [analysis.description.page for analysis in KINDS.values()]
    faults = [f"The manual lacks {page}" for page in pages if not (MANUAL / f"{page}.md").exists()]
    sys.excepthook = lambda _, error, __: faults.append("".join(traceback.format_exception(error)))
    with tempfile.TemporaryDirectory() as folder:
        for name in EXAMPLES:
            before = len(faults)
            try:
                check_example(window, name, Path(folder))
            except Exception:
                faults.append(traceback.format_exc())
            verdict = "ok  " if len(faults) == before else "FAIL"
            streams.show(f"{verdict} {name}")
    streams.show("\n".join([*faults, f"{len(faults)} faults"]))
    window.close()
    return 1 if faults else 0
