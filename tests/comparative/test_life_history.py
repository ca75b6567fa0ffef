import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from support import codes, run

from engine.comparative.table.columns import guess_columns
from engine.core.errors import InputError


def populations():
    rng, group = np.random.default_rng(1), np.resize(["lizard", "snake", "turtle"], 30)
    return pd.DataFrame(
        {
            "species": [f"Species {index // 2}" for index in range(30)],
            "group": group,
            "adult_survival": rng.uniform(0.2, 0.6, 30) + 0.3 * (group == "turtle"),
            "age_at_maturity": rng.uniform(1, 4, 30) + 8 * (group == "turtle"),
            "clutch_size": rng.uniform(4, 15, 30),
            "clutches_per_year": rng.uniform(0.8, 3, 30),
            "offspring_size": np.append(np.nan, rng.uniform(20, 200, 29)),
            "mode": rng.choice(["oviparous", "viviparous"], 30),
            "latitude": rng.uniform(0, 50, 30),
        }
    )


def analysed(table, **keys):
    return run(
        {"t.csv": table.to_csv(index=False)}, None, {"name": "l", "kind": "life_history", "file": "t.csv"} | keys
    )[0]


def needed(t):
    return ((1 - t.adult_survival) / (t.clutch_size * t.clutches_per_year / 2)) ** (1 / t.age_at_maturity)


def least_squares(y, *columns):
    design = np.column_stack([np.ones(len(y)), *columns])
    inverse = np.linalg.inv(design.T @ design)
    b = inverse @ design.T @ y
    return b / np.sqrt(np.diag(inverse) * ((y - design @ b) ** 2).sum() / (len(y) - len(b)))


def test_the_papers_tests_against_scipy():
    t = populations()
    t["j"] = needed(t)
    values, own = (
        analysed(t.drop(columns="j"), squamates=["lizard", "snake"], traits="latitude").values,
        t[t.group != "turtle"],
    )
    for keys, expected in {
        ("juvenile_f", "juvenile_p"): stats.f_oneway(*(part.j for _, part in t.groupby("group"))),
        ("adult_f", "adult_anova_p"): stats.f_oneway(*(part.adult_survival for _, part in t.groupby("group"))),
        ("paired_t", "paired_p"): stats.ttest_rel(t.adult_survival, t.j),
        ("offspring_size_r", "offspring_size_p"): stats.pearsonr(own.dropna().offspring_size, own.dropna().j),
        ("mode_f", "mode_p"): stats.f_oneway(*(part.j for _, part in own.groupby("mode"))),
        ("trait_latitude_r", "trait_latitude_p"): stats.pearsonr(t.latitude, t.j),
    }.items():
        assert [values[key] for key in keys] == approx([expected.statistic, expected.pvalue])
    for key, x in (("adult", t.adult_survival), ("output", t.clutch_size * t.clutches_per_year)):
        line = stats.linregress(x, t.j)
        assert [values[f"{key}_{name}"] for name in ("r2", "p", "slope")] == approx(
            [line.rvalue**2, line.pvalue, line.slope]
        )
    multiple = least_squares(t.j, t.age_at_maturity, t.clutches_per_year, t.clutch_size)
    assert [values["maturity_t"], values["clutches_t"], values["clutch_size_t"]] == approx(multiple[1:])
    live = own["mode"] == "viviparous"
    assert values["interaction_f"] == approx(
        least_squares(own.j, live, own.adult_survival, live * own.adult_survival)[3] ** 2
    )
    assert (values["populations"], values["species"]) == (30, 15)


def test_fishers_lsd_uses_the_pooled_variance_and_is_protected():
    t = populations()
    pairs = next(table for table in analysed(t, traits="mode").tables if "LSD" in table.title).rows
    groups = needed(t).groupby(t.group)
    gap, se = groups.mean()["lizard"] - groups.mean()["snake"], np.sqrt(groups.var().mean() / 5)
    assert pairs[0][1:] == ["lizard − snake", approx(gap), approx(se), approx(2 * stats.t.sf(abs(gap / se), 27))]
    mixed = analysed(t.assign(group=np.repeat(list("abc"), 10)))
    assert mixed.values["juvenile_p"] > 0.05 and not any("LSD" in table.title for table in mixed.tables)


def test_unusable_rows_are_listed_with_the_reason():
    t = populations().astype(object)
    t.loc[0, "adult_survival"], t.loc[1, "clutch_size"], t.loc[2, "age_at_maturity"] = 85, "3-5", ""
    result = analysed(t)
    lines = next(table for table in result.tables if "could not" in table.title).rows
    assert [line[0] for line in lines] == [2, 3, 4] and "unusable_rows" in codes(result)
    assert all(words in line[2] for words, line in zip(("85% as 0.85", '"3-5"', "missing"), lines, strict=True))
    assert result.values["mean_juvenile"] == approx(needed(populations())[3:].mean())


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_a_tiny_table_gives_what_exists(size):
    values = analysed(populations()[:size]).values
    assert values["mean_juvenile"] == approx(needed(populations())[:size].mean()) and values["maturity_t"] is None


@pytest.mark.parametrize(
    ("column", "key"), [("mode", "mode_f"), ("offspring_size", "offspring_size_r"), ("group", "juvenile_f")]
)
def test_an_empty_column_costs_only_its_own_test(column, key):
    values = analysed(populations().assign(**{column: ""})).values
    assert values.get(key) is None and values["paired_t"] == analysed(populations()).values["paired_t"]


def test_a_trait_that_does_not_vary_is_not_testable():
    values = analysed(populations().assign(adult_survival=0.7, clutches_per_year=1, mode="oviparous")).values
    assert [values[key] for key in ("adult_r2", "adult_f", "clutches_t", "mode_f", "interaction_f")] == [None] * 5


def test_one_clutch_a_year_throughout_leaves_the_other_predictors():
    t = populations().assign(clutches_per_year=1)
    values = analysed(t).values
    assert [values["maturity_t"], values["clutch_size_t"]] == approx(
        least_squares(needed(t), t.age_at_maturity, t.clutch_size)[1:]
    )


def test_columns_are_guessed():
    names = [
        "Taxon",
        "Adult survival SE",
        "Annual adult survival",
        "Age at maturity (yr)",
        "Litter size",
        "Clutches/year",
    ]
    assert list(guess_columns(names, {}).values()) == [names[0], *names[2:]]


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (populations().drop(columns="clutch_size"), {}, "Choose the column for clutch size"),
        (populations().assign(adult_survival=800), {}, "No row can be used"),
        (populations().assign(age_at_maturity=1500), {}, "which unit it is in"),
        (populations(), {"squamates": "lizzard"}, "lizard"),
        (populations(), {"traits": "lattitude"}, 'mean "latitude"'),
    ],
)
def test_bad_input(table, keys, words):
    with pytest.raises(InputError, match=words):
        analysed(table, **keys)


def test_the_key_numbers_are_the_means_with_their_limits():
    table = populations()
    result = analysed(table)
    juvenile, adult, *_ = result.key_numbers
    assert juvenile.estimate == result.values["mean_juvenile"] and f"{juvenile.estimate:.0%}" in result.headline
    assert (adult.lower, adult.upper) == approx(stats.ttest_1samp(table.adult_survival, 0).confidence_interval())
