"""The form of a projection."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QLayout, QLineEdit, QWidget

from engine.core.errors import InputError
from engine.core.words import capital
from engine.matrix.building.cycle import MatrixDetails
from engine.matrix.spec import Catastrophe, Conditions, Transfer
from engine.project.files import unused
from gui.forms import fields
from gui.forms.fields import Entry
from gui.forms.form import Bound, Form
from gui.forms.inputs import Choice, read_number, show_number
from gui.forms.rates import VARIANCES, rate
from gui.forms.what_if import leading_rates
from gui.widgets.basic import Dialog, column, label, line_edit, row

_TYPED = "(typed)"
_DENSITY = {"none": "none", "beverton_holt": "Beverton-Holt", "ricker": "Ricker"}
_TRANSFERS = {"harvest": "Females that are taken each year.", "release": "Females that are added each year."}
_SCENARIOS_NOTE = (
    "Set the options above, keep them as a scenario, and change them for the next. "
    "The matrix's own scenarios are shown too."
)


def projection(form: Form) -> None:
    fields.choice(form, "of", "Matrix", form.analyses(*form.spec.builds_on))
    _start(form)
    fields.number(form, "years", "Years", whole=True)
    fields.number(form, "threshold", "Risk of falling under")
    fields.check(form, "demographic", "Demographic chance")
    fields.check(form, "uncertainty", "Uncertainty of the estimates")
    spec = form.spec
    with form.section("Good and bad years", bool(spec.variance)):
        _good_and_bad_years(form)
    with form.section("Catastrophes", bool(spec.catastrophes)):
        _listed(form, "catastrophes", "Add a catastrophe…", _catastrophe_dialog)
    with form.section("Crowding", bool(spec.ceiling or spec.density != "none")):
        _crowding(form)
    with form.section("Harvest and release", bool(spec.harvest or spec.release)):
        for key in _TRANSFERS:
            _listed(form, key, f"Add a {key}…", partial(_transfer_dialog, key))
    with form.section("Scenarios", bool(spec.scenarios)):
        form.note(_SCENARIOS_NOTE)
        fields.entries(form, partial(_scenarios, form), {"Keep these conditions as a scenario…": partial(_keep, form)})
    with form.section("More options"):
        stages = form.watch(partial(_stages, form))
        fields.ticks(form, "counted", "Count only these stages", {name: name for name in stages})
        fields.number(form, "litter_sd", "SD of litter size", hint="Poisson")
        fields.number(form, "runs", "Futures", whole=True)
        fields.number(form, "seed", "Seed", whole=True)


def _good_and_bad_years(form: Form) -> None:
    def varying() -> dict[str, str]:
        return {name: name for name in form.spec.variance} | leading_rates(form, form.spec.of)

    form.note("The variance of each rate from year to year.")
    for name, words in form.watch(varying).items():
        rate(form, form.bind("variance").entry(name), words, "0", parameters=VARIANCES, with_se=False)
    fields.number(form, "correlation", "Shared among rates, 0 to 1")


def _crowding(form: Form) -> None:
    def depends_on_density() -> bool:
        return form.spec.density != "none" or bool(form.spec.capacity or form.spec.max_growth)

    fields.number(form, "ceiling", "Ceiling", hint="none")
    fields.choice(form, "density", "Density dependence", _DENSITY)
    if form.watch(depends_on_density):
        fields.number(form, "capacity", "Capacity, in females", hint="needed")
        fields.number(form, "max_growth", "Lambda when few", hint="as now")
        fields.choice(form, "density_acts_on", "It lowers", {"births": "births", "survival": "survival"})


def _start(form: Form) -> None:
    def source() -> str | None:
        start = form.spec.start
        return getattr(start, "source", _TYPED) if start else start

    def changes(new: str | None) -> dict[str, Any]:
        if new == _TYPED:
            females = form.result.values["start"] if form.result else form.spec.threshold
            return {"start": max(round(females), 1)}
        return {"start": {"from": new} if new else None}

    options = {None: "the estimated numbers", _TYPED: "typed numbers"} | form.analyses("abundance", "assessment")
    fields.choice(form, Bound(source, changes, form.bind("start").help), "Start from", options)
    if form.watch(source) == _TYPED:
        fields.several(form, "start", "Females: a total, or one number a stage", read_number)


def _stages(form: Form) -> list[str]:
    result = form.session.last.get(form.spec.of)
    return list(MatrixDetails.of(result).life_cycle.stages) if result else []


def _with_item(form: Form, key: str, place: int | None, item: dict[str, Any] | None) -> dict[str, Any]:
    """The changes that add an item to a list, replace one or remove one."""
    items = [held.written() for held in getattr(form.spec, key)]
    at = len(items) if place is None else place
    items[at : at + 1] = [item] if item else []
    return {key: items}


def _listed(form: Form, key: str, add: str, dialog: Callable[[Form, int | None], None]) -> None:
    start = f"{capital(key)}: " if key in _TRANSFERS else ""

    def entries() -> list[Entry]:
        return [
            Entry(capital(start + item.words), _with_item(form, key, at, None), partial(dialog, form, at))
            for at, item in enumerate(getattr(form.spec, key))
        ]

    fields.entries(form, entries, {add: partial(dialog, form, None)}, form.bind(key).help)


def _edits(keys: dict[str, str], held: dict[str, Any]) -> dict[str, QLineEdit]:
    return {key: line_edit(words, show_number(held.get(key))) for key, words in keys.items()}


def _lines(*inputs: QWidget) -> QLayout:
    """The inputs one below another, each after its name."""
    return column(*(row(label(field.accessibleName()), field) for field in inputs))


def _numbers(edits: dict[str, QLineEdit]) -> dict[str, Any]:
    typed = {key: read_number(edit.text(), whole=key.endswith("year")) for key, edit in edits.items()}
    return {key: value for key, value in typed.items() if value is not None}


def _catastrophe_dialog(form: Form, place: int | None) -> None:
    held = {} if place is None else form.spec.catastrophes[place].written()
    name = line_edit("What it is", held.get("name", ""), "such as fire")
    keys = {"chance": "Chance in a year", "deaths": "Share of animals killed", "lost_births": "Share of litters lost"}
    edits = _edits(keys, held)

    def commit() -> None:
        item = _numbers(edits)
        if "chance" not in item:
            raise InputError("A catastrophe needs a chance.", advice="For once in 20 years, type 0.05.")
        if name.text().strip():
            item["name"] = name.text().strip()
        form.commit(_with_item(form, "catastrophes", place, Catastrophe.read(item).written()))

    intro = "A rare bad year. Give each number from 0 to 1."
    Dialog(form, "Catastrophe", intro, _lines(name, *edits.values()), commit)


def _transfer_dialog(key: str, form: Form, place: int | None) -> None:
    held = {} if place is None else getattr(form.spec, key)[place].written()
    stage = Choice({None: "all that count"} | {name: name for name in _stages(form)}, held.get("stage"), "Stage")
    amounts = {"number": "Females a year"}
    if key == "harvest":
        amounts["share"] = "Or the share taken, 0 to 1"
    edits = _edits(amounts | {"first_year": "From year (1)", "last_year": "Up to year (no end)"}, held)

    def commit() -> None:
        item = _numbers(edits)
        if stage.value:
            item["stage"] = stage.value
        form.commit(_with_item(form, key, place, Transfer.read(item).written()))

    Dialog(form, capital(key), _TRANSFERS[key], _lines(stage, *edits.values()), commit)


def _scenarios(form: Form) -> list[Entry]:
    held = form.spec.get("scenarios")

    def without(name: str) -> dict[str, Any]:
        return {"scenarios": {other: conditions for other, conditions in held.items() if other != name}}

    return [Entry(name, without(name)) for name in held]


def _keep(form: Form) -> None:
    """Ask for a scenario's name. It keeps every condition, so that it stays as it is when the options change."""
    name = line_edit("Name", hint="such as With a release")

    def commit() -> None:
        held = form.spec.get("scenarios")
        title = unused(name.text().strip() or "Scenario", held)
        conditions = {key: form.spec.get(key) for key in Conditions.recipe_keys()}
        form.commit({"scenarios": held | {title: conditions}})

    intro = "Its name in the plot of risk. It keeps the bad years, crowding, harvest and release as they are now."
    Dialog(form, "Scenario", intro, name, commit)
