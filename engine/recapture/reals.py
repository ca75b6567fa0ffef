"""The distinct real parameters of a design, each as a function of theta."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints, distinct
from engine.recapture.block import Block
from engine.recapture.design import Design
from engine.recapture.parameters import Parameter


@dataclass(frozen=True, eq=False)
class Reals:
    """One block's. A real is `ceiling` x inverse link of x_0 - ln(1 + sum of exp x_j), unless it is fixed.

    x are the links of its `rows`: its own first, then those of the free moves that compete with it (-1 for none).
    `ceiling` is what the fixed moves leave.
    """

    design: Design
    block: Block
    labels: list[dict[str, Any]]
    of_cell: Ints
    rows: Ints
    ceiling: Floats

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def parameter(self) -> Parameter:
        return self.block.parameter

    @property
    def fixed(self) -> Floats:
        return np.where(
            self.ceiling > 1e-12, self.block.fixed[self.rows[:, 0]], np.nan_to_num(self.block.fixed[self.rows[:, 0]])
        )

    def row_slopes(self, covariates: dict[str, float] | None = None) -> Floats:
        """The link of each of the block's rows as a linear function of all theta."""
        slopes = np.zeros((len(self.block.fixed), self.design.size))
        slopes[:, self.design.part(self.block)] = self.block.slopes(self.design.covariates.at(covariates))
        return slopes

    def links(self, theta: Floats, covariates: dict[str, float] | None = None) -> tuple[Floats, Floats]:
        """The links and their gradients, at the mean of any individual covariate that is not given."""
        slopes = self.row_slopes(covariates)
        x = np.append(slopes @ theta, -np.inf)[self.rows]
        rest = np.logaddexp.reduce(np.column_stack([np.zeros(len(x)), x[:, 1:]]), axis=1)
        gradients = slopes[self.rows[:, 0]]
        for rival in range(1, x.shape[1]):
            gradients = gradients - np.exp(x[:, rival] - rest)[:, None] * slopes[self.rows[:, rival]]
        return x[:, 0] - rest, gradients

    def values(self, theta: Floats) -> Floats:
        fixed = self.fixed
        return np.where(np.isnan(fixed), self.ceiling * self.parameter.inverse(self.links(theta)[0]), fixed)


def reals_of(design: Design, block: Block) -> Reals:
    cells, classes = block.cells, design.classes
    rows, ceiling = _competing_rows(design, block)
    individual = [name for name in block.formula.variables if name in design.covariates.means]
    names = [name for name in block.formula.variables if name not in individual]
    if any(cells.variable(name).numeric and classes.bases(name) == ["time"] for name in names):
        names.append("time")
    moves = ["stratum", "tostratum"] if cells.destination is not None else []
    names = list(dict.fromkeys(moves + names))
    free = block.fix_of_cell < 0

    def grouped(by: list[str], among: Ints) -> tuple[Ints, Ints]:
        return distinct([cells.variable(name).codes[among] for name in by], len(among))

    among = np.flatnonzero(free)
    example, real = grouped(names, among)
    if (rows[among] != rows[among[example]][real]).any() or (ceiling[among] != ceiling[among[example]][real]).any():
        # A move also depends on whatever its rivals depend on.
        more = [base for name in [*names, *(key for fix in block.fixes for key in fix)] for base in classes.bases(name)]
        names = list(dict.fromkeys(names + more))
    labels: list[dict[str, Any]] = []
    of_cell, examples = np.zeros(len(cells), np.int64), []
    means = {name: design.covariates.means[name] for name in individual}
    for fix in range(-1, len(block.fixes)):
        among = np.flatnonzero(block.fix_of_cell == fix)
        by = names if fix < 0 else list(dict.fromkeys(moves + [classes.known_name(name) for name in block.fixes[fix]]))
        example, real = grouped(by, among)
        of_cell[among] = len(labels) + real
        examples.append(among[example])
        columns = {name: cells.variable(name) for name in by}
        labels += [
            {name: v[cell] for name, v in columns.items()} | (means if fix < 0 else {})
            for cell in among[example].tolist()
        ]
    chosen = np.concatenate(examples)
    return Reals(design, block, labels, of_cell, rows[chosen], ceiling[chosen])


def _competing_rows(design: Design, block: Block) -> tuple[Ints, Floats]:
    cells, m = block.cells, design.arrays
    if cells.state is None or cells.destination is None:
        return block.row_of_cell[:, None], np.ones(len(cells))
    others = np.arange(m.states)
    rivals = m.rows[cells.group[:, None], cells.occasion[:, None], (2 + cells.state[:, None]) * m.states + others]
    rivals = np.where((rivals < 0) | (others == cells.destination[:, None]), -1, rivals - design.first_row(block))
    fixed = np.append(block.fixed, 0)[rivals]
    rivals = np.sort(np.where(np.isnan(fixed), rivals, -1), axis=1)[:, 2:]  # staying and the move itself are no rivals
    return np.column_stack([block.row_of_cell, rivals]), 1 - np.nansum(fixed, axis=1)
