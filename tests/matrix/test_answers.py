"""What a matrix and a projection say first, which is never more than their limits allow."""

import pytest
from support import codes, run

from engine.core.answers import shown

RATES = {"juvenile_survival": 0.14, "adult_survival": 0.23, "maturation": 0.61, "litter_size": 9.4}


def one_stage(survival, se=0.0, **keys):
    rates = {"s": {"value": survival, "se": se} if se else survival}
    return run({}, None, {"kind": "matrix", "matrix": [["0.5 * s"]], "rates": rates, "draws": 2000} | keys)[0]


def future(**keys):
    matrix = {"name": "m", "kind": "matrix", "template": "two_stage", "rates": RATES, "draws": 100}
    return run({}, None, matrix, {"kind": "projection", "of": "m", "runs": 200, "years": 10} | keys)[1]


@pytest.mark.parametrize(
    ("rate", "se", "headline"),
    [
        (1.5, 0, "At these rates the population would fall by 25% a year."),
        (1.5, 0.1, "At these rates the population would fall by 25% a year."),
        (1.5, 0.4, "These rates point to a fall of 25% a year, but growth is possible."),
        (2.2, 0.4, "These rates point to a rise of 10% a year, but a fall is possible."),
        (2.0, 0.4, "At these rates the population could either grow or fall."),
        (2.01, 0.02, "At these rates the population would hold about steady."),
        (2.4, 0.1, "At these rates the population would grow by 20% a year."),
    ],
)
def test_the_headline_follows_the_limits(rate, se, headline):
    result = one_stage(rate, se, births=[{"stage": "stage 1", "tostage": "stage 1"}])
    assert result.headline == headline
    assert (result.key_numbers[0].scale, result.key_numbers[0].estimate) == ("change", result.values["lambda"])
    assert ("how sure that is cannot be said" in result.gloss) == (se == 0)


def test_scenarios_stand_under_lambda():
    result = one_stage(1.5, scenarios={"Fewer foxes": {"s": 1.8}})
    assert [(own.words, shown(own)[0]) for own in result.key_numbers[1:]] == [("Fewer foxes: growth", "−10%")]


def test_a_projection_leads_with_its_risk_and_its_fan():
    result = future(start=500)
    assert result.headline.startswith("The risk of falling under 10 females within 10 years is ")
    assert result.key_numbers[0].estimate == result.values["risk"]
    assert [(plot.y_label, plot.place) for plot in result.plots] == [("Females", "answer"), ("Risk by then", "answer")]
    states = {check.finding: check.state for check in result.checks}
    assert states["The luck of each animal"] == "allowed_for" and states["Catastrophes: left out"] == "untested"


def test_a_made_up_start_or_one_under_the_threshold_is_in_the_headline():
    assert future().headline.startswith("From an assumed start")
    assert future(start=5).headline == "The population starts under the threshold of 10 females."


def test_growth_when_few_that_overrides_a_decline_is_said():
    crowding = {"density": "ricker", "capacity": 500, "max_growth": 1.3}
    result = future(start=500, **crowding)
    assert "decline_overridden" in codes(result) and "The rates alone give a decline" in result.gloss
    assert result.key_numbers[0].trust == "caution"
    in_scenario = future(start=500, scenarios={"Crowded": crowding})
    assert [own.trust for own in in_scenario.key_numbers] == ["sound", "caution"]
    assert "decline_overridden" not in codes(future(start=500))
