"""The table that an analysis works on: populations with their juvenile survival, or any traits of species."""

from dataclasses import replace

import numpy as np

from engine.comparative.estimator import fault, juvenile_survival
from engine.comparative.spec import COLUMNS, NAME_COLUMNS, LifeHistory, Phylogenetic
from engine.comparative.table import units
from engine.comparative.table.columns import guess_columns
from engine.comparative.table.taxa import species_column
from engine.comparative.table.traits import Traits, read_traits, with_columns
from engine.context import Context
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.results import offer
from engine.core.words import count, listing
from engine.data.columns.numbers import is_missing, numbers
from engine.data.sheet import row_notice

_NEEDED = ("adult_survival", "age_at_maturity", "clutch_size", "clutches_per_year")


def populations(spec: LifeHistory, context: Context, target: str = "self") -> Traits:
    """The usable rows, with their juvenile survival. `target` is the analysis that offers change."""
    table = read_traits(spec, [name for name in spec.columns.values() if name] or list(_NEEDED), context, target)
    table = with_columns(table, guess_columns(table.sheet.names, spec.columns), spec.columns)
    if missing := [name for name in _NEEDED if name not in table.columns]:
        raise InputError(
            f"No column was found for {listing(COLUMNS[name] for name in missing)}.",
            table.sheet.name,
            f'Say which it is, such as columns = {{ {missing[0]} = "..." }}.',
            code="incomplete",
        )
    values = _rates(table, spec, target)
    reasons = _faults(table, values, spec)
    if len(reasons) == len(table):
        raise _nothing_usable(table, reasons[0], target)
    usable = ~np.isin(np.arange(len(table)), list(reasons))
    table.unusable.extend(
        {"Row": int(table.sheet.rows[at]), "Species": table.taxa[at], "Why": reasons[at]} for at in sorted(reasons)
    )
    if reasons:
        message, first = f"{count(len(reasons), 'population')} could not be used", reasons[min(reasons)]
        table.notices.append(row_notice("unusable_rows", message, table.sheet.rows[~usable], f"In the first, {first}."))
    values = {"female_share": np.full(usable.sum(), 0.5)} | {name: own[usable] for name, own in values.items()}
    derived = {
        "juvenile_survival": juvenile_survival(values, spec.census),
        "eggs_per_year": values["clutch_size"] * values["clutches_per_year"],
    }
    table = replace(table.take(usable), derived=derived | {name: values[name] for name in _NEEDED})
    if (over := derived["juvenile_survival"] > 1).any():
        message = f"The juvenile survival needed is above 1 for {listing(np.array(table.taxa)[over], 4)}"
        advice = "No survival could replace those adults. They stay in the tests unless you leave them out."
        table.notices.append(row_notice("impossible_survival", message, table.sheet.rows[over], advice))
    return table


def _rates(table: Traits, spec: LifeHistory, target: str) -> dict[str, Floats]:
    """The inputs of the formula, in its own units."""
    sheet, maturity = table.sheet, table.column("age_at_maturity")
    survival, survival_unit = units.as_shares(sheet, table.column("adult_survival"), spec.survival_unit)
    ages, age_unit = units.in_years(sheet, maturity, spec.maturity_unit)
    table.units.update(adult_survival=survival_unit, age_at_maturity=age_unit)
    values = {"adult_survival": survival, "age_at_maturity": ages}
    for name in ("clutch_size", "clutches_per_year"):
        values[name] = numbers(sheet, table.column(name))[0]
    if "female_share" in table.columns:
        column = table.column("female_share")
        values["female_share"], table.units["female_share"] = units.as_shares(sheet, column, None)
        values["female_share"][column.each(is_missing, bool)] = 0.5
    for name, unit in table.units.items():
        table.notices.extend(units.conversion_notice(table.columns[name], unit))
    table.notices.extend(units.maturity_doubt(maturity.name, age_unit, ages, survival, target))
    return values


def _faults(table: Traits, values: dict[str, Floats], spec: LifeHistory) -> dict[int, str]:
    """Why each unusable row is so."""
    reasons: dict[int, str] = {}
    for name, own in values.items():
        column = table.column(name)
        for index, value in enumerate(own.tolist()):
            gap = "is missing" if is_missing(column[index]) else f'is "{column[index]}", which is no number'
            if reason := gap if np.isnan(value) else fault(name, value, spec.census):
                reasons.setdefault(index, f"{COLUMNS[name]} {reason}")
    return reasons


def _nothing_usable(table: Traits, reason: str, target: str) -> InputError:
    advice, offers = "Check which column is which.", []
    if reason.startswith(COLUMNS["age_at_maturity"]) and "beyond" in reason:
        advice, offers = "Say which unit it is in (maturity_unit).", units.maturity_offers(target)[:-1]
    elif reason.startswith(COLUMNS["adult_survival"]) and "%" in reason:
        advice = 'Check which column is which, or say that it is in percent (survival_unit = "percent").'
        offers = [offer("It is in percent", target, survival_unit="percent")]
    where = table.sheet.place(rows=table.sheet.rows[:1])
    return InputError(f"No row can be used: in the first, {reason}.", where, advice, offers=offers)


def trait_table(spec: Phylogenetic, context: Context) -> Traits:
    chosen = {"genus": spec.genus, "subspecies": spec.subspecies, "species": spec.species or None}
    if spec.of is None:
        table, earlier = read_traits(spec, [*spec.x, spec.y], context, "self"), {}
        named = {role: name for role, name in guess_columns(table.sheet.names, {}).items() if role in NAME_COLUMNS}
        guessed = named | {"species": species_column(table.sheet)}
    elif isinstance(source := context.spec(spec.of), LifeHistory):
        table, earlier = populations(source, context, spec.of), source.columns
        guessed = guess_columns(table.sheet.names, earlier)
    else:
        raise InputError(f'"{source.name}" is no life-history analysis.', "key of", "Choose one, or a file.")
    table = with_columns(table, guessed, earlier | {role: name for role, name in chosen.items() if name is not None})
    if "species" not in table.columns:
        raise InputError(
            "No column was found for the species.", table.sheet.name, "Name it (species).", code="incomplete"
        )
    for name, match in spec.keep.items():
        table = table.take(table.variable(name).matches(match, name))
    return table
