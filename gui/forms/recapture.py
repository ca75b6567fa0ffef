"""The forms of the capture-recapture analyses."""

from functools import partial
from typing import Any

from engine.core.estimates import Wording, known, labels_of
from engine.core.words import capital, count
from engine.inference.describing.model import Model
from engine.recapture.models import MODELS, PARAMETERS
from gui.forms import editors, fields, formulas
from gui.forms.animals import condition_field, subset_dialog, subset_words, which_animals
from gui.forms.conditions import Subject, describe, of_cells
from gui.forms.entries import Entry, entries
from gui.forms.form import Bound, Form
from gui.forms.search import fit_and_search, seed
from gui.widgets.basic import label

_OPTION_UNITS = {"stable_within": "% a year"}


def _subjects(form: Form, model: type[Model]) -> dict[str, Subject]:
    return of_cells(form.choices(), model.has_states(), model.is_conditional)


def fit(form: Form) -> None:
    """The form of any model, from its description."""
    model, names = type(form.spec), form.watch(lambda: list(form.spec.formulas))
    subjects = _subjects(form, model)
    parameters = [model.parameter(name) for name in names]
    for parameter in parameters:
        pool = partial(editors.factor_dialog, form, subjects, used_by=parameter.name)
        formulas.differs_by(form, parameter, formulas.offered(form, parameter, model.is_conditional), pool)
    which_animals(form)
    if model.options or model.alternatives:
        form.fold("Options of this model", partial(_options, form, model, names))
    editors.model_editors(form, subjects, names)
    formulas.formula_fold(form, parameters)
    fit_and_search(form)


def _options(form: Form, model: type[Model], names: list[str]) -> None:
    if model.alternatives:
        _alternative(form, model, next(name for name in names if name in model.alternatives))
    for key, words in model.options.items():
        if isinstance(form.spec.get(key), bool):
            fields.check(form, key, words)
        else:
            fields.number(form, key, words, _OPTION_UNITS.get(key, ""))


def _alternative(form: Form, model: type[Model], chosen: str) -> None:
    """The choice of one parameter among several. Its formula goes with it, and its fixes are dropped."""

    def change(new: str) -> dict[str, Any]:
        fixes = [fix for fix in form.spec.get("fix") if fix["parameter"] != chosen]
        return {chosen: None, "fix": fixes} | {new: form.spec.formulas[chosen]}

    help = "Ways to write the same model. The other rates are derived."
    fields.choice(form, Bound(lambda: chosen, change, help), "Model the", model.alternatives)


def model_set(form: Form) -> None:
    kind = form.watch(lambda: form.spec.model)
    model = MODELS[kind]

    def alternative() -> str | None:
        with_candidates = [name for name in model.alternatives if name in form.spec.candidates]
        return next(iter([*with_candidates, *model.alternatives]), None)

    def other_kind(new: str) -> dict[str, Any]:
        if new == kind:
            return {"model": new}
        data = form.session.project.datasets.get(form.spec.data)
        return {"model": new, "candidates": None, "fix": MODELS[new].usual_fixes(data.stage_names if data else [])}

    def other_alternative(new: str) -> dict[str, Any]:
        others = {name: own for name, own in form.spec.candidates.items() if name != chosen}
        return {"candidates": others | {new: form.spec.candidates.get(chosen, ["~1"])}}

    def kind_fields() -> None:
        titles = {name: own.description.title for name, own in MODELS.items()}
        fields.choice(form, Bound(lambda: kind, other_kind), "Kind", titles)
        if chosen:
            fields.choice(form, Bound(lambda: chosen, other_alternative), "Model the", model.alternatives)

    def formula_fields() -> None:
        for name, default in defaults.items():
            formulas.candidate_formulas(form, model.parameter(name), default)

    chosen = form.watch(alternative)
    defaults = model.read({chosen: "~1"} if chosen else {}).formulas
    for name, default in defaults.items():
        parameter = model.parameter(name)
        formulas.candidate_chips(form, parameter, formulas.offered(form, parameter, model.is_conditional), default)
    total = label(look="small")
    form.follow(lambda: total.setText(f"{count(form.spec.size, 'model')} to fit: every combination."))
    form.add(total)
    which_animals(form)
    form.fold("Kind", kind_fields, lambda: model.description.title)
    editors.model_editors(form, _subjects(form, model), list(defaults))
    form.fold("Formulas", formula_fields)
    fit_and_search(form)


def _groups(form: Form, words: str, default: list[str], help: str = "") -> None:
    bound = form.bind("by", help)
    fields.ticks(
        form,
        Bound(lambda: default if bound.get() is None else bound.get(), bound.changes, bound.help),
        words,
        {name: name for name in form.choices().groups},
    )


def gof(form: Form) -> None:
    choices = form.choices()
    _groups(form, "Test separately by", list(choices.groups))
    if choices.states:
        fields.check(
            form,
            Bound(lambda: form.spec.states is not False, lambda is_on: {"states": is_on}, form.bind("states").help),
            f"Tell the {choices.state}s apart",
        )
    if not (choices.groups or choices.states):
        form.note("These data have no groups or states to test separately.")
    which_animals(form)
    form.fold("Test by simulation", partial(_bootstrap, form), lambda: "on" if form.spec.of else "off")


def _bootstrap(form: Form) -> None:
    fields.choice(form, "of", "Simulate from", {None: "no bootstrap"} | form.analyses(*form.spec.builds_on), above=True)
    fields.number(form, "simulations", "Simulate", "studies", whole=True)
    seed(form)


def average(form: Form) -> None:
    fields.ticks(form, "of", "Average over", form.analyses(*form.spec.builds_on))


def variance(form: Form) -> None:
    fields.choice(form, "of", "Take the yearly rates from", form.analyses(*form.spec.builds_on), above=True)
    source = form.watch(lambda: form.session.last.get(form.spec.of))
    rows = (
        [row for row in known(source.estimates) if "time" in row and row["parameter"] in PARAMETERS] if source else []
    )
    parameter, bound = form.watch(lambda: form.spec.parameter), form.bind("parameter")
    options = {row["parameter"]: capital(PARAMETERS[row["parameter"]].words) for row in rows}
    fields.choice(
        form,
        Bound(bound.get, lambda new: {"parameter": new, "where": None}, bound.help),
        "Which rate",
        options,
        above=True,
    )
    fields.check(form, "trend", "Allow for a steady trend")
    wording = Wording.of(source) if source else Wording()
    levels: dict[str, dict[str, str]] = {}
    for row in (row for row in rows if row["parameter"] == parameter):
        for name, value in labels_of(row).items():
            levels.setdefault(name, {})[str(value)] = wording.level(name, value)
    subjects = {name: Subject(wording.heading(name), own) for name, own in levels.items()}
    choose = partial(condition_field, form, "where", subjects, "Choose estimates", "Use only these estimates.")
    form.fold("Which estimates", choose, lambda: describe(form.spec.get("where"), subjects, briefly=True) or "all")


def abundance(form: Form) -> None:
    fields.choice(form, "of", "Take the chance of capture from", form.analyses(*form.spec.builds_on), above=True)
    shown = form.watch(lambda: list(form.result.estimates[-1] if form.result else ()))
    default = [name for name in form.choices().groups if name in shown]
    _groups(form, "Count separately by", default, "By default, the groups that differ in their chance of capture.")
    fit_and_search(form)


def side_by_side(form: Form) -> None:
    fields.ticks(form, "of", "Repeat these analyses", form.analyses(*form.spec.builds_on))
    form.heading("On these subsets")

    def listed() -> list[Entry]:
        subsets = form.spec.written().get("subsets", {})
        return [
            Entry(
                name,
                {"subsets": {key: own for key, own in subsets.items() if key != name}},
                partial(subset_dialog, form, name),
                capital(subset_words(form, subsets[name]) or "all animals"),
            )
            for name in subsets
        ]

    bound = form.bind("subsets")
    (add,) = entries(form, listed, {"Add a subset…": partial(subset_dialog, form)}, bound.help)
    form.ask(add, "Add the sites or years to compare.", lambda: not form.spec.subsets)
