"""An assessment in a paragraph."""

import math

import numpy as np

from engine.assessment import findings
from engine.assessment.outcome import Outcome
from engine.core.estimates import Wording, labels_of, quote
from engine.core.results import Row
from engine.core.trust import is_quotable
from engine.core.words import listing, number, per
from engine.data.parts import counted
from engine.recapture.trend.verdict import trend_sentence

CHANCE = ", a gap that may be only chance."
_MOST_LISTED = 3  # groups whose survival is given; of more, the range is


def summary(outcome: Outcome) -> str:
    sentences = []
    if species := outcome.scope.species:
        sentences.append(f"This is for {species.commonest}, the commonest of {len(species.animals)} species.")
    if fall := outcome.scope.left_out:
        sentences.append(
            f"The catch{fall.whose} fell sharply in {fall.when(fall.last)}, from deaths or from low effort, "
            f"so this is up to {fall.when(fall.before)}."
        )
    animals = animals_counted(outcome)
    sentences += [_trend_words(outcome, animals), _survival_words(outcome), _numbers_words(outcome, animals)]
    return " ".join(sentences)


def animals_counted(outcome: Outcome) -> str:
    """What to call the animals that were counted."""
    spec = outcome.scope.spec
    if outcome.scope.species and len(spec.keep) == 1:  # the first sentence names the species
        spec = spec.changed(keep=None)
    return counted(spec, outcome.plan.study, outcome.wording)


def _trend_words(outcome: Outcome, animals: str) -> str:
    growth = outcome.main.get("lambda")
    if growth is None:
        return "The trend cannot be estimated."
    is_mean = trends_differ(outcome)
    sentence = trend_sentence(growth, animals, outcome.wording.time_unit, outcome.scope.spec.stable_within, is_mean)
    return f"{sentence} {trend_span(outcome)}".strip()


def trend_span(outcome: Outcome) -> str:
    """The sentence on the part of the study that the trend covers, if that is not all."""
    study = outcome.plan.study
    if outcome.trends is None or not is_quotable(outcome.main["lambda"]):
        return ""
    first, last = outcome.trends.span
    sampled = np.flatnonzero(study.seen.any(axis=0))
    if first <= sampled[0] and last >= sampled[-1]:
        return ""
    start, end = (outcome.wording.when(study.occasions.numbers[at]) for at in (first, last))
    return f"It covers only {start} to {end}."


def trends_differ(outcome: Outcome) -> bool:
    growth = outcome.main.get("lambda")
    return growth is not None and is_quotable(growth) and outcome.has_warning("trend_differs")


def survival_of_groups(outcome: Outcome) -> list[Row]:
    """The groups' own survival, where they clearly differ: the mean of all may then be that of none."""
    label = findings.survival_differs_by(outcome.plan, outcome.survival)
    parts = [row for row in outcome.rows_of("survival") if is_quotable(row) and label in labels_of(row)]
    return parts if len(parts) > 1 else []


def may_be_chance(parts: list[Row]) -> bool:
    """Whether the states' survival may be alike. Every model gives each state its own, whether or not they differ."""
    low, *_, high = sorted(parts, key=lambda row: row["estimate"])
    reach = math.hypot(low["upper"] - low["estimate"], high["estimate"] - high["lower"])
    return "stratum" in low and bool(high["estimate"] - low["estimate"] < reach)


def _survival_words(outcome: Outcome) -> str:
    wording = outcome.wording
    overall, parts = outcome.main["survival"], survival_of_groups(outcome)
    name = "apparent survival of residents" if outcome.has_transients else "apparent survival"
    sentence = wording.sentence(name, [overall], per(wording.time_unit))
    if not parts:
        return sentence
    end = CHANCE if may_be_chance(parts) else "."
    if len(parts) <= _MOST_LISTED:
        return f"{sentence} It is {listing(_part_words(row, wording) for row in parts)}{end}"
    lowest = min(parts, key=lambda row: row["estimate"])
    highest = max(parts, key=lambda row: row["estimate"])
    return f"{sentence} It runs from {_part_words(lowest, wording)} to {_part_words(highest, wording)}{end}"


def _part_words(row: Row, wording: Wording) -> str:
    return f"{number(round(row['estimate'], 3))} {wording.whose(labels_of(row))}"


def _numbers_words(outcome: Outcome, animals: str) -> str:
    wording = outcome.wording
    total = outcome.main.get("N")
    if total and is_quotable(total):
        when = wording.when(total["time"])
        visitors = ", with any visitors" if outcome.has_transients else ""
        return f"There were about {quote(total, animals)} in {when}{visitors}."
    if parts := [row for row in outcome.rows_of("N") if is_quotable(row)]:
        headings = [wording.heading(label).lower() for row in parts for label in labels_of(row) if label != "time"]
        return f"There is no total to quote, but numbers are given by {listing(dict.fromkeys(headings))}."
    return "The numbers are not to be quoted." if total else "The numbers cannot be estimated."
