"""From a study and a model's formulas to the arrays that the kernels take."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.core.arrays import Floats, Ints, Mask, distinct, triangle
from engine.core.errors import InputError
from engine.core.spec import Condition
from engine.data.captures.traits import FORMULA_WORDS
from engine.data.limits import within_limit
from engine.data.study import Study, first_and_last
from engine.inference.designs import histories
from engine.inference.designs.block import Block, Covariates, make_block
from engine.inference.designs.cells import Cells, Classes
from engine.inference.designs.formula import Formula, parse
from engine.inference.designs.parameters import PARAMETERS, Parameter
from engine.inference.designs.spec import Modelled
from engine.inference.kernels import arrays as model
from engine.inference.kernels.arrays import Arrays
from engine.inference.link_functions import logit
from engine.recapture.spec import Fit, Pradel

_PRADEL = {"lambda": model.PRADEL_LAMBDA, "gamma": model.PRADEL_GAMMA, "f": model.PRADEL_F}


@dataclass(frozen=True, eq=False)
class Design:
    """`example` is an animal of each pooled history, and `pooled` each animal's. The blocks' rows, and their parts of theta, lie end to end."""

    spec: Fit
    classes: Classes
    covariates: Covariates
    blocks: list[Block]
    arrays: Arrays
    example: Ints
    pooled: Ints

    @property
    def study(self) -> Study:
        return self.classes.study

    @property
    def size(self) -> int:
        return len(self.arrays.basis)

    @property
    def conditional(self) -> bool:
        """Whether the likelihood takes first captures as given."""
        return self.spec.kind != "pradel"

    @cached_property
    def interval(self) -> float:
        return typical_interval(self.study)

    def block(self, parameter: str) -> Block:
        return next(block for block in self.blocks if block.parameter.name == parameter)

    def part(self, block: Block) -> slice:
        start = sum(other.size for other in self.blocks[: self.blocks.index(block)])
        return slice(start, start + block.size)

    def first_row(self, block: Block) -> int:
        return sum(len(other.fixed) for other in self.blocks[: self.blocks.index(block)])

    def coefficients(self, theta: Floats) -> list[Floats]:
        return [block.coefficients(theta[self.part(block)], len(self.covariates.products)) for block in self.blocks]

    def nearest_theta(self, coefficients: list[Floats]) -> Floats:
        return np.concatenate([b.projector @ c[b.free].ravel() for b, c in zip(self.blocks, coefficients, strict=True)])

    def link_of(self, parameter: Parameter, link: Floats) -> Floats:
        """The link per unit of time of a rate that has this link over a typical interval."""
        if not parameter.per_time or self.interval == 1:
            return link
        if parameter.name == "f":
            return link - np.log(self.interval) if self.interval > 1 else link / self.interval
        if parameter.is_probability:
            log = -np.logaddexp(0, -link) / self.interval
            return log - np.log(-np.expm1(log))
        return link / self.interval

    def edges(self, parameter: Parameter, chance: float) -> tuple[float, float]:
        """The links at which a rate, over a typical interval, comes this near to the ends of its range."""
        low, high = self.link_of(parameter, logit(np.array([chance, 1 - chance])))
        return float(low), float(high)


def typical_interval(study: Study) -> float:
    return float(np.median(study.occasions.intervals))


def build(study: Study, spec: Fit) -> Design:
    states = len(study.states) if spec.kind == "multistate" else 0
    if states and spec.only_stage:
        raise InputError(
            "A multistate model needs the captures in every stage.",
            "key only_stage",
            "Remove it, or use the model for one state (cjs).",
        )
    study = histories.from_known_state(study) if states else histories.without_states(study)
    if isinstance(spec, Pradel) and spec.removals_as_deaths:
        study = replace(study, lost=np.zeros_like(study.lost))
    histories.need_recaptures(study)
    first, last = first_and_last(study.codes)
    classes = Classes.of(study, spec, first)
    formulas = {name: read_formula(classes, name, text) for name, text in spec.formulas.items()}
    if spec.kind == "pradel":
        _refuse_for_pradel(classes, formulas)
    covariates, z = individual_covariates(study, list(formulas.values()))
    blocks = []
    for name, formula in formulas.items():
        parameter, interval = PARAMETERS[name], typical_interval(study)
        scale = 1 / interval if name == "lambda" or (parameter.per_time and interval < 1) else 1.0
        cells = Cells.of(classes, name, states, from_marking=spec.kind != "pradel")
        try:
            blocks.append(
                make_block(parameter, formula, cells, fixes(study, spec, name, bool(states)), covariates, scale)
            )
        except InputError as error:
            raise error.within(f"key {name}") from None
    within_limit("parameters", sum(block.size for block in blocks), "", "Pool some levels, or use fewer interactions.")
    example, pooled = distinct([classes.of_animal, *z.T[1:], first, *study.codes.T, study.lost], len(study))
    group, z = classes.of_animal[example], np.ascontiguousarray(z[example])
    ends = np.flatnonzero(np.append((np.diff(group) != 0) | (np.diff(z, axis=0) != 0).any(axis=1), True)) + 1
    arrays = Arrays(
        kind=next((_PRADEL[name] for name in formulas if name in _PRADEL), model.MULTISTATE if states else model.CJS),
        states=states or 1,
        trap=blocks[1].cells.just_caught is not None,
        codes=np.ascontiguousarray(study.codes[example], np.int8),
        weight=np.bincount(pooled, study.count).astype(float),
        first=first[example].astype(np.int64),
        last=last[example].astype(np.int64),
        lost=study.lost[example],
        group=group.astype(np.int64),
        profile_end=np.repeat(ends, np.diff(ends, prepend=0)).astype(np.int64),
        z=z,
        intervals=np.array(study.occasions.intervals, float),
        **_stacked(blocks, states or 1),
    )
    _refuse_surplus_moves(arrays)
    return Design(spec, classes, covariates, blocks, arrays, example, pooled)


def read_formula(classes: Classes, key: str, text: str) -> Formula:
    try:
        return Formula(tuple(tuple(dict.fromkeys(map(classes.known_name, term))) for term in parse(text).terms))
    except InputError as error:
        raise error.within(f"key {key}") from None


def fixes(study: Study, spec: Modelled, parameter: str, has_states: bool) -> list[tuple[Condition, float]]:
    """Where nobody looked p is 0, whatever else is fixed."""
    unsampled: list[Condition] = [{"time": tuple(map(str, study.unsampled))}] if study.unsampled else []
    unsampled += [condition for condition in study.spec.unsampled if has_states or "stratum" not in condition]
    own = [(fix.where, fix.value) for fix in spec.fix if fix.parameter == parameter]
    return [(condition, 0.0) for condition in unsampled if parameter == "p"] + own


def _refuse_for_pradel(classes: Classes, formulas: dict[str, Formula]) -> None:
    names = [name for formula in formulas.values() for name in formula.variables]
    for name in names + [name for fix in classes.spec.fix for name in fix.where]:
        for base in classes.bases(name):
            if base in (set(FORMULA_WORDS) - {"time"}) or base in classes.study.covariates:
                raise InputError(
                    f'A Pradel model cannot use "{base}": it also counts the animals that were never caught, and theirs is unknown.',
                    advice="Use time, covariates of occasions and groups.",
                )


def individual_covariates(study: Study, formulas: list[Formula]) -> tuple[Covariates, Floats]:
    """A missing value takes the mean of the others."""
    values, means = {}, {}
    for name in study.covariates:
        if any(name in formula.variables for formula in formulas):
            own = study.traits[name].values()
            if (missing := np.isnan(own)).all():
                raise InputError(f'No animal has a value for "{name}".', advice="Remove it from the formula.")
            means[name] = float(np.average(own[~missing], weights=study.count[~missing]))
            values[name] = np.where(missing, means[name], own)
    used = (tuple(sorted(name for name in term if name in means)) for formula in formulas for term in formula.terms)
    products = list(dict.fromkeys([(), *used]))
    z = np.column_stack(
        [np.prod([np.ones(len(study)), *(values[name] for name in product)], axis=0) for product in products]
    )
    root = triangle(z * np.sqrt(study.count / study.count.sum())[:, None])
    return Covariates(products, root, means), z


def by_slot(blocks: list[Block], values: list[Ints], states: int) -> Ints:
    """A value for each cell of each block, laid out as class x occasion x parameter."""
    classes = blocks[0].cells.classes
    table = np.full((len(classes.example), len(classes.study.occasions), 3 * states + states**2), -1, np.int32)
    for place, (block, own) in enumerate(zip(blocks, values, strict=True)):
        table[block.cells.slots(place, states)] = own
    missed, caught = table[:, :, states : 2 * states], table[:, :, -states:]
    missed[:], caught[:] = np.where(missed < 0, caught, missed), np.where(caught < 0, missed, caught)
    return table


def _stacked(blocks: list[Block], states: int) -> dict[str, np.ndarray]:
    size = sum(block.size for block in blocks)
    basis, entries, varies, row_start, start = np.zeros((size, size)), [], [], 0, 0
    rows = []
    for block in blocks:
        rows.append(row_start + block.row_of_cell)
        basis[start : start + block.size, start : start + block.size] = block.basis
        row, column = np.nonzero(block.matrix)
        entries.append((row_start + row, block.product[column], start + column, block.matrix[row, column]))
        varies.append((block.matrix[:, block.product > 0] != 0).any(axis=1))
        row_start, start = row_start + len(block.fixed), start + block.size
    names = ("entry_row", "entry_product", "entry_column", "entry_value")
    stacked = dict(zip(names, map(np.concatenate, zip(*entries, strict=True)), strict=True))
    return stacked | {
        "rows": by_slot(blocks, rows, states),
        "basis": basis,
        "varies": np.concatenate(varies),
        "fixed": np.concatenate([b.fixed for b in blocks]),
    }


def _refuse_surplus_moves(arrays: Arrays) -> None:
    if arrays.kind == model.MULTISTATE:
        moves = np.append(arrays.fixed, 0)[arrays.rows[:, :, 2 * arrays.states : -arrays.states]].reshape(
            -1, arrays.states
        )
        if np.nansum(moves, axis=1).max() > 1 + 1e-9:
            raise InputError("The moves fixed out of one state add up to more than 1.", "key fix", "Lower one of them.")


def carried_over(old: Design, theta: Floats, design: Design) -> Floats:
    """The theta of `design` that comes nearest to another fit's estimates."""
    source = np.vstack(old.coefficients(theta))
    wanted = np.zeros((len(design.arrays.fixed), len(design.covariates.products)))
    rows, old_rows = design.arrays.rows, old.arrays.rows[old.classes.of_animal[design.classes.example]]
    both = (rows >= 0) & (old_rows >= 0)
    for index, product in enumerate(design.covariates.products):
        if product in old.covariates.products:
            wanted[rows[both], index] = source[old_rows[both], old.covariates.products.index(product)]
    return design.nearest_theta(np.split(wanted, [design.first_row(block) for block in design.blocks[1:]]))


def with_histories(design: Design, origin: Ints, codes: Ints, lost: Mask) -> Design:
    """The same model on other histories, each of one animal that is like the pooled history `origin`."""
    old = design.arrays
    first, last = first_and_last(codes)
    example, pooled = distinct([old.profile_end[origin], first, *codes.T, lost], len(codes))
    origin = origin[example]
    ends = np.searchsorted(old.profile_end[origin], old.profile_end[origin], "right")
    arrays = old._replace(
        codes=np.ascontiguousarray(codes[example]),
        weight=np.bincount(pooled).astype(float),
        first=first[example],
        last=last[example],
        lost=lost[example],
        group=old.group[origin],
        profile_end=ends,
        z=old.z[origin],
    )
    return replace(design, arrays=arrays, example=design.example[origin])
