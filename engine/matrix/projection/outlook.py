"""The futures of a projection, in figures, plots, tables and words."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import Plot, Series, Table, table
from engine.core.words import count, listing, number
from engine.matrix.projection.futures import Simulator
from engine.matrix.spec import Projection

AS_IT_IS = "as it is"


@dataclass(frozen=True)
class Outlook:
    """`totals` is run x year."""

    simulator: Simulator
    totals: Floats
    log_growth: Floats

    @cached_property
    def risk(self) -> Floats:
        """By each year."""
        risk: Floats = (np.minimum.accumulate(self.totals, axis=1) < self.simulator.spec.threshold).mean(axis=0)
        return risk

    @property
    def median_time(self) -> int | None:
        return int((self.risk >= 0.5).argmax()) if self.risk[-1] >= 0.5 else None

    @property
    def growth(self) -> float:
        return float(np.exp(self.log_growth.mean()))

    @cached_property
    def spread(self) -> Floats:
        """The lower limit, the median and the upper limit of each year."""
        return np.quantile(self.totals, [0.025, 0.5, 0.975], axis=0)


def fan(runs: Floats, path: Floats, spec: Projection) -> Plot:
    years = np.arange(runs.shape[1])
    lower, low, median, high, upper = np.quantile(runs, [0.025, 0.25, 0.5, 0.75, 0.975], axis=0)
    series = [
        Series(
            style="line", x=years, y=median, lower=lower, upper=upper, name="Median, with 50% and 95% of the futures"
        ),
        Series(style="line", x=years, y=median, lower=low, upper=high),
        Series(style="line", x=years, y=path, name="At mean rates", colour=1),
        Series(style="guide", x=[0, spec.years], y=[spec.threshold] * 2),
    ]
    top = min(max(upper.max(), spec.threshold), 3 * max(high.max(), spec.threshold))
    return Plot(
        title="Projected population",
        x_label="Years from now",
        y_label="Females",
        series=series,
        y_range=(0, 1.05 * top),
    )


def risk_plot(now: Outlook, scenarios: dict[str, Outlook]) -> Plot:
    spec, named = now.simulator.spec, [(AS_IT_IS.capitalize() if scenarios else "", now), *scenarios.items()]
    return Plot(
        title=f"Risk of having fallen under {spec.threshold:g}",
        x_label="Years from now",
        y_label="Risk",
        y_range=(0, 1),
        series=[
            Series(style="line", x=np.arange(spec.years + 1), y=own.risk, name=name, colour=colour)
            for colour, (name, own) in enumerate(named)
        ],
    )


def years_table(now: Outlook, path: Floats) -> Table:
    columns = dict(
        zip(("At mean rates", "Median", "Lower 95%", "Upper 95%"), (path, *now.spread[[1, 0, 2]]), strict=True)
    )
    lines = [
        {"Year": year} | {name: own[year] for name, own in columns.items()} | {"Risk": risk}
        for year, risk in enumerate(now.risk)
    ]
    formats = dict.fromkeys(columns, ",.1f") | {"Risk": ".3f"}
    return table("Females by year", lines, "The limits hold 95% of the futures.", formats)


def scenarios_table(now: Outlook, scenarios: dict[str, Outlook]) -> Table:
    lines = [
        {
            "Scenario": name,
            "Risk": own.risk[-1],
            "Half have fallen by year": own.median_time,
            "Median at the end": own.spread[1, -1],
            "Stochastic lambda": own.growth,
            "With": conditions_words(own.simulator) or "nothing added",
        }
        for name, own in [(AS_IT_IS.capitalize(), now), *scenarios.items()]
    ]
    runs = now.simulator.spec.runs
    note = f"With {runs:,} futures, chance alone can part two risks by up to {1.96 * np.sqrt(0.5 / runs):.2f}."
    formats = {"Risk": ".3f", "Median at the end": ",.0f", "Half have fallen by year": "d", "Stochastic lambda": ".3f"}
    return table("Scenarios", lines, note, formats)


def conditions_words(simulator: Simulator) -> str:
    spec, cycle = simulator.spec, simulator.cycle
    parts = [f"{cycle.words[name]} {value:g}" for name, value in simulator.changes.items()]
    parts += [f"a ceiling of {spec.ceiling:g}"] if spec.ceiling else []
    if simulator.crowding:
        form = "Ricker" if spec.density == "ricker" else "Beverton-Holt"
        greatest = f" and a lambda of {spec.max_growth:g} when animals are few" if spec.max_growth else ""
        parts.append(
            f"{form} density dependence of {spec.density_acts_on} at a capacity of {spec.capacity:g}{greatest}"
        )
    if spec.correlation and len(simulator.variances) > 1:
        parts.append(f"a correlation of {spec.correlation:g} among the rates' years")
    parts += [own.words for own in spec.catastrophes]
    parts += [f"a harvest of {own.words}" for own in spec.harvest]
    parts += [f"a release of {own.words}" for own in spec.release]
    return listing(parts, 100)


def births_words(simulator: Simulator) -> str:
    if not simulator.cycle.breeding:
        return "Survival is binomial. The matrix does not say how its births come about, so each female adds a Poisson number of daughters, whether or not she survives."
    sd = simulator.spec.litter_sd
    size = "a Poisson size" if sd is None else f"a size that varies with a standard deviation of about {sd:g}"
    eggs = " A clutch hatches or fails whole." * ("egg_survival" in simulator.cycle.values)
    return f"Each female survives, matures and breeds by chance. Each litter has {size}, and its young are daughters by chance.{eggs}"


def methods(now: Outlook, scenarios: dict[str, Outlook], setting: str) -> str:
    simulator, spec = now.simulator, now.simulator.spec
    conditions = conditions_words(simulator)
    text = f"We simulated {spec.runs:,} futures of {count(spec.years, 'year')} from the matrix (seed {spec.seed}){f', with {conditions}' * bool(conditions)}. {setting}"
    text += f" {births_words(simulator)}" * spec.demographic
    if simulator.variances:
        listed = listing(f"{number(v)} for {simulator.cycle.words[name]}" for name, v in simulator.variances.items())
        text += f" The variances between years were {listed}, with beta draws for probabilities and gamma draws for other rates."
    for name, own in scenarios.items():
        text += f' The scenario "{name}" had {conditions_words(own.simulator) or "none of these conditions"}.'
    return text
