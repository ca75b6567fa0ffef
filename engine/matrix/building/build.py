"""From a specification to a checked life cycle, with its rates resolved."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.context import Context
from engine.core.errors import InputError
from engine.core.results import Notice
from engine.core.words import capital, listing, nearest
from engine.linking.quantities import Quantity, link_warnings
from engine.linking.resolving import resolve
from engine.matrix.building import life_history
from engine.matrix.building.arithmetic import parse
from engine.matrix.building.bare import bare_matrix
from engine.matrix.building.cycle import JUST_OVER_ONE, Draft, LifeCycle
from engine.matrix.building.templates import Template, refuse_other_rates, template_of
from engine.matrix.spec import Matrix

_LARGEST_CELL = 1e15


@dataclass(frozen=True)
class Built:
    """A checked life cycle, with the quantities behind its rates.

    The `unknown` rates stand at 1 in the cycle: the survival of young that nobody has followed.
    """

    cycle: LifeCycle
    quantities: dict[str, Quantity]
    explanation: str
    warnings: list[Notice]
    unknown: list[str]
    spec: Matrix


def life_cycle(spec: Matrix, context: Context) -> Built:
    rates = {name: resolve(name, rate, context) for name, rate in spec.rates.items()}
    draft = _draft(spec, rates, context)
    cycle = draft.cycle
    check(cycle, {})
    origin = "default" if spec.template else "typed"
    quantities = {}
    for name, value in cycle.values.items():
        quantity = rates.get(name, Quantity(value, origin=origin))
        quantities[name] = replace(quantity, is_probability=name in cycle.probabilities)
    return Built(cycle, quantities, draft.explanation, link_warnings(rates) + draft.warnings, draft.unknown, spec)


def _draft(spec: Matrix, rates: dict[str, Quantity], context: Context) -> Draft:
    if not spec.template:
        return bare_matrix(spec, rates, context)
    given = {name: quantity.value for name, quantity in rates.items()}
    if spec.template != "life_history":
        template = template_of(spec)
        refuse_other_rates(given, template.rates)
        return Draft(_from_template(template, given), template.explanation)
    template, doubts = life_history.template_for(spec, rates, context)
    unknown = [name for name in life_history.BEFORE_MARKING if name in template.rates and name not in given]
    cycle = _from_template(template, given | dict.fromkeys(unknown, 1.0))
    return Draft(cycle, template.explanation, doubts, unknown)


def _from_template(template: Template, given: dict[str, float]) -> LifeCycle:
    rates = template.rates
    missing = [name for name, rate in rates.items() if name not in given and rate.default is None]
    if missing:
        raise InputError(
            f"The matrix still needs {listing(rates[name].words for name in missing)}.",
            f"key rates ({', '.join(missing[:8])})",
            "Type a value, or link to an estimate.",
            code="incomplete",
        )
    return LifeCycle(
        stages=template.stages,
        survival={place: parse(text) for place, text in template.survival.items()},
        births={place: parse(text) for place, text in template.births.items()},
        values={name: given.get(name, rate.default or 0.0) for name, rate in rates.items()},
        probabilities=[name for name, rate in rates.items() if rate.is_probability],
        words={name: rate.words for name, rate in rates.items()},
        breeding=template.breeding,
        unmarked=template.unmarked,
    )


def check(cycle: LifeCycle, changes: dict[str, float]) -> None:
    """Refuse a life cycle whose rates or cells are impossible, once these rates are changed."""
    _check_rates(cycle, changes)
    survival, births = cycle.parts(changes)
    is_possible = (np.minimum(survival, births) >= 0) & (survival + births < _LARGEST_CELL)
    for row, column in np.argwhere(~is_possible):
        where = f'the cell from "{cycle.stages[column]}" to "{cycle.stages[row]}"'
        value = (survival + births)[row, column]
        if not math.isfinite(value):
            raise InputError("This cell cannot be worked out.", where, "Look for a division by 0, or a power.")
        raise InputError(f"This cell comes to {value:g}.", where, "A cell must be a number of 0 or more.")
    for stage, total in zip(cycle.stages, survival.sum(axis=0), strict=True):
        if total > JUST_OVER_ONE:
            raise InputError(
                f'Survival out of "{stage}" adds up to {total:.6g}, which is above 1.',
                advice="Columns are the stage moved from. If one of its cells is births, mark it as such (births).",
                code="survival_above_one",
            )


def _check_rates(cycle: LifeCycle, changes: dict[str, float]) -> None:
    for name, value in (cycle.values | changes).items():
        if name not in cycle.values:
            raise InputError(f'There is no rate "{name}".', advice=nearest(name, cycle.values))
        rate, where = capital(cycle.words.get(name, name)), f"key rates ({name})"
        if value < 0:
            raise InputError(f"{rate} is negative: {value:g}.", where, "Give 0 or more.")
        if value > 1 and name in cycle.probabilities:
            raise InputError(f"{rate} is a probability, but {value:g} is above 1.", where, "Write 23% as 0.23.")
