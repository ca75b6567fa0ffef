"""One parameter's design matrix."""

import math
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.errors import InputError
from engine.core.spec import Condition
from engine.core.words import listing
from engine.data.columns.variables import Variable
from engine.data.limits import within_limit
from engine.inference.designs.cells import Cells
from engine.inference.designs.formula import Formula, Term
from engine.inference.designs.parameters import Parameter


@dataclass(frozen=True, eq=False)
class Covariates:
    """The products of individual covariates that the formulas use, the empty product first.

    `root` is a square root of their second moments over the animals, and `means` has each covariate's mean.
    """

    products: list[Term]
    root: Floats
    means: dict[str, float]

    def at(self, values: dict[str, float] | None = None) -> Floats:
        """The products for an animal with these values, and the mean of the rest."""
        return np.array(
            [math.prod((self.means | (values or {}))[name] for name in product) for product in self.products], float
        )


@dataclass(frozen=True, eq=False)
class Block:
    """Cells that the formula cannot tell apart share a row of `matrix`; column c is multiplied by covariate `product[c]`.

    beta = basis @ theta, where the directions of theta are orthogonal and each moves the link by 1 at most.
    `projector` turns wanted coefficients (row x product) into the nearest theta.
    """

    parameter: Parameter
    formula: Formula
    cells: Cells
    row_of_cell: Ints
    fix_of_cell: Ints
    fixes: list[Condition]
    fixed: Floats
    matrix: Floats
    product: Ints
    names: list[str]
    basis: Floats
    projector: Floats

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def free(self) -> Mask:
        return np.isnan(self.fixed)

    def coefficients(self, theta: Floats, products: int) -> Floats:
        return self.matrix * (self.basis @ theta) @ (self.product[:, None] == np.arange(products))

    def slopes(self, rows: Ints, z: Floats) -> Floats:
        """The link of each of these rows as a linear function of theta, for an animal with that row of z."""
        return self.matrix[rows] * z[:, self.product] @ self.basis


def make_block(
    parameter: Parameter,
    formula: Formula,
    cells: Cells,
    fixes: list[tuple[Condition, float]],
    covariates: Covariates,
    scale: float,
) -> Block:
    fix_of_cell = np.full(len(cells), -1)
    for index, (condition, _) in reversed(list(enumerate(fixes))):
        fix_of_cell[cells.matching(condition)] = index
    variables = {name: cells.variable(name) for name in formula.variables if name not in covariates.means}
    keys = [np.where(fix_of_cell < 0, variable.codes, 0) for variable in variables.values()]
    example, row_of_cell = distinct([fix_of_cell, *keys], len(cells))
    fixed = np.array([*(value for _, value in fixes), np.nan])[fix_of_cell[example]]
    example = example[np.isnan(fixed)]  # the free rows come first
    for name, variable in variables.items():
        if variable.numeric and (gaps := np.isnan(variable.values()) & (fix_of_cell < 0)).any():
            times = listing(cells.variable("time").take(gaps).present())
            raise InputError(f'"{name}" has no value for occasion {times}.', advice="Give it one.")
    columns = _columns(
        formula, {name: variable.take(example) for name, variable in variables.items()}, covariates, len(example)
    )
    kept, basis, projector = (
        _independent(columns, covariates.root, scale) if columns else ([], np.zeros((0, 0)), np.zeros((0, 0)))
    )
    matrix = np.zeros((len(fixed), len(kept)))
    for index, column in enumerate(kept):
        matrix[: len(example), index] = column.values
    products, names = np.array([column.product for column in kept], np.int64), [column.name for column in kept]
    return Block(
        parameter,
        formula,
        cells,
        row_of_cell,
        fix_of_cell,
        [c for c, _ in fixes],
        fixed,
        matrix,
        products,
        names,
        basis,
        projector,
    )


@dataclass(frozen=True, eq=False)
class _Column:
    name: str
    values: Floats
    product: int
    term: int
    references: int  # how many of its levels are their factor's first


def _columns(formula: Formula, variables: dict[str, Variable], covariates: Covariates, rows: int) -> list[_Column]:
    """A column for every combination of levels in every term, aliased or not."""
    columns: list[_Column] = []
    for number, term in enumerate(formula.terms if rows else ()):
        factors = [name for name in term if name in variables and not variables[name].numeric]
        slope = np.prod(
            [np.ones(rows), *(variables[n].values() for n in term if n in variables and n not in factors)], axis=0
        )
        product = covariates.products.index(tuple(sorted(name for name in term if name not in variables)))
        examples, level = distinct([variables[name].codes for name in factors], rows)
        advice = "Pool some levels, or use fewer interactions."
        within_limit("parameters", max(len(examples), (len(columns) + len(examples)) // 4), "", advice)
        within_limit(
            "entries in a design matrix", rows * len(covariates.products) * (len(columns) + len(examples)), "", advice
        )
        firsts = {name: variables[name].codes.min() for name in factors}
        for index, row in enumerate(examples):
            name = " × ".join(f"{n} {variables[n][row]}" if n in factors else n for n in term)
            references = sum(variables[n].codes[row] == firsts[n] for n in factors)
            columns.append(_Column(name or "intercept", slope * (level == index), product, number, references))
    return columns


def _independent(columns: list[_Column], root: Floats, scale: float) -> tuple[list[_Column], Floats, Floats]:
    """Drop the aliased columns by Gram-Schmidt. Those with a first level go first, which leaves treatment contrasts."""
    vectors = np.array([np.outer(column.values, root[:, column.product]).ravel() for column in columns])
    if not (np.abs(vectors) < 1e100).all():
        raise InputError("A covariate has a value too large to compute with.", advice="Look for a slip in its values.")
    found = np.empty_like(vectors)
    kept: list[int] = []
    for index in sorted(range(len(columns)), key=lambda index: (columns[index].term, columns[index].references)):
        rest, others = vectors[index], found[: len(kept)]
        for _ in range(2):  # the second pass removes what rounding left
            rest = rest - (others @ rest) @ others
        if (length := np.linalg.norm(rest)) > 1e-9 * np.linalg.norm(vectors[index]):
            found[len(kept)] = rest / length
            kept.append(index)
    kept.sort()
    orthonormal, triangle = np.linalg.qr(vectors[kept].T)
    stretch = scale / np.abs(orthonormal).max(axis=0, initial=0)
    projector = (orthonormal / stretch).T.reshape(len(kept), len(columns[0].values), len(root)) @ root
    return (
        [columns[index] for index in kept],
        np.linalg.inv(triangle) * stretch,
        projector.reshape(len(kept), projector.shape[1] * root.shape[1]),
    )
