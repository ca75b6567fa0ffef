"""The decorator of every compiled kernel, and where their compiled code is kept."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import platformdirs

F = TypeVar("F", bound=Callable[..., Any])


def _cache_folder() -> str | None:
    """A writable folder named after the kernels' source.

    numba notices a change only in a kernel's own file, not in the kernels that it calls, so we name the folder after
    all of them.
    """
    sources = [Path(__file__), *sorted(Path(__file__).parent.glob("*/kernels/*.py"))]
    # numba also files code by where its source lies, so each installation has its own.
    installation = f"{sources[0]} {sources[0].stat().st_mtime} {sys.version}".encode(errors="replace")
    digest = hashlib.sha256(installation + b"".join(source.read_bytes() for source in sources)).hexdigest()[:12]
    folder = Path(os.environ.get("ANNULI_CACHE") or platformdirs.user_cache_path("Annuli", False)) / f"kernels-{digest}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


FOLDER = _cache_folder()


def _compiled(function: F, **options: Any) -> F:
    import numba

    # numba reads its folder when it decorates; other users of numba in this process keep theirs.
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, FOLDER or ""
    try:
        return cast(F, numba.njit(nogil=True, cache=bool(FOLDER), error_model="numpy", **options)(function))
    finally:
        config.CACHE_DIR = theirs


def kernel(function: F) -> F:
    return _compiled(function)


def fast_kernel(function: F) -> F:
    """For inner loops that should vectorise: sums may be reordered, but infinities and NaN keep their meaning."""
    return _compiled(function, fastmath={"reassoc", "contract", "arcp", "nsz"})


def inline_kernel(function: F) -> F:
    """For small helpers, which numba then copies into their callers."""
    return _compiled(function, inline="always")
