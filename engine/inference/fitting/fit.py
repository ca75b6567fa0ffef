"""Fitting one model: its optimum, its estimates, and how far each of them can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.estimates import estimate_row
from engine.core.progress import Progress
from engine.core.results import Row, offer
from engine.inference.curvature import Curvature, leans_on
from engine.inference.designs.design import Design
from engine.inference.designs.histories import saturated
from engine.inference.designs.reals import Reals, reals_of
from engine.inference.fitting.edges import reaching
from engine.inference.fitting.identify import Structure, structure
from engine.inference.fitting.profile import BetterOptimum, profile_limit
from engine.inference.fitting.search import Optimum, Search

_NEARLY_ONE = 0.9


@dataclass(frozen=True, eq=False)
class Solution:
    """As much of a fit as later analyses need. The fields are as in Fitted."""

    design: Design
    theta: Floats
    factor: Floats
    edges: list[Floats]
    estimates: list[Row]


@dataclass(frozen=True, eq=False)
class Fitted:
    """`factor` is a square root of theta's covariance, c-hat included. `estimates` follow the order of `reals`.

    `edges` are the thetas at the profile limits of the estimates that lie on a boundary.
    """

    design: Design
    best: Optimum
    rivals: list[Optimum]
    starts: int
    structure: Structure
    curvature: Curvature
    factor: Floats
    reals: list[Reals]
    estimates: list[list[Row]] = field(default_factory=list)
    edges: list[Floats] = field(default_factory=list)

    @property
    def rows(self) -> list[Row]:
        return [row for own in self.estimates for row in own]

    @property
    def solution(self) -> Solution:
        return Solution(self.design, self.best.theta, self.factor, self.edges, self.rows)

    def is_unknown(self, gradients: Floats) -> Any:
        return leans_on(gradients, self.curvature.flat, 2e-3)


def fit(
    design: Design, progress: Progress, hints: Sequence[Floats] = (), starts: int | None = None, no_limits_for: str = ""
) -> Fitted:
    """Profile limits are slow, and a parameter that nothing will use can do without them."""
    shape = structure(design)
    search = Search(design, progress)
    best = search.run(hints, starts)
    if not np.isfinite(best.neg2lnl):
        raise InputError(
            "No starting point gave these histories any chance.", advice="Check the fixed parameters and the intervals."
        )
    if search.ran_away(best) and best.neg2lnl < saturated(design.study, conditional=False):
        raise InputError(
            "With lambda free to fall under survival, this model has no best fit to these data.",
            advice="Use the recruitment form (f), or let lambda vary less.",
            code="not_converged",
            offers=[offer("Use the recruitment form", "self", **{"lambda": None, "f": design.spec.formulas["lambda"]})],
        )
    reals = [reals_of(design, block) for block in design.blocks]
    for tries_left in (3, 2, 1, 0):
        curvature = Curvature.of(search.hessian(best.theta), design.size - shape.k)
        factor = curvature.factor * np.sqrt(max(design.spec.c_hat, 1.0))
        fitted = Fitted(design, best, search.rivals(best), len(search.found), shape, curvature, factor, reals)
        try:
            for each in reals:
                is_profiled = tries_left and each.parameter.name != no_limits_for
                fitted.estimates.append(_estimates(fitted, each, search if is_profiled else None))
            break
        except BetterOptimum as better:
            search.found.append(better.optimum)
            best = search.polished(search.found[-1])
    _follow_edges(fitted)
    return fitted


def _follow_edges(fitted: Fitted) -> None:
    """What the other estimates do while one leaves its boundary.

    If another slides from well inside its range to its own boundary, only that bound stopped the pair: they lie on a
    ridge, and are confounded.
    """
    rows = fitted.rows
    at_edges = np.array([np.concatenate([r.values(theta) for r in fitted.reals]) for theta in fitted.edges])
    bounded = [row for row in rows if row["estimability"] == "boundary" and None not in (row["lower"], row["upper"])]
    is_chance = [reals.parameter.name in ("phi", "S", "p") for reals in fitted.reals for _ in reals.labels]
    on_ridge: list[Row] = []
    for own, values in zip(bounded, at_edges, strict=True):
        partners = [
            row
            for row, value, can_slide in zip(rows, values, is_chance, strict=True)
            if can_slide and row["estimability"] == "estimated" and row["parameter"] != own["parameter"]
            if value > _NEARLY_ONE and value > row["upper"] + 2 * row["se"]
        ]
        on_ridge += [own, *partners] if partners else []
    for row, values in zip(rows, at_edges.T, strict=False):
        row.update(reaching(row, values))
    for row in on_ridge:
        row.update(estimate_row(row["parameter"], {}, "confounded"))


def _estimates(fitted: Fitted, reals: Reals, search: Search | None) -> list[Row]:
    design, parameter, theta = fitted.design, reals.parameter, fitted.best.theta
    links, gradients = reals.links(theta)
    link_se = np.linalg.norm(gradients @ fitted.factor, axis=1)
    confounded = leans_on(reals.links(fitted.structure.point)[1], fitted.structure.null, 1e-6)
    flat = fitted.is_unknown(gradients)
    low, high = design.edges(parameter, 1e-3)
    at_edge = ((links < low) | ((links > high) & parameter.is_probability)) & (flat | (link_se > high - low))
    shares, fixed = parameter.inverse(links), reals.fixed
    rows = []
    for index, labels in enumerate(reals.labels):
        ceiling, share = float(reals.ceiling[index]), float(shares[index])
        if not np.isnan(fixed[index]):
            rows.append(estimate_row(parameter.name, labels, "fixed", float(fixed[index])))
        elif at_edge[index] and not confounded[index]:
            at_top = bool(links[index] > high)
            if search:
                search.share, search.message = 0.9, "Finding limits for the estimates on a boundary"
            limit = profile_limit(search, fitted.best, reals, index, at_top) if search else None
            if limit and np.isinf(limit.link):
                rows.append(estimate_row(parameter.name, labels, "confounded"))
                continue
            fitted.edges.extend([limit.theta] if limit else [])
            value, end = ceiling * at_top, None if limit is None else ceiling * float(parameter.inverse(limit.link))
            rows.append(
                estimate_row(
                    parameter.name, labels, "boundary", value, None, *((end, value) if at_top else (value, end))
                )
            )
        elif confounded[index] or flat[index]:
            rows.append(estimate_row(parameter.name, labels, "confounded"))
        else:
            se = float(link_se[index]) * ceiling * share * (1 - share if parameter.is_probability else 1)
            rows.append(
                estimate_row(
                    parameter.name, labels, "estimated", ceiling * share, se, *parameter.limits(ceiling * share, se)
                )
            )
    return rows
