"""The role of each column, as the window shows it above the sheet."""

from typing import Any

from engine.core.words import fold
from engine.data.columns.dates import date_parts
from engine.data.spec import OF_HISTORIES, OF_LOG, OF_WIDE, DataSpec, Stage, TableSpec

ROLES = {
    "": "Not used",
    "id": "Tag",
    "within": "Part of the tag",
    "date": "Date or year",
    "sex": "Sex",
    "species": "Species",
    "size": "Size",
    "age": "Known age",
    "groups": "Group",
    "covariates": "Covariate",
    "state": "State",
    "dead": "Dead or removed",
    "seen": "Found or not",
    "trip": "Trip",
    "history": "History",
    "frequency": "Frequency",
    "frequencies": "A group's frequency",
    "wide": "An occasion",
}
_SEVERAL = ("within", "groups", "covariates", "frequencies", "wide")
_OF_TAG = ("retag", "no_tag", "real_tags", "confirmed")
# What a role cannot stand beside.
_DISPLACES = {
    "history": (*OF_LOG, "stages", "age", "dead", *OF_WIDE, "retag"),
    "wide": (*OF_LOG, "history", *OF_HISTORIES, "cells", "retag"),
    "date": ("history", *OF_HISTORIES, *OF_WIDE, "frequency", "frequencies"),
    "trip": ("history", *OF_HISTORIES, *OF_WIDE, "frequency", "frequencies", "season", "occasions", "periods"),
    "state": ("stages",),
    "dead": ("dead_values",),
    "seen": ("missed",),
    "frequency": ("frequencies",),
    "frequencies": ("frequency",),
    "id": _OF_TAG,
    "within": ("retag",),
}


def _named(spec: DataSpec, role: str) -> list[str]:
    if role in ("id", "within"):
        return list(spec.id[-1:] if role == "id" else spec.id[:-1])
    held = spec.get(role)
    return [held] if isinstance(held, str) else list(held or ())


def role_of(spec: DataSpec, column: str) -> str:
    return next((role for role in ROLES if role and fold(column) in map(fold, _named(spec, role))), "")


def afresh(spec: DataSpec, sheets: list[str] | None = None) -> dict[str, Any]:
    """The changes that guess all roles again. On other `sheets`, the mends go too, as they were made for this one."""
    stays = {"file", "encoding", "separator"}
    if not sheets:
        stays |= set(TableSpec.recipe_keys())
    changes: dict[str, Any] = dict.fromkeys(spec.written().keys() - stays) | {"guess": True}
    if sheets and len(sheets) == 1:
        changes["sheet"] = sheets[0]
    elif sheets:
        changes["sheets"] = sheets
    return changes


def with_occasions(spec: DataSpec, kind: str) -> dict[str, Any]:
    """The changes for another kind of occasion. What was said about the old ones, by their numbers, goes."""
    changes: dict[str, Any] = dict.fromkeys(("trip", "periods", "intervals", "sampled", "unsampled"))
    changes["occasions"] = kind
    if kind == "year":
        changes["time_unit"] = None
    return changes


def with_role(spec: DataSpec, column: str, role: str, order: list[str]) -> dict[str, Any]:
    """The changes that give a column a role. `order` is that of the sheet's columns."""
    before = role_of(spec, column)
    if role == before and role != "id":
        return {}
    changes: dict[str, Any] = dict.fromkeys(_DISPLACES.get(role, ()))
    go_together = before in ("groups", "species") and role in ("within", "species")
    if before and not go_together:
        changes |= _without_role(spec, column, before)
    if role == "within":
        changes["id"] = [column, *changes.get("id", spec.id)]
    elif role in _SEVERAL:
        wanted = set(map(fold, [*_named(spec, role), column]))
        changes[role] = [name for name in order if fold(name) in wanted]
    elif role == "date" and column in date_parts(order)[1:]:  # a month or a day is no date without the others
        changes[role] = date_parts(order)
    elif role:
        changes[role] = column
    removed = {key for key, value in changes.items() if value is None}
    if "size" in removed and role != "wide":
        changes["stages"] = None
    elif "sex" in removed and spec.stages and "stages" not in changes:
        changes["stages"] = [_for_both_sexes(stage) for stage in spec.stages]
    if before in ("covariates", "size"):
        covariate = column if before == "covariates" else "size"
        changes["missing"] = {name: way for name, way in spec.missing.items() if fold(name) != fold(covariate)}
    return changes


def _without_role(spec: DataSpec, column: str, role: str) -> dict[str, Any]:
    if role in ("id", "within"):
        return {"id": [name for name in spec.id if fold(name) != fold(column)]}
    if role in _SEVERAL:
        return {role: [name for name in _named(spec, role) if fold(name) != fold(column)]}
    return {role: None}


def _for_both_sexes(stage: Stage) -> dict[str, Any]:
    """A stage's keys, with the females' limit for all."""
    if stage.up_to is None:
        return {"name": stage.name}
    return {"name": stage.name, "up_to": stage.limit("F")}
