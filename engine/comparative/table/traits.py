"""A table of traits, with a row for each population or species."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from engine.comparative.spec import NAME_COLUMNS, TRAIT_WORDS, LifeHistory, Phylogenetic
from engine.comparative.table.codes import without_codes
from engine.comparative.table.taxa import binomial, name_columns, trinomial
from engine.comparative.table.units import Unit
from engine.context import Context
from engine.core.arrays import Floats, Mask
from engine.core.errors import InputError
from engine.core.results import Notice
from engine.core.words import nearest
from engine.data.captures.traits import labels
from engine.data.columns.numbers import is_numeric, measurements
from engine.data.columns.variables import UNKNOWN, Variable, find_name
from engine.data.mends import kept_rows, mended
from engine.data.sheet import Column, Sheet


@dataclass(frozen=True, eq=False)
class Traits:
    """A sheet whose columns are read as traits, with the warnings that reading them has raised.

    `columns` maps standard names to the sheet's. `derived` are traits that no column holds as they are used.
    `coded` has the warning about each column's codes for missing values, which is given once the column is used.
    """

    sheet: Sheet
    columns: dict[str, str]
    derived: dict[str, Floats] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    unusable: list[dict[str, object]] = field(default_factory=list)
    coded: dict[str, Notice] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)
    _read: dict[tuple[str, bool | None], Variable] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.sheet)

    def cells(self, role: str) -> list[str]:
        if role not in self.columns:
            return [""] * len(self)
        column = self.column(role) if role == "species" else self.sheet.column(self.columns[role])
        return list(column.each(str, object))

    @cached_property
    def species(self) -> list[str]:
        names = self.cells("species")
        if "genus" in self.columns:
            names = list(map(binomial, self.cells("genus"), names))
        return [name or f"row {row}" for name, row in zip(names, self.sheet.rows, strict=True)]

    @cached_property
    def taxa(self) -> list[str]:
        """Each row's species, with its subspecies."""
        if "subspecies" not in self.columns:
            return self.species
        return list(map(trinomial, self.species, self.cells("subspecies")))

    def take(self, chosen: Mask) -> "Traits":
        derived = {name: values[chosen] for name, values in self.derived.items()}
        return replace(self, sheet=self.sheet.take(chosen), derived=derived)

    def column(self, name: str) -> Column:
        """The column of a trait that is about to be used."""
        if (column := self.sheet.find(self.columns.get(name, name))) is None:
            raise InputError(
                f'There is no trait "{name}".', self.sheet.name, nearest(name, [*self.derived, *self.sheet.names])
            )
        if column.name in self.coded and self.coded[column.name] not in self.notices:
            self.notices.append(self.coded[column.name])
        return column

    def words(self, name: str) -> str:
        return TRAIT_WORDS.get(name, name)

    def variable(self, name: str, numeric: bool | None = None) -> Variable:
        """A trait by its standard name or its column's. A text trait's gaps are the level "unknown"."""
        if (name, numeric) not in self._read:
            self._read[name, numeric] = self._variable(name, numeric)
        return self._read[name, numeric]

    def _variable(self, name: str, numeric: bool | None) -> Variable:
        if derived := find_name(name, self.derived):
            return Variable.of(self.derived[derived], numeric=True)
        column = self.column(name)
        found: list[Notice] = []
        if numeric is None:
            numeric = is_numeric(column)
        if numeric:
            variable = Variable.of(measurements(self.sheet, column.name, found), numeric=True)
        else:
            variable = labels(self.sheet, column, None, found)
        self.notices.extend(notice for notice in found if notice not in self.notices)
        return variable


def is_known(variable: Variable) -> Mask:
    if variable.numeric:
        return np.isfinite(variable.values())
    return np.array([level != UNKNOWN for level in variable.levels])[variable.codes]


def read_traits(spec: LifeHistory | Phylogenetic, expected: list[str], context: Context, target: str) -> Traits:
    """The table before any column has a role. `target` is the analysis that its offers change."""
    assert spec.file
    sheet = mended(context.sheet(spec.file, spec, expected), spec)
    sheet, coded = without_codes(sheet.take(kept_rows(sheet, spec, {})), spec, target)
    return Traits(sheet, {}, notices=list(sheet.notices), coded=coded)


def with_columns(table: Traits, guessed: dict[str, str], chosen: dict[str, str]) -> Traits:
    others = {role: name for role, name in guessed.items() if role not in NAME_COLUMNS}
    return replace(table, columns=name_columns(table.sheet, guessed, chosen) | others)
