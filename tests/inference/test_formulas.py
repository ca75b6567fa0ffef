import pytest

from engine.core.errors import InputError
from engine.inference.designs.formula import MOVE, interacts, notation, parse, ticks, toggled


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("~1", [""]),
        ("sex * time", ["", "sex", "time", "sex:time"]),
        ("~-1 + stratum:tostratum", ["stratum:tostratum"]),
        ("~0 + sex", ["sex"]),
        ("~(a + b):c - 1", ["a:c", "b:c"]),
        ("~a * b - a:b + a", ["", "a", "b"]),
        ("~`SVL (mm)` + Größe", ["", "SVL (mm)", "Größe"]),
    ],
)
def test_terms(text, terms):
    assert [":".join(term) for term in parse(text).terms] == terms


@pytest.mark.parametrize(
    "text", ["~log(mass)", "~__import__('os')", "~a +", "~(a", "~a b", "~a^2", "y ~ a", "~-1", "~2", "(" * 500]
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError) as error:
        parse(text)
    assert error.value.advice


@pytest.mark.parametrize(
    ("before", "tick", "is_on", "after"),
    [
        ("~1", ("sex",), True, "~sex"),
        ("~sex", ("time",), True, "~sex + time"),
        ("~sex * time", ("site",), True, "~sex * time * site"),
        ("~sex * time", ("sex",), False, "~time"),
        ("~sex", ("sex",), False, "~1"),
        ("~-1 + stratum:tostratum", ("time",), True, "~stratum:tostratum + time"),
        ("~-1 + stratum:tostratum", MOVE, False, "~1"),
        ("~a + b:c", ("d",), True, "~a + b:c + d"),
        ("~1", ("body mass",), True, "~`body mass`"),
    ],
)
def test_tick_boxes_edit_the_formula(before, tick, is_on, after):
    assert toggled(before, tick, is_on) == after
    assert (tick in ticks(after)) == is_on


def test_interaction_and_notation():
    assert interacts("~-1 + stratum:time")
    assert not interacts("~-1 + stratum:tostratum")
    assert [notation(text) for text in ("~1", "~sex * time", "~sex + Time")] == [".", "sex*t", "sex+T"]
