"""The sampler on posteriors with known answers, and its diagnostics on known chains."""

import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats

from engine.core.progress import Progress
from engine.inference.sampler.chains import bulk_ess, rhat, sample


def drawn(density, size, draws=1000, seed=1):
    return sample(
        density, np.zeros(size), np.eye(size), chains=4, draws=draws, warmup=200, seed=seed, progress=Progress()
    )


def test_a_correlated_normal_from_a_poor_first_guess():
    scales = np.array([0.1, 1, 10])
    correlation = np.array([[1, 0.9, 0], [0.9, 1, -0.3], [0, -0.3, 1]])
    precision = np.linalg.inv(correlation * np.outer(scales, scales))
    found = drawn(lambda x: (-x @ precision @ x / 2, -precision @ x), 3)
    flat = found.draws.reshape(-1, 3) / scales
    assert flat.mean(axis=0) == approx(0, abs=0.08) and np.cov(flat.T) == approx(correlation, abs=0.1)
    assert found.divergences == 0 and rhat(found.draws[..., 0]) < 1.01 and bulk_ess(found.draws[..., 0]) > 1000


def test_a_skewed_density():
    found = drawn(lambda x: (float((2 * x - np.exp(x)).sum()), 2 - np.exp(x)), 2, 2000)
    shares = stats.gamma.cdf(np.exp(found.draws), 2)
    assert [(shares < level).mean() for level in (0.025, 0.5, 0.975)] == approx([0.025, 0.5, 0.975], abs=0.012)


def test_a_wall_is_never_crossed_and_is_reported():
    found = drawn(lambda x: (-x @ x / 2 if x[0] > -0.5 else -np.inf, -x), 1)
    assert found.draws.min() > -0.5 and found.divergences > 0
    assert found.draws.mean() == approx(stats.truncnorm.mean(-0.5, np.inf), abs=0.08)


def test_seeded():
    first, again, other = (drawn(lambda x: (-x @ x / 2, -x), 1, 20, seed).draws for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).all() and (first[0] != first[1]).all()


@pytest.mark.parametrize("rho", [-0.3, 0, 0.5, 0.9])
def test_ess_of_autoregressive_chains(rho):
    chains = signal.lfilter([1], [1, -rho], np.random.default_rng(1).standard_normal((4, 20_000)))
    assert bulk_ess(chains) == approx(80_000 * (1 - rho) / (1 + rho), rel=0.1)
    assert bulk_ess(np.exp(chains)) == bulk_ess(chains) and rhat(chains) < 1.01


def test_rhat_sees_a_shift_a_scale_and_a_drift():
    chains, one = np.random.default_rng(1).standard_normal((4, 1000)), np.eye(4)[:, :1]
    for spoilt in (chains + one, chains * (1 + 2 * one), chains + np.linspace(0, 2, 1000)):
        assert rhat(spoilt) > 1.05
    assert bulk_ess(chains + 3 * one) < 20
