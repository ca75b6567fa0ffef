import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.core.errors import InputError
from engine.matrix.building.arithmetic import parse


@pytest.mark.parametrize(
    ("text", "value"),
    [("1 + 2 * 3", 7), ("(1 + 2) * 3", 9), ("8 / 4 / 2", 1), ("8 - 4 - 2", 2), ("2 ^ 3 ^ 2", 512), ("-2 ^ 2", -4),
     ("2 ^ -1 * 3", 1.5), ("2 ** 3", 8), ("3 − 1 × 2", 1), ("1e-2 + .5", 0.51), ("- - 3", 3), ("Sj * (1 - psi)", 0.3),
     ("`egg survival` * 2", 0.2), ("supervivència", 4)],
)  # fmt: skip
def test_values(text, value):
    assert parse(text).value({"Sj": 0.4, "psi": 0.25, "egg survival": 0.1, "supervivència": 4}) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    ["", "1 +", "(1", "1)", "()", "2 x", "2(3)", "print(1)", "a[0]", "a; b", "'a'", "a if b else c", "23%", "0,5"],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="is not arithmetic"):
        parse(text)


def test_a_dotted_name_is_only_a_name():
    assert parse("np.pi * np.pi").names == ["np.pi"]


def test_arrays_and_deep_nesting():
    assert parse("(" * 5000 + "a / 2" + ")" * 5000).value({"a": np.array([1, 3])}).tolist() == [0.5, 1.5]


@given(st.text("ab1.e+-*/^() `", max_size=12))
def test_any_text_is_refused_or_has_a_value(text):
    try:
        expression = parse(text)
    except InputError:
        return
    assert np.shape(expression.value(dict.fromkeys(expression.names, 2.0))) == ()
