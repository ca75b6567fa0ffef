"""The comparison of populations, in sentences, tables and plots."""

from dataclasses import dataclass, field

import numpy as np

from engine.comparative.analyses.life_history import answer
from engine.comparative.analyses.life_history.numbers import Anova, Comparison, Correlation
from engine.comparative.estimator import SOURCE_IN_PAPER
from engine.comparative.regression.linear import FTest
from engine.comparative.spec import TRAIT_WORDS, LifeHistory
from engine.comparative.table.as_read import columns_as_read, rows_as_read
from engine.comparative.table.populations import ADULT, BUILT_IN, BUILT_IN_NOTE, JUVENILE, independent_traits
from engine.comparative.table.traits import Traits
from engine.core.citations import cite
from engine.core.estimates import Wording
from engine.core.results import Check, Plot, Result, Row, Series, Table, offer, table
from engine.core.words import capital, count, listing, number, p_value

_SURVIVAL_WORDS = {name: TRAIT_WORDS[name] for name in (JUVENILE, ADULT)}
# How tests and statistics are named among the result's values.
_SURVIVAL_KEYS = {JUVENILE: "juvenile", ADULT: "adult"}
_PREDICTOR_KEYS = {"age_at_maturity": "maturity", "clutches_per_year": "clutches", "clutch_size": "clutch_size"}
_STATISTIC_KEYS = {"F": "f", "t": "t", "r": "r", "R²": "r2"}
_BAR_SPACING = 0.4
_RELATIVES_NOTE = (
    "These tests take the populations as independent, which relatives are not. Independent contrasts allow for that."
)


@dataclass
class _Tests:
    """The tests so far, as rows for people and as values for programs."""

    traits: Traits
    rows: list[Row] = field(default_factory=list)
    pairs: list[Row] = field(default_factory=list)
    values: Row = field(default_factory=dict)

    def add(
        self, key: str, question: str, statistic: str, value: float, df: str, n: int, p: float, built_in: bool = False
    ) -> None:
        note = ""
        if np.isnan(p):
            note = "not testable"
        elif built_in:
            note = "follows in part from the formula"
        self.rows.append(
            {"Test": capital(question), "Statistic": statistic, "Value": value, "df": df, "N": n, "P": p, "Note": note}
        )
        self.values |= {f"{key}_{_STATISTIC_KEYS[statistic]}": value, f"{key}_p": p}

    def add_f(self, key: str, question: str, test: FTest) -> None:
        self.add(key, question, "F", test.f, f"{test.df}, {test.residual_df}", test.size, test.p)

    def add_anova(self, key: str, question: str, anova: Anova) -> None:
        self.add_f(key, question, anova.test)
        self.pairs += [
            {
                "Test": capital(question),
                "Pair": f"{pair.first} − {pair.second}",
                "Difference": pair.estimate,
                "SE": pair.se,
                "P": pair.p,
            }
            for pair in anova.pairs
        ]

    def add_correlation(self, key: str, found: Correlation, where: str = "", squared: bool = False) -> None:
        question = f"{self.traits.words(found.y)} against {self.traits.words(found.x)}{where}"
        statistic, value = ("R²", found.r**2) if squared else ("r", found.r)
        line = found.line
        self.add(key, question, statistic, value, str(line.df), found.size, line.p(1), built_in=found.x in BUILT_IN)
        self.values[f"{key}_slope"] = line.b[1] if np.isfinite(found.r) else None


def present(spec: LifeHistory, traits: Traits, found: Comparison) -> Result:
    where = f", in {listing(spec.squamates)}" if spec.squamates else ""
    tests = _Tests(traits)
    _add_survival_tests(tests, found)
    _add_trait_tests(tests, found, where)
    mode_means = found.mode.means if found.mode else []
    means = found.group_means + mode_means
    plots = [
        _scatter(traits, found).at("answer"),
        _bars("Survival by group", found.group_means, "group", _SURVIVAL_WORDS),
    ]
    if mode_means:
        plots.append(_bars(f"Juvenile survival by reproductive mode{where}", mode_means, "mode", {JUVENILE: ""}))
    # Before the warnings are taken, as reading a column can add to them.
    tables = _test_tables(tests, means) + _as_read(spec, traits, found)
    return Result(
        kind="life_history",
        summary=_summary(found),
        headline=answer.headline(found),
        gloss=answer.gloss(found),
        key_numbers=answer.key_numbers(found),
        checks=[Check(state="untested", finding="Relatedness is not allowed for", detail="Independent contrasts do.")],
        values=_counts_and_means(traits, found) | tests.values,
        estimates=means,
        warnings=traits.notices,
        plots=plots,
        tables=tables,
        notes=[BUILT_IN_NOTE, _RELATIVES_NOTE],
        offers=[offer("Allow for relatedness", "new", kind="contrasts", of=spec.id)] if spec.id else [],
        methods=_methods(spec, len(traits)),
        citations=cite("pike"),
    )


def _add_survival_tests(tests: _Tests, found: Comparison) -> None:
    size, paired, multiple = len(found.adult), found.paired, found.multiple
    for name, anova in found.by_group.items():
        tests.add_anova(_SURVIVAL_KEYS[name], f"{_SURVIVAL_WORDS[name]} differs among groups", anova)
    tests.values["adult_anova_p"] = tests.values.get("adult_p")  # the correlation below takes that key
    tests.add("paired", "adults survive better than juveniles", "t", paired.t(0), str(paired.df), size, paired.p(0))
    tests.add_correlation("adult", found.with_adult, squared=True)
    tests.add_correlation("output", found.with_output, squared=True)
    for name, t in multiple.t_values.items():
        question = f"multiple regression: {TRAIT_WORDS[name]}"
        tests.add(_PREDICTOR_KEYS[name], question, "t", t, str(multiple.df), size, multiple.p(name), built_in=True)


def _add_trait_tests(tests: _Tests, found: Comparison, where: str) -> None:
    for with_size in found.with_sizes:
        tests.add_correlation(with_size.x, with_size, where)
    if found.between_sizes:
        tests.add_correlation("sizes", found.between_sizes, where)
    if found.mode:
        tests.add_anova("mode", f"juvenile survival differs by reproductive mode{where}", found.mode.anova)
        tests.add_f("interaction", f"ANCOVA: mode × adult survival{where}", found.mode.interaction)
    for name, test in found.with_traits:
        if isinstance(test, Correlation):
            tests.add_correlation(f"trait_{name}", test)
        else:
            tests.add_anova(f"trait_{name}", f"juvenile survival differs by {name}", test)


def _counts_and_means(traits: Traits, found: Comparison) -> Row:
    return {
        "populations": len(traits),
        "species": found.species,
        "unusable": len(traits.unusable),
        "mean_juvenile": found.juvenile.mean(),
        "mean_adult": found.adult.mean(),
        "juveniles_higher": (found.juvenile > found.adult).sum(),
    }


def _summary(found: Comparison) -> str:
    summary = (
        f"Across {count(len(found.adult), 'population')} of {count(found.species, 'species', 'species')}, "
        f"juveniles must survive at {number(found.juvenile.mean())} a year on average, "
        f"against {number(found.adult.mean())} for adults."
    )
    paired = found.paired
    if np.isfinite(paired.p(0)):
        summary += f" The difference is {number(paired.b[0])} (paired t = {paired.t(0):.2f}, {p_value(paired.p(0))})."
    return summary


def _methods(spec: LifeHistory, size: int) -> str:
    within = f" (size and reproductive mode in {listing(spec.squamates)})" if spec.squamates else ""
    return (
        f"For each of {count(size, 'population')} we calculated the annual juvenile survival that keeps it stable "
        f"(Pike et al. 2008, {SOURCE_IN_PAPER[spec.census]}). "
        "We compared groups by ANOVA with Fisher's protected LSD, juveniles with adults by a paired t-test, "
        f"and traits by regression, correlation and ANCOVA{within}."
    )


def _test_tables(tests: _Tests, means: list[Row]) -> list[Table]:
    tables = [
        table("Tests", tests.rows, "Each population counts as one, and nothing is transformed.", {"P": "p"}),
        Wording().table("Means", means, names=_SURVIVAL_WORDS),
    ]
    if tests.pairs:
        tables.append(table("Pairs of groups (Fisher's protected LSD)", tests.pairs, formats={"P": "p"}))
    if tests.traits.unusable:
        tables.append(table("Rows that could not be used", tests.traits.unusable, formats={"P": "p"}).at("checks"))
    return tables


def _as_read(spec: LifeHistory, traits: Traits, found: Comparison) -> list[Table]:
    names = [*traits.derived, *independent_traits(traits), *spec.traits]
    groups = {"Group": [found.group[index] for index in range(len(traits))]}
    return [columns_as_read(traits, names).at("checks"), rows_as_read("Populations", traits, names, groups)]


def _bars(title: str, means: list[Row], label: str, names: dict[str, str]) -> Plot:
    series = []
    for colour, (name, words) in enumerate(names.items()):
        rows = [row for row in means if row["parameter"] == name]
        y = np.array([row["estimate"] for row in rows], float)
        se = np.array([row["se"] for row in rows], float)
        x = np.arange(len(y)) + _BAR_SPACING * (colour - (len(names) - 1) / 2)
        series.append(Series(style="bars", x=x, y=y, lower=y - se, upper=y + se, name=capital(words), colour=colour))
    return Plot(
        title=title,
        y_label="Survival a year (mean and SE)",
        x_names=list(dict.fromkeys(str(row[label]) for row in means)),
        series=series,
    )


def _scatter(traits: Traits, found: Comparison) -> Plot:
    adult, group, species = found.adult, found.group, np.array(traits.taxa)
    series = [Series(style="guide", x=[0, 1], y=[0, 1], name="Equal")]
    if found.trend:
        intercept, slope = found.trend.b
        ends = np.array([adult.min(), adult.max()])
        series.append(Series(style="line", x=ends, y=intercept + slope * ends, colour=-1))
    for colour, code in enumerate(np.unique(group.codes)):
        own = group.codes == code
        series.append(
            Series(
                style="points",
                x=adult[own],
                y=found.juvenile[own],
                labels=species[own].tolist(),
                name=str(group.levels[code]),
                colour=colour,
            )
        )
    return Plot(
        title="Juvenile against adult survival",
        x_label="Adult survival a year",
        y_label="Juvenile survival needed",
        series=series,
    )
