"""Questions and errors that need an answer."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from engine.core.errors import InputError
from engine.version import VERSION
from gui.project import home
from gui.project.jobs import UNEXPECTED
from gui.widgets.basic import Action

Answers = dict[str, Action | None]


def ask(
    parent: QWidget, text: str, answers: Answers, icon: QMessageBox.Icon = QMessageBox.Icon.Question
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
