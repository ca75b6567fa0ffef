"""The catalogue of questions, and what each project can answer."""

import pytest
from ageing_studies import COLUMNS, Design, capture_log
from field_studies import study_of
from support import project

from engine.core.analysis import TOPICS
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.examples import example
from engine.project.kinds import KINDS
from engine.project.outcome import run_project
from engine.project.project import Project
from engine.project.questions import matches, nearest_questions, questions
from engine.project.runner import Runner
from engine.project.suggest import Situation, suggest

STAGES = [{"name": "juvenile", "up_to": 120}, {"name": "adult"}]
QUICK = {"checks": False, "datasets": 2, "known": [0.5], "runs": 50, "starts": 1}


def situation(own, runner=None):
    outcome = run_project(own, runner or Runner(), Progress())
    return Situation(own, outcome.results, outcome.data, "data")


def field(*analyses, **troubles):
    files, data, _ = study_of(animals=150, **troubles)
    return project(files, data, *({"checks": False} | keys for keys in analyses))


def by_kind(own):
    return {asked.kind: asked for asked in questions(situation(own))}


def test_every_kind_has_a_question_with_a_method_in_the_order_of_the_topics():
    found = questions(situation(Project()))
    assert {asked.kind for asked in found} == set(KINDS)
    assert tuple(dict.fromkeys(asked.topic for asked in found)) == TOPICS
    assert all(asked.question.words.endswith("?") and asked.question.methods for asked in found)
    assert len({asked.question.words for asked in found}) == len(found)
    assert sum(bool(asked.question.example) for asked in found) == 6


def test_an_empty_project_wants_a_file_for_most_questions():
    found = by_kind(Project())
    assert {kind for kind, asked in found.items() if not asked.obstacle} == {"matrix", "juvenile", "senescence_study"}
    assert [found[kind].wants for kind in ("cjs", "pgls", "projection")] == ["captures", "traits", ""]
    assert found["matrix"].question.words in found["projection"].obstacle


def test_an_obstacle_says_what_would_help():
    found = by_kind(field(years=2))
    assert "role Size" in found["growth"].obstacle
    assert "role State" in found["multistate"].obstacle
    assert "at least 3 occasions, and yours are on 2" in found["gof"].obstacle
    assert found["cjs"].question.words in found["abundance"].obstacle
    assert not any(asked.wants == "captures" or asked.is_answered for asked in found.values())


def test_numbers_are_not_built_on_a_fit_that_knows_only_marked_animals():
    found = by_kind(field({"kind": "cjs", "p": "~just_caught"}))
    assert found["cjs"].is_answered and found["abundance"].obstacle and found["variance"].obstacle


@pytest.mark.parametrize(
    "make",
    [
        lambda: field(years=3),
        lambda: field({"kind": "pradel"}, {"kind": "cjs"}, {"kind": "cjs", "phi": "~time"}, years=5, sites=2),
        lambda: project({"log.csv": capture_log(Design(births=8, years=6), 1)}, COLUMNS | {"stages": STAGES}),
        lambda: example("published-rates"),
    ],
)
def test_a_question_without_an_obstacle_runs_or_asks_for_its_inputs(make):
    own, runner = make(), Runner()
    now = situation(own, runner)
    for kind in {asked.kind for asked in questions(now) if not asked.obstacle}:
        quick = {key: value for key, value in QUICK.items() if key in KINDS[kind].recipe_keys()}
        added = own.with_new(suggest({"kind": kind}, now) | quick)
        try:
            assert runner.run(added, added.analyses[-1].id, Progress()).summary
        except InputError as error:
            assert error.code == "incomplete", f"{kind}: {error}"


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("ucare", {"gof"}),
        ("U-Care", {"gof"}),
        ("seber cormack", {"assessment", "cjs"}),
        ("cormack-jolly", {"assessment", "cjs"}),
        ("von bert", {"growth"}),
        ("Pagel's", {"pgls"}),
        ("PVA", {"matrix", "projection"}),
        ("occupancy", set()),
        (" ", set(KINDS)),
    ],
)
def test_the_search_finds_methods_however_they_are_typed(text, kinds):
    assert {asked.kind for asked in questions(situation(Project())) if matches(asked, text)} == kinds


def test_a_search_that_finds_nothing_gets_the_nearest_questions():
    asked = questions(situation(Project()))
    assert {"abundance", "assessment"} <= {own.kind for own in nearest_questions(asked, "how many frogs")} < set(KINDS)
    assert {own.kind for own in nearest_questions(asked, "bertalanfy")} == {"growth"}
    assert nearest_questions(asked, "zzz") == asked
