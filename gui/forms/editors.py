"""The editors of pooled factors, fixed values, covariates of occasions and subsets."""

from functools import partial
from typing import Any, NamedTuple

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
from gui.widgets.basic import Dialog, Flow, button, column, configured, label, line_edit, row, scrolled, small_button

_FACTOR_INTRO = (
    "Pool occasions, groups or states that should share a rate. "
    "The first level that matches wins, and the rest form the level “other”."
)
_FIX_INTRO = (
    "Capture belongs to the occasion of capture; the other rates belong to the occasion at which their interval starts."
)


def formulas_of(spec: Any) -> dict[str, str]:
    if getattr(spec, "formulas", None):
        return spec.formulas
    return {"p": spec.p} if hasattr(spec, "p") else {}


def _renamed(spec: Any, old: str, new: str | None) -> dict[str, Any]:
    """The changes by which the formulas follow a variable to its new name, or drop it."""

    def follow(text: str) -> str:
        if old not in parse(text).variables or old == new:
            return text
        if not new:
            return toggled(text, (old,), False)
        return written(tuple(new if name == old else name for name in term) for term in parse(text).terms)

    if hasattr(spec, "candidates"):
        candidates = {name: list(dict.fromkeys(map(follow, texts))) for name, texts in spec.candidates.items()}
        return {"candidates": candidates}
    return {key: follow(text) for key, text in formulas_of(spec).items()}


def _variable_changes(form: Form, key: str, old: str | None, new: str | None, value: Any = None) -> dict[str, Any]:
    """The changes that add a factor or covariate (no `old` name), replace one, or remove one (no `new` name)."""
    variables = {name: held for name, held in form.spec.get(key).items() if name != old}
    if new is not None:
        if not new or "`" in new or new in variables:
            raise InputError("It needs a name of its own.", advice="Type one.")
        variables[new] = value
    changes = {key: variables}
    if old:
        changes |= _renamed(form.spec, old, new)
    return changes


class _Level(NamedTuple):
    card: QFrame
    title: QLineEdit
    box: ConditionBox


class _Levels:
    """The levels of a pooled factor, as cards in an area that scrolls."""

    def __init__(self, subjects: dict[str, Subject]) -> None:
        self._subjects = subjects
        self._levels: list[_Level] = []
        holder = QWidget()
        self._cards = column(None, on=holder)
        self.area = scrolled(holder)
        self.area.setMinimumHeight(360)

    def add(self, name: str = "", condition: dict[str, Any] | None = None) -> None:
        card = QFrame()
        card.setObjectName("card")
        title = line_edit("Name of the level", name, "named after its values")
        box = ConditionBox(self._subjects, condition)
        head = row(label("Level", "heading", wrap=False), title, small_button("✕", "Remove this level", card.hide))
        column(head, box, on=card, margin=8)
        self._cards.insertWidget(self._cards.count() - 1, card)
        self._levels.append(_Level(card, title, box))
        if not name:
            self.area.verticalScrollBar().rangeChanged.connect(lambda _, end: self._show_last(end))

    def _show_last(self, end: int) -> None:
        if len(self._levels) > 1:
            self.area.verticalScrollBar().setValue(end)

    def conditions(self) -> dict[str, dict[str, Any]]:
        """Each level's condition, by its name."""
        kept = [level for level in self._levels if not level.card.isHidden()]
        found = {}
        for level in kept:
            if condition := level.box.condition:
                name = level.title.text().strip() or describe(condition, self._subjects, briefly=True)
                found[name] = condition
        if not found or len(found) < len(kept):
            raise InputError("Each level needs its own values.", advice="Choose some for each, or remove the level.")
        return found


def factor_dialog(form: Form, subjects: dict[str, Subject], old: str | None = None, used_by: str = "") -> None:
    if used_by and not PARAMETERS[used_by].is_move:  # only a move has a state that it goes to
        subjects = {key: subject for key, subject in subjects.items() if key != "tostratum"}
    name = line_edit("Name of the factor", old or unused("pooled", form.spec.factors).replace(" ", ""))
    levels = _Levels(subjects)
    for level, condition in (form.spec.get("factors").get(old) or {"": {}}).items():
        levels.add(level, condition)
    uses = {}
    if not old:
        for key in formulas_of(form.spec):
            uses[key] = configured(QCheckBox(f"Use it for {PARAMETERS[key].words}"), checked=key == used_by)

    def commit() -> None:
        new = name.text().strip()
        changes = _variable_changes(form, "factors", old, new, levels.conditions())
        for key, box in uses.items():
            if box.isChecked() and key in formulas_of(form.spec):
                changes[key] = toggled("~1", (new,), True)
        form.commit(changes)

    content = column(
        row(label("Name", wrap=False), name),
        levels.area,
        row(button("Add a level", levels.add), None),
        Flow(uses.values()),
    )
    Dialog(form, "Pooled factor", _FACTOR_INTRO, content, commit, size=(560, 600))


def _fix_dialog(form: Form, subjects: dict[str, Subject], parameters: list[str], index: int | None = None) -> None:
    listed = form.spec.get("fix")
    fix: Any = listed[index] if index is not None else {"parameter": "p", "value": 0}
    options = {name: f"{capital(PARAMETERS[name].words)} ({name})" for name in parameters}
    parameter = Choice(options, fix["parameter"], "Parameter")
    value = line_edit("Value", show_number(fix["value"]))
    box = ConditionBox(subjects, fix.get("where"))

    def follow() -> None:
        box.offer("tostratum", PARAMETERS[parameter.value].is_move)

    parameter.currentIndexChanged.connect(follow)
    follow()

    def commit() -> None:
        at = len(listed) if index is None else index
        new = {"parameter": parameter.value, "where": box.condition, "value": read_number(value.text())}
        form.commit({"fix": [*listed[:at], new, *listed[at + 1 :]]})

    content = column(row(parameter, label("is fixed at", wrap=False), value), label("where", "heading"), box)
    Dialog(form, "Fixed value", _FIX_INTRO, content, commit)


def _covariate_dialog(form: Form, choices: Choices, old: str | None = None) -> None:
    given = form.spec.get("occasion_covariates").get(old, {})
    if not isinstance(given, dict):
        given = dict(zip(choices.times, given, strict=False))
    name = line_edit("Name of the covariate", old or "", "such as rainfall")
    holder = QWidget()
    lines = QFormLayout(holder)
    edits = {time: line_edit(words, show_number(given.get(time))) for time, words in choices.times.items()}

    def spread(time: str, pasted: str) -> None:
        """Share out a pasted column among the fields from this one on."""
        parts = pasted.split()
        if len(parts) > 1:
            first = list(edits).index(time)
            for edit, part in zip(list(edits.values())[first:], parts, strict=False):
                edit.setText(part)

    for time, edit in edits.items():
        lines.addRow(label(choices.times[time], wrap=False), edit)
        edit.textEdited.connect(partial(spread, time))

    def commit() -> None:
        values = {time: read_number(edit.text()) for time, edit in edits.items() if edit.text().strip()}
        form.commit(_variable_changes(form, "occasion_covariates", old, name.text().strip(), values))

    intro = (
        f"Give a value for each {choices.occasion}, or paste a column into the first. "
        "Survival takes the value at the start of its interval."
    )
    content = column(row(label("Name", wrap=False), name), scrolled(holder))
    Dialog(form, "Covariate of occasions", intro, content, commit, size=(460, 480))


def model_editors(form: Form, subjects: dict[str, Subject], parameters: list[str]) -> None:
    choices = form.choices()
    _fixes_section(form, subjects, parameters)
    _factors_section(form, subjects)
    _covariates_section(form, choices)


def _fixes_section(form: Form, subjects: dict[str, Subject], parameters: list[str]) -> None:
    edit = partial(_fix_dialog, form, subjects, parameters)

    def listed() -> list[Entry]:
        fixes = form.spec.get("fix")
        entries = []
        for at, fix in enumerate(fixes):
            words = f"{fix['parameter']} = {fix['value']:g}"
            if fix["where"]:
                words += f" for {describe(fix['where'], subjects)}"
            entries.append(Entry(words, {"fix": fixes[:at] + fixes[at + 1 :]}, partial(edit, at)))
        return entries

    with form.section("Fixed values", form.watch(lambda: bool(form.spec.fix))):
        fields.entries(form, listed, {"Fix a value…": edit}, form.bind("fix").help)


def _factors_section(form: Form, subjects: dict[str, Subject]) -> None:
    edit = partial(factor_dialog, form, subjects)

    def listed() -> list[Entry]:
        return [
            Entry(f"{name}: {listing(levels)}", _variable_changes(form, "factors", name, None), partial(edit, name))
            for name, levels in form.spec.factors.items()
        ]

    with form.section("Pooled factors", bool(form.spec.factors)):
        fields.entries(form, listed, {"Add a pooled factor…": edit}, form.bind("factors").help)


def _covariates_section(form: Form, choices: Choices) -> None:
    edit = partial(_covariate_dialog, form, choices)

    def listed() -> list[Entry]:
        return [
            Entry(name, _variable_changes(form, "occasion_covariates", name, None), partial(edit, name))
            for name in form.spec.occasion_covariates
        ]

    with form.section("Covariates of occasions", bool(form.spec.occasion_covariates)):
        fields.entries(form, listed, {"Add a covariate…": edit}, form.bind("occasion_covariates").help)


def condition_field(form: Form, key: str, subjects: dict[str, Subject], words: str, intro: str) -> None:
    def edit() -> None:
        box = ConditionBox(subjects, form.spec.get(key))
        Dialog(form, words, intro, box, lambda: form.commit({key: box.condition}))

    def listed() -> list[Entry]:
        condition = form.spec.get(key)
        return [Entry(f"Only {describe(condition, subjects)}", {key: None}, edit)] if condition else []

    adds = {f"{words}…": edit} if subjects else {}
    fields.entries(form, listed, adds, form.bind(key).help)


def _times(choices: Choices) -> dict[float, str]:
    return {float(time): words for time, words in choices.times.items()}


def _data_files(form: Form) -> dict[str, str]:
    return {name: spec.file for name, spec in form.session.project.datasets.items()}


def which_animals(form: Form, unfolded: bool = False) -> None:
    choices = form.choices()
    datasets = form.watch(lambda: _data_files(form))
    with form.section("Which data", unfolded or bool(form.spec.subset_keys())):
        if list(datasets) != [form.spec.data]:
            fields.choice(form, "data", "Data set", datasets)
        if choices.states:
            states = {None: f"any {choices.state}"} | {state: state for state in choices.states}
            fields.choice(form, "only_stage", "Captures in", states)
        for end, words in (("from", "first"), ("to", "last")):
            times = {None: f"the {words}"} | _times(choices)
            fields.choice(form, form.bind("span").entry(end), f"{capital(words)} {choices.occasion}", times)
        if choices.has_ages:
            fields.check(form, "known_age_only", "Only animals of known age")
        condition_field(form, "keep", of_animals(choices), "Choose animals", "Use only the animals with these values.")


def subset_dialog(form: Form, old: str | None = None) -> None:
    choices = Choices.of(form.view.summary)
    given = form.spec.written().get("subsets", {}).get(old, {})
    subjects = of_animals(choices)
    times = {None: "any"} | _times(choices)
    name = line_edit("Name", old or "", "named after its values")
    box = ConditionBox(subjects, given.get("keep"))
    ends = {end: Choice(times, given.get("span", {}).get(end), f"{choices.occasion} {end}") for end in ("from", "to")}
    data = Choice({None: "the analysis's own"} | _data_files(form), given.get("data"), "Data set")

    def name_by_values(span: dict[str, float]) -> str:
        file = data.currentText() if data.value else ""
        condition = box.condition | {choices.occasion: span} if span else box.condition
        return ", ".join(filter(None, [file, describe(condition, subjects, briefly=True)])) or "All"

    def commit() -> None:
        span = {end: choice.value for end, choice in ends.items() if choice.value is not None}
        parts = {"data": data.value, "keep": box.condition, "span": span}
        subset = {key: value for key, value in parts.items() if value}
        before = form.spec.written().get("subsets", {})
        title = unused(name.text().strip() or name_by_values(span), set(before) - {old})
        renamed = {title if key == old else key: held for key, held in before.items()}  # so that it keeps its place
        form.commit({"subsets": renamed | {title: subset}})

    box.insert(0, "Name", name)
    box.insert(1, "Data set", data)
    span_row = row(label("from", wrap=False), ends["from"], label("to", wrap=False), ends["to"], None)
    box.insert(-1, capital(choices.occasion), span_row)
    Dialog(form, "Subset", "A part of the data to analyse on its own.", box, commit)
