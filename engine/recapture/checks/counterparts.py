"""Each estimate of a fit, paired with what a rival model makes of the same quantity."""

import numpy as np

from engine.core.arrays import Floats, Ints, distinct
from engine.core.estimates import Wording, has_limits
from engine.core.results import Row
from engine.data.study import first_and_last
from engine.inference.comparing.verdict import is_within, paired
from engine.inference.designs.design import Design, by_slot
from engine.inference.designs.parameters import PARAMETERS
from engine.inference.fitting.fit import Fitted
from engine.recapture import growth_rate
from engine.recapture.checks import rivals


def derived_pairs(fitted: Fitted, rival: Fitted, wording: Wording) -> list[tuple[Row, float]]:
    if fitted.design.conditional:
        return []
    return paired(*(growth_rate.derive(own, wording).rows for own in (fitted, rival)))


def side_by_side(fitted: Fitted, rival: Fitted) -> list[tuple[Row, float]]:
    """Each estimate that has limits, with the rival's mean over the same animals, occasions and states.

    Where the rival has transients, survival is that of its residents.
    """
    example, joint = distinct([own.design.classes.of_animal for own in (fitted, rival)], len(fitted.design.study))
    own, theirs = (_positions(each)[each.design.classes.of_animal[example]] for each in (fitted, rival))
    shared = (own >= 0) & (theirs >= 0)
    own, theirs, weights = own[shared], theirs[shared], _at_risk(fitted.design, joint)[shared]
    rows, others = fitted.rows, rival.rows
    # Rates are averaged over a usual interval, so that the unit of time changes nothing.
    powers = np.array([fitted.design.interval if PARAMETERS[row["parameter"]].per_time else 1.0 for row in rows])
    values = np.array([row["estimate"] for row in others], float)[theirs] ** powers[own]
    newly_marked = rivals.added_factor(rival.design.spec, rivals.NEWLY_MARKED, fitted.design.spec.factors)
    is_new = np.array([row.get(newly_marked) == "yes" for row in others])[theirs]
    is_fixed = np.array([row["estimability"] == "fixed" for row in others])[theirs]
    counted = ~is_new & ~is_fixed
    total, covered, summed = (
        np.bincount(own, weights * counted * x, len(rows)) for x in (1, np.isfinite(values), np.nan_to_num(values))
    )
    pairs = [
        (row, (summed[at] / covered[at]) ** (1 / powers[at]) if covered[at] > total[at] / 2 else np.nan)
        for at, row in enumerate(rows)
        if has_limits(row) and total[at] > 0
    ]
    # The first interval has no residents to compare. It is in doubt if transients moved the survival of the others.
    if any(row["parameter"] == rows[0]["parameter"] and not is_within(row, value) for row, value in pairs):
        pairs += [(rows[at], np.nan) for at in np.unique(own[is_new]) if has_limits(rows[at]) and not total[at]]
    return pairs


def _positions(fitted: Fitted) -> Ints:
    """Class x occasion x parameter: the position of each cell's estimate."""
    starts = np.cumsum([0, *map(len, fitted.reals)])
    cells = [reals.of_cell + start for reals, start in zip(fitted.reals, starts, strict=False)]
    return by_slot(fitted.design.blocks, cells, fitted.design.arrays.states)


def _at_risk(design: Design, group: Ints) -> Floats:
    """Group x occasion x parameter: about how many marked animals each cell applies to."""
    study, states = design.study, design.arrays.states
    first, last = first_and_last(study.codes)
    times = np.arange(len(study.occasions))
    alive, caught = np.zeros((2, group.max() + 1, len(times)))
    np.add.at(alive, group, study.count[:, None] * ((times >= first[:, None]) & (times <= last[:, None])))
    np.add.at(caught, group, study.count[:, None] * study.seen)
    missed_before, caught_before = (np.pad(x[:, :-1], ((0, 0), (1, 0))) for x in (alive - caught, caught))
    share = np.array([study.count @ (study.codes == code + 1).sum(axis=1) for code in range(states)], float)
    parts = [(alive, share), (missed_before, share), (alive, np.repeat(share, states)), (caught_before, share)]
    return np.concatenate([(animals[:, :, None] + 1e-3) * shares for animals, shares in parts], axis=2)
