"""Filling in the keys of a data set from its file, for `guess = true` and for a file without a recipe."""

from contextlib import suppress
from typing import Any

from engine.data.guess import guess_roles, tag_is_named
from engine.data.sheet import Sheet
from engine.data.sites import reused_within
from engine.data.spec import DataSpec
from engine.data.workbook import Workbook
from engine.errors import InputError
from engine.progress import Progress
from engine.project.project import Project
from engine.project.runner import Runner
from engine.results import Notice
from engine.words import listing, quoted

_LAYOUT_KEYS = {"history": {"history", "frequency"}, "wide": {"wide", "cells"}, "date": {"date", "size", "age", "dead"}}
_WORDS = {
    "id": "the tag",
    "wide": "the occasions",
    "history": "the histories",
    "dead": "deaths",
    "frequency": "the counts",
}


def guessed_keys(project: Project, spec: DataSpec, runner: Runner, progress: Progress) -> dict[str, Any]:
    """The keys that `spec` lacks, as far as they can be guessed."""
    sheet = runner.data_sheet(project, spec, progress)
    keys = _agreeing(guess_roles(sheet), spec, sheet)
    with suppress(InputError):  # whoever reads the data next is told what is wrong with them
        study = runner.study(project.with_dataset("", spec.changed(**keys, guess=None)), "", progress)
        if "id" in keys and (places := reused_within(study)):
            keys["id"] = [*places, keys["id"]]
    if len(sheet.sheets) > 1 and spec.sheet is None:
        # Naming the sheet silences the warning about the others, which matters where each year has a sheet of its own.
        book = Workbook(project.files[spec.file].content, spec.file)
        if not book.with_columns(spec.changed(**keys).columns(), besides=sheet.sheet):
            keys["sheet"] = sheet.sheet
    return keys


def _agreeing(roles: dict[str, Any], spec: DataSpec, sheet: Sheet) -> dict[str, Any]:
    """What the user gave stands: no guess takes their columns, or belongs to another layout."""
    given = spec.written().keys() | ({"date"} if spec.trip else set())
    if sheet.is_inp:
        return {} if given & {"groups", "covariates"} else {key: value for key, value in roles.items() if value}
    layout = next((name for name in _LAYOUT_KEYS if name in given), None)
    foreign = {key for name, keys in _LAYOUT_KEYS.items() if layout not in (None, name) for key in keys}
    taken = [sheet.find(name) for name in spec.columns()]
    keys: dict[str, Any] = {}
    for key, value in roles.items():
        if key not in given | foreign:
            free = [
                name
                for name in ([value] if isinstance(value, str) else value)
                if sheet.find(name) is None or sheet.find(name) not in taken
            ]
            keys |= {key: value if isinstance(value, str) else free} if free else {}
    return keys


def with_guesses(project: Project, runner: Runner, progress: Progress) -> tuple[Project, dict[str, Notice]]:
    """Every data set that says `guess` gets its keys, and a note of them. A weak guess is a question instead."""
    notes = {}
    for name, spec in project.datasets.items():
        if spec.guess:
            keys = guessed_keys(project, spec, runner, progress)
            filled = spec.changed(**keys, guess=None)
            project = project.with_dataset(name, filled)
            ask_if_weak(project, name, keys, runner, progress)
            if roles := _role_words(keys):
                notes[name] = Notice(code="roles_guessed", message=f"Annuli guessed {listing(roles, 20)}. Check that.")
    return project, notes


def _role_words(keys: dict[str, Any]) -> list[str]:
    return [
        f"{_WORDS.get(key, f'the {key}')} from {quoted([value] if isinstance(value, str) else value, 4)}"
        for key, value in keys.items()
        if key != "cells"
    ]


def ask_if_weak(project: Project, name: str, keys: dict[str, Any], runner: Runner, progress: Progress) -> None:
    spec = project.dataset(name)
    sheet = runner.data_sheet(project, spec, progress)
    if sheet.is_inp or spec.layout in ("histories", "wide"):
        return

    def question(words: str, key: str) -> InputError:
        advice = f'Its columns are {quoted(sheet.names, 12)}. Answer in a recipe, under [data]: {key} = "COLUMN", with guess = true for the rest.'
        return InputError(words, spec.file, advice, code="weak_guess")

    if not (spec.date or spec.trip):
        raise question("Which column has the date or year of each capture?", "date")
    if not spec.id:
        raise question("Which column has each animal's tag?", "id")
    if "id" in keys:
        tag, study = spec.id[-1], runner.study(project, name, progress)
        if not (study.seen.sum(axis=1) > 1).any():
            raise question(f'Which column has the tag? By "{tag}", no animal was ever caught again.', "id")
        if not tag_is_named(tag) and len(sheet.names) > len(spec.columns()):
            raise question(f'Which column has the tag? It may be "{tag}", but no heading says so.', "id")
