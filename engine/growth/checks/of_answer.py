"""All the warnings about an answer, in the order in which they are shown."""

from collections.abc import Iterator

from engine.core.estimates import Wording
from engine.core.results import Notice
from engine.data.checks.missing import animal_warnings
from engine.data.columns.variables import find_name
from engine.growth.answer import Answer
from engine.growth.checks.convergence import COARSE, of_chains, of_search
from engine.growth.checks.estimability import of_estimability
from engine.growth.checks.nature import against_nature, beyond_the_sizes
from engine.growth.checks.rivals import of_rivals
from engine.growth.checks.sizes import of_ages_from_sizes, of_residuals


def warnings_of(answer: Answer, earlier: list[Notice], wording: Wording) -> Iterator[Notice]:
    """The warnings, with the `earlier` ones about the choices that were made and about the data."""
    spec, model = answer.spec, answer.model
    if not answer.is_resolved:
        yield COARSE
    if answer.posterior:
        yield from of_chains(answer.posterior, answer.mixing, spec, wording)
    yield from of_search(answer.peak, spec)
    yield from of_estimability(answer, wording)
    yield from against_nature(answer.rows, answer.study, wording)
    yield from beyond_the_sizes(answer.rows, model.records, spec.at_size, wording)
    yield from of_rivals(answer.rivals, model.truncation, wording)
    if answer.mortality and answer.mortality.is_beyond_data and answer.is_aged.all():
        yield Notice(
            code="beyond_data",
            message=f"Few animals were seen beyond age {answer.oldest}. Past it, the curves "
            "and the maximum life expectancy come from the shape of the hazard, not from the data.",
        )
    if model.uses_growth:
        yield from of_residuals(answer.individuals)
        yield from of_ages_from_sizes(answer.individuals, answer.estimates.centre)
    yield from earlier
    yield from animal_warnings(answer.study, [name for name in spec.variables() if not find_name(name, spec.by)])
