"""Recipes: a project as a TOML file beside its data."""

import os
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from engine.core.errors import InputError
from engine.core.spec import Label, Many, Spec
from engine.core.words import fold, nearest
from engine.data.files.text import decode
from engine.data.limits import within_limit
from engine.data.spec import DEFAULT, DataSpec
from engine.project.files import File, Inputs, as_unicode, read_file, safe_name, safe_stem, unused
from engine.project.kinds import KINDS, read_analysis
from engine.project.project import Project
from engine.project.writing import Contents, exists, holds

S = TypeVar("S", bound=Spec)


class _Recipe(Spec):
    title: Label = ""
    notes: str = ""
    data: dict[str, Any] | None = None
    datasets: dict[str, dict[str, Any]] = {}
    analysis: Many[dict[str, Any]] = ()


def _toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:  # text copied from a web page or an email has no-break spaces
        return tomllib.loads(text.replace("\xa0", " "))


def read_recipe(path: Path, spare_data: bool = False, inputs: Inputs | None = None) -> Project:
    """With `spare_data`, the default data set's file may be absent, as it is about to be replaced."""
    read = (inputs or Inputs()).read
    within_limit("bytes in a recipe", len(written := read(path)), path.name, "Keep data in files of their own.")
    try:
        keys = _toml(decode(written, path.name)[0])
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = 'Put text in straight quotes ("), write paths with /, and give each key once.'
        raise InputError(f"This is not a recipe in TOML: {error}.", path.name, advice) from None

    def content(name: str) -> bytes:
        file = path.parent / name
        return read(file if exists(file) else path.parent / name.replace("\\", "/"))

    return from_keys(keys, content, path.name, spare_data)


def is_recipe(path: Path) -> bool:
    """By its ending, or else by what it holds."""
    if path.suffix.lower() == ".toml":
        return True
    content = read_file(path)
    try:
        return len(content) < 1_000_000 and bool(
            _toml(decode(content, path.name)[0]).keys() & _Recipe.recipe_keys().keys()
        )
    except (tomllib.TOMLDecodeError, RecursionError, InputError):
        return False


def recipe_for_sheet(path: Path, inputs: Inputs) -> Project:
    """A capture file alone: guess its roles, and assess it."""
    keys = {"data": {"file": path.name, "guess": True}, "analysis": [{"kind": "assessment"}]}
    return from_keys(keys, lambda _: inputs.read(path), path.name)


def from_keys(keys: dict[str, Any], content: Callable[[str], bytes], where: str, spare_data: bool = False) -> Project:
    """`content` gives the bytes of a file that the recipe names."""
    recipe = _Recipe.read(keys, where)
    if recipe.data is not None and DEFAULT in recipe.datasets:
        raise InputError(
            f'"{DEFAULT}" is the name of the [data] table.', f"{where}, [datasets.{DEFAULT}]", "Choose another name."
        )
    files: dict[str, File] = {}
    names: dict[str, str] = {}

    def loaded(spec: S, optional: bool = False) -> S:
        def load(path: str) -> str:
            if path not in names:
                name = unused(as_unicode(path.replace("\\", "/").rsplit("/", 1)[-1]), files, is_file=True)
                try:
                    files[name], names[path] = File.of(content(path)), name
                except InputError:
                    if not optional:
                        raise
            return names.get(path, path)

        return spec.mapped("file_keys", load)

    tables = ({} if recipe.data is None else {DEFAULT: recipe.data}) | recipe.datasets
    datasets = {
        name: loaded(
            DataSpec.read(table, f"{where}, [{'datasets.' * (name != DEFAULT)}{name}]"), spare_data and name == DEFAULT
        )
        for name, table in tables.items()
    }
    analyses = []
    ids: dict[str, str] = {}
    for number, table in enumerate(recipe.analysis, 1):
        place = f'{where}, analysis "{table["name"]}"' if "name" in table else f"{where}, analysis {number}"
        analysis = read_analysis(table | {"id": f"a{number}"}, place)
        name = analysis.name or unused(
            KINDS[analysis.kind].description.title, [*ids, *(str(t.get("name")) for t in recipe.analysis)]
        )
        if name in ids:
            raise InputError("Two analyses have this name.", place, "Rename one.")
        ids[name] = analysis.id
        analyses.append((analysis.changed(name=name), place))

    def link(name: str, place: str) -> str:
        if (found := ids.get(name) or next((ids[other] for other in ids if fold(other) == fold(name)), None)) is None:
            raise InputError(f'There is no analysis "{name}" to build on.', place, nearest(name, ids))
        return found

    linked = tuple(loaded(a.mapped("link_keys", lambda name, place=place: link(name, place))) for a, place in analyses)  # type: ignore[misc]
    project = Project(recipe.title, recipe.notes, datasets, linked, files)
    if not project:
        raise InputError("The recipe has neither data nor analyses.", where, "Add a [data] table or an [[analysis]].")
    project.refuse_circles()
    return project


def recipe_files(project: Project, path: Path) -> Contents:
    """The recipe, with its files in a folder of their own beside it."""
    import tomli_w

    written: dict[str, str] = {}
    for name in project.used_files():
        written[name] = unused(safe_name(name), written.values(), is_file=True)
    data = {written[name]: file.content for name, file in project.used_files().items()}
    folder = _data_folder(path, data)

    def keys(spec: Spec) -> dict[str, Any]:
        spec = spec.mapped("file_keys", lambda name: f"{folder}/{written.get(name, name)}")
        return spec.mapped("link_keys", lambda link: project.analysis(link).name).written()

    tables = {name: keys(spec) for name, spec in project.datasets.items()}
    recipe = {"title": project.title, "notes": project.notes, "data": tables.pop(DEFAULT, None), "datasets": tables}
    text = tomli_w.dumps({key: value for key, value in recipe.items() if value})
    for analysis in project.analyses:
        try:
            lines = [f"{key} = {_inline(value)}" for key, value in keys(analysis.changed(id=None)).items()]
        except InputError as error:
            raise error.within(f'analysis "{analysis.name}"') from None
        text += "\n".join(["", "[[analysis]]", *lines, ""])
    return {path.parent / folder / name: content for name, content in data.items()} | {path: text.encode()}


def _data_folder(recipe: Path, data: dict[str, bytes]) -> str:
    """The first in which no file would be replaced: the user may have added a season to an earlier export."""

    def is_free(folder: Path) -> bool:
        in_the_way = [name for name in data if exists(folder / name) and not holds(folder / name, data[name])]
        return not (in_the_way or os.path.isfile(folder))

    taken: list[str] = []
    while not is_free(recipe.parent / (name := unused(f"{safe_stem(recipe.stem)} data", taken))):
        taken.append(name)
    return name


def _inline(value: Any) -> str:
    """A value on one line, which keeps each analysis in one piece."""
    import tomli_w

    if isinstance(value, dict):
        pairs = [f"{tomli_w.dumps({key: 0})[:-5]} = {_inline(item)}" for key, item in value.items() if item is not None]
        return f"{{ {', '.join(pairs)} }}" if pairs else "{}"
    return f"[{', '.join(map(_inline, value))}]" if isinstance(value, list) else tomli_w.dumps({"x": value})[4:-1]
