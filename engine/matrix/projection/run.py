"""Projecting a population forward, and its risk of falling under a threshold."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.context import Context
from engine.core import threads
from engine.core.arrays import Floats
from engine.core.citations import cite
from engine.core.errors import InputError
from engine.core.estimates import estimate_row
from engine.core.progress import Progress
from engine.core.results import Details, Notice, Result, Row
from engine.core.trust import passed_on
from engine.core.words import chance_words, count, listing, nearest, number
from engine.data.limits import within_limit
from engine.inference.link_functions import limits
from engine.linking.quantities import refuse_variance
from engine.linking.rates import Link, Measured
from engine.linking.resolving import resolve
from engine.matrix.analysis.eigen import analyse
from engine.matrix.building.build import Built, check, life_cycle
from engine.matrix.building.cycle import LifeCycle
from engine.matrix.projection import outlook
from engine.matrix.projection.counts import OF_NUMBERS, Start
from engine.matrix.projection.density import crowding_of
from engine.matrix.projection.events import MOST_ANIMALS
from engine.matrix.projection.futures import Futures, Simulator
from engine.matrix.projection.outlook import Outlook
from engine.matrix.projection.start import counted_stages, starting_numbers
from engine.matrix.spec import Matrix, Projection, Scenario

_BATCH = 2500


def _variances(spec: Projection, cycle: LifeCycle, context: Context, warnings: list[Notice]) -> dict[str, float]:
    variances = {}
    for name, given in spec.variance.items():
        if name not in cycle.values:
            raise InputError(f'There is no rate "{name}".', "key variance", nearest(name, cycle.values))
        if (
            isinstance(given, Measured)
            or (isinstance(given, Link) and given.parameter not in ("sigma2", "annual_sigma2"))
            or (isinstance(given, float) and given < 0)
        ):
            raise InputError(
                f'The variance of "{name}" must be 0 or more, or a link to a process variance (sigma2).',
                "key variance",
                "Correct it.",
            )
        quantity = resolve(name, given, context)
        variances[name] = quantity.value
        warnings += quantity.warnings
        refuse_variance(name, cycle.values[name], variances[name], name in cycle.probabilities)
    return {name: variance for name, variance in variances.items() if variance > 0}


def _simulator(spec: Projection, built: Built, context: Context, warnings: list[Notice]) -> tuple[Simulator, Start]:
    cycle = built.cycle
    eigen, variances = analyse(*cycle.parts()), _variances(spec, cycle, context, warnings)
    stable = np.nan_to_num(eigen.stable, nan=1 / len(cycle.stages))
    start = starting_numbers(spec, built, stable, context)
    harmful = [name for name, slope in cycle.slopes(eigen.sensitivities).items() if slope < 0]
    parts = start.numbers, start.errors, stable, counted_stages(spec, cycle), harmful
    return _checked(Simulator(spec, cycle, built.quantities, variances, *parts)), start


def _checked(simulator: Simulator) -> Simulator:
    """With its crowding. That is set on the matrix's own rates, so that a scenario's rates move the numbers it allows."""
    spec = simulator.spec
    check(simulator.cycle, simulator.changes)
    for key, transfers in (("harvest", spec.harvest), ("release", spec.release)):
        for transfer in transfers:
            simulator.stages_of(transfer, key)
    return replace(simulator, crowding=crowding_of(spec, simulator.cycle))


def _scenarios(matrix: Matrix, base: Simulator) -> Iterator[tuple[str, Simulator]]:
    own = {name: Scenario(rates=rates) for name, rates in matrix.scenarios.items()} | base.spec.scenarios
    for name, scenario in own.items():
        try:
            yield name, _checked(replace(base, spec=base.spec.under(scenario), changes=scenario.rates))
        except InputError as error:
            raise error.within(f'scenario "{name}"') from None


def _simulated(simulators: list[Simulator], path: Floats, progress: Progress) -> list[Outlook]:
    """All take the same seeds, and so the same draws of the rates."""
    spec = simulators[0].spec
    sizes = [len(part) for part in np.array_split(np.arange(spec.runs), -(-spec.runs // _BATCH))]
    batches = list(zip(sizes, np.random.SeedSequence(spec.seed).spawn(len(sizes)), strict=True))
    jobs = [(simulator, batch) for simulator in simulators for batch in batches]
    done: dict[int, Futures] = {}

    def outlook_of(place: int) -> Outlook:
        own = [done[index] for index in sorted(done) if index // len(batches) == place]
        totals, log_growth = np.vstack([f.totals for f in own]), np.concatenate([f.log_growth for f in own])
        return Outlook(simulators[place], totals, log_growth)

    def report() -> None:
        progress.report(
            len(done) / len(jobs),
            "Simulating the futures",
            lambda: [outlook.fan(outlook_of(0).totals, path, spec)] if 0 in done else [],
        )

    for index, futures in threads.each(lambda job, own: job[0].run(job[1], own), jobs, progress, report):
        done[index] = futures
    return [outlook_of(place) for place in range(len(simulators))]


def _at_mean_rates(simulator: Simulator, progress: Progress) -> Floats:
    spec = simulator.spec.model_copy(update={"demographic": False, "uncertainty": False, "catastrophes": ()})
    path: Floats = replace(simulator, spec=spec, variances={}).run((1, np.random.SeedSequence(0)), progress).totals[0]
    return path


def _of_bare_births(now: Outlook, clumped: Outlook) -> Notice:
    """The doubt is measured on one other way in which the same births could come about."""
    risk, other = now.risk[-1], clumped.risk[-1]
    chance = 3 * np.sqrt((risk * (1 - risk) + other * (1 - other)) / now.simulator.spec.runs)
    matters = other - risk > max(0.01, 0.1 * min(risk, 1 - risk), chance)
    message = f"The matrix does not say how its births come about, so each female is given a Poisson number of daughters. If only mothers that survive give birth, the risk is {chance_words(other)}"
    message += "; if not all of them breed, higher still. A template knows these events." if matters else "."
    return Notice(code="births_matter" if matters else "births_assumed", message=message)


def _doubts(now: Outlook, everything: list[Outlook]) -> Iterator[Notice]:
    simulator, spec = now.simulator, now.simulator.spec
    if now.totals.max() >= MOST_ANIMALS * 0.999 * max(simulator.stable[simulator.counted].sum(), 1e-6):
        message = "Some futures grow beyond counting, and were held at a thousand million million. Set a ceiling."
        yield Notice(code="unbounded_growth", message=message)
    if simulator.start[simulator.counted].sum() < spec.threshold:
        below = chance_words((now.totals[:, -1] < spec.threshold).mean())
        message = f"The population starts under the threshold, so it has fallen under it by definition. Lower the threshold. The chance that it is under {spec.threshold:g} at the end is {below}."
        yield Notice(code="starts_below", message=message, concerns=OF_NUMBERS)
    if not (simulator.variances or spec.catastrophes):
        advice = "the variances are 0" if spec.variance else "give the rates a variance"
        message = f"Every year has the same rates here, and good and bad years would raise the risk: {advice}."
        yield Notice(code="steady_years", message=message)
    specs = [own.simulator.spec for own in everything]
    unused = {
        "correlation, which needs two rates with a variance": any(own.correlation for own in specs)
        and len(simulator.variances) < 2,
        "capacity, which needs a form of density dependence": bool(spec.capacity or spec.max_growth)
        and all(own.density == "none" for own in specs),
        "litter_sd, which needs a template and demographic chance": spec.litter_sd is not None
        and not (simulator.cycle.breeding and spec.demographic),
    }
    for words in (words for words, is_unused in unused.items() if is_unused):
        yield Notice(code="unused_setting", message=f"Nothing comes of the {words}.")


def _setting(simulator: Simulator, start: Start) -> str:
    spec, stages = simulator.spec, np.array(simulator.cycle.stages)
    has_errors = start.errors.any() or any(q.se for q in simulator.quantities.values())
    chances = {
        "variation from year to year": simulator.variances,
        "catastrophes": spec.catastrophes,
        "demographic chance": spec.demographic,
        "the errors of the estimates": spec.uncertainty and has_errors,
    }
    differ = listing(words for words, is_used in chances.items() if is_used) or "nothing"
    left_out = listing((f'"{stage}"' for stage in stages[~simulator.counted]), 3)
    text = f"The start is {number(start.numbers[simulator.counted].sum())} females ({start.origin})."
    return text + f" The counts leave out {left_out}." * bool(left_out) + f" The futures differ by {differ}."


def _summary(now: Outlook, scenarios: dict[str, Outlook], start: Start) -> str:
    spec, females = now.simulator.spec, start.numbers[now.simulator.counted].sum()
    is_assumed = any(notice.code == "start_assumed" for notice in start.warnings)
    text = f"From {'an assumed ' * is_assumed}{females:,.0f} females, the risk of falling under {spec.threshold:g} within {count(spec.years, 'year')} is {chance_words(now.risk[-1])}"
    if now.median_time is not None:
        text += f"; in half of the futures it happens by year {now.median_time}"
    others = listing((f'{chance_words(own.risk[-1])} with "{name}"' for name, own in scenarios.items()), 4)
    return f"{text}. Stochastic lambda is {number(now.growth, 3)}." + f" The risk is {others}." * bool(others)


def _rows(now: Outlook, scenarios: dict[str, Outlook]) -> Iterator[Row]:
    yield estimate_row("stochastic_lambda", {}, "estimated", now.growth, *limits(np.exp(now.log_growth)))
    yield estimate_row("final_risk", {}, "estimated", now.risk[-1])
    for year, (lower, median, upper) in enumerate(now.spread.T):
        yield estimate_row("population", {"year": year}, "estimated", median, None, lower, upper)
    yield from (estimate_row("risk", {"year": year}, "estimated", risk) for year, risk in enumerate(now.risk))
    for name, own in scenarios.items():
        yield estimate_row("scenario_risk", {"scenario": name}, "estimated", own.risk[-1])


def run(spec: Projection, context: Context) -> Result:
    matrix = context.spec(spec.of)
    if not isinstance(matrix, Matrix):
        raise InputError(f'"{matrix.name}" is no matrix.', "key of", "Choose a matrix.")
    source, built = context.result(spec.of), life_cycle(matrix, context)
    if built.unknown:
        missing = listing(f"the {built.cycle.words[name]}" for name in built.unknown)
        raise InputError(f'"{matrix.name}" lacks {missing}.', advice="Give it, if only as a guess.", code="incomplete")
    # The matrix's doubts too. That lambda = 1 is out of reach is none about the future.
    own = [notice for notice in source.warnings if notice.code != "impossible_survival"]
    warnings = passed_on(
        source.but(warnings=own), spec.of, [{"parameter": "lambda"}, *[{"parameter": "risk"}] * spec.demographic]
    )
    base, start = _simulator(spec, built, context, warnings)
    others = dict(_scenarios(matrix, base))
    is_bare = spec.demographic and bool(built.cycle.births) and not built.cycle.breeding
    simulators = [base, *others.values(), *[replace(base, mothers_must_live=True)] * is_bare]
    steps = spec.runs * spec.years * (len(built.cycle.survival) + len(built.cycle.births)) * (1 + len(others))
    within_limit("steps of a projection", steps, "key runs", "Simulate fewer futures, or fewer years.")
    path = _at_mean_rates(base, context.progress)
    now, *rest = _simulated(simulators, path, context.progress)
    scenarios, setting = dict(zip(others, rest, strict=False)), _setting(base, start)
    warnings += [*start.warnings, *_doubts(now, [now, *rest]), *([_of_bare_births(now, rest[-1])] if is_bare else [])]
    plots = [outlook.fan(now.totals, path, spec), outlook.risk_plot(now, scenarios)]
    return Result(
        kind="projection",
        summary=_summary(now, scenarios, start),
        values={
            "risk": now.risk[-1],
            "median_time": now.median_time,
            "stochastic_lambda": now.growth,
            "lambda": source.values["lambda"],
            "start": start.numbers[base.counted].sum(),
            "final_below": (now.totals[:, -1] < spec.threshold).mean(),
            "final_median": now.spread[1, -1],
            "final_lower": now.spread[0, -1],
            "final_upper": now.spread[2, -1],
            "final_deterministic": path[-1],
        },
        estimates=list(_rows(now, scenarios)),
        warnings=warnings,
        plots=plots[::-1] if scenarios else plots,
        tables=[*([outlook.scenarios_table(now, scenarios)] if scenarios else []), outlook.years_table(now, path)],
        notes=[
            setting,
            *[outlook.births_words(base)] * (spec.demographic and not is_bare),
            "A projection shows what these rates and conditions would bring if they held. It is no forecast.",
        ],
        methods=outlook.methods(now, scenarios, setting),
        citations=cite("caswell"),
        details=Details(headline=["final_risk", "stochastic_lambda"]),
    )
