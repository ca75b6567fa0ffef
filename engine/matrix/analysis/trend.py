"""A matrix of linked rates is checked against the trend of the very captures that they come from."""

import math
from dataclasses import dataclass

from engine.context import Context
from engine.core.errors import InputError
from engine.core.estimates import Wording, estimate_row, known, labels_of
from engine.core.results import Result, Row
from engine.core.trust import is_quotable
from engine.inference.link_functions import Z95, log_limits
from engine.linking.rates import Link
from engine.linking.resolving import annual
from engine.matrix.building.build import Built
from engine.matrix.building.whose import Population, population_of
from engine.matrix.spec import Matrix
from engine.recapture.trend.agreement import WORTH_SAYING, is_at_odds


@dataclass(frozen=True)
class Comparison:
    """The lambdas of the captures, beside that of the matrix."""

    trends: list[Row]
    disagreeing: Row | None = None  # the nearest of them, if even that differs beyond chance
    errors_apart: float = 0.0  # how far the matrix's is above that one, in standard errors
    obstacle: str | None = None  # why there are no trends, where there should be
    at_odds: Row | None = None  # the nearest, if the gap could be chance and yet would mislead

    @property
    def is_above(self) -> bool:
        return self.errors_apart > 0


def beside_trend(built: Built, growth: Row, context: Context) -> Comparison:
    try:
        trends = _own_trends(built.spec, population_of(built.spec, built.quantities, context), context)
    except InputError as error:
        return Comparison([], obstacle=str(error))
    if trends:
        nearest = min(trends, key=lambda row: abs(_errors_apart(growth, row)))
        apart = _errors_apart(growth, nearest)
        if abs(apart) > Z95:
            return Comparison(trends, nearest, apart)
        if all(is_at_odds(growth, trend) for trend in trends):
            return Comparison(trends, at_odds=nearest)
    return Comparison(trends)


def _own_trends(spec: Matrix, population: Population | None, context: Context) -> list[Row]:
    """The trends of the analysis that the matrix names, if it tells the population apart; or else of an assessment."""
    if spec.pradel:
        result = context.result(spec.pradel)
        if population is None or not population.labels:
            return _trends(result, population)
        if any(population.has(row) for row in result.estimates if "lambda" in row["parameter"]):
            return _trends(result, population)
    if population and (made := population.assessment(context)):
        return _trends(made, population.within_assessment())
    return []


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
        trend = annual(Link.read({"from": "", "parameter": name, **labels_of(row)}), result)
        labels = {"from": Wording().name(row, f"the captures: {result.name}")}
        lower, upper = log_limits(trend.value, trend.se)
        found.append(estimate_row("lambda", labels, "estimated", trend.value, trend.se, lower, upper))
    return found


def _errors_apart(growth: Row, trend: Row) -> float:
    """The gap in ln lambda, in its standard errors; 0 if it is too small to matter."""
    gap = math.log(max(growth["estimate"], 1e-9) / trend["estimate"])
    error = math.hypot(*((row["se"] or 0) / max(row["estimate"], 1e-9) for row in (growth, trend)))
    return gap / max(error, 1e-9) if abs(gap) > WORTH_SAYING else 0.0
