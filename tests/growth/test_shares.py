"""A share of few simulated studies shows how little it is known."""

import pytest
from scipy.stats import binomtest

from engine.core.answers import shown
from engine.core.results import KeyNumber
from engine.growth.estimates.shares import share_limits


@pytest.mark.parametrize(("hits", "trials"), [(6, 6), (0, 6), (37, 100)])
def test_the_limits_are_wilsons(hits, trials):
    expected = binomtest(hits, trials).proportion_ci(method="wilson")
    assert tuple(share_limits(hits / trials, trials).values()) == pytest.approx(expected, abs=1e-4)


def test_six_of_six_is_not_shown_as_over_99_in_100():
    assert shown(KeyNumber(words="", scale="percent", estimate=1, **share_limits(1, 6))) == ("100%", "61% to 100%")
