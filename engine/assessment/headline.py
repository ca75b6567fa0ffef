"""The sentences of an assessment's headline."""

from engine.assessment.spec import Assessment
from engine.core.estimates import Wording, labels_of, quote
from engine.core.results import Notice, Row
from engine.core.trust import is_quotable
from engine.core.words import listing, number, per
from engine.recapture.checks.last_catch import Fall
from engine.recapture.trend.verdict import trend_sentence


def fall_words(fall: Fall | None) -> str:
    if not fall:
        return ""
    return f"The catch{fall.whose} fell sharply in {fall.when(fall.last)}, from deaths or from low effort, so this is up to {fall.when(fall.before)}. "


def trend_words(main: dict[str, Row], animals: str, spec: Assessment, wording: Wording, warnings: list[Notice]) -> str:
    if "lambda" not in main:
        return "The trend cannot be estimated."
    differs = is_quotable(main["lambda"]) and any(notice.code == "trend_differs" for notice in warnings)
    sentence = trend_sentence(main["lambda"], animals, wording.time_unit, spec.stable_within)
    return sentence + " That is a mean of trends that differ." * differs


def survival_words(rows: list[Row], differs_by: list[str], has_transients: bool, wording: Wording) -> str:
    """With the groups' own, where they clearly differ: the mean of all may then be that of none."""
    overall, *parts = [row for row in rows if row["parameter"] == "survival"]
    sentence = wording.sentence(
        "apparent survival" + " of residents" * has_transients, [overall], per(wording.time_unit)
    )
    parts = [row for row in parts if is_quotable(row) and set(labels_of(row)) & set(differs_by[:1])]
    if len(parts) < 2:
        return sentence
    shown = parts if len(parts) <= 3 else [pick(parts, key=lambda row: row["estimate"]) for pick in (min, max)]
    words = [f"{number(round(row['estimate'], 3))} for {wording.describe(labels_of(row))}" for row in shown]
    return f"{sentence} It {f'is {listing(words)}' if shown is parts else f'runs from {words[0]} to {words[1]}'}."


def numbers_words(main: dict[str, Row], rows: list[Row], animals: str, has_transients: bool, wording: Wording) -> str:
    if (total := main.get("N")) and is_quotable(total):
        when = wording.describe(labels_of(total)).removeprefix("year ").removeprefix("month ")
        return f"There were about {quote(total, animals)} in {when}{', with any visitors' * has_transients}."
    if parts := [row for row in rows if row["parameter"] == "N" and is_quotable(row)]:
        by = listing(
            dict.fromkeys(wording.heading(key).lower() for row in parts for key in labels_of(row) if key != "time")
        )
        return f"There is no total to quote, but numbers are given by {by}."
    return "The numbers are not to be quoted." if total else "The numbers cannot be estimated."
