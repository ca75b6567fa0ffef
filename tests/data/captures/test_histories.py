"""Files with a row for each animal: .inp, tables of histories and wide sheets; and the export."""

import io

import openpyxl
import pytest
from support import study

from engine.core.errors import InputError
from engine.report.other_programs import blank_sheet, histories_csv, histories_inp

SEXES = {"sex": ["M", "F"]}
YEARS = ["2015", "2016", "2017"]


def histories(found):
    return [found.history(animal) for animal in range(len(found))]


def warnings(found):
    return {notice.code: notice.rows for notice in found.notices}


INP = {
    "plain": "1010 2 0;\n0110 0 -1;\n1001 1 0;\n",
    "comments": "/* birds; two\ngroups; */\n/* 17 */ 1010 2 /* ; */ 0;\n0110 0 -1; /* lost */\n1001 1 0;",
    "no semicolons": "1010 2 0\n0110 0 -1\n1001 1 0\n",
    "tabs": "1010\t2\t0\t;\r\n0110\t0\t-1\t;\r\n1001\t1\t0\t;\r\n\x1a",
    "one line": "1010 2 0; 0110 0 -1; 1001 1 0;",
    "wrapped": "1010\n 2 0;\n0110\n 0 -1;\n1001 1 0;\n",
    "quoted by R": '"1010" 2 0 ";"\n"0110" 0 -1 ";"\n"1001" 1 0 ";"\n',
    "R's names": '"ch" "m" "f"\n"4" "1010" 2 0\n"7" "0110" 0 -1\n"9" "1001" 1 0\n',
    "R's default names": '"V1" "V2" "V3"\n"1010" 2 0\n"0110" 0 -1\n"1001" 1 0\n',
    "short heading": "ch freq\n1010 2 0\n0110 0 -1\n1001 1 0\n",
}


@pytest.mark.parametrize("form", INP)
def test_inp_forms(form):
    found = study(INP[form], "birds.inp", groups=SEXES)
    assert histories(found) == ["1010", "0110", "1001"]
    assert (found.count.tolist(), found.lost.tolist()) == ([2, 1, 1], [False, True, False])
    assert [found.traits["sex"][at] for at in range(3)] == ["M", "F", "M"]
    assert "truncated" not in warnings(found)


@pytest.mark.parametrize("lines", [["A0B", "0BA"], ["102", "021"], ["a0b", "0ba"], ["1.1", "0.1"]])
@pytest.mark.parametrize("end", [" 1;", ""])
def test_inp_states_and_dots(lines, end):
    assert histories(study("".join(f"{line}{end}\n" for line in lines), "birds.inp")) == lines


def test_an_inp_under_another_name():
    assert len(study(INP["comments"], "birds.txt", groups=SEXES)) == 3


def test_an_inp_cut_inside_its_last_number():
    assert warnings(study("110 15;\n011 20;\n101 1", "birds.inp")) == {"truncated": [3], "years_assumed": []}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("known fate group=1;\n48 1;\n47 2;\n", "known-fate"),
        ("recovery matrix group=1;\n7 4 1;\n8 5;\n99 88;\n", "dead-recovery"),
        ("101010 12;\n101100 5;\n110000 4;\n001011 3;\n", "known fate or dead recoveries"),
        ("110 1;\n/* open\n011 1;\n", "row 2.*never closes"),
        ("110 1;\n011 1;\n01", "row 3.*cut short"),
        ("110 1;\n0111 1;\n011 1;", "row 2.*3 occasions"),
        ("110 l;\n011 1;\n101 1;", "number of animals"),
        ("110 1 0;\n011 0 1;", "followed by 2 numbers"),
        ("/* nothing */", "no capture histories"),
    ],
)
def test_inp_refusals(content, words):
    with pytest.raises(InputError, match=words):
        study(content, "birds.inp")


def test_lost_zeros_get_an_offer():
    content = "ch,sex\n1010,F\n110,M\n1,F\n"
    with pytest.raises(InputError) as caught:
        study(content, history="ch")
    assert caught.value.rows == [3, 4]
    assert histories(study(content, history="ch", **caught.value.offers[0].edits[0].changes)) == [
        "1010",
        "0110",
        "0001",
    ]


def test_rounded_histories_are_refused():
    with pytest.raises(InputError, match="rounded"):
        study("ch,sex\n1.0101E+12,F\n110,M\n", history="ch", pad_histories=True)


def test_the_letter_o_for_a_zero():
    assert warnings(study("ch\n110\n1O1\n011\n", history="ch"))["rare_state"] == [3]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("a,1,0,1\nb,0,1,1", ["101", "011"]),
        ("a,x,,X\nb,,x,x", ["101", "011"]),
        ("a,Y,N,Y\nb,N,Y,Y", ["101", "011"]),
        ("a,1,.,0\nb,0,1,1", ["1.0", "011"]),
        ("a,N,0,S\nb,,S,?", ["N0S", "0S?"]),
        ("a,10.5,NA,14\nb,,22,23", ["101", "011"]),
    ],
)
def test_wide_cells(rows, expected):
    assert histories(study(f"Tag,2015,2016,2017\n{rows}\n", id="Tag", wide=YEARS)) == expected


def test_wide_sizes_give_stages():
    stages = [{"name": "J", "up_to": 14}, {"name": "A"}]
    found = study("Tag,2015,2016,2017\na,10.5,14,15\nb,,3a,23\n", id="Tag", wide=YEARS, stages=stages)
    assert (histories(found), warnings(found)["not_a_number"]) == (["JJA", "0?A"], [3])


def test_wide_years_go_in_order_and_a_gap_stays():
    found = study("Tag,y2018,y2015,y2016\na,1,1,0\nb,0,0,1\n", wide=["y2018", "y2015", "y2016"])
    assert (histories(found), found.unsampled) == (["1001", "0100"], [2017])


def test_wide_dates_give_the_intervals():
    days = ["2020-05-22", "2020-05-01", "2020-05-08"]
    found = study(f"Tag,{','.join(days)}\na,0,1,1\nb,1,1,0\n", wide=days, time_unit="week")
    assert (histories(found), found.occasions.intervals.tolist()) == (["110", "101"], [1, 2])


def test_dots_in_place_of_every_zero():
    assert "dots_for_zeros" in warnings(study("Tag,2015,2016,2017\na,12,.,14\nb,.,22,23\n", wide=YEARS))


LOG = """Tag,Year,Sex,Site,Stage,freq,Dead
007,2015,F,N,young,1.5,
007,2016,F,N,,2,
007,2018,F,N,old,2,yes
a */ b;,2015,M,S,young,,
a */ b;,2018,M,S,young,3,
c,2016,,N,old,2.5,
"""


@pytest.fixture
def logged():
    keys = {"id": "Tag", "date": "Year", "sex": "Sex", "state": "Stage", "dead": "Dead"}
    return study(LOG, groups="Site", covariates="freq", unsampled=[{"Site": "S", "time": 2016}], **keys)


def test_exported_csv_reads_back(logged):
    keys = {"history": "ch", "id": "tag", "sex": "sex", "groups": "Site", "covariates": "freq 2"}
    back = study(histories_csv(logged), **keys)
    assert (back.tags, histories(back)) == (logged.tags, ["y?.o", "y..y", "0o.0"])
    assert back.lost.tolist() == [True, False, False]
    assert [back.traits["sex"][at] for at in range(3)] == ["F", "M", "unknown"]
    assert (back.traits["freq 2"][0], warnings(back)["missing_covariate"]) == (1.5, [3])


def test_exported_inp_reads_back(logged):
    content = histories_inp(logged)
    assert b"sex=F Site=N | sex=M Site=S | sex=unknown Site=N" in content
    back = study(content, "out.inp", groups={"sex": ["F", "M", "U"]}, covariates="x")
    assert (histories(back), back.lost.tolist()) == (["y?.o", "y..y", "0o.0"], [True, False, False])
    assert back.traits["x"].values().tolist() == [1.5, 2, 2.5]


def test_the_blank_sheet_keeps_tags_as_text():
    sheet = openpyxl.load_workbook(io.BytesIO(blank_sheet())).active
    assert (sheet["A1"].value, sheet.column_dimensions["A"].number_format) == ("Tag", "@")
