"""What a fit says of the chance of capture, for animals that are not yet marked too."""

from dataclasses import replace

import numpy as np

from engine.core.arrays import Ints, distinct
from engine.core.errors import InputError
from engine.inference.describing.parameter import Role
from engine.inference.designs.cells import Cells
from engine.inference.designs.design import Design
from engine.recapture.spec import ONLY_OF_MARKED


def capture_name(design: Design) -> str:
    """The name of the model's capture probability, p."""
    return design.spec.name_of(Role.CAPTURE)


def capture_bases(design: Design) -> list[str]:
    return design.bases(capture_name(design))


def refuse_unless_known(design: Design) -> None:
    """Refuse a fit that does not say how unmarked animals are caught."""
    fixes = design.block(capture_name(design)).fixes
    fixed_by = [base for fix in fixes for name in fix for base in design.classes.bases(name)]
    for base in capture_bases(design) + fixed_by:
        if base in ONLY_OF_MARKED:
            raise InputError(
                f"p depends on {base}, so the fit does not say how unmarked animals are caught.",
                "key of",
                "Choose another fit.",
            )


def all_cells(design: Design, just_caught: int = 0) -> Cells:
    """The cells of p, for unmarked animals too."""
    cells = Cells.of(design.classes, design.block(capture_name(design)).parameter, from_marking=False)
    return replace(cells, just_caught=np.full(len(cells), just_caught))


def capture_rows(design: Design, just_caught: int = 0) -> Ints:
    """Class x occasion x state: p's row, also for first captures wherever marked animals have the same p; else -1."""
    block = design.block(capture_name(design))
    marked, cells = block.cells, all_cells(design, just_caught)
    # The marked animals' cells come first, so that one of them is the example of any set of like cells that has one.
    fix = np.concatenate([block.fix_of_cell, cells.first_match(block.fixes)])
    keys = [fix]
    for base in capture_bases(design):
        levels = np.concatenate([_levels(marked, base), _levels(cells, base)])
        keys.append(np.where(fix < 0, levels, levels[0]))  # cells under one fix are alike, whatever their levels
    example, alike = distinct(keys, len(fix))
    row_of_cell = np.append(block.row_of_cell, np.full(len(cells), -1))
    rows = row_of_cell[example[alike[len(marked) :]]]
    return rows.reshape(len(design.classes.example), -1, design.states)


def _levels(cells: Cells, name: str) -> np.ndarray:
    variable = cells.variable(name)
    return np.array(variable.levels)[variable.codes]
