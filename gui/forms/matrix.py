"""The form of a stage matrix."""

from functools import partial
from typing import Any, NamedTuple

from engine.core.errors import InputError
from engine.core.words import capital
from engine.matrix.building.life_history import BEFORE_MARKING, possible_rates
from engine.matrix.building.templates import TemplateRate, template_of
from engine.matrix.spec import OF_THE_ANIMAL
from gui.forms import fields
from gui.forms.form import Bound, Form
from gui.forms.matrix_editor import MatrixEditor, rate_names
from gui.forms.rates import RATES, rate
from gui.forms.what_if import leading_rates, what_if
from gui.widgets.basic import button

_TEMPLATES = {
    "life_history": "Built to suit the animal",
    "two_stage": "Juveniles and adults (Whiting)",
    "leslie": "Age classes (Leslie)",
    "stage": "Stages",
    None: "Your own matrix…",
}
_OF_ANY_SIZE = ("leslie", "stage")
_NEVER_LINKED = ("litter_size", "litters_per_year", "female_share", "breeding_share", *BEFORE_MARKING)


class _RateField(NamedTuple):
    words: str
    hint: str  # of its default


def _template_rates(spec: Any) -> dict[str, TemplateRate]:
    return possible_rates(spec) if spec.template == "life_history" else template_of(spec).rates


def _pruned(form: Form, changes: dict[str, Any]) -> dict[str, Any]:
    """Changes of a template's shape, with the rates that it no longer has dropped."""
    names = _template_rates(form.spec.changed(**changes))
    rates = {name: held for name, held in form.spec.get("rates").items() if name in names}
    scenarios = {title: changed for title, changed in form.spec.scenarios.items() if changed.keys() <= names.keys()}
    return changes | {"rates": rates, "scenarios": scenarios, "contour": None}


def _shaping(form: Form, key: str) -> Bound:
    """A key that decides which rates the template has."""
    plain = form.bind(key)
    return Bound(plain.get, lambda new: _pruned(form, {key: new}), plain.help)


def _either(form: Form, key: str, other: str) -> Bound:
    """A key whose value takes the place of another's."""

    def changes(new: float | None) -> dict[str, Any]:
        return {key: None} if new is None else {key: new, other: None}

    plain = form.bind(key)
    return Bound(plain.get, changes, plain.help)


def _hint(spec: Any, name: str, described: TemplateRate) -> str:
    if described.default is not None:
        return f"{described.default:g}"
    if name in BEFORE_MARKING:
        return "unknown"
    if name == "maturation" and spec.age_at_maturity is not None:
        return "by age"
    return "needed"


def _rate_fields(spec: Any) -> dict[str, _RateField]:
    try:
        if spec.template:
            rates = _template_rates(spec)
            return {name: _RateField(rates[name].words, _hint(spec, name, rates[name])) for name in rates}
        return {name: _RateField(name, "needed") for name in [*rate_names(spec.matrix), *spec.rates]}
    except InputError:
        return {name: _RateField(name, "") for name in spec.rates}


def _the_animal(form: Form) -> None:
    with form.section("What is the animal like?", True):
        options = {None: "choose…", "eggs": "lays eggs", "live": "bears live young"}
        fields.choice(form, _shaping(form, "young"), "The animal", options)
        fields.number(form, _either(form, "age_at_marking", "size_at_marking"), "Age when first marked", hint="years")
        fields.number(form, _either(form, "size_at_marking", "age_at_marking"), "Or its size then")
        if form.watch(lambda: form.spec.size_at_marking is not None):
            curves = form.analyses("growth", "growth_survival")
            fields.choice(form, "growth", "Growth curve", {None: "automatic"} | curves)
        fields.number(form, "age_at_maturity", "Age at maturity", hint="years")


def _other_template(form: Form, old: str | None, new: str | None) -> dict[str, Any]:
    if new is None:  # the editor makes the change, if the user goes through with it
        MatrixEditor(form)
    if new in (None, old):
        return {"template": old}
    changes: dict[str, Any] = {"template": new} | dict.fromkeys(("matrix", "file", "births", *OF_THE_ANIMAL))
    if new not in _OF_ANY_SIZE:
        changes |= {"stages": None, "census": None}
    elif len(form.spec.stages) >= 2:
        changes["stages"] = form.spec.stages
    else:
        word = "age" if new == "leslie" else "stage"
        changes["stages"] = [f"{word} {place}" for place in (1, 2, 3)]
    return _pruned(form, changes)


def matrix(form: Form) -> None:
    _life_cycle(form)
    if rates := form.watch(lambda: _rate_fields(form.spec)):
        with form.section("Rates a year", True):
            for name, field in rates.items():
                linkable = () if name in _NEVER_LINKED else RATES
                rate(form, form.bind("rates").entry(name), capital(field.words), field.hint, parameters=linkable)
    with form.section("What if?"):
        what_if(form)
    with form.section("More options"):
        _contour(form)
        fields.choice(form, "pradel", "Check against", {None: "automatic"} | form.analyses("pradel", "assessment"))
        fields.number(form, "draws", "Draws", whole=True)
        fields.number(form, "seed", "Seed", whole=True)


def _life_cycle(form: Form) -> None:
    template = form.watch(lambda: form.spec.template)
    bound = Bound(lambda: template, partial(_other_template, form, template), form.bind("template").help)
    fields.choice(form, bound, "Life cycle", _TEMPLATES)
    if template is None:
        form.add(button("Edit the matrix…", lambda: MatrixEditor(form)))
    elif template == "life_history":
        _the_animal(form)
    elif template in _OF_ANY_SIZE:
        fields.several(form, _shaping(form, "stages"), "Stages, with commas between")
        fields.choice(
            form, _shaping(form, "census"), "Counted", {"after": "after breeding", "before": "before breeding"}
        )


def _contour(form: Form) -> None:
    leading = form.watch(lambda: leading_rates(form))
    if len(leading) > 1:
        for place, title in enumerate(("Contour across", "Contour up")):
            bound = Bound(partial(_contour_rate, form, place), partial(_other_contour, form, place))
            fields.choice(form, bound, title, {None: "automatic"} | leading)


def _contour_rate(form: Form, place: int) -> str | None:
    return (form.spec.contour or (None, None))[place]


def _other_contour(form: Form, place: int, name: str | None) -> dict[str, Any]:
    if not name:
        return {"contour": None}
    candidates = [_contour_rate(form, 1 - place), *leading_rates(form)]
    other = next(candidate for candidate in candidates if candidate and candidate != name)
    return {"contour": [name, other] if place == 0 else [other, name]}
