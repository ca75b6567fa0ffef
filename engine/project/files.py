"""Files on their way in and out."""

import hashlib
import os
import re
import secrets
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from engine.data.limits import within_limit
from engine.errors import InputError

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


@dataclass(frozen=True)
class File:
    content: bytes = field(repr=False, compare=False)
    digest: str

    @staticmethod
    def of(content: bytes) -> "File":
        return File(content, hashlib.sha256(content).hexdigest())


def read_file(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError("This is a folder or a device, not a file.", str(path), "Choose a file.")
        within_limit("bytes in a file", path.stat().st_size, path.name, "Split it, or keep only what the study needs.")
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError("There is no such file.", str(path), "Check its name and folder.") from None
    except OSError as error:
        raise InputError(
            f"The file cannot be read: {error.strerror}.",
            str(path),
            "Close it in other programs, or copy it elsewhere.",
        ) from None


def safe_name(name: str) -> str:
    """A file name that every system takes, and that stays in its folder."""
    name = re.sub(r'[\x00-\x1f<>:"/\\|?*]+', "_", unicodedata.normalize("NFC", name)).strip(". ")
    stem, suffix = os.path.splitext(name)
    name = (stem.encode()[:120].decode(errors="ignore") + suffix[:12]).strip(". ")
    return f"_{name}" if _DEVICES.match(name) else name or "untitled"


def unused(name: str, taken: Iterable[str], is_file: bool = False) -> str:
    """The name itself, or with the first number that sets it apart."""
    stem, suffix = os.path.splitext(name) if is_file else (name, "")
    names, number = {other.casefold() for other in taken}, 1
    while name.casefold() in names:
        number += 1
        name = f"{stem} {number}{suffix}"
    return name


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """All or nothing: the new content takes the file's place only once all of it is on the disk."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{secrets.token_hex(4)}.annuli-draft")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(13, "It is read-only")
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(OSError):
            draft.chmod(target.stat().st_mode)
        os.replace(draft, target)
    except OSError as error:
        advice = "Nothing was changed. Close the file in other programs, make room, or choose another folder."
        raise InputError(
            f"The file could not be written: {error.strerror or error}.", str(path), advice, code="not_written"
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_file(path: Path, content: bytes) -> None:
    with writing(path) as stream:
        stream.write(content)


def make_folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The folder could not be made: {error.strerror}.", str(path), "Choose another.", code="not_written"
        ) from None
    return path
