"""Phylogenetic generalised least squares with Pagel's lambda, by maximum likelihood."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from engine.comparative.analyses.contrasts.run import MOST_TIPS_DRAWN
from engine.comparative.joining.matching import (
    LENGTH_WORDS,
    Matched,
    match,
    names_to_pair,
    reading_tables,
    trees_of,
    warnings_of,
)
from engine.comparative.kernels import passes
from engine.comparative.regression.coding import coded, levels_of, one_column, refuse_unknown_logs
from engine.comparative.regression.linear import Line, with_intercept
from engine.comparative.regression.sisters import Guard, Slope, averaging_method
from engine.comparative.spec import Pgls
from engine.comparative.table.populations import trait_table
from engine.comparative.trees.tree import Sample, Tree, drawing
from engine.context import Context
from engine.core.arrays import Floats, Ints
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import Wording, estimate_row, quote
from engine.core.results import Notice, Plot, Result, Row, Series, Table, table
from engine.core.trust import trust_of
from engine.core.words import capital, count, listing, p_value
from engine.inference.comparing.selection import aicc
from engine.inference.link_functions import CHI2_95
from engine.inference.tails import t_95

_SPARE_TIPS = 3  # beyond one for each predictor


@dataclass(frozen=True, eq=False)
class Model:
    """The columns of `values` are the intercept, the predictors and the response."""

    tree: Tree
    tips: Ints
    values: Floats

    def at(self, pagel: float) -> tuple[float, Line, Floats]:
        """lnL = -(n ln(2 pi RSS / n) + ln |V| + n) / 2, the fit, and the whitened columns.

        Lambda scales the shared part of V and keeps its diagonal (Pagel 1999): inner branches shrink and tips grow to
        make up for it. The contrasts then whiten the data, and their variances multiply to |V|, with no matrix formed.
        """
        parent, size = self.tree.parent, len(self.tips)
        length = pagel * self.tree.length
        length[self.tips] += (1 - pagel) * passes.depths(parent, self.tree.length)[self.tips]
        white, variances, _ = passes.contrasts(parent, length, self.tips, self.values)
        if variances[-1] <= 0:
            raise InputError(
                "A tip lies at distance zero from the root.",
                self.tree.title,
                "Use other branch lengths.",
                code="zero_branches",
            )
        line = Line.fit(white[:, :-1], white[:, -1])
        return (
            -(size * math.log(2 * math.pi * max(line.rss, 1e-300) / size) + np.log(variances).sum() + size) / 2,
            line,
            white,
        )

    def pagel(self) -> tuple[float, float, float, Series]:
        """The best lambda, its profile limits, and the profile. A grid comes first, as there may be two peaks."""
        grid = np.append(np.linspace(0, 0.95, 20), [0.98, 0.995, 1])
        profile = np.array([self.at(x)[0] for x in grid])
        top = int(profile.argmax())
        found = minimize_scalar(
            lambda x: -self.at(x)[0],
            bounds=(grid[max(top - 1, 0)], grid[min(top + 1, len(grid) - 1)]),
            method="bounded",
            options={"xatol": 1e-8},
        )
        best, peak = (found.x, -found.fun) if -found.fun > profile[top] else (grid[top], profile[top])
        at = int(np.searchsorted(grid, best))
        grid, profile, level = np.insert(grid, at, best), np.insert(profile, at, peak), peak - CHI2_95 / 2
        first, last = np.flatnonzero(profile >= level)[[0, -1]]
        lower = brentq(lambda x: self.at(x)[0] - level, grid[first - 1], grid[first], xtol=1e-7) if first else 0.0
        upper = (
            brentq(lambda x: self.at(x)[0] - level, grid[last], grid[last + 1], xtol=1e-7)
            if last < len(grid) - 1
            else 1.0
        )
        return float(best), lower, upper, Series(style="line", x=grid, y=profile - peak, name=self.tree.title)


@dataclass(frozen=True, eq=False)
class Fit:
    """`words` name the predictors' columns and then the response."""

    model: Model
    words: list[str]
    pagel: float
    pagel_limits: tuple[float | None, float | None]
    profile: Series | None
    loglik: float
    line: Line
    white: Floats

    @staticmethod
    def of(words: list[str], fixed: float | None, sample: Sample) -> "Fit":
        model = Model(sample.tree, sample.tips, sample.values)
        if np.isnan(model.at(1.0)[1].se).any():
            raise InputError("A trait does not vary, or follows exactly from the others.", "key x", "Remove it.")
        if fixed is not None:
            return Fit(model, words, fixed, (None, None), None, *model.at(fixed))
        pagel, lower, upper, profile = model.pagel()
        return Fit(model, words, pagel, (lower, upper), profile, *model.at(pagel))

    @property
    def coefficients(self) -> list[Slope]:
        reach = t_95(self.line.df) * self.line.se
        terms = ["intercept", *self.words[:-1]]
        return [Slope(term, b, b - own, b + own) for term, b, own in zip(terms, self.line.b, reach, strict=True)]

    @property
    def slopes(self) -> list[Slope]:
        return self.coefficients[1:]

    def estimates(self, labels: Row) -> list[Row]:
        rows = [
            estimate_row("coefficient", labels | {"term": term}, "estimated", b, self.line.se[index], lower, upper)
            | {"p": self.line.p(index)}
            for index, (term, b, lower, upper) in enumerate(self.coefficients)
        ]
        state = "estimated" if self.profile else "fixed"
        return [*rows, estimate_row("pagel_lambda", labels, state, self.pagel, None, *self.pagel_limits)]

    @property
    def figures(self) -> Row:
        line, tips = self.line, len(self.model.tips)
        k = len(line.b) + 1 + (self.profile is not None)
        return {
            "slope": line.b[1],
            "se": line.se[1],
            "p": line.p(1),
            "df": line.df,
            "intercept": line.b[0],
            "r2": 1 - line.rss / Line.fit(self.white[:, :1], self.white[:, -1]).rss,
            "tips": tips,
            "pagel_lambda": self.pagel,
            "pagel_lambda_lower": self.pagel_limits[0],
            "pagel_lambda_upper": self.pagel_limits[1],
            "loglik": self.loglik,
            "k": k,
            "aicc": aicc(-2 * self.loglik, k, tips),
        }


def _predictors(spec: Pgls, matched: Matched) -> list[str]:
    """All but the factors of which the tree leaves one level, unless no predictor would remain."""
    rows, kept, notices = matched.rows_with([*spec.x, spec.y], _SPARE_TIPS + 1), [], []
    for name in spec.x:
        variable = matched.traits.variable(name)
        if not variable.numeric and len(left := levels_of(variable.take(rows))) == 1 < len(levels_of(variable)):
            message = f'{capital(matched.traits.words(name))} was left out, as it is "{left[0]}" for all the species that {matched.tree.title} leaves.'
            notices.append(Notice(code="trait_left_out", message=message))
        else:
            kept.append(name)
    matched.warnings.extend(notices)
    return kept or list(spec.x)


def _fit(spec: Pgls, matched: Matched, labels: Row) -> Fit:
    names = _predictors(spec, matched)
    rows = matched.rows_with([*names, spec.y], _SPARE_TIPS + 1)
    columns = {words: values for name in names for words, values in coded(matched, name, "x", rows).items()}
    response, y = one_column(matched, spec.y, "y", rows)
    fewest = len(columns) + _SPARE_TIPS
    sample = matched.on_tree(with_intercept(*columns.values(), y), matched.rows_with([*names, spec.y], fewest))
    return Guard(matched, partial(Fit.of, [*columns, response], spec.pagel_lambda), fewest, labels).fitted(sample)


def run(spec: Pgls, context: Context) -> Result:
    traits = trait_table(spec, context)
    refuse_unknown_logs(spec, traits)
    if not spec.x:
        raise InputError("There is no predictor yet.", "key x", "Choose one or more.", code="incomplete")
    matches = [match(spec, traits, tree) for tree in trees_of(spec, traits, context)]
    fits, rows = [], []
    for matched in matches:
        context.progress.check()
        labels = {"tree": matched.tree.title} if len(matches) > 1 else {}
        fits.append(_fit(spec, matched, labels))
        rows += fits[-1].estimates(labels)
    first, figures, warnings = fits[0], [fit.figures for fit in fits], warnings_of(matches)
    *columns, response = first.words
    profiles = [fit.profile.model_copy(update={"colour": index}) for index, fit in enumerate(fits) if fit.profile]
    slopes = rows[1 : 1 + len(columns)]
    effects = listing(f"{quote(row)} on {row['term']} ({p_value(row['p'])})" for row in slopes)
    summary = f"Allowing for relatedness, the slope of {response} is {effects}. Pagel's lambda is {quote(rows[1 + len(columns)])}."
    if trust_of(slopes[0], warnings) == "unreliable":
        summary = f"Do not quote the slopes on {first.model.tree.title}. The tables have the other trees."
    as_read = reading_tables(matches, [*spec.x, spec.y])
    heads = {
        "Tips": "tips",
        "Pagel's lambda": "pagel_lambda",
        "Lower 95%": "pagel_lambda_lower",
        "Upper 95%": "pagel_lambda_upper",
        "lnL": "loglik",
        "AICc": "aicc",
        "R²": "r2",
    }
    return Result(
        kind="pgls",
        summary=summary,
        values=figures[0],
        estimates=rows,
        warnings=[*traits.notices, *warnings],
        plots=_plots(first.model, first.line, first.words, profiles),
        tables=[
            _coefficients(rows, warnings),
            table(
                "Fit",
                (
                    {"Tree": m.tree.title} | {head: own[k] for head, k in heads.items()}
                    for m, own in zip(matches, figures, strict=True)
                ),
                formats={"lnL": ".2f", "AICc": ".2f"},
            ),
            *as_read,
        ],
        notes=[
            "Pagel's lambda is 0 where relatives' residuals are no more alike than others', and 1 where they are as alike as the tree predicts."
        ],
        methods=f"We regressed {response} on {listing(columns)} over {count(figures[0]['tips'], 'tip')} by phylogenetic generalised least squares, with Pagel's (1999) lambda {'by maximum likelihood' if profiles else f'fixed at {spec.pagel_lambda:g}'}, on {listing(m.tree.title for m in matches)} with branch lengths {LENGTH_WORDS[matches[0].lengths]}.{averaging_method(warnings)}",
        citations=cite("pagel"),
        details=names_to_pair(matches),
    )


def _coefficients(rows: list[Row], warnings: list[Notice]) -> Table:
    rows = [row for row in rows if row["parameter"] == "coefficient"]
    plain = Wording().table("Coefficients", [{key: value for key, value in row.items() if key != "p"} for row in rows])
    return Table(
        title=plain.title,
        columns=[*plain.columns, "P"],
        rows=[[*cells, row["p"]] for cells, row in zip(plain.rows, rows, strict=True)],
        formats={"P": "p"},
        about=rows if any(own.concerns for own in warnings) else [],
    )


def _plots(model: Model, line: Line, words: list[str], profiles: list[Series]) -> list[Plot]:
    plots, means, names = [], model.values[:, :-1].mean(axis=0), [model.tree.names[tip] for tip in model.tips]
    for index, name in enumerate(words[:-1][:4], 1):
        x = model.values[:, index]
        ends = np.array([x.min(), x.max()])
        series = [
            Series(style="points", x=x, y=model.values[:, -1], labels=names),
            Series(style="line", x=ends, y=means @ line.b + line.b[index] * (ends - means[index]), colour=-1),
        ]
        plots.append(
            Plot(
                title=f"{capital(words[-1])} against {name}"
                + ", the line at the mean of the others" * (len(words) > 2),
                x_label=capital(name),
                y_label=capital(words[-1]),
                series=series,
            )
        )
    if profiles:
        guide = Series(style="guide", x=[0, 1], y=[-CHI2_95 / 2] * 2)
        plots.append(
            Plot(
                title="Support for Pagel's lambda",
                x_label="Pagel's lambda",
                y_label="lnL, less its peak",
                series=[guide, *profiles[:8]],
                y_range=(-10, 0.5),
            )
        )
    if len(model.tips) <= MOST_TIPS_DRAWN:
        plots.append(drawing(model.tree, model.tips, dict(list(zip(words, model.values.T[1:], strict=True))[-4:])))
    return plots
