"""Annuli's Python API. What is exported here keeps working in every later version; nothing else is promised."""

from typing import TYPE_CHECKING, Any

from engine.version import VERSION as __version__

if TYPE_CHECKING:
    from engine.api import Analysis, InputError, Results, run

__all__ = ["Analysis", "InputError", "Results", "__version__", "run"]


def __getattr__(name: str) -> Any:
    """Imported on first use, so that the window and the command line start quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    from engine import api

    return getattr(api, name)
