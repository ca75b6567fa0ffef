"""The distinct real parameters of a design, each as a function of theta."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.core.arrays import Floats, Ints, distinct
from engine.data.captures.traits import label_name
from engine.inference.describing.parameter import Parameter
from engine.inference.designs.block import Block
from engine.inference.designs.cells import Cells

if TYPE_CHECKING:
    from engine.inference.designs.design import Design


@dataclass(frozen=True, eq=False)
class Reals:
    """The distinct real parameters of one block.

    A real is `ceiling` x inverse link of x_0 - ln(1 + sum of exp x_j), unless it is fixed. x are the links of its
    `rows`: its own first, then those of the free moves that compete with it (-1 for none). `ceiling` is what the fixed
    moves leave.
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

    def labels_at(self, cell: int) -> dict[str, Any]:
        return self.labels[int(self.of_cell[cell])]

    @property
    def fixed(self) -> Floats:
        """The fixed values, with NaN for the free. A move to which the fixed moves leave nothing is fixed at 0."""
        own = self.block.fixed[self.rows[:, 0]]
        return np.where(self.ceiling > 1e-12, own, np.nan_to_num(own))

    def slopes(self, covariates: dict[str, float] | None = None) -> Iterator[Floats]:
        """For each column of `rows`, the links as linear functions of all theta.

        An individual covariate that is not given is at its mean among the animals that the real is for.
        """
        design, names = self.design, self.design.covariates.means
        z = np.ones((len(self), 1))
        if names:
            own = ({name: labels[name] for name in names if name in labels} for labels in self.labels)
            z = np.array([design.covariates.at(means | (covariates or {})) for means in own])
        for rows in self.rows.T:
            slopes = np.zeros((len(self), design.size))
            slopes[:, design.part(self.block)] = self.block.slopes(rows, z)
            yield slopes

    def links(self, theta: Floats, covariates: dict[str, float] | None = None) -> tuple[Floats, Floats]:
        """The links and their gradients."""
        gradients, *rivals = slopes = list(self.slopes(covariates))
        x = np.where(self.rows < 0, -np.inf, np.column_stack([own @ theta for own in slopes]))
        rest = np.logaddexp.reduce(np.column_stack([np.zeros(len(x)), x[:, 1:]]), axis=1)
        for column, rival in enumerate(rivals, 1):
            gradients = gradients - np.exp(x[:, column] - rest)[:, None] * rival
        return x[:, 0] - rest, gradients

    def gradients(self, theta: Floats) -> Floats:
        """The gradients of the values."""
        links, gradients = self.links(theta)
        shares = self.parameter.inverse(links)
        by_link = self.ceiling * shares
        if self.parameter.is_probability:
            by_link *= 1 - shares
        return gradients * by_link[:, None]

    def values(self, theta: Floats) -> Floats:
        fixed = self.fixed
        return np.where(np.isnan(fixed), self.ceiling * self.parameter.inverse(self.links(theta)[0]), fixed)


def reals_of(design: Design, block: Block) -> Reals:
    """A real for each combination of the variables that settle the free cells, and then those of each fix."""
    cells, classes = block.cells, design.classes
    rows, ceiling = _competing_rows(block)
    moves = ["stratum", "tostratum"] if block.parameter.is_move else []
    individual = [name for name in block.formula.variables if name in design.covariates.means]
    names = _labelled_by(block, moves, individual, rows, ceiling)
    groups = [base for name in names for base in classes.bases(name) if base in (*design.study.groups, "stratum")]
    labels: list[dict[str, Any]] = []
    of_cell, examples = np.zeros(len(cells), np.int64), []
    for fix in range(-1, len(block.fixes)):
        is_free, among = fix < 0, np.flatnonzero(block.fix_of_cell == fix)
        by = names if is_free else list(dict.fromkeys([*moves, *map(classes.known_name, block.fixes[fix])]))
        example, real = _grouped(cells, by, among)
        of_cell[among] = len(labels) + real
        examples.append(among[example])
        variables = {label_name(name): cells.variable(name) for name in by}
        for cell in among[example].tolist():
            means = _own_means(design, cells, cell, groups, individual) if is_free and individual else {}
            labels.append({label: variable[cell] for label, variable in variables.items()} | means)
    chosen = np.concatenate(examples)
    return Reals(design, block, labels, of_cell, rows[chosen], ceiling[chosen])


def _grouped(cells: Cells, by: list[str], among: Ints) -> tuple[Ints, Ints]:
    return distinct([cells.variable(name).codes[among] for name in by], len(among))


def _labelled_by(block: Block, moves: list[str], individual: list[str], rows: Ints, ceiling: Floats) -> list[str]:
    """The variables that tell a block's free reals apart."""
    cells, classes = block.cells, block.cells.classes
    names = [name for name in block.formula.variables if name not in individual]
    if any(cells.variable(name).numeric and classes.bases(name) == ["time"] for name in names):
        names.append("time")
    names = list(dict.fromkeys(moves + names))
    free = np.flatnonzero(block.fix_of_cell < 0)
    example, real = _grouped(cells, names, free)
    like = free[example][real]
    if (rows[free] != rows[like]).any() or (ceiling[free] != ceiling[like]).any():
        # A move also depends on whatever its rivals depend on.
        in_fixes = [name for fix in block.fixes for name in fix]
        names += [base for name in [*names, *in_fixes] for base in classes.bases(name)]
    return list(dict.fromkeys(names))


def _own_means(design: Design, cells: Cells, cell: int, groups: list[str], names: list[str]) -> dict[str, float]:
    """The covariates' means in a cell's group and state. The mean of all animals may be a value that no group has."""
    study, weights = design.study, design.study.count
    means = {name: design.covariates.means[name] for name in names}
    if not groups:
        return means
    for group in dict.fromkeys(groups):
        code = cells.variable(group).codes[cell]
        if group == "stratum":
            weights = weights * (study.codes == code + 1).any(axis=1)
        else:
            weights = weights * (study.traits[group].codes == code)
    for name in names:
        values = study.traits[name].values()
        is_known = ~np.isnan(values) & (weights > 0)
        if is_known.any():
            means[name] = float(np.average(values[is_known], weights=weights[is_known]))
    return means


def _competing_rows(block: Block) -> tuple[Ints, Floats]:
    """Each cell's own row and those of the free moves that compete with it; and what the fixed moves leave."""
    cells = block.cells
    if cells.destination is None:
        return block.row_of_cell[:, None], np.ones(len(cells))
    rivals = cells.table(block.row_of_cell)[cells.group, cells.occasion, 0, cells.state]
    rivals[np.arange(len(cells)), cells.destination] = -1
    fixed = np.append(block.fixed, 0)[rivals]
    rivals = np.sort(np.where(np.isnan(fixed), rivals, -1), axis=1)[:, 2:]  # staying and the move itself are no rivals
    return np.column_stack([block.row_of_cell, rivals]), 1 - np.nansum(fixed, axis=1)


def positions(reals: Iterable[Reals]) -> dict[str, Ints]:
    """For each parameter, a table of its cells that gives the position of their estimate among all of a fit's."""
    tables, start = {}, 0
    for own in reals:
        tables[own.parameter.name] = own.block.cells.table(start + own.of_cell)
        start += len(own)
    return tables
