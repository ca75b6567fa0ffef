"""The No-U-Turn sampler, with multinomial draws from each trajectory (Hoffman and Gelman 2014; Betancourt 2017)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.progress import Progress

Density = Callable[[Floats], tuple[float, Floats]]  # the log density and its gradient
_DEEPEST = 9


class _Point(NamedTuple):
    """A point of a trajectory. Momentum and gradient are in whitened coordinates, where the mass is the identity."""

    position: Floats
    momentum: Floats
    log_density: float
    gradient: Floats


class _Path(NamedTuple):
    """A stretch of trajectory from `near` to `far`, with one of its points chosen by weight."""

    near: _Point
    far: _Point
    chosen: _Point
    log_weight: float
    momentum: Floats
    is_over: bool


def _turns(a: _Path, b: _Path) -> bool:
    """Whether the joined path turns back, as a whole or across its seam."""
    spans = (
        (a.momentum + b.momentum, a.near, b.far),
        (a.momentum + b.near.momentum, a.near, b.near),
        (b.momentum + a.far.momentum, a.far, b.far),
    )
    return any(total @ start.momentum <= 0 or total @ end.momentum <= 0 for total, start, end in spans)


@dataclass(eq=False)
class Chain:
    """One chain. `root` is a square root of a guess at the posterior's covariance. `trace` grows as the chain runs."""

    density: Density
    position: Floats
    root: Floats
    rng: np.random.Generator
    acceptance: float = 0.8
    step: float = 0.4
    trace: list[Floats] = field(default_factory=list)
    divergences: int = 0

    def _leap(self, point: _Point, step: float) -> _Point:
        momentum = point.momentum + step / 2 * point.gradient
        position = point.position + step * (self.root @ momentum)
        log_density, gradient = self.density(position)
        gradient = gradient @ self.root
        return _Point(position, momentum + step / 2 * gradient, log_density, gradient)

    def _extend(self, point: _Point, step: float, depth: int) -> _Path:
        if depth == 0:
            self._progress.check()
            point = self._leap(point, step)
            gain = float(point.log_density - point.momentum @ point.momentum / 2 - self._energy)
            diverged = not gain > -1000
            self._diverged |= diverged
            self._accepted.append(0.0 if diverged else math.exp(min(gain, 0)))
            return _Path(point, point, point, gain, point.momentum, diverged)
        first = self._extend(point, step, depth - 1)
        second = first if first.is_over else self._extend(first.far, step, depth - 1)
        if second.is_over:
            return second
        weight = np.logaddexp(first.log_weight, second.log_weight)
        chosen = second.chosen if self.rng.random() < math.exp(second.log_weight - weight) else first.chosen
        return _Path(first.near, second.far, chosen, weight, first.momentum + second.momentum, _turns(first, second))

    def _transition(self, point: _Point) -> _Point:
        point = point._replace(momentum=self.rng.standard_normal(len(point.position)))
        self._energy, self._diverged = point.log_density - point.momentum @ point.momentum / 2, False
        self._accepted: list[float] = []
        path, direction = _Path(point, point, point, 0.0, point.momentum, False), 1
        for depth in range(_DEEPEST):
            if self.rng.random() < 0.5:
                path, direction = path._replace(near=path.far, far=path.near), -direction
            more = self._extend(path.far, direction * self.step, depth)
            if more.is_over:
                break
            takes_new = self.rng.random() < math.exp(min(more.log_weight - path.log_weight, 0))
            chosen = more.chosen if takes_new else path.chosen
            path = _Path(
                path.near,
                more.far,
                chosen,
                np.logaddexp(path.log_weight, more.log_weight),
                path.momentum + more.momentum,
                _turns(path, more),
            )
            if path.is_over:
                break
        return path.chosen

    def run(self, progress: Progress, draws: int, tune: bool = False) -> None:
        """Make so many draws. With `tune` the step is set by dual averaging, and they are no sample."""
        self._progress = progress
        log_density, gradient = self.density(self.position)
        point = _Point(self.position, self.position, log_density, gradient @ self.root)
        centre, shortfall, average = math.log(2 * self.step), 0.0, math.log(self.step)
        for number in range(1, draws + 1):
            point = self._transition(point)
            self.position = point.position
            self.trace.append(point.position)
            if self._diverged and not tune:
                self.divergences += 1
            if tune:
                shortfall += (self.acceptance - sum(self._accepted) / len(self._accepted) - shortfall) / (number + 10)
                log_step = centre - math.sqrt(number) / 0.1 * shortfall
                average += (log_step - average) * number**-0.75
                self.step = math.exp(average if number == draws else log_step)
