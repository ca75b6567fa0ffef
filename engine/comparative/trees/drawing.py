"""A tree as a diagram. The root is at x = 0 and the farthest tip at 1, and the tips are one unit apart."""

import numpy as np

from engine.comparative.kernels import passes
from engine.comparative.trees.tree import Tree
from engine.core.arrays import Floats, Ints
from engine.core.results import Plot, Series

MOST_TIPS_DRAWN = 300
_FIRST_BAR = 1.05
_BAR_SPACING = 0.3
_SHORTEST_BAR = 0.02
_BAR_RANGE = 0.23
_ROOM_FOR_NAMES = 0.7
_TIPS_IN_USUAL_HEIGHT = 18


def drawing(tree: Tree, tips: Ints, traits: dict[str, Floats]) -> Plot:
    """The tree, with a bar for each trait beside its tips."""
    depth = passes.depths(tree.parent, tree.length)
    x, y = depth / depth.max(), _heights(tree)
    series = [_branches(tree, x, y)]
    series += [_bars(name, values, y[tips], index) for index, (name, values) in enumerate(traits.items())]
    edge = _FIRST_BAR + _BAR_SPACING * len(traits)
    names = [tree.names[tip].replace("_", " ") for tip in tips]
    series.append(Series(style="names", x=np.full(len(tips), edge), y=y[tips], labels=names, colour=-1))
    return Plot(
        title=f"The tree ({tree.title})",
        series=series,
        diagram=True,
        x_range=(-0.02, edge + _ROOM_FOR_NAMES),
        y_range=(-len(tips), 1),
        height=max(1.0, len(tips) / _TIPS_IN_USUAL_HEIGHT),
    )


def _heights(tree: Tree) -> Floats:
    """Each node's y: the middle of its tips, which run downwards from 0."""
    parent = tree.parent
    size = passes.sum_up(parent, (tree.children == 0).astype(float))
    start, used = np.zeros(len(parent)), np.zeros(len(parent))
    for node in range(1, len(parent)):
        start[node] = start[parent[node]] + used[parent[node]]
        used[parent[node]] += size[node]
    return -(start + (size - 1) / 2)


def _strokes(*points: Floats) -> Floats:
    """One coordinate of a line that runs through the points of each stroke, and breaks after it."""
    breaks = np.full(len(points[0]), np.nan)
    return np.column_stack([*points, breaks]).ravel()


def _branches(tree: Tree, x: Floats, y: Floats) -> Series:
    above = tree.parent[1:]
    return Series(style="line", x=_strokes(x[above], x[above], x[1:]), y=_strokes(y[above], y[1:], y[1:]), colour=-1)


def _bars(trait: str, values: Floats, y: Floats, index: int) -> Series:
    left = np.full(len(y), _FIRST_BAR + _BAR_SPACING * index)
    right = left + _SHORTEST_BAR + _BAR_RANGE * (values - values.min()) / (np.ptp(values) or 1)
    name = f"{trait} ({values.min():.3g} to {values.max():.3g})"
    return Series(style="line", x=_strokes(left, right), y=_strokes(y, y), name=name, colour=index)
