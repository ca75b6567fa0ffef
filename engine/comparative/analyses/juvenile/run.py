"""The steps of the analysis: gather the inputs, refuse those that cannot be, and work out the survival needed."""

from dataclasses import replace

from engine.comparative.analyses.juvenile.numbers import survival_needed
from engine.comparative.analyses.juvenile.present import INPUTS, present
from engine.comparative.estimator import SHARES, fault
from engine.comparative.spec import Juvenile
from engine.context import Context
from engine.core.errors import InputError
from engine.core.estimates import Wording
from engine.core.results import Result
from engine.core.words import capital, listing
from engine.linking.quantities import Quantity
from engine.linking.rates import Link
from engine.linking.resolving import resolve

_LOWEST_LAMBDA = 0.01
_NEEDED = ("adult_survival", "clutch_size", "age_at_maturity")


def run(spec: Juvenile, context: Context) -> Result:
    if missing := [name for name in _NEEDED if getattr(spec, name) is None]:
        what = f"This still needs {listing(INPUTS[name] for name in missing)}."
        raise InputError(what, f"key {', '.join(missing)}", "Give your animal's own values.", code="incomplete")
    quantities = _quantities(spec, context)
    _refuse_impossible(spec, {name: quantity.value for name, quantity in quantities.items()})
    return present(spec, quantities, survival_needed(spec, quantities))


def _quantities(spec: Juvenile, context: Context) -> dict[str, Quantity]:
    rates = {name: getattr(spec, name) for name in INPUTS if getattr(spec, name) is not None}
    if isinstance(spec.adult_survival, Link) and "measured" not in rates:
        young = _first_stage(spec.adult_survival, context)
        if young is not None:
            rates["measured"] = young
    return {name: replace(resolve(name, rate, context), is_probability=name in SHARES) for name, rate in rates.items()}


def _first_stage(adult: Link, context: Context) -> Link | None:
    """The same fit's estimate for the first of two size stages, if it has one of its own."""
    source = context.result(adult.source)
    states = source.details.states
    if Wording.of(source).state != "stage" or len(states) != 2 or "stratum" not in adult.labels:
        return None
    young = adult.changed(stratum=states[0])
    try:
        is_its_own = resolve("", young, context).origin != resolve("", adult, context).origin
    except InputError:
        return None
    return young if is_its_own else None


def _refuse_impossible(spec: Juvenile, inputs: dict[str, float]) -> None:
    for name, value in inputs.items():
        if reason := fault(name, value, spec.census):
            raise InputError(f"{capital(INPUTS[name])} {reason}.", f"key {name}", "Correct it.")
    growth, maturity = inputs["growth_rate"], inputs["age_at_maturity"]
    highest_lambda = 2 ** (1000 / max(maturity, 50))  # so that lambda to the power of the age does not overflow
    if not _LOWEST_LAMBDA < growth < highest_lambda or growth <= inputs["adult_survival"]:
        raise InputError(
            "Lambda must be above adult survival, which the adults alone would keep up, "
            "and of a size that a population can have.",
            "key growth_rate",
            "Try 1.",
        )
    if max(spec.incubation, spec.measured_from or 0) >= maturity:
        raise InputError(
            "Hatching, and the age from which survival was measured, must come before maturity.",
            "key age_at_maturity",
            "Give all three in years.",
        )
    if "egg_survival" in inputs and spec.measured_from is not None and spec.measured_from < spec.incubation:
        raise InputError(
            "The measured rate starts before hatching, so it and egg survival would both cover the egg.",
            "key measured_from",
            "Start it at hatching or later, or remove egg survival.",
        )
