"""Rows of estimates, and how they read in sentences, tables and plots."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from engine.core.results import Plot, Result, Row, Series, Table, table
from engine.core.trust import is_quotable
from engine.core.words import capital, listing, number, with_limits

NUMBERS = ("estimate", "se", "lower", "upper")
_REMARKS = {"estimated": "", "fixed": "fixed", "boundary": "on a boundary", "confounded": "cannot be estimated"}
_PLAINER = {
    "stage juvenile": "juveniles",
    "stage adult": "adults",
    "sex F": "females",
    "sex M": "males",
    "sex unknown": "unsexed animals",
    'newly_marked "yes"': "the newly marked",
    'newly_marked "other"': "residents",
    "sex M − F": "males less females",
}
_MOST_SERIES = 12
_GREY = 7  # in the palette


def estimate_row(parameter: str, labels: Mapping[str, Any], estimability: str, *numbers: float | None) -> Row:
    """`numbers` are the estimate, its standard error and its limits, as far as they exist."""
    named = dict(zip(NUMBERS, [*numbers, None, None, None, None], strict=False))
    return {"parameter": parameter, **labels, **named, "estimability": estimability}


def labels_of(row: Row) -> dict[str, Any]:
    return {key: value for key, value in row.items() if key not in (*NUMBERS, "parameter", "estimability", "trust")}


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
class Wording:
    """A study's own words for the labels of its estimates. `times` names each occasion number."""

    time_unit: str = "year"
    occasion: str = "occasion"
    state: str = "state"
    times: dict[str, str] = field(default_factory=dict)
    pooled: list[str] = field(default_factory=list)  # the user's own factors
    covariates: list[str] = field(default_factory=list)  # those of individuals, at whose means the estimates are

    @staticmethod
    def of(result: Result) -> "Wording":
        return Wording(**result.details.wording)

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    def heading(self, label: str) -> str:
        words = {
            "time": self.occasion,
            "Time": "time elapsed",
            "stratum": self.state,
            "tostratum": "to",
            "tostage": "to",
        }
        words |= {
            "age": "time since marking",
            "Age": "time since marking",
            "true_age": "age",
            "just_caught": "just caught",
        }
        return words.get(label, label)

    def level(self, label: str, value: Any) -> str:
        if label in ("time", "cohort"):
            return self.times.get(str(value), str(value))
        return f"{value:.4g}" if isinstance(value, float) else str(value)

    def describe(self, labels: Mapping[str, Any]) -> str:
        shown = {label: value for label, value in labels.items() if label != "Time" or "time" not in labels}
        parts = (
            f'{label} "{value}"' if label in self.pooled else f"{self.heading(label)} {self.level(label, value)}"
            for label, value in shown.items()
        )
        text = ", ".join(
            part.removeprefix("stage ")
            if "tostratum" in labels and part.startswith("stage ")
            else _PLAINER.get(part, part)
            for part in parts
        )
        return text.replace(", to ", " to ")

    def name(self, row: Row, words: str = "") -> str:
        where = self.describe(labels_of(row))
        return f"{words or row['parameter']}{f' ({where})' if where else ''}"

    def sentence(self, words: str, rows: Sequence[Row], unit: str = "", digits: int = 2) -> str:
        """What a parameter's estimates come to: each of a few, or the range of many."""
        if not (usable := known(rows)):
            return f"{capital(words)} {'is fixed' if all(r['estimability'] == 'fixed' for r in rows) else 'cannot be estimated'}."
        if not (quotable := list(filter(is_quotable, usable))):
            return f"{capital(words)} is not to be quoted."
        rest = " The other estimates are not to be quoted." * (len(quotable) < len(usable))
        # The means of covariates are in the tables.
        usable = [{key: value for key, value in row.items() if key not in self.covariates} for row in quotable]

        def part(row: Row, unit: str) -> str:
            where = self.describe(labels_of(row))
            return f"{quote(row, unit, digits)}{f' for {where}' if where else ''}"

        if len(usable) <= 3:
            parts = listing(part(row, "" if index else unit) for index, row in enumerate(usable))
            return f"{capital(words)} is {parts}.{rest}"
        low, high = (pick(usable, key=lambda row: row["estimate"]) for pick in (min, max))
        ends = [
            f"{number(row['estimate'])}{text} ({self.describe(labels_of(row))})"
            for row, text in ((low, ""), (high, f" {unit}".rstrip()))
        ]
        return f"{capital(words)} ranges from {ends[0]} to {ends[1]}.{rest}"

    def table(self, title: str, rows: Sequence[Row], note: str = "", names: Mapping[str, str] | None = None) -> Table:
        """With `names`, the rows are of several parameters, which these words name."""
        labels = list(dict.fromkeys(label for row in rows for label in labels_of(row)))
        remarks = any(row["estimability"] != "estimated" for row in rows)
        numbers = dict(zip(NUMBERS, ("Estimate", "SE", "Lower 95%", "Upper 95%"), strict=True))
        lines = [
            ({"Parameter": capital(names.get(row["parameter"], row["parameter"]))} if names is not None else {})
            | {capital(self.heading(label)): self.level(label, row[label]) if label in row else "" for label in labels}
            | {heading: row[key] for key, heading in numbers.items()}
            | ({"Note": _REMARKS[row["estimability"]]} if remarks else {})
            for row in rows
        ]
        about = [identity(row) | {"estimability": row["estimability"]} for row in rows]
        return table(title, lines, note).model_copy(update={"about": about})

    def plot(
        self, title: str, y_label: str, rows: Sequence[Row], y_range: tuple[float, float] | None = None, along: str = ""
    ) -> Plot:
        """Estimates with their limits, along time where they have it, with a colour for each group."""
        rows = known(rows)
        present = [
            label
            for label in ("time", "true_age", "age", "Age", "cohort")
            if rows and all(label in row for row in rows)
        ]
        along = along or next(iter(present), "")
        if not along:
            names = [self.describe(labels_of(row)) or "all animals" for row in rows]
            series = by_trust(rows, range(len(rows)))
            return Plot(title=title, y_label=y_label, x_names=names, y_range=y_range, series=series)
        # A label that follows from the axis, such as a covariate of occasions, makes no series of its own.
        apart = [
            label
            for label in dict.fromkeys(label for row in rows for label in labels_of(row))
            if len({(row[along], row.get(label)) for row in rows}) > len({row[along] for row in rows})
            and label != "time"
        ]
        apart = [label for label in apart if label not in self.covariates]
        groups: dict[str, list[Row]] = {}
        for row in rows:
            groups.setdefault(self.describe({label: row[label] for label in apart if label in row}), []).append(row)
        shown = list(groups.items())[:_MOST_SERIES]
        steps = sorted({row[along] for row in rows})
        is_time = along in ("time", "cohort")
        steps = list(range(steps[0], steps[-1] + 1)) if is_time else steps
        gap = 1 if is_time else (steps[-1] - steps[0]) / max(len(steps) - 1, 1)
        series = []
        for index, (name, own) in enumerate(shown):
            dodge = 0.5 * gap * (index - (len(shown) - 1) / 2) / max(len(shown), 3)
            series += by_trust(own, [row[along] - is_time * steps[0] + dodge for row in own], name, index)
        if len(shown) < len(groups):
            title += f" (the first {len(shown)} of {len(groups)} groups)"
        names = [self.level(along, step) for step in steps] if is_time else []
        return Plot(
            title=title,
            x_label=capital(self.heading(along)),
            y_label=y_label,
            series=series,
            x_names=names,
            y_range=y_range,
        )


def by_trust(rows: Sequence[Row], x: Iterable[float], name: str = "", colour: int = 0) -> list[Series]:
    """Points, with those that are not to be quoted apart, in grey."""
    places, series = list(x), []
    for wanted, words, own in ((True, name, colour), (False, f"{name} (do not quote)".strip(), _GREY)):
        if chosen := [at for at, row in enumerate(rows) if is_quotable(row) == wanted]:
            series.append(points([rows[at] for at in chosen], [places[at] for at in chosen], words, own))
    return series


def points(rows: Sequence[Row], x: Iterable[float], name: str = "", colour: int = 0) -> Series:
    y, lower, upper = ([row[key] for row in rows] for key in ("estimate", "lower", "upper"))
    return Series(
        style="points",
        x=list(x),
        y=y,
        lower=lower,
        upper=upper,
        name=name,
        colour=colour,
        labels=[quote(row) for row in rows],
    )
