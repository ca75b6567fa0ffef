"""Where a climb starts: from a rough look at the data, or from the optimum of another form."""

import numpy as np

from engine.core.arrays import Floats
from engine.growth.kernels.columns import L0, LI
from engine.growth.model import curves
from engine.growth.model.coordinates import SHARES, SIGNED
from engine.growth.model.joint import Model
from engine.growth.model.records import Records
from engine.inference.link_functions import logit

_USUAL = {
    "sd_logit_K": 0.25,
    "bend": 1.0,
    "age_size": 1.5,
    "late_mean": 12.0,
    "late_size": 8.0,
    "late_share": 0.3,
    "age_onset": 0.0,
    "beta0": -2.5,
    "beta1": 0.03,
    "c": 0.03,
    "a": 0.12,
    "b": 1.2,
    "s": 0.3,
    "a0": -2.0,
    "a1": 0.7,
    "phi": 0.7,
    "residents": 0.85,
}
_PACES = (0.3, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0)  # k times the age at which half of the growing is done


def _rough_remains(sizes: Floats) -> float:
    """K, as the slope of each size on that of the year before (Walford 1946)."""
    pairs = np.isfinite(sizes[:, 1:] + sizes[:, :-1])
    before, after = sizes[:, :-1][pairs], sizes[:, 1:][pairs]
    if len(before) <= 5 or not np.ptp(before):
        return 0.75
    return float(np.clip(np.cov(before, after)[0, 1] / before.var(ddof=1), 0.3, 0.93))


def _guesses(records: Records, groups: list[int]) -> dict[str, float]:
    members = records.are_in(groups)
    known = records.age[members & (records.age >= 0)]
    sizes = records.sizes[members]
    if not np.isfinite(sizes).any():
        sizes = np.nan_to_num(records.sizes, nan=records.full_size)
    small, full = np.nanquantile(sizes, [0.01, 0.85])
    remains = _rough_remains(sizes)
    return _USUAL | {
        "mean_L0": min(small, 0.4 * full),
        "mean_LI": full,
        "mean_logit_K": float(logit(remains)),
        "sd_L0": 0.03 * full,
        "sd_LI": 0.07 * full,
        "sd_measurement": 0.03 * full,
        "stop_age": -2 / np.log(remains),
        "age_mean": (known.sum() + 25) / (len(known) + 5),  # as if five more animals were five years old
    }


def first_guess(model: Model) -> Floats:
    """A rough theta from the data alone."""
    x = [_guesses(model.records, own.groups)[own.name] for own in model.free]
    return np.append(model.coordinates.theta(np.array(x)), np.zeros(model.size - len(x)))


def carried_over(near: Model, theta: Floats, model: Model, changes: dict[str, Floats] | None = None) -> Floats:
    """A start for `model` from a `near` one at theta. `changes` has other values by name, one for each group."""
    values = {own.key: x for own, x in zip(near.free, near.natural(theta), strict=True)}
    x = model.natural(first_guess(model))
    for index, own in enumerate(model.free):
        guess = x[index]
        value = values.get(own.key, guess)
        if changes and own.name in changes:
            value = changes[own.name][own.groups].mean()
        elif own.name in SIGNED:  # at 0 it has no slope, and would stay
            value = max(abs(value), guess / 4)
        elif own.name in ("age_size", "late_size"):
            value = min(value, 30)
        elif own.name in SHARES:
            value = np.clip(value, 0.1, 0.95)
        x[index] = value
    of_p = np.append(theta[len(near.free) :], np.zeros(model.size))[: model.size - len(x)]
    return np.append(model.coordinates.theta(x), of_p)


def curve_starts(near: Model, theta: Floats, model: Model) -> list[Floats]:
    """Starts for another curve. Each has its own pace, so these have done half of the growing near the same age."""
    own = near.parameters(theta)
    half_grown = np.clip(curves.age_with_left(near, own, 0.5), 0.5, 200)
    nearly_grown = np.clip(curves.age_with_left(near, own, 0.1), 0.5, 200)
    start = np.clip(own[:, L0], own[:, LI] / 20, 0.9 * own[:, LI])
    stops = [nearly_grown]
    if model.form.curve == "stopping":
        stops = [nearly_grown * 0.8, nearly_grown, nearly_grown * 1.5]
    found = []
    for pace in _PACES:
        for stop in stops:
            changes = {"mean_logit_K": logit(np.exp(-pace / half_grown)), "mean_L0": start, "stop_age": stop}
            found.append(carried_over(near, theta, model, changes))
    return found


def wave_starts(near: Model, theta: Floats, model: Model) -> list[Floats]:
    """Starts for two waves of first ages.

    They part the ages that the near fit finds in a few places, with and without an onset just under the youngest.
    """
    is_drawn = (model.records.age < 0) | (not model.form.is_conditioned)
    chances = near.age_chances(theta)[is_drawn].sum(axis=0)
    younger = chances.cumsum() / chances.sum()
    onsets = sorted({-1.0, *(np.searchsorted(younger, (0.02, 0.1)) - 0.5)})
    each_group = np.ones(len(model.records.groups))
    found = []
    for early in (0.4, 0.8):
        early_mean, late_mean = np.searchsorted(younger, (early / 2, (1 + early) / 2)) + 0.3
        waves = {"age_mean": early_mean, "age_size": 5, "late_mean": late_mean, "late_size": 10}
        for onset in onsets:
            values = waves | {"late_share": 1 - early, "age_onset": onset}
            found.append(carried_over(near, theta, model, {name: x * each_group for name, x in values.items()}))
    return found
