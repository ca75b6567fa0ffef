"""What each rate differs by: chips on show, in step with the formulas in their fold."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtWidgets import QMenu

from engine.core.phrases import variable_words
from engine.core.words import capital
from engine.inference.describing.parameter import Parameter, Role
from engine.inference.designs import formula
from engine.inference.designs.formula import MOVE, Term
from gui.forms import fields
from gui.forms.form import Bound, Form
from gui.forms.inputs import MenuLink
from gui.widgets.basic import Action, Flow, add_action, label

_TIME: Term = ("time",)


@dataclass(frozen=True)
class Offered:
    """What a parameter may vary by, with the words for each: the `usual` as chips, and the `rare` in a menu."""

    usual: dict[Term, str]
    rare: dict[Term, str]
    state: str  # the word for one

    def words(self, term: Term) -> str:
        of_a_move = {("stratum",): f"{self.state} left", ("tostratum",): f"{self.state} reached"}
        return (of_a_move | self.rare | self.usual).get(term, term[0])


def offered(form: Form, parameter: Parameter, of_marked_animals: bool) -> Offered:
    """A model `of_marked_animals` alone may also use what is known only of those, such as their measurements."""
    choices = form.choices()
    usual: dict[Term, str] = {}
    if parameter.is_move:
        usual[MOVE] = "stage" if choices.has_stages else "each move"
    elif parameter.by_state:
        usual[("stratum",)] = choices.state
    usual |= {(name,): name for name in choices.groups}
    usual[_TIME] = choices.occasion
    factors, covariates = form.watch(lambda: (list(form.spec.factors), list(form.spec.occasion_covariates)))
    usual |= {(name,): _factor_words(name, choices.groups) for name in factors}
    usual |= {(name,): name for name in covariates}
    rare: dict[Term, str] = {("Time",): "trend over time"}
    if not of_marked_animals:
        return Offered(usual, rare, choices.state)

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
    return Offered(usual, rare, choices.state)


def _factor_words(name: str, groups: Collection[str]) -> str:
    """A factor that pools the levels of a group must not read as that group."""
    words = variable_words(name)
    return name.replace("_", " ") if words in groups else words


def _heading(form: Form, parameter: Parameter) -> str:
    if parameter.is_move:
        return "Growing up" if form.choices().has_stages else "Moving"
    return {Role.SURVIVAL: "Survival", Role.CAPTURE: "Capture"}.get(parameter.role, capital(parameter.words))


def _is_spelt_by_chips(text: str) -> bool:
    spelt = formula.with_ticks(formula.ticks(text), formula.interacts(text))
    return formula.parse(spelt).is_like(formula.parse(text))


def differs_by(form: Form, parameter: Parameter, offers: Offered, pool: Action) -> None:
    """Chips for what a rate differs by. `pool` opens the dialog of a pooled factor."""
    bound, name = form.bind(parameter.name), capital(parameter.words)

    def ticked(term: Term) -> Bound:
        return Bound(
            lambda: term in formula.ticks(bound.get()),
            lambda is_on: bound.changes(formula.toggled(bound.get(), term, is_on)),
        )

    def cross(is_on: bool) -> dict[str, Any]:
        return bound.changes(formula.with_ticks(formula.ticks(bound.get()), is_on))

    def unusual() -> list[Term]:
        return [term for term in formula.ticks(bound.get() or "~1") if term not in offers.usual]

    def fill(menu: QMenu) -> None:
        for term, words in offers.rare.items():
            if term not in shown:
                add_action(menu, words, partial(form.set, ticked(term), True))
        menu.addSeparator()
        add_action(menu, "a pooled factor…", pool)

    shown = {term: offers.words(term) for term in [*offers.usual, *form.watch(unusual)]}
    chips = [fields.tick(form, ticked(term), words, f"{name}: {words}") for term, words in shown.items()]
    more = MenuLink("more…", f"{name}: more", fill)
    form.add(Flow([*chips, more]), f"{_heading(form, parameter)} differs by", bound.help, above=True)
    crossed = Bound(lambda: formula.interacts(bound.get()), cross)
    box = fields.check_box(form, crossed, "A rate for each combination", f"{name}: each combination")
    form.attach(box)
    form.follow(lambda: box.setVisible(len(formula.ticks(bound.get())) > 1))


def formula_fold(form: Form, parameters: list[Parameter]) -> None:
    def fill() -> None:
        for parameter in parameters:
            name, bound = parameter.name, form.bind(parameter.name)
            edit = fields.line(form, bound, lambda typed: typed.strip() or "~1", str, f"Formula of {name}")
            form.add(edit, f"{capital(parameter.words)} ({name})", bound.help, above=True)

    def summary() -> str:
        is_plain = all(_is_spelt_by_chips(form.spec.get(parameter.name)) for parameter in parameters)
        return "" if is_plain else "your own"

    form.fold("Formulas", fill, summary)


def _combinations(usual: dict[Term, str]) -> list[str]:
    """The formulas of the first two variables with time and with each other."""
    leading = [term for term in usual if term != _TIME][:2]
    pairs = [[term, _TIME] for term in leading]
    if len(leading) == 2:
        pairs.append(leading)
    return [formula.with_ticks(pair, is_crossed) for pair in pairs for is_crossed in (False, True)]


def _in_words(texts: list[str], offers: Offered) -> dict[str, str]:
    """Each formula in the words of its chips. Those that have no such words are numbered."""
    own = [text for text in texts if not _is_spelt_by_chips(text)]
    words = {}
    for text in texts:
        sign = " × " if formula.interacts(text) else " + "
        spelt = sign.join(map(offers.words, formula.ticks(text))) or "nothing"
        words[text] = f"your formula {own.index(text) + 1}" if text in own else spelt
    return words


def _candidates(form: Form, parameter: Parameter, default: str) -> Bound:
    return form.bind("candidates").entry(parameter.name, [default], "Each is tried with each of the other rates'.")


def candidate_chips(form: Form, parameter: Parameter, offers: Offered, default: str) -> None:
    """Chips for the formulas that a model set is to try: each variable alone, and in a menu some combinations."""
    bound, name = _candidates(form, parameter, default), capital(parameter.words)
    alone = ["~1", *(formula.with_ticks([term], False) for term in offers.usual)]
    shown = _in_words([*alone, *form.watch(lambda: [text for text in bound.get() if text not in alone])], offers)

    def fill(menu: QMenu) -> None:
        rare = [formula.with_ticks([term], False) for term in offers.rare]
        for text, words in _in_words([*_combinations(offers.usual), *rare], offers).items():
            if text not in shown:
                add_action(menu, words, partial(form.set, fields.member(bound, text), True))

    chips = [fields.tick(form, fields.member(bound, text), words, f"{name}: {words}") for text, words in shown.items()]
    more = MenuLink("more…", f"{name}: more", fill)
    form.add(Flow([*chips, more]), f"{_heading(form, parameter)} may differ by", bound.help, above=True)


def candidate_formulas(form: Form, parameter: Parameter, default: str) -> None:
    """The formulas of a rate's candidates, and a field for one more."""
    bound = _candidates(form, parameter, default)
    adding = Bound(lambda: "", lambda typed: bound.changes([*bound.get(), typed] if typed else bound.get()))
    edit = fields.line(form, adding, str.strip, str, f"Another formula of {parameter.name}")
    edit.setPlaceholderText("Type another, and Enter")
    listed = label(look="small")
    form.follow(lambda: listed.setText("\n".join(bound.get())))
    form.add(listed, f"{capital(parameter.words)} ({parameter.name})", above=True)
    form.add(edit)
