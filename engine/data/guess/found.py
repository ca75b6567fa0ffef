"""What a guess comes to."""

from dataclasses import dataclass
from typing import Any

from engine.core.errors import InputError
from engine.core.results import Offer
from engine.core.words import quoted
from engine.data.sheet import Sheet

Keys = dict[str, Any]
SURE = 2.0  # the merit from which a reading needs no question


@dataclass(frozen=True)
class Guess:
    """One reading of a sheet, as the `keys` of a DataSpec.

    With a `question`, the keys lack what it asks for. `merit` ranks rival readings.
    """

    keys: Keys
    merit: float
    question: InputError | None = None


def question(sheet: Sheet, words: str, key: str, offers: list[Offer]) -> InputError:
    """The error that asks for a key. `words` are the question, and then the reason for asking it."""
    advice = (
        f"Its columns are {quoted(sheet.names, 12)}. "
        f'Answer in a recipe, under [data]: {key} = "COLUMN", with guess = true for the rest.'
    )
    return InputError(words, sheet.name, advice, code="weak_guess", offers=offers)
