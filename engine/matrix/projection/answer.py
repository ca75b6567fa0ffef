"""What a projection says first: its headline, its key numbers, and what its futures allow for."""

from collections.abc import Iterator

from engine.core.answers import key_number
from engine.core.results import Check, KeyNumber, Row
from engine.core.words import chance_words, count, listing
from engine.matrix.projection.outlook import Outlook
from engine.matrix.projection.plan import Plan

_MOST_SCENARIOS = 4
_FEW_RUNS = 100  # which cannot tell a risk of under 1%


def headline(plan: Plan, now: Outlook) -> str:
    spec = plan.base.spec
    risk, years = chance_words(now.risk[-1]), count(spec.years, "year")
    if plan.females < spec.threshold:
        return f"The population starts under the threshold of {_threshold(plan)}."
    if plan.is_start_assumed:
        return f"From an assumed start, the risk within {years} is {risk}."
    return f"The risk of falling under {_threshold(plan)} within {years} is {risk}."


def _threshold(plan: Plan) -> str:
    threshold = plan.base.spec.threshold
    return "1 female" if threshold == 1 else f"{threshold:,g} females"


def gloss(plan: Plan, now: Outlook) -> str:
    females = count(round(plan.females), "female")
    if plan.females < plan.base.spec.threshold:
        opening = f"The chance that it is under it at the end is {chance_words(now.final_below)}."
    elif plan.is_start_assumed:
        opening = f"That is the risk of falling from a made-up {females} to under {plan.base.spec.threshold:,g}."
    elif now.median_time is None:
        opening = f"It starts from {females}."
    else:
        opening = f"From {females}, half of the futures fall that low by year {now.median_time}."
    return f"{opening} {_caveat(plan)}"


def _caveat(plan: Plan) -> str:
    if plan.base.overrides_decline:
        return "The rates alone give a decline; this assumes that the population grows when it is small."
    if plan.base.spec.runs < _FEW_RUNS:
        return f"With only {plan.base.spec.runs} futures that is rough, and it is no forecast."
    return "That is if these rates held: it is no forecast."


def key_numbers(plan: Plan, rows: list[Row]) -> list[KeyNumber]:
    """The risk; then that of each scenario if they are few, or else the numbers at the end and their growth."""

    def of(parameter: str) -> list[Row]:
        return [row for row in rows if row["parameter"] == parameter]

    years = count(plan.base.spec.years, "year")
    words = f"Risk of under {_threshold(plan)} in {years}"
    risk = key_number(words, of("final_risk")[0], "percent", remark=_remark(plan, of("final_risk")[0]["estimate"]))
    scenarios = of("scenario_risk")
    if 0 < len(scenarios) <= _MOST_SCENARIOS:
        return [
            risk,
            *(key_number(f"{row['scenario']}: risk", row, "percent") for row in scenarios),
        ]
    final, remark = of("population")[-1], "The limits hold 95% of the futures."
    is_uncapped = plan.base.spec.ceiling is None and plan.base.spec.density == "none"
    if is_uncapped and final["estimate"] > plan.females:
        remark += " Nothing caps their growth."
    return [risk, key_number(f"Females after {years} (median)", final, "count", remark=remark)]


def _remark(plan: Plan, risk: float) -> str:
    females = count(round(plan.females), "female")
    if plan.females < plan.base.spec.threshold:
        return f"It starts under the threshold, at {females}."
    if plan.is_start_assumed:
        return f"From a made-up start of {females}."
    if plan.base.overrides_decline:
        return "It assumes growth when numbers are low, though the rates give a decline."
    if risk in (0, 1):  # which a simulation cannot make certain
        return f"In {'all' if risk else 'none'} of {plan.base.spec.runs:,} futures from {females}. It is no forecast."
    return f"From {females}, if these rates held. It is no forecast."


def checks(plan: Plan) -> Iterator[Check]:
    """What can raise a risk, and whether the futures have it."""
    base, spec = plan.base, plan.base.spec
    varying = listing((base.cycle.words[name] for name in base.variances), 4)
    sources = (
        ("Good and bad years", bool(base.variances), f"They change {varying}."),
        ("Catastrophes", bool(spec.catastrophes), "They strike by chance."),
        ("The luck of each animal", spec.demographic, "Each lives and breeds by chance."),
        ("Errors of the estimates", plan.has_errors, "Each future draws its own values."),
    )
    for source, is_included, how in sources:
        if is_included:
            yield Check(state="allowed_for", finding=source, detail=how)
        else:
            yield Check(state="untested", finding=f"{source}: left out", detail="So the risk may be understated.")
