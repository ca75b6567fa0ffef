"""Collect the licences of all that a build bundles: `licences.py FOLDER`. It runs in the build's environment."""

import ast
import shutil
import subprocess
import sys
import sysconfig
import urllib.request
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Qt's wheels leave out the texts that its licence asks us to pass on.
GNU = {"LGPL-3": "https://www.gnu.org/licenses/lgpl-3.0.txt", "GPL-3": "https://www.gnu.org/licenses/gpl-3.0.txt"}


def bundled_sources() -> set[str]:
    """The path from which PyInstaller took each module and library."""
    work = ROOT / "build" / "annuli"
    tables = [
        ast.literal_eval((work / name).read_text(encoding="utf-8"))[-1] for name in ("PYZ-00.toc", "COLLECT-00.toc")
    ]
    return {str(Path(entry[1])) for table in tables for entry in table}


def _is_licence(file: metadata.PackagePath) -> bool:
    is_named_so = any(word in file.name.upper() for word in ("LICEN", "COPYING", "NOTICE"))
    return is_named_so and file.suffix not in (".py", ".pyc")


def _on_disk(file: metadata.PackagePath) -> Path:
    return Path(str(file.locate()))


def python_packages(sources: set[str], folder: Path) -> None:
    for package in metadata.distributions():
        files = package.files or []
        if not any(str(_on_disk(file)) in sources for file in files):
            continue
        parts = [f"{package.name} {package.version}"]
        parts += package.metadata.get_all("License-Expression") or []
        parts += package.metadata.get_all("License") or []
        parts += [_on_disk(file).read_text("utf-8", "replace") for file in files if _is_licence(file)]
        (folder / f"{package.name}.txt").write_text("\n\n".join(parts), encoding="utf-8")


def system_libraries(sources: set[str], folder: Path) -> None:
    """The system libraries' licences: on Debian and Ubuntu, by the package that each came from."""
    names = [
        f"*/{Path(source).name}" for source in sources if source.startswith(("/lib", "/usr/lib")) and ".so" in source
    ]
    if names and shutil.which("dpkg"):
        owners = subprocess.run(["dpkg", "-S", *names], capture_output=True, text=True).stdout
        for package in {line.split(":")[0] for line in owners.splitlines()}:
            if (text := Path("/usr/share/doc", package, "copyright")).exists():
                shutil.copyfile(text, folder / f"{package}.txt")


def collect(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    sources = bundled_sources()
    python_packages(sources, folder)
    system_libraries(sources, folder)
    shutil.copyfile(ROOT / "LICENSE", folder / "Annuli.txt")
    shutil.copyfile(ROOT / "docs" / "licences.md", folder / "README.txt")
    for text in (Path(sysconfig.get_path("stdlib"), "LICENSE.txt"), Path(sys.base_prefix, "LICENSE.txt")):
        if text.exists():
            shutil.copyfile(text, folder / "Python.txt")
    for name, address in GNU.items():
        local = Path("/usr/share/common-licenses", name)
        content = local.read_bytes() if local.exists() else urllib.request.urlopen(address, timeout=60).read()
        (folder / f"{name}.txt").write_bytes(content)


if __name__ == "__main__":
    collect(Path(sys.argv[1]))
