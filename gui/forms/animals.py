"""Which animals and occasions an analysis takes, and the subsets to set side by side."""

from functools import partial
from typing import Any

from engine.core.choices import Choices
from engine.core.words import capital
from engine.project.files import unused
from gui.forms import fields
from gui.forms.conditions import ConditionBox, Subject, describe, of_animals
from gui.forms.entries import Entry, entries
from gui.forms.form import Bound, Form
from gui.forms.inputs import Choice
from gui.widgets.basic import Flow, label, line_edit, row
from gui.widgets.dialog import Dialog

_MOST_LEVELS = 8  # of a group, for each to have a chip


def condition_field(
    form: Form, key: str, subjects: dict[str, Subject], words: str, intro: str, shown: tuple[str, ...] = ()
) -> None:
    """A condition, and the button of its dialog. It does not list the variables that are `shown` elsewhere."""

    def edit() -> None:
        box = ConditionBox(subjects, form.spec.get(key))
        Dialog(form, words, intro, box, lambda: form.commit({key: box.condition}))

    def listed() -> list[Entry]:
        condition = form.spec.get(key)
        rest = {name: match for name, match in condition.items() if name not in shown}
        kept = {name: match for name, match in condition.items() if name in shown}
        return [Entry(f"Only {describe(rest, subjects)}", {key: kept}, edit)] if rest else []

    adds = {f"{words}…": edit} if subjects.keys() - set(shown) else {}
    entries(form, listed, adds, form.bind(key).help)


def _times(choices: Choices) -> dict[float, str]:
    return {float(time): words for time, words in choices.times.items()}


def _data_files(form: Form) -> dict[str, str]:
    return {name: spec.file for name, spec in form.session.project.datasets.items()}


def which_animals(form: Form) -> None:
    form.fold("Which animals", partial(animal_fields, form), partial(_summary, form))


def _summary(form: Form) -> str:
    spec, choices = form.spec, Choices.of(form.view.summary)
    parts = [describe(spec.get("keep"), of_animals(choices), briefly=True), spec.only_stage]
    if span := spec.get("span"):
        ends = {"from": span.get("from"), "to": span.get("to")}
        times = _times(choices)
        parts.append(" ".join(f"{word} {times.get(end, f'{end:g}')}" for word, end in ends.items() if end is not None))
    if spec.known_age_only:
        parts.append("of known age")
    return ", ".join(filter(None, parts)) or "all"


def animal_fields(form: Form) -> None:
    choices = form.choices()
    datasets = form.watch(lambda: _data_files(form))
    if list(datasets) != [form.spec.data]:
        fields.choice(form, "data", "Data set", datasets, above=True)
    groups = form.watch(lambda: _groups_with_chips(form, choices))
    for name in groups:
        _levels(form, name, choices.groups[name])
    if choices.states:
        states = {None: f"any {choices.state}"} | {state: state for state in choices.states}
        fields.choice(form, "only_stage", "Captures in", states)
    for end, words in (("from", "first"), ("to", "last")):
        times = {None: f"the {words}"} | _times(choices)
        fields.choice(form, form.bind("span").entry(end), f"{capital(words)} {choices.occasion}", times)
    if choices.has_ages:
        fields.check(form, "known_age_only", "Only animals of known age")
    intro = "Use only the animals with these values."
    words = "Choose by other values" if groups else "Choose animals"
    condition_field(form, "keep", of_animals(choices), words, intro, shown=groups)


def _groups_with_chips(form: Form, choices: Choices) -> tuple[str, ...]:
    """The groups of a few levels, but for those of which a recipe asks something that chips could not show."""
    keep = form.spec.get("keep")
    if keep.keys() - of_animals(choices).keys():
        return ()
    few = {name: levels for name, levels in choices.groups.items() if 1 < len(levels) <= _MOST_LEVELS}
    return tuple(name for name, levels in few.items() if set(keep.get(name, ())) <= set(levels))


def _levels(form: Form, name: str, levels: list[str]) -> None:
    held = form.bind("keep").entry(name)
    kept = Bound(held.get, lambda chosen: held.changes(chosen or None))
    everyone = Bound(lambda: not held.get(), lambda _: held.changes(None))
    chips = [fields.tick(form, everyone, "all", f"{name}: all")]
    chips += [fields.tick(form, fields.member(kept, level), level, f"{name}: {level}") for level in levels]
    form.add(Flow(chips), capital(name), "Use only the animals with these values.", above=True)


def subset_words(form: Form, subset: dict[str, Any], briefly: bool = False) -> str:
    choices = Choices.of(form.view.summary)
    condition = subset.get("keep", {})
    if "span" in subset:
        condition = condition | {choices.occasion: subset["span"]}
    file = _data_files(form).get(subset.get("data", ""), "")
    return ", ".join(filter(None, [file, describe(condition, of_animals(choices), briefly)]))


def subset_dialog(form: Form, old: str | None = None) -> None:
    choices = Choices.of(form.view.summary)
    given = form.spec.written().get("subsets", {}).get(old, {})
    subjects = of_animals(choices)
    times = {None: "any"} | _times(choices)
    name = line_edit("Name", old or "", "named after its values")
    box = ConditionBox(subjects, given.get("keep"))
    ends = {end: Choice(times, given.get("span", {}).get(end), f"{choices.occasion} {end}") for end in ("from", "to")}
    data = Choice({None: "the analysis's own"} | _data_files(form), given.get("data"), "Data set")

    def commit() -> None:
        span = {end: choice.value for end, choice in ends.items() if choice.value is not None}
        parts = {"data": data.value, "keep": box.condition, "span": span}
        subset = {key: value for key, value in parts.items() if value}
        before = form.spec.written().get("subsets", {})
        title = unused(name.text().strip() or subset_words(form, subset, briefly=True) or "All", set(before) - {old})
        renamed = {title if key == old else key: held for key, held in before.items()}  # so that it keeps its place
        form.commit({"subsets": renamed | {title: subset}})

    box.insert(0, "Name", name)
    box.insert(1, "Data set", data)
    span_row = row(label("from", wrap=False), ends["from"], label("to", wrap=False), ends["to"], None)
    box.insert(-1, capital(choices.occasion), span_row)
    Dialog(form, "Subset", "A part of the data to analyse on its own.", box, commit)
