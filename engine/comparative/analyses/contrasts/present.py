"""The regressions of contrasts, in sentences, tables and plots. The first of them leads."""

import numpy as np

from engine.comparative.analyses.contrasts import answer
from engine.comparative.analyses.contrasts.numbers import Regression, Standardisation
from engine.comparative.analyses.links import SIGNIFICANT, clause, is_built_in, link_of, with_subset
from engine.comparative.joining.matching import Matched
from engine.comparative.joining.present import LENGTH_WORDS, names_to_pair, reading_tables, warnings_of
from engine.comparative.regression.sisters import averaging_method
from engine.comparative.spec import Contrasts
from engine.comparative.table.populations import BUILT_IN_NOTE
from engine.comparative.trees.drawing import MOST_TIPS_DRAWN, drawing
from engine.core.citations import cite
from engine.core.estimates import estimate_row
from engine.core.results import Notice, Plot, Result, Row, Series, Table, table
from engine.core.trust import trust_of
from engine.core.words import capital, count, listing, p_value, with_limits

_MOST_TREES_SIDE_BY_SIDE = 4


def present(
    spec: Contrasts,
    matches: list[Matched],
    predictors: list[str],
    regressions: list[Regression],
    left_out: list[Notice],
) -> Result:
    checks = [check for regression in regressions for check in regression.standardisation()]
    warnings = [*warnings_of(matches), *left_out, *_standardisation_warnings(checks)]
    tables = [_slope_table(regressions, warnings), _check_table(checks).at("checks")]
    if 1 < len(matches) <= _MOST_TREES_SIDE_BY_SIDE:
        tables.insert(0, _tree_by_tree(regressions, warnings))
    # Before the table's warnings are taken, as reading a column can add to them.
    tables += reading_tables(matches, [*predictors, spec.y])
    first, estimates = regressions[0], [_estimate(regression) for regression in regressions]
    quotable = [regression for regression in regressions if not _is_spoilt(regression, warnings)]
    return Result(
        kind="contrasts",
        summary=_summary(regressions, warnings),
        headline=answer.headline(first, quotable),
        gloss=with_subset(spec, answer.gloss(first, quotable, is_built_in(spec, first.predictor))),
        key_numbers=answer.key_numbers(regressions, estimates),
        checks=list(answer.checks(matches, first, quotable, warnings)),
        values=first.figures._asdict(),
        estimates=estimates,
        warnings=[*matches[0].traits.notices, *warnings],
        plots=_plots(first),
        tables=tables,
        notes=_notes(spec, predictors, regressions),
        methods=_methods(spec, matches, regressions) + averaging_method(warnings),
        citations=cite("felsenstein", "pike") if spec.of else cite("felsenstein"),
        details=names_to_pair(matches),
    )


def _estimate(regression: Regression) -> Row:
    figures = regression.figures
    labels = {"x": regression.predictor, "tree": regression.tree_title}
    return estimate_row("slope", labels, "estimated", figures.slope, figures.se, figures.lower, figures.upper)


def _is_spoilt(regression: Regression, warnings: list[Notice]) -> bool:
    return trust_of(_estimate(regression), warnings) == "unreliable"


def _standardisation_warnings(checks: list[Standardisation]) -> list[Notice]:
    poor = dict.fromkeys(check.trait.trait for check in checks if check.p < SIGNIFICANT)
    if not poor:
        return []
    message = (
        f"The size of the contrasts in {listing(poor)} goes with their standard deviation, "
        "so these branch lengths do not suit the data. Try logarithms, or other branch lengths."
    )
    return [Notice(code="poor_standardisation", message=message)]


def _summary(regressions: list[Regression], warnings: list[Notice]) -> str:
    first, *others = regressions
    if _is_spoilt(first, warnings):
        summary = f"Do not quote the slope of {first.y.words} on {first.x.words}."
    else:
        summary = _sentence(first)
    if others:
        summary += f" The table has {count(len(others), 'more regression')}."
    return summary


def _sentence(regression: Regression) -> str:
    figures, x, y = regression.figures, regression.x.words, regression.y.words
    if np.isnan(figures.p):
        return f"The contrasts in {y} follow those in {x} exactly, with a slope of {figures.slope:.3g}."
    evidence = f"R² = {figures.r2:.2f}, {p_value(figures.p)}"
    if 0 < figures.df_min < figures.df:
        evidence += f", or {p_value(figures.p_df_min)} with the fewest df"
    slope = with_limits(figures.slope, figures.lower, figures.upper)
    if regression.x.is_logged or regression.y.is_logged:
        slope += f", for {y} on {x},"
    return (
        f"Allowing for relatedness, {clause(regression.y, regression.x, link_of(figures.slope, figures.p))}: "
        f"the slope is {slope} over {count(figures.contrasts, 'contrast')} ({evidence})."
    )


def _notes(spec: Contrasts, predictors: list[str], regressions: list[Regression]) -> list[str]:
    notes = []
    if any(is_built_in(spec, name) for name in predictors):
        notes.append(BUILT_IN_NOTE)
    if any(regression.has_polytomies for regression in regressions):
        notes.append(
            "The tree has polytomies. The slope is the same however they are resolved; "
            "P lies between the values for the most and the fewest degrees of freedom."
        )
    return notes


def _methods(spec: Contrasts, matches: list[Matched], regressions: list[Regression]) -> str:
    predictors = listing(dict.fromkeys(regression.x.symbol for regression in regressions))
    trees = listing(matched.tree.title for matched in matches)
    lengths = listing(dict.fromkeys(LENGTH_WORDS[matched.lengths] for matched in matches))
    populations = "as sister tips" if spec.populations == "tips" else "averaged"
    return (
        f"We regressed independent contrasts (Felsenstein 1985) in {regressions[0].y.symbol} on those in {predictors} "
        f"through the origin, on {trees}, with branch lengths {lengths} and the populations of a species {populations}."
    )


def _tree_by_tree(regressions: list[Regression], warnings: list[Notice]) -> Table:
    lines: dict[str, Row] = {}
    for regression in regressions:
        line = lines.setdefault(regression.predictor, {"Against": capital(regression.x.symbol)})
        is_spoilt = _is_spoilt(regression, warnings)
        line[f"R², {regression.tree_title}"] = None if is_spoilt else regression.figures.r2
        line[f"P, {regression.tree_title}"] = None if is_spoilt else regression.figures.p
    headings = [heading for line in lines.values() for heading in line]
    formats = {heading: "p" if heading.startswith("P") else ".3f" for heading in headings}
    return table(f"Contrasts in {regressions[0].y.symbol}, tree by tree", lines.values(), formats=formats)


def _slope_table(regressions: list[Regression], warnings: list[Notice]) -> Table:
    has_polytomies = any(regression.has_polytomies for regression in regressions)
    lines = []
    for regression in regressions:
        figures = regression.figures
        line: Row = {"Against": capital(regression.x.symbol), "Tree": regression.tree_title}
        line |= {"Slope": figures.slope, "SE": figures.se, "R²": figures.r2, "df": figures.df, "P": figures.p}
        if has_polytomies:
            line |= {"Fewest df": figures.df_min, "P at fewest df": figures.p_df_min}
        lines.append(line)
    formats = {"P": "p", "P at fewest df": "p", "R²": ".3f"}
    slopes = table(f"Contrasts in {regressions[0].y.symbol}", lines, formats=formats)
    # Only a doubt about some of the slopes needs a column of trust.
    if any(warning.concerns for warning in warnings):
        return slopes.model_copy(update={"about": [_estimate(regression) for regression in regressions]})
    return slopes


def _check_table(checks: list[Standardisation]) -> Table:
    lines = [
        {"Tree": check.tree, "Trait": check.trait.symbol, "Contrasts": check.contrasts, "r": check.r, "P": check.p}
        for check in dict.fromkeys(checks)
    ]
    note = (
        "The correlation of the contrasts' size with their standard deviation should be near 0 (Garland et al. 1992)."
    )
    return table("Check of the branch lengths", lines, note, {"P": "p"})


def _plots(regression: Regression) -> list[Plot]:
    plots = [_contrast_plot(regression).at("answer"), _check_plot(regression).at("checks")]
    sample = regression.sample
    if len(sample.tips) <= MOST_TIPS_DRAWN:
        traits = {regression.x.words: sample.values[:, 0], regression.y.words: sample.values[:, 1]}
        plots.append(drawing(sample.tree, sample.tips, traits))
    return plots


def _contrast_plot(regression: Regression) -> Plot:
    x, y = regression.standardised.T
    ends = np.array([0, x.max()])
    series = [
        Series(style="guide", x=ends, y=[0, 0]),
        Series(style="points", x=x, y=y),
        Series(style="line", x=ends, y=regression.figures.slope * ends, colour=-1),
    ]
    return Plot(
        title="Contrasts",
        x_label=f"Contrast in {regression.x.words}",
        y_label=f"Contrast in {regression.y.words}",
        series=series,
    )


def _check_plot(regression: Regression) -> Plot:
    sizes = np.abs(regression.standardised)
    sizes = sizes / sizes.mean(axis=0)
    series = [
        Series(style="points", x=regression.spread, y=sizes[:, index], name=capital(name), colour=index)
        for index, name in enumerate((regression.x.words, regression.y.words))
    ]
    return Plot(
        title="Branch lengths: there should be no trend",
        x_label="Standard deviation of the contrast",
        y_label="Size of the contrast, over its mean",
        series=series,
    )
