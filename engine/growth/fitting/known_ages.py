"""The test of whether the known ages are a random sample of all ages."""

from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import minimize_scalar

from engine.core.arrays import Floats, Ints
from engine.growth.fitting.fit import Optimum
from engine.growth.spec import FIRST_AGE


class KnownAges(NamedTuple):
    """The two fits, and the likelihood ratio of a distribution of their own for the known ages."""

    shared: Optimum
    conditioned: Optimum
    ratio: float
    df: int

    @property
    def p(self) -> float:
        return float(special.chdtrc(self.df, self.ratio))

    @property
    def gain(self) -> float:
        """What a distribution of their own gains in AIC."""
        return self.ratio - 2 * self.df


def _own_distribution(ages: Ints, counts: Floats) -> float:
    """lnL of the negative binomial that suits these ages best. Its mean is theirs, whatever its size."""
    mean = max(float(ages @ counts / counts.sum()), 1e-12)

    def downhill(log_size: float) -> float:
        size = np.exp(log_size)
        ways = special.gammaln(ages + size) - special.gammaln(size) - special.gammaln(ages + 1)
        return -float(counts @ (ways - size * np.log1p(mean / size) + ages * np.log(mean / (mean + size))))

    return -float(minimize_scalar(downhill, bounds=(-5, 12), method="bounded").fun)


def known_ages_test(shared: Optimum, conditioned: Optimum) -> KnownAges:
    records = shared.model.records
    counts = conditioned.model.age_chances(conditioned.theta).sum(axis=1)
    sharing = {tuple(own.groups) for own in shared.model.free if own.name in FIRST_AGE}
    apart: list[tuple[int, ...]] = [groups for groups in sharing if len(groups) == 1]
    everyone = tuple(range(len(records.groups)))
    log_density = conditioned.log_density
    df = 0
    for groups in apart or [everyone]:
        members = records.are_in(groups)
        known = members & (records.age >= 0) & (counts > 0)
        if known.any():
            log_density += _own_distribution(records.age[known], counts[known])
            if (records.age[members] < 0).any():
                df += 2
    return KnownAges(shared, conditioned, max(2 * (log_density - shared.log_density), 0), max(df, 1))
