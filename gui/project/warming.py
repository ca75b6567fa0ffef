"""The first compilation of the kernels, in other processes."""

import sys
import threading
import time
from pathlib import Path

from PySide6.QtCore import QObject, QProcess

from engine.core.progress import Progress
from engine.examples.warm_up import cold_parts

_USUAL_SECONDS = 30


class Warming(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._running: dict[str, tuple[QProcess, threading.Event]] = {}
        self._began = 0.0

    def start(self) -> None:
        self._began = time.monotonic()
        script = [] if getattr(sys, "frozen", False) else [str(Path(__file__).parents[2] / "main.py")]
        for part in cold_parts():
            process = QProcess(self)
            is_over = threading.Event()
            self._running[part] = process, is_over
            process.finished.connect(lambda *_, is_over=is_over: is_over.set())
            process.errorOccurred.connect(lambda *_, is_over=is_over: is_over.set())
            process.start(sys.executable, [*script, "--warm-up", part])

    def wait_for(self, part: str, progress: Progress) -> None:
        """Wait, on a job's thread, for a part to be compiled. If its process fails, the job compiles for itself."""
        if part not in self._running:
            return
        _, is_over = self._running[part]
        while not is_over.wait(0.1):
            # A guess, which reaches 80% at the usual time and never 100%.
            share = 1 - 0.2 ** ((time.monotonic() - self._began) / _USUAL_SECONDS)
            progress.report(share, "Getting ready for this computer. That happens only once, and takes up to a minute.")

    def close(self) -> None:
        for process, _ in self._running.values():
            process.kill()
            process.waitForFinished(2000)
