"""Key numbers as a table with their axes, and the digits of other tables."""

from engine.core.results import KeyNumber, Table
from engine.report.cells import as_text, texts
from engine.report.key_numbers import as_table, axes


def number(scale, estimate, lower=None, upper=None, **more):
    return KeyNumber(words="It", scale=scale, estimate=estimate, lower=lower, upper=upper, **{"trust": "sound"} | more)


def test_only_neighbours_that_can_be_compared_share_an_axis():
    first, second, trend, total, bare = axes(
        [
            number("share", 0.3, 0.2, 0.4, unit="a year"),
            number("share", 0.6, 0.5, 0.7),
            number("change", 1.07, 1.03, 1.13),
            number("count", 196, 162, 260),
            number("number", 1.5),
        ]
    )
    assert first is second
    assert list(trend.ticks.values()) == ["−5%", "0", "+5%", "+10%", "+15%"]
    assert (trend.ticks[trend.guide], total.share(0), bare) == ("0", 0, None)
    assert 0 < total.share(260) <= 1


def test_a_table_of_key_numbers_takes_their_trust_along():
    numbers = [number("share", 0.26, 0.19, 0.35), number("count", 640, 500, 820, trust="unreliable")]
    assert as_table(numbers).rows == [
        ["It", "0.26", "0.19 to 0.35", "sound"],
        ["It", "640", "500 to 820", "do not quote"],
    ]


def test_estimates_go_as_far_as_the_second_digit_of_their_error():
    rows = [[0.56024, 0.02513, 0.5105, 0.6088], [3356.2, 731.9, 2240.4, 5183.0], [0.9, 0.31, 0.0004, 0.9998]]
    assert texts(Table(title="", columns=["Estimate", "SE", "Lower 95%", "Upper 95%"], rows=rows)) == [
        ["0.560", "0.025", "0.510", "0.609"],
        ["3,356", "732", "2,240", "5,183"],
        ["0.90", "0.31", "0.000400", "0.9998"],
    ]


def test_a_rise_is_pasted_as_it_reads_but_a_formula_is_still_guarded():
    assert [as_text(text) for text in ("+10%", "+8% to +13%", "+8%+A1")] == ["+10%", "+8% to +13%", "'+8%+A1"]
