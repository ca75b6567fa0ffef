"""Running several chains, and judging them (Vehtari et al. 2021)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from engine.core import threads
from engine.core.arrays import Floats
from engine.core.progress import Progress
from engine.inference.sampler.nuts import Chain, Density


@dataclass(frozen=True)
class Sample:
    draws: Floats  # chain x draw x parameter
    divergences: int


def sample(
    density: Density,
    mode: Floats,
    root: Floats,
    *,
    chains: int,
    draws: int,
    warmup: int,
    seed: int,
    progress: Progress,
    acceptance: float = 0.8,
    watch: Callable[[list[Chain]], None] | None = None,
) -> Sample:
    """Draws from a density, with so many `draws` and so much `warmup` in each chain.

    `root` starts as that of the Laplace fit's covariance. Twice in the warm-up the covariance is learnt afresh from
    all the chains together, which a long tail needs.
    """
    running = []
    for stream in np.random.SeedSequence(seed).spawn(chains):
        rng = np.random.default_rng(stream)
        offset = root @ rng.standard_normal(len(mode))
        floor = density(mode)[0] - 5 * len(mode)
        points = (mode + reach * offset for reach in (1.5, 1, 0.5, 0.1))
        start = next((point for point in points if density(point)[0] > floor), mode)
        running.append(Chain(density, start, root, rng, acceptance))
    for stage, length in enumerate((warmup * 3 // 10, warmup * 4 // 10, warmup * 3 // 10, draws)):
        advance = partial(Chain.run, draws=length, tune=stage < 3)
        list(threads.each(advance, running, progress, partial(watch, running) if watch else None))
        if stage < 2:
            root = _learnt(root, np.vstack([chain.trace[warmup // 10 :] for chain in running]))
            for chain in running:
                chain.root = root
    return Sample(np.array([chain.trace[-draws:] for chain in running]), sum(chain.divergences for chain in running))


def _learnt(root: Floats, draws: Floats) -> Floats:
    """The draws' own standard deviations, with correlations shrunk to the old ones while the draws are few."""
    old, new = root @ root.T, np.atleast_2d(np.cov(draws.T))
    new += 1e-4 * np.diag(np.diag(old))
    old_sd, new_sd, share = np.sqrt(np.diag(old)), np.sqrt(np.diag(new)), len(draws) / (len(draws) + 15 * len(root))
    return np.linalg.cholesky(share * new + (1 - share) * old * np.outer(new_sd / old_sd, new_sd / old_sd))


def _normal_halves(draws: Floats) -> Floats:
    """Each chain cut in two, and the values replaced by the normal scores of their ranks."""
    half = draws.shape[1] // 2
    halves = np.vstack([draws[:, :half], draws[:, -half:]])
    _, value, ties = np.unique(halves, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[value].reshape(halves.shape)
    return special.ndtri((ranks - 3 / 8) / (halves.size + 1 / 4))


def _variances(chains: Floats) -> tuple[float, float]:
    within = max(chains.var(axis=1, ddof=1).mean(), 1e-300)
    return within, within * (1 - 1 / chains.shape[1]) + chains.mean(axis=1).var(ddof=1)


def rhat(draws: Floats) -> float:
    """Rank-normalised split R-hat of chain x draw: the larger of those for location and for scale."""
    ratios = [
        total / within
        for within, total in (_variances(_normal_halves(x)) for x in (draws, np.abs(draws - np.median(draws))))
    ]
    return float(np.sqrt(max(ratios)))


def bulk_ess(draws: Floats) -> float:
    """N / (1 + 2 sum of autocorrelations), summed in pairs while these are positive and falling (Geyer 1992)."""
    chains = _normal_halves(draws)
    length, (within, total) = chains.shape[1], _variances(chains)
    power = np.abs(np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)) ** 2
    correlation = 1 - (within - np.fft.irfft(power)[:, :length].mean(axis=0) / length) / total
    correlation[0] = 1
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0)).sum() - 1
    return float(chains.size / max(time, 1 / np.log10(chains.size)))
