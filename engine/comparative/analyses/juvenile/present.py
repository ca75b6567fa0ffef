"""The survival needed, in sentences, tables and plots."""

import numpy as np

from engine.comparative.analyses.juvenile import answer
from engine.comparative.analyses.juvenile.numbers import Needs, Verdict
from engine.comparative.estimator import SOURCE_IN_PAPER
from engine.comparative.spec import COLUMNS, Juvenile
from engine.core.citations import cite
from engine.core.estimates import Wording, quote
from engine.core.results import Details, Notice, Plot, Result, Row, Series, Table, table
from engine.core.words import capital, listing, number
from engine.linking.quantities import Quantity, link_warnings

_TRAITS = ("adult_survival", "clutch_size", "clutches_per_year", "age_at_maturity", "female_share")
INPUTS = {name: COLUMNS[name] for name in _TRAITS}
INPUTS |= {"growth_rate": "lambda", "egg_survival": "egg survival", "measured": "measured juvenile survival"}
_OUTPUTS = {
    "juvenile_survival": "juvenile survival needed a year",
    "survival_to_maturity": "survival needed from egg to maturity",
    "survival_after_hatching": "survival needed a year after hatching",
    "measured_survival": "juvenile survival measured a year",
    "needed_before_measured": "survival needed up to the age from which it was measured",
}


def present(spec: Juvenile, quantities: dict[str, Quantity], needs: Needs) -> Result:
    estimates = list(needs.estimates.values())
    return Result(
        kind="juvenile",
        summary=_summary(needs),
        headline=answer.headline(needs),
        gloss=answer.gloss(needs),
        key_numbers=answer.key_numbers(needs),
        checks=answer.checks(needs),
        values=_values(needs),
        estimates=estimates,
        warnings=_warnings(quantities, needs),
        plots=[
            _survivorship_plot(needs).at("answer"),
            _effect_plot(needs.effects).at("answer" if needs.effects else "estimates"),
        ],
        tables=[Wording().table("Survival needed", estimates, names=_OUTPUTS), _input_table(quantities, needs.effects)],
        notes=_notes(quantities),
        methods=_methods(spec, quantities, needs),
        citations=cite("pike"),
        details=Details(words=_OUTPUTS),
    )


def _values(needs: Needs) -> Row:
    values: Row = {}
    for name, row in needs.estimates.items():
        values |= {name: row["estimate"], f"{name}_lower": row["lower"], f"{name}_upper": row["upper"]}
    if needs.verdict is not None:
        values["measured_is_enough"] = needs.verdict.is_enough
    return values


def _goal(needs: Needs) -> str:
    growth = needs.inputs["growth_rate"]
    return "stay stable" if growth == 1 else f"keep lambda at {number(growth, 3)}"


def _summary(needs: Needs) -> str:
    rows = needs.estimates
    summary = (
        f"For the population to {_goal(needs)}, "
        f"juvenile survival must be {quote(rows['juvenile_survival'], 'a year')}, "
        f"which is {quote(rows['survival_to_maturity'])} from egg or birth to maturity."
    )
    if "survival_after_hatching" in rows:
        summary += f" After hatching it must be {quote(rows['survival_after_hatching'], 'a year')}."
    if needs.verdict is not None:
        finding = _finding(needs.verdict, rows["needed_before_measured"]["estimate"])
        if needs.verdict.could_go_either_way:
            finding += ", though within the limits it could go either way"
        summary += f" The measured {quote(rows['measured_survival'], 'a year')} is {finding}."
    return summary


def _finding(verdict: Verdict, needed_before: float) -> str:
    if verdict.is_enough is None:
        percent = number(100 * needed_before)
        return f"enough only if at least {percent}% of eggs or newborn live to the age from which it holds"
    if verdict.is_enough:
        return "enough"
    return "not enough" if verdict.covers_all_ages else "not enough, even if no more were lost before that age"


def _warnings(quantities: dict[str, Quantity], needs: Needs) -> list[Notice]:
    warnings = link_warnings(quantities)
    if needs.is_impossible:
        message = (
            "The survival needed is above 1: even if every juvenile lived, the adults would not be replaced. "
            "Either the population is declining or an input is too low; "
            "adult survival often is, as emigrants count as dead."
        )
        warnings.append(Notice(code="impossible_survival", message=message))
    return warnings


def _notes(quantities: dict[str, Quantity]) -> list[str]:
    notes = [
        "This is the survival that the other traits imply, not a measurement. "
        "It is an average over all young ages, the egg included."
    ]
    if "measured" in quantities:
        notes.append(
            f"The measured rate is {quantities['measured'].origin}. It counts emigrants as dead, "
            "so true survival may be higher, and it says nothing of the ages before animals are marked."
        )
    return notes


def _methods(spec: Juvenile, quantities: dict[str, Quantity], needs: Needs) -> str:
    inputs = listing(f"{INPUTS[name]} {number(value, 3)}" for name, value in needs.inputs.items())
    methods = (
        f"We calculated the annual juvenile survival needed for the population to {_goal(needs)} "
        f"(Pike et al. 2008, {SOURCE_IN_PAPER[spec.census]}) from {inputs}."
    )
    if any(quantity.se for quantity in quantities.values()):
        methods += f" Limits are from {spec.draws:,} draws of the inputs (seed {spec.seed})."
    return methods


def _input_table(quantities: dict[str, Quantity], effects: dict[str, float]) -> Table:
    lines = [
        {
            "Input": capital(INPUTS[name]),
            "Value": quantity.value,
            "SE": quantity.se or None,
            "Effect (%)": effects.get(name),
            "From": quantity.origin,
        }
        for name, quantity in quantities.items()
    ]
    note = "The effect is the change in the juvenile survival needed for a 1% rise in the input."
    return table("Inputs", lines, note, {"Effect (%)": "+.2f"})


def _effect_plot(effects: dict[str, float]) -> Plot:
    series = Series(style="bars", x=np.arange(len(effects)), y=list(effects.values()))
    return Plot(
        title="Effect of 1% more of each",
        y_label="Change in survival needed (%)",
        x_names=[capital(INPUTS[name]) for name in effects],
        series=[series],
    )


def _survivorship_plot(needs: Needs) -> Plot:
    series = [
        Series(style="line", x=needs.juveniles.ages, y=needs.juveniles.alive, name="Juveniles"),
        Series(style="line", x=needs.adults.ages, y=needs.adults.alive, name="Adults", colour=1),
    ]
    return Plot(title="Survivorship needed", x_label="Age (years)", y_label="Share still alive", series=series)
