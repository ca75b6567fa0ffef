"""The forms of growth, of mortality by age, and of the simulation study."""

from functools import partial
from typing import Any

from engine.core.errors import InputError
from engine.core.words import capital
from engine.growth.spec import CURVE_WORDS, CURVES, FIRST_AGE, GROWTH, HAZARD_WORDS, HAZARDS, WORDS, Prior
from engine.inference.describing.parameter import CAPTURE
from gui.forms import editors, fields
from gui.forms.conditions import Subject, of_cells
from gui.forms.fields import Entry
from gui.forms.form import Form
from gui.forms.formulas import formula_box, offered
from gui.forms.inputs import Choice, read_number, show_number
from gui.widgets.basic import Dialog, column, line_edit, row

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


def growth(form: Form) -> None:
    choices = form.choices()
    is_joint = form.spec.kind == "growth_survival"
    subjects = of_cells(choices, False) | {"true_age": Subject("age")}
    fields.ticks(form, "by", "Separately by", {name: name for name in choices.groups})
    if is_joint:
        fields.ticks(form, "hazard", "Hazard", {name: capital(words) for name, words in HAZARD_WORDS.items()})
        fields.several(form, "truncation_age", "Truncation age, or several to rank", fields.whole_number, _BY_DATA)
        fields.check(form, "use_growth", "Use growth to tell age")
        offers = offered(form, CAPTURE, of_marked_animals=False)
        offers.usual[("true_age",)] = "age"
        formula_box(form, CAPTURE, offers, partial(editors.factor_dialog, form, subjects, used_by="p"))
    anchor = "In the unit of your sizes. Where no ages are known, no age can be given without it."
    fields.number(form, form.bind("fixed").entry("mean_L0", help=anchor), "Size at hatching or birth")
    fields.number(form, "at_size", "Give the age at size")
    fields.choice(form, "method", "Method", {"mle": "maximum likelihood", "bayes": "Bayesian posterior"})
    _shape_section(form, is_joint)
    parameters = form.watch(lambda: _parameters(form.spec))
    if form.watch(lambda: form.spec.method == "bayes"):
        _bayes_section(form, parameters)
    with form.section("Shared and fixed parameters"):
        fields.ticks(form, "shared", "The same in all groups", parameters)
        for name, words in parameters.items():
            fields.number(form, form.bind("fixed").entry(name), words, hint="free")
    if is_joint:
        editors.model_editors(form, subjects, ["p"])
    editors.which_animals(form)
    with form.section("Search"):
        fields.number(form, "starts", "Starting points", whole=True)
        fields.number(form, "seed", "Seed", whole=True)


def _shape_section(form: Form, is_joint: bool) -> None:
    with form.section("Form of the model"):
        curves = {name: words.removesuffix(" growth") for name, words in CURVE_WORDS.items()}
        fields.choice(form, "curve", "Growth curve", {None: _BY_DATA} | curves)
        known = {None: _BY_DATA, "shared": "a random sample", "conditioned": "no random sample"}
        fields.choice(form, "known_ages", "Known ages are", known)
        spread = {None: _BY_DATA, "simple": "simple", "flexible": "flexible"}
        fields.choice(form, "first_ages", "Ages at first capture", spread)
        if is_joint:
            fields.choice(form, "transients", "Transients", {None: _BY_DATA, True: "allowed for", False: "none"})


def _bayes_section(form: Form, parameters: dict[str, str]) -> None:
    with form.section("Priors and chains"):
        adds = {"Change a prior…": lambda: _prior_dialog(form, parameters)}
        help = "The defaults are the paper's, scaled to your sizes. The methods paragraph lists them."
        fields.entries(form, partial(_priors, form, parameters), adds, help)
        for key, words in (("draws", "Draws"), ("chains", "Chains"), ("warmup", "Tuning steps")):
            fields.number(form, key, words, whole=True)
        fields.number(form, "acceptance", "Acceptance")


def _priors(form: Form, parameters: dict[str, str]) -> list[Entry]:
    priors: dict[str, Prior] = form.spec.priors
    return [
        Entry(
            f"{parameters.get(name, name)}: {prior.words}",
            form.bind("priors").entry(name).changes(None),
            partial(_prior_dialog, form, parameters, name),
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
    form.note("Simulates studies of your design, and fits each with and without growth.")
    for key, words in (("new_animals", "New animals a year"), ("years", "Years"), ("datasets", "Simulated studies")):
        fields.number(form, key, words, whole=True)
    fields.number(form, "p", "Capture probability")
    shares: dict[Any, str] = {share: f"{share:.0%}" for share in (0.0, 0.1, 0.25, 0.5, 1.0)}
    fields.ticks(form, "known", "Animals of known age", shares | {"young": "young only", "old": "old only"})
    with form.section("True mortality", True):
        fields.number(form, "truncation_age", "Truncation age", whole=True)
        fields.number(form, "young_survival", "Survival of the young")
        for name in HAZARDS["gompertz"]:
            fields.number(form, name, capital(WORDS[name]))
    with form.section("True growth and ages"):
        for name in (*GROWTH, *FIRST_AGE[:2]):
            fields.number(form, name, capital(WORDS[name]))
        fields.number(form, "seed", "Seed", whole=True)
