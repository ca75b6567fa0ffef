"""The plots, tables and methods of a stage matrix."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.estimates import estimate_row, points
from engine.core.results import Plot, Row, Series, Table, table
from engine.core.words import capital, count, listing, nearest, number
from engine.inference.link_functions import limits
from engine.linking.quantities import Quantity
from engine.matrix.analysis import plots
from engine.matrix.analysis.eigen import Eigen
from engine.matrix.building.cycle import LifeCycle
from engine.matrix.spec import Matrix

MOST_RATES = 30


def plots_of(
    spec: Matrix,
    cycle: LifeCycle,
    leading: list[str],
    elasticities: dict[str, float],
    draws: Floats | None,
    scenarios: list[Row],
) -> Iterator[Plot]:
    if len(cycle.stages) <= 12:
        yield plots.diagram(cycle)
    if draws is not None and np.ptp(draws) > 1e-9:
        counts, edges = np.histogram(draws, 40, tuple(np.quantile(draws, [0.001, 0.999])))
        shares = 100 * counts / len(draws)
        series = [
            Series(style="bars", x=(edges[1:] + edges[:-1]) / 2, y=shares),
            Series(style="guide", x=[1, 1], y=[0, shares.max()]),
        ]
        yield Plot(title="How sure is lambda?", x_label="Lambda", y_label="Share of the draws (%)", series=series)
    if len(scenarios) > 1:
        guide = Series(style="guide", x=[-0.5, len(scenarios) - 0.5], y=[1, 1])
        yield Plot(
            title="Scenarios",
            y_label="Lambda",
            x_names=[row["scenario"] for row in scenarios],
            series=[guide, points(scenarios, range(len(scenarios)))],
        )
    if leading and np.isfinite(elasticities[leading[0]]):
        yield plots.bars(
            "Which rates matter most?",
            "Elasticity of lambda",
            {cycle.words[name]: elasticities[name] for name in leading[:8]},
        )
    for name in spec.contour or ():
        if name not in cycle.values:
            raise InputError(f'There is no rate "{name}".', "key contour", nearest(name, cycle.values))
    survival_first = sorted(leading, key=lambda name: "surv" not in name)
    if len(pair := list(dict.fromkeys(spec.contour or survival_first[:2]))) == 2:
        yield plots.contour(cycle, *pair)


def tables_of(
    cycle: LifeCycle,
    quantities: dict[str, Quantity],
    eigen: Eigen,
    slopes: dict[str, float],
    elasticities: dict[str, float],
    needed: dict[str, float | None],
) -> Iterator[Table]:
    rows = [
        {
            "Rate": capital(cycle.words[name]),
            "Value": quantities[name].value,
            "SE": quantities[name].se or None,
            "For lambda = 1": "none would do" if value is None else value,
        }
        | {"Sensitivity": slopes[name], "Elasticity": elasticities[name], "From": quantities[name].origin}
        for name, value in needed.items()
    ]
    note = "The value that each rate alone would need. An elasticity is the percentage change in lambda for a 1% change in the rate."
    yield table(
        "The rates, and what it would take",
        rows,
        note + f" Only the {MOST_RATES} that matter most are shown." * (len(needed) < len(quantities)),
    )
    columns = {
        "Stage": cycle.stages,
        "Stable share": eigen.stable,
        "Reproductive value": eigen.reproductive,
        "Life expectancy": eigen.life_expectancy,
    }
    yield Table(title="Stages", columns=list(columns), rows=list(zip(*columns.values(), strict=True)))
    for title, cells in (
        ("The matrix", np.add(*cycle.parts())),
        ("Elasticities of the cells", eigen.elasticities),
        ("Sensitivities of the cells", eigen.sensitivities),
    ):
        yield Table(
            title=title,
            columns=["To \\ from", *cycle.stages],
            rows=[[stage, *(x or 0 for x in row)] for stage, row in zip(cycle.stages, cells, strict=True)],
        )
    made = [
        {
            "From": cycle.stages[source],
            "To": cycle.stages[onward],
            "Is": kind,
            "Made of": cell.text.replace("*", "×").replace("_", " "),
        }
        for kind, cells_ in (("survival", cycle.survival), ("births", cycle.births))
        for (onward, source), cell in cells_.items()
        if "`" not in cell.text
    ]
    if made:
        yield table("How the cells are made", made)


def rate_rows(quantities: dict[str, Quantity], drawn: dict[str, Floats]) -> list[Row]:
    return [
        estimate_row(name, {}, "estimated", q.value, *((q.se, *limits(drawn[name])[1:]) if name in drawn else ()))
        for name, q in quantities.items()
    ]


def rates_words(cycle: LifeCycle, quantities: dict[str, Quantity]) -> str:
    words = (
        f"{cycle.words[name]} {number(q.value, 3)}" + f" (SE {number(q.se)})" * bool(q.se)
        for name, q in quantities.items()
    )
    return listing(words, 20)


def methods(spec: Matrix, cycle: LifeCycle, quantities: dict[str, Quantity]) -> str:
    kinds = {
        "two_stage": "the female-only, post-breeding matrix of Whiting et al. (2008)",
        "life_history": f"a female-only, post-breeding matrix of {count(len(cycle.stages), 'stage')}, {cycle.unmarked} of them before first marking",
        None: f"a matrix of {count(len(cycle.stages), 'stage')}",
    }
    kind = (
        kinds.get(spec.template)
        or f"a female-only matrix of {len(cycle.stages)} {'age classes' if spec.template == 'leslie' else 'stages'} with a census {spec.census} breeding"
    )
    text = f"We took lambda as the dominant eigenvalue of {kind} (Caswell 2001), with {rates_words(cycle, quantities)}."
    if any(q.se for q in quantities.values()):
        text += f" Its limits are the 2.5% and 97.5% points of {spec.draws:,} draws of the rates (seed {spec.seed}), normal on the logit or log scale, with the full covariance of the estimates of each fit."
    return text
