"""Tick boxes and a formula, in step."""

from functools import partial
from itertools import combinations

from PySide6.QtWidgets import QMenu, QToolButton

from engine.core.choices import Choices
from engine.core.words import capital
from engine.inference.designs import formula
from engine.inference.designs.formula import MOVE, Term
from engine.inference.designs.parameters import PARAMETERS
from gui.forms import fields
from gui.forms.form import Bound, Form
from gui.widgets.basic import Action, Flow, add_action, configured, label, row

Offered = dict[Term, str]


def offered(form: Form, choices: Choices, kind: str, parameter: str) -> tuple[Offered, Offered]:
    """What a parameter may vary by: the usual, and the rare."""
    usual: Offered = (
        {MOVE: "each move"} if parameter == "psi" else {("stratum",): choices.state} if kind == "multistate" else {}
    )
    usual |= {(name,): name for name in choices.groups} | {("time",): choices.occasion}
    usual |= {(name,): name for name in form.watch(lambda: [*form.spec.factors, *form.spec.occasion_covariates])}
    rare: Offered = {("Time",): "trend over time"}
    if kind == "growth_survival":
        usual[("true_age",)] = "age"
    elif kind != "pradel":
        usual |= {(name,): name for name in choices.covariates if name != "size"}
        rare |= {("size",): "size at first capture"} if "size" in choices.covariates else {}
        rare |= {
            ("age",): "time since marking",
            ("Age",): "trend since marking",
            ("cohort",): f"{choices.occasion} of marking",
        }
        rare |= ({("true_age",): "known age"} if choices.has_ages else {}) | (
            {("just_caught",): "trap response"} if parameter == "p" else {}
        )
    return usual, rare


def formula_box(form: Form, parameter: str, kind: str, pool: Action) -> None:
    bound, words = form.bind(parameter), capital(PARAMETERS[parameter].words)
    usual, rare = offered(form, form.choices(), kind, parameter)

    def ticked(term: Term) -> Bound:
        return Bound(
            lambda: term in formula.ticks(bound.get()),
            lambda is_on: bound.changes(formula.toggled(bound.get(), term, is_on)),
        )

    usual |= {
        term: rare.get(term, term[0])
        for term in form.watch(lambda: [own for own in formula.ticks(bound.get() or "~1") if own not in usual])
    }
    more, menu = configured(QToolButton(), text="more", autoRaise=True, accessibleName=f"{words}: more"), QMenu(form)
    more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    more.setMenu(menu)
    more.destroyed.connect(menu.deleteLater)
    for term, own in rare.items():
        add_action(menu, own, partial(form.set, ticked(term), True)).setEnabled(term not in usual)
    menu.addSeparator()
    add_action(menu, "a pooled factor…", pool)
    form.heading(f"{words} varies by", bound.help)
    form.add(Flow([*(fields.tick(form, ticked(term), own, f"{words}: {own}") for term, own in usual.items()), more]))
    crossed = Bound(
        lambda: formula.interacts(bound.get()),
        lambda is_on: bound.changes(formula.with_ticks(formula.ticks(bound.get()), is_on)),
    )
    box = fields.tick(form, crossed, "Each combination has its own rate", f"{words}: each combination")
    form.add(box)
    form.follow(lambda: box.setVisible(len(formula.ticks(bound.get())) > 1))
    form.add(
        row(
            label(parameter, "faint", False),
            fields.line(form, bound, lambda typed: typed.strip() or "~1", str, f"Formula of {parameter}"),
        )
    )


def candidate_box(form: Form, parameter: str, kind: str, default: str) -> None:
    """The formulas to try: each variable alone, and each pair added or crossed."""
    bound, words = form.bind("candidates").entry(parameter, [default]), capital(PARAMETERS[parameter].words)
    usual, _ = offered(form, form.choices(), kind, parameter)
    options = {"~1": "constant"} | {formula.with_ticks([term], False): own for term, own in usual.items()}
    for term in [own for own in usual if own != ("time",)][:2]:
        options |= {
            formula.with_ticks([term, ("time",)], cross): f"{usual[term]} {'×' if cross else '+'} {usual['time',]}"
            for cross in (False, True)
        }
    for pair in combinations([own for own in usual if own != ("time",)][:2], 2):
        options[formula.with_ticks(list(pair), True)] = " × ".join(usual[term] for term in pair)
    options |= form.watch(lambda: {text: text for text in bound.get() if text not in options})
    form.heading(f"{words}: candidates")
    form.add(
        Flow(fields.tick(form, fields.member(bound, text), own, f"{words}: {own}") for text, own in options.items())
    )
    adding = Bound(lambda: "", lambda typed: bound.changes([*bound.get(), typed] if typed else bound.get()))
    edit = fields.line(form, adding, str.strip, str, f"Another formula of {parameter}")
    edit.setPlaceholderText("Type another formula, and Enter")
    form.add(edit)
