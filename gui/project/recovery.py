"""Autosave. Each window keeps one file, which outlives it only if it crashes."""

import logging
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile, QObject, QTimer

from engine.core.errors import InputError
from engine.project import archive
from engine.project.project import Project
from engine.project.writing import clear_drafts
from gui.project import home
from gui.project.session import Session

SECONDS = 10
_NAME = ".name"


def _lock(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only once its process has gone
    return lock


def orphans() -> list[Path]:
    """The files of windows that are no longer running, the newest first."""
    folder = home.folder("recovery")
    times = {}
    clear_drafts([folder])
    for lock in folder.glob("*.lock"):
        _lock(lock).tryLock(0)  # which removes one that is stale
    for path in folder.glob(f"*{archive.SUFFIX}"):
        with suppress(OSError):  # another window may take it meanwhile
            if _lock(path).tryLock(0):
                times[path] = path.stat().st_mtime
    return sorted(times, key=times.__getitem__, reverse=True)


class Kept(NamedTuple):
    stored: archive.Stored
    time: float
    name: str


def read(path: Path) -> Kept:
    name = ""
    with suppress(OSError):
        name = path.with_suffix(_NAME).read_text(encoding="utf-8", errors="replace")
    return Kept(archive.load(path), path.stat().st_mtime, name)


def _keep(stored: archive.Stored, name: str, path: Path) -> None:
    archive.save(stored, path)
    with suppress(OSError):
        path.with_suffix(_NAME).write_text(name, encoding="utf-8", errors="replace")


def remove(path: Path) -> None:
    for file in (path, path.with_suffix(_NAME)):
        with suppress(OSError):
            file.unlink()


class Autosave(QObject):
    def __init__(self, session: Session, name: Callable[[], str]) -> None:
        super().__init__(session)
        self._name = name
        self._session = session
        self._is_saving = False
        self.path = home.folder("recovery") / f"{uuid.uuid4().hex}{archive.SUFFIX}"
        self._written = archive.Stored(session.project)
        self._lock = _lock(self.path)
        self._lock.tryLock(0)
        self._timer = QTimer(self, interval=1000 * SECONDS)
        self._timer.timeout.connect(self.save)
        self._timer.start()

    def save(self) -> None:
        stored = self._session.stored()
        name = self._name()
        if self._is_saving:
            return
        if not self._session.is_modified:
            remove(self.path)
        elif stored != self._written or not self.path.exists():
            self._is_saving = True
            self._written = stored
            self._session.jobs.start(lambda _: _keep(stored, name, self.path), self._saved)

    def _saved(self, error: object) -> None:
        self._is_saving = False
        if error:
            self._written = archive.Stored(Project())  # so that it is tried again
            logging.getLogger("annuli").warning("Autosave failed: %s", error)

    def save_now(self) -> None:
        """Save at once, as the system shuts down, when there is no time for a job."""
        if self._session.is_modified:
            with suppress(InputError):
                _keep(self._session.stored(), self._name(), self.path)

    def take_over(self, orphan: Path) -> None:
        with suppress(OSError):  # it is then offered once more
            orphan.replace(self.path)
            orphan.with_suffix(_NAME).replace(self.path.with_suffix(_NAME))

    def close(self) -> None:
        self._timer.stop()
        remove(self.path)
        self._lock.unlock()
