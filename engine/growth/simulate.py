"""Simulated animals that grow, age and are caught."""

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.growth.spec import SenescenceStudy
from engine.inference.link_functions import expit


def _survival(design: SenescenceStudy, age: Ints) -> Floats:
    """Survival from each age to the next. From the truncation age it follows the Gompertz hazard over that year."""
    hazard = np.exp(np.minimum(design.beta0 + design.beta1 * age, 50))
    over_a_year = np.expm1(design.beta1) / design.beta1 if design.beta1 else 1
    return np.where(age < design.truncation_age, design.young_survival, np.exp(-(hazard * over_a_year)))


def _sizes(design: SenescenceStudy, age: Ints, rng: np.random.Generator) -> Floats:
    each = (len(age), 1)
    start = rng.normal(design.mean_L0, design.sd_L0, each)
    full = rng.normal(design.mean_LI, design.sd_LI, each)
    remains = expit(rng.normal(design.mean_logit_K, design.sd_logit_K, each))
    return full + (start - full) * remains**age + rng.normal(0, design.sd_measurement, age.shape)


def simulate(design: SenescenceStudy, rng: np.random.Generator) -> tuple[Mask, Floats, Ints]:
    """Whether each animal was caught in each year, its size then, and its age at first capture."""
    first = np.repeat(np.arange(design.years), design.new_animals)
    success = design.age_size / (design.age_size + design.age_mean)
    marked_at = rng.negative_binomial(design.age_size, success, len(first))
    since = np.arange(design.years) - first[:, None]
    age = np.maximum(marked_at[:, None] + since, 0)
    dies = (since >= 0) & (rng.random(age.shape) >= _survival(design, age))
    is_alive = np.cumsum(dies, axis=1) == dies  # it died in no earlier year
    seen = (since == 0) | ((since > 0) & is_alive & (rng.random(age.shape) < design.p))
    return seen, np.where(seen, _sizes(design, age, rng), np.nan), marked_at
