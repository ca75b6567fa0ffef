"""What a growth rate and its limits say of a population."""

from collections import Counter
from typing import Annotated

from pydantic import Field

from engine.core.answers import as_change
from engine.core.estimates import Wording, has_limits, quote
from engine.core.results import Notice, Row
from engine.core.trust import is_quotable
from engine.core.words import capital, listing, per
from engine.data.spec import DAYS

STABLE_WITHIN = 0.05
StableWithin = Annotated[
    float,
    Field(gt=0, lt=1, description="The trend is stable if its limits include 1 and lie this near to it, in a year."),
]
SAME_AREA = (
    "The trend describes the animals in the area that you searched. If that area changed during the study, it means "
    "nothing."
)
UNSTEADY = "The trend was not steady, so its mean says little of the present."
_HEDGED = {"is": "seems to be", "was": "seems to have been"}
_CAVEATS = {  # by the code of a warning
    "trend_differs": UNSTEADY,
    "intervals_left_out": "It leaves out the intervals that cannot be estimated.",
    "last_catch_low": "The last catch fell sharply, from deaths or from low effort.",
}


def trend_of(row: Row, time_unit: str = "year", stable_within: float = STABLE_WITHIN) -> str:
    """The verdict on a growth rate: "growing", "declining", "stable" or "unclear".

    `stable_within` is a change in a year, or in one unit of time where the unit has no known length.
    """
    if None in (row["lower"], row["upper"]) or not is_quotable(row):
        return "unclear"
    if row["lower"] > 1:
        return "growing"
    if row["upper"] < 1:
        return "declining"
    return "stable" if all(_near_one(row, time_unit, stable_within)) else "unclear"


def _near_one(row: Row, time_unit: str, stable_within: float) -> tuple[bool, bool]:
    """Whether the lower limit, and the upper, would count as stable."""
    years = DAYS.get(time_unit, DAYS["year"]) / DAYS["year"]
    lowest = max(1 - stable_within, 0) ** years
    highest = (1 + stable_within) ** years
    return lowest <= row["lower"], row["upper"] <= highest


def ruled_out(row: Row, time_unit: str) -> str:
    """The sentence on how steep a decline the lower limit rules out."""
    verb = "seems" if row.get("trust") == "caution" else "is"
    if row["lower"] >= 1:
        return f"Any decline {verb} ruled out."
    if row["lower"] < 0.01:
        return "No decline can be ruled out."
    _, limits = as_change(row)
    steepest = limits.partition(" to ")[0].removeprefix("−")  # as it stands beside this sentence
    return f"A decline of over {steepest} {per(time_unit)} {verb} ruled out."


def only_a_mean(row: Row) -> str:
    """The sentence on what a mean may hide, where the trend differs over time or among groups."""
    if row["estimate"] < 1:
        return "It is a mean: some years or groups may have fared far worse, or better."
    return "It is a mean, and may hide a decline in some years or groups."


def _who(animals: str) -> str:
    return "the population" if animals == "animals" else f"the number of {animals}"


def trend_sentence(
    row: Row, animals: str, time_unit: str, stable_within: float, is_mean: bool, name: str = "lambda"
) -> str:
    """The verdict with its figures. `is_mean` says that the trend differs over time or among groups."""
    who = _who(animals)
    if row["lower"] is None:
        return f"{capital(trend_headline(row, animals, time_unit, stable_within))}."
    if not is_quotable(row):
        return f"No verdict can be drawn on whether {who} is growing or declining."
    trend = trend_of(row, time_unit, stable_within)
    if trend == "unclear":
        verdict = f"The data cannot tell whether {who} is {_open_verdicts(row, time_unit, stable_within)}"
    else:
        verdict = capital(trend_headline(row, animals, time_unit, stable_within))
    reach = only_a_mean(row) if is_mean else ruled_out(row, time_unit)
    return f"{verdict}: {name} is {quote(row, per(time_unit))}. {reach}"


def _open_verdicts(row: Row, time_unit: str, stable_within: float) -> str:
    """The two between which an unclear trend lies."""
    no_decline, no_growth = _near_one(row, time_unit, stable_within)
    if no_decline:
        return "stable or growing"
    if no_growth:
        return "stable or declining"
    return "growing or declining"


def trend_headline(row: Row, animals: str, time_unit: str, stable_within: float, verb: str = "is") -> str:
    """The verdict without its figures or a full stop. One that rests on a doubted estimate only "seems" so."""
    who = _who(animals)
    if row["lower"] is None:
        reason = "is fixed" if row["estimability"] == "fixed" else "cannot be estimated"
        return f"the growth of {who} {reason}"
    if not is_quotable(row):
        return f"there is no verdict on whether {who} {verb} growing"
    trend = trend_of(row, time_unit, stable_within)
    if trend == "unclear":
        direction = _open_verdicts(row, time_unit, stable_within).removeprefix("stable or ")
        return f"the data cannot tell whether {who} {verb} {direction}"
    if row.get("trust") == "caution":
        verb = _HEDGED[verb]
    return f"{who} {verb} {trend}"


def headline_of_means(
    means: list[Row], warnings: list[Notice], animals: str, wording: Wording, stable_within: float, past: str
) -> tuple[str, list[str]]:
    """The headline and gloss of a fit's mean growth rates: one for all the animals, or one for each group.

    `past` is the span that they are of, if that has ended.
    """
    codes = {notice.code for notice in warnings}
    gloss = [words for code, words in _CAVEATS.items() if code in codes]
    if len(means) != 1:
        return _of_groups([trend_of(row, wording.time_unit, stable_within) for row in means]), gloss
    (mean,) = means
    verdict = trend_headline(mean, animals, wording.time_unit, stable_within, "was" if past else "is")
    if has_limits(mean) and is_quotable(mean) and "trend_differs" not in codes:  # a mean rules out no group's decline
        gloss.append(ruled_out(mean, wording.time_unit))
    if "trend_differs" in codes and trend_of(mean, wording.time_unit, stable_within) != "unclear":
        verdict = f"on average, {verdict}"
    if past:
        verdict = f"{past}, {verdict}"
    return f"{capital(verdict)}.", gloss


def _of_groups(trends: list[str]) -> str:
    tally = Counter(trend for trend in trends if trend != "unclear")
    if not tally:
        groups = "either group" if len(trends) == 2 else f"any of the {len(trends)} groups"
        return f"The data cannot tell the trend of {groups}."
    parts = [f"{many} {'is' if many == 1 else 'are'} {trend}" for trend, many in tally.most_common()]
    if unclear := trends.count("unclear"):
        parts.append(f"{unclear} {'has' if unclear == 1 else 'have'} no verdict")
    return f"Of {len(trends)} groups, {listing(parts)}."
