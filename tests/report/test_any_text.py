"""Any text that a user can type, in every place that takes text, against every output."""

import csv
import io
import json
import re
import unicodedata
import zipfile
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import docx
import openpyxl
from hypothesis import example, given, settings
from hypothesis import strategies as st
from simulators import birds
from support import project, study

from engine.core.progress import Progress
from engine.core.results import Plot, Series, Table
from engine.project import archive
from engine.project.files import is_reserved, safe_name, safe_stem
from engine.project.outcome import run_project
from engine.project.recipe import read_recipe, recipe_files
from engine.project.runner import Runner
from engine.project.writing import write_files
from engine.report import text as terminal
from engine.report.export import report
from engine.report.figures import FORMATS, Style, figure
from engine.report.other_programs import histories_csv, histories_inp
from engine.report.sheets import as_csv, as_workbook
from engine.report.text import printable

PIECES = [
    *("cost $x_$", "$", "\\$", "\\frac{", "%s", "{0}", "{", "_low"),
    *("<b>", "</p>", "&amp;", "&#0;", "]]>", "<!--", "_x0041_"),
    *("=1+1", "@A1", "-2+3", "'", '"', '"""', ",", ";", "*/", "/*", "#", "[1]"),
    *("../", "C:\\", "nul", "History", "http://a.b"),
    *("🐢" * 16, "é", "e\u0301", "ß", "İ", "亀", "سلحفاة", "\u202e", "\u2028", "\ufeff", "\uffff", "\U0010ffff"),
    *(" ", "\t", "\n", "\r", "\x07", "\x1b[2J", "\x7f", "\x85", ".", "x" * 300, "so many words " * 30),
]  # fmt: skip
texts = st.lists(st.sampled_from(PIECES) | st.characters(codec="utf-8"), min_size=1, max_size=4).map("".join)
EVERYTHING = "".join(PIECES[:-2])


def plain(text):
    """What must survive: an output may fold spaces, and marks a control character."""
    return "".join(printable(text).replace("\ufeff", "").split())


def cells(workbook):
    found = [cell for sheet in openpyxl.load_workbook(io.BytesIO(workbook)) for row in sheet for cell in row]
    assert {cell.data_type for cell in found} <= {"s", "n"}
    return [cell.value for cell in found if isinstance(cell.value, str)]


def sheet_names(workbook):
    root = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(workbook)).read("xl/workbook.xml"))
    return [sheet.get("name") for sheet in root.iterfind(".//{*}sheet")]


def csv_cells(content):
    found = [cell for row in csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")) for cell in row]
    assert not [cell for cell in found if re.match(r"\s*([=@]|[-+].*[^\d.,eE+-].*$)", cell) and not is_number(cell)]
    return found


def is_number(text):
    return bool(re.fullmatch(r"\s*[-+]?[\d.,]+([eE][-+]?\d+)?\s*", text))


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@settings(max_examples=15)
@example("cost $x_$")
@example(EVERYTHING)
@given(texts)
def test_a_figure(text):
    series = [
        Series(name=text, style="points", x=[0, 1], y=[1, 2]),
        Series(style="text", x=[0], y=[1.5], labels=[text]),
    ]
    plot = Plot(title=text, x_label=text, y_label=text, x_names=[text, "b"], series=series)
    svg, *others = (figure(plot, kind, Style(dpi=30)) for kind in sorted(FORMATS, reverse=True))
    assert plain("".join(ElementTree.fromstring(svg).itertext())).count(plain(text)) >= 5
    assert [own[1:4] for own in others] == [b"PNG", b"PDF"]


@settings(max_examples=150)
@example("a long name with emoji 🐢🐢🐢🐢🐢🐢🐢🐢🐢🐢")
@example("x" * 40_000)
@given(texts)
def test_a_table(text):
    table = Table(title=text, columns=[text, "n"], rows=[[text, 1.5]], note=text)
    workbook = as_workbook([(text, [text], [table])] * 12)
    assert sum(plain(cell) == plain(text[:32_767]) for cell in cells(workbook)) >= 12 * 6 * bool(plain(text))
    names = sheet_names(workbook)
    assert len({name.upper() for name in names}) == 12
    assert max(len(name.encode("utf-16-le")) for name in names) <= 2 * 31
    heading, _, cell, _ = csv_cells(as_csv(table))
    assert {heading, cell} <= {text, f"'{text}"}


@settings(max_examples=300)
@example("\udce9t\udce9")  # a file's name in an old code page, as Linux hands it over
@given(texts)
def test_a_file_name(text):
    for name in (safe_stem(text), safe_name(text), safe_name(f"{text}.csv")):
        assert not is_reserved(name)
        assert name == name.strip(". ")
        assert 0 < len(name.encode()) < 140


def as_read(text):
    """Any text file is read with one spelling of each accent, and without byte-order marks."""
    return unicodedata.normalize("NFC", text.replace("\ufeff", ""))


def everywhere(text):
    """A project with the text in each place that takes any. The marks around it keep a cell from being blank."""
    word = as_read(f"q{text}q")
    cell = " ".join(re.sub(r"[\x00-\x1f]", " ", word).split())
    files, data = birds(animals=60)
    header, *rows = csv.reader(files["birds.csv"].splitlines())
    rows = [[f"{cell}{at}", *(cell if own == "F" else own for own in row), at] for at, row in enumerate(rows)]
    csv.writer(stream := io.StringIO()).writerows([["ring", *header, cell], *rows])
    fit = {"name": word, "notes": text, "kind": "cjs", "phi": "~sex", "checks": False}
    matrix = {"kind": "matrix", "stages": [word, "adult"], "matrix": [[0, "f"], [0.4, 0.6]], "rates": {"f": 1.1}}
    data |= {"file": f"{safe_stem(word)}.csv", "id": "ring", "covariates": [cell], "time_unit": word}
    keys = {"title": text, "notes": text, "datasets": {word: data}}
    return (
        word,
        cell,
        project(
            {data["file"]: stream.getvalue()},
            None,
            fit | {"data": word},
            matrix | {"scenarios": {word: {"f": 2}}},
            **keys,
        ),
    )


@settings(max_examples=4)
@example(EVERYTHING)
@example("so many words " * 600)
@given(texts)
def test_a_whole_project(tmp_path_factory, text):
    word, cell, own = everywhere(text)
    runner, folder = Runner(), tmp_path_factory.mktemp("text")
    outcome = run_project(own, runner, Progress())
    page = Page(report(outcome, Path("r.html"), Progress()))
    assert page.tags <= {
        "html",
        "meta",
        "title",
        "style",
        "h1",
        "h2",
        "h3",
        "p",
        "div",
        "img",
        "table",
        "tr",
        "th",
        "td",
    }
    paragraphs = docx.Document(io.BytesIO(report(outcome, Path("r.docx"), Progress()))).paragraphs
    printed = terminal.as_text(outcome)
    assert "\x1b" not in printed
    for written in (
        page.text,
        "".join(one.text for one in paragraphs),
        printed,
        "".join(cells(report(outcome, Path("r.xlsx"), Progress()))),
    ):
        assert plain(word) in plain(written)
    assert report(outcome, Path("r.pdf"), Progress()).startswith(b"%PDF")
    assert json.loads(json.dumps(terminal.as_json(outcome)))["analyses"][0]["name"] == word

    archive.save(stored := archive.Stored(own, outcome.results), folder / "p.annuli")
    assert archive.load(folder / "p.annuli") == stored
    write_files(recipe_files(own, recipe := folder / f"{safe_stem(text)}.toml"), makes_folders=True)
    again = read_recipe(recipe)
    assert (again.title, again.notes, again.datasets) == (as_read(text), as_read(text), own.datasets)
    assert again.analyses == (own.analyses[0].changed(notes=as_read(text)), own.analyses[1])

    animals = runner.study(own, word, Progress())
    assert cell in csv_cells(histories_csv(animals))
    inp = histories_inp(animals)
    assert max(map(len, inp.splitlines())) <= 240
    assert (study(inp, "a.inp", groups={"sex": ["a", "b"]}, covariates=["c"]).seen == animals.seen).all()
