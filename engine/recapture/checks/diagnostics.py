"""What a user should know about a fit before trusting it."""

from collections.abc import Iterator

import numpy as np

from engine.core.estimates import Wording, has_limits, identity, known
from engine.core.results import Notice, Row, offer
from engine.core.words import count, listing, number
from engine.data.checks.missing import animal_warnings
from engine.data.study import Study
from engine.inference.designs.design import Design
from engine.inference.designs.histories import FEWEST_RECAPTURES, recaptured, sampled
from engine.inference.fitting.fit import Fitted
from engine.recapture.checks.nature import certain_survival

_NEARLY_AS_GOOD = 4  # in -2lnL


def warnings(fitted: Fitted, wording: Wording) -> Iterator[Notice]:
    design, study = fitted.design, fitted.design.study
    survival = fitted.estimates.get(design.spec.survival, [])
    is_short = sampled(study) < 3 or recaptured(study) < 4  # then no other model would do better
    yield from _convergence(fitted, wording)
    yield from _no_survival(survival, design, is_short)
    yield from _confounded(fitted, wording, is_short)
    yield from _on_boundaries(fitted, wording, is_short)
    yield from _thin_data(fitted, is_short)
    yield from certain_survival(survival, study, wording)
    yield from _unequal_intervals(design)
    yield from _unused_fixes(design)
    yield from study.notices
    yield from animal_warnings(study, design.spec.variables())


def _convergence(fitted: Fitted, wording: Wording) -> Iterator[Notice]:
    more = offer("Try more starts", "self", starts=min(4 * fitted.starts, 1000))
    if not (fitted.best.converged and fitted.curvature.is_minimum):
        message = (
            "The search did not settle on a best fit, so do not rely on these estimates or their AICc. Try more "
            "starts, or a simpler model."
        )
        yield Notice(code="not_converged", message=message, offers=[more])
    if not fitted.rivals:
        return
    gap = fitted.rivals[0].neg2lnl - fitted.best.neg2lnl
    pairs = list(zip(fitted.rows, fitted.values_at(fitted.rivals[0].theta), strict=True))
    if gap < _NEARLY_AS_GOOD:
        advice = "It fits nearly as well, and the limits do not show this: report both, or try a simpler model."
    else:
        advice = "A program that tries one start may report that one."
    yield Notice(
        code="rival_optima",
        message=f"The likelihood has more than one peak; the best that {count(fitted.starts, 'start')} found is shown. "
        f"The next is {gap:.2f} worse in -2lnL.{_largest_change(pairs, wording)} {advice}",
        offers=[more],
    )
    moved = [row for row, value in pairs if has_limits(row) and not row["lower"] <= value <= row["upper"]]
    if gap < _NEARLY_AS_GOOD and moved:
        names = listing(map(wording.name, moved), 3)
        message = f"On a second peak that fits nearly as well, {names} lies outside the limits shown."
        yield Notice(code="close_peak", message=message, concerns=list(map(identity, moved)))


def _largest_change(pairs: list[tuple[Row, float]], wording: Wording) -> str:
    sentences = []
    for row, other in pairs:
        if (own := row["estimate"]) is not None:
            sentence = f" There, {wording.name(row)} is {number(other)} instead of {number(own)}."
            sentences.append((abs(other - own), sentence))
    return max(sentences, default=(0, ""))[1]


def _no_survival(survival: list[Row], design: Design, is_short: bool) -> Iterator[Notice]:
    if known(survival) or all(row["estimate"] is not None for row in survival):
        return
    if is_short:
        message = f"{what_is_missing(design.study)} No other model can make up for that."
        yield Notice(code="too_few_data", message=message)
    else:
        name = design.spec.survival
        message = "No estimate of survival is left: high survival with few recaptures fits as well as the reverse."
        concerns = None if name in design.spec.answer else [{"parameter": name}]
        yield Notice(code="not_estimable", message=message, concerns=concerns)


def _confounded(fitted: Fitted, wording: Wording, is_short: bool) -> Iterator[Notice]:
    k, names = fitted.structure.k, [wording.name(row) for row in fitted.rows if row["estimability"] == "confounded"]
    if names:
        what = f"These data cannot tell the value of {listing(names, 6)}, so none is shown"
    elif k < fitted.design.size:
        what = "Some coefficients cannot be told apart"
    else:
        return
    message = f"{what}: other values fit just as well. The model counts {count(k, 'parameter')} that can be estimated."
    if not is_short:
        message += (
            " This is usual for the last survival and capture when both vary by time. To estimate the rest, hold one "
            "of them constant or pool occasions."
        )
    yield Notice(code="confounded", message=message)


def _on_boundaries(fitted: Fitted, wording: Wording, is_short: bool) -> Iterator[Notice]:
    spec, rows = fitted.design.spec, [row for row in fitted.rows if row["estimability"] == "boundary"]
    if not rows:
        return
    message = (
        f"On the edge of what is possible: {listing(map(wording.name, rows), 6)}. That usually means few animals, not "
        "certainty. There is no standard error; the limits come from the profile likelihood, where that could be "
        "traced."
    )
    can_pool = len(fitted.rows) > len(fitted.reals)
    if can_pool and not is_short:
        message += " Try pooling with other occasions or groups."
    yield Notice(code="boundary", message=message)

    if untraced := [row for row in rows if not has_limits(row)]:
        concerns = list(map(identity, untraced))
        if not all(spec.parameter(row["parameter"]).is_capture for row in untraced):
            concerns += [{"parameter": derived.name} for derived in spec.derives]
        names = listing(map(wording.name, untraced), 6)
        message = f"No limit could be traced for {names}, so how far from its boundary it may be is unknown."
        yield Notice(code="no_limits", message=message, concerns=concerns)


def _thin_data(fitted: Fitted, is_short: bool) -> Iterator[Notice]:
    k = fitted.structure.k
    if fitted.structure.observed < k or fitted.design.sample_size <= k + 1:
        message = (
            f"The data are too thin for this model's {count(k, 'parameter')}: there are too few different histories."
        )
        yield Notice(code="thin_data", message=message if is_short else f"{message} Try a simpler model.")


def what_is_missing(study: Study) -> str:
    occasions, animals, needs = sampled(study), recaptured(study), []
    if occasions < 3:
        needs.append(
            f"captures on at least 3 occasions, and there are {occasions}: with 2, an animal that was missed cannot be "
            "told from one that died"
        )
    if animals < FEWEST_RECAPTURES:
        found = "is 1" if animals == 1 else f"are {animals or 'none'}"
        needs.append(
            f"at least {FEWEST_RECAPTURES} animals that were caught again on a later occasion, and there {found}"
        )
    return " ".join(f"{start} {need}." for start, need in zip(("Survival needs", "It also needs"), needs, strict=False))


def _unequal_intervals(design: Design) -> Iterator[Notice]:
    intervals = design.study.occasions.intervals
    if np.ptp(intervals) <= 0.05 * intervals.max():
        return
    for parameter in design.layout.parameters.values():
        if parameter.is_per_interval:
            message = (
                f"The intervals differ in length. Survival is scaled to them, but the {parameter.words} is not. Let "
                f"it vary by time, or keep a missed year as an occasion."
            )
            yield Notice(code="unequal_intervals", message=message)


def _unused_fixes(design: Design) -> Iterator[Notice]:
    for fix in (fix for name in design.spec.formulas for fix in design.spec.fix if fix.parameter == name):
        if not design.block(fix.parameter).cells.matching(fix.where).any():
            message = (
                f"Fixing the {design.spec.parameter(fix.parameter).words} at {fix.value:g} changes nothing, as no "
                "such estimate exists. Capture belongs to its own occasion, and the other rates to the occasion at "
                "which their interval starts."
            )
            yield Notice(code="unused_fix", message=message)
