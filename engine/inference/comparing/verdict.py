"""What follows for a fit's estimates when a rival explanation fits better."""

from collections.abc import Callable, Iterator

import numpy as np

from engine.core.estimates import has_limits, identity, known
from engine.core.results import Notice, Offer, Row
from engine.core.words import count, number
from engine.inference.comparing.selection import CLEARLY_BETTER

Pairs = list[tuple[Row, float]]


def verdict(
    words: str,
    code: str,
    gain: float,
    pairs: Pairs,
    name: Callable[[Row], str],
    offers: list[Offer],
    criterion: str = "AICc",
    clear: float = CLEARLY_BETTER,
) -> Iterator[Notice]:
    """The warnings about a rival with these `words`, whose criterion is lower by `gain`.

    `pairs` are estimates, each with the rival's value of it, which is NaN where the rival has none. A bias of half the
    way to a limit already makes 95% limits miss one time in six, so it earns a caution.
    """
    is_clear = gain >= clear
    how_much = "clearly" if is_clear else "somewhat"
    start = f"A model with {words} fits {how_much} better ({criterion} lower by {gain:.1f})"
    moved = [(row, value) for row, value in pairs if not is_within(row, value)]
    nudged = [
        (row, value) for row, value in pairs if is_clear and is_within(row, value) and not is_within(row, value, 0.5)
    ]
    if moved:
        yield Notice(
            code=code if is_clear else "close_rival",
            message=f"{start}. In it, {changes(moved, name)}.",
            offers=offers,
            concerns=[identity(row) for row, _ in moved],
        )
    if nudged:
        start = "That model shifts other estimates less" if moved else f"{start}, and shifts the answer a little"
        yield Notice(
            code="close_rival",
            message=f"{start}: {changes(nudged, name)}.",
            offers=[] if moved else offers,
            concerns=[identity(row) for row, _ in nudged],
        )
    if not (moved or nudged):
        yield Notice(
            code="rival_agrees", message=f"{start}, but it moves no estimate outside its limits.", offers=offers
        )


def changes(pairs: Pairs, name: Callable[[Row], str]) -> str:
    """One estimate that a rival moves, in words, and how many more there are. The trend goes first."""
    row, value = min(pairs, key=lambda pair: (np.isnan(pair[1]), pair[0]["parameter"] != "mean_lambda"))
    others = count(len(pairs) - 1, "other estimate")
    if np.isnan(value):
        return f"{name(row)} is unknown" if len(pairs) == 1 else f"{name(row)} and {others} are unknown"
    digits = next((own for own in (2, 3) if number(value, own) != number(row["estimate"], own)), 4)
    change = f"{name(row)} is {number(value, digits)} instead of {number(row['estimate'], digits)}"
    return change if len(pairs) == 1 else f"{change}, with changes in {others} too"


def is_within(row: Row, value: float, share: float = 1.0) -> bool:
    """Whether a value lies within this share of the way from an estimate to its limits."""
    estimate = row["estimate"]
    return bool(share * (row["lower"] - estimate) <= value - estimate <= share * (row["upper"] - estimate))


def paired(rows: list[Row], others: list[Row]) -> list[tuple[Row, float]]:
    """Each estimate that has limits, with the other of the same labels."""
    values = {repr(identity(row)): row["estimate"] for row in known(others)}
    return [(row, values.get(repr(identity(row)), np.nan)) for row in rows if has_limits(row)]
