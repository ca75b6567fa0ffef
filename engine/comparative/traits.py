"""A table of traits, with a row for each population or species."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from engine.arrays import Floats, Mask
from engine.comparative.estimator import fault, juvenile_survival
from engine.comparative.spec import COLUMNS, TRAIT_WORDS, LifeHistory, Phylogenetic
from engine.context import Context
from engine.data.mends import kept_rows, mended
from engine.data.numbers import is_missing, is_numeric, measurements, numbers
from engine.data.sheet import Sheet, row_notice
from engine.data.traits import labels
from engine.data.variables import UNKNOWN, Variable, find_name
from engine.errors import InputError
from engine.results import Notice
from engine.words import count, heading_words, listing, nearest

_NEEDED = ("adult_survival", "age_at_maturity", "clutch_size", "clutches_per_year")
_GUESSES = {
    "species": r"^(species|taxon|binomial|scientific name|name|tip( label)?|sp)$|^species",
    "group": r"^(group|taxonomic group|order|clade|type)$",
    "adult_survival": r"adult.*surv|surv.*adult|^sa$|^(annual )?survival$",
    "age_at_maturity": r"age.*(matur|repro)|matur.*age",
    "clutches_per_year": r"clutches|litters|(clutch|litter) freq",
    "clutch_size": r"(clutch|litter) size|^(clutch|litter)$",
    "female_share": r"female share|proportion female",
    "offspring_size": r"(offspring|hatchling|neonate).*(size|svl|length)",
    "female_size": r"female.*(size|svl|length)",
    "mode": r"\b(mode|parity)\b",
}


def guess_columns(names: list[str], chosen: dict[str, str]) -> dict[str, str]:
    """The column of each standard trait: as chosen, by its standard name, or by a name that is usual for it."""
    words = {name: heading_words(name) for name in names}
    found = {role: name for role in COLUMNS for name in names if words[name] == role.replace("_", " ")} | chosen
    for role, pattern in _GUESSES.items():
        matches = [
            name
            for name in names
            if name not in found.values()
            and re.search(pattern, words[name])
            and not re.search(r"\b(se|sd|juvenile|source|ref)\b", words[name])
        ]
        if role not in found and len(matches) == 1:
            found[role] = matches[0]
    return {role: found[role] for role in COLUMNS if found.get(role)}


@dataclass(frozen=True, eq=False)
class Traits:
    """`columns` maps standard names to the sheet's. `derived` are traits that no column holds."""

    sheet: Sheet
    columns: dict[str, str]
    derived: dict[str, Floats] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    unusable: list[dict[str, object]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.sheet)

    @property
    def species(self) -> list[str]:
        named = "species" in self.columns
        names = self.sheet.column(self.columns["species"]).each(str, object) if named else [""] * len(self)
        return [name or f"row {row}" for name, row in zip(names, self.sheet.rows, strict=True)]

    def take(self, chosen: Mask) -> "Traits":
        return replace(
            self, sheet=self.sheet.take(chosen), derived={name: values[chosen] for name, values in self.derived.items()}
        )

    def words(self, name: str) -> str:
        return TRAIT_WORDS.get(name, name)

    def variable(self, name: str, numeric: bool | None = None) -> Variable:
        """A trait by its standard name or its column's. A text trait's gaps are the level "unknown"."""
        if derived := find_name(name, self.derived):
            return Variable.of(self.derived[derived], numeric=True)
        if (column := self.sheet.find(self.columns.get(name, name))) is None:
            raise InputError(
                f'There is no trait "{name}".', self.sheet.name, nearest(name, [*self.derived, *self.sheet.names])
            )
        found: list[Notice] = []
        if is_numeric(column) if numeric is None else numeric:
            variable = Variable.of(measurements(self.sheet, column.name, found), numeric=True)
        else:
            variable = labels(self.sheet, column, None, found)
        self.notices.extend(notice for notice in found if notice not in self.notices)
        return variable


def is_known(variable: Variable) -> Mask:
    return (
        np.isfinite(variable.values())
        if variable.numeric
        else np.array([level != UNKNOWN for level in variable.levels])[variable.codes]
    )


def _sheet(spec: LifeHistory | Phylogenetic, expected: list[str], context: Context) -> Sheet:
    assert spec.file
    sheet = mended(context.sheet(spec.file, spec, expected), spec)
    return sheet.take(kept_rows(sheet, spec, {}))


def populations(spec: LifeHistory, context: Context) -> Traits:
    """The usable rows, with their juvenile survival."""
    sheet = _sheet(spec, [name for name in spec.columns.values() if name] or list(_NEEDED), context)
    columns = guess_columns(sheet.names, spec.columns)
    if missing := [name for name in _NEEDED if name not in columns]:
        raise InputError(
            f"No column was found for {listing(COLUMNS[name] for name in missing)}.",
            sheet.name,
            f'Say which it is, such as columns = {{ {missing[0]} = "..." }}.',
            code="incomplete",
        )
    heading = heading_words(columns["age_at_maturity"])
    if (unit := re.search(r"\b(month|mo|week|day)s?\b", heading)) and not re.search(r"\b(year|yr)s?\b", heading):
        raise InputError(
            f'Age at maturity must be in years, but this heading says "{unit[0]}".',
            sheet.place(columns["age_at_maturity"]),
            "Convert the column to years, and rename it.",
        )
    values = {"female_share": np.full(len(sheet), 0.5)}
    reasons: dict[int, str] = {}
    for name in (*_NEEDED, *["female_share"] * ("female_share" in columns)):
        column = sheet.column(columns[name])
        values[name] = numbers(sheet, column)[0]
        if name == "female_share":
            values[name][column.each(is_missing, bool)] = 0.5
        for index, value in enumerate(values[name].tolist()):
            gap = "is missing" if is_missing(column[index]) else f'is "{column[index]}", which is no number'
            if reason := gap if np.isnan(value) else fault(name, value, spec.census):
                reasons.setdefault(index, f"{COLUMNS[name]} {reason}")
    table = Traits(sheet, columns, notices=list(sheet.notices))
    usable, species = ~np.isin(np.arange(len(sheet)), list(reasons)), table.species
    table.unusable.extend(
        {"Row": int(sheet.rows[index]), "Species": species[index], "Why": reasons[index]} for index in sorted(reasons)
    )
    if not usable.any():
        raise InputError(
            f"No row can be used: in the first, {reasons[0]}.",
            sheet.place(rows=sheet.rows[:1]),
            "Check which column is which.",
        )
    if reasons:
        table.notices.append(
            row_notice(
                "unusable_rows",
                f"{count(len(reasons), 'population')} could not be used",
                sheet.rows[~usable],
                f"In the first, {reasons[min(reasons)]}.",
            )
        )
    values = {name: own[usable] for name, own in values.items()}
    derived = {
        "juvenile_survival": juvenile_survival(values, spec.census),
        "eggs_per_year": values["clutch_size"] * values["clutches_per_year"],
    }
    table = replace(table.take(usable), derived=derived | {name: values[name] for name in _NEEDED})
    if (over := derived["juvenile_survival"] > 1).any():
        message = f"The juvenile survival needed is above 1 for {listing(np.array(table.species)[over], 4)}"
        table.notices.append(
            row_notice(
                "impossible_survival",
                message,
                table.sheet.rows[over],
                "No survival could replace those adults. They stay in the tests unless you leave them out.",
            )
        )
    return table


def trait_table(spec: Phylogenetic, context: Context) -> Traits:
    if spec.of is None:
        sheet = _sheet(spec, [*spec.x, spec.y], context)
        names = guess_columns(sheet.names, {}).get("species") or next(
            (c.name for c in sheet.columns if not is_numeric(c)), sheet.names[0]
        )
        table = Traits(sheet, {"species": names}, notices=list(sheet.notices))
    elif isinstance(source := context.spec(spec.of), LifeHistory):
        table = populations(source, context)
    else:
        raise InputError(f'"{source.name}" is no life-history analysis.', "key of", "Choose one, or a file.")
    if spec.species:
        table = replace(table, columns=table.columns | {"species": spec.species})
    if "species" not in table.columns:
        raise InputError(
            "No column was found for the species.", table.sheet.name, "Name it (species).", code="incomplete"
        )
    for name, match in spec.keep.items():
        table = table.take(table.variable(name).matches(match, name))
    return table
