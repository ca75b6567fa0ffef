"""Can a study of this design detect senescence? The simulations of Reinke et al.'s Figure 1."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from engine.context import Context
from engine.core import threads
from engine.core.arrays import Floats, Ints, Mask
from engine.core.errors import InputError
from engine.core.estimates import estimate_row
from engine.core.progress import Progress
from engine.core.results import Plot, Result, Row, Table
from engine.growth.fitting.fit import LEANING, find_peak
from engine.growth.model.form import Form
from engine.growth.model.joint import assemble
from engine.growth.model.records import Detection, Records
from engine.growth.simulate import simulate
from engine.growth.spec import SenescenceStudy
from engine.growth.wording.simulations import MODELS, WITH_GROWTH, case_label, present, preview
from engine.inference.curvature import leans_on
from engine.inference.link_functions import Z95

_STARTS = 2


class _Job(NamedTuple):
    """The places of one fit among the data sets, the cases of known ages and the models."""

    dataset: int
    case: int
    model: int


class _Rate(NamedTuple):
    """beta1 and its standard error."""

    estimate: float
    se: float


_FAILED = _Rate(np.nan, np.nan)


def _is_known(known: float | str, ages: Ints, truncation_age: int, rng: np.random.Generator) -> Mask:
    if not isinstance(known, str):
        return rng.random(len(ages)) < known
    return ages <= 1 if known == "young" else ages > truncation_age


def _fit(spec: SenescenceStudy, job: _Job, progress: Progress) -> _Rate:
    """The rate of ageing in one simulated study. Every case and model sees the same simulated animals."""
    rng = np.random.default_rng([spec.seed, job.dataset])
    seen, sizes, ages = simulate(spec, rng)
    is_known = _is_known(spec.known[job.case], ages, spec.truncation_age, rng)
    records = Records.of_one_group(seen, sizes, np.where(is_known, ages, -1))
    curve = "von_bertalanffy" if MODELS[job.model] == WITH_GROWTH else None
    form = Form("gompertz", spec.truncation_age, curve)
    try:
        peak = find_peak(assemble(records, Detection.constant(1, spec.years), form), _STARTS, spec.seed, progress)
    except InputError:
        return _FAILED
    at = [own.name for own in peak.model.free].index("beta1")
    if not (peak.converged and peak.is_resolved) or leans_on(np.eye(len(peak.theta))[at], peak.curvature.flat, LEANING):
        return _FAILED
    return _Rate(peak.model.natural(peak.theta)[at], peak.se(at) * peak.model.coordinates.span[at])


def _mean_row(name: str, labels: Row, values: Floats | Mask) -> Row:
    """A mean over the data sets, with the simulation's own error."""
    if not len(values):
        return estimate_row(name, labels, "confounded")
    mean = values.mean()
    se = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return estimate_row(name, labels, "estimated", mean, se, mean - Z95 * se, mean + Z95 * se)


def _figures(spec: SenescenceStudy, all_estimates: Floats, all_errors: Floats) -> Iterator[Row]:
    """How well beta1 is estimated, from arrays that are data set x case x model, with NaN where there is no fit."""
    for case, model in np.ndindex(all_estimates.shape[1:]):
        is_fitted = np.isfinite(all_estimates[:, case, model])
        estimates, errors = all_estimates[is_fitted, case, model], all_errors[is_fitted, case, model]
        labels = {"known": case_label(spec.known[case]), "model": MODELS[model], "fits": len(estimates)}
        gaps = estimates - spec.beta1
        yield _mean_row("mean", labels, estimates)
        yield _mean_row("bias", labels, gaps)
        yield _mean_row("mse", labels, gaps**2)
        yield _mean_row("coverage", labels, np.abs(gaps) <= Z95 * errors)
        yield _mean_row("power", labels, estimates > Z95 * errors)


def run(spec: SenescenceStudy, context: Context) -> Result:
    shape = (spec.datasets_, len(spec.known), len(MODELS))
    estimates, errors = np.full(shape, np.nan), np.full(shape, np.nan)
    jobs = [_Job(*places) for places in np.ndindex(shape)]
    done = 0

    def so_far() -> list[Plot | Table]:
        return preview(spec, list(_figures(spec, estimates, errors)))

    def report() -> None:
        context.progress.report(done / len(jobs), f"Fitted {done:,} of {len(jobs):,} simulated studies", so_far)

    for index, rate in threads.each(partial(_fit, spec), jobs, context.progress, report):
        estimates[jobs[index]] = rate.estimate
        errors[jobs[index]] = rate.se
        done += 1
    rows = list(_figures(spec, estimates, errors))
    return present(spec, rows, fits=len(jobs), failed=int(np.isnan(estimates).sum()))
