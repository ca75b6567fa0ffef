"""Work that is no analysis, such as reading or saving a file, with its progress in the status bar."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QProgressBar, QStatusBar, QWidget

from engine.core.errors import InputError
from engine.core.progress import Progress
from gui.project.errors import show_error
from gui.project.jobs import Job, Jobs
from gui.widgets.basic import Action, button, configured

_FINISHED_MILLISECONDS = 8000


class Tasks:
    def __init__(self, window: QWidget, status: QStatusBar, jobs: Jobs) -> None:
        self._window = window
        self._status = status
        self._jobs = jobs
        self._running: dict[Job, bool] = {}  # whether it writes
        self._waiting: list[Action] = []
        self._closes = False
        self._signs = (
            configured(QProgressBar(), maximum=0, textVisible=False, maximumWidth=80),
            button("Cancel", self.cancel, "link"),
        )
        for widget in self._signs:
            status.addPermanentWidget(widget)
            widget.hide()

    @property
    def is_writing(self) -> bool:
        return any(self._running.values())

    def start(
        self,
        words: str,
        work: Callable[[Progress], Any],
        then: Callable[[Any], object] | None = None,
        finished: str = "",
        failed: Callable[[InputError], object] | None = None,
        writes: bool = False,
    ) -> None:
        """Start a task, whose outcome goes to `then`. An error is shown, unless `failed` is there to deal with it."""

        def done(outcome: Any) -> None:
            del self._running[job]
            self._show("" if isinstance(outcome, InputError) else finished)
            if isinstance(outcome, InputError):
                if writes:
                    self._closes = False  # the user must see the bad news
                if failed:
                    failed(outcome)
                else:
                    show_error(self._window, outcome)
            elif then:
                then(outcome)
            self._go_on()

        job = self._jobs.start(work, done, lambda update: self._show(f"{update.message}…"))
        self._running[job] = writes
        self._show(f"{words}…")

    def after_writing(self, then: Action) -> None:
        self._waiting.append(then)
        self._go_on()

    def close_after_writing(self) -> None:
        """Close the window once all is written, unless a write fails or is cancelled."""
        if not self._closes:
            self._closes = True
            self._show(self._status.currentMessage())

    def _go_on(self) -> None:
        while self._waiting and not self.is_writing:
            self._waiting.pop(0)()
        if self._closes and not self.is_writing:
            self._closes = False
            self._window.close()

    def cancel(self) -> None:
        for job in self._running:
            job.cancel()
        self._running.clear()
        self._closes = False
        self._show("")
        self._go_on()

    def _show(self, message: str) -> None:
        if self._running and self._closes:
            message += " Annuli will close when that is done."
        self._status.showMessage(message, 0 if self._running else _FINISHED_MILLISECONDS)
        for widget in self._signs:
            widget.setVisible(bool(self._running))
