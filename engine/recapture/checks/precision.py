"""Estimates whose limits are too far apart for them to mean much."""

from collections.abc import Iterator

import numpy as np

from engine.core.estimates import Wording, alone, has_limits, labels_of
from engine.core.results import Notice, Row
from engine.core.trust import VAGUE
from engine.core.words import listing
from engine.inference.describing.model import Model
from engine.inference.describing.parameter import Parameter

WIDEST_SHARE = 0.5  # upper limit less lower
WIDEST_LAMBDA = 3  # upper limit over lower
TOO_WIDE = "the limits are too far apart for the estimate to mean much. Quote the limits."
_MOST_NAMED = 2


def vague_estimates(spec: Model, rows: list[Row], interval: float, wording: Wording) -> Iterator[Notice]:
    """A caution on each such probability or growth rate of a model."""
    vague = [row for row in rows if has_limits(row) and _is_vague(spec.parameter(row["parameter"]), row, interval)]
    if vague:
        names = (wording.qualify(spec.parameter(row["parameter"]).name_alone, labels_of(row)) for row in vague)
        yield Notice(code=VAGUE, message=f"For {listing(names, _MOST_NAMED)}, {TOO_WIDE}", concerns=alone(vague, rows))


def _is_vague(parameter: Parameter, row: Row, interval: float) -> bool:
    """Rates are judged over a usual interval, so that the unit of time changes nothing."""
    is_growth = parameter.name in ("lambda", "mean_lambda")
    if not (is_growth or parameter.is_probability):
        return False
    power = interval if parameter.per_time else 1.0
    with np.errstate(over="ignore"):
        lower, upper = np.maximum([row["lower"], row["upper"]], 0.0) ** power
    return bool(upper > lower * WIDEST_LAMBDA if is_growth else upper - lower > WIDEST_SHARE)
