"""The density of one animal's sizes at each age at first capture, with its growth parameters integrated out.

Sizes are normal with mean LI + (L0 - LI) u and covariance v I + a u u' + b (1 - u)(1 - u)', where u is the share of
growth left at each capture. With U = [u, 1 - u] and D = diag(a, b) / v, the determinant is that of I + U'U D, h solves
(I + U'U D) h = U'r, and the quadratic form is Q = (r'r - r'U D h) / v. logit K is summed over a grid of nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Ints
from engine.core.compiled import fast_kernel, inline_kernel, kernel
from engine.growth.kernels.curves import left

# The columns of a group's parameters.
L0, LI, LOGIT_K, SD_L0, SD_LI, SD_K, SD_SIZE = range(7)
FIRST_AGES, SHAPE, RESIDENTS, HAZARD = 7, 13, 14, 15
_LOWEST = -500.0
_NEGLIGIBLE = 1e-9
# n, the sums of y and y^2 (y being a size less mean LI), L0 - LI, a / v, b / v and 1 / v.
Shape = tuple[float, float, float, float, float, float, float]


class Nodes(NamedTuple):
    """A group's growth at each age and node of logit K, with room to work in."""

    log_weight: Floats
    u: Floats  # age x node
    slopes: Floats  # of u by logit K, by L0 / LI and by the shape
    by_u: Floats  # the derivative of lnL, summed over the animals
    sums: Floats  # of u, u^2 and u y over one animal's captures, by node
    terms: Floats  # by age and node: the derivative by one capture's u is terms . (1, u, y)
    by_age: Floats


@inline_kernel
def _exp(x: float) -> float:
    """exp for x <= 1, as a short series squared ten times. Unlike the library's, it vectorises."""
    x = (x if x > _LOWEST else _LOWEST) * (1 / 1024)
    y = 1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880)))
    y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * y)))))
    for _ in range(10):
        y *= y
    return y


@inline_kernel
def _normal(su: float, suu: float, suy: float, shape: Shape) -> tuple[float, float, float, float]:
    """Q, the inverse of the determinant, and h, from the sums of u, u^2 and u y."""
    n, sum_y, sum_yy, gap, alpha, beta, precision = shape
    g12, m11, m22 = su - suu, 1 + alpha * suu, 1 + beta * (n - 2 * su + suu)
    t1 = suy - gap * suu
    t2 = sum_y - gap * su - t1
    inverse = 1 / (m11 * m22 - alpha * beta * g12 * g12)
    h1, h2 = (m22 * t1 - beta * g12 * t2) * inverse, (m11 * t2 - alpha * g12 * t1) * inverse
    return (sum_yy - gap * (suy + t1) - alpha * h1 * t1 - beta * h2 * t2) * precision, inverse, h1, h2


@kernel
def growth_nodes(curve: int, own: Floats, grid: Floats, ages: int) -> Nodes:
    count = len(grid)
    u, slopes, ratio = np.empty((ages, count)), np.empty((3, ages, count)), own[L0] / own[LI]
    log_weight, total = np.empty(count), 0.0
    for z in grid:
        total += math.exp(-z * z / 2)
    for node, z in enumerate(grid):
        log_weight[node] = -z * z / 2 - math.log(total)
        odds = math.exp(min(-own[LOGIT_K] - own[SD_K] * z, 300.0))
        k = math.log1p(odds)
        for age in range(ages):
            u[age, node], by_k, slopes[1, age, node], slopes[2, age, node] = left(
                curve, k, ratio, own[SHAPE], float(age)
            )
            slopes[0, age, node] = -by_k * odds / (1 + odds)
    room = np.empty((3, count)), np.empty((3, ages, count)), np.empty((2, ages + 1))
    return Nodes(log_weight, u, slopes, np.zeros((ages, count)), *room)


@kernel
def add_curve_scores(nodes: Nodes, own: Floats, grid: Floats, by: Floats) -> None:
    """Pass the derivatives by u on to the parameters of the curve."""
    by_u, slopes, by_ratio = nodes.by_u, nodes.slopes, 0.0
    for age in range(len(by_u)):
        for node, z in enumerate(grid):
            by[LOGIT_K] += by_u[age, node] * slopes[0, age, node]
            by[SD_K] += by_u[age, node] * slopes[0, age, node] * z
            by_ratio += by_u[age, node] * slopes[1, age, node]
            by[SHAPE] += by_u[age, node] * slopes[2, age, node]
    by[L0] += by_ratio / own[LI]
    by[LI] -= by_ratio * own[L0] / own[LI] ** 2


@inline_kernel
def _shape(sizes: Floats, own: Floats) -> Shape:
    sum_y = sum_yy = 0.0
    for size in sizes:
        sum_y, sum_yy = sum_y + size - own[LI], sum_yy + (size - own[LI]) ** 2
    precision = 1 / own[SD_SIZE] ** 2
    alpha, beta = own[SD_L0] ** 2 * precision, own[SD_LI] ** 2 * precision
    return float(len(sizes)), sum_y, sum_yy, own[L0] - own[LI], alpha, beta, precision


@inline_kernel
def _sum_captures(u: Floats, sizes: Floats, years: Ints, full: float, age: int, sums: Floats) -> None:
    for k in range(u.shape[1]):
        share = u[age + years[0], k]
        sums[0, k], sums[1, k], sums[2, k] = share, share * share, share * (sizes[0] - full)
    for at in range(1, len(sizes)):
        y, then = sizes[at] - full, age + years[at]
        for k in range(u.shape[1]):
            share = u[then, k]
            sums[0, k] += share
            sums[1, k] += share * share
            sums[2, k] += share * y


@fast_kernel
def node_logs(nodes: Nodes, sizes: Floats, years: Ints, own: Floats, age: int, logs: Floats) -> float:
    """Fill in each node's log weight x density at one age, and return the largest."""
    peak, shape, sums = -np.inf, _shape(sizes, own), nodes.sums
    _sum_captures(nodes.u, sizes, years, own[LI], age, sums)
    for k in range(len(logs)):
        q, inverse, _, _ = _normal(sums[0, k], sums[1, k], sums[2, k], shape)
        logs[k] = nodes.log_weight[k] - q / 2 + math.log(inverse) / 2
        peak = max(peak, logs[k])
    return peak


@fast_kernel
def weigh_ages(
    nodes: Nodes, sizes: Floats, years: Ints, own: Floats, weight: Floats, low: int, high: int, count: float, by: Floats
) -> float:
    """Multiply the weights of ages low..high by the density of sizes taken these `years` after first capture.

    Add `count` times its scores to `by` and `nodes.by_u`. Return the logarithm of the factor that the weights leave out.
    """
    log_weight, u, _, by_u, sums, terms, by_age = nodes
    shape = _shape(sizes, own)
    n, _, _, gap, alpha, beta, precision = shape
    by_age[0, high] = 0.0
    for age in range(high - 1, low - 1, -1):
        by_age[0, age] = by_age[0, age + 1] + weight[age]  # the weight of this age and all later ones
    shift, end = 0.0, high
    for attempt in range(2):
        total = by_start = by_full = by_alpha = by_beta = by_scale = before = highest = 0.0
        for age in range(low, high):
            prior, density = weight[age], 0.0
            _sum_captures(u, sizes, years, own[LI], age, sums)
            for k in range(len(log_weight)):
                su, suu = sums[0, k], sums[1, k]
                q, inverse, h1, h2 = _normal(su, suu, sums[2, k], shape)
                part = _exp(log_weight[k] - q / 2 - shift) * math.sqrt(inverse)
                density += part
                part *= prior
                g12, g22 = su - suu, n - 2 * su + suu
                m11, m22, own_gap = 1 + alpha * suu, 1 + beta * g22, gap + alpha * h1 - beta * h2
                pull, mixed = own_gap * precision, beta * (m11 + alpha * g12) * inverse
                terms[0, age, k] = part * (mixed - pull * beta * h2)
                terms[1, age, k] = -part * (pull * own_gap + mixed + alpha * (m22 + beta * g12) * inverse)
                terms[2, age, k] = part * pull
                by_start += part * h1
                by_full += part * h2
                by_alpha += part * (h1 * h1 * precision - (suu * m22 - beta * g12 * g12) * inverse)
                by_beta += part * (h2 * h2 * precision - (g22 * m11 - alpha * g12 * g12) * inverse)
                by_scale += part * q
            by_age[1, age], total, highest, end = density, total + prior * density, max(highest, density), age + 1
            # Past the ages that suit the sizes their density only falls: stop once all that is left is negligible.
            if density < before and density * by_age[0, age + 1] < _NEGLIGIBLE * total:
                break
            before = density
        if attempt or highest > 1e-30:
            break
        shift, logs = -np.inf, np.empty(len(log_weight))  # a wild size is far out at every node: start from its level
        for age in range(low, high):
            shift = max(shift, node_logs(nodes, sizes, years, own, age, logs))
    scale = count / total
    for age in range(low, high):
        weight[age] = weight[age] * by_age[1, age] if age < end else 0.0
        for at in range(len(sizes) if weight[age] > _NEGLIGIBLE * total else 0):
            y, then = sizes[at] - own[LI], age + years[at]
            for k in range(len(log_weight)):
                by_u[then, k] += scale * (terms[0, age, k] + terms[1, age, k] * u[then, k] + terms[2, age, k] * y)
    by[L0] += by_start * precision * scale
    by[LI] += by_full * precision * scale
    by[SD_L0] += by_alpha * own[SD_L0] * precision * scale
    by[SD_LI] += by_beta * own[SD_LI] * precision * scale
    by[SD_SIZE] += ((by_scale - alpha * by_alpha - beta * by_beta) * scale - count * n) / own[SD_SIZE]
    return shift + n / 2 * math.log(precision / (2 * math.pi))
