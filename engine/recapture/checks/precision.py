"""Estimates whose limits are too far apart for them to mean much."""

from collections.abc import Iterator

from engine.core.estimates import Wording, alone, has_limits, labels_of
from engine.core.results import Notice, Row
from engine.core.trust import VAGUE
from engine.core.words import listing
from engine.inference.describing.model import Model

WIDEST_SHARE = 0.5  # upper limit less lower
WIDEST_LAMBDA = 3  # upper limit over lower
TOO_WIDE = "the limits are too far apart for the estimate to mean much. Quote the limits."
_MOST_NAMED = 2


def vague_estimates(spec: Model, rows: list[Row], wording: Wording) -> Iterator[Notice]:
    """A caution on each such probability or growth rate of a model."""
    vague = [row for row in rows if has_limits(row) and _is_vague(spec, row)]
    if vague:
        names = (wording.qualify(spec.parameter(row["parameter"]).name_alone, labels_of(row)) for row in vague)
        yield Notice(code=VAGUE, message=f"For {listing(names, _MOST_NAMED)}, {TOO_WIDE}", concerns=alone(vague, rows))


def _is_vague(spec: Model, row: Row) -> bool:
    if row["parameter"] in ("lambda", "mean_lambda"):
        return bool(row["upper"] > row["lower"] * WIDEST_LAMBDA)
    return spec.parameter(row["parameter"]).is_probability and bool(row["upper"] - row["lower"] > WIDEST_SHARE)
