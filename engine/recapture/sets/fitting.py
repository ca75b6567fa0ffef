"""Fitting many models side by side, each starting from a simpler one that is nested in it."""

from collections.abc import Sequence
from typing import NamedTuple

from engine.context import Context
from engine.core import threads
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.results import Plot, Result, Table
from engine.data.study import Study
from engine.inference.comparing.ranking import ranking_table
from engine.inference.describing.model import Model
from engine.inference.designs.design import build, carried_over
from engine.inference.designs.formula import parse
from engine.inference.fitting.fit import fit
from engine.inference.fitting.search import SAME
from engine.recapture.fits.present import present
from engine.recapture.fits.restore import Restored, restore
from engine.recapture.sets.nesting import is_nested

_FITTED_FIRST = 2  # the smallest models, from which the others start
_ROUNDS_OF_REFITS = 3
_SIZE_OF_TIME = 3  # what time adds to the size of a term, as it has many levels


def fit_all(specs: Sequence[Model], study: Study, context: Context) -> tuple[dict[int, Result], dict[int, InputError]]:
    """The fits and the failures by position. The outcome does not depend on which thread finishes first."""
    batch = _Batch(specs, study, context)
    by_size = sorted(range(len(specs)), key=lambda position: _size(specs[position]))
    smallest, others = by_size[:_FITTED_FIRST], by_size[_FITTED_FIRST:]
    batch.run([_Job(position, []) for position in smallest])
    # The largest go first, so that no core is left alone with one at the end.
    batch.run(batch.starting_from(smallest, others[::-1]))
    for _ in range(_ROUNDS_OF_REFITS):
        batch.run(batch.refits())
    return batch.fits, batch.failures


def _size(spec: Model) -> int:
    """A rough measure of how many coefficients a model has."""
    terms = [term for text in spec.formula_texts() for term in parse(text).terms]
    with_time = [term for term in terms if "time" in term]
    return sum(map(len, terms)) + _SIZE_OF_TIME * len(with_time)


class _Job(NamedTuple):
    position: int
    starts: list[Restored]  # the fits whose optimum is to be tried as a start


class _Batch:
    """The models of a set, with the fits and failures so far by their positions."""

    def __init__(self, specs: Sequence[Model], study: Study, context: Context) -> None:
        self.specs = specs
        self.study = study
        self.context = context
        self.fits: dict[int, Result] = {}
        self.failures: dict[int, InputError] = {}

    def run(self, jobs: list[_Job]) -> None:
        for index, outcome in threads.each(self._fit, jobs, self.context.progress, self._report):
            if isinstance(outcome, InputError):
                self.failures[jobs[index].position] = outcome
            else:
                self.fits[jobs[index].position] = outcome

    def starting_from(self, done: list[int], positions: list[int]) -> list[_Job]:
        """A job for each position, which starts from the last of those `done` that is nested in it."""
        restored = {simple: restore(self.fits[simple], self.context) for simple in done if simple in self.fits}
        jobs = []
        for position in positions:
            nested = [old for simple, old in restored.items() if self._is_nested(simple, position)]
            jobs.append(_Job(position, nested[-1:]))
        return jobs

    def refits(self) -> list[_Job]:
        """A job for each model that fits worse than one nested in it, and so has stopped at a false optimum."""
        positions = sorted(self.fits)
        jobs = []
        for position in positions:
            if better := [self.fits[simple] for simple in positions if self._outdoes(simple, position)]:
                best = min(better, key=lambda result: result.values["neg2lnl"])
                jobs.append(_Job(position, [restore(best, self.context)]))
        return jobs

    def _outdoes(self, simple: int, general: int) -> bool:
        own, other = self.fits[simple].values, self.fits[general].values
        return own["neg2lnl"] < other["neg2lnl"] - SAME and own["k"] <= other["k"] and self._is_nested(simple, general)

    def _is_nested(self, simple: int, general: int) -> bool:
        return is_nested(self.specs[simple], self.specs[general], self.study)

    def _fit(self, job: _Job, progress: Progress) -> Result | InputError:
        spec = self.specs[job.position]
        try:
            design = build(self.study, spec)
            hints = [carried_over(old.design, old.theta, design) for old in job.starts]
            return present(fit(design, progress, hints)).but(name=spec.notation)
        except InputError as error:
            return error

    def _report(self) -> None:
        done, models = len(self.fits) + len(self.failures), len(self.specs)
        self.context.progress.report(done / models, f"Fitted {done} of {models} models", self._ranking_so_far)

    def _ranking_so_far(self) -> list[Plot | Table]:
        return [ranking_table(list(self.fits.values()))] if self.fits else []
