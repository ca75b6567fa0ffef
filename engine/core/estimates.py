"""Rows of estimates, and how they read in sentences, tables and plots."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from engine.core.labels import OCCASION_LABELS, Labels
from engine.core.results import NEUTRAL, Plot, Result, Row, Series, Table, table
from engine.core.trust import is_quotable
from engine.core.words import capital, listing, number, with_limits

NUMBERS = ("estimate", "se", "lower", "upper")
_REMARKS = {
    "estimated": "",
    "fixed": "fixed",
    "boundary": "on a boundary",
    "confounded": "cannot be estimated: many values fit equally well",
}
_NUMBER_HEADINGS = dict(zip(NUMBERS, ("Estimate", "SE", "Lower 95%", "Upper 95%"), strict=True))
_AXES = ("time", "true_age", "age", "Age", "cohort")  # the labels that a plot may run along, best first
_MOST_SPELT_OUT = 3  # estimates in a sentence
_MOST_SERIES = 12


def estimate_row(parameter: str, labels: Mapping[str, Any], estimability: str, *numbers: float | None) -> Row:
    """The row of one estimate. `numbers` are its value, standard error and limits, as far as they exist."""
    named = dict.fromkeys(NUMBERS) | dict(zip(NUMBERS, numbers, strict=False))
    return {"parameter": parameter, **labels, **named, "estimability": estimability}


def labels_of(row: Row) -> dict[str, Any]:
    return {key: value for key, value in row.items() if key not in (*NUMBERS, "parameter", "estimability", "trust")}


def _all_labels(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(label for row in rows for label in labels_of(row)))


def identity(row: Row) -> Row:
    """What tells an estimate from the others, as a warning names those that it concerns."""
    return {"parameter": row["parameter"], **labels_of(row)}


def alone(chosen: Iterable[Row], rows: Iterable[Row]) -> list[Row]:
    """For each of the `chosen` among these rows, the labels that pick it and none of its parts."""
    unlabelled = dict.fromkeys(label for row in rows for label in identity(row))
    return [unlabelled | identity(row) for row in chosen]


def known(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if row["estimability"] in ("estimated", "boundary")]


def has_limits(row: Row) -> bool:
    return None not in (row["estimate"], row["lower"], row["upper"])


def quote(row: Row, unit: str = "", digits: int = 2) -> str:
    if row["parameter"] in ("N", "N_part") and has_limits(row):  # animals come whole
        return f"{row['estimate']:,.0f} {unit}".strip() + f" (95% CI {row['lower']:,.0f} to {row['upper']:,.0f})"
    return with_limits(row["estimate"], row["lower"], row["upper"], unit, digits)


@dataclass(frozen=True)
class Wording(Labels):
    """Estimates in sentences, tables and plots, in a study's own words."""

    parameters: dict[str, str] = field(default_factory=dict)  # the words for each

    @staticmethod
    def of(result: Result) -> "Wording":
        return Wording(**result.details.wording)

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    def name(self, row: Row, words: str = "") -> str:
        words = words or self.parameters.get(row["parameter"], row["parameter"].replace("_", " "))
        where = self.describe(labels_of(row))
        return f"{words} ({where})" if where else words

    def sentence(self, words: str, rows: Sequence[Row], unit: str = "", digits: int = 2) -> str:
        """What a parameter's estimates come to: each of a few, or the range of many."""
        subject, usable = capital(words), known(rows)
        if not usable:
            is_fixed = all(row["estimability"] == "fixed" for row in rows)
            return f"{subject} is fixed." if is_fixed else f"{subject} cannot be estimated."
        # The means of covariates are in the tables.
        quotable = [self._without_covariates(row) for row in usable if is_quotable(row)]
        if not quotable:
            return f"{subject} is not to be quoted."
        if len(quotable) <= _MOST_SPELT_OUT:
            sentence = f"{subject} is {self._each(quotable, unit, digits)}."
        else:
            sentence = f"{subject} ranges {self._range(quotable, unit)}."
        if len(quotable) < len(usable):
            sentence += " The other estimates are not to be quoted."
        return sentence

    def _each(self, rows: Sequence[Row], unit: str, digits: int) -> str:
        """Every estimate with its limits. Only the first has the unit."""
        parts = []
        for index, row in enumerate(rows):
            quoted = quote(row, unit if index == 0 else "", digits)
            parts.append(f"{quoted} {self.whose(labels_of(row))}".strip())
        return listing(parts)

    def _range(self, rows: Sequence[Row], unit: str) -> str:
        low = min(rows, key=lambda row: row["estimate"])
        high = max(rows, key=lambda row: row["estimate"])
        lowest = number(low["estimate"])
        highest = f"{number(high['estimate'])} {unit}".rstrip()
        return f"from {lowest} {self.whose(labels_of(low))} to {highest} {self.whose(labels_of(high))}"

    def table(self, title: str, rows: Sequence[Row], note: str = "", names: Mapping[str, str] | None = None) -> Table:
        """A table of estimates. With `names`, the rows are of several parameters, which these words name."""
        headings = {label: capital(self.heading(label)) for label in _all_labels(rows)}
        has_remarks = any(row["estimability"] != "estimated" for row in rows)
        lines = []
        for row in rows:
            line: Row = {}
            if names is not None:
                line["Parameter"] = capital(names.get(row["parameter"], row["parameter"]))
            for label, heading in headings.items():
                line[heading] = self.level(label, row[label]) if label in row else ""
            line |= {heading: row[key] for key, heading in _NUMBER_HEADINGS.items()}
            if has_remarks:
                line["Note"] = _REMARKS[row["estimability"]]
            lines.append(line)
        about = [identity(row) | {"estimability": row["estimability"]} for row in rows]
        return table(title, lines, note).model_copy(update={"about": about})

    def plot(
        self, title: str, y_label: str, rows: Sequence[Row], y_range: tuple[float, float] | None = None, along: str = ""
    ) -> Plot:
        """Estimates with their limits, along time where they have it, with a colour for each group."""
        rows = known(rows)
        along = along or _shared_axis(rows)
        if not along:
            names = [self.describe(labels_of(row)) or "all animals" for row in rows]
            series = by_trust(rows, range(len(rows)))
            return Plot(title=title, y_label=y_label, x_names=names, y_range=y_range, series=series)
        groups = self._groups(rows, along)
        shown = list(groups.items())[:_MOST_SERIES]
        if len(shown) < len(groups):
            title += f" (the first {len(shown)} of {len(groups)} groups)"
        steps = sorted({row[along] for row in rows})
        if along in OCCASION_LABELS:
            origin, gap = steps[0], 1
            names = [self.level(along, step) for step in range(steps[0], steps[-1] + 1)]
        else:
            origin, gap = 0, (steps[-1] - steps[0]) / max(len(steps) - 1, 1)
            names = []
        series = []
        for index, (name, own) in enumerate(shown):
            dodge = 0.5 * gap * (index - (len(shown) - 1) / 2) / max(len(shown), 3)  # so that groups do not overlap
            own.sort(key=lambda row: row[along])
            drawn = by_trust(own, [row[along] - origin + dodge for row in own], name, index)
            series += [part.model_copy(update={"joined": len(drawn) == 1 and along in _AXES}) for part in drawn]
        x_label = capital(self.heading(along))
        return Plot(title=title, x_label=x_label, y_label=y_label, series=series, x_names=names, y_range=y_range)

    def _groups(self, rows: Sequence[Row], along: str) -> dict[str, list[Row]]:
        """The rows of each series, under its name."""
        steps = len({row[along] for row in rows})
        apart = []
        for label in _all_labels(rows):
            # A label that follows from the axis, such as a covariate of occasions, makes no series of its own.
            follows_axis = len({(row[along], row.get(label)) for row in rows}) == steps
            if not follows_axis and label != "time" and label not in self.covariates:
                apart.append(label)
        groups: dict[str, list[Row]] = {}
        for row in rows:
            name = self.describe({label: row[label] for label in apart if label in row})
            groups.setdefault(name, []).append(row)
        return groups


def is_series(rows: Sequence[Row]) -> bool:
    """Whether these estimates run along time or age."""
    return bool(_shared_axis(rows))


def _shared_axis(rows: Sequence[Row]) -> str:
    """The best label that all the rows have to plot them along, or ""."""
    for label in _AXES:
        if rows and all(label in row for row in rows):
            return label
    return ""


def by_trust(rows: Sequence[Row], x: Iterable[float], name: str = "", colour: int = 0) -> list[Series]:
    """Points, with those that are not to be quoted apart, in grey."""
    places = list(x)

    def part(chosen: list[int], name: str, colour: int) -> Series:
        return points([rows[at] for at in chosen], [places[at] for at in chosen], name, colour)

    series = []
    if quotable := [at for at, row in enumerate(rows) if is_quotable(row)]:
        series.append(part(quotable, name, colour))
    if others := [at for at, row in enumerate(rows) if not is_quotable(row)]:
        series.append(part(others, f"{name} (do not quote)".strip(), NEUTRAL))
    return series


def points(rows: Sequence[Row], x: Iterable[float], name: str = "", colour: int = 0) -> Series:
    return Series(
        style="points",
        x=list(x),
        y=[row["estimate"] for row in rows],
        lower=[row["lower"] for row in rows],
        upper=[row["upper"] for row in rows],
        name=name,
        colour=colour,
        labels=[quote(row) for row in rows],
    )
