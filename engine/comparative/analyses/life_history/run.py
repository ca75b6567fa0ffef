"""Juvenile survival across populations: the tests and figures of Pike et al. (2008)."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from engine.comparative.regression.linear import Line, correlation, dummies, f_test
from engine.comparative.spec import LifeHistory
from engine.comparative.table.as_read import columns_as_read, rows_as_read
from engine.comparative.table.populations import populations
from engine.comparative.table.taxa import key as name_key
from engine.comparative.table.traits import Traits, is_known
from engine.context import Context
from engine.core.arrays import Floats
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import Wording, estimate_row
from engine.core.results import Plot, Result, Row, Series, Table, offer, table
from engine.core.words import capital, count, listing, number, p_value
from engine.data.columns.variables import Variable
from engine.inference.tails import t_95, t_p

JUVENILE, ADULT = "juvenile_survival", "adult_survival"
BUILT_IN = (ADULT, "eggs_per_year", "age_at_maturity", "clutches_per_year", "clutch_size")
BUILT_IN_NOTE = "Juvenile survival is calculated from adult survival, age at maturity and the clutches, so its correlations with those follow in part from the formula itself. Only other traits, such as size and reproductive mode, are independent evidence."


@dataclass
class _Tests:
    """The tests so far, as rows for people and as values for programs."""

    rows: list[Row] = field(default_factory=list)
    pairs: list[Row] = field(default_factory=list)
    values: Row = field(default_factory=dict)

    def add(
        self, key: str, question: str, statistic: str, value: float, df: str, n: int, p: float, built_in: bool = False
    ) -> None:
        note = "not testable" if np.isnan(p) else "follows in part from the formula" * built_in
        self.rows.append(
            {"Test": capital(question), "Statistic": statistic, "Value": value, "df": df, "N": n, "P": p, "Note": note}
        )
        self.values |= {f"{key}_{statistic.lower().replace('²', '2')}": value, f"{key}_p": p}

    def anova(self, key: str, question: str, y: Floats, factor: Variable) -> None:
        known = is_known(factor)
        y, codes = y[known], factor.codes[known]
        fit = Line.fit(dummies(codes), y)
        f, df, rest, p = f_test(Line.fit(np.ones((len(y), 1)), y), fit)
        self.add(key, question, "F", f, f"{df}, {rest}", len(y), p)
        # Fisher's least significant difference is protected: pairs are tested only where the ANOVA is significant.
        for a, b in itertools.combinations(range(df + 1), 2) if p < 0.05 and 1 < df < 30 else ():
            names, se = [factor.levels[code] for code in np.unique(codes)[[a, b]]], np.hypot(fit.se[a], fit.se[b])
            self.pairs.append(
                {
                    "Test": capital(question),
                    "Pair": " − ".join(map(str, names)),
                    "Difference": fit.b[a] - fit.b[b],
                    "SE": se,
                    "P": t_p((fit.b[a] - fit.b[b]) / se, rest),
                }
            )

    def correlate(
        self, key: str, traits: Traits, x: str, y: str = JUVENILE, where: str = "", squared: bool = False
    ) -> None:
        across, up = (traits.variable(name, numeric=True).values() for name in (x, y))
        known = np.isfinite(across + up)
        r, line = correlation(across[known], up[known])
        question = f"{traits.words(y)} against {traits.words(x)}{where}"
        self.add(
            key,
            question,
            "R²" if squared else "r",
            r**2 if squared else r,
            str(line.df),
            int(known.sum()),
            line.p(1),
            x in BUILT_IN,
        )
        self.values[f"{key}_slope"] = line.b[1] if np.isfinite(r) else None


def run(spec: LifeHistory, context: Context) -> Result:
    traits, tests = populations(spec, context), _Tests()
    juvenile, adult, size = traits.derived[JUVENILE], traits.derived[ADULT], len(traits)
    group = (
        traits.variable("group", numeric=False) if "group" in traits.columns else Variable(np.zeros(size, int), ["all"])
    )
    if len(group.present()) > 1:
        tests.anova("juvenile", "juvenile survival differs among groups", juvenile, group)
        tests.anova("adult", "adult survival differs among groups", adult, group)
    tests.values["adult_anova_p"] = tests.values.get("adult_p")
    paired = Line.fit(np.ones((size, 1)), adult - juvenile)
    tests.add("paired", "adults survive better than juveniles", "t", paired.t(0), str(paired.df), size, paired.p(0))
    tests.correlate("adult", traits, ADULT, squared=True)
    tests.correlate("output", traits, "eggs_per_year", squared=True)
    predictors = {"maturity": "age_at_maturity", "clutches": "clutches_per_year", "clutch_size": "clutch_size"}
    # A predictor that is the same throughout, as one clutch a year often is, must not cost the others their tests.
    varying = [name for name in predictors.values() if np.ptp(traits.derived[name])]
    multiple = Line.fit(np.column_stack([np.ones(size), *(traits.derived[name] for name in varying)]), juvenile)
    for key, name in predictors.items():
        t = multiple.t(varying.index(name) + 1) if name in varying else np.nan
        tests.add(
            key, f"multiple regression: {traits.words(name)}", "t", t, str(multiple.df), size, t_p(t, multiple.df), True
        )
    try:
        chosen = traits.take(group.matches(spec.squamates, "group")) if spec.squamates else traits
    except InputError as error:
        raise error.within("key squamates") from None
    where = f", in {listing(spec.squamates)}" if spec.squamates else ""
    _independent_traits(tests, chosen, where)
    for name in spec.traits:
        if (variable := traits.variable(name)).numeric:
            tests.correlate(f"trait_{name}", traits, name)
        else:
            tests.anova(f"trait_{name}", f"juvenile survival differs by {name}", juvenile, variable)
    means = [*_means(JUVENILE, juvenile, "group", group), *_means(ADULT, adult, "group", group)]
    by_mode = (
        list(_means(JUVENILE, chosen.derived[JUVENILE], "mode", chosen.variable("mode", numeric=False)))
        if "mode" in traits.columns
        else []
    )
    species = len(set(map(name_key, traits.species)))
    gap = (
        f" The difference is {number(paired.b[0])} (paired t = {paired.t(0):.2f}, {p_value(paired.p(0))})."
        if np.isfinite(paired.p(0))
        else ""
    )
    names = {name: traits.words(name) for name in (JUVENILE, ADULT)}
    tables = [
        table("Tests", tests.rows, "Each population counts as one, and nothing is transformed.", {"P": "p"}),
        Wording().table("Means", means + by_mode, names=names),
    ]
    tables += [
        table(title, rows, formats={"P": "p"})
        for title, rows in (
            ("Pairs of groups (Fisher's protected LSD)", tests.pairs),
            ("Rows that could not be used", traits.unusable),
        )
        if rows
    ]
    as_read = _as_read(spec, traits, group)
    return Result(
        kind="life_history",
        summary=f"Across {count(size, 'population')} of {count(species, 'species', 'species')}, juveniles must survive at {number(juvenile.mean())} a year on average, against {number(adult.mean())} for adults.{gap}",
        values={
            "populations": size,
            "species": species,
            "unusable": len(traits.unusable),
            "mean_juvenile": juvenile.mean(),
            "mean_adult": adult.mean(),
            "juveniles_higher": (juvenile > adult).sum(),
        }
        | tests.values,
        estimates=means + by_mode,
        warnings=traits.notices,
        plots=[
            _bars("Survival by group", means, "group", names),
            _scatter(traits, group),
            *(
                [_bars(f"Juvenile survival by reproductive mode{where}", by_mode, "mode", {JUVENILE: ""})]
                if by_mode
                else []
            ),
        ],
        tables=[*tables, *as_read],
        notes=[
            BUILT_IN_NOTE,
            "These tests take the populations as independent, which relatives are not. Independent contrasts allow for that.",
        ],
        offers=[offer("Allow for relatedness", "new", kind="contrasts", of=spec.id)] if spec.id else [],
        methods=f"For each of {count(size, 'population')} we calculated the annual juvenile survival that keeps it stable (Pike et al. 2008, {'Appendix A' if spec.census == 'after' else 'equation 1'}). We compared groups by ANOVA with Fisher's protected LSD, juveniles with adults by a paired t-test, and traits by regression, correlation and ANCOVA{where and f' (size and reproductive mode{where[1:]})'}.",
        citations=cite("pike"),
    )


def _independent_traits(tests: _Tests, traits: Traits, where: str) -> None:
    sizes = [name for name in ("offspring_size", "female_size") if name in traits.columns]
    for name in sizes:
        tests.correlate(name, traits, name, where=where)
    if len(sizes) == 2:
        tests.correlate("sizes", traits, "female_size", "offspring_size", where)
    if "mode" in traits.columns:
        mode = traits.variable("mode", numeric=False)
        tests.anova("mode", f"juvenile survival differs by reproductive mode{where}", traits.derived[JUVENILE], mode)
        known = is_known(mode)
        y, adult, levels = (
            traits.derived[JUVENILE][known],
            traits.derived[ADULT][known, None],
            dummies(mode.codes[known]),
        )
        f, df, rest, p = f_test(
            Line.fit(np.hstack([levels, adult]), y), Line.fit(np.hstack([levels, levels * adult]), y)
        )
        tests.add("interaction", f"ANCOVA: mode × adult survival{where}", "F", f, f"{df}, {rest}", len(y), p)


def _means(name: str, values: Floats, label: str, factor: Variable) -> Iterator[Row]:
    for code in np.unique(factor.codes[is_known(factor)]):
        own = values[factor.codes == code]
        se = own.std(ddof=1) / np.sqrt(len(own)) if len(own) > 1 else np.nan
        reach = t_95(len(own) - 1) * se
        yield estimate_row(
            name,
            {label: factor.levels[code], "populations": len(own)},
            "estimated",
            own.mean(),
            se,
            own.mean() - reach,
            own.mean() + reach,
        )


def _bars(title: str, means: list[Row], label: str, names: dict[str, str]) -> Plot:
    series = []
    for colour, (name, words) in enumerate(names.items()):
        y, se = (np.array([row[key] for row in means if row["parameter"] == name], float) for key in ("estimate", "se"))
        x = np.arange(len(y)) + 0.4 * (colour - (len(names) - 1) / 2)
        series.append(Series(style="bars", x=x, y=y, lower=y - se, upper=y + se, name=capital(words), colour=colour))
    return Plot(
        title=title,
        y_label="Survival a year (mean and SE)",
        x_names=list(dict.fromkeys(str(row[label]) for row in means)),
        series=series,
    )


def _scatter(traits: Traits, group: Variable) -> Plot:
    juvenile, adult, species = traits.derived[JUVENILE], traits.derived[ADULT], np.array(traits.taxa)
    r, line = correlation(adult, juvenile)
    ends = np.array([adult.min(), adult.max()])
    series = [
        Series(style="guide", x=[0, 1], y=[0, 1]),
        *([Series(style="line", x=ends, y=line.b[0] + line.b[1] * ends, colour=-1)] if np.isfinite(r) else []),
    ]
    for colour, code in enumerate(np.unique(group.codes)):
        own = group.codes == code
        series.append(
            Series(
                style="points",
                x=adult[own],
                y=juvenile[own],
                labels=species[own].tolist(),
                name=str(group.levels[code]),
                colour=colour,
            )
        )
    return Plot(
        title="Juvenile against adult survival",
        x_label="Adult survival a year",
        y_label="Juvenile survival a year",
        series=series,
    )


def _as_read(spec: LifeHistory, traits: Traits, group: Variable) -> list[Table]:
    optional = [name for name in ("offspring_size", "female_size", "mode") if name in traits.columns]
    names = [*traits.derived, *optional, *spec.traits]
    groups = {"Group": [group[index] for index in range(len(traits))]}
    return [columns_as_read(traits, names), rows_as_read("Populations", traits, names, groups)]
