"""The phylogenetic regressions, in sentences, tables and plots. That on the first tree leads."""

from collections.abc import Iterator

import numpy as np

from engine.comparative.analyses import links
from engine.comparative.analyses.pgls import answer
from engine.comparative.analyses.pgls.numbers import Fit
from engine.comparative.joining.matching import Matched
from engine.comparative.joining.present import LENGTH_WORDS, names_to_pair, reading_tables, warnings_of
from engine.comparative.regression.coding import Term
from engine.comparative.regression.sisters import averaging_method
from engine.comparative.spec import Pgls
from engine.comparative.table.populations import BUILT_IN_NOTE
from engine.comparative.trees.drawing import MOST_TIPS_DRAWN, drawing
from engine.core.citations import cite
from engine.core.estimates import Wording, estimate_row, quote
from engine.core.results import Notice, Plot, Result, Row, Series, Table, table
from engine.core.trust import trust_of
from engine.core.words import capital, count, listing, p_value
from engine.inference.link_functions import CHI2_95

_MOST_TRAITS_DRAWN = 4
_MOST_IN_ANSWER = 2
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
    first, leading = fits[0], fits[0].predictors[0]
    quotable = [fit for fit, rows in zip(fits, by_tree, strict=True) if trust_of(rows[1], warnings) != "unreliable"]
    built_in = [matches[0].traits.words(name) for name in spec.x if links.is_built_in(spec, name)]
    verdicts = answer.links_with(leading, quotable)
    return Result(
        kind="pgls",
        summary=_summary(first, by_tree[0], warnings),
        headline=links.headline(first.response, leading, verdicts),
        gloss=links.with_subset(spec, answer.gloss(first, quotable, leading.trait in built_in)),
        key_numbers=answer.key_numbers(first, by_tree[0]),
        checks=list(links.tree_checks(matches, verdicts, warnings, answer.ignores_tree(first))),
        values=first.figures._asdict(),
        estimates=estimates,
        warnings=[*matches[0].traits.notices, *warnings],
        plots=_plots(fits),
        tables=[_coefficient_table(estimates, warnings), _fit_table(fits), *as_read],
        notes=list(_notes(first, built_in)),
        methods=_methods(spec, matches, first) + averaging_method(warnings),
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
    pairs = zip(fit.predictors, slopes, strict=True)
    effects = listing(f"{quote(row)} on {term.words} ({p_value(row['p'])})" for term, row in pairs)
    opening = answer.allowance(fit).capitalize()
    return f"{opening}, the slope of {fit.response.words} is {effects}. Pagel's lambda is {quote(pagel)}."


def _notes(fit: Fit, built_in: list[str]) -> Iterator[str]:
    yield _PAGEL_NOTE
    if len(fit.predictors) > 1:
        yield "The adjusted line in each plot is at the means of the other predictors."
    if built_in:
        yield BUILT_IN_NOTE


def _methods(spec: Pgls, matches: list[Matched], fit: Fit) -> str:
    pagel = "by maximum likelihood" if spec.pagel_lambda is None else f"fixed at {spec.pagel_lambda:g}"
    trees = listing(matched.tree.title for matched in matches)
    predictors = listing(term.symbol for term in fit.predictors)
    return (
        f"We regressed {fit.response.symbol} on {predictors} over {count(fit.figures.tips, 'tip')} "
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
    plots = [_scatter(first, column, term) for column, term in enumerate(first.predictors[:_MOST_TRAITS_DRAWN], 1)]
    plots[:_MOST_IN_ANSWER] = [plot.at("answer") for plot in plots[:_MOST_IN_ANSWER]]
    if first.profile:
        plots.append(_profile_plot(fits[:_MOST_PROFILES]).at("checks"))
    if len(sample.tips) <= MOST_TIPS_DRAWN:
        names = [term.words for term in (*first.predictors, first.response)]
        traits = list(zip(names, sample.values.T[1:], strict=True))
        plots.insert(_MOST_IN_ANSWER, drawing(sample.tree, sample.tips, dict(traits[-_MOST_TRAITS_DRAWN:])))
    return plots


def _scatter(fit: Fit, column: int, predictor: Term) -> Plot:
    values, b = fit.sample.values, fit.gls.line.b
    x, means = values[:, column], values[:, :-1].mean(axis=0)
    ends = np.array([x.min(), x.max()])
    names = [fit.sample.tree.names[tip] for tip in fit.sample.tips]
    line_name = "Adjusted" if len(fit.predictors) > 1 else ""
    series = [
        Series(style="points", x=x, y=values[:, -1], labels=names),
        Series(style="line", x=ends, y=means @ b + b[column] * (ends - means[column]), colour=-1, name=line_name),
    ]
    y_label = capital(fit.response.axis)
    if not predictor.level:
        return Plot(title=f"By {predictor.trait}", x_label=capital(predictor.axis), y_label=y_label, series=series)
    has_two_levels = sum(term.trait == predictor.trait for term in fit.predictors) == 1
    return Plot(
        title=f"By {predictor.trait if has_two_levels else predictor.words}",
        x_label=capital(predictor.trait),
        y_label=y_label,
        x_names=[predictor.base if has_two_levels else "the others", predictor.level],
        series=series,
    )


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
        y_label="Log likelihood, less its peak",
        series=series,
        y_range=(-10, 0.5),
    )
