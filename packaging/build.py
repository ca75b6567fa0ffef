"""Build the installers for the system that this runs on, into dist/.

It needs nothing but Python (and NSIS on Windows).
"""

import os
import platform
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

from dev import ROOT, environment

HERE, DIST = ROOT / "packaging", ROOT / "dist"
VERSION = runpy.run_path(str(ROOT / "engine" / "version.py"))["VERSION"]
BUNDLE = DIST / "annuli"
# The files that put Annuli in a Linux desktop's menu, and their folders under usr/share.
DESKTOP = {
    HERE / "linux/annuli.desktop": "applications",
    HERE / "linux/annuli.xml": "mime/packages",
    ROOT / "resources/annuli.svg": "icons/hicolor/scalable/apps",
}


def call(*words: object, **variables: object) -> None:
    """Run a command in the checkout, with these variables added to its environment."""
    added = {key: str(value) for key, value in variables.items()}
    subprocess.run(list(map(str, words)), check=True, cwd=ROOT, env=os.environ | added)


def place(source: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, folder)


def linux() -> None:
    # These carry debugging symbols. Most others were patched for their wheels, and do not survive stripping.
    for pattern in ("libpython*", "python3*/**/*.so", "kiwisolver/*.so", "fontTools/**/*.so"):
        for library in (BUNDLE / "_internal").glob(pattern):
            call("strip", library)
    root = ROOT / "build" / "deb"
    shutil.rmtree(root, ignore_errors=True)
    shutil.copytree(BUNDLE, root / "opt/annuli", symlinks=True)  # before the tarball's own files join the bundle
    tarball()
    debian_package(root)


def tarball() -> None:
    for source in DESKTOP:
        place(source, BUNDLE / "desktop")
    place(HERE / "linux/add-to-menu", BUNDLE)
    archive = DIST / f"annuli-{VERSION}-linux-{platform.machine()}.tar.xz"
    call("tar", "-C", DIST, "--owner=0", "--group=0", "-cJf", archive, "annuli", XZ_OPT="-T0")


def debian_package(root: Path) -> None:
    """Complete and pack a package's tree, which has the bundle in it."""
    for source, folder in DESKTOP.items():
        place(source, root / "usr/share" / folder)
    for folder in ("usr/bin", "usr/share/doc/annuli", "DEBIAN"):
        (root / folder).mkdir(parents=True)
    (root / "usr/bin/annuli").symlink_to("/opt/annuli/annuli")
    shutil.copyfile(ROOT / "LICENSE", root / "usr/share/doc/annuli/copyright")
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    control = {
        "Package": "annuli",
        "Version": VERSION,
        "Architecture": architecture,
        "Maintainer": "The Annuli developers",
        "Installed-Size": sum(file.lstat().st_size for file in root.rglob("*")) // 1024,
        # A bundle runs on the C library that it was built on, or a later one; graphics drivers stay the system's.
        "Depends": (
            f"libc6 (>= {platform.libc_ver()[1]}), libstdc++6, libegl1, libgl1, libxcb1, "
            "fontconfig-config, fonts-dejavu-core, xkb-data"
        ),
        "Section": "science",
        "Priority": "optional",
        "Description": (
            "survival, growth and viability from capture data\n"
            " Capture-recapture models, stage matrices and comparative analyses, by pointing and clicking."
        ),
    }
    (root / "DEBIAN/control").write_text("".join(f"{key}: {value}\n" for key, value in control.items()))
    call("chmod", "-R", "u+w,go=rX", root)
    call("dpkg-deb", "--root-owner-group", "-Zxz", "--build", root, DIST / f"annuli_{VERSION}_{architecture}.deb")


def windows() -> None:
    makensis = shutil.which("makensis") or Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS", "makensis.exe")
    installer = DIST / f"annuli-{VERSION}-setup.exe"
    call(makensis, f"-DVERSION={VERSION}", f"-DBUNDLE={BUNDLE}", f"-DOUTPUT={installer}", HERE / "windows.nsi")


def macos() -> None:
    image = ROOT / "build" / "dmg"
    app = image / "Annuli.app"
    shutil.rmtree(image, ignore_errors=True)
    shutil.copytree(DIST / "Annuli.app", app, symlinks=True)
    shutil.copytree(BUNDLE / "licences", app / "Contents/Resources/licences")
    call("codesign", "--force", "--sign", "-", app)  # ad hoc, which adding the licences undid
    (image / "Applications").symlink_to("/Applications")
    disk_image = DIST / f"annuli-{VERSION}-{platform.machine()}.dmg"
    call("hdiutil", "create", "-volname", "Annuli", "-srcfolder", image, "-ov", "-format", "ULMO", disk_image)


def main() -> None:
    python = environment("build")
    call(python, "-m", "PyInstaller", "--noconfirm", "--clean", "--log-level=WARN", HERE / "annuli.spec")
    call(python, HERE / "licences.py", BUNDLE / "licences")
    make_installers = {"win32": windows, "darwin": macos}.get(sys.platform, linux)
    make_installers()
    for file in sorted(path for path in DIST.iterdir() if path.is_file()):
        print(f"{file.relative_to(ROOT)}: {file.stat().st_size / 2**20:.0f} MiB")


if __name__ == "__main__":
    main()
