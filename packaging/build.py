"""Build the installers for the system that this runs on, into dist/. It needs nothing but Python (and NSIS on Windows)."""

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


def call(*words: object, **options: object) -> None:
    subprocess.run(
        list(map(str, words)),
        check=True,
        cwd=ROOT,
        env=os.environ | {key: str(value) for key, value in options.items()},
    )


def place(source: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, folder)


def linux() -> None:
    desktop = {
        HERE / "linux/annuli.desktop": "applications",
        HERE / "linux/annuli.xml": "mime/packages",
        ROOT / "resources/annuli.svg": "icons/hicolor/scalable/apps",
    }
    # These carry debugging symbols. Most others were patched for their wheels, and do not survive stripping.
    for pattern in ("libpython*", "python3*/**/*.so", "kiwisolver/*.so", "fontTools/**/*.so"):
        for library in (BUNDLE / "_internal").glob(pattern):
            call("strip", library)
    root = ROOT / "build" / "deb"
    shutil.rmtree(root, ignore_errors=True)
    shutil.copytree(BUNDLE, root / "opt/annuli", symlinks=True)
    for source, folder in desktop.items():
        place(source, root / "usr/share" / folder)
        place(source, BUNDLE / "desktop")
    place(HERE / "linux/add-to-menu", BUNDLE)
    call(
        "tar",
        "-C",
        DIST,
        "--owner=0",
        "--group=0",
        "-cJf",
        DIST / f"annuli-{VERSION}-linux-{platform.machine()}.tar.xz",
        "annuli",
        XZ_OPT="-T0",
    )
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
        "Depends": f"libc6 (>= {platform.libc_ver()[1]}), libstdc++6, libegl1, libgl1, libxcb1, fontconfig-config, fonts-dejavu-core, xkb-data",
        "Section": "science",
        "Priority": "optional",
        "Description": "survival, growth and viability from capture data\n Capture-recapture models, stage matrices and comparative analyses, by pointing and clicking.",
    }
    (root / "DEBIAN/control").write_text("".join(f"{key}: {value}\n" for key, value in control.items()))
    call("chmod", "-R", "u+w,go=rX", root)
    call("dpkg-deb", "--root-owner-group", "-Zxz", "--build", root, DIST / f"annuli_{VERSION}_{architecture}.deb")


def windows() -> None:
    makensis = shutil.which("makensis") or Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS", "makensis.exe")
    call(
        makensis,
        f"-DVERSION={VERSION}",
        f"-DBUNDLE={BUNDLE}",
        f"-DOUTPUT={DIST / f'annuli-{VERSION}-setup.exe'}",
        HERE / "windows.nsi",
    )


def macos() -> None:
    image = ROOT / "build" / "dmg"
    shutil.rmtree(image, ignore_errors=True)
    shutil.copytree(DIST / "Annuli.app", image / "Annuli.app", symlinks=True)
    shutil.copytree(BUNDLE / "licences", licences := image / "Annuli.app/Contents/Resources/licences")
    call("codesign", "--force", "--sign", "-", licences.parents[2])  # ad hoc, which adding the licences undid
    (image / "Applications").symlink_to("/Applications")
    call(
        "hdiutil",
        "create",
        "-volname",
        "Annuli",
        "-srcfolder",
        image,
        "-ov",
        "-format",
        "ULMO",
        DIST / f"annuli-{VERSION}-{platform.machine()}.dmg",
    )


def main() -> None:
    python = environment("build")
    call(python, "-m", "PyInstaller", "--noconfirm", "--clean", "--log-level=WARN", HERE / "annuli.spec")
    call(python, HERE / "licences.py", BUNDLE / "licences")
    {"win32": windows, "darwin": macos}.get(sys.platform, linux)()
    for file in sorted(path for path in DIST.iterdir() if path.is_file()):
        print(f"{file.relative_to(ROOT)}: {file.stat().st_size / 2**20:.0f} MiB")


if __name__ == "__main__":
    main()
