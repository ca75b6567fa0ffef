"""Run Annuli from a checkout with nothing but Python: `app [FILE]`, `test [PYTEST OPTIONS]` or `lint`.

The first run installs what Annuli needs into .venv, at the versions in constraints.txt.
"""

from __future__ import annotations  # so that an old Python gets as far as the message

import hashlib
import os
import platform
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
OLDEST, NEWEST = (3, 11), (3, 15)


def obstacle(version: tuple[int, int], system: str, machine: str, macos: str) -> str:
    """Why the pinned libraries have no wheels for this Python or computer, or nothing."""
    span = "{}.{} to {}.{}".format(*OLDEST, *NEWEST)
    if not OLDEST <= version <= NEWEST:
        age = "old" if version < OLDEST else "new"
        return (
            f"Python {version[0]}.{version[1]} is too {age}: Annuli runs on {span}. "
            "Install one of those, and run this command with it."
        )
    if system == "darwin" and (machine != "arm64" or int(macos.partition(".")[0] or 14) < 14):
        return "On a Mac, Annuli needs Apple silicon, macOS 14 or later, and a Python that is built for them."
    return ""


def install_command(python: Path, wanted: list[str]) -> list[str]:
    """The pip command, for wheels only: a build from source needs compilers, and sits silent for minutes.

    odfpy has no wheel, but is plain Python.
    """
    options = ["--disable-pip-version-check", "--only-binary=:all:", "--no-binary=odfpy"]
    return [str(python), "-m", "pip", "install", *options, "-c", str(CONSTRAINTS), *wanted]


def environment(extras: str = "") -> Path:
    """The Python of .venv, with the dependencies and these extras installed."""
    if reason := obstacle(sys.version_info[:2], sys.platform, platform.machine(), platform.mac_ver()[0]):
        sys.exit(reason)
    import tomllib

    folder = ROOT / ".venv"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = project["dependencies"] + project["optional-dependencies"].get(extras, [])
    stamp = folder / f"installed-{hashlib.sha256(repr(wanted).encode() + CONSTRAINTS.read_bytes()).hexdigest()[:12]}"
    if stamp.exists() and python.exists() and not _is_of_another_python(folder):
        return python
    print("Installing what Annuli needs into .venv. This happens once, and takes a few minutes.", flush=True)
    try:  # another Python's libraries are of no use to this one
        venv.create(folder, clear=_is_of_another_python(folder), with_pip=True, symlinks=os.name != "nt")
    except (subprocess.CalledProcessError, SystemExit):
        sys.exit("This Python cannot make an environment. On Debian or Ubuntu: sudo apt install python3-venv")
    if subprocess.call(install_command(python, wanted)):
        sys.exit(
            "The installation failed, for the reason above. "
            "Check the network, and that this Python is a 64-bit CPython."
        )
    stamp.touch()
    return python


def _is_of_another_python(folder: Path) -> bool:
    settings = folder / "pyvenv.cfg"
    return settings.exists() and "= {}.{}.".format(*sys.version_info) not in settings.read_text(encoding="utf-8")


def main(task: str = "", *rest: str) -> int:
    if task == "app":
        return subprocess.call([environment(), ROOT / "main.py", *rest])
    steps = {
        "test": [["python", "-m", "pytest", *(rest or ["-n", "2"])]],
        "lint": [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]],
    }
    if task not in steps:
        sys.exit(__doc__)
    tools = environment("dev").parent
    for tool, *options in steps[task]:
        code = subprocess.call([tools / tool, *options], cwd=ROOT)
        if code != 0:
            return code
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
