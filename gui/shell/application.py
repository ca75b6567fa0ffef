"""What belongs to the whole program rather than to its window."""

import gc
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication, QMessageBox

from engine.core.errors import InputError
from engine.version import VERSION
from gui.project import home
from gui.project.errors import show_error, unexpected
from gui.shell.window import Window
from gui.widgets.theme import apply_theme


def _collect_what_is_due() -> None:
    counts, limits = gc.get_count(), gc.get_threshold()
    if counts[0] <= limits[0]:
        return
    if counts[1] <= limits[1]:
        gc.collect(0)
    elif counts[2] <= limits[2]:
        gc.collect(1)
    else:
        gc.collect(2)


def collect_on_this_thread(parent: QApplication) -> None:
    """Collect garbage by a timer.

    Python frees cycles on whichever thread happens to run, and Qt crashes when a job's thread frees a widget.
    """
    gc.disable()
    timer = QTimer(parent, interval=500)
    timer.timeout.connect(_collect_what_is_due)
    timer.start()


class Application(QApplication):
    window: Window | None = None

    def __init__(self) -> None:
        super().__init__(sys.argv[:1])
        self.setApplicationName("Annuli")
        self.setApplicationVersion(VERSION)
        self.setDesktopFileName("annuli")
        apply_theme(self, home.theme())
        self.styleHints().colorSchemeChanged.connect(lambda: self._follow_system_theme())
        self.commitDataRequest.connect(lambda _: self._save_before_shutdown())
        collect_on_this_thread(self)
        sys.setswitchinterval(0.001)  # so that the window gets its turn quickly while a job runs Python

    def _follow_system_theme(self) -> None:
        if self.window:
            self.window.set_theme(home.theme())

    def _save_before_shutdown(self) -> None:
        if self.window:
            self.window.autosave.save_now()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and self.window:  # how macOS hands over a double-clicked file
            self.window.documents.open(Path(event.file()))
        return super().event(event)

    def on_exception(self, _: type[BaseException], error: BaseException, __: TracebackType | None) -> None:
        if not self.window:
            return
        if isinstance(error, KeyboardInterrupt):
            self.window.close()
            return
        shown = error if isinstance(error, InputError) else unexpected(error)
        self.window.autosave.save()
        if not isinstance(self.activeModalWidget(), QMessageBox):  # one fault may strike at every repaint
            show_error(self.window, shown)
