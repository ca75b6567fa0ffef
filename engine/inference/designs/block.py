"""One parameter's design matrix."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.errors import InputError
from engine.core.spec import Condition
from engine.core.words import listing
from engine.data.columns.variables import Variable
from engine.data.limits import within_limit
from engine.inference.describing.parameter import Parameter
from engine.inference.designs.cells import Cells
from engine.inference.designs.covariates import Covariates
from engine.inference.designs.formula import Formula


@dataclass(frozen=True, eq=False)
class Block:
    """One parameter's design matrix. Cells that the formula cannot tell apart share a row.

    beta = basis @ theta, where the directions of theta are orthogonal and each moves the link by 1 at most.
    """

    formula: Formula
    cells: Cells
    row_of_cell: Ints
    fix_of_cell: Ints  # which of the `fixes` holds there, or -1
    fixes: list[Condition]
    fixed: Floats  # by row; NaN where free
    matrix: Floats
    product: Ints  # the product of covariates by which each column is multiplied
    names: list[str]  # of the columns
    basis: Floats
    projector: Floats  # turns wanted coefficients (row x product) into the nearest theta

    @property
    def parameter(self) -> Parameter:
        return self.cells.parameter

    @property
    def varies(self) -> Mask:
        """By row: whether it has individual covariates."""
        return (self.matrix[:, self.product > 0] != 0).any(axis=1)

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
    formula: Formula, cells: Cells, fixes: list[tuple[Condition, float]], covariates: Covariates, link_unit: float = 1.0
) -> Block:
    conditions = [condition for condition, _ in fixes]
    fix_of_cell = cells.first_match(conditions)
    is_free = fix_of_cell < 0
    variables = {name: cells.variable(name) for name in formula.variables if name not in covariates.means}
    _refuse_gaps(variables, cells, is_free)
    keys = [np.where(is_free, variable.codes, 0) for variable in variables.values()]
    example, row_of_cell = distinct([fix_of_cell, *keys], len(cells))
    fixed = np.array([*(value for _, value in fixes), np.nan])[fix_of_cell[example]]
    example = example[np.isnan(fixed)]  # the free rows come first

    by_row = {name: variable.take(example) for name, variable in variables.items()}
    kept, basis, projector = _independent(
        _columns(formula, by_row, covariates, len(example)), covariates.root, link_unit
    )
    matrix = np.zeros((len(fixed), len(kept)))
    for index, column in enumerate(kept):
        matrix[: len(example), index] = column.values
    return Block(
        formula=formula,
        cells=cells,
        row_of_cell=row_of_cell,
        fix_of_cell=fix_of_cell,
        fixes=conditions,
        fixed=fixed,
        matrix=matrix,
        product=np.array([column.product for column in kept], np.int64),
        names=[column.name for column in kept],
        basis=basis,
        projector=projector,
    )


def _refuse_gaps(variables: dict[str, Variable], cells: Cells, is_free: Mask) -> None:
    for name, variable in variables.items():
        if variable.numeric and (gaps := np.isnan(variable.values()) & is_free).any():
            times = listing(cells.variable("time").take(gaps).present())
            raise InputError(f'"{name}" has no value for occasion {times}.', advice="Give it one.")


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
    if not rows:
        return columns
    for number, term in enumerate(formula.terms):
        factors = [name for name in term if name in variables and not variables[name].numeric]
        numbers = [variables[name].values() for name in term if name in variables and name not in factors]
        slope = np.prod([np.ones(rows), *numbers], axis=0)
        product = covariates.products.index(tuple(sorted(name for name in term if name not in variables)))
        examples, level = distinct([variables[name].codes for name in factors], rows)
        width, advice = len(columns) + len(examples), "Pool some levels, or use fewer interactions."
        within_limit("parameters", max(len(examples), width // 4), "", advice)  # many will prove to be aliased
        within_limit("entries in a design matrix", rows * len(covariates.products) * width, "", advice)
        firsts = {name: variables[name].codes.min() for name in factors}
        for index, row in enumerate(examples):
            label = " × ".join(f"{name} {variables[name][row]}" if name in factors else name for name in term)
            references = sum(variables[name].codes[row] == firsts[name] for name in factors)
            columns.append(_Column(label or "intercept", slope * (level == index), product, number, references))
    return columns


def _independent(columns: list[_Column], root: Floats, scale: float) -> tuple[list[_Column], Floats, Floats]:
    """The columns that are not aliased, found by Gram-Schmidt, with their basis and projector.

    Those with a first level are dropped first, which leaves treatment contrasts.
    """
    if not columns:
        return [], np.zeros((0, 0)), np.zeros((0, 0))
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
