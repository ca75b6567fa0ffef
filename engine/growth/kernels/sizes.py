"""The density of one animal's sizes at each age at first capture, with its growth parameters integrated out.

Sizes are normal with mean LI + (L0 - LI) u and covariance v I + a u u' + b (1 - u)(1 - u)', where u = K^age at each
capture. With U = [u, 1 - u] and D = diag(a, b) / v, the determinant is that of I + U'U D, h solves (I + U'U D) h = U'r,
and the quadratic form is Q = (r'r - r'U D h) / v. logit K is summed over a grid of nodes.
"""

import math

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiled import fast_kernel, inline_kernel

# The columns of a group's parameters.
L0, LI, LOGIT_K, SD_L0, SD_LI, SD_K, SD_SIZE, AGE_MEAN, AGE_SIZE, HAZARD = range(10)
# The rows of `nodes`. With w = K^(years since first capture) and y a size less mean LI, the first six are the animal's
# sums of w, w^2 and w y, and of the same times the years.
W, WW, WY, DW, DWW, DWY, LOG_WEIGHT, BY_MEAN, BY_SD = range(9)
_LOWEST = -500.0
_NEGLIGIBLE = 1e-9
# n, the sums of y and y^2, L0 - LI, a / v, b / v and 1 / v.
Shape = tuple[float, float, float, float, float, float, float]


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


@fast_kernel
def growth_nodes(own: Floats, grid: Floats, ages: int) -> tuple[Floats, Floats]:
    """The table of nodes, and the powers of K at each."""
    nodes, powers, total = np.zeros((BY_SD + 1, len(grid))), np.ones((ages, len(grid))), 0.0
    for z in grid:
        total += math.exp(-z * z / 2)
    for k, z in enumerate(grid):
        share = 1 / (1 + math.exp(-own[LOGIT_K] - own[SD_K] * z))
        nodes[LOG_WEIGHT, k] = -z * z / 2 - math.log(total)
        nodes[BY_MEAN, k], nodes[BY_SD, k] = 1 - share, (1 - share) * z
        for age in range(1, ages):
            powers[age, k] = powers[age - 1, k] * share if powers[age - 1, k] > 1e-30 else 0.0
    return nodes, powers


@fast_kernel
def sum_sizes(sizes: Floats, years: Ints, start: int, stop: int, own: Floats, nodes: Floats, powers: Floats) -> Shape:
    sum_y = sum_yy = 0.0
    for row in range(LOG_WEIGHT):
        for k in range(nodes.shape[1]):
            nodes[row, k] = 0.0
    for at in range(start, stop):
        y, since = sizes[at] - own[LI], years[at]
        sum_y, sum_yy = sum_y + y, sum_yy + y * y
        for k in range(nodes.shape[1]):
            w = powers[since, k]
            nodes[W, k] += w
            nodes[WW, k] += w * w
            nodes[WY, k] += w * y
            nodes[DW, k] += since * w
            nodes[DWW, k] += since * w * w
            nodes[DWY, k] += since * w * y
    precision = 1 / own[SD_SIZE] ** 2
    alpha, beta = own[SD_L0] ** 2 * precision, own[SD_LI] ** 2 * precision
    return float(stop - start), sum_y, sum_yy, own[L0] - own[LI], alpha, beta, precision


@fast_kernel
def node_logs(nodes: Floats, powers: Floats, age: int, shape: Shape, logs: Floats) -> float:
    """Fill in each node's log weight x density at one age, and return the largest."""
    peak = -np.inf
    for k in range(nodes.shape[1]):
        c = powers[age, k]
        q, inverse, _, _ = _normal(c * nodes[W, k], c * c * nodes[WW, k], c * nodes[WY, k], shape)
        logs[k] = nodes[LOG_WEIGHT, k] - q / 2 + math.log(inverse) / 2
        peak = max(peak, logs[k])
    return peak


@fast_kernel
def weigh_ages(
    nodes: Floats,
    powers: Floats,
    shape: Shape,
    own: Floats,
    weight: Floats,
    low: int,
    high: int,
    work: Floats,
    by: Floats,
) -> float:
    """Multiply the weights of ages low..high by the sizes' density, and add its scores to `by`.

    Return the logarithm of the factor that the weights leave out.
    """
    n, _, _, gap, alpha, beta, precision = shape
    work[0, high] = 0.0
    for age in range(high - 1, low - 1, -1):
        work[0, age] = work[0, age + 1] + weight[age]  # the weight of this age and all later ones
    shift, end = 0.0, high
    for attempt in range(2):
        total = by_start = by_full = by_mean = by_sd = by_alpha = by_beta = by_scale = before = highest = 0.0
        for age in range(low, high):
            prior, density = weight[age], 0.0
            for k in range(nodes.shape[1]):
                c = powers[age, k]
                su, suu = c * nodes[W, k], c * c * nodes[WW, k]
                q, inverse, h1, h2 = _normal(su, suu, c * nodes[WY, k], shape)
                part = _exp(nodes[LOG_WEIGHT, k] - q / 2 - shift) * math.sqrt(inverse)
                density += part
                part *= prior
                g12, g22 = su - suu, n - 2 * su + suu
                m11, m22, own_gap = 1 + alpha * suu, 1 + beta * g22, gap + alpha * h1 - beta * h2
                du, duu = age * su + c * nodes[DW, k], age * suu + c * c * nodes[DWW, k]
                duy = c * (age * nodes[WY, k] + nodes[DWY, k])
                by_log_k = own_gap * (duy - beta * h2 * du - own_gap * duu) * precision
                by_log_k -= (
                    alpha * duu * m22 + beta * (duu - du) * m11 - alpha * beta * g12 * (du - 2 * duu)
                ) * inverse
                by_start += part * h1
                by_full += part * h2
                by_mean += part * by_log_k * nodes[BY_MEAN, k]
                by_sd += part * by_log_k * nodes[BY_SD, k]
                by_alpha += part * (h1 * h1 * precision - (suu * m22 - beta * g12 * g12) * inverse)
                by_beta += part * (h2 * h2 * precision - (g22 * m11 - alpha * g12 * g12) * inverse)
                by_scale += part * q
            work[1, age], total, highest, end = density, total + prior * density, max(highest, density), age + 1
            # Past the ages that suit the sizes their density only falls: stop once all that is left is negligible.
            if density < before and density * work[0, age + 1] < _NEGLIGIBLE * total:
                break
            before = density
        if attempt or highest > 1e-30:
            break
        shift = -np.inf  # a wild size is far out at every node: start again from its own level
        for age in range(low, high):
            shift = max(shift, node_logs(nodes, powers, age, shape, work[2]))
    for age in range(low, high):
        weight[age] = weight[age] * work[1, age] if age < end else 0.0
    by[L0] += by_start * precision / total
    by[LI] += by_full * precision / total
    by[LOGIT_K] += by_mean / total
    by[SD_K] += by_sd / total
    by[SD_L0] += by_alpha * own[SD_L0] * precision / total
    by[SD_LI] += by_beta * own[SD_LI] * precision / total
    by[SD_SIZE] += ((by_scale - alpha * by_alpha - beta * by_beta) / total - n) / own[SD_SIZE]
    return shift + n / 2 * math.log(precision / (2 * math.pi))
