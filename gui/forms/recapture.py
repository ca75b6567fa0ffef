"""The forms of the capture-recapture analyses."""

from functools import partial
from typing import Any

from engine.core.estimates import Wording, known, labels_of
from engine.core.words import capital, count
from engine.inference.describing.model import Model
from engine.recapture.models import MODELS, PARAMETERS
from gui.forms import editors, fields
from gui.forms.conditions import Subject, of_cells
from gui.forms.fields import Entry
from gui.forms.form import Bound, Form
from gui.forms.formulas import candidate_box, formula_box, offered
from gui.widgets.basic import label


def _subjects(form: Form, model: type[Model]) -> dict[str, Subject]:
    return of_cells(form.choices(), model.has_states(), model.is_conditional)


def _shared(form: Form, model: type[Model], parameters: list[str]) -> None:
    editors.model_editors(form, _subjects(form, model), parameters)
    editors.which_animals(form)
    with form.section("Overdispersion and search", form.spec.c_hat > 1):
        fields.number(form, "c_hat", "c-hat")
        fields.number(form, "starts", "Starting points", whole=True, hint="usual")
        fields.number(form, "seed", "Seed", whole=True)


def fit(form: Form) -> None:
    """The form of any model, from its description."""
    model, names = type(form.spec), form.watch(lambda: list(form.spec.formulas))
    if model.alternatives:
        _alternative(form, model, next(name for name in names if name in model.alternatives))
    subjects = _subjects(form, model)
    for name in names:
        parameter, pool = model.parameter(name), partial(editors.factor_dialog, form, subjects, used_by=name)
        formula_box(form, parameter, offered(form, parameter, model.is_conditional), pool)
    for key, words in model.options.items():
        add_field = fields.check if isinstance(form.spec.get(key), bool) else fields.number
        add_field(form, key, words)
    _shared(form, model, names)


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

    def show_total() -> None:
        total.setText(f"{count(form.spec.size, 'model')} to fit: every combination of the ticks.")

    chosen, total = form.watch(alternative), label(look="heading")
    form.follow(show_total)
    form.add(total)
    titles = {name: own.description.title for name, own in MODELS.items()}
    fields.choice(form, Bound(lambda: kind, other_kind), "Kind", titles, above=True)
    if chosen:
        fields.choice(form, Bound(lambda: chosen, other_alternative), "Model the", model.alternatives)
    defaults = model.read({chosen: "~1"} if chosen else {}).formulas
    for name, default in defaults.items():
        parameter = model.parameter(name)
        candidate_box(form, parameter, offered(form, parameter, model.is_conditional), default)
    _shared(form, model, list(defaults))


def _groups(form: Form, words: str, default: list[str]) -> None:
    bound = form.bind("by")
    fields.ticks(
        form,
        Bound(lambda: default if bound.get() is None else bound.get(), bound.changes, bound.help),
        words,
        {name: name for name in form.choices().groups},
    )


def gof(form: Form) -> None:
    choices = form.choices()
    form.note("Tests whether the data meet the assumptions of the models, before you trust their estimates.")
    _groups(form, "Test apart", list(choices.groups))
    if choices.states:
        fields.check(
            form,
            Bound(lambda: form.spec.states is not False, lambda is_on: {"states": is_on}, form.bind("states").help),
            f"Tell the {choices.state}s apart",
        )
    with form.section("Bootstrap c-hat", bool(form.spec.of)):
        fields.choice(
            form,
            "of",
            "Simulate from",
            {None: "no bootstrap"} | form.analyses(*form.spec.builds_on),
            above=True,
        )
        fields.number(form, "simulations", "Data sets", whole=True)
        fields.number(form, "seed", "Seed", whole=True)
    editors.which_animals(form)


def average(form: Form) -> None:
    fields.ticks(form, "of", "Average over", form.analyses(*form.spec.builds_on))


def variance(form: Form) -> None:
    fields.choice(form, "of", "Of the fit", form.analyses(*form.spec.builds_on), above=True)
    source = form.watch(lambda: form.session.last.get(form.spec.of))
    rows = (
        [row for row in known(source.estimates) if "time" in row and row["parameter"] in PARAMETERS] if source else []
    )
    parameter, bound = form.watch(lambda: form.spec.parameter), form.bind("parameter")
    options = {row["parameter"]: capital(PARAMETERS[row["parameter"]].words) for row in rows}
    fields.choice(form, Bound(bound.get, lambda new: {"parameter": new, "where": None}, bound.help), "Rate", options)
    fields.check(form, "trend", "About a trend over time")
    wording = Wording.of(source) if source else Wording()
    levels: dict[str, dict[str, str]] = {}
    for row in (row for row in rows if row["parameter"] == parameter):
        for name, value in labels_of(row).items():
            levels.setdefault(name, {})[str(value)] = wording.level(name, value)
    subjects = {name: Subject(wording.heading(name), own) for name, own in levels.items()}
    editors.condition_field(form, "where", subjects, "Choose estimates", "Use only these estimates.")


def abundance(form: Form) -> None:
    fields.choice(form, "of", "Capture probability from", form.analyses(*form.spec.builds_on), above=True)
    shown = form.watch(lambda: list(form.result.estimates[-1] if form.result else ()))
    _groups(form, "Count apart", [name for name in form.choices().groups if name in shown])


def side_by_side(form: Form) -> None:
    fields.ticks(form, "of", "Repeat these analyses", form.analyses(*form.spec.builds_on))
    form.heading("On these subsets")

    def listed() -> list[Entry]:
        subsets = form.spec.written().get("subsets", {})
        return [
            Entry(
                name,
                {"subsets": {key: own for key, own in subsets.items() if key != name}},
                partial(editors.subset_dialog, form, name),
            )
            for name in subsets
        ]

    fields.entries(form, listed, {"Add a subset…": lambda: editors.subset_dialog(form)}, form.bind("subsets").help)
