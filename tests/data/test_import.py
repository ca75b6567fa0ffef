"""The first guess at a file, recipes as people save them, and the limits."""

import io
import re

import openpyxl
import pytest
from support import ROOT, export_recipe, project, study

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.data.limits import LIMITS
from engine.data.overview.roles import with_role
from engine.data.spec import DataSpec
from engine.project.importing import guess_table
from engine.project.recipe import read_recipe
from engine.project.runner import Runner

YEARS = ["2015", "2016", "2017"]


def guess(content, name="pasted table.txt"):
    kind, keys = guess_table(name, content.encode() if isinstance(content, str) else content, "", Runner(), Progress())
    assert kind == "data"
    return keys


def workbook(sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


GUESSES = {
    "log": (
        "Record ID,PIT tag,Date,Sex,Tail length,SVL (mm),Site\n"
        "1,a,19/06/2015,F,9,40,1\n2,b,20/06/2015,M,9,50,1.1\n3,c,20/06/2016,M,8,52,10\n4,a,21/06/2016,F,9,45,1\n",
        {"id": "PIT tag", "date": "Date", "sex": "Sex", "size": "SVL (mm)", "groups": ["Site"]},
    ),
    "tags of zeros and ones": ("Tag,Year\n001,2015\n010,2015\n011,2016\n001,2016\n", {"id": "Tag", "date": "Year"}),
    "three date columns": (
        "Ring,Capture day,Capture month,Capture year\na,1,6,2015\nb,2,6,2015\na,3,6,2016\n",
        {"id": "Ring", "date": ["Capture year", "Capture month", "Capture day"]},
    ),
    "no header": ("a,2015,1.5\nb,2015,2.5\na,2016,3.5\nc,2016,4.5\n", {"id": "column 1", "date": "column 2"}),
    "pasted wide sheet": (
        "Tag\t2015\t2016\t2017\n101\t1\t0\t1\n102\t0\t1\t1\n",
        {"id": "Tag", "wide": YEARS, "cells": "seen"},
    ),
    "numbered occasions": (
        "Tag,t1,t2,t3\na,1,0,1\nb,0,1,1\n",
        {"id": "Tag", "wide": ["t1", "t2", "t3"], "cells": "seen"},
    ),
    "histories": ("ch,freq,sex\n0110,2,F\n1010,1,M\n", {"history": "ch", "frequency": "freq", "sex": "sex"}),
    "unnamed states": ("code,mass\nA0B,1.5\n0BB,2\nAA0,3\n", {"history": "code", "covariates": ["mass"]}),
    "inp": ("110 1 0 12;\n011 0 1 15;\n", {"groups": {"group": ["1", "2"]}, "covariates": ["covariate1"]}),
}


@pytest.mark.parametrize("form", GUESSES)
def test_guesses(form):
    content, expected = GUESSES[form]
    assert DataSpec.read({"file": "a"} | guess(content)) == DataSpec.read({"file": "a"} | expected)
    assert len(study(content, "pasted table.txt", **expected)) >= 2


def test_two_measurements_a_year_are_one_occasion():
    header = ",".join(f"SVL {year},Mass {year}" for year in YEARS)
    keys = guess(f"Tag,{header}\na,40,5,,,44,6\nb,,,50,7,52,8\n")
    assert keys["wide"] == [f"SVL {year}" for year in YEARS]
    assert "covariates" not in keys  # a mass in a later year exists only for survivors


def test_a_second_sheet_of_captures_is_not_passed_over_in_silence():
    rows = [["Tag", "Year"], ["a", 2015], ["a", 2016], ["b", 2016]]
    assert guess(workbook({"Notes": [["a"], ["b"]], "North": rows}), "book.xlsx")["sheet"] == "North"
    book = workbook({"North": rows, "South": rows[:3]})
    assert [notice.code for notice in study(book, "book.xlsx", **guess(book, "book.xlsx")).notices] == ["sheet_guessed"]


def test_choosing_the_month_takes_all_three_date_columns():
    spec, names = DataSpec.read({"file": "log.csv", "id": "Tag"}), ["Tag", "Day", "Month", "Year"]
    assert with_role(spec, "Month", "date", names)["date"] == ["Year", "Month", "Day"]
    assert with_role(spec, "Year", "date", names)["date"] == "Year"


RECIPE = 'title = "Río"\n[data]\nfile = \'field\\log.csv\'\nid = "Tag"\ndate = "Year"\n'


@pytest.mark.parametrize(
    "content",
    [RECIPE.encode(page) for page in ("utf-8", "utf-8-sig", "utf-16", "cp1252")]
    + [RECIPE.replace("\n", "\r\n").encode(), RECIPE.replace(" = ", "\xa0= ").encode()],
    ids=range(6),
)
def test_recipe_forms(tmp_path, content):
    (tmp_path / "field").mkdir()
    (tmp_path / "field" / "log.csv").write_text("Tag,Year\na,2015\na,2016\n")
    (tmp_path / "recipe.toml").write_bytes(content)
    read = read_recipe(tmp_path / "recipe.toml")
    assert (read.title, Runner().study(read, "data", Progress()).history(0)) == ("Río", "11")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sise": "x"}, 'Did you mean "size"'),
        ({"sex": "Tga"}, "no column"),
        ({"pad_histories": True}, "does not apply"),
    ],
)
def test_a_slip_in_a_recipe_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        study("Tag,Year\na,2015\na,2016\n", id="Tag", date="Year", **keys)


@pytest.mark.parametrize(
    "limit",
    [
        "bytes in a file",
        "bytes in an unpacked workbook",
        "rows",
        "columns",
        "cells",
        "occasions",
        "animal-occasions",
        "states",
    ],
)
@pytest.mark.parametrize(
    ("rows", "keys"),
    [
        (
            [["Tag", "Year", "Pond"], *([tag, 2015 + at, tag] for at, tag in enumerate("abc"))],
            {"id": "Tag", "date": "Year", "state": "Pond"},
        ),
        ([["Tag", *YEARS], ["a", "A", "B", "C"], ["b", "A", "", ""], ["c", "B", "", ""]], {"wide": YEARS}),
        ([["ch", "a", "b"], *[["ABC", 1, 1]] * 3], {"history": "ch"}),
    ],
    ids=["log", "wide", "histories"],
)
def test_past_a_limit(monkeypatch, limit, rows, keys):
    monkeypatch.setitem(LIMITS, limit, 2)
    with pytest.raises(InputError, match=f"{limit} are over the limit of 2") as caught:
        study(workbook({"Data": rows}), "book.xlsx", **keys)
    assert caught.value.code == "too_large"


def test_the_manual_has_every_key_limit_and_warning():
    page = "".join(
        (ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("data.md", "files.md", "guessing.md")
    )
    assert [key for key in DataSpec.recipe_keys() if f"`{key}`" not in page] == []
    assert [name for name, most in LIMITS.items() if f"| {name.capitalize()} | {most:,} |" not in page] == []
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "engine" / "data").rglob("*.py"))
    assert [code for code in re.findall(r'(?:code=|row_notice\(\s*)"(\w+)"', source) if f"`{code}`" not in page] == []


def test_an_exported_recipe_keeps_the_roles_and_mends(tmp_path):
    keys = {"file": "log.csv", "id": ["Site", "Tag"], "date": "Year", "retag": {"N / 1.10": "N / 2"}, "leave_out": [4]}
    before = project({"log.csv": "Site,Tag,Year\nN,1.10,2015\nN,2,2016\nS,2,2016\n"}, keys)
    export_recipe(before, tmp_path / "recipe.toml")
    assert read_recipe(tmp_path / "recipe.toml").datasets == before.datasets
