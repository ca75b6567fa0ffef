"""The tests and means by which populations are compared."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.comparative.regression.linear import FTest, Line, correlation, dummies, f_test
from engine.comparative.spec import LifeHistory
from engine.comparative.table.populations import ADULT, JUVENILE, SIZES
from engine.comparative.table.taxa import key
from engine.comparative.table.traits import Traits, is_known
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.estimates import estimate_row
from engine.core.results import Row
from engine.data.columns.variables import Variable
from engine.inference.tails import t_95, t_p

_PREDICTORS = ("age_at_maturity", "clutches_per_year", "clutch_size")
_SIGNIFICANT = 0.05
_MOST_GROUPS_PAIRED = 30


class Difference(NamedTuple):
    """The first group's mean less the second's."""

    first: str
    second: str
    estimate: float
    se: float
    p: float


class Anova(NamedTuple):
    test: FTest
    pairs: list[Difference]


class Correlation(NamedTuple):
    """Pearson's r between two traits, and the regression of y on x."""

    x: str
    y: str
    r: float
    line: Line
    size: int


class MultipleRegression(NamedTuple):
    t_values: dict[str, float]
    df: int

    def p(self, predictor: str) -> float:
        return t_p(self.t_values[predictor], self.df)


class ModeTests(NamedTuple):
    """Juvenile survival by reproductive mode, and whether its slope on adult survival differs by mode."""

    anova: Anova
    interaction: FTest
    means: list[Row]


@dataclass(frozen=True, eq=False)
class Comparison:
    """All the tests. Those of size and reproductive mode are within the squamates; the rest are of every population."""

    juvenile: Floats
    adult: Floats
    group: Variable
    by_group: dict[str, Anova]  # of juvenile and of adult survival; empty with a single group
    paired: Line  # the mean of adult less juvenile survival
    with_adult: Correlation
    with_output: Correlation
    multiple: MultipleRegression
    with_sizes: list[Correlation]
    between_sizes: Correlation | None
    mode: ModeTests | None
    with_traits: list[tuple[str, Correlation | Anova]]
    overall_means: list[Row]  # of juvenile and of adult survival
    group_means: list[Row]
    trend: Line | None  # of juvenile on adult survival, where both vary
    species: int


def compare(spec: LifeHistory, traits: Traits) -> Comparison:
    juvenile, adult = traits.derived[JUVENILE], traits.derived[ADULT]
    group = _groups(traits)
    by_group = {}
    if len(group.present()) > 1:
        by_group = {JUVENILE: _anova(juvenile, group), ADULT: _anova(adult, group)}
    squamates = _squamates(spec, traits, group)
    sizes = [name for name in SIZES if name in traits.columns]
    r, trend = correlation(adult, juvenile)
    return Comparison(
        juvenile=juvenile,
        adult=adult,
        group=group,
        by_group=by_group,
        paired=_mean_only(adult - juvenile),
        with_adult=_correlate(traits, ADULT),
        with_output=_correlate(traits, "eggs_per_year"),
        multiple=_multiple_regression(traits),
        with_sizes=[_correlate(squamates, name) for name in sizes],
        between_sizes=_correlate(squamates, "female_size", "offspring_size") if len(sizes) == 2 else None,
        mode=_mode_tests(squamates) if "mode" in traits.columns else None,
        with_traits=[(name, _trait_test(traits, name)) for name in spec.traits],
        overall_means=[_mean(JUVENILE, juvenile, {}), _mean(ADULT, adult, {})],
        group_means=_means(JUVENILE, juvenile, "group", group) + _means(ADULT, adult, "group", group),
        trend=trend if np.isfinite(r) else None,
        species=len(set(map(key, traits.species))),
    )


def _groups(traits: Traits) -> Variable:
    if "group" in traits.columns:
        return traits.variable("group", numeric=False)
    return Variable(np.zeros(len(traits), int), ["all"])


def _squamates(spec: LifeHistory, traits: Traits, group: Variable) -> Traits:
    if not spec.squamates:
        return traits
    try:
        return traits.take(group.matches(spec.squamates, "group"))
    except InputError as error:
        raise error.within("key squamates") from None


def _mean_only(y: Floats) -> Line:
    return Line.fit(np.ones((len(y), 1)), y)


def _anova(y: Floats, factor: Variable) -> Anova:
    known = is_known(factor)
    y, codes = y[known], factor.codes[known]
    means = Line.fit(dummies(codes), y)
    test = f_test(_mean_only(y), means, len(y))
    groups = test.df + 1
    pairs = []
    # Fisher's least significant difference is protected: pairs are tested only where the ANOVA is significant.
    if test.p < _SIGNIFICANT and 2 < groups <= _MOST_GROUPS_PAIRED:
        names = [str(factor.levels[code]) for code in np.unique(codes)]
        for first, second in itertools.combinations(range(groups), 2):
            difference = means.b[first] - means.b[second]
            se = np.hypot(means.se[first], means.se[second])
            pairs.append(Difference(names[first], names[second], difference, se, t_p(difference / se, means.df)))
    return Anova(test, pairs)


def _correlate(traits: Traits, x: str, y: str = JUVENILE) -> Correlation:
    across = traits.variable(x, numeric=True).values()
    up = traits.variable(y, numeric=True).values()
    known = np.isfinite(across + up)
    r, line = correlation(across[known], up[known])
    return Correlation(x, y, r, line, int(known.sum()))


def _trait_test(traits: Traits, name: str) -> Correlation | Anova:
    variable = traits.variable(name)
    return _correlate(traits, name) if variable.numeric else _anova(traits.derived[JUVENILE], variable)


def _multiple_regression(traits: Traits) -> MultipleRegression:
    # A predictor that is the same throughout, as one clutch a year often is, must not cost the others their tests.
    varying = [name for name in _PREDICTORS if np.ptp(traits.derived[name])]
    design = np.column_stack([np.ones(len(traits)), *(traits.derived[name] for name in varying)])
    line = Line.fit(design, traits.derived[JUVENILE])
    t_values = dict.fromkeys(_PREDICTORS, np.nan) | {name: line.t(index) for index, name in enumerate(varying, 1)}
    return MultipleRegression(t_values, line.df)


def _mode_tests(traits: Traits) -> ModeTests:
    mode, juvenile = traits.variable("mode", numeric=False), traits.derived[JUVENILE]
    anova = _anova(juvenile, mode)
    known = is_known(mode)
    adult, levels = traits.derived[ADULT][known, None], dummies(mode.codes[known])
    one_slope = Line.fit(np.hstack([levels, adult]), juvenile[known])
    own_slopes = Line.fit(np.hstack([levels, levels * adult]), juvenile[known])
    interaction = f_test(one_slope, own_slopes, len(adult))
    return ModeTests(anova, interaction, _means(JUVENILE, juvenile, "mode", mode))


def _mean(name: str, values: Floats, labels: Row) -> Row:
    mean, size = values.mean(), len(values)
    se = values.std(ddof=1) / np.sqrt(size) if size > 1 else np.nan
    reach = t_95(size - 1) * se
    return estimate_row(name, labels | {"populations": size}, "estimated", mean, se, mean - reach, mean + reach)


def _means(name: str, values: Floats, label: str, factor: Variable) -> list[Row]:
    codes = np.unique(factor.codes[is_known(factor)])
    return [_mean(name, values[factor.codes == code], {label: factor.levels[code]}) for code in codes]
