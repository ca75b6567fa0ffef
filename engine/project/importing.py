"""Bringing a file into a project, as whatever it looks like."""

import re
from pathlib import PurePath

from engine.comparative.table.columns import guess_columns
from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.trust import doubts
from engine.data.columns.numbers import is_numeric
from engine.data.files.workbook import is_workbook
from engine.data.guess.roles import guess_roles
from engine.data.sheet import Sheet
from engine.data.spec import DEFAULT, DataSpec, TableSpec
from engine.inference.designs import histories
from engine.project.files import unused
from engine.project.project import Project
from engine.project.runner import Runner

_TREE_SUFFIXES = (".nwk", ".newick", ".tre", ".tree", ".nex", ".nexus")
# A bracket that holds a list, and then either opens another or ends the tree.
_NEWICK = re.compile(rb"\(\s*\(|\([^(),]*,[^()]*(\(|\)[^(),;\n]*;?\s*$)")


def is_tree(name: str, content: bytes) -> bool:
    """Whether a file holds a phylogeny.

    The content decides. The name only gives a faulty tree the benefit of the doubt, and so its own messages.
    """
    if is_workbook(content):
        return False
    head = content[:100_000].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    head = re.sub(rb"\[[^\[\]]*\]", b"", head).strip().lower()  # a tree's comments
    if head.startswith((b"#nexus", b"((")) or _NEWICK.match(head):
        return True
    has_signs_of_tree = head.startswith(b"begin") or b"((" in head or head.endswith(b");")
    is_table = len(head.splitlines()) > 1 and not has_signs_of_tree
    return PurePath(name).suffix.lower() in _TREE_SUFFIXES and not is_table


def guess_table(
    name: str, content: bytes, wanted: str, runner: Runner, progress: Progress
) -> tuple[str, dict[str, object]]:
    """Whether a table holds "data" (captures), or is for "life_history" or "contrasts"; and the keys guessed for it.

    `wanted` is "captures", "traits" or "" where the user has not said.
    """
    project, file = Project().with_file(name, content)
    sheet = runner.sheet(project, file, TableSpec(), (), progress)
    columns = {} if sheet.is_inp or wanted == "captures" else guess_columns(sheet.names, {})
    if {"adult_survival", "clutch_size"} <= columns.keys():
        return "life_history", {}
    if wanted == "traits" or ("species" in columns and not _has_captures(sheet)):
        numeric = [column.name for column in sheet.columns if is_numeric(column)] or sheet.names
        if len(numeric) == 1:
            return "contrasts", {"x": [], "y": numeric[0]}
        return "contrasts", {"x": [numeric[0]], "y": numeric[1]}
    keys = runner.settled(project, DataSpec(file=file, guess=True), progress)[0].written()
    return "data", {key: value for key, value in keys.items() if key != "file"}


def _has_captures(sheet: Sheet) -> bool:
    """Whether a table of species is one of captures. One of traits may have a year, but about one row a species."""
    keys = guess_roles(sheet, DataSpec(file=sheet.name)).keys
    species = sheet.column(guess_columns(sheet.names, {})["species"])
    if keys.keys() & {"id", "history", "wide"}:
        return True
    return "date" in keys and len(species.texts) < len(sheet) / 3


def is_plain(name: str, content: bytes, keys: dict[str, object], runner: Runner, progress: Progress) -> bool:
    """Whether a file can be assessed with these guessed keys before the user has looked at it."""
    project, dataset = with_data(Project(), name, content, keys)
    try:
        study = runner.study(project, dataset, progress)
        summary = runner.summary(project, dataset, progress)
    except InputError:
        return False
    has_unnamed_columns = (
        study.sheet.is_inp and len(study.sheet.columns) > 2 and "groups" not in study.sheet.stated_keys
    )
    has_question = any(notice.question for notice in doubts(summary.warnings))
    return summary.trust != "unreliable" and histories.are_enough(study) and not (has_unnamed_columns or has_question)


def with_data(project: Project, name: str, content: bytes, keys: dict[str, object]) -> tuple[Project, str]:
    """The project with a new data set, and that set's name."""
    project, file = project.with_file(name, content)
    dataset = unused(PurePath(file).stem, project.datasets) if DEFAULT in project.datasets else DEFAULT
    return project.with_dataset(dataset, DataSpec.read(keys | {"file": file})), dataset
