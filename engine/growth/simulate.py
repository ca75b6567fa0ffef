"""Simulated animals that grow, age and are caught."""

import numpy as np

from engine.core.arrays import Floats, Ints, Mask
from engine.growth.spec import SenescenceStudy
from engine.inference.link_functions import expit


def simulate(design: SenescenceStudy, rng: np.random.Generator) -> tuple[Mask, Floats, Ints]:
    """Whether each animal was caught in each year, its size then, and its age at first capture."""
    first = np.repeat(np.arange(design.years), design.new_animals)
    shape = (len(first), design.years)
    marked_at = rng.negative_binomial(
        design.age_size, design.age_size / (design.age_size + design.age_mean), len(first)
    )
    since = np.arange(design.years) - first[:, None]
    age = np.maximum(marked_at[:, None] + since, 0)
    risk = np.exp(np.minimum(design.beta0 + design.beta1 * age, 50)) * (
        np.expm1(design.beta1) / design.beta1 if design.beta1 else 1
    )
    dies = (since >= 0) & (
        rng.random(shape) >= np.where(age < design.truncation_age, design.young_survival, np.exp(-risk))
    )
    seen = (since == 0) | ((since > 0) & (np.cumsum(dies, axis=1) == dies) & (rng.random(shape) < design.p))
    pairs = ((design.mean_L0, design.sd_L0), (design.mean_LI, design.sd_LI), (design.mean_logit_K, design.sd_logit_K))
    start, full, remains = (rng.normal(mean, sd, (len(first), 1)) for mean, sd in pairs)
    sizes = full + (start - full) * expit(remains) ** age + rng.normal(0, design.sd_measurement, shape)
    return seen, np.where(seen, sizes, np.nan), marked_at
