"""A plot on the clipboard, as the figure that would be printed."""

from collections.abc import Callable

from PySide6.QtCore import QBuffer, QMimeData
from PySide6.QtGui import QImage, QImageReader
from PySide6.QtWidgets import QApplication, QWidget

from engine.core.errors import InputError
from engine.core.results import Plot
from engine.report.figures import Style, figure
from engine.report.plotting.tree import is_tree
from gui.project.jobs import Job, Jobs

_WIDTH = 150  # mm, within the margins of A4 and of Letter
_DPI = 300
_TREE_DPI = 220  # as matplotlib holds up the window while it clears a very large sheet


def _drawn(plot: Plot) -> tuple[bytes, QImage]:
    png = figure(plot, "png", Style(_WIDTH, dpi=_TREE_DPI if is_tree(plot) else _DPI))
    source = QBuffer()
    source.setData(png)
    return png, QImageReader(source).read()  # which, unlike QImage.fromData, lets the window's thread run meanwhile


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

    QApplication.clipboard().clear()  # or a quick paste would give what was copied before
    jobs = asker.window().findChild(Jobs) or Jobs(asker.window())
    return jobs.start(lambda _: _drawn(plot), put)
