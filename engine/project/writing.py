"""The one way to write for the user: whole or not at all, and never over a file without leave."""

import errno
import hashlib
import os
import re
import secrets
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.project import files
from engine.project.files import is_reserved, on_disk, patiently

Contents = Mapping[Path, bytes]
Leave = Callable[[Path], bool]  # whether the file that is at this path may be replaced
# OneDrive does not sync a name that ends in .tmp. The second form is that of Annuli 0.1.
_DRAFT = re.compile(r"\.~(?P<owner>[0-9a-f]{8})-[0-9a-f]{8}\.annuli-draft\.tmp|\.[0-9a-f]{8}\.annuli-draft")
_ABANDONED_AFTER = 600  # seconds


class InTheWay(InputError):
    """A file is there already, and the writer has no leave to replace it. Nothing has been written."""

    def __init__(self, path: Path, what: str = "A file of this name is there already, and was not replaced.") -> None:
        super().__init__(what, str(path), "Choose another name or folder.", code="not_written")
        self.path = path


def never(_: Path) -> bool:
    return False


def always(_: Path) -> bool:
    """The leave for files that are Annuli's own."""
    return True


def write_files(
    contents: Contents, leave: Leave = never, progress: Progress | None = None, makes_folders: bool = False
) -> None:
    """Write all of these files or none.

    Each is first written as a draft beside its place. Only when all are on the disk do they take their places.
    """
    for path in contents:
        check_place(path, makes_folders)
    changes = {path: content for path, content in contents.items() if not holds(path, content)}
    _refuse_in_the_way(changes, leave)
    clear_drafts({_target(path).parent for path in contents}, of=contents)
    drafts: dict[Path, Path] = {}
    try:
        for path, content in changes.items():
            drafts[path] = _target(path).with_name(f".~{_owner(path)}-{secrets.token_hex(4)}.annuli-draft.tmp")
            with _explained(path, "Nothing was changed."):
                _write_draft(drafts[path], content, _target(path))
        _refuse_in_the_way(changes, leave)  # again, as a slow disk leaves time for another writer
        if progress:
            progress.check()
        for done, (path, draft) in enumerate(drafts.items()):
            state = "Some of the other files are new." if done > 0 else "Nothing was changed."
            with _explained(path, state):
                patiently(partial(os.replace, draft, _target(path)))
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _target(path: Path) -> Path:
    """Where a file is really written: through a link, which thus stays one.

    Other paths are not resolved, as some of Windows' drives cannot do it.
    """
    return on_disk(Path(os.path.realpath(path)) if os.path.islink(on_disk(path)) else path.absolute())


def _owner(path: Path) -> str:
    return hashlib.sha256(os.fsencode(_target(path).name)).hexdigest()[:8]


def exists(path: Path) -> bool:
    return os.path.exists(on_disk(path))


def holds(path: Path, content: bytes) -> bool:
    try:
        return on_disk(path).stat().st_size == len(content) and on_disk(path).read_bytes() == content
    except OSError:
        return False


def check_place(path: Path, makes_folders: bool = False) -> None:
    """Refuse a path at which no file can be."""
    names = path.parts[1:] if path.anchor else path.parts
    if "\x00" in str(path) or (files.IS_WINDOWS and any(map(is_reserved, names))):
        advice = 'Avoid the names CON, PRN, AUX, NUL, COM1 and LPT1, and the signs < > : " | ? *'
        raise InputError("Windows does not allow this name.", str(path), advice, code="not_written")
    if exists(path) and not os.path.isfile(on_disk(path)):
        raise InputError(
            "This is a folder or a device, not a file.", str(path), "Choose another name.", code="not_written"
        )
    folders = path.absolute().parents
    folder = next(filter(exists, folders), folders[0]) if makes_folders else folders[0]
    if not os.path.isdir(on_disk(folder)):
        advice = "Check that its drive is there, or choose another."
        raise InputError(
            "The file could not be written: there is no such folder.", str(path), advice, code="not_written"
        )


def _refuse_in_the_way(paths: Iterable[Path], leave: Leave) -> None:
    for path in filter(exists, paths):
        with _explained(path, "Nothing was changed."):
            if not os.access(on_disk(path), os.W_OK):
                raise OSError(errno.EROFS, "It is read-only")
            patiently(partial(on_disk(path).open, "r+b")).close()  # fails now, and not halfway, if Excel holds it
        if not leave(path):
            raise InTheWay(path)


def _write_draft(draft: Path, content: bytes, target: Path) -> None:
    draft.parent.mkdir(parents=True, exist_ok=True)
    with draft.open("xb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())
    with suppress(OSError):
        draft.chmod(target.stat().st_mode)


@contextmanager
def _explained(path: Path, state: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason, advice = error.strerror or str(error), "Choose another name or folder."
        if error.errno == errno.ENOSPC:
            advice = "Make room, or choose another disk."
        elif isinstance(error, PermissionError) and files.IS_WINDOWS and exists(path):
            reason = "another program has it open, or it is protected"
            advice = "Close it in Excel, Word or your PDF reader, let any sync finish, and try again."
        what = f"The file could not be written: {reason}."
        raise InputError(what, str(path), f"{state} {advice}", code="not_written") from None


def clear_drafts(folders: Iterable[Path], of: Iterable[Path] = ()) -> None:
    """Remove what killed writes left behind: the drafts `of` these files, and any too old to be still in use."""
    owners = set(map(_owner, of))
    for folder in folders:
        with suppress(OSError):
            drafts = [found for name in os.listdir(on_disk(folder)) if (found := _DRAFT.fullmatch(name))]
            for found in drafts:
                draft = on_disk(folder / found[0])
                with suppress(OSError):
                    if found["owner"] in owners or time.time() - draft.stat().st_mtime > _ABANDONED_AFTER:
                        draft.unlink()
