"""Can a study of this design detect senescence? The simulations of Reinke et al.'s Figure 1."""

import numpy as np

from engine.context import Context
from engine.core import threads
from engine.core.arrays import Floats
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import estimate_row
from engine.core.progress import Progress
from engine.core.results import Notice, Plot, Result, Row, Series, Table, table
from engine.core.words import count, number
from engine.growth.fit import find_peak
from engine.growth.model import Detection, Form, Records, assemble
from engine.growth.simulate import simulate
from engine.growth.spec import SenescenceStudy
from engine.inference.curvature import leans_on
from engine.inference.link_functions import Z95

_MODELS = ("with growth", "ages only")
_FIGURES = {
    "mean": "Mean beta1",
    "bias": "Bias",
    "mse": "Mean squared error",
    "coverage": "Coverage",
    "power": "Ageing detected",
}


def _label(known: float | str) -> str:
    return f"{known} only" if isinstance(known, str) else f"{known:.0%}"


def _one(
    spec: SenescenceStudy, dataset: int, known: float | str, use_growth: bool, progress: Progress
) -> tuple[float, float]:
    """beta1 and its standard error, or NaN where the fit fails. Every case sees the same simulated animals."""
    rng = np.random.default_rng([spec.seed, dataset])
    seen, sizes, ages = simulate(spec, rng)
    is_known = (
        (ages <= 1 if known == "young" else ages > spec.truncation_age)
        if isinstance(known, str)
        else rng.random(len(ages)) < known
    )
    records = Records.of_one_group(seen, sizes, np.where(is_known, ages, -1))
    form = Form("gompertz", spec.truncation_age, "von_bertalanffy" if use_growth else None)
    try:
        peak = find_peak(assemble(records, Detection.constant(1, spec.years), form), 2, spec.seed, progress)
    except InputError:
        return np.nan, np.nan
    at = [own.name for own in peak.model.free].index("beta1")
    if not (peak.converged and peak.is_resolved) or leans_on(np.eye(len(peak.theta))[at], peak.curvature.flat, 0.02):
        return np.nan, np.nan
    return peak.model.natural(peak.theta)[at], float(
        np.linalg.norm(peak.curvature.factor[at]) * peak.model.coordinates.span[at]
    )


def _figures(spec: SenescenceStudy, found: Floats) -> list[Row]:
    """`found` is data set x case x model x (estimate, SE)."""
    rows = []
    for case, model in np.ndindex(found.shape[1:3]):
        estimates, errors = found[np.isfinite(found[:, case, model, 0]), case, model].T
        labels = {"known": _label(spec.known[case]), "model": _MODELS[model], "fits": len(estimates)}
        gaps = estimates - spec.beta1
        for name, x in zip(
            _FIGURES, (estimates, gaps, gaps**2, np.abs(gaps) <= Z95 * errors, estimates > Z95 * errors), strict=True
        ):
            se = x.std(ddof=1) / np.sqrt(len(x)) if len(x) > 1 else np.nan
            rows.append(
                estimate_row(name, labels, "estimated", x.mean(), se, x.mean() - Z95 * se, x.mean() + Z95 * se)
                if len(x)
                else estimate_row(name, labels, "confounded")
            )
    return rows


def _shown(spec: SenescenceStudy, rows: list[Row]) -> tuple[list[Plot], Table]:
    plots, x = [], np.arange(len(spec.known))
    for name, level in (("mean", spec.beta1), ("mse", 0), ("coverage", 0.95)):
        series = [Series(style="guide", x=[-0.5, len(x) - 0.5], y=[level] * 2)]
        for colour, model in enumerate(_MODELS):
            y, lower, upper = (
                [row[key] for row in rows if (row["parameter"], row["model"]) == (name, model)]
                for key in ("estimate", "lower", "upper")
            )
            series.append(
                Series(
                    style="points",
                    x=x + 0.2 * colour - 0.1,
                    y=y,
                    lower=lower,
                    upper=upper,
                    name=model.capitalize(),
                    colour=colour,
                )
            )
        plots.append(
            Plot(
                title=_FIGURES[name],
                x_label="Animals of known age",
                y_label=_FIGURES[name],
                x_names=list(map(_label, spec.known)),
                series=series,
            )
        )
    lines = [
        {"Known ages": rows[at]["known"], "Model": rows[at]["model"], "Fits": rows[at]["fits"]}
        | {_FIGURES[row["parameter"]]: row["estimate"] for row in rows[at : at + len(_FIGURES)]}
        for at in range(0, len(rows), len(_FIGURES))
    ]
    note = f"The true beta1 is {spec.beta1:g}. Coverage is the share of 95% limits that hold it, and ageing is detected where the lower limit is above 0."
    return plots, table(
        "Estimates of the rate of ageing in simulated data",
        lines,
        note,
        {"Coverage": ".0%", "Ageing detected": ".0%", "Bias": "+.3f"},
    )


def run(spec: SenescenceStudy, context: Context) -> Result:
    found, done = np.full((spec.datasets_, len(spec.known), 2, 2), np.nan), 0
    jobs = list(np.ndindex(found.shape[:3]))

    def preview() -> list[Plot | Table]:
        plots, lines = _shown(spec, _figures(spec, found))
        return [plots[0], lines]

    def report() -> None:
        context.progress.report(done / len(jobs), f"Fitted {done:,} of {len(jobs):,} simulated studies", preview)

    for index, outcome in threads.each(
        lambda job, own: _one(spec, job[0], spec.known[job[1]], not job[2], own), jobs, context.progress, report
    ):
        found[jobs[index]], done = outcome, done + 1
    rows, failed = _figures(spec, found), int(np.isnan(found[..., 0]).sum())
    plots, lines = _shown(spec, rows)

    def span(name: str, model: str, style: str) -> str:
        values = [
            row["estimate"]
            for row in rows
            if (row["parameter"], row["model"]) == (name, model) and row["estimate"] is not None
        ]
        return " to ".join(dict.fromkeys(format(pick(values), style) for pick in (min, max))) if values else "none"

    message = (
        f"{failed:,} of {len(jobs):,} fits gave no usable beta1 and are left out, so the figures flatter those cases."
    )
    return Result(
        kind="senescence_study",
        summary=f"With growth, ageing was detected in {span('power', _MODELS[0], '.0%')} of {count(spec.datasets_, 'simulated study', 'simulated studies')}, and the mean beta1 was {span('mean', _MODELS[0], '.3f')} for a true {number(spec.beta1)}. "
        f"From ages alone it was detected in {span('power', _MODELS[1], '.0%')}, with a mean of {span('mean', _MODELS[1], '.3f')}.",
        values={"fits": len(jobs), "failed": failed},
        estimates=rows,
        warnings=[Notice(code="not_converged", message=message)] * bool(failed),
        plots=plots,
        tables=[lines],
        notes=[
            "All these data are simulated from the model that is then fitted, so a real study will do less well. The whiskers are the simulation's own error."
        ],
        methods=f"Following Reinke et al. (2020), we simulated {count(spec.datasets_, 'study', 'studies')} (seed {spec.seed}) and fitted each by maximum likelihood, with and without growth. The design was "
        + ", ".join(
            f"{key} {spec.get(key):g}"
            for key in spec.recipe_keys()
            if isinstance(spec.get(key), (int, float)) and key not in ("seed", "datasets")
        )
        + ".",
        citations=cite("reinke"),
    )
