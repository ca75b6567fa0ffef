"""The phylogenetic regressions, in sentences, tables and plots. That on the first tree leads."""

import numpy as np

from engine.comparative.analyses.pgls.numbers import Fit
from engine.comparative.joining.matching import Matched
from engine.comparative.joining.present import LENGTH_WORDS, names_to_pair, reading_tables, warnings_of
from engine.comparative.regression.sisters import averaging_method
from engine.comparative.spec import Pgls
from engine.comparative.trees.drawing import MOST_TIPS_DRAWN, drawing
from engine.core.citations import cite
from engine.core.estimates import Wording, estimate_row, quote
from engine.core.results import Notice, Plot, Result, Row, Series, Table, table
from engine.core.trust import trust_of
from engine.core.words import capital, count, listing, p_value
from engine.inference.link_functions import CHI2_95

_MOST_TRAITS_DRAWN = 4
_MOST_PROFILES = 8
_PAGEL_NOTE = (
    "Pagel's lambda is 0 where relatives' residuals are no more alike than others', "
    "and 1 where they are as alike as the tree predicts."
)


def present(spec: Pgls, matches: list[Matched], fits: list[Fit]) -> Result:
    by_tree = [_estimates(fit, tree_labels(matched, matches)) for matched, fit in zip(matches, fits, strict=True)]
    estimates = [row for rows in by_tree for row in rows]
    warnings = warnings_of(matches)
    # Before the table's warnings are taken, as reading a column can add to them.
    as_read = reading_tables(matches, [*spec.x, spec.y])
    return Result(
        kind="pgls",
        summary=_summary(fits[0], by_tree[0], warnings),
        values=fits[0].figures._asdict(),
        estimates=estimates,
        warnings=[*matches[0].traits.notices, *warnings],
        plots=_plots(fits),
        tables=[_coefficient_table(estimates, warnings), _fit_table(fits), *as_read],
        notes=[_PAGEL_NOTE],
        methods=_methods(spec, matches, fits[0]) + averaging_method(warnings),
        citations=cite("pagel"),
        details=names_to_pair(matches),
    )


def tree_labels(matched: Matched, matches: list[Matched]) -> Row:
    """The labels of one tree's estimates, which name it only where there are several."""
    return {"tree": matched.tree.title} if len(matches) > 1 else {}


def _estimates(fit: Fit, labels: Row) -> list[Row]:
    """The intercept, the slopes and lambda, in that order."""
    line, rows = fit.gls.line, []
    for index, (term, estimate, lower, upper) in enumerate(fit.coefficients):
        row = estimate_row("coefficient", labels | {"term": term}, "estimated", estimate, line.se[index], lower, upper)
        rows.append(row | {"p": line.p(index)})
    if fit.profile:
        pagel = estimate_row("pagel_lambda", labels, "estimated", fit.pagel, None, fit.profile.lower, fit.profile.upper)
    else:
        pagel = estimate_row("pagel_lambda", labels, "fixed", fit.pagel)
    return [*rows, pagel]


def _summary(fit: Fit, estimates: list[Row], warnings: list[Notice]) -> str:
    _, *slopes, pagel = estimates
    if trust_of(slopes[0], warnings) == "unreliable":
        return f"Do not quote the slopes on {fit.sample.tree.title}. The tables have the other trees."
    effects = listing(f"{quote(row)} on {row['term']} ({p_value(row['p'])})" for row in slopes)
    return f"Allowing for relatedness, the slope of {fit.response} is {effects}. Pagel's lambda is {quote(pagel)}."


def _methods(spec: Pgls, matches: list[Matched], fit: Fit) -> str:
    pagel = "by maximum likelihood" if spec.pagel_lambda is None else f"fixed at {spec.pagel_lambda:g}"
    trees = listing(matched.tree.title for matched in matches)
    return (
        f"We regressed {fit.response} on {listing(fit.predictors)} over {count(fit.figures.tips, 'tip')} "
        f"by phylogenetic generalised least squares, with Pagel's (1999) lambda {pagel}, "
        f"on {trees} with branch lengths {LENGTH_WORDS[matches[0].lengths]}."
    )


def _coefficient_table(estimates: list[Row], warnings: list[Notice]) -> Table:
    rows = [row for row in estimates if row["parameter"] == "coefficient"]
    without_p = [{key: value for key, value in row.items() if key != "p"} for row in rows]
    plain = Wording().table("Coefficients", without_p)
    return Table(
        title=plain.title,
        columns=[*plain.columns, "P"],
        rows=[[*cells, row["p"]] for cells, row in zip(plain.rows, rows, strict=True)],
        formats={"P": "p"},
        about=rows if any(warning.concerns for warning in warnings) else [],
    )


def _fit_table(fits: list[Fit]) -> Table:
    lines = [
        {
            "Tree": fit.sample.tree.title,
            "Tips": fit.figures.tips,
            "Pagel's lambda": fit.figures.pagel_lambda,
            "Lower 95%": fit.figures.pagel_lambda_lower,
            "Upper 95%": fit.figures.pagel_lambda_upper,
            "lnL": fit.figures.loglik,
            "AICc": fit.figures.aicc,
            "R²": fit.figures.r2,
        }
        for fit in fits
    ]
    return table("Fit", lines, formats={"lnL": ".2f", "AICc": ".2f"})


def _plots(fits: list[Fit]) -> list[Plot]:
    first, sample = fits[0], fits[0].sample
    plots = [_scatter(first, column, name) for column, name in enumerate(first.predictors[:_MOST_TRAITS_DRAWN], 1)]
    if first.profile:
        plots.append(_profile_plot(fits[:_MOST_PROFILES]))
    if len(sample.tips) <= MOST_TIPS_DRAWN:
        traits = list(zip([*first.predictors, first.response], sample.values.T[1:], strict=True))
        plots.append(drawing(sample.tree, sample.tips, dict(traits[-_MOST_TRAITS_DRAWN:])))
    return plots


def _scatter(fit: Fit, column: int, predictor: str) -> Plot:
    values, b = fit.sample.values, fit.gls.line.b
    x, means = values[:, column], values[:, :-1].mean(axis=0)
    ends = np.array([x.min(), x.max()])
    names = [fit.sample.tree.names[tip] for tip in fit.sample.tips]
    series = [
        Series(style="points", x=x, y=values[:, -1], labels=names),
        Series(style="line", x=ends, y=means @ b + b[column] * (ends - means[column]), colour=-1),
    ]
    title = f"{capital(fit.response)} against {predictor}"
    if len(fit.predictors) > 1:
        title += ", the line at the mean of the others"
    return Plot(title=title, x_label=capital(predictor), y_label=capital(fit.response), series=series)


def _profile_plot(fits: list[Fit]) -> Plot:
    level = -CHI2_95 / 2
    series = [Series(style="guide", x=[0, 1], y=[level, level])]
    series += [
        Series(style="line", x=fit.profile.grid, y=fit.profile.support, name=fit.sample.tree.title, colour=colour)
        for colour, fit in enumerate(fits)
        if fit.profile
    ]
    return Plot(
        title="Support for Pagel's lambda",
        x_label="Pagel's lambda",
        y_label="lnL, less its peak",
        series=series,
        y_range=(-10, 0.5),
    )
