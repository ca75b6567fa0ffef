"""What a projected population lives under: catastrophes, crowding, harvest and release."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QLayout, QWidget

from engine.core.errors import InputError
from engine.core.words import capital
from engine.matrix.building.cycle import MatrixDetails
from engine.matrix.spec import Catastrophe, Transfer
from gui.forms import fields
from gui.forms.entries import Entry, entries, how_many
from gui.forms.form import Form
from gui.forms.inputs import Choice, NumberEdit
from gui.forms.typed import read_number, read_percent, show_number, show_percent
from gui.widgets.basic import column, label, line_edit, row
from gui.widgets.dialog import Dialog

DENSITY = {"none": "none", "beverton_holt": "Beverton-Holt", "ricker": "Ricker"}
_TRANSFERS = {"harvest": "Females that are taken each year.", "release": "Females that are added each year."}
_DIALOG_DIGITS = 20


def stages_of(form: Form) -> list[str]:
    result = form.session.last.get(form.spec.of)
    return list(MatrixDetails.of(result).life_cycle.stages) if result else []


def surroundings(form: Form) -> None:
    def transfers() -> None:
        for key in _TRANSFERS:
            _listed(form, key, f"Add a {key}…", partial(_transfer_dialog, key))

    catastrophes = partial(_listed, form, "catastrophes", "Add a catastrophe…", _catastrophe_dialog)
    lacks_capacity = form.spec.density != "none" and form.spec.capacity is None
    form.fold("Catastrophes", catastrophes, lambda: how_many(form.spec.catastrophes))
    form.fold("Crowding", partial(_crowding, form), lambda: _crowding_summary(form.spec), lacks_capacity)
    form.fold("Harvest and release", transfers, lambda: how_many(form.spec.harvest, form.spec.release))


def correlation(form: Form) -> None:
    help = "How far a bad year for one rate is a bad year for all."
    fields.number(form, form.bind("correlation", help + " From 0 to 1."), "Correlation of the rates")


def _crowding_summary(spec: Any) -> str:
    if spec.density != "none":
        return DENSITY[spec.density]
    return f"at most {spec.ceiling:,.0f}" if spec.ceiling else ""


def _crowding(form: Form) -> None:
    def depends_on_density() -> bool:
        return form.spec.density != "none" or bool(form.spec.capacity or form.spec.max_growth)

    def cannot_grow() -> bool:
        error = form.session.status(form.key).error
        return error is not None and error.where.endswith("key max_growth") and form.spec.max_growth is None

    fields.number(form, "ceiling", "Ceiling", "females", hint="none")
    fields.choice(form, "density", "Density dependence", DENSITY)
    if form.watch(depends_on_density):
        fields.number(form, "capacity", "Capacity", "females", request="At how many does growth stop?")
        growth = fields.number(form, "max_growth", "Lambda when few", hint="as now")
        form.ask(growth, "It must be above 1 to reach a capacity.", cannot_grow)
        fields.choice(form, "density_acts_on", "It lowers", {"births": "births", "survival": "survival"})


def _with_item(form: Form, key: str, place: int | None, item: dict[str, Any] | None) -> dict[str, Any]:
    """The changes that add an item to a list, replace one or remove one."""
    items = [held.written() for held in getattr(form.spec, key)]
    at = len(items) if place is None else place
    items[at : at + 1] = [item] if item else []
    return {key: items}


def _listed(form: Form, key: str, add: str, dialog: Callable[[Form, int | None], None]) -> None:
    def entry(at: int, item: Catastrophe | Transfer) -> Entry:
        words, detail = key, item.words
        if isinstance(item, Catastrophe):
            words, detail = item.name, harm(item)
        return Entry(capital(words), _with_item(form, key, at, None), partial(dialog, form, at), detail)

    def listed() -> list[Entry]:
        return [entry(at, item) for at, item in enumerate(getattr(form.spec, key))]

    entries(form, listed, {add: partial(dialog, form, None)}, form.bind(key).help)


def harm(catastrophe: Catastrophe) -> str:
    shares = {
        "chance a year": catastrophe.chance,
        "of animals killed": catastrophe.deaths,
        "of litters lost": catastrophe.lost_births,
    }
    return ", ".join(f"{show_percent(share)}% {words}" for words, share in shares.items() if share)


def _edit(words: str, held: float | None, unit: str = "", hint: str = "") -> NumberEdit:
    edit = NumberEdit(words, unit, hint, _DIALOG_DIGITS)
    edit.setText(show_percent(held) if unit == "%" else show_number(held))
    return edit


def _lines(*inputs: QWidget) -> QLayout:
    """The inputs one below another, each after its name."""
    for field in inputs:
        field.setFixedWidth(inputs[-1].width())
    return column(*(row(label(field.accessibleName()), field) for field in inputs))


def _numbers(edits: dict[str, NumberEdit]) -> dict[str, Any]:
    typed = {
        key: read_percent(edit.text()) if edit.unit == "%" else read_number(edit.text(), whole=key.endswith("year"))
        for key, edit in edits.items()
    }
    return {key: value for key, value in typed.items() if value is not None}


def _catastrophe_dialog(form: Form, place: int | None) -> None:
    held = {} if place is None else form.spec.catastrophes[place].written()
    name = line_edit("What it is", held.get("name", ""), "such as fire")
    keys = {"chance": "Chance in a year", "deaths": "Animals killed", "lost_births": "Litters lost"}
    edits = {key: _edit(words, held.get(key), "%") for key, words in keys.items()}

    def commit() -> None:
        item = _numbers(edits)
        if "chance" not in item:
            raise InputError("A catastrophe needs a chance.", advice="For once in 20 years, type 5.")
        if name.text().strip():
            item["name"] = name.text().strip()
        form.commit(_with_item(form, "catastrophes", place, Catastrophe.read(item).written()))

    intro = "A rare bad year, on top of the usual ups and downs."
    Dialog(form, "Catastrophe", intro, _lines(name, *edits.values()), commit)


def _transfer_dialog(key: str, form: Form, place: int | None) -> None:
    held = {} if place is None else getattr(form.spec, key)[place].written()
    stage = Choice({None: "all that count"} | {name: name for name in stages_of(form)}, held.get("stage"), "Stage")
    edits = {"number": _edit("How many a year", held.get("number"), "females")}
    if key == "harvest":
        edits["share"] = _edit("Or the share taken", held.get("share"), "%")
    edits["first_year"] = _edit("From year", held.get("first_year"), hint="1")
    edits["last_year"] = _edit("Up to year", held.get("last_year"), hint="no end")

    def commit() -> None:
        item = _numbers(edits)
        if stage.value:
            item["stage"] = stage.value
        form.commit(_with_item(form, key, place, Transfer.read(item).written()))

    Dialog(form, capital(key), _TRANSFERS[key], _lines(stage, *edits.values()), commit)
