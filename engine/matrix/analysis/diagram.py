"""The picture of a life cycle: an arrow for each cell that is not 0, with its rate in a number and in words."""

import numpy as np

from engine.core.results import Plot, Series
from engine.core.words import number
from engine.matrix.building.cycle import LifeCycle

_MOST_LANES = 4


def diagram(cycle: LifeCycle) -> Plot:
    survival, births = cycle.parts()
    young = "daughters" if cycle.breeding else "young"  # a bare matrix does not say what it counts
    onward, source = np.nonzero(survival)
    moves = [f"{number(survival[to, at])} {_move(at, to)}" for to, at in np.argwhere(survival).tolist()]
    born_into, mothers = np.nonzero(births)
    litters = [f"{number(each)} {young}" for each in births[born_into, mothers]]
    series = [
        Series(style="arrows", x=source, y=onward, labels=moves, name="Share that survive"),
        Series(style="arrows", x=mothers, y=born_into, labels=litters, name="Births per head", colour=1),
    ]
    return Plot(title="A year of the life cycle", series=series, x_names=cycle.stages, diagram=True)


def _move(source: int, onward: int) -> str:
    if onward == source:
        return "stay"
    return "move on" if onward > source else "go back"


def is_tangled(cycle: LifeCycle) -> bool:
    """Whether too many arrows leap over stages for the picture to be taken in at a glance."""
    survival, births = cycle.parts()
    leaps = np.triu(survival, 1) + np.tril(survival, -2)
    return bool(leaps.any(axis=1).sum() + births.any(axis=1).sum() > _MOST_LANES)
