"""Questions that need an answer."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from gui.widgets.basic import Action

Answers = dict[str, Action | None]


def ask(
    parent: QWidget, text: str, answers: Answers, icon: QMessageBox.Icon = QMessageBox.Icon.Question
) -> QMessageBox:
    """Ask without blocking. The first answer is the default, and the last is what Escape means."""
    box = QMessageBox(icon, "Annuli", "", parent=parent.window(), textFormat=Qt.TextFormat.PlainText)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    buttons = {words: box.addButton(words, QMessageBox.ButtonRole.AcceptRole) for words in answers}
    box.setDefaultButton(next(iter(buttons.values())))
    box.setEscapeButton(list(buttons.values())[-1])

    def act() -> None:
        for words, action in answers.items():
            if action and box.clickedButton() is buttons[words]:
                action()

    box.finished.connect(act)
    box.open()
    return box
