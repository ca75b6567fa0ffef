"""Warnings and errors as bars, with their mends at one click."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtWidgets import QWidget

from engine.errors import InputError
from engine.results import Notice, Offer
from gui.jobs import UNEXPECTED
from gui.messages import copy_details
from gui.widgets import Bar, button

# Advice names a recipe's keys too, as in "Name it (species)." They mean nothing in the window.
_KEYS = re.compile(r' \((?:[a-z_]{3,}\d*(?:, [a-z_]+)*(?: = "\w+")?)\)(?=[.,]| or | and )')


@dataclass(frozen=True)
class Responses:
    """What a panel's window does for it. `show_rows` is None where the rows are not those of a data set."""

    take: Callable[[Offer], None]
    show_rows: Callable[[list[int]], None] | None

    def buttons(self, rows: list[int], offers: list[Offer]) -> list[QWidget]:
        show = self.show_rows
        found: list[QWidget] = [button("Show the rows", lambda: show(rows))] if rows and show else []
        return found + [button(offer.label, lambda offer=offer: self.take(offer)) for offer in offers]  # type: ignore[misc]

    def warning(self, notice: Notice) -> Bar:
        return Bar("warning", notice.message, self.buttons(notice.rows, notice.offers))

    def error(self, error: InputError) -> Bar:
        more = [button("Copy the details", lambda: copy_details(error))] if error.code == UNEXPECTED else []
        is_incomplete = error.code == "incomplete"
        where = "" if is_incomplete or not error.where else f"{error.where.replace('key ', 'option ')}: "
        what = _KEYS.sub("", error.what) if is_incomplete else error.what
        return Bar(
            "info" if is_incomplete else "error",
            f"{where}{what} {_KEYS.sub('', error.advice)}",
            self.buttons(error.rows, error.offers) + more,
        )
