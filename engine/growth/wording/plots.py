"""The plots of mortality, of growth and of the size residuals."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Floats
from engine.core.estimates import Wording
from engine.core.results import Plot, Series
from engine.growth.answer import Answer
from engine.growth.estimates.growth_curves import GrowthCurves
from engine.growth.estimates.individuals import Individuals
from engine.growth.estimates.limits import Band
from engine.growth.estimates.mortality import Mortality

_SURVIVAL, _ALIVE, _HAZARD, _GROWTH = "Survival by age", "Cumulative survival", "Hazard", "Growth"
BY_AGE = (_SURVIVAL, _ALIVE, _HAZARD, _GROWTH)  # the titles of the plots against age
_RESIDUAL = "Residual, in SDs of measurement"
_MOST_TRACKS, _MOST_RESIDUALS = 600, 3000
_ALWAYS_SHOWN = 3  # a residual beyond this


def _age_label(answer: Answer) -> str:
    return "Age (years)" if answer.is_aged.all() else "Years older than the smallest animals caught"


def _size_label(individuals: Individuals) -> str:
    return individuals.study.spec.size or "Size"


def _lines(ages: Floats, bands: dict[int, Band], answer: Answer, wording: Wording) -> list[Series]:
    """A line with its band for each group."""
    names = [wording.describe(labels) for labels in answer.model.records.groups]
    return [
        Series(style="line", x=ages, y=band.line, lower=band.lower, upper=band.upper, name=names[group], colour=group)
        for group, band in bands.items()
    ]


def _hazard_top(series: list[Series]) -> float:
    """The top of the hazard's axis, which cuts off a band that dwarfs the lines."""
    highest_limit = max(max(filter(None, own.upper), default=1) for own in series)
    highest_line = max(max(filter(None, own.y), default=1) for own in series)
    return min(highest_limit, 3 * highest_line)


def mortality_plots(mortality: Mortality, answer: Answer, wording: Wording) -> list[Plot]:
    if not mortality.curves:
        return []
    ages, curves, oldest = mortality.ages, mortality.curves.items(), answer.oldest

    def plot(title: str, label: str, series: list[Series], top: float) -> Plot:
        if oldest < ages[-1]:
            series = [*series, Series(style="guide", x=[oldest, oldest], y=[0, top], name="Oldest well-seen age")]
        return Plot(title=title, x_label=_age_label(answer), y_label=label, series=series, y_range=(0, top))

    survival = _lines(ages, {group: own.survival for group, own in curves}, answer, wording)
    alive = _lines(ages, {group: own.alive for group, own in curves}, answer, wording)
    hazard = _lines(ages, {group: own.hazard for group, own in curves}, answer, wording)
    return [
        plot(_SURVIVAL, "Apparent survival a year", survival, 1.0).at("answer"),
        plot(_ALIVE, "Share still alive", alive, 1.0).at("answer"),
        plot(_HAZARD, "Hazard a year", hazard, _hazard_top(hazard)),
    ]


def _tracks(individuals: Individuals) -> Iterator[Series]:
    """For each group, its animals' sizes by age, with a break between animals."""
    model, animals = individuals.model, individuals.model.animals
    animal = model.record_of_size
    ages = individuals.ages[animal] + animals.size_years
    is_shown = animal % (len(animals.age) // _MOST_TRACKS + 1) == 0
    for group in range(len(model.records.groups)):
        own = np.flatnonzero((model.group_of_record[animal] == group) & is_shown)
        breaks = np.flatnonzero(np.diff(animal[own])) + 1
        x, y = np.insert(ages[own], breaks, np.nan), np.insert(animals.size[own], breaks, np.nan)
        yield Series(style="thread", x=x, y=y, colour=group)


def growth_plot(growth: GrowthCurves, answer: Answer, wording: Wording) -> Plot:
    series = [*_tracks(answer.individuals), *_lines(growth.ages, dict(enumerate(growth.sizes)), answer, wording)]
    return Plot(title=_GROWTH, x_label=_age_label(answer), y_label=_size_label(answer.individuals), series=series)


def residual_plot(individuals: Individuals) -> Plot:
    sizes, residuals = individuals.model.animals.size, individuals.mean_residuals
    is_sampled = np.arange(len(residuals)) % (len(residuals) // _MOST_RESIDUALS + 1) == 0
    shown = np.flatnonzero(is_sampled | (np.abs(residuals) > _ALWAYS_SHOWN))
    series = [
        Series(style="guide", x=[sizes.min(), sizes.max()], y=[level, level])
        for level in (-individuals.wild, 0, individuals.wild)
    ]
    labels = [f"row {row}" for row in individuals.size_rows[shown]]
    series.append(Series(style="points", x=sizes[shown], y=residuals[shown], labels=labels))
    return Plot(title="Size residuals", x_label=_size_label(individuals), y_label=_RESIDUAL, series=series)


def predictive_plot(individuals: Individuals) -> Plot:
    density, edges = np.histogram(np.clip(individuals.residuals, -5, 5), 40, (-5, 5), density=True)
    middles = (edges[1:] + edges[:-1]) / 2
    normal = np.exp(-(middles**2) / 2) / np.sqrt(2 * np.pi)
    series = [
        Series(style="bars", x=middles, y=density, name="Observed"),
        Series(style="line", x=middles, y=normal, name="Predicted", colour=1),
    ]
    return Plot(title="Spread of the size residuals", x_label=_RESIDUAL, y_label="Density", series=series)
