"""The one way to do work off the window's thread."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from engine.core.errors import InputError
from engine.core.progress import Cancelled, Progress, Update
from gui.project.errors import unexpected


@dataclass(eq=False)
class Job:
    """A piece of work on a thread of its own.

    `done` gets the outcome, which is an InputError on failure. After `cancel`, nothing more is heard of it.
    """

    done: Callable[[Any], None]
    heard: Callable[[Update], None] | None = None
    stop: threading.Event = field(default_factory=threading.Event)

    def cancel(self) -> None:
        self.stop.set()


class Jobs(QObject):
    _finished = Signal(object, object)
    _reported = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._threads: dict[Job, threading.Thread] = {}
        self._finished.connect(self._on_finished, Qt.ConnectionType.QueuedConnection)
        self._reported.connect(self._on_reported, Qt.ConnectionType.QueuedConnection)

    @property
    def is_busy(self) -> bool:
        return any(not job.stop.is_set() for job in self._threads)

    def start(
        self,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        heard: Callable[[Update], None] | None = None,
    ) -> Job:
        job = Job(done, heard)

        def tell(signal: str, news: object) -> None:
            try:
                getattr(self, signal).emit(job, news)
            except RuntimeError:  # the window has gone
                job.cancel()

        def report(update: Update) -> None:
            tell("_reported", update)

        def run() -> None:
            try:
                outcome = work(Progress(report if heard else None, job.stop))
            except (Cancelled, InputError) as error:
                outcome = error
            except Exception as error:
                outcome = unexpected(error)
            tell("_finished", outcome)

        self._threads[job] = threading.Thread(target=run, name="annuli job", daemon=True)
        self._threads[job].start()
        return job

    def _on_finished(self, job: Job, outcome: Any) -> None:
        self._threads.pop(job, None)
        if not job.stop.is_set():
            job.done(outcome)

    def _on_reported(self, job: Job, update: Update) -> None:
        if job.heard and not job.stop.is_set():
            job.heard(update)

    def close(self, seconds: float = 3.0) -> None:
        """Cancel everything, and give it a moment to stop."""
        deadline = time.monotonic() + seconds
        for job in self._threads:
            job.cancel()
        for thread in self._threads.values():
            thread.join(max(deadline - time.monotonic(), 0))
