"""Every kind of export, with names that could be taken for formulas, markup or paths."""

import base64
import csv
import re
import zipfile

import docx
import openpyxl
import pytest
from simulators import birds
from support import export_recipe, project

from engine.core.progress import Progress
from engine.project.outcome import run_project
from engine.project.recipe import read_recipe
from engine.project.runner import Runner
from engine.report.cells import cell_text
from engine.report.figures import Style, figure
from engine.report.outputs import write_folder

NAME = "../<script>$x_$"


@pytest.fixture(scope="module")
def outcome():
    files, data = birds()
    files = {"birds.csv": files["birds.csv"].replace(",F,", ",=1+1,").replace(",M,", ",_<b>$x_$,")}
    fit = {"name": NAME, "kind": "cjs", "phi": "~sex + time", "p": "~time", "notes": "My note\x07"}
    return run_project(project(files, data | {"leave_out": [2]}, fit), Runner(), Progress())


@pytest.fixture(scope="module")
def folder(outcome, tmp_path_factory):
    write_folder(outcome, folder := tmp_path_factory.mktemp("export") / "out", Progress())
    return folder


def test_no_name_steers_a_file_out_of_its_folder(folder):
    assert [path.name for path in folder.parent.iterdir()] == ["out"]
    assert {path.name for path in folder.iterdir()} == {
        "report.html",
        "report.docx",
        "report.pdf",
        "tables.xlsx",
        "tables",
        "figures",
    }
    assert {path.suffix for path in (folder / "figures").iterdir()} == {".png", ".svg", ".pdf", ".csv"}


def test_the_page_is_whole_and_holds_no_markup_of_the_users(folder, outcome):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "<b>" not in page
    assert all(
        part in page for part in ("&lt;script&gt;", "My note", "Left out row 2", "seed 1", "Annuli 0.", "Lebreton J-D")
    )
    images = re.findall(r'src="([^"]*)"', page)
    assert len(images) == 4  # the first is the overview's
    assert b"&lt;b&gt;$x_$" in base64.b64decode(images[2].removeprefix("data:image/svg+xml;base64,"))


def test_the_workbook_has_full_numbers_and_no_formulas(folder, outcome):
    cells = [
        cell for sheet in openpyxl.load_workbook(folder / "tables.xlsx") for line in sheet.iter_rows() for cell in line
    ]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    assert any(cell.value == pytest.approx(outcome.results["a1"].estimates[0]["estimate"], abs=1e-14) for cell in cells)


def test_csv_guards_formulas(folder):
    (path,) = (folder / "tables").glob("*(phi).csv")
    assert list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))[1][0] == "'=1+1"


def test_word_and_pdf(folder, outcome):
    document = docx.Document(folder / "report.docx")
    assert NAME in [paragraph.text for paragraph in document.paragraphs]
    assert "=1+1" in [cell.text for table in document.tables for cell in table.columns[0].cells]
    assert sum(name.startswith("word/media/") for name in zipfile.ZipFile(folder / "report.docx").namelist()) == 3
    assert (folder / "report.pdf").read_bytes().count(b"/Subtype /Image") >= 3


def test_a_figure_has_the_journals_width_and_can_be_grey(outcome):
    svg = figure(outcome.results["a1"].plots[0], "svg", Style(width=85, greyscale=True)).decode()
    assert float(re.search(r'width="([\d.]+)pt"', svg)[1]) == pytest.approx(85 / 25.4 * 72)
    assert all(colour[:2] == colour[2:4] == colour[4:] for colour in re.findall(r": #([0-9a-f]{6})", svg))


def test_a_recipe_keeps_odd_names_and_its_files_in_its_folder(outcome, tmp_path):
    own, name = outcome.project.with_file("../../evil.csv", outcome.project.files["birds.csv"].content)
    export_recipe(own.with_dataset("data", own.dataset("data").changed(file=name)), tmp_path / "r.toml")
    assert read_recipe(tmp_path / "r.toml").analyses == own.analyses
    assert [path.parent.name for path in tmp_path.rglob("*.csv")] == ["r data"]


@pytest.mark.parametrize(
    ("value", "style", "text"),
    [(None, "", "–"), (0.99996, "", "0.99996"), (-0.0001, ".2f", "0.00"), (1e-9, "p", "< 0.001"), (1991, "", "1991")],
)
def test_cells_never_round_into_another_meaning(value, style, text):
    assert cell_text(value, style) == text
