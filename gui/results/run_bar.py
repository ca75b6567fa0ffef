"""How a part's run stands."""

from PySide6.QtWidgets import QProgressBar, QWidget

from gui.project.session import Session, Status
from gui.widgets.basic import button, configured, label, row


def _status_words(status: Status) -> str:
    if status.state == "running":
        return status.update.message if status.update else "Working…"
    if status.state == "outdated":
        return "Out of date: the settings or data have changed." if status.result else "Not run yet."
    return ""


class RunBar(QWidget):
    """Progress with Cancel, or why there is no result that is up to date, with Run."""

    def __init__(self, session: Session, key: str) -> None:
        super().__init__()
        self.key = key
        self._message = label(look="faint")
        self._progress = configured(QProgressBar(), textVisible=False, accessibleName="Progress")
        self._progress.setFixedWidth(110)
        self._run = button("Run", lambda: session.run(self.key), "primary")
        self._cancel = button("Cancel", lambda: session.cancel(self.key))
        row(self._message, self._progress, self._cancel, self._run, on=self)
        self.setMinimumHeight(self._cancel.sizeHint().height() + 2)  # so that nothing moves as a run starts

    def show_status(self, status: Status) -> None:
        is_running = status.state == "running"
        share = status.update.share if status.update else 0
        self._message.setText(_status_words(status))
        self._run.setText("Check now" if status.state == "unchecked" else "Run")
        self._progress.setRange(0, 100 if share else 0)  # with no range, it only shows that work goes on
        self._progress.setValue(round(100 * share))
        self._progress.setVisible(is_running)
        self._cancel.setVisible(is_running)
        self._run.setVisible(status.state in ("outdated", "unchecked"))
