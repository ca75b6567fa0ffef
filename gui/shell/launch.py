"""Starting the window."""

import gc
import importlib
import logging
import os
import sys
import threading
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.core import streams
from gui.shell.system import obstacle

if TYPE_CHECKING:
    from gui.shell.window import Window

_BETWEEN_STEPS = 60  # milliseconds
_SLOW_TO_LOAD = (
    "engine.project.importing",
    "gui.results.overview",
    "gui.shell.panels",
    "gui.data.panel",
    "engine.recapture.fits.run",
)


def launch(file: Path | None, self_test: bool = False) -> int:
    if self_test and sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    if reason := obstacle():
        streams.tell(f"annuli: {reason}")
        return 1
    # Qt is imported only once it is known to load.
    from PySide6.QtCore import QTimer

    from gui.project import home
    from gui.shell.application import Application
    from gui.shell.window import Window

    with suppress(OSError):
        handler = RotatingFileHandler(home.log_file(), maxBytes=500_000, backupCount=1, encoding="utf-8")
        logging.basicConfig(handlers=[handler], format="%(asctime)s %(message)s")
    app = Application()
    window = app.window = Window()
    sys.excepthook = app.on_exception
    window.show()
    window.session.warming.start()
    QTimer.singleShot(50, window, lambda: get_ready(window))
    if self_test:
        from gui.shell.self_test import run_examples

        code = run_examples(window)
    else:
        QTimer.singleShot(0, window, lambda: window.start(file))
        code = app.exec()
    has_jobs_left = any(thread.name.startswith("annuli") for thread in threading.enumerate())
    if has_jobs_left:  # one that is compiling cannot be stopped
        logging.shutdown()
        os._exit(code)
    return code


def get_ready(window: "Window") -> None:
    """Import what is slow to load, off the window's thread, while the user reads the start page."""
    from PySide6.QtCore import QTimer

    def load(_: Any) -> None:
        for module in _SLOW_TO_LOAD:
            importlib.import_module(module)

    def prepare(_: Any) -> None:
        gc.freeze()  # what was loaded stays for good, and would make each full collection a long pause
        for turn, step in enumerate(window.pages.preparations()):
            QTimer.singleShot(_BETWEEN_STEPS * turn, window, step)

    window.session.jobs.start(load, prepare)
