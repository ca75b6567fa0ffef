"""From the Hessian at an optimum to a covariance, and to the directions about which the data say nothing."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats, Mask

# With theta on the link scale, less information than this is a standard error above 100.
_FLAT = 1e-4


@dataclass(frozen=True)
class Curvature:
    """The covariance is factor @ factor.T. The columns of `flat` span the directions without information."""

    factor: Floats
    flat: Floats
    is_minimum: bool

    @staticmethod
    def of(hessian: Floats, at_least_flat: int = 0, flat_below: float = _FLAT) -> "Curvature":
        if not np.isfinite(hessian).all():
            return Curvature(np.zeros((len(hessian), 0)), np.eye(len(hessian)), False)
        values, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
        noise = max(flat_below, 1e-10 * values.max(initial=0))
        flat = (values < noise) | (np.arange(len(values)) < at_least_flat)
        return Curvature(
            vectors[:, ~flat] / np.sqrt(values[~flat]), vectors[:, flat], bool((values > -100 * noise).all())
        )


def leans_on(slopes: Floats, directions: Floats, tolerance: float) -> Mask:
    """Which functions, given by their gradients, change along these orthonormal directions."""
    leaning: Mask = np.linalg.norm(slopes @ directions, axis=-1) > tolerance * np.linalg.norm(slopes, axis=-1)
    return leaning
