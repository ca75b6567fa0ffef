"""Reading a bare matrix as its author meant it: its first cell, and columns that pass 1 by rounding."""

from dataclasses import replace

import numpy as np

from engine.core.results import Notice, Offer, offer
from engine.core.words import count, quoted
from engine.matrix.building.arithmetic import parse
from engine.matrix.building.cycle import JUST_OVER_ONE, Draft, LifeCycle

_BY_BIRTHS = ("r0", "generation_time", "life_expectancy", "stage_life_expectancy", "survival_multiplier", "risk")


def read(cycle: LifeCycle, is_marked: bool) -> Draft:
    """The life cycle that was meant. The given one has the whole first row as births, unless the user marked them."""
    explanation = "The marked cells count as births, and the rest as survival."
    warnings: list[Notice] = []
    if not is_marked:
        cycle, warnings = _with_first_cell(cycle)
        but = ", but for its first cell," if (0, 0) in cycle.survival else ""
        explanation = f"The first row{but} counts as births, and the rest as survival."
    if totals := _rounded_totals(cycle):
        warnings.append(_rounding_notice([cycle.stages[column] for column in totals]))
        cycle = _scaled_back(cycle, totals)
    return Draft(cycle, explanation, warnings)


def _slack(cells: np.ndarray) -> float:
    """How far rounding may have moved the sum of these cells. They are taken to have at least two decimals."""
    decimals = next((own for own in range(2, 9) if np.allclose(cells, cells.round(own), 0, 1e-12)), 9)
    return float(np.count_nonzero(cells) * 0.5 * 10.0**-decimals + 1e-12)


def _with_first_cell(cycle: LifeCycle) -> tuple[LifeCycle, list[Notice]]:
    """The cycle with its top-left cell as staying or as births. It may be both, and lambda is the same either way."""
    survival, births = cycle.parts()
    if not births[0, 0] > 0:
        return cycle, []
    column = (survival + births)[:, 0]
    could_stay = column.sum() <= 1 + _slack(column)
    others_stay = bool(np.diag(survival)[1:-1].any())
    is_by_age = not others_stay and (len(column) > 2 or (len(column) == 2 and not survival[1, 1]))
    if not (could_stay or others_stay):
        return cycle, []
    offers = [_marking(cycle, "It is births", with_first=True)]
    if could_stay:
        offers.insert(0, _marking(cycle, f"It is staying in {cycle.stages[0]}", with_first=False))
    is_staying = could_stay and not is_by_age
    is_sure = is_staying and others_stay and not births[0, 1]  # the next stage does not breed, so this one hardly does
    if is_staying:
        rest = {place: cell for place, cell in cycle.births.items() if place != (0, 0)}
        cycle = replace(cycle, survival={(0, 0): cycle.births[0, 0]} | cycle.survival, births=rest)
    return cycle, [_first_cell_notice(cycle.stages[0], is_staying, is_sure, offers)]


def _first_cell_notice(stage: str, is_staying: bool, is_sure: bool, offers: list[Offer]) -> Notice:
    meaning = "staying" if is_staying else "births"
    start = f"The cell from {stage} to itself is taken as {meaning}"
    if is_sure:
        return Notice(code="staying_assumed", message=f"{start}, as later stages stay too.", offers=offers)
    message = (
        f"{start}, but it may be the other, or both. Lambda does not depend on that; "
        "R0, generation time, life expectancy and the risk of a projection do."
    )
    concerns = [{"parameter": name} for name in _BY_BIRTHS]
    return Notice(code="births_guessed", message=message, concerns=concerns, offers=offers)


def _marking(cycle: LifeCycle, label: str, with_first: bool) -> Offer:
    sources = [source for _, source in cycle.births if source or with_first]
    return offer(label, "self", births=[{"stage": cycle.stages[at], "tostage": cycle.stages[0]} for at in sources])


def _rounded_totals(cycle: LifeCycle) -> dict[int, float]:
    """The survival out of each stage whose cells pass 1 by no more than rounding explains."""
    survival, _ = cycle.parts()
    return {
        column: float(cells.sum())
        for column, cells in enumerate(survival.T)
        if JUST_OVER_ONE < cells.sum() <= 1 + _slack(cells) and np.count_nonzero(cells) > 1
    }


def _scaled_back(cycle: LifeCycle, totals: dict[int, float]) -> LifeCycle:
    survival, values = dict(cycle.survival), dict(cycle.values)
    for (row, column), cell in cycle.survival.items():
        if column not in totals:
            continue
        if cell.text == f"`{cell.names[0]}`":  # a plain number, which is a rate of its own
            values[cell.names[0]] /= totals[column]
        else:
            survival[row, column] = parse(f"({cell.text}) / {totals[column]!r}")
    return replace(cycle, survival=survival, values=values)


def _rounding_notice(stages: list[str]) -> Notice:
    message = (
        f"Survival adds up to a little over 1 in {count(len(stages), 'column')}, "
        f"as rounding can make it: {quoted(stages)}. It was scaled back to 1."
    )
    return Notice(code="column_rounded", message=message)
