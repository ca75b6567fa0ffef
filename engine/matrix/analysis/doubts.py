"""The warnings about a matrix: its structure, a lambda that is too high, and one that the captures contradict."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Mask
from engine.core.estimates import quote
from engine.core.results import Notice, Row
from engine.core.words import listing, number
from engine.matrix.analysis.eigen import structure_of
from engine.matrix.analysis.needed import Multiplier
from engine.matrix.analysis.trend import Comparison
from engine.matrix.building.cycle import LifeCycle
from engine.matrix.spec import Matrix
from engine.recapture.checks.nature import MOST_GROWTH

# The estimates that stand or fall with the births: all but the rates themselves.
OF_GROWTH = [
    {"parameter": name}
    for name in (
        *("lambda", "scenario_lambda", "survival_multiplier", "r0", "generation_time", "life_expectancy"),
        *("damping_ratio", "needed", "rate_sensitivity", "rate_elasticity", "stable_stage", "reproductive_value"),
        *("stage_life_expectancy", "matrix", "sensitivity", "elasticity"),
    )
]
_FAST = 2.0
_BEYOND_DOUBT = 3.0  # standard errors


def of_structure(cycle: LifeCycle) -> Iterator[Notice]:
    def named(which: Mask) -> str:
        return listing(np.array(cycle.stages)[which])

    structure = structure_of(*cycle.parts())
    core = structure.core
    if not core.all() or structure.growth == 0:
        if structure.growth:
            what = f"Lambda describes {named(core)} alone, as no loop of the life cycle joins that to {named(~core)}"
        else:
            what = f"No stage among {listing(cycle.stages)} ever replaces itself, so lambda is 0"
        message = f"{what}. That is right for a stage past breeding; otherwise look for a missing cell."
        yield Notice(code="reducible", message=message)
    if structure.period > 1:
        message = (
            f"Every loop through {named(core)} takes a multiple of {structure.period} years, "
            "so the numbers go round in cycles and never settle. "
            "Lambda is their long-run average growth, and the stable stages an average over a cycle."
        )
        yield Notice(code="periodic", message=message)
    if structure.immortal.any():
        message = (
            f"No animal ever dies in the stage {named(structure.immortal)}, "
            "so there is no R0, generation time or life expectancy. Check their survival."
        )
        yield Notice(code="immortal", message=message)


def of_multiplier(cycle: LifeCycle, multiplier: Multiplier) -> Iterator[Notice]:
    if multiplier.is_reachable:
        return
    over = [f"survival of {stage}" for stage in multiplier.stages_over_one]
    over += [cycle.words[name] for name in multiplier.rates_over_one]
    message = f"The survival multiplier would take {listing(over, 4)} above 1, so it cannot be reached."
    yield Notice(code="impossible_survival", message=message)


def of_fast_growth(spec: Matrix, growth: float) -> Iterator[Notice]:
    if growth > MOST_GROWTH:
        message = (
            f"At these rates the population would multiply by {number(growth)} every year. "
            "Check that births count only the daughters that live to the census, and that no rate is a percentage."
        )
        yield Notice(code="implausible_growth", message=message)
    elif spec.template and growth > _FAST:
        message = (
            "Few vertebrates can double every year. Check that the young are not given the survival of older animals."
        )
        yield Notice(code="fast_growth", message=message, concerns=OF_GROWTH)


def _far_from(growth: Row, trend: Row) -> Notice:
    reason = "The matrix counts emigrants as dead, and has no immigrants."
    if growth["estimate"] > trend["estimate"]:
        reason = "Check the births, and the survival of the young."
    message = (
        f"The matrix gives a lambda of {quote(growth, digits=3)}, but the captures' own trend is "
        f"{quote(trend, digits=3)}. The gap could be chance, but the trend is the more direct measure. {reason}"
    )
    return Notice(code="far_from_trend", message=message, concerns=OF_GROWTH)


def of_trend(growth: Row, comparison: Comparison) -> Iterator[Notice]:
    if comparison.obstacle is not None:
        message = f"The trend of the captures cannot check this lambda. {comparison.obstacle}"
        yield Notice(code="no_comparison", message=message)
    if comparison.at_odds is not None:
        yield _far_from(growth, comparison.at_odds)
    if comparison.disagreeing is None:
        return
    if comparison.is_above:
        code = "contradicts_trend" if comparison.errors_apart > _BEYOND_DOUBT else "above_trend"
        reasons = (
            "eggs or young die before they can be marked, not every female breeds each year, "
            "or the litter size is too high or counts both sexes twice."
        )
    else:
        code = "below_trend"
        reasons = (
            "emigrants count as dead while immigrants keep the numbers up, tags are lost, or the births are too low. "
            "A real decline would show in the captures too, unless this place is a sink."
        )
    message = (
        f"The matrix gives a lambda of {quote(growth, digits=3)}, "
        f"but the captures' own trend is {quote(comparison.disagreeing, digits=3)}. Likely reasons: {reasons}"
    )
    yield Notice(code=code, message=message, concerns=OF_GROWTH)
