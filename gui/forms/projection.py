"""The form of a projection."""

from functools import partial
from typing import Any

from engine.core.words import capital, count
from gui.forms import fields
from gui.forms.entries import how_many
from gui.forms.form import Bound, Form
from gui.forms.inputs import NumberEdit
from gui.forms.rates import VARIANCES, rate
from gui.forms.scenarios import projection_scenarios
from gui.forms.search import seed
from gui.forms.surroundings import correlation, stages_of, surroundings
from gui.forms.typed import read_number
from gui.forms.what_if import leading_rates
from gui.widgets.basic import label

_TYPED = "(typed)"


def projection(form: Form) -> None:
    matrices = form.analyses(*form.spec.builds_on)
    if list(matrices) != [form.spec.of]:
        fields.choice(form, "of", "Life cycle", matrices, above=True)
    _start(form)
    form.heading("The question")
    fields.number(form, "years", "Look ahead", "years", whole=True)
    fields.number(form, "threshold", "Risk of falling under", "females")
    form.fold("Good and bad years", partial(_good_and_bad_years, form), lambda: how_many(form.spec.variance))
    surroundings(form)
    form.fold("Scenarios", partial(projection_scenarios, form), lambda: how_many(form.spec.scenarios))
    form.fold("Simulation", partial(_simulation, form), lambda: count(form.spec.runs, "future"))


def _good_and_bad_years(form: Form) -> None:
    def varying() -> dict[str, str]:
        named = {name: capital(name.replace("_", " ")) for name in form.spec.variance}
        return named | leading_rates(form, form.spec.of)

    form.note("The variance of each rate from year to year.")
    for name, words in form.watch(varying).items():
        rate(form, form.bind("variance").entry(name), words, hint="0", parameters=VARIANCES, with_se=False)
    correlation(form)


def _simulation(form: Form) -> None:
    fields.check(form, "demographic", "Each animal's own luck")
    fields.check(form, "uncertainty", "Uncertainty of the rates")
    stages = form.watch(partial(stages_of, form))
    fields.ticks(form, "counted", "Count only these stages", {name: name for name in stages})
    fields.number(form, "litter_sd", "SD of litter size", "young", hint="Poisson")
    fields.number(form, "runs", "Simulate", "futures", whole=True)
    seed(form)


def _start(form: Form) -> None:
    def source() -> str | None:
        start = form.spec.start
        return getattr(start, "source", _TYPED) if start else start

    def changes(new: str | None) -> dict[str, Any]:
        if new == _TYPED:
            females = form.result.values["start"] if form.result else form.spec.threshold
            return {"start": max(round(females), 1)}
        return {"start": {"from": new} if new else None}

    if form.watch(lambda: not form.session.project.datasets and source() in (None, _TYPED)):  # nothing is estimated
        _typed_start(form, "Start from")
        return
    options = {None: "the estimated numbers", _TYPED: "typed numbers"} | form.analyses("abundance", "assessment")
    fields.choice(form, Bound(source, changes, form.bind("start").help), "Start from", options, above=True)
    if form.watch(source) == _TYPED:
        _typed_start(form)


def _typed_start(form: Form, words: str = "") -> None:
    start = form.bind("start")
    edit = fields.list_line(form, start, read_number, NumberEdit("Females now", "females", digits=30))
    form.add(edit, words, start.help, above=True)
    form.attach(label("A total, or one number for each stage.", "small"))
