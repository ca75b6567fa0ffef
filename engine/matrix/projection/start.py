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
from engine.matrix.building.whose import population_of
from engine.matrix.projection.counts import OF_NUMBERS, Count, Start, shared_out
from engine.matrix.projection.events import MOST_ANIMALS
from engine.matrix.spec import Counted, Projection

ASSUMED = 100.0


def counted_stages(spec: Projection, cycle: LifeCycle) -> Mask:
    for name in spec.counted:
        if not find_name(name, cycle.stages):
            raise InputError(f'There is no stage "{name}".', "key counted", nearest(name, cycle.stages))
    named = np.isin(cycle.stages, [find_name(name, cycle.stages) or "" for name in spec.counted])
    return named if spec.counted else np.arange(len(cycle.stages)) >= cycle.unmarked


def starting_numbers(spec: Projection, built: Built, stable: Floats, context: Context) -> Start:
    cycle = built.cycle
    if spec.start is None:
        return _estimated(spec, built, stable, context)
    if isinstance(spec.start, Counted):
        link, population = spec.start.source, population_of(built.spec, built.quantities, context)
        count_ = Count(context.result(link), fit_behind(link, context), link, population, is_chosen=True)
        return count_.start(spec.start.time, cycle, stable, context)
    numbers = np.array(spec.start)
    if len(numbers) not in (1, len(stable)) or not (numbers.sum() > 0 or spec.release) or numbers.sum() >= MOST_ANIMALS:
        raise InputError(
            f"The start has {count(len(numbers), 'number')} adding up to {numbers.sum():g}, for {count(len(stable), 'stage')}.",
            "key start",
            "Give one total above 0, or a number for each stage.",
        )
    if len(numbers) == len(stable):
        return Start(numbers, 0 * numbers, "as typed")
    parts = [(counted_stages(spec, cycle), float(numbers[0]), 0.0)]
    return Start(*shared_out(parts, stable), "as typed, shared out by the stable stages")


def _estimated(spec: Projection, built: Built, stable: Floats, context: Context) -> Start:
    """The first of the project's numbers that may be quoted, or else those of the captures behind the rates."""
    cycle, reason = built.cycle, "The project has no estimate of the numbers."
    population = population_of(built.spec, built.quantities, context)
    for link in (*spec.numbers_from, ""):
        try:
            if link:
                found = Count(context.result(link), fit_behind(link, context), link, population)
            elif population and (made := population.assessment(context)):
                found = Count(made, population.fit, "", population.within_assessment())
            else:
                break
            start = found.start(found.last_quotable, cycle, stable, context)
            if all(notice.severity != "grave" for notice in start.warnings):
                return start
            reason = f'The numbers of "{found.result.name}" are not to be quoted.'
        except InputError as error:
            reason = error.what
    message = f"{reason} So the start of {ASSUMED:g} females is made up, and the risk is that of such a population and not of yours. Type the number of females."
    parts = [(counted_stages(spec, cycle), ASSUMED, 0.0)]
    notice = Notice(code="start_assumed", message=message, concerns=OF_NUMBERS)
    return Start(*shared_out(parts, stable), "assumed, for want of an estimate", [notice])
