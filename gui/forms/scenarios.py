"""The scenarios of a matrix and of a projection: what each holds, and the dialog that changes it."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from PySide6.QtWidgets import QLayout, QWidget

from engine.core.errors import InputError
from engine.core.words import capital, listing, number
from engine.matrix.building.cycle import LifeCycle, MatrixDetails
from engine.matrix.spec import Conditions, Scenario
from engine.project.files import unused
from gui.forms.entries import Entry, entries
from gui.forms.form import Draft, Form
from gui.forms.inputs import NumberEdit
from gui.forms.surroundings import DENSITY, correlation, harm, surroundings
from gui.forms.typed import read_number, show_number
from gui.widgets.basic import column, finish_typing, label, line_edit, row, scrolled
from gui.widgets.dialog import Dialog
from gui.widgets.theme import PAD

_NUMBERS = {
    "ceiling": "ceiling",
    "capacity": "capacity",
    "max_growth": "lambda when few",
    "correlation": "correlation of the rates",
}


def _cycle(form: Form, matrix: str) -> LifeCycle | None:
    result = form.session.last.get(matrix)
    return MatrixDetails.of(result).life_cycle if result else None


def _rate_words(cycle: LifeCycle | None, name: str) -> str:
    return (cycle.words if cycle else {}).get(name, name.replace("_", " "))


def _changed_rates(cycle: LifeCycle | None, rates: dict[str, float]) -> list[str]:
    return [f"{_rate_words(cycle, name)} {value:g}" for name, value in rates.items()]


def _condition_words(key: str, value: Any) -> str:
    if key in _NUMBERS:
        return f"no {_NUMBERS[key]}" if value is None else f"{_NUMBERS[key]} {value:g}"
    if key == "density":
        return f"density dependence: {DENSITY[value]}"
    if key == "density_acts_on":
        return f"crowding lowers {value}"
    if not value:
        return f"no {key}"
    if key == "catastrophes":
        return listing(f"{item.name} ({harm(item)})" for item in value)
    return f"{key} of {listing(item.words for item in value)}"


def _differing(one: Conditions, other: Conditions) -> list[str]:
    return [key for key in Conditions.recipe_keys() if getattr(one, key) != getattr(other, key)]


def _entry(form: Form, title: str, holds: list[str], edit: Callable[[Form, str], None]) -> Entry:
    others = {name: held for name, held in form.spec.get("scenarios").items() if name != title}
    return Entry(title, {"scenarios": others}, partial(edit, form, title), capital("; ".join(holds) or "no change"))


def matrix_scenarios(form: Form) -> None:
    def listed() -> list[Entry]:
        cycle = _cycle(form, form.key)
        scenarios = form.spec.scenarios
        return [_entry(form, title, _changed_rates(cycle, scenarios[title]), _matrix_dialog) for title in scenarios]

    entries(form, listed, {"Add a scenario…": partial(_matrix_dialog, form, "")}, form.bind("scenarios").help)


def projection_scenarios(form: Form) -> None:
    def entry(title: str, scenario: Scenario) -> Entry:
        under = form.spec.under(scenario)
        conditions = [_condition_words(key, getattr(under, key)) for key in _differing(under, form.spec)]
        rates = _changed_rates(_cycle(form, form.spec.of), scenario.rates)
        return _entry(form, title, [*rates, *conditions], _projection_dialog)

    def listed() -> list[Entry]:
        return [entry(title, scenario) for title, scenario in form.spec.scenarios.items()]

    adds = {
        "Add a scenario…": partial(_projection_dialog, form, ""),
        "Keep these conditions…": partial(_projection_dialog, form, "", Conditions.recipe_keys()),
    }
    entries(form, listed, adds, form.bind("scenarios").help)
    matrix = form.watch(lambda: form.session.project.find(form.spec.of))
    if inherited := getattr(matrix, "scenarios", None):
        form.note(f"From the life cycle too: {listing(inherited)}.")


class _Rates:
    """A field for each rate of a life cycle. One that is empty stays as it is."""

    def __init__(self, cycle: LifeCycle | None, changed: dict[str, float]) -> None:
        values = cycle.values if cycle else {}
        self._edits: dict[str, NumberEdit] = {}
        for name in values | changed:
            hint = f"now {number(values[name], 3)}" if name in values else ""
            self._edits[name] = NumberEdit(capital(_rate_words(cycle, name)), hint=hint)
            self._edits[name].setText(show_number(changed.get(name)))
        holder = QWidget()
        lines = [row(label(edit.accessibleName()), edit) for edit in self._edits.values()]
        column(*lines, None, on=holder).setContentsMargins(0, 0, PAD, 0)
        self.layout = column(label("Rates", "heading"), scrolled(holder))

    def typed(self) -> dict[str, Any]:
        return {name: read_number(edit.text()) for name, edit in self._edits.items() if edit.text().strip()}


def _dialog(form: Form, old: str, content: QLayout, held: Callable[[], Any], size: tuple[int, int]) -> None:
    """Open the dialog of the scenario called `old`, or of a new one. `held` gives what it is to hold."""
    name = line_edit("Name", old, "as tables and plots will call it")

    def commit() -> None:
        before = form.spec.get("scenarios")
        title = unused(name.text().strip() or old or "Scenario", set(before) - {old})
        renamed = {title if key == old else key: value for key, value in before.items()}  # so that it keeps its place
        form.commit({"scenarios": renamed | {title: held()}})

    layout = column(row(label("Name", wrap=False), name), content)
    layout.setSpacing(PAD)
    Dialog(form, "Scenario", "Change what differs. The rest stays as it is.", layout, commit, size=size)


def _matrix_dialog(form: Form, old: str) -> None:
    rates = _Rates(_cycle(form, form.key), form.spec.scenarios.get(old, {}))

    def held() -> dict[str, Any]:
        if not (typed := rates.typed()):
            raise InputError("A scenario needs a rate that differs.", advice="Type one.")
        return typed

    _dialog(form, old, rates.layout, held, (460, 500))


def _conditions(form: Form) -> None:
    correlation(form)
    surroundings(form)


def _projection_dialog(form: Form, old: str, kept: Collection[str] = ()) -> None:
    """The scenario holds what it held before, what differs from the projection, and the conditions to be `kept`."""
    scenario = form.spec.scenarios.get(old, Scenario())
    rates = _Rates(_cycle(form, form.spec.of), scenario.rates)
    draft = Draft(form, form.spec.under(scenario), _conditions)

    def held() -> dict[str, Any]:
        finish_typing(draft.window())
        if draft.has_refusal:
            raise InputError("One entry was refused.", advice="Mend it first.")
        given = {*kept, *scenario.model_fields_set, *_differing(draft.spec, form.spec)}
        keys = {key: draft.spec.get(key) for key in Conditions.recipe_keys() if key in given}
        typed = rates.typed()
        return keys | {"rates": typed} if typed else keys

    title = label("Conditions", "heading")
    title.setIndent(PAD)
    _dialog(form, old, row(rates.layout, column(title, draft)), held, (700, 540))
