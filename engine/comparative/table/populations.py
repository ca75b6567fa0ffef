"""The table that an analysis works on: populations with their juvenile survival, or any traits of species."""

from dataclasses import replace

import numpy as np

from engine.comparative.estimator import fault, juvenile_survival
from engine.comparative.spec import COLUMNS, NAME_COLUMNS, NEEDED_COLUMNS, LifeHistory, Phylogenetic
from engine.comparative.table import units
from engine.comparative.table.columns import guess_columns
from engine.comparative.table.taxa import species_column
from engine.comparative.table.traits import Traits, read_traits, with_columns
from engine.context import Context
from engine.core.arrays import Floats, Mask
from engine.core.errors import InputError
from engine.core.results import offer
from engine.core.words import count, listing
from engine.data.columns.numbers import is_missing, numbers
from engine.data.sheet import row_notice

JUVENILE, ADULT = "juvenile_survival", "adult_survival"
SIZES = ("offspring_size", "female_size")
BUILT_IN = (ADULT, "eggs_per_year", "age_at_maturity", "clutches_per_year", "clutch_size")
BUILT_IN_NOTE = (
    "Juvenile survival is calculated from adult survival, age at maturity and the clutches, "
    "so its correlations with those follow in part from the formula itself. "
    "Only other traits, such as size and reproductive mode, are independent evidence."
)
_EVEN_SEX_RATIO = 0.5


def populations(spec: LifeHistory, context: Context, target: str = "self") -> Traits:
    """The usable rows, with their juvenile survival. `target` is the analysis that offers change."""
    table = _with_needed_columns(spec, context, target)
    rates = _rates(table, spec, target)
    usable = _usable_rows(table, _faults(table, rates, spec), target)
    rates = {name: values[usable] for name, values in rates.items()}
    rates.setdefault("female_share", np.full(usable.sum(), _EVEN_SEX_RATIO))
    derived = {
        JUVENILE: juvenile_survival(rates, spec.census),
        "eggs_per_year": rates["clutch_size"] * rates["clutches_per_year"],
    }
    table = replace(table.take(usable), derived=derived | {name: rates[name] for name in NEEDED_COLUMNS})
    impossible = derived[JUVENILE] > 1
    if impossible.any():
        message = f"The juvenile survival needed is above 1 for {listing(np.array(table.taxa)[impossible], 4)}"
        advice = "No survival could replace those adults. They stay in the tests unless you leave them out."
        table.notices.append(row_notice("impossible_survival", message, table.sheet.rows[impossible], advice))
    return table


def independent_traits(table: Traits) -> list[str]:
    """The standard traits of this table that do not go into juvenile survival."""
    return [name for name in (*SIZES, "mode") if name in table.columns]


def _with_needed_columns(spec: LifeHistory, context: Context, target: str) -> Traits:
    expected = [name for name in spec.columns.values() if name] or list(NEEDED_COLUMNS)
    table = read_traits(spec, expected, context, target)
    table = with_columns(table, guess_columns(table.sheet.names, spec.columns), spec.columns)
    if missing := [name for name in NEEDED_COLUMNS if name not in table.columns]:
        raise InputError(
            f"Choose the column for {listing(COLUMNS[name] for name in missing)}.",
            f"{table.sheet.name}, key columns",
            "No heading looks like it.",
            code="incomplete",
        )
    return table


def _usable_rows(table: Traits, reasons: dict[int, str], target: str) -> Mask:
    """The rows without a fault. The others are listed in the table's `unusable`, with a warning."""
    if len(reasons) == len(table):
        raise _nothing_usable(table, reasons[0], target)
    usable = ~np.isin(np.arange(len(table)), list(reasons))
    table.unusable.extend(
        {"Row": int(table.sheet.rows[at]), "Species": table.taxa[at], "Why": reasons[at]} for at in sorted(reasons)
    )
    if reasons:
        message = f"{count(len(reasons), 'population')} could not be used"
        advice = f"In the first, {reasons[min(reasons)]}."
        table.notices.append(row_notice("unusable_rows", message, table.sheet.rows[~usable], advice))
    return usable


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
        values["female_share"][column.each(is_missing, bool)] = _EVEN_SEX_RATIO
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
            if not np.isnan(value):
                reason = fault(name, value, spec.census)
            elif is_missing(column[index]):
                reason = "is missing"
            else:
                reason = f'is "{column[index]}", which is no number'
            if reason:
                reasons.setdefault(index, f"{COLUMNS[name]} {reason}")
    return reasons


def _nothing_usable(table: Traits, reason: str, target: str) -> InputError:
    advice, offers = "Check which column is which.", []
    if reason.startswith(COLUMNS["age_at_maturity"]) and "beyond" in reason:
        advice = "Say which unit it is in (maturity_unit)."
        offers = units.maturity_offers(target)[:-1]  # all but years
    elif reason.startswith(COLUMNS["adult_survival"]) and "%" in reason:
        advice = 'Check which column is which, or say that it is in percent (survival_unit = "percent").'
        offers = [offer("It is in percent", target, survival_unit="percent")]
    where = table.sheet.place(rows=table.sheet.rows[:1])
    return InputError(f"No row can be used: in the first, {reason}.", where, advice, offers=offers)


def trait_table(spec: Phylogenetic, context: Context) -> Traits:
    """The rows that a phylogenetic analysis keeps, of its own file or of a life-history analysis's."""
    chosen = {"genus": spec.genus, "subspecies": spec.subspecies, "species": spec.species or None}
    if spec.of is None:
        table = read_traits(spec, [*spec.x, spec.y], context, "self")
        earlier = {}
        named = {role: name for role, name in guess_columns(table.sheet.names, {}).items() if role in NAME_COLUMNS}
        guessed = named | {"species": species_column(table.sheet)}
    elif isinstance(source := context.spec(spec.of), LifeHistory):
        table = populations(source, context, spec.of)
        earlier = source.columns
        guessed = guess_columns(table.sheet.names, earlier)
    else:
        raise InputError(f'"{source.name}" is no life-history analysis.', "key of", "Choose one, or a file.")
    table = with_columns(table, guessed, earlier | {role: name for role, name in chosen.items() if name is not None})
    if "species" not in table.columns:
        raise InputError("Choose the column that names the species.", table.sheet.name, code="incomplete")
    for name, match in spec.keep.items():
        table = table.take(table.variable(name).matches(match, name))
    return table
