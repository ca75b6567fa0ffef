"""Survival by age: the curves of Reinke et al.'s Figure 2, the life table, and the verdict on ageing."""

import math
from dataclasses import dataclass, field

import numpy as np

from engine.core.arrays import Floats
from engine.core.estimates import Wording, estimate_row, labels_of, quote
from engine.core.results import Notice, Plot, Row, Series, Table, table
from engine.core.words import listing, number
from engine.growth.model import Model
from engine.growth.quantities import Estimates, hazard_curves

TITLES = {
    "Survival by age": "Apparent survival a year",
    "Cumulative survival": "Share still alive",
    "Hazard": "Hazard a year",
}
_LONGEST = 300


@dataclass
class Mortality:
    rows: list[Row] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def band(x: Floats, draws: Floats, estimates: Estimates, name: str, colour: int) -> Series:
    """The first row of `draws` is at the best theta, which is the line unless the rest are a posterior."""
    lower, upper = np.quantile(draws[1:], [0.025, 0.975], axis=0)
    return Series(
        style="line",
        x=x,
        y=draws[1:].mean(axis=0) if estimates.is_posterior else draws[0],
        lower=lower,
        upper=upper,
        name=name,
        colour=colour,
    )


def mortality(model: Model, estimates: Estimates, oldest: int, wording: Wording, axis: str) -> Mortality:
    """Maximum life expectancy is the first age at which mean survival from the truncation age is under 0.05."""
    found, thetas = Mortality(), np.vstack([estimates.centre, estimates.thetas])
    ages, curves = np.arange(model.truncation, model.truncation + _LONGEST + 1.0), {}
    for group, labels in enumerate(model.records.groups):
        own = [
            row
            for row in estimates.rows
            if row["parameter"] in ("adult_survival", "ageing") and labels_of(row) == labels
        ]
        if any(row["estimability"] in ("confounded", "boundary") for row in own):
            continue
        total, hazard = (np.nan_to_num(np.minimum(x, 1e6), nan=1e6) for x in hazard_curves(model, thetas, group, ages))
        alive = np.exp(np.minimum(total[:, :1] - total, 0))
        curves[group] = (np.where(total[:, 1:] < 1e6, np.exp(np.minimum(-np.diff(total), 0)), 0), alive, hazard)
        spans = np.append(ages, np.inf)[(np.vstack([alive[1:].mean(axis=0), alive]) >= 0.05).sum(axis=1)]
        ends = np.quantile(spans[2:], [0.025, 0.975], method="nearest")
        span = spans[0 if estimates.is_posterior else 1]
        found.rows.append(
            estimate_row("max_life_expectancy", labels, "estimated", span, None, *ends)
            if np.isfinite(span)
            else estimate_row("max_life_expectancy", labels, "confounded")
        )
        found.rows += _doubling(own[-1]) if own[-1]["parameter"] == "ageing" else []
    spans = [row["estimate"] or math.inf for row in found.rows if row["parameter"] == "max_life_expectancy"]
    shown = max(int(min(max([oldest, *spans]), 2 * oldest + 10)) - model.truncation, 3) + 1
    if any(span > oldest for span in spans):
        message = f"Few animals were seen beyond age {oldest}. Past it, the curves and the maximum life expectancy come from the shape of the hazard, not from the data."
        found.warnings.append(Notice(code="beyond_data", message=message))
    bands = {
        group: [
            band(ages[:shown], x[:, :shown], estimates, wording.describe(model.records.groups[group]), group)
            for x in own
        ]
        for group, own in curves.items()
    }
    for index, (title, label) in enumerate(TITLES.items() if bands else ()):
        series = [own[index] for own in bands.values()]
        top = (
            1.0
            if index < 2
            else min(
                max(max(filter(None, s.upper), default=1) for s in series),
                3 * max(max(filter(None, s.y), default=1) for s in series),
            )
        )
        series += [Series(style="guide", x=[oldest] * 2, y=[0, top], name="Oldest well-seen age")] * bool(
            oldest < ages[shown - 1]
        )
        found.plots.append(Plot(title=title, x_label=axis, y_label=label, series=series, y_range=(0, top)))
    lines = [
        ({"Group": survival.name} if survival.name else {})
        | {
            "Age": int(ages[at]),
            "Survival": survival.y[at],
            "Lower 95%": survival.lower[at],
            "Upper 95%": survival.upper[at],
            "Still alive": alive_.y[at],
            "Hazard": hazard_.y[at],
        }
        for survival, alive_, hazard_ in bands.values()
        for at in range(shown)
    ]
    found.tables += (
        [
            table(
                "Life table",
                lines,
                f"Survival is from each age to the next, and the share still alive is of those that reach age {model.truncation}.",
            )
        ]
        if lines
        else []
    )
    return found


def _doubling(ageing: Row) -> list[Row]:
    """ln 2 over the rise of the log hazard. It has no upper limit where that rise may be 0."""
    times = [
        math.log(2) / rise if rise and rise > 0 else None
        for rise in (ageing[key] for key in ("estimate", "upper", "lower"))
    ]
    return (
        [estimate_row("doubling_time", labels_of(ageing), ageing["estimability"], times[0], None, *times[1:])]
        if times[0]
        else []
    )


def verdict(model: Model, rows: list[Row], wording: Wording) -> str:
    def own(name: str, labels: Row) -> Row | None:
        return next((row for row in rows if row["parameter"] == name and labels_of(row) == labels), None)

    if model.hazard == "constant":
        survival = [row for row in rows if row["parameter"] == "adult_survival"]
        return f"This model holds mortality constant from age {model.truncation}. {wording.sentence('apparent survival', survival, 'a year')}"
    sentences = []
    for labels in model.records.groups[:4]:
        who, ageing, doubling = (
            f" for {wording.describe(labels)}" * bool(labels),
            own("ageing", labels),
            own("doubling_time", labels),
        )
        rate = "beta1" if model.hazard == "gompertz" else "the mean rise of the log hazard"
        if ageing is None or ageing["lower"] is None:
            sentences.append(
                f"The change of mortality with age {'is fixed' if ageing and ageing['estimability'] == 'fixed' else 'cannot be estimated'}{who}."
            )
        elif ageing["lower"] > 0 and doubling:
            sentences.append(
                f"Mortality rises with age{who}: it doubles every {quote(doubling, 'years')}, as {rate} is {quote(ageing)}."
            )
        else:
            finding = (
                "Mortality falls with age"
                if ageing["upper"] < 0
                else "The data cannot tell whether mortality rises with age"
            )
            sentences.append(f"{finding}{who}: {rate} is {quote(ageing)}.")
    gaps = [row for row in rows if row["parameter"] == "ageing_difference" and row["lower"] is not None and row["se"]]
    clear = [row for row in gaps if row["lower"] * row["upper"] > 0]
    if gaps:
        listed = listing((f"{wording.describe(labels_of(row))} is {quote(row)}" for row in clear or gaps), 3)
        sentences.append(
            f"The rate of ageing {'differs' if clear else 'does not clearly differ'} by {listing(model.records.groups[0])}: {listed}."
        )
    spans = [
        f"{number(row['estimate']).split('.')[0]} years"
        + f" for {wording.describe(labels_of(row))}" * bool(labels_of(row))
        for row in rows
        if row["parameter"] == "max_life_expectancy" and row["estimate"]
    ]
    return " ".join(sentences) + f" Maximum life expectancy is {listing(spans, 4)}." * bool(spans)
