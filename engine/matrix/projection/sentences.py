"""The summary, notes and methods of a projection."""

from collections.abc import Iterator

import numpy as np

from engine.core.words import chance_words, count, listing, number
from engine.matrix.projection.futures import Simulator
from engine.matrix.projection.outlook import Projected
from engine.matrix.projection.plan import Plan


def summary(plan: Plan, projected: Projected) -> str:
    spec, now = plan.base.spec, projected.now
    females = f"{plan.females:,.0f} females"
    if plan.is_start_assumed:
        females = f"an assumed {females}"
    text = (
        f"From {females}, the risk of falling under {spec.threshold:g} "
        f"within {count(spec.years, 'year')} is {chance_words(now.risk[-1])}"
    )
    if now.median_time is not None:
        text += f"; in half of the futures it happens by year {now.median_time}"
    text += f". Stochastic lambda is {number(now.growth, 3)}."
    if projected.scenarios:
        risks = [f"{chance_words(outlook.risk[-1])} ({name})" for name, outlook in projected.scenarios.items()]
        text += f" In the scenarios the risk is {listing(risks, 4)}."
    return text


def notes(plan: Plan) -> Iterator[str]:
    yield _setting(plan)
    if plan.base.spec.demographic and not plan.clumped:  # a warning tells of a bare matrix's births
        yield _births_words(plan.base)
    yield "A projection shows what these rates and conditions would bring if they held. It is no forecast."


def methods(plan: Plan) -> str:
    base, spec = plan.base, plan.base.spec
    text = f"We simulated {spec.runs:,} futures of {count(spec.years, 'year')} from the matrix (seed {spec.seed})"
    if conditions := conditions_words(base):
        text += f", with {conditions}"
    text += f". {_setting(plan)}"
    if spec.demographic:
        text += f" {_births_words(base)}"
    if base.variances:
        variances = [f"{number(variance)} for {base.cycle.words[name]}" for name, variance in base.variances.items()]
        text += (
            f" The variances between years were {listing(variances)}, "
            "with beta draws for probabilities and gamma draws for other rates."
        )
    for name, simulator in plan.scenarios.items():
        conditions = conditions_words(simulator) or "none of these conditions"
        text += f' The scenario "{name}" had {conditions}.'
    return text


def _setting(plan: Plan) -> str:
    """Where the futures start, and what makes them differ."""
    base, spec = plan.base, plan.base.spec
    text = f"The start is {number(plan.females)} females ({plan.start.origin})."
    if not base.counted.all():
        text += f" The counts leave out {listing(np.array(base.cycle.stages)[~base.counted], 3)}."
    chances = []
    if base.variances:
        chances.append("variation from year to year")
    if spec.catastrophes:
        chances.append("catastrophes")
    if spec.demographic:
        chances.append("demographic chance")
    if plan.has_errors:
        chances.append("the errors of the estimates")
    return f"{text} The futures differ by {listing(chances) or 'nothing'}."


def conditions_words(simulator: Simulator) -> str:
    spec, cycle = simulator.spec, simulator.cycle
    parts = [f"{cycle.words[name]} {value:g}" for name, value in simulator.changes.items()]
    if spec.ceiling:
        parts.append(f"a ceiling of {spec.ceiling:g}")
    if simulator.crowding:
        form = "Ricker" if spec.density == "ricker" else "Beverton-Holt"
        crowding = f"{form} density dependence of {spec.density_acts_on} at a capacity of {spec.capacity:g}"
        if spec.max_growth:
            crowding += f" and a lambda of {spec.max_growth:g} when animals are few"
        parts.append(crowding)
    if spec.correlation and len(simulator.variances) > 1:
        parts.append(f"a correlation of {spec.correlation:g} among the rates' years")
    parts += [catastrophe.words for catastrophe in spec.catastrophes]
    parts += [f"a harvest of {transfer.words}" for transfer in spec.harvest]
    parts += [f"a release of {transfer.words}" for transfer in spec.release]
    return listing(parts, 100)


def _births_words(simulator: Simulator) -> str:
    if not simulator.cycle.breeding:
        return (
            "Survival is binomial. The matrix does not say how its births come about, "
            "so each female adds a Poisson number of daughters, whether or not she survives."
        )
    sd = simulator.spec.litter_sd
    size = "a Poisson size" if sd is None else f"a size that varies with a standard deviation of about {sd:g}"
    text = (
        "Each female survives, matures and breeds by chance. "
        f"Each litter has {size}, and its young are daughters by chance."
    )
    if "egg_survival" in simulator.cycle.values:
        text += " A clutch hatches or fails whole."
    return text
