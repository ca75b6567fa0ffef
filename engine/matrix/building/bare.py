"""The life cycle of a bare matrix: one that the user typed or keeps in a file, without a template."""

import re
from dataclasses import replace

import numpy as np

from engine.context import Context
from engine.core.errors import InputError
from engine.core.words import count, fold, listing, nearest
from engine.data.columns.variables import find_name
from engine.data.spec import TableSpec
from engine.linking.quantities import Quantity
from engine.matrix.building import columns
from engine.matrix.building.arithmetic import Expression, parse
from engine.matrix.building.cells import Grid, Written, cells_of
from engine.matrix.building.cycle import Cells, Draft, LifeCycle
from engine.matrix.spec import MOST_STAGES, Matrix

_SHARE = re.compile("surv|share|prob|matur|growth|ratio", re.IGNORECASE)


def bare_matrix(spec: Matrix, rates: dict[str, Quantity], context: Context) -> Draft:
    if spec.file:
        written = cells_of(context.sheet(spec.file, TableSpec(sheet=spec.sheet, header_row=0)), rates)
    else:
        written = Written([], [list(row) for row in spec.matrix])
    where = spec.file or "key matrix"
    _refuse_shape(written.cells, where)
    stages = _stage_names(spec, written, where)
    cycle = _as_written(stages, _in_order_of(stages, written), _birth_cells(spec, stages), rates, where)
    draft = columns.read(cycle, is_marked=spec.births is not None)
    return replace(draft, cycle=_with_probabilities(draft.cycle, rates))


def _refuse_shape(rows: Grid, where: str) -> None:
    if not rows or len(rows) > MOST_STAGES or any(len(row) != len(rows) for row in rows):
        widths = listing(sorted({len(row) for row in rows}), last="or")
        raise InputError(
            f"The matrix must be square, with 1 to {MOST_STAGES} stages, "
            f"but has {count(len(rows), 'row')} of {widths or 0} cells.",
            where,
            "Give it a row and a column for each stage.",
        )


def _stage_names(spec: Matrix, written: Written, where: str) -> list[str]:
    size = len(written.cells)
    stages = list(spec.stages) or written.stages or [f"stage {number}" for number in range(1, size + 1)]
    if len(set(stages)) != size:
        raise InputError(
            f"There are {count(len(set(stages)), 'different stage name')} for {count(size, 'stage')}.",
            where,
            "Give each its own.",
        )
    return stages


def _in_order_of(stages: list[str], written: Written) -> Grid:
    """The cells in the order of these stages. A file that has the same names says by them which cell is which."""
    wanted, named = list(map(fold, stages)), list(map(fold, written.stages))
    if sorted(wanted) != sorted(named) or len(set(named)) < len(named):
        return written.cells
    order = [named.index(stage) for stage in wanted]
    return [[written.cells[row][column] for column in order] for row in order]


def _birth_cells(spec: Matrix, stages: list[str]) -> set[tuple[int, int]]:
    """The cells that are marked as births, or else the first row."""
    if spec.births is None:
        return {(0, column) for column in range(len(stages))}
    return {(_position(birth.tostage, stages), _position(birth.stage, stages)) for birth in spec.births}


def _position(stage: str, stages: list[str]) -> int:
    found = find_name(stage, stages)
    if found is None:
        raise InputError(f'There is no stage "{stage}".', "key births", nearest(stage, stages))
    return stages.index(found)


def _as_written(
    stages: list[str], rows: Grid, birth_cells: set[tuple[int, int]], rates: dict[str, Quantity], where: str
) -> LifeCycle:
    survival: Cells = {}
    births: Cells = {}
    values: dict[str, float] = {}
    for row, column in np.ndindex(len(rows), len(rows)):
        try:
            cell = _parsed(rows[row][column], rates)
        except InputError as error:
            raise error.within(f'{where}, the cell from "{stages[column]}" to "{stages[row]}"') from None
        if isinstance(cell, Expression):
            values |= {name: rates[name].value for name in cell.names}
        elif cell == 0:
            continue
        else:  # a plain number is a rate of its own
            name = f"{stages[column]} to {stages[row]}".replace("`", "'")
            values[name] = cell
            cell = parse(f"`{name}`")
        part = births if (row, column) in birth_cells else survival
        part[row, column] = cell
    if unused := [name for name in rates if name not in values]:
        raise InputError(f'The rate "{unused[0]}" is in no cell.', "key rates", "Use it in the matrix, or remove it.")
    return LifeCycle(stages, survival, births, values, probabilities=[], words={name: name for name in values})


def _parsed(cell: float | str, rates: dict[str, Quantity]) -> float | Expression:
    """A cell's arithmetic, or its number if it names no rate."""
    if not isinstance(cell, str):
        return cell
    if not cell.strip():
        raise InputError("This cell is empty.", advice="Type 0 where nothing moves.")
    expression = parse(cell)
    for name in expression.names:
        if name not in rates:
            raise InputError(
                f"Give the rate {name} a value.", advice="Type one, or link to an estimate.", code="incomplete"
            )
    return expression if expression.names else float(expression.value({}))


def _with_probabilities(cycle: LifeCycle, rates: dict[str, Quantity]) -> LifeCycle:
    """The cycle with a guess at which rates are probabilities: by their cells, their links and their names."""
    likely = {name for cell in cycle.survival.values() for name in cell.names}
    likely |= {name for name, quantity in rates.items() if quantity.is_probability or _SHARE.search(name)}
    probabilities = [name for name, value in cycle.values.items() if value <= 1 and name in likely]
    return replace(cycle, probabilities=probabilities)
