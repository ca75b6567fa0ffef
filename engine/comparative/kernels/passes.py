"""Passes over a tree whose nodes each follow their parent. All take time in proportion to the nodes."""

import math

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.compiled import kernel


@kernel
def sum_up(parent: Ints, values: Floats) -> Floats:
    """Each node's value with those of all its descendants."""
    total = values.copy()
    for node in range(len(parent) - 1, 0, -1):
        total[parent[node]] += total[node]
    return total


@kernel
def depths(parent: Ints, length: Floats) -> Floats:
    depth = np.zeros(len(parent))
    for node in range(1, len(parent)):
        depth[node] = depth[parent[node]] + length[node]
    return depth


@kernel
def bridged(parent: Ints, length: Floats, kept: Ints) -> tuple[Ints, Floats]:
    """Each node's nearest kept ancestor, or -1, and the distance to it."""
    above, distance = parent.copy(), length.copy()
    for node in range(1, len(parent)):
        if not kept[parent[node]]:
            above[node], distance[node] = above[parent[node]], distance[node] + distance[parent[node]]
    return above, distance


@kernel
def contrasts(parent: Ints, length: Floats, tips: Ints, traits: Floats) -> tuple[Floats, Floats, Ints]:
    """Felsenstein's (1985) contrasts (x1 - x2) / sqrt(v1 + v2) of every column, their variances, and their nodes.

    A polytomy's children join one by one, which resolves it with branches of length 0. The last row is the root's own
    value over its standard deviation: with it, the rows are the traits whitened by the tree's covariance.
    """
    columns = traits.shape[1]
    value, variance = np.zeros((len(parent), columns)), np.full(len(parent), -1.0)
    for tip in range(len(tips)):
        variance[tips[tip]] = 0.0
        for column in range(columns):
            value[tips[tip], column] = traits[tip, column]
    found, variances, nodes = np.empty(traits.shape), np.empty(len(tips)), np.zeros(len(tips), np.int64)
    made = 0
    for node in range(len(parent) - 1, 0, -1):
        above, own = parent[node], variance[node] + length[node]
        other = variance[above]
        if other < 0:
            variance[above] = own
            for column in range(columns):
                value[above, column] = value[node, column]
            continue
        variances[made], nodes[made] = own + other, above
        variance[above] = own * other / (own + other) if own + other else 0.0
        for column in range(columns):
            found[made, column] = (value[node, column] - value[above, column]) / math.sqrt(own + other)
            value[above, column] = (value[node, column] * other + value[above, column] * own) / (own + other)
        made += 1
    variances[made] = variance[0]
    for column in range(columns):
        found[made, column] = value[0, column] / math.sqrt(variance[0])
    return found, variances, nodes


@kernel
def gathered(parent: Ints, length: Floats, reach: Floats) -> Ints:
    """For each node, the highest node above it that has it within its `reach`, or itself. A reach of -1 is none."""
    owner, left = np.arange(len(parent)), reach.copy()
    for node in range(1, len(parent)):
        if length[node] <= left[parent[node]]:
            owner[node] = owner[parent[node]]
            left[node] = max(left[node], left[parent[node]] - length[node])
    return owner
