"""Finding the one estimate of a result that a link picks."""

from collections.abc import Mapping
from typing import Any

from engine.core.errors import InputError
from engine.core.estimates import Wording, labels_of
from engine.core.results import Result, Row
from engine.core.words import listing, nearest
from engine.data.columns.variables import find_name, same_level
from engine.linking.meanings import synonym_of
from engine.linking.rates import Link, linkable


def linked_position(link: Link, result: Result) -> int:
    """The place of the linked estimate among the result's.

    A label that the estimates do not have asks nothing of them here, so a link survives a simpler model. `resolve`
    then says what it was given instead.
    """
    wanted = _parameter(link, result)
    rows = {index: row for index, row in enumerate(result.estimates) if row["parameter"] == wanted}
    found = [index for index, row in rows.items() if _agrees(row, link.labels)]
    exact = [index for index in found if _names(labels_of(rows[index])) == _names(link.labels)]
    if len(exact) == 1:  # where estimates for all stand beside those for groups
        return exact[0]
    if len(found) != 1:
        what = f"has {len(found)} estimates" if found else "has no estimate"
        choices = listing((f"({Wording().describe(labels_of(rows[index]))})" for index in found or rows), 4, "or")
        raise InputError(
            f'"{result.name}" {what} of {Wording().name(link.labels, link.parameter)}.',
            advice=f"Pick one of {choices}. For a rate that varies by time, link to its mean in a variance analysis.",
            code="broken_link",
        )
    return found[0]


def _parameter(link: Link, result: Result) -> str:
    """The result's name for the parameter that the link asks for."""
    names = list(dict.fromkeys(row["parameter"] for row in linkable(result)))
    if _needs_annual_form(link, result):
        return _annual_form(link, result, names)
    for name in (link.parameter, synonym_of(link.parameter)):
        if name is not None and name in names:
            return name
    raise InputError(
        f'"{result.name}" has no estimate of "{link.parameter}" to link to.',
        advice=nearest(link.parameter, names),
        code="broken_link",
    )


def _needs_annual_form(link: Link, result: Result) -> bool:
    """Whether it asks a variance analysis for a mean or a variance that would not do for a year.

    MARK's mean leans towards the low estimates, and neither it nor its variance is a year's where intervals are short.
    """
    if result.kind != "variance":
        return False
    return link.parameter == "mean" or (link.parameter == "sigma2" and result.details.is_within_years)


def _annual_form(link: Link, result: Result, names: list[str]) -> str:
    name = f"annual_{link.parameter}"
    if name not in names:
        what = "mean" if link.parameter == "mean" else "variance"
        raise InputError(
            f'"{result.name}" has too few whole years for an annual {what}: '
            "a year's survival is the product of all its intervals.",
            advice="If some months are never searched, give the data a season. "
            "Or fit one occasion a year, or link to a fit in which the rate is constant.",
            code="not_annual",
        )
    return name


def _agrees(row: Row, labels: Mapping[str, Any]) -> bool:
    """Whether the estimate has the same level for each of these labels that it has at all."""
    for name, level in labels.items():
        key = find_name(name, labels_of(row))
        if key is not None and not same_level(level, row[key]):
            return False
    return True


def _names(labels: Mapping[str, Any]) -> set[str]:
    return {name.casefold() for name in labels}
