"""The simulation study of senescence as a result."""

import numpy as np

from engine.core.citations import cite
from engine.core.results import Notice, Plot, Result, Row, Series, Table, table
from engine.core.words import count, number
from engine.growth.spec import SenescenceStudy

WITH_GROWTH, AGES_ONLY = MODELS = ("with growth", "ages only")
_FIGURES = {
    "mean": "Mean beta1",
    "bias": "Bias",
    "mse": "Mean squared error",
    "coverage": "Coverage",
    "power": "Ageing detected",
}


def case_label(known: float | str) -> str:
    return f"{known} only" if isinstance(known, str) else f"{known:.0%}"


def _of_model(rows: list[Row], name: str, model: str) -> list[Row]:
    return [row for row in rows if (row["parameter"], row["model"]) == (name, model)]


def _plot(spec: SenescenceStudy, rows: list[Row], name: str, ideal: float) -> Plot:
    places = np.arange(len(spec.known))
    series = [Series(style="guide", x=[-0.5, len(places) - 0.5], y=[ideal, ideal])]
    for colour, model in enumerate(MODELS):
        own = _of_model(rows, name, model)
        y, lower, upper = ([row[key] for row in own] for key in ("estimate", "lower", "upper"))
        x = places + 0.2 * colour - 0.1
        series.append(
            Series(style="points", x=x, y=y, lower=lower, upper=upper, name=model.capitalize(), colour=colour)
        )
    return Plot(
        title=_FIGURES[name],
        x_label="Animals of known age",
        y_label=_FIGURES[name],
        x_names=list(map(case_label, spec.known)),
        series=series,
    )


def _table(spec: SenescenceStudy, rows: list[Row]) -> Table:
    lines = []
    for start in range(0, len(rows), len(_FIGURES)):
        own = rows[start : start + len(_FIGURES)]
        line = {"Known ages": own[0]["known"], "Model": own[0]["model"], "Fits": own[0]["fits"]}
        lines.append(line | {_FIGURES[row["parameter"]]: row["estimate"] for row in own})
    note = (
        f"The true beta1 is {spec.beta1:g}. Coverage is the share of 95% limits that hold it, "
        "and ageing is detected where the lower limit is above 0."
    )
    formats = {"Coverage": ".0%", "Ageing detected": ".0%", "Bias": "+.3f"}
    return table("Estimates of the rate of ageing in simulated data", lines, note, formats)


def _span(rows: list[Row], name: str, model: str, style: str) -> str:
    """The range of a figure over the cases."""
    values = [row["estimate"] for row in _of_model(rows, name, model) if row["estimate"] is not None]
    if not values:
        return "none"
    least, greatest = format(min(values), style), format(max(values), style)
    return least if least == greatest else f"{least} to {greatest}"


def _summary(spec: SenescenceStudy, rows: list[Row]) -> str:
    studies = count(spec.datasets_, "simulated study", "simulated studies")
    return (
        f"With growth, ageing was detected in {_span(rows, 'power', WITH_GROWTH, '.0%')} of {studies}, "
        f"and the mean beta1 was {_span(rows, 'mean', WITH_GROWTH, '.3f')} for a true {number(spec.beta1)}. "
        f"From ages alone it was detected in {_span(rows, 'power', AGES_ONLY, '.0%')}, "
        f"with a mean of {_span(rows, 'mean', AGES_ONLY, '.3f')}."
    )


def _methods(spec: SenescenceStudy) -> str:
    design = ", ".join(
        f"{key} {spec.get(key):g}"
        for key in spec.recipe_keys()
        if isinstance(spec.get(key), (int, float)) and key not in ("seed", "datasets")
    )
    return (
        f"Following Reinke et al. (2020), we simulated {count(spec.datasets_, 'study', 'studies')} (seed {spec.seed}) "
        f"and fitted each by maximum likelihood, with and without growth. The design was {design}."
    )


def preview(spec: SenescenceStudy, rows: list[Row]) -> list[Plot | Table]:
    return [_plot(spec, rows, "mean", spec.beta1), _table(spec, rows)]


def present(spec: SenescenceStudy, rows: list[Row], fits: int, failed: int) -> Result:
    warnings = []
    if failed:
        message = (
            f"{failed:,} of {fits:,} fits gave no usable beta1 and are left out, so the figures flatter those cases."
        )
        warnings.append(Notice(code="not_converged", message=message))
    return Result(
        kind="senescence_study",
        summary=_summary(spec, rows),
        values={"fits": fits, "failed": failed},
        estimates=rows,
        warnings=warnings,
        plots=[
            _plot(spec, rows, name, ideal) for name, ideal in (("mean", spec.beta1), ("mse", 0), ("coverage", 0.95))
        ],
        tables=[_table(spec, rows)],
        notes=[
            "All these data are simulated from the model that is then fitted, so a real study will do less well. "
            "The whiskers are the simulation's own error."
        ],
        methods=_methods(spec),
        citations=cite("reinke"),
    )
