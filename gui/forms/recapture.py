"""The forms of the capture-recapture analyses."""

from functools import partial
from typing import Any

from engine.core.estimates import Wording, known, labels_of
from engine.core.words import capital, count
from engine.inference.designs.parameters import PARAMETERS
from engine.project.kinds import KINDS
from engine.recapture.spec import FITS, GROWTH_FORMS, backward_fixes
from gui.forms import editors, fields
from gui.forms.conditions import Subject, of_cells
from gui.forms.fields import Entry
from gui.forms.form import Bound, Form
from gui.forms.formulas import candidate_box, formula_box
from gui.widgets.basic import label

_FORM_WORDS = {"lambda": "growth rate (lambda)", "f": "recruitment (f)", "gamma": "seniority (gamma)"}


def _shared(form: Form, kind: str, parameters: list[str]) -> None:
    editors.model_editors(form, of_cells(form.choices(), kind == "multistate", kind != "pradel"), parameters)
    editors.which_animals(form)
    with form.section("Overdispersion and search", form.spec.c_hat > 1):
        fields.number(form, "c_hat", "c-hat")
        fields.number(form, "starts", "Starting points", whole=True, hint="usual")
        fields.number(form, "seed", "Seed", whole=True)


def fit(form: Form) -> None:
    kind, parameters = form.spec.kind, form.watch(lambda: list(form.spec.formulas))
    if kind == "pradel":
        third = parameters[2]
        others = [fix for fix in form.spec.get("fix") if fix["parameter"] != third]
        help = "Three ways to write the same model. The other two rates are derived."
        fields.choice(
            form,
            Bound(lambda: third, lambda new: {third: None, "fix": others} | {new: form.spec.formulas[third]}, help),
            "Model the",
            _FORM_WORDS,
        )
    subjects = of_cells(form.choices(), kind == "multistate", kind != "pradel")
    for parameter in parameters:
        formula_box(form, parameter, kind, partial(editors.factor_dialog, form, subjects, used_by=parameter))
    if kind == "pradel":
        fields.number(form, "stable_within", "Stable within")
        fields.check(form, "removals_as_deaths", "Count removals as deaths")
    _shared(form, kind, parameters)


def model_set(form: Form) -> None:
    kind = form.watch(lambda: form.spec.model)
    third = form.watch(lambda: next((name for name in GROWTH_FORMS if name in form.spec.candidates), "lambda"))
    defaults = FITS[kind].read({third: "~1"} if kind == "pradel" else {}).formulas

    def other_kind(new: str) -> dict[str, Any]:
        data = form.session.project.datasets.get(form.spec.data)
        return {"model": new} | (
            {}
            if new == kind
            else {"candidates": None, "fix": backward_fixes(data.stage_names) if data and new == "multistate" else None}
        )

    def other_form(new: str) -> dict[str, Any]:
        return {
            "candidates": {name: own for name, own in form.spec.candidates.items() if name != third}
            | {new: form.spec.candidates.get(third, ["~1"])}
        }

    total = label(look="heading")
    form.follow(lambda: total.setText(f"{count(form.spec.size, 'model')} to fit: every combination of the ticks."))
    form.add(total)
    fields.choice(
        form,
        Bound(lambda: kind, other_kind),
        "Kind",
        {name: KINDS[name].description.title for name in FITS},
        above=True,
    )
    if kind == "pradel":
        fields.choice(form, Bound(lambda: third, other_form), "Model the", _FORM_WORDS)
    for parameter, default in defaults.items():
        candidate_box(form, parameter, kind, default)
    _shared(form, kind, list(defaults))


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
