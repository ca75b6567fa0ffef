"""Reading a bare matrix as its author meant it: its first cell, and columns that pass 1 by rounding."""

from dataclasses import replace

import numpy as np

from engine.core.results import Notice, Offer, offer
from engine.core.words import count, quoted
from engine.matrix.building.arithmetic import parse
from engine.matrix.building.cycle import LifeCycle

_BY_BIRTHS = ("r0", "generation_time", "life_expectancy", "stage_life_expectancy", "survival_multiplier", "risk")


def read(cycle: LifeCycle, is_marked: bool) -> tuple[LifeCycle, str, list[Notice]]:
    """`cycle` has the whole first row as births, unless the user marked them."""
    explanation = "The marked cells count as births, and the rest as survival."
    warnings: list[Notice] = []
    if not is_marked:
        cycle, warnings = _with_first_cell(cycle)
        but = ", but for its first cell," * ((0, 0) in cycle.survival)
        explanation = f"The first row{but} counts as births, and the rest as survival."
    cycle, rounded = _within_rounding(cycle)
    return cycle, explanation, warnings + rounded


def _slack(cells: np.ndarray) -> float:
    """How far rounding may have moved the sum of these cells. They are taken to have at least two decimals."""
    decimals = next((own for own in range(2, 9) if np.allclose(cells, cells.round(own), 0, 1e-12)), 9)
    return float(np.count_nonzero(cells) * 0.5 * 10.0**-decimals + 1e-12)


def _with_first_cell(cycle: LifeCycle) -> tuple[LifeCycle, list[Notice]]:
    """The top-left cell is staying, births in the first year, or both. Lambda is the same either way."""
    survival, births = cycle.parts()
    if not births[0, 0] > 0:
        return cycle, []
    column = (survival + births)[:, 0]
    could_stay = column.sum() <= 1 + _slack(column)
    others_stay = bool(np.diag(survival)[1:-1].any())
    is_by_age = not others_stay and (len(column) > 2 or (len(column) == 2 and not survival[1, 1]))
    if not (could_stay or others_stay):
        return cycle, []
    first = cycle.stages[0]
    offers = [_marking(cycle, f'It is staying in "{first}"', False)] * bool(could_stay)
    offers.append(_marking(cycle, "It is births", True))
    is_staying = could_stay and not is_by_age
    if is_staying:
        rest = {place: cell for place, cell in cycle.births.items() if place != (0, 0)}
        cycle = replace(cycle, survival={(0, 0): cycle.births[0, 0]} | cycle.survival, births=rest)
    start = f'The cell from "{first}" to itself is taken as {"staying" if is_staying else "births"}'
    if is_staying and others_stay and not births[0, 1]:  # the next stage does not breed, so this one hardly does
        return cycle, [Notice(code="staying_assumed", message=f"{start}, as later stages stay too.", offers=offers)]
    message = f"{start}, but it may be the other, or both. Lambda does not depend on that; R0, generation time, life expectancy and the risk of a projection do."
    concerns = [{"parameter": name} for name in _BY_BIRTHS]
    return cycle, [Notice(code="births_guessed", message=message, concerns=concerns, offers=offers)]


def _marking(cycle: LifeCycle, label: str, with_first: bool) -> Offer:
    sources = [source for _, source in cycle.births if source or with_first]
    return offer(label, "self", births=[{"stage": cycle.stages[at], "tostage": cycle.stages[0]} for at in sources])


def _within_rounding(cycle: LifeCycle) -> tuple[LifeCycle, list[Notice]]:
    matrix, survival, values = cycle.parts()[0], dict(cycle.survival), dict(cycle.values)
    totals = {at: float(own.sum()) for at, own in enumerate(matrix.T) if 1 + 1e-9 < own.sum() <= 1 + _slack(own)}
    totals = {at: total for at, total in totals.items() if np.count_nonzero(matrix[:, at]) > 1}
    for place, cell in cycle.survival.items():
        if total := totals.get(place[1]):
            if cell.text == f"`{cell.names[0]}`":
                values[cell.names[0]] /= total
            else:
                survival[place] = parse(f"({cell.text}) / {total!r}")
    message = f"Survival adds up to a little over 1 in {count(len(totals), 'column')}, as rounding can make it: {quoted([cycle.stages[at] for at in totals])}. It was scaled back to 1."
    return replace(cycle, survival=survival, values=values), [Notice(code="column_rounded", message=message)] * bool(
        totals
    )
