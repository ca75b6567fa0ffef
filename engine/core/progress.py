"""How a long computation reports and is stopped."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from engine.core.results import Plot, Result, Table

Preview = Callable[[], list[Plot | Table]]
_QUIET_SECONDS = 0.15  # between reports


class Cancelled(Exception):
    """Raised inside a job at its next report after the user has cancelled it."""


@dataclass(frozen=True)
class Update:
    """How far a job has got. `answer` is the result as it stands before its checks."""

    share: float
    message: str
    preview: list[Plot | Table]
    answer: Result | None = None


class Progress:
    """A job's means to report and to be cancelled. `listener` hears of it a few times a second, on the job's thread."""

    def __init__(self, listener: Callable[[Update], None] | None = None, stop: threading.Event | None = None) -> None:
        self._listener = listener
        self._stop = stop or threading.Event()
        self._heard = time.monotonic()

    def cancel(self) -> None:
        self._stop.set()

    def check(self) -> None:
        if self._stop.is_set():
            raise Cancelled

    def report(self, share: float, message: str, preview: Preview | None = None) -> None:
        """Say how far the job has got. `preview` is called only when someone is there to see it."""
        self.check()
        if self._listener and time.monotonic() - self._heard > _QUIET_SECONDS:
            self._listener(Update(share, message, preview() if preview else []))
            self._heard = time.monotonic()

    def answer(self, make: Callable[[], Result]) -> None:
        if self._listener:
            self._listener(Update(0.0, "Checking the answer…", [], make()))

    def silent(self) -> "Progress":
        """For a part of the job that can be cancelled but does not report."""
        return Progress(None, self._stop)
