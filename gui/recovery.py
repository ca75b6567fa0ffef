"""Autosave. Each window keeps one file, which outlives it only if it crashes."""

import logging
import uuid
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from engine.project import archive
from gui import home
from gui.session import Session

SECONDS = 10


def _lock(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only once its process has gone
    return lock


def orphans() -> list[Path]:
    """The files of windows that are no longer running, the newest first."""
    found = [path for path in home.folder("recovery").glob(f"*{archive.SUFFIX}") if _lock(path).tryLock(0)]
    return sorted(found, key=lambda path: -path.stat().st_mtime)


class Autosave(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._is_saving = session, False
        self.path = home.folder("recovery") / f"{uuid.uuid4().hex}{archive.SUFFIX}"
        self._lock, self._written = _lock(self.path), archive.Stored(session.project)
        self._lock.tryLock(0)
        self._timer = QTimer(self, interval=1000 * SECONDS)
        self._timer.timeout.connect(self.save)
        self._timer.start()

    def save(self) -> None:
        stored = self._session.stored()
        if self._is_saving:
            return
        if not self._session.is_modified:
            self._remove()
        elif stored != self._written or not self.path.exists():
            self._is_saving, self._written = True, stored
            self._session.jobs.start(lambda _: archive.save(stored, self.path), self._saved)

    def _saved(self, error: object) -> None:
        self._is_saving = False
        if error:
            logging.getLogger("annuli").warning("Autosave failed: %s", error)

    def _remove(self) -> None:
        with suppress(OSError):
            self.path.unlink()

    def close(self) -> None:
        self._timer.stop()
        self._remove()
        self._lock.unlock()
