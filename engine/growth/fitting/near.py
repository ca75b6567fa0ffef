"""Fitting one form of the model from the optimum of another, which takes a few steps instead of many."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.progress import Progress
from engine.growth.fitting.fit import STEP, Optimum, Peak, climb, highest
from engine.growth.fitting.starts import carried_over, curve_starts, first_guess, wave_starts
from engine.growth.model.joint import Model

_QUICK = 0.01  # the slope at which such a climb may stop
_NEW = -1  # the place in the near fit of a parameter that it lacks


def _hessian_near(near: Peak, model: Model, start: Floats) -> Floats:
    """The near fit's curvature, with that of each new parameter worked out."""
    places = {own.key: index for index, own in enumerate(near.model.free)}
    of_free = [places.get(own.key, _NEW) for own in model.free]
    of_p = [at if at < near.model.size else _NEW for at in len(places) + np.arange(model.size - len(model.free))]
    old = np.array(of_free + of_p)
    hessian = near.hessian[np.ix_(old, old)]
    _, gradient = model.log_density(start)
    for index in np.flatnonzero(old == _NEW):
        _, moved = model.log_density(start + STEP * (np.arange(len(old)) == index))
        hessian[index] = hessian[:, index] = (gradient - moved) / STEP
    return hessian


def fit_near(near: Peak, model: Model, progress: Progress) -> Optimum:
    form, near_form = model.form, near.model.form
    if form.curve != near_form.curve:
        starts = curve_starts(near.model, near.theta, model)
    elif form.has_waves and not near_form.has_waves:
        starts = wave_starts(near.model, near.theta, model)
    else:
        starts = [carried_over(near.model, near.theta, model)]
    start = max(starts, key=lambda theta: model.log_density(theta)[0])
    found = climb(model, start, progress, hessian=_hessian_near(near, model, start), tolerance=_QUICK)
    # The known ages shift all the others, and the way from one set of ages to the other can be uphill.
    if form.is_conditioned != near_form.is_conditioned or found.slope > 10 * _QUICK:
        return highest([found, climb(model, first_guess(model), progress, tolerance=_QUICK)])
    return found
