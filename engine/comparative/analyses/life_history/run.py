"""The steps of the analysis: read the populations, compare them, and present the tests."""

from engine.comparative.analyses.life_history.numbers import compare
from engine.comparative.analyses.life_history.present import present
from engine.comparative.spec import LifeHistory
from engine.comparative.table.populations import populations
from engine.context import Context
from engine.core.results import Result


def run(spec: LifeHistory, context: Context) -> Result:
    traits = populations(spec, context)
    return present(spec, traits, compare(spec, traits))
