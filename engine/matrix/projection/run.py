"""Projecting a population forward, and its risk of falling under a threshold."""

from engine.context import Context
from engine.core.errors import InputError
from engine.core.results import Result
from engine.core.words import listing
from engine.matrix.building.build import life_cycle
from engine.matrix.projection.outlook import simulate
from engine.matrix.projection.plan import plan_of
from engine.matrix.projection.present import fan, result_of
from engine.matrix.spec import Matrix, Projection


def run(spec: Projection, context: Context) -> Result:
    matrix = context.spec(spec.of)
    if not isinstance(matrix, Matrix):
        raise InputError(f'"{matrix.name}" is no matrix.', "key of", "Choose a matrix.")
    source = context.result(spec.of)
    built = life_cycle(matrix, context)
    if built.unknown:
        missing = listing(f"the {built.cycle.words[name]}" for name in built.unknown)
        raise InputError(
            f"To project it, give {missing} in {matrix.name}.", advice="A guess will do to start.", code="incomplete"
        )
    plan = plan_of(spec, built, context)
    return result_of(plan, simulate(plan, context.progress, preview=fan), source)
