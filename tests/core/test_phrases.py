"""The labels of estimates, as they read in sentences."""

import pytest

from engine.core.estimates import Wording

WORDING = Wording(
    occasion="year",
    state="stage",
    pooled=["catch", "winter", "flood", "newly_marked_2", "Site_pooled", "density"],
    flags=["flood"],
    covariates=["mass"],
)


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ({"time": 2016, "sex": "M", "mass": 12.5}, "of males in 2016"),
        ({"catch": "small female"}, "of small females"),
        ({"winter": "other"}, "in other winters"),
        ({"flood": "other"}, "with no flood"),
        ({"density": "high"}, "for high density"),
        ({"newly_marked_2": "other"}, "of residents"),
        ({"Site_pooled": "Lake"}, "at Site Lake"),
        ({"site": "site 2", "sex": "F", "stratum": "adult"}, "of adult females at site 2"),
        ({"stratum": "juvenile", "tostratum": "adult"}, "from juvenile to adult"),
        ({"age": 1}, "1 year after marking"),
    ],
)
def test_labels_follow_a_noun_without_code_or_quotes(labels, words):
    assert WORDING.qualify("survival", labels) == f"survival {words}"


@pytest.mark.parametrize(
    ("noun", "label", "words"), [("month", "2003-05", "May 2003"), ("occasion", "4", "occasion 4")]
)
def test_an_occasion_is_named_as_a_person_would(noun, label, words):
    assert Wording(occasion=noun, times={"4": label}).when(4) == words
