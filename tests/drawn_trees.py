"""A plot of a tree of any size."""

import numpy as np

from engine.comparative.trees.drawing import drawing
from engine.comparative.trees.newick import read_trees


def tree_plot(tips):
    """Its tips are numbered from the top, and each one's mass is its number."""

    def clade(first, end):
        if end - first == 1:
            return f"Species_{first:04}:1"
        middle = (first + end) // 2
        return f"({clade(first, middle)},{clade(middle, end)}):1"

    (tree,) = read_trees(clade(0, tips) + ";", "tree.nwk")
    return drawing(tree, tree.tips[::-1], {"mass": np.arange(tips, dtype=float)[::-1]})
