"""Each estimate of a fit, paired with what a rival model makes of the same quantity."""

import numpy as np

from engine.core.arrays import Floats, Ints, distinct
from engine.core.estimates import Wording, has_limits
from engine.data.study import Study, first_and_last
from engine.inference.comparing.terms import added_factor
from engine.inference.comparing.verdict import Pairs, is_within, paired
from engine.inference.describing.parameter import Parameter
from engine.inference.designs.reals import positions
from engine.inference.fitting.fit import Fitted
from engine.recapture.checks.explanations import NEWLY_MARKED


def derived_pairs(fitted: Fitted, rival: Fitted, wording: Wording) -> Pairs:
    rows, others = (own.design.spec.derive(own, wording).rows for own in (fitted, rival))
    return paired(rows, others)


def side_by_side(fitted: Fitted, rival: Fitted) -> Pairs:
    """Each estimate that has limits, with the rival's mean over the same animals, occasions and states.

    Where the rival has transients, survival is that of its residents.
    """
    spec, rows, others = fitted.design.spec, fitted.rows, rival.rows
    own, theirs, animals = _shared_cells(fitted, rival)
    newly_marked = added_factor(rival.design.spec, NEWLY_MARKED, spec.factors)
    is_new = np.array([row.get(newly_marked) == "yes" for row in others])[theirs]
    is_fixed = np.array([row["estimability"] == "fixed" for row in others])[theirs]
    weights = animals * (~is_new & ~is_fixed)

    # Rates are averaged over a usual interval, so that the unit of time changes nothing.
    is_per_time = np.array([spec.parameter(row["parameter"]).per_time for row in rows])
    powers = np.where(is_per_time, fitted.design.interval, 1.0)
    values = np.array([row["estimate"] for row in others], float)[theirs] ** powers[own]
    total = np.bincount(own, weights, len(rows))
    covered = np.bincount(own, weights * np.isfinite(values), len(rows))
    summed = np.bincount(own, weights * np.nan_to_num(values), len(rows))
    pairs = []
    for at, row in enumerate(rows):
        if has_limits(row) and total[at] > 0:
            is_known = covered[at] > total[at] / 2
            pairs.append((row, (summed[at] / covered[at]) ** (1 / powers[at]) if is_known else np.nan))

    # The first interval has no residents to compare. It is in doubt if transients moved the survival of the others.
    if any(row["parameter"] == spec.survival and not is_within(row, value) for row, value in pairs):
        pairs += [(rows[at], np.nan) for at in np.unique(own[is_new]) if has_limits(rows[at]) and not total[at]]
    return pairs


def _shared_cells(fitted: Fitted, rival: Fitted) -> tuple[Ints, Ints, Floats]:
    """For each cell that both fits have: the position of its estimate in each, and the animals that it applies to."""
    design, own_classes, their_classes = fitted.design, fitted.design.classes.of_animal, rival.design.classes.of_animal
    example, joint_class = distinct([own_classes, their_classes], len(design.study))
    own_tables, their_tables = positions(fitted.reals.values()), positions(rival.reals.values())
    own, theirs, animals = [], [], []
    for name in (name for name in own_tables if name in their_tables):
        mine, other = own_tables[name][own_classes[example]], their_tables[name][their_classes[example]]
        is_shared = (mine >= 0) & (other >= 0)
        at_risk = _at_risk(design.study, joint_class, design.spec.parameter(name))
        own.append(mine[is_shared])
        theirs.append(other[is_shared])
        animals.append(np.broadcast_to(at_risk, mine.shape)[is_shared])
    return np.concatenate(own), np.concatenate(theirs), np.concatenate(animals)


def _at_risk(study: Study, group: Ints, parameter: Parameter) -> Floats:
    """About how many marked animals each cell applies to, laid out as by Cells.table."""
    first, last = first_and_last(study.codes)
    times = np.arange(len(study.occasions))
    alive, caught = np.zeros((2, group.max() + 1, len(times)))
    np.add.at(alive, group, study.count[:, None] * ((times >= first[:, None]) & (times <= last[:, None])))
    animals = alive[:, :, None]
    if parameter.is_capture:  # those missed on the occasion before, and those caught then
        np.add.at(caught, group, study.count[:, None] * study.seen)
        animals = np.pad(np.stack([alive - caught, caught], axis=2)[:, :-1], ((0, 0), (1, 0), (0, 0)))
    states = len(study.states) if parameter.by_state else 1
    captures = np.array([study.count @ (study.codes == state + 1).sum(axis=1) for state in range(states)], float)
    return (animals[:, :, :, None, None] + 1e-3) * captures[:, None]
