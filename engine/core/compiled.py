"""The decorator of every compiled kernel, and where their compiled code is kept."""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar, cast

import platformdirs

F = TypeVar("F", bound=Callable[..., Any])
ENGINE = Path(__file__).parent.parent
COMPILERS = ("numba", "llvmlite", "numpy")
# For code that only other kernels call. Its way in from Python would take as long to compile as the code itself.
INNER = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
NO_NEW_ARRAYS = {"_nrt": False}  # such code need not count the references to the arrays that it is given


def sources(engine: Path) -> list[Path]:
    """The kernels and the modules that they import from, as numba compiles in the constants that it finds there."""
    found = {engine / "core" / "kernel_cache.py"}
    for path in engine.glob("*/kernels/*.py"):
        imported = re.findall(r"(?m)^from engine\.([\w.]+) import", path.read_text(encoding="utf-8"))
        found |= {path, *(engine / f"{module.replace('.', '/')}.py" for module in imported)}
    return sorted(found)


def cache_name(engine: Path) -> str:
    """A digest of all that goes into the compiled code. The processor is part of each entry's name."""
    versions = [sys.version, *map(metadata.version, COMPILERS)]
    settings = sorted(pair for pair in os.environ.items() if pair[0].startswith("NUMBA_"))
    texts = [path.read_bytes() for path in sources(engine)]
    return f"kernels-{hashlib.sha256(ascii([versions, settings, texts]).encode()).hexdigest()[:12]}"


def _cache_folder() -> Path | None:
    """None where it cannot be made."""
    folder = Path(os.environ.get("ANNULI_CACHE") or platformdirs.user_cache_path("Annuli", False)) / cache_name(ENGINE)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder


FOLDER = _cache_folder()


def _compiled(function: F, **options: Any) -> F:
    import numba

    from engine.core.kernel_cache import KernelCache

    dispatcher = numba.njit(**{"nogil": True, "error_model": "numpy"} | options)(function)
    if FOLDER:
        dispatcher._cache = KernelCache(FOLDER, f"{function.__module__}.{function.__name__}")
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    return _compiled(function)


def fast_kernel(function: F) -> F:
    """For inner loops that should vectorise: sums may be reordered, but infinities and NaN keep their meaning."""
    return _compiled(function, fastmath={"reassoc", "contract", "arcp", "nsz"})


def inline_kernel(function: F) -> F:
    """For small helpers, which numba then copies into their callers."""
    return _compiled(function, inline="always")


def inner_kernel(function: F) -> F:
    """For a function that only kernels call."""
    return _compiled(function, **INNER)


def step_kernel(function: F) -> F:
    """For a named step of a kernel, which costs nothing to call. It may make no arrays."""
    return _compiled(function, forceinline=True, **INNER, **NO_NEW_ARRAYS)
