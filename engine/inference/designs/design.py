"""From a study and a model's formulas to the arrays that the kernels take."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct
from engine.core.errors import InputError
from engine.core.spec import Condition
from engine.data.captures.traits import FORMULA_WORDS
from engine.data.limits import within_limit
from engine.data.study import Study, first_and_last
from engine.inference.describing.model import Model
from engine.inference.describing.parameter import Parameter
from engine.inference.designs.block import Block, make_block
from engine.inference.designs.cells import Cells, Classes
from engine.inference.designs.covariates import Covariates, individual_covariates
from engine.inference.designs.formula import Formula, parse
from engine.inference.designs.histories import need_recaptures, saturated
from engine.inference.designs.spec import Modelled
from engine.inference.kernels.arrays import INDEX, NO_ROW, Arrays, Formulas, Histories
from engine.inference.link_functions import logit


@dataclass(frozen=True, eq=False)
class Layout:
    """Which row of the design holds where. Each parameter has a table of `rows`, laid out as by Cells.table."""

    parameters: dict[str, Parameter]
    rows: dict[str, Ints]
    classes: int
    states: int
    intervals: Floats
    has_trap_response: bool

    def by_occasion_and_trap(self, name: str) -> Ints:
        """Class x occasion x just caught, in a model without states."""
        return np.ascontiguousarray(self.rows[name][:, :, :, 0, 0], INDEX)

    def by_occasion(self, name: str) -> Ints:
        """Class x occasion, in a model without states; all NO_ROW for a parameter that this fit lacks."""
        if name not in self.rows:
            return np.full((self.classes, len(self.intervals) + 1), NO_ROW, INDEX)
        return np.ascontiguousarray(self.rows[name][:, :, 0, 0, 0], INDEX)

    def by_interval(self, name: str) -> Ints:
        """The table with intervals in the place of occasions. An occasion belongs to the interval that it ends."""
        return self.rows[name][:, 1:] if self.parameters[name].on_occasions else self.rows[name][:, :-1]


@dataclass(frozen=True, eq=False)
class Design:
    """A model laid out on a study. The blocks' rows, and their parts of theta, lie end to end."""

    spec: Model
    classes: Classes
    covariates: Covariates
    blocks: list[Block]
    layout: Layout
    arrays: Arrays
    example: Ints  # an animal of each pooled history
    pooled: Ints  # each animal's pooled history

    @property
    def study(self) -> Study:
        return self.classes.study

    @property
    def histories(self) -> Histories:
        return self.arrays.histories

    @property
    def basis(self) -> Floats:
        """beta = basis @ theta."""
        return self.arrays.formulas.basis

    @property
    def size(self) -> int:
        return len(self.basis)

    @property
    def states(self) -> int:
        return self.layout.states

    @cached_property
    def interval(self) -> float:
        return typical_interval(self.study)

    @cached_property
    def sample_size(self) -> int:
        return self.spec.sample_size(self.study)

    @property
    def saturated(self) -> float:
        """-2lnL of the model that fits every history exactly."""
        return saturated(self.study, self.spec.is_conditional)

    def block(self, parameter: str) -> Block:
        return next(block for block in self.blocks if block.parameter.name == parameter)

    def part(self, block: Block) -> slice:
        """Where a block lies in theta."""
        start = sum(other.size for other in self.blocks[: self.blocks.index(block)])
        return slice(start, start + block.size)

    def bases(self, parameter: str) -> list[str]:
        """The variables that settle a parameter's value, apart from individual covariates."""
        names = [name for name in self.block(parameter).formula.variables if name not in self.covariates.means]
        return list(dict.fromkeys(base for name in names for base in self.classes.bases(name)))

    def coefficients(self, theta: Floats) -> list[Floats]:
        """Each block's, by row x product of covariates."""
        return [block.coefficients(theta[self.part(block)], len(self.covariates.products)) for block in self.blocks]

    def nearest_theta(self, coefficients: list[Floats]) -> Floats:
        pairs = zip(self.blocks, coefficients, strict=True)
        return np.concatenate([block.projector @ wanted[block.free].ravel() for block, wanted in pairs])

    def edges(self, parameter: Parameter, chance: float) -> tuple[float, float]:
        """The links at which a rate, over a typical interval, comes this near to the ends of its range."""
        low, high = parameter.link_per_time(logit(np.array([chance, 1 - chance])), self.interval)
        return float(low), float(high)


def typical_interval(study: Study) -> float:
    return float(np.median(study.occasions.intervals))


def build(study: Study, spec: Model) -> Design:
    study = spec.prepared(study)
    need_recaptures(study)
    first, _ = first_and_last(study.codes)
    classes = Classes.of(study, spec, first)
    formulas = {name: read_formula(classes, name, text) for name, text in spec.formulas.items()}
    if not spec.is_conditional:
        _refuse_what_only_marks_tell(spec, classes, formulas)
    covariates, z = individual_covariates(study, list(formulas.values()))
    blocks = [_block(spec, spec.parameter(name), formula, classes, covariates) for name, formula in formulas.items()]
    within_limit("parameters", sum(block.size for block in blocks), "", "Pool some levels, or use fewer interactions.")
    layout, joined = _layout(blocks, study), _joined(blocks)
    _refuse_surplus_moves(layout, joined.fixed)
    histories, example, pooled = _pooled(study.codes, study.count, study.lost, classes.of_animal, z)
    arrays = Arrays(histories, joined, spec.kernel_tables(layout))
    return Design(spec, classes, covariates, blocks, layout, arrays, example, pooled)


def read_formula(classes: Classes, key: str, text: str) -> Formula:
    """A formula with each variable in its own spelling."""
    try:
        return Formula(tuple(tuple(dict.fromkeys(map(classes.known_name, term))) for term in parse(text).terms))
    except InputError as error:
        raise error.within(f"key {key}") from None


def fixes(study: Study, spec: Modelled, parameter: Parameter) -> list[tuple[Condition, float]]:
    """Where a parameter is held, and at what. Where nobody looked capture is 0, whatever else is fixed."""
    own = [(fix.where, fix.value) for fix in spec.fix if fix.parameter == parameter.name]
    if not parameter.is_capture:
        return own
    unsampled: list[Condition] = [{"time": tuple(map(str, study.unsampled))}] if study.unsampled else []
    unsampled += [where for where in study.spec.unsampled if parameter.by_state or "stratum" not in where]
    return [(where, 0.0) for where in unsampled] + own


def _block(spec: Model, parameter: Parameter, formula: Formula, classes: Classes, covariates: Covariates) -> Block:
    study = classes.study
    cells = Cells.of(classes, parameter, from_marking=spec.is_conditional)
    unit = parameter.link_unit(typical_interval(study))
    try:
        return make_block(formula, cells, fixes(study, spec, parameter), covariates, unit)
    except InputError as error:
        raise error.within(f"key {parameter.name}") from None


def _refuse_what_only_marks_tell(spec: Model, classes: Classes, formulas: dict[str, Formula]) -> None:
    unknown = {*FORMULA_WORDS, *classes.study.covariates} - {"time"}
    names = [name for formula in formulas.values() for name in formula.variables]
    for name in names + [name for fix in spec.fix for name in fix.where]:
        for base in classes.bases(name):
            if base in unknown:
                raise InputError(
                    f'A {type(spec).__name__} model cannot use "{base}": it also counts the animals that were never '
                    "caught, and theirs is unknown.",
                    advice="Use time, covariates of occasions and groups.",
                )


def _refuse_surplus_moves(layout: Layout, fixed: Floats) -> None:
    for name, parameter in layout.parameters.items():
        if parameter.is_move and np.nansum(np.append(fixed, 0)[layout.rows[name]], axis=-1).max() > 1 + 1e-9:
            raise InputError("The moves fixed out of one state add up to more than 1.", "key fix", "Lower one of them.")


def _layout(blocks: list[Block], study: Study) -> Layout:
    rows, first_row = {}, 0
    for block in blocks:
        rows[block.parameter.name] = block.cells.table(first_row + block.row_of_cell)
        first_row += len(block.fixed)
    return Layout(
        parameters={block.parameter.name: block.parameter for block in blocks},
        rows=rows,
        classes=len(blocks[0].cells.classes.example),
        states=len(study.states),
        intervals=np.array(study.occasions.intervals, float),
        has_trap_response=any(block.cells.just_caught is not None for block in blocks),
    )


def _joined(blocks: list[Block]) -> Formulas:
    size = sum(block.size for block in blocks)
    basis = np.zeros((size, size))
    rows, products, columns, values = [], [], [], []
    first_row = first_column = 0
    for block in blocks:
        part = slice(first_column, first_column + block.size)
        basis[part, part] = block.basis
        row, column = np.nonzero(block.matrix)
        rows.append(first_row + row)
        products.append(block.product[column])
        columns.append(first_column + column)
        values.append(block.matrix[row, column])
        first_row, first_column = first_row + len(block.fixed), part.stop
    return Formulas(
        fixed=np.concatenate([block.fixed for block in blocks]),
        varies=np.concatenate([block.varies for block in blocks]),
        entry_row=np.concatenate(rows).astype(INDEX),
        entry_product=np.concatenate(products).astype(INDEX),
        entry_column=np.concatenate(columns).astype(INDEX),
        entry_value=np.concatenate(values),
        basis=basis,
    )


def _pooled(codes: Ints, count: Floats, lost: Mask, group: Ints, z: Floats) -> tuple[Histories, Ints, Ints]:
    """Animals that are alike in all of these, as one history. Also an animal of each history, and each animal's."""
    first, last = first_and_last(codes)
    example, pooled = distinct([group, *z.T[1:], first, *codes.T, lost], len(codes))
    group, z = group[example], z[example]
    differs_from_next = (group[1:] != group[:-1]) | (np.diff(z, axis=0) != 0).any(axis=1)
    profile_ends = np.flatnonzero(np.append(differs_from_next, True)) + 1
    histories = Histories(
        codes=np.ascontiguousarray(codes[example].T, np.int8),
        weight=np.bincount(pooled, count).astype(float),
        first=first[example].astype(INDEX),
        last=last[example].astype(INDEX),
        lost=lost[example],
        group=group.astype(INDEX),
        profile_end=np.repeat(profile_ends, np.diff(profile_ends, prepend=0)).astype(INDEX),
        z=np.ascontiguousarray(z.T),
    )
    return histories, example, pooled


def with_histories(design: Design, origin: Ints, codes: Ints, lost: Mask) -> Design:
    """The same model on other histories, each of one animal that is like the pooled history `origin`."""
    old = design.histories
    histories, example, _ = _pooled(codes, np.ones(len(codes)), lost, old.group[origin], old.z[:, origin].T)
    return replace(design, arrays=design.arrays._replace(histories=histories), example=design.example[origin[example]])


def carried_over(old: Design, theta: Floats, design: Design) -> Floats:
    """The theta of `design` that comes nearest to another fit's estimates of the same parameters."""
    source = np.vstack(old.coefficients(theta))
    wanted = np.zeros((len(design.arrays.formulas.fixed), len(design.covariates.products)))
    old_class = old.classes.of_animal[design.classes.example]
    for name, rows in design.layout.rows.items():
        old_rows = old.layout.rows[name][old_class]
        in_both = (rows >= 0) & (old_rows >= 0)
        for index, product in enumerate(design.covariates.products):
            if product in old.covariates.products:
                wanted[rows[in_both], index] = source[old_rows[in_both], old.covariates.products.index(product)]
    ends = np.cumsum([len(block.fixed) for block in design.blocks])
    return design.nearest_theta(np.split(wanted, ends[:-1]))
