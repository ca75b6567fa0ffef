"""Is the population viable? A stage matrix's growth rate with its limits, and what it would take to change it."""

import numpy as np

from engine.context import Context
from engine.core.results import Result
from engine.data.limits import LIMITS, within_limit
from engine.linking.quantities import draw
from engine.matrix.analysis.findings import findings_of
from engine.matrix.analysis.present import result_of
from engine.matrix.analysis.trend import beside_trend
from engine.matrix.analysis.unmarked import needed_survival, suitability, without_verdict
from engine.matrix.building.build import life_cycle
from engine.matrix.spec import Matrix


def run(spec: Matrix, context: Context) -> Result:
    built = life_cycle(spec, context)
    uncertain = {name: quantity for name, quantity in built.quantities.items() if quantity.se > 0}
    _refuse_too_many_draws(spec, len(built.cycle.stages), len(uncertain))
    drawn = draw(uncertain, spec.draws, np.random.default_rng(spec.seed))
    if built.unknown:
        return without_verdict(built, needed_survival(built.cycle, drawn), drawn)
    findings = findings_of(built, drawn, context.progress)
    comparison = beside_trend(built, findings.growth, context)
    return result_of(built, findings, comparison, suitability(built, drawn, comparison.is_above))


def _refuse_too_many_draws(spec: Matrix, stages: int, rates: int) -> None:
    cells = stages**2 * (1 + len(spec.scenarios)) if rates else 0
    for what, each in (("cells in all draws of a matrix", cells), ("draws of rates", rates)):
        advice = f"Use {LIMITS[what] // max(each, 1):,} draws or fewer."
        within_limit(what, spec.draws * each, "key draws", advice)
