"""Fitting one model: its optimum, its estimates, and how far each of them can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.estimates import estimate_row, has_limits
from engine.core.progress import Progress
from engine.core.results import Row
from engine.inference.curvature import Curvature, leans_on
from engine.inference.describing.parameter import Role
from engine.inference.designs.design import Design
from engine.inference.designs.reals import Reals, reals_of
from engine.inference.fitting.edges import reaching
from engine.inference.fitting.identify import Structure, structure
from engine.inference.fitting.profile import BetterOptimum, profile_limit
from engine.inference.fitting.search import Optimum, Search

_NEARLY_ONE = 0.9
_ON_RIDGES = (Role.SURVIVAL, Role.CAPTURE)  # which the data may know only as a product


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
    """A design at its best optimum. `reals` and `estimates` are by parameter, in the same order."""

    design: Design
    best: Optimum
    rivals: list[Optimum]  # the other optima
    starts: int
    structure: Structure
    curvature: Curvature
    factor: Floats  # a square root of theta's covariance, c-hat included
    reals: dict[str, Reals]
    estimates: dict[str, list[Row]] = field(default_factory=dict)
    edges: list[Floats] = field(default_factory=list)  # the thetas at the profile limits of estimates on a boundary

    @property
    def rows(self) -> list[Row]:
        return [row for own in self.estimates.values() for row in own]

    @property
    def solution(self) -> Solution:
        return Solution(self.design, self.best.theta, self.factor, self.edges, self.rows)

    def values_at(self, theta: Floats) -> Floats:
        """What each of the rows would be at another theta."""
        return np.concatenate([reals.values(theta) for reals in self.reals.values()])

    def is_unknown(self, gradients: Floats) -> Any:
        return leans_on(gradients, self.curvature.flat, 2e-3)


def fit(
    design: Design,
    progress: Progress,
    hints: Sequence[Floats] = (),
    starts: int | None = None,
    limits_of_moves: bool = True,
) -> Fitted:
    """The best fit from the `hints` and so many other starts.

    Profile limits are slow, so those of moves can be left out where nothing will use them.
    """
    shape, search = structure(design), Search(design, progress)
    best = search.run(hints, starts)
    _refuse_failure(search, best)
    reals = {block.parameter.name: reals_of(design, block) for block in design.blocks}
    for tries_left in (3, 2, 1, 0):
        curvature = Curvature.of(search.hessian(best.theta), design.size - shape.k)
        factor = curvature.factor * np.sqrt(max(design.spec.c_hat, 1.0))
        fitted = Fitted(design, best, search.rivals(best), len(search.found), shape, curvature, factor, reals)
        try:
            for name, own in reals.items():
                is_profiled = tries_left > 0 and (limits_of_moves or not own.parameter.is_move)
                fitted.estimates[name] = _estimates(fitted, own, search if is_profiled else None)
            break
        except BetterOptimum as better:
            search.found.append(better.optimum)
            best = search.polished(better.optimum)
    _follow_edges(fitted)
    return fitted


def _refuse_failure(search: Search, best: Optimum) -> None:
    if not np.isfinite(best.neg2lnl):
        raise InputError(
            "No starting point gave these histories any chance.", advice="Check the fixed parameters and the intervals."
        )
    if search.if_unbounded and not best.converged and best.neg2lnl < search.design.saturated:
        raise search.if_unbounded


def _follow_edges(fitted: Fitted) -> None:
    """Allow for what the other estimates do while one leaves its boundary.

    If another slides from well inside its range to its own boundary, only that bound stopped the pair: they lie on a
    ridge, and are confounded.
    """
    rows, spec = fitted.rows, fitted.design.spec

    def slides(row: Row, value: float) -> bool:
        if row["estimability"] != "estimated" or spec.parameter(row["parameter"]).role not in _ON_RIDGES:
            return False
        return bool(value > _NEARLY_ONE and value > row["upper"] + 2 * row["se"])

    at_edges = np.array([fitted.values_at(theta) for theta in fitted.edges])
    bounded = [row for row in rows if row["estimability"] == "boundary" and has_limits(row)]
    on_ridge: list[Row] = []
    for own, values in zip(bounded, at_edges, strict=True):
        others = [(row, value) for row, value in zip(rows, values, strict=True) if row["parameter"] != own["parameter"]]
        if partners := [row for row, value in others if slides(row, value)]:
            on_ridge += [own, *partners]
    for row, values in zip(rows, at_edges.T, strict=False):
        row.update(reaching(row, values))
    for row in on_ridge:
        row.update(estimate_row(row["parameter"], {}, "confounded"))


def _estimates(fitted: Fitted, reals: Reals, search: Search | None) -> list[Row]:
    """One parameter's rows. Without a `search`, those on a boundary get no limits."""
    parameter = reals.parameter
    links, gradients = reals.links(fitted.best.theta)
    link_se = np.linalg.norm(gradients @ fitted.factor, axis=1)
    is_confounded = leans_on(reals.links(fitted.structure.point)[1], fitted.structure.null, 1e-6)
    is_flat = fitted.is_unknown(gradients)
    low, high = fitted.design.edges(parameter, 1e-3)
    is_at_top = (links > high) & parameter.is_probability
    is_on_boundary = ((links < low) | is_at_top) & (is_flat | (link_se > high - low))
    shares, fixed = parameter.inverse(links), reals.fixed
    rows = []
    for index, labels in enumerate(reals.labels):
        if not np.isnan(fixed[index]):
            rows.append(estimate_row(parameter.name, labels, "fixed", float(fixed[index])))
        elif is_on_boundary[index] and not is_confounded[index]:
            rows.append(_on_boundary(fitted, reals, index, bool(is_at_top[index]), search))
        elif is_confounded[index] or is_flat[index]:
            rows.append(estimate_row(parameter.name, labels, "confounded"))
        else:
            ceiling, share = float(reals.ceiling[index]), float(shares[index])
            value, se = ceiling * share, float(link_se[index]) * ceiling * share
            if parameter.is_probability:
                se *= 1 - share
            rows.append(estimate_row(parameter.name, labels, "estimated", value, se, *parameter.limits(value, se)))
    return rows


def _on_boundary(fitted: Fitted, reals: Reals, index: int, is_at_top: bool, search: Search | None) -> Row:
    """An estimate on a boundary, with its profile limit, whose theta joins the fit's edges."""
    name, labels, ceiling = reals.parameter.name, reals.labels[index], float(reals.ceiling[index])
    limit = profile_limit(search, fitted.best, reals, index, is_at_top) if search else None
    if limit and np.isinf(limit.link):
        return estimate_row(name, labels, "confounded")
    end = None
    if limit:
        fitted.edges.append(limit.theta)
        end = ceiling * float(reals.parameter.inverse(limit.link))
    if is_at_top:
        return estimate_row(name, labels, "boundary", ceiling, None, end, ceiling)
    return estimate_row(name, labels, "boundary", 0.0, None, 0.0, end)
