"""What a phylogenetic regression says first: the link with its first predictor, and the slopes."""

from engine.comparative.analyses import links
from engine.comparative.analyses.pgls.numbers import Fit
from engine.comparative.regression.coding import Term
from engine.core.answers import key_number
from engine.core.results import KeyNumber, Row
from engine.core.words import count, listing

_MOST_SLOPES = 5


def links_with(term: Term, quotable: list[Fit]) -> list[links.Link]:
    """The verdict on one predictor, of each tree that has it."""
    found = []
    for fit in quotable:
        if term in fit.predictors:
            line, column = fit.gls.line, fit.predictors.index(term) + 1
            found.append(links.link_of(line.b[column], line.p(column)))
    return found


def ignores_tree(fit: Fit) -> bool:
    """Whether Pagel's lambda was fixed at 0, which makes it an ordinary regression."""
    return fit.profile is None and fit.pagel == 0


def allowance(fit: Fit) -> str:
    return "ignoring relatedness" if ignores_tree(fit) else "allowing for relatedness"


def gloss(first: Fit, quotable: list[Fit], is_built_in: bool) -> str:
    leading, *others = first.predictors
    traits = dict.fromkeys(term.trait for term in others if term.trait != leading.trait)
    if ignores_tree(first):
        sentences = [f"That allows for {listing(traits, 3)}."] if traits else []
        sentences.append("Relatives count as independent.")
    else:
        sentences = [f"That allows for {listing(['relatedness', *traits], 3)}."]
    if leading.level:
        sentences.append(f"It is compared with {leading.base}.")
    if is_built_in:
        sentences.append("Juvenile survival is calculated in part from that trait.")
    elif len(others) == 1:
        sentences.append(links.headline(first.response, others[0], links_with(others[0], quotable)))
    else:
        sentences.append(f"It rests on {count(first.figures.tips, 'tip')} of the tree, and shows no cause.")
    return " ".join(sentences)


def key_numbers(fit: Fit, estimates: list[Row]) -> list[KeyNumber]:
    """The slopes on one tree, and how alike relatives are if that was estimated."""
    _, *slopes, pagel = estimates
    remark = f"For {fit.response.words}, {allowance(fit)}."
    numbers = [
        key_number(links.slope_words(term), row, remark=remark)
        for term, row in zip(fit.predictors[:_MOST_SLOPES], slopes, strict=False)
    ]
    if fit.profile:
        numbers.append(key_number("Likeness of relatives (Pagel's lambda)", pagel, "share"))
    return numbers
