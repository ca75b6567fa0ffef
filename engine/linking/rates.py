"""Rates that are typed, typed with a standard error, or linked to an estimate of another analysis."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.estimates import Wording, known, labels_of
from engine.core.results import Notice, Result, Row, once_each
from engine.core.spec import Spec
from engine.core.trust import passed_on
from engine.core.words import listing, nearest
from engine.data.captures.traits import label_name
from engine.data.spec import DAYS
from engine.inference.link_functions import expit, logit

if TYPE_CHECKING:
    from engine.context import Context

_PER_TIME = ("phi", "S", "survival", "lambda", "mean_lambda", "gamma")
_PROBABILITIES = (
    "phi",
    "S",
    "psi",
    "p",
    "gamma",
    "survival",
    "adult_survival",
    "juvenile_survival",
    "survival_to_maturity",
)


class Measured(Spec):
    value: float
    se: float = Field(0.0, ge=0)

    @model_validator(mode="wrap")
    @classmethod
    def _as_results_spell_it(cls, given: Any, handler: Any) -> Any:
        return handler(
            {"value" if key == "estimate" else key: item for key, item in given.items()}
            if isinstance(given, dict)
            else given
        )


class Link(Spec):
    """Any further keys are labels that pick one estimate, such as stratum = "A"."""

    model_config = ConfigDict(extra="allow")
    open_keys = True
    link_keys = ("source",)
    source: str = Field(alias="from")
    parameter: str

    @property
    def labels(self) -> dict[str, Any]:
        return {label_name(name): value for name, value in (self.model_extra or {}).items()}


def _form(rate: Any) -> str:
    if isinstance(rate, dict):
        return "<link>" if "from" in rate or "parameter" in rate else "<measured>"
    return "<link>" if isinstance(rate, Link) else "<measured>" if isinstance(rate, Measured) else "<number>"


Rate = Annotated[
    Annotated[float, Tag("<number>")] | Annotated[Measured, Tag("<measured>")] | Annotated[Link, Tag("<link>")],
    Discriminator(_form),
]


@dataclass(frozen=True, eq=False)
class Quantity:
    """An annual rate. Quantities of one `source` have the covariance roots @ roots; all others are independent.

    The first roots may be those of a fit that several sources build on: `basis` names it, and says how many they are.
    One that lies on a boundary can err only `inwards`: down (-1) or up (1).
    """

    value: float
    roots: Floats = field(default_factory=lambda: np.zeros(0))
    source: str = ""
    origin: str = "typed"
    is_probability: bool = False
    warnings: tuple[Notice, ...] = ()
    inwards: int = 0
    basis: tuple[str, int] = ("", 0)
    fit: str = ""  # the analysis of captures that it comes from, by whatever path
    labels: Row = field(default_factory=dict)

    @property
    def se(self) -> float:
        return float(np.linalg.norm(self.roots))


def linkable(result: Result) -> list[Row]:
    """The estimates that a link may pick: those whose covariance is kept."""
    unfit = ("shrunk", "sigma2") if result.details.is_within_years else ("shrunk",)
    return [row for row in result.estimates[: len(result.details.factor)] if row["parameter"] not in unfit]


def link_for_females(source: str, result: Result, parameters: tuple[str, ...], **labels: str) -> Row | None:
    """The keys of a link to the estimate with these labels that holds for females. None unless just one does."""
    wanted = labels | {"sex": "F"}
    rows = [
        row
        for row in known(linkable(result))
        if row["parameter"] in parameters and all(row.get(key, value) == value for key, value in wanted.items())
    ]
    if len(rows) != 1:
        return None
    # A number among the labels is a covariate's mean, which moves with the data.
    levels = {key: value for key, value in labels_of(rows[0]).items() if not isinstance(value, float)}
    return {"from": source, "parameter": rows[0]["parameter"]} | labels | levels


def _names(labels: Mapping[str, Any]) -> set[str]:
    return {name.casefold() for name in labels}


def _for_a_year(link: Link, result: Result, names: list[str]) -> str | None:
    """MARK's mean leans towards the low estimates, and neither it nor its variance is a year's where intervals are short."""
    if link.parameter != "mean" and not (link.parameter == "sigma2" and result.details.is_within_years):
        return None
    if (name := f"annual_{link.parameter}") not in names:
        raise InputError(
            f'"{result.name}" has too few whole years for an annual {"mean" if link.parameter == "mean" else "variance"}: a year\'s survival is the product of all its intervals.',
            advice="If some months are never searched, give the data a season. Or fit one occasion a year, or link to a fit in which the rate is constant.",
            code="not_annual",
        )
    return name


def linked_position(link: Link, result: Result) -> int:
    """A label that the estimates do not have asks nothing of them here, so a link survives a simpler model.

    `resolve` then says what it was given instead.
    """
    from engine.data.columns.variables import find_name, same_level

    names = list(dict.fromkeys(row["parameter"] for row in linkable(result)))
    wanted = link.parameter if link.parameter in names else {"S": "phi", "phi": "S"}.get(link.parameter)
    if result.kind == "variance":
        wanted = _for_a_year(link, result, names) or wanted
    if wanted not in names:
        raise InputError(
            f'"{result.name}" has no estimate of "{link.parameter}" to link to.',
            advice=nearest(link.parameter, names),
            code="broken_link",
        )
    own = {index: row for index, row in enumerate(result.estimates) if row["parameter"] == wanted}
    found = [
        i
        for i, row in own.items()
        if all(
            (key := find_name(name, labels_of(row))) is None or same_level(value, row[key])
            for name, value in link.labels.items()
        )
    ]
    if len(exact := [i for i in found if _names(labels_of(own[i])) == _names(link.labels)]) == 1:
        return exact[0]  # where estimates for all stand beside those for groups
    if len(found) != 1:
        what = f"has {len(found)} estimates" if found else "has no estimate"
        choices = listing((f"({Wording().describe(labels_of(own[index]))})" for index in found or own), 4, "or")
        advice = f"Pick one of {choices}. For a rate that varies by time, link to its mean in a variance analysis."
        raise InputError(
            f'"{result.name}" {what} of {Wording().name(link.labels, link.parameter)}.',
            advice=advice,
            code="broken_link",
        )
    return found[0]


def resolve(name: str, rate: Rate, context: Context) -> Quantity:
    if isinstance(rate, Measured):
        return Quantity(rate.value, np.array([rate.se]), f"typed {name}")
    if not isinstance(rate, Link):
        return Quantity(rate)
    try:
        return _linked(rate, context)
    except InputError as error:
        raise error.within(f'rate "{name}"') from None


def annual(link: Link, result: Result) -> Quantity:
    """The estimate that a link picks, as a rate of a year."""
    position = linked_position(link, result)
    row, wording = result.estimates[position], Wording.of(result)
    origin = f'{wording.name(row, row["parameter"].replace("_", " "))} of "{result.name}"'
    if row["estimate"] is None:
        raise InputError(
            f"{origin} cannot be estimated, as it is confounded.", advice="Link to a simpler fit.", code="broken_link"
        )
    value, roots = row["estimate"], np.array(result.details.factor[position], float)
    stands_for = result.details.stands_for or row["parameter"]
    meaning = stands_for if row["parameter"] == "annual_mean" else row["parameter"]
    per_year = DAYS["year"] / DAYS.get(wording.time_unit, np.nan)
    if stands_for == "psi":
        if not abs((result.details.interval or np.nan) / per_year - 1) < 0.05:
            raise InputError(
                f"{origin} is not annual, and a chance of moving cannot be converted to a year.",
                advice="Fit it to one occasion a year, or type an annual value.",
                code="not_annual",
            )
    elif per_year != 1 and not row["parameter"].startswith("annual_") and stands_for in (*_PER_TIME, "f"):
        if meaning not in _PER_TIME or np.isnan(per_year):
            raise InputError(
                f"{origin} is per {wording.time_unit}, and cannot be converted to a year.",
                advice="Count the data's time in years.",
                code="not_annual",
            )
        value, roots = value**per_year, roots * per_year * value ** (per_year - 1)
        origin += f", converted from a {wording.time_unit} to a year"
    inwards = 0 if row["estimability"] != "boundary" else 1 if row["estimate"] == 0 else -1
    warnings = tuple(_warnings(link, result, row, wording, origin))
    return Quantity(
        value, roots, link.source, origin, meaning in _PROBABILITIES, warnings, inwards, result.details.shared_basis()
    )


def _linked(link: Link, context: Context) -> Quantity:
    from engine.linking.checks import fit_behind, label_doubts, part_of_a_year, unknown_labels

    result, fit = context.result(link.source), fit_behind(link.source, context)
    quantity, row = annual(link, result), result.estimates[linked_position(link, result)]
    if fit is None:
        return replace(quantity, warnings=(*quantity.warnings, *unknown_labels(link.labels, row, quantity.origin)))
    doubts = list(label_doubts(link.labels, row, quantity.origin, fit, context))
    doubts += part_of_a_year(row, quantity.origin, fit, context) if row["parameter"] in _PER_TIME else ()
    return replace(quantity, warnings=(*quantity.warnings, *doubts), fit=fit.id, labels=labels_of(row))


def _warnings(link: Link, result: Result, row: Row, wording: Wording, origin: str) -> Iterator[Notice]:
    yield from passed_on(result, link.source, [row])
    for notice in result.warnings:
        if notice.code == "rival_optima":
            yield Notice(code="linked_rival_optima", message=f'From "{result.name}": {notice.message}')
    if row["estimability"] == "boundary":
        message = f"{origin} lies on a boundary. The limits here allow for that, by its profile limit."
        if None in (row["lower"], row["upper"]):
            yield Notice(code="no_limits", message=f"{origin} has no limits, so those here are too narrow.")
            message = f"{origin} lies on a boundary. Link to a simpler fit."
        yield Notice(code="boundary", message=message)
    elif row["parameter"] in _PROBABILITIES and (row["se"] or 0) ** 2 >= row["estimate"] * (1 - row["estimate"]):
        yield Notice(code="wide_limits", message=f"{origin} could be almost anything. Link to a simpler fit.")
    ignored = {name.casefold() for name in link.labels} - {name.casefold() for name in row}
    if ignored and (covariates := [name for name in wording.covariates if name in row]):
        message = f"{origin} is at the mean {listing(covariates)} of all animals, not at that of one {listing(sorted(ignored))}. Put that in the fit's formula."
        yield Notice(code="pooled_covariate", message=message)


def link_warnings(quantities: Mapping[str, Quantity]) -> list[Notice]:
    return once_each(w for quantity in quantities.values() for w in quantity.warnings)


def refuse_variance(name: str, mean: float, variance: float, is_probability: bool) -> None:
    if variance > 0 and (variance >= mean * (1 - mean) if is_probability else mean <= 0):
        what = f"A standard deviation of {variance**0.5:.3g} is too large for {'a probability' if is_probability else 'a rate'} of {mean:.3g}."
        raise InputError(
            what,
            f'rate "{name}"',
            "Check that it is not a percentage, and that variance and standard deviation are not swapped.",
            code="variance_too_large",
        )


def draw(quantities: Mapping[str, Quantity], draws: int, rng: np.random.Generator) -> dict[str, Floats]:
    """Normal draws on the logit scale for probabilities and on the log scale for the rest, with the full covariance.

    A rate on a boundary is drawn from half of a normal curve.
    """
    normals: dict[str, Floats] = {}
    drawn = {}
    for name, quantity in sorted(quantities.items()):
        value, drawn[name] = quantity.value, np.full(draws, quantity.value)
        if (se := quantity.se) > 0:
            if not (quantity.inwards or quantity.basis[1]):  # an estimate's error is no slip of the keys
                refuse_variance(name, value, se**2, quantity.is_probability)
            (fit, width), z = quantity.basis, np.zeros(draws)
            for source, roots in ((fit, quantity.roots[:width]), (quantity.source, quantity.roots[width:])):
                if source not in normals:
                    normals[source] = rng.standard_normal((draws, len(roots)))
                z += normals[source] @ roots / se
            if quantity.inwards:
                top = 1 if quantity.is_probability else np.inf
                drawn[name] = np.clip(value + quantity.inwards * np.abs(z) * se, 1e-9, top - 1e-9)
            elif quantity.is_probability:
                drawn[name] = expit(logit(value) + z * se / max(value * (1 - value), 1e-12))
            else:
                drawn[name] = value * np.exp(z * np.sqrt(np.log1p((se / value) ** 2)))
    return drawn
