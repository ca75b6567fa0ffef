"""A phylogeny as arrays."""

from dataclasses import dataclass, replace

import numpy as np

from engine.comparative.kernels import passes
from engine.core.arrays import Floats, Ints
from engine.core.results import Plot, Series


@dataclass(frozen=True, eq=False)
class Tree:
    """Node 0 is the root, and every node follows its parent. A length is NaN where none was given."""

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
        """The tree of these tips alone, and where they lie in it. A tip named twice becomes a node with a tip for each."""
        size = len(self.parent)
        parent, length = np.append(self.parent, nodes), np.append(self.length, np.zeros(len(nodes)))
        is_tip = np.arange(len(parent)) >= size
        alive = passes.sum_up(parent, is_tip.astype(float)) > 0
        kept = is_tip | (np.bincount(parent[1:][alive[1:]], minlength=len(parent)) > 1)
        above, distance = passes.bridged(parent, length, kept)
        number = np.append(np.cumsum(kept) - 1, -1)
        return Tree(number[above[kept]], distance[kept], [""] * int(kept[:size].sum()) + names, self.title), number[
            size:-1
        ]

    def with_lengths(self, kind: str) -> "Tree":
        """Grafen's (1989) height of a node is its tips less one, scaled so that the root's is 1."""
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
    """A node for each taxon; a rank that is blank is passed over."""
    parent, names, nodes = [-1], [""], {}
    for path in zip(*ranks, species, strict=True):
        at = 0
        for rank, name in enumerate(path):
            key = (-1 if rank == len(ranks) else at, rank, name)  # a species goes where its first row puts it
            if name and key not in nodes:
                nodes[key] = len(parent)
                parent.append(at)
                names.append(name if rank == len(ranks) else "")
            at = nodes[key] if name else at
    return Tree(np.array(parent), np.full(len(parent), np.nan), names, "taxonomy")


def drawing(tree: Tree, tips: Ints, traits: dict[str, Floats]) -> Plot:
    """The tree, with a bar for each trait beside its tips."""
    parent, depth = tree.parent, passes.depths(tree.parent, tree.length)
    x, size = depth / depth.max(), passes.sum_up(parent, (tree.children == 0).astype(float))
    start, used = np.zeros(len(parent)), np.zeros(len(parent))
    for node in range(1, len(parent)):
        start[node] = start[parent[node]] + used[parent[node]]
        used[parent[node]] += size[node]
    y, gap = -(start + (size - 1) / 2), np.full(len(parent) - 1, np.nan)
    elbows = [
        np.column_stack(points).ravel()
        for points in ((x[parent[1:]], x[parent[1:]], x[1:], gap), (y[parent[1:]], y[1:], y[1:], gap))
    ]
    series = [Series(style="line", x=elbows[0], y=elbows[1], colour=-1)]
    for colour, (name, values) in enumerate(traits.items()):
        left, gap = np.full(len(tips), 1.05 + 0.3 * colour), np.full(len(tips), np.nan)
        right = left + 0.02 + 0.23 * (values - values.min()) / (np.ptp(values) or 1)
        ends = [np.column_stack(points).ravel() for points in ((left, right, gap), (y[tips], y[tips], gap))]
        series.append(
            Series(
                style="line",
                x=ends[0],
                y=ends[1],
                name=f"{name} ({values.min():.3g} to {values.max():.3g})",
                colour=colour,
            )
        )
    edge = 1.05 + 0.3 * len(traits)
    series.append(
        Series(
            style="names",
            x=np.full(len(tips), edge),
            y=y[tips],
            labels=[tree.names[tip].replace("_", " ") for tip in tips],
            colour=-1,
        )
    )
    return Plot(
        title=f"The tree ({tree.title})",
        series=series,
        diagram=True,
        x_range=(-0.02, edge + 0.7),
        y_range=(-len(tips), 1),
        height=max(1.0, len(tips) / 18),
    )
