"""RMark's formulas. They are parsed into terms, and never evaluated."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from engine.core.errors import InputError
from engine.core.estimates import Wording
from engine.core.words import listing

Term = tuple[str, ...]
MOVE = ("stratum", "tostratum")
_NAME = r"[^\W\d][\w.]*"
_TOKEN = re.compile(rf"`[^`]+`|{_NAME}|[\d.]+|\S")
_ADVICE = "Use names with +, *, :, 1, -1 and parentheses, such as ~sex * time. Put a name with spaces in `backticks`."
_MOST_CROSSED = 8  # variables
_MOST_TERMS = 2**_MOST_CROSSED


@dataclass(frozen=True)
class Formula:
    """The terms in order of size; the intercept is the empty term."""

    terms: tuple[Term, ...]

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(name for term in self.terms for name in term))

    def is_like(self, other: "Formula") -> bool:
        return set(map(frozenset, self.terms)) == set(map(frozenset, other.terms))


def spelt(name: str) -> str:
    return name if re.fullmatch(_NAME, name) else f"`{name}`"


def joined(names: Iterable[str], interact: bool, by_move: bool = False) -> str:
    """The formula that tick boxes stand for. `by_move` gives every move between states its own rate."""
    rest = (" * " if interact else " + ").join(map(spelt, names))
    if not by_move:
        return f"~{rest or 1}"
    if not rest:
        return "~-1 + stratum:tostratum"
    return f"~stratum:tostratum * {rest}" if interact else f"~stratum:tostratum + {rest}"


def notation(formula: str) -> str:
    """A formula as journals print it: (.) for constant, t for time."""
    text = re.sub(r"^-1\+", "", re.sub(r"[\s~]", "", formula)).replace("`", "").replace("stratum:tostratum", "move")
    text = re.sub(r"\btime\b", "t", re.sub(r"\bTime\b", "T", text))
    if text == "1":
        return "."
    return text if "+" in text else text.replace(":", "*")


def in_words(formula: str, wording: Wording) -> str:
    """What a formula lets a rate differ by, such as "sex and year" or "sex × year". It is empty for a constant."""

    def words(term: Term) -> str:
        names = [name for name in term if name not in MOVE] if set(MOVE) <= set(term) else term
        own = [wording.variable(name) for name in names]
        return " × ".join(own if len(names) == len(term) else ["route", *own])

    terms = [term for term in parse(formula).terms if term]
    widest = [term for term in terms if not any(set(term) < set(other) for other in terms)]
    return listing(map(words, widest))


@lru_cache(1024)
def parse(text: str) -> Formula:
    if len(text) > 2000 or text.count("(") > 50:
        raise InputError("The formula is too long.", advice="Use fewer terms.")
    parser = _Parser(text)
    terms = parser.sum()
    if parser.tokens:
        raise parser.refusal(parser.tokens[-1])
    terms = sorted((term for term in terms if term), key=len)
    if not terms and not parser.intercept:
        raise InputError(f'The formula "{text}" has no terms.', advice="Write ~1 for a constant.")
    return Formula(((), *terms) if parser.intercept else tuple(terms))


def _union(*lists: Iterable[Term]) -> list[Term]:
    found: dict[frozenset[str], Term] = {}
    for terms in lists:
        for term in terms:
            found.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
    if len(found) > _MOST_TERMS:
        raise InputError(f"The formula has over {_MOST_TERMS} terms.", advice="Use fewer interactions.")
    return list(found.values())


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = _TOKEN.findall(text.strip().removeprefix("~").replace("−", "-"))[::-1]
        self.intercept = True

    def refusal(self, token: str) -> InputError:
        what = f'cannot hold "{token}" there' if token else "ends too soon"
        return InputError(f'The formula "{self.text}" {what}.', advice=_ADVICE, code="bad_formula")

    def takes(self, token: str) -> bool:
        return self.tokens[-1:] == [token] and bool(self.tokens.pop())

    def sum(self) -> list[Term]:
        terms: list[Term] = []
        minus = self.takes("-")
        while True:
            if self.takes("0"):
                self.intercept = minus
            elif minus:
                removed = {frozenset(term) for term in self.product()}
                self.intercept &= frozenset() not in removed
                terms = [term for term in terms if frozenset(term) not in removed]
            else:
                terms = _union(terms, self.product())
            plus = self.takes("+")
            minus = self.takes("-")
            if not (plus or minus):
                return terms

    def product(self) -> list[Term]:
        terms = self.interaction()
        while self.takes("*"):
            other = self.interaction()
            terms = _union(terms, other, (a + b for a in terms for b in other))
        return terms

    def interaction(self) -> list[Term]:
        terms = self.atom()
        while self.takes(":"):
            other = self.atom()
            terms = _union([a + b for a in terms for b in other])
        return terms

    def atom(self) -> list[Term]:
        token = self.tokens.pop() if self.tokens else ""
        if token == "(":
            terms = self.sum()
            if not self.takes(")"):
                raise self.refusal(self.tokens[-1] if self.tokens else "")
            return terms
        if token == "1":
            return [()]
        if not re.fullmatch(rf"`[^`]+`|{_NAME}", token):
            raise self.refusal(token)
        if self.takes("("):
            raise InputError(
                f'The formula "{self.text}" calls a function, {token}(), and formulas are never run as code.',
                advice="Make a column with those values, or a pooled factor, and use its name.",
                code="bad_formula",
            )
        return [(token.strip("`"),)]


def written(terms: Iterable[Term]) -> str:
    """Terms as a formula, in the short form where there is one."""
    formula = Formula(tuple(_union(terms)))
    rest = [name for name in formula.variables if name not in MOVE]
    for interact in (False, True):
        for text in (joined(formula.variables, interact), joined(rest, interact, by_move=True)):
            if len(formula.variables) <= _MOST_CROSSED and parse(text).is_like(formula):
                return text
    parts = [":".join(map(spelt, term)) for term in formula.terms if term]
    if parts and () not in formula.terms:
        parts.insert(0, "-1")
    return "~" + " + ".join(parts or ["1"])


def ticks(text: str) -> list[Term]:
    """What a formula varies by. A move, which is a state and its destination, counts as one."""
    names = parse(text).variables
    if set(MOVE) <= set(names):
        return [MOVE, *((name,) for name in names if name not in MOVE)]
    return [(name,) for name in names]


def interacts(text: str) -> bool:
    names = set(parse(text).variables)
    return len(ticks(text)) > 1 and any(set(term) == names for term in parse(text).terms)


def with_ticks(chosen: list[Term], interact: bool) -> str:
    return joined(
        [term[0] for term in chosen if term != MOVE], interact and len(chosen) <= _MOST_CROSSED, MOVE in chosen
    )


def toggled(text: str, tick: Term, is_on: bool) -> str:
    """The formula with one box ticked or cleared. One that tick boxes cannot spell keeps its other terms as typed."""
    before, formula = ticks(text), parse(text)
    if interacts(text) or parse(with_ticks(before, False)).is_like(formula):
        others = [own for own in before if own != tick]
        return with_ticks([*others, tick] if is_on else others, interacts(text))
    if is_on:
        return written([*formula.terms, tick])
    return written(term for term in formula.terms if not set(term) & set(tick))
