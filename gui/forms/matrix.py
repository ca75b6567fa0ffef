"""The form of a stage matrix."""

import math
from functools import partial
from typing import Any

from PySide6.QtWidgets import QLineEdit

from engine.core.errors import InputError
from engine.core.words import capital, listing, number
from engine.matrix.building.cycle import LifeCycle, MatrixDetails
from engine.matrix.building.life_history import BEFORE_MARKING, possible_rates
from engine.matrix.building.templates import TemplateRate, template_of
from engine.matrix.spec import OF_THE_ANIMAL
from engine.project.files import unused
from gui.forms import fields
from gui.forms.fields import Entry
from gui.forms.form import Bound, Form
from gui.forms.inputs import Slider
from gui.forms.matrix_editor import MatrixEditor, rate_names
from gui.forms.rates import RATES, rate
from gui.widgets.basic import Dialog, button, column, configured, label, row

_TEMPLATES = {
    "life_history": "Built to suit the animal",
    "two_stage": "Juveniles and adults (Whiting)",
    "leslie": "Age classes (Leslie)",
    "stage": "Stages",
    None: "Your own matrix…",
}
_OF_ANY_SIZE = ("leslie", "stage")
_NEVER_LINKED = ("litter_size", "litters_per_year", "female_share", "breeding_share", *BEFORE_MARKING)


def _template_rates(spec: Any) -> dict[str, TemplateRate]:
    return possible_rates(spec) if spec.template == "life_history" else template_of(spec).rates


def _pruned(form: Form, changes: dict[str, Any]) -> dict[str, Any]:
    """Changes of a template's shape, with the rates that it no longer has dropped."""
    names = _template_rates(form.spec.changed(**changes))
    scenarios = {title: own for title, own in form.spec.scenarios.items() if own.keys() <= names.keys()}
    return changes | {
        "rates": {name: own for name, own in form.spec.get("rates").items() if name in names},
        "scenarios": scenarios,
        "contour": None,
    }


def _hint(spec: Any, name: str, own: TemplateRate) -> str:
    if own.default is not None:
        return f"{own.default:g}"
    is_optional = name == "maturation" and spec.age_at_maturity is not None
    return "unknown" if name in BEFORE_MARKING else "by age" if is_optional else "needed"


def _rates(spec: Any) -> dict[str, tuple[str, str]]:
    """Each rate's words and the hint of its default."""
    try:
        if spec.template:
            return {name: (own.words, _hint(spec, name, own)) for name, own in _template_rates(spec).items()}
        return {name: (name, "needed") for name in [*rate_names(spec.matrix), *spec.rates]}
    except InputError:
        return {name: (name, "") for name in spec.rates}


def _the_animal(form: Form) -> None:
    def either(key: str, other: str) -> Bound:
        own = form.bind(key)
        return Bound(own.get, lambda new: {key: new} | ({} if new is None else {other: None}), own.help)

    young = form.bind("young")
    with form.section("What is the animal like?", True):
        options = {None: "choose…", "eggs": "lays eggs", "live": "bears live young"}
        fields.choice(
            form, Bound(young.get, lambda new: _pruned(form, {"young": new}), young.help), "The animal", options
        )
        fields.number(form, either("age_at_marking", "size_at_marking"), "Age when first marked", hint="years")
        fields.number(form, either("size_at_marking", "age_at_marking"), "Or its size then")
        if form.watch(lambda: form.spec.size_at_marking is not None):
            curves = form.analyses("growth", "growth_survival")
            fields.choice(form, "growth", "Growth curve", {None: "automatic"} | curves)
        fields.number(form, "age_at_maturity", "Age at maturity", hint="years")


def matrix(form: Form) -> None:
    template = form.watch(lambda: form.spec.template)

    def other_template(new: str | None) -> dict[str, Any]:
        if new is None:
            MatrixEditor(form)
        if new in (None, template):
            return {"template": template}
        stages = (
            form.spec.stages
            if len(form.spec.stages) >= 2
            else [f"{'age' if new == 'leslie' else 'stage'} {n}" for n in (1, 2, 3)]
        )
        shape = {"stages": stages} if new in _OF_ANY_SIZE else {"stages": None, "census": None}
        dropped = dict.fromkeys(("matrix", "file", "births", *OF_THE_ANIMAL))
        return _pruned(form, {"template": new} | dropped | shape)

    fields.choice(form, Bound(lambda: template, other_template, form.bind("template").help), "Life cycle", _TEMPLATES)
    if template is None:
        form.add(button("Edit the matrix…", lambda: MatrixEditor(form)))
    elif template == "life_history":
        _the_animal(form)
    elif template in _OF_ANY_SIZE:
        stages, census = form.bind("stages"), form.bind("census")
        fields.several(
            form,
            Bound(stages.get, lambda new: _pruned(form, {"stages": new}), stages.help),
            "Stages, with commas between",
        )
        fields.choice(
            form,
            Bound(census.get, lambda new: _pruned(form, {"census": new}), census.help),
            "Counted",
            {"after": "after breeding", "before": "before breeding"},
        )
    if rates := form.watch(lambda: _rates(form.spec)):
        with form.section("Rates a year", True):
            for name, (words, hint) in rates.items():
                rate(
                    form,
                    form.bind("rates").entry(name),
                    capital(words),
                    hint,
                    parameters=() if name in _NEVER_LINKED else RATES,
                )
    with form.section("What if?"):
        _what_if(form)
    with form.section("More options"):
        if len(leading := form.watch(lambda: leading_rates(form))) > 1:
            for place, title in enumerate(("Contour across", "Contour up")):
                fields.choice(
                    form,
                    Bound(partial(_contour_rate, form, place), partial(_other_contour, form, place)),
                    title,
                    {None: "automatic"} | leading,
                )
        fields.choice(form, "pradel", "Check against", {None: "automatic"} | form.analyses("pradel", "assessment"))
        fields.number(form, "draws", "Draws", whole=True)
        fields.number(form, "seed", "Seed", whole=True)


def leading_rates(form: Form, link: str = "") -> dict[str, str]:
    result = form.session.last.get(link or form.key)
    return {name: capital(result.details.words[name]) for name in MatrixDetails.of(result).leading} if result else {}


def _contour_rate(form: Form, place: int) -> str | None:
    return (form.spec.contour or (None, None))[place]


def _other_contour(form: Form, place: int, name: str | None) -> dict[str, Any]:
    other = next(own for own in [_contour_rate(form, 1 - place), *leading_rates(form)] if own and own != name)
    return {"contour": name and ([name, other] if place == 0 else [other, name])}


def _what_if(form: Form) -> None:
    """The sliders change nothing in the project until their values are kept as a scenario."""
    shown = label(look="question")
    changes: dict[str, float] = {}
    sliders: dict[str, tuple[Slider, Any]] = {}
    cycles: list[LifeCycle] = []

    def show() -> None:
        cycle = cycles[0]
        growth = float(cycle.growth_rate(changes))
        shown.setText(f"Lambda would be {number(growth, 3)}" if math.isfinite(growth) else "These rates are impossible")
        for name, (_, words) in sliders.items():
            words.setText(f"{capital(cycle.words[name])}: {(cycle.values | changes)[name]:.3g}")
        keep.setEnabled(bool(changes) and math.isfinite(growth))

    def moved(name: str, position: int) -> None:
        changes[name] = float(f"{cycles[0].span(name)[1] * position / 200:.3g}")
        show()

    def reset() -> None:
        changes.clear()
        for name, (slider, _) in sliders.items():
            slider.blockSignals(True)
            slider.setValue(round(200 * cycles[0].values[name] / cycles[0].span(name)[1]))
            slider.blockSignals(False)
        show()

    def follow() -> None:
        if form.result and (not cycles or cycles[0].stored() != MatrixDetails.of(form.result).cycle):
            cycles[:] = [MatrixDetails.of(form.result).life_cycle]
            reset()
        is_current = form.session.status(form.key).state not in ("outdated", "failed")
        for widget in (shown, *(slider for slider, _ in sliders.values())):
            widget.setEnabled(is_current)

    def keep_scenario() -> None:
        title = unused(
            capital(listing(f"{cycles[0].words[name]} {value:g}" for name, value in changes.items())),
            form.spec.scenarios,
        )
        form.attempt(lambda: {"scenarios": form.spec.scenarios | {title: dict(changes)}})

    if not (leading := form.watch(lambda: leading_rates(form))):
        form.note("The sliders appear once the matrix has all its rates.")
        return
    form.add(shown)
    for name, title in leading.items():
        sliders[name] = Slider(f"What if: {title}"), label()
        sliders[name][0].valueChanged.connect(partial(moved, name))
        form.add(column(*sliders[name][::-1]))
    keep = button("Keep as a scenario", keep_scenario)
    form.add(row(keep, button("Reset", reset), None))
    form.follow(follow)
    fields.entries(
        form,
        lambda: [
            Entry(title, form.bind("scenarios").entry(title).changes(None), partial(_rename_scenario, form, title))
            for title in form.spec.scenarios
        ],
        {},
    )


def _rename_scenario(form: Form, title: str) -> None:
    edit = configured(QLineEdit(title), accessibleName="Name")

    def commit() -> None:
        new = unused(edit.text().strip() or title, set(form.spec.scenarios) - {title})
        form.commit({"scenarios": {new if own == title else own: rates for own, rates in form.spec.scenarios.items()}})

    Dialog(form, "Scenario", "Its name in tables and plots.", edit, commit)
