"""Tags, sex and numbers in a log; the health check; and the mends that it offers."""

import pytest
from support import run, study

from engine.core.errors import InputError
from engine.data.mends import mend_list
from engine.data.overview.summary import find_animal, summarise

KEYS = {"id": "Tag", "date": "Year"}
STAGES = [{"name": "J", "up_to": 100}, {"name": "A"}]


def log(columns, *rows):
    return "\n".join([f"Tag,Year{',' * bool(columns)}{columns}", *rows, ""])


def load(content, **keys):
    return study(content, **KEYS | keys)


def histories(found):
    return {tag: found.history(at) for at, tag in enumerate(found.tags)}


def notice(found, code):
    (one,) = [own for own in found.notices if own.code == code]
    return one


def accepted(content, code, **keys):
    """The study after a click on the warning's first offer."""
    return load(content, **keys | notice(load(content, **keys), code).offers[0].edits[0].changes)


@pytest.mark.parametrize("tags", [("04567", "4567"), ("121.1", "121.10")])
def test_tags_that_differ_by_zeros_are_two_animals(tags):
    found = load(log("", f"{tags[0]},2015", f"{tags[1]},2016"))
    assert (histories(found), notice(found, "similar_tags").rows) == ({tags[0]: "10", tags[1]: "01"}, [2, 3])


def test_tags_are_text():
    tags = ["891e3", "891000", "NA", "985121000000000", "985121000000001"]
    assert sorted(load(log("", *(f"{tag},{year}" for tag in tags for year in (2015, 2016)))).tags) == sorted(tags)


@pytest.mark.parametrize("tag", ["9.85121E+14", '"9,85121E+14"', "9.85121e+14", "9.85121E14", "985121000000000"])
def test_rounded_tags_are_refused(tag):
    with pytest.raises(InputError, match=r'column "Tag", row 3.*as text') as caught:
        load(log("", "985121012345678,2015", f"{tag},2016"))
    assert caught.value.code == "rounded_tags"


def test_letter_case_in_tags():
    content = log("", "ab1,2015", "AB1,2016")
    assert (len(load(content)), len(accepted(content, "tag_case"))) == (1, 2)


def test_unmarked_animals_are_not_quietly_one_animal():
    content = log("", "unmarked,2015", "A,2015", "A,2016", "unmarked,2016")
    assert accepted(content, "placeholder_tag").tags == ["A"]


def test_tags_unique_only_within_a_site():
    rows = [f"{n},{year},{site},{sex}" for n in range(5) for year, site, sex in ((2015, "N", "F"), (2016, "S", "M"))]
    content = log("Site,Sex", *rows)
    assert load(content, sex="Sex").notices[0].code == "shared_tags"
    mended = accepted(content, "shared_tags", sex="Sex")
    assert (len(mended), histories(mended)["S / 0"]) == (10, "01")


def test_a_few_animals_that_move_are_no_shared_tags():
    rows = [f"{n},{year},{'S' if n < 3 and year == 2016 else 'N'}" for n in range(20) for year in (2015, 2016)]
    assert not load(log("Site", *rows)).notices
    assert len(notice(load(log("Site", *rows), groups="Site"), "covariate_changes").rows) == 3


@pytest.mark.parametrize(
    ("written", "sex"),
    [("F", "F"), ("female", "F"), ("Female ", "F"), ("♀", "F"), ("♂", "M"), ("MALE", "M")]
    + [(text, "unknown") for text in ("", "?", "U", "J")],
)
def test_sex(written, sex):
    found = load(log("Sex", f"A,2015,{written}", f"A,2016,{written}"), sex="Sex")
    assert (found.traits["sex"][0], found.notices) == (sex, [])


def test_a_later_sex_fills_an_unknown_one_and_a_filter_keeps_both_captures():
    content = log("Sex", "A,2015,J", "A,2016,F", "B,2015,M", "B,2016,M")
    assert histories(load(content, sex="Sex", keep={"Sex": "F"})) == {"A": "11"}
    assert load(content, sex="Sex", sex_at_first_capture=True).traits["sex"][0] == "unknown"


def test_sex_conflict_says_which_was_used():
    found = load(log("Sex", "A,2015,F", "A,2016,M", "A,2017,F", "B,2017,2"), sex="Sex")
    assert 'F for "A"' in notice(found, "sex_conflict").message
    assert (notice(found, "sex_conflict").rows, notice(found, "sex_unreadable").rows) == ([2, 3, 4], [5])


def test_a_stray_text_leaves_a_column_numeric():
    content = log("SVL,Mass", "A,2015,3a,5", "A,2016,40,5", "B,2016,50,5", "C,2016,50,5", "D,2016,1,x", "E,2016,1,6 g")
    found = load(content, size="SVL", covariates="Mass")
    assert [own.rows for own in found.notices if own.code == "not_a_number"] == [[2], [6, 7]]
    assert found.covariates == ["size", "Mass"]
    with pytest.raises(InputError, match="units"):
        load(log("Mass", "A,2015,25 g", "B,2016,31 g"), covariates="Mass")


def test_a_doubtful_decimal_mark_is_asked():
    content = "Tag\tYear\tMass\nA\t2015\t1,234\nB\t2016\t987\n"
    with pytest.raises(InputError, match="thousands"):
        load(content, covariates="Mass")
    assert [load(content, covariates="Mass", decimal=mark).traits["Mass"][0] for mark in ".,"] == [1234, 1.234]


def test_missing_covariates_and_their_codes():
    content = log("Mass", "A,2015,20", "B,2015,-999", "C,2016,25", "D,2016,22")
    assert notice(accepted(content, "missing_code", covariates="Mass"), "missing_covariate").rows == [3]
    assert accepted(content.replace("-999", "NA"), "missing_covariate", covariates="Mass").tags == ["A", "C", "D"]


def test_shrinking_by_more_than_the_share():
    content = log("SVL", "A,2015,100", "A,2016,95", "B,2015,100", "B,2016,94")
    assert notice(load(content, size="SVL"), "size_shrinks").rows == [4, 5]
    assert not load(content, size="SVL", shrink_share=0.1).notices


def test_impossible_growth_and_another_unit():
    rows = [f"T{n},{year},{300 + n + 10 * (year - 2015)}" for n in range(30) for year in (2015, 2016)]
    found = load(log("SVL", "fast,2015,300", "fast,2016,600", "cm,2016,31", *rows), size="SVL")
    assert (notice(found, "impossible_growth").rows, notice(found, "size_unit").rows) == ([2, 3], [4])


def test_unsampled_occasions():
    content = log("", "A,2015", "A,2017")
    assert (load(content).unsampled, accepted(content, "unsampled_occasions").unsampled) == ([2016], [])


def test_an_empty_site_is_sampled_until_the_user_says_otherwise():
    content = log("Site", "A,2015,N", "A,2016,N", "B,2015,S")
    assert not load(content, groups="Site").spec.unsampled
    mended = accepted(content, "empty_group", groups="Site")
    assert (mended.spec.unsampled, mended.notices) == (({"Site": ("S",), "time": ("2016",)},), [])


def test_duplicates_and_missing_cells():
    found = load(log("", "A,2015", "A,2015", ",2016", "B,", "A,2016"))
    assert {own.code: own.rows for own in found.notices} == {
        "duplicate_rows": [3],
        "missing_tag": [4],
        "missing_date": [5],
    }
    assert found.fates.tolist() == [0, 1, 4, 4, 0]


def test_labels_that_differ_in_case_are_one():
    found = load(log("Site", "A,2015,North", "B,2016,north ", "C,2016,North"), groups="Site")
    assert (found.traits["Site"].levels, notice(found, "similar_labels").rows) == (["North"], [3])


@pytest.mark.parametrize(("usual", "odd"), [("St Ives", "St. Ives"), ("Río", "Rio"), ("1", "1.0"), ("F", "female")])
def test_labels_that_look_alike_can_be_merged(usual, odd):
    content = log("Kind", f"A,2015,{usual}", f"B,2016,{odd}", f"C,2016,{usual}")
    assert accepted(content, "similar_labels", groups="Kind").traits["Kind"].levels == [usual]


@pytest.mark.parametrize("later", ["", "dead"])
def test_a_capture_after_death(later):
    content = log("Fate", "A,2015,", "A,2016,dead", f"A,2017,{later}", "B,2017,alive")
    mended = accepted(content, "capture_after_death", dead="Fate")
    assert (histories(mended)["A"], mended.lost.tolist()) == ("110", [True, False])


def test_a_column_of_states():
    found = load(log("Pond", "A,2015,N", "A,2015,S", "A,2016,", "A,2017,S"), state="Pond")
    assert (histories(found), notice(found, "state_conflict").rows) == ({"A": "N?S"}, [3])
    assert notice(found, "unknown_state").rows == [4]


def test_stage_limits_by_sex():
    stages = [{"name": "J", "up_to": {"F": 100, "M": 80}}, {"name": "A"}]
    content = log("Sex,SVL", "f,2015,F,100", "f,2016,F,101", "m,2015,M,90", "u,2015,,90", "u,2016,,120")
    assert histories(load(content, sex="Sex", size="SVL", stages=stages)) == {"f": "JA", "m": "A0", "u": "?A"}


def test_a_stage_that_goes_backwards():
    content = log("SVL", "A,2015,101", "A,2016,99", "B,2015,50", "B,2016,120")
    keys = {"size": "SVL", "stages": STAGES}
    assert histories(accepted(content, "stage_backwards", **keys))["A"] == "AA"
    model = {"kind": "multistate", "fix": [{"parameter": "psi", "where": {"stratum": "A"}, "value": 0}]}
    with pytest.raises(InputError) as caught:
        run({"log.csv": content}, {"file": "log.csv"} | KEYS | keys, model)
    assert caught.value.offers[0].edits[0].changes == {"forward_stages": True}


def test_mends_are_applied_listed_and_undone():
    content = log("Site", "old,2015,N", "new,2016,Nth", "B,2051,N", "C,2016,N", "D,2016,S")
    mends = {
        "retag": {"old": "new"},
        "merge": {"Site": {"Nth": "N"}},
        "corrections": [{"row": 4, "column": "Year", "value": "2015", "was": "2051"}],
        "leave_out": [5],
        "keep": {"Site": "N"},
    }
    found = load(content, **mends)
    assert (histories(found), found.fates.tolist()) == ({"B": "10", "new": "11"}, [0, 0, 0, 3, 3])
    assert len(summarise(found).tables[-1].rows) == 5
    spec = found.spec
    while listed := mend_list(spec):
        spec = spec.changed(**listed[0][1])
    assert spec == load(content).spec
    with pytest.raises(InputError, match="file has changed"):
        load(content.replace("2051", "2016"), **mends)


def test_searching_a_tag():
    rows, (plot,) = find_animal(load(log("SVL", "a1,2015,50", "a12,2015,60", "a1,2016,70"), size="SVL"), "A1")
    assert (rows.tolist(), list(plot.series[0].y)) == ([2, 4], [50, 70])
