"""What Pradel's model takes for granted: that the trend is steady, and that no animal was removed."""

from collections.abc import Collection, Iterator

import numpy as np

from engine.core.errors import InputError
from engine.core.estimates import Wording, identity, known, quote
from engine.core.progress import Progress
from engine.core.results import Notice, offer
from engine.core.words import count, number
from engine.data.study import Study
from engine.inference.comparing.verdict import is_within
from engine.inference.designs.design import build, carried_over
from engine.inference.fitting.fit import Fitted, fit
from engine.recapture import growth_rate
from engine.recapture.checks import rivals
from engine.recapture.checks.counterparts import derived_pairs

TREND = [{"parameter": name} for name in ("mean_lambda", "lambda", "f", "gamma")]


def removals(study: Study, fitted: Fitted, wording: Wording, progress: Progress) -> Iterator[Notice]:
    """MARK's treatment of losses on capture gives a lambda that is too high, by more than the losses themselves."""
    if not fitted.design.study.lost.any():
        return
    spec = fitted.design.spec
    counted = spec.changed(removals_as_deaths=True)
    try:
        design = build(study, counted)
        real = fit(design, progress, [carried_over(fitted.design, fitted.best.theta, design)], 0)
    except InputError:
        return
    mend = (
        offer("Count them as deaths", "self", removals_as_deaths=True)
        if spec.id
        else offer("Fit this model with them as deaths", "new", **rivals.model_keys(counted))
    )
    for row, value in derived_pairs(fitted, real, wording):
        if row["parameter"] == "mean_lambda" and np.isfinite(value) and not is_within(row, value, 0.5):
            yield Notice(
                code="trend_at_risk" if is_within(row, value) else "removals_ignored",
                message=f"{count(study.count[study.lost].sum(), 'animal')} died or were removed at capture, which makes this lambda too high. With them counted as deaths, {wording.name(row, 'mean lambda')} is {number(value)} instead of {number(row['estimate'])}.",
                concerns=[identity(row) | {"parameter": name} for name in ("mean_lambda", "lambda")],
                offers=[mend],
            )


def unsteady_words(fitted: Fitted, wording: Wording, own_factors: Collection[str] = ()) -> str:
    """`fitted` has a crash, or a lambda for each interval, of which the one most clearly away from the rest is named."""
    rows = [
        row
        for row in known(fitted.rows + growth_rate.derive(fitted, wording).rows)
        if row["parameter"] == "lambda" and row["se"] and row["estimate"] > 0
    ]
    crash = rivals.added_factor(fitted.design.spec, rivals.CRASH, own_factors)
    if {"yes", "other"} <= set(by_crash := {row.get(crash): row for row in rows}):
        times = fitted.design.spec.get("factors")[crash]["yes"]["time"]
        return f"The catch fell sharply after {wording.describe({'time': times[0]})}, and a crash explains that better than low effort. Lambda was {quote(by_crash['yes'])} then, and {quote(by_crash['other'])} otherwise."
    rows = [row for row in rows if "time" in row]
    words = f"A model in which survival or growth varies by {wording.occasion} fits clearly better, so one mean may hide a crash or a boom."
    if not rows:
        return words
    usual = np.median([row["estimate"] for row in rows])
    odd = max(rows, key=lambda row: abs(np.log(row["estimate"] / usual)) * row["estimate"] / row["se"])
    return f"{words} In it, lambda is {quote(odd)} for the interval after {wording.describe({'time': odd['time']})}."
