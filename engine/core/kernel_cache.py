"""Compiled code on the disk, in place of numba's own cache.

That one crashes on a damaged file or a full disk, runs machine code unchecked, and in a bundle is tied to the one
program that wrote it. Here each entry is a single file with a checksum, so the worst case is to compile again.
"""

import hashlib
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_CHECKSUM_BYTES = 32


def _checksum(path: Path, content: bytes) -> bytes:
    """With the name, so that one entry cannot pass for another."""
    return hashlib.sha256(path.name.encode() + content).digest()


class KernelCache(NullCache):
    def __init__(self, folder: Path, kernel: str) -> None:
        self._folder, self._kernel = folder, kernel

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = repr((self._kernel, signature, codegen.magic_tuple()))  # the last describes the processor
        return self._folder / f"{self._kernel.rpartition('.')[2]}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.code"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self._path(signature, context.codegen())
        try:
            entry = path.read_bytes()
        except OSError:
            return None
        checksum, content = entry[:_CHECKSUM_BYTES], entry[_CHECKSUM_BYTES:]
        if checksum != _checksum(path, content):
            return None
        return CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process alone
            return
        path, content = self._path(signature, compiled.codegen), dumps(compiled._reduce())
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            path.write_bytes(_checksum(path, content) + content)
