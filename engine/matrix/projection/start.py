"""The females that a projection starts from: typed, or the estimated numbers."""

import numpy as np

from engine.context import Context
from engine.core.arrays import Floats, Mask
from engine.core.errors import InputError
from engine.core.results import Notice
from engine.core.words import count, nearest
from engine.data.columns.variables import find_name
from engine.linking.checks import fit_behind
from engine.matrix.building.build import Built
from engine.matrix.building.cycle import LifeCycle
from engine.matrix.building.whose import Population, population_of
from engine.matrix.projection.counts import OF_NUMBERS, Count, Part, Start, shared_out
from engine.matrix.projection.events import MOST_ANIMALS
from engine.matrix.spec import Counted, Projection

ASSUMED = 100.0


def counted_stages(spec: Projection, cycle: LifeCycle) -> Mask:
    for name in spec.counted:
        if not find_name(name, cycle.stages):
            raise InputError(f'There is no stage "{name}".', "key counted", nearest(name, cycle.stages))
    if not spec.counted:
        return cycle.markable
    return np.isin(cycle.stages, [find_name(name, cycle.stages) or "" for name in spec.counted])


def starting_numbers(spec: Projection, built: Built, stable: Floats, context: Context) -> Start:
    if spec.start is None:
        return _estimated(spec, built, stable, context)
    if isinstance(spec.start, Counted):
        population = population_of(built.spec, built.quantities, context)
        link = spec.start.source
        chosen = Count(context.result(link), fit_behind(link, context), link, population, is_chosen=True)
        return chosen.start(spec.start.time, built.cycle, stable, context)
    return _typed(np.array(spec.start), spec, built.cycle, stable)


def _typed(numbers: Floats, spec: Projection, cycle: LifeCycle, stable: Floats) -> Start:
    total, stages = numbers.sum(), len(cycle.stages)
    if len(numbers) not in (1, stages) or not (total > 0 or spec.release) or total >= MOST_ANIMALS:
        raise InputError(
            f"The start has {count(len(numbers), 'number')} adding up to {total:g}, for {count(stages, 'stage')}.",
            "key start",
            "Give one total above 0, or a number for each stage.",
        )
    if len(numbers) == stages:
        return Start(numbers, np.zeros_like(numbers), "as typed")
    everyone = Part(counted_stages(spec, cycle), float(total))
    return Start(*shared_out([everyone], stable), "as typed, shared out by the stable stages")


def _estimated(spec: Projection, built: Built, stable: Floats, context: Context) -> Start:
    """The first of the project's numbers that may be quoted, or else those of the captures behind the rates."""
    population = population_of(built.spec, built.quantities, context)
    reason = "The project has no estimate of the numbers."
    for link in (*spec.numbers_from, ""):
        try:
            found = _count_of(link, population, context)
            if found is None:
                break
            start = found.start(found.last_quotable, built.cycle, stable, context)
            if all(notice.severity != "grave" for notice in start.warnings):
                return start
            reason = f'The numbers of "{found.result.name}" are not to be quoted.'
        except InputError as error:
            reason = error.what
    return _assumed(reason, counted_stages(spec, built.cycle), stable)


def _count_of(link: str, population: Population | None, context: Context) -> Count | None:
    """The numbers of a linked analysis; without a link, those of an assessment of the population."""
    if link:
        return Count(context.result(link), fit_behind(link, context), link, population)
    if population and (made := population.assessment(context)):
        return Count(made, population.fit, "", population.within_assessment())
    return None


def _assumed(reason: str, counted: Mask, stable: Floats) -> Start:
    message = (
        f"{reason} So the start of {ASSUMED:g} females is made up, "
        "and the risk is that of such a population and not of yours. Type the number of females."
    )
    notice = Notice(code="start_assumed", message=message, concerns=OF_NUMBERS)
    return Start(*shared_out([Part(counted, ASSUMED)], stable), "assumed, for want of an estimate", [notice])
