"""Input or work past a limit is refused before it is parsed or begun."""

import pytest
from support import run, study

from engine.comparative.trees.newick import read_trees
from engine.core.errors import InputError
from engine.data.limits import LIMITS
from engine.project.recipe import read_recipe

ROWS = 40_000
LOG = "Tag,Year,Sex\n" + "".join(f"A{at % 999},{2000 + at % 9},F\n" for at in range(ROWS))
INP = "/* a; b */\n" + "".join(f"{at % 1023 + 1:010b} 1 0;\n" for at in range(ROWS))


def forbid(monkeypatch, *steps):
    for step in steps:
        monkeypatch.setattr(step, lambda *_, step=step: pytest.fail(f"{step} was begun"))


@pytest.mark.parametrize(
    ("content", "name", "limit", "most"),
    [
        (LOG, "a.csv", "rows", ROWS - 1),
        (LOG.replace("\n", "\r").encode("utf-16"), "a.csv", "rows", ROWS - 1),
        (LOG, "a.csv", "cells", 3 * ROWS - 1),
        (LOG, "a.csv", "columns", 2),
        (INP, "a.inp", "rows", ROWS - 1),
        (INP.replace(";\n", "; "), "a.inp", "rows", ROWS - 1),
        (INP, "a.inp", "cells", 2 * ROWS),
        (INP, "a.inp", "occasions", 9),
        (INP, "a.inp", "animal-occasions", 9 * ROWS),
    ],
    ids=lambda value: str(value) if len(str(value)) < 20 else "",
)
def test_text_is_measured_before_it_is_parsed(monkeypatch, content, name, limit, most):
    monkeypatch.setitem(LIMITS, limit, most)
    forbid(monkeypatch, "engine.data.files.delimited.text_chunks", "engine.data.files.inp._is_heading")
    with pytest.raises(InputError, match=f"{limit} are over the limit"):
        study(content, name, guess=True)


def test_a_file_at_the_limit_is_read(monkeypatch):
    monkeypatch.setitem(LIMITS, "rows", ROWS)
    assert len(study(LOG, id="Tag", date="Year").sheet) == ROWS
    assert len(study(INP.partition("\n")[2], "a.inp", groups={"sex": ["F", "M"]}).sheet) == ROWS


def leslie(stages, **keys):
    rates = {f"survival_{at}": {"value": 0.8, "se": 0.05} for at in range(1, stages + 1)}
    return {"name": "m", "kind": "matrix", "template": "leslie", "rates": rates | {"offspring_2": 2}} | keys


def test_a_million_draws_of_a_large_matrix_are_refused_with_the_number_that_would_do(monkeypatch):
    forbid(monkeypatch, "engine.matrix.analysis.run.draw")
    with pytest.raises(InputError, match="Use 111,111 draws or fewer"):
        run({}, None, leslie(60, draws=1_000_000))


def test_a_projection_of_too_many_steps_is_refused(monkeypatch):
    forbid(monkeypatch, "engine.matrix.projection.futures.Simulator.run")
    with pytest.raises(InputError, match="steps of a projection are over"):
        run({}, None, leslie(60, draws=100), {"kind": "projection", "of": "m", "runs": 100_000, "years": 1000})


def test_trees_and_recipes_have_limits_too(monkeypatch, tmp_path):
    monkeypatch.setitem(LIMITS, "tips in a file of trees", 3)
    assert len(read_trees("((a[&range={1,2,3,4}],b),c);", "t.nwk")) == 1
    with pytest.raises(InputError, match="tips in a file of trees are over"):
        read_trees("((a,b),c);" * 2, "t.nwk")
    monkeypatch.setitem(LIMITS, "bytes in a recipe", 9)
    (path := tmp_path / "r.toml").write_text("title = 'too long'")
    with pytest.raises(InputError, match="bytes in a recipe are over"):
        read_recipe(path)
