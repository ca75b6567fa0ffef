"""Headers, separators, code pages and other programs' formats."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import project, study

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.data.files import delimited
from engine.data.files.grid import chunks_of, stacked
from engine.data.files.reader import preview, read_sheet
from engine.data.spec import TableSpec
from engine.project.importing import is_tree
from engine.project.runner import Runner

LOG = "Tag,Year,Mass\nA1,2015,3.5\nB2,2015,4\nA1,2016,5\n"
MARKS = "1,0,0,1\n0,1,1,0\n1,1,0,0\n0,0,0,1\n"


def read(content, name="file.txt", expected=(), **keys):
    return read_sheet(content.encode() if isinstance(content, str) else content, name, TableSpec.read(keys), expected)


def cells(sheet):
    return [[column[at] for column in sheet.columns] for at in range(len(sheet))]


def notes(sheet):
    return {notice.code: notice.rows for notice in sheet.notices}


@pytest.mark.parametrize(
    "content",
    [
        MARKS,
        MARKS.replace(",", " "),
        "1,,,\n,1,1,1\n1,1,1,\n1,,1,1\n",
        "A1,1,0,0\nB2,0,1,1\nC3,1,1,0\n",
        "Y,N,Y\nN,Y,Y\nY,N,N\n",
        "s 1 2 3\ns 2 2 1\ns 2 3 2\ns 3 1 8\n",
        "0,1,2\n1,2,0\n2,2,1\n0,1,1\n",
        "A1 2015\nB2 2015\nA1 2016\n",
        "17,F,3.5\n18,M,NA\n17,F,4.5\n",
    ],
)
def test_values_in_the_first_row_are_no_header(content):
    sheet = read(content)
    assert (sheet.header_row, sheet.is_inp, len(sheet), sheet.names[0]) == (0, False, content.count("\n"), "column 1")


@pytest.mark.parametrize(
    "header",
    ["1,2,3,4", "0,1,2,3", "2,5,9,14", "2015,2016,2018,2019", "May,Jun,Jul,Aug", "1/5/20,2/5/20,3/5/20,9/5/20"],
)
def test_occasions_above_marks_are_a_header(header):
    sheet = read(f"{header}\n{MARKS}")
    assert (sheet.names, len(sheet)) == (header.split(","), 4)


@pytest.mark.parametrize(
    "above",
    [
        "Snakes, river, north bank, by hand\n",
        "Study:,Snakes,\nBy:,A. Keeper,\n",
        "Snakes,,\nsite,river,north\n,,\n",
        "Year,2015,\n,,\n",
        "a note\n" * 8,
        '# made by "hand, mostly\n# on a wet day\n',
        "Here is the table:\n```csv\n",
    ],
)
def test_notes_above_the_header(above):
    sheet = read(above + LOG + "```\nThat is all.\n" * ("```" in above))
    assert (sheet.names, cells(sheet)) == (["Tag", "Year", "Mass"], cells(read(LOG)))
    assert sheet.rows[0] == above.count("\n") + 2


@pytest.mark.parametrize("content", ["name,1,2,3\nAnn,2,0,3\nBob,3,3,1\nCy,0,2,2\n", "sex,5,9\nF,12,14\nM,,7\nF,8,9\n"])
def test_numbered_occasions_above_states_and_sizes(content):
    assert (read(content).header_row, len(read(content))) == (1, 3)


def test_a_first_row_of_words_does_not_take_the_headers_place():
    assert len(read("Tag,Sex,Mass\n\nnone yet,F,lost\nA1,F,3\nB2,M,4\n")) == 3


def test_a_header_with_gaps():
    sheet = read("Tag,Year,Mass,,\nA1,2015,3,x,y\nB2,2015,4,x,z\nA1,2016,5,x,y\n")
    assert (sheet.names, len(sheet)) == (["Tag", "Year", "Mass", "column 4", "column 5"], 3)


def test_a_markdown_table():
    lines = ["| " + line.replace(",", " | ") + " |\n" for line in LOG.splitlines()]
    assert cells(read("".join([lines[0], "|---|:-:|---:|\n", *lines[1:]]))) == cells(read(LOG))


@pytest.mark.parametrize("mark", ["# ", "#"])
@pytest.mark.parametrize("expected", [(), ("ID", "Occasion")])
def test_a_header_behind_a_hash(mark, expected):
    content = (
        f"# stoats, 2001\n{mark}Session ID Occasion Detector\ns 1 3 8\n# the wet night\ns 2 2 1 # limps\ns 2 3 2\n"
    )
    sheet = read(content, expected=expected)
    assert sheet.names == ["Session", "ID", "Occasion", "Detector"]
    assert (sheet.column("ID").each(int).tolist(), notes(sheet)) == ([1, 2, 2], {"comment_rows": [4]})


def test_secr_need_not_name_its_covariates():
    sheet = read("# Session ID Occasion Detector\ns 1 3 8 F\ns 2 2 1 M\ns 2 3 2 M\n")
    assert sheet.names == ["Session", "ID", "Occasion", "Detector", "column 5"]


@pytest.mark.parametrize(
    ("content", "names", "first"),
    [
        ("# eggs,Tag\n3,A\n4,B\n", ["# eggs", "Tag"], "3"),
        ("#,Tag\n1,A\n2,B\n", ["#", "Tag"], "1"),
        ("# Tag Year\n1 A 2015\n2 B 2016\n", ["#", "Tag", "Year"], "1"),
        ("# Tag,Year\nA,2015\nB,2016\n", ["Tag", "Year"], "A"),
        ("Tag,Year\n#12,2015\n# 13,2016\n", ["Tag", "Year"], "#12"),
    ],
)
def test_a_hash_that_is_no_comment(content, names, first):
    sheet = read(content)
    assert (sheet.names, len(sheet), sheet.columns[0][0]) == (names, 2, first)


@pytest.mark.parametrize("units", [",,g", ",(yyyy),(g)", "code,year,grams"])
def test_a_row_of_units(units):
    content = LOG.replace("\n", f"\n{units}\n", 1)
    assert (cells(read(content)), notes(read(content))) == (cells(read(LOG)), {"units_row": [2]})
    assert len(study(content, id="Tag", date="Year", leave_out=[2])) == 2


def test_a_first_row_with_words_is_no_row_of_units():
    assert len(read("Tag,Sex,Mass\nG,M,lost\nB,F,4\nC,F,5\n")) == 3


def test_repeated_headings_are_all_numbered_and_their_plain_form_is_refused():
    content = "Tag,Date,Date\nA,2001,2015\nA,2001,2016\n"
    assert read(content).names == ["Tag", "Date (1)", "Date (2)"]
    assert study(content, id="Tag", date="date (2)").history(0) == "11"
    with pytest.raises(InputError, match=r'2 columns are called "Date".*"Date \(1\)" or "Date \(2\)"'):
        study(content, id="Tag", date="Date")
    assert read("a,a,a (1)\n1,2,3\n").names == ["a (2)", "a (3)", "a (1)"]
    assert read(f"1,2,1,2\n{MARKS}").find("11") is None


@pytest.mark.parametrize(
    ("content", "separator"),
    [
        ("Tag,Year\nR|G,2015\nR|B,2016\nW|B,2016\n", ","),
        ("Birds\nTag,Year\nR;G;B,2015\nR;B;B,2016\nW;B;B,2016\n", ","),
        ("Tag;Year\nR|G,2015\nR|B,2016\nW|B,2016\n".replace(",", ";"), ";"),
        ("Tag Year\nR|G 2015\nR|B 2016\nW|B 2016\n", " "),
        ("Left|right,Year,Sex\nR|G,2015,F\nR|B,2016,M\n", ","),
        ("Snakes, 2015\nTag;Mass\nA;3,5\nB;4,5\n", ";"),
        ("Tag;Mass, g;Length, mm\nA;3,5;1,5\nB;4,5;2,5\n", ";"),
        ("Capture log\nTag,Capture date\nA,2015-06-01 10:00\nB,2015-06-02 11:00\n", ","),
    ],
)
def test_the_header_tells_the_separator(content, separator):
    assert read(content).separator == separator


@pytest.mark.parametrize(("key", "mark"), [(":", ":"), ("§", "§"), ("tab", "\t"), ("space", "  "), ("\\", "\\")])
def test_any_separator_can_be_named(key, mark):
    assert cells(read(LOG.replace(",", mark), separator=key)) == cells(read(LOG))


def test_a_bad_separator_is_refused_and_a_good_one_reads_afresh():
    with pytest.raises(InputError, match="one character"):
        TableSpec.read({"separator": "comma"})
    own, runner = project({"log.csv": LOG}, {"file": "log.csv"}), Runner()
    widths = [len(runner.sheet(own, "log.csv", TableSpec(separator=mark), (), Progress()).names) for mark in ",;"]
    assert widths == [3, 1]


@pytest.mark.parametrize("mark", ['"', '""""', "〃", "''", ' " '])
@pytest.mark.parametrize("marks", [1, 2, 3])
@pytest.mark.parametrize("end", [",F", ""])
def test_a_ditto_mark_repeats_the_cell_above(mark, marks, end):
    rows = [f"A,2019,pond{end}", *[f"B,2019,{mark}{end}"] * marks, f'C,2020,"tin, old"{end}']
    sheet = read("\n".join(["Tag,Year,Notes" + ",Sex" * bool(end), *rows]))
    assert list(sheet.column("Notes").each(str, object)) == ["pond"] * (marks + 1) + ["tin, old"]
    assert notes(sheet) == {"ditto_marks": list(range(3, 3 + marks))}


def test_ditto_marks_side_by_side_and_quotes_that_are_none():
    sheet = read('Tag,Year,Notes,Sex\nA,2019,pond,F\nB,",",M\nC,2020,", too",F\nD,2020,"\nlate",M\n')
    assert cells(sheet)[1:] == [["B", "2019", "pond", "M"], ["C", "2020", ", too", "F"], ["D", "2020", "late", "M"]]


@pytest.mark.parametrize(
    ("page", "labels"),
    [
        ("cp1251", ["Озеро", "луг"]),
        ("koi8_r", ["Озеро", "луг"]),
        ("gbk", ["池塘", "草地"]),
        ("gbk", ["雌", "雄"]),
        ("big5", ["池塘", "森林"]),
        ("shift_jis", ["ため池", "水田"]),
        ("euc_jp", ["ため池", "水田"]),
        ("cp1253", ["Λίμνη", "δάσος"]),
        ("cp1250", ["Třeboň", "Děčín"]),
        ("cp1250", ["Łąka", "Białowieża"]),
        ("cp1252", ["Ribeirão", "Tromsø", "12°C"]),
        ("mac_roman", ["Forêt", "Étang"]),
    ],
)
def test_a_few_labels_tell_the_code_page(page, labels):
    sites = ["north"] * 300 + labels
    sheet = read(("Tag,Site\n" + "".join(f"A{at},{site}\n" for at, site in enumerate(sites))).encode(page))
    assert sheet.column("Site").texts == ["north", *labels]


@pytest.mark.parametrize("page", ["utf-8", "utf-16", "gbk"])
def test_a_preview_reads_only_the_start(page):
    content = ("Tag;Site\n" + "A;池塘草地\n" * 50_000).encode(page) + b"\x00\xff\x01"
    shown = preview(content, "log.csv", TableSpec())
    assert (shown.separator, shown.rows[:2]) == (";", [["Tag", "Site"], ["A", "池塘草地"]])


@settings(max_examples=300, deadline=None)
@given(
    st.lists(st.lists(st.text('a1 ,"#é\n\t\\', max_size=3), min_size=2, max_size=3), min_size=1, max_size=6),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_the_quick_way_gives_the_same_cells_as_the_careful_one(rows, quoting):
    stream = io.StringIO()
    csv.writer(stream, quoting=quoting, lineterminator="\n").writerows(rows)
    text = stream.getvalue()
    width = delimited.usual_width(delimited.first_lines(text), ",")

    def outcome(chunks):
        try:
            return stacked(chunks, "", Progress()).head(99)
        except InputError as error:
            return str(error)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_BLOCK", 6)
        quick = outcome(delimited.text_chunks(text, ",", ""))
    assert quick == outcome(chunks_of(delimited.records(text, ",", "", width), ""))


HEADED = {
    "one column": "H: S: RC: $COV:sex COV:mass\n/* 1, 2; */\n1020 4 0 F 3.5\n0110 2 -1 M 4 /* lost */\n",
    "several": "/* two\nlines */\nH:2001\tH:\tH:\tH:\tS:\tRC:\t$COV:sex\tCOV:mass\n"
    "1\t0\t2\t0\t4\t0\tF\t3.5\n0\t1\t1\t0\t2\t1\tM\t4\n",
    "commas": "H:,S:,$COV:sex,COV:mass\n1020,4,F,3.5\n0110,-2,M,4\n",
}


@pytest.mark.parametrize("form", HEADED)
@pytest.mark.parametrize("name", ["birds.txt", "birds.inp"])
def test_the_headed_format(form, name):
    sheet = read(HEADED[form], name)
    assert (sheet.is_inp, sheet.names) == (False, ["history", "freq", "sex", "mass"])
    assert cells(sheet) == [["1020", "4", "F", "3.5"], ["0110", "-2", "M", "4"]]
    found = study(HEADED[form], name, history="history")
    assert (found.count.tolist(), found.lost.tolist()) == ([4, 2], [False, True])


def test_a_recipe_may_name_the_headed_formats_own_columns():
    assert study("H: S:\n101 4\n011 2\n", history="H:", frequency="S:").count.tolist() == [4, 2]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("H: H: S:\n1 12 4\n0 1 2\n", "row 2.*one character"),
        ("H: S: RC:\n11 4 0\n01 2 3\n", "row 3.*censored"),
        ("H: S: LC:\n11 4 1\n01 2 0\n", "left censoring"),
        ("H: S:m S:f\n11 4 1\n01 2 0\n", "2 S: columns"),
    ],
)
def test_what_the_headed_format_may_not_hold(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize("name", ["birds.inp", "birds.txt", "birds.csv"])
@pytest.mark.parametrize("comment", ["comment no known fate here;", "COMMENT two\nlines;", "comment never closed"])
def test_statements_in_an_inp(name, comment):
    sheet = read(f"glabel(2) = Old females; GLABEL(1)=Males;\n{comment}\n1010 5 3;\n0110 4 2;\n", name)
    assert (sheet.is_inp, sheet.group_labels) == (True, ["Males", "Old females"])
    assert (cells(sheet), sheet.rows[0]) == ([["1010", "5", "3"], ["0110", "4", "2"]], 3 + comment.count("\n"))


@pytest.mark.parametrize("name", ["log.inp", "log.xls", "log.tre"])
@pytest.mark.parametrize("mark", ",;\t")
def test_a_table_under_another_name(name, mark):
    content = LOG.replace(",", mark)
    assert not is_tree(name, content.encode())
    assert (read(content, name).names, cells(read(content, name))) == (["Tag", "Year", "Mass"], cells(read(LOG)))


@pytest.mark.parametrize(
    "tree", ["(a:1,(b:1,c:1):1);", "[&R] (a,b,c);\n", "(\n (a,b),c);", "\ufeff#NEXUS\nbegin trees;"]
)
def test_a_tree_under_another_name(tree):
    assert is_tree("tree.csv", tree.encode()) and is_tree("tree.txt", tree.encode("utf-16"))


def test_brackets_in_a_heading_make_no_tree_and_a_faulty_tree_stays_one():
    assert not is_tree("log.csv", b"(no),Tag,Mass (g)\n1,A,3\n")
    assert not is_tree("log.csv", b"(site, plot);Tag\n1;A\n")
    assert is_tree("tree.nwk", b"a,b);")
