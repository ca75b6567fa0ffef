"""What a user should know about a fit before trusting it."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Floats
from engine.core.estimates import Wording, identity, known
from engine.core.results import Notice, Row, offer
from engine.core.words import count, listing, number
from engine.data.checks.missing import animal_warnings
from engine.data.study import Study
from engine.inference.designs.histories import FEWEST_RECAPTURES, recaptured, sample_size, sampled
from engine.inference.fitting.fit import Fitted
from engine.recapture.checks.nature import certain_survival


def warnings(fitted: Fitted, wording: Wording) -> Iterator[Notice]:
    yield from _convergence(fitted, wording)
    yield from _estimability(fitted, wording)
    yield from certain_survival(fitted.estimates[0], fitted.design.study, wording)
    yield from _set_up(fitted)
    yield from fitted.design.study.notices
    yield from animal_warnings(fitted.design.study, fitted.design.spec.variables())


def _convergence(fitted: Fitted, wording: Wording) -> Iterator[Notice]:
    more = offer("Try more starts", "self", starts=min(4 * fitted.starts, 1000))
    if not (fitted.best.converged and fitted.curvature.is_minimum):
        message = "The search did not settle on a best fit, so do not rely on these estimates or their AICc. Try more starts, or a simpler model."
        yield Notice(code="not_converged", message=message, offers=[more])
    if fitted.rivals:
        rival = fitted.rivals[0]
        gaps = [
            (
                abs(other - row["estimate"]),
                f" There, {wording.name(row)} is {number(other)} instead of {number(row['estimate'])}.",
            )
            for reals, rows in zip(fitted.reals, fitted.estimates, strict=True)
            for other, row in zip(reals.values(rival.theta), rows, strict=True)
            if row["estimate"] is not None
        ]
        gap = rival.neg2lnl - fitted.best.neg2lnl
        advice = (
            "It fits nearly as well, and the limits do not show this: report both, or try a simpler model."
            if gap < 4
            else "A program that tries one start may report that one."
        )
        yield Notice(
            code="rival_optima",
            message=f"The likelihood has more than one peak; the best that {count(fitted.starts, 'start')} found is shown. "
            f"The next is {gap:.2f} worse in -2lnL.{max(gaps, default=(0, ''))[1]} {advice}",
            offers=[more],
        )
        if gap < 4 and (moved := _outside(fitted, rival.theta)):
            message = f"On a second peak that fits nearly as well, {listing(map(wording.name, moved), 3)} lies outside the limits shown."
            yield Notice(code="close_peak", message=message, concerns=list(map(identity, moved)))


def _outside(fitted: Fitted, theta: Floats) -> list[Row]:
    values = np.concatenate([reals.values(theta) for reals in fitted.reals])
    return [
        row
        for row, value in zip(fitted.rows, values, strict=True)
        if None not in (row["lower"], row["upper"]) and not row["lower"] <= value <= row["upper"]
    ]


def _estimability(fitted: Fitted, wording: Wording) -> Iterator[Notice]:
    def named(status: str) -> list[str]:
        return [wording.name(row) for rows in fitted.estimates for row in rows if row["estimability"] == status]

    shape, design = fitted.structure, fitted.design
    no_survival = not known(fitted.estimates[0]) and any(row["estimate"] is None for row in fitted.estimates[0])
    is_short = sampled(design.study) < 3 or recaptured(design.study) < 4
    if no_survival and is_short:
        message = f"{what_is_missing(design.study)} No other model can make up for that."
        yield Notice(code="too_few_data", message=message)
    elif no_survival:
        message = "No estimate of survival is left: high survival with few recaptures fits as well as the reverse."
        yield Notice(
            code="not_estimable", message=message, concerns=None if design.conditional else [{"parameter": "phi"}]
        )
    if (names := named("confounded")) or shape.k < design.size:
        what = (
            f"These data cannot tell the value of {listing(names, 6)}, so none is shown"
            if names
            else "Some coefficients cannot be told apart"
        )
        yield Notice(
            code="confounded",
            message=f"{what}: other values fit just as well. The model counts {count(shape.k, 'parameter')} that can be estimated."
            + (
                " This is usual for the last survival and capture when both vary by time. To estimate the rest, hold one "
                "of them constant or pool occasions."
            )
            * (not is_short),
        )
    if names := named("boundary"):
        yield Notice(
            code="boundary",
            message=f"On the edge of what is possible: {listing(names, 6)}. That usually means few animals, not certainty. "
            "There is no standard error; the limits come from the profile likelihood, where that could be traced."
            + " Try pooling with other occasions or groups."
            * (not is_short and len(fitted.rows) > len(fitted.reals)),
        )
    if lost := [
        row for row in fitted.rows if row["estimability"] == "boundary" and None in (row["lower"], row["upper"])
    ]:
        message = f"No limit could be traced for {listing(map(wording.name, lost), 6)}, so how far from its boundary it may be is unknown."
        trend = [{"parameter": "mean_lambda"}] * any(row["parameter"] != "p" for row in lost)
        yield Notice(code="no_limits", message=message, concerns=[*map(identity, lost), *trend])
    if shape.observed < shape.k or sample_size(design.study, design.conditional) <= shape.k + 1:
        message = f"The data are too thin for this model's {count(shape.k, 'parameter')}: there are too few different histories.{' Try a simpler model.' * (not is_short)}"
        yield Notice(code="thin_data", message=message)


def what_is_missing(study: Study) -> str:
    occasions, animals, needs = sampled(study), recaptured(study), []
    if occasions < 3:
        needs.append(
            f"captures on at least 3 occasions, and there are {occasions}: with 2, an animal that was missed cannot be told from one that died"
        )
    if animals < FEWEST_RECAPTURES:
        needs.append(
            f"at least {FEWEST_RECAPTURES} animals that were caught again on a later occasion, and there {'is' if animals == 1 else 'are'} {animals or 'none'}"
        )
    return " ".join(f"{start} {need}." for start, need in zip(("Survival needs", "It also needs"), needs, strict=False))


def _set_up(fitted: Fitted) -> Iterator[Notice]:
    design = fitted.design
    intervals = design.study.occasions.intervals
    if design.spec.kind == "multistate" and np.ptp(intervals) > 0.05 * intervals.max():
        message = "The intervals differ in length. Survival is scaled to them, but the chance of moving is not. Let psi vary by time, or keep a missed year as an occasion."
        yield Notice(code="unequal_intervals", message=message)
    for block in design.blocks:
        own = [fix for fix in design.spec.fix if fix.parameter == block.parameter.name]
        for index, fix in enumerate(own, len(block.fixes) - len(own)):
            if not block.cells.matching(block.fixes[index]).any():
                advice = "p belongs to the occasion of capture, and the others to the occasion at which their interval starts."
                yield Notice(
                    code="unused_fix",
                    message=f"Fixing {fix.parameter} at {fix.value:g} changes nothing, as no such parameter exists. {advice}",
                )
