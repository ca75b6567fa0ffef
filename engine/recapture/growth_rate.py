"""What follows from a Pradel fit: the other two rates, the mean lambda, and the verdict."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Floats, distinct
from engine.estimates import Wording, estimate_row, labels_of, quote
from engine.inference.curvature import leans_on
from engine.inference.links import Z95, log_limits, logit_limits
from engine.recapture.fit import Fitted
from engine.recapture.parameters import per
from engine.results import Notice, Row, offer
from engine.words import count, listing

Rate = tuple[Floats, Floats]  # a value for each cell, and its gradient by theta


def _rate(fitted: Fitted, place: int, theta: Floats) -> Rate:
    reals = fitted.reals[place]
    values = reals.values(theta)
    if theta is fitted.best.theta:  # exactly on their boundaries, where they have no gradient
        edges = [row["estimate"] if row["estimability"] == "boundary" else np.nan for row in fitted.estimates[place]]
        values = np.where(np.isnan(edges), values, edges)
    by_link = values * (1 - values if reals.parameter.is_probability else 1)
    return values[reals.of_cell], (reals.links(theta)[1] * by_link[:, None])[reals.of_cell]


def _rates(fitted: Fitted, theta: Floats) -> dict[str, Rate]:
    """lambda = phi + f = phi / gamma, all per unit of time."""
    (phi, by_phi), (third, by_third) = _rate(fitted, 0, theta), _rate(fitted, 2, theta)
    form = fitted.reals[2].parameter.name
    with np.errstate(divide="ignore", invalid="ignore"):
        if form == "gamma":
            growth, by_growth = phi / third, (by_phi - (phi / third)[:, None] * by_third) / third[:, None]
        else:
            growth, by_growth = (third, by_third) if form == "lambda" else (phi + third, by_phi + by_third)
        gamma = phi / growth
        return {
            "lambda": (growth, by_growth),
            "f": (growth - phi, by_growth - by_phi),
            "gamma": (gamma, (by_phi - gamma[:, None] * by_growth) / growth[:, None]),
        }


@dataclass(frozen=True)
class Derived:
    """`gradients` are those of `rows`, by theta."""

    rows: list[Row]
    gradients: list[Floats]
    warnings: list[Notice]


def derive(fitted: Fitted, wording: Wording) -> Derived:
    survival, third = fitted.reals[0], fitted.reals[2]
    rates, generic = _rates(fitted, fitted.best.theta), _rates(fitted, fitted.structure.point)
    derived = Derived([], [], [])
    certain = "boundary" if survival.block.size + third.block.size else "fixed"
    unknown = {
        name: ~np.isfinite(gradient).all(axis=1)
        | leans_on(generic[name][1], fitted.structure.null, 1e-6)
        | fitted.is_unknown(np.nan_to_num(gradient))
        for name, (_, gradient) in rates.items()
    }

    def add(name: str, labels: dict[str, Any], value: float, gradient: Floats, is_unknown: bool) -> None:
        se = 0.0 if is_unknown else float(np.linalg.norm(gradient @ fitted.factor))
        limits = (
            logit_limits(value, se)
            if name == "gamma" and value < 1
            else log_limits(value, se)
            if value > 0
            else (value - Z95 * se, value + Z95 * se)
        )
        numbers = () if is_unknown else (value, se, *limits) if gradient.any() else (value,)
        derived.rows.append(
            estimate_row(
                name, labels, "confounded" if is_unknown else "estimated" if gradient.any() else certain, *numbers
            )
        )
        derived.gradients.append(np.nan_to_num(gradient, posinf=0, neginf=0))

    cells, _ = distinct([survival.of_cell, third.of_cell], len(third.of_cell))
    labels = {cell: survival.labels[survival.of_cell[cell]] | third.labels[third.of_cell[cell]] for cell in cells}
    for name, (values, gradients) in rates.items():
        for cell in cells if name != third.parameter.name else ():
            add(name, labels[cell], float(values[cell]), gradients[cell], unknown[name][cell])

    values, gradients = rates["lambda"]
    design, layout = fitted.design, third.block.cells
    used = [third] if third.parameter.name == "lambda" else [survival, third]
    names = [base for reals in used for row in reals.labels for label in row for base in design.classes.bases(label)]
    groups = {name: layout.variable(name) for name in dict.fromkeys(names) if name != "time"}
    examples, _ = distinct([variable.codes for variable in groups.values()], len(layout))
    for cell in examples:
        own = (layout.group == layout.group[cell]) & ~unknown["lambda"] & (values > 0)
        weights = design.study.occasions.intervals[layout.occasion[own]]
        mean = float(np.exp(np.average(np.log(values[own]), weights=weights))) if own.any() else 0.0
        gradient = mean * (weights / values[own]) @ gradients[own] / max(weights.sum(), 1e-300)
        add("mean_lambda", {name: variable[cell] for name, variable in groups.items()}, mean, gradient, not own.any())

    short = [
        wording.describe(labels[cell]) or "the whole study"
        for cell in cells
        if not unknown["f"][cell] and rates["f"][0][cell] < -1e-6
    ]
    if skipped := [wording.describe(labels[cell]) for cell in cells if unknown["lambda"][cell] or not values[cell] > 0]:
        message = f"Mean lambda leaves out {listing(skipped, 6)}, where lambda cannot be estimated or is 0. It says nothing of those intervals."
        derived.warnings.append(Notice(code="intervals_left_out", message=message))
    derived.warnings.extend(_warnings(fitted, short))
    return derived


def _warnings(fitted: Fitted, short: list[str]) -> Iterator[Notice]:
    if short:
        formula = fitted.design.spec.formulas.get("lambda", "~1")
        yield Notice(
            code="lambda_below_phi",
            message=f"lambda is under survival for {listing(short, 4)}, which would take negative recruitment: no real "
            "population does that. MARK allows it too. The recruitment form (f) does not.",
            offers=[offer("Use the recruitment form", "self", **{"lambda": None, "f": formula})],
        )
    study = fitted.design.study
    if study.lost.any():
        message = f"{count(study.count[study.lost].sum(), 'animal')} died or were removed at capture. Pradel's likelihood treats that only approximately, as in MARK."
        yield Notice(code="losses_approximate", message=message)


def verdict(means: list[Row], wording: Wording, is_partial: bool) -> str:
    def sentence(row: Row) -> str:
        who = f"the population of {where}" if (where := wording.describe(labels_of(row))) else "the population"
        if row["lower"] is None:
            return f"The growth of {who} {'is fixed' if row['estimability'] == 'fixed' else 'cannot be estimated'}."
        trend = "growing" if row["lower"] > 1 else "declining" if row["upper"] < 1 else ""
        start = f"T{who[1:]} is {trend}" if trend else f"The data cannot tell whether {who} is growing or declining"
        return f"{start}: mean lambda is {quote(row, per(wording.time_unit))}{', over the intervals that can be estimated' * is_partial}."

    return " ".join(map(sentence, means[:4]))
