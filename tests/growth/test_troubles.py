"""Ordinary troubles, each of which once gave a wrong age or a wrong rate of ageing."""

import io

import pandas as pd
import pytest
from ageing_studies import AT_SIZE, COLUMNS, HATCHLING, MALE_FULL, Design, capture_log, size_at, truth
from pytest import approx
from support import codes, row, rows, run, warning

from engine.core.estimates import estimate_row
from engine.growth.wording import lead

pytestmark = pytest.mark.filterwarnings("ignore:.*line search")


def fitted(design, kind="growth_survival", log=None, **keys):
    columns = COLUMNS | ({"sex": "sex"} if "by" in keys else {})
    keys = {"name": "a", "kind": kind, "at_size": AT_SIZE, "starts": 1} | keys
    return run({"log.csv": log or capture_log(design, 1)}, columns, keys)[0]


def holds(result, design, *names, **labels):
    """Within three standard errors, so that chance fails no test."""
    found = [(row(result, name, **labels), truth(design)[name]) for name in names]
    return all(own["trust"] != "unreliable" and abs(own["estimate"] - true) < 3 * own["se"] for own, true in found)


def is_mended_by_its_offer(result, code, design, *names, **keys):
    assert row(result, names[0])["trust"] == "unreliable"
    (offered,) = warning(result, code).offers
    return holds(fitted(design, **keys | offered.edits[0].changes, checks=False), design, *names)


def test_tidy_studies_keep_the_papers_model_and_are_mostly_sound():
    design = Design(births=14)
    results = [fitted(design, log=capture_log(design, seed)) for seed in range(3)]
    assert sum(result.trust == "sound" for result in results) >= 2
    for result in results:
        assert holds(result, design, "beta1", "age_at_size", "mean_LI", "k")
        assert [result.values[key] for key in ("curve", "conditioned", "transients")] == [
            "von_bertalanffy",
            False,
            False,
        ]


def test_known_ages_of_the_young_do_not_set_the_others():
    design = Design(first_ages=(3, 4, 5, 12, 16, 20), known_up_to=5, years=6, births=80)
    result = fitted(design, "growth")
    assert result.values["conditioned"] and result.values["known_ages_p"] < 0.001
    assert "ages_conditioned" in codes(result) and holds(result, design, "age_at_size", "k")
    assert "conditioned on" in result.methods
    forced = fitted(design, "growth", known_ages="shared", first_ages="simple", curve="von_bertalanffy")
    assert not forced.values["conditioned"] and "ages_not_random" in codes(forced)


def test_without_an_anchor_there_are_no_ages():
    design = Design(known=0, catchable=(4, 99), births=15, years=10)
    result = fitted(design, checks=False)
    assert result.values["age_at_size"] is result.values["max_life_expectancy"] is result.values["oldest_age"] is None
    assert row(result, "beta0")["trust"] == "unreliable" and "give the size at hatching" in result.summary
    assert not {"Life table", "Each animal's age"} & {own.title for own in result.tables}
    anchored = fitted(design, "growth", fixed={"mean_L0": HATCHLING}, curve="von_bertalanffy")
    assert holds(anchored, design, "age_at_size") and "ages_extrapolated" in codes(anchored)
    assert not any("age " in own.words or "life" in own.words for own in result.key_numbers)


def test_a_group_without_known_ages_has_none():
    design = Design(births=15, years=8)
    log = pd.read_csv(io.StringIO(capture_log(design, 1)))
    log.loc[log.sex == "M", "age"] = None
    result = fitted(design, "growth", log.to_csv(index=False), by="sex", checks=False)
    assert holds(result, design, "age_at_size", sex="F") and row(result, "age_at_size", sex="M")["estimate"] is None


def test_the_deaths_of_the_young_are_no_falling_mortality():
    design = Design(young_hazard=(0.9, 0.9, 0.9), beta0=-2.3, beta1=0.0, births=120, years=12)
    result = fitted(design)
    assert result.values["truncation_age"] >= 3 and holds(result, design, "beta1")
    by_age = next(own for own in result.tables if own.title == "The answer at other truncation ages").rows
    assert (
        by_age[0][0] == 0
        and by_age[0][3] < 0
        and "Does the truncation age matter?" in [own.title for own in result.plots]
    )
    assert is_mended_by_its_offer(fitted(design, truncation_age=0), "young_differ", design, "beta1")


def test_transients():
    design = Design(transients=0.4, first_ages=(4, 5, 6, 7), beta1=0.05, births=70)
    result = fitted(design, truncation_age=4)
    assert holds(result, design, "beta1") and row(result, "residents")["estimate"] == approx(0.6, abs=0.08)
    denied = fitted(design, truncation_age=4, transients=False)
    assert is_mended_by_its_offer(denied, "hidden_transients", design, "beta1", truncation_age=4)


@pytest.mark.parametrize(("true", "curve"), [("logistic", "logistic"), ("gompertz", "gompertz"), ("stops", "stopping")])
def test_the_curve_is_checked_and_chosen(true, curve):
    design = Design(curve=true, births=15, years=10)
    result = fitted(design, "growth")
    assert result.values["curve"] == curve and holds(result, design, "age_at_size", "mean_LI")
    forced = fitted(design, "growth", curve="von_bertalanffy")
    assert row(forced, "mean_LI")["trust"] == row(forced, "k")["trust"] == "unreliable" and "wrong_curve" in codes(
        forced
    )


def test_a_shape_that_no_curve_has():
    result = fitted(Design(curve="slows", births=45), "growth")
    assert "curve_misfit" in codes(result) and row(result, "mean_LI")["trust"] == "unreliable"


@pytest.mark.parametrize(("curve", "ages"), [("slow", (0, 3)), ("slows", (5, 7))])
def test_growth_in_a_straight_line_has_no_pace(curve, ages):
    result = fitted(Design(curve=curve, catchable=ages, births=8, years=6, known=1), "growth", at_size=40)
    assert "no_plateau" in codes(result) and row(result, "k")["estimate"] is None
    if curve == "slow":
        assert row(result, "mean_LI")["estimate"] is None
        assert size_at(curve, result.values["age_at_size"]) == approx(40, abs=1)
    has_full_size = curve == "slows"
    assert result.headline.startswith("Full size is about" if has_full_size else "These data cannot tell the full size")
    assert ("pace of growth is left open" if has_full_size else "where growth levels off") in result.gloss


def test_limits_follow_a_ridge_that_bends():
    result = fitted(Design(catchable=(0, 3), births=8, known=1), "growth")
    full = row(result, "mean_LI")
    assert "full_size_unseen" in codes(result) and row(result, "age_at_size")["trust"] == "sound"
    assert full["upper"] - full["estimate"] > 1.1 * (full["estimate"] - full["lower"])


def test_all_marked_at_birth_is_not_confounded():
    design = Design(first_ages=(0,), known=1, births=60)
    result = fitted(design)
    assert "confounded" not in codes(result) and not rows(result, "age_mean") and holds(result, design, "beta1", "k")


def test_of_two_ages_that_disagree_the_earliest_counts():
    design = Design(births=8, years=8, known=1)
    log = pd.read_csv(io.StringIO(capture_log(design, 1)))
    log.loc[log.index[log.tag.duplicated()][0], "age"] = 40
    slip, clean = (
        fitted(design, "growth", log.to_csv(index=False), checks=False),
        fitted(design, "growth", checks=False),
    )
    assert slip.estimates == clean.estimates


def test_unsexed_young_stay_in_a_fit_by_sex():
    design = Design(sexed_from=4, known_up_to=2, births=25, years=12)
    result = fitted(design, by="sex", checks=False, p="~sex")
    assert holds(result, design, "beta1", "age_at_size", "mean_LI", sex="F") and not rows(result, "p", sex="unknown")
    assert row(result, "mean_LI", sex="M")["estimate"] == approx(MALE_FULL, abs=3)
    assert "group_inferred" in codes(result) and not {"survivors_only", "unknown_group"} & set(codes(result))
    assert len(result.tables[-1].rows) == pd.read_csv(io.StringIO(capture_log(design, 1))).tag.nunique()


def test_young_that_outnumber_the_adults_do_not_hide_their_ageing():
    design = Design(first_ages=(0,), known=1, young_hazard=(0.45,) * 3, beta1=0.15, births=200, years=14)
    assert holds(fitted(design), design, "beta1")


def test_young_that_are_hard_to_catch_do_not_seem_to_die():
    design = Design(first_ages=(0, 1, 4, 8), known=1, young_p=0.1, p=0.7, births=90, years=10)
    result = fitted(design, truncation_age=3)
    assert row(result, "phi", true_age=0)["trust"] == "unreliable"
    (offered,) = warning(result, "capture_by_group").offers
    mended = fitted(design, truncation_age=3, checks=False, **offered.edits[0].changes)
    assert row(mended, "p", young="yes")["estimate"] == approx(0.1, abs=0.04)


def test_the_posterior_keeps_the_shape_of_flexible_first_ages():
    design, keys = Design(births=6, years=8), {"first_ages": "flexible", "checks": False}
    best = fitted(design, "growth", **keys)
    posterior = fitted(design, "growth", **keys, method="bayes", draws=200, chains=2, warmup=100)
    assert rows(best, "late_mean") and not rows(posterior, "late_mean")
    assert row(posterior, "k")["estimate"] == approx(row(best, "k")["estimate"], abs=row(best, "k")["se"])


def test_a_wave_of_first_ages_stays_where_size_tells_age():
    design = Design(curve="quick", known_up_to=0, young_hazard=(0.8, 0.8), beta0=-1.4, beta1=0.25, births=150, years=7)
    for seed in range(3):
        result = fitted(design, log=capture_log(design, seed), first_ages="flexible", checks=False)
        ageing = row(result, "beta1")
        assert ageing["lower"] < 0.25 < ageing["upper"] and row(result, "late_mean")["estimate"] in (
            None,
            approx(2.5, abs=2.5),
        )


def test_a_size_in_a_sentence_is_no_finer_than_its_key_number():
    assert lead._about(estimate_row("mean_LI", {}, "estimated", 4238, 23, 4190, 4280), digits=3) == "4,240"
