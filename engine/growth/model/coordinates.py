"""The scale on which each parameter is searched or sampled, and its prior."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import Floats, Mask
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
MAY_VANISH = ("c", "s")  # positive, but at 0 they leave a simpler hazard
SHARES = ("phi", "residents", "late_share")
_SIZES = ("mean_L0", "mean_LI", "sd_L0", "sd_LI")


def default_priors(size: float) -> dict[str, Prior]:
    """The paper's priors, for animals that grow to about `size`; its 50 mm was a third of that.

    K is uniform on (0, 1).
    """
    size = float(f"{size:.2g}")
    third = float(f"{size / 3:.2g}")
    priors: dict[str, dict[str, Any]] = {
        "mean_L0": {"uniform": (0, size)},
        "mean_LI": {"uniform": (size / 10, 4 * size)},
        "sd_L0": {"half_t": (3, third)},
        "sd_LI": {"half_t": (3, third)},
        "sd_logit_K": {"half_t": (3, 50)},
        "sd_measurement": {"half_t": (3, third)},
        "stop_age": {"half_t": (3, 20)},
        "bend": {"half_t": (3, 2)},
        "age_mean": {"uniform": (0, 50)},
        "age_size": {"uniform": (0, 50)},
        "beta0": {"normal": (0, 10)},
        "beta1": {"normal": (0, 1)},
        "c": {"half_t": (3, 0.5)},
        "a": {"half_t": (3, 1)},
        "b": {"half_t": (3, 5)},
        "s": {"half_t": (3, 2)},
        "a0": {"normal": (-1, 2)},
        "a1": {"half_t": (3, 1)},
    }
    priors |= {name: {"uniform": (0, 1)} for name in SHARES}
    return {name: Prior.read(keys) for name, keys in priors.items()}


def is_possible(name: str, value: float) -> bool:
    if name in SHARES:
        return 0 < value <= 1
    if name in SIGNED or name in MAY_VANISH:
        return value >= 0
    if name in POSITIVE:
        return value > 0
    return True


class _Axis(NamedTuple):
    """How one parameter follows from its element of theta. See `Coordinates`."""

    span: float
    low: float = 0.0
    bounded: bool = False
    positive: bool = False
    signed: bool = False


class _Density(NamedTuple):
    """One parameter's prior, as a t distribution. By default it is flat."""

    centre: float = 0.0
    scale: float = np.inf
    df: float = np.inf


def _unsuited(name: str) -> InputError:
    return InputError(f"This prior does not suit the range of {name}.", f"key priors.{name}", "Choose another.")


def _axis(name: str, size: float, prior: Prior | None) -> _Axis:
    if prior and prior.half_t and name not in (*SIGNED, *POSITIVE):
        raise _unsuited(name)
    if prior and prior.uniform:
        low, high = prior.uniform
        if not (is_possible(name, low + 1e-12) and is_possible(name, high)):
            raise _unsuited(name)
        return _Axis(high - low, low, bounded=True)
    if name in SHARES:
        return _Axis(1.0, bounded=True)
    if name in _SIZES:
        step = size / 20
    elif name in ("beta1", "sd_logit_K"):
        step = 0.1
    else:
        step = 1.0
    return _Axis(step, positive=name in POSITIVE, signed=name in SIGNED)


def _density(prior: Prior | None) -> _Density:
    if prior and prior.normal:
        mean, sd = prior.normal
        return _Density(centre=mean, scale=sd)
    if prior and prior.half_t:
        df, scale = prior.half_t
        return _Density(scale=scale, df=df)
    return _Density()


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The map from theta to the parameters x, and their priors.

    x = low + span expit(theta) where `bounded`, exp(theta) where `positive`, and span theta elsewhere. Where a prior is
    normal or half-t, `scale` is finite; a normal one has `df` infinite. `logistic` marks logits of something uniform.
    """

    bounded: Mask
    positive: Mask
    signed: Mask
    low: Floats
    span: Floats
    centre: Floats
    scale: Floats
    df: Floats
    logistic: Mask

    @staticmethod
    def of(names: list[str], size: float, priors: dict[str, Prior]) -> "Coordinates":
        axes = [_axis(name, size, priors.get(name)) for name in names]
        densities = [_density(priors.get(name)) for name in names]
        return Coordinates(
            bounded=np.array([axis.bounded for axis in axes], bool),
            positive=np.array([axis.positive for axis in axes], bool),
            signed=np.array([axis.signed for axis in axes], bool),
            low=np.array([axis.low for axis in axes], float),
            span=np.array([axis.span for axis in axes], float),
            centre=np.array([density.centre for density in densities], float),
            scale=np.array([density.scale for density in densities], float),
            df=np.array([density.df for density in densities], float),
            logistic=np.array([name == "mean_logit_K" and name not in priors for name in names], bool),
        )

    def natural(self, theta: Floats) -> tuple[Floats, Floats]:
        """The parameters x, and dx / dtheta."""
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
        z = (sign * x - self.centre) / self.scale
        is_normal = np.isinf(self.df)
        df = np.where(is_normal, 1, self.df)
        value = np.where(is_normal, -z * z / 2, -(df + 1) / 2 * np.log1p(z * z / df)).sum()
        gradient = -np.where(is_normal, z, (df + 1) * z / (df + z * z)) * sign * slope / self.scale
        even = self.bounded | self.logistic
        value += theta @ self.positive + (theta - 2 * np.logaddexp(0, theta)) @ even
        return float(value), gradient + self.positive + even * (1 - 2 * expit(theta))
