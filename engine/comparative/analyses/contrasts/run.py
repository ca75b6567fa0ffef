"""Independent contrasts (Felsenstein 1985), of each trait against one other, on one tree or several."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.comparative.analyses.life_history.run import BUILT_IN, BUILT_IN_NOTE, JUVENILE
from engine.comparative.joining.matching import (
    LENGTH_WORDS,
    Matched,
    match,
    names_to_pair,
    reading_tables,
    trees_of,
    warnings_of,
)
from engine.comparative.regression.coding import one_column, refuse_unknown_logs
from engine.comparative.regression.linear import Line, correlation
from engine.comparative.regression.sisters import Guard, Slope, averaging_method
from engine.comparative.spec import Contrasts
from engine.comparative.table.populations import trait_table
from engine.comparative.table.traits import Traits
from engine.comparative.trees.tree import Sample, Tree, drawing
from engine.context import Context
from engine.core.arrays import Floats, Ints
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import estimate_row
from engine.core.results import Notice, Plot, Result, Row, Series, Table, table
from engine.core.trust import trust_of
from engine.core.words import capital, count, listing, p_value, with_limits
from engine.inference.tails import t_95, t_p

MOST_TIPS_DRAWN = 300
_FEWEST_TIPS = 3


@dataclass(frozen=True, eq=False)
class Regression:
    """`standardised` has a column for x and one for y. `fewest` is the df if each polytomy counts as one contrast."""

    words: tuple[str, str]
    tree: Tree
    tips: Ints
    values: Floats
    standardised: Floats
    spread: Floats
    line: Line
    fewest: int

    @property
    def figures(self) -> Row:
        line, reach = self.line, t_95(self.line.df) * self.line.se[0]
        figures = {
            "slope": line.b[0],
            "se": line.se[0],
            "lower": line.b[0] - reach,
            "upper": line.b[0] + reach,
            "r2": 1 - line.rss / (self.standardised[:, 1] ** 2).sum(),
        }
        return figures | {
            "t": line.t(0),
            "df": line.df,
            "p": line.p(0),
            "df_min": self.fewest,
            "p_df_min": t_p(line.t(0), self.fewest),
            "contrasts": len(self.spread),
        }

    @property
    def slopes(self) -> list[Slope]:
        return [Slope(self.words[0], *(self.figures[name] for name in ("slope", "lower", "upper")))]


def regress(matched: Matched, x: str, y: str) -> Regression:
    rows = matched.rows_with([x, y], _FEWEST_TIPS)
    (x_words, across), (y_words, up) = one_column(matched, x, "x", rows), one_column(matched, y, "y", rows)
    guard = Guard(matched, partial(_regression, (x_words, y_words)), _FEWEST_TIPS, {"x": x, "tree": matched.tree.title})
    return guard.fitted(matched.on_tree(np.column_stack([across, up]), rows))


def _regression(words: tuple[str, str], sample: Sample) -> Regression:
    """Through the origin, with df = contrasts - 1 and an uncentred R squared."""
    tree, tips, values = sample.tree, sample.tips, sample.values
    for name, column in zip(words, values.T, strict=True):
        if np.ptp(column) == 0:
            raise InputError(
                f"{capital(name)} is the same for every tip.", tree.title, "Choose a trait that varies.", code="too_few"
            )
    found, variances, _ = sample.contrasts()
    found = found * np.where(found[:, :1] < 0, -1, 1)
    return Regression(
        words,
        tree,
        tips,
        values,
        found,
        np.sqrt(variances),
        Line.fit(found[:, :1], found[:, 1]),
        int(((tree.children > 0) & (tree.length > 0))[1:].sum()),  # a branch of length 0 only resolves a polytomy
    )


def _predictors(spec: Contrasts, traits: Traits) -> list[str]:
    if not spec.x and spec.of is None:
        raise InputError("There is no predictor yet.", "key x", "Choose one.", code="incomplete")
    standard = [*BUILT_IN, *(name for name in ("offspring_size", "female_size", "mode") if name in traits.columns)]
    if set(spec.x) == {spec.y}:
        raise InputError("The two traits are the same.", "key x", "Choose another predictor.")
    return [name for name in dict.fromkeys(spec.x or standard) if name != spec.y]


def run(spec: Contrasts, context: Context) -> Result:
    traits = trait_table(spec, context)
    refuse_unknown_logs(spec, traits)
    names, matches = _predictors(spec, traits), [match(spec, traits, tree) for tree in trees_of(spec, traits, context)]
    found: list[tuple[str, Regression]] = []
    warnings: list[Notice] = []
    for name in names:
        for matched in matches:
            context.progress.check()
            try:
                found.append((name, regress(matched, name, spec.y)))
            except InputError as error:
                if error.code != "too_few" or (name == names[-1] and matched is matches[-1] and not found):
                    raise
                warnings.append(
                    Notice(code="trait_left_out", message=f"{capital(traits.words(name))} was left out. {error}")
                )
    warnings = [*warnings_of(matches), *warnings]
    first, figures = found[0][1], found[0][1].figures
    checks = [row for _, regression in found for row in _standardisation(regression)]
    if poor := list(dict.fromkeys(row["Trait"] for row in checks if row["P"] < 0.05)):
        warnings.append(
            Notice(
                code="poor_standardisation",
                message=f"The size of the contrasts in {listing(poor)} goes with their standard deviation, so these branch lengths do not suit the data. Try logarithms, or other branch lengths.",
            )
        )
    notes = [BUILT_IN_NOTE] * bool(spec.of and spec.y == JUVENILE and set(names) & set(BUILT_IN))
    if any(regression.fewest < regression.line.df for _, regression in found):
        notes.append(
            "The tree has polytomies. The slope is the same however they are resolved; P lies between the values for the most and the fewest degrees of freedom."
        )
    lengths = listing(dict.fromkeys(LENGTH_WORDS[matched.lengths] for matched in matches))
    estimates = [
        estimate_row(
            "slope",
            {"x": name, "tree": r.tree.title},
            "estimated",
            *(r.figures[k] for k in ("slope", "se", "lower", "upper")),
        )
        for name, r in found
    ]
    is_spoilt = trust_of(estimates[0], warnings) == "unreliable"
    sentence = f"Do not quote the slope of {first.words[1]} on {first.words[0]}." if is_spoilt else _sentence(first)
    as_read = reading_tables(matches, [*names, spec.y])
    return Result(
        kind="contrasts",
        leading_tables=1,
        summary=sentence + f" The table has {count(len(found) - 1, 'more regression')}." * (len(found) > 1),
        values=figures,
        estimates=estimates,
        warnings=[*traits.notices, *warnings],
        plots=list(_plots(first)),
        tables=[
            *_tables(found, len(matches), estimates, warnings),
            table(
                "Check of the branch lengths",
                {tuple(row.values()): row for row in checks}.values(),
                "The correlation of the contrasts' size with their standard deviation should be near 0 (Garland et al. 1992).",
                {"P": "p"},
            ),
            *as_read,
        ],
        notes=notes,
        methods=f"We regressed independent contrasts (Felsenstein 1985) in {first.words[1]} on those in {listing(dict.fromkeys(r.words[0] for _, r in found))} through the origin, on {listing(m.tree.title for m in matches)}, with branch lengths {lengths} and the populations of a species {'as sister tips' if spec.populations == 'tips' else 'averaged'}.{averaging_method(warnings)}",
        citations=cite("felsenstein", *["pike"] * bool(spec.of)),
        details=names_to_pair(matches),
    )


def _sentence(regression: Regression) -> str:
    figures, (x, y) = regression.figures, regression.words
    if np.isnan(figures["p"]):
        return f"The contrasts in {y} follow those in {x} exactly, with a slope of {figures['slope']:.3g}."
    link = (
        "shows no clear link with" if figures["p"] >= 0.05 else "rises with" if figures["slope"] > 0 else "falls with"
    )
    bounds = f", or {p_value(figures['p_df_min'])} with the fewest df" if 0 < figures["df_min"] < figures["df"] else ""
    slope = with_limits(figures["slope"], figures["lower"], figures["upper"])
    return f"Allowing for relatedness, {y} {link} {x}: the slope is {slope} over {count(figures['contrasts'], 'contrast')} (R² = {figures['r2']:.2f}, {p_value(figures['p'])}{bounds})."


def _standardisation(regression: Regression) -> Iterator[Row]:
    for words, column in zip(regression.words, regression.standardised.T, strict=True):
        r, line = correlation(regression.spread, np.abs(column))
        yield {"Tree": regression.tree.title, "Trait": words, "Contrasts": len(column), "r": r, "P": line.p(1)}


def _tables(
    found: list[tuple[str, Regression]], trees: int, estimates: list[Row], warnings: list[Notice]
) -> Iterator[Table]:
    title = f"Contrasts in {found[0][1].words[1]}"
    if 1 < trees <= 4:
        side: dict[str, Row] = {}
        for (name, r), estimate in zip(found, estimates, strict=True):
            line = side.setdefault(name, {"Against": capital(r.words[0])})
            is_spoilt = trust_of(estimate, warnings) == "unreliable"
            line |= {
                f"{head}, {r.tree.title}": None if is_spoilt else r.figures[k] for head, k in (("R²", "r2"), ("P", "p"))
            }
        yield table(
            f"{title}, tree by tree",
            side.values(),
            formats={key: "p" if key[0] == "P" else ".3f" for row in side.values() for key in row},
        )
    heads = {"Slope": "slope", "SE": "se", "R²": "r2", "df": "df", "P": "p"}
    heads |= (
        {"Fewest df": "df_min", "P at fewest df": "p_df_min"} if any(r.fewest < r.line.df for _, r in found) else {}
    )
    rows = [
        {"Against": capital(r.words[0]), "Tree": r.tree.title} | {head: r.figures[k] for head, k in heads.items()}
        for _, r in found
    ]
    slopes = table(title, rows, formats={"P": "p", "P at fewest df": "p", "R²": ".3f"})
    # Only a doubt about some of the slopes needs a column of trust.
    yield slopes.model_copy(update={"about": estimates}) if any(own.concerns for own in warnings) else slopes


def _plots(regression: Regression) -> Iterator[Plot]:
    (x, y), found = regression.words, regression.standardised
    ends = np.array([0, found[:, 0].max()])
    series = [
        Series(style="guide", x=ends, y=[0, 0]),
        Series(style="points", x=found[:, 0], y=found[:, 1]),
        Series(style="line", x=ends, y=regression.line.b[0] * ends, colour=-1),
    ]
    yield Plot(title="Contrasts", x_label=f"Contrast in {x}", y_label=f"Contrast in {y}", series=series)
    sizes = np.abs(found) / np.abs(found).mean(axis=0)
    series = [
        Series(style="points", x=regression.spread, y=sizes[:, index], name=capital(name), colour=index)
        for index, name in enumerate((x, y))
    ]
    yield Plot(
        title="Check of the branch lengths (there should be no trend)",
        x_label="Standard deviation of the contrast",
        y_label="Size of the contrast, over its mean",
        series=series,
    )
    if len(regression.tips) <= MOST_TIPS_DRAWN:
        yield drawing(regression.tree, regression.tips, dict(zip((x, y), regression.values.T, strict=True)))
