"""What a fit of growth, or of survival by age, says first: its headline, its gloss and its key numbers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from engine.core.answers import key_number, shown
from engine.core.estimates import Wording, has_limits, known, labels_of
from engine.core.results import KeyNumber, Notice, Row
from engine.core.trust import is_quotable
from engine.core.words import chance_words, count, listing, number
from engine.growth.answer import Answer
from engine.growth.wording.names import size_unit

_MOST_NUMBERS = 6
_MOST_NAMED = 2  # groups in a sentence
_STEEPEST = 700  # the exponential of more overflows
_EMIGRANTS = "An emigrant counts as dead."
_AGEING = {
    "rises": "Mortality rises with age",
    "falls": "Mortality falls with age",
    "unclear": "The data cannot tell if mortality rises with age",
}


def _about(row: Row, digits: int = 2) -> str:
    """An estimate in a sentence, never with more digits than its key number has."""
    figure, finest = number(row["estimate"], digits), shown(key_number("", row))[0]
    return min(finest, figure, key=len)


@dataclass(frozen=True)
class Lead:
    """The answer with the trust of its `rows`, of which only those that may be quoted reach a sentence."""

    answer: Answer
    rows: list[Row]
    warnings: list[Notice]
    wording: Wording

    def quotable(self, parameter: str) -> list[Row]:
        own = known(row for row in self.rows if row["parameter"] == parameter)
        return [row for row in own if is_quotable(row) and row["estimate"] is not None]

    def warns(self, code: str) -> bool:
        return any(notice.code == code for notice in self.warnings)

    @property
    def unit(self) -> str:
        return size_unit(self.answer.study.spec.size or "")

    @property
    def chosen_size(self) -> str:
        size = f"{self.answer.spec.at_size or 0:g}"
        return f"{size} {self.unit}" if self.unit else f"size {size}"

    def whom(self, rows: list[Row]) -> str:
        """The groups of these estimates, as the end of a sentence: " in both sexes", or " for females"."""
        groups = self.answer.model.records.groups
        if len(groups) == 1:
            return ""
        if len(rows) == len(groups) == 2:
            return " in both sexes" if list(groups[0]) == ["sex"] else " in both groups"
        if len(rows) == len(groups):
            return f" in all {len(groups)} groups"
        if len(rows) > _MOST_NAMED:
            return f" in {len(rows)} of {len(groups)} groups"
        return f" for {listing(self.wording.describe(labels_of(row)) for row in rows)}"

    def figures(self, rows: list[Row], unit: str, figure: Callable[[Row], str] = _about) -> str:
        """Estimates without their limits: each of two with its group, or the range of more."""

        if len(rows) > _MOST_NAMED:
            low, *_, high = sorted(rows, key=lambda row: row["estimate"])
            return f"{figure(low)} to {figure(high)} {unit}".strip() + self.whom(rows)
        parts = []
        for row in rows:
            group = self.wording.describe(labels_of(row))
            parts.append(f"{figure(row)} {unit}".strip() + (f" for {group}" if group else ""))
        return listing(parts)


def sentences(lead: Lead) -> tuple[str, str]:
    """The headline and its gloss."""
    hazard = lead.answer.model.hazard
    if hazard is None:
        headline, *gloss = _on_growth(lead)
    elif hazard == "constant":
        headline, *gloss = _on_constant_survival(lead)
    else:
        headline, *gloss = _on_ageing(lead)
    return headline, " ".join(gloss)


def _on_growth(lead: Lead) -> Iterator[str]:
    model, sizes = lead.answer.model, lead.quotable("mean_LI")
    if sizes:
        yield f"Full size is about {lead.figures(sizes, lead.unit, partial(_about, digits=3))}."
    elif "mean_LI" not in model.fixed:
        yield "These data cannot tell the full size."
    elif paces := lead.quotable("k"):
        yield f"The growth constant is {lead.figures(paces, 'a year')}."
    else:
        yield "These data cannot tell the pace of growth."
    ages = [row for row in lead.quotable("age_at_size") if row["estimate"] > 0]
    if "mean_LI" in model.fixed:
        yield "The full size was fixed, not estimated."
    elif sizes and labels_of(sizes[0]) and len(sizes) < len(model.records.groups):
        yield "That of the others is not to be quoted."
    elif lead.warns("full_size_unseen"):
        yield "The curve levels off well beyond the largest animals, so that rests on its shape."
    elif lead.warns("no_plateau"):
        yield "The pace of growth is left open." if sizes else "The sizes do not show where growth levels off."
    elif sizes and not ages:
        yield "That is the average of animals that have stopped growing."
    if ages:
        yield f"An average animal reaches {lead.chosen_size} at about {lead.figures(ages, 'years')}."
    elif not lead.answer.is_aged.all():
        yield "For ages, give the size at hatching or birth."


def _on_constant_survival(lead: Lead) -> Iterator[str]:
    if rows := lead.quotable("adult_survival"):
        yield f"Yearly survival is about {lead.figures(rows, '', lambda row: chance_words(row['estimate']))}."
    else:
        yield "These data cannot tell survival."
    yield f"This model holds mortality constant from age {lead.answer.model.truncation}, so it cannot show ageing."
    yield _EMIGRANTS


def _verdict(ageing: Row) -> str:
    if not has_limits(ageing) or ageing["lower"] <= 0 <= ageing["upper"]:
        return "unclear"
    return "rises" if ageing["lower"] > 0 else "falls"


def _on_ageing(lead: Lead) -> Iterator[str]:
    model, rows = lead.answer.model, lead.quotable("ageing")
    by_verdict = {verdict: [row for row in rows if _verdict(row) == verdict] for verdict in _AGEING}
    found = [f"{_AGEING[verdict]}{lead.whom(own)}." for verdict, own in by_verdict.items() if own]
    if not rows and any(row["parameter"] == "ageing" and row["estimability"] == "fixed" for row in lead.rows):
        yield "The change of mortality with age was fixed, not estimated."
    elif not rows:
        yield "This fit cannot tell if mortality rises with age."
        yield "It has no rate of ageing that may be quoted."
    elif len(by_verdict["unclear"]) == len(rows):
        yield f"{_AGEING['unclear']}."
    else:
        yield from found
    if rows and len(rows) < len(model.records.groups):
        yield "Some groups have no rate of ageing that may be quoted."
    elif len(found) > 1 and all(_verdict(row) == "unclear" for row in lead.quotable("ageing_difference")):
        yield "That alone does not show that they differ."
    elif len(by_verdict["rises"]) == len(rows) == len(doubling := lead.quotable("doubling_time")) > 0:
        yield f"It doubles in roughly {lead.figures(doubling, 'years')}."
    elif rows and len(by_verdict["unclear"]) == len(rows):
        yield from _greatest_rise(rows)
    if model.truncation and lead.answer.is_aged.all():
        yield f"This is from age {model.truncation} on."
    yield _EMIGRANTS


def _greatest_rise(rows: list[Row]) -> Iterator[str]:
    if all(map(has_limits, rows)):
        percent = 100 * (max(_as_factor(row)["upper"] for row in rows) - 1)
        yield f"The limits allow a rise of up to {percent:,.{1 if percent < 10 else 0}f}% a year."


def key_numbers(lead: Lead) -> list[KeyNumber]:
    """The topics that fit, each with all its groups. Only the first may be cut short."""
    of_model = _of_mortality(lead) if lead.answer.model.hazard else _of_growth(lead)
    topics = [topic for topic in of_model if topic]
    if not topics:
        return [KeyNumber(words="Survival" if lead.answer.model.hazard else "Full size", estimate=None)]
    numbers = topics[0][:_MOST_NUMBERS]
    for topic in topics[1:]:
        if len(numbers) + len(topic) <= _MOST_NUMBERS:
            numbers += topic
    return numbers


def _named(lead: Lead, words: str, row: Row) -> str:
    group = lead.wording.describe(labels_of(row))
    return f"{words}, {group}" if group else words


def _of_growth(lead: Lead) -> Iterator[list[KeyNumber]]:
    remark = "The average of animals that have stopped growing."
    for parameter, words, unit, own_remark in (
        ("mean_LI", "Full size", lead.unit, remark),
        ("age_at_size", f"Age at {lead.chosen_size}", "years", "That of an average animal."),
        ("k", "Growth constant", "a year", "The larger it is, the sooner growth is done."),
    ):
        rows = [row for row in lead.quotable(parameter) if row["estimate"] > 0]
        yield [key_number(_named(lead, words, row), row, unit=unit, remark=own_remark) for row in rows]


def _as_factor(ageing: Row) -> Row:
    """A rise of the log hazard, as the factor by which the hazard grows in a year."""
    figures = [key for key in ("estimate", "lower", "upper") if ageing[key] is not None]
    return ageing | {key: math.exp(min(ageing[key], _STEEPEST)) for key in figures}


def _of_mortality(lead: Lead) -> Iterator[list[KeyNumber]]:
    model = lead.answer.model
    remark = f"The rise in the hazard of death with each year of age. {_EMIGRANTS}"
    yield [
        key_number(_named(lead, "Rise in mortality", row), _as_factor(row), "change", unit="a year", remark=remark)
        for row in lead.quotable("ageing")
    ]
    if model.hazard == "constant" or lead.answer.is_aged.all():
        words = f"Survival {'from' if model.hazard == 'constant' else 'at'} age {model.truncation}"
        rows = lead.quotable("adult_survival")
        yield [key_number(_named(lead, words, row), row, "share", unit="a year", remark=_EMIGRANTS) for row in rows]
    remark = f"The age that one in twenty reaches, of those that live to {count(model.truncation, 'year')}."
    yield [
        key_number(_named(lead, "Maximum life expectancy", row), row, "count", unit="years", remark=remark)
        for row in lead.quotable("max_life_expectancy")
    ]
