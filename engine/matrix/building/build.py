"""From a specification to a checked life cycle, with its rates resolved."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from engine.context import Context
from engine.core.errors import InputError
from engine.core.results import Notice
from engine.core.words import count, fold, listing, nearest
from engine.data.columns.variables import find_name
from engine.data.spec import TableSpec
from engine.linking.quantities import Quantity, link_warnings
from engine.linking.resolving import resolve
from engine.matrix.building import columns, life_history
from engine.matrix.building.arithmetic import parse
from engine.matrix.building.cells import cells_of
from engine.matrix.building.cycle import Cells, LifeCycle
from engine.matrix.building.templates import Template, template_of
from engine.matrix.spec import Matrix

_SHARE = re.compile("surv|share|prob|matur|growth|ratio", re.IGNORECASE)


@dataclass(frozen=True)
class Built:
    """The `unknown` rates stand at 1 in the cycle: the survival of young that nobody has followed."""

    cycle: LifeCycle
    quantities: dict[str, Quantity]
    explanation: str
    warnings: list[Notice]
    unknown: list[str]
    spec: Matrix


def life_cycle(spec: Matrix, context: Context) -> Built:
    rates = {name: resolve(name, rate, context) for name, rate in spec.rates.items()}
    warnings, unknown = link_warnings(rates), []
    if spec.template == "life_history":
        template, doubts = life_history.template_for(spec, rates, context)
        unknown = [name for name in life_history.BEFORE_MARKING if name in template.rates and name not in rates]
        used = {name: rates.get(name, Quantity(1.0)) for name in template.rates if name in rates or name in unknown}
        cycle, explanation, warnings = _from_template(template, used), template.explanation, warnings + doubts
    elif spec.template:
        template = template_of(spec)
        cycle, explanation = _from_template(template, rates), template.explanation
    else:
        cycle, explanation, doubts = columns.read(_free(spec, rates, context), is_marked=spec.births is not None)
        cycle, warnings = _with_probabilities(cycle, rates), warnings + doubts
    check(cycle, {})
    quantities = {
        name: rates.get(name, Quantity(value, origin="default" if spec.template else "typed"))
        for name, value in cycle.values.items()
    }
    quantities = {name: replace(q, is_probability=name in cycle.probabilities) for name, q in quantities.items()}
    return Built(cycle, quantities, explanation, warnings, unknown, spec)


def _from_template(template: Template, rates: dict[str, Quantity]) -> LifeCycle:
    for name in rates:
        if name not in template.rates:
            raise InputError(f'This template has no rate "{name}".', "key rates", nearest(name, template.rates))
    if missing := [
        f"{rate.words} ({name})" for name, rate in template.rates.items() if name not in rates and rate.default is None
    ]:
        raise InputError(
            f"The matrix still needs {listing(missing)}.",
            "key rates",
            "Type a value, or link to an estimate.",
            code="incomplete",
        )
    values = {
        name: rates[name].value if name in rates else rate.default or 0.0 for name, rate in template.rates.items()
    }
    survival, births = (
        {place: parse(text) for place, text in texts.items()} for texts in (template.survival, template.births)
    )
    probabilities = [name for name, rate in template.rates.items() if rate.is_probability]
    words = {name: rate.words for name, rate in template.rates.items()}
    return LifeCycle(
        template.stages, survival, births, values, probabilities, words, template.breeding, template.unmarked
    )


def _free(spec: Matrix, rates: dict[str, Quantity], context: Context) -> LifeCycle:
    named, rows = (
        cells_of(context.sheet(spec.file, TableSpec(sheet=spec.sheet, header_row=0)), rates)
        if spec.file
        else ([], [list(row) for row in spec.matrix])
    )
    where = spec.file or "key matrix"
    if not rows or len(rows) > 200 or any(len(row) != len(rows) for row in rows):
        widths = listing(sorted({len(row) for row in rows}), last="or")
        raise InputError(
            f"The matrix must be square, with 1 to 200 stages, but has {count(len(rows), 'row')} of {widths or 0} cells.",
            where,
            "Give it a row and a column for each stage.",
        )
    stages = list(spec.stages) or named or [f"stage {number}" for number in range(1, len(rows) + 1)]
    if len(set(stages)) != len(rows):
        raise InputError(
            f"There are {count(len(set(stages)), 'different stage name')} for {count(len(rows), 'stage')}.",
            where,
            "Give each its own.",
        )

    if sorted(map(fold, stages)) == sorted(map(fold, named)):  # the file's own names say which cell is which
        order = [list(map(fold, named)).index(fold(stage)) for stage in stages]
        rows = [[rows[row][column] for column in order] for row in order] if len(set(order)) == len(order) else rows

    def position(stage: str) -> int:
        if (found := find_name(stage, stages)) is None:
            raise InputError(f'There is no stage "{stage}".', "key births", nearest(stage, stages))
        return stages.index(found)

    marked = (
        None if spec.births is None else {(position(birth.tostage), position(birth.stage)) for birth in spec.births}
    )
    survival: Cells = {}
    births: Cells = {}
    values: dict[str, float] = {}
    for row, column in np.ndindex(len(rows), len(rows)):
        cell, own = rows[row][column], f"{stages[column]} to {stages[row]}".replace("`", "'")
        try:
            if isinstance(cell, str) and not cell.strip():
                raise InputError("This cell is empty.", advice="Type 0 where nothing moves.")
            if isinstance(cell, str) and not (expression := parse(cell)).names:
                cell = float(expression.value({}))
            if not isinstance(cell, str):  # a plain number is a rate of its own
                if cell == 0:
                    continue
                expression, values[own] = parse(f"`{own}`"), cell
            for name in expression.names if isinstance(cell, str) else ():
                if name not in rates:
                    raise InputError(
                        f'The rate "{name}" has no value yet.', advice="Give it one under rates.", code="incomplete"
                    )
                values[name] = rates[name].value
        except InputError as error:
            raise error.within(f'{where}, the cell from "{stages[column]}" to "{stages[row]}"') from None
        (births if (row == 0 if marked is None else (row, column) in marked) else survival)[row, column] = expression
    if unused := [name for name in rates if name not in values]:
        raise InputError(f'The rate "{unused[0]}" is in no cell.', "key rates", "Use it in the matrix, or remove it.")
    return LifeCycle(stages, survival, births, values, [], {name: name for name in values})


def _with_probabilities(cycle: LifeCycle, rates: dict[str, Quantity]) -> LifeCycle:
    surviving = {name for cell in cycle.survival.values() for name in cell.names}
    probabilities = [
        n
        for n, v in cycle.values.items()
        if v <= 1 and (n in surviving or (n in rates and (rates[n].is_probability or _SHARE.search(n))))
    ]
    return replace(cycle, probabilities=probabilities)


def check(cycle: LifeCycle, changes: dict[str, float]) -> None:
    for name, value in (cycle.values | changes).items():
        if name not in cycle.values:
            raise InputError(f'There is no rate "{name}".', advice=nearest(name, cycle.values))
        if value < 0 or (value > 1 and name in cycle.probabilities):
            what = "is negative" if value < 0 else "is above 1, but it is a probability"
            raise InputError(
                f"{value:g} {what}.", f'rate "{name}"', "Give 0 or more." if value < 0 else "Write 23% as 0.23."
            )
    survival, births = cycle.parts(changes)
    for row, column in np.argwhere(~((np.minimum(survival, births) >= 0) & (survival + births < 1e15))):
        where = f'the cell from "{cycle.stages[column]}" to "{cycle.stages[row]}"'
        value = (survival + births)[row, column]
        if not math.isfinite(value):
            raise InputError("This cell cannot be worked out.", where, "Look for a division by 0, or a power.")
        raise InputError(f"This cell comes to {value:g}.", where, "A cell must be a number of 0 or more.")
    for stage, total in zip(cycle.stages, survival.sum(axis=0), strict=True):
        if total > 1 + 1e-9:
            advice = "Columns are the stage moved from. If one of its cells is births, mark it as such (births)."
            raise InputError(
                f'Survival out of "{stage}" adds up to {total:.6g}, which is above 1.',
                advice=advice,
                code="survival_above_one",
            )
