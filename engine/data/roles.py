"""The role of each column, as the window shows it above the sheet."""

from typing import Any

from engine.data.dates import date_parts
from engine.data.spec import DataSpec
from engine.words import fold, listing

ROLES = {
    "": "Not used",
    "id": "Tag",
    "date": "Date or year",
    "sex": "Sex",
    "size": "Size",
    "age": "Known age",
    "groups": "Group",
    "covariates": "Covariate",
    "state": "State",
    "dead": "Dead or removed",
    "trip": "Trip",
    "history": "History",
    "frequency": "Frequency",
    "wide": "An occasion",
}
_SEVERAL = ("id", "date", "groups", "covariates", "wide")
_OF_LOG = ("date", "season", "occasions", "trip", "periods", "state", "size")
_OF_HISTORIES = ("history", "frequency", "pad_histories", "unknown_state")
# What a role cannot stand beside.
_DISPLACES = {
    "history": (*_OF_LOG, "stages", "age", "dead", "wide", "cells", "retag"),
    "wide": (*_OF_LOG, *_OF_HISTORIES, "cells", "retag"),
    "date": (*_OF_HISTORIES, "wide", "cells"),
    "trip": (*_OF_HISTORIES, "wide", "cells", "season", "occasions", "periods"),
    "state": ("stages",),
}


def _named(spec: DataSpec, role: str) -> list[str]:
    held = spec.get(role)
    return [held] if isinstance(held, str) else list(held or ())


def role_of(spec: DataSpec, column: str) -> str:
    return next((role for role in ROLES if role and fold(column) in map(fold, _named(spec, role))), "")


def roles_in_words(spec: DataSpec) -> list[str]:
    named = {words: _named(spec, role) for role, words in ROLES.items() if role}
    return [f"{words}: {listing(columns, 4)}" for words, columns in named.items() if columns] or ["As a MARK file."]


def with_role(spec: DataSpec, column: str, role: str, order: list[str]) -> dict[str, Any]:
    """The changes that give a column a role. `order` is that of the sheet's columns."""
    changes: dict[str, Any] = dict.fromkeys(_DISPLACES.get(role, ()))
    if before := role_of(spec, column):
        changes[before] = (
            [name for name in _named(spec, before) if fold(name) != fold(column)]
            if before in _SEVERAL and before != "date"
            else None
        )
    if role in _SEVERAL and role != "date":
        wanted = set(map(fold, [*_named(spec, role), column]))
        changes[role] = [name for name in order if fold(name) in wanted]
    elif role == "date" and column in date_parts(order)[1:]:  # a month or a day is no date without the others
        changes[role] = date_parts(order)
    elif role:
        changes[role] = column
    if changes.get("size", "kept") is None and role != "wide":
        changes["stages"] = None
    elif changes.get("sex", "kept") is None and spec.stages and "stages" not in changes:
        changes["stages"] = [
            {"name": stage.name} | ({} if stage.up_to is None else {"up_to": stage.limit("F")}) for stage in spec.stages
        ]
    if before in ("covariates", "size"):
        changes["missing"] = {
            name: way
            for name, way in spec.missing.items()
            if fold(name) != fold(column if before == "covariates" else "size")
        }
    return changes
