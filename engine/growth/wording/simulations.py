"""The simulation study of senescence as a result."""

import numpy as np

from engine.core.answers import key_number
from engine.core.citations import cite
from engine.core.results import KeyNumber, Notice, Plot, Result, Row, Series, Table, table
from engine.core.words import count, number
from engine.growth.estimates.shares import share_limits
from engine.growth.spec import SenescenceStudy

WITH_GROWTH, AGES_ONLY = MODELS = ("with growth", "ages only")
_FIGURES = {
    "mean": "Mean beta1",
    "bias": "Bias",
    "mse": "Mean squared error",
    "coverage": "Coverage",
    "power": "Ageing detected",
}
_PLOTTED = _FIGURES | {"mean": "Estimated rate of ageing"}
_MOST_CASES = 6
_ENOUGH_STUDIES = 50


def case_label(known: float | str) -> str:
    return f"{known} only" if isinstance(known, str) else f"{known:.0%}"


def _of_model(rows: list[Row], name: str, model: str) -> list[Row]:
    return [row for row in rows if (row["parameter"], row["model"]) == (name, model)]


def _plot(spec: SenescenceStudy, rows: list[Row], name: str, ideal: float) -> Plot:
    places = np.arange(len(spec.known))
    series = [
        Series(style="guide", x=[-0.5, len(places) - 0.5], y=[ideal, ideal], name="Truth" if name == "mean" else "")
    ]
    for colour, model in enumerate(MODELS):
        own = _of_model(rows, name, model)
        y, lower, upper = ([row[key] for row in own] for key in ("estimate", "lower", "upper"))
        x = places + 0.2 * colour - 0.1
        series.append(
            Series(style="points", x=x, y=y, lower=lower, upper=upper, name=model.capitalize(), colour=colour)
        )
    return Plot(
        title=_PLOTTED[name],
        x_label="Animals of known age",
        y_label=_PLOTTED[name],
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
        f"The true rate of ageing (beta1) is {spec.beta1:g}. Coverage is the share of 95% limits that hold it, "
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
        f"and its mean rate was {_span(rows, 'mean', WITH_GROWTH, '.3f')} for a true {number(spec.beta1)}. "
        f"From ages alone it was detected in {_span(rows, 'power', AGES_ONLY, '.0%')}, "
        f"with a mean of {_span(rows, 'mean', AGES_ONLY, '.3f')}."
    )


def _headline(spec: SenescenceStudy, rows: list[Row]) -> str:
    studies = count(spec.datasets_, "simulated study", "simulated studies")
    found = "detected" if spec.beta1 > 0 else "falsely detected"
    return f"Ageing was {found} in {_span(rows, 'power', WITH_GROWTH, '.0%')} of {studies}."


def _gloss(spec: SenescenceStudy, rows: list[Row]) -> str:
    text = f"That is with sizes; from ages alone it was {_span(rows, 'power', AGES_ONLY, '.0%')}."
    if spec.datasets_ < _ENOUGH_STUDIES:
        text += " So few studies give only a rough idea."
    return f"{text} A real study will do less well."


def _key_numbers(spec: SenescenceStudy, rows: list[Row]) -> list[KeyNumber]:
    """How often ageing was detected in each case."""
    remark = f"Of {spec.datasets_:,} simulated studies. A real one will do less well."
    numbers = []
    for known, row in zip(spec.known[:_MOST_CASES], _of_model(rows, "power", WITH_GROWTH), strict=False):
        whose = f"the ages of the {known}" if isinstance(known, str) else f"{known:.0%} of ages"
        limited = row | share_limits(row["estimate"], row["fits"])
        numbers.append(key_number(f"Ageing detected, {whose} known", limited, "percent", remark=remark))
    return numbers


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
            f"{failed:,} of {fits:,} fits gave no usable rate of ageing and are left out, "
            "so the figures flatter those cases."
        )
        warnings.append(Notice(code="not_converged", message=message))
    return Result(
        kind="senescence_study",
        summary=_summary(spec, rows),
        headline=_headline(spec, rows),
        gloss=_gloss(spec, rows),
        key_numbers=_key_numbers(spec, rows),
        values={"fits": fits, "failed": failed},
        estimates=rows,
        warnings=warnings,
        plots=[
            _plot(spec, rows, "mean", spec.beta1).at("answer"),
            _plot(spec, rows, "mse", 0),
            _plot(spec, rows, "coverage", 0.95),
        ],
        tables=[_table(spec, rows)],
        notes=[
            "All these data are simulated from the model that is then fitted, so a real study will do less well. "
            "The whiskers are the simulation's own error."
        ],
        methods=_methods(spec),
        citations=cite("reinke"),
    )
