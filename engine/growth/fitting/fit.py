"""Fitting one form of the joint model: its optimum, on a grid that is fine enough."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.growth.fitting.starts import first_guess
from engine.growth.model.joint import Model
from engine.inference.curvature import Curvature

STEP = 1e-4  # in theta, for the curvature
LEANING = 0.02  # how far an estimate may lean on a flat direction of the likelihood and still be told
_TOLERANCE = 0.01  # in lnL: what a finer grid or older ages may change
_MOST_NODES, _MOST_AGES = 640, 400
_IMPOSSIBLE = 1e12  # stands for an infinite -lnL in the search
_SCATTER = 0.4  # the SD of the later starts about the first
_LEVEL = 0.01  # the slope under which a climb has reached an optimum
_DISTINCT = 0.05  # the gap in lnL beyond which two optima are not the same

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
    """An optimum with its curvature."""

    hessian: Floats
    curvature: Curvature
    converged: bool
    is_resolved: bool  # whether the grid and the ages suffice
    rivals: list[float]  # the other optima's distances in -2lnL

    def se(self, index: int) -> float:
        """The standard error of one element of theta."""
        return float(np.linalg.norm(self.curvature.factor[index]))


def highest(found: Sequence[Optimum]) -> Optimum:
    return max(found, key=lambda own: own.log_density)


def _positive_inverse(hessian: Floats) -> Floats:
    values, vectors = np.linalg.eigh(hessian)
    inverse: Floats = vectors / np.clip(np.abs(values), 1, 1e9) @ vectors.T
    return (inverse + inverse.T) / 2


def climb(
    model: Model,
    start: Floats,
    progress: Progress,
    with_prior: bool = False,
    hessian: Floats | None = None,
    held: int | None = None,
    tolerance: float = 1e-4,
) -> Optimum:
    """The nearest optimum by BFGS, which a `hessian` from nearby speeds up. One element of theta may be `held`."""
    moves = np.arange(len(start)) != held

    def downhill(theta: Floats) -> tuple[float, Floats]:
        progress.check()
        value, gradient = model.log_density(theta, with_prior)
        return (-value, -gradient * moves) if np.isfinite(value) else (_IMPOSSIBLE, gradient)

    if hessian is None:
        inverse = np.eye(len(start)) * 10 / len(model.records.age)
    else:
        inverse = _positive_inverse(np.nan_to_num(hessian) * np.outer(moves, moves))
    options = {"gtol": tolerance, "hess_inv0": inverse, "maxiter": 100 + 20 * len(start)}
    with np.errstate(all="ignore"):
        found = minimize(downhill, start, jac=True, method="BFGS", options=options)
    if found.fun >= _IMPOSSIBLE:
        return Optimum(model, found.x, -np.inf, np.inf)
    return Optimum(model, found.x, -found.fun, float(np.abs(found.jac).max()))


def _hessian(model: Model, theta: Floats, with_prior: bool, progress: Progress) -> Floats:
    rows = []
    for step in STEP * np.eye(len(theta)):
        progress.report(0.8, "Working out the standard errors")
        _, below = model.log_density(theta - step, with_prior)
        _, above = model.log_density(theta + step, with_prior)
        rows.append((below - above) / (2 * STEP))
    return (np.array(rows) + np.array(rows).T) / 2


def finer(model: Model, thetas: Floats, tolerance: float = _TOLERANCE) -> Model | None:
    """The model with twice the nodes or twice the ages, if that changes lnL at these points."""
    nodes, ages = model.nodes, model.animals.ages

    def differs(other: Model) -> bool:
        changes = [abs(other.log_density(theta)[0] - model.log_density(theta)[0]) for theta in thetas]
        return bool(np.mean(changes) > tolerance)

    needs_nodes = model.uses_growth and differs(model.with_grid(2 * nodes, ages))
    needs_ages = differs(model.with_grid(nodes, 2 * ages))
    if not (needs_nodes or needs_ages):
        return None
    return model.with_grid(2 * nodes if needs_nodes else nodes, 2 * ages if needs_ages else ages)


def is_affordable(model: Model) -> bool:
    return model.nodes <= _MOST_NODES and model.animals.ages <= _MOST_AGES


def find_peak(
    model: Model,
    starts: int,
    seed: int,
    progress: Progress,
    with_prior: bool = False,
    watch: Callable[[list[float]], None] | None = None,
    also_from: Sequence[Floats] = (),
) -> Peak:
    """The best of several climbs. Before each, `watch` is given the heights reached so far."""
    rng = np.random.default_rng(seed)
    guess = first_guess(model)
    if not model.size:
        raise InputError("Every parameter is fixed.", "key fixed", "Free at least one.")
    found = [climb(model, start, progress, with_prior) for start in also_from]
    for index in range(starts):
        if watch:
            watch([own.log_density for own in found])
        scatter = _SCATTER if index > 0 else 0.0
        found.append(climb(model, guess + scatter * rng.standard_normal(len(guess)), progress, with_prior))
    best = highest(found)
    if not np.isfinite(best.log_density):
        raise InputError(
            "The model gives some animal's history no chance at all.",
            advice="Look for a capture where p is fixed at 0, a miss where it is 1, or an impossible fixed value.",
            code="impossible_history",
        )
    peak = settled(best, progress, with_prior)
    if peak.model is not model:  # on a coarse grid, the other optima may have been its own ripples
        return peak
    gaps = (best.log_density - own.log_density for own in found if own.slope < _LEVEL)
    return replace(peak, rivals=sorted(2 * gap for gap in gaps if gap > _DISTINCT))


def settled(best: Optimum, progress: Progress, with_prior: bool = False) -> Peak:
    """The optimum on a grid that is fine enough."""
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
    _, gradient = model.log_density(theta, with_prior)
    gain = np.sum((gradient @ curvature.factor) ** 2)  # in -2lnL, from one more Newton step
    converged = bool(gain < 1e-3 and best.slope < 0.1 and curvature.is_minimum)
    return Peak(model, theta, best.log_density, best.slope, hessian, curvature, converged, is_resolved=True, rivals=[])
