"""How many animals there are: each one caught stands for 1 / p (McDonald and Amstrup 2001)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.estimates import Wording, estimate_row
from engine.core.results import Notice, Row
from engine.data.captures.load import trait
from engine.data.columns.variables import Variable
from engine.data.study import Study
from engine.inference.designs.reals import reals_of
from engine.inference.fitting.edges import widened
from engine.inference.fitting.fit import Solution
from engine.inference.link_functions import Z95, expit, log_limits
from engine.recapture.abundance import coverage
from engine.recapture.abundance.capture import capture_name, capture_rows

_LEAST_CHANCE = 1e-9  # a capture that is less likely gives no number
_NONE_MISSED = 0.01  # animals: too few for log-normal limits


@dataclass(frozen=True, eq=False)
class Numbers:
    """Estimates of how many animals there are."""

    rows: list[Row]
    roots: Floats  # the rows of a square root of the covariance that p gives them
    own_error: Floats  # the chance in the catch


class Catch:
    """Every capture, with its chance under a fit. `whole` is the study that the fit was built from."""

    def __init__(self, solution: Solution, whole: Study) -> None:
        design = solution.design
        self.solution = solution
        self.block = design.block(capture_name(design))
        self.study = study = design.study if design.spec.has_states() else whole
        self.animal, self.occasion = np.nonzero(study.codes > 0)
        self.state = study.codes[self.animal, self.occasion] - 1
        # Captures in an unknown state are shared out like the others of their occasion.
        in_all = (whole.count @ whole.seen) / np.maximum(study.count @ (study.codes > 0), 1)
        self.weight = study.count[self.animal] * in_all[self.occasion]
        self.rows = self._rows_of_p()
        self.slopes = self.block.slopes(self.rows, design.histories.z.T[design.pooled[self.animal]])
        self.usable: Mask = self._is_known()[self.rows]
        self.usable &= self._chances(solution.theta) > _LEAST_CHANCE

    def _rows_of_p(self) -> Ints:
        design = self.solution.design
        state = self.state if design.spec.has_states() else 0
        place = design.classes.of_animal[self.animal], self.occasion, state
        rows = capture_rows(design)[place]
        if not design.layout.has_trap_response:
            return rows
        was_just_caught = self.study.seen[self.animal, self.occasion - 1] & (self.occasion > 0)
        return np.where(was_just_caught, capture_rows(design, just_caught=1)[place], rows)

    def _is_known(self) -> Mask:
        """For each row of p, whether it has a value above 0. A last False is for the row -1."""
        block = self.block
        estimates = [row["estimate"] for row in self.solution.estimates if row["parameter"] == block.parameter.name]
        has_value = np.array([bool(estimate) for estimate in estimates])
        is_known = np.zeros(len(block.fixed) + 1, bool)
        is_known[block.row_of_cell] = has_value[reals_of(self.solution.design, block).of_cell]
        return is_known

    def _chances(self, theta: Floats) -> Floats:
        """The p of each capture, or 1 where that is not usable."""
        block = self.block
        free = expit(self.slopes @ theta[self.solution.design.part(block)])
        p = np.where(block.free[self.rows], free, block.fixed[self.rows])
        return np.where(self.usable, np.maximum(p, 1e-12), 1.0)

    def variable(self, name: str) -> Variable:
        if name == "time":
            return Variable(self.occasion, self.study.occasions.numbers.tolist())
        if name == "stratum":
            return Variable(self.state, self.study.states)
        return trait(self.study, name).take(self.animal)

    def numbers(self, parameter: str, names: list[str]) -> Numbers:
        """N = sum of 1 / p, for each combination of these variables."""
        solution, weight = self.solution, self.weight
        by = {name: self.variable(name) for name in names}
        p = self._chances(solution.theta)
        examples, cell = distinct([variable.codes for variable in by.values()], len(p))
        caught = np.bincount(cell, weight)
        total = np.bincount(cell, weight * (1 / p))
        variance = np.bincount(cell, weight * ((1 - p) / p**2 * max(solution.design.spec.c_hat, 1)))

        gradients = np.zeros((len(examples), self.slopes.shape[1]))
        np.add.at(gradients, cell, self.slopes * (weight * (p - 1) / p)[:, None])
        roots = gradients @ solution.factor[solution.design.part(self.block)]
        at_edges = [np.bincount(cell, weight / self._chances(theta)) - total for theta in solution.edges]
        shifts = np.reshape(at_edges, (-1, len(total))).T

        is_unknown = np.bincount(cell, ~self.usable) > 0
        rows = []
        for index, example in enumerate(examples):
            labels = {name: variable[example] for name, variable in by.items()}
            if is_unknown[index]:
                rows.append(estimate_row(parameter, labels, "confounded"))
                continue
            se = np.sqrt(variance[index] + roots[index] @ roots[index])
            limits = _limits(total[index], caught[index], se)
            row = widened(estimate_row(parameter, labels, "estimated", total[index], se, *limits), shifts[index])
            row["lower"] = max(row["lower"], caught[index])
            rows.append(row)
        return Numbers(rows, np.hstack([roots, shifts / Z95]), np.sqrt(variance))

    def uneven(self, rows: list[Row]) -> Iterator[Notice]:
        return coverage.uneven(self.solution.design, self.study, rows)

    def incomplete(self, rows: list[Row], wording: Wording) -> Iterator[Notice]:
        return coverage.incomplete(self.solution.design, self.study, rows, wording)


def _limits(total: float, caught: float, se: float) -> tuple[float, float]:
    """Limits that are log-normal for the number not caught."""
    missed = total - caught
    fewest, most = log_limits(missed, se) if missed > _NONE_MISSED else (0, missed)
    return caught + fewest, caught + most
