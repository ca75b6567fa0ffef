"""The editors of pooled factors, fixed values, covariates of occasions and subsets."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QFormLayout, QFrame, QLineEdit, QWidget

from engine.core.choices import Choices
from engine.core.errors import InputError
from engine.core.words import capital, listing
from engine.inference.designs.formula import parse, toggled, written
from engine.project.files import unused
from engine.recapture.models import PARAMETERS
from gui.forms import fields
from gui.forms.conditions import ConditionBox, Subject, describe, of_animals
from gui.forms.fields import Entry
from gui.forms.form import Form
from gui.forms.inputs import Choice, read_number, show_number
from gui.widgets.basic import Dialog, Flow, button, column, configured, label, row, scrolled, small_button


def formulas_of(spec: Any) -> dict[str, str]:
    return getattr(spec, "formulas", None) or ({"p": spec.p} if hasattr(spec, "p") else {})


def _renamed(spec: Any, old: str, new: str | None) -> dict[str, Any]:
    """The changes by which the formulas follow a variable to its new name, or drop it."""

    def follow(text: str) -> str:
        if old not in parse(text).variables or old == new:
            return text
        return (
            written(tuple(new if name == old else name for name in term) for term in parse(text).terms)
            if new
            else toggled(text, (old,), False)
        )

    if hasattr(spec, "candidates"):
        return {
            "candidates": {name: list(dict.fromkeys(map(follow, texts))) for name, texts in spec.candidates.items()}
        }
    return {key: follow(text) for key, text in formulas_of(spec).items()}


def _variable_changes(form: Form, key: str, old: str | None, new: str | None, value: Any = None) -> dict[str, Any]:
    others = {name: own for name, own in form.spec.get(key).items() if name != old}
    if new is not None and (not new or "`" in new or new in others):
        raise InputError("It needs a name of its own.", advice="Type one.")
    return {key: others | ({new: value} if new else {})} | (_renamed(form.spec, old, new) if old else {})


def factor_dialog(form: Form, subjects: dict[str, Subject], old: str | None = None, used_by: str = "") -> None:
    if used_by not in ("", "psi"):  # only a move has a state that it goes to
        subjects = {name: own for name, own in subjects.items() if name != "tostratum"}
    name, holder = (
        configured(
            QLineEdit(old or unused("pooled", form.spec.factors).replace(" ", "")), accessibleName="Name of the factor"
        ),
        QWidget(),
    )
    cards, levels = column(None, on=holder), {}

    def add(level: str = "", condition: dict[str, Any] | None = None) -> None:
        card, title, box = (
            QFrame(),
            configured(QLineEdit(level), placeholderText="named after its values", accessibleName="Name of the level"),
            ConditionBox(subjects, condition),
        )
        card.setObjectName("card")
        column(
            row(label("Level", "heading", False), title, small_button("✕", "Remove this level", card.hide)),
            box,
            on=card,
            margin=8,
        )
        cards.insertWidget(cards.count() - 1, card)
        levels[card] = title, box
        area.verticalScrollBar().rangeChanged.connect(
            lambda _, end: None if level or len(levels) < 2 else area.verticalScrollBar().setValue(end)
        )

    def commit() -> None:
        pairs = [(title.text().strip(), box.condition) for card, (title, box) in levels.items() if not card.isHidden()]
        found = {
            title or describe(condition, subjects, briefly=True): condition for title, condition in pairs if condition
        }
        if not found or len(found) < len(pairs):
            raise InputError("Each level needs its own values.", advice="Choose some for each, or remove the level.")
        changes = _variable_changes(form, "factors", old, name.text().strip(), found)
        texts = formulas_of(form.spec)
        form.commit(
            changes
            | {
                key: toggled("~1", (name.text().strip(),), True)
                for key, box in uses.items()
                if box.isChecked() and key in texts
            }
        )

    area = scrolled(holder)
    area.setMinimumHeight(360)
    for level, condition in (form.spec.get("factors").get(old) or {"": {}}).items():
        add(level, condition)
    uses = {
        key: configured(QCheckBox(f"Use it for {PARAMETERS[key].words}"), checked=key == used_by)
        for key in formulas_of(form.spec)
        if not old
    }
    content = column(
        row(label("Name", wrap=False), name), area, row(button("Add a level", add), None), Flow(uses.values())
    )
    Dialog(
        form,
        "Pooled factor",
        "Pool occasions, groups or states that should share a rate. The first level that matches wins, and the rest form the level “other”.",
        content,
        commit,
        size=(560, 600),
    )


def _fix_dialog(form: Form, subjects: dict[str, Subject], parameters: list[str], index: int | None = None) -> None:
    listed = form.spec.get("fix")
    fix: Any = listed[index] if index is not None else {"parameter": "p", "value": 0}
    parameter = Choice(
        {name: f"{capital(PARAMETERS[name].words)} ({name})" for name in parameters}, fix["parameter"], "Parameter"
    )
    value, box = (
        configured(QLineEdit(show_number(fix["value"])), accessibleName="Value"),
        ConditionBox(subjects, fix.get("where")),
    )

    def follow() -> None:
        box.offer("tostratum", parameter.value == "psi")

    parameter.currentIndexChanged.connect(follow)
    follow()

    def commit() -> None:
        at = len(listed) if index is None else index
        form.commit(
            {
                "fix": [
                    *listed[:at],
                    {"parameter": parameter.value, "where": box.condition, "value": read_number(value.text())},
                    *listed[at + 1 :],
                ]
            }
        )

    content = column(row(parameter, label("is fixed at", wrap=False), value), label("where", "heading"), box)
    Dialog(
        form,
        "Fixed value",
        "Capture belongs to the occasion of capture; the other rates belong to the occasion at which their interval starts.",
        content,
        commit,
    )


def _covariate_dialog(form: Form, choices: Choices, old: str | None = None) -> None:
    given = form.spec.get("occasion_covariates").get(old, {})
    given = given if isinstance(given, dict) else dict(zip(choices.times, given, strict=False))
    name, holder = (
        configured(QLineEdit(old or ""), placeholderText="such as rainfall", accessibleName="Name of the covariate"),
        QWidget(),
    )
    lines, edits = (
        QFormLayout(holder),
        {
            time: configured(QLineEdit(show_number(given.get(time))), accessibleName=words)
            for time, words in choices.times.items()
        },
    )

    def spread(time: str, pasted: str) -> None:
        if len(parts := pasted.split()) > 1:
            for edit, part in zip(list(edits.values())[list(edits).index(time) :], parts, strict=False):
                edit.setText(part)

    for time, edit in edits.items():
        lines.addRow(label(choices.times[time], wrap=False), edit)
        edit.textEdited.connect(partial(spread, time))

    def commit() -> None:
        values = {time: read_number(edit.text()) for time, edit in edits.items() if edit.text().strip()}
        form.commit(_variable_changes(form, "occasion_covariates", old, name.text().strip(), values))

    intro = f"Give a value for each {choices.occasion}, or paste a column into the first. Survival takes the value at the start of its interval."
    Dialog(
        form,
        "Covariate of occasions",
        intro,
        column(row(label("Name", wrap=False), name), scrolled(holder)),
        commit,
        size=(460, 480),
    )


def model_editors(form: Form, subjects: dict[str, Subject], parameters: list[str]) -> None:
    choices = form.choices()

    def factors() -> list[Entry]:
        return [
            Entry(
                f"{name}: {listing(levels)}",
                _variable_changes(form, "factors", name, None),
                partial(factor_dialog, form, subjects, name),
            )
            for name, levels in form.spec.factors.items()
        ]

    def covariates() -> list[Entry]:
        return [
            Entry(
                name,
                _variable_changes(form, "occasion_covariates", name, None),
                partial(_covariate_dialog, form, choices, name),
            )
            for name in form.spec.occasion_covariates
        ]

    def fixes() -> list[Entry]:
        listed = form.spec.get("fix")
        return [
            Entry(
                f"{fix['parameter']} = {fix['value']:g}"
                + f" for {describe(fix['where'], subjects)}" * bool(fix["where"]),
                {"fix": listed[:at] + listed[at + 1 :]},
                partial(_fix_dialog, form, subjects, parameters, at),
            )
            for at, fix in enumerate(listed)
        ]

    with form.section("Fixed values", form.watch(lambda: bool(form.spec.fix))):
        fields.entries(
            form, fixes, {"Fix a value…": lambda: _fix_dialog(form, subjects, parameters)}, form.bind("fix").help
        )
    with form.section("Pooled factors", bool(form.spec.factors)):
        fields.entries(
            form, factors, {"Add a pooled factor…": lambda: factor_dialog(form, subjects)}, form.bind("factors").help
        )
    with form.section("Covariates of occasions", bool(form.spec.occasion_covariates)):
        fields.entries(
            form,
            covariates,
            {"Add a covariate…": lambda: _covariate_dialog(form, choices)},
            form.bind("occasion_covariates").help,
        )


def condition_field(form: Form, key: str, subjects: dict[str, Subject], words: str, intro: str) -> None:
    def edit() -> None:
        box = ConditionBox(subjects, form.spec.get(key))
        Dialog(form, words, intro, box, lambda: form.commit({key: box.condition}))

    def listed() -> list[Entry]:
        return (
            [Entry(f"Only {describe(condition, subjects)}", {key: None}, edit)]
            if (condition := form.spec.get(key))
            else []
        )

    fields.entries(form, listed, {f"{words}…": edit} if subjects else {}, form.bind(key).help)


def which_animals(form: Form, unfolded: bool = False) -> None:
    choices, datasets = (
        form.choices(),
        form.watch(lambda: {name: spec.file for name, spec in form.session.project.datasets.items()}),
    )
    times = {float(time): words for time, words in choices.times.items()}
    with form.section("Which data", unfolded or bool(form.spec.subset_keys())):
        if list(datasets) != [form.spec.data]:
            fields.choice(form, "data", "Data set", datasets)
        if choices.states:
            fields.choice(
                form,
                "only_stage",
                "Captures in",
                {None: f"any {choices.state}"} | {state: state for state in choices.states},
            )
        for end, words in (("from", "first"), ("to", "last")):
            fields.choice(
                form,
                form.bind("span").entry(end),
                f"{capital(words)} {choices.occasion}",
                {None: f"the {words}"} | times,
            )
        if choices.has_ages:
            fields.check(form, "known_age_only", "Only animals of known age")
        condition_field(form, "keep", of_animals(choices), "Choose animals", "Use only the animals with these values.")


def subset_dialog(form: Form, old: str | None = None) -> None:
    session = form.session
    choices, given = (
        Choices.of(session.view(session.dataset_of(form.key)).summary),
        form.spec.written().get("subsets", {}).get(old, {}),
    )
    subjects, times = of_animals(choices), {None: "any"} | {float(time): words for time, words in choices.times.items()}
    name, box = (
        configured(QLineEdit(old or ""), placeholderText="named after its values", accessibleName="Name"),
        ConditionBox(subjects, given.get("keep")),
    )
    ends = {end: Choice(times, given.get("span", {}).get(end), f"{choices.occasion} {end}") for end in ("from", "to")}
    data = Choice(
        {None: "the analysis's own"} | {key: spec.file for key, spec in session.project.datasets.items()},
        given.get("data"),
        "Data set",
    )

    def commit() -> None:
        span = {end: own.value for end, own in ends.items() if own.value is not None}
        subset = {key: value for key, value in (("data", data.value), ("keep", box.condition), ("span", span)) if value}
        words = [
            data.currentText() * bool(data.value),
            describe(box.condition | ({choices.occasion: span} if span else {}), subjects, briefly=True),
        ]
        others = form.spec.written().get("subsets", {})
        title = unused(name.text().strip() or ", ".join(filter(None, words)) or "All", set(others) - {old})
        form.commit(
            {
                "subsets": {title if key == old else key: subset if key == old else own for key, own in others.items()}
                | {title: subset}
            }
        )

    box.insert(0, "Name", name)
    box.insert(1, "Data set", data)
    span_row = row(label("from", wrap=False), ends["from"], label("to", wrap=False), ends["to"], None)
    box.insert(-1, capital(choices.occasion), span_row)
    Dialog(form, "Subset", "A part of the data to analyse on its own.", box, commit)
