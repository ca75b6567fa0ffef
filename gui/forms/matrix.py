"""The form of a stage matrix."""

from functools import partial
from typing import Any, NamedTuple

from engine.core.errors import InputError
from engine.core.words import capital
from engine.matrix.building.life_history import BEFORE_MARKING, possible_rates
from engine.matrix.building.templates import TemplateRate, template_of
from engine.matrix.spec import OF_THE_ANIMAL
from gui.forms import fields
from gui.forms.entries import how_many, links
from gui.forms.form import Bound, Form
from gui.forms.growth import size_unit
from gui.forms.matrix_editor import MatrixEditor, rate_names
from gui.forms.rates import parameters_for, rate
from gui.forms.scenarios import matrix_scenarios
from gui.forms.search import seed
from gui.forms.what_if import leading_rates, what_if
from gui.widgets.basic import label

_TEMPLATES = {
    "life_history": "Built to suit the animal",
    "two_stage": "Juveniles and adults (Whiting)",
    "leslie": "Age classes (Leslie)",
    "stage": "Stages",
    None: "Your own matrix…",
}
_OF_ANY_SIZE = ("leslie", "stage")
_OF_BREEDING = ("litters_per_year", "breeding_share", "female_share")  # whose defaults often do
_NEVER_LINKED = ("litter_size", *_OF_BREEDING, *BEFORE_MARKING)


class _RateField(NamedTuple):
    words: str
    unit: str = ""
    hint: str = ""  # of what holds while it is empty; without one, it is needed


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
    if name == "maturation" and spec.template == "life_history":
        return "by age"
    return ""


def _unit(spec: Any, name: str) -> str:
    if name == "litter_size":
        return "eggs" if spec.young == "eggs" else "young"
    is_yearly = name.startswith(("survival_", "growth_")) or name in (
        "juvenile_survival",
        "adult_survival",
        "maturation",
    )
    return "a year" if is_yearly and name not in BEFORE_MARKING else ""


def _rate_fields(spec: Any) -> dict[str, _RateField]:
    try:
        if spec.template:
            rates = _template_rates(spec)
            return {
                name: _RateField(rates[name].words, _unit(spec, name), _hint(spec, name, rates[name])) for name in rates
            }
        return {name: _RateField(name) for name in [*rate_names(spec.matrix), *spec.rates]}
    except InputError:
        return {name: _RateField(name) for name in spec.rates}


def _is_unanswered(spec: Any) -> bool:
    return spec.young is None or _lacks_marking(spec) or _lacks_maturity(spec)


def _lacks_marking(spec: Any) -> bool:
    return spec.age_at_marking is None and spec.size_at_marking is None


def _lacks_maturity(spec: Any) -> bool:
    return spec.age_at_maturity is None and "maturation" not in spec.rates


def _animal_summary(form: Form) -> str:
    spec = form.spec
    if _is_unanswered(spec):
        return "needed"
    return "lays eggs" if spec.young == "eggs" else "live young"


def _the_animal(form: Form) -> None:
    options = {"eggs": "lays eggs", "live": "bears live young"}
    fields.choice(form, _shaping(form, "young"), "The animal", options, request="Choose eggs or live young.")
    age = fields.number(form, _either(form, "age_at_marking", "size_at_marking"), "Age when first marked", "years")
    form.ask(age, "Type 0 if they are marked at birth.", lambda: _lacks_marking(form.spec))
    fields.number(form, _either(form, "size_at_marking", "age_at_marking"), "Or its size then", size_unit(form))
    if form.watch(lambda: form.spec.size_at_marking is not None):
        if curves := form.analyses("growth", "growth_survival"):
            fields.choice(form, "growth", "Growth curve", {None: "automatic"} | curves)
        else:
            form.add(label("A size needs an analysis of body growth. Add one, or give the age.", "request"))
    maturity = fields.number(form, "age_at_maturity", "Age at maturity", "years")
    form.ask(maturity, "When does a female first breed?", lambda: _lacks_maturity(form.spec))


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
    rates = form.watch(lambda: _rate_fields(form.spec))
    is_of_template = bool(form.spec.template)
    breeding = {name: rates[name] for name in _OF_BREEDING if name in rates and is_of_template}
    leading = {name: field for name, field in rates.items() if name not in breeding}
    if leading:
        form.fold("Rates", partial(_rates, form, leading), unfolded=True)
    if breeding:
        form.fold("Breeding", partial(_rates, form, breeding), lambda: _breeding_summary(form.spec))
    form.fold("What if?", partial(what_if, form))
    form.fold("Scenarios", partial(matrix_scenarios, form), lambda: how_many(form.spec.scenarios))
    form.fold("More options", partial(_more, form))


def _rates(form: Form, rates: dict[str, _RateField]) -> None:
    for name, (words, unit, hint) in rates.items():
        bound = form.bind("rates").entry(name)
        linkable = () if name in _NEVER_LINKED else parameters_for(name)
        rate(form, bound, capital(words), unit, hint, is_needed=not hint, parameters=linkable)


def _breeding_summary(spec: Any) -> str:
    held = spec.get("rates").get("breeding_share", 1)
    share = held.get("value") if isinstance(held, dict) else held
    if share is None:
        return ""
    return "all females breed" if share == 1 else f"{100 * share:.3g}% breed"


def _more(form: Form) -> None:
    _contour(form)
    trend = form.bind("pradel", "The trend in the captures that checks the matrix. By default, of the same animals.")
    fields.choice(form, trend, "Check against", {None: "automatic"} | form.analyses("pradel", "assessment"))
    fields.number(form, "draws", "Draws", whole=True)
    seed(form)


def _life_cycle(form: Form) -> None:
    template = form.watch(lambda: form.spec.template)
    bound = Bound(lambda: template, partial(_other_template, form, template), form.bind("template").help)
    fields.choice(form, bound, "Life cycle", _TEMPLATES, above=True)
    if template is None:
        links(form, {"Edit the matrix…": lambda: MatrixEditor(form)})
    elif template == "life_history":
        summary = partial(_animal_summary, form)
        form.fold("Life history", partial(_the_animal, form), summary, _is_unanswered(form.spec))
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
