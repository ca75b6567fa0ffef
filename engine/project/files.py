"""The user's files on their way in, and names that every system takes."""

import hashlib
import os
import re
import time
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from engine.core.errors import InputError
from engine.data.limits import SPLIT, within_limit

T = TypeVar("T")
IS_WINDOWS = os.name == "nt"
WAITS = (0.05, 0.1, 0.25, 0.6, 1.0)  # seconds
_DEVICES = re.compile(r"(con|conin\$|conout\$|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]) *(\.|$)", re.IGNORECASE)
_FORBIDDEN = re.compile(r'[\x00-\x1f<>:"/\\|?*\ud800-\udfff]+')
_SHORT_PATH = 200  # Windows stops at 260 characters, and a draft's name may be longer than the file's
_LONGEST_STEM = 120  # bytes


@dataclass(frozen=True)
class Origin:
    """Where a file was read from. The `key` is a digest of that path, which tells nothing to someone else."""

    key: str
    path: Path | None

    @staticmethod
    def of(path: Path) -> "Origin":
        whole = Path(os.path.abspath(path))
        return Origin(hashlib.sha256(os.fsencode(whole)).hexdigest()[:16], whole)


@dataclass(frozen=True)
class File:
    content: bytes = field(repr=False, compare=False)
    digest: str
    origin: Origin | None = field(default=None, compare=False)

    @staticmethod
    def of(content: bytes) -> "File":
        return File(content, hashlib.sha256(content).hexdigest())


def extended(path: str) -> str:
    """An absolute Windows path, in the form that has no limit of length."""
    if len(path) < _SHORT_PATH or path.startswith(("\\\\?\\", "\\\\.\\")):
        return path
    return f"\\\\?\\UNC{path[1:]}" if path.startswith("\\\\") else f"\\\\?\\{path}"


def on_disk(path: Path) -> Path:
    """The path as the system needs it. Messages keep the user's own."""
    return Path(extended(os.path.abspath(path))) if os.name == "nt" else path


def patiently(action: Callable[[], T]) -> T:
    """Try again while access is denied: on Windows, virus scanners and sync clients hold a file for a moment."""
    waits = WAITS if IS_WINDOWS else ()
    for seconds in waits:
        try:
            return action()
        except PermissionError:
            time.sleep(seconds)
    return action()


def read_file(path: Path) -> bytes:
    try:
        own = on_disk(path)
        if own.exists() and not own.is_file():
            raise InputError("This is a folder or a device, not a file.", str(path), "Choose a file.")
        within_limit("bytes in a file", own.stat().st_size, path.name, SPLIT)
        return patiently(own.read_bytes)
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InputError("There is no such file.", str(path), "Check its name and folder.") from None
    except OSError as error:
        raise InputError(
            f"The file cannot be read: {error.strerror}.",
            str(path),
            "Close it in other programs, or copy it elsewhere.",
        ) from None


def digest_of(path: Path) -> str | None:
    """A file's digest, or None where it cannot be read."""
    try:
        return File.of(read_file(path)).digest
    except InputError:
        return None


def is_same_file(one: Path, other: Path) -> bool:
    """Whether two paths lead to one file, however they are spelt or linked."""
    try:
        return os.path.samefile(on_disk(one), on_disk(other))
    except (OSError, ValueError):
        return False


class Inputs:
    """Reads files and remembers each one's digest, so that none is written over and a change to one is noticed."""

    def __init__(self) -> None:
        self.digests: dict[Path, str] = {}

    def read(self, path: Path) -> bytes:
        content = read_file(path)
        self.note(path, content)
        return content

    def note(self, path: Path, content: bytes) -> None:
        self.digests[Path(os.path.abspath(path))] = File.of(content).digest

    def traced(self, files: dict[str, File]) -> dict[str, File]:
        """Each of these that was read here, with its origin."""
        return {name: replace(file, origin=file.origin or self._origin(name, file)) for name, file in files.items()}

    def _origin(self, name: str, file: File) -> Origin | None:
        paths = [path for path, digest in self.digests.items() if digest == file.digest]
        return Origin.of(max(paths, key=lambda path: path.name == name)) if paths else None

    def __contains__(self, path: Path) -> bool:
        return any(is_same_file(path, own) for own in self.digests)

    def is_unchanged(self, path: Path) -> bool:
        return any(is_same_file(path, own) and digest_of(path) == seen for own, seen in self.digests.items())


def as_unicode(name: str) -> str:
    """A name without the halves of characters that an old code page leaves in it, which no document can hold."""
    return re.sub(r"[\ud800-\udfff]", "\ufffd", name)


def is_reserved(name: str) -> bool:
    """Whether Windows would take this name for a device, or refuse it."""
    return bool(_DEVICES.match(name) or _FORBIDDEN.search(name))


def safe_stem(name: str) -> str:
    """A name, yet without its ending, that every system takes and that stays in its folder."""
    name = _FORBIDDEN.sub("_", unicodedata.normalize("NFC", name)).strip(". ")
    name = name.encode()[:_LONGEST_STEM].decode(errors="ignore").strip(". ")
    if _DEVICES.match(name):
        return f"_{name}"
    return name or "untitled"


def safe_name(name: str) -> str:
    """A name with its ending that every system takes and that stays in its folder."""
    stem, suffix = os.path.splitext(name)
    return safe_stem(stem) + suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,11}", suffix) else safe_stem(name)


def unused(name: str, taken: Iterable[str], is_file: bool = False) -> str:
    """The name itself, or with the first number that sets it apart."""
    stem, suffix = os.path.splitext(name) if is_file else (name, "")
    names = {other.casefold() for other in taken}
    number = 1
    while name.casefold() in names:
        number += 1
        name = f"{stem} {number}{suffix}"
    return name
