"""What a project file says of where its files came from.

It may be sent to others, so it names a path only within its own folder, and no path outside that is ever followed.
"""

import os
from pathlib import Path, PureWindowsPath
from typing import Any

from engine.project.files import Origin, on_disk


def written(origin: Origin | None, project_file: Path) -> dict[str, str]:
    if origin is None:
        return {}
    folder = Path(os.path.abspath(project_file)).parent
    if origin.path and origin.path.is_relative_to(folder):
        return {"key": origin.key, "path": origin.path.relative_to(folder).as_posix()}
    return {"key": origin.key}


def read(keys: Any, project_file: Path) -> Origin | None:
    if not isinstance(keys, dict) or not keys:
        return None
    key = str(keys.get("key", ""))
    relative = PureWindowsPath(str(keys.get("path", "")))
    leaves_folder = relative.anchor or any(":" in part or not part.strip(". ") for part in relative.parts)
    if leaves_folder or not relative.parts:
        return Origin(key, None)
    path = project_file.parent.joinpath(*relative.parts)
    return Origin.of(path) if os.path.isfile(on_disk(path)) else Origin(key, None)
