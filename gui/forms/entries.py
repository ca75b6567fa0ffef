"""Lists of things that dialogs make, such as fixed values and scenarios."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QPushButton, QWidget

from gui.forms.form import Form
from gui.forms.inputs import IconButton
from gui.widgets.basic import Action, Flow, button, clear, column, label, row, show_new


class Entry(NamedTuple):
    """A line of a list: its words, the changes that remove it, what opens its dialog, and what it holds."""

    words: str
    without: dict[str, Any]
    edit: Action | None = None
    detail: str = ""


def how_many(*lists: Any) -> str:
    """The summary of a fold of lists."""
    return str(sum(map(len, lists)) or "")


def _line(form: Form, entry: Entry) -> QLayout:
    name = f"{entry.words}: {entry.detail}" if entry.detail else entry.words
    buttons = [IconButton("remove", f"Remove {name}", partial(form.attempt, entry.without.copy))]
    if entry.edit:
        buttons.insert(0, IconButton("edit", f"Edit {name}", entry.edit))
    head = row(label(entry.words), *buttons)
    head.setSpacing(0)
    for found in buttons:
        head.setAlignment(found, Qt.AlignmentFlag.AlignTop)
    layout = column(head)
    layout.setSpacing(0)
    if entry.detail:
        layout.addWidget(label(entry.detail, "small"))
    return layout


def links(form: Form, actions: Mapping[str, Action], help: str = "") -> list[QPushButton]:
    """Quiet buttons, each with its words."""
    buttons = [button(words, action, "link") for words, action in actions.items()]
    if buttons:
        form.add(Flow(buttons), help=help)
    return buttons


def entries(
    form: Form, listed: Callable[[], list[Entry]], adds: Mapping[str, Action], help: str = ""
) -> list[QPushButton]:
    """Add a list, and below it the buttons that add to it, which are returned."""
    holder = QWidget()
    lines = column(on=holder)
    shown: list[Entry] | None = None

    def refresh() -> None:
        nonlocal shown
        current = listed()
        contents = [entry._replace(edit=None) for entry in current]
        if contents != shown:
            shown = contents
            clear(lines)
            for entry in current:
                lines.addLayout(_line(form, entry))
            show_new(holder)
            holder.setVisible(bool(current))

    form.follow(refresh)
    form.rows.addWidget(holder)
    return links(form, adds, help)
