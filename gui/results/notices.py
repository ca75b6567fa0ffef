"""Warnings and errors as bars, with their mends at one click."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtWidgets import QLabel, QMenu, QPushButton, QWidget

from engine.assessment.spec import AssessmentDetails
from engine.core.errors import InputError
from engine.core.results import Notice, Offer, Result, offer
from engine.core.trust import doubts, trust_sentence
from engine.core.words import capital, count
from gui.project.errors import UNEXPECTED, copy_details
from gui.widgets.basic import Action, Bar, add_action, button, label

# Advice names a recipe's keys too, as in "Name it (species)." They mean nothing in the window.
_KEYS = re.compile(r' \((?:[a-z_]{3,}\d*(?:, [a-z_]+)*(?: = "\w+")?|\S+ in a recipe)\)(?=[.,]| or | and )')
LOOKS = {"note": "info", "caution": "warning", "grave": "error"}


def trust_line(result: Result) -> QLabel:
    return label(trust_sentence(result), result.trust)


def _place(where: str) -> str:
    """Where an error is, with a recipe's key as the name of an option. Of a rate, the error's own words say it."""
    if not where or where.startswith("key rates ("):
        return ""
    if where.startswith("key "):
        return f"{capital(where.removeprefix('key ').replace('_', ' '))}: "
    return f"{where}: "


def error_bar(error: InputError, buttons: list[QWidget], title: str = "") -> Bar:
    advice = _KEYS.sub("", error.advice)
    if error.code == "incomplete":
        return Bar("info", f"{_KEYS.sub('', error.what)} {advice}", buttons, title)
    return Bar("error", f"{_place(error.where)}{error.what} {advice}", buttons, title)


@dataclass
class Responses:
    """What a panel's window does for it. `show_rows` is None where the rows are not those of a data set."""

    take: Callable[[Offer], None]
    show_rows: Callable[[list[int]], None] | None

    def buttons(self, rows: list[int], offers: list[Offer]) -> list[QWidget]:
        found: list[QWidget] = []
        if rows and self.show_rows:
            found.append(button("Show the rows", partial(self.show_rows, rows)))
        found += [button(offered.label, partial(self.take, offered)) for offered in offers]
        return found

    def models(self, result: Result) -> list[QWidget]:
        """A menu of the models that a result compared, each of which opens as an analysis of its own."""
        if not (models := AssessmentDetails.of(result).models):
            return []
        opener = QPushButton("Other models", autoDefault=True)
        menu = QMenu(opener)
        opener.setMenu(menu)
        for model in models:
            add_action(menu, model.notation, partial(self.take, offer(model.notation, "new", **model.keys)))
        return [opener]

    def warning(self, notice: Notice) -> Bar:
        return Bar(LOOKS[notice.severity], notice.message, self.buttons(notice.rows, notice.offers))

    def first_doubt(self, notices: list[Notice], show_all: Action) -> list[QWidget]:
        """The worst of any doubts, with the way to the others."""
        serious = doubts(notices)
        if not serious:
            return []
        worst, *others = serious
        buttons = self.buttons(worst.rows, worst.offers)
        if others:
            buttons.append(button(f"{count(len(others), 'more reason')} for doubt", show_all, "link"))
        return [Bar(LOOKS[worst.severity], worst.message, buttons)]

    def error(self, error: InputError) -> Bar:
        buttons = self.buttons(error.rows, error.offers)
        if error.code == UNEXPECTED:
            buttons.append(button("Copy the details", lambda: copy_details(error)))
        return error_bar(error, buttons)
