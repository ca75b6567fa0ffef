"""Run Annuli from a checkout with nothing but Python: `app [FILE]`, `test [PYTEST OPTIONS]` or `lint`.

The first run installs what Annuli needs into .venv, at the versions in constraints.txt.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"


def environment(extras: str = "") -> Path:
    """The Python of .venv, with the dependencies and these extras installed."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Annuli needs Python 3.11 or later.")
    import tomllib

    folder = ROOT / ".venv"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = project["dependencies"] + project["optional-dependencies"].get(extras, [])
    stamp = folder / f"installed-{hashlib.sha256(repr(wanted).encode() + CONSTRAINTS.read_bytes()).hexdigest()[:12]}"
    if not (stamp.exists() and python.exists()):
        print("Installing what Annuli needs into .venv. This happens once, and takes a few minutes.", flush=True)
        try:
            venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("This Python cannot make an environment. On Debian or Ubuntu: sudo apt install python3-venv")
        if subprocess.call(
            [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-c", CONSTRAINTS, *wanted]
        ):
            sys.exit("The installation failed. Check the network, and try again.")
        stamp.touch()
    return python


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
    return next(
        filter(None, (subprocess.call([tools / tool, *options], cwd=ROOT) for tool, *options in steps[task])), 0
    )


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
