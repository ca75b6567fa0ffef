"""What the comments at the top of an .inp that Annuli exported say of its intervals and columns."""

import re
from collections.abc import Iterator
from typing import Any

from engine.core.results import Notice
from engine.core.words import listing
from engine.data.sheet import Sheet
from engine.data.spec import DataSpec

FREQUENCIES, COVARIATES = "Frequency columns:", "Covariates, a missing value being the mean:"
CONTINUED = "... "  # starts a comment that carries on the one before


def stated_keys(head: str, numbers: int) -> dict[str, Any]:
    """The keys that a file's comments state, where so many `numbers` follow each history.

    Names that no longer fit the numbers are left out; intervals that do not fit are refused later.
    """
    comments = re.findall(r"/\*\s*(.*?)\s*\*/", re.sub(rf" \*/\n/\* {re.escape(CONTINUED)}", " ", head), re.DOTALL)

    def after(start: str) -> list[str]:
        return next((own.removeprefix(start).strip().split(" | ") for own in comments if own.startswith(start)), [])

    keys: dict[str, Any] = {}
    if found := next(filter(None, (re.fullmatch(r"Intervals \((.+?)\):(.*)", own) for own in comments)), None):
        unit = found[1]
        gaps = [float(gap) for gap in re.findall(r"\d*\.?\d+(?:e[-+]\d+)?", found[2])]
        if unit != "year":
            keys["time_unit"] = unit
        if set(gaps) != {1} and min(gaps, default=0) > 0:
            keys["intervals"] = gaps
    levels, names = after(FREQUENCIES), after(COVARIATES)
    if levels and len({*levels, *names}) == len(levels) + len(names) == numbers:
        keys |= {"groups": _as_groups(levels), "covariates": names}
    return keys


def _as_groups(levels: list[str]) -> dict[str, list[str]] | None:
    """Levels such as "sex=F site=A" name their variables; others stay as they are."""
    if len(levels) == 1:
        return None
    tables = [dict(re.findall(r"([^=]+)=(.*?)(?: (?=[^ =]+=)|$)", level)) for level in levels]
    have_same_names = all(table.keys() == tables[0].keys() for table in tables)
    are_plain = all(level and "=" not in level for table in tables for level in table.values())
    if tables[0] and have_same_names and are_plain:
        return {name: [table[name] for table in tables] for name in tables[0]}
    return {"group": levels}


def disagreements(sheet: Sheet, spec: DataSpec) -> Iterator[Notice]:
    """The warnings where the keys go against the file's heading. The keys hold, but not unnoticed."""
    stated = sheet.stated_keys
    if "intervals" in stated and not spec.intervals:
        gaps = listing((f"{gap:g}" for gap in stated["intervals"]), 8)
        message = (
            f"The file's heading gives the intervals {gaps}, but the occasions are taken as equally far apart. "
            "Give the intervals."
        )
        yield Notice(code="heading_differs", message=message)
    for name, levels in (stated.get("groups") or {}).items():
        given = spec.groups.get(name, ()) if isinstance(spec.groups, dict) else ()
        if any(own != level and own in levels for own, level in zip(given, levels, strict=False)):
            message = (
                f"The file's heading has the groups in the order {listing(levels)}, "
                f"but they are taken as {listing(given)}."
            )
            yield Notice(code="heading_differs", message=message)
