"""Rates as numbers with their errors, and random draws of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.results import Notice, Row, once_each
from engine.inference.link_functions import expit, logit

_OFF_BOUNDARY = 1e-9


@dataclass(frozen=True, eq=False)
class Quantity:
    """An annual rate. Quantities of one `source` have the covariance roots @ roots; all others are independent.

    The first roots may be those of a fit that several sources build on: `basis` names it, and says how many they are.
    One that lies on a boundary can err only `inwards`: down (-1) or up (1).
    """

    value: float
    roots: Floats = field(default_factory=lambda: np.zeros(0))
    source: str = ""
    origin: str = "typed"
    is_probability: bool = False
    warnings: tuple[Notice, ...] = ()
    inwards: int = 0
    basis: tuple[str, int] = ("", 0)
    fit: str = ""  # the analysis of captures that it comes from, by whatever path
    labels: Row = field(default_factory=dict)

    @property
    def se(self) -> float:
        return float(np.linalg.norm(self.roots))


def link_warnings(quantities: Mapping[str, Quantity]) -> list[Notice]:
    return once_each(notice for quantity in quantities.values() for notice in quantity.warnings)


def refuse_variance(name: str, mean: float, variance: float, is_probability: bool) -> None:
    """Refuse a variance that no distribution with this mean can have."""
    is_impossible = variance >= mean * (1 - mean) if is_probability else mean <= 0
    if variance > 0 and is_impossible:
        kind = "a probability" if is_probability else "a rate"
        raise InputError(
            f"A standard deviation of {variance**0.5:.3g} is too large for {kind} of {mean:.3g}.",
            f'rate "{name}"',
            "Check that it is not a percentage, and that variance and standard deviation are not swapped.",
            code="variance_too_large",
        )


def draw(quantities: Mapping[str, Quantity], draws: int, rng: np.random.Generator) -> dict[str, Floats]:
    """Normal draws on the logit scale for probabilities and on the log scale for the rest, with the full covariance.

    A rate on a boundary is drawn from half of a normal curve.
    """
    normals: dict[str, Floats] = {}  # by source: sharing them is what makes its quantities covary
    drawn = {}
    for name, quantity in sorted(quantities.items()):
        se = quantity.se
        if not se > 0:
            drawn[name] = np.full(draws, quantity.value)
            continue
        fit, width = quantity.basis
        if not (quantity.inwards or width):  # an estimate's error is no slip of the keys
            refuse_variance(name, quantity.value, se**2, quantity.is_probability)
        deviates = np.zeros(draws)
        for source, roots in ((fit, quantity.roots[:width]), (quantity.source, quantity.roots[width:])):
            if source not in normals:
                normals[source] = rng.standard_normal((draws, len(roots)))
            deviates += normals[source] @ roots / se
        drawn[name] = _at_deviates(quantity, deviates)
    return drawn


def _at_deviates(quantity: Quantity, z: Floats) -> Floats:
    """The values of a rate at these standard normal deviates."""
    value, se = quantity.value, quantity.se
    if quantity.inwards:
        top = 1 if quantity.is_probability else np.inf
        return np.clip(value + quantity.inwards * np.abs(z) * se, _OFF_BOUNDARY, top - _OFF_BOUNDARY)
    if quantity.is_probability:
        return expit(logit(value) + z * se / max(value * (1 - value), 1e-12))
    return value * np.exp(z * np.sqrt(np.log1p((se / value) ** 2)))
