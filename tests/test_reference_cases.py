"""Agreement with other programs, by the reference cases' own checker."""

import json
import re
import runpy

import pytest
from support import REFERENCE, needs_reference

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.project.outcome import run_file
from engine.report.text import as_json

FOLDERS = ("*", "verdicts/*", "reading/*", "traits/*", "viability/*", "ageing/*")
CASES = sorted(
    path.parent.relative_to(REFERENCE).as_posix() for own in FOLDERS for path in REFERENCE.glob(f"{own}/recipe.toml")
)


@needs_reference
@pytest.mark.parametrize("case", CASES or ["none"])
def test_reference_case(case):
    faults = runpy.run_path(REFERENCE / "check.py")["result_faults"]
    expected = json.loads((REFERENCE / case / "expected.json").read_text(encoding="utf-8"))
    try:
        outcome = run_file(REFERENCE / case / "recipe.toml", None, Progress())
    except InputError as refusal:
        if "or_refused" in expected and re.search(expected["or_refused"], refusal.what, re.IGNORECASE):
            return  # the case accepts a refusal that gives this reason
        raise
    found = json.loads(json.dumps(as_json(outcome), allow_nan=False))
    accepted = [expected[key] for key in ("results", "or_results") if key in expected]
    assert min((faults(found, results) for results in accepted), key=len) == []
