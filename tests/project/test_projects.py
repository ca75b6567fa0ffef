"""Dependencies, undo, recipes and next season's data."""

import json
import threading
from functools import cache

import pytest
from simulators import birds
from support import export_recipe, project, run

from engine.core.errors import InputError
from engine.core.progress import Cancelled, Progress
from engine.examples import EXAMPLES, example
from engine.project import archive
from engine.project.kinds import KINDS
from engine.project.outcome import run_file, run_project
from engine.project.runner import Runner, fingerprint
from engine.project.undo import History
from engine.project.update import what_changed, with_new_file
from engine.report.text import as_json, as_text

FILES, DATA = birds()
LINKED = (
    {"name": "fit", "kind": "cjs"},
    {"name": "count", "kind": "abundance", "of": "fit"},
    {"name": "other", "kind": "pradel"},
)


def prints(own):
    return [fingerprint(own, analysis.id) for analysis in own.analyses]


def test_an_edit_puts_exactly_its_dependents_out_of_date():
    before = project(FILES, DATA, *LINKED)

    def outdated(after):
        return [old != new for old, new in zip(prints(before), prints(after), strict=True)]

    assert outdated(before.with_changed("a1", {"phi": "~sex"})) == [True, True, False]
    assert outdated(before.with_changed("a1", {"notes": "a thought"})) == [False, False, False]
    assert outdated(before.with_dataset("data", before.dataset("data").changed(leave_out=[2]))) == [True, True, True]


def test_links_survive_renaming_and_name_a_deletion():
    own = project(FILES, DATA, *LINKED).with_changed("a1", {"name": "renamed"}).moved("a1", 2)
    assert Runner().run(own, "a2", Progress()).values["N"] > 0
    replaced = own.without("a1").without("a3").with_new({"kind": "cjs"})
    with pytest.raises(InputError, match="deleted"):
        Runner().run(replaced, "a2", Progress())


def test_an_analysis_cannot_build_on_itself():
    with pytest.raises(InputError, match="builds on itself"):
        project(FILES, DATA, {"name": "a", "kind": "average", "of": "b"}, {"name": "b", "kind": "average", "of": "a"})


def test_undo_and_redo_with_a_drag_as_one_step():
    first = project(FILES, DATA, *LINKED)
    history = History(first)
    for c_hat in (2, 3, 4):
        history.push(history.project.with_changed("a1", {"c_hat": c_hat}), "drag", continues=True)
    history.undo()
    assert history.project == first
    history.redo()
    assert history.project.analyses[0].c_hat == 4


def test_a_cancelled_run_leaves_nothing_behind():
    own, runner, stop = project(FILES, DATA, *LINKED), Runner(), threading.Event()
    runner.study(own, "data", Progress())
    stop.set()
    with pytest.raises(Cancelled):
        runner.run(own, "a2", Progress(None, stop))
    assert runner.run(own, "a2", Progress()).values["N"] > 0


def test_an_analysis_picks_its_data_set():
    more, _ = birds(seed=2, animals=200)
    files = FILES | {"more.csv": more["birds.csv"]}
    (result,) = run(files, DATA, {"kind": "cjs", "data": "more"}, datasets={"more": DATA | {"file": "more.csv"}})
    assert result.values == run(more, DATA, {"kind": "cjs"})[0].values


def test_mends_follow_their_rows_into_next_seasons_file():
    old = "tag,year\na,2001\nb,2001\nx,2001\na,2002\nb,20002\n"
    new = "tag,year\nc,2003\nb,20002\na,2002\nb,2001\na,2001\na,2003\n"
    fix = {"row": 6, "column": "year", "value": "2002", "was": "20002"}
    before, runner = (
        project(
            {"c.csv": old}, {"file": "c.csv", "id": "tag", "date": "year", "leave_out": [4, 5], "corrections": [fix]}
        ),
        Runner(),
    )
    after, notices = with_new_file(before, "data", "c.csv", new.encode(), runner, Progress())
    assert (after.dataset("data").leave_out, after.dataset("data").corrections[0].row) == ((4,), 3)
    assert "row 4" in notices[0].message
    assert all(
        part in what_changed(before, after, "data", runner, Progress())
        for part in ("2 new rows", "1 old row", "year 2003")
    )


@cache
def outcome_of(name):
    return run_project(example(name), Runner(), Progress())


def numbers(outcome):
    return [(result.name, result.values, result.estimates) for result in outcome.results.values()]


def test_the_examples_use_every_kind_of_analysis():
    assert {analysis.kind for name in EXAMPLES for analysis in example(name).analyses} == set(KINDS)


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_saves_whole_and_its_exported_recipe_gives_the_same_numbers(name, tmp_path):
    outcome = outcome_of(name)
    archive.save(stored := archive.Stored(outcome.project, outcome.results), tmp_path / "p.annuli")
    reopened = archive.load(tmp_path / "p.annuli")
    assert reopened == stored
    export_recipe(reopened.project, tmp_path / "recipe.toml")
    assert numbers(run_file(tmp_path / "recipe.toml", None, Progress())) == numbers(outcome)
    assert json.dumps(as_json(outcome), allow_nan=False)
    assert " nan" not in as_text(outcome)


def test_a_grave_doubt_about_the_data_goes_with_every_result():
    header, *lines = FILES["birds.csv"].splitlines()
    (result,) = run({"birds.csv": "\n".join([header, *lines, "100000,F"])}, DATA, {"kind": "cjs"})
    assert result.warnings[0].code == "truncated"
    assert any("listed with birds.csv" in note for note in result.notes)
