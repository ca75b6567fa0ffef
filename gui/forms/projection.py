"""The form of a projection."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QLineEdit

from engine.core.errors import InputError
from engine.core.words import capital
from engine.matrix.building.cycle import MatrixDetails
from engine.matrix.spec import Catastrophe, Conditions, Transfer
from engine.project.files import unused
from gui.forms import fields
from gui.forms.fields import Entry
from gui.forms.form import Bound, Form
from gui.forms.inputs import Choice, read_number, show_number
from gui.forms.matrix import leading_rates
from gui.forms.rates import VARIANCES, rate
from gui.widgets.basic import Dialog, column, configured, label, row

_TYPED = "(typed)"
_DENSITY = {"none": "none", "beverton_holt": "Beverton-Holt", "ricker": "Ricker"}
_TRANSFERS = {"harvest": "Females that are taken each year.", "release": "Females that are added each year."}


def projection(form: Form) -> None:
    fields.choice(form, "of", "Matrix", form.analyses(*form.spec.builds_on))
    _start(form)
    fields.number(form, "years", "Years", whole=True)
    fields.number(form, "threshold", "Risk of falling under")
    fields.check(form, "demographic", "Demographic chance")
    fields.check(form, "uncertainty", "Uncertainty of the estimates")
    spec = form.spec
    with form.section("Good and bad years", bool(spec.variance)):
        varying = form.watch(lambda: {name: name for name in form.spec.variance} | leading_rates(form, form.spec.of))
        form.note("The variance of each rate from year to year.")
        for name, words in varying.items():
            rate(form, form.bind("variance").entry(name), words, "0", parameters=VARIANCES, with_se=False)
        fields.number(form, "correlation", "Shared among rates, 0 to 1")
    with form.section("Catastrophes", bool(spec.catastrophes)):
        _listed(form, "catastrophes", "Add a catastrophe…", _catastrophe_dialog)
    with form.section("Crowding", bool(spec.ceiling or spec.density != "none")):
        fields.number(form, "ceiling", "Ceiling", hint="none")
        fields.choice(form, "density", "Density dependence", _DENSITY)
        if form.watch(lambda: form.spec.density != "none" or bool(form.spec.capacity or form.spec.max_growth)):
            fields.number(form, "capacity", "Capacity, in females", hint="needed")
            fields.number(form, "max_growth", "Lambda when few", hint="as now")
            fields.choice(form, "density_acts_on", "It lowers", {"births": "births", "survival": "survival"})
    with form.section("Harvest and release", bool(spec.harvest or spec.release)):
        for key in _TRANSFERS:
            _listed(form, key, f"Add a {key}…", partial(_transfer_dialog, key))
    with form.section("Scenarios", bool(spec.scenarios)):
        form.note(
            "Set the options above, keep them as a scenario, and change them for the next. The matrix's own scenarios are shown too."
        )
        fields.entries(form, partial(_scenarios, form), {"Keep these conditions as a scenario…": partial(_keep, form)})
    with form.section("More options"):
        fields.ticks(
            form, "counted", "Count only these stages", {name: name for name in form.watch(partial(_stages, form))}
        )
        fields.number(form, "litter_sd", "SD of litter size", hint="Poisson")
        fields.number(form, "runs", "Futures", whole=True)
        fields.number(form, "seed", "Seed", whole=True)


def _start(form: Form) -> None:
    def source() -> str | None:
        return form.spec.start and getattr(form.spec.start, "source", _TYPED)

    def changes(new: str | None) -> dict[str, Any]:
        now = form.result.values["start"] if form.result else form.spec.threshold
        return {"start": max(round(now), 1) if new == _TYPED else new and {"from": new}}

    options = {None: "the estimated numbers", _TYPED: "typed numbers"} | form.analyses("abundance", "assessment")
    fields.choice(form, Bound(source, changes, form.bind("start").help), "Start from", options)
    if form.watch(source) == _TYPED:
        fields.several(form, "start", "Females: a total, or one number a stage", read_number)


def _stages(form: Form) -> list[str]:
    result = form.session.last.get(form.spec.of)
    return list(MatrixDetails.of(result).life_cycle.stages) if result else []


def _with_item(form: Form, key: str, place: int | None, item: dict[str, Any] | None) -> dict[str, Any]:
    """The changes that add an item to a list, replace one or remove one."""
    items = [own.written() for own in getattr(form.spec, key)]
    at = len(items) if place is None else place
    return {key: [*items[:at], *([item] if item else []), *items[at + 1 :]]}


def _listed(form: Form, key: str, add: str, dialog: Any) -> None:
    def entries() -> list[Entry]:
        start = f"{capital(key)}: " * (key in _TRANSFERS)
        return [
            Entry(capital(start + own.words), _with_item(form, key, at, None), partial(dialog, form, at))
            for at, own in enumerate(getattr(form.spec, key))
        ]

    fields.entries(form, entries, {add: partial(dialog, form, None)}, form.bind(key).help)


def _lines(keys: dict[str, str], held: dict[str, Any]) -> tuple[dict[str, QLineEdit], list[Any]]:
    edits = {
        key: configured(QLineEdit(show_number(held.get(key))), accessibleName=words) for key, words in keys.items()
    }
    return edits, [row(label(keys[key]), edit) for key, edit in edits.items()]


def _numbers(edits: dict[str, QLineEdit]) -> dict[str, Any]:
    typed = {key: read_number(edit.text(), whole=key.endswith("year")) for key, edit in edits.items()}
    return {key: value for key, value in typed.items() if value is not None}


def _catastrophe_dialog(form: Form, place: int | None) -> None:
    held = {} if place is None else form.spec.catastrophes[place].written()
    name = configured(QLineEdit(held.get("name", "")), accessibleName="What it is", placeholderText="such as fire")
    keys = {"chance": "Chance in a year", "deaths": "Share of animals killed", "lost_births": "Share of litters lost"}
    edits, lines = _lines(keys, held)

    def commit() -> None:
        if "chance" not in (item := _numbers(edits)):
            raise InputError("A catastrophe needs a chance.", advice="For once in 20 years, type 0.05.")
        item |= {"name": name.text().strip()} if name.text().strip() else {}
        form.commit(_with_item(form, "catastrophes", place, Catastrophe.read(item).written()))

    intro = "A rare bad year. Give each number from 0 to 1."
    Dialog(form, "Catastrophe", intro, column(row(label("What it is"), name), *lines), commit)


def _transfer_dialog(key: str, form: Form, place: int | None) -> None:
    held = {} if place is None else getattr(form.spec, key)[place].written()
    stage = Choice({None: "all that count"} | {name: name for name in _stages(form)}, held.get("stage"), "Stage")
    amounts = {"number": "Females a year"} | ({"share": "Or the share taken, 0 to 1"} if key == "harvest" else {})
    edits, lines = _lines(amounts | {"first_year": "From year (1)", "last_year": "Up to year (no end)"}, held)

    def commit() -> None:
        item = _numbers(edits) | ({"stage": stage.value} if stage.value else {})
        form.commit(_with_item(form, key, place, Transfer.read(item).written()))

    Dialog(form, capital(key), _TRANSFERS[key], column(row(label("Stage"), stage), *lines), commit)


def _scenarios(form: Form) -> list[Entry]:
    held = form.spec.get("scenarios")
    return [Entry(name, {"scenarios": {other: own for other, own in held.items() if other != name}}) for name in held]


def _keep(form: Form) -> None:
    """Every condition is kept, so that the scenario stays as it is when the options change."""
    name = configured(QLineEdit(), accessibleName="Name", placeholderText="such as With a release")

    def commit() -> None:
        held, conditions = form.spec.get("scenarios"), {key: form.spec.get(key) for key in Conditions.recipe_keys()}
        form.commit({"scenarios": held | {unused(name.text().strip() or "Scenario", held): conditions}})

    Dialog(
        form,
        "Scenario",
        "Its name in the plot of risk. It keeps the bad years, crowding, harvest and release as they are now.",
        name,
        commit,
    )
