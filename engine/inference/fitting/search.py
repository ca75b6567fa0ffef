"""The search for a model's best optimum, from several starts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import attrgetter

import numpy as np

from engine.core.arrays import Floats
from engine.core.progress import Progress
from engine.core.results import Plot, Series, Table
from engine.inference.designs.design import Design
from engine.inference.fitting.identify import random_point
from engine.inference.kernels.descent import RUNNING, STALLED, Pin, descend
from engine.inference.kernels.likelihood import objectives, scores

SAME = 0.01  # in -2lnL
_HESSIAN_STEP = 2e-5


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where a descent ended."""

    theta: Floats
    neg2lnl: float
    slope: float  # the largest component of the gradient
    inverse: Floats  # the search's inverse Hessian

    @property
    def converged(self) -> bool:
        return self.slope < 1e-3


@dataclass(eq=False)
class Search:
    """The descents of one design. `found` are the optima so far; `share` and `message` are its progress."""

    design: Design
    progress: Progress
    found: list[Optimum] = field(default_factory=list)
    share: float = 0.0
    message: str = "Fitting"

    def __post_init__(self) -> None:
        design, histories = self.design, len(self.design.histories.weight)
        work = design.histories.codes.size * design.states**2 + 10 * design.size**2
        self._steps = max(2, int(1e7 / work))  # between two looks at Cancel
        sampled = max(1500, min(histories // 8, 500_000 // (design.size + 1)))
        self._sample = np.unique(np.linspace(0, histories - 1, sampled).astype(np.int64))
        self._free = Pin(np.zeros((1, design.size)), 0.0, 0.0)
        self.if_unbounded = design.spec.if_unbounded()

    def information(self, theta: Floats) -> Floats:
        """The outer product of the scores (Berndt et al. 1974), a first guess at the Hessian."""
        weight = self.design.histories.weight
        values, gradients = scores(self.design.arrays, theta, self._sample)
        gradients = (gradients / np.sqrt(weight[self._sample, None]))[np.isfinite(values)]
        return gradients.T @ gradients * (len(weight) / len(self._sample)) + 0.2 * np.eye(len(theta))

    def descend(
        self, start: Floats, tolerance: float = 1e-5, inverse: Floats | None = None, pin: Pin | None = None
    ) -> Optimum:
        theta, restarts = start.copy(), 2
        left = 100 + 4 * len(start) if pin else 600 + 24 * len(start)  # steps
        inverse = inverted(self.information(theta)) if inverse is None else inverse.copy()
        while True:
            self.progress.report(self.share, self.message, self._preview)
            value, slope, state = descend(
                self.design.arrays, pin or self._free, theta, inverse, tolerance, min(self._steps, left)
            )
            left -= self._steps
            if state == STALLED and restarts and 10 * tolerance < slope < np.inf:
                inverse, restarts = inverted(self.information(theta)), restarts - 1
            elif state != RUNNING or left <= 0:
                return Optimum(theta, 2 * value, slope, inverse)

    def neg2lnl(self, theta: Floats) -> float:
        return 2 * float(objectives(self.design.arrays, np.array([theta]))[0][0])

    def inside(self, theta: Floats, chance: float) -> Floats | None:
        """theta with the estimates that are on a boundary drawn back to this chance; None if there are none."""
        design, moved = self.design, False
        wanted, z = design.coefficients(theta), design.covariates.at()
        for block, coefficients in zip(design.blocks, wanted, strict=True):
            links, (low, high) = coefficients @ z, design.edges(block.parameter, 0.002)
            outside = block.free & ((links < low) | (links > high))
            coefficients[outside] = 0
            coefficients[outside, 0] = np.clip(links[outside], *design.edges(block.parameter, chance))
            moved |= bool(outside.any())
        return design.nearest_theta(wanted) if moved else None

    def settle(self, start: Floats) -> Optimum:
        """Descend; then, as a logit link can stick on a boundary where it is flat, let go and descend again."""
        tolerance = 1e-5 * max(1.0, len(self.design.histories.weight) / 300)  # slopes grow with the data
        best = self.descend(start, min(tolerance, 5e-4))
        for _ in range(4):
            if any(abs(best.neg2lnl - known.neg2lnl) < 1e-3 for known in self.found):
                break
            if not np.isfinite(best.neg2lnl) or (released := self.inside(best.theta, 0.03)) is None:
                break
            again = self.descend(released)
            if self.ran_away(again) or not again.neg2lnl < best.neg2lnl - 1e-3:
                break
            best = again
        return best

    def run(self, hints: Sequence[Floats] = (), starts: int | None = None) -> Optimum:
        """The best optimum from the `hints`, such as the optima of simpler models, and from so many other starts."""
        design, rng = self.design, np.random.default_rng(self.design.spec.seed)
        if starts is None:
            starts = design.spec.starts or design.spec.usual_starts
        middle = random_point(design, rng, lambda parameter: 0.0)
        points = [*hints, middle] if starts else list(hints)
        points += [random_point(design, rng, attrgetter("start"), shift=0.8, spread=1.0) for _ in range(starts - 1)]
        for index, point in enumerate(points):
            self.share, self.message = 0.8 * index / len(points), f"Fitting from start {index + 1} of {len(points)}"
            if not np.isfinite(self.neg2lnl(point)):  # some history is impossible there
                point = random_point(design, rng, attrgetter("typical"), shift=0.1, spread=0.1)
            self.found.append(self.settle(point))
        return self.polished(min(self.found, key=self._rank))

    def _rank(self, optimum: Optimum) -> tuple[bool, float]:
        """Of two optima that fit alike, one that converged is the better."""
        return self.ran_away(optimum), optimum.neg2lnl if optimum.converged else optimum.neg2lnl + SAME

    def ran_away(self, optimum: Optimum) -> bool:
        return self.if_unbounded is not None and not optimum.converged

    def polished(self, optimum: Optimum) -> Optimum:
        return self.descend(optimum.theta, 1e-7, optimum.inverse)

    def rivals(self, best: Optimum) -> list[Optimum]:
        """The other optima that the starts ended on, one of each."""
        rivals = [best]
        for optimum in sorted(self.found, key=lambda optimum: optimum.neg2lnl):
            if optimum.converged and optimum.neg2lnl > rivals[-1].neg2lnl + 5 * SAME:
                rivals.append(optimum)
        return rivals[1:]

    def hessian(self, theta: Floats) -> Floats:
        """By central differences of the analytic gradient."""
        hessian, nudges = np.empty((len(theta), len(theta))), _HESSIAN_STEP * np.eye(len(theta))
        for start in range(0, len(theta), self._steps):
            self.progress.report(0.8, "Working out the standard errors", self._preview)
            part = slice(start, start + self._steps)
            _, above = objectives(self.design.arrays, theta + nudges[part])
            _, below = objectives(self.design.arrays, theta - nudges[part])
            with np.errstate(invalid="ignore", over="ignore"):  # a Hessian that is not finite is reported later
                hessian[part] = (above - below) / (2 * _HESSIAN_STEP)
        return hessian

    def _preview(self) -> list[Plot | Table]:
        return [starts_plot([optimum.neg2lnl for optimum in self.found])]


def inverted(information: Floats) -> Floats:
    """The inverse, or that of the diagonal where scores far from an optimum are so large that it is singular."""
    try:
        return np.linalg.inv(information)
    except np.linalg.LinAlgError:
        return np.diag(1 / np.diag(information))


def starts_plot(neg2lnl: list[float]) -> Plot:
    series = Series(style="points", x=np.arange(len(neg2lnl)) + 1, y=neg2lnl)
    return Plot(title="Where each start has ended (lower is better)", x_label="Start", y_label="-2lnL", series=[series])
