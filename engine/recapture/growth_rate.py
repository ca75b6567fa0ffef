"""What follows from a Pradel fit: the other two rates, and the mean lambda."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.arrays import Floats, Ints, distinct
from engine.core.estimates import Wording, estimate_row
from engine.core.results import Notice, Row, offer
from engine.core.words import capital, count, listing
from engine.inference.curvature import leans_on
from engine.inference.designs.design import Design
from engine.inference.fitting.edges import widened
from engine.inference.fitting.fit import Fitted
from engine.inference.link_functions import Z95, log_limits, logit_limits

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
    """`roots` are the rows' part of a square root of the covariance, with a column for each of the fit's edges."""

    rows: list[Row]
    roots: list[Floats]
    warnings: list[Notice]


@np.errstate(over="ignore", invalid="ignore", divide="ignore")  # a wild fit gets a warning of its own
def derive(fitted: Fitted, wording: Wording) -> Derived:
    survival, third = fitted.reals[0], fitted.reals[2]
    rates, generic = _rates(fitted, fitted.best.theta), _rates(fitted, fitted.structure.point)
    at_edges = [_rates(fitted, theta) for theta in fitted.edges]
    derived = Derived([], [], [])
    certain = "boundary" if survival.block.size + third.block.size else "fixed"
    on_ridge = {
        place: np.array([row["estimate"] is None for row in fitted.estimates[place]])[fitted.reals[place].of_cell]
        & bool(fitted.edges)
        for place in (0, 2)
    }
    unknown = {
        name: ~np.isfinite(gradient).all(axis=1)
        | leans_on(generic[name][1], fitted.structure.null, 1e-6)
        | fitted.is_unknown(np.nan_to_num(gradient))
        | (on_ridge[2] | (on_ridge[0] & (name != third.parameter.name)))
        for name, (_, gradient) in rates.items()
    }

    def add(name: str, labels: dict[str, Any], value: float, gradient: Floats, ends: Floats, is_unknown: bool) -> None:
        se = 0.0 if is_unknown else float(np.linalg.norm(gradient @ fitted.factor))
        limits = (
            logit_limits(value, se)
            if name == "gamma" and value < 1
            else log_limits(value, se)
            if value > 0
            else (value - Z95 * se, value + Z95 * se)
        )
        numbers = () if is_unknown else (value, se, *limits) if gradient.any() else (value,)
        row = estimate_row(
            name, labels, "confounded" if is_unknown else "estimated" if gradient.any() else certain, *numbers
        )
        shifts = np.nan_to_num(ends - value, posinf=0, neginf=0)
        derived.rows.append(widened(row, shifts, 1 if name == "gamma" else np.inf))
        roots = np.nan_to_num(gradient, posinf=0, neginf=0) @ fitted.factor
        derived.roots.append(np.append(roots, shifts / Z95) * (not is_unknown))

    cells, _ = distinct([survival.of_cell, third.of_cell], len(third.of_cell))
    labels = {cell: survival.labels[survival.of_cell[cell]] | third.labels[third.of_cell[cell]] for cell in cells}
    for name, (values, gradients) in rates.items():
        for cell in cells if name != third.parameter.name else ():
            ends = np.array([own[name][0][cell] for own in at_edges])
            add(name, labels[cell], float(values[cell]), gradients[cell], ends, unknown[name][cell])

    values, gradients = rates["lambda"]
    design, layout = fitted.design, third.block.cells
    used = [third] if third.parameter.name == "lambda" else [survival, third]
    names = [base for reals in used for row in reals.labels for label in row for base in design.classes.bases(label)]
    groups = {name: layout.variable(name) for name in dict.fromkeys(names) if name != "time"}
    examples, _ = distinct([variable.codes for variable in groups.values()], len(layout))
    for cell in examples:
        own = (layout.group == layout.group[cell]) & ~unknown["lambda"] & (values > 0)
        weights = design.study.occasions.intervals[layout.occasion[own]]
        mean, *means = (_geometric_mean(each["lambda"][0][own], weights) for each in (rates, *at_edges))
        gradient = mean * (weights / values[own]) @ gradients[own] / max(weights.sum(), 1e-300)
        group = {name: variable[cell] for name, variable in groups.items()}
        add("mean_lambda", group, mean, gradient, np.array(means), not own.any())
        if own.any() and _has_holes(layout.occasion[own], values[layout.group == layout.group[cell]], design):
            message = f"{capital(wording.name(group, 'mean lambda'))} leaves out intervals in which numbers may have crashed or soared, so it is not the trend."
            concerns = [{"parameter": "mean_lambda", **group}]
            derived.warnings.append(Notice(code="partial_trend", message=message, concerns=concerns))

    short = [
        wording.describe(labels[cell]) or "the whole study"
        for cell in cells
        if not unknown["f"][cell] and rates["f"][0][cell] < -1e-6
    ]
    if skipped := [wording.describe(labels[cell]) for cell in cells if unknown["lambda"][cell] or not values[cell] > 0]:
        message = f"Mean lambda leaves out {listing(skipped, 6)}, where lambda cannot be estimated or is 0. It says nothing of those intervals."
        derived.warnings.append(
            Notice(code="intervals_left_out", message=message, concerns=[{"parameter": "mean_lambda"}])
        )
    derived.warnings.extend(_warnings(fitted, short))
    return derived


def _geometric_mean(values: Floats, weights: Floats) -> float:
    return float(np.exp(np.average(np.log(np.maximum(values, 1e-300)), weights=weights))) if len(values) else 0.0


def _has_holes(used: Ints, values: Floats, design: Design) -> bool:
    """Losing the first and last interval only shortens the study. A hole, or a lambda of 0, biases the mean."""
    has_hole = len(used) <= used.max() - used.min()
    return bool(has_hole or (values == 0).any() or 2 * len(used) < len(design.study.occasions) - 3)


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
