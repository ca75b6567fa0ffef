"""A table of traits as it was read, for the user to check against the file."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from engine.comparative.spec import NAME_COLUMNS
from engine.comparative.table.traits import Traits, is_known
from engine.comparative.table.units import Unit, stated_unit
from engine.core.results import Row, Table, table
from engine.core.words import capital, listing, number
from engine.data.columns.variables import UNKNOWN, find_name

_UNITS_USED = {
    "adult_survival": "share a year",
    "juvenile_survival": "share a year",
    "age_at_maturity": "years",
    "clutch_size": "young a clutch",
    "clutches_per_year": "clutches a year",
    "eggs_per_year": "young a year",
}


def columns_as_read(traits: Traits, names: Iterable[str]) -> Table:
    """A line for the species' names and one for each trait."""
    parts = [traits.columns[role] for role in ("genus", "species", "subspecies") if role in traits.columns]
    named = {"Trait": "Species", "Column": " + ".join(parts), "Unit in the file": "", "Used as": "names"}
    lines = [named | {"Values": listing(dict.fromkeys(traits.taxa), 2)}] if parts else []
    lines += [_line(traits, name) for name in dict.fromkeys(names) if name not in NAME_COLUMNS]
    return table("How the columns were read", lines)


def _line(traits: Traits, name: str) -> Row:
    variable, derived = traits.variable(name), find_name(name, traits.derived)
    known = is_known(variable)
    heading = traits.columns.get(derived, "calculated") if derived else traits.column(name).name
    if not variable.numeric:
        unit, used = "", "groups"
        values = listing((level for level in variable.present() if level != UNKNOWN), 4)
    else:
        unit = _unit_words(traits.units.get(derived) if derived else stated_unit(heading))
        used = _UNITS_USED[derived] if derived else "numbers, unchanged"
        numbers = variable.values()[known]
        values = f"{number(numbers.min(), 3)} to {number(numbers.max(), 3)}" if len(numbers) else ""
    return {
        "Trait": capital(traits.words(name)),
        "Column": heading,
        "Unit in the file": unit,
        "Used as": used,
        "Values": values,
        "Missing": int((~known).sum()),
    }


def _unit_words(unit: Unit | None) -> str:
    if unit is None:
        return ""
    return f"{unit.name} ({unit.source})" if unit.source else unit.name


def rows_as_read(title: str, traits: Traits, names: Iterable[str], beside: dict[str, list[str]]) -> Table:
    """Each row with the values that were used. `beside` are columns to put after the species."""
    columns: dict[str, list[Any]] = {"Row": traits.sheet.rows.tolist(), "Species": traits.taxa} | beside
    formats = {}
    for name in dict.fromkeys(names):
        variable, heading = traits.variable(name), _heading(traits, name)
        if heading in columns:
            heading += " (trait)"
        if variable.numeric:
            columns[heading] = np.where(is_known(variable), variable.values(), None).tolist()  # type: ignore[call-overload]
            formats[heading] = ".6g" if name not in traits.derived else ".4g"
        else:
            columns[heading] = [variable.levels[code] for code in variable.codes.tolist()]
    rows = list(map(list, zip(*columns.values(), strict=True)))
    # The cells are plain already, and checking those of a large table would take longer than its analysis.
    return Table.model_construct(title=title, columns=list(columns), rows=rows, formats=formats)


def _heading(traits: Traits, name: str) -> str:
    words = capital(traits.words(name))
    if derived := find_name(name, traits.derived):
        return f"{words} (years)" if derived == "age_at_maturity" else words
    unit = stated_unit(traits.columns.get(name, ""))
    return f"{words} ({unit.name})" if unit.source else words
