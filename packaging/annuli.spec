# The one PyInstaller specification, for every system. build.py runs it.
import re
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules, copy_metadata

ROOT = Path(SPECPATH).parent
sys.path.insert(0, str(ROOT))
from engine.core.compiled import COMPILERS
from engine.version import VERSION

UNUSED_MODULES = [
    *("tkinter", "readline", "sqlite3", "curses", "setuptools", "pip", "pytest", "hypothesis", "mypy", "pygments", "rich"),
    *("openpyxl", "odf", "xlwt", "pydantic.v1", "pydantic.mypy", "pyqtgraph.opengl", "pyqtgraph.examples"),
    *("scipy.stats", "scipy.signal", "scipy.io", "scipy.ndimage", "scipy.integrate", "scipy.interpolate", "scipy.cluster"),
    *("PySide6.QtNetwork", "PySide6.QtQml", "PySide6.QtQuick", "PySide6.QtDBus", "PIL._avif", "PIL._webp", "lxml.html", "lxml.objectify"),
]
# Plug-ins that pull in whole libraries for things that Annuli never does.
UNUSED_FILES = re.compile(
    r"translations|egldeviceintegrations|sample_data|opengl32sw|pdfcorefonts|[/\\](generic|tls|networkinformation|qmltooling)[/\\]"
    r"|libq(eglfs|linuxfb|minimalegl|vnc|vkkhrdisplay|gtk3)|q(pdf|tiff|webp|tga|wbmp|icns|jpeg|gif)\.|irtual[kK]eyboard"
    r"|Qt6?(Network|Qml|Quick|Pdf|EglFS|EglFs)|lib(gtk|gdk|atk|atspi|cairo|pango|epoxy|krb5|gssapi|k5crypto|com_err|keyutils|thai|datrie|pixman)"
    # Graphics drivers need the system's own.
    r"|^lib(gbm|stdc\+\+|gcc_s)\.so"
)

analysis = Analysis(
    [str(ROOT / "main.py")],
    pathex=[str(ROOT)],
    datas=[
        (str(ROOT / "resources" / "annuli.png"), "resources"),
        (str(ROOT / "resources" / "window.qss"), "resources"),
        (str(ROOT / "resources" / "icons"), "resources/icons"),
        (str(ROOT / "resources" / "examples"), "resources/examples"),
        (str(ROOT / "docs"), "docs"),
        *(entry for name in COMPILERS for entry in copy_metadata(name)),  # their versions name the cache
    ],
    hiddenimports=[*collect_submodules("engine"), *collect_submodules("gui"), "scipy.linalg.cython_blas"],
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG", "PDF"]}},
    excludes=UNUSED_MODULES,
    # The cache is named after the kernels' source, and python-docx finds its templates beside its own.
    module_collection_mode={"engine": "py", "docx": "py"},
)
binaries, datas = ([entry for entry in part if not UNUSED_FILES.search(entry[0])] for part in (analysis.binaries, analysis.datas))
archive = PYZ(analysis.pure)


def program(name, console):
    icon = None if sys.platform == "linux" else str(ROOT / "resources" / "annuli.png")
    return EXE(archive, analysis.scripts, [("X utf8", None, "OPTION")], exclude_binaries=True, name=name, console=console, icon=icon, upx=False)


# On Windows a program has a console or has none, so there are two, like python and pythonw.
programs = [program("annuli", sys.platform != "darwin"), *([program("annuliw", False)] if sys.platform == "win32" else [])]
folder = COLLECT(*programs, binaries, datas, name="annuli", upx=False)
if sys.platform == "darwin":
    project_files = {"CFBundleTypeName": "Annuli project", "CFBundleTypeRole": "Editor", "CFBundleTypeExtensions": ["annuli"]}
    BUNDLE(
        folder,
        name="Annuli.app",
        icon=str(ROOT / "resources" / "annuli.png"),
        bundle_identifier="org.annuli.Annuli",
        version=VERSION,
        info_plist={"NSHighResolutionCapable": True, "LSMinimumSystemVersion": "14.0", "CFBundleDocumentTypes": [project_files]},
    )
