"""Recipes: a project as a TOML file beside its data."""

import os
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from engine.core.analysis import Analysis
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
_LARGEST_UNNAMED = 1_000_000  # bytes in a recipe that does not end in .toml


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
    """The project of a recipe file.

    With `spare_data`, the default data set's file may be absent, as it is about to be replaced.
    """
    read = (inputs or Inputs()).read
    written = read(path)
    within_limit("bytes in a recipe", len(written), path.name, "Keep data in files of their own.")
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
    """Whether a file is a recipe, by its ending or else by what it holds."""
    if path.suffix.lower() == ".toml":
        return True
    content = read_file(path)
    if len(content) >= _LARGEST_UNNAMED:
        return False
    try:
        keys = _toml(decode(content, path.name)[0])
    except (tomllib.TOMLDecodeError, RecursionError, InputError):
        return False
    return any(key in keys for key in _Recipe.recipe_keys())


def recipe_for_sheet(path: Path, inputs: Inputs) -> Project:
    """A capture file alone: guess its roles, and assess it."""
    keys = {"data": {"file": path.name, "guess": True}, "analysis": [{"kind": "assessment"}]}
    return from_keys(keys, lambda _: inputs.read(path), path.name)


class _FileLoader:
    """Reads the files that specifications name by path, once each, and gives them their names in the project."""

    def __init__(self, content: Callable[[str], bytes]) -> None:
        self.files: dict[str, File] = {}
        self._content = content
        self._names: dict[str, str] = {}  # by path

    def loaded(self, spec: S, optional: bool = False) -> S:
        return spec.mapped("file_keys", lambda path: self._name_of(path, optional))

    def _name_of(self, path: str, optional: bool) -> str:
        if path not in self._names:
            try:
                file = File.of(self._content(path))
            except InputError:
                if optional:
                    return path
                raise
            last_part = path.replace("\\", "/").rpartition("/")[2]
            name = unused(as_unicode(last_part), self.files, is_file=True)
            self.files[name] = file
            self._names[path] = name
        return self._names[path]


def from_keys(keys: dict[str, Any], content: Callable[[str], bytes], where: str, spare_data: bool = False) -> Project:
    """The project of a recipe's keys. `content` gives the bytes of a file that the recipe names."""
    recipe = _Recipe.read(keys, where)
    loader = _FileLoader(content)
    datasets = {}
    for name, table in _data_tables(recipe, where).items():
        heading = name if name == DEFAULT else f"datasets.{name}"
        spec = DataSpec.read(table, f"{where}, [{heading}]")
        datasets[name] = loader.loaded(spec, optional=spare_data and name == DEFAULT)
    named = _named_analyses(recipe, where)
    ids = {analysis.name: analysis.id for analysis, _ in named}
    analyses = []
    for analysis, place in named:
        linked = analysis.mapped("link_keys", partial(_id_of, ids, place))
        analyses.append(loader.loaded(linked))
    project = Project(recipe.title, recipe.notes, datasets, tuple(analyses), loader.files)
    if not project:
        raise InputError("The recipe has neither data nor analyses.", where, "Add a [data] table or an [[analysis]].")
    project.refuse_circles()
    return project


def _data_tables(recipe: _Recipe, where: str) -> dict[str, dict[str, Any]]:
    if recipe.data is None:
        return recipe.datasets
    if DEFAULT in recipe.datasets:
        raise InputError(
            f'"{DEFAULT}" is the name of the [data] table.', f"{where}, [datasets.{DEFAULT}]", "Choose another name."
        )
    return {DEFAULT: recipe.data} | recipe.datasets


def _named_analyses(recipe: _Recipe, where: str) -> list[tuple[Analysis, str]]:
    """Each analysis with an id and a name of its own, and its place in the recipe. Its links are still names."""
    written_names = [str(table.get("name")) for table in recipe.analysis]
    taken: list[str] = []
    analyses = []
    for number, table in enumerate(recipe.analysis, 1):
        place = f'{where}, analysis "{table["name"]}"' if "name" in table else f"{where}, analysis {number}"
        analysis = read_analysis(table | {"id": f"a{number}"}, place)
        name = analysis.name or unused(KINDS[analysis.kind].description.title, taken + written_names)
        if name in taken:
            raise InputError("Two analyses have this name.", place, "Rename one.")
        taken.append(name)
        analyses.append((analysis.changed(name=name), place))
    return analyses


def _id_of(ids: dict[str, str], place: str, name: str) -> str:
    """The id of the analysis of this name, or else of the first that differs only in letter case and spacing."""
    if name in ids:
        return ids[name]
    for other, link in ids.items():
        if fold(other) == fold(name):
            return link
    raise InputError(f'There is no analysis "{name}" to build on.', place, nearest(name, ids))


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
    """The first folder in which no file would be replaced: the user may have added a season to an earlier export."""

    def is_free(folder: Path) -> bool:
        in_the_way = [name for name in data if exists(folder / name) and not holds(folder / name, data[name])]
        return not (in_the_way or os.path.isfile(folder))

    taken: list[str] = []
    while True:
        name = unused(f"{safe_stem(recipe.stem)} data", taken)
        if is_free(recipe.parent / name):
            return name
        taken.append(name)


def _inline(value: Any) -> str:
    """A value on one line, which keeps each analysis in one piece."""
    import tomli_w

    if isinstance(value, dict):
        pairs = [f"{_toml_key(key)} = {_inline(item)}" for key, item in value.items() if item is not None]
        return f"{{ {', '.join(pairs)} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").removesuffix("\n")


def _toml_key(key: str) -> str:
    """A key, in quotes if it needs them."""
    import tomli_w

    return tomli_w.dumps({key: 0}).removesuffix(" = 0\n")
