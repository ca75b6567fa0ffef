"""How many animals there are: each one caught stands for 1 / p (McDonald and Amstrup 2001)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.errors import InputError
from engine.core.estimates import Wording, estimate_row, identity
from engine.core.results import Notice, Row
from engine.core.words import listing
from engine.data.captures.load import trait
from engine.data.checks.gaps import gap_words, gaps
from engine.data.columns.variables import Variable
from engine.data.study import Study
from engine.inference.designs.cells import Cells
from engine.inference.designs.design import Design, fixes
from engine.inference.designs.reals import reals_of
from engine.inference.fitting.edges import widened
from engine.inference.fitting.fit import Solution
from engine.inference.link_functions import Z95, expit, log_limits
from engine.recapture.checks.heterogeneity import uneven_capture


def refuse_unless_known(design: Design) -> None:
    fixed_by = [base for fix in design.block("p").fixes for name in fix for base in design.classes.bases(name)]
    for base in design.bases("p") + fixed_by:
        if base in ("age", "cohort", "just_caught"):
            raise InputError(
                f"p depends on {base}, so the fit does not say how unmarked animals are caught.",
                "key of",
                "Choose another fit.",
            )


def _all_cells(design: Design, just_caught: int = 0) -> Cells:
    """Those of p, for unmarked animals too."""
    cells = Cells.of(design.classes, design.block("p").parameter, from_marking=False)
    return replace(cells, just_caught=np.full(len(cells), just_caught))


def _capture_rows(design: Design, just_caught: int = 0) -> Ints:
    """Class x occasion x state: p's row, also for first captures wherever marked animals have the same p; else -1."""
    block, cells = design.block("p"), _all_cells(design, just_caught)
    fix = np.concatenate([block.fix_of_cell, cells.first_match(block.fixes)])
    keys = [
        np.concatenate([np.array(c.variable(base).levels)[c.variable(base).codes] for c in (block.cells, cells)])
        for base in design.bases("p")
    ]
    example, alike = distinct([fix, *(np.where(fix < 0, key, key[0]) for key in keys)], len(fix))
    rows = np.append(block.row_of_cell, np.full(len(cells), -1))[example[alike[len(block.cells) :]]]
    return rows.reshape(len(design.classes.example), -1, design.states)


@dataclass(frozen=True, eq=False)
class Numbers:
    """`roots` are the rows of a square root of the covariance that p gives them; `own_error` is the chance in the catch."""

    rows: list[Row]
    roots: Floats
    own_error: Floats


class Catch:
    """Every capture, with its chance under a fit. `whole` is the study that the fit was built from."""

    def __init__(self, solution: Solution, whole: Study) -> None:
        self.solution, design = solution, solution.design
        has_states = design.spec.has_states()
        self.study = study = design.study if has_states else whole
        self.animal, self.occasion = animal, occasion = np.nonzero(study.codes > 0)
        self.state = study.codes[animal, occasion] - 1
        # Captures in an unknown state are shared out like the others of their occasion.
        in_all = (whole.count @ whole.seen) / np.maximum(study.count @ (study.codes > 0), 1)
        self.weight = study.count[animal] * in_all[occasion]
        place = design.classes.of_animal[animal], occasion, self.state * has_states
        self.rows = _capture_rows(design)[place]
        if design.layout.has_trap_response:
            again = study.seen[animal, occasion - 1] & (occasion > 0)
            self.rows = np.where(again, _capture_rows(design, 1)[place], self.rows)
        self.slopes = design.block("p").slopes(self.rows, design.histories.z.T[design.pooled[animal]])
        self.usable: Mask = self._is_known()[self.rows]
        self.usable &= self._chances(solution.theta) > 1e-9

    def _is_known(self) -> Mask:
        design, block = self.solution.design, self.solution.design.block("p")
        estimates = np.array([bool(row["estimate"]) for row in self.solution.estimates if row["parameter"] == "p"])
        is_known = np.zeros(len(block.fixed) + 1, bool)
        is_known[block.row_of_cell] = estimates[reals_of(design, block).of_cell]
        return is_known

    def _chances(self, theta: Floats) -> Floats:
        design, block = self.solution.design, self.solution.design.block("p")
        p = np.where(block.free[self.rows], expit(self.slopes @ theta[design.part(block)]), block.fixed[self.rows])
        return np.where(self.usable, np.maximum(p, 1e-12), 1.0)

    def variable(self, name: str) -> Variable:
        if name == "time":
            return Variable(self.occasion, self.study.occasions.numbers.tolist())
        return (
            Variable(self.state, self.study.states) if name == "stratum" else trait(self.study, name).take(self.animal)
        )

    def numbers(self, parameter: str, names: list[str]) -> Numbers:
        """N = sum of 1 / p, for each combination of these variables. The limits are log-normal for those not caught."""
        solution, design = self.solution, self.solution.design
        by, p, weight = {name: self.variable(name) for name in names}, self._chances(solution.theta), self.weight
        examples, cell = distinct([variable.codes for variable in by.values()], len(p))
        caught, total, variance = (
            np.bincount(cell, weight * x) for x in (1, 1 / p, (1 - p) / p**2 * max(design.spec.c_hat, 1))
        )
        gradients = np.zeros((len(examples), self.slopes.shape[1]))
        np.add.at(gradients, cell, self.slopes * (weight * (p - 1) / p)[:, None])
        roots = gradients @ solution.factor[design.part(design.block("p"))]
        at_edges = [np.bincount(cell, weight / self._chances(theta)) - total for theta in solution.edges]
        shifts = np.reshape(at_edges, (-1, len(total))).T
        unknown, rows = np.bincount(cell, ~self.usable) > 0, []
        for index, example in enumerate(examples):
            labels = {name: variable[example] for name, variable in by.items()}
            se = np.sqrt(variance[index] + roots[index] @ roots[index])
            missed = total[index] - caught[index]
            limits = caught[index] + np.array(log_limits(missed, se) if missed > 0.01 else (0, missed))
            row = widened(estimate_row(parameter, labels, "estimated", total[index], se, *limits), shifts[index])
            row["lower"] = max(row["lower"], caught[index])
            rows.append(estimate_row(parameter, labels, "confounded") if unknown[index] else row)
        return Numbers(rows, np.hstack([roots, shifts / Z95]), np.sqrt(variance))

    def uneven(self, rows: list[Row]) -> Iterator[Notice]:
        """A covariate in p is there to explain the differences among animals, and the test cannot allow for it."""
        design, study = self.solution.design, self.study
        if not set(design.block("p").formula.variables) & set(design.covariates.means):
            names = {*design.bases("p"), *(gap.name for gap in gaps(study))}
            yield from uneven_capture(study, [name for name in study.groups if name in names], "stratum" in names, rows)

    def incomplete(self, rows: list[Row], wording: Wording) -> Iterator[Notice]:
        """A number lacks a part of the population where that went unsearched, or where its p is fixed at 0."""
        study, design = self.study, self.solution.design
        found, cells = gaps(study), _all_cells(design)
        lacking = [(gap.name, gap.occasions) for gap in found]
        for condition, value in fixes(design.study, design.spec, cells.parameter):
            names = [base for name in condition for base in design.classes.bases(name) if base != "time"]
            if names and value == 0:
                lacking.append((names[0], np.unique(cells.occasion[cells.matching(condition)])))
        short = [
            row
            for row in rows
            if row["estimate"] is not None
            and any(name not in row and row["time"] in study.occasions.numbers[times] for name, times in lacking)
        ]
        if short:
            times = listing(dict.fromkeys(wording.level("time", row["time"]) for row in short), 6)
            why = f"Nothing was caught at {gap_words(found, study)}" if found else "Some groups were not sampled"
            yield Notice(
                code="incomplete_total",
                message=f"The number for {wording.occasion} {times} is no total. {why}, so it leaves out the animals there, and cannot be compared with the others.",
                concerns=[
                    identity(row) | dict.fromkeys(name for name, _ in lacking if name not in row) for row in short
                ],
            )
