"""The plots and tables of a model's estimates."""

from collections.abc import Iterator

from engine.core.estimates import Wording, known
from engine.core.results import Plot, Row, Series, Table, table
from engine.core.words import capital, listing
from engine.inference.describing.model import Model
from engine.inference.describing.parameter import Link, Parameter
from engine.inference.designs.reals import Reals
from engine.inference.fitting.fit import Fitted
from engine.recapture.fits.figures import curves

_FEW_CURVES, _MOST_CURVES = 4, 6


def _axis(parameter: Parameter, wording: Wording) -> tuple[str, tuple[float, float] | None]:
    """The label and range of a parameter's axis."""
    return capital(parameter.title(wording.time_unit)), (0.0, 1.0) if parameter.is_probability else None


def parameter_plot(parameter: Parameter, rows: list[Row], wording: Wording) -> Plot:
    label, span = _axis(parameter, wording)
    plot = wording.plot(capital(parameter.words), label, rows, span)
    if parameter.guide is None:
        return plot
    guide = Series(style="guide", x=[-0.5, max(len(plot.x_names), 1) - 0.5], y=[parameter.guide] * 2)
    return plot.model_copy(update={"series": [guide, *plot.series]})


def parameter_tables(spec: Model, rows: list[Row], wording: Wording) -> Iterator[Table]:
    for name in dict.fromkeys(row["parameter"] for row in rows):
        parameter, own = spec.parameter(name), [row for row in rows if row["parameter"] == name]
        title, note = capital(parameter.title(wording.time_unit)), parameter.note
        if parameter in spec.parameters:
            title += f" ({name})"
        if not parameter.on_occasions and any("time" in row for row in own):
            note += f" Each interval is named by the {wording.occasion} at its start."
        yield wording.table(title, own, note.strip())


def covariate_plots(fitted: Fitted, wording: Wording) -> Iterator[Plot]:
    design = fitted.design
    for name, reals in fitted.reals.items():
        rows, (label, span) = fitted.estimates[name], _axis(reals.parameter, wording)
        for covariate in reals.block.formula.variables:
            title = f"{capital(reals.parameter.words)} against {covariate}"
            if covariate in design.spec.occasion_covariates and known(rows):
                yield wording.plot(title, label, rows, span, along=covariate)
            elif covariate in design.covariates.means:
                series = list(_lines(fitted, reals, covariate, wording))
                yield Plot(title=title, x_label=covariate, y_label=label, y_range=span, series=series)


def _lines(fitted: Fitted, reals: Reals, covariate: str, wording: Wording) -> Iterator[Series]:
    rows = fitted.estimates[reals.parameter.name]
    chosen = [index for index, row in enumerate(rows) if row["estimability"] == "estimated"]
    if len(chosen) > _FEW_CURVES:  # the middle occasion stands for all
        times = sorted({rows[index].get("time", 0) for index in chosen})
        chosen = [index for index in chosen if rows[index].get("time", 0) == times[len(times) // 2]][:_MOST_CURVES]
    for colour, (index, curve) in enumerate(zip(chosen, curves(fitted, reals, chosen, covariate), strict=True)):
        labels = reals.labels[index]
        where = wording.describe({key: value for key, value in labels.items() if key not in wording.covariates})
        yield Series(
            style="line", x=curve.x, y=curve.y, lower=curve.lower, upper=curve.upper, name=where, colour=colour
        )


def coefficient_table(spec: Model, rows: list[Row], wording: Wording) -> Table:
    scales = ["On the logit scale"]
    for link in (Link.MOVES, Link.LOG):
        if names := [name for name in spec.formulas if spec.parameter(name).link is link]:
            scales.append(f"{listing(names)} on the {link.value} scale")
    return wording.table("Coefficients", rows, f"{'; '.join(scales)}. A factor's first level is its reference.")


def fit_table(spec: Model, values: Row) -> Table:
    row = {
        "Model": spec.notation,
        "-2lnL": values["neg2lnl"],
        "Deviance": values["deviance"],
        "k": values["k"],
        "AICc": values["aicc"],
    }
    if spec.c_hat > 1:
        row |= {"c-hat": values["c_hat"], "QAICc": values["qaicc"]}
    row["Sample size"] = values["n_eff"]
    formats = dict.fromkeys(("-2lnL", "Deviance", "AICc", "QAICc", "c-hat"), ".2f")
    return table("Fit", [row], "k counts the parameters that can be estimated.", formats).at("checks")
