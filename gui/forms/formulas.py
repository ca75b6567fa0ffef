"""Tick boxes and a formula, in step."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtWidgets import QMenu, QToolButton

from engine.core.words import capital
from engine.inference.describing.parameter import Parameter
from engine.inference.designs import formula
from engine.inference.designs.formula import MOVE, Term
from gui.forms import fields
from gui.forms.form import Bound, Form
from gui.widgets.basic import Action, Flow, add_action, configured, label, row

_TIME: Term = ("time",)


@dataclass(frozen=True)
class Offered:
    """What a parameter may vary by, with the words for each: the `usual` as tick boxes, and the `rare` in a menu."""

    usual: dict[Term, str]
    rare: dict[Term, str]


def offered(form: Form, parameter: Parameter, of_marked_animals: bool) -> Offered:
    """A model `of_marked_animals` alone may also use what is known only of those, such as their measurements."""
    choices = form.choices()
    usual: dict[Term, str] = {}
    if parameter.is_move:
        usual[MOVE] = "each move"
    elif parameter.by_state:
        usual[("stratum",)] = choices.state
    usual |= {(name,): name for name in choices.groups}
    usual[_TIME] = choices.occasion
    usual |= {(name,): name for name in form.watch(lambda: [*form.spec.factors, *form.spec.occasion_covariates])}
    rare: dict[Term, str] = {("Time",): "trend over time"}
    if not of_marked_animals:
        return Offered(usual, rare)

    usual |= {(name,): name for name in choices.covariates if name != "size"}
    if "size" in choices.covariates:
        rare[("size",)] = "size at first capture"
    rare[("age",)] = "time since marking"
    rare[("Age",)] = "trend since marking"
    rare[("cohort",)] = f"{choices.occasion} of marking"
    if choices.has_ages:
        rare[("true_age",)] = "known age"
    if parameter.is_capture:
        rare[("just_caught",)] = "trap response"
    return Offered(usual, rare)


def formula_box(form: Form, parameter: Parameter, offers: Offered, pool: Action) -> None:
    bound, words, rare = form.bind(parameter.name), capital(parameter.words), offers.rare

    def ticked(term: Term) -> Bound:
        return Bound(
            lambda: term in formula.ticks(bound.get()),
            lambda is_on: bound.changes(formula.toggled(bound.get(), term, is_on)),
        )

    def cross(is_on: bool) -> dict[str, Any]:
        return bound.changes(formula.with_ticks(formula.ticks(bound.get()), is_on))

    def unusual() -> list[Term]:
        return [term for term in formula.ticks(bound.get() or "~1") if term not in offers.usual]

    usual = offers.usual | {term: rare.get(term, term[0]) for term in form.watch(unusual)}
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
    crossed = Bound(lambda: formula.interacts(bound.get()), cross)
    box = fields.tick(form, crossed, "Each combination has its own rate", f"{words}: each combination")
    form.add(box)
    form.follow(lambda: box.setVisible(len(formula.ticks(bound.get())) > 1))
    form.add(
        row(
            label(parameter.name, "faint", False),
            fields.line(form, bound, lambda typed: typed.strip() or "~1", str, f"Formula of {parameter.name}"),
        )
    )


def _candidates(usual: dict[Term, str]) -> dict[str, str]:
    """The formulas to offer, with their words: each variable alone, and the first two with time and each other."""
    options = {"~1": "constant"} | {formula.with_ticks([term], False): words for term, words in usual.items()}
    leading = [term for term in usual if term != _TIME][:2]
    for term in leading:
        options[formula.with_ticks([term, _TIME], False)] = f"{usual[term]} + {usual[_TIME]}"
        options[formula.with_ticks([term, _TIME], True)] = f"{usual[term]} × {usual[_TIME]}"
    if len(leading) == 2:
        options[formula.with_ticks(leading, True)] = " × ".join(usual[term] for term in leading)
    return options


def candidate_box(form: Form, parameter: Parameter, offers: Offered, default: str) -> None:
    """Tick boxes for the formulas that a model set is to try."""
    bound, words = form.bind("candidates").entry(parameter.name, [default]), capital(parameter.words)
    options = _candidates(offers.usual)
    options |= form.watch(lambda: {text: text for text in bound.get() if text not in options})
    form.heading(f"{words}: candidates")
    form.add(
        Flow(fields.tick(form, fields.member(bound, text), own, f"{words}: {own}") for text, own in options.items())
    )
    adding = Bound(lambda: "", lambda typed: bound.changes([*bound.get(), typed] if typed else bound.get()))
    edit = fields.line(form, adding, str.strip, str, f"Another formula of {parameter.name}")
    edit.setPlaceholderText("Type another formula, and Enter")
    form.add(edit)
