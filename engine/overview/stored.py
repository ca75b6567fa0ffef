"""A headline and key numbers for a result that was stored before results had them."""

import re

from engine.core.answers import key_number
from engine.core.estimates import Wording, known, labels_of
from engine.core.results import KeyNumber, Result, Scale
from engine.core.words import per

_NUMBERS: dict[str, tuple[str, Scale]] = {
    "survival": ("Survival", "share"),
    "phi": ("Survival", "share"),
    "mean_lambda": ("Trend", "change"),
    "lambda": ("Trend", "change"),
}


def with_answer(result: Result) -> Result:
    if result.headline:
        return result
    return result.but(headline=_first_statement(result.summary), key_numbers=_key_numbers(result))


def _first_statement(summary: str) -> str:
    """The first sentence without its limits, or the verdict with which that opens."""
    sentence = re.sub(r" \(95%[^)]*\)", "", re.split(r"(?<=\.) (?=[A-Z])", summary)[0])
    verdict = re.split(r": (?:mean )?lambda", sentence)[0]
    return verdict.rstrip(".") + "."


def _key_numbers(result: Result) -> list[KeyNumber]:
    numbers: dict[str, KeyNumber] = {}
    unit = per(Wording.of(result).time_unit)
    for parameter, (words, scale) in _NUMBERS.items():
        rows = [row for row in known(result.estimates) if row["parameter"] == parameter and not labels_of(row)]
        if result.kind == "matrix":
            words = "Growth by the life cycle"
        if len(rows) == 1 and result.kind != "compare":
            trust = "unreliable" if result.trust == "unreliable" else rows[0].get("trust", result.trust)
            numbers.setdefault(words, key_number(words, rows[0], scale, unit=unit, trust=trust))
    return list(numbers.values())
