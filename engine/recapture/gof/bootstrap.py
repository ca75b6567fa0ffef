"""The parametric bootstrap of a model's deviance."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.core import threads
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.results import Plot, Series
from engine.data.study import MISSED, first_and_last
from engine.inference.designs.design import with_histories
from engine.inference.designs.histories import saturated
from engine.inference.fitting.search import Search
from engine.recapture.fits.restore import Restored


def simulated_deviances(old: Restored, simulations: int, seed: int, progress: Progress) -> Floats:
    """Each data set keeps the animals' first captures, and loses animals on capture at each occasion's own rate."""
    design, study = old.design, old.design.study
    if design.covariates.means or "gof" not in design.spec.leads_to:
        raise InputError(
            "A bootstrap c-hat needs a CJS or multistate fit without individual covariates.",
            "key of",
            "Choose such a fit.",
        )
    if (study.count != np.round(study.count)).any():
        raise InputError(
            "A bootstrap c-hat needs whole animals, and some frequencies are not.", advice="Use another c-hat."
        )
    animals = np.repeat(np.arange(len(study)), study.count.astype(int))
    origin, occasions = design.pooled[animals], len(study.occasions)
    loss = np.bincount(first_and_last(study.codes)[1], study.count * study.lost, occasions) / np.maximum(
        study.count @ study.seen, 1
    )
    single = replace(
        study, count=np.ones(len(animals)), traits={name: study.traits[name].take(animals) for name in study.groups}
    )
    inside = Search(design, progress).inside(old.theta, 0.03)

    def deviance(stream: np.random.SeedSequence, progress: Progress) -> float:
        rng = np.random.default_rng(stream)
        codes = design.spec.simulate(design, old.theta, origin, rng)
        removed = (codes > 0) & (rng.random(codes.shape) < loss)
        codes[(np.cumsum(removed, axis=1) > removed) & (codes > 0)] = MISSED
        lost = removed.any(axis=1)
        best = Search(with_histories(design, origin, codes, lost), progress).settle(
            old.theta if inside is None else inside
        )
        return best.neg2lnl - saturated(replace(single, codes=codes, lost=lost), conditional=True)

    found = np.full(simulations, np.nan)

    def report() -> None:
        done = found[np.isfinite(found)]
        progress.report(
            len(done) / simulations,
            f"Simulated {len(done)} of {simulations} data sets",
            lambda: list(histogram(done, old.result.values["deviance"])),
        )

    for index, value in threads.each(deviance, np.random.SeedSequence(seed).spawn(simulations), progress, report):
        found[index] = value
    return found[np.isfinite(found)]


def histogram(deviances: Floats, observed: float) -> Iterator[Plot]:
    if len(deviances) > 1:
        counts, edges = np.histogram(deviances, 20)
        series = [
            Series(style="bars", x=(edges[1:] + edges[:-1]) / 2, y=counts, name="Simulated"),
            Series(style="line", x=[observed, observed], y=[0, counts.max()], name="Observed", colour=1),
        ]
        yield Plot(
            title="Deviance of data simulated from the model", x_label="Deviance", y_label="Data sets", series=series
        )
