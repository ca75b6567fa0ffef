"""What a projection is to simulate: its start, the variances of its rates, and its scenarios, all checked."""

from dataclasses import dataclass, replace

import numpy as np

from engine.context import Context
from engine.core.errors import InputError
from engine.core.results import Notice
from engine.core.words import nearest
from engine.data.limits import within_limit
from engine.linking.quantities import Quantity, refuse_variance
from engine.linking.rates import Link, Measured, Rate
from engine.linking.resolving import resolve
from engine.matrix.analysis.eigen import analyse
from engine.matrix.building.build import Built, check
from engine.matrix.building.cycle import LifeCycle
from engine.matrix.projection.counts import Start
from engine.matrix.projection.density import crowding_of
from engine.matrix.projection.futures import Simulator
from engine.matrix.projection.start import counted_stages, starting_numbers
from engine.matrix.spec import Matrix, Projection, Scenario


@dataclass(frozen=True)
class Plan:
    """The simulators of a projection.

    Where a matrix does not say how its births come about, `clumped` measures that doubt: it has the same births in
    one other way, by the survivors alone.
    """

    base: Simulator
    scenarios: dict[str, Simulator]
    clumped: Simulator | None
    start: Start
    warnings: list[Notice]  # of the linked variances

    @property
    def females(self) -> float:
        """The number that is counted at the start."""
        return float(self.start.numbers[self.base.counted].sum())

    @property
    def is_start_assumed(self) -> bool:
        return any(notice.code == "start_assumed" for notice in self.start.warnings)

    @property
    def has_errors(self) -> bool:
        """Whether the futures differ by the errors of the start or of the rates."""
        are_known = self.start.errors.any() or any(quantity.se for quantity in self.base.quantities.values())
        return self.base.spec.uncertainty and bool(are_known)


def plan_of(spec: Projection, built: Built, context: Context) -> Plan:
    cycle = built.cycle
    eigen = analyse(*cycle.parts())
    variances = {name: _variance(name, given, cycle, context) for name, given in spec.variance.items()}
    stable = np.nan_to_num(eigen.stable, nan=1 / len(cycle.stages))
    start = starting_numbers(spec, built, stable, context)
    unchecked = Simulator(
        spec=spec,
        cycle=cycle,
        quantities=built.quantities,
        variances={name: variance.value for name, variance in variances.items() if variance.value > 0},
        start=start.numbers,
        start_se=start.errors,
        stable=stable,
        counted=counted_stages(spec, cycle),
        harmful=[name for name, slope in cycle.slopes(eigen.sensitivities).items() if slope < 0],
    )
    base = _checked(unchecked)
    scenarios = _scenarios(built.spec, base)
    steps = spec.runs * spec.years * (len(cycle.survival) + len(cycle.births)) * (1 + len(scenarios))
    within_limit("steps of a projection", steps, "key runs", "Simulate fewer futures, or fewer years.")
    has_bare_births = spec.demographic and cycle.births and not cycle.breeding
    clumped = replace(base, mothers_must_live=True) if has_bare_births else None
    warnings = [notice for variance in variances.values() for notice in variance.warnings]
    return Plan(base, scenarios, clumped, start, warnings)


def _variance(name: str, given: Rate, cycle: LifeCycle, context: Context) -> Quantity:
    """A rate's variance from year to year."""
    if name not in cycle.values:
        raise InputError(f'There is no rate "{name}".', "key variance", nearest(name, cycle.values))
    if _is_no_variance(given):
        raise InputError(
            f'The variance of "{name}" must be 0 or more, or a link to a process variance (sigma2).',
            "key variance",
            "Correct it.",
        )
    variance = resolve(name, given, context, is_variance=True)
    refuse_variance(name, cycle.values[name], variance.value, name in cycle.probabilities)
    return variance


def _is_no_variance(given: Rate) -> bool:
    if isinstance(given, Link):
        return given.parameter not in ("sigma2", "annual_sigma2")
    return isinstance(given, Measured) or given < 0


def _checked(simulator: Simulator) -> Simulator:
    """The simulator, checked and with its crowding.

    That is set on the matrix's own rates, so that a scenario's rates move the numbers that it allows.
    """
    spec = simulator.spec
    check(simulator.cycle, simulator.changes)
    for key, transfers in (("harvest", spec.harvest), ("release", spec.release)):
        for transfer in transfers:
            simulator.stages_of(transfer, key)
    return replace(simulator, crowding=crowding_of(spec, simulator.cycle))


def _scenarios(matrix: Matrix, base: Simulator) -> dict[str, Simulator]:
    """The simulators of the matrix's scenarios and of the projection's own."""
    scenarios = {name: Scenario(rates=rates) for name, rates in matrix.scenarios.items()} | base.spec.scenarios
    simulators = {}
    for name, scenario in scenarios.items():
        try:
            simulators[name] = _checked(replace(base, spec=base.spec.under(scenario), changes=scenario.rates))
        except InputError as error:
            raise error.within(f'scenario "{name}"') from None
    return simulators
