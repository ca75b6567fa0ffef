"""Agreement with other programs, by the reference cases' own checker."""

import json
import runpy

import pytest
from support import REFERENCE, needs_reference

from engine.progress import Progress
from engine.project.outcome import run_file
from engine.report.text import as_json


@needs_reference
@pytest.mark.parametrize("case", sorted(path.parent.name for path in REFERENCE.glob("*/recipe.toml")) or ["none"])
def test_reference_case(case):
    faults = runpy.run_path(REFERENCE / "check.py")["section_faults"]
    found = json.loads(
        json.dumps(as_json(run_file(REFERENCE / case / "recipe.toml", None, Progress())), allow_nan=False)
    )
    sections = {analysis["name"]: analysis for analysis in found["analyses"]} | {"data": found["data"]}
    expected = json.loads((REFERENCE / case / "expected.json").read_text(encoding="utf-8"))["results"]
    assert [f"{name}: {fault}" for name, wanted in expected.items() for fault in faults(sections[name], wanted)] == []
