"""A parameter's estimates as a headline, with what must be known to read it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from engine.core.answers import key_number, rounded, shown
from engine.core.arrays import Floats
from engine.core.estimates import Wording, has_limits, known, labels_of
from engine.core.results import Notice, Row, Scale
from engine.core.trust import is_about, is_quotable
from engine.core.words import capital, count, listing
from engine.inference.describing.parameter import Parameter, Role
from engine.recapture.checks.of_fit import CODES
from engine.recapture.checks.precision import WIDEST_SHARE
from engine.recapture.fits.contrast import differ

_NEAR_FRACTION = 0.015
_NUMERALS = ("no", "one", "two", "three", "four", "five")
_OF_MOST_INTEREST = ("adults", "residents")
_MOST_NAMED = 3  # estimates, of which a headline can speak for just the firm ones
_LEAST_FIRM = 0.7  # the share of the estimates in a range
_LONGEST = 75  # characters, beyond which a headline leaves the labels to the key numbers


class Headline(NamedTuple):
    sentence: str
    gloss: list[str]


def headline_of(parameter: Parameter, rows: list[Row], roots: Floats, wording: Wording, animals: str) -> Headline:
    """`roots` go with the first of the rows, which are those of all the parameters. `animals` is one word."""
    at = [index for index, row in enumerate(rows) if row["parameter"] == parameter.name]
    own, say = [rows[index] for index in at], _Speaker(parameter, wording, animals)
    usable = known(own)
    if not usable:
        is_fixed = all(row["estimability"] == "fixed" for row in own)
        return Headline(f"{say.subject} is fixed." if is_fixed else f"{say.subject} cannot be estimated.", [])
    quotable = [row for row in usable if is_quotable(row) and has_limits(row)]
    if not quotable:
        return Headline(f"{say.subject} is not to be quoted.", [])

    firm = _firm(parameter, own)
    positions = [index for index in at if _firm(parameter, [rows[index]])]
    do_differ = len(firm) > 1 and differ(firm, roots[positions], parameter.is_probability)
    said = firm or quotable
    if ends := ends_of_range(parameter, own):
        said, headline = quotable, say.spread(*ends, do_differ)
    elif len(quotable) > _MOST_NAMED or (len(quotable) > 1 and not firm):
        advice = "Many are vague or on a boundary, so let it vary less."
        return Headline(f"The data are too thin for {len(usable)} estimates of {parameter.name_alone}.", [advice])
    elif len(said) == 1:
        headline = Headline(say.one(said[0]), [])
    else:
        low, high = sorted(firm, key=lambda row: row["estimate"])
        headline = say.two(low, high, do_differ)
    if left_out := len(usable) - len(said):
        headline.gloss.append(f"That leaves out {count(left_out, 'doubtful estimate')}.")
    if covariates := [name for name in wording.covariates if name in quotable[0]]:
        headline.gloss.append(f"It is for an animal of average {listing(covariates)}.")
    return headline


def overruled(parameter: Parameter, rows: list[Row], warnings: list[Notice]) -> Headline | None:
    """The headline where a better model overturns some of the estimates. The rest would then make a false picture."""
    of_rivals = [notice for notice in warnings if notice.code in CODES and notice.severity == "grave"]
    own = [row for row in known(rows) if row["parameter"] == parameter.name]
    overturned = [row for row in own if any(is_about(notice, row) for notice in of_rivals)]
    if not overturned:
        return None
    advice = f"It overturns {len(overturned)} of these {count(len(own), 'estimate')}, so use it to compare them."
    return Headline(f"A better model gives other estimates of {parameter.name_alone}.", [advice])


def ends_of_range(parameter: Parameter, rows: list[Row]) -> tuple[Row, Row] | None:
    """The lowest and highest of three or more estimates, unless too many are doubtful for their range to mean much.

    The doubtful ones are not just dropped: they tend to be the high ones, so the rest would run low.
    """
    quotable = [row for row in known(rows) if is_quotable(row) and has_limits(row)]
    if len(quotable) < _MOST_NAMED or len(_firm(parameter, quotable)) < _LEAST_FIRM * len(quotable):
        return None
    low, *_, high = sorted(quotable, key=lambda row: row["estimate"])
    return low, high


def _firm(parameter: Parameter, rows: list[Row]) -> list[Row]:
    """The estimates that may stand without their limits: not on a boundary, not vague, and fit to be quoted."""
    inside = [row for row in rows if row["estimability"] == "estimated" and has_limits(row) and is_quotable(row)]
    if parameter.is_probability:
        return [row for row in inside if 0 < row["estimate"] < 1 and row["upper"] - row["lower"] <= WIDEST_SHARE]
    return [row for row in inside if row["estimate"] > 0]


@dataclass(frozen=True)
class _Speaker:
    parameter: Parameter
    wording: Wording
    animals: str

    @property
    def subject(self) -> str:
        return capital(self.parameter.name_alone)

    @property
    def unit(self) -> str:
        return f" {self.parameter.unit(self.wording.time_unit)}".rstrip()

    @property
    def scale(self) -> Scale:
        return "percent" if self.parameter.is_probability else "number"

    def figure(self, row: Row) -> str:
        return shown(key_number("", row, self.scale))[0]

    def figures(self, low: Row, high: Row) -> tuple[str, str]:
        """Two estimates for one sentence. Percentages get the same digits: the fewest that tell them apart."""
        if not self.parameter.is_probability:
            return self.figure(low), self.figure(high)
        decimals = sorted(len(self.figure(row).removesuffix("%").partition(".")[2]) for row in (low, high))
        for own in decimals:
            one, other = (f"{rounded(100 * row['estimate'], own, (0, 100))}%" for row in (low, high))
            if one != other:
                break
        return one, other

    def whose(self, row: Row) -> str:
        return self.wording.whose(labels_of(row))

    def one(self, row: Row) -> str:
        subject = capital(self.wording.qualify(self.parameter.name_alone, labels_of(row)))
        if row["estimability"] == "boundary":
            _, limits = shown(key_number("", row, self.scale))
            lower, upper = limits.split(" to ")
            is_at_top = row["upper"] - row["estimate"] < row["estimate"] - row["lower"]
            reach = f"at least {lower}" if is_at_top else f"at most {upper}"
            return f"{subject} is {reach}{self.unit}."
        if not _firm(self.parameter, [row]):
            return f"The data do not pin down {self.wording.qualify(self.parameter.name_alone, labels_of(row))}."
        whose = self.whose(row)
        animals = whose.removeprefix("for ") or self.animals
        if self.parameter.role is Role.SURVIVAL and animals in (self.animals, *_OF_MOST_INTEREST):
            return self._survivors(row, animals)
        return f"{subject} is about {self.figure(row)}{self.unit}."

    def _survivors(self, row: Row, animals: str) -> str:
        """In a fraction that anyone can picture, where one is near enough."""
        span = self.unit.replace("per ", "one ")
        near = Fraction(row["estimate"]).limit_denominator(len(_NUMERALS) - 1)
        is_near = abs(near - row["estimate"]) < _NEAR_FRACTION and row["lower"] < near < row["upper"]
        if not is_near or near in (0, 1):
            return f"About {self.figure(row)} of {animals} survive{span}."
        some, every = _NUMERALS[near.numerator], _NUMERALS[near.denominator]
        if near.numerator == 1:
            return f"About one {animals.removesuffix('s')} in {every} survives{span}."
        return f"About {some} {animals} in {every} survive{span}."

    def spread(self, low: Row, high: Row, do_differ: bool) -> Headline:
        least, most = self.figures(low, high)
        if least == most:
            return Headline(f"{self.subject} is about {least}{self.unit} throughout.", [])
        span = f"from {least} to {most}{self.unit}"
        of_estimates = f"Estimates of {self.parameter.name_alone} range {span}."
        if not do_differ:
            return Headline(of_estimates, ["That spread may be only chance."])
        if len(_firm(self.parameter, [low, high])) < 2:
            return Headline(of_estimates, ["Some differ by more than chance, but the ends of that range are vague."])
        return Headline(f"{self.subject} ranges {span}.", ["Chance alone would not spread them so far."])

    def two(self, low: Row, high: Row, do_differ: bool) -> Headline:
        chance = "the difference is more than chance" if do_differ else "the difference may be only chance"
        for lead, other in ((high, low), (low, high)):
            if self.whose(lead).removeprefix("for ") in _OF_MOST_INTEREST:
                return Headline(
                    self.one(lead), [f"{self.subject} is {self.figure(other)} {self.whose(other)}; {chance}."]
                )
        least, most = self.figures(low, high)
        both = f"{least}{self.unit} {self.whose(low)} and {most} {self.whose(high)}"
        sentence = f"{self.subject} is {both}."
        if len(sentence) > _LONGEST:
            sentence = f"{self.subject} is {least} or {most}{self.unit}, by group."
        return Headline(sentence, [f"{capital(chance)}."])
