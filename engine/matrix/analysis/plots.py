"""Pictures of a life cycle."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import Plot, Series
from engine.core.words import capital, number
from engine.matrix.building.cycle import LifeCycle

_RADIUS = 0.2


def diagram(cycle: LifeCycle) -> Plot:
    """Stages in a row. Survival runs below and between them, and births arch above."""
    size, turn = len(cycle.stages), np.linspace(0, 2 * np.pi, 60)
    fits = size * max(len(word) for stage in cycle.stages for word in stage.split() or [""]) <= 30
    names = [stage.replace(" ", "\n") if fits else str(at) for at, stage in enumerate(cycle.stages, 1)]
    key = "" if fits else f": {', '.join(f'{at} {stage}' for at, stage in enumerate(cycle.stages, 1))}"
    squash = min(1.0, 0.3 * size)
    series = [
        Series(style="line", x=at + _RADIUS * np.cos(turn), y=_RADIUS * np.sin(turn) * 1.3, colour=-1)
        for at in range(size)
    ]
    series.append(
        Series(
            style="text",
            x=np.arange(size),
            y=np.zeros(size),
            labels=names,
            colour=-1,
        )
    )
    for colour, (name, matrix) in enumerate(zip(("Survival", "Births"), cycle.parts(), strict=True)):
        for index, (onward, source) in enumerate(np.argwhere(matrix).tolist()):
            x, y = _arrow(source, onward, 1 if colour else -1, squash)
            middle = 14
            series.append(Series(style="line", x=x, y=y, colour=colour, name="" if index else name))
            lift = 0.08 if y[middle] >= 0 else -0.08
            series.append(
                Series(
                    style="text",
                    x=[x[middle]],
                    y=[y[middle] + lift],
                    labels=[number(matrix[onward, source], 3)],
                    colour=colour,
                )
            )
    heights = np.array([y for own in series for y in own.y if y is not None])
    return Plot(
        title=f"Life cycle{key}",
        series=series,
        diagram=True,
        x_range=(-0.6, size - 0.4),
        y_range=(heights.min() - 0.12, heights.max() + 0.12),
    )


def _arrow(source: int, onward: int, side: int, squash: float) -> tuple[Floats, Floats]:
    share, edge = np.linspace(0, 1, 29), _RADIUS * 1.3
    if source == onward:
        x, y = (
            source - 0.1 * np.cos(np.pi * share) - 0.07 * np.sin(2 * np.pi * share),
            side * (0.87 * edge + 0.25 * np.sin(np.pi * share)),
        )
    elif onward == source + 1 and side < 0:
        x, y = source + _RADIUS + (1 - 2 * _RADIUS) * share, 0 * share
    else:
        lean = 0.15 * np.sign(onward - source)
        x = source + lean + (onward - source - 2 * lean) * share
        y = side * (0.66 * edge + (0.2 + 0.14 * abs(onward - source)) * np.sin(np.pi * share) ** 0.8)
    back = np.arctan2(y[-3] - y[-1], (x[-3] - x[-1]) / squash) + np.array([0.4, -0.4])
    tips = (x[-1] + 0.06 * squash * np.cos(back), y[-1] + 0.06 * np.sin(back))
    return np.append(x, [tips[0][0], x[-1], tips[0][1]]), np.append(y, [tips[1][0], y[-1], tips[1][1]])


def contour(cycle: LifeCycle, across: str, up: str) -> Plot:
    import contourpy

    x, y = (np.linspace(*cycle.span(name), 41 if len(cycle.stages) <= 20 else 11) for name in (across, up))
    growth = np.ma.masked_invalid(cycle.growth_rate({across: x[None, :], up: y[:, None]}))
    lines = contourpy.contour_generator(x, y, growth, line_type="Separate")
    step = (
        next(
            (step for step in (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 5) if np.ptp(growth.compressed()) <= 9 * step),
            1e3,
        )
        if growth.count()
        else 1
    )
    series = []
    for level in sorted({1.0, *(np.unique(np.round(growth.compressed() / step)) * step).round(2).tolist()} - {0.0}):
        for line in map(np.asarray, lines.lines(level)):
            series.append(Series(style="line" if level == 1 else "guide", x=line[:, 0], y=line[:, 1]))
            middle = line[
                int(len(line) * (0.35, 0.5, 0.65)[len(series) // 2 % 3])
            ]  # staggered, so that neighbours stay apart
            series.append(
                Series(style="text", x=middle[:1], y=middle[1:], labels=[f"{level:g}"], colour=0 if level == 1 else -1)
            )
    series.append(Series(style="points", x=[cycle.values[across]], y=[cycle.values[up]], name="Now", colour=1))
    labels = {"x_label": capital(cycle.words[across]), "y_label": capital(cycle.words[up])}
    return Plot(
        title="Lambda at other values of two rates",
        **labels,
        series=series,
        x_range=cycle.span(across),
        y_range=cycle.span(up),
    )


def bars(title: str, y_label: str, heights: dict[str, float]) -> Plot:
    series = Series(style="bars", x=np.arange(len(heights)), y=list(heights.values()))
    return Plot(title=title, y_label=y_label, x_names=list(heights), series=[series])
