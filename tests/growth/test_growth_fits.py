"""Whole analyses of simulated turtles."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import codes, row, rows, run, study, warning

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.growth.fitting.fit import find_peak
from engine.growth.model.form import Form
from engine.growth.model.joint import assemble
from engine.growth.prepare import prepare
from engine.growth.simulate import simulate
from engine.growth.spec import GrowthSurvival, SenescenceStudy
from engine.growth.wording.names import size_unit

# As engine.growth.fitting.fit does; pytest puts its own filters first.
pytestmark = pytest.mark.filterwarnings("ignore:.*line search")
COLUMNS = {"id": "id", "date": "year", "size": "size", "age": "age", "sex": "sex"}
TRUE = {"mean_L0": 30, "mean_LI": 150, "mean_logit_K": 1.2, "sd_LI": 10, "sd_logit_K": 0.2, "sd_measurement": 2}
TRUE |= {"age_mean": 4, "age_size": 2, "beta0": -3.5, "beta1": 0.25, "p": 0.6}


def turtles(animals=300, error=2.0):
    """Simulated apart from the product's own simulator. A third are of known age, and the rows are shuffled."""
    rng, lines = np.random.default_rng(1), []
    for animal in range(animals):
        first, age = rng.integers(11), rng.negative_binomial(2, 1 / 3)
        start, full, remains = rng.normal(30, 2), rng.normal(150, 10), 1 / (1 + np.exp(-rng.normal(1.2, 0.2)))
        for year in range(first, 12):
            if year == first or rng.random() < 0.6:
                size = round(start + (full - start) * (1 - remains**age) + rng.normal(0, error), 2)
                lines.append((f"t{animal}", 2000 + year, size, "" if animal % 3 else age, "FM"[animal % 2], age))
            if rng.random() > (0.75 if age < 2 else np.exp(-np.exp(-3.5 + 0.25 * age) * np.expm1(0.25) / 0.25)):
                break
            age += 1
    return (
        pd.DataFrame(lines, columns=[*COLUMNS.values(), "truth"])
        .astype(object)
        .sample(frac=1, random_state=1, ignore_index=True)
    )


def fitted(log, data=COLUMNS, kind="growth_survival", **keys):
    keys = {"name": "g", "kind": kind, "starts": 1} | ({"truncation_age": 2} if kind != "growth" else {}) | keys
    return run({"log.csv": log.to_csv(index=False)}, {"file": "log.csv"} | data, keys)[0]


@cache
def joint():
    return fitted(turtles())


def test_the_simulated_values_are_recovered():
    for name, value in TRUE.items():
        assert abs(row(joint(), name)["estimate"] - value) < 3 * row(joint(), name)["se"], name
    assert row(joint(), "beta1")["se"] < 0.05 and joint().summary.startswith("Mortality rises with age")
    assert not {"not_converged", "coarse_integration", "size_outliers"} & set(codes(joint()))


def test_what_follows_from_the_parameters():
    beta0, beta1, remains = (row(joint(), name)["estimate"] for name in ("beta0", "beta1", "K"))
    alive = np.exp(-np.exp(beta0) / beta1 * (np.exp(beta1 * np.arange(2, 40)) - np.exp(beta1 * 2)))
    assert joint().values["max_life_expectancy"] == 2 + (alive < 0.05).argmax()
    assert joint().values["doubling_time"] == approx(np.log(2) / beta1)
    assert row(joint(), "k")["estimate"] == approx(-np.log(remains))
    life = next(table for table in joint().tables if table.title == "Life table").rows[:8]
    assert [line[1] for line in life] == approx(alive[1:9] / alive[:8]) and [line[4] for line in life] == approx(
        alive[:8]
    )


def test_each_animals_limits_hold_its_age():
    truth = turtles().groupby("id").truth.min()
    lines = [line for line in joint().tables[-1].rows if line[-1] == "estimated"]
    assert len(lines) == 200 and np.mean([line[4] <= truth[line[0]] <= line[5] for line in lines]) > 0.93


def test_a_wild_size_is_traced_to_its_row():
    log = turtles()
    at = log.index[(log.groupby("id").id.transform("size") > 5) & (log.truth == 6)][0]
    log.loc[at, "size"] += 40
    assert next(own.rows for own in fitted(log).warnings if own.code == "size_outliers") == [at + 2]


def test_the_grid_and_the_ages_are_widened_until_they_suffice():
    data = study(turtles(80, error=0.5).to_csv(index=False), **COLUMNS)
    records, detection, _ = prepare(data, GrowthSurvival(name="g"))
    peak = find_peak(
        assemble(records, detection, Form("gompertz", 2)).with_grid(8, records.age.max() + 1), 1, 1, Progress()
    )
    assert peak.is_resolved and len(peak.model.animals.grid) > 32 and peak.model.animals.ages > records.age.max() + 1
    assert peak.model.with_grid(1000, 150).log_density(peak.theta)[0] == approx(peak.log_density, abs=0.03)


def test_hazards_are_ranked():
    result = fitted(turtles(), hazard=["constant", "gompertz", "makeham"])
    assert [own.name.split()[0] for own in result.members] == ["Gompertz", "Gompertz-Makeham", "constant"]
    best, wider = (own.values for own in result.members[:2])
    assert best["neg2lnl"] == approx(joint().values["neg2lnl"]) and wider["neg2lnl"] < best["neg2lnl"] + 0.01
    assert best["aicc"] == approx(best["neg2lnl"] + 28 + 28 * 15 / (len(turtles()) - 15))


def test_groups_that_share_nothing_are_separate_fits():
    log, keys = turtles(), {"use_growth": False}
    both = fitted(log, by="sex", p="~sex", **keys)
    apart = [fitted(log[log.sex == sex], **keys) for sex in "FM"]
    assert both.values["neg2lnl"] == approx(sum(own.values["neg2lnl"] for own in apart), abs=0.05)
    female, male = (row(own, "beta1") for own in apart)
    gap = row(both, "ageing_difference")
    assert (gap["estimate"], gap["se"]) == approx(
        (male["estimate"] - female["estimate"], np.hypot(male["se"], female["se"])), abs=0.003
    )


def test_growth_alone():
    result = fitted(turtles(150), kind="growth", at_size=120)
    start, full, remains = (row(result, name)["estimate"] for name in ("mean_L0", "mean_LI", "K"))
    assert full + (start - full) * remains ** result.values["age_at_size"] == approx(120)
    assert result.values["age_at_size"] == approx(np.log(0.25) / np.log(0.7685), abs=0.4) and not rows(result, "p")
    beyond = fitted(turtles(60), kind="growth", at_size=400)
    assert beyond.values["age_at_size"] is None and "never reaches" in beyond.summary
    assert fitted(turtles(60), kind="growth", at_size=5).summary.endswith("over size 5 from age 0.")


def test_no_difference_is_given_where_one_group_has_no_rate():
    result = fitted(turtles(25), hazard="siler", by="sex", p="~time")
    assert row(result, "ageing", sex="F")["estimate"] is row(result, "ageing_difference")["estimate"] is None


def test_a_fixed_parameter_that_the_model_lacks_is_pointed_out():
    result = fitted(turtles(100), use_growth=False, fixed={"c": 0.1, "age_size": 2})
    assert "unused_setting" in codes(result) and "We fixed age_size at 2." in result.methods


@pytest.mark.parametrize("method", ["mle", "bayes"])
def test_a_fixed_rate_of_ageing_is_no_finding(method):
    result = fitted(turtles(40), use_growth=False, fixed={"beta1": 0.1}, method=method, draws=1500)
    assert result.summary.startswith("The change of mortality with age is fixed.")


def test_no_known_ages():
    assert "no_known_ages" in codes(fitted(turtles(100).assign(age="")))


def test_a_short_posterior_agrees_with_the_likelihood():
    log, keys = turtles(100), {"method": "bayes", "draws": 200, "chains": 2, "warmup": 100}
    best, posterior = fitted(log), fitted(log, **keys)
    for name in ("mean_LI", "mean_logit_K", "beta1", "p"):
        assert row(posterior, name)["estimate"] == approx(row(best, name)["estimate"], abs=row(best, name)["se"])
        assert row(posterior, name)["se"] == approx(row(best, name)["se"], rel=0.4)
    assert (
        "not_converged" in codes(posterior) and posterior.values["min_ess"] < 400 and posterior.values["max_rhat"] < 1.2
    )
    assert fitted(log, use_growth=False, **keys).estimates == fitted(log, use_growth=False, **keys).estimates


def changed(**cells):
    """With an animal of its own in rows 2 and 3."""
    own = {"id": "new", "year": [2001, 2004], "size": [60, 100], "age": [1, 4], "sex": "F"} | cells
    return pd.concat([pd.DataFrame(own), turtles(30)])


@pytest.mark.parametrize(
    ("log", "keys", "words", "named"),
    [
        (changed(age=[-1, ""]), {}, "age is negative", [2]),
        (changed(size=[60, -100]), {}, "size is negative", [3]),
        (changed(age=[1998, ""]), {}, "ages in years", [2, 3]),
        (changed().assign(sex="?"), {"by": "sex"}, "sex is unknown for every animal", []),
        (changed(), {"data": {"id": "id", "date": "year"}}, "needs sizes", []),
        (changed(), {"use_growth": False, "data": {"id": "id", "date": "year"}}, "nothing tells the animals' age", []),
        (changed(), {"truncation_age": 60}, "past the truncation age", []),
        (changed().assign(age=lambda log: log.truth).dropna(), {"truncation_age": 40}, "past the truncation age", []),
        (changed(), {"fixed": {"sd_measurement": 0}}, "cannot be 0", []),
        (changed(), {"fix": [{"parameter": "p", "value": 0}]}, "no chance|p is fixed", []),
        (changed(), {"method": "bayes", "priors": {"phi": {"uniform": [0, 2]}}}, "does not suit", []),
        (changed(), {"method": "bayes", "hazard": ["constant", "siler"]}, "choose one", []),
    ],
)
def test_bad_input(log, keys, words, named):
    with pytest.raises(InputError, match=words) as caught:
        fitted(log, **keys)
    assert caught.value.rows == named


def test_the_products_simulator_has_the_stated_rates():
    design = SenescenceStudy(new_animals=2000, years=10, p=0.6, beta0=-3, truncation_age=2)
    seen, sizes, ages = simulate(design, np.random.default_rng(1))
    animal, first = np.arange(18_000), seen.argmax(axis=1)[:18_000]
    again, ages = seen[animal, first + 1], ages[animal]
    assert ages.mean() == approx(5, abs=0.1) and again[ages < 2].mean() == approx(0.45, abs=0.03)
    assert again[ages == 5].mean() == approx(0.6 * np.exp(-np.exp(-2) * np.expm1(0.2) / 0.2), abs=0.035)
    assert sizes[animal, first][ages == 1].mean() == approx(150 - 120 * 0.7665, abs=0.4)


def test_failed_fits_of_a_simulation_study_are_counted():
    keys = {
        "name": "s",
        "kind": "senescence_study",
        "datasets": 2,
        "known": ["young", "old"],
        "years": 3,
        "new_animals": 3,
    }
    (result,) = run({}, None, keys)
    assert result.values["failed"] == 8 - sum(own["fits"] for own in rows(result, "mean")) > 0
    assert "not_converged" in codes(result)


def test_a_tiny_simulation_study():
    keys = {"name": "s", "kind": "senescence_study", "datasets": 2, "known": [1, 0.5], "years": 10, "new_animals": 20}
    (result,) = run({}, None, keys)
    assert result.values == {"fits": 8, "failed": 0}
    for mean, bias, mse in zip(*(rows(result, name) for name in ("mean", "bias", "mse")), strict=True):
        assert bias["estimate"] == approx(mean["estimate"] - 0.2) == approx(0, abs=0.2)
        assert mse["estimate"] == approx(bias["estimate"] ** 2 + bias["se"] ** 2)
    # With every age known, sizes add nothing to survival.
    with_growth, without = rows(result, "mean", known="100%")
    assert with_growth["estimate"] == approx(without["estimate"], abs=1e-3)


def test_the_offer_of_a_rivals_capture_brings_its_factor():
    log = turtles(700)
    log = log[(log.year < 2006) | (log.index % 4 == 0)]
    (offered,) = [own.edits[0].changes for own in warning(fitted(log), "capture_varies").offers]
    assert "after_fall" in offered["p"]
    mended = fitted(log, **offered, checks=False)
    early, late = (row(mended, "p", after_fall=level) for level in ("other", "yes"))
    assert late["upper"] < early["lower"]


def test_the_answer_is_the_verdict_on_ageing():
    result = joint()
    ageing, first = row(result, "ageing"), result.key_numbers[0]
    assert result.headline == "Mortality rises with age." and "emigrant" in result.gloss
    assert np.log([first.estimate, first.lower]) == approx([ageing["estimate"], ageing["lower"]])
    assert [plot.title for plot in result.plots if plot.place == "answer"] == ["Survival by age", "Cumulative survival"]


@pytest.mark.parametrize(
    ("column", "unit"), [("SVL (mm)", "mm"), ("mass_g", "g"), ("Length [cm]", "cm"), ("leg", ""), ("size (log)", "")]
)
def test_a_size_has_the_unit_that_its_column_names(column, unit):
    assert size_unit(column) == unit
