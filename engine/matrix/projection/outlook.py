"""Simulating all the futures of a plan, and the figures that they come to."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.core import threads
from engine.core.arrays import Floats
from engine.core.progress import Progress
from engine.core.results import Plot, Table
from engine.matrix.projection.futures import Batch, Futures, Simulator
from engine.matrix.projection.plan import Plan

_BATCH = 2500


class Spread(NamedTuple):
    """The females of each year: the median of the futures, and the limits that hold 95% of them."""

    lower: Floats
    median: Floats
    upper: Floats


@dataclass(frozen=True)
class Outlook:
    """All the futures of one simulator. `totals` is run x year."""

    simulator: Simulator
    totals: Floats
    log_growth: Floats

    @cached_property
    def risk(self) -> Floats:
        """The share of the futures that have fallen under the threshold, by each year."""
        risk: Floats = (np.minimum.accumulate(self.totals, axis=1) < self.simulator.spec.threshold).mean(axis=0)
        return risk

    @property
    def final_below(self) -> float:
        """The share of the futures that are under the threshold at the end."""
        return float((self.totals[:, -1] < self.simulator.spec.threshold).mean())

    @property
    def median_time(self) -> int | None:
        return int((self.risk >= 0.5).argmax()) if self.risk[-1] >= 0.5 else None

    @property
    def growth(self) -> float:
        return float(np.exp(self.log_growth.mean()))

    @cached_property
    def spread(self) -> Spread:
        return Spread(*np.quantile(self.totals, [0.025, 0.5, 0.975], axis=0))


@dataclass(frozen=True)
class Projected:
    """The outlook of each of a plan's simulators, and the females of each year `at_mean_rates`."""

    now: Outlook
    scenarios: dict[str, Outlook]
    clumped: Outlook | None
    at_mean_rates: Floats


def simulate(plan: Plan, progress: Progress, preview: Callable[[Outlook, Floats], Plot]) -> Projected:
    """The futures of a plan. Meanwhile, `preview` draws those that are done beside the path at mean rates."""
    path = _at_mean_rates(plan.base, progress)
    simulators = [plan.base, *plan.scenarios.values()]
    if plan.clumped:
        simulators.append(plan.clumped)
    now, *others = _outlooks(simulators, progress, lambda so_far: preview(so_far, path))
    clumped = others.pop() if plan.clumped else None
    return Projected(now, dict(zip(plan.scenarios, others, strict=True)), clumped, path)


def _at_mean_rates(simulator: Simulator, progress: Progress) -> Floats:
    spec = simulator.spec.model_copy(update={"demographic": False, "uncertainty": False, "catastrophes": ()})
    without_chance = replace(simulator, spec=spec, variances={})
    path: Floats = without_chance.run(Batch(1, np.random.SeedSequence(0)), progress).totals[0]
    return path


def _batches(runs: int, seed: int) -> list[Batch]:
    parts = np.array_split(np.arange(runs), math.ceil(runs / _BATCH))
    seeds = np.random.SeedSequence(seed).spawn(len(parts))
    return [Batch(len(part), own) for part, own in zip(parts, seeds, strict=True)]


def _outlooks(simulators: list[Simulator], progress: Progress, preview: Callable[[Outlook], Plot]) -> list[Outlook]:
    """The outlook of each simulator. All take the same seeds, and so the same draws of the rates."""
    spec = simulators[0].spec
    batches = _batches(spec.runs, spec.seed)
    jobs = [(simulator, batch) for simulator in simulators for batch in batches]
    done: dict[int, Futures] = {}

    def work(job: tuple[Simulator, Batch], own_progress: Progress) -> Futures:
        simulator, batch = job
        return simulator.run(batch, own_progress)

    def outlook_of(place: int) -> Outlook:
        parts = [done[index] for index in sorted(done) if index // len(batches) == place]
        totals = np.vstack([part.totals for part in parts])
        return Outlook(simulators[place], totals, np.concatenate([part.log_growth for part in parts]))

    def so_far() -> list[Plot | Table]:
        return [preview(outlook_of(0))] if 0 in done else []

    def report() -> None:
        progress.report(len(done) / len(jobs), "Simulating the futures", so_far)

    for index, futures in threads.each(work, jobs, progress, report):
        done[index] = futures
    return [outlook_of(place) for place in range(len(simulators))]
