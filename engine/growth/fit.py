"""Fitting the joint model: its optimum on a grid that is fine enough, and its posterior."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.growth.model import Model
from engine.inference.curvature import Curvature
from engine.inference.link_functions import logit

_TOLERANCE = 0.01  # in lnL: what a finer grid or older ages may change
_MOST_NODES, _MOST_AGES = 640, 400

# scipy silences these itself, but not reliably on several threads. A failed search is reported as not_converged.
warnings.filterwarnings("ignore", ".*line search", RuntimeWarning)


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where a climb ended, with the largest slope there."""

    model: Model
    theta: Floats
    log_density: float
    slope: float


@dataclass(frozen=True, eq=False)
class Peak(Optimum):
    """`rivals` are the other optima's distances in -2lnL. `is_resolved` says that the grid and the ages suffice."""

    hessian: Floats
    curvature: Curvature
    converged: bool
    is_resolved: bool
    rivals: list[float]


def first_guess(model: Model) -> Floats:
    """Rough values from the data alone. K comes from the slope of each size on the last (Walford 1946)."""
    records, x = model.records, []
    for own in model.free:
        members = np.isin(records.group[records.kind], own.groups)
        sizes, known = records.sizes[members], records.age[members & (records.age >= 0)]
        sizes = sizes if np.isfinite(sizes).any() else np.nan_to_num(records.sizes, nan=records.full_size)
        small, full = np.nanquantile(sizes, [0.01, 0.85])
        pairs = np.isfinite(sizes[:, 1:] + sizes[:, :-1])
        before, after = sizes[:, :-1][pairs], sizes[:, 1:][pairs]
        remains = np.cov(before, after)[0, 1] / before.var(ddof=1) if len(before) > 5 and np.ptp(before) else 0.75
        guesses = {
            "mean_L0": min(small, 0.4 * full),
            "mean_LI": full,
            "mean_logit_K": logit(np.clip(remains, 0.3, 0.93)),
        }
        guesses |= {"sd_L0": 0.03 * full, "sd_LI": 0.07 * full, "sd_logit_K": 0.25, "sd_measurement": 0.03 * full}
        guesses |= {
            "age_mean": (known.sum() + 25) / (len(known) + 5),
            "age_size": 1.5,
            "phi": 0.7,
            "beta0": -2.5,
            "beta1": 0.03,
        }
        guesses |= {
            "stop_age": -2 / np.log(np.clip(remains, 0.3, 0.93)),
            "bend": 1.0,
            "residents": 0.85,
        }
        guesses |= {"late_mean": 12.0, "late_size": 8.0, "late_share": 0.3, "age_onset": 0.0}
        x.append((guesses | {"c": 0.03, "a": 0.12, "b": 1.2, "s": 0.3, "a0": -2.0, "a1": 0.7})[own.name])
    return np.append(model.coordinates.theta(np.array(x)), np.zeros(model.size - len(x)))


def climb(
    model: Model,
    start: Floats,
    progress: Progress,
    with_prior: bool = False,
    hessian: Floats | None = None,
    held: int | None = None,
    tolerance: float = 1e-4,
) -> Optimum:
    """By BFGS, which a `hessian` from nearby speeds up. One element of theta may be `held`."""
    moves = np.arange(len(start)) != held

    def downhill(theta: Floats) -> tuple[float, Floats]:
        progress.check()
        value, gradient = model.log_density(theta, with_prior)
        return (-value, -gradient * moves) if np.isfinite(value) else (1e12, gradient)

    if hessian is None:
        inverse = np.eye(len(start)) * 10 / len(model.records.age)
    else:
        values, vectors = np.linalg.eigh(np.nan_to_num(hessian) * np.outer(moves, moves))
        inverse = vectors / np.clip(np.abs(values), 1, 1e9) @ vectors.T
        inverse = (inverse + inverse.T) / 2
    with np.errstate(all="ignore"):
        found = minimize(
            downhill,
            start,
            jac=True,
            method="BFGS",
            options={"gtol": tolerance, "hess_inv0": inverse, "maxiter": 100 + 20 * len(start)},
        )
    if found.fun >= 1e12:
        return Optimum(model, found.x, -np.inf, np.inf)
    return Optimum(model, found.x, -found.fun, float(np.abs(found.jac).max()))


def _hessian(model: Model, theta: Floats, with_prior: bool, progress: Progress) -> Floats:
    rows = []
    for step in 1e-4 * np.eye(len(theta)):
        progress.report(0.8, "Working out the standard errors")
        rows.append(
            (model.log_density(theta - step, with_prior)[1] - model.log_density(theta + step, with_prior)[1]) / 2e-4
        )
    return (np.array(rows) + np.array(rows).T) / 2


def finer(model: Model, thetas: Floats, tolerance: float = _TOLERANCE) -> Model | None:
    """The model with twice the nodes or twice the ages, if that changes lnL at these points."""
    nodes, ages = len(model.animals.grid), model.animals.ages

    def differs(other: Model) -> bool:
        return bool(
            np.mean([abs(other.log_density(theta)[0] - model.log_density(theta)[0]) for theta in thetas]) > tolerance
        )

    wanted = (
        nodes * (1 + (model.uses_growth and differs(model.with_grid(2 * nodes, ages)))),
        ages * (1 + differs(model.with_grid(nodes, 2 * ages))),
    )
    return None if wanted == (nodes, ages) else model.with_grid(*wanted)


def is_affordable(model: Model) -> bool:
    return len(model.animals.grid) <= _MOST_NODES and model.animals.ages <= _MOST_AGES


def find_peak(
    model: Model,
    starts: int,
    seed: int,
    progress: Progress,
    with_prior: bool = False,
    watch: Callable[[list[float]], None] | None = None,
    also_from: Sequence[Floats] = (),
) -> Peak:
    rng, guess = np.random.default_rng(seed), first_guess(model)
    if not model.size:
        raise InputError("Every parameter is fixed.", "key fixed", "Free at least one.")
    found = [climb(model, start, progress, with_prior) for start in also_from]
    for index in range(starts):
        if watch:
            watch([own.log_density for own in found])
        found.append(climb(model, guess + 0.4 * rng.standard_normal(len(guess)) * bool(index), progress, with_prior))
    best = max(found, key=lambda own: own.log_density)
    if not np.isfinite(best.log_density):
        raise InputError(
            "The model gives some animal's history no chance at all.",
            advice="Look for a capture where p is fixed at 0, a miss where it is 1, or an impossible fixed value.",
            code="impossible_history",
        )
    peak = settled(best, progress, with_prior)
    if peak.model is not model:  # on a coarse grid, the other optima may have been its own ripples
        return peak
    gaps = (best.log_density - own.log_density for own in found if own.slope < 0.01)
    return replace(peak, rivals=sorted(2 * gap for gap in gaps if gap > 0.05))


def settled(best: Optimum, progress: Progress, with_prior: bool = False) -> Peak:
    """On a grid that is fine enough."""
    while (refined := finer(best.model, best.theta[None])) and is_affordable(refined):
        progress.report(0.7, "Refining the integration")
        best = climb(refined, best.theta, progress, with_prior)
    if best.slope > 1e-3:
        best = climb(best.model, best.theta, progress, with_prior)
    return replace(with_errors(best, progress, with_prior), is_resolved=refined is None)


def with_errors(best: Optimum, progress: Progress, with_prior: bool = False) -> Peak:
    model, theta = best.model, best.theta
    hessian = _hessian(model, theta, with_prior, progress)
    curvature = Curvature.of(hessian, flat_below=1e-3)
    gain = np.sum((model.log_density(theta, with_prior)[1] @ curvature.factor) ** 2)
    converged = bool(gain < 1e-3 and best.slope < 0.1 and curvature.is_minimum)
    return Peak(model, theta, best.log_density, best.slope, hessian, curvature, converged, True, [])
