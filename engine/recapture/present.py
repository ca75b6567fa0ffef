"""A fit as a result: its sentence, plots, tables and methods."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.citations import cite
from engine.core.estimates import Wording, estimate_row, known, labels_of
from engine.core.results import Notice, Offer, Plot, Result, Row, Series, Table, offer, table
from engine.core.spec import condition_words
from engine.core.trust import with_trust
from engine.core.words import capital, count, listing, per
from engine.data.wording import wording_of
from engine.inference.comparing.selection import aicc
from engine.inference.curvature import leans_on
from engine.inference.designs import histories
from engine.inference.designs.design import Design
from engine.inference.designs.parameters import APPARENT, PARAMETERS
from engine.inference.designs.reals import Reals
from engine.inference.fitting.fit import Fitted
from engine.inference.link_functions import Z95
from engine.recapture import growth_rate
from engine.recapture.checks import diagnostics
from engine.recapture.checks.nature import implausible_growth
from engine.recapture.checks.of_fit import Checks
from engine.recapture.details import FitDetails
from engine.recapture.spec import Pradel
from engine.recapture.trend import counted, trend_of, trend_sentence

_MODELS = {
    "cjs": ("a Cormack-Jolly-Seber model (Lebreton et al. 1992)", "lebreton"),
    "multistate": ("a multistate capture-recapture model (Brownie et al. 1993)", "brownie"),
    "pradel": ("Pradel's (1996) model of survival and population growth", "pradel"),
}
SAME_AREA = "lambda describes the animals in the area that you searched. If that area changed during the study, it means nothing."


def wording_for(design: Design) -> Wording:
    return replace(wording_of(design.study, design.spec.factors), covariates=list(design.covariates.means))


def present(fitted: Fitted, checks: Checks | None = None) -> Result:
    design, theta, checks = fitted.design, fitted.best.theta, checks or Checks()
    spec, study, wording = design.spec, design.study, wording_for(design)
    rows, factor, values = fitted.rows, _roots(fitted), _values(fitted)
    warnings, notes = [*checks.warnings, *diagnostics.warnings(fitted, wording)], [APPARENT]
    if isinstance(spec, Pradel):
        derived = growth_rate.derive(fitted, wording)
        rows, factor = rows + derived.rows, np.vstack([factor, *derived.roots])
        warnings += [*derived.warnings, *implausible_growth(rows, wording)]
        notes.append(SAME_AREA)
    rows = with_trust(rows, warnings)
    sentences = [
        wording.sentence(own.words, [row for row in rows if row["parameter"] == own.name], own.unit(wording.time_unit))
        for own in (reals.parameter for reals in fitted.reals)
    ]
    if isinstance(spec, Pradel):
        means = [row for row in rows if row["parameter"] == "mean_lambda"]
        is_partial = any(warning.code == "intervals_left_out" for warning in warnings)
        name = "mean lambda" + ", over the intervals that can be estimated," * is_partial
        sentences = [
            *(
                trend_sentence(
                    row, counted(spec, study, wording, labels_of(row)), wording.time_unit, spec.stable_within, name
                )
                for row in means[:4]
            ),
            sentences[0],
        ]
        if len(means) == 1:
            values |= {
                "mean_lambda": means[0]["estimate"],
                "trend": trend_of(means[0], wording.time_unit, spec.stable_within),
            }
            values |= {f"mean_lambda_{key}": means[0][key] for key in ("se", "lower", "upper")}
    if design.covariates.means:
        notes.append(
            f"Each estimate is for an animal with the mean {listing(design.covariates.means)} of its own group."
        )
    coefficients = list(_coefficients(fitted))
    warnings = [_with_coefficients(warning, coefficients) for warning in warnings]
    basis = design.arrays.basis
    return Result(
        kind=spec.kind,
        summary=" ".join(sentences),
        values=values,
        estimates=rows + coefficients,
        warnings=warnings,
        plots=[*parameter_plots(rows, wording), *_covariate_plots(fitted, wording)],
        tables=[
            *parameter_tables(rows, wording),
            _fit_table(fitted, values),
            *checks.tables,
            _coefficient_table(coefficients, wording),
        ],
        notes=notes,
        offers=list(_next_steps(fitted, rows)),
        methods=_methods(fitted) + checks.methods,
        citations=cite(_MODELS[spec.kind][1], "burnham_anderson"),
        details=FitDetails(
            spec={key: value for key, value in spec.written().items() if key not in ("id", "name", "notes")},
            notation=spec.notation,
            signature=histories.signature(study, spec.kind),
            wording=wording.stored(),
            interval=design.interval if np.ptp(study.occasions.intervals) < 0.05 * design.interval else None,
            states=study.states,
            headline=["mean_lambda", *spec.formulas],
            answer=["mean_lambda"] if isinstance(spec, Pradel) else list(spec.formulas)[:1],
            rival=checks.rival and checks.rival.stored(),
            edges=[basis @ edge for edge in fitted.edges],
            factor=factor,
            beta=basis @ theta,
            beta_factor=basis @ fitted.factor,
        ),
    )


def _roots(fitted: Fitted) -> Floats:
    """A square root of the estimates' covariance. Each edge adds a column, for the estimates whose limits it sets."""
    theta, rows = fitted.best.theta, fitted.rows
    gradients = np.vstack([reals.gradients(theta) for reals in fitted.reals])
    roots = gradients @ fitted.factor * np.array([[row["estimability"] == "estimated"] for row in rows])
    estimates, lower, upper = (np.array([row[key] for row in rows], float) for key in ("estimate", "lower", "upper"))
    for edge in fitted.edges:
        values = np.concatenate([reals.values(edge) for reals in fitted.reals])
        is_bounded = np.array([row["estimability"] == "boundary" for row in rows])
        is_moved = np.isclose(values, lower) | np.isclose(values, upper) | (is_bounded & np.isfinite(lower + upper))
        roots = np.column_stack([roots, np.where(is_moved, values - estimates, 0) / Z95])
    return roots


def _values(fitted: Fitted) -> Row:
    design, neg2lnl, k = fitted.design, fitted.best.neg2lnl, fitted.structure.k
    sample, c_hat = histories.sample_size(design.study, design.conditional), max(design.spec.c_hat, 1.0)
    return {
        "neg2lnl": neg2lnl,
        "deviance": neg2lnl - (0 if design.covariates.means else histories.saturated(design.study, design.conditional)),
        "k": k,
        "n_eff": sample,
        "aicc": aicc(neg2lnl, k, sample),
        "c_hat": c_hat,
        "qaicc": aicc(neg2lnl, k, sample, c_hat),
    }


def parameter_plots(rows: list[Row], wording: Wording) -> Iterator[Plot]:
    has_growth = any(row["parameter"] == "lambda" for row in rows)
    for name in ("lambda", "phi", "p") if has_growth else ("phi", "S", "psi", "p", "gamma", "f"):
        parameter, own = PARAMETERS[name], known(row for row in rows if row["parameter"] == name)
        if own:
            label, span = capital(parameter.title(wording.time_unit)), (0.0, 1.0) if parameter.is_probability else None
            plot = wording.plot(capital(parameter.words), label, own, span)
            if name == "lambda":
                ends = [-0.5, max(len(plot.x_names), 1) - 0.5]
                plot = plot.model_copy(update={"series": [Series(style="guide", x=ends, y=[1, 1]), *plot.series]})
            yield plot


def parameter_tables(rows: list[Row], wording: Wording) -> Iterator[Table]:
    for name in dict.fromkeys(row["parameter"] for row in rows):
        own = [row for row in rows if row["parameter"] == name]
        if name == "mean_lambda":
            yield wording.table(
                f"Mean lambda {per(wording.time_unit)}",
                own,
                "The geometric mean over the intervals whose lambda can be estimated.",
            )
            continue
        note = "The chance of staying is what remains. " if name == "psi" else ""
        if name != "p" and any("time" in row for row in own):
            note += f"Each interval is named by the {wording.occasion} at its start."
        yield wording.table(f"{capital(PARAMETERS[name].title(wording.time_unit))} ({name})", own, note.strip())


def _covariate_plots(fitted: Fitted, wording: Wording) -> Iterator[Plot]:
    design = fitted.design
    for reals, rows in zip(fitted.reals, fitted.estimates, strict=True):
        parameter = reals.parameter
        label, span = capital(parameter.title(wording.time_unit)), (0.0, 1.0) if parameter.is_probability else None
        for name in reals.block.formula.variables:
            title = f"{capital(parameter.words)} against {name}"
            if name in design.spec.occasion_covariates and known(rows):
                yield wording.plot(title, label, rows, span, along=name)
            elif name in design.covariates.means:
                yield Plot(
                    title=title,
                    x_label=name,
                    y_label=label,
                    y_range=span,
                    series=_curves(fitted, reals, rows, name, wording),
                )


def _curves(fitted: Fitted, reals: Reals, rows: list[Row], name: str, wording: Wording) -> list[Series]:
    chosen = [index for index, row in enumerate(rows) if row["estimability"] == "estimated"]
    times = sorted({rows[index].get("time", 0) for index in chosen})
    if len(chosen) > 4:  # the middle occasion stands for all
        chosen = [index for index in chosen if rows[index].get("time", 0) == times[len(times) // 2]][:6]
    values = fitted.design.study.traits[name].values()
    x = np.linspace(np.nanmin(values), np.nanmax(values), 40)
    along = [reals.links(fitted.best.theta, {name: value}) for value in x]
    series = []
    for colour, index in enumerate(chosen):
        link = np.array([links[index] for links, _ in along])
        reach = Z95 * np.array([np.linalg.norm(gradients[index] @ fitted.factor) for _, gradients in along])
        y, lower, upper = (reals.ceiling[index] * reals.parameter.inverse(link + shift) for shift in (0, -reach, reach))
        where = wording.describe({key: value for key, value in reals.labels[index].items() if key != name})
        series.append(Series(style="line", x=x, y=y, lower=lower, upper=upper, name=where, colour=colour))
    return series


def _coefficients(fitted: Fitted) -> Iterator[Row]:
    basis = fitted.design.arrays.basis
    unknown = fitted.is_unknown(basis) | leans_on(basis, fitted.structure.null, 1e-6)
    beta, se = basis @ fitted.best.theta, np.linalg.norm(basis @ fitted.factor, axis=1)
    names = [{"of": block.parameter.name, "term": name} for block in fitted.design.blocks for name in block.names]
    for labels, value, error, is_unknown in zip(names, beta, se, unknown, strict=True):
        numbers = () if is_unknown else (value, error, value - Z95 * error, value + Z95 * error)
        yield estimate_row("coefficient", labels, "confounded" if is_unknown else "estimated", *numbers)


def _with_coefficients(warning: Notice, coefficients: list[Row]) -> Notice:
    """A doubt about a parameter as a whole is one about its coefficients."""
    names = {row["parameter"] for row in warning.concerns or () if "time" not in row} & {
        row["of"] for row in coefficients
    }
    more = [{"parameter": "coefficient", "of": name} for name in sorted(names)]
    return warning.model_copy(update={"concerns": [*(warning.concerns or ()), *more]}) if more else warning


def _coefficient_table(rows: list[Row], wording: Wording) -> Table:
    note = "On the logit scale; psi on the multinomial logit, and lambda and f on the log scale. A factor's first level is its reference."
    return wording.table("Coefficients", rows, note)


def _fit_table(fitted: Fitted, values: Row) -> Table:
    row = {
        "Model": fitted.design.spec.notation,
        "-2lnL": values["neg2lnl"],
        "Deviance": values["deviance"],
        "k": values["k"],
        "AICc": values["aicc"],
    }
    if fitted.design.spec.c_hat > 1:
        row |= {"c-hat": values["c_hat"], "QAICc": values["qaicc"]}
    formats = dict.fromkeys(("-2lnL", "Deviance", "AICc", "QAICc", "c-hat"), ".2f")
    return table(
        "Fit", [row | {"Sample size": values["n_eff"]}], "k counts the parameters that can be estimated.", formats
    )


def _next_steps(fitted: Fitted, rows: list[Row]) -> Iterator[Offer]:
    spec = fitted.design.spec
    if not spec.id:
        return
    by_time = any("time" in row for row in known(rows) if row["parameter"] != "p")
    if (
        spec.kind == "multistate"
        and fitted.design.study.spec.stages
        and len(fitted.design.study.states) == 2
        and not by_time
    ):
        yield offer("Is this population viable?", "new", kind="matrix", of=spec.id)
    if fitted.design.conditional:
        yield offer("Does the model fit?", "new", kind="gof", **spec.subset_keys())
        yield offer("How many are there?", "new", kind="abundance", of=spec.id)
    if by_time:
        yield offer("How much does it vary over time?", "new", kind="variance", of=spec.id)


def _methods(fitted: Fitted) -> str:
    design = fitted.design
    spec, study = design.spec, design.study
    formulas = listing(f"{PARAMETERS[name].words} ({name}) as {text}" for name, text in spec.formulas.items())
    text = (
        f"We fitted {_MODELS[spec.kind][0]} by maximum likelihood to the histories of {count(study.count.sum(), 'animal')} on "
        f"{count(len(study.occasions), 'occasion')}{spec.subset_words()}, from {count(fitted.starts, 'starting point')} (seed {spec.seed}). We modelled {formulas}."
    )
    if isinstance(spec, Pradel) and spec.removals_as_deaths:
        text += " We counted losses on capture as deaths."
    for name, levels in spec.factors.items():
        text += f' The factor "{name}" was {listing(f"{level} where {condition_words(where)}" for level, where in levels.items())}.'
    for block in design.blocks:
        for index, where in enumerate(block.fixes):
            if (used := block.fix_of_cell == index).any():
                text += f" We fixed {block.parameter.name} at {block.fixed[block.row_of_cell[used][0]]:g}{f' where {condition_words(where)}' if where else ''}."
    text += " Standard errors come from the inverse Hessian and the delta method"
    text += f", inflated by the square root of c-hat = {spec.c_hat:.3g}" if spec.c_hat > 1 else ""
    return (
        text
        + ". The 95% limits are on the logit or log scale, or from the profile likelihood for estimates on a boundary."
    )
