"""What the tests share."""

from pathlib import Path

import pytest

from engine.core.progress import Progress
from engine.project.outcome import run_project
from engine.project.recipe import from_keys, recipe_files
from engine.project.runner import Runner
from engine.project.writing import write_files

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT.parent / "shared" / "reference"
needs_reference = pytest.mark.skipif(
    not REFERENCE.is_dir(), reason="the reference cases are not in ../shared/reference"
)


def project(files, data=None, *analyses, **more):
    """A project from a recipe's keys. `files` holds each file's text or bytes by name."""
    keys = ({"data": data} if data else {}) | {"analysis": list(analyses)} | more
    return from_keys(keys, lambda name: own.encode() if isinstance(own := files[name], str) else own, "recipe.toml")


def run(files, data=None, *analyses, **more):
    """The analyses' results, in order."""
    return list(run_project(project(files, data, *analyses, **more), Runner(), Progress()).results.values())


def study(content, file="captures.csv", **keys):
    return Runner().study(project({file: content}, {"file": file} | keys), "data", Progress())


def export_recipe(project, path):
    write_files(recipe_files(project, path), lambda own: own == path, makes_folders=True)


def codes(result):
    return [warning.code for warning in result.warnings]


def warning(result, code):
    (found,) = [own for own in result.warnings if own.code == code]
    return found


def rows(result, parameter, **labels):
    return [row for row in result.estimates if row["parameter"] == parameter and labels.items() <= row.items()]


def row(result, parameter, **labels):
    (found,) = rows(result, parameter, **labels)
    return found
