"""The summary, notes and methods of a stage matrix."""

from collections.abc import Iterator

from engine.core.estimates import quote
from engine.core.words import chance_words, count, listing, number
from engine.linking.quantities import Quantity
from engine.matrix.analysis.findings import Findings
from engine.matrix.analysis.needed import Multiplier
from engine.matrix.analysis.trend import Comparison
from engine.matrix.building.build import Built
from engine.matrix.building.cycle import LifeCycle
from engine.matrix.spec import Matrix
from engine.recapture.trend.verdict import trend_of

STEADY = 5e-4  # a smaller change in a year is called none
_ENDINGS = {
    "unclear": ", so the data cannot rule out either growth or decline.",
    "stable": ", but its limits lie so near to 1 that the population is stable.",
}


def summary(findings: Findings, comparison: Comparison) -> str:
    growth, multiplier = findings.growth, findings.multiplier
    change = growth["estimate"] - 1
    text = f"Lambda is {quote(growth, digits=3)}: at these rates the population would {_course(change)}."
    if findings.chance_of_decline is not None:
        text += f" The chance that lambda is under 1 is {chance_words(findings.chance_of_decline)}"
        text += _ENDINGS.get(trend_of(growth), ".")
    if change <= -STEADY and multiplier.value:
        text += f" To hold steady, survival would have to be {number(multiplier.value, 3)} times as high"
        text += "." if multiplier.is_reachable else ", which is impossible."
    if comparison.disagreeing is not None:
        text += f" The captures disagree: their own trend is {quote(comparison.disagreeing, digits=3)}."
    return text


def _course(change: float) -> str:
    if abs(change) < STEADY:
        return "stay as it is"
    direction = "grow" if change > 0 else "decline"
    return f"{direction} by {number(100 * abs(change))}% a year"


def notes(built: Built, multiplier: Multiplier) -> list[str]:
    multiplied = "every cell but the births"
    if multiplier.in_births:
        rates = listing(built.cycle.words[name] for name in multiplier.in_births)
        multiplied = f"the survival of every stage, and within the births to {rates}"
    return [built.explanation, f"The survival multiplier is applied to {multiplied}.", *_uncertainty_notes(built)]


def is_apparent(built: Built) -> bool:
    """Whether any rate is from a capture study, in which emigrants count as dead."""
    return any(rate.origin not in ("typed", "default") for rate in built.quantities.values())


def exact_rates(built: Built) -> list[str]:
    """In words, the rates that have no standard error and are not 0."""
    return [built.cycle.words[name] for name, rate in built.quantities.items() if rate.value and rate.se == 0]


def _uncertainty_notes(built: Built) -> Iterator[str]:
    rates = built.quantities
    if is_apparent(built):
        yield (
            "Survival from a capture study is apparent survival: "
            "this lambda counts emigrants as dead, and ignores immigrants."
        )
    fits = {rate.basis[0] for rate in rates.values() if rate.fit and rate.se}
    if len(fits) > 1:
        yield "Rates from different fits count as independent, even where the fits are of the same animals."
    not_zero = [name for name, rate in rates.items() if rate.value]
    exact = exact_rates(built)
    if len(exact) == len(not_zero):
        yield "No rate has a standard error, so lambda has no limits."
    elif exact:
        yield f"The limits take these as exact, and so are too narrow if they are not: {listing(exact)}."


def methods(built: Built) -> str:
    spec, cycle = built.spec, built.cycle
    text = (
        f"We took lambda as the dominant eigenvalue of {_matrix_words(spec, cycle)} (Caswell 2001), "
        f"with {rates_words(cycle, built.quantities)}."
    )
    if any(rate.se for rate in built.quantities.values()):
        text += (
            f" {limits_words(spec)}, normal on the logit or log scale, "
            "with the full covariance of the estimates of each fit."
        )
    return text


def _matrix_words(spec: Matrix, cycle: LifeCycle) -> str:
    size = len(cycle.stages)
    if spec.template is None:
        return f"a matrix of {count(size, 'stage')}"
    if spec.template == "two_stage":
        return "the female-only, post-breeding matrix of Whiting et al. (2008)"
    if spec.template == "life_history":
        return (
            f"a female-only, post-breeding matrix of {count(size, 'stage')}, "
            f"{cycle.unmarked} of them before first marking"
        )
    classes = "age classes" if spec.template == "leslie" else "stages"
    return f"a female-only matrix of {size} {classes} with a census {spec.census} breeding"


def rates_words(cycle: LifeCycle, quantities: dict[str, Quantity]) -> str:
    parts = []
    for name, quantity in quantities.items():
        error = f" (SE {number(quantity.se)})" if quantity.se else ""
        parts.append(f"{cycle.words[name]} {number(quantity.value, 3)}{error}")
    return listing(parts, 20)


def limits_words(spec: Matrix) -> str:
    return f"Its limits are the 2.5% and 97.5% points of {spec.draws:,} draws of the rates (seed {spec.seed})"
