"""The other forms of a model in words, tables and a plot."""

from collections.abc import Iterator
from typing import NamedTuple

from engine.core.estimates import Wording, by_trust
from engine.core.results import Plot, Row, Series, Table, table
from engine.core.words import capital, count
from engine.growth.fitting.rivals import AtTruncation, Rival, Rivals
from engine.growth.model.joint import Model
from engine.growth.spec import CURVE_WORDS
from engine.growth.wording.names import NAMES, SPOKEN

_DODGE = 0.12  # years between the groups' points


class Described(NamedTuple):
    """A rival, with the words for what it changes, the code of its warning, and the keys that adopt it."""

    rival: Rival
    words: str
    code: str
    keys: Row


def of_growth(rivals: Rivals) -> Iterator[Described]:
    """The rivals in the ages and the curve."""
    if rivals.known_ages:
        words = "ages of their own for the animals of known age"
        yield Described(rivals.known_ages, words, "ages_not_random", {"known_ages": "conditioned"})
    if rivals.first_ages:
        words = "flexible ages at first capture"
        yield Described(rivals.first_ages, words, "first_ages_misfit", {"first_ages": "flexible"})
    for rival in rivals.curves:
        assert rival.form.curve
        yield Described(rival, CURVE_WORDS[rival.form.curve], "wrong_curve", {"curve": rival.form.curve})


def of_captures(rivals: Rivals) -> Iterator[Described]:
    if rivals.transients:
        yield Described(rivals.transients, "transients", "hidden_transients", {"transients": True})
    if rivals.young_capture:
        rival, young = rivals.young_capture
        yield Described(rival, f"another capture probability under age {young.cut}", "capture_by_group", young.keys)


def of_truncation(rivals: Rivals) -> Iterator[Described]:
    if rivals.later_truncation:
        age = rivals.later_truncation.form.truncation
        yield Described(rivals.later_truncation, f"a truncation age of {age}", "young_differ", {"truncation_age": age})


def _heading(answer: AtTruncation) -> str:
    return capital(NAMES[answer.row["parameter"]])


def _truncation_table(answers: list[AtTruncation], wording: Wording) -> Table:
    lines = []
    for own in answers:
        line: Row = {"Truncation age": own.age}
        if own.group:
            line["Group"] = wording.describe(own.group)
        line |= {_heading(own): own.row["estimate"], "Lower 95%": own.row["lower"], "Upper 95%": own.row["upper"]}
        lines.append(line | {"Gain in AICc": own.gain})
    note = "Once the young are left out the answer should hold steady, while its limits widen."
    return table("The answer at other truncation ages", lines, note, {"Gain in AICc": ".1f", "Truncation age": "d"})


def rival_tables(rivals: Rivals, wording: Wording) -> Iterator[Table]:
    if others := [*of_growth(rivals), *of_captures(rivals)]:
        lines = [{"With": own.words, "Gain in AICc": own.rival.gain} for own in others]
        note = "Each changes one thing in this model. A gain over 4 is a clearly better fit."
        yield table("Other forms of the model", lines, note, {"Gain in AICc": ".1f"})
    if rivals.by_truncation:
        yield _truncation_table(rivals.by_truncation, wording)


def truncation_plot(answers: list[AtTruncation], model: Model, wording: Wording) -> Plot:
    groups, used = model.records.groups, model.truncation
    span = [min(own.row["lower"] for own in answers), max(own.row["upper"] for own in answers)]
    series = [Series(style="guide", x=[used, used], y=span, name=f"Used: {count(used, 'year')}")]
    for colour, labels in enumerate(groups):
        of_group = [own for own in answers if own.group == labels]
        dodge = _DODGE * (colour - (len(groups) - 1) / 2)
        places = [own.age + dodge for own in of_group]
        series += by_trust([own.row for own in of_group], places, wording.describe(labels), colour)
    return Plot(
        title="Does the truncation age matter?",
        x_label="Truncation age (years)",
        y_label=capital(SPOKEN[answers[0].row["parameter"]]),
        series=series,
    )
