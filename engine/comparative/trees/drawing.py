"""A tree as a diagram. The root is at x = 0 and the farthest tip at 1, and the tips are one unit apart."""

import numpy as np

from engine.comparative.kernels import passes
from engine.comparative.trees.tree import Tree
from engine.core.arrays import Floats, Ints
from engine.core.results import INK, Plot, Series
from engine.core.words import capital

MOST_TIPS_DRAWN = 3000
_TIPS_IN_USUAL_HEIGHT = 26
_PAGE_HEIGHT = 3  # in usual heights


def drawing(tree: Tree, tips: Ints, traits: dict[str, Floats]) -> Plot:
    """The tree, with each trait's values at its tips."""
    depth = passes.depths(tree.parent, tree.length)
    x, y = depth / depth.max(), _heights(tree)
    names = [tree.names[tip].replace("_", " ") for tip in tips]
    series = [_branches(tree, x, y), Series(style="names", x=x[tips], y=y[tips], labels=names, colour=INK)]
    series += [
        Series(style="points", x=np.arange(len(tips)), y=values, name=capital(name), colour=index)
        for index, (name, values) in enumerate(traits.items())
    ]
    height = min(max(len(tips) / _TIPS_IN_USUAL_HEIGHT, 1), _PAGE_HEIGHT)
    return Plot(title=f"The tree ({tree.title})", series=series, diagram=True, height=height)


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
    return Series(style="line", x=_strokes(x[above], x[above], x[1:]), y=_strokes(y[above], y[1:], y[1:]), colour=INK)
