"""The standard streams, which may be missing, closed by their reader, or on a full disk."""

import errno
import os
import sys
from contextlib import suppress
from typing import TextIO


def prepare() -> None:
    """Make sure of both streams: Windows gives a windowed program no streams at all."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        stream = getattr(sys, name)
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")


def _give_up(stream: TextIO) -> None:
    """Send a failed stream to nowhere, or Python would try once more as it exits, and complain."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def tell(message: str, end: str = "\n") -> None:
    """Print on standard error, if that can be done."""
    try:
        print(message, end=end, file=sys.stderr, flush=True)
    except OSError:
        _give_up(sys.stderr)


def show(text: str, end: str = "\n") -> int:
    """Print on standard output, and give the exit code."""
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        _give_up(sys.stdout)
        # The reader, such as `head`, has seen enough. Windows calls that an invalid argument.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            tell(f"annuli: The output could not be written: {error.strerror}. Make room, or send it elsewhere.")
            return 2
    return 0
