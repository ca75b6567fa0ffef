import json
import os
import re
import signal
import subprocess
import sys

import pytest
from simulators import birds
from support import ROOT

import engine
from engine import cli
from engine.examples import EXAMPLES, example, simulated
from engine.project import archive
from engine.project.recipe import read_recipe, recipe_files
from resources import FOLDER

RECIPE = '[data]\nfile = "birds.csv"\nhistory = "ch"\n\n[[analysis]]\nname = "constant"\nkind = "cjs"\n'


@pytest.fixture
def recipe(tmp_path):
    (tmp_path / "birds.csv").write_text(birds()[0]["birds.csv"])
    (path := tmp_path / "recipe.toml").write_text(RECIPE)
    return path


def annuli(capsys, *words):
    return cli.run(cli.parse(["run", *map(str, words)])), *capsys.readouterr()


def test_json_without_qt(recipe):
    script = "import sys, main; code = main.main(); sys.exit(code or 7 * ('PySide6' in sys.modules))"
    done = subprocess.run(
        [sys.executable, "-c", script, "run", recipe, "--json"], cwd=ROOT, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    found = json.loads(done.stdout)
    assert found["data"]["values"]["animals"] == 500
    assert found["analyses"][0].keys() >= {"name", "kind", "seconds", "values", "estimates", "warnings"}


def test_a_saved_project_runs_without_its_sources_and_takes_new_data(recipe, capsys, tmp_path):
    code, text, _ = annuli(capsys, recipe, "--save", saved := tmp_path / "p.annuli")
    assert code == 0
    assert "Apparent survival is 0." in text
    (tmp_path / "birds.csv").unlink()
    assert annuli(capsys, saved)[:2] == (0, text)
    (more := tmp_path / "more.csv").write_text(birds(animals=700)[0]["birds.csv"])
    assert annuli(capsys, saved, "--data", more, "--save", saved, "--out", tmp_path / "out")[0] == 0
    assert archive.load(saved).project.dataset("data").file == "more.csv"
    assert "700 animals" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("birds.csv", "gone.csv", "gone.csv: There is no such file"),
        ('"ch"', '"hc"', 'no column "hc"'),
        ("history", "histroy", 'Did you mean "history"'),
        ('"cjs"', '"csj"', 'Did you mean "cjs"'),
        ('"cjs"', '"cjs"\nphi = "~exp(x)"', "key phi"),
        ('"cjs"', '"cjs"\nc_hat = "big"', "key c_hat"),
        ('"cjs"', '"average"\nof = "nothing"', 'no analysis "nothing"'),
        ('"cjs"', '"juvenile"\nadult_survival = 0.9\nage_at_maturity = 6', "key clutch_size: This still needs"),
        ("[data]", "[data", "line 1"),
    ],
)
def test_bad_input_exits_2_with_one_message(recipe, capsys, old, new, words):
    recipe.write_text(RECIPE.replace(old, new))
    code, printed, message = annuli(capsys, recipe, "--json")
    assert (code, printed, message.count("\n")) == (2, "", 1)
    assert words in message


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_stops_cleanly(recipe):
    recipe.write_text(RECIPE + '[[analysis]]\nkind = "gof"\nof = "constant"\nsimulations = 100000\n')
    ours, theirs = os.openpty()
    with subprocess.Popen(
        [sys.executable, "main.py", "run", recipe],
        cwd=ROOT,
        stderr=theirs,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        os.close(theirs)
        shown = b""
        while b"Simulated" not in shown:
            shown += os.read(ours, 1000)
        running.send_signal(signal.SIGINT)
        while b"Stopped." not in shown:
            shown += os.read(ours, 1000)
    os.close(ours)
    assert running.returncode == 130
    assert b"Traceback" not in shown


def test_the_manuals_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert isinstance(names["results"], engine.Results)
    assert (tmp_path / "study.annuli").exists()
    assert engine.__all__ == ["Analysis", "InputError", "Results", "__version__", "run"]


def test_a_script_replaces_its_own_outputs_and_never_an_input(recipe, capsys, tmp_path):
    words = [recipe, "--out", out := tmp_path / "out", "--save", tmp_path / "p.annuli"]
    assert [annuli(capsys, *words)[0] for _ in range(2)] == [0, 0]
    captures = (tmp_path / "birds.csv").read_bytes()
    for place in (next((out / "tables").iterdir()), tmp_path / "p.annuli"):
        place.write_bytes(captures)
        code, _, message = annuli(capsys, *words, "--data", out / ".." / place.relative_to(tmp_path))
        assert (code, place.read_bytes()) == (2, captures)
        assert "is an input" in message


def test_a_manuscript_called_report_is_no_earlier_output(recipe, capsys, tmp_path):
    (manuscript := tmp_path / "report.docx").write_text("three years' work")
    code, _, message = annuli(capsys, recipe, "--out", tmp_path)
    assert (code, manuscript.read_text()) == (2, "three years' work")
    assert "report.docx" in message


def test_a_project_that_changed_during_its_run_is_not_saved_over(recipe, tmp_path):
    engine.run(recipe).save(saved := tmp_path / "p.annuli")
    results = engine.run(saved)
    results.save(saved)
    results.save(saved)
    archive.save(archive.Stored(archive.load(saved).project.without("a1")), saved)
    with pytest.raises(engine.InputError, match="has changed on the disk"):
        results.save(saved)
    assert archive.load(saved).project.analyses == ()


@pytest.mark.skipif(not os.path.exists("/dev/full") or os.name == "nt", reason="needs a device that is always full")
@pytest.mark.parametrize("words", [["run", "{}"], ["run", "{}", "--json"], ["--version"], ["run", "--help"]])
def test_a_full_standard_output_ends_with_one_message(recipe, words):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "main.py", *(word.format(recipe) for word in words)]
        done = subprocess.run(command, cwd=ROOT, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "No space left" in done.stderr


def test_the_windowed_program_needs_no_standard_streams(recipe, tmp_path):
    script = "import sys, main; sys.stdout = sys.stderr = None; sys.exit(main.main())"
    for words, code in (([recipe, "--save", tmp_path / "p.annuli"], 0), (["gone.toml"], 2)):
        assert subprocess.run([sys.executable, "-c", script, "run", *words], cwd=ROOT).returncode == code
    assert (tmp_path / "p.annuli").exists()


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_bundled_recipe_has_its_data_beside_it(name):
    project = read_recipe(FOLDER / "examples" / f"{name}.toml")
    assert project == example(name)
    for file_name, file in project.used_files().items():
        assert file.content.decode().splitlines() == simulated.FILES[file_name]().splitlines()


def test_a_bundled_recipe_runs(capsys):
    code, text, _ = annuli(capsys, FOLDER / "examples" / "reptiles.toml")
    assert (code, "Contrasts on two trees" in text) == (0, True)


def test_a_second_run_keeps_what_was_edited_and_removes_what_is_stale(recipe, capsys, tmp_path):
    annuli(capsys, recipe, "--out", out := tmp_path / "out")
    (out / "report.docx").write_text("edited in Word")
    (mine := out / "tables" / "constant - mine.csv").write_text("mine")
    (copy := out / "figures" / "Figure 2.png").write_bytes(next(out.glob("figures/*.png")).read_bytes())
    recipe.write_text(RECIPE.replace("constant", "renamed"))
    assert annuli(capsys, recipe, "--out", out)[0] == 0
    assert [(path.name, path.read_text()) for path in out.rglob("*(kept)*")] == [
        ("report (kept).docx", "edited in Word")
    ]
    assert list(out.rglob("constant*")) == [mine]
    assert copy.exists()
    (out / "report.docx").write_text("edited again")
    (out / "report.html").unlink()
    assert annuli(capsys, recipe, "--out", out)[0] == 0
    assert (out / "report (kept) 2.docx").read_text() == "edited again"


@pytest.mark.skipif(sys.platform != "linux", reason="only there can a name be other than Unicode")
def test_a_file_named_in_an_old_code_page_is_saved_and_exported(capsys, tmp_path):
    (sheet := tmp_path / os.fsdecode(b"caf\xe9.csv")).write_text(simulated.birds() + ",2012,F,\n")
    assert annuli(capsys, sheet, "--save", tmp_path / "p.annuli")[0] == 0
    project = archive.load(tmp_path / "p.annuli").project
    assert "caf\ufffd.csv".encode() in recipe_files(project, tmp_path / "r.toml")[tmp_path / "r.toml"]
