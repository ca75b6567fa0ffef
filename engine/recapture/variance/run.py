"""Variance components: how much of the variation among estimates is real (Burnham and White 2002)."""

import numpy as np

from engine.context import Context
from engine.core.answers import first_as_answer
from engine.core.arrays import Floats
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import Wording, known
from engine.core.results import Details, Result, Row
from engine.data.captures.visits import is_within_years
from engine.data.parts import part_sentences
from engine.inference.describing.parameter import Parameter
from engine.recapture.fits.restore import Restored, restore
from engine.recapture.spec import FEWEST_YEARLY_RATES, Variance
from engine.recapture.variance import answer
from engine.recapture.variance import wording as say
from engine.recapture.variance.random_effects import random_effects
from engine.recapture.variance.series import (
    TimeSeries,
    Variation,
    chosen_positions,
    linked_roots,
    series_of,
    variation_of,
)

_SUFFIXES = {"estimate": "", "se": "_se", "lower": "_lower", "upper": "_upper"}


def run(spec: Variance, context: Context) -> Result:
    source = context.result(spec.of)
    fit = restore(source, context)
    wording = Wording.of(fit.result)
    positions = chosen_positions(spec, fit)
    parameter = fit.design.spec.parameter(spec.parameter)
    series = series_of(positions, fit)
    _refuse_if_short(series, spec, wording)

    factor = np.array(fit.result.details.factor, float)
    variations = [variation_of(own, parameter, fit, factor, spec.trend) for own in series]
    shrunk = [row for own in variations for row in own.shrunk]
    trace = 0.0
    for own in variations:
        trace += own.trace

    chosen = [fit.estimates[position] for position in positions]
    inherited = say.inherited_warnings(source, spec.of, known(chosen))
    return Result(
        kind="variance",
        summary=say.summary(variations, parameter, inherited, wording),
        headline=answer.headline(variations, parameter, inherited, wording),
        gloss=" ".join([*part_sentences(fit.design.spec, fit.design.study, wording), answer.gloss(variations)]),
        key_numbers=list(answer.key_numbers(variations, parameter, inherited, wording)),
        values=_values(variations) | {"estimates": len(shrunk), "trace": trace},
        estimates=[row for own in variations for row in own.rows],
        warnings=[*inherited, *say.own_warnings(chosen, variations, wording)],
        plots=first_as_answer([say.plot(own, parameter, wording) for own in variations]),
        tables=[say.components_table(variations, parameter, wording), wording.table("Shrunk estimates", shrunk)],
        methods=say.methods(parameter, spec.trend, len(shrunk), fit.result.details.notation),
        citations=cite("burnham_white"),
        details=_details(fit, parameter, linked_roots(variations, factor.shape[1])),
        members=random_effects(fit, spec, shrunk, trace, context.progress),
    )


def _refuse_if_short(series: list[TimeSeries], spec: Variance, wording: Wording) -> None:
    needed = FEWEST_YEARLY_RATES + 1 if spec.trend else FEWEST_YEARLY_RATES
    for labels, positions in series:
        if len(positions) < needed:
            raise InputError(
                f"Variance components need at least {needed} estimates, and better {say.ENOUGH_ESTIMATES}; "
                f"{wording.name({'parameter': spec.parameter, **labels})} has {len(positions)} that can be used.",
                advice="Use a longer study, or choose other estimates. "
                "If many occasions had no search, make each trip an occasion.",
            )


def _values(variations: list[Variation]) -> Row:
    """The figures by name, where there is just one series."""
    if len(variations) > 1:
        return {}
    return {
        row["parameter"] + suffix: row[key]
        for row in variations[0].figures
        for key, suffix in _SUFFIXES.items()
        if row[key] is not None
    }


def _details(fit: Restored, parameter: Parameter, roots: Floats) -> Details:
    of_fit = fit.result.details
    return Details(
        wording=of_fit.wording,
        interval=of_fit.interval,
        states=of_fit.states,
        factor=roots,
        basis=of_fit.shared_basis(),
        stands_for=parameter.name,
        is_within_years=parameter.per_time and is_within_years(fit.design.study),
    )
