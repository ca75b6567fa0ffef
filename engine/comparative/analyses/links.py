"""The link between two traits in words, as both kinds of regression on a tree give it."""

from collections.abc import Iterator
from typing import Literal

from engine.comparative.joining.matching import Matched
from engine.comparative.regression.coding import Term
from engine.comparative.spec import Phylogenetic
from engine.comparative.table.populations import BUILT_IN, JUVENILE
from engine.core.results import Check, Notice
from engine.core.spec import condition_words
from engine.core.words import capital, count

Link = Literal["rises", "falls", "unclear"]
SIGNIFICANT = 0.05


def is_built_in(spec: Phylogenetic, predictor: str) -> bool:
    """Whether the response was calculated from this predictor."""
    return bool(spec.of) and spec.y == JUVENILE and predictor in BUILT_IN


def link_of(slope: float, p: float) -> Link:
    if p >= SIGNIFICANT:
        return "unclear"
    return "rises" if slope > 0 else "falls"


def clause(y: Term, x: Term, link: Link) -> str:
    """Such as "juvenile survival rises with offspring size". A logarithm changes no direction, so it goes unsaid."""
    if link == "unclear":
        return f"{y.subject} shows no clear link with {x.words if x.level else x.trait}"
    if x.level:
        return f"{y.subject} is {'higher' if link == 'rises' else 'lower'} where {x.trait} is {x.level}"
    return f"{y.subject} {link} with {x.trait}"


def headline(y: Term, x: Term, links: list[Link]) -> str:
    """The verdict of all the trees whose slope may be quoted."""
    if not links:
        return f"The slope on {x.trait} is not to be quoted."
    if len(set(links)) > 1:
        return f"The link of {y.subject} with {x.trait} depends on the tree."
    return f"{capital(clause(y, x, links[0]))}."


def with_subset(spec: Phylogenetic, gloss: str) -> str:
    return f"This is where {condition_words(spec.keep)}. {gloss}" if spec.keep else gloss


def slope_words(x: Term) -> str:
    return f"{capital(x.trait)}: {x.level} less {x.base}" if x.level else f"Slope on {x.words}"


def tree_checks(
    matches: list[Matched], links: list[Link], warnings: list[Notice], ignores_tree: bool = False
) -> Iterator[Check]:
    if ignores_tree:
        yield Check(state="untested", finding="Relatedness is not allowed for", detail="Pagel's lambda is fixed at 0.")
    else:
        yield Check(state="allowed_for", finding="Relatives are alike", detail="The tree says by how much.")
    if unmatched := {name for matched in matches for name in matched.pairing.unmatched}:
        detail = "They are left out of the trees that lack them."
        yield Check(state="untested", finding=f"{count(len(unmatched), 'name')} without a tip", detail=detail)
    else:
        yield Check(state="passed", finding="Every name has its tip")
    if any(notice.code in ("close_sisters", "sisters_sway_limits") for notice in warnings):
        yield Check(state="failed", finding="Sisters on very short branches sway the slope")
    if len(links) < 2:
        yield Check(state="untested", finding="Only one tree was used", detail="The limits take it as exact.")
    elif len(set(links)) == 1:
        yield Check(state="passed", finding=f"The {len(links)} trees give the same verdict")
    else:
        yield Check(state="failed", finding="The trees give different verdicts")
