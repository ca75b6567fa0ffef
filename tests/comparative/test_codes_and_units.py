"""Codes for missing values, units, and the table as it was read."""

import numpy as np
import pytest
from comparative.test_life_history import analysed as life_history
from comparative.test_life_history import needed, populations
from comparative.test_phylogeny import analysed
from pytest import approx
from scipy import stats
from support import codes, run, warning

from engine.comparative.table.columns import guess_columns

NAMES, STAR = "abcdefg", "(a,b,c,d,e,f,g);"
X, Y = np.array([2.0, 5, 9, 14, 20, 33]), np.array([1.0, 3, 2, 6, 5, 9, 4])
JUVENILE = needed(populations()).mean()


def shown(result, title):
    table = next(own for own in result.tables if own.title == title)
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


@pytest.mark.parametrize("kind", ["contrasts", "pgls"])
@pytest.mark.parametrize(
    ("code", "said"),
    [(own, "coded_missing") for own in ("-999", "-999.00", "-9999", "-99", "-99.9")]
    + [(own, "doubtful_code") for own in ("-9", "999", "9999")],
)
def test_a_code_is_missing_unless_overruled(kind, code, said):
    result = analysed(STAR, NAMES, [*X, code], Y, kind)
    assert result.values["slope"] == approx(stats.linregress(X, Y[:-1]).slope)
    notice = warning(result, said)
    real = analysed(STAR, NAMES, [*X, code], Y, kind, keys=notice.offers[-1].edits[0].changes)
    assert notice.rows == [8] and real.values["slope"] == approx(stats.linregress([*X, float(code)], Y).slope)


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("longitude", [-120, -110, -85, -80, -101, -75, -99]),
        ("mass", [20, 450, 800, 1500, 2200, 90, 999]),
        ("min temp", [*X, -9]),
        ("z", [*X, -1]),
        ("cover", [5, 20, 45, 60, 70, 10, 99]),
    ],
)
def test_real_values_stay(heading, values):
    result = analysed(STAR, NAMES, [-999, *X], Y, columns={heading: values}, keys={"x": heading})
    assert result.values["slope"] == approx(stats.linregress(values, Y).slope)
    assert not {"coded_missing", "doubtful_code"} & set(codes(result))


def test_codes_of_ones_own_and_in_text():
    assert analysed(STAR, NAMES, [*X, 0], Y, keys={"missing_codes": 0}).values["contrasts"] == 5
    assert analysed(STAR, NAMES, ["egg", "live"] * 3 + ["-999"], Y).values["contrasts"] == 5


def test_codes_in_a_life_history():
    t = populations()
    t.loc[0, "clutch_size"], t.loc[1, "latitude"] = 9999, -999
    values = life_history(t, traits="latitude").values
    assert values["mean_juvenile"] == approx(needed(t)[1:].mean())
    assert values["trait_latitude_r"] == approx(stats.pearsonr(t.latitude[2:], needed(t)[2:]).statistic)


def with_ages(heading, per_year):
    t = populations()
    return t.assign(age_at_maturity=t.age_at_maturity * per_year).rename(columns={"age_at_maturity": heading})


@pytest.mark.parametrize(
    ("heading", "per_year", "unit"),
    [
        ("female_maturity_d", 365.25, "days"),
        ("Age at maturity (mo)", 12, "months"),
        ("Female maturity (days)", 365.25, "days"),
        ("SexualMaturityAge_wk", 365.25 / 7, "weeks"),
        ("Age at maturity (y), females", 1, "years"),
    ],
)
def test_maturity_by_its_heading(heading, per_year, unit):
    result = life_history(with_ages(heading, per_year))
    assert result.values["mean_juvenile"] == approx(JUVENILE) and result.trust == "sound"
    line = next(own for own in shown(result, "How the columns were read") if own["Column"] == heading)
    assert (line["Unit in the file"], line["Used as"]) == (f"{unit} (its heading)", "years")
    assert shown(result, "Populations")[0]["Age at maturity (years)"] == approx(populations().age_at_maturity[0])


@pytest.mark.parametrize(("unit", "per_year"), [("months", 12), ("days", 365.25)])
def test_ages_that_cannot_be_years(unit, per_year):
    t = with_ages("age_at_maturity", per_year)
    result = life_history(t)
    assert result.trust == "unreliable" and "implausible_maturity" in codes(result)
    assert life_history(t, maturity_unit=unit).values["mean_juvenile"] == approx(JUVENILE)


def test_turtles_do_mature_late():
    assert life_history(populations().assign(age_at_maturity=25, adult_survival=0.9)).trust == "sound"


def test_the_females_maturity_is_chosen():
    names = ["male_maturity_d", "female_maturity_d", "female_svl_at_maturity_cm", "no_sex_maturity_d"]
    assert guess_columns(names, {})["age_at_maturity"] == "female_maturity_d"


@pytest.mark.parametrize("sign", ["", "%", " %"])
def test_survival_in_percent(sign):
    t = populations()
    result = life_history(t.assign(adult_survival=[f"{100 * own}{sign}" for own in t.adult_survival]))
    assert result.values["mean_juvenile"] == approx(JUVENILE) and "unit_converted" in codes(result)


def test_contrasts_inherit_the_doubt_and_mend_its_source():
    files = {"t.csv": with_ages("age_at_maturity", 12).to_csv(index=False)}
    source = {"name": "l", "kind": "life_history", "file": "t.csv"}
    result = run(files, None, source, {"name": "c", "kind": "contrasts", "of": "l", "taxonomy": "group"})[1]
    assert result.trust == "unreliable" and warning(result, "implausible_maturity").offers[0].edits[0].target != "self"


@pytest.mark.parametrize("kind", ["contrasts", "pgls"])
def test_the_table_is_shown_as_it_was_read(kind):
    result = analysed("(a,b,c,d,e,g);", NAMES, Y, Y, kind, {"mass_g": [*X, -999]}, {"x": "mass_g"})
    assert shown(result, "The table as it was read")[-2:] == [
        {"Row": 7, "Species": "f", "Tip": "none", "Mass_g": 33, "Y": 9},
        {"Row": 8, "Species": "g", "Tip": "g", "Mass_g": None, "Y": 4},
    ]
    units = [own["Unit in the file"] for own in shown(result, "How the columns were read")]
    assert units == ["", "g (its heading)", "not stated"]
