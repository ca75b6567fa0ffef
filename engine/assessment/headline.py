"""What an assessment says first: its verdict, what must be known to read that, and its three numbers."""

from collections.abc import Iterator

from engine.assessment import findings, summary
from engine.assessment.outcome import Outcome
from engine.core.answers import as_change, catch_sentence, key_number, shown
from engine.core.estimates import labels_of
from engine.core.results import KeyNumber, Row
from engine.core.trust import is_quotable
from engine.core.words import capital, listing, per
from engine.data.parts import has_ended, span_words
from engine.inference.describing.parameter import EMIGRANTS
from engine.recapture.trend.verdict import UNSTEADY, only_a_mean, ruled_out, trend_headline, trend_of

_MOST_LISTED = 2  # groups whose survival is given; of more, the range is


def headline(outcome: Outcome) -> str:
    growth = outcome.main.get("lambda")
    if growth is None:
        return "The trend cannot be estimated."
    fall, animals = outcome.scope.left_out, _animals(outcome)
    time_unit, stable_within = outcome.wording.time_unit, outcome.scope.spec.stable_within
    is_past = fall is not None or has_ended(outcome.scope.spec)
    verdict = trend_headline(growth, animals, time_unit, stable_within, "was" if is_past else "is")
    if fall:
        return f"Up to {fall.when(fall.before)}, {verdict}."
    if is_past:
        return f"{capital(span_words(outcome.scope.spec, outcome.plan.study, outcome.wording))}, {verdict}."
    if outcome.values()["trend"] == "unclear":
        return f"{capital(verdict)}."
    if summary.trends_differ(outcome):
        return f"On average, {verdict}."
    return f"{capital(verdict)}{_size(outcome, animals)}."


def _animals(outcome: Outcome) -> str:
    """The animals in one word. The gloss says the rest."""
    return summary.animals_counted(outcome).split()[0]


def _size(outcome: Outcome, animals: str) -> str:
    """The numbers now, if nothing is in doubt about them."""
    total = outcome.main.get("N")
    is_current = total and total["time"] == outcome.plan.study.occasions.numbers[-1]
    if not (total and is_current) or total["trust"] != "sound" or outcome.has_transients:
        return ""
    size, _ = shown(key_number("", total, "count"))
    now = "" if outcome.values()["trend"] == "stable" else "now "
    return f", {now}at about {size} animals" if animals == "animals" else f", {now}at about {size}"


def gloss(outcome: Outcome) -> str:
    """What the verdict leaves out or hides, after what it rests on if there is room."""
    limits = list(_limits(outcome))
    return " ".join(limits if len(limits) > 1 else [*limits, _basis(outcome)])


def _limits(outcome: Outcome) -> Iterator[str]:
    if species := outcome.scope.species:
        yield f"This is for {species.commonest} alone, the commonest of {len(species.animals)} species."
    if (animals := summary.animals_counted(outcome)) != _animals(outcome):
        yield f"This is for {animals}."
    if fall := outcome.scope.left_out:
        yield f"The catch{fall.whose} fell sharply in {fall.when(fall.last)}, from deaths or from low effort."
    if summary.trends_differ(outcome):
        is_unsteady = findings.is_trend_unsteady(outcome.plan, outcome.trend)
        yield _unsteady(outcome) if is_unsteady else f"The trend differs among groups{_declining(outcome)}."
    growth = outcome.main.get("lambda")
    if growth and is_quotable(growth) and outcome.values()["trend"] == "unclear":
        _, limits = as_change(growth)
        yield f"Anything from {limits} {per(outcome.wording.time_unit)} would fit the captures."


def _unsteady(outcome: Outcome) -> str:
    declining = _declining(outcome)
    return f"The trend differs over time and among groups{declining}." if declining else UNSTEADY


def _declining(outcome: Outcome) -> str:
    """The groups whose decline the trend of all may hide."""
    parts = [row for row in outcome.rows_of("lambda") if labels_of(row)]
    whose = [outcome.wording.whose(labels_of(row)) for row in parts if trend_of(row) == "declining"]
    return f", with a decline {listing(whose, _MOST_LISTED)}" if 0 < len(whose) < len(parts) else ""


def _basis(outcome: Outcome) -> str:
    study = outcome.plan.study
    again = study.count[study.seen.sum(axis=1) > 1].sum()
    times = [outcome.wording.when(time) for time in study.occasions.numbers]
    return catch_sentence(study.count.sum(), again, study.occasions.noun, times)


def key_numbers(outcome: Outcome) -> Iterator[KeyNumber]:
    main, wording = outcome.main, outcome.wording
    unit, animals = per(wording.time_unit), _animals(outcome)
    whose = "residents" if outcome.has_transients else animals
    words = "Survival" if whose == "animals" else f"Survival of {whose}"
    yield key_number(words, main["survival"], "share", unit=unit, remark=f"{_by_group(outcome)} {EMIGRANTS}".strip())
    if growth := main.get("lambda"):
        remark = ruled_out(growth, wording.time_unit) if is_quotable(growth) else ""
        if summary.trends_differ(outcome):
            remark = only_a_mean(growth)
        remark = f"{summary.trend_span(outcome)} {remark}".strip()
        yield key_number("Trend", growth, "change", unit=unit, remark=remark)
    if total := main.get("N"):
        words = f"{capital(animals)} in {wording.when(total['time'])}"
        yield key_number(words, total, "count", remark=_caught(outcome, total))


def _by_group(outcome: Outcome) -> str:
    parts = sorted(summary.survival_of_groups(outcome), key=lambda row: row["estimate"])
    said = [(outcome.wording.whose(labels_of(row)), shown(key_number("", row, "share"))[0]) for row in parts]
    if not said:
        return ""
    end = summary.CHANCE if summary.may_be_chance(parts) else "."
    if len(said) <= _MOST_LISTED:
        return capital(listing(f"{figure} {group}" for group, figure in said)) + end
    (lowest, least), *_, (highest, most) = said
    return f"From {least} {lowest} to {most} {highest}{end}"


def _caught(outcome: Outcome, total: Row) -> str:
    study = outcome.plan.study
    at = study.occasions.numbers.tolist().index(total["time"])
    visitors = " Any visitors are counted too." if outcome.has_transients else ""
    return f"{study.count @ study.seen[:, at]:,.0f} of them were caught.{visitors}"
