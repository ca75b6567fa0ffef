"""What variance components say first: whether a rate truly varies, its mean, and by how much."""

from collections.abc import Iterator

from engine.core.answers import MOST_KEY_NUMBERS, key_number
from engine.core.estimates import Wording
from engine.core.results import KeyNumber, Notice, Scale
from engine.core.trust import trust_of
from engine.core.words import capital, count, listing
from engine.inference.describing.parameter import Parameter
from engine.recapture.variance.series import Variation
from engine.recapture.variance.wording import needs_plain_mean

_MOST_NAMED = 2  # series in a headline


def headline(variations: list[Variation], parameter: Parameter, doubts: list[Notice], wording: Wording) -> str:
    """It truly varies only where the lower limit of its standard deviation is above 0."""
    rate, how = parameter.name_alone, f"from {wording.occasion} to {wording.occasion}"
    quotable = [own for own in variations if trust_of(own.sigma, doubts) != "unreliable"]
    if not quotable:
        return f"How much {rate} varies {how} is not to be quoted."
    varying = [own for own in quotable if (own.sigma["lower"] or 0) > 0]
    if len(variations) == 1:
        rate = wording.qualify(rate, variations[0].labels)
    if not varying:
        return f"The data cannot tell whether {rate} truly varies by {wording.occasion}."
    if len(varying) == len(variations):
        return f"{capital(rate)} truly varies {how}."
    whose = f"in {count(len(varying), 'group')} of {len(variations)}"
    if len(varying) <= _MOST_NAMED:
        whose = listing(wording.whose(own.labels) for own in varying)
    return f"{capital(rate)} truly varies {how} {whose}."


def gloss(variations: list[Variation]) -> str:
    about = "its trend" if variations[0].slope else "its mean"
    return f"Estimates also scatter by chance. The real variation, about {about}, is what is left with that taken out."


def key_numbers(
    variations: list[Variation], parameter: Parameter, doubts: list[Notice], wording: Wording
) -> Iterator[KeyNumber]:
    scale: Scale = "share" if parameter.is_probability else "number"
    shown = variations[: MOST_KEY_NUMBERS // 2]
    for own in shown:
        words = wording.qualify(f"Mean {parameter.name_alone}", own.labels)
        mean, unit = own.mean, parameter.unit(wording.time_unit)
        if needs_plain_mean(own, doubts):
            mean, unit = own.annual[0], parameter.unit("year")
        yield key_number(words, mean, scale, unit=unit)
    for own in shown:
        words = f"Real variation {wording.whose(own.labels)}".strip()
        yield key_number(f"{words} (SD)", own.sigma, scale, unit=parameter.unit(wording.time_unit))
