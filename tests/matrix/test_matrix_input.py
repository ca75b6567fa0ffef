import pytest
from support import rows, run

from engine.core.errors import InputError

RATES = {"juvenile_survival": 0.3, "adult_survival": 0.4, "maturation": 0.2, "litter_size": 10}


def matrix(text="", **keys):
    return run({"m.csv": text}, None, {"name": "m", "kind": "matrix"} | ({"file": "m.csv"} if text else {}) | keys)[0]


def cells(result):
    return [row["estimate"] for row in rows(result, "matrix")]


@pytest.mark.parametrize(
    ("text", "stages"),
    [
        ("0,2.5\n0.3,0.6\n", ["stage 1", "stage 2"]),
        ("0;2,5\n0,3;0,6\n", ["stage 1", "stage 2"]),
        ("0\t5/2\n0.3\t0.6\n", ["stage 1", "stage 2"]),
        ("young,old\n0,2.5\n0.3,0.6\n", ["young", "old"]),
        ("young,0,2.5\nold,0.3,0.6\n", ["young", "old"]),
        (",young,old\nyoung,0,2.5\nold,0.3,0.6\n", ["young", "old"]),
        ("stage,young,old\nold,0.3,0.6\nyoung,0,2.5\n", ["young", "old"]),
        ("young,old\nyoung,0,2.5\nold,0.3,0.6\n", ["young", "old"]),
        ("My matrix,,\n,young,old\nyoung,0,2.5\nold,0.3,0.6\n", ["young", "old"]),
        (",1,2\n1,0,2.5\n2,0.3,0.6\n", ["1", "2"]),
        ("egg,juvenile/adult\n0,2.5\n0.3,0.6\n", ["egg", "juvenile/adult"]),
        ("egg,0,2.5\njuvenile/adult,0.3,0.6\n", ["egg", "juvenile/adult"]),
    ],
)
def test_files(text, stages):
    result = matrix(text)
    assert cells(result) == [0, 2.5, 0.3, 0.6]
    assert [row["stage"] for row in rows(result, "stable_stage")] == stages


@pytest.mark.parametrize(
    ("text", "young"), [("0\t1,200\n0.001\t0.6\n", 1200), ("0;1,200\n0,001;0,6\n", 1.2), ("0,1.200\n0.001,0.6\n", 1.2)]
)
def test_the_other_cells_tell_thousands_from_decimals(text, young):
    assert cells(matrix(text))[1] == young


@pytest.mark.parametrize("text", ["0;1.200\n0,001;0,6\n", "0\t1,200\n1\t0\n"])
def test_thousands_are_never_guessed(text):
    with pytest.raises(InputError, match="thousands"):
        matrix(text)


def test_stages_in_another_order_than_the_files_keep_their_cells():
    assert cells(matrix("old,young\n0.6,0.3\n2.5,0\n", stages=["young", "old"])) == [0, 2.5, 0.3, 0.6]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"matrix": [[0, -2], [0.3, 0.6]]}, "stage 2 to stage 1.*negative"),
        ({"matrix": [[0, 2], ["a - 1", 0.6]], "rates": {"a": 0.5}}, 'from "stage 1" to "stage 2".*-0.5'),
        ({"matrix": [[0, ""], [0.3, 0.6]]}, 'from "stage 2" to "stage 1".*empty'),
        ({"text": ",a,b\nb,0.3,0.5\naa,0,2\n"}, '"b" is not at the same place'),
        ({"text": "0,2\n30%,50%\n"}, '"30%" is not arithmetic'),
        ({"text": "0,2\n0.3,\n"}, "m.csv.*empty"),
        ({"matrix": [[0, "1 / 0"], [0.3, 0.6]]}, "division by 0"),
        ({"matrix": [[0, "0 / 0"], [0.3, 0.6]]}, "division by 0"),
        ({"matrix": [[0, 2, 1], [0.3, 0.6, 0]]}, "square.*2 rows of 3"),
        ({"matrix": [[0, 2], [0.3]]}, "square"),
        ({"matrix": [[0, 0, 2], [0.6, 0, 0], [0.5, 0.5, 0.5]]}, 'out of "stage 1" adds up to 1.1'),
        ({"matrix": [[0, "f"], [0.3, 0.6]]}, "Give the rate f a value"),
        ({"matrix": [[0, 2], [0.3, 0.6]], "rates": {"f": 1}}, "in no cell"),
        ({"matrix": [[0, 2], [0.3, 0.6]], "stages": ["a"]}, "1 different stage name"),
        ({"matrix": [[0, 2], [0.3, 0.6]], "births": [{"stage": "x", "tostage": "stage 1"}]}, 'no stage "x"'),
        ({"template": "two_stage", "rates": RATES | {"adult_survival": 23}}, "adult_survival.*0.23"),
        ({"template": "two_stage", "rates": RATES | {"adult_survivl": 0.2}}, 'mean "adult_survival"'),
        ({"template": "two_stage", "rates": {"litter_size": 3}}, "still needs juvenile survival"),
        (
            {"template": "two_stage", "rates": RATES | {"maturation": {"value": 0.2, "se": 0.5}}},
            "maturation.*too large",
        ),
        ({"template": "two_stage", "rates": RATES, "scenarios": {"s": {"maturation": 2}}}, 'scenario "s".*above 1'),
        ({"template": "two_stage", "rates": RATES, "contour": ["maturation", "x"]}, 'contour.*no rate "x"'),
        ({"template": "leslie"}, "two stages"),
        ({}, "exactly one"),
    ],
)
def test_bad_input_is_named(keys, words):
    with pytest.raises(InputError, match=words):
        matrix(**keys)
