"""What a stage matrix says first: its headline, its key numbers, and what was checked."""

import math
from collections.abc import Iterator

from engine.core.answers import as_change, key_number, shown
from engine.core.estimates import has_limits
from engine.core.results import Check, KeyNumber, Notice, Row
from engine.core.words import chance_words, listing, number
from engine.matrix.analysis.findings import Findings
from engine.matrix.analysis.sentences import STEADY, exact_rates, is_apparent
from engine.matrix.analysis.trend import Comparison
from engine.matrix.building.build import Built
from engine.recapture.trend.verdict import trend_of

_MOST_SCENARIOS = 4
_OF_A_LIFE = {"r0": ("Daughters in a lifetime", ""), "generation_time": ("Generation time", "years")}
_STRUCTURE = {
    "reducible": "Some stages lie outside the life cycle's loop",
    "periodic": "The numbers go round in cycles",
    "immortal": "Some animals never die",
}
_TOO_MANY_YOUNG = ("implausible_growth", "fast_growth", "young_unmarked", "slow_to_mature")


def headline(growth: Row) -> str:
    change = growth["estimate"] - 1
    size = as_change(growth)[0].lstrip("+−")
    trend = trend_of(growth)
    if growth["estimate"] == 0:
        return "At these rates the population would die out."
    if trend == "unclear" and has_limits(growth):
        if abs(change) < STEADY:
            return "At these rates the population could either grow or fall."
        if change < 0:
            return f"These rates point to a fall of {size} a year, but growth is possible."
        return f"These rates point to a rise of {size} a year, but a fall is possible."
    if trend == "stable" or abs(change) < STEADY:
        return "At these rates the population would hold about steady."
    return f"At these rates the population would {'grow' if change > 0 else 'fall'} by {size} a year."


def gloss(built: Built, findings: Findings, comparison: Comparison) -> str:
    growth = findings.growth
    estimate, limits = shown(key_number("", growth, "ratio"))
    text = f"Lambda is {estimate} ({limits})." if limits else f"Lambda is {estimate}; how sure that is cannot be said."
    if dispute := _dispute(comparison):
        return f"{text} {dispute}"
    sentences = [text, _what_it_would_take(findings)]
    if is_apparent(built):
        sentences.append("Emigrants count as dead, so lambda may be too low.")
    return " ".join(filter(None, sentences))


def _dispute(comparison: Comparison) -> str:
    if comparison.disagreeing is not None:
        return f"The captures disagree: their own trend is {as_change(comparison.disagreeing)[0]} a year."
    if comparison.at_odds is not None:
        return f"The captures' own trend is {as_change(comparison.at_odds)[0]} a year: the more direct measure."
    return ""


def _what_it_would_take(findings: Findings) -> str:
    multiplier = findings.multiplier
    if findings.growth["estimate"] > 1 - STEADY or not multiplier.value or trend_of(findings.growth) == "stable":
        return ""
    if not multiplier.is_reachable:
        return "Raising all survival alike cannot halt the fall."
    return f"To hold steady, survival must be {number(multiplier.value)} times as high."


def key_numbers(built: Built, findings: Findings, comparison: Comparison, overall: list[Row]) -> list[KeyNumber]:
    """Lambda; then its scenarios if they are few, or else what a life comes to."""
    remark = _remark(built, findings, comparison)
    numbers = [key_number("Growth by the life cycle", findings.growth, "change", unit="a year", remark=remark)]
    if 0 < len(findings.scenarios) <= _MOST_SCENARIOS:
        for row in findings.scenarios:
            labelled = row | {"parameter": "scenario_lambda"}
            numbers.append(key_number(f"{row['scenario']}: growth", labelled, "change", unit="a year"))
        return numbers
    for row in overall:
        if row["parameter"] in _OF_A_LIFE and row["estimate"] is not None and math.isfinite(row["estimate"]):
            words, unit = _OF_A_LIFE[row["parameter"]]
            numbers.append(key_number(words, row, unit=unit))
    return numbers


def _remark(built: Built, findings: Findings, comparison: Comparison) -> str:
    if dispute := _dispute(comparison):
        return dispute
    if is_apparent(built):
        return "Emigrants count as dead and immigrants are ignored, so it may be too low."
    if findings.chance_of_decline is None:
        return "No rate has a standard error, so it has no limits."
    return f"The chance that these rates mean a fall is {chance_words(findings.chance_of_decline)}."


def checks(built: Built, comparison: Comparison, warnings: list[Notice]) -> Iterator[Check]:
    codes = {notice.code for notice in warnings}
    yield from _against_captures(comparison)
    faults = [finding for code, finding in _STRUCTURE.items() if code in codes]
    yield from (Check(state="failed", finding=finding) for finding in faults)
    if not faults:
        yield Check(state="passed", finding="The life cycle is whole", detail="Every stage is part of its loop.")
    if not codes.isdisjoint(_TOO_MANY_YOUNG):
        yield Check(state="failed", finding="Too many young may be counted", detail="That makes lambda too high.")
    if exact := exact_rates(built):
        detail = f"These count as exact: {listing(exact, 4)}."
        yield Check(state="untested", finding="Rates without a standard error", detail=detail)


def _against_captures(comparison: Comparison) -> Iterator[Check]:
    if comparison.obstacle is not None:
        yield Check(state="untested", finding="No trend of the captures to compare with")
    elif comparison.disagreeing is not None:
        detail = f"Their own trend is {as_change(comparison.disagreeing)[0]} a year."
        yield Check(state="failed", finding="The captures show another trend", detail=detail)
    elif comparison.at_odds is not None:
        detail = f"Their own trend is {as_change(comparison.at_odds)[0]} a year, though the gap could be chance."
        yield Check(state="failed", finding="The captures point to another trend", detail=detail)
    elif comparison.trends:
        trends = listing((as_change(trend)[0] for trend in comparison.trends), 4)
        detail = f"They show {trends} a year. The gap is small, or could be chance."
        yield Check(state="passed", finding="No clear conflict with the captures' trend", detail=detail)
