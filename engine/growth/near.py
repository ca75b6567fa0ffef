"""Fitting one form of the model from the optimum of another, which takes a few steps instead of many."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.progress import Progress
from engine.growth import curves
from engine.growth.coordinates import SHARES, SIGNED
from engine.growth.fit import Optimum, Peak, climb, first_guess
from engine.growth.kernels.columns import L0, LI
from engine.growth.model import Model
from engine.inference.link_functions import logit

_QUICK = 0.01  # the slope at which such a climb may stop


def carried_over(near: Optimum, model: Model, changes: dict[str, Floats] | None = None) -> Floats:
    """A start for `model` with the values of a near fit. `changes` has other values by name, one for each group."""
    values = {(own.name, own.key): x for own, x in zip(near.model.free, near.model.natural(near.theta), strict=True)}
    x = model.natural(first_guess(model))
    for index, own in enumerate(model.free):
        guess, x[index] = x[index], values.get((own.name, own.key), x[index])
        if changes and own.name in changes:
            x[index] = changes[own.name][own.groups].mean()
        elif own.name in SIGNED:  # at 0 it has no slope, and would stay
            x[index] = max(abs(x[index]), guess / 4)
        elif own.name in ("age_size", "late_size"):
            x[index] = min(x[index], 30)
        elif own.name in SHARES:
            x[index] = np.clip(x[index], 0.1, 0.95)
    of_p = np.append(near.theta[len(near.model.free) :], np.zeros(model.size))[: model.size - len(x)]
    return np.append(model.coordinates.theta(x), of_p)


def _curve_starts(near: Optimum, model: Model) -> list[Floats]:
    """Each curve has its own pace, so try some that have done half of the growing near the same age."""
    own = near.model.parameters(near.theta)
    half, most = (np.clip(curves.age_with_left(near.model, own, share), 0.5, 200) for share in (0.5, 0.1))
    start, full = own[:, L0], own[:, LI]
    found = []
    for pace in (0.3, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0):
        changes = {"mean_logit_K": logit(np.exp(-pace / half)), "mean_L0": np.clip(start, full / 20, 0.9 * full)}
        for stop in (most * 0.8, most, most * 1.5) if model.form.curve == "stopping" else (most,):
            found.append(carried_over(near, model, changes | {"stop_age": stop}))
    return found


def _wave_starts(near: Optimum, model: Model) -> list[Floats]:
    """The ages that the near fit finds, parted in a few places, with and without an onset just under the youngest."""
    chances = near.model.age_chances(near.theta)[(model.records.age < 0) | (not model.form.is_conditioned)].sum(axis=0)
    younger, each = chances.cumsum() / chances.sum(), np.ones(len(model.records.groups))
    found = []
    for early in (0.4, 0.8):
        middles = np.searchsorted(younger, (early / 2, (1 + early) / 2)) + 0.3
        waves = {
            "age_mean": middles[0],
            "age_size": 5,
            "late_mean": middles[1],
            "late_size": 10,
            "late_share": 1 - early,
        }
        for onset in sorted({-1.0, *(np.searchsorted(younger, (0.02, 0.1)) - 0.5)}):
            found.append(
                carried_over(near, model, {name: x * each for name, x in (waves | {"age_onset": onset}).items()})
            )
    return found


def _hessian_near(near: Peak, model: Model, start: Floats) -> Floats:
    """The near fit's curvature, with that of each new parameter worked out."""
    places = {(own.name, own.key): index for index, own in enumerate(near.model.free)}
    of_p = [at if at < near.model.size else -1 for at in len(places) + np.arange(model.size - len(model.free))]
    old = np.array([places.get((own.name, own.key), -1) for own in model.free] + of_p)
    hessian, gradient = near.hessian[np.ix_(old, old)], model.log_density(start)[1]
    for index in np.flatnonzero(old < 0):
        hessian[index] = hessian[:, index] = (
            gradient - model.log_density(start + 1e-4 * (np.arange(len(old)) == index))[1]
        ) / 1e-4
    return hessian


def fit_near(near: Peak, model: Model, progress: Progress) -> Optimum:
    form, starts = model.form, [carried_over(near, model)]
    if form.curve != near.model.form.curve:
        starts = _curve_starts(near, model)
    elif form.has_waves and not near.model.form.has_waves:
        starts = _wave_starts(near, model)
    start = max(starts, key=lambda theta: model.log_density(theta)[0])
    found = [climb(model, start, progress, hessian=_hessian_near(near, model, start), tolerance=_QUICK)]
    # The known ages shift all the others, and the way from one set of ages to the other can be uphill.
    if form.is_conditioned != near.model.form.is_conditioned or found[0].slope > 10 * _QUICK:
        found.append(climb(model, first_guess(model), progress, tolerance=_QUICK))
    return max(found, key=lambda own: own.log_density)
