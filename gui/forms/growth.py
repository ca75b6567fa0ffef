"""The forms of growth, of mortality by age, and of the simulation study."""

import re
from functools import partial
from typing import Any

from engine.core.choices import Choices
from engine.core.errors import InputError
from engine.core.words import capital
from engine.growth.spec import CURVE_WORDS, CURVES, FIRST_AGE, GROWTH, HAZARD_WORDS, HAZARDS, WORDS, Prior
from engine.inference.describing.parameter import CAPTURE
from gui.forms import editors, fields, formulas
from gui.forms.animals import which_animals
from gui.forms.conditions import Subject, of_cells
from gui.forms.entries import Entry, entries, how_many
from gui.forms.form import Form
from gui.forms.inputs import Choice, NumberEdit, Picker
from gui.forms.search import fit_and_search, seed
from gui.forms.typed import read_number, show_number
from gui.widgets.basic import column, line_edit, row
from gui.widgets.dialog import Dialog

_UNIT_IN_HEADING = re.compile(r"[(\[](mm|cm|m|in|mg|g|kg)[)\]]|[ _.](mm|cm|mg|g|kg)$", re.IGNORECASE)
_SIZES = ("mean_L0", "mean_LI", "sd_L0", "sd_LI", "sd_measurement")
_AGES = ("stop_age", "age_mean", "late_mean", "age_onset")
_OF_SHAPE = ("curve", "known_ages", "first_ages", "transients", "use_growth")
_BY_DATA = "from the data"
_PRIORS = {"uniform": "uniform: lowest, highest", "normal": "normal: mean, SD", "half_t": "half-t: df, scale"}


def _parameters(spec: Any) -> dict[str, str]:
    names: list[str] = []
    if getattr(spec, "use_growth", True):
        names += [*GROWTH, *CURVES.get(spec.curve, ())]
    names += FIRST_AGE[:2]
    if spec.kind == "growth_survival":
        names += [name for hazard in spec.hazard for name in HAZARDS[hazard]]
        names.append("phi")
        if spec.transients:
            names.append("residents")
    return {name: capital(WORDS[name]) for name in names}


def size_unit(form: Form) -> str:
    """The unit that the heading of the column of sizes names, if it names one."""
    data = form.session.project.datasets.get(form.session.dataset_of(form.key))
    found = _UNIT_IN_HEADING.search(data.size or "") if data else None
    return (found[1] or found[2]).lower() if found else ""


def _unit(name: str, of_size: str) -> str:
    return (dict.fromkeys(_SIZES, of_size) | dict.fromkeys(_AGES, "years")).get(name, "")


def growth(form: Form) -> None:
    choices, unit = form.choices(), form.watch(lambda: size_unit(form))
    is_joint = form.spec.kind == "growth_survival"
    subjects = of_cells(choices, False) | {"true_age": Subject("age")}
    heading = "Growth and mortality differ by" if is_joint else "Growth differs by"
    fields.ticks(form, "by", heading, {name: name for name in choices.groups})
    if is_joint:
        _mortality(form, subjects)
    if is_joint:
        form.fold("Size and age", partial(_size_and_age, form, unit), unfolded=_lacks_ages(form))
    else:
        form.heading("Size and age")
        _size_and_age(form, unit)
    parameters = form.watch(lambda: _parameters(form.spec))
    which_animals(form)
    form.fold("Shape of the model", partial(_shape, form, is_joint), partial(_shape_summary, form))
    form.fold("Shared and known", partial(_shared, form, parameters, unit), lambda: how_many(form.spec.fixed))
    if is_joint:
        editors.model_editors(form, subjects, ["p"])
        formulas.formula_fold(form, [CAPTURE])
    fit_and_search(form, partial(_method, form, parameters))


def _lacks_ages(form: Form) -> bool:
    """Whether nothing ties size to age: no animal's age is known, and no size at birth is given."""
    choices = Choices.of(form.view.summary)
    return bool(choices.times) and not choices.has_ages and "mean_L0" not in form.spec.fixed


def _size_and_age(form: Form, unit: str) -> None:
    help = "In the unit of your sizes. Where no ages are known, no age can be given without it."
    hint = _BY_DATA if form.choices().has_ages else ""
    edit = fields.number(
        form, form.bind("fixed").entry("mean_L0", help=help), "Size at hatching or birth", unit, hint=hint
    )
    form.ask(edit, "No ages are known. Give this to get ages.", partial(_lacks_ages, form))
    fields.number(form, "at_size", "Give the age at size", unit)


def _mortality(form: Form, subjects: dict[str, Subject]) -> None:
    fields.ticks(form, "hazard", "Curves of mortality to try", HAZARD_WORDS)
    ages = form.bind("truncation_age", form.bind("truncation_age").help + " Type several to have them ranked.")
    edit = fields.list_line(form, ages, fields.whole_number, NumberEdit(unit="years", hint=_BY_DATA))
    form.add(edit, "From the age of", ages.help)
    offers = formulas.offered(form, CAPTURE, of_marked_animals=False)
    offers.usual[("true_age",)] = "age"
    formulas.differs_by(form, CAPTURE, offers, partial(editors.factor_dialog, form, subjects, used_by="p"))


def _shape(form: Form, is_joint: bool) -> None:
    curves = {name: words.removesuffix(" growth") for name, words in CURVE_WORDS.items()}
    fields.choice(form, "curve", "Growth curve", {None: _BY_DATA} | curves, above=True)
    known = {None: _BY_DATA, "shared": "a random sample", "conditioned": "no random sample"}
    help = "Whether the animals of known age are a random sample of all ages. By default a test decides."
    fields.choice(form, form.bind("known_ages", help), "Known ages are", known, above=True)
    spread = {None: _BY_DATA, "simple": "simple", "flexible": "flexible"}
    fields.choice(form, "first_ages", "Ages at first capture", spread, above=True)
    if is_joint:
        fields.choice(form, "transients", "Transients", {None: _BY_DATA, True: "allowed for", False: "none"}, True)
        fields.check(form, "use_growth", "Use growth to tell age")


def _shape_summary(form: Form) -> str:
    return "yours" if form.spec.written().keys() & set(_OF_SHAPE) else "automatic"


def _shared(form: Form, parameters: dict[str, str], unit: str) -> None:
    shared = form.bind("shared")
    picker = Picker(parameters, nothing="nothing")
    picker.picked.connect(lambda: form.set(shared, picker.values, picker))
    form.follow(lambda: picker.show_values(shared.get()))
    form.add(picker, "The same in all groups", shared.help, above=True)
    form.heading("Known values")
    for name, words in parameters.items():
        fields.number(form, form.bind("fixed").entry(name), words, _unit(name, unit), hint="estimate")


def _method(form: Form, parameters: dict[str, str]) -> None:
    fields.choice(form, "method", "Method", {"mle": "maximum likelihood", "bayes": "Bayesian posterior"})
    if form.watch(lambda: form.spec.method == "bayes"):
        adds = {"Change a prior…": lambda: _prior_dialog(form, parameters)}
        help = "The defaults are the paper's, scaled to your sizes. The methods text lists them."
        entries(form, partial(_priors, form, parameters), adds, help)
        for key, words in (("draws", "Draws"), ("chains", "Chains"), ("warmup", "Tuning steps")):
            fields.number(form, key, words, whole=True)
        fields.number(form, "acceptance", "Acceptance")


def _priors(form: Form, parameters: dict[str, str]) -> list[Entry]:
    priors: dict[str, Prior] = form.spec.priors
    return [
        Entry(
            parameters.get(name, name),
            form.bind("priors").entry(name).changes(None),
            partial(_prior_dialog, form, parameters, name),
            prior.words,
        )
        for name, prior in priors.items()
    ]


def _prior_dialog(form: Form, parameters: dict[str, str], name: str | None = None) -> None:
    written = form.spec.priors[name].written() if name else {"normal": (None, None)}
    kind, (first, second) = next(iter(written.items()))
    parameter = Choice(parameters, name, "Parameter")
    shape = Choice(_PRIORS, kind, "Shape")
    edits = [line_edit("First number", show_number(first)), line_edit("Second number", show_number(second))]

    def commit() -> None:
        if not all(edit.text().strip() for edit in edits):
            raise InputError("A prior needs two numbers.", advice="The list names them.")
        prior = {shape.value: [read_number(edit.text()) for edit in edits]}
        form.commit(form.bind("priors").entry(parameter.value).changes(prior))

    intro = "What you believed of a parameter before these data, in the data's own unit."
    Dialog(form, "Prior", intro, column(parameter, row(shape, *edits)), commit)


def study(form: Form) -> None:
    form.heading("The study that you plan")
    fields.number(form, "new_animals", "Newly marked a year", "animals", whole=True)
    fields.number(form, "years", "It lasts", "years", whole=True)
    fields.number(
        form, form.bind("p", "The chance that an animal is caught in a year."), "Chance of capture", "% a year"
    )
    shares: dict[Any, str] = {share: f"{share:.0%}" for share in (0.0, 0.1, 0.25, 0.5, 1.0)}
    known = form.bind("known", "Each choice is simulated. The young are aged 0 and 1, and the old are those that age.")
    fields.ticks(form, known, "Animals of known age", shares | {"young": "young only", "old": "old only"})
    form.fold("True mortality", partial(_true_mortality, form), lambda: f"ageing {form.spec.beta1:g}")
    form.fold("True growth and ages", partial(_true_growth, form))
    form.fold("Simulation", partial(_simulation, form), lambda: f"{form.spec.get('datasets'):,} studies")


def _true_mortality(form: Form) -> None:
    fields.number(form, "truncation_age", "Ageing starts at", "years", whole=True)
    fields.number(form, "young_survival", "Survival before that", "a year")
    for name in HAZARDS["gompertz"]:
        fields.number(form, name, capital(WORDS[name]))


def _true_growth(form: Form) -> None:
    for name in (*GROWTH, *FIRST_AGE[:2]):
        fields.number(form, name, capital(WORDS[name]), _unit(name, ""))


def _simulation(form: Form) -> None:
    fields.number(form, "datasets", "Simulate", "studies", whole=True)
    seed(form)
