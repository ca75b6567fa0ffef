"""The numbers of a matrix's analysis: lambda with its limits, the part that each rate plays, and the scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.estimates import estimate_row
from engine.core.progress import Progress
from engine.core.results import Row
from engine.inference.link_functions import limits
from engine.linking.quantities import Quantity
from engine.matrix.analysis.eigen import Eigen, analyse
from engine.matrix.analysis.needed import Multiplier, needed_value, survival_multiplier
from engine.matrix.building.build import Built, check
from engine.matrix.building.cycle import LifeCycle, spectral_radius, within_one

MOST_RATES = 30


@dataclass(frozen=True)
class Findings:
    """What follows from a life cycle and the draws of its rates."""

    eigen: Eigen
    growth: Row  # lambda, with its limits
    draws: Floats | None  # of lambda; None if no rate has an error
    multiplier: Multiplier
    rates: list[Row]
    slopes: dict[str, float]
    elasticities: dict[str, float]
    leading: list[str]  # the rates that matter most, by their elasticities
    needed: dict[str, float | None]  # for lambda = 1, of the leading rates in the life cycle's order
    scenarios: list[Row]  # their lambdas

    @property
    def chance_of_decline(self) -> float | None:
        return None if self.draws is None else float((self.draws < 1).mean())


def findings_of(built: Built, drawn: dict[str, Floats], progress: Progress) -> Findings:
    cycle = built.cycle
    eigen = analyse(*cycle.parts())
    draws = _drawn_growth(cycle, drawn, progress)
    slopes = cycle.slopes(eigen.sensitivities)
    elasticities = {name: slope * cycle.values[name] / (eigen.growth or np.nan) for name, slope in slopes.items()}
    leading = _leading(elasticities)
    scenarios = built.spec.scenarios
    return Findings(
        eigen=eigen,
        growth=_growth_row({}, eigen.growth, draws),
        draws=draws,
        multiplier=survival_multiplier(cycle),
        rates=rate_rows(built.quantities, drawn),
        slopes=slopes,
        elasticities=elasticities,
        leading=leading,
        needed={name: needed_value(cycle, name) for name in cycle.values if name in leading},
        scenarios=[_scenario(name, changes, cycle, drawn, progress) for name, changes in scenarios.items()],
    )


def _leading(elasticities: dict[str, float]) -> list[str]:
    # Rounded, so that rates that matter equally keep their order.
    sizes = {name: round(abs(np.nan_to_num(elasticity)), 9) for name, elasticity in elasticities.items()}
    return sorted(sizes, key=lambda name: -sizes[name])[:MOST_RATES]


def _drawn_growth(cycle: LifeCycle, drawn: Mapping[str, Floats], progress: Progress) -> Floats | None:
    """Lambda at each draw of the rates, if any are drawn."""
    if not drawn:
        return None
    batches = cycle.in_batches(drawn)
    found = []
    for done, batch in enumerate(batches):
        progress.report(done / len(batches), "Drawing the rates")
        survival, births = cycle.parts(batch)
        found.append(spectral_radius(within_one(survival) + np.maximum(births, 0)))
    growth = np.concatenate(found)
    if np.isnan(growth).any():
        raise InputError(
            "Within their standard errors, the rates make a cell impossible to work out.",
            advice="Look for a division or a power in the matrix.",
        )
    return growth


def _growth_row(labels: Row, growth: float, draws: Floats | None) -> Row:
    errors = () if draws is None else limits(draws)
    return estimate_row("lambda", labels, "estimated", growth, *errors)


def _scenario(
    name: str, changes: dict[str, float], cycle: LifeCycle, drawn: dict[str, Floats], progress: Progress
) -> Row:
    """Lambda in a scenario. A rate that it sets is taken as certain; the others keep their errors."""
    try:
        check(cycle, changes)
    except InputError as error:
        raise error.within(f'scenario "{name}"') from None
    changed = replace(cycle, values=cycle.values | changes)
    unchanged = {rate: draws for rate, draws in drawn.items() if rate not in changes}
    return _growth_row({"scenario": name}, float(changed.growth_rate()), _drawn_growth(changed, unchanged, progress))


def rate_rows(quantities: dict[str, Quantity], drawn: dict[str, Floats]) -> list[Row]:
    """The rates as estimates, each with its own standard error and the limits of its draws."""
    rows = []
    for name, quantity in quantities.items():
        if name in drawn:
            _, lower, upper = limits(drawn[name])
            rows.append(estimate_row(name, {}, "estimated", quantity.value, quantity.se, lower, upper))
        else:
            rows.append(estimate_row(name, {}, "estimated", quantity.value))
    return rows
