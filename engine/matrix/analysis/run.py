"""Is the population viable? A stage matrix's growth rate with its limits, and what it would take to change it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from engine.context import Context
from engine.core.arrays import Floats
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import Wording, estimate_row, quote
from engine.core.progress import Progress
from engine.core.results import Notice, Result, Row, offer
from engine.core.words import chance_words, listing, number
from engine.data.limits import LIMITS, within_limit
from engine.inference.link_functions import limits
from engine.linking.quantities import Quantity, draw
from engine.matrix.analysis.eigen import Eigen, analyse, structure_warnings
from engine.matrix.analysis.needed import needed_value, survival_multiplier
from engine.matrix.analysis.present import MOST_RATES, methods, plots_of, rate_rows, tables_of
from engine.matrix.analysis.trend import beside_trend
from engine.matrix.analysis.unmarked import suitability, without_verdict
from engine.matrix.building.build import check, life_cycle
from engine.matrix.building.cycle import OF_GROWTH, LifeCycle, MatrixDetails, spectral_radius, within_one
from engine.matrix.spec import Matrix
from engine.recapture.checks.nature import MOST_GROWTH
from engine.recapture.trend import trend_of

_FAST = 2.0
_WORDS = {
    "lambda": "lambda",
    "survival_multiplier": "survival multiplier for lambda = 1",
    "r0": "daughters in a lifetime (R0)",
    "generation_time": "generation time, years",
    "life_expectancy": "life expectancy, years",
    "damping_ratio": "damping ratio",
}


def _drawn_growth(cycle: LifeCycle, drawn: Mapping[str, Floats], progress: Progress) -> Floats:
    batches, found = cycle.in_batches(drawn), []
    for done, batch in enumerate(batches):
        progress.report(done / len(batches), "Drawing the rates")
        survival, births = cycle.parts(batch)
        found.append(spectral_radius(within_one(survival) + np.maximum(births, 0)))
    growth = np.concatenate(found)
    if np.isnan(growth).any():
        raise InputError(
            "Within their standard errors, the rates make a cell impossible to work out.",
            advice="Look for a division or a power in the matrix.",
        )
    return growth


def _refuse_too_many_draws(spec: Matrix, stages: int, rates: int) -> None:
    cells = stages**2 * (1 + len(spec.scenarios)) if rates else 0
    for what, each in (("cells in all draws of a matrix", cells), ("draws of rates", rates)):
        advice = f"Use {LIMITS[what] // max(each, 1):,} draws or fewer."
        within_limit(what, spec.draws * each, "key draws", advice)


def _growth_row(labels: Row, growth: float, draws: Floats | None) -> Row:
    return estimate_row("lambda", labels, "estimated", growth, *(() if draws is None else limits(draws)))


def run(spec: Matrix, context: Context) -> Result:
    built = life_cycle(spec, context)
    cycle, quantities = built.cycle, built.quantities
    uncertain = {name: q for name, q in quantities.items() if q.se > 0}
    _refuse_too_many_draws(spec, len(cycle.stages), len(uncertain))
    drawn = draw(uncertain, spec.draws, np.random.default_rng(spec.seed))
    if built.unknown:
        return without_verdict(spec, built, drawn)
    survival, births = cycle.parts()
    eigen = analyse(survival, births)
    draws = _drawn_growth(cycle, drawn, context.progress) if drawn else None
    growth = _growth_row({}, eigen.growth, draws)
    multiplier, multiplied, too_high = survival_multiplier(cycle)
    values = {"lambda": eigen.growth} | {f"lambda_{key}": growth[key] for key in ("se", "lower", "upper")}
    values |= {
        "chance_of_decline": None if draws is None else (draws < 1).mean(),
        "survival_multiplier": multiplier,
        "damping_ratio": eigen.damping,
    }
    values |= {
        "r0": eigen.r0,
        "generation_time": eigen.generation,
        "life_expectancy": eigen.life_expectancy[0],
        "stages": len(cycle.stages),
    }
    slopes = cycle.slopes(eigen.sensitivities)
    elasticities = {name: slope * cycle.values[name] / (eigen.growth or np.nan) for name, slope in slopes.items()}
    leading = sorted(cycle.values, key=lambda name: -round(abs(np.nan_to_num(elasticities[name])), 9))[:MOST_RATES]
    needed = {name: needed_value(cycle, name) for name in cycle.values if name in leading}
    overall = [growth, *(estimate_row(name, {}, "estimated", values[name]) for name in list(_WORDS)[1:])]
    rates = [row for row in rate_rows(quantities, drawn) if row["parameter"] not in _WORDS]
    scenarios = list(_scenarios(spec, cycle, drawn, context.progress))
    by_rate = [
        estimate_row(key, {"rate": name}, "estimated", own[name])
        for key, own in (("rate_sensitivity", slopes), ("rate_elasticity", elasticities), ("needed", needed))
        for name in needed
    ]
    warnings = [*structure_warnings(survival, births, cycle.stages), *built.warnings, *too_high]
    if eigen.growth > MOST_GROWTH:
        message = f"At these rates the population would multiply by {number(eigen.growth)} every year. Check that births count only the daughters that live to the census, and that no rate is a percentage."
        warnings.append(Notice(code="implausible_growth", message=message))
    elif spec.template and eigen.growth > _FAST:
        message = (
            "Few vertebrates can double every year. Check that the young are not given the survival of older animals."
        )
        warnings.append(Notice(code="fast_growth", message=message, concerns=OF_GROWTH))
    notes = [built.explanation]
    notes.append(f"The survival multiplier is applied to {multiplied}.")
    notes += _uncertainty_notes(quantities, cycle)
    beside = beside_trend(spec, growth, quantities, context)
    needed_young, unsuited = suitability(spec, built, drawn, beside.is_above)
    warnings += [*unsuited, *beside.warnings]
    values |= beside.values | {row["parameter"]: row["estimate"] for row in needed_young}
    return Result(
        kind="matrix",
        summary=_verdict(growth, values, not too_high) + beside.sentence,
        values=values,
        estimates=[
            *overall,
            *needed_young,
            *rates,
            *({**row, "parameter": "scenario_lambda"} for row in scenarios),
            *by_rate,
            *_by_stage(cycle, eigen),
        ],
        warnings=warnings,
        plots=list(plots_of(spec, cycle, leading, elasticities, draws, [growth | {"scenario": "now"}, *scenarios])),
        tables=[
            Wording().table(
                "Growth of the population",
                overall,
                "Life expectancy is that of the first stage, and counts its first year in full.",
                _WORDS,
            ),
            *beside.tables,
            *(
                [Wording().table("Lambda in each scenario", [growth | {"scenario": "now"}, *scenarios])]
                if scenarios
                else []
            ),
            *tables_of(cycle, quantities, eigen, slopes, elasticities, needed),
        ],
        notes=notes,
        offers=[offer("Project it forward", "new", kind="projection", of=spec.id)] if spec.id else [],
        methods=methods(spec, cycle, quantities),
        citations=cite("caswell", *["whiting"] * (spec.template == "two_stage")),
        details=MatrixDetails(
            cycle=cycle.stored(),
            leading=list(needed),
            answer=["lambda"],
            words=_WORDS | cycle.words,
            headline=["lambda", *(n for n in needed if n in spec.rates), "survival_multiplier"],
        ),
    )


def _scenarios(spec: Matrix, cycle: LifeCycle, drawn: dict[str, Floats], progress: Progress) -> Iterator[Row]:
    """A rate that a scenario sets is taken as certain; the others keep their errors."""
    for name, changes in spec.scenarios.items():
        try:
            check(cycle, changes)
        except InputError as error:
            raise error.within(f'scenario "{name}"') from None
        changed, rest = (
            replace(cycle, values=cycle.values | changes),
            {key: own for key, own in drawn.items() if key not in changes},
        )
        yield _growth_row(
            {"scenario": name}, float(changed.growth_rate()), _drawn_growth(changed, rest, progress) if rest else None
        )


def _verdict(growth: Row, values: Row, is_reachable: bool) -> str:
    change = growth["estimate"] - 1
    trend = (
        "stay as it is"
        if abs(change) < 5e-4
        else f"{'grow' if change > 0 else 'decline'} by {number(100 * abs(change))}% a year"
    )
    text = f"Lambda is {quote(growth, digits=3)}: at these rates the population would {trend}."
    if (chance := values["chance_of_decline"]) is not None:
        text += f" The chance that lambda is under 1 is {chance_words(chance)}"
        text += {
            "unclear": ", so the data cannot rule out either growth or decline.",
            "stable": ", but its limits lie so near to 1 that the population is stable.",
        }.get(trend_of(growth), ".")
    if change <= -5e-4 and values["survival_multiplier"]:
        text += f" To hold steady, survival would have to be {number(values['survival_multiplier'], 3)} times as high"
        text += "." if is_reachable else ", which is impossible."
    return text


def _uncertainty_notes(quantities: dict[str, Quantity], cycle: LifeCycle) -> list[str]:
    exact = [cycle.words[name] for name, q in quantities.items() if q.se == 0 and q.value]
    notes = [
        "Survival from a capture study is apparent survival: this lambda counts emigrants as dead, and ignores immigrants."
    ] * any(q.origin not in ("typed", "default") for q in quantities.values())
    fits = {q.basis[0] for q in quantities.values() if q.fit and q.se}
    notes += ["Rates from different fits count as independent, even where the fits are of the same animals."] * (
        len(fits) > 1
    )
    if len(exact) == sum(bool(q.value) for q in quantities.values()):
        return [*notes, "No rate has a standard error, so lambda has no limits."]
    return notes + [f"The limits take these as exact, and so are too narrow if they are not: {listing(exact)}."] * bool(
        exact
    )


def _by_stage(cycle: LifeCycle, eigen: Eigen) -> Iterator[Row]:
    for name, vector in (
        ("stable_stage", eigen.stable),
        ("reproductive_value", eigen.reproductive),
        ("stage_life_expectancy", eigen.life_expectancy),
    ):
        yield from (
            estimate_row(name, {"stage": stage}, "estimated", value)
            for stage, value in zip(cycle.stages, vector, strict=True)
        )
    matrix = np.add(*cycle.parts())
    for name, cells in (("matrix", matrix), ("sensitivity", eigen.sensitivities), ("elasticity", eigen.elasticities)):
        for row, column in np.argwhere((matrix > 0) | (len(matrix) <= 30)):
            yield estimate_row(
                name, {"stage": cycle.stages[column], "tostage": cycle.stages[row]}, "estimated", cells[row, column]
            )
