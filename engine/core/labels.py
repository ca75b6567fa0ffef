"""The labels of estimates in a study's own words."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from engine.core.phrases import Phrase, in_a_row, of_both, of_factor, of_group, variable_words
from engine.core.results import Row

OCCASION_LABELS = ("time", "cohort")  # whose values are occasion numbers
_HEADINGS = {
    "Time": "time elapsed",
    "tostratum": "to",
    "tostage": "to",
    "age": "time since marking",
    "Age": "time since marking",
    "true_age": "age",
    "just_caught": "just caught",
}
_MOVES = (("stratum", "tostratum"), ("stage", "tostage"))
_YEAR_DIGITS = 4
_MONTHS = ("Jan", "Feb", "March", "April", "May", "June", "July", "Aug", "Sept", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class Labels:
    """What a study calls its occasions, states and factors. `times` names each occasion number."""

    time_unit: str = "year"
    occasion: str = "occasion"
    state: str = "state"
    times: dict[str, str] = field(default_factory=dict)
    pooled: list[str] = field(default_factory=list)  # the user's own factors
    covariates: list[str] = field(default_factory=list)  # those of individuals, at whose means the estimates are
    flags: list[str] = field(default_factory=list)  # the factors whose one named level is "yes"

    def heading(self, label: str) -> str:
        if label == "time":
            return self.occasion
        if label == "stratum":
            return self.state
        return _HEADINGS.get(label, label)

    def variable(self, name: str) -> str:
        """A variable of a formula, as it follows "differs by"."""
        steady = {"Time": "a steady trend", "Age": "a trend since marking", "tostratum": "destination"}
        return steady.get(name) or variable_words(name if name == "just_caught" else self.heading(name))

    def level(self, label: str, value: Any) -> str:
        if label in OCCASION_LABELS:
            return self.times.get(str(value), str(value))
        return f"{value:.4g}" if isinstance(value, float) else str(value)

    def when(self, time: Any) -> str:
        """An occasion as it follows "in": "2003", "May 2003" or "occasion 4"."""
        name = self.level("time", time)
        if self.occasion == "month" and (month := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", name)):
            return f"{_MONTHS[int(month[2]) - 1]} {month[1]}"
        is_bare_number = name.isdigit() and len(name) < _YEAR_DIGITS
        return f"{self.occasion} {name}" if is_bare_number or self.occasion in ("trip", "period") else name

    def _phrase(self, label: str, value: Any) -> Phrase:
        level = self.level(label, value)
        if label in self.pooled or label == "just_caught":
            return of_factor(label, level, self.flags)
        if label == "time":
            return Phrase("in", self.when(value))
        if label == "cohort":
            return Phrase("of", f"those marked in {self.when(value)}")
        if label in ("age", "Age"):
            unit = self.time_unit if level == "1" else f"{self.time_unit}s"
            return Phrase("", "just after marking" if level == "0" else f"{level} {unit} after marking")
        if label == "true_age":
            return Phrase("at", f"age {level}")
        return of_group(self.heading(label), level)

    def _phrases(self, labels: Mapping[str, Any]) -> list[Phrase]:
        """A move comes first and the occasion last, whatever their order in the formula."""
        rest = {label: value for label, value in labels.items() if not (label == "Time" and "time" in labels)}
        moves = []
        for origin, goal in _MOVES:
            if origin in rest and goal in rest:
                moves.append(Phrase("from", f"{rest.pop(origin)} to {rest.pop(goal)}"))
        phrases = {label: self._phrase(label, rest[label]) for label in sorted(rest, key=lambda own: own == "time")}
        if "stratum" in phrases and "sex" in phrases and (both := of_both(phrases["stratum"], phrases["sex"])):
            phrases["sex"] = both
            del phrases["stratum"]
        return [*moves, *phrases.values()]

    def describe(self, labels: Mapping[str, Any]) -> str:
        """Labels in words that stand alone, such as "females, 2003"."""
        return ", ".join(phrase.words for phrase in self._phrases(labels))

    def qualify(self, words: str, labels: Mapping[str, Any]) -> str:
        """A noun with its labels, such as "survival of females in 2003". The means of covariates are left out."""
        return f"{words} {in_a_row(self._phrases(self._without_covariates(labels)))}".strip()

    def whose(self, labels: Mapping[str, Any]) -> str:
        """Labels as they follow a number, such as "for females in 2003"."""
        return re.sub(r"^of ", "for ", self.qualify("", labels))

    def _without_covariates(self, row: Mapping[str, Any]) -> Row:
        return {key: value for key, value in row.items() if key not in self.covariates}
