"""A plot on the clipboard, as the figure that would be printed."""

from collections.abc import Callable

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QWidget

from engine.core.errors import InputError
from engine.core.results import Plot
from engine.report.figures import Style, figure
from gui.project.jobs import Job, Jobs

_FOR_WORD = Style(width=150, dpi=300)  # within the margins of A4 and of Letter


def _drawn(plot: Plot) -> tuple[bytes, QImage]:
    png = figure(plot, "png", _FOR_WORD)
    return png, QImage.fromData(png)


def copy_plot(asker: QWidget, plot: Plot, done: Callable[[str], None]) -> Job:
    """Draw it off the window's thread, among the window's jobs, which outlive the page. `done` hears how it went."""

    def put(outcome: tuple[bytes, QImage] | InputError) -> None:
        if isinstance(outcome, InputError):
            done("Could not copy")
            return
        png, image = outcome
        content = QMimeData()
        content.setData("image/png", png)  # ready made, or Qt would compress it while the other program waits
        content.setImageData(image)
        QApplication.clipboard().setMimeData(content)
        done("Copied")

    jobs = asker.window().findChild(Jobs) or Jobs(asker.window())
    return jobs.start(lambda _: _drawn(plot), put)
