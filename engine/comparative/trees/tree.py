"""A phylogeny as arrays."""

from dataclasses import dataclass, replace

import numpy as np

from engine.comparative.kernels import passes
from engine.core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Tree:
    """A rooted tree, with an entry for each node.

    Node 0 is the root, and every node follows its parent. A length is NaN where none was given.
    """

    parent: Ints
    length: Floats
    names: list[str]
    title: str

    @property
    def children(self) -> Ints:
        return np.bincount(self.parent[1:], minlength=len(self.parent))

    @property
    def tips(self) -> Ints:
        return np.flatnonzero(self.children == 0)

    def with_tips(self, nodes: Ints, names: list[str]) -> tuple["Tree", Ints]:
        """The tree of these tips alone, and where they lie in it.

        A tip named twice becomes a node with a tip for each.
        """
        size = len(self.parent)
        parent, length = np.append(self.parent, nodes), np.append(self.length, np.zeros(len(nodes)))
        is_tip = np.arange(len(parent)) >= size
        alive = passes.sum_up(parent, is_tip.astype(float)) > 0
        kept = is_tip | (np.bincount(parent[1:][alive[1:]], minlength=len(parent)) > 1)
        above, distance = passes.bridged(parent, length, kept)
        number = np.append(np.cumsum(kept) - 1, -1)  # the last is for the root's parent, -1
        inner_names = [""] * int(kept[:size].sum())
        pruned = Tree(number[above[kept]], distance[kept], inner_names + names, self.title)
        return pruned, number[size:-1]

    def with_lengths(self, kind: str) -> "Tree":
        """The tree with "given", "unit" or "grafen" branch lengths.

        Grafen's (1989) height of a node is its tips less one, scaled so that the root's is 1.
        """
        if kind == "grafen":
            tips = passes.sum_up(self.parent, (self.children == 0).astype(float))
            return replace(self, length=(tips[self.parent] - tips) / (tips[0] - 1))
        return replace(self, length=np.ones(len(self.parent))) if kind == "unit" else self

    def tips_under(self, node: int) -> list[str]:
        marks = (np.arange(len(self.parent)) == node).astype(float)
        under = passes.depths(self.parent, marks) > 0 if node else np.ones(len(marks), bool)
        return [self.names[tip] for tip in self.tips if under[tip]]


@dataclass(frozen=True, eq=False)
class Sample:
    """A tree with a row of `values` for each of its `tips`."""

    tree: Tree
    tips: Ints
    values: Floats

    def contrasts(self) -> tuple[Floats, Floats, Ints]:
        """The standardised contrasts, their variances and their nodes."""
        found, variances, nodes = passes.contrasts(self.tree.parent, self.tree.length, self.tips, self.values)
        return found[:-1], variances[:-1], nodes[:-1]


def means_by(groups: Ints, values: Floats) -> tuple[Ints, Floats]:
    """Each group once, with the means of its rows."""
    labels, index = np.unique(groups, return_inverse=True)
    return labels, np.column_stack([np.bincount(index, column) / np.bincount(index) for column in values.T])


def from_taxonomy(ranks: list[list[str]], species: list[str]) -> Tree:
    """A tree with a node for each taxon; a rank that is blank is passed over."""
    parent, names = [-1], [""]
    nodes: dict[tuple[int, int, str], int] = {}
    for path in zip(*ranks, species, strict=True):
        at = 0
        for rank, name in enumerate(path):
            if not name:
                continue
            is_species = rank == len(ranks)
            key = (-1 if is_species else at, rank, name)  # a species goes where its first row puts it
            if key not in nodes:
                nodes[key] = len(parent)
                parent.append(at)
                names.append(name if is_species else "")
            at = nodes[key]
    return Tree(np.array(parent), np.full(len(parent), np.nan), names, "taxonomy")
