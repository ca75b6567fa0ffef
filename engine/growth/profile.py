"""Profile-likelihood limits, where the likelihood is too far from a bell for a standard error.

That is so for a share on its boundary; for the pace of growth, which slides along a ridge with the full size; and for the
rate of ageing, which does so with the ages of the fully grown.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.estimates import Wording, estimate_row, has_limits, identity, labels_of
from engine.core.progress import Progress
from engine.core.results import Notice, Row
from engine.core.words import number
from engine.growth.fit import Peak, climb
from engine.growth.kernels.columns import LI
from engine.growth.quantities import Estimates, quantities
from engine.inference.fitting.edges import reaching
from engine.inference.link_functions import Z95, expit

_FASTEST, _SLOWEST = -5.0, 5.3  # logit K, for k of 5 and of 0.005 a year
_LOOSE = 0.1  # a standard error of logit K from which its ridge may bend
_OF_THE_RIDGE = ("mean_logit_K", "K", "k", "mean_LI", "sd_LI", "sd_logit_K", "age_at_size")


class End(NamedTuple):
    """The best fit at a limit; or, where no limit `is_found`, at the edge of what was searched."""

    theta: Floats
    is_found: bool


def profile_end(peak: Peak, index: int, start: float, edge: float, step: float, progress: Progress) -> End:
    """Where -2lnL, minimised over all else, has risen by 3.84. Its root is nearly straight, so secants find it."""

    def at(value: float, near: Floats) -> tuple[Floats, float]:
        theta = np.where(np.arange(len(near)) == index, value, near)
        found = climb(peak.model, theta, progress, hessian=peak.hessian, held=index, tolerance=0.01)
        return found.theta, float(np.sqrt(np.clip(2 * (peak.log_density - found.log_density), 0, 1e4)))

    inner, under = (peak.theta, 0.0) if start == peak.theta[index] else at(start, peak.theta)
    if under > Z95:
        return End(inner, True)
    while True:
        outer, over = at(inner[index] + np.clip(edge - inner[index], -step, step), inner)
        if over >= Z95:
            break
        if abs(outer[index] - edge) < 1e-6:
            return End(outer, False)
        inner, under, step = outer, over, min(1.5 * step, 1.0)
    for _ in range(6):
        theta, root = at(inner[index] + (outer[index] - inner[index]) * (Z95 - under) / (over - under), inner)
        if abs(root - Z95) < 0.02:
            break
        inner, under, outer, over = (theta, root, outer, over) if root < Z95 else (inner, under, theta, root)
    return End(theta, True)


def with_boundaries(peak: Peak, estimates: Estimates, progress: Progress) -> Estimates:
    """A share of 0 or 1 gets its one limit, and for links a standard error that reaches it."""
    rows, factor = list(estimates.rows), estimates.factor
    places = {repr({"parameter": own.name, **own.labels}): at for at, own in enumerate(peak.model.free)}
    for at, row in enumerate(rows):
        if row["parameter"] not in ("phi", "residents") or row["estimability"] != "boundary":
            continue
        index, side = places[repr(identity(row))], 2 * row["estimate"] - 1
        end = profile_end(peak, index, 5 * side, -5 * side, 1.0, progress)
        limit = float(expit(end.theta[index]))
        se = abs(limit - row["estimate"]) / Z95
        numbers = (row["estimate"], se, *sorted((limit, row["estimate"]))) if end.is_found else ()
        rows[at] = estimate_row(row["parameter"], labels_of(row), "boundary" if numbers else "confounded", *numbers)
        factor = np.column_stack([factor, se * (np.arange(len(rows)) == at)])
    return replace(estimates, rows=rows, factor=factor)


def with_ageing_limits(peak: Peak, estimates: Estimates, oldest: int, progress: Progress) -> Estimates:
    """Where the known ages do not hold the others in place, a flat hazard over long lives fits like a steep one over
    short lives. The standard error sees only one of them.
    """
    model, rows = peak.model, estimates.rows
    if not ((model.form.is_conditioned or model.form.has_waves) and (model.records.age < 0).any()):
        return estimates
    for index, own in enumerate(model.free):
        se = float(np.linalg.norm(peak.curvature.factor[index]))
        if own.name not in ("beta1", "b") or not 0 < se < 10:
            continue
        start = float(peak.theta[index])
        ends = [profile_end(peak, index, start, start + side * max(8 * se, 4), Z95 * se, progress) for side in (-1, 1)]
        values = _at_ends(peak, ends, oldest, None)
        rows = [
            _reaching(row, values[repr(identity(row))])
            if row["parameter"] in (own.name, "beta0", "a", "ageing")
            and own.labels.items() <= row.items()
            and has_limits(row)
            else row
            for row in rows
        ]
    return replace(estimates, rows=rows)


def _at_ends(peak: Peak, ends: Sequence[End], oldest: int, at_size: float | None) -> dict[str, Floats]:
    found = quantities(peak.model, np.array([end.theta for end in ends]), oldest, at_size)
    return {repr({"parameter": name, **labels}): pair for name, labels, pair in found}


def _reaching(row: Row, values: Floats) -> Row:
    return reaching(row, values[np.isfinite(values)])


class Ridge(NamedTuple):
    """The two ends of the profile of one logit K, which these groups have."""

    labels: Row
    groups: list[int]
    fast: End
    slow: End


def ridges(peak: Peak, progress: Progress) -> Iterator[Ridge]:
    for index, own in enumerate(peak.model.free):
        if own.name != "mean_logit_K":
            continue
        se, start = np.linalg.norm(peak.curvature.factor[index]), float(np.clip(peak.theta[index], _FASTEST, _SLOWEST))
        own_size = peak.model.parameters(peak.theta)[own.groups, LI].max()
        # With a size that the data leave open, k is only one point on a ridge that may bend too much to follow.
        is_adrift = any(
            np.linalg.norm(peak.curvature.flat[at]) > 0.02
            for at, other in enumerate(peak.model.free)
            if other.name in ("mean_L0", "mean_LI", "mean_logit_K") and set(other.groups) & set(own.groups)
        )
        if se > _LOOSE or is_adrift or own_size > 1.2 * peak.model.records.full_size:
            step = float(np.clip(Z95 * se, 0.2, 0.5))
            fast, slow = (profile_end(peak, index, start, edge, step, progress) for edge in (_FASTEST, _SLOWEST))
            if is_adrift and fast.is_found and slow.is_found:
                fast, slow = End(fast.theta, False), End(slow.theta, False)
            yield Ridge(own.labels, own.groups, fast, slow)


def along_ridge(
    peak: Peak, ridge: Ridge, rows: list[Row], oldest: int, at_size: float | None, wording: Wording
) -> tuple[list[Row], list[Notice]]:
    """Limits that take in both ends of the ridge. What slides along a ridge without an end is withheld."""
    ends = (ridge.fast, ridge.slow)
    values = _at_ends(peak, ends, oldest, at_size)
    changed, sliding = [], []
    for row in rows:
        pair = values.get(repr(identity(row)))
        if pair is None or row["parameter"] not in _OF_THE_RIDGE or not ridge.labels.items() <= row.items():
            changed.append(row)
            continue
        is_pace = row["parameter"] in _OF_THE_RIDGE[:3]
        is_loose = is_pace or not has_limits(row) or np.ptp(pair) > 0.3 * abs(row["estimate"])
        if not all(end.is_found for end in ends) and (is_loose or not np.isfinite(pair).all()):
            sliding.append(identity(row))
            row = estimate_row(row["parameter"], labels_of(row), "confounded")
        elif has_limits(row):
            reach = [*pair, *((row["estimate"],) if is_pace else (row["lower"], row["upper"]))]
            if row["parameter"] == "mean_LI" and np.ptp(pair) > 3 * row["se"]:  # its own profile runs along the ridge
                reach = [*pair, max(row["upper"], pair.max()), row["estimate"]]
            row = row | {"lower": float(min(reach)), "upper": float(max(reach)) if np.isfinite(reach).all() else None}
        changed.append(row)
    is_straight = peak.model.form.curve == "stopping"  # up to its plateau
    return changed, [_no_end(ridge, values, sliding, wording)] if sliding and not is_straight else []


def _no_end(ridge: Ridge, values: dict[str, Floats], sliding: list[Row], wording: Wording) -> Notice:
    def at(name: str, end: int) -> str:
        return number(values[repr({"parameter": name, **ridge.labels})][end])

    who = f" of {wording.describe(ridge.labels)}" * bool(ridge.labels)
    if ridge.fast.is_found:
        message = f"The sizes{who} do not show growth slowing down, so any slow pace fits with a full size to match. All they say is that k is under {at('k', 0)} a year. Measure older animals, or fix the full size (mean_LI)."
    else:
        message = f"Too few growing animals{who} were measured to tell the pace of growth. Measure animals of more sizes, or give the size at hatching or birth (mean_L0)."
    return Notice(code="no_plateau", message=message, concerns=sliding)
