"""Where Annuli keeps its settings, its log and its recovery files."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings

_MOST_RECENT = 8
_MOST_KNOWN = 500


def folder(name: str = "") -> Path:
    path = Path(os.environ.get("ANNULI_HOME") or platformdirs.user_data_path("Annuli", False)) / name
    with suppress(OSError):  # whoever writes there reports the failure
        path.mkdir(parents=True, exist_ok=True)
    return path


def settings() -> QSettings:
    return QSettings(str(folder() / "settings.ini"), QSettings.Format.IniFormat)


def log_file() -> Path:
    return folder() / "annuli.log"


def theme() -> str:
    return str(settings().value("theme", "system"))


def remember_theme(choice: str) -> None:
    settings().setValue("theme", choice)


def _listed(key: str) -> list[Path]:
    return [Path(line) for line in str(settings().value(key, "")).split("\n") if line]


def _put_first(key: str, paths: Iterable[Path], most: int) -> None:
    listed = list(dict.fromkeys([*paths, *_listed(key)]))
    settings().setValue(key, "\n".join(map(str, listed[:most])))


def recent_files() -> list[Path]:
    return _listed("recent")


def remember(path: Path) -> None:
    _put_first("recent", [path.absolute()], _MOST_RECENT)


def known_files() -> list[Path]:
    """The files that data were read from on this computer, the latest first."""
    return _listed("sources")


def remember_files(paths: Iterable[Path]) -> None:
    _put_first("sources", paths, _MOST_KNOWN)
