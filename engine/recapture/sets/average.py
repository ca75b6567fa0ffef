"""A model average on the real scale, as a result."""

from collections.abc import Iterator

import numpy as np

from engine.context import Context
from engine.core.arrays import triangle
from engine.core.citations import cite
from engine.core.estimates import Wording, identity
from engine.core.results import Details, Notice, Result, Row, Table, table
from engine.core.trust import VAGUE, doubts, is_about, with_trust
from engine.core.words import capital, count, listing
from engine.data.parts import counted
from engine.inference.comparing.ranking import distinct_fits, ranking_table
from engine.inference.describing.parameter import Parameter
from engine.inference.designs.design import typical_interval
from engine.recapture.checks.precision import vague_estimates
from engine.recapture.fits.answer import gloss, numbers_and_plots
from engine.recapture.fits.displays import parameter_tables
from engine.recapture.fits.headline import headline_of
from engine.recapture.fits.restore import fits_in
from engine.recapture.sets.averaging import Averaged, Member, average_all, importances, members_of
from engine.recapture.spec import Average

_WORTH_MENTIONING = 0.005  # a smaller weight would read as 0%
_MUCH_WEIGHT = 0.2


def run(spec: Average, context: Context) -> Result:
    fits = distinct_fits(fit for link in spec.of for fit in fits_in(context.result(link)))
    members = members_of(fits)
    averages = average_all(members, context)

    best = members[0]
    wording = Wording.of(best.fit)
    warnings = [*_not_estimated(averages, wording), *_of_the_search(best.fit), *_inherited(members, averages)]
    interval = typical_interval(context.study(best.spec))
    warnings += vague_estimates(best.spec, [own.row for own in averages], interval, wording)
    rows = with_trust([own.row for own in averages], warnings)
    answer = best.spec.parameter(rows[0]["parameter"])
    study = context.study(best.spec)
    animals = counted(best.spec, study, wording)
    headline = headline_of(answer, rows, np.array([own.roots for own in averages]), wording, animals.split()[0])
    headline.gloss.insert(0, f"This is the average of {count(len(members), 'model')}.")
    numbers, plots = numbers_and_plots(best.spec, rows, wording, best.fit.details.interval, [])
    return Result(
        kind="average",
        headline=headline.sentence,
        gloss=gloss(best.spec, headline, study, wording),
        key_numbers=numbers,
        checks=best.fit.checks,
        summary=_summary(answer, rows, len(members), wording),
        values={"models": len(members)},
        estimates=rows,
        warnings=warnings,
        plots=plots,
        tables=[
            *parameter_tables(best.spec, rows, wording),
            *_importance_table(members, wording),
            ranking_table(fits, "The models averaged"),
        ],
        notes=list(best.spec.caveats[:1]),
        methods=f"We averaged the estimates of {count(len(members), 'model')} on the real scale by their AICc weights, "
        "with standard errors that include the differences among the models (Burnham and Anderson 2002).",
        citations=cite("burnham_anderson"),
        details=_details(averages, best.fit.details, answer),
    )


def _summary(parameter: Parameter, rows: list[Row], models: int, wording: Wording) -> str:
    own = [row for row in rows if row["parameter"] == parameter.name]
    sentence = wording.sentence(parameter.words, own, parameter.unit(wording.time_unit))
    return f"Averaged over {count(models, 'model')}, {sentence[0].lower()}{sentence[1:]}"


def _not_estimated(averages: list[Averaged], wording: Wording) -> Iterator[Notice]:
    """Warnings about the estimates that some of the models lack, and those that all do."""
    short = [
        f"{wording.name(own.row)} ({own.left_out:.0%})"
        for own in averages
        if own.left_out > _WORTH_MENTIONING and own.row["estimate"] is not None
    ]
    if short:
        yield Notice(
            code="weight_left_out",
            message="Some models cannot estimate some parameters, which are averaged over the rest. "
            f"The weight left out: {listing(short, 6)}.",
        )
    if unknown := [wording.name(own.row) for own in averages if own.row["estimability"] == "confounded"]:
        yield Notice(code="confounded", message=f"No model can estimate {listing(unknown, 6)}.")


def _of_the_search(best: Result) -> Iterator[Notice]:
    for notice in best.warnings:
        if notice.code in ("boundary", "rival_optima"):
            yield notice.model_copy(update={"offers": []})


def _inherited(members: list[Member], averages: list[Averaged]) -> Iterator[Notice]:
    """The doubts about the best model's estimates, and the grave ones of any other that has much of the weight."""
    for rank, member in enumerate(members):
        for notice in doubts(member.fit.warnings):
            if notice.code == VAGUE:  # the averages have limits of their own
                continue
            if rank == 0 or (member.weight > _MUCH_WEIGHT and notice.severity == "grave"):
                concerns = notice.concerns
                if concerns:
                    concerns = [identity(own.row) for own in averages if is_about(notice, own.sources[rank])]
                offers = [offer for offer in notice.offers if all(edit.target != "self" for edit in offer.edits)]
                yield notice.model_copy(update={"concerns": concerns, "offers": offers})


def _importance_table(members: list[Member], wording: Wording) -> list[Table]:
    rows = [
        {
            "Parameter": own.parameter,
            "Variable": own.variable,
            "In words": capital(
                f"{members[0].spec.parameter(own.parameter).name_alone} by {wording.variable(own.variable)}"
            ),
            "Models": own.models,
            "Summed weight": own.weight,
        }
        for own in importances(members)
    ]
    note = "Compare only variables that are in equally many models."
    return [table("Weight of each variable", rows, note, {"Summed weight": ".3f"})] if rows else []


def _details(averages: list[Averaged], best: Details, answer: Parameter) -> Details:
    """What links need of the average.

    The best model's roots stay as they are, so that a rate linked to that fit goes with one linked to the average.
    """
    roots = np.array([own.roots for own in averages])
    basis = best.shared_basis()
    _, shared = basis
    return Details(
        wording=best.wording,
        interval=best.interval,
        states=best.states,
        factor=np.hstack([roots[:, :shared], triangle(roots[:, shared:].T).T]),
        basis=basis,
        answer=[answer.name],
    )
