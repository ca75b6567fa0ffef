"""Errors as the user meets them: a fault of ours is logged and worded, and any error can be shown."""

import logging
import traceback

from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from engine.core.errors import InputError
from engine.version import VERSION
from gui.project import home
from gui.widgets.messages import Answers, ask

UNEXPECTED = "unexpected"


def unexpected(error: BaseException) -> InputError:
    """A fault of ours, logged, and worded for the user. Its details go in a note."""
    details = "".join(traceback.format_exception(error))
    logging.getLogger("annuli").error(details)
    if isinstance(error, MemoryError):
        what = "There is not enough memory for this."
    else:
        what = "Something went wrong inside Annuli."
    worded = InputError(what, advice="Your work is safe. Please send us the details.", code=UNEXPECTED)
    worded.add_note(details)
    return worded


def copy_details(error: InputError) -> None:
    QApplication.clipboard().setText("\n".join([f"Annuli {VERSION}", *getattr(error, "__notes__", ())]))


def show_error(parent: QWidget, error: InputError) -> None:
    if error.code == UNEXPECTED:
        text = f"{error} They are also in {home.log_file()}."
        answers: Answers = {"Copy the details": lambda: copy_details(error), "Close": None}
        ask(parent, text, answers, QMessageBox.Icon.Critical)
    else:
        text = "\n\n".join(filter(None, [error.where, error.what, error.advice]))
        ask(parent, text, {"OK": None}, QMessageBox.Icon.Warning)
