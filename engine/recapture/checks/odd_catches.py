"""Catches that are out of line with those around them, as after a crash or a change of effort."""

from collections.abc import Iterator

import numpy as np
import scipy  # which loads its parts only when they are used

from engine.core.estimates import alone, known
from engine.core.results import Notice, Row
from engine.data.study import Study

SHARP = 2 / 3  # a catch under this share of the usual has fallen sharply
SIGNIFICANT = 0.01


def is_under(caught: float, usual: float, share: float = SHARP, level: float = SIGNIFICANT) -> bool:
    """Whether a catch is under this share of the usual, and by more than the chance in two counts."""
    return bool(caught < share * usual and scipy.special.bdtr(int(caught), int(caught + usual), 0.5) < level)


def sharp_fall(study: Study) -> list[int]:
    """The intervals, named by their starts, over which the catch fell most, if that was sharp.

    Not the fall to the last catch, which no model can explain.
    """
    caught = study.count @ study.seen
    sampled = np.flatnonzero(caught)[:-1]
    changes = caught[sampled[1:]] / caught[sampled[:-1]]
    at = int(changes.argmin())
    return study.occasions.numbers[sampled[at] : sampled[at + 1]].tolist() if changes[at] < SHARP else []


def odd_start(study: Study) -> int | None:
    """The first occasion, if its catch is far from the next ones. With none yet marked, nothing measures its p."""
    caught = study.count @ study.seen
    sampled = np.flatnonzero(caught)[:4]
    if len(sampled) < 3:
        return None
    first = caught[sampled[0]]
    usual = np.median(caught[sampled[1:]])
    is_odd = is_under(first, usual) or is_under(usual, first)
    return int(study.occasions.numbers[sampled[0]]) if is_odd else None


def first_numbers(study: Study, rows: list[Row]) -> Iterator[Notice]:
    """The doubt about the numbers on an odd first occasion."""
    start = odd_start(study)
    if first := [row for row in known(rows) if row["time"] == start]:
        message = (
            "The first catch is far from the next ones. With no animal yet marked, "
            f"nothing tells whether effort or numbers differed in that {study.occasions.noun}."
        )
        yield Notice(code="first_catch_unexplained", message=message, concerns=alone(first, rows))
