"""The result of a projection, with its values, estimates, plots and tables."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Floats
from engine.core.citations import cite
from engine.core.estimates import estimate_row
from engine.core.results import Details, Plot, Result, Row, Series, Table, table
from engine.inference.link_functions import limits
from engine.matrix.projection import answer, sentences
from engine.matrix.projection.doubts import warnings_of
from engine.matrix.projection.outlook import Outlook, Projected
from engine.matrix.projection.plan import Plan

_AS_IT_IS = "As it is"
_THREADS = 6  # single futures, to show how they wander


def result_of(plan: Plan, projected: Projected, matrix: Result) -> Result:
    now, scenarios, path = projected.now, projected.scenarios, projected.at_mean_rates
    rows = list(_rows(now, scenarios))
    tables = [_years_table(now, path)]
    if scenarios:
        tables.insert(0, _scenarios_table(now, scenarios))
    return Result(
        kind="projection",
        summary=sentences.summary(plan, projected),
        headline=answer.headline(plan, now),
        gloss=answer.gloss(plan, now),
        key_numbers=answer.key_numbers(plan, rows),
        checks=list(answer.checks(plan)),
        values={
            "risk": now.risk[-1],
            "median_time": now.median_time,
            "stochastic_lambda": now.growth,
            "lambda": matrix.values["lambda"],
            "start": plan.females,
            "final_below": now.final_below,
            "final_median": now.spread.median[-1],
            "final_lower": now.spread.lower[-1],
            "final_upper": now.spread.upper[-1],
            "final_deterministic": path[-1],
        },
        estimates=rows,
        warnings=list(warnings_of(plan, projected, matrix)),
        plots=[fan(now, path).at("answer"), _risk_plot(now, scenarios).at("answer")],
        tables=tables,
        notes=list(sentences.notes(plan)),
        methods=sentences.methods(plan),
        citations=cite("caswell"),
        details=Details(headline=["final_risk", "stochastic_lambda"]),
    )


def _rows(now: Outlook, scenarios: dict[str, Outlook]) -> Iterator[Row]:
    yield estimate_row("stochastic_lambda", {}, "estimated", now.growth, *limits(np.exp(now.log_growth)))
    yield estimate_row("final_risk", {}, "estimated", now.risk[-1])
    for year, (lower, median, upper) in enumerate(zip(*now.spread, strict=True)):
        yield estimate_row("population", {"year": year}, "estimated", median, None, lower, upper)
    for year, risk in enumerate(now.risk):
        yield estimate_row("risk", {"year": year}, "estimated", risk)
    for name, outlook in scenarios.items():
        yield estimate_row("scenario_risk", {"scenario": name}, "estimated", outlook.risk[-1])


def fan(outlook: Outlook, at_mean_rates: Floats) -> Plot:
    spec = outlook.simulator.spec
    years = np.arange(spec.years + 1)
    lower, low, median, high, upper = np.quantile(outlook.totals, [0.025, 0.25, 0.5, 0.75, 0.975], axis=0)
    series = [
        *(Series(style="thread", x=years, y=future) for future in outlook.totals[:_THREADS]),
        Series(style="line", x=years, y=median, lower=lower, upper=upper, name="Median"),
        Series(style="line", x=years, y=median, lower=low, upper=high),
        Series(style="line", x=years, y=at_mean_rates, name="At mean rates", colour=1),
        Series(style="guide", x=[0, spec.years], y=[spec.threshold] * 2, name="Threshold"),
    ]
    top = min(max(upper.max(), spec.threshold), 3 * max(high.max(), spec.threshold))
    return Plot(
        title="Futures (50% and 95% bands)",
        x_label="Years from now",
        y_label="Females",
        series=series,
        y_range=(0, 1.05 * top),
    )


def _risk_plot(now: Outlook, scenarios: dict[str, Outlook]) -> Plot:
    spec = now.simulator.spec
    own_name = _AS_IT_IS if scenarios else ""
    series = [
        Series(style="line", x=np.arange(spec.years + 1), y=outlook.risk, name=name, colour=colour)
        for colour, (name, outlook) in enumerate([(own_name, now), *scenarios.items()])
    ]
    return Plot(
        title=f"Risk of falling under {spec.threshold:,g}",
        x_label="Years from now",
        y_label="Risk by then",
        y_range=(0, 1),
        series=series,
    )


def _years_table(now: Outlook, at_mean_rates: Floats) -> Table:
    females = {
        "At mean rates": at_mean_rates,
        "Median": now.spread.median,
        "Lower 95%": now.spread.lower,
        "Upper 95%": now.spread.upper,
    }
    lines = [
        {"Year": year} | {heading: column[year] for heading, column in females.items()} | {"Risk": risk}
        for year, risk in enumerate(now.risk)
    ]
    formats = dict.fromkeys(females, ",.1f") | {"Risk": ".3f"}
    return table("Females by year", lines, "The limits hold 95% of the futures.", formats)


def _scenarios_table(now: Outlook, scenarios: dict[str, Outlook]) -> Table:
    lines = [
        {
            "Scenario": name,
            "Risk": outlook.risk[-1],
            "Half have fallen by year": outlook.median_time,
            "Median at the end": outlook.spread.median[-1],
            "Stochastic lambda": outlook.growth,
            "With": sentences.conditions_words(outlook.simulator) or "nothing added",
        }
        for name, outlook in [(_AS_IT_IS, now), *scenarios.items()]
    ]
    runs = now.simulator.spec.runs
    note = f"With {runs:,} futures, chance alone can part two risks by up to {1.96 * np.sqrt(0.5 / runs):.2f}."
    formats = {"Risk": ".3f", "Median at the end": ",.0f", "Half have fallen by year": "d", "Stochastic lambda": ".3f"}
    return table("Scenarios", lines, note, formats)
