"""Key numbers: their digits, and their trust."""

import pytest

from engine.core.answers import key_number, shown
from engine.core.estimates import estimate_row
from engine.core.results import KeyNumber, Notice, Result
from engine.core.trust import judged


@pytest.mark.parametrize(
    ("scale", "figures", "texts"),
    [
        ("share", (0.2612, 0.1894, 0.3511), ("0.26", "0.19 to 0.35")),
        ("share", (0.9712, 0.9, 0.9987), ("0.97", "0.90 to 0.999")),
        ("share", (0.56021, 0.5561, 0.5643), ("0.560", "0.556 to 0.564")),
        ("ratio", (1.0812, 0.9973, 1.1602), ("1.08", "0.997 to 1.16")),
        ("change", (1.0712, 0.984, 1.131), ("+7%", "−2% to +13%")),
        ("change", (1.0812, 0.9973, 1.1602), ("+8%", "−0.3% to +16%")),
        ("change", (0.753, 0.62, 0.91), ("−25%", "−38% to −9%")),
        ("count", (11389, 3277, 69860), ("11,000", "3,300 to 70,000")),
        ("count", (196.2, 162.4, 260.1), ("200", "160 to 260")),
        ("count", (12.3, 11.6, 13.9), ("12", "12 to 14")),
        ("percent", (0.6312, None, None), ("63%", "")),
        ("percent", (0.9984, None, None), ("99.8%", "")),
        ("percent", (0.0, None, None), ("<1%", "")),
        ("percent", (1.0, None, None), (">99%", "")),
        ("change", (0.001, None, None), ("−99.9%", "")),
        ("number", (161.31, 160.02, 162.6), ("161.3", "160.0 to 162.6")),
        ("number", (-0.00712, -0.0801, 0.0659), ("−0.01", "−0.08 to 0.07")),
        ("number", (None, None, None), ("–", "")),
    ],
)
def test_digits_suit_the_precision_and_never_land_on_a_landmark(scale, figures, texts):
    estimate, lower, upper = figures
    assert shown(KeyNumber(words="", estimate=estimate, lower=lower, upper=upper, scale=scale)) == texts


def test_a_key_number_has_the_trust_of_its_estimate():
    rows = [estimate_row("phi", {"sex": sex}, "estimated", 0.5, 0.1, 0.3, 0.7) for sex in "FM"]
    numbers = [*(key_number("Survival", row) for row in rows), KeyNumber(words="Derived", estimate=1)]
    doubt = Notice(code="hidden_transients", message="Visitors.", concerns=[{"sex": "M"}])
    result = Result(kind="cjs", summary="", headline="Half survive.", estimates=rows, key_numbers=numbers)
    assert {own.trust for own in judged(result).key_numbers} == {"sound"}
    doubted = judged(result.but(warnings=[doubt]))
    assert [own.trust for own in doubted.key_numbers] == ["sound", "unreliable", "unreliable"]
    fatal = judged(result.but(warnings=[doubt.model_copy(update={"concerns": None})]))
    assert {own.trust for own in fatal.key_numbers} == {"unreliable"}
    assert fatal.headline == "Do not quote this result."
