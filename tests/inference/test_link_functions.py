"""95% limits at the ends of a probability's range."""

import pytest

from engine.inference.link_functions import logit_limits


@pytest.mark.parametrize("value", [0.0, 1e-15, 1 - 1e-15, 1.0])
def test_rounding_to_an_end_never_makes_an_estimate_with_an_error_exact(value):
    assert logit_limits(value, 0.03) == (0, 1)
    assert logit_limits(value, 0) == pytest.approx((value, value))
