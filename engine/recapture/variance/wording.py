"""Variance components in sentences, warnings, tables and plots."""

from collections.abc import Iterator

import numpy as np

from engine.core.estimates import Wording, points, quote
from engine.core.results import NEUTRAL, Notice, Plot, Result, Row, Series, Table
from engine.core.trust import passed_on, trust_of
from engine.core.words import capital, count, listing
from engine.inference.comparing.verdict import is_within
from engine.inference.describing.parameter import Parameter
from engine.recapture.variance.series import Variation

ENOUGH_ESTIMATES = 10
_MOST_SENTENCES = 4
_OF_CERTAINTY = ("certain_survival", "implausible_survival")
_WEIGHTED = ("mean", "sigma2", "sigma", "slope", "shrunk", "annual_sigma2")


def summary(variations: list[Variation], parameter: Parameter, inherited: list[Notice], wording: Wording) -> str:
    return " ".join(_sentence(own, parameter, inherited, wording) for own in variations[:_MOST_SENTENCES])


def _sentence(variation: Variation, parameter: Parameter, inherited: list[Notice], wording: Wording) -> str:
    name = capital(wording.qualify(parameter.words, variation.labels))
    sentence = (
        f"{name} averages {quote(variation.mean, parameter.unit(wording.time_unit))}; "
        f"its real variation over time has a standard deviation of {quote(variation.sigma)}."
    )
    if not needs_plain_mean(variation, inherited):
        return sentence
    figure = quote(variation.annual[0], parameter.unit("year"))
    if trust_of(variation.mean, inherited) == "unreliable":
        return f"{name} has a plain mean of {figure}; its variation over time is not to be quoted."
    return f"{sentence} With every year counted alike, its plain mean is {figure}, which other analyses use."


def needs_plain_mean(variation: Variation, inherited: list[Notice]) -> bool:
    """Whether the mean weighted by precision would mislead, where there is a plain one."""
    if not variation.annual:
        return False
    is_unreliable = trust_of(variation.mean, inherited) == "unreliable"
    return is_unreliable or not is_within(variation.mean, variation.annual[0]["estimate"], 0.5)


def methods(parameter: Parameter, trend: bool, estimates: int, notation: str) -> str:
    centre = "linear trend" if trend else "mean"
    return (
        f"We separated the process variance of {parameter.words} about its {centre} from sampling variance "
        f"by the method of moments (Burnham and White 2002), using {count(estimates, 'estimate')} "
        f"from the model {notation} and their covariance."
    )


def inherited_warnings(source: Result, link: str, used: list[Row]) -> list[Notice]:
    """The fit's doubts about the estimates that are used.

    A survival of 1 in a few years is chance, which the plain mean evens out. It does distort the weighted figures.
    """
    on_boundary = [row for row in used if row["estimability"] == "boundary"]
    is_rare = len(on_boundary) <= len(used) / 4
    warnings = []
    for notice in passed_on(source, link, used):
        if is_rare and notice.code in _OF_CERTAINTY:
            warnings.append(notice.model_copy(update={"concerns": [{"parameter": name} for name in _WEIGHTED]}))
        else:
            warnings.append(notice)
    return warnings


def own_warnings(chosen: list[Row], variations: list[Variation], wording: Wording) -> Iterator[Notice]:
    if names := [wording.name(row) for row in chosen if row["estimability"] == "confounded"]:
        yield Notice(code="confounded", message=f"Left out, as the fit cannot estimate them: {listing(names, 6)}.")
    if names := [wording.name(row) for row in chosen if row["estimability"] == "boundary"]:
        yield Notice(
            code="boundary",
            message="These estimates lie on a boundary, so their sampling variance is a rough one, "
            f"from their profile limits: {listing(names, 6)}. Try leaving them out, or a simpler fit.",
        )
    fewest = min(len(variation.raw) for variation in variations)
    if fewest < ENOUGH_ESTIMATES:
        yield Notice(
            code="few_estimates",
            message=f"The variance rests on only {fewest} estimates; "
            f"with fewer than {ENOUGH_ESTIMATES} it is rough. Quote its limits.",
        )


def components_table(variations: list[Variation], parameter: Parameter, wording: Wording) -> Table:
    names = {
        "mean": "mean",
        "slope": f"trend per {wording.time_unit}",
        "sigma2": "process variance",
        "sigma": "process standard deviation",
        "annual_mean": "plain mean of the years, for other analyses",
        "annual_sigma2": "process variance of whole years, for other analyses",
    }
    note = (
        "A negative variance or limit is shown as 0. The mean weighs each estimate by its precision, as MARK does, "
        "which favours the low ones when data are sparse."
    )
    rows = [row for variation in variations for row in variation.figures]
    return wording.table(f"Variance components of {parameter.words}", rows, note, names)


def plot(variation: Variation, parameter: Parameter, wording: Wording) -> Plot:
    times = np.array([row["time"] for row in variation.raw])
    x = times - times.min()
    return Plot(
        title=capital(wording.qualify(parameter.words, variation.labels)),
        x_label=capital(wording.occasion),
        y_label=capital(parameter.title(wording.time_unit)),
        x_names=[wording.level("time", time) for time in range(times.min(), times.max() + 1)],
        series=[
            Series(style="guide", x=x, y=variation.centre),
            points(variation.raw, x - 0.1, "As estimated", colour=NEUTRAL),
            points(variation.shrunk, x + 0.1, "Chance taken out", colour=0).model_copy(update={"joined": True}),
        ],
        y_range=(0, 1) if parameter.is_probability else None,
    )
