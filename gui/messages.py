"""Questions and errors that need an answer, and the choice of files."""

import os
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox, QWidget

from engine.errors import InputError
from engine.version import VERSION
from gui import home
from gui.jobs import UNEXPECTED
from gui.widgets import Action

TABLES = "Tables and capture files (*.csv *.tsv *.txt *.xlsx *.xls *.ods *.inp);;All files (*)"
TREES = "Trees (*.nwk *.newick *.tre *.tree *.nex *.nexus *.txt);;All files (*)"
ANYTHING = "Projects, recipes and data (*.annuli *.toml *.csv *.tsv *.txt *.xlsx *.xls *.ods *.inp);;All files (*)"


def ask(
    parent: QWidget, text: str, answers: dict[str, Action | None], icon: QMessageBox.Icon = QMessageBox.Icon.Question
) -> QMessageBox:
    """The first answer is the default, and the last is what Escape means."""
    box = QMessageBox(icon, "Annuli", "", parent=parent.window(), textFormat=Qt.TextFormat.PlainText)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    buttons = {words: box.addButton(words, QMessageBox.ButtonRole.AcceptRole) for words in answers}
    box.setDefaultButton(next(iter(buttons.values())))
    box.setEscapeButton(list(buttons.values())[-1])
    box.finished.connect(
        lambda: [action() for words, action in answers.items() if action and box.clickedButton() is buttons[words]]
    )
    box.open()
    return box


def copy_details(error: InputError) -> None:
    QApplication.clipboard().setText("\n".join([f"Annuli {VERSION}", *getattr(error, "__notes__", ())]))


def show_error(parent: QWidget, error: InputError) -> None:
    if error.code == UNEXPECTED:
        text = f"{error} They are also in {home.folder() / 'annuli.log'}."
        ask(parent, text, {"Copy the details": lambda: copy_details(error), "Close": None}, QMessageBox.Icon.Critical)
    else:
        ask(
            parent,
            "\n\n".join(filter(None, [error.where, error.what, error.advice])),
            {"OK": None},
            QMessageBox.Icon.Warning,
        )


def choose_file(parent: QWidget, title: str, filters: str, then: Callable[[Path], object], save_as: str = "") -> None:
    """With `save_as`, a file to write, whose ending follows the chosen filter."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folders = (str(home.settings().value("folder", documents)), str(Path.home()))
    dialog = QFileDialog(parent.window(), title, next(filter(os.path.isdir, folders), ""), filters)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setFileMode(QFileDialog.FileMode.AnyFile if save_as else QFileDialog.FileMode.ExistingFile)
    if save_as:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(chosen.partition("*.")[2].rstrip(")")))
        dialog.filterSelected.emit(filters.split(";;")[0])
        dialog.selectFile(save_as)

    def chosen(name: str) -> None:
        home.settings().setValue("folder", str(Path(name).parent))
        then(Path(name))

    dialog.fileSelected.connect(chosen)
    dialog.open()
