"""Limits for the pace of growth, which slides along a ridge of the likelihood with the full size."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.estimates import estimate_row, has_limits, identity, labels_of
from engine.core.progress import Progress
from engine.core.results import Row
from engine.growth.estimates.profile import End, at_ends, key_of, profile_end
from engine.growth.fitting.fit import LEANING, Peak
from engine.growth.kernels.columns import LI
from engine.inference.link_functions import Z95

OF_THE_CURVE = ("mean_L0", "mean_LI", "mean_logit_K")
_FASTEST, _SLOWEST = -5.0, 5.3  # logit K, for k of 5 and of 0.005 a year
_LOOSE = 0.1  # a standard error of logit K from which its ridge may bend
_PACE = ("mean_logit_K", "K", "k")
_OF_THE_RIDGE = (*_PACE, "mean_LI", "sd_LI", "sd_logit_K", "age_at_size")


class Ridge(NamedTuple):
    """The two ends of the profile of one logit K."""

    labels: Row
    fast: End
    slow: End

    @property
    def has_both_ends(self) -> bool:
        return self.fast.is_found and self.slow.is_found


class OpenRidge(NamedTuple):
    """A ridge that lacks an end, with the estimates that slide along it."""

    labels: Row
    sliding: list[Row]
    greatest_k: float | None  # if only the slow end is lacking


def _is_adrift(peak: Peak, groups: list[int]) -> bool:
    """Whether the data leave a size open. Then k is only one point on a ridge that may bend too much to follow."""
    return any(
        np.linalg.norm(peak.curvature.flat[index]) > LEANING
        for index, own in enumerate(peak.model.free)
        if own.name in OF_THE_CURVE and set(own.groups) & set(groups)
    )


def ridges(peak: Peak, progress: Progress) -> Iterator[Ridge]:
    """The ridges that may bend."""
    model = peak.model
    for index, own in enumerate(model.free):
        if own.name != "mean_logit_K":
            continue
        se = peak.se(index)
        is_adrift = _is_adrift(peak, own.groups)
        is_beyond_the_sizes = model.parameters(peak.theta)[own.groups, LI].max() > 1.2 * model.records.full_size
        if not (se > _LOOSE or is_adrift or is_beyond_the_sizes):
            continue
        start = float(np.clip(peak.theta[index], _FASTEST, _SLOWEST))
        step = float(np.clip(Z95 * se, 0.2, 0.5))
        fast, slow = (profile_end(peak, index, start, edge, step, progress) for edge in (_FASTEST, _SLOWEST))
        if is_adrift and fast.is_found and slow.is_found:
            fast, slow = End(fast.theta, False), End(slow.theta, False)
        yield Ridge(own.labels, fast, slow)


def _slides(row: Row, at_the_ends: Floats) -> bool:
    if row["parameter"] in _PACE or not has_limits(row):
        return True
    return bool(np.ptp(at_the_ends) > 0.3 * abs(row["estimate"]) or not np.isfinite(at_the_ends).all())


def _widened(row: Row, at_the_ends: Floats) -> Row:
    if row["parameter"] in _PACE:
        reach = [*at_the_ends, row["estimate"]]
    elif row["parameter"] == "mean_LI" and np.ptp(at_the_ends) > 3 * row["se"]:  # its own profile runs along the ridge
        reach = [*at_the_ends, max(row["upper"], at_the_ends.max()), row["estimate"]]
    else:
        reach = [*at_the_ends, row["lower"], row["upper"]]
    return row | {"lower": float(min(reach)), "upper": float(max(reach)) if np.isfinite(reach).all() else None}


def along_ridge(
    peak: Peak, ridge: Ridge, rows: list[Row], oldest: int, at_size: float | None
) -> tuple[list[Row], OpenRidge | None]:
    """The rows with limits that take in both ends of the ridge. What slides along one without an end is withheld."""
    values = at_ends(peak, (ridge.fast, ridge.slow), oldest, at_size)
    changed, sliding = [], []
    for row in rows:
        at_the_ends = values.get(key_of(row["parameter"], labels_of(row)))
        if at_the_ends is None or row["parameter"] not in _OF_THE_RIDGE or not ridge.labels.items() <= row.items():
            changed.append(row)
        elif not ridge.has_both_ends and _slides(row, at_the_ends):
            sliding.append(identity(row))
            changed.append(estimate_row(row["parameter"], labels_of(row), "confounded"))
        else:
            changed.append(_widened(row, at_the_ends) if has_limits(row) else row)
    is_straight = peak.model.form.curve == "stopping"  # up to its plateau
    if not sliding or is_straight:
        return changed, None
    fastest, _ = values[key_of("k", ridge.labels)]
    return changed, OpenRidge(ridge.labels, sliding, fastest if ridge.fast.is_found else None)
