"""One fit's survival or lambda as a single figure: in each interval the mean over the animals caught, and then the
geometric mean over time.

The geometric mean needs only the product of the rates around a missed year, which is all that the data tell.
"""

import numpy as np

from engine.core.arrays import Floats, Mask
from engine.core.estimates import estimate_row, has_limits
from engine.core.results import Row
from engine.inference.comparing.terms import added_factor
from engine.inference.curvature import leans_on
from engine.inference.designs.cells import Cells
from engine.inference.fitting.edges import widened
from engine.inference.fitting.fit import Fitted
from engine.inference.link_functions import log_limits, logit_limits
from engine.recapture.checks import explanations


def _parameter(fitted: Fitted, name: str) -> str:
    return fitted.design.spec.survival if name == "survival" else name


def mean_rate(fitted: Fitted, name: str, labels: Row | None = None, trait: str = "") -> Row | None:
    """That of all animals, or of the level of `trait` in `labels`. Survival is that of the residents."""
    found = mean_with_roots(fitted, name, labels, trait)
    return found and found[0]


def mean_with_roots(fitted: Fitted, name: str, labels: Row | None, trait: str) -> tuple[Row, Floats] | None:
    """With its row of a square root of the covariance."""
    design, cells, labels = fitted.design, fitted.reals[_parameter(fitted, name)].block.cells, labels or {}
    study = design.study
    animals = study.count
    if trait and trait != "stratum":
        animals = animals * study.traits[trait].matches(tuple(labels.values()), trait)
    weights = _captures(fitted, cells, animals)
    if trait == "stratum":
        weights = weights * (cells.state == study.states.index(labels["stratum"]))
    if newly_marked := added_factor(design.spec, explanations.NEWLY_MARKED):
        weights = weights * cells.matching({newly_marked: ("other",)})
    # Where capture varies by time too, the last interval cannot be estimated, nor the first lambda.
    sampled = np.flatnonzero(study.seen.any(axis=0))
    but_last, but_first = cells.occasion < sampled[-2], cells.occasion >= sampled[1]
    spans = [True, but_last] if name == "survival" else [True, but_first, but_last, but_first & but_last]
    for span in spans:
        if (used := (weights > 0) & span).any() and (found := _over(fitted, name, weights, used, labels)):
            return found if has_limits(found[0]) else None
    return None


def _captures(fitted: Fitted, cells: Cells, animals: Floats) -> Floats:
    """Each cell's weight: the captures of its class of animals in its state."""
    design = fitted.design
    table = np.zeros((len(design.classes.example), design.states))
    for state in range(design.states):
        table[:, state] = np.bincount(design.classes.of_animal, animals * (design.study.codes == state + 1).sum(axis=1))
    weights: Floats = table[cells.group, 0 if cells.state is None else cells.state]
    return weights


def _over(fitted: Fitted, name: str, weights: Floats, used: Mask, labels: Row) -> tuple[Row, Floats] | None:
    design, reals = fitted.design, fitted.reals[_parameter(fitted, name)]
    times, interval = np.unique(reals.block.cells.occasion[used], return_inverse=True)
    shares = np.zeros((len(times), len(reals)))
    np.add.at(shares, (interval, reals.of_cell[used]), weights[used])
    shares /= shares.sum(axis=1, keepdims=True)
    lengths = design.study.occasions.intervals[times] / design.study.occasions.intervals[times].sum()

    def mean(theta: Floats) -> tuple[float, Floats]:
        yearly = np.maximum(shares @ reals.values(theta), 1e-300)
        value = float(np.exp(lengths @ np.log(yearly)))
        return value, value * (lengths / yearly) @ shares @ reals.gradients(theta)

    value, gradient = mean(fitted.best.theta)
    rows = [fitted.estimates[_parameter(fitted, name)][index] for index in np.unique(reals.of_cell[used])]
    is_flat = np.linalg.norm(gradient @ fitted.curvature.flat) > 2e-3
    is_lost = all(row["estimate"] is None for row in rows) or any(
        row["estimability"] == "boundary" and not (name == "survival" and has_limits(row)) for row in rows
    )
    if is_flat or is_lost or leans_on(mean(fitted.structure.point)[1], fitted.structure.null, 1e-6):
        return None
    se = float(np.linalg.norm(gradient @ fitted.factor))
    if name == "lambda":
        limits, ceiling = log_limits(value, se), np.inf
    else:
        limits, ceiling = logit_limits(value, se) if 1e-3 < value < 1 - 1e-3 else (value, value), 1.0
    shifts = np.array([mean(theta)[0] - value for theta in fitted.edges])
    return widened(
        estimate_row(name, labels, "estimated", value, se, *limits), shifts, ceiling
    ), gradient @ fitted.factor
