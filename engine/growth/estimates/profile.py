"""Profile-likelihood limits, where the likelihood is too far from a bell for a standard error.

That is so for a share on its boundary, and for the rate of ageing, which slides along a ridge with the ages of the
fully grown. `ridges` does the same for the pace of growth.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.estimates import estimate_row, has_limits, labels_of
from engine.core.progress import Progress
from engine.core.results import Row
from engine.growth.estimates.limits import Estimates
from engine.growth.estimates.quantities import quantities
from engine.growth.fitting.fit import Peak, climb
from engine.inference.fitting.edges import reaching
from engine.inference.link_functions import Z95, expit

_MOST_SECANTS = 6
_NEAR_ENOUGH = 0.02  # in the root of the rise in -2lnL
_LOGIT_OF_AN_END = 5


class End(NamedTuple):
    """The best fit at a limit; or, where no limit `is_found`, at the edge of what was searched."""

    theta: Floats
    is_found: bool


class _Point(NamedTuple):
    """The best fit with one element held, and the square root of its rise in -2lnL."""

    theta: Floats
    root: float


def profile_end(peak: Peak, index: int, start: float, edge: float, step: float, progress: Progress) -> End:
    """Where -2lnL, minimised over all else, has risen by 3.84. Its root is nearly straight, so secants find it."""

    def at(value: float, near: Floats) -> _Point:
        theta = np.where(np.arange(len(near)) == index, value, near)
        found = climb(peak.model, theta, progress, hessian=peak.hessian, held=index, tolerance=0.01)
        return _Point(found.theta, float(np.sqrt(np.clip(2 * (peak.log_density - found.log_density), 0, 1e4))))

    inner = _Point(peak.theta, 0.0) if start == peak.theta[index] else at(start, peak.theta)
    if inner.root > Z95:
        return End(inner.theta, True)
    while True:
        outer = at(inner.theta[index] + np.clip(edge - inner.theta[index], -step, step), inner.theta)
        if outer.root >= Z95:
            break
        if abs(outer.theta[index] - edge) < 1e-6:
            return End(outer.theta, False)
        inner = outer
        step = min(1.5 * step, 1.0)
    for _ in range(_MOST_SECANTS):
        width = outer.theta[index] - inner.theta[index]
        between = at(inner.theta[index] + width * (Z95 - inner.root) / (outer.root - inner.root), inner.theta)
        if abs(between.root - Z95) < _NEAR_ENOUGH:
            break
        if between.root < Z95:
            inner = between
        else:
            outer = between
    return End(between.theta, True)


def key_of(name: str, labels: Row) -> str:
    """An estimate's identity, in a form that can be looked up."""
    return repr({"parameter": name, **labels})


def at_ends(peak: Peak, ends: Sequence[End], oldest: int, at_size: float | None) -> dict[str, Floats]:
    """Each quantity's values at these ends, by its key."""
    found = quantities(peak.model, np.array([end.theta for end in ends]), oldest, at_size)
    return {key_of(name, labels): values for name, labels, values in found}


def with_boundaries(peak: Peak, estimates: Estimates, progress: Progress) -> Estimates:
    """The estimates with the one limit of each share of 0 or 1, and for links a standard error that reaches it."""
    rows, factor = list(estimates.rows), estimates.factor
    places = {key_of(own.name, own.labels): at for at, own in enumerate(peak.model.free)}
    for at, row in enumerate(rows):
        if row["parameter"] not in ("phi", "residents") or row["estimability"] != "boundary":
            continue
        name, labels, estimate = row["parameter"], labels_of(row), row["estimate"]
        index = places[key_of(name, labels)]
        start = _LOGIT_OF_AN_END * (2 * estimate - 1)
        end = profile_end(peak, index, start, -start, 1.0, progress)
        limit = float(expit(end.theta[index]))
        se = abs(limit - estimate) / Z95
        if end.is_found:
            rows[at] = estimate_row(name, labels, "boundary", estimate, se, *sorted((limit, estimate)))
        else:
            rows[at] = estimate_row(name, labels, "confounded")
        factor = np.column_stack([factor, se * (np.arange(len(rows)) == at)])
    return replace(estimates, rows=rows, factor=factor)


def with_ageing_limits(peak: Peak, estimates: Estimates, oldest: int, progress: Progress) -> Estimates:
    """The estimates with limits that reach both ends of the profile of the rate of ageing.

    Where the known ages do not hold the others in place, a flat hazard over long lives fits like a steep one over
    short lives. The standard error sees only one of them.
    """
    model, rows = peak.model, list(estimates.rows)
    if not ((model.form.is_conditioned or model.form.has_waves) and model.records.has_unknown_ages):
        return estimates
    for index, own in enumerate(model.free):
        se = peak.se(index)
        if own.name not in ("beta1", "b") or not 0 < se < 10:
            continue
        start = float(peak.theta[index])
        reach = max(8 * se, 4)
        ends = [profile_end(peak, index, start, edge, Z95 * se, progress) for edge in (start - reach, start + reach)]
        values = at_ends(peak, ends, oldest, None)
        for at, row in enumerate(rows):
            slides = row["parameter"] in (own.name, "beta0", "a", "ageing") and own.labels.items() <= row.items()
            if slides and has_limits(row):
                pair = values[key_of(row["parameter"], labels_of(row))]
                rows[at] = reaching(row, pair[np.isfinite(pair)])
    return replace(estimates, rows=rows)
