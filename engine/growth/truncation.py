"""How the answer depends on the truncation age. `rows` hold it at each age, with that fit's gain in AICc."""

from collections.abc import Iterator

import numpy as np

from engine.core.estimates import Wording, by_trust, labels_of, quote
from engine.core.results import Notice, Plot, Row, Series, Table, offer, table
from engine.core.words import capital, count
from engine.growth.choice import Search
from engine.growth.quantities import NAMES

_DRIFT, _CLEAR_DRIFT = 2.0, 3.5  # standard errors


def _group(row: Row) -> Row:
    return {key: value for key, value in labels_of(row).items() if key not in ("truncation age", "gain")}


def drifts(rows: list[Row], now: int, wording: Wording) -> Iterator[Notice]:
    """If the young are left out, a later truncation age adds only noise, of variance se^2 - se_now^2 (Hausman 1978).

    These errors move with the estimates, which can make that too small, so it counts as at least se_now^2.
    """
    for row in (row for row in rows if row["truncation age"] == now):
        later = [own for own in rows if own["truncation age"] > now and _group(own) == _group(row)]
        noise = [np.sqrt(max(own["se"] ** 2 - row["se"] ** 2, row["se"] ** 2)) for own in later]
        errors = [abs(own["estimate"] - row["estimate"]) / sd for own, sd in zip(later, noise, strict=True)]
        if max(errors, default=0) > _DRIFT:
            other = later[int(np.argmax(errors))]
            age, name = other["truncation age"], wording.name(_group(row), f"The {NAMES[row['parameter']]}")
            notice = Notice(
                code="young_differ" if max(errors) > _CLEAR_DRIFT else "truncation_matters",
                message=f"{name} depends on the truncation age, beyond chance: from age {age} it is {quote(other)}. Give the age at maturity, if you know it.",
                concerns=[{"parameter": row["parameter"], **_group(row)}],
                offers=[offer(f"Truncate at {age}", "self", truncation_age=age)],
            )
            yield notice


def truncation_table(rows: list[Row], name: str, wording: Wording) -> Table:
    lines = [
        {"Truncation age": row["truncation age"]}
        | ({"Group": wording.describe(_group(row))} if _group(row) else {})
        | {capital(NAMES[name]): row["estimate"], "Lower 95%": row["lower"], "Upper 95%": row["upper"]}
        | {"Gain in AICc": row["gain"]}
        for row in rows
    ]
    note = "Once the young are left out the answer should hold steady, while its limits widen."
    return table("The answer at other truncation ages", lines, note, {"Gain in AICc": ".1f", "Truncation age": "d"})


def truncation_plot(rows: list[Row], name: str, search: Search, wording: Wording) -> Plot:
    groups, now = search.peak.model.records.groups, search.form.truncation
    span = [min(row["lower"] for row in rows), max(row["upper"] for row in rows)]
    series = [Series(style="guide", x=[now, now], y=span, name=f"Used: {count(now, 'year')}")]
    for colour, labels in enumerate(groups):
        own, dodge = [row for row in rows if _group(row) == labels], 0.12 * (colour - (len(groups) - 1) / 2)
        series += by_trust(own, [row["truncation age"] + dodge for row in own], wording.describe(labels), colour)
    return Plot(
        title="Does the truncation age matter?",
        x_label="Truncation age (years)",
        y_label=capital(NAMES[name]),
        series=series,
    )
