"""The editors of pooled factors, fixed values, and covariates of occasions."""

from functools import partial
from typing import Any, NamedTuple

from PySide6.QtWidgets import QCheckBox, QFormLayout, QFrame, QLineEdit, QWidget

from engine.core.choices import Choices
from engine.core.errors import InputError
from engine.core.words import capital, listing
from engine.inference.designs.formula import parse, toggled, written
from engine.project.files import unused
from engine.recapture.models import PARAMETERS
from gui.forms.conditions import ConditionBox, Subject, describe
from gui.forms.entries import Entry, entries, how_many
from gui.forms.form import Form
from gui.forms.inputs import Choice, IconButton
from gui.forms.typed import read_number, show_number
from gui.widgets.basic import Flow, button, column, configured, label, line_edit, row, scrolled
from gui.widgets.dialog import Dialog

_FACTOR_INTRO = (
    "Pool occasions, groups or states that should share a rate. "
    "The first level that matches wins, and the rest form the level “other”."
)
_FIX_INTRO = (
    "Capture belongs to the occasion of capture; the other rates belong to the occasion at which their interval starts."
)


def formulas_of(spec: Any) -> dict[str, str]:
    if getattr(spec, "formulas", None):
        return spec.formulas
    return {"p": spec.p} if hasattr(spec, "p") else {}


def _renamed(spec: Any, old: str, new: str | None) -> dict[str, Any]:
    """The changes by which the formulas follow a variable to its new name, or drop it."""

    def follow(text: str) -> str:
        if old not in parse(text).variables or old == new:
            return text
        if not new:
            return toggled(text, (old,), False)
        return written(tuple(new if name == old else name for name in term) for term in parse(text).terms)

    if hasattr(spec, "candidates"):
        candidates = {name: list(dict.fromkeys(map(follow, texts))) for name, texts in spec.candidates.items()}
        return {"candidates": candidates}
    return {key: follow(text) for key, text in formulas_of(spec).items()}


def _variable_changes(form: Form, key: str, old: str | None, new: str | None, value: Any = None) -> dict[str, Any]:
    """The changes that add a factor or covariate (no `old` name), replace one, or remove one (no `new` name)."""
    variables = {name: held for name, held in form.spec.get(key).items() if name != old}
    if new is not None:
        if not new or "`" in new or new in variables:
            raise InputError("It needs a name of its own.", advice="Type one.")
        variables[new] = value
    changes = {key: variables}
    if old:
        changes |= _renamed(form.spec, old, new)
    return changes


class _Level(NamedTuple):
    card: QFrame
    title: QLineEdit
    box: ConditionBox


class _Levels:
    """The levels of a pooled factor, as cards in an area that scrolls."""

    def __init__(self, subjects: dict[str, Subject]) -> None:
        self._subjects = subjects
        self._levels: list[_Level] = []
        holder = QWidget()
        self._cards = column(None, on=holder)
        self.area = scrolled(holder)
        self.area.setMinimumHeight(300)

    def add(self, name: str = "", condition: dict[str, Any] | None = None) -> None:
        card = QFrame()
        card.setObjectName("card")
        title = line_edit("Name of the level", name, "named after its values")
        box = ConditionBox(self._subjects, condition)
        head = row(label("Level", "heading", wrap=False), title, IconButton("remove", "Remove this level", card.hide))
        column(head, box, on=card, margin=8)
        self._cards.insertWidget(self._cards.count() - 1, card)
        self._levels.append(_Level(card, title, box))
        if not name:
            self.area.verticalScrollBar().rangeChanged.connect(lambda _, end: self._show_last(end))

    def _show_last(self, end: int) -> None:
        if len(self._levels) > 1:
            self.area.verticalScrollBar().setValue(end)

    def conditions(self) -> dict[str, dict[str, Any]]:
        """Each level's condition, by its name."""
        kept = [level for level in self._levels if not level.card.isHidden()]
        found = {}
        for level in kept:
            if condition := level.box.condition:
                name = level.title.text().strip() or describe(condition, self._subjects, briefly=True)
                found[name] = condition
        if not found or len(found) < len(kept):
            raise InputError("Each level needs its own values.", advice="Choose some for each, or remove the level.")
        return found


def factor_dialog(form: Form, subjects: dict[str, Subject], old: str | None = None, used_by: str = "") -> None:
    if used_by and not PARAMETERS[used_by].is_move:  # only a move has a state that it goes to
        subjects = {key: subject for key, subject in subjects.items() if key != "tostratum"}
    name = line_edit("Name of the factor", old or unused("pooled", form.spec.factors).replace(" ", ""))
    levels = _Levels(subjects)
    for level, condition in (form.spec.get("factors").get(old) or {"": {}}).items():
        levels.add(level, condition)
    uses = {}
    if not old:
        for key in formulas_of(form.spec):
            uses[key] = configured(QCheckBox(f"Use it for {PARAMETERS[key].words}"), checked=key == used_by)

    def commit() -> None:
        new = name.text().strip()
        changes = _variable_changes(form, "factors", old, new, levels.conditions())
        for key, box in uses.items():
            if box.isChecked() and key in formulas_of(form.spec):
                changes[key] = toggled("~1", (new,), True)
        form.commit(changes)

    content = column(
        row(label("Name", wrap=False), name),
        levels.area,
        row(button("Add a level", levels.add, "link"), None),
        Flow(uses.values()),
    )
    Dialog(form, "Pooled factor", _FACTOR_INTRO, content, commit, size=(560, 600))


def _fix_dialog(form: Form, subjects: dict[str, Subject], parameters: list[str], index: int | None = None) -> None:
    listed = form.spec.get("fix")
    fix: Any = listed[index] if index is not None else {"parameter": "p", "value": 0}
    options = {name: capital(PARAMETERS[name].words) for name in parameters}
    parameter = Choice(options, fix["parameter"], "Parameter")
    value = line_edit("Value", show_number(fix["value"]))
    box = ConditionBox(subjects, fix.get("where"))

    def follow() -> None:
        box.offer("tostratum", PARAMETERS[parameter.value].is_move)

    parameter.currentIndexChanged.connect(follow)
    follow()

    def commit() -> None:
        at = len(listed) if index is None else index
        new = {"parameter": parameter.value, "where": box.condition, "value": read_number(value.text())}
        form.commit({"fix": [*listed[:at], new, *listed[at + 1 :]]})

    content = column(row(parameter, label("is fixed at", wrap=False), value), label("where", "heading"), box)
    Dialog(form, "Fixed value", _FIX_INTRO, content, commit)


def _covariate_dialog(form: Form, choices: Choices, old: str | None = None) -> None:
    given = form.spec.get("occasion_covariates").get(old, {})
    if not isinstance(given, dict):
        given = dict(zip(choices.times, given, strict=False))
    name = line_edit("Name of the covariate", old or "", "such as rainfall")
    holder = QWidget()
    lines = QFormLayout(holder)
    edits = {time: line_edit(words, show_number(given.get(time))) for time, words in choices.times.items()}

    def spread(time: str, pasted: str) -> None:
        """Share out a pasted column among the fields from this one on."""
        parts = pasted.split()
        if len(parts) > 1:
            first = list(edits).index(time)
            for edit, part in zip(list(edits.values())[first:], parts, strict=False):
                edit.setText(part)

    for time, edit in edits.items():
        lines.addRow(label(choices.times[time], wrap=False), edit)
        edit.textEdited.connect(partial(spread, time))

    def commit() -> None:
        values = {time: read_number(edit.text()) for time, edit in edits.items() if edit.text().strip()}
        form.commit(_variable_changes(form, "occasion_covariates", old, name.text().strip(), values))

    intro = (
        f"Give a value for each {choices.occasion}, or paste a column into the first. "
        "Survival takes the value at the start of its interval."
    )
    content = column(row(label("Name", wrap=False), name), scrolled(holder))
    Dialog(form, "Covariate of occasions", intro, content, commit, size=(460, 480))


def model_editors(form: Form, subjects: dict[str, Subject], parameters: list[str]) -> None:
    def variables() -> None:
        _factors(form, subjects)
        _covariates(form)

    form.fold("Fixed values", partial(_fixes, form, subjects, parameters), lambda: how_many(form.spec.fix))
    form.fold("Pools and covariates", variables, lambda: how_many(form.spec.factors, form.spec.occasion_covariates))


def _fixes(form: Form, subjects: dict[str, Subject], parameters: list[str]) -> None:
    edit = partial(_fix_dialog, form, subjects, parameters)

    def listed() -> list[Entry]:
        fixes = form.spec.get("fix")
        return [
            Entry(
                f"{capital(_rate_words(fix['parameter']))} is {fix['value']:g}",
                {"fix": fixes[:at] + fixes[at + 1 :]},
                partial(edit, at),
                capital(describe(fix["where"], subjects)),
            )
            for at, fix in enumerate(fixes)
        ]

    entries(form, listed, {"Fix a value…": edit}, form.bind("fix").help)


def _rate_words(name: str) -> str:
    """A recipe's model set may fix a parameter that no model has."""
    return PARAMETERS[name].words if name in PARAMETERS else name


def _factors(form: Form, subjects: dict[str, Subject]) -> None:
    edit = partial(factor_dialog, form, subjects)

    def listed() -> list[Entry]:
        return [
            Entry(name, _variable_changes(form, "factors", name, None), partial(edit, name), listing(levels))
            for name, levels in form.spec.factors.items()
        ]

    entries(form, listed, {"Add a pooled factor…": edit}, "Pool occasions, groups or states that share a rate.")


def _covariates(form: Form) -> None:
    edit = partial(_covariate_dialog, form, form.choices())

    def listed() -> list[Entry]:
        return [
            Entry(name, _variable_changes(form, "occasion_covariates", name, None), partial(edit, name))
            for name in form.spec.occasion_covariates
        ]

    entries(form, listed, {"Add a covariate…": edit}, form.bind("occasion_covariates").help)
