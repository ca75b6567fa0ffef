"""From the specification of a rate to its quantity: the number for a year, with its errors and its doubts."""

from dataclasses import replace

import numpy as np

from engine.context import Context
from engine.core.errors import InputError
from engine.core.estimates import Wording, labels_of
from engine.core.results import Result, Row
from engine.data.spec import DAYS
from engine.linking.checks import (
    estimate_doubts,
    fit_behind,
    label_doubts,
    of_males,
    part_of_a_year,
    unknown_labels,
    wrong_meaning,
)
from engine.linking.finding import linked_position
from engine.linking.meanings import is_per_interval, is_per_time, is_probability, is_recruitment
from engine.linking.quantities import Quantity
from engine.linking.rates import Link, Measured, Rate, meaning_of

_NEAR_A_YEAR = 0.05  # the share by which an interval may differ from a year and count as one


def resolve(name: str, rate: Rate, context: Context, is_variance: bool = False) -> Quantity:
    """The rate of this name, or its variance from year to year."""
    if isinstance(rate, Measured):
        return Quantity(rate.value, np.array([rate.se]), f"typed {name}")
    if not isinstance(rate, Link):
        return Quantity(rate)
    try:
        return _linked(name, rate, context, is_variance)
    except InputError as error:
        raise error.within(f'rate "{name}"') from None


def _linked(name: str, link: Link, context: Context, is_variance: bool) -> Quantity:
    result = context.result(link.source)
    fit = fit_behind(link.source, context)
    quantity = annual(link, result)
    row = result.estimates[linked_position(link, result)]
    doubts = list(estimate_doubts(link, result, row, quantity.origin))
    if not is_variance:
        doubts += wrong_meaning(name, meaning_of(row, result), quantity.origin)
    doubts += of_males(name, link, row, quantity.origin, context)
    if fit is None:
        doubts += unknown_labels(link.labels, row, quantity.origin)
        return replace(quantity, warnings=tuple(doubts))
    doubts += label_doubts(link.labels, row, quantity.origin, fit, context)
    if is_per_time(row["parameter"]):
        doubts += part_of_a_year(row, quantity.origin, fit, context)
    return replace(quantity, warnings=tuple(doubts), fit=fit.id, labels=labels_of(row))


def annual(link: Link, result: Result) -> Quantity:
    """The estimate that a link picks, as a rate of a year. `resolve` adds the doubts about it."""
    position = linked_position(link, result)
    row = result.estimates[position]
    parameter = row["parameter"]
    wording = Wording.of(result)
    origin = f'{wording.name(row)} of "{result.name}"'
    if row["estimate"] is None:
        raise InputError(
            f"{origin} cannot be estimated, as it is confounded.", advice="Link to a simpler fit.", code="broken_link"
        )
    stands_for = result.details.stands_for or parameter
    meaning = meaning_of(row, result)
    quantity = Quantity(
        value=row["estimate"],
        roots=np.array(result.details.factor[position], float),
        source=link.source,
        origin=origin,
        is_probability=is_probability(meaning),
        inwards=_inwards(row),
        basis=result.details.shared_basis(),
    )
    if is_per_interval(stands_for):
        _refuse_movement_of_other_intervals(origin, result.details.interval, wording.time_unit)
        return quantity
    is_of_a_year = _per_year(wording.time_unit) == 1 or parameter.startswith("annual_")
    if not is_of_a_year and (is_per_time(stands_for) or is_recruitment(stands_for)):
        return _raised_to_a_year(quantity, meaning, wording.time_unit)
    return quantity


def _inwards(row: Row) -> int:
    if row["estimability"] != "boundary":
        return 0
    return 1 if row["estimate"] == 0 else -1


def _per_year(time_unit: str) -> float:
    """How many of these units a year has; NaN for a unit of unknown length."""
    return DAYS["year"] / DAYS.get(time_unit, np.nan)


def _refuse_movement_of_other_intervals(origin: str, interval: float | None, time_unit: str) -> None:
    years = (interval or np.nan) / _per_year(time_unit)
    if not abs(years - 1) < _NEAR_A_YEAR:
        raise InputError(
            f"{origin} is not annual, and a chance of moving cannot be converted to a year.",
            advice="Fit it to one occasion a year, or type an annual value.",
            code="not_annual",
        )


def _raised_to_a_year(quantity: Quantity, meaning: str, time_unit: str) -> Quantity:
    """x^n, with its errors by the delta method."""
    value, per_year = quantity.value, _per_year(time_unit)
    if not is_per_time(meaning) or np.isnan(per_year):
        raise InputError(
            f"{quantity.origin} is per {time_unit}, and cannot be converted to a year.",
            advice="Count the data's time in years.",
            code="not_annual",
        )
    return replace(
        quantity,
        value=value**per_year,
        roots=quantity.roots * per_year * value ** (per_year - 1),
        origin=f"{quantity.origin}, converted from a {time_unit} to a year",
    )
