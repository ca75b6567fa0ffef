"""A matrix of linked rates is checked against the trend of the very captures that they come from."""

import math
from dataclasses import dataclass, field

from engine.context import Context
from engine.core.errors import InputError
from engine.core.estimates import Wording, estimate_row, known, labels_of, quote
from engine.core.results import Notice, Result, Row, Table
from engine.core.trust import is_quotable
from engine.inference.link_functions import Z95, log_limits
from engine.linking.quantities import Quantity
from engine.linking.rates import Link
from engine.linking.resolving import annual
from engine.matrix.building.cycle import OF_GROWTH
from engine.matrix.building.whose import Population, population_of
from engine.matrix.spec import Matrix

_BEYOND_DOUBT = 3.0  # standard errors
_WORTH_SAYING = 0.02  # in ln lambda


@dataclass
class Beside:
    values: Row = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    sentence: str = ""
    is_above: bool = False


def _trends(result: Result, population: Population | None) -> list[Row]:
    """A year's lambda: of the population's own group, or of all animals, or else of each group."""
    name = "lambda" if result.kind == "assessment" else "mean_lambda"
    rows = known(row for row in result.estimates if row["parameter"] == name)
    if population and population.labels:
        rows = list(filter(population.has, rows))
    rows = [row for row in rows if not labels_of(row)] or rows
    if not rows or not all(map(is_quotable, rows)):
        raise InputError(f'"{result.name}" has no trend of these animals that may be quoted.')
    found = []
    for row in rows:
        q = annual(Link.read({"from": "", "parameter": name, **labels_of(row)}), result)
        source = Wording().name(row, f"the captures: {result.name}")
        found.append(estimate_row("lambda", {"from": source}, "estimated", q.value, q.se, *log_limits(q.value, q.se)))
    return found


def _own_trends(spec: Matrix, population: Population | None, context: Context) -> list[Row]:
    if spec.pradel:
        result = context.result(spec.pradel)
        if not (population and population.labels) or any(
            population.has(row) for row in result.estimates if "lambda" in row["parameter"]
        ):
            return _trends(result, population)
    made = population.assessment(context) if population else None
    return _trends(made, population.within_assessment()) if made and population else []


def _errors_apart(growth: Row, trend: Row) -> float:
    gap = math.log(max(growth["estimate"], 1e-9) / trend["estimate"])
    error = math.hypot(*((row["se"] or 0) / max(row["estimate"], 1e-9) for row in (growth, trend)))
    return gap / max(error, 1e-9) if abs(gap) > _WORTH_SAYING else 0.0


def beside_trend(spec: Matrix, growth: Row, quantities: dict[str, Quantity], context: Context) -> Beside:
    try:
        trends = _own_trends(spec, population_of(spec, quantities, context), context)
    except InputError as error:
        message = f"The trend of the captures cannot check this lambda. {error}"
        return Beside({"pradel_lambda": None}, [Notice(code="no_comparison", message=message)])
    if not trends:
        return Beside()
    note = "The matrix counts emigrants as dead and ignores immigrants, while Pradel's lambda follows the numbers in the study area whatever their source. So the matrix's tends to be lower."
    found = Beside({"pradel_lambda": trends[0]["estimate"] if len(trends) == 1 else None})
    found.tables.append(Wording().table("Lambda two ways", [growth | {"from": "this matrix"}, *trends], note))
    nearest = min(trends, key=lambda row: abs(_errors_apart(growth, row)))
    if abs(apart := _errors_apart(growth, nearest)) > Z95:
        start = f"The matrix gives a lambda of {quote(growth, digits=3)}, but the captures' own trend is {quote(nearest, digits=3)}."
        if apart > 0:
            code = "contradicts_trend" if apart > _BEYOND_DOUBT else "above_trend"
            reasons = "Likely reasons: eggs or young die before they can be marked, not every female breeds each year, or the litter size is too high or counts both sexes twice."
        else:
            code = "below_trend"
            reasons = "Likely reasons: emigrants count as dead while immigrants keep the numbers up, tags are lost, or the births are too low. A real decline would show in the captures too, unless this place is a sink."
        found.warnings.append(Notice(code=code, message=f"{start} {reasons}", concerns=OF_GROWTH))
        found.sentence, found.is_above = (
            f" The captures disagree: their own trend is {quote(nearest, digits=3)}.",
            apart > 0,
        )
    return found
