"""The result of a stage matrix, with its values, estimates and tables."""

from collections.abc import Iterator

import numpy as np

from engine.core.citations import cite
from engine.core.estimates import Wording, estimate_row
from engine.core.results import Result, Row, Table, offer, table
from engine.core.words import capital
from engine.matrix.analysis import answer, doubts, sentences
from engine.matrix.analysis.eigen import Eigen
from engine.matrix.analysis.findings import MOST_RATES, Findings
from engine.matrix.analysis.plots import plots_of
from engine.matrix.analysis.trend import Comparison
from engine.matrix.analysis.unmarked import Suitability
from engine.matrix.building.build import Built
from engine.matrix.building.cycle import LifeCycle, MatrixDetails

_MOST_STAGES_IN_FULL = 30  # a larger matrix has estimates only for its cells that are not 0
_WORDS = {
    "lambda": "lambda",
    "survival_multiplier": "survival multiplier for lambda = 1",
    "r0": "daughters in a lifetime (R0)",
    "generation_time": "generation time, years",
    "life_expectancy": "life expectancy, years",
    "damping_ratio": "damping ratio",
}


def result_of(built: Built, findings: Findings, comparison: Comparison, suitability: Suitability) -> Result:
    spec, cycle, eigen = built.spec, built.cycle, findings.eigen
    values = _values(cycle, findings, comparison)
    values |= {row["parameter"]: row["estimate"] for row in suitability.estimates}
    overall = [findings.growth]
    overall += [estimate_row(name, {}, "estimated", values[name]) for name in _WORDS if name != "lambda"]
    scenarios = [findings.growth | {"scenario": "now"}, *findings.scenarios]
    sources = ["caswell", "whiting"] if spec.template == "two_stage" else ["caswell"]
    warnings = [
        *doubts.of_structure(cycle),
        *built.warnings,
        *doubts.of_multiplier(cycle, findings.multiplier),
        *doubts.of_fast_growth(spec, eigen.growth),
        *suitability.warnings,
        *doubts.of_trend(findings.growth, comparison),
    ]
    return Result(
        kind="matrix",
        summary=sentences.summary(findings, comparison),
        headline=answer.headline(findings.growth),
        gloss=answer.gloss(built, findings, comparison),
        key_numbers=answer.key_numbers(built, findings, comparison, overall),
        checks=list(answer.checks(built, comparison, warnings)),
        values=values,
        estimates=[
            *overall,
            *suitability.estimates,
            *(row for row in findings.rates if row["parameter"] not in _WORDS),
            *(row | {"parameter": "scenario_lambda"} for row in findings.scenarios),
            *_by_rate(findings),
            *_by_stage(cycle, eigen),
            *_by_cell(cycle, eigen),
        ],
        warnings=warnings,
        plots=list(plots_of(spec, cycle, findings, scenarios)),
        tables=[
            *_growth_tables(overall, scenarios, findings.growth, comparison),
            _rates_table(built, findings),
            _stages_table(cycle, eigen),
            *_cell_tables(cycle, eigen),
        ],
        notes=sentences.notes(built, findings.multiplier),
        offers=[offer("Project it forward", "new", kind="projection", of=spec.id)] if spec.id else [],
        methods=sentences.methods(built),
        citations=cite(*sources),
        details=_details(built, findings),
    )


def _values(cycle: LifeCycle, findings: Findings, comparison: Comparison) -> Row:
    eigen, trends = findings.eigen, comparison.trends
    values = {
        "lambda": eigen.growth,
        "lambda_se": findings.growth["se"],
        "lambda_lower": findings.growth["lower"],
        "lambda_upper": findings.growth["upper"],
        "chance_of_decline": findings.chance_of_decline,
        "survival_multiplier": findings.multiplier.value,
        "damping_ratio": eigen.damping,
        "r0": eigen.r0,
        "generation_time": eigen.generation,
        "life_expectancy": eigen.life_expectancy[0],
        "stages": len(cycle.stages),
    }
    if trends or comparison.obstacle is not None:
        values["pradel_lambda"] = trends[0]["estimate"] if len(trends) == 1 else None
    return values


def _details(built: Built, findings: Findings) -> MatrixDetails:
    given = [name for name in findings.needed if name in built.spec.rates]
    return MatrixDetails(
        cycle=built.cycle.stored(),
        leading=list(findings.needed),
        answer=["lambda"],
        words=_WORDS | built.cycle.words,
        headline=["lambda", *given, "survival_multiplier"],
    )


def _by_rate(findings: Findings) -> Iterator[Row]:
    for parameter, values in (
        ("rate_sensitivity", findings.slopes),
        ("rate_elasticity", findings.elasticities),
        ("needed", findings.needed),
    ):
        for rate in findings.needed:
            yield estimate_row(parameter, {"rate": rate}, "estimated", values[rate])


def _by_stage(cycle: LifeCycle, eigen: Eigen) -> Iterator[Row]:
    for parameter, vector in (
        ("stable_stage", eigen.stable),
        ("reproductive_value", eigen.reproductive),
        ("stage_life_expectancy", eigen.life_expectancy),
    ):
        for stage, value in zip(cycle.stages, vector, strict=True):
            yield estimate_row(parameter, {"stage": stage}, "estimated", value)


def _by_cell(cycle: LifeCycle, eigen: Eigen) -> Iterator[Row]:
    matrix = np.add(*cycle.parts())
    is_listed = (matrix > 0) | (len(matrix) <= _MOST_STAGES_IN_FULL)
    for parameter, cells in (
        ("matrix", matrix),
        ("sensitivity", eigen.sensitivities),
        ("elasticity", eigen.elasticities),
    ):
        for row, column in np.argwhere(is_listed):
            labels = {"stage": cycle.stages[column], "tostage": cycle.stages[row]}
            yield estimate_row(parameter, labels, "estimated", cells[row, column])


def _growth_tables(overall: list[Row], scenarios: list[Row], growth: Row, comparison: Comparison) -> Iterator[Table]:
    note = "Life expectancy is that of the first stage, and counts its first year in full."
    yield Wording().table("Growth of the population", overall, note, _WORDS)
    if comparison.trends:
        note = (
            "The matrix counts emigrants as dead and ignores immigrants, while Pradel's lambda follows the numbers "
            "in the study area whatever their source. So the matrix's tends to be lower."
        )
        both = [growth | {"from": "this matrix"}, *comparison.trends]
        yield Wording().table("Lambda two ways", both, note).at("checks")
    if len(scenarios) > 1:
        yield Wording().table("Lambda in each scenario", scenarios)


def _rates_table(built: Built, findings: Findings) -> Table:
    lines = []
    for name, needed in findings.needed.items():
        quantity = built.quantities[name]
        lines.append(
            {
                "Rate": capital(built.cycle.words[name]),
                "Value": quantity.value,
                "SE": quantity.se or None,
                "For lambda = 1": "none would do" if needed is None else needed,
                "Sensitivity": findings.slopes[name],
                "Elasticity": findings.elasticities[name],
                "From": quantity.origin,
            }
        )
    note = (
        "The value that each rate alone would need. "
        "An elasticity is the percentage change in lambda for a 1% change in the rate."
    )
    if len(lines) < len(built.quantities):
        note += f" Only the {MOST_RATES} that matter most are shown."
    return table("The rates, and what it would take", lines, note)


def _stages_table(cycle: LifeCycle, eigen: Eigen) -> Table:
    columns = {
        "Stage": cycle.stages,
        "Stable share": eigen.stable,
        "Reproductive value": eigen.reproductive,
        "Life expectancy": eigen.life_expectancy,
    }
    return Table(title="Stages", columns=list(columns), rows=list(zip(*columns.values(), strict=True)))


def _cell_tables(cycle: LifeCycle, eigen: Eigen) -> Iterator[Table]:
    for title, matrix in (
        ("The matrix", np.add(*cycle.parts())),
        ("Elasticities of the cells", eigen.elasticities),
        ("Sensitivities of the cells", eigen.sensitivities),
    ):
        lines = [[stage, *(cell or 0 for cell in row)] for stage, row in zip(cycle.stages, matrix, strict=True)]
        yield Table(title=title, columns=["To \\ from", *cycle.stages], rows=lines)
    made = [
        {
            "From": cycle.stages[source],
            "To": cycle.stages[onward],
            "Is": kind,
            "Made of": cell.text.replace("*", "×").replace("_", " "),
        }
        for kind, cells in (("survival", cycle.survival), ("births", cycle.births))
        for (onward, source), cell in cells.items()
        if "`" not in cell.text
    ]
    if made:
        yield table("How the cells are made", made)
