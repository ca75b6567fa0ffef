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
from engine.growth.kernels.columns import L0, LI, LOGIT_K, SD_K, SD_L0, SD_LI, SD_SIZE, SHAPE
from engine.growth.kernels.curves import left

_LOWEST = -500.0
_NEGLIGIBLE = 1e-9
_WILD = 1e-30  # a density this low at every age has to be rescaled
# The first axis of each array of `Nodes` that holds several things.
_BY_LOGIT_K, _BY_RATIO, _BY_SHAPE = range(3)  # slopes
_U, _UU, _UY = range(3)  # sums
_TIMES_1, _TIMES_U, _TIMES_Y = range(3)  # terms
_FROM_THEN_ON, _DENSITY = range(2)  # by_age


class Nodes(NamedTuple):
    """A group's growth at each age and node of logit K, with room to work in."""

    log_weight: Floats
    u: Floats  # age x node
    slopes: Floats  # of u by logit K, by L0 / LI and by the shape
    by_u: Floats  # the derivative of lnL, summed over the animals
    sums: Floats  # of u, u^2 and u y over one animal's captures, by node
    terms: Floats  # by age and node: the derivative by one capture's u is terms . (1, u, y)
    by_age: Floats  # the weight of each age with all later ones, and the density of the sizes at that age


class Summary(NamedTuple):
    """What the density of an animal's sizes needs at every age and node. Each y is a size less mean LI."""

    n: float
    sum_y: float
    sum_yy: float
    gap: float  # L0 - LI
    alpha: float  # a / v
    beta: float  # b / v
    precision: float  # 1 / v


@inline_kernel
def _exp(x: float) -> float:
    """The exponential of x <= 1, as a short series squared ten times. Unlike the library's, it vectorises."""
    x = (x if x > _LOWEST else _LOWEST) * (1 / 1024)
    y = 1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880)))
    y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * y)))))
    for _ in range(10):
        y *= y
    return y


@inline_kernel
def _normal(su: float, suu: float, suy: float, summary: Summary) -> tuple[float, float, float, float]:
    """Q, the inverse of the determinant, and h, from the sums of u, u^2 and u y."""
    n, sum_y, sum_yy, gap, alpha, beta, precision = summary
    g12 = su - suu
    m11, m22 = 1 + alpha * suu, 1 + beta * (n - 2 * su + suu)
    t1 = suy - gap * suu
    t2 = sum_y - gap * su - t1
    inverse = 1 / (m11 * m22 - alpha * beta * g12 * g12)
    h1, h2 = (m22 * t1 - beta * g12 * t2) * inverse, (m11 * t2 - alpha * g12 * t1) * inverse
    return (sum_yy - gap * (suy + t1) - alpha * h1 * t1 - beta * h2 * t2) * precision, inverse, h1, h2


@kernel
def growth_nodes(curve: int, own: Floats, grid: Floats, ages: int) -> Nodes:
    count = len(grid)
    log_weight = np.empty(count)
    u, slopes = np.empty((ages, count)), np.empty((3, ages, count))
    ratio = own[L0] / own[LI]
    total = 0.0
    for z in grid:
        total += math.exp(-z * z / 2)
    for node, z in enumerate(grid):
        log_weight[node] = -z * z / 2 - math.log(total)
        odds = math.exp(min(-own[LOGIT_K] - own[SD_K] * z, 300.0))
        k = math.log1p(odds)
        for age in range(ages):
            then = left(curve, k, ratio, own[SHAPE], float(age))
            u[age, node] = then.share
            slopes[_BY_LOGIT_K, age, node] = -then.by_k * odds / (1 + odds)
            slopes[_BY_RATIO, age, node] = then.by_ratio
            slopes[_BY_SHAPE, age, node] = then.by_shape
    by_u = np.zeros((ages, count))
    sums, terms, by_age = np.empty((3, count)), np.empty((3, ages, count)), np.empty((2, ages + 1))
    return Nodes(log_weight, u, slopes, by_u, sums, terms, by_age)


@kernel
def add_curve_scores(nodes: Nodes, own: Floats, grid: Floats, by: Floats) -> None:
    """Pass the derivatives by u on to the parameters of the curve."""
    by_u, slopes = nodes.by_u, nodes.slopes
    by_ratio = 0.0
    for age in range(len(by_u)):
        for node, z in enumerate(grid):
            by[LOGIT_K] += by_u[age, node] * slopes[_BY_LOGIT_K, age, node]
            by[SD_K] += by_u[age, node] * slopes[_BY_LOGIT_K, age, node] * z
            by_ratio += by_u[age, node] * slopes[_BY_RATIO, age, node]
            by[SHAPE] += by_u[age, node] * slopes[_BY_SHAPE, age, node]
    by[L0] += by_ratio / own[LI]
    by[LI] -= by_ratio * own[L0] / own[LI] ** 2


@inline_kernel
def _summary(sizes: Floats, own: Floats) -> Summary:
    sum_y = sum_yy = 0.0
    for size in sizes:
        sum_y, sum_yy = sum_y + size - own[LI], sum_yy + (size - own[LI]) ** 2
    precision = 1 / own[SD_SIZE] ** 2
    alpha, beta = own[SD_L0] ** 2 * precision, own[SD_LI] ** 2 * precision
    return Summary(float(len(sizes)), sum_y, sum_yy, own[L0] - own[LI], alpha, beta, precision)


@inline_kernel
def _sum_captures(u: Floats, sizes: Floats, years: Ints, full: float, age: int, sums: Floats) -> None:
    for node in range(u.shape[1]):
        share = u[age + years[0], node]
        sums[_U, node] = share
        sums[_UU, node] = share * share
        sums[_UY, node] = share * (sizes[0] - full)
    for at in range(1, len(sizes)):
        y = sizes[at] - full
        then = age + years[at]
        for node in range(u.shape[1]):
            share = u[then, node]
            sums[_U, node] += share
            sums[_UU, node] += share * share
            sums[_UY, node] += share * y


@fast_kernel
def node_logs(nodes: Nodes, sizes: Floats, years: Ints, own: Floats, age: int, logs: Floats) -> float:
    """Fill in each node's log weight x density at one age, and return the largest."""
    peak = -np.inf
    summary = _summary(sizes, own)
    sums = nodes.sums
    _sum_captures(nodes.u, sizes, years, own[LI], age, sums)
    for node in range(len(logs)):
        q, inverse, _, _ = _normal(sums[_U, node], sums[_UU, node], sums[_UY, node], summary)
        logs[node] = nodes.log_weight[node] - q / 2 + math.log(inverse) / 2
        peak = max(peak, logs[node])
    return peak


@fast_kernel
def weigh_ages(
    nodes: Nodes, sizes: Floats, years: Ints, own: Floats, weight: Floats, low: int, high: int, count: float, by: Floats
) -> float:
    """Multiply the weights of ages low..high by the density of sizes taken these `years` after first capture.

    Add `count` times its scores to `by` and `nodes.by_u`. Return the log of the factor that the weights leave out.
    """
    log_weight, u, _, by_u, sums, terms, by_age = nodes
    summary = _summary(sizes, own)
    n, _, _, gap, alpha, beta, precision = summary
    by_age[_FROM_THEN_ON, high] = 0.0
    for age in range(high - 1, low - 1, -1):
        by_age[_FROM_THEN_ON, age] = by_age[_FROM_THEN_ON, age + 1] + weight[age]
    shift = 0.0
    end = high
    for attempt in range(2):
        total = by_start = by_full = by_alpha = by_beta = by_scale = before = highest = 0.0
        for age in range(low, high):
            prior = weight[age]
            density = 0.0
            _sum_captures(u, sizes, years, own[LI], age, sums)
            for node in range(len(log_weight)):
                su, suu = sums[_U, node], sums[_UU, node]
                q, inverse, h1, h2 = _normal(su, suu, sums[_UY, node], summary)
                part = _exp(log_weight[node] - q / 2 - shift) * math.sqrt(inverse)
                density += part
                part *= prior
                g12, g22 = su - suu, n - 2 * su + suu
                m11, m22 = 1 + alpha * suu, 1 + beta * g22
                own_gap = gap + alpha * h1 - beta * h2
                pull = own_gap * precision
                mixed = beta * (m11 + alpha * g12) * inverse
                terms[_TIMES_1, age, node] = part * (mixed - pull * beta * h2)
                terms[_TIMES_U, age, node] = -part * (pull * own_gap + mixed + alpha * (m22 + beta * g12) * inverse)
                terms[_TIMES_Y, age, node] = part * pull
                by_start += part * h1
                by_full += part * h2
                by_alpha += part * (h1 * h1 * precision - (suu * m22 - beta * g12 * g12) * inverse)
                by_beta += part * (h2 * h2 * precision - (g22 * m11 - alpha * g12 * g12) * inverse)
                by_scale += part * q
            by_age[_DENSITY, age] = density
            total += prior * density
            highest = max(highest, density)
            end = age + 1
            # Past the ages that suit the sizes their density only falls: stop once all that is left is negligible.
            if density < before and density * by_age[_FROM_THEN_ON, age + 1] < _NEGLIGIBLE * total:
                break
            before = density
        if attempt > 0 or highest > _WILD:
            break
        # A wild size is far out at every node: start from its level.
        shift = -np.inf
        logs = np.empty(len(log_weight))
        for age in range(low, high):
            shift = max(shift, node_logs(nodes, sizes, years, own, age, logs))
    scale = count / total
    for age in range(low, high):
        weight[age] = weight[age] * by_age[_DENSITY, age] if age < end else 0.0
        if not weight[age] > _NEGLIGIBLE * total:
            continue
        for at in range(len(sizes)):
            y = sizes[at] - own[LI]
            then = age + years[at]
            for node in range(len(log_weight)):
                score = (
                    terms[_TIMES_1, age, node]
                    + terms[_TIMES_U, age, node] * u[then, node]
                    + terms[_TIMES_Y, age, node] * y
                )
                by_u[then, node] += scale * score
    by[L0] += by_start * precision * scale
    by[LI] += by_full * precision * scale
    by[SD_L0] += by_alpha * own[SD_L0] * precision * scale
    by[SD_LI] += by_beta * own[SD_LI] * precision * scale
    by[SD_SIZE] += ((by_scale - alpha * by_alpha - beta * by_beta) * scale - count * n) / own[SD_SIZE]
    return shift + n / 2 * math.log(precision / (2 * math.pi))
