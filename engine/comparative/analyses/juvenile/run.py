"""How many juveniles must survive, in one population?"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from engine.comparative.estimator import fault, juvenile_survival, survival_to_maturity
from engine.comparative.spec import COLUMNS, Juvenile
from engine.context import Context
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import Wording, estimate_row, quote
from engine.core.results import Details, Notice, Plot, Result, Row, Series, table
from engine.core.words import capital, listing, number
from engine.inference.link_functions import limits
from engine.linking.rates import Link, Quantity, draw, link_warnings, resolve

INPUTS = {
    name: COLUMNS[name]
    for name in ("adult_survival", "clutch_size", "clutches_per_year", "age_at_maturity", "female_share")
}
INPUTS |= {"growth_rate": "lambda", "egg_survival": "egg survival", "measured": "measured juvenile survival"}
_SHARES = ("adult_survival", "female_share", "egg_survival", "measured")
_OUTPUTS = {
    "juvenile_survival": "juvenile survival needed a year",
    "survival_to_maturity": "survival needed from egg to maturity",
    "survival_after_hatching": "survival needed a year after hatching",
    "measured_survival": "juvenile survival measured a year",
    "needed_before_measured": "survival needed up to the age from which it was measured",
}


def _inputs(spec: Juvenile, context: Context) -> dict[str, Quantity]:
    rates = {name: rate for name in INPUTS if (rate := getattr(spec, name)) is not None}
    if isinstance(adult := spec.adult_survival, Link) and "measured" not in rates:
        rates |= _first_stage(adult, context)
    quantities = {
        name: replace(resolve(name, rate, context), is_probability=name in _SHARES) for name, rate in rates.items()
    }
    for name, quantity in quantities.items():
        if reason := fault(name, quantity.value, spec.census):
            raise InputError(f"{capital(INPUTS[name])} {reason}.", f"key {name}", "Correct it.")
    if (
        not 0.01 < quantities["growth_rate"].value < 2 ** (1000 / max(quantities["age_at_maturity"].value, 50))
        or quantities["growth_rate"].value <= quantities["adult_survival"].value
    ):
        raise InputError(
            "Lambda must be above adult survival, which the adults alone would keep up, and of a size that a population can have.",
            "key growth_rate",
            "Try 1.",
        )
    if max(spec.incubation, spec.measured_from or 0) >= quantities["age_at_maturity"].value:
        raise InputError(
            "Hatching, and the age from which survival was measured, must come before maturity.",
            "key age_at_maturity",
            "Give all three in years.",
        )
    if "egg_survival" in quantities and spec.measured_from is not None and spec.measured_from < spec.incubation:
        raise InputError(
            "The measured rate starts before hatching, so it and egg survival would both cover the egg.",
            "key measured_from",
            "Start it at hatching or later, or remove egg survival.",
        )
    return quantities


def _first_stage(adult: Link, context: Context) -> dict[str, Link]:
    """The same fit's estimate for the first of two size stages, if it has one of its own."""
    source = context.result(adult.source)
    states = source.details.states
    if Wording.of(source).state != "stage" or len(states) != 2 or "stratum" not in adult.labels:
        return {}
    young = adult.changed(stratum=states[0])
    try:
        return {"measured": young} if resolve("", young, context).origin != resolve("", adult, context).origin else {}
    except InputError:
        return {}


def _outputs(spec: Juvenile, inputs: Mapping[str, Any]) -> dict[str, Any]:
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        total, age = survival_to_maturity(inputs, spec.census), inputs["age_at_maturity"]
        found = {"juvenile_survival": juvenile_survival(inputs, spec.census), "survival_to_maturity": total}
        if "egg_survival" in inputs:
            found["survival_after_hatching"] = (total / inputs["egg_survival"]) ** (
                1 / np.maximum(age - spec.incubation, 1e-3)
            )
        if "measured" in inputs:
            since = spec.incubation if spec.measured_from is None else spec.measured_from
            found |= {
                "measured_survival": inputs["measured"],
                "needed_before_measured": total / np.asarray(inputs["measured"]) ** (age - since),
            }
    return {name: np.minimum(value, 1e300) for name, value in found.items()}


def run(spec: Juvenile, context: Context) -> Result:
    quantities = _inputs(spec, context)
    inputs = {name: quantity.value for name, quantity in quantities.items()}
    point, drawn = (
        _outputs(spec, inputs),
        _outputs(spec, draw(quantities, spec.draws, np.random.default_rng(spec.seed))),
    )
    with np.errstate(over="ignore"):
        rows = {
            name: estimate_row(
                name, {}, "estimated", float(value), *(limits(drawn[name]) if np.ptp(drawn[name]) else ())
            )
            for name, value in point.items()
        }
    values = {
        name + suffix: row[key]
        for name, row in rows.items()
        for key, suffix in (("estimate", ""), ("lower", "_lower"), ("upper", "_upper"))
    }
    goal = "stay stable" if inputs["growth_rate"] == 1 else f"keep lambda at {number(inputs['growth_rate'], 3)}"
    summary = f"For the population to {goal}, juvenile survival must be {quote(rows['juvenile_survival'], 'a year')}, which is {quote(rows['survival_to_maturity'])} from egg or birth to maturity."
    if "survival_after_hatching" in rows:
        summary += f" After hatching it must be {quote(rows['survival_after_hatching'], 'a year')}."
    warnings, notes = (
        link_warnings(quantities),
        [
            "This is the survival that the other traits imply, not a measurement. It is an average over all young ages, the egg included."
        ],
    )
    if point["juvenile_survival"] > 1 or point.get("survival_after_hatching", 0) > 1:
        message = "The survival needed is above 1: even if every juvenile lived, the adults would not be replaced. Either the population is declining or an input is too low; adult survival often is, as emigrants count as dead."
        warnings.append(Notice(code="impossible_survival", message=message))
    if "measured" in inputs:
        sentence, values["measured_is_enough"] = _enough(spec, rows, inputs)
        summary += sentence
        notes.append(
            f"The measured rate is {quantities['measured'].origin}. It counts emigrants as dead, so true survival may be higher, and it says nothing of the ages before animals are marked."
        )
    effects = _effects(spec, inputs, float(point["juvenile_survival"]))
    lines = [
        {
            "Input": capital(INPUTS[name]),
            "Value": q.value,
            "SE": q.se or None,
            "Effect (%)": effects.get(name),
            "From": q.origin,
        }
        for name, q in quantities.items()
    ]
    return Result(
        kind="juvenile",
        summary=summary,
        values=values,
        estimates=list(rows.values()),
        warnings=warnings,
        plots=[_survivorship(spec, inputs, point), _effect_plot(effects)],
        tables=[
            Wording().table("Survival needed", list(rows.values()), names=_OUTPUTS),
            table(
                "Inputs",
                lines,
                "The effect is the change in the juvenile survival needed for a 1% rise in the input.",
                {"Effect (%)": "+.2f"},
            ),
        ],
        notes=notes,
        methods=f"We calculated the annual juvenile survival needed for the population to {goal} (Pike et al. 2008, {'Appendix A' if spec.census == 'after' else 'equation 1'}) from {listing(f'{INPUTS[name]} {number(value, 3)}' for name, value in inputs.items())}."
        + f" Limits are from {spec.draws:,} draws of the inputs (seed {spec.seed})."
        * any(q.se for q in quantities.values()),
        citations=cite("pike"),
        details=Details(words=_OUTPUTS),
    )


def _enough(spec: Juvenile, rows: dict[str, Row], inputs: dict[str, float]) -> tuple[str, bool | None]:
    """The measured rate covers only the later ages, so it leaves a share that must get through the earlier ones."""
    before, start = rows["needed_before_measured"], f" The measured {quote(rows['measured_survival'], 'a year')}"
    covered = (spec.measured_from or 0) <= spec.incubation if "egg_survival" in inputs else spec.measured_from == 0
    most = inputs.get("egg_survival", 1.0)
    unsure = (
        ", though within the limits it could go either way"
        if before["lower"] is not None and before["lower"] < most < before["upper"]
        else ""
    )
    if before["estimate"] > most:
        return (
            f"{start} is not enough{'' if covered else ', even if no more were lost before that age'}{unsure}.",
            False,
        )
    if covered:
        return f"{start} is enough{unsure}.", True
    return (
        f"{start} is enough only if at least {number(100 * before['estimate'])}% of eggs or newborn live to the age from which it holds{unsure}.",
        None,
    )


def _effects(spec: Juvenile, inputs: dict[str, float], needed: float) -> dict[str, float]:
    def at(name: str, factor: float) -> float:
        return float(juvenile_survival(inputs | {name: inputs[name] * factor}, spec.census))

    return {
        name: (at(name, 1 + 1e-6) - at(name, 1 - 1e-6)) / (2e-6 * needed)
        for name in list(INPUTS)[:6]
        if 0 < needed < 1e100
    }


def _effect_plot(effects: dict[str, float]) -> Plot:
    series = Series(style="bars", x=np.arange(len(effects)), y=list(effects.values()))
    return Plot(
        title="Effect of a 1% rise in each input",
        y_label="Change in survival needed (%)",
        x_names=[INPUTS[name] for name in effects],
        series=[series],
    )


def _survivorship(spec: Juvenile, inputs: dict[str, float], point: dict[str, Any]) -> Plot:
    maturity, total = inputs["age_at_maturity"], float(point["survival_to_maturity"])
    young, later = np.linspace(0, maturity, 40), np.linspace(0, min(3 / (1 - inputs["adult_survival"]), 60), 40)
    alive = total ** (young / maturity)
    if (hatched := inputs.get("egg_survival")) is not None:
        young = np.append(0, np.linspace(spec.incubation, maturity, 40))
        alive = np.append(1, hatched * (total / hatched) ** np.linspace(0, 1, 40))
    series = [
        Series(style="line", x=young, y=alive, name="Juveniles"),
        Series(style="line", x=maturity + later, y=total * inputs["adult_survival"] ** later, name="Adults", colour=1),
    ]
    return Plot(title="Survivorship", x_label="Age (years)", y_label="Share still alive", series=series)
