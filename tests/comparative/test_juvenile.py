import numpy as np
import pytest
from pytest import approx
from simulators import histories
from support import codes, row, run

from engine.core.errors import InputError

TURTLE = {"adult_survival": 0.9, "clutch_size": 8, "clutches_per_year": 1.5, "age_at_maturity": 6, "female_share": 0.4}


def juvenile(**keys):
    return run({}, None, {"name": "j", "kind": "juvenile"} | TURTLE | keys)[0]


@pytest.mark.parametrize("growth", [0.95, 1, 1.1])
@pytest.mark.parametrize(("census", "first_clutch"), [("after", 6), ("before", 7)])
def test_the_needed_survival_solves_euler_lotka(growth, census, first_clutch):
    values = juvenile(growth_rate=growth, census=census).values
    ages = np.arange(first_clutch, 2000.0)
    alive = values["juvenile_survival"] ** 6 * 0.9 ** (ages - 6)
    assert (alive * 4.8 * growth**-ages).sum() == approx(1)
    assert values["survival_to_maturity"] == approx(values["juvenile_survival"] ** 6)


def test_it_gives_lambda_one_in_the_matrix():
    needed = juvenile(age_at_maturity=1).values["juvenile_survival"]
    rates = {
        "juvenile_survival": needed,
        "adult_survival": 0.9,
        "maturation": 1,
        "litter_size": 12,
        "female_share": 0.4,
    }
    (result,) = run({}, None, {"name": "m", "kind": "matrix", "template": "two_stage", "rates": rates})
    assert result.values["lambda"] == approx(1)


def test_eggs_are_taken_out():
    values = juvenile(egg_survival=0.2, incubation=0.25).values
    assert 0.2 * values["survival_after_hatching"] ** 5.75 == approx(0.1 / 4.8)


@pytest.mark.parametrize(
    ("keys", "enough"),
    [
        ({"measured": 0.7, "egg_survival": 0.2}, True),
        ({"measured": 0.6, "egg_survival": 0.2}, False),
        ({"measured": 0.6, "measured_from": 2}, None),
        ({"measured": 0.3, "measured_from": 2}, False),
        ({"measured": 0.6, "measured_from": 0}, True),
        ({"measured": 0, "census": "before"}, False),
    ],
)
def test_measured_survival_is_compared_over_its_own_ages(keys, enough):
    result = juvenile(**keys)
    assert result.values["measured_is_enough"] is enough
    if enough is None:
        assert result.values["needed_before_measured"] == approx(0.1 / 4.8 / 0.6**4)
        assert "at least 16%" in result.summary


def test_limits():
    values = juvenile(adult_survival={"value": 0.9, "se": 0.03}, draws=100_000).values
    dying = 1 / (1 + 9 * np.exp(np.array([1.96, -1.96]) / 3))
    assert [values["juvenile_survival_lower"], values["juvenile_survival_upper"]] == approx(
        (dying / 4.8) ** (1 / 6), rel=0.003
    )


def test_a_linked_fit_gives_adult_and_measured_survival():
    own = histories(np.random.default_rng(1), 400, 6, [0.5, 0.8], 0.7, np.array([[0.6, 0.4], [0, 1]]))
    log = "\n".join(["id,year,size", *(f"{i},{2000 + t},{10 * own[i, t]}" for i, t in np.argwhere(own))])
    data = {
        "file": "log.csv",
        "id": "id",
        "date": "year",
        "size": "size",
        "stages": [{"name": "J", "up_to": 15}, {"name": "A"}],
    }
    keys = TURTLE | {"adult_survival": {"from": "fit", "parameter": "S", "stratum": "A"}}
    fit, result = run(
        {"log.csv": log}, data, {"name": "fit", "kind": "multistate"}, {"name": "j", "kind": "juvenile"} | keys
    )
    assert result.values["survival_to_maturity"] == approx((1 - row(fit, "S", stratum="A")["estimate"]) / 4.8)
    assert result.values["measured_survival"] == row(fit, "S", stratum="J")["estimate"]


def test_survival_above_one_is_shown():
    result = juvenile(adult_survival=0.2, clutch_size=1, age_at_maturity=2)
    assert result.values["juvenile_survival"] == approx(np.sqrt(0.8 / 0.6))
    assert "impossible_survival" in codes(result)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"adult_survival": 1}, "never die"),
        ({"adult_survival": 85}, "85% as 0.85"),
        ({"female_share": 50}, "50% as 0.5"),
        ({"age_at_maturity": 0}, "maturity is 0"),
        ({"clutch_size": -1}, "above 0"),
        ({"adult_survival": 0, "census": "before"}, "above 0"),
        ({"growth_rate": 0.8}, "above adult survival"),
        ({"measured": 0.9, "measured_from": 0, "egg_survival": 0.2, "incubation": 0.5}, "before hatching"),
        ({"incubation": 60}, "before maturity"),
        ({"adult_survival": {"value": 0.9, "se": 3}}, "too large"),
    ],
)
def test_bad_input(keys, words):
    with pytest.raises(InputError, match=words):
        juvenile(**keys)


def test_the_headline_gives_a_verdict_only_where_the_limits_do():
    assert juvenile().headline == "For steady numbers, 52% of the young must survive each year."
    assert juvenile(measured=0.3).headline == "Measured juvenile survival is too low for steady numbers."
    assert juvenile(measured=0.8, measured_from=0).headline.startswith("Measured juvenile survival is enough")
    unsure = juvenile(measured={"value": 0.5, "se": 0.1}, measured_from=0)
    assert unsure.headline == juvenile().headline and "may or may not be enough" in unsure.gloss
    assert [own.words for own in unsure.key_numbers[:2]] == ["Juvenile survival needed", "Juvenile survival measured"]
    assert "over 100%" in juvenile(clutch_size=0.1).headline


def test_a_survival_that_is_too_low_does_not_read_as_the_one_needed():
    result = juvenile(measured=juvenile().values["juvenile_survival"] - 1e-5)
    assert "too low" in result.headline and "a shade less was measured" in result.gloss
