"""Choosing animals, occasions and states by their values."""

from dataclasses import dataclass
from typing import Any

from PySide6.QtWidgets import QFormLayout, QLayout, QLineEdit, QWidget

from engine.core.choices import Choices
from engine.core.words import capital, listing
from engine.data.columns.variables import find_name, same_level
from gui.forms.inputs import Picker
from gui.forms.typed import read_number, show_number
from gui.widgets.basic import configured, label, row


@dataclass(frozen=True)
class Subject:
    """A variable that a condition can ask about. Without `levels` it is a number, asked about by a range."""

    words: str
    levels: dict[str, str] | None = None


def _own_words(levels: list[str]) -> dict[str, str]:
    return {str(level): str(level) for level in levels}


def of_animals(choices: Choices) -> dict[str, Subject]:
    return {name: Subject(name, _own_words(levels)) for name, levels in choices.groups.items()} | {
        name: Subject(name) for name in choices.covariates
    }


def of_cells(choices: Choices, has_states: bool, is_conditional: bool = True) -> dict[str, Subject]:
    subjects = {"time": Subject(choices.occasion, choices.times)} | of_animals(choices)
    if has_states:
        subjects |= {
            "stratum": Subject(choices.state, _own_words(choices.states)),
            "tostratum": Subject("moving to", _own_words(choices.states)),
        }
    if is_conditional:
        subjects["age"] = Subject("time since marking")
        if choices.has_ages:
            subjects["true_age"] = Subject("known age")
    return subjects


def describe(condition: dict[str, Any], subjects: dict[str, Subject], briefly: bool = False) -> str:
    parts = []
    for name, match in condition.items():
        subject = subjects.get(name, Subject(name))
        if isinstance(match, dict):
            ends = {"from": match.get("from"), "up to": match.get("to")}
            value = " ".join(f"{word} {end:g}" for word, end in ends.items() if end is not None)
        else:
            value = listing(((subject.levels or {}).get(own, own) for own in match), 5, "or")
        parts.append(value if briefly and subject.levels else f"{subject.words} {value}")
    return ", ".join(parts)


class ConditionBox(QWidget):
    """An editor of a condition. What it cannot show of one, it keeps."""

    def __init__(self, subjects: dict[str, Subject], condition: dict[str, Any] | None = None) -> None:
        super().__init__()
        self._kept = {find_name(name, subjects) or name: match for name, match in (condition or {}).items()}
        self._pickers: dict[str, Picker] = {}
        self._ranges: dict[str, dict[str, QLineEdit]] = {}
        layout = self._layout = QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for name, subject in subjects.items():
            match, title = self._kept.get(name), label(capital(subject.words), wrap=False)
            if isinstance(match, list) and subject.levels is None and len(match) == 1:
                match = dict.fromkeys(("from", "to"), read_number(match[0]))
            if subject.levels is not None and not isinstance(match, dict):
                chosen = [level for level in subject.levels if any(same_level(own, level) for own in match or ())]
                self._pickers[name] = Picker(subject.levels, chosen, subject.words)
                layout.addRow(title, self._pickers[name])
            elif not isinstance(match, list):
                ends = self._ranges[name] = {
                    key: configured(
                        QLineEdit(show_number((match or {}).get(key))),
                        placeholderText="any",
                        accessibleName=f"{subject.words} {key}",
                    )
                    for key in ("from", "to")
                }
                layout.addRow(title, row(label("from", wrap=False), ends["from"], label("to", wrap=False), ends["to"]))

    def insert(self, index: int, words: str, field: QWidget | QLayout) -> None:
        """Another row, in line with the rest. An index of -1 is the end."""
        self._layout.insertRow(index, label(words, wrap=False), field)

    def offer(self, name: str, is_offered: bool) -> None:
        """Show a variable, or hide it and forget what was picked."""
        if picker := self._pickers.get(name):
            self._layout.setRowVisible(picker, is_offered)
            picker.show_values(picker.values if is_offered else [])

    @property
    def condition(self) -> dict[str, Any]:
        ranges = {
            name: {key: read_number(edit.text()) for key, edit in ends.items() if edit.text().strip()}
            for name, ends in self._ranges.items()
        }
        picked = {name: picker.values for name, picker in self._pickers.items()}
        return {name: match for name, match in (self._kept | picked | ranges).items() if match}
