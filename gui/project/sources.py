"""The files on the disk that the project's own were read from, and whether they have changed since."""

import os
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from engine.project.files import File, Inputs, Origin, digest_of, is_same_file, on_disk
from engine.project.project import Project
from gui.project import home
from gui.project.session import Session

SECONDS = 3


class Seen(NamedTuple):
    time_and_size: tuple[int, int]
    digest: str


class Newer(NamedTuple):
    """A file of the project by name, and the place on the disk where it differs."""

    name: str
    path: Path


class Sources(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._is_looking = False
        self._known: dict[str, Path | None] = {}
        self._found: dict[Path, Seen] = {}
        self._declined: set[tuple[Path, str]] = set()
        self._timer = QTimer(self, interval=1000 * SECONDS)
        self._timer.timeout.connect(self.look)
        self._timer.start()

    def traced(self, project: Project, inputs: Inputs) -> Project:
        """The project with the origins of the files just read, which this computer will know again by their keys."""
        self._remember(list(inputs.digests))
        self._found = {path: seen for path, seen in self._found.items() if path not in inputs.digests}
        return project.with_origins(inputs)

    def _remember(self, paths: list[Path]) -> None:
        home.remember_files(paths)
        self._known = {origin.key: origin.path for origin in map(Origin.of, home.known_files())}

    def opened(self) -> None:
        """Start afresh for a project that has just been opened."""
        self._remember([file.origin.path for file in self._files().values() if file.origin and file.origin.path])
        self._declined.clear()
        self.look()

    def _files(self) -> dict[str, File]:
        return self._session.project.used_files()

    def _places(self) -> dict[str, Path]:
        places = {}
        for name, file in self._files().items():
            if file.origin and (path := file.origin.path or self._known.get(file.origin.key)):
                places[name] = path
        return places

    def name_of(self, path: Path) -> str | None:
        """What the project calls the file that it read from there."""
        return next((name for name, place in self._places().items() if is_same_file(path, place)), None)

    def newer(self) -> Newer | None:
        files = self._files()
        for name, path in self._places().items():
            seen = self._found.get(path)
            if seen and seen.digest != files[name].digest and (path, seen.digest) not in self._declined:
                return Newer(name, path)
        return None

    def decline(self, path: Path) -> None:
        """Ignore a changed file until it changes again, or the project is next opened."""
        if path in self._found:
            self._declined.add((path, self._found[path].digest))
        self.changed.emit()

    def look(self) -> None:
        """Look for changes on the disk.

        This is done now and then, as Qt's watcher loses a file that Excel saves and hears nothing from a network drive.
        """
        if self._is_looking:
            return
        paths = set(self._places().values())
        if not paths:
            return
        self._is_looking = True
        before = self._found

        def done(found: object) -> None:
            self._is_looking = False
            if isinstance(found, dict) and self._found is before and found != before:
                self._found = found
                self.changed.emit()

        self._session.jobs.start(lambda _: _as_on_disk(paths, before), done)

    def close(self) -> None:
        self._timer.stop()


def _as_on_disk(paths: set[Path], before: dict[Path, Seen]) -> dict[Path, Seen]:
    """The files as they are, less those that are gone or unreadable. Each is read only if its time or size is new."""
    found = {}
    for path in paths:
        try:
            status = os.stat(on_disk(path))
        except OSError:
            continue
        stamp = status.st_mtime_ns, status.st_size
        if path in before and before[path].time_and_size == stamp:
            found[path] = before[path]
        elif digest := digest_of(path):
            found[path] = Seen(stamp, digest)
    return found
