"""What Pradel's model takes for granted: that the trend is steady, and that no animal was removed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.data.study import Study
from engine.errors import InputError
from engine.estimates import Wording, identity, known, quote
from engine.progress import Progress
from engine.recapture import growth_rate, rivals
from engine.recapture.counterparts import derived_pairs, is_within
from engine.recapture.design import build, carried_over
from engine.recapture.fit import Fitted, fit
from engine.recapture.rivals import CLEARLY_BETTER, Trial
from engine.results import Notice, offer
from engine.words import count, number

TREND = [{"parameter": name} for name in ("mean_lambda", "lambda", "f", "gamma")]


def removals_as_deaths(study: Study) -> Study:
    """Pradel's lambda is then the real change in numbers, and not what it would have been had all been released."""
    return replace(study, lost=np.zeros_like(study.lost))


def removals(study: Study, fitted: Fitted, wording: Wording, progress: Progress) -> Iterator[Notice]:
    if not study.lost.any():
        return
    spec = fitted.design.spec
    try:
        design = build(removals_as_deaths(study), spec)
        real = fit(design, progress, [carried_over(fitted.design, fitted.best.theta, design)], 0)
    except InputError:
        return
    for row, value in derived_pairs(fitted, real, wording):
        if row["parameter"] == "mean_lambda" and np.isfinite(value) and not is_within(row, value, 0.5):
            yield Notice(
                code="trend_at_risk" if is_within(row, value) else "removals_ignored",
                message=f"{count(study.count[study.lost].sum(), 'animal')} died or were removed at capture, and lambda leaves those losses out. With them, {wording.name(row, 'mean lambda')} is {number(value)} instead of {number(row['estimate'])}.",
                concerns=[identity(row) | {"parameter": name} for name in ("mean_lambda", "lambda")],
                offers=[offer("Assess these data", "new", kind="assessment", **spec.subset_keys())],
            )


def unsteady(study: Study, best: Trial, wording: Wording, progress: Progress) -> Iterator[Notice]:
    """`best` is the fit or its best rival. A crash passes for poor capture unless survival and growth vary together."""
    spec, noun = best.design.spec, study.occasions.noun
    growth = best.design.blocks[2]
    if "time" in growth.formula.variables:
        return
    terms = (rivals.survival_over_time("phi", noun), rivals.growth_over_time(growth.parameter.name, noun))
    bases = [spec, spec.changed(p="~1")] if "time" in best.design.block("p").formula.variables else [spec]
    found = [own for base in bases if (own := rivals.trial(study, base, terms, best, progress))]
    leader = min(found, key=lambda own: own.score, default=None)
    if leader and best.score - leader.score >= CLEARLY_BETTER and (full := rivals.in_full(leader, progress)):
        offers = [offer("Fit that model beside this one", "new", **rivals.model_keys(leader.design.spec))]
        yield Notice(code="trend_differs", message=unsteady_words(full, wording), concerns=TREND, offers=offers)


def unsteady_words(fitted: Fitted, wording: Wording) -> str:
    """`fitted` has a lambda for each interval. The one that lies most clearly away from the rest is named."""
    rows = [
        row
        for row in known(fitted.rows + growth_rate.derive(fitted, wording).rows)
        if row["parameter"] == "lambda" and "time" in row and row["se"] and row["estimate"] > 0
    ]
    words = f"A model in which survival or growth varies by {wording.occasion} fits clearly better, so one mean may hide a crash or a boom."
    if not rows:
        return words
    usual = np.median([row["estimate"] for row in rows])
    odd = max(rows, key=lambda row: abs(np.log(row["estimate"] / usual)) * row["estimate"] / row["se"])
    return f"{words} In it, lambda is {quote(odd)} for the interval after {wording.describe({'time': odd['time']})}."
