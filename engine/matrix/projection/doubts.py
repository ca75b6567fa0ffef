"""The warnings about a projection."""

from collections.abc import Iterator

import numpy as np

from engine.core.results import Notice, Result
from engine.core.trust import passed_on
from engine.core.words import chance_words, listing, number
from engine.matrix.projection.counts import OF_NUMBERS
from engine.matrix.projection.events import MOST_ANIMALS
from engine.matrix.projection.outlook import Outlook, Projected
from engine.matrix.projection.plan import Plan
from engine.matrix.spec import Projection


def warnings_of(plan: Plan, projected: Projected, matrix: Result) -> Iterator[Notice]:
    yield from _of_matrix(plan.base.spec, matrix)
    yield from plan.warnings
    yield from plan.start.warnings
    yield from _of_futures(plan, projected.now)
    yield from _of_overridden_decline(plan)
    for setting in _unused_settings(plan):
        yield Notice(code="unused_setting", message=f"Nothing comes of the {setting}.")
    if projected.clumped:
        yield _of_bare_births(projected.now, projected.clumped)


def _of_matrix(spec: Projection, matrix: Result) -> list[Notice]:
    """The matrix's own doubts. That lambda = 1 is out of reach is none about the future."""
    doubts = [notice for notice in matrix.warnings if notice.code != "impossible_survival"]
    relied_on = [{"parameter": "lambda"}]
    if spec.demographic:
        relied_on.append({"parameter": "risk"})
    return passed_on(matrix.but(warnings=doubts), spec.of, relied_on)


def _of_futures(plan: Plan, now: Outlook) -> Iterator[Notice]:
    base, spec = plan.base, plan.base.spec
    counted_share = max(base.stable[base.counted].sum(), 1e-6)
    if now.totals.max() >= MOST_ANIMALS * 0.999 * counted_share:
        message = "Some futures grow beyond counting, and were held at a thousand million million. Set a ceiling."
        yield Notice(code="unbounded_growth", message=message)
    if plan.females < spec.threshold:
        message = (
            "The population starts under the threshold, so it has fallen under it by definition. Lower the threshold. "
            f"The chance that it is under {spec.threshold:g} at the end is {chance_words(now.final_below)}."
        )
        yield Notice(code="starts_below", message=message, concerns=OF_NUMBERS)
    if not (base.variances or spec.catastrophes):
        advice = "the variances are 0" if spec.variance else "give the rates a variance"
        message = f"Every year has the same rates here, and good and bad years would raise the risk: {advice}."
        yield Notice(code="steady_years", message=message)


def _of_overridden_decline(plan: Plan) -> Iterator[Notice]:
    scenarios = [name for name, simulator in plan.scenarios.items() if simulator.overrides_decline]
    if plan.base.overrides_decline:
        where, concerns = "these futures", None
    elif scenarios:
        where = f"the futures of {listing(scenarios, 4)}"
        concerns = [{"parameter": "scenario_risk", "scenario": name} for name in scenarios]
    else:
        return
    message = (
        f"The rates give a decline (lambda {number(float(plan.base.cycle.growth_rate()), 3)}), but {where} "
        "grow whenever numbers are under the capacity, as you gave a lambda for when animals are few. "
        "That is right only if crowding caused the decline; otherwise the risk is too low."
    )
    yield Notice(code="decline_overridden", message=message, concerns=concerns)


def _unused_settings(plan: Plan) -> Iterator[str]:
    base, spec = plan.base, plan.base.spec
    every = [spec, *(simulator.spec for simulator in plan.scenarios.values())]
    if any(own.correlation for own in every) and len(base.variances) < 2:
        yield "correlation, which needs two rates with a variance"
    if (spec.capacity or spec.max_growth) and all(own.density == "none" for own in every):
        yield "capacity, which needs a form of density dependence"
    if spec.litter_sd is not None and not (base.cycle.breeding and spec.demographic):
        yield "spread of litter sizes, which needs a template and demographic chance"


def _is_riskier(now: Outlook, other: Outlook) -> bool:
    """Whether the other's risk is higher by enough to matter, and by more than the simulation's own chance."""
    risk, other_risk = now.risk[-1], other.risk[-1]
    chance = 3 * np.sqrt((risk * (1 - risk) + other_risk * (1 - other_risk)) / now.simulator.spec.runs)
    return bool(other_risk - risk > max(0.01, 0.1 * min(risk, 1 - risk), chance))


def _of_bare_births(now: Outlook, clumped: Outlook) -> Notice:
    message = (
        "The matrix does not say how its births come about, so each female is given a Poisson number of daughters. "
        f"If only mothers that survive give birth, the risk is {chance_words(clumped.risk[-1])}"
    )
    if _is_riskier(now, clumped):
        message += "; if not all of them breed, higher still. A template knows these events."
        return Notice(code="births_matter", message=message)
    return Notice(code="births_assumed", message=f"{message}.")
