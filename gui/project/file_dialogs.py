"""The choice of files."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit, QWidget

from gui.project import home

TABLES = "Tables and capture files (*.csv *.tsv *.txt *.xlsx *.xls *.ods *.inp);;All files (*)"
TREES = "Trees (*.nwk *.newick *.tre *.tree *.nex *.nexus *.txt);;All files (*)"
ANYTHING = "Projects, recipes and data (*.annuli *.toml *.csv *.tsv *.txt *.xlsx *.xls *.ods *.inp);;All files (*)"


def _dialog(parent: QWidget, title: str, filters: str, then: Callable[[Path], object]) -> QFileDialog:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folders = (str(home.settings().value("folder", documents)), str(Path.home()))
    dialog = QFileDialog(parent.window(), title, next(filter(os.path.isdir, folders), ""), filters)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def chosen(name: str) -> None:
        home.settings().setValue("folder", str(Path(name).parent))
        then(Path(name))

    dialog.fileSelected.connect(chosen)
    return dialog


def choose_file(parent: QWidget, title: str, filters: str, then: Callable[[Path], object]) -> None:
    dialog = _dialog(parent, title, filters, then)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.open()


def _endings(filters: str) -> list[str]:
    return re.findall(r"\*(\.\w+)", filters)


def with_ending(path: Path, filters: str, chosen: str) -> Path:
    """The path with an ending that is on offer: "study v1.2" has none, and gets that of the chosen kind."""
    offered = _endings(filters)
    if not offered or path.suffix.lower() in offered:
        return path
    ending = (_endings(chosen) or offered)[0]
    return path.with_name(path.name.rstrip(".") + ending)


def choose_place(parent: QWidget, title: str, filters: str, name: str, then: Callable[[Path], object]) -> None:
    """Ask where to write. The dialog cannot ask about replacing, as it does not know the name with its ending."""

    def chosen(path: Path) -> None:
        then(with_ending(path, filters, dialog.selectedNameFilter()))

    dialog = _dialog(parent, title, filters, chosen)
    dialog.setFileMode(QFileDialog.FileMode.AnyFile)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)  # macOS asks all the same
    dialog.selectFile(name)
    if edit := dialog.findChild(QLineEdit, "fileNameEdit"):
        _keep_dotted_name(dialog, edit, filters)
    dialog.open()


def _keep_dotted_name(dialog: QFileDialog, edit: QLineEdit, filters: str) -> None:
    """Stop Qt's own dialog from turning "study v1.2" into "study v1.csv" when another kind is chosen."""
    texts = [edit.text()]

    def restore(chosen: str) -> None:
        before = texts[-2] if len(texts) > 1 else ""
        stem, suffix = os.path.splitext(before)
        is_dotted = bool(suffix) and suffix.lower() not in _endings(filters)
        was_replaced = [edit.text()] == [stem + ending for ending in _endings(chosen)]
        if is_dotted and was_replaced:
            edit.setText(before)

    edit.textChanged.connect(lambda text: texts.append(text))
    dialog.filterSelected.connect(restore)
