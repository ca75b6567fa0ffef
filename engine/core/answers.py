"""What a result says first: its key numbers, with digits to suit their precision."""

import math
from collections.abc import Iterable
from typing import Any

from engine.core.results import Check, KeyNumber, Plot, Result, Row, Scale
from engine.core.words import count

_FIGURES = ("estimate", "se", "lower", "upper", "trust")
MOST_KEY_NUMBERS = 6
MOST_PLOTS = 2
_TELLING = ("failed", "allowed_for", "untested", "passed")
_MOST_DIGITS = 5  # significant ones
_NEVER_CERTAIN = {0.0: "<1%", 100.0: ">99%"}  # a simulated risk


def key_number(words: str, row: Row, scale: Scale = "number", **more: Any) -> KeyNumber:
    """An estimate as a key number. It keeps the row's labels, by which the warnings about it find it."""
    about = {key: value for key, value in row.items() if key not in _FIGURES}
    limits = {limit: row.get(limit) for limit in ("lower", "upper")}
    return KeyNumber(words=words, estimate=row["estimate"], scale=scale, about=about, **limits, **more)


def first_as_answer(plots: list[Plot]) -> list[Plot]:
    """These plots, with as many in the answer as stand side by side."""
    return [*(plot.at("answer") for plot in plots[:MOST_PLOTS]), *plots[MOST_PLOTS:]]


def most_telling_first(checks: Iterable[Check]) -> list[Check]:
    return sorted(checks, key=lambda check: _TELLING.index(check.state))


def with_answer(result: Result) -> Result:
    """The result with a headline and an answer, which one that an earlier release stored lacks."""
    if result.headline:
        return result
    first, _, rest = result.summary.partition(". ")
    tables = [table.at("answer") for table in result.tables[:1]] + result.tables[1:]
    return result.but(headline=f"{first}." if rest else first, gloss=rest, tables=tables)


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def decimals_for(estimate: float, lower: float | None, upper: float | None) -> int:
    """The decimals at which rounding is at most a quarter of the way to the nearer limit, and two digits are left.

    It is negative where whole tens or hundreds will do.
    """
    reaches = [abs(limit - estimate) for limit in (lower, upper) if limit is not None and limit != estimate]
    leading = _magnitude(estimate) if estimate else 0
    if not reaches:
        return 2 - leading
    by_limits = -_magnitude(min(reaches) / 2)
    if lower is not None and upper is not None and lower < 0 < upper:  # no digit of such an estimate is sure
        return by_limits
    return min(max(by_limits, 1 - leading), _MOST_DIGITS - 1 - leading)


def rounded(value: float, decimals: int, landmarks: tuple[float, ...] = (0,)) -> str:
    """A number to so many decimals, or to more where it would else seem to lie on a landmark, such as 0 or 1."""
    decimals = next((own for own in range(decimals, decimals + 4) if round(value, own) not in landmarks), decimals)
    return f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}".replace("-", "−")


def _as_shown(value: float | None, scale: Scale) -> float | None:
    if value is None:
        return None
    if scale == "change":
        return 100 * (value - 1)
    return 100 * value if scale == "percent" else value


def shown(number: KeyNumber) -> tuple[str, str]:
    """A key number's estimate and its limits, such as "0.26" and "0.19 to 0.35". Its unit is left out."""
    scale = number.scale
    estimate, lower, upper = (_as_shown(value, scale) for value in (number.estimate, number.lower, number.upper))
    if estimate is None:
        return "–", ""
    if scale == "percent" and lower is None and estimate in _NEVER_CERTAIN:
        return _NEVER_CERTAIN[estimate], ""
    decimals = decimals_for(estimate, lower, upper)
    if scale == "count":
        decimals = min(decimals, 0)
    elif scale in ("percent", "change"):
        decimals = max(decimals, 0) if lower is not None else 0
    elif scale in ("share", "ratio"):
        decimals = max(decimals, 2) if lower is not None else max(decimals - 1, 2)
    if scale == "share" and estimate > 0.1:  # a limit that is pressed against 1 tells nothing of the precision
        decimals = min(decimals, 3)
    landmarks = {"share": (0, 1), "ratio": (0, 1), "percent": (0, 100), "change": (0, -100)}.get(scale, (0,))

    def text(value: float) -> str:
        own = decimals
        if value and decimals < 0:  # a limit far from the estimate keeps two digits of its own
            own = min(max(decimals, 1 - _magnitude(value)), 0)
        sign = "+" if scale == "change" and value > 0 else ""
        return sign + rounded(value, own, landmarks) + ("%" if scale in ("percent", "change") else "")

    return text(estimate), "" if lower is None or upper is None else f"{text(lower)} to {text(upper)}"


def as_change(growth: Row) -> tuple[str, str]:
    """A lambda and its limits as they stand among the key numbers, such as "−25%" and "−38% to −9%"."""
    return shown(key_number("", growth, "change"))


def share_scale(rows: Iterable[Row]) -> Scale:
    """The scale for estimates of shares, which are plain numbers if any of them or of their limits is out of range."""
    values = [row[key] for row in rows for key in ("estimate", "lower", "upper") if row.get(key) is not None]
    return "number" if any(value < 0 or value > 1 for value in values) else "share"


def catch_sentence(animals: float, again: float, occasion: str, times: list[str]) -> str:
    """What an answer rests on. It gives no number of captures, which would differ from the rows of the sheet."""
    if occasion == "occasion" or len(times) < 2:
        when = f"on {count(len(times), 'occasion')}"
        return f"{count(animals, 'animal')} {when}, {again:,.0f} of them caught on more than one."
    repeatedly = f"{'on' if occasion in ('day', 'trip') else 'in'} more than one {occasion}"
    return f"{count(animals, 'animal')} from {times[0]} to {times[-1]}, {again:,.0f} of them caught {repeatedly}."
