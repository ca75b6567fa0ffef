"""The scale on which each parameter is searched or sampled, and its prior."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.growth.spec import Prior
from engine.inference.link_functions import expit, logit

# These enter as squares. Signed, they have no boundary at 0 and no long tail on a log scale; their size is reported.
SIGNED = ("sd_L0", "sd_LI", "sd_logit_K")
POSITIVE = (
    "sd_measurement",
    "age_mean",
    "age_size",
    "c",
    "a",
    "b",
    "s",
    "a1",
    "stop_age",
    "bend",
    "late_mean",
    "late_size",
)
SHARES = ("phi", "residents", "late_share")
_SIZES = ("mean_L0", "mean_LI", "sd_L0", "sd_LI")


def default_priors(size: float) -> dict[str, Prior]:
    """The paper's, for animals that grow to about `size`; its 50 mm was a third of that. K is uniform on (0, 1)."""
    size = float(f"{size:.2g}")
    priors: dict[str, dict[str, Any]] = {
        name: {"half_t": (3, float(f"{size / 3:.2g}"))} for name in ("sd_L0", "sd_LI", "sd_measurement")
    }
    priors |= {
        "mean_L0": {"uniform": (0, size)},
        "mean_LI": {"uniform": (size / 10, 4 * size)},
        "sd_logit_K": {"half_t": (3, 50)},
    }
    priors |= {name: {"uniform": (0, 50)} for name in ("age_mean", "age_size")}
    priors |= {name: {"uniform": (0, 1)} for name in SHARES}
    priors |= {"stop_age": {"half_t": (3, 20)}, "bend": {"half_t": (3, 2)}}
    priors |= {"beta0": {"normal": (0, 10)}, "beta1": {"normal": (0, 1)}, "a0": {"normal": (-1, 2)}}
    priors |= {name: {"half_t": (3, scale)} for name, scale in (("c", 0.5), ("a", 1), ("b", 5), ("s", 2), ("a1", 1))}
    return {name: Prior.read(keys) for name, keys in priors.items()}


def is_possible(name: str, value: float) -> bool:
    return (
        value > 0 if name in POSITIVE and name not in "cs" else value >= 0 if name in (*SIGNED, "c", "s") else True
    ) and (name not in SHARES or 0 < value <= 1)


@dataclass(frozen=True, eq=False)
class Coordinates:
    """x = low + span expit(theta) where `bounded`, exp(theta) where `positive`, and span theta elsewhere.

    Where a prior is normal or half-t, `scale` is finite; a normal one has `df` infinite. `logistic` marks logits of
    something uniform.
    """

    bounded: Any
    positive: Any
    signed: Any
    low: Floats
    span: Floats
    centre: Floats
    scale: Floats
    df: Floats
    logistic: Any

    @staticmethod
    def of(names: list[str], size: float, priors: dict[str, Prior]) -> "Coordinates":
        lines = []
        for name in names:
            prior = priors.get(name)
            bounds = prior.uniform if prior and prior.uniform else (0.0, 1.0) if name in SHARES else None
            if (bounds and not (is_possible(name, bounds[0] + 1e-12) and is_possible(name, bounds[1]))) or (
                prior and prior.half_t and name not in (*SIGNED, *POSITIVE)
            ):
                raise InputError(
                    f"This prior does not suit the range of {name}.", f"key priors.{name}", "Choose another."
                )
            step = size / 20 if name in _SIZES else 0.1 if name in ("beta1", "sd_logit_K") else 1.0
            shape = (
                (*prior.normal, np.inf)
                if prior and prior.normal
                else (0, *prior.half_t[::-1])
                if prior and prior.half_t
                else (0, np.inf, np.inf)
            )
            free = (False, name in POSITIVE, name in SIGNED, 0, step)
            lines.append(
                (
                    *((True, False, False, bounds[0], bounds[1] - bounds[0]) if bounds else free),
                    *shape,
                    name == "mean_logit_K" and not prior,
                )
            )
        return Coordinates(
            *(np.array([line[index] for line in lines], bool if index in (0, 1, 2, 8) else float) for index in range(9))
        )

    def natural(self, theta: Floats) -> tuple[Floats, Floats]:
        """x and dx / dtheta."""
        grown = np.exp(np.minimum(np.maximum(theta, -200), 200))
        share = grown / (1 + grown)
        x = np.where(self.bounded, self.low + self.span * share, np.where(self.positive, grown, self.span * theta))
        return x, np.where(self.bounded, self.span * share / (1 + grown), np.where(self.positive, grown, self.span))

    def theta(self, x: Floats) -> Floats:
        share = np.clip((x - self.low) / self.span, 0.002, 0.998)
        return np.where(self.bounded, logit(share), np.where(self.positive, np.log(np.maximum(x, 1e-4)), x / self.span))

    def log_prior(self, theta: Floats, x: Floats, slope: Floats) -> tuple[float, Floats]:
        """The prior's density for theta, Jacobian included, and its gradient."""
        sign = np.where(self.signed & (x < 0), -1, 1)
        z, is_normal = (sign * x - self.centre) / self.scale, np.isinf(self.df)
        df = np.where(is_normal, 1, self.df)
        value = np.where(is_normal, -z * z / 2, -(df + 1) / 2 * np.log1p(z * z / df)).sum()
        gradient = -np.where(is_normal, z, (df + 1) * z / (df + z * z)) * sign * slope / self.scale
        even = self.bounded | self.logistic
        value += theta @ self.positive + (theta - 2 * np.logaddexp(0, theta)) @ even
        return float(value), gradient + self.positive + even * (1 - 2 * expit(theta))
