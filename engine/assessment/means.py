"""One fit's survival or lambda as a single figure.

That is the mean over the animals caught in each interval, and then the geometric mean over time. The geometric mean
needs only the product of the rates around a missed year, which is all that the data tell.
"""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Mask
from engine.core.estimates import estimate_row, has_limits
from engine.core.results import Row
from engine.inference.comparing.terms import added_factor
from engine.inference.curvature import leans_on
from engine.inference.describing.model import Model
from engine.inference.designs.cells import Cells
from engine.inference.designs.design import Design
from engine.inference.fitting.edges import widened
from engine.inference.fitting.fit import Fitted
from engine.inference.link_functions import log_limits, logit_limits
from engine.recapture.checks import explanations

_MOST_FLAT_SLOPE = 2e-3  # of a mean that can be estimated, along the directions in which the likelihood is flat
_BOUNDARY = 1e-3  # a survival this near to 0 or 1 gets its limits from the fit's edges alone


class Mean(NamedTuple):
    """A mean rate, with its row of a square root of the covariance, and the first and last occasion that it spans."""

    row: Row
    roots: Floats
    span: tuple[int, int]  # counted from 0


def parameter_for(name: str, model: Model) -> str:
    """The model's own name for "survival" or "lambda"."""
    return model.survival if name == "survival" else name


def mean_rate(fitted: Fitted, name: str, labels: Row, trait: str) -> Row | None:
    mean = mean_with_roots(fitted, name, labels, trait)
    return mean.row if mean else None


def mean_with_roots(fitted: Fitted, name: str, labels: Row, trait: str) -> Mean | None:
    """The mean rate of all animals, or of the level of `trait` in `labels`. Survival is that of the residents."""
    design = fitted.design
    cells = fitted.reals[parameter_for(name, design.spec)].block.cells
    weights = _weights(design, cells, labels, trait)
    for span in _spans(design, cells, name):
        used = (weights > 0) & span
        if used.any() and (mean := _over(fitted, name, weights, used, labels)):
            return mean if has_limits(mean.row) else None
    return None


def _weights(design: Design, cells: Cells, labels: Row, trait: str) -> Floats:
    """Each cell's weight, which is 0 for other levels than that wanted and for the newly marked."""
    study = design.study
    if trait == "stratum":
        weights = _captures(design, cells, study.count) * (cells.state == study.states.index(labels["stratum"]))
    elif trait:
        is_wanted = study.traits[trait].matches(tuple(labels.values()), trait)
        weights = _captures(design, cells, study.count * is_wanted)
    else:
        weights = _captures(design, cells, study.count)
    if newly_marked := added_factor(design.spec, explanations.NEWLY_MARKED):
        weights = weights * cells.matching({newly_marked: ("other",)})
    return np.asarray(weights)


def _captures(design: Design, cells: Cells, animals: Floats) -> Floats:
    """For each cell, the captures of its class of animals in its state."""
    by_class = np.zeros((len(design.classes.example), design.states))
    for state in range(design.states):
        times_caught = (design.study.codes == state + 1).sum(axis=1)
        by_class[:, state] = np.bincount(design.classes.of_animal, animals * times_caught)
    states = 0 if cells.state is None else cells.state
    captures: Floats = by_class[cells.group, states]
    return captures


def _spans(design: Design, cells: Cells, name: str) -> list[Mask]:
    """The sets of intervals to try, from the longest down.

    Where capture varies by time too, the last interval cannot be estimated, nor the first lambda.
    """
    sampled = np.flatnonzero(design.study.seen.any(axis=0))
    whole = np.ones(len(cells), bool)
    but_last = cells.occasion < sampled[-2]
    but_first = cells.occasion >= sampled[1]
    if name == "survival":
        return [whole, but_last]
    return [whole, but_first, but_last, but_first & but_last]


def _over(fitted: Fitted, name: str, weights: Floats, used: Mask, labels: Row) -> Mean | None:
    """The mean over the cells that are `used`, or None if the fit cannot estimate it."""
    parameter = parameter_for(name, fitted.design.spec)
    reals = fitted.reals[parameter]
    times, interval = np.unique(reals.block.cells.occasion[used], return_inverse=True)
    shares = np.zeros((len(times), len(reals)))  # of each real parameter in each interval
    np.add.at(shares, (interval, reals.of_cell[used]), weights[used])
    shares /= shares.sum(axis=1, keepdims=True)
    intervals = fitted.design.study.occasions.intervals[times]
    lengths = intervals / intervals.sum()

    def mean_and_gradient(theta: Floats) -> tuple[float, Floats]:
        yearly = np.maximum(shares @ reals.values(theta), 1e-300)
        value = float(np.exp(lengths @ np.log(yearly)))
        return value, value * (lengths / yearly) @ shares @ reals.gradients(theta)

    value, gradient = mean_and_gradient(fitted.best.theta)
    rates = [fitted.estimates[parameter][index] for index in np.unique(reals.of_cell[used])]
    if np.linalg.norm(gradient @ fitted.curvature.flat) > _MOST_FLAT_SLOPE or _are_lost(rates, name):
        return None
    _, structural_gradient = mean_and_gradient(fitted.structure.point)
    if leans_on(structural_gradient, fitted.structure.null, 1e-6):
        return None
    roots = gradient @ fitted.factor
    row = _with_limits(name, labels, value, float(np.linalg.norm(roots)))
    shifts = np.array([mean_and_gradient(theta)[0] - value for theta in fitted.edges])
    ceiling = np.inf if name == "lambda" else 1.0
    return Mean(widened(row, shifts, ceiling), roots, (int(times[0]), int(times[-1]) + 1))


def _are_lost(rates: list[Row], name: str) -> bool:
    """Whether none of these has an estimate, or any is on a boundary. Survival may be there if it has limits."""
    if all(row["estimate"] is None for row in rates):
        return True
    on_boundary = [row for row in rates if row["estimability"] == "boundary"]
    if name == "survival":
        return not all(has_limits(row) for row in on_boundary)
    return bool(on_boundary)


def _with_limits(name: str, labels: Row, value: float, se: float) -> Row:
    if name == "lambda":
        limits = log_limits(value, se)
    elif _BOUNDARY < value < 1 - _BOUNDARY:
        limits = logit_limits(value, se)
    else:
        limits = (value, value)
    return estimate_row(name, labels, "estimated", value, se, *limits)
