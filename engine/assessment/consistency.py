"""Whether an assessment's trend is borne out by its best models and by its own numbers."""

import math
from collections.abc import Iterator

from engine.assessment.answers import Answers, Trends
from engine.assessment.candidates import Candidates
from engine.assessment.spec import Assessment
from engine.core.answers import as_change
from engine.core.estimates import Wording, labels_of
from engine.core.results import Notice, Offer, Row, offer
from engine.core.trust import is_about
from engine.core.words import per
from engine.data.study import Study
from engine.recapture.checks.nature import MOST_GROWTH
from engine.recapture.trend.agreement import are_apart

_NO_TOTAL = ("incomplete_total", "capture_unknown")
_LEAST_COVERED = 0.75  # of the trend's span, for the numbers to be compared with it
_FEWEST_OCCASIONS = 4  # for a shorter study to be worth offering
_STAND_IN = "The best models cannot follow the trend through the whole study, so it is from one that fits far worse."


def doubts(
    answers: Answers, warnings: list[Notice], spec: Assessment, trend: Candidates, wording: Wording
) -> Iterator[Notice]:
    """Either sign alone is a caution. With both, or if the numbers go the other way, nothing supports the trend."""
    trends = answers.trends
    if trends is None:
        return
    conflict, is_reversed = _conflict(trends, _totals(answers.numbers, warnings), trend.study, wording)
    if trends.is_stand_in:
        code = "trend_contradicted" if conflict else "trend_at_risk"
        message = f"{_STAND_IN} {conflict}".strip()
        yield Notice(
            code=code, message=message, concerns=[{"parameter": "lambda"}], offers=_later_part(spec, trend, wording)
        )
    elif conflict:
        message = f"{conflict} The two come from different models, so at least one is wrong."
        code = "trend_contradicted" if is_reversed else "trend_at_risk"
        yield Notice(code=code, message=message, concerns=[{"parameter": "lambda"}])


def _totals(numbers: list[Row], warnings: list[Notice]) -> list[Row]:
    """The numbers that take in all the animals. A bias that is the same throughout leaves their ratio as it is."""
    partial = [notice for notice in warnings if notice.code in _NO_TOTAL]
    totals = [row for row in numbers if set(labels_of(row)) == {"time"}]
    return [row for row in totals if not any(is_about(notice, row) for notice in partial)]


def _conflict(trends: Trends, totals: list[Row], study: Study, wording: Wording) -> tuple[str, bool]:
    """How the numbers change, if that differs from the trend beyond chance; and whether they go the other way."""
    elapsed = dict(zip(study.occasions.numbers.tolist(), study.occasions.elapsed.tolist(), strict=True))
    start, end = study.occasions.elapsed[list(trends.span)]
    within = [row for row in totals if start <= elapsed[row["time"]] <= end]
    if not within:
        return "", False
    first, last = within[0], within[-1]
    length = elapsed[last["time"]] - elapsed[first["time"]]
    if length < _LEAST_COVERED * (end - start):
        return "", False
    growth = _growth_between(first, last, length)
    if not are_apart(growth, trends.overall):
        return "", False
    implied, modelled = (as_change(row)[0] for row in (growth, trends.overall))
    words = (
        f"The numbers from {wording.when(first['time'])} to {wording.when(last['time'])} change by "
        f"{implied} {per(wording.time_unit)}, against the trend's {modelled}."
    )
    lower, higher = sorted((growth, trends.overall), key=lambda row: row["estimate"])
    return words, lower["upper"] < 1 < higher["lower"]


def _growth_between(first: Row, last: Row, length: float) -> Row:
    """The rate that leads from one number to another. Its limits take their errors as independent."""

    def reach(row: Row, limit: str) -> float:
        return math.log(row[limit] / row["estimate"])

    change = math.log(last["estimate"] / first["estimate"])
    down = math.hypot(reach(last, "lower"), reach(first, "upper"))
    up = math.hypot(reach(last, "upper"), reach(first, "lower"))
    changes = {"estimate": change, "lower": change - down, "upper": change + up}
    return {name: math.exp(value / length) for name, value in changes.items()}


def _later_part(spec: Assessment, trend: Candidates, wording: Wording) -> list[Offer]:
    """The offer to start after the last interval that the best model cannot follow."""
    best = trend.in_full(trend.trials[0])
    rates = [row for row in best.estimates["lambda"] if "time" in row] if best else []
    lost = [row["time"] for row in rates if row["estimability"] != "estimated" or row["estimate"] > MOST_GROWTH]
    later = [time for time in trend.study.occasions.numbers.tolist() if lost and time > max(lost)]
    if len(later) < _FEWEST_OCCASIONS:
        return []
    span = spec.span.written() if spec.span else {}
    return [offer(f"Assess from {wording.when(later[0])} on", "self", span=span | {"from": later[0]})]
