"""The picture of a life cycle: stages in a row. Survival runs below and between them, and births arch above."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import Plot, Series
from engine.core.words import number
from engine.matrix.building.cycle import LifeCycle

INK = -1  # as a series' colour
_RADIUS = 0.2
_TALLNESS = 1.3  # of a stage's oval
_LETTERS_ACROSS = 30
_ARROW_POINTS = 29
_ABOVE, _BELOW = 1, -1


def diagram(cycle: LifeCycle) -> Plot:
    size = len(cycle.stages)
    title = "Life cycle"
    longest_word = max((len(word) for stage in cycle.stages for word in stage.split()), default=0)
    if size * longest_word <= _LETTERS_ACROSS:
        names = [stage.replace(" ", "\n") for stage in cycle.stages]
    else:  # the stages are numbered, and the title is their key
        names = [str(at + 1) for at in range(size)]
        title += ": " + ", ".join(f"{name} {stage}" for name, stage in zip(names, cycle.stages, strict=True))
    survival, births = cycle.parts()
    series = [
        *map(_oval, range(size)),
        Series(style="text", x=np.arange(size), y=np.zeros(size), labels=names, colour=INK),
        *_arrows(survival, "Survival", _BELOW, colour=0),
        *_arrows(births, "Births", _ABOVE, colour=1),
    ]
    heights = np.array([y for own in series for y in own.y if y is not None])
    return Plot(
        title=title,
        series=series,
        diagram=True,
        x_range=(-0.6, size - 0.4),
        y_range=(heights.min() - 0.12, heights.max() + 0.12),
    )


def _oval(stage: int) -> Series:
    turn = np.linspace(0, 2 * np.pi, 60)
    return Series(style="line", x=stage + _RADIUS * np.cos(turn), y=_RADIUS * np.sin(turn) * _TALLNESS, colour=INK)


def _arrows(matrix: Floats, name: str, side: int, colour: int) -> Iterator[Series]:
    """An arrow for each cell that is not 0, with its number. Only the first is named in the legend."""
    squash = min(1.0, 0.3 * len(matrix))
    middle = _ARROW_POINTS // 2
    for index, (onward, source) in enumerate(np.argwhere(matrix).tolist()):
        x, y = _with_head(*_shaft(source, onward, side), squash)
        yield Series(style="line", x=x, y=y, colour=colour, name=name if index == 0 else "")
        lift = 0.08 if y[middle] >= 0 else -0.08
        label = number(matrix[onward, source], 3)
        yield Series(style="text", x=[x[middle]], y=[y[middle] + lift], labels=[label], colour=colour)


def _shaft(source: int, onward: int, side: int) -> tuple[Floats, Floats]:
    """A loop for staying, a straight line for surviving into the next stage, and an arch for anything else."""
    share = np.linspace(0, 1, _ARROW_POINTS)
    edge = _RADIUS * _TALLNESS
    if source == onward:
        x = source - 0.1 * np.cos(np.pi * share) - 0.07 * np.sin(2 * np.pi * share)
        y = side * (0.87 * edge + 0.25 * np.sin(np.pi * share))
    elif onward == source + 1 and side == _BELOW:
        x = source + _RADIUS + (1 - 2 * _RADIUS) * share
        y = np.zeros_like(share)
    else:
        lean = 0.15 * np.sign(onward - source)
        x = source + lean + (onward - source - 2 * lean) * share
        y = side * (0.66 * edge + (0.2 + 0.14 * abs(onward - source)) * np.sin(np.pi * share) ** 0.8)
    return x, y


def _with_head(x: Floats, y: Floats, squash: float) -> tuple[Floats, Floats]:
    """The line with two barbs at its end. `squash` narrows them where few stages are stretched across the plot."""
    back = np.arctan2(y[-3] - y[-1], (x[-3] - x[-1]) / squash) + np.array([0.4, -0.4])
    barbs_x = x[-1] + 0.06 * squash * np.cos(back)
    barbs_y = y[-1] + 0.06 * np.sin(back)
    return np.append(x, [barbs_x[0], x[-1], barbs_x[1]]), np.append(y, [barbs_y[0], y[-1], barbs_y[1]])
