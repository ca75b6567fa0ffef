"""The answer in a few sentences: the verdict on ageing, and how the animals grow."""

from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Mask
from engine.core.estimates import Wording, labels_of, quote
from engine.core.results import Row
from engine.core.trust import is_quotable
from engine.core.words import capital, listing, number
from engine.growth.model.joint import Model

_MOST_GROUPS = 4


def _named(rows: list[Row], name: str) -> list[Row]:
    return [row for row in rows if row["parameter"] == name]


def _of_group(rows: list[Row], name: str, labels: Row) -> Row | None:
    return next((row for row in _named(rows, name) if labels_of(row) == labels), None)


def _for_whom(labels: Row, wording: Wording) -> str:
    return f" for {wording.describe(labels)}" if labels else ""


def _ageing(model: Model, rows: list[Row], labels: Row, wording: Wording) -> str:
    who = _for_whom(labels, wording)
    ageing = _of_group(rows, "ageing", labels)
    if ageing is None or ageing["lower"] is None:
        state = "is fixed" if ageing and ageing["estimability"] == "fixed" else "cannot be estimated"
        return f"The change of mortality with age {state}{who}."
    if not is_quotable(ageing):
        return f"The change of mortality with age is not to be quoted{who}."
    rate = "the rate of ageing" if model.hazard == "gompertz" else "the mean rise of the log hazard"
    evidence = f"{rate} is {quote(ageing)}"
    doubling = _of_group(rows, "doubling_time", labels)
    if ageing["lower"] > 0 and doubling:
        return f"Mortality rises with age{who}: it doubles every {quote(doubling, 'years')}, as {evidence}."
    if ageing["upper"] < 0:
        return f"Mortality falls with age{who}: {evidence}."
    return f"The data cannot tell whether mortality rises with age{who}: {evidence}."


def _on_mortality(model: Model, rows: list[Row], wording: Wording) -> Iterator[str]:
    if model.hazard == "constant":
        yield f"This model holds mortality constant from age {model.truncation}."
        yield wording.sentence("apparent survival", _named(rows, "adult_survival"), "a year")
        return
    groups = model.records.groups
    for labels in groups[:_MOST_GROUPS]:
        yield _ageing(model, rows, labels, wording)
    if gaps := [
        row for row in _named(rows, "ageing_difference") if is_quotable(row) and row["lower"] is not None and row["se"]
    ]:
        clear = [row for row in gaps if row["lower"] * row["upper"] > 0]
        differs = "differs" if clear else "does not clearly differ"
        listed = listing((f"{wording.describe(labels_of(row))} is {quote(row)}" for row in clear or gaps), 3)
        yield f"The rate of ageing {differs} by {listing(groups[0])}: {listed}."
    spans = [
        f"{number(row['estimate']).split('.')[0]} years{_for_whom(labels_of(row), wording)}"
        for row in _named(rows, "max_life_expectancy")
        if row["estimate"] and is_quotable(row)
    ]
    if spans:
        yield f"Maximum life expectancy is {listing(spans, _MOST_GROUPS)}."


def _on_growth(
    rows: list[Row], at_size: float | None, size_unit: str, wording: Wording, is_brief: bool
) -> Iterator[str]:
    size = f"size {at_size or 0:g} {size_unit}".strip()
    topics = {} if is_brief else {"mean_LI": ("full size", size_unit), "k": ("the growth constant", "a year")}
    topics["age_at_size"] = (f"the age of an average animal at {size}", "years")
    for name, (words, unit) in topics.items():
        if own := [row for row in _named(rows, name) if row["estimate"] != 0]:
            yield wording.sentence(words, own, unit, 3)
    for row in filter(is_quotable, rows):
        if at_size and row["parameter"] == "mean_LI" and (row["estimate"] or np.inf) <= at_size:
            yield f"{capital(wording.name(row, 'an average animal'))} never reaches {size}."
        if row["parameter"] == "age_at_size" and row["estimate"] == 0:
            yield f"{capital(wording.name(row, 'an average animal'))} is over {size} from age 0."


def summary(
    model: Model, rows: list[Row], is_aged: Mask, at_size: float | None, size_unit: str, wording: Wording
) -> str:
    sentences = list(_on_mortality(model, rows, wording)) if model.hazard else []
    if not is_aged.any():
        rows = [row for row in rows if row["parameter"] != "age_at_size"]
    sentences += _on_growth(rows, at_size, size_unit, wording, is_brief=bool(model.hazard))
    if model.uses_growth and not is_aged.all():
        sentences.append("For ages, give the size at hatching or birth.")
    return " ".join(sentences)
