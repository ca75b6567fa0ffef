"""Terms that can be added to a model, as a rival explanation or a candidate."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from engine.data.columns.variables import free_name
from engine.data.study import Study
from engine.inference.describing.model import Model


@dataclass(frozen=True)
class Term:
    """An addition to a model: a `variable` in the formula of a `parameter`, with the factors and fixes it needs."""

    parameter: str
    variable: str
    words: str  # what it allows for
    code: str = ""  # the warning for a model that should have had it
    factors: dict[str, Any] = field(default_factory=dict, compare=False)
    fixes: list[dict[str, Any]] = field(default_factory=list, compare=False)
    also: str = ""  # another parameter that gets the variable
    is_event: bool = False  # its factor marks one change in time, such as a crash

    @property
    def is_of_time(self) -> bool:
        return self.is_event or self.variable.split(" * ")[0] in ("time", "Time")


def with_terms(study: Study, spec: Model, terms: Iterable[Term]) -> Model:
    """The model with these terms. A term's factor is numbered where the user already has a variable of its name."""
    formulas, factors, fixes = spec.formulas, spec.get("factors"), spec.get("fix")
    taken = [*study.traits, *spec.factors, *spec.occasion_covariates]
    for term in terms:
        names = {name: free_name(name, taken) for name in term.factors}
        variable = " * ".join(names.get(part, part) for part in term.variable.split(" * "))
        for parameter in (term.parameter, term.also):
            if parameter and variable:
                formulas[parameter] = _with_variable(formulas[parameter], variable)
        factors = factors | {names[name]: levels for name, levels in term.factors.items()}
        fixes = [*term.fixes, *fixes]
    return spec.changed(**formulas, factors=factors, fix=fixes)


def _with_variable(formula: str, variable: str) -> str:
    is_constant = formula.replace(" ", "") in ("~1", "1")
    return f"~{variable}" if is_constant else f"{formula} + {variable}"


def added_factor(spec: Model, name: str, given: Collection[str] = ()) -> str:
    """What `with_terms` called this factor, or "" if it added none to those `given` by the user."""
    return next((own for own in spec.factors if own not in given and re.fullmatch(rf"{name}(_\d+)?", own)), "")


def plus(terms: tuple[Term, ...], term: Term) -> tuple[Term, ...]:
    """These terms and one more. A parameter follows time in one way only."""
    kept = [own for own in terms if not (own.is_of_time and term.is_of_time and own.parameter == term.parameter)]
    return (*kept, term)


def model_keys(spec: Model) -> dict[str, Any]:
    """The keys of a new analysis of just this model, which takes no suggestions."""
    keys = {key: value for key, value in spec.written().items() if key not in ("id", "name", "notes", "checks")}
    return {"data": spec.data, "fix": [], "only_stage": None} | keys
