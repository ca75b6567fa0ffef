"""The density of one animal's sizes given its age at first capture, with its growth parameters integrated out."""

import math

from engine.arrays import Floats
from engine.compiled import fast_kernel, inline_kernel

# The rows of `nodes`, for each node of logit K. With w = K^(years since first capture) and y a size less mean LI, the
# first six are the animal's sums of w, w^2 and w y, and of the same times the years.
W, WW, WY, DW, DWW, DWY, LOG_WEIGHT, BY_MEAN, BY_SD = range(9)
NODE_ROWS = 9
LOWEST = -500.0


@inline_kernel
def _exp(x: float) -> float:
    """exp for -500 <= x <= 1, as a short series squared ten times. Unlike the library's, it vectorises."""
    x *= 1 / 1024
    y = 1 / 40320 + x * (1 / 362880 + x * (1 / 3628800 + x * (1 / 39916800)))
    y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040 + x * y)))))))
    for _ in range(10):
        y *= y
    return y


@fast_kernel
def add_size(nodes: Floats, powers: Floats, years: int, y: float) -> None:
    for k in range(nodes.shape[1]):
        w = powers[years, k]
        nodes[W, k] += w
        nodes[WW, k] += w * w
        nodes[WY, k] += w * y
        nodes[DW, k] += years * w
        nodes[DWW, k] += years * w * w
        nodes[DWY, k] += years * w * y


@fast_kernel
def integrate(
    nodes: Floats,
    powers: Floats,
    age: int,
    sums: tuple[float, float, float],
    shape: tuple[float, float, float, float],
    shift: float,
    kept: Floats,
) -> tuple[float, float, float, float, float, float, float, float]:
    """The sum over the nodes of weight x density x exp(-shift), less (2 pi v)^(-n/2), and of that times each score.

    Sizes are normal with mean LI + (L0 - LI) u and covariance v I + a u u' + b (1 - u)(1 - u)', where u = K^age at
    each capture. With U = [u, 1 - u] and D = diag(a, b) / v, the determinant is that of I + U'U D, h solves
    (I + U'U D) h = U'r, and the quadratic form is Q = (r'r - r'U D h) / v. `sums` are n and the sums of y and y^2;
    `shape` is L0 - LI, a / v, b / v and 1 / v. The scores are by L0, LI, mean and SD of logit K, a / v and b / v, and
    then Q. `kept` receives each node's exponent and density.
    """
    n, sum_y, sum_yy = sums
    gap, alpha, beta, precision = shape
    total = by_start = by_full = by_mean = by_sd = by_alpha = by_beta = by_scale = 0.0
    for k in range(nodes.shape[1]):
        c = powers[age, k]
        su, suu, suy = c * nodes[W, k], c * c * nodes[WW, k], c * nodes[WY, k]
        g12, g22 = su - suu, n - 2 * su + suu
        t1 = suy - gap * suu
        t2 = sum_y - gap * su - t1
        m11, m22 = 1 + alpha * suu, 1 + beta * g22
        inverse = 1 / (m11 * m22 - alpha * beta * g12 * g12)
        h1, h2 = (m22 * t1 - beta * g12 * t2) * inverse, (m11 * t2 - alpha * g12 * t1) * inverse
        q = (sum_yy - gap * (suy + t1) - alpha * h1 * t1 - beta * h2 * t2) * precision
        exponent = nodes[LOG_WEIGHT, k] - q / 2 - shift
        density = _exp(exponent if exponent > LOWEST else LOWEST) * math.sqrt(inverse)
        kept[0, k], kept[1, k] = exponent, density
        du, duu = c * (age * nodes[W, k] + nodes[DW, k]), c * c * (age * nodes[WW, k] + nodes[DWW, k])
        own_gap = gap + alpha * h1 - beta * h2
        by_log_k = own_gap * (c * (age * nodes[WY, k] + nodes[DWY, k]) - beta * h2 * du - own_gap * duu) * precision
        by_log_k -= (alpha * duu * m22 + beta * (duu - du) * m11 - alpha * beta * g12 * (du - 2 * duu)) * inverse
        total += density
        by_start += density * h1
        by_full += density * h2
        by_mean += density * by_log_k * nodes[BY_MEAN, k]
        by_sd += density * by_log_k * nodes[BY_SD, k]
        by_alpha += density * (h1 * h1 * precision - (suu * m22 - beta * g12 * g12) * inverse)
        by_beta += density * (h2 * h2 * precision - (g22 * m11 - alpha * g12 * g12) * inverse)
        by_scale += density * q
    return total, by_start * precision, by_full * precision, by_mean, by_sd, by_alpha / 2, by_beta / 2, by_scale
