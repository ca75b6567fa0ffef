"""Running analyses from Python, with pandas tables in and out."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.core.results import Result, Table
from engine.data.spec import DEFAULT
from engine.overview import overview
from engine.project.files import Inputs
from engine.project.outcome import Outcome, run_file, run_with_data
from engine.project.recipe import from_keys
from engine.report.outputs import save_project, write_folder

__all__ = ["Analysis", "InputError", "Results", "run"]
FilePath = str | os.PathLike[str]


def _frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame(table.rows, columns=table.columns)


class Analysis:
    """One analysis's result, or a data set's summary. `trust` is "sound", "caution" or "unreliable"."""

    def __init__(self, result: Result) -> None:
        self.name: str = result.name
        self.kind: str = result.kind
        self.headline: str = result.headline
        self.summary: str = result.summary
        self.trust: str = result.trust
        self.values: dict[str, Any] = dict(result.values)
        self.estimates: pd.DataFrame = pd.DataFrame(result.estimates)
        self.tables: dict[str, pd.DataFrame] = {table.title: _frame(table) for table in result.tables}
        self.warnings: pd.DataFrame = pd.DataFrame(
            [(warning.code, warning.message, warning.rows, warning.severity) for warning in result.warnings],
            columns=["code", "message", "rows", "severity"],
        )

    def __repr__(self) -> str:
        return f"<{self.name} ({self.trust}): {self.summary}>"


class Results(Mapping[str, Analysis]):
    """The analyses by name. `overview` sums them up, `data` is of the default data set, and `rankings` rank fits."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._analyses = {result.name: Analysis(result) for result in outcome.results.values()}
        self.overview: Analysis = Analysis(overview(outcome))
        self.data: Analysis | None = Analysis(outcome.data[DEFAULT]) if DEFAULT in outcome.data else None
        self.rankings: list[pd.DataFrame] = list(map(_frame, outcome.rankings()))

    def __getitem__(self, name: str) -> Analysis:
        return self._analyses[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._analyses)

    def __len__(self) -> int:
        return len(self._analyses)

    def save(self, path: FilePath) -> None:
        """Write a project file that the window opens."""
        save_project(self._outcome, Path(path))

    def write(self, folder: FilePath) -> None:
        """Write the report, tables and figures, as `annuli run --out` does."""
        write_folder(self._outcome, Path(folder), Progress())


def run(recipe: FilePath | Mapping[str, Any], *, data: FilePath | None = None) -> Results:
    """Run a recipe or project file, or a dictionary with a recipe's keys, in which any `file` may be a DataFrame.

    A capture file alone has its roles guessed, and is assessed. `data` is a capture file to use instead of the
    recipe's own. Bad input raises InputError.
    """
    replacement = None if data is None else Path(data)
    if not isinstance(recipe, Mapping):
        return Results(run_file(Path(recipe), replacement, Progress()))
    tables: dict[str, bytes] = {}
    keys = _as_in_toml(recipe, tables)
    inputs = Inputs()

    def content(name: str) -> bytes:
        return tables.get(name) or inputs.read(Path(name))

    project = from_keys(keys, content, "recipe", spare_data=data is not None)
    return Results(run_with_data(project, replacement, inputs, Progress()))


def _as_in_toml(value: Any, tables: dict[str, bytes]) -> Any:
    """A value in the types that a recipe file has. A DataFrame joins `tables` as CSV, and is replaced by its name."""
    if isinstance(value, pd.DataFrame):
        name = f"table {len(tables) + 1}.csv"
        tables[name] = value.to_csv(index=any(value.index.names), float_format=_in_full).encode()
        return name
    if isinstance(value, Mapping):
        return {key: _as_in_toml(item, tables) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, (list, tuple)):
        return [_as_in_toml(item, tables) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _in_full(value: Any) -> str:
    """A number as text. pandas turns whole numbers with gaps among them into floats; a tag 17 must not become 17.0."""
    return repr(float(value)).removesuffix(".0")
